"""Starting points for the k roots of f(s) = s(s − 1)…(s − k + 1) = K, where K > 0.

One root lies above k − 1, and for even k its mirror image lies below 0. The others come in pairs,
one pair for each interval between integers on which f is positive. If the hump of f there is
higher than K, the pair is real. If not, it is complex, and the arguments of the k factors add up
to 2πm on the m-th hump from the right. So each root has an equation that only it solves.

Nothing here is trusted: `roots` proves what it finds from these points.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import acb, arb, ctx, fmpq

# A root as (j, δ) with s = j + δ: δ keeps its digits when s is within 1e-40000 of an integer.
Guess = tuple[int, arb | acb]

_NEAR_TOP = 1e-4  # in log K; nearer than this, floats cannot place the pair
_FAR = 12.0  # log(|s|/k) from which the roots lie on a circle


def guesses(k: int, log_k: arb) -> list[Guess]:
    """The real roots, the largest first, and the complex ones of the upper half-plane."""
    level = float(log_k)
    far = level / k > math.log(k) + _FAR
    radius = (log_k / k).exp()
    top = radius - arb(k - 1) / 2 if far else _beside(k, k - 1, 1, level / k, level)
    found: list[Guess] = [(k - 1, top)] if k % 2 else [(k - 1, top), (0, -top)]
    humps = range(1, (k + 1) // 2)
    if far:
        turns = (acb(arb(fmpq(2 * m, k))).exp_pi_i() for m in humps)
        return found + [(0, radius * turn + arb(k - 1) / 2) for turn in turns]

    complex_humps = []
    for m in humps:
        j = k - 1 - 2 * m
        # The hump is lower than (j + 1)!(k − 1 − j)!, which settles most cases at once.
        if level > math.lgamma(j + 2) + math.lgamma(k - j) + 1:
            complex_humps.append(m)
            continue
        peak = _peak(k, j)
        excess = level - math.log(peak) - _log_others(k, j, peak)
        if abs(excess) < _NEAR_TOP:
            found += _meeting(k, j, peak, log_k)
        elif excess > 0:
            complex_humps.append(m)
        else:
            found.append((j, _beside(k, j, 1, math.log(peak), level)))
            found.append((j + 1, _beside(k, j + 1, -1, math.log1p(-peak), level)))
    return found + [(0, acb(s)) for s in _descend(k, complex_humps, level)]


def _bisect(increasing: Callable[[float], float], low: float, high: float) -> float:
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (low, middle) if increasing(middle) > 0 else (middle, high)
    return low


def _log_others(k: int, j: int, delta: float) -> float:
    """log |f(j + δ)/δ|."""
    below = math.lgamma(j + 1 + delta) - math.lgamma(1 + delta)
    return below if j == k - 1 else below + math.lgamma(k - j - delta) - math.lgamma(1 - delta)


def _peak(k: int, j: int) -> float:
    """The δ in (0, 1) at which |f(j + δ)| is greatest."""
    offsets = j - np.arange(k)
    return _bisect(lambda delta: -float(np.sum(1 / (offsets + delta))), 1e-3, 1 - 1e-3)


def _beside(k: int, j: int, side: int, high: float, level: float) -> arb:
    """The offset from j of the real root on one side of it, with log |δ| <= high."""
    low = min(level - math.lgamma(k + 1), high, 0) - 1
    u = _bisect(lambda u: u + _log_others(k, j, side * math.exp(u)) - level, low, high)
    return side * arb(u).exp()


def _meeting(k: int, j: int, peak: float, log_k: arb) -> list[Guess]:
    """The pair at the top of a hump, from the parabola that fits log f there."""
    delta = arb(peak)
    for _ in range(ctx.prec.bit_length()):
        inverses = [1 / (delta + (j - i)) for i in range(k)]
        curvature = sum((inverse * inverse for inverse in inverses), arb(0))
        delta = (delta + sum(inverses, arb(0)) / curvature).mid()
    height = sum((abs(delta + (j - i)).log() for i in range(k)), arb(0))
    square = (2 * (height - log_k) / curvature).mid()
    if square > 0:
        return [(j, delta - square.sqrt()), (j, delta + square.sqrt())]
    return [(j, acb(delta, (-square).sqrt()))]


def _descend(k: int, humps: list[int], level: float) -> list[complex]:
    """Follow each curve Σ arg(s − j) = 2πm in from far away, until log |f| is the level."""
    phases = 2 * np.pi * np.array(humps, dtype=float)
    s = (k - 1) / 2 + max(math.exp(level / k), k) * np.exp(1j * phases / k)
    moving = np.arange(len(humps))
    for _ in range(100):
        if not moving.size:
            break
        factors = s[moving, None] - np.arange(k)
        slope = (1 / factors).sum(axis=1)
        modulus = np.log(np.abs(factors)).sum(axis=1) - level
        phase = np.angle(factors).sum(axis=1) - phases[moving]
        # A step of at most half the way to the segment [0, k − 1] stays on its own curve.
        here = s[moving]
        reach = np.abs(slope * (here - np.clip(here.real, 0, k - 1))) / 2
        there = (
            here - (np.clip(modulus, -reach, reach) + 1j * np.clip(phase, -reach, reach)) / slope
        )
        s[moving] = there.real + 1j * np.maximum(there.imag, here.imag / 4)
        moving = moving[np.hypot(modulus, phase) > 1e-7]
    return [complex(root) for root in s]
