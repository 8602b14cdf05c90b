"""Exact intervals for p, by inverting the law of the count, which grows stochastically with a."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, TypeVar

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri_exp

from amsproof import parameters
from amsproof.law import contour, support
from amsproof.law.sums import Array
from amsproof.parameters import LimitError, ParameterError, Real, Threshold, log_of, show

MAX_POOLED_COUNT = 10**17

T = TypeVar("T")


@dataclass(frozen=True)
class Interval:
    """Bounds on p. `low` and `high` are 0.0 below 1e-323, where their logs still hold them."""

    log_low: float
    log_high: float
    confidence: float
    exact: bool

    @property
    def low(self) -> float:
        return math.exp(self.log_low)

    @property
    def high(self) -> float:
        return math.exp(self.log_high)

    def _repr_latex_(self) -> str:
        digits = 2 - int(math.log10(min(1.0, max(self.log_high - self.log_low, 1e-9))))
        ends = (
            f"{Decimal(end).exp():.{digits}e}" if end > -math.inf else "0"
            for end in (self.log_low, self.log_high)
        )
        low, high = (re.sub(r"e\+?(.*)", r"\\cdot 10^{\1}", end) for end in ends)
        kind = "idealized setting" if self.exact else "approximate"
        return rf"${low}\leq p\leq {high}\quad({100 * self.confidence:g}\%,\ \text{{{kind}}})$"


def tail_scores(confidence: Real, side: str) -> tuple[float, float]:
    """The normal scores of the risks below and above: −inf where no bound is asked for."""
    if side not in ("both", "lower", "upper"):
        raise ParameterError(f"side={show(side)} is unknown: give both, lower or upper.")
    risk = 1 - parameters.proportion("confidence", confidence)
    score = float(ndtri_exp(log_of(risk / 2 if side == "both" else risk)))
    return -math.inf if side == "upper" else score, -math.inf if side == "lower" else score


def read_each(name: str, values: Any, read: Callable[[Any], T]) -> list[T]:
    """`read` applied to one value or to each of a sequence. A long file repeats its values."""
    listed = [values] if isinstance(values, str) or not np.iterable(values) else list(values)
    if not listed:
        raise ParameterError(f"{name} is empty: give at least one run.")
    remembered = lru_cache(maxsize=None, typed=True)(read)
    return [
        remembered(each) if isinstance(each, str | float | int) else read(each) for each in listed
    ]


def possible_counts(n: int, k: int, estimate: Any) -> tuple[int, int]:
    """The least and the greatest count whose p̂, rounded to the digits shown, is this estimate."""
    value = parameters.real("estimate", estimate)
    if not 0 < value <= 1:
        raise ParameterError(
            f"estimate={show(estimate)} cannot come from AMS({n}, {k}), whose estimates lie in "
            "(0, 1]. For runs that died out, use interval_from_runs (--from-runs)."
        )
    is_float = isinstance(estimate, float | np.floating)
    epsilon = max(support.EPSILON, float(np.finfo(type(estimate)).eps) if is_float else 0)

    def within(below: Fraction, above: Fraction) -> tuple[int, int]:
        logs = np.array([log_of(value + above), log_of(value - below)])
        slack = 4 * epsilon * (1 + np.abs(logs))
        for extra in (0, support.drift(n, k, -np.abs(logs))):
            first, end = support.first_at_or_below(n, k, logs + (slack + extra) * [1, -1])
            if first < end:
                break
        return int(first), int(end) - 1

    first, last = within(Fraction(0), Fraction(0))
    # A float such as 0.81 that is itself a value of p̂, and not by chance, was not rounded.
    is_a_value = isinstance(estimate, float) and first == last and n * n * -log_of(value) < 1e9
    is_decimal = is_float or (isinstance(estimate, str | Decimal) and "/" not in str(estimate))
    if is_decimal and not is_a_value:
        _, digits, exponent = Decimal(str(estimate).replace("−", "-")).as_tuple()
        half = Fraction(10) ** int(exponent) / 2
        first, last = within(half / 10 if digits == (1,) else half, half)
    if first > last:
        near = support.log_estimate(n, k, np.array([first, last]))
        raise ParameterError(
            f"estimate={show(estimate)} cannot come from AMS({n}, {k}): the nearest values are "
            f"{Decimal(near[0]).exp():.7g} and {Decimal(near[1]).exp():.7g}. Check n and k; for a "
            "program with ties or Markov moves, use interval_from_runs (--from-runs)."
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


def interval(
    n: Real,
    k: Real,
    *,
    count: Any = None,
    estimate: Any = None,
    confidence: Real = 0.95,
    side: str = "both",
) -> Interval:
    """An interval for p that covers with at least this confidence, in the idealized setting.

    Give the count M or the estimate of one run, or a sequence of either for independent runs.
    A rounded estimate covers every count that rounds to it. `side` is "both" (equal tails),
    "lower" or "upper". For a program with Markov moves this interval is too narrow: use
    `interval_from_runs`.
    """
    n, k = parameters.replicas(n, k)
    below, above = tail_scores(confidence, side)
    if (count is None) == (estimate is None):
        raise ParameterError("give exactly one of count and estimate.")
    if estimate is None:
        ranges = [(m, m) for m in read_each("count", count, partial(parameters.integer, "count"))]
    else:
        ranges = read_each("estimate", estimate, partial(possible_counts, n, k))
    if (total := sum(last for _, last in ranges)) > MAX_POOLED_COUNT:
        raise LimitError(f"count={show(total)} is past the limit of {MAX_POOLED_COUNT:.0e}.")
    least, most = np.array(ranges).T
    if k == 1:  # Poisson counts add up to that of one larger run
        n, least, most = n * len(ranges), least.sum(keepdims=True), most.sum(keepdims=True)
    log_low = -_bound(n, k, most, -below) if below > -math.inf else -math.inf
    log_high = -_bound(n, k, least - 1, above) if above > -math.inf and least.all() else 0.0
    return Interval(log_low, log_high, parameters.to_float("confidence", confidence), exact=True)
