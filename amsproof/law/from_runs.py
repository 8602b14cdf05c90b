"""An interval from the spread of a few runs, for programs outside the idealized setting.

An unbiased p̂ is a product of many factors, so it is close to log-normal, and then
log p = E[log p̂] + Var[log p̂]/2. Cox's interval puts a standard error on that sum. Here it has
Student's quantile, and runs that returned 0 enter as a binomial factor.
"""

import math
import warnings
from typing import Any

import numpy as np
from scipy.special import log_ndtr, stdtrit

from amsproof import parameters
from amsproof.law.intervals import Interval, read_each, tail_scores
from amsproof.law.sums import Array
from amsproof.parameters import ParameterError, Real, show

_ENOUGH_RUNS = 5
_WIDEST_SPREAD = 1.0  # of log p̂


class UnreliableIntervalWarning(UserWarning):
    """The interval may cover less often than its confidence says."""


def _log(estimate: Real) -> float:
    value = parameters.real("estimate", estimate)
    if not 0 <= value <= 1:
        raise ParameterError(f"estimate={show(estimate)} is out of range: it must lie in [0, 1].")
    if isinstance(estimate, float | str) and 1e-300 < (rounded := float(value)) < 0.5:
        return math.log(rounded)
    return parameters.log_of(value) if value else -math.inf


def cox(logs: Array, runs: int) -> tuple[float, float]:
    """The log of the mean and its standard error, from the logs of the runs that are above 0."""
    alive, share, variance = len(logs), len(logs) / runs, float(logs.var(ddof=1))
    error = math.sqrt(variance / alive + variance**2 / (2 * (alive - 1)) + (1 - share) / alive)
    return float(logs.mean()) + variance / 2 + math.log(share), error


def interval_from_runs(estimates: Any, *, confidence: Real = 0.95, side: str = "both") -> Interval:
    """An approximate interval for p from independent, unbiased runs. Keep the runs that gave 0."""
    scores = tail_scores(confidence, side)
    level = parameters.to_float("confidence", confidence)
    values = read_each("estimates", estimates, _log)
    if len(values) < 2:
        raise ParameterError("estimates holds one run, which has no spread: give five or more.")
    logs = np.array([value for value in values if value > -math.inf])
    alive, share = len(logs), len(logs) / len(values)

    def doubt(reason: str) -> None:
        warnings.warn(reason, UnreliableIntervalWarning, stacklevel=3)

    if alive < 2 or (share == 1 and np.ptp(logs) == 0):
        cause = "fewer than two runs are above 0" if alive < 2 else "all runs gave the same value"
        doubt(f"{cause}, so they bound nothing. Check the seeds, raise n, or add runs.")
        return Interval(-math.inf, 0.0, level, exact=False)
    variance = float(logs.var(ddof=1))
    if alive < _ENOUGH_RUNS:
        doubt(f"only {alive} runs are above 0, too few to judge their spread: give five or more.")
    elif variance > _WIDEST_SPREAD**2:
        doubt(
            f"log p̂ has a standard deviation of {math.sqrt(variance):.2f}, so the mean is carried "
            "by runs that are seldom seen and the interval may miss it. Raise n."
        )
    centre, error = cox(logs, len(values))
    down, up = (
        -float(stdtrit(alive - 1, math.exp(log_ndtr(score)))) * error
        if score > -math.inf
        else math.inf
        for score in scores
    )
    return Interval(min(centre - down, 0.0), min(centre + up, 0.0), level, exact=False)
