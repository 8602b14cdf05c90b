"""Sums over the rates b, b + 1, …, b + size − 1, in a time that does not depend on `size`.

These are differences of log-Gamma and its derivatives, but such differences lose every digit at
n = 10¹². So a few terms are added directly and the rest by the Euler–Maclaurin midpoint formula,
each part written so that nothing of first order is left to cancel.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

_DIRECT = 16
_CORRECTIONS = {1: -1 / 24, 3: 7 / 5760, 5: -31 / 967680, 7: 127 / 154828800}


def excess(u: Array, one_plus_u: Array) -> Array:
    """u − log(1 + u), to full relative accuracy near u = 0 and near u = −1."""
    s = u / (1 + one_plus_u)
    small = np.abs(u) < 0.1
    w = np.where(small, s * s, 0)
    series = 1 / 3 + w * (1 / 5 + w * (1 / 7 + w * (1 / 9 + w * (1 / 11 + w / 13))))
    result: Array = s * (u - 2 * w * series)
    result[~small] = u[~small] - np.log(one_plus_u[~small])
    return result


def inverse_powers(b: Array, size: Array, power: int) -> Array:
    """Σ (b + j)^(−power), for a power of 1, 2 or 3."""
    j = np.arange(_DIRECT)
    total: Array = np.where(j < size[:, None], (b[:, None] + j) ** -power, 0).sum(axis=1)
    A, rest = b + (_DIRECT - 0.5), np.maximum(size - _DIRECT, 0)
    if not rest.any():
        return total
    span = np.log1p(rest / A)

    def drop(order: int) -> Array:
        return -np.expm1(-order * span) * A**-order  # type: ignore[no-any-return]

    total += drop(power - 1) / (power - 1) if power > 1 else span
    for order, weight in _CORRECTIONS.items():
        total += weight * math.perm(power + order - 1, order) * drop(power + order)
    return total


def excesses(b: Array, size: Array, zeta: Array, moved: Array) -> Array:
    """Σ excess(ζ/(b + j)). Each row of `zeta` goes with one b, and `moved` is b + ζ."""
    total = np.zeros_like(zeta)
    # Far from every pole, a long sum needs no direct terms.
    far = (size > _DIRECT) & (b > 4 * _DIRECT) & (moved.real.min(axis=1) > 4 * _DIRECT)
    direct = np.where(far, 0, np.minimum(size, _DIRECT))
    if (rows := direct > 0).any():
        row, j = np.nonzero(np.arange(_DIRECT) < direct[:, None])
        rate = (b[row] + j)[:, None]
        terms = excess(zeta[row] / rate, (moved[row] + j[:, None]) / rate)
        total[rows] = np.add.reduceat(terms, np.flatnonzero(j == 0))
    if (rows := size > direct).any():
        start = direct[rows, None] - 0.5
        rest = (size - direct)[rows, None]
        total[rows] += _smooth_part(b[rows, None] + start, rest, zeta[rows], moved[rows] + start)
    return total


def _smooth_part(A: Array, length: Array, zeta: Array, A_moved: Array) -> Array:
    B, B_moved = A + length, A_moved + length
    v, one_plus_v = zeta / A * (length / B_moved), A_moved / A * (B / B_moved)
    total: Array = length * excess(zeta / B, B_moved / B) + np.where(
        np.abs(v) < 0.5,
        v * zeta * (length / B) - A_moved * excess(v, one_plus_v),
        A_moved * np.log(one_plus_v) - zeta * (length / B),
    )
    for sign, x, moved in ((1, B, B_moved), (-1, A, A_moved)):
        u, inverse = zeta / x, 1 / moved
        total -= sign * _CORRECTIONS[1] * u * u * inverse
        for order in (3, 5, 7):
            slope = (1 - order * u) * x**-order - inverse**order
            total += sign * _CORRECTIONS[order] * math.factorial(order - 1) * slope
    return total
