"""The n to choose.

The chance of missing a relative error ε is a sawtooth in n, because the bounds cross the values
of p̂ one at a time. One count is worth about 2/ε replicas, so the teeth can cross the target only
within that distance of each other. The search finds a crossing, checks every n for twice that
distance beyond the last miss, and then samples up to four times the answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import numpy as np

from amsproof import parameters
from amsproof.law.counts import CountLaw, IterationLaw
from amsproof.law.estimator import check_range, log_deviations, positive
from amsproof.law.intervals import tail_scores
from amsproof.parameters import LimitError, ParameterError, Progress, Real, show
from amsproof.precision import working_precision

MIN_REL_ERROR = Fraction(1, 10**4)


@dataclass(frozen=True)
class Plan:
    """The number of replicas, its mean cost, and what the approximations would ask for."""

    n: int
    k: int
    exact: bool  # false once a variance ratio is used
    draws: float
    iterations: float
    checked_to: int  # every n from the answer to this one meets the target
    sampled_to: int  # and so do a hundred more up to this one
    n_clt: int
    n_large_deviations: int
    log_n_crude: float  # crude Monte Carlo, by its normal approximation

    @property
    def n_crude(self) -> float:
        return math.exp(self.log_n_crude) if self.log_n_crude < 709 else math.inf


def _search(misses: Callable[[list[int]], list[int]], k: int, guess: int, window: int) -> int:
    """The n after the last miss."""

    def ladder(low: int, high: int, steps: int) -> list[int]:
        # Even in log(n − k), since all changes fast where n is just above k.
        return sorted({k + round(gap) for gap in np.geomspace(low - k, high - k, steps)})

    last = k
    while True:
        points = ladder(last + 1, 4 * max(last + 1 + window, guess), 100)
        while missed := misses(points):
            last = missed[-1]
            following = next((n for n in points if n > last), 4 * last)
            if following - last < window // 4:
                break
            points = ladder(last + 1, following, 24)
        while missed := misses(list(range(last + 1, last + 2 + window))):
            last = missed[-1]
        if not (missed := misses(ladder(last + 1 + window, 4 * (last + 1 + window), 100))):
            return last + 1
        last = missed[-1]


def _from_rate(a: float, rel_error: float, log_risk: float) -> int:
    """The n at which exp(−n·min I(p ± εp)) is the risk."""
    with working_precision(200):
        ends = [mpmath.log1p(error) - a for error in (rel_error, -rel_error) if error > -1]
        rates = [z + a - z * mpmath.log(-z / a) if z else a for z in ends if z <= 0 < a]
        return int(mpmath.ceil(-log_risk / min(rates))) if rates else 0


def plan(
    *,
    a: Real | None = None,
    p: Real | None = None,
    rel_error: Real,
    confidence: Real = 0.95,
    k: Real = 1,
    variance_ratio: Real = 1,
    progress: Progress = None,
) -> Plan:
    """The least n from which on P(|p̂/p − 1| > rel_error) <= 1 − confidence.

    `variance_ratio` is a real program's variance of log p̂ over the ideal one. With it the answer
    is approximate: the program is taken to act like an ideal one that many times smaller.
    """
    threshold, error = parameters.threshold(p=p, a=a), positive("rel_error", rel_error)
    k = parameters.integer("k", k, minimum=1, limit=10**12)
    ratio = parameters.to_float("variance_ratio", positive("variance_ratio", variance_ratio))
    if error < MIN_REL_ERROR:
        raise LimitError(f"rel_error={show(error)} is past the limit: it must be 1e-4 or more.")
    if not 1e-3 <= ratio <= 1e6:
        raise ParameterError(f"variance_ratio={ratio} is out of range: it must lie in [1e-3, 1e6].")
    log_risk = parameters.log_of(1 - parameters.proportion("confidence", confidence))
    a, epsilon = threshold.a, parameters.to_float("rel_error", error)
    log_scale = 2 * math.log(-tail_scores(confidence, "both")[0] / epsilon)
    clt, ideal_k = a * math.exp(log_scale), max(1, round(k / ratio))
    known: dict[int, bool] = {}

    def misses(sizes: list[int]) -> list[int]:
        parameters.integer("the n needed", sizes[-1] // 4, limit=parameters.MAX_N // 4)
        check_range(sizes[-1], threshold)
        if new := [n for n in sizes if n not in known]:
            logs = log_deviations(new, ideal_k, threshold, error)
            known.update(zip(new, logs > log_risk, strict=True))
            if progress:
                progress(min(len(known), 2 * window), 2 * window)
        return [n for n in sizes if known[n]]

    window = 200 + math.ceil(4 / epsilon)
    ideal = _search(misses, ideal_k, math.ceil(clt), window)
    n = max(k + 1, math.ceil(ratio * ideal))
    iterations = IterationLaw(CountLaw(n, k, threshold)).mean()
    return Plan(
        n=n,
        k=k,
        exact=ratio == 1,
        draws=n + k * iterations,
        iterations=iterations,
        checked_to=max(n, math.floor(ratio * (ideal + window))),
        sampled_to=max(n, math.floor(ratio * 4 * (ideal + window))),
        n_clt=math.ceil(ratio * clt),
        n_large_deviations=math.ceil(ratio * _from_rate(a, epsilon, log_risk)),
        log_n_crude=max(0.0, log_scale + a + math.log(-math.expm1(-a))) if a else 0.0,
    )
