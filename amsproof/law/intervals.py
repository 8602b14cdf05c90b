"""Intervals for p from the law of AMS(n, k).

The exact one inverts the law of the count, which grows stochastically with a. For a real program,
the approximate one inverts a log-normal law with a multiple of the ideal variance.
"""

from __future__ import annotations

import math
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtr, ndtri_exp

from amsproof import parameters
from amsproof.law import contour, support
from amsproof.law.reported import KINDS, Reported, logs_of, read_each
from amsproof.law.sums import Array
from amsproof.parameters import LimitError, ParameterError, Real, Threshold, log_of, show

MAX_POOLED_COUNT = 10**17
_LUCK = 0.05  # the chance of passing for ideal, above which the digits are called too few
_REAL_PROGRAMS = (
    "with ties or Markov moves, give its own cv or variance_ratio (--cv, --variance-ratio), or "
    "give five runs to interval_from_runs (--from-runs)."
)


class UnreliableIntervalWarning(UserWarning):
    """The interval may cover less often than its confidence says.

    Parameters
    ----------
    args : str
        The message, which gives the cause.

    Examples
    --------
    >>> import warnings
    >>> from amsproof import interval_from_runs
    >>> with warnings.catch_warnings(record=True, action="always") as seen:
    ...     bounds = interval_from_runs([1e-3, 2e-3])
    >>> seen[0].category.__name__
    'UnreliableIntervalWarning'
    """


def doubt(reason: str) -> None:
    """Warn the caller of a public function."""
    warnings.warn(reason, UnreliableIntervalWarning, stacklevel=3)


def percent(confidence: float) -> str:
    """All its digits, so that a confidence below 1 never reads as 100."""
    return f"{(100 * Decimal(str(confidence))).normalize():f}"


def _printed(log: float, digits: int, rounding: str) -> str:
    if log in (0, -math.inf):
        return "0" if log else "1"
    value = Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX).exp(Decimal(log))
    context = Context(prec=digits, rounding=rounding, Emin=MIN_EMIN, Emax=MAX_EMAX)
    return f"{context.plus(value):e}"


@dataclass(frozen=True)
class Interval:
    """Bounds on p, from `interval` or `interval_from_runs`.

    It prints its bounds rounded outwards, unpacks as `low, high`, and answers `p in interval`.
    The properties `low` and `high` are 0.0 below 1e-323. There the logs still hold the bounds,
    and printing and `in` still work.

    Attributes
    ----------
    log_low, log_high : float
        The natural logs of the bounds.
    confidence : float
        The confidence that was asked for.
    exact : bool
        True if it covers with at least that confidence in the idealized setting, and false if it
        is approximate.

    Examples
    --------
    >>> from amsproof import interval
    >>> bounds = interval(100, 10, estimate="8.27448e-10")
    >>> bounds
    Interval(3.62e-10 <= p <= 2.29e-9, 95% confidence, exact)
    >>> low, high = bounds
    >>> 1e-9 in bounds, "1e-400" in bounds
    (True, False)
    """

    log_low: float
    log_high: float
    confidence: float
    exact: bool

    @property
    def low(self) -> float:
        """The lower bound on p."""
        return math.exp(self.log_low)

    @property
    def high(self) -> float:
        """The upper bound on p."""
        return math.exp(self.log_high)

    # It unpacks by index: with __iter__, pandas would no longer read it as a record of its fields.
    def __getitem__(self, index: int) -> float:
        log = (self.log_low, self.log_high)[index]
        if -math.inf < log < -708:
            message = "a bound is below the range of a float: use log_low and log_high."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return math.exp(log)

    if TYPE_CHECKING:

        def __iter__(self) -> Iterator[float]: ...

    def __contains__(self, p: Real) -> bool:
        exact = parameters.real("p", p)
        if exact <= 0:
            return exact == 0 and self.log_low == -math.inf
        # The log of a rounded end may fall just outside.
        is_end = exact >= sys.float_info.min and exact in (self.low, self.high)
        return is_end or self.log_low <= log_of(exact) <= self.log_high

    def _ends(self) -> tuple[str, str]:
        """The bounds as text, rounded outwards, with digits enough to show the width."""
        digits = 3 - int(math.log10(min(1.0, max(1e-9, self.log_high - self.log_low))))
        return (
            _printed(self.log_low, digits, ROUND_FLOOR),
            _printed(self.log_high, digits, ROUND_CEILING),
        )

    def __repr__(self) -> str:
        low, high = self._ends()
        kind = "exact" if self.exact else "approximate"
        return f"Interval({low} <= p <= {high}, {percent(self.confidence)}% confidence, {kind})"

    def _repr_latex_(self) -> str:
        low, high = (re.sub(r"e\+?(.*)", r"\\cdot 10^{\1}", end) for end in self._ends())
        kind = "idealized setting" if self.exact else "approximate"
        return rf"${low}\leq p\leq {high}\quad({percent(self.confidence)}\%,\ \text{{{kind}}})$"


def tail_scores(confidence: Real, side: str) -> tuple[float, float]:
    """The normal scores of the risks below and above: −inf where no bound is asked for."""
    parameters.choice("side", side, ("both", "lower", "upper"))
    risk = 1 - parameters.proportion("confidence", confidence)
    score = float(ndtri_exp(log_of(risk / 2 if side == "both" else risk)))
    return -math.inf if side == "upper" else score, -math.inf if side == "lower" else score


def tail_risks(confidence: Real, side: str) -> tuple[float, float]:
    below, above = (float(ndtr(score)) for score in tail_scores(confidence, side))
    return below, above


def checked_ratio(variance_ratio: Real) -> float:
    ratio = parameters.positive("variance_ratio", variance_ratio)
    if not Fraction(999, 10**6) < ratio <= 10**6:
        raise ParameterError(
            f"variance_ratio={show(ratio)} is out of range: it must lie in [1e-3, 1e6]."
        )
    return float(ratio)


def _possible_counts(n: int, k: int, estimate: Reported) -> tuple[int, int]:
    first, last = estimate.counts(n, k)
    if first > last:
        near = support.log_estimate(n, k, np.array([first, last]))
        raise ParameterError(
            f"estimate={show(estimate.given)} cannot come from AMS({n}, {k}): the nearest values "
            f"of p̂ are {Decimal(near[0]).exp():.7g} and {Decimal(near[1]).exp():.7g}. Check n and "
            f"k. For a program {_REAL_PROGRAMS}"
        )
    return first, last


def _solve(rising: Callable[[float], float], guess: float, step: float) -> float:
    """The positive root of an increasing function."""
    low = high = guess
    while rising(low) > 0:
        low, step = low * math.exp(-step), 2 * step
        if low < 1e-40:
            raise LimitError("confidence is too near 1: a bound on a would lie below 1e-40.")
    while rising(high) < 0:
        high, step = high * math.exp(step), 2 * step
    return float(brentq(rising, low, high, xtol=1e-300, rtol=1e-14)) if low < high else low


def _bound(n: int, k: int, counts: Array, score: float) -> float:
    """The a at which the runs' combined normal score of P(M > count) is `score`."""
    points, repeats = np.unique(counts, return_counts=True)

    def combined(a: float) -> float:
        below, above = contour.log_tails(n, k, Threshold("a", Fraction(a)), points)
        scores = np.where(above < below, ndtri_exp(above), -ndtri_exp(below))
        return float(scores @ repeats) / math.sqrt(len(counts)) - score

    guess = -float(support.log_estimate(n, k, counts + 1).mean())
    return _solve(combined, guess, 1 / math.sqrt(counts.mean() + 1))


def _exact(n: int, k: int, ranges: list[tuple[int, int]], scores: Any) -> tuple[float, float]:
    if (total := sum(last for _, last in ranges)) > MAX_POOLED_COUNT:
        raise LimitError(f"count={show(total)} is past the limit of {MAX_POOLED_COUNT:.0e}.")
    (least, most), (below, above) = np.array(ranges).T, scores
    if k == 1:  # Poisson counts add up to that of one larger run
        n, least, most = n * len(ranges), least.sum(keepdims=True), most.sum(keepdims=True)
    log_low = -_bound(n, k, most, -below) if below > -math.inf else -math.inf
    log_high = -_bound(n, k, least - 1, above) if above > -math.inf and least.all() else 0.0
    return log_low, log_high


def _approximate(n: int, k: int, ratio: float, logs: Array, score: float, side: int) -> float:
    """The log p at which the runs' mean is `score` standard deviations out; side 1 is above."""
    with np.errstate(under="ignore"):
        seen = math.log(logs.size) - float(logsumexp(logs))
    if score == -math.inf or seen == math.inf:
        return 0.0 if side > 0 else -math.inf
    # The values of p̂ are discrete, so half of the gap to the next one is added.
    count = int(support.first_at_or_below(n, k, np.array(-seen)))
    seen -= side / (2 * (n - count % k) * logs.size)

    def gap(a: float) -> float:
        one = ratio * support.relative_variance(Fraction(k, n), a) / n
        variance = float(np.logaddexp(one, math.log(logs.size - 1)) if logs.size > 1 else one)
        variance -= math.log(logs.size)  # that of the log-normal law nearest to the mean's
        return a + variance / 2 - side * score * math.sqrt(max(variance, 0)) - seen

    return -_solve(gap, seen, 0.01) if seen > 0 else 0.0


def _from_cv(n: int, k: int, logs: Array, cv: Any, scores: tuple[float, float]) -> Any:
    """The bounds from a log-normal law with a program's own variance, and any reason for doubt."""
    given = read_each(
        "cv", cv, lambda each: parameters.to_float("cv", parameters.positive("cv", each))
    )
    if len(given) not in (1, logs.size) or not 1e-100 < min(given) <= max(given) < 1e100:
        raise ParameterError(
            f"cv={show(cv)} must be one number, or one for each run, between 1e-100 and 1e100."
        )
    if not np.isfinite(logs).any():
        return (-math.inf, 0.0), "an estimate of 0 bounds nothing. Raise n, or add runs."
    with np.errstate(under="ignore"):
        mean = float(logsumexp(logs)) - math.log(logs.size)
    one, reason = float(np.square(given).mean()), ""
    if 2 * n * math.log1p(one) < support.relative_variance(Fraction(k, n), -mean):
        reason = (
            f"cv={show(cv)} is well below that of idealized AMS({n}, {k}), which no program beats."
        )
    elif one > logs.size:
        reason = "with a cv above 1 the interval may miss. For a percentage, write 30% or 0.3."
    variance = math.log1p(one / logs.size)
    down, up = (max(0.0, -each) * math.sqrt(variance) for each in scores)
    return (min(mean + variance / 2 - down, mean), min(mean + variance / 2 + up, 0.0)), reason


def interval(
    n: Real,
    k: Real,
    *,
    count: Any = None,
    estimate: Any = None,
    confidence: Real = 0.95,
    side: str = "both",
    variance_ratio: Real | None = None,
    kind: str = "estimate",
    cv: Any = None,
) -> Interval:
    """An interval for p that covers with at least the given confidence, in the idealized setting.

    For a program with Markov moves that interval is too narrow: give `cv` or `variance_ratio`.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the number redrawn in each iteration, with 1 <= k < n.
    count : int or sequence of int, optional
        The count M of replicas that ever fell below the threshold, in one run or in each of
        several independent runs. Give exactly one of `count` and `estimate`.
    estimate : real or sequence of real, optional
        The estimate of each run. A float or a string counts as rounded to the digits shown.
    confidence : real
        The probability of covering p, strictly between 0 and 1.
    side : {"both", "lower", "upper"}
        Which bounds to give. With "both", the two tails have equal risk.
    variance_ratio : real, optional
        Your program's variance of log p̂ over the ideal one. With it any estimate is accepted, and
        the result is approximate.
    kind : {"estimate", "log", "log10", "log2", "-log", "-log10"}
        Whether the values are estimates or logs of them.
    cv : real or sequence of real, optional
        Your program's own coefficient of variation, the standard deviation of one run's p̂ over p:
        one for all the runs, or one for each. With it any estimate is accepted, and the result is
        approximate, and no better than that figure.

    Returns
    -------
    Interval
        The bounds on p.

    Warns
    -----
    UnreliableIntervalWarning
        If the estimates give cause for doubt, such as too few digits.

    Examples
    --------
    >>> from amsproof import interval
    >>> interval(100, 10, estimate="8.27448e-10")
    Interval(3.62e-10 <= p <= 2.29e-9, 95% confidence, exact)
    """
    n, k = parameters.replicas(n, k)
    scores, level = tail_scores(confidence, side), parameters.to_float("confidence", confidence)
    ratio = None if variance_ratio is None else checked_ratio(variance_ratio)
    if (count is None) == (estimate is None):
        raise ParameterError("give exactly one of count and estimate.")
    if cv is not None:
        if ratio is not None or estimate is None:
            raise ParameterError(
                "cv goes with estimate, and with neither count nor variance_ratio."
            )
        (low, high), reason = _from_cv(n, k, logs_of("estimate", estimate, kind), cv, scores)
        if reason:
            doubt(reason)
        return Interval(low, high, level, exact=False)
    if estimate is None:
        if parameters.choice("kind", kind, (*KINDS, "count")) not in ("estimate", "count"):
            raise ParameterError(f"kind={kind!r} describes an estimate, and a count was given.")
        counts = read_each("count", count, partial(parameters.integer, "count", limit=10**17))
        if ratio is None:
            return Interval(*_exact(n, k, [(m, m) for m in counts], scores), level, exact=True)
        lows = highs = support.log_estimate(n, k, np.array(counts))
    else:
        given = read_each("estimate", estimate, lambda value: value)
        lows = logs_of("estimate", given, kind)
        if ratio is None and np.isinf(lows).any():
            raise ParameterError(
                f"an estimate of 0 cannot come from AMS({n}, {k}). For a program {_REAL_PROGRAMS}"
            )
        highs, alive = lows.copy(), np.flatnonzero(np.isfinite(lows))
        of = partial(Reported.of, kind=kind)
        reported = read_each("estimate", [given[i] for i in alive], of) if alive.size else []
        if ratio is None:
            ranges = {each: _possible_counts(n, k, each) for each in dict.fromkeys(reported)}
            if math.prod(each.luck(n, k) for each in ranges) > _LUCK:
                doubt(
                    "with so few digits, an estimate from any program would pass for one of "
                    f"idealized AMS({n}, {k}). If yours is a program {_REAL_PROGRAMS}"
                )
            return Interval(*_exact(n, k, [ranges[e] for e in reported], scores), level, exact=True)
        lows[alive], highs[alive] = [e.low for e in reported], [min(e.high, 0) for e in reported]
        if not alive.size:
            doubt("an estimate of 0 bounds nothing. Raise n, or add runs.")
    if (top := lows.max()) > -np.inf and ratio * support.relative_variance(
        Fraction(k, n), -top
    ) > 4 * n:
        doubt("log p̂ then has a standard deviation above 2, where the interval may miss. Raise n.")
    low, high = (
        _approximate(n, k, ratio, logs, score, sign)
        for logs, score, sign in zip((lows, highs), scores, (-1, 1), strict=True)
    )
    return Interval(low, high, level, exact=False)
