"""Masses and tails of the count M, each by one contour integral.

M > m exactly when T <= a, where T is a sum of m + 1 independent exponentials of rates
r_i = n − (i mod k). With ψ(z) = az − Σ log(1 + z/r_i), the density r_m·P(M = m) of T at a
is ∫ exp ψ dz/2πi, and the tails of T are the same integral with a further 1/z. The path is the
parabola that follows steepest descent from the saddle point of ψ. On it the integrand is a bell
with no cancellation, so the trapezoid rule keeps its relative accuracy however far out the tail.
"""

from dataclasses import dataclass

import numpy as np
from flint import arb

from amsproof.law.sums import Array, excesses, inverse_powers
from amsproof.parameters import Threshold
from amsproof.precision import PrecisionError, steady_precision

_STEP = 0.25  # every pole is 1.3 or more from the path, so the rule's error is below exp(−32)
_NODES = _STEP * np.arange(45)
_BATCH = 256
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


def _integrate(n: Array, k: Array, threshold: Threshold, m: Array, tails: bool) -> Array:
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
    area = bell.real.sum(axis=1) - 0.5
    if not (np.abs(bell[:, -1]) < 1e-12 * area).all():
        raise PrecisionError("the contour integral of the count's law did not converge.")
    value = height + np.log(area * scale * nodes[1] / np.pi / (np.abs(z) if tails else n - m % k))
    if not tails:
        return np.minimum(value, 0)[None]  # type: ignore[no-any-return]
    other = np.log1p(-np.exp(value))
    return np.where(lower, [value, other], [other, value])


def _evaluate(n: Array | int, k: Array | int, threshold: Threshold, m: Array, tails: bool) -> Array:
    sizes, killed, counts = (array.ravel() for array in np.broadcast_arrays(n, k, m))
    out = np.full((2 if tails else 1, counts.size), -np.inf)
    if tails:
        out[1, counts < 0] = 0
    if threshold.is_zero:
        out[0, counts >= 0 if tails else counts == 0] = 0
    else:
        rows = np.flatnonzero(counts >= 0)
        for first in range(0, rows.size, _BATCH):
            batch = rows[first : first + _BATCH]
            with np.errstate(under="ignore"):
                out[:, batch] = _integrate(
                    sizes[batch], killed[batch], threshold, counts[batch], tails
                )
    return out.reshape(len(out), *np.broadcast_shapes(np.shape(n), m.shape))


def log_mass(n: Array | int, k: int, threshold: Threshold, m: Array) -> Array:
    """log P(M = m), for whole m."""
    return _evaluate(n, k, threshold, m, tails=False)[0, ...]


def log_tails(n: Array | int, k: Array | int, threshold: Threshold, m: Array) -> Array:
    """log P(M <= m) and log P(M > m), stacked, for whole m."""
    return _evaluate(n, k, threshold, m, tails=True)
