"""The n to choose.

The chance of missing a relative error ε is a sawtooth in n, because the bounds cross the values
of p̂ one at a time. One count is worth about 2/ε replicas, so the teeth can cross the target only
within that distance of each other. The search finds a crossing, checks every n for twice that
distance beyond the last miss, and then samples up to four times the answer. When k = ⌊αn⌋ a count
is worth up to 1/(1 − α) times as much, and the rounding of k gives the variance teeth of that size.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from amsproof import parameters
from amsproof.law import support
from amsproof.law.counts import CountLaw, IterationLaw
from amsproof.law.estimator import EstimatorLaw, check_range, log_deviations
from amsproof.law.intervals import checked_ratio, percent, tail_scores
from amsproof.parameters import (
    LimitError,
    ParameterError,
    ParameterTypeError,
    Progress,
    Real,
    Threshold,
    show,
)
from amsproof.precision import mp, working_precision

MIN_TARGET = Fraction(1, 10**4)
MAX_ALPHA = Fraction(999, 1000)
_MAX_WINDOW = 50_000


@dataclass(frozen=True)
class Plan:
    """The number of replicas that `plan` chose, its mean cost, and what approximations ask for.

    Attributes
    ----------
    n, k : int
        The number of replicas, and the number to redraw in each iteration.
    exact : bool
        False if a variance ratio other than 1 was used.
    draws, iterations : float
        The mean numbers of draws and of iterations in one run.
    checked_to, sampled_to : int
        Every n from the answer to `checked_to` meets the target, and so does a sample of those up
        to `sampled_to`.
    n_clt : int
        The n that the normal approximation asks for.
    n_large_deviations : int or None
        The n that the large deviations rate asks for. It is None for a `cv`, of which the rate
        says nothing, and for an `alpha` with a above 1e5.
    log_n_crude : float
        The log of the draws that crude Monte Carlo needs, by its normal approximation.
    rel_error, confidence, cv : float or None
        The target: `rel_error` at the `confidence`, or else `cv`.
    alpha : float or None
        The share k/n, if it was given.

    Examples
    --------
    >>> from amsproof import plan
    >>> print(plan(p=1e-3, rel_error="50%"))
    Take n = 104 and k = 1 for an error of at most 50% of p with 95% confidence.
    This is exact in the idealized setting. A run takes 822 draws in 718.4 iterations on average.
    The normal approximation asks for n = 107, and the large deviations rate for n = 247.
    """

    n: int
    k: int
    exact: bool
    draws: float
    iterations: float
    checked_to: int
    sampled_to: int
    n_clt: int
    n_large_deviations: int | None
    log_n_crude: float
    rel_error: float | None = None
    confidence: float | None = None
    cv: float | None = None
    alpha: float | None = None

    @property
    def n_crude(self) -> float:
        """The draws that crude Monte Carlo needs, or infinity past the range of a float."""
        return math.exp(self.log_n_crude) if self.log_n_crude < 709 else math.inf

    @property
    def _goal(self) -> str:
        if self.rel_error is None or self.confidence is None:
            return f"a standard deviation of at most {100 * (self.cv or 0):.14g}% of p"
        error, level = 100 * self.rel_error, percent(self.confidence)
        return f"an error of at most {error:.14g}% of p with {level}% confidence"

    def __repr__(self) -> str:
        kind = "exact" if self.exact else "approximate"
        return f"Plan(n={self.n}, k={self.k}, for {self._goal}, {kind})"

    def __str__(self) -> str:
        basis = "This is exact in the idealized setting" if self.exact else "This is approximate"
        others = f"The normal approximation asks for n = {self.n_clt}"
        if self.n_large_deviations is not None:
            others += f", and the large deviations rate for n = {self.n_large_deviations}"
        return (
            f"Take n = {self.n} and k = {self.k} for {self._goal}.\n"
            f"{basis}. A run takes {self.draws:.0f} draws in {self.iterations:.1f} iterations on "
            f"average.\n{others}."
        )


@dataclass(frozen=True)
class _Design:
    """How k follows from n: it is fixed, or the share `alpha` of n."""

    threshold: Threshold
    k: int
    alpha: Fraction

    @property
    def least(self) -> int:
        return math.ceil(1 / self.alpha) if self.alpha else self.k + 1

    @property
    def variance(self) -> float:
        """The limit of n·Var p̂/p²."""
        a = self.threshold.a
        return support.relative_variance(self.alpha, a) if self.alpha else a

    def at(self, n: int) -> tuple[int, int]:
        parameters.integer("the n needed", n // 4, limit=parameters.MAX_N // 4)
        check_range(n, self.threshold)
        return n, math.floor(self.alpha * n) if self.alpha else self.k


def _search(misses: Callable[[list[int]], list[int]], k: int, guess: int, window: int) -> int:
    """The n after the last miss, among those above k."""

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


def _for_error(
    design: _Design, error: Fraction, log_risk: float, guess: int, progress: Progress
) -> tuple[int, int, int]:
    """The n for a relative error, and how far beyond it all were checked, and some."""
    window, known = 200 + math.ceil(4 / (error * (1 - design.alpha))), dict[int, bool]()
    if window > _MAX_WINDOW:
        raise LimitError("rel_error·(1 − alpha) is past the limit: it must be 1e-4 or more.")

    def misses(sizes: list[int]) -> list[int]:
        if new := [n for n in sizes if n not in known]:
            logs = log_deviations(list(map(design.at, new)), design.threshold, error)
            known.update(zip(new, logs > log_risk, strict=True))
            if progress:
                progress(min(len(known), 2 * window), 2 * window)
        return [n for n in sizes if known[n]]

    n = _search(misses, design.least - 1, guess, window)
    return n, n + window, 4 * (n + window)


def _for_cv(design: _Design, cv: Fraction, guess: int, progress: Progress) -> tuple[int, int, int]:
    """The same for a coefficient of variation, which has no teeth but those of k."""
    window, threshold = 2 + math.ceil(2 / (1 - design.alpha)), design.threshold
    given: dict[str, Any] = {threshold.name: threshold.value}

    @cache
    def misses(n: int) -> bool:
        if progress:
            progress(min(misses.cache_info().currsize, 40), 40)
        log_variance = EstimatorLaw(*design.at(n), **given).log_var() + 2 * threshold.a
        return log_variance > 2 * parameters.log_of(cv)

    def is_corner(n: int) -> bool:
        """Between two n at which the number of survivors rises, the variance is monotone."""
        before, after = (size - math.floor(design.alpha * size) for size in (n - 1, n + 1))
        return before != after

    last, step = design.least - 1, max(guess, design.least)
    while True:
        while misses(last + step):
            last, step = last + step, 2 * step
        high = last + step
        while high - last > 1:
            middle = (last + high) // 2
            last, high = (middle, high) if misses(middle) else (last, middle)
        beyond = filter(is_corner, range(high + 1, high + window + 1))
        if not (missed := list(filter(misses, beyond))):
            return high, high + window * (design.alpha <= Fraction(1, 2)), high + window
        last, step = missed[-1], 1


def _from_rate(design: _Design, rel_error: Fraction, log_risk: float) -> float | None:
    """The n at which exp(−n·rate) is the risk, for the lower of the rates at p ± εp."""
    from amsproof import rates

    a = design.threshold.a
    gaps = [parameters.log_of(1 + error) for error in (rel_error, -rel_error) if error > -1]
    if not (gaps := [gap for gap in gaps if gap <= a and a > 0]):
        return 0
    if not design.alpha:
        with working_precision(200):
            ends = [mp.mpf(gap) - a for gap in gaps]
            return float(-log_risk / min(z + a - z * mp.log(-z / a) if z else a for z in ends))
    if a > 10**5:
        return None  # p itself is past the limit on a real
    places = [(Decimal(gap) - Decimal(a)).exp() for gap in gaps]
    return float(-log_risk / min(rates.proportional(places, alpha=design.alpha, a=a)))


def _target(name: str, value: Real) -> Fraction:
    target = parameters.positive(name, value)
    parameters.to_float(name, target)
    if target < MIN_TARGET:
        raise LimitError(f"{name}={show(target)} is past the limit: it must be 1e-4 or more.")
    warn_of_percent(name, value, stacklevel=4)
    return target


def warn_of_percent(name: str, value: Real, stacklevel: int = 2) -> None:
    if (size := parameters.real(name, value)) >= 1:
        hint = f" For {show(size)}% write {show(size)}% or {show(size / 100)}." * (
            size < 100 and not parameters.is_percent(value)
        )
        message = f"{name}={show(size)} allows an error of {show(100 * size)}% of p.{hint}"
        warnings.warn(message, stacklevel=stacklevel)


def _share(alpha: Real) -> Fraction:
    # The float 0.7 is a hair below 7/10, and ⌊0.7·1000⌋ must still be 700.
    alpha = parameters.scalar(alpha)
    is_float = isinstance(alpha, float | np.floating)
    share = parameters.proportion("alpha", str(alpha) if is_float else alpha)
    if not Fraction(1, 10**12) <= share <= MAX_ALPHA:
        raise LimitError(f"alpha={show(share)} is past the limits 1e-12 and 0.999.")
    return share


def plan(
    *,
    a: Real | None = None,
    p: Real | None = None,
    rel_error: Real | None = None,
    confidence: Real = 0.95,
    k: Real | None = None,
    variance_ratio: Real = 1,
    progress: Progress = None,
    cv: Real | None = None,
    alpha: Real | None = None,
) -> Plan:
    """Choose the number of replicas that gives a wanted accuracy.

    The answer is the least n from which on `P(|p̂/p − 1| > rel_error) <= 1 − confidence`, as far
    as the result says that it was checked.

    Parameters
    ----------
    a, p : real
        The probability p, or a = −log p. Give exactly one.
    rel_error : real, optional
        The relative error to allow, such as 0.1 or "10%". Give exactly one of it and `cv`.
    confidence : real
        The probability of keeping within `rel_error`.
    k : int, optional
        The number of replicas redrawn in each iteration. It is 1 unless `k` or `alpha` is given.
    variance_ratio : real
        A real program's variance of log p̂ over the ideal one. Unless it is 1 the answer is
        approximate: the program is taken to act like an ideal one that many times smaller.
    progress : callable, optional
        It is called as `progress(done, total)` during the work.
    cv : real, optional
        A bound on the standard deviation of p̂ over p.
    alpha : real, optional
        The share that is redrawn, so that k = ⌊alpha·n⌋ as in subset simulation. It is 0.9 if a
        tenth is kept.

    Returns
    -------
    Plan
        The n and k to use, and their cost.

    Examples
    --------
    >>> from amsproof import plan
    >>> plan(p=1e-9, rel_error="10%").n
    7953
    """
    threshold, ratio = parameters.threshold(p=p, a=a), checked_ratio(variance_ratio)
    level, progress = parameters.proportion("confidence", confidence), parameters.callback(progress)
    if (rel_error is None) == (cv is None):
        raise ParameterTypeError("give exactly one of rel_error and cv.")
    if cv is not None and abs(level - Fraction(19, 20)) > 1e-9:
        raise ParameterError("confidence goes with rel_error: a cv has none.")
    if k is not None and alpha is not None:
        raise ParameterError("give k or alpha = k/n, but not both.")
    killed = 1 if k is None else parameters.integer("k", k, minimum=1, limit=10**12)
    real = _Design(threshold, killed, Fraction(0) if alpha is None else _share(alpha))
    ideal = replace(real, k=max(1, round(killed / ratio)))
    real.at(real.least)
    if rel_error is not None:
        target, log_risk = _target("rel_error", rel_error), parameters.log_of(1 - level)
        scale = (tail_scores(confidence, "both")[0] / float(target)) ** 2
        guess = math.ceil(ideal.variance * scale)
        found = _for_error(ideal, target, log_risk, guess, progress)
        by_rate = _from_rate(ideal, target, log_risk)
    elif cv is not None:
        target = _target("cv", cv)
        scale, by_rate = float(target**-2), None
        found = _for_cv(ideal, target, math.ceil(ideal.variance * scale), progress)
    n, killed = real.at(max(real.least, math.ceil(ratio * found[0])))
    iterations, span = IterationLaw(CountLaw(n, killed, threshold)).mean(), threshold.a
    log_odds = span + math.log(-math.expm1(-span)) if span else -math.inf
    return Plan(
        n=n,
        k=killed,
        exact=ratio == 1,
        draws=n + killed * iterations,
        iterations=iterations,
        checked_to=max(n, math.floor(ratio * found[1])),
        sampled_to=max(n, math.floor(ratio * found[2])),
        n_clt=math.ceil(ratio * ideal.variance * scale),
        n_large_deviations=None if by_rate is None else math.ceil(ratio * math.ceil(by_rate)),
        log_n_crude=max(0.0, math.log(scale) + log_odds) if scale else 0.0,
        rel_error=float(target) if cv is None else None,
        confidence=float(level) if cv is None else None,
        cv=None if cv is None else float(target),
        alpha=float(real.alpha) or None,
    )
