"""An interval from the spread of a few runs, for programs outside the idealized setting.

It is Student's interval for the log of their mean, so it assumes no law. The mean of skewed runs
is too low more often than too high, and its spread is then too low as well. So the upper end, h
above the log of the mean, is moved out by h² more, which vanishes faster than h as runs are added.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from amsproof import parameters
from amsproof.law.families import Spread, are_at_odds
from amsproof.law.intervals import Interval, doubt, tail_risks
from amsproof.law.reported import is_simulated, logs_of
from amsproof.law.sums import Array
from amsproof.parameters import ParameterError, Real

_ENOUGH_RUNS = 5
_MANY_RUNS = 200  # from here on, the interval is at most 1.5 times as wide as Student's
_WIDEST_SPREAD = 1.0  # of log p̂
_FAR = 10  # times the next greatest run
_REPEATS = 0.05  # the share of the runs that may repeat an earlier one unremarked


def mean_and_spread(logs: Array) -> tuple[float, float]:
    """The log of the runs' mean, and their standard deviation over it: 0 if they show none."""
    if not np.isfinite(logs).any():
        return -math.inf, 0.0
    top = float(logs.max())
    with np.errstate(under="ignore"):
        excess = np.expm1(logs - top)  # keeps the digits of runs that nearly agree
        centre = top + math.log(np.exp(logs - top).mean())
    return centre, float(excess.std(ddof=1)) * math.exp(top - centre) if logs.size > 1 else 0.0


def margins(spread: float, runs: int, risks: tuple[float, float]) -> tuple[float, float]:
    """How far below and above the log of the mean log p may lie, at these one-sided risks."""
    if not spread:
        return math.inf, math.inf
    down, up = (
        max(0.0, -float(stdtrit(runs - 1, risk))) * spread / math.sqrt(runs) if risk else math.inf
        for risk in risks
    )
    return down, up + up * up


def mean_bounds(logs: Array, risks: tuple[float, float]) -> tuple[float, float]:
    """The logs of the ends of the interval."""
    centre, spread = mean_and_spread(logs)
    down, up = margins(spread, logs.size, risks)
    if logs.size >= _MANY_RUNS and 0 < up < math.inf:
        half = margins(spread, logs.size, risks[::-1])[0]
        up = min(up, math.log1p(math.expm1(-half) + 3 * half))
    return (centre - down, centre + up) if spread else (-math.inf, math.inf)


def _repeats(logs: Array) -> int:
    """How many runs repeat another, or 0 if they are too few to remark on."""
    values, labels = np.unique(logs, return_inverse=True)
    repeats = logs.size - values.size
    if logs.size >= _MANY_RUNS and repeats < 0.3 * logs.size:
        # So many runs meet by chance on a grid of values, but not twice in a row.
        pairs = labels[1:] * values.size + labels[:-1]
        return repeats * (pairs.size - np.unique(pairs).size > _REPEATS * logs.size / 2)
    return repeats * (repeats > _REPEATS * logs.size)


def doubts(logs: Array) -> Iterator[str]:
    """What in these runs may make an interval from their spread miss."""
    alive = np.sort(logs[np.isfinite(logs)])
    if not mean_and_spread(logs)[1]:
        cause = "gave the same value" if alive.size else "gave 0"
        yield f"all runs {cause}, so they bound nothing. Check the seeds, raise n, or add runs."
        return
    if alive.size < _ENOUGH_RUNS:
        yield f"runs above 0: {alive.size}, too few to judge their spread. Give five or more."
    elif (spread := float(alive.std(ddof=1))) > _WIDEST_SPREAD:
        yield (
            f"log p̂ has a standard deviation of {spread:.3g}, so the mean may be carried by runs "
            "that are seldom seen, and the interval may miss it. Raise n."
        )
    if repeats := _repeats(logs[np.isfinite(logs)]):
        yield (
            f"{repeats} of the {logs.size} runs repeat the value of another. A small n or few "
            "digits do that, but a repeated seed or file makes the interval too narrow."
        )
    if alive.size >= 4:
        gaps, rest = np.diff(alive), (alive[-1] - alive[1])
        if gaps[-1] > math.log(_FAR):
            yield (
                f"run {logs.argmax() + 1} is far from the rest, {_ratio(gaps[-1])} times the next "
                "greatest, and weighs heavily in the mean. Check it; if it is right, keep it."
            )
        if gaps[0] > max(3 * math.log(_FAR), 2 * rest):
            yield (
                f"run {np.argmax(logs == alive[0]) + 1} is far from the rest: the next lowest is "
                f"{_ratio(gaps[0])} times greater. Check it; if it is right, keep it."
            )


def _ratio(log: float) -> str:
    return f"{math.exp(log):.3g}" if log < 700 else f"exp({log:.3g})"


def _from_families(
    runs: Any, risks: tuple[float, float], level: float
) -> tuple[Interval, list[str]]:
    """With the reasons for doubt."""
    logs, sizes = runs.log_estimate, np.full(len(runs), runs.n)
    columns = logs, runs.relative_variance, runs.families, runs.iterations, sizes
    each = list(map(Spread.of, *(column.tolist() for column in columns)))
    spread = Spread.pooled(each)
    found, reasons = spread.interval(risks, level), list(spread.doubts(runs.n))
    if are_at_odds(each):
        low, high = mean_bounds(logs, risks)
        low, high = min(low, found.log_low), min(max(high, found.log_high), 0.0)
        found = replace(found, log_low=low, log_high=high)
        reasons.append(
            "the runs lie further apart than their families allow, as when one has lost a channel. "
            "The interval was widened to their spread. Raise n, or try another score."
        )
    return found, reasons


def interval_from_runs(
    estimates: Any, *, confidence: Real = 0.95, side: str = "both", kind: str = "estimate"
) -> Interval:
    """An approximate interval for p from independent, unbiased runs of any program.

    It comes from the spread of the runs. Fewer than five runs of `simulate.markov`,
    `simulate.trajectories` or `FiniteProcess.run`, and so a single one, give it from their
    families instead. That needs about ten effective families, and cannot show a channel that the
    runs lost, or a bias.

    Parameters
    ----------
    estimates : sequence of real, Runs, MarkovRuns or TrajectoryRuns
        One value for each run, or what a simulator returned. Without families, two runs are
        needed, and five or more are advised. Keep the runs that gave 0.
    confidence : real
        The nominal probability of covering p, strictly between 0 and 1.
    side : {"both", "lower", "upper"}
        Which bounds to give. With "both", the two tails have equal risk.
    kind : {"estimate", "log", "log10", "log2", "-log", "-log10"}
        Whether the values are estimates or logs of them.

    Returns
    -------
    Interval
        The bounds. If they come from families, `.families` is the effective number of those.

    Warns
    -----
    UnreliableIntervalWarning
        If the runs give cause for doubt.

    Examples
    --------
    >>> from amsproof import interval_from_runs
    >>> interval_from_runs([1.1e-9, 0.8e-9, 1.3e-9, 0.9e-9, 1.0e-9])
    Interval(8.07e-10 <= p <= 1.37e-9, 95% confidence, approximate)
    """
    risks = tail_risks(confidence, side)
    level = parameters.to_float("confidence", confidence)
    if is_simulated(estimates, kind):
        if getattr(estimates, "families", None) is not None and len(estimates) < _ENOUGH_RUNS:
            found, reasons = _from_families(estimates, risks, level)
            for reason in reasons:
                doubt(reason)
            return found
        estimates, kind = estimates.log_estimate, "log"
    logs = logs_of("estimates", estimates, kind)
    if logs.size < 2:
        raise ParameterError(
            "estimates holds one run, which has no spread. Give five or more; or its parents to "
            "audit_run (audit-run); or cv or variance_ratio to interval (--cv, --variance-ratio)."
        )
    for reason in doubts(logs):
        doubt(reason)
    low, high = mean_bounds(logs, risks)
    return Interval(low, min(high, 0.0), level, exact=False)
