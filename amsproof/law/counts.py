"""The laws of the count M = kJ + L, of the iterations J, and of the corrector C = 1 − L/n."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from amsproof.law import contour
from amsproof.law.averages import MAX_TERMS, check_terms
from amsproof.law.discrete import Law, WholeLaw, bulk, log_between, numbers
from amsproof.law.sums import Array, inverse_powers
from amsproof.law.support import EPSILON
from amsproof.parameters import LimitError, Threshold

_NARROW = 512  # so many values of L, at either end, are summed one by one


def _moments(points: Array, logs: Array) -> tuple[float, float]:
    weights, centre = np.exp(logs - logs.max()), int(points[logs.argmax()])
    shift = np.average(points - centre, weights=weights)
    return float(centre + shift), float(np.average((points - centre - shift) ** 2, weights=weights))


@dataclass(frozen=True)
class CountLaw(WholeLaw):
    """The number M of replicas that ever fell below the threshold."""

    n: int
    k: int
    threshold: Threshold

    _cheapness = 200

    @property
    def _owner(self) -> str:
        return f"EstimatorLaw(n={self.n}, k={self.k}, {self.threshold})"

    def __repr__(self) -> str:
        return f"{self._owner}.count"

    def support(self) -> tuple[float, float]:
        return 0, 0 if self.threshold.is_zero else math.inf

    @property
    def _period(self) -> int:
        return self.k

    def mass_at(self, m: Array) -> Array:
        return contour.log_mass(self.n, self.k, self.threshold, m)

    def tails_at(self, m: Array) -> Array:
        return contour.log_tails(self.n, self.k, self.threshold, m)

    @property
    def _top(self) -> int:
        mean = self.n * self.threshold.a  # no rate exceeds n, so M is below a Poisson(na) count
        return int(mean + 45 * math.sqrt(mean) + 1000)

    @cached_property
    def _bulk(self) -> tuple[Array, Array]:
        """Counts to sum over, and their log masses: every L, and evenly spaced J."""
        turns, stride = bulk(IterationLaw(self).mass_at, self._top // self.k)
        if stride == 1:
            turns = np.append(turns, turns[-1] + 1)  # an M that is nearly always 0 has a mean
        low, high = self.search(np.array(1e-20), False), self.search(np.array(1e-20), True) + 2
        spans = [(max(J * self.k, low), min((J + 1) * self.k, high)) for J in turns]
        if sum(max(0, end - start) for start, end in spans) > MAX_TERMS:
            raise LimitError(
                f"k={self.k}: this moment is a sum past the limit of {MAX_TERMS:,} terms."
            )
        points = np.concatenate([np.arange(start, end) for start, end in spans])
        return points, self.mass_at(points)

    def mean(self) -> float:
        return _moments(*self._bulk)[0]

    def var(self) -> float:
        return _moments(*self._bulk)[1]


@dataclass(frozen=True)
class IterationLaw(WholeLaw):
    """The number J of iterations."""

    count: CountLaw

    def __repr__(self) -> str:
        return f"{self.count._owner}.iterations"

    def support(self) -> tuple[float, float]:
        return self.count.support()

    def tails_at(self, m: Array) -> Array:
        self._whole(m * float(self.count.k))  # refuses a count that would overflow
        return self.count.tails_at(np.asarray((m + 1) * self.count.k - 1))

    def mass_at(self, m: Array) -> Array:
        k = self.count.k
        tails = self.tails_at(m)
        logs = log_between(self.tails_at(m - 1), tails)
        # Where two tails agree to four digits their difference is rough, but then the masses of M
        # vary so little over one turn that a short midpoint rule sums them.
        with np.errstate(invalid="ignore"):
            rough = (m >= 0) & (logs < tails.min(axis=0) - 9)
        if rough.any() and not self.count.threshold.is_zero:
            # The rate times the mass is the density of T, which is smooth across the turn.
            n, middle = self.count.n, self._middle()
            around = np.minimum(int(middle) + np.arange(2), k - 1)
            densities = self.count.mass_at(m[rough][:, None] * k + around) + np.log(n - around)
            logs[rough] = densities @ [1 - middle % 1, middle % 1] + math.log(self.cycle(1))
        return logs

    def _middle(self) -> float:
        """The mean of L, when each value is weighted by the time 1/(n − L) spent there."""
        n, k = self.count.n, self.count.k
        return min(k - 1.0, max(0.0, n - k / self.cycle(1))) if 10**6 * k > n else (k - 1) / 2

    def cycle(self, power: int) -> float:
        """The mean (power 1) or the variance (power 2) of the level's rise in one iteration."""
        n, k = self.count.n, self.count.k
        return float(inverse_powers(np.array([n - k + 1.0]), np.array([k]), power)[0])

    @property
    def _top(self) -> int:
        return self.count._top // self.count.k

    @cached_property
    def _bulk(self) -> tuple[Array, Array]:
        points, stride = bulk(self.mass_at, self._top)
        if stride == 1:
            points = np.append(points, points[-1] + 1)  # a J that is nearly always 0 has a mean
        return points, self.mass_at(points)

    def mean(self) -> float:
        return _moments(*self._bulk)[0]

    def var(self) -> float:
        return _moments(*self._bulk)[1]

    def log_mean_power(self, log_base: float) -> float:
        """log E[base^J]."""
        top = self._top * math.ceil(math.exp(max(log_base, 0)))
        points, stride = bulk(lambda J: self.mass_at(J) + J * log_base, top)
        plain, logs = self._bulk
        if np.abs(points * log_base).max() < 1 and np.abs(plain * log_base).max() < 5:
            return float(np.log1p(np.average(np.expm1(plain * log_base), weights=np.exp(logs))))
        return float(logsumexp(self.mass_at(points) + points * log_base)) + math.log(stride)


@dataclass(frozen=True)
class _RemainderLaw(WholeLaw):
    """L = M mod k."""

    count: CountLaw

    def support(self) -> tuple[float, float]:
        return 0, 0 if self.count.threshold.is_zero else self.count.k - 1

    def _reach(
        self, log_weight: Callable[[Array], Array] | None, low: int, high: int, depth: float
    ) -> tuple[int, int]:
        """All of it: L wraps round, so its law need not be one bell."""
        terms = (high - low + 1) * (1 if self._starts is None else self._starts.size)
        if terms > 4 * MAX_TERMS:
            raise LimitError(
                f"k={self.count.k}: this is a sum past the limit of {4 * MAX_TERMS:,} masses."
            )
        return low, high

    def _terms(self, *log_weights: Callable[[Array], Array] | None) -> tuple[Array, Array, int]:
        last = self._reach(None, 0, int(self.support()[1]), 0)[1]
        check_terms(last + 1)
        points = np.arange(last + 1)
        return points, self._in_parts(points), 1

    @cached_property
    def _starts(self) -> Array | None:
        """The counts kJ to sum over, or None if J is so spread that L has forgotten its start."""
        iterations = IterationLaw(self.count)
        if iterations.var() > 9:  # the start then weighs less than exp(−72)
            return None
        middle, reach = round(iterations.mean()), 3 + math.ceil(14 * iterations.std())
        return self.count.k * np.arange(max(0, middle - reach), middle + reach + 1)

    def _log_time(self, first: Array, end: Array) -> Array:
        """The log of the share of a turn that L spends in [first, end)."""
        time = inverse_powers((self.count.n - end + 1.0).ravel(), (end - first).ravel(), 1)
        with np.errstate(divide="ignore"):
            return np.log(time / IterationLaw(self.count).cycle(1)).reshape(first.shape)

    def mass_at(self, m: Array) -> Array:
        l = np.clip(m, 0, self.count.k - 1)
        if self._starts is None:
            return np.where(l == m, self._log_time(l, l + 1), -np.inf)
        masses = self.count.mass_at(l[..., None] + self._starts)
        return np.where(l == m, np.minimum(logsumexp(masses, axis=-1), 0), -np.inf)

    def _in_parts(self, values: Array) -> Array:
        """`mass_at` in bounded memory: each value takes one mass of M for each turn."""
        parts = np.array_split(values, values.size // 2**15 + 1)
        return np.concatenate([self.mass_at(part) for part in parts])

    def _summed(self, width: int) -> Array:
        """The logs of the mass of the lowest and of the highest 0, 1, …, `width` values."""
        k = self.count.k
        values = np.union1d(np.arange(width), np.arange(k - width, k))
        logs = self._in_parts(values)
        ends = np.array([logs[:width], logs[::-1][:width]])
        with np.errstate(under="ignore"):
            return np.logaddexp.accumulate(np.insert(ends, 0, -np.inf, axis=1), axis=1)

    @cached_property
    def _table(self) -> Array:
        return self._summed(self.count.k)

    @cached_property
    def _edges(self) -> Array:
        return self._summed(_NARROW)

    def _by_differences(self, cut: Array, starts: Array) -> list[Array]:
        # An array n gives each tail its own path: a running sum is too rough to subtract.
        n, k = np.array([self.count.n]), self.count.k
        start, middle, end = np.broadcast_arrays(
            *(
                contour.log_tails(n, k, self.count.threshold, at + starts - 1)
                for at in (np.array([[0]]), cut.reshape(-1, 1), np.array([[k]]))
            )
        )
        sides = np.array(
            [logsumexp(log_between(*two), axis=-1) for two in ((start, middle), (middle, end))]
        )
        for side, width in enumerate((cut.ravel(), k - cut.ravel())):
            if (narrow := width <= _NARROW).any():  # where the difference would cancel
                sides[side, narrow] = self._edges[side, width[narrow]]
        return [each.reshape(cut.shape) for each in sides]

    def tails_at(self, m: Array) -> Array:
        k = self.count.k
        cut = np.asarray(np.clip(m + 1, 0, k))
        if self._starts is None:
            sides = [self._log_time(0 * cut, cut), self._log_time(cut, 0 * cut + k)]
        elif k <= 2 * _NARROW + 50 * cut.size:
            sides = [self._table[0, cut], self._table[1, k - cut]]
        else:
            sides = self._by_differences(cut, self._starts)
        with np.errstate(under="ignore"):
            return np.asarray(sides - np.logaddexp(*sides))

    def _roughness(self, tail: Array) -> Array:
        return super()._roughness(tail) + min(2e-10, 1e-14 * self.count.k)  # differences cancel

    @property
    def _top(self) -> int:
        return self.count.k - 1

    def mean(self) -> float:
        points, logs = self.count._bulk
        return _moments(points % self.count.k, logs)[0]

    def var(self) -> float:
        points, logs = self.count._bulk
        return _moments(points % self.count.k, logs)[1]


class CorrectorLaw(Law):
    """The share C of replicas past the threshold when the run stops."""

    def __init__(self, count: CountLaw) -> None:
        self._n, self._k, self._lost = count.n, count.k, _RemainderLaw(count)

    def __repr__(self) -> str:
        return f"{self._lost.count._owner}.corrector"

    def support(self) -> tuple[float, float]:
        return (self._n - self._lost.support()[1]) / self._n, 1.0

    @property
    def _base(self) -> WholeLaw:
        return self._lost

    def _value(self, m: Array) -> Array:
        return (self._n - m) / self._n

    def _between(self, lb: Any, ub: Any) -> tuple[float, float]:
        return math.ceil(self._position(ub)), math.floor(self._position(lb))

    def _skewness_and_kurtosis(self) -> tuple[float, float]:
        skewness, kurtosis = self._lost._skewness_and_kurtosis()
        return -skewness, kurtosis

    def _position(self, x: ArrayLike) -> Array:
        values, spacing = numbers("x", x)
        lost, slack = self._n * (1 - np.clip(values, -1, 2)), self._n * (4 * EPSILON + spacing)
        return np.where(np.abs(lost - np.rint(lost)) <= slack, np.rint(lost), lost)

    def logpmf(self, x: ArrayLike) -> Any:
        return self._lost.logpmf(self._position(x))

    def _log_tails(self, x: ArrayLike) -> Array:
        return self._lost._log_tails(np.ceil(self._position(x)) - 1)[::-1]

    def _quantile(self, q: Array, upper: bool) -> Array:
        return np.asarray(1 - self._lost.search(q, not upper, strict=True) / self._n)

    def mean(self) -> float:
        return 1 - self._lost.mean() / self._n

    def var(self) -> float:
        return self._lost.var() / self._n**2
