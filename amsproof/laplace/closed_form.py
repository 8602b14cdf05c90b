"""The bound of the second proof: log Γ lies between a·G(n) and a·G(n − k + 1).

G(r) = r((1 − 1/r)^(nλ) − 1) is the relative rate at which the mean of p̂^(nλ) changes while the
count jumps at the rate r. It is monotone in r.
"""

from __future__ import annotations

import math
import sys
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb, fmpq

from amsproof.laplace.grid import Grid
from amsproof.parameters import Threshold
from amsproof.precision import to_ball, working_precision


def _below(ball: arb) -> float:
    """A float that is at most the whole ball."""
    if ball > sys.float_info.max:
        return sys.float_info.max
    value = float(ball.lower()) if ball.is_finite() else -math.inf
    return value if value == -math.inf or ball >= value else math.nextafter(value, -math.inf)


def ends(n: int, k: int, lam: Fraction, threshold: Threshold) -> list[arb]:
    """a·G(n) and a·G(n − k + 1)."""
    # Beyond this the ends no longer change as floats, and the ball of a huge power would be wide.
    power, a = n * to_ball(min(max(lam, Fraction(-(10**6))), Fraction(10**6))), threshold.ball()
    return [a * r * (power * arb(fmpq(-1, r)).log1p()).expm1() for r in (n, n - k + 1)]


def bounds(n: Any, k: Any, lam: Any, *, a: Any = None, p: Any = None) -> tuple[Any, Any]:
    """Bound log Γ = log E[p̂^(nλ)] from both sides in closed form, for any k < n.

    The bounds are computed in ball arithmetic and rounded outwards. They meet at k = 1 and at
    λ = 1/n.

    Parameters
    ----------
    n, k : int or array_like
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    lam : real or array_like
        The argument λ of Γ.
    a, p : real or array_like
        The threshold a = −log p, or the probability p. Give exactly one.

    Returns
    -------
    low, high : float or ndarray
        Bounds with low <= log Γ <= high, in the shape to which the arguments broadcast.

    Examples
    --------
    >>> from amsproof import laplace
    >>> [round(float(end), 3) for end in laplace.bounds(1000, 5, 1, a=2)]
    [-1264.609, -1262.489]
    """
    grid = Grid.checked(n, k, lam, p, a)
    lows, highs = np.empty((2, grid.n.size))
    with working_precision(128):
        points = zip(grid.n.tolist(), grid.k.tolist(), grid.lam, grid.threshold, strict=True)
        for i, point in enumerate(points):
            both = ends(*point)
            lows[i], highs[i] = min(map(_below, both)), 0.0 - min(_below(-each) for each in both)
    return grid.shaped(lows), grid.shaped(highs)


def _error(j: int, lam: arb, sizes: list[int]) -> arb:
    """The most that |G(n − j) − n(exp(−λ) − 1)| can be, for any n from the first of `sizes` on.

    With h = 1/n, G(n − j) = (n − j)(exp(−λ − λhH) − 1), where H = ∫ u/(1 − uh) du over [j, j + 1].
    So the difference is −λ·exp(−λ)·H·E(−λhH) − j·expm1(−λ − λhH), with E(x) = expm1(x)/x. Each of
    H, E and expm1 is monotone in h, so between two sizes it lies between its values at them.
    """

    def parts(n: int) -> tuple[arb, arb, arb]:
        excess = -n * arb(fmpq(-1, n - j)).log1p() - 1  # hH
        return n * excess, (-lam * excess).expm1() / (-lam * excess), (-lam * (1 + excess)).expm1()

    worst, limit = arb(0), (arb(j + 0.5), arb(1), (-lam).expm1())
    for two in pairwise([*map(parts, sizes), limit]):
        H, E, change = map(arb.union, *two)
        worst = worst.max((lam * (-lam).exp() * H * E + j * change).abs_upper())
    return worst


def uniform_bound(k: int, lam: Fraction, threshold: Threshold, n_min: int) -> arb:
    """An upper bound on |log Γ − nΛ(λ)| for all n >= n_min."""
    gaps = np.geomspace(n_min - k, 1e4 * (1 + abs(float(lam))) * n_min, 1000)
    sizes = sorted({n_min, *(max(n_min, k + round(gap)) for gap in gaps.tolist())})
    with working_precision(256):
        errors = (_error(j, to_ball(lam), sizes) for j in (0, k - 1))
        return threshold.ball() * arb.max(*errors)
