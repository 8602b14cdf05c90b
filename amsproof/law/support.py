"""The values that p̂ can take: (1 − k/n)^J (1 − L/n), falling strictly as M = kJ + L rises."""

import math
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from flint import arb

from amsproof.law.sums import Array
from amsproof.parameters import LimitError, Threshold, log_of
from amsproof.precision import steady_precision, to_ball

Sizes: TypeAlias = list[tuple[int, int]]  # pairs (n, k)

MAX_COUNT = 4 * 10**18
EPSILON = float(np.finfo(float).eps)


def _log_share(n: int, lost: Array | int) -> Array:
    """log(1 − lost/n), accurate at both ends."""
    return np.where(2 * lost < n, np.log1p(-lost / n), np.log((n - lost) / n))


def log_estimate(n: int, k: int, m: Array) -> Array:
    return np.asarray(0.0 + m // k * _log_share(n, k) + _log_share(n, m % k))


def log_ratio(n: int, k: int, m: Array, centre: Array) -> Array:
    """log of the estimate at m over that at `centre`, with the digits that a difference loses."""
    lost, base = m % k, centre % k
    near = np.log1p((base - lost) / (n - base))
    within = np.where(near > -0.5, near, np.log((n - lost) / (n - base)))
    return np.asarray((m // k - centre // k) * _log_share(n, k) + within)


def first_at_or_below(n: int, k: int, log_y: Array) -> Array:
    """The least count whose estimate is at most y."""
    log_y, step = np.minimum(log_y, 0), _log_share(n, k)
    turns = np.floor(log_y / step)
    if (turns * k > MAX_COUNT).any():
        raise LimitError(
            f"log p̂={log_y.min():.6g} is past the limit of {MAX_COUNT:.0e} on the count."
        )
    extra = np.clip(np.ceil(-n * np.expm1(log_y - turns * step)), 0, k)
    return np.asarray(turns.astype(np.int64) * k + extra.astype(np.int64))


def drift(n: int, k: int, log_y: Array) -> Array:
    """How far log p̂ may be off when a program computes p̂ as J products of floats."""
    return np.asarray(4 * EPSILON * log_y / _log_share(n, k))


def relative_variance(alpha: Fraction, a: float) -> float:
    """The limit of n·Var p̂/p², which is that of n·Var log p̂, when k/n → α."""
    turns, rest = divmod(a, -log_of(1 - alpha))
    return turns * float(alpha / (1 - alpha)) + math.expm1(rest)


def deviation_bounds(sizes: Sizes, threshold: Threshold, rel_error: Fraction) -> Array:
    """For each n and k, the last count with p̂ > p(1 + ε) and the last with p̂ >= p(1 − ε)."""
    bounds = np.full((2, len(sizes)), -1)
    with steady_precision(256):
        for row, side in enumerate((1, -1) if rel_error < 1 else (1,)):
            log_y = to_ball(side * rel_error).log1p() - threshold.ball()
            # A bound that is itself a value of p̂ is no deviation: move it out by a hair.
            log_y = (log_y + side * arb(2) ** -200).mid()
            for column, (n, k) in enumerate(sizes if log_y < 0 else ()):
                step = (arb(n - k) / n).log()
                turns = (log_y / step).mid().floor()
                extra = (-n * (log_y - turns * step).expm1()).mid().floor()
                bounds[row, column] = int((turns * k + extra).unique_fmpz() or 0)
    return bounds
