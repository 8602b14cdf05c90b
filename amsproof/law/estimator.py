"""The law of p̂."""

from __future__ import annotations

import math
import warnings
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from amsproof import parameters
from amsproof.law import averages, contour, support
from amsproof.law.counts import CorrectorLaw, CountLaw, IterationLaw
from amsproof.law.discrete import Law, WholeLaw, numbers
from amsproof.law.sums import Array
from amsproof.parameters import LimitError, Real, Threshold, positive
from amsproof.precision import mp, working_precision

MAX_MEAN_COUNT = 1e17
MIN_A = 1e-30
_MOST_SUMMED = 4e6  # counts
_MOST_BY_LAPLACE = 100  # k
_twin = parameters.symbolic_twin("symbolic.Estimate(n, k, a) with Mean, Variance or Prob")


def check_range(n: int, threshold: Threshold) -> None:
    if not threshold.is_zero and not MIN_A <= threshold.a <= MAX_MEAN_COUNT / n:
        raise LimitError(
            f"{threshold} with n={n} is past the limits a >= {MIN_A} and na <= {MAX_MEAN_COUNT}."
        )


def log_deviations(sizes: support.Sizes, threshold: Threshold, rel_error: Fraction) -> Array:
    """log P(|p̂/p − 1| > rel_error) for each n and k."""
    (over, under), (n, k) = support.deviation_bounds(sizes, threshold, rel_error), np.array(sizes).T
    logs = contour.log_tails(n, k, threshold, over)[0]
    if rel_error < 1:
        with np.errstate(under="ignore"):
            logs = np.logaddexp(logs, contour.log_tails(n, k, threshold, under)[1])
    return np.asarray(np.minimum(logs, 0))


class _LogEstimatorLaw(Law):
    """The law of log p̂, for probabilities beyond the range of a float."""

    def __init__(self, count: CountLaw) -> None:
        self._count = count

    def __repr__(self) -> str:
        return f"{self._count._owner}.log_estimate"

    def support(self) -> tuple[float, float]:
        return 0.0 if self._count.threshold.is_zero else -math.inf, 0.0

    @property
    def _base(self) -> WholeLaw:
        return self._count

    def _value(self, m: Array) -> Array:
        return support.log_estimate(self._count.n, self._count.k, m)

    def points(self, low: tuple[Array, Any], high: tuple[Array, Any]) -> tuple[float, float]:
        """The first and the last count between two logs, each given with its rounding."""
        first = math.inf if high[0] == -np.inf else int(self.bracket(*high)[0])
        if low[0] == np.inf:
            return first, -1
        return first, math.inf if low[0] == -np.inf else int(self.bracket(*low)[1]) - 1

    def _between(self, lb: Any, ub: Any) -> tuple[float, float]:
        return self.points(self._rounded(lb), self._rounded(ub))

    def _skewness_and_kurtosis(self) -> tuple[float, float]:
        points, logs, _ = self._count._terms(None)
        gaps = support.log_ratio(self._count.n, self._count.k, points, points[logs.argmax()])
        return averages.skewness_and_kurtosis(gaps, logs)

    def bracket(self, logs: Array, slack: Array | float = 0) -> tuple[Array, Array]:
        """The first count at or below each value, and the first below it, given float rounding."""
        n, k = self._count.n, self._count.k
        safe = np.where(np.isfinite(logs), np.minimum(logs, 0), 0)
        # A long product may drift, but that must not swallow the gap to the next value.
        drift = np.minimum(support.drift(n, k, safe), 1e-3 / n)
        slack = slack + drift + 4 * support.EPSILON * (1 - safe)
        high, low = (np.where(np.isfinite(logs), logs + side * slack, 1) for side in (1, -1))
        return support.first_at_or_below(n, k, high), support.first_at_or_below(n, k, low)

    def mass(self, logs: Array, slack: Array | float = 0) -> Array:
        first, end = self.bracket(logs, slack)
        return np.where(
            np.isnan(logs), np.nan, self._count.mass_at(np.where(first < end, first, -1))
        )

    def tails(self, logs: Array, slack: Array | float = 0) -> Array:
        tails = self._count.tails_at(self.bracket(logs, slack)[0] - 1)
        return np.where(np.isnan(logs), np.nan, np.where(logs == -np.inf, tails, tails[::-1]))

    def _rounded(self, x: ArrayLike) -> tuple[Array, Array]:
        """A type too coarse to single out one value of p̂ stands for its exact value."""
        logs, spacing = numbers("x", x)
        return logs, np.where(spacing * self._count.n < 0.5, spacing, 0)

    def logpmf(self, x: ArrayLike) -> Any:
        return self.mass(*self._rounded(x))[()]

    def _log_tails(self, x: ArrayLike) -> Array:
        return self.tails(*self._rounded(x))

    def _within(self, x: ArrayLike) -> ArrayLike:
        count, array = self._count, parameters.array("x", x)
        end = float(support.log_estimate(count.n, count.k, np.array(count._top + 1)))
        return np.where(numbers("x", array)[0] < end, -np.inf, array)

    def _quantile(self, q: Array, upper: bool) -> Array:
        count = self._count
        logs = support.log_estimate(count.n, count.k, count.search(q, not upper, strict=True))
        if count.threshold.is_zero:
            return np.zeros(q.shape)
        return np.where(q == int(upper), -np.inf, np.where(q == 1 - upper, 0, logs))

    def _moments(self) -> tuple[float, float]:
        points, logs = self._count._bulk
        values, weights = support.log_estimate(self._count.n, self._count.k, points), np.exp(logs)
        mean = np.average(values, weights=weights)
        return float(mean), float(np.average((values - mean) ** 2, weights=weights))

    def mean(self) -> float:
        return self._moments()[0]

    def var(self) -> float:
        return self._moments()[1]


class EstimatorLaw(Law):
    """The exact law of the estimate p̂ of AMS(n, k) in the idealized setting.

    It has the methods of a frozen SciPy law, and so do its four attributes. A run of J iterations
    that ends with the share C of its replicas past the threshold gives p̂ = C(1 − k/n)^J.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the number redrawn in each iteration, with 1 <= k < n.
    a, p : real
        The probability p, or a = −log p. Give exactly one.

    Attributes
    ----------
    count : law
        The law of the count M = kJ + n(1 − C) of replicas that ever fell below the threshold.
    iterations : law
        The law of J.
    corrector : law
        The law of C.
    log_estimate : law
        The law of log p̂, for estimates that are too small for a float.

    Examples
    --------
    >>> from amsproof import EstimatorLaw
    >>> law = EstimatorLaw(100, 1, a=20)
    >>> law.count
    EstimatorLaw(n=100, k=1, a=20).count
    >>> print(f"{law.count.mean():.0f} {law.std() / law.mean():.3f}")
    2000 0.471
    """

    @_twin
    def __init__(self, n: Real, k: Real, *, a: Real | None = None, p: Real | None = None) -> None:
        self.n, self.k = parameters.replicas(n, k)
        self._threshold = parameters.threshold(p=p, a=a)
        check_range(self.n, self._threshold)
        self.count = CountLaw(self.n, self.k, self._threshold)
        self.iterations = IterationLaw(self.count)
        self.corrector = CorrectorLaw(self.count)
        self.log_estimate = _LogEstimatorLaw(self.count)

    def __repr__(self) -> str:
        return self.count._owner

    def support(self) -> tuple[float, float]:
        """The bounds of p̂: it lies in (0, 1], and is 1 if p is."""
        return float(self._threshold.is_zero), 1.0

    @property
    def _base(self) -> WholeLaw:
        return self.count

    def _value(self, m: Array) -> Array:
        logs = self.log_estimate._value(m)
        return np.where(logs < -708, np.nan, np.exp(np.maximum(logs, -708)))

    def _between(self, lb: Any, ub: Any) -> tuple[float, float]:
        return self.log_estimate.points(self._logs(lb), self._logs(ub))

    def _log_moment(self, order: int) -> Any:
        """log E[p̂^order], as a number of `mp`. Call it at a working precision of 300 bits."""
        if self.k <= _MOST_BY_LAPLACE:
            from amsproof.laplace import log_laplace

            given: dict[str, Any] = {self._threshold.name: self._threshold.value}
            lam = Fraction(order, self.n)
            return mp.convert(log_laplace(self.n, self.k, lam, digits=70, **given))
        # The runs that carry a moment lie far above the typical one.
        points, logs, stride = self.count._terms(lambda m: order * self.log_estimate._value(m))
        with np.errstate(under="ignore"):
            total = logsumexp(logs + order * self.log_estimate._value(points))
        return mp.mpf(float(total) + math.log(stride))

    def _moment(self, order: int) -> float:
        if order == 1 or self._threshold.is_zero:
            return self.mean()
        with working_precision(300):
            return float(mp.exp(self._log_moment(order)))

    def _skewness_and_kurtosis(self) -> tuple[float, float]:
        if self._threshold.is_zero:
            return math.nan, math.nan
        if self.k > _MOST_BY_LAPLACE and self.log_var() + 2 * self._threshold.a < 0:
            # Moments in floats would cancel, so the powers are taken about the mean.
            points, logs, _ = self.count._terms(None, lambda m: 4 * self.log_estimate._value(m))
            gaps = support.log_ratio(self.n, self.k, points, points[logs.argmax()])
            if gaps.max() < 700:
                return averages.skewness_and_kurtosis(np.expm1(gaps), logs)
        with working_precision(300):
            first, *others = (self._log_moment(order) for order in (1, 2, 3, 4))
            two, three, four = (mp.expm1(log - j * first) for j, log in enumerate(others, 2))
            skewness = (three - 3 * two) / two**1.5
            return float(skewness), float((four - 4 * three + 6 * two) / two**2 - 3)

    @staticmethod
    @_twin
    def _logs(y: ArrayLike) -> tuple[Array, Array | float]:
        """log y, and the rounding that its own type has put on it."""
        array = parameters.array("x", y)
        if array.dtype == object:
            exact = [parameters.real("x", value) for value in array.flat]
            logs = [parameters.log_of(value) if value > 0 else -np.inf for value in exact]
            return np.array(logs).reshape(array.shape), 0
        values, spacing = numbers("x", array)
        with np.errstate(all="ignore"):
            return np.log(np.maximum(values, 0)), np.nan_to_num(spacing / np.abs(values), posinf=0)

    def logpmf(self, x: ArrayLike) -> Any:
        return self.log_estimate.mass(*self._logs(x))[()]

    def _log_tails(self, x: ArrayLike) -> Array:
        return self.log_estimate.tails(*self._logs(x))

    def _quantile(self, q: Array, upper: bool) -> Array:
        logs = self.log_estimate._quantile(q, upper)
        if (np.isfinite(logs) & (logs < -708)).any():
            message = "these estimates are below the range of a float: use the law `.log_estimate`."
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return np.asarray(np.exp(logs))

    def mean(self) -> float:
        """The mean, which is p: the estimator is unbiased for every n and k."""
        return (
            float(self._threshold.value)
            if self._threshold.name == "p"
            else math.exp(-self._threshold.a)
        )

    def log_var(self) -> float:
        """The log of the variance of p̂, for when the variance is too small for a float."""
        n, k, a = self.n, self.k, self._threshold.a
        if self._threshold.is_zero:
            return -math.inf
        if k == n - 1 > _MOST_BY_LAPLACE and self.count._top < _MOST_SUMMED * math.log(n):
            return self._summed_log_var()
        if k <= _MOST_BY_LAPLACE or k == n - 1:
            from amsproof.laplace import log_laplace

            given: dict[str, Any] = {self._threshold.name: self._threshold.value}
            with working_precision(300):
                first, second = (
                    mp.convert(log_laplace(n, k, Fraction(j, n), digits=70, **given))
                    for j in (1, 2)
                )
                return float(2 * first + mp.log(mp.expm1(second - 2 * first)))
        # With N = nC, N·e^a and N(N − 1)·e^(2a) are martingales within a turn. Tilting by them
        # lowers n by 1 and by 2, and leaves only the law of J.
        one, two = (IterationLaw(CountLaw(n - j, k, self._threshold)) for j in (1, 2))
        pairs = two.log_mean_power(math.log1p(k / (n * (n - k - 1))))
        singles = a + one.log_mean_power(float(support.log_estimate(n, k, np.array(k))))
        with working_precision(64):
            return float(mp.log(((n - 1) * mp.expm1(pairs) + mp.expm1(singles)) / n)) - 2 * a

    def _summed_log_var(self) -> float:
        """From the masses. Beyond the last count, p̂ < p and the law has next to nothing left."""
        a = self._threshold.a
        counts = np.arange(int(self.count.isf(1e-25 * min(1.0, a) ** 2)) + 2)
        ratios = support.log_estimate(self.n, self.k, counts) + a
        with np.errstate(divide="ignore", under="ignore"):
            errors = np.maximum(ratios, 0) + np.log(-np.expm1(-np.abs(ratios)))
            return float(logsumexp(self.count.mass_at(counts) + 2 * errors)) - 2 * a

    def var(self) -> float:
        return math.exp(self.log_var())

    def std(self) -> float:
        return math.exp(self.log_var() / 2)

    def log_deviation(self, rel_error: Real | ArrayLike) -> Any:
        """The log of the probability that the estimate misses p by more than a relative error.

        Parameters
        ----------
        rel_error : real or array_like
            The relative error ε, above 0.

        Returns
        -------
        float or numpy.ndarray
            `log P(|p̂/p − 1| > ε)` for each ε.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> print(f"{EstimatorLaw(100, 1, a=20).log_deviation(0.5):.6f}")
        -1.491476
        """
        errors = np.asarray(rel_error, dtype=object)
        logs = [
            log_deviations([(self.n, self.k)], self._threshold, positive("rel_error", error))[0]
            for error in errors.flat
        ]
        return np.array(logs).reshape(errors.shape)[()]
