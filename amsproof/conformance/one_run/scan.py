"""Tests of numbers that should be independent and uniform, over the whole run and in stretches.

Every p-value is exact or too high, and is multiplied by the number of tests that share its risk.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import betainc, betaincc, fdtr, fdtrc, ndtr, ndtri, rel_entr

from amsproof.conformance.one_run.record import Ints
from amsproof.law.sums import Array

_SHORTEST = 25
_TAILS = (0.01, 0.04, 0.1, 0.2, 0.35)
_NEAR = (0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6)
_UNEVEN = 1.5  # how much likelier a small gap may be, where the density is not quite flat
_BLOCKS = (8, 32)


@dataclass(frozen=True)
class Statistic:
    """A sum over a stretch. `judge` gives its p-values, and strengths that do not underflow."""

    sums: Array  # up to each birth
    judge: Callable[[Array, int], tuple[Array, Array]]
    describe: Callable[[float, int], tuple[str, str]]  # a direction, and the evidence in words


def _running(values: Array) -> Array:
    return np.append(0, np.cumsum(values))


def _normal(sums: Array, length: int) -> tuple[Array, Array]:
    return 2 * ndtr(-np.abs(sums) / math.sqrt(length)), sums**2 / (2 * length)


def _binomial(chance: float, is_two_sided: bool, sums: Array, length: int) -> tuple[Array, Array]:
    counts, places = np.unique(sums, return_inverse=True)
    p_values = np.where(counts > 0, betainc(counts, length - counts + 1, chance), 1)
    if is_two_sided:
        below = np.where(counts < length, betaincc(counts + 1, length - counts, chance), 1)
        p_values = 2 * np.minimum(p_values, below)
    mean = length * chance
    strengths = rel_entr(counts, mean) + rel_entr(length - counts, length - mean)
    return p_values[places], strengths[places]


def _counted(count: float, length: int, share: float, what: str) -> str:
    expected = length * share
    usual = f"{expected:.0f}" if expected >= 10 else f"{expected:.2g}"
    return f"{count:.0f} of {length} {what}, where about {usual} should"


def of_ranks(ranks: Array) -> list[Statistic]:
    """The mean of the normal scores, and the counts in some lowest and highest shares."""

    def mean(total: float, length: int) -> tuple[str, str]:
        typical = ndtr(total / length)
        return "high" if total > 0 else "low", f"their typical rank is {typical:.1%}, and not 50%"

    def tail(share: float, is_top: bool, count: float, length: int) -> tuple[str, str]:
        what = f"rank in the {'highest' if is_top else 'lowest'} {share:.0%}"
        direction = "high" if (count > length * share) == is_top else "low"
        return direction, _counted(count, length, share, what)

    return [Statistic(_running(ndtri(ranks)), _normal, mean)] + [
        Statistic(
            _running((1 - ranks if is_top else ranks) < share),
            partial(_binomial, share, True),
            partial(tail, share, is_top),
        )
        for share in _TAILS
        for is_top in (False, True)
    ]


def of_gaps(closeness: Array) -> list[Statistic]:
    def near(share: float, count: float, length: int) -> tuple[str, str]:
        what = f"lie in the outer {100 * share:g}% of the gap between their two neighbours"
        return "close", _counted(count, length, share, what)

    return [
        Statistic(_running(closeness < e), partial(_binomial, _UNEVEN * e, False), partial(near, e))
        for e in _NEAR
    ]


def stretches(size: int) -> Iterator[tuple[int, Ints]]:
    """Lengths that fall by a factor √2, each with starts a quarter of it apart."""
    length = size / math.sqrt(2)
    while length >= _SHORTEST:
        whole = round(length)
        count = math.ceil(4 * (size - whole) / whole) + 1
        yield whole, np.linspace(0, size - whole, count).round().astype(np.int64)
        length /= math.sqrt(2)


def whole_run(size: int) -> list[tuple[int, Ints]]:
    return [(size, np.zeros(1, np.int64))] * (size > 0)


@dataclass(frozen=True)
class Hit:
    """A stretch of births that failed a test."""

    strength: float
    first: int
    end: int
    direction: str
    evidence: str


def scan(
    statistics: list[Statistic], windows: Iterable[tuple[int, Ints]], risk: float
) -> tuple[float, list[Hit]]:
    """The p-value of all these tests together, and the worst failures of each kind and length."""
    windows, least, hits = list(windows), 1.0, list[Hit]()
    for length, starts in windows:
        for each in statistics:
            sums = each.sums[starts + length] - each.sums[starts]
            p_values, strengths = each.judge(sums, length)
            p_values = p_values * (len(windows) * len(starts) * len(statistics))
            least, failed = min(least, float(p_values.min())), np.flatnonzero(p_values < risk)
            for i in failed[np.argsort(-strengths[failed])[:40]]:
                span = int(starts[i]), int(starts[i]) + length
                hits.append(Hit(float(strengths[i]), *span, *each.describe(sums[i], length)))
    return least, hits


def apart(hits: Iterable[Hit], wake: int) -> list[Hit]:
    """The strongest three that do not overlap.

    After a fault, right replicas rank wrongly among those that it left: its `wake` is passed over.
    """
    kept: list[Hit] = []
    for hit in sorted(hits, key=lambda each: -each.strength):
        if len(kept) < 3 and all(hit.end <= e.first or hit.first >= e.end + wake for e in kept):
            kept.append(hit)
    return kept


def independence(ranks: Array, is_uniform: bool) -> tuple[float, bool]:
    """The p-value of analyses of variance on blocks of births; and whether neighbours are alike.

    A fault in one stretch also makes long blocks differ, so then only pairs are taken.
    """
    z, found = ndtri(ranks), [(1.0, True)]
    for width, offset in [(2, 0), (2, 1), *((each, 0) for each in _BLOCKS if is_uniform)]:
        if (count := (len(z) - offset) // width) > 1:
            blocks = z[offset : offset + count * width].reshape(count, width)
            ratio = width * blocks.mean(axis=1).var(ddof=1) / blocks.var(axis=1, ddof=1).mean()
            tail = min(each(count - 1, count * (width - 1), ratio) for each in (fdtr, fdtrc))
            found.append((2 * (2 + len(_BLOCKS)) * tail, ratio > 1))
    p_value, is_alike = min(found)
    return float(p_value), bool(is_alike)


def heredity(ranks: Array, parents: Array) -> tuple[float, float]:
    """The p-value of a replica's rank following its parent's, and their correlation.

    A parent's rank is known before the birth. So the sum of the products of their normal scores is
    Brownian motion, at the time Σ parent². The reflection principle bounds it up to a fixed time.
    """
    weights, own = ndtri(parents), ndtri(ranks)
    is_taken = np.cumsum(weights**2) <= len(ranks)
    weights, own = weights[is_taken], own[is_taken]
    if not weights.any():
        return 1.0, 0.0
    total = float(weights @ own)
    p_value = min(1.0, 4 * float(ndtr(-abs(total) / math.sqrt(len(ranks)))))
    return p_value, total / math.sqrt((weights @ weights) * (own @ own))
