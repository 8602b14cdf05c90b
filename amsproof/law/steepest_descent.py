"""The mass or the tails of one count M, by one contour integral.

M > m exactly when T <= a, where T is a sum of m + 1 independent exponentials of rates
r_i = n − (i mod k). With ψ(z) = az − Σ log(1 + z/r_i), the density r_m·P(M = m) of T at a
is ∫ exp ψ dz/2πi, and the tails of T are the same integral with a further 1/z. The path is the
parabola that follows steepest descent from the saddle point of ψ. On it the integrand is a bell
with no cancellation, so the trapezoid rule keeps its relative accuracy however far out the tail.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from flint import arb

from amsproof.law.sums import Array, excesses, inverse_powers
from amsproof.parameters import Threshold
from amsproof.precision import PrecisionError, steady_precision

_STEP = 0.25  # every pole is 1.3 or more from the path, so the rule's error is below exp(−32)
_NODES = _STEP * np.arange(45)
BATCH = 256
_FLOATS_SUFFICE = 10**8  # terms in T; past that, one rounding of a would show in the result


@dataclass(frozen=True)
class _Rates:
    """The rates of T: `turns` whole cycles of `width` rates, and the top `extra` of one more."""

    lowest: Array
    turns: Array
    width: Array
    extra: Array

    def powers(self, b: Array, power: int) -> Array:
        """Σ (r + z)^(−power), where b = lowest + z."""
        whole: Array = self.turns * inverse_powers(b, self.width, power)
        return whole + inverse_powers(b + (self.width - self.extra), self.extra, power)

    def excesses(self, b: Array, zeta: Array, moved: Array) -> Array:
        gap = self.width - self.extra
        total = excesses(b + gap, self.extra, zeta, moved + gap[:, None])
        total += self.turns[:, None] * excesses(b, self.width * (self.turns > 0), zeta, moved)
        return total

    def saddle(self, a: float) -> Array:
        """The b at which ψ′ = 0. Newton's method on 1/Σ, which is concave, rises to it."""
        terms = self.turns * self.width + self.extra
        b: Array = np.maximum(np.maximum(self.turns, 1) / a, terms / a - (self.width - 1))
        for _ in range(200):
            first, second = self.powers(b, 1), self.powers(b, 2)
            moving = np.abs(first - a) > np.maximum(0.01 * np.sqrt(second), 1e-15 * a)
            if not moving.any():
                return b
            b = np.where(moving, b + first * (first - a) / (a * second), b)
        raise PrecisionError("the saddle point of the count's law was not found.")

    def slope(self, b: Array, threshold: Threshold) -> Array:
        """ψ′ at b."""
        slope: Array = threshold.a - self.powers(b, 1)
        if (rows := np.flatnonzero(self.turns * self.width + self.extra > _FLOATS_SUFFICE)).size:
            with steady_precision(160):
                a = threshold.ball()
                for i in rows:
                    top, extra = arb(b[i]) + int(self.width[i]), int(self.extra[i])
                    end = top.digamma()
                    whole = int(self.turns[i]) * (end - arb(b[i]).digamma())
                    slope[i] = float(a - whole - end + (top - extra).digamma())
        return slope


@dataclass(frozen=True)
class Paths:
    """For each count, the integrand over exp(height) at the points z + ζ of its path."""

    rates: _Rates
    b: Array  # the lowest rate plus z
    scale: Array  # the width of the bell
    lower: Array  # whether a tail's path gives P(M <= m), and not P(M > m)
    height: Array
    zeta: Array
    bell: Array
    step: float

    @classmethod
    def of(cls, n: Array, k: Array, threshold: Threshold, m: Array, tails: bool) -> Self:
        turns, extra = m // k, m % k + 1
        width = np.where(turns > 0, k, extra)
        rates = _Rates((n - width + 1).astype(float), turns, width, extra)
        b = rates.saddle(threshold.a)
        second = rates.powers(b, 2)
        scale = second**-0.5
        bend = (scale * rates.powers(b, 3) / (3 * second))[:, None]
        # A tail's path keeps two widths from the pole at 0. Left of it lies P(M <= m).
        lower = b - rates.lowest < -2 * scale
        if tails:
            b = np.where(lower, b, np.maximum(b, rates.lowest + 2 * scale))
        z, slope = b - rates.lowest, rates.slope(b, threshold)
        height = z * slope - rates.excesses(b, -z[:, None], rates.lowest[:, None])[:, 0]
        # With no pole in sight the bell is nearly Gaussian, and fewer nodes are as good.
        nodes = _NODES[:38:2] if not tails and (b > 25 * scale).all() else _NODES
        zeta = scale[:, None] * (1j * nodes - bend * nodes**2)
        exponent = zeta * slope[:, None] + rates.excesses(b, zeta, b[:, None] + zeta)
        bell = np.exp(exponent) * (1 + 2j * bend * nodes)
        if tails:
            bell /= 1 + zeta / z[:, None]
        return cls(rates, b, scale, lower, height, zeta, bell, nodes[1])


def _integrate(n: Array, k: Array, threshold: Threshold, m: Array, tails: bool) -> Array:
    paths = Paths.of(n, k, threshold, m, tails)
    area = paths.bell.real.sum(axis=1) - 0.5
    if not (np.abs(paths.bell[:, -1]) < 1e-12 * area).all():
        raise PrecisionError("the contour integral of the count's law did not converge.")
    divisor = np.abs(paths.b - paths.rates.lowest) if tails else n - m % k
    value = paths.height + np.log(area * paths.scale * paths.step / np.pi / divisor)
    if not tails:
        return np.minimum(value, 0)[None]  # type: ignore[no-any-return]
    other = np.log1p(-np.exp(value))
    return np.where(paths.lower, [value, other], [other, value])


def each(n: Array | int, k: Array | int, threshold: Threshold, m: Array, tails: bool) -> Array:
    """Each count by its own path. All are 0 or more."""
    sizes, killed, counts = (array.ravel() for array in np.broadcast_arrays(n, k, m))
    out = np.empty((2 if tails else 1, counts.size))
    for first in range(0, counts.size, BATCH):
        batch = slice(first, first + BATCH)
        out[:, batch] = _integrate(sizes[batch], killed[batch], threshold, counts[batch], tails)
    return out
