"""The roots of greatest real part, in floats, for many problems of one k at once.

With s = n − ν, the dominant root is s₀ = k − 1 + d. Any other s is written k − 1 + zd, so that no
size of d overflows. Its factor s − j is then (s₀ − j)(1 + (z − 1)q_j), with q_j = d/(s₀ − j), and
it is a root if the logs of those brackets add up to a multiple of 2πi.

Nothing here is trusted: `few_roots` proves what it takes from it, and `sweeps` checks its errors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

_WIDEST = 0.95  # the line stays right of k − 1 by the rest of d


def log_share(n: Array, lost: Array | int) -> Array:
    """log(1 − lost/n), accurate at both ends."""
    return np.where(2 * lost < n, np.log1p(-lost / n), np.log((n - lost) / n))


@dataclass(frozen=True)
class Dominant:
    """Each array has one row for each problem, and `logs` and `q` a column for each j < k."""

    x: Array  # log(d/(n − k + 1)), which is 0 at λ = 0
    log_d: Array
    logs: Array  # log((s₀ − j)/(n − j))
    q: Array

    @classmethod
    def of(cls, n: Array, k: int, lam: Array) -> Self:
        """The sum of `logs` is convex in x, so Newton's method falls to the root from a tangent."""
        rates = n[:, None] - np.arange(k)
        share, goal = rates[:, -1:] / rates, n * lam * log_share(n, k)
        log_own, log_rest = np.log(share), np.log((rates - rates[:, -1:]) / rates)
        x, is_done = goal / share.sum(axis=1), False
        for _ in range(100):
            logs, far = np.log1p(share * np.expm1(x)[:, None]), np.abs(x) > 0.5
            if far.any():
                logs[far] = np.logaddexp(log_rest[far], log_own[far] + x[far, None])
            q = np.exp(log_own + x[:, None] - logs)
            if is_done:
                break
            step = (logs.sum(axis=1) - goal) / q.sum(axis=1)
            x, is_done = x - step, not (np.abs(step) > 1e-10 * np.abs(x)).any()
        return cls(x, x + np.log(rates[:, -1]), logs, q)

    def line(self, log_t: Array, need: Array | float) -> "Line":
        """The line left of which all the roots together weigh exp(−need) of the first, or less."""
        q, k = self.q, self.q.shape[1]
        reach = np.exp(np.minimum(self.log_d + log_t, 600))
        need = need + 8 + 3 * np.log(k) + np.logaddexp(0, np.log(k) - self.log_d)
        width = np.zeros(len(q))
        for _ in range(50):  # the gain is concave, so Newton's method rises to it or fails
            left = 1 - width[:, None] * q
            slope = reach - (q / left).sum(axis=1)
            lack = need - width * reach - np.log(left).sum(axis=1)
            width = np.where(slope > 0, width + (lack + 0.5) / slope, np.nan)
            width[width > _WIDEST] = np.nan
            if not (lack > 0.5).any():
                break
        width = np.maximum(width, min(0.5, 1 / k**2))  # which keeps the line clear of the root
        shift, square = width[:, None] * q, np.zeros(len(q))
        for _ in range(100):  # log |P/K| is concave in the square of the height
            excess = shift * (shift - 2) + square[:, None] * q * q
            step = -np.log1p(excess).sum(axis=1) / (q * q / (1 + excess)).sum(axis=1)
            square += step
            if not (step > 1e-7 * square).any():
                break
        height = np.sqrt(square)
        return Line(width, height, np.arctan2(height[:, None] * q, 1 - shift).sum(axis=1))

    def others(self, counts: Array) -> Iterator[tuple[Array, Array]]:
        """For j = 1, 2, …: the rows that want a j-th root above the axis, and its z, or NaN."""
        rows, z = np.arange(len(counts)), np.ones(len(counts), complex)
        for j in range(1, int(counts.max(initial=0)) + 1):
            kept = counts[rows] >= j
            rows, z = rows[kept], z[kept]
            q = self.q[rows]
            for _ in range(30):
                factors = 1 + (z[:, None] - 1) * q
                miss = np.log(factors).sum(axis=1) - 2j * np.pi * j
                z = z * np.exp(-miss / (z * (q / factors).sum(axis=1)))
                if not (unsettled := np.abs(miss) > 1e-7).any():
                    break
            yield rows, np.where(unsettled, np.nan, z)


@dataclass(frozen=True)
class Line:
    """Re z = 1 − width, which meets |P| = K at Im z = height, where arg P is `phase`.

    All three are NaN where no such line will do.
    """

    width: Array
    height: Array
    phase: Array

    @property
    def count(self) -> Array:
        """The roots above the real axis that lie right of it."""
        return np.floor(self.phase / (2 * np.pi))
