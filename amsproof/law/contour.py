"""Masses and tails of the count M, for many counts at once.

From m to m + 1 the integrand of `paths` gains one factor r/(r + z), so neighbouring counts share
a path, as long as their own saddle points lie within a few widths of it. Their tails are sums of
their masses.
"""

import math

import numpy as np

from amsproof.law.steepest_descent import BATCH, Paths, each
from amsproof.law.sums import Array
from amsproof.parameters import Threshold

_DENSE = 48  # counts are taken as a range if no more than this lie between two that are wanted
_FEW = 16  # and if at least this many are wanted
_LONGEST = 1 << 17  # of a range, so that the rounding of a running sum stays small
_REACH = 4096  # the most counts on each side that share a path
_SHIFT = 2.2  # the widths by which a saddle point may move, at a loss of exp(_SHIFT²/2) in accuracy


def _neighbours(n: int, k: int, paths: Paths, row: int, anchor: int, side: int, most: int) -> Array:
    """The log masses at anchor, anchor + side, anchor + 2·side, …, as far as its path serves."""
    lowest, b, scale = paths.rates.lowest[row], paths.b[row], paths.scale[row]
    counts = anchor + side * np.arange(most + 1)
    rates = (n - (counts[1:] + (side < 0)) % k).astype(float)  # those that T gains, or loses
    moved = (rates - lowest) + b
    pull = scale / np.where(rates >= lowest, moved, 0)  # a new pole may lie right of the path
    most = int(np.sum((pull.cumsum() <= _SHIFT) & ((pull * pull).cumsum() <= 0.25)))
    counts, rates, moved = counts[: most + 1], rates[:most], moved[:most]
    factors = np.cumprod(1 + paths.zeta[row] * np.append(0, 1 / moved)[:, None], axis=0)
    bell = paths.bell[row] / factors if side > 0 else paths.bell[row] * factors
    area = bell.real.sum(axis=1) - 0.5
    z = b - lowest
    drops = np.where(np.abs(z) < rates / 2, np.log1p(z / rates), np.log(moved / rates))
    # The sum runs over differences from the first, which keeps its rounding small.
    drop = np.append(0, (drops - drops[:1]).cumsum() + drops[:1] * np.arange(1, most + 1))
    logs = np.log(area * scale * paths.step / np.pi / (n - counts % k)) + (
        paths.height[row] - side * drop
    )
    return np.where(np.abs(bell[:, -1]) < 1e-14 * area, np.minimum(logs, 0), np.nan)


def _range(n: int, k: int, threshold: Threshold, first: int, last: int) -> Array:
    """The log masses from `first` to `last`. What one round of paths leaves, a finer one takes."""
    logs = np.full(last - first + 1, np.nan)
    for fineness in (1, 4, 16):
        left, anchors, place = np.flatnonzero(np.isnan(logs)), list[tuple[int, int]](), 0
        if left.size < _FEW:
            break
        while place < left.size:
            start = first + int(left[place])
            reach = int(min(_REACH, 0.95 * _SHIFT * math.sqrt(start + 1) / fineness)) + 1
            # In the first turn each count adds a pole, so a path serves only those below it.
            anchors.append((min(last, start + reach), reach))
            place = int(
                np.searchsorted(left, start - first + reach * (1 + (start + reach >= k)), "right")
            )
        for start in range(0, len(anchors), BATCH):
            batch = np.array(anchors[start : start + BATCH])
            sizes, killed = np.full(len(batch), n), np.full(len(batch), k)
            paths = Paths.of(sizes, killed, threshold, batch[:, 0], tails=False)
            for row, (anchor, reach) in enumerate(batch.tolist()):
                at = anchor - first
                below = _neighbours(n, k, paths, row, anchor, -1, min(reach, at))
                above = _neighbours(n, k, paths, row, anchor, 1, min(reach, last - anchor))
                span = slice(at - below.size + 1, at + above.size)
                found = np.append(below[:0:-1], above)
                logs[span] = np.where(np.isnan(found), logs[span], found)
    left = np.flatnonzero(np.isnan(logs))
    logs[left] = each(n, k, threshold, first + left, tails=False)[0]
    return logs


def _summed(n: int, k: int, threshold: Threshold, first: int, last: int) -> Array:
    """Both log tails from `first` to `last`: the smaller is a sum of masses, from its own end."""
    masses, ends = (
        _range(n, k, threshold, first, last),
        each(n, k, threshold, np.array([first, last]), True),
    )
    below = np.logaddexp.accumulate(np.append(ends[0, 0], masses[1:]))
    above = np.logaddexp.accumulate(np.append(ends[1, 1], masses[:0:-1]))[::-1]
    other = np.log1p(-np.exp(np.minimum(below, above)))
    return np.where(below < above, [below, other], [other, above])


def _distinct(n: int, k: int, threshold: Threshold, m: Array, tails: bool) -> Array:
    """For rising counts: those that lie close together as ranges, and the others one by one."""
    out, is_alone = np.empty((2 if tails else 1, m.size)), np.ones(m.size, bool)
    gaps = (np.diff(m) > _DENSE) | (np.diff(m // _LONGEST) > 0)
    starts = np.flatnonzero(np.append(True, gaps))
    ends = np.append(starts[1:], m.size)
    for start, end in zip(starts[long := ends - starts >= _FEW], ends[long], strict=True):
        first, last = int(m[start]), int(m[end - 1])
        found = (_summed if tails else _range)(n, k, threshold, first, last)
        out[:, start:end], is_alone[start:end] = found[..., m[start:end] - first], False
    out[:, is_alone] = each(n, k, threshold, m[is_alone], tails)
    return out


def _evaluate(n: Array | int, k: Array | int, threshold: Threshold, m: Array, tails: bool) -> Array:
    sizes, killed, counts = np.broadcast_arrays(n, k, m)
    out, is_count = np.full((2 if tails else 1, *counts.shape), -np.inf), counts >= 0
    if tails:
        out[1, ~is_count] = 0
    with np.errstate(under="ignore", divide="ignore", invalid="ignore"):
        if threshold.is_zero:
            out[0, is_count if tails else counts == 0] = 0
        elif np.ndim(n) or np.ndim(k) or counts.size == 1:
            out[:, is_count] = each(
                sizes[is_count], killed[is_count], threshold, counts[is_count], tails
            )
        elif is_count.any():
            points, where = np.unique(counts[is_count], return_inverse=True)
            out[:, is_count] = _distinct(int(n), int(k), threshold, points, tails)[:, where]
    return out


def log_mass(n: Array | int, k: int, threshold: Threshold, m: Array) -> Array:
    """log P(M = m), for whole m."""
    return _evaluate(n, k, threshold, m, tails=False)[0, ...]


def log_tails(n: Array | int, k: Array | int, threshold: Threshold, m: Array) -> Array:
    """log P(M <= m) and log P(M > m), stacked, for whole m."""
    return _evaluate(n, k, threshold, m, tails=True)
