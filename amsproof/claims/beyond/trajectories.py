"""Trajectory AMS: its mean on one small process, and its variance with two levels."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import sympy as sp
from flint import fmpq

from amsproof.claims.beyond.enumeration import FAILURE, START, TARGET, Enumeration, Moves
from amsproof.claims.engine import derived
from amsproof.claims.paper.notation import Goal, lim, where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.tactics import algebra, every_case
from amsproof.logic.terms.kinds import equal
from amsproof.logic.values.arithmetic import OutOfReachError, Value, fraction, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import j, k, l, m, n, p

# With the scores (0, 2, 1), the move from 0 to 1 leaps a level, and that from 1 to 2 goes down.
MOVES: Moves = {
    START: {1: fmpq(1, 3), 2: fmpq(1, 3), FAILURE: fmpq(1, 3)},
    1: {2: fmpq(1, 2), TARGET: fmpq(1, 4), FAILURE: fmpq(1, 4)},
    2: {TARGET: fmpq(2, 5), FAILURE: fmpq(3, 5)},
}
P = sp.Rational(17, 60)  # (1/4 + 1/2·2/5)/3 + (2/5)/3
_LARGEST = 5  # the n up to which runs are enumerated for a test at points
_SMALL = (n <= 4) & (j <= 2) & (l <= 2) & (m <= 2)


@cache
def _mean(size: int, rank: int, scores: tuple[int, ...]) -> fmpq:
    return Enumeration(MOVES, scores, size, rank).moment(1)


def _ordering(scores: Sequence[int]) -> tuple[int, ...]:
    """The algorithm only compares scores, so one enumeration serves each ordering."""
    return tuple(map(sorted(scores).index, scores))


class PathMean(Paper):
    parameters = (n, k, j, l, m)
    notation = ("E_{<j>,<l>,<m>}[p̂]", r"\mathrm{E}_{<j>,<l>,<m>}[\hat{p}]")
    meaning = (
        "the mean estimate of trajectory AMS when the states 0, 1 and 2 have the scores j, ℓ and "
        "m. A path starts at 0, and moves to 1 or to 2 with the chance 1/3 each; from 1 to 2 with "
        "1/2, or to the target with 1/4; from 2 to the target with 2/5; and otherwise it fails"
    )
    domain = (k < n,)
    largest = _LARGEST

    @staticmethod
    def enumerated(size: int, rank: int, scores: tuple[int, ...]) -> fmpq:
        return _mean(size, rank, scores)

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        size, rank, *scores = map(whole, given)
        if size > cls.largest:
            raise OutOfReachError
        return cls.enumerated(size, rank, _ordering(scores))

    @classmethod
    def exact(cls, *given: Fraction) -> Fraction:
        size, rank, *scores = map(int, given)
        return fraction(cls.enumerated(size, rank, _ordering(scores)))


@derived(
    "paths-unbiased",
    "Paths cause no bias",
    statement="On a small process where paths tie, leap a level and move down, trajectory AMS has "
    "the mean p = 17/60, whatever the score. Only these cases are checked: the general theorem is "
    "that of Bréhier, Gazeau, Goudenège, Lelièvre and Rousset (2016).",
    scope="one process; n ≤ 4, each k; all 13 orderings of its 3 scores, ties included; no other "
    "case",
    goals=[where(_SMALL, PathMean(n, k, j, l, m), P)],
)
def paths_unbiased(d: Derivation, mean: Goal) -> None:
    d.show("sum over every outcome of every run", mean, every_case(4))


@cache
def _variances(size: int, rank: int, scores: tuple[int, ...]) -> tuple[fmpq, fmpq]:
    """The variance of p̂, and the mean of p̂²v."""
    runs = Enumeration(MOVES, scores, size, rank)
    pairs = runs.pairs(lambda replaced: fmpq(size**2, size**2 - replaced)) * size / (size - 1)
    square = runs.moment(2)
    return square - runs.moment(1) ** 2, square - pairs


class PathSpread(PathMean):
    notation = ("Var_{<j>,<l>,<m>}[p̂]", r"\mathrm{Var}_{<j>,<l>,<m>}[\hat{p}]")
    meaning = "the variance of p̂, for the process and the scores j, ℓ and m of `paths-unbiased`"
    largest = 4

    @staticmethod
    def enumerated(size: int, rank: int, scores: tuple[int, ...]) -> fmpq:
        return _variances(size, rank, scores)[0]


class FamilySpread(PathSpread):
    notation = ("E_{<j>,<l>,<m>}[p̂²v]", r"\mathrm{E}_{<j>,<l>,<m>}[\hat{p}^2 v]")
    meaning = (
        "the mean there of p̂²v, where 1 − v is (1 − Σf²)·n/(n − 1), times n²/(n² − K) for each "
        "iteration that replaces K paths. The f are the shares, among the paths that reach the "
        "target, of the descendants of each first path"
    )

    @staticmethod
    def enumerated(size: int, rank: int, scores: tuple[int, ...]) -> fmpq:
        return _variances(size, rank, scores)[1]


@derived(
    "families-unbiased",
    "One run estimates its own variance",
    statement="On the same small process, the variance that one run of trajectory AMS estimates "
    "from its families has the true variance for its mean, whatever the score. Only these cases "
    "are checked. The estimate adapts that of Lee and Whiteley (2018).",
    scope="one process; n ≤ 4, each k; all 13 orderings of its 3 scores, ties included; no other "
    "case",
    goals=[where(_SMALL, FamilySpread(n, k, j, l, m), PathSpread(n, k, j, l, m))],
)
def families_unbiased(d: Derivation, mean: Goal) -> None:
    d.show("sum over every outcome of every run, with its families", mean, every_case(4))


r, w = sp.Symbol("r", positive=True), sp.Symbol("w", nonnegative=True)
_POSSIBLE = (p < r, r < 1, w <= p / r * (1 - p / r))  # the last, since 0 ≤ q ≤ 1
_SQUARE = w + p**2 / r**2  # η₁(q²)
# The sum over two levels. The second is passed only at the target, where q = 1.
LIMIT = r * (1 - r) * (_SQUARE + r * w) + p * (r - p)
GAP = (1 - r) * (p - r * _SQUARE - (3 - 2 / n) * r**2 * w) / n


def _fork(enter: Sequence[Any], leave: Sequence[Any]) -> Moves:
    channels = {i: {TARGET: q, FAILURE: 1 - q} for i, q in enumerate(leave, 1)}
    return {START: {1: enter[0], 2: enter[1], FAILURE: 1 - sum(enter)}, **channels}


class PathVariance(Paper):
    parameters = (n, p, r, w)
    notation = ("Var_{<r>,<w>}[p̂]", r"\mathrm{Var}_{<r>,<w>}[\hat{p}]")
    meaning = (
        "the variance of trajectory AMS with k = 1 and a score that takes two values, if a path "
        "passes the start's with the chance r, at a state whose committor has the variance w"
    )
    domain = (n >= 2, *_POSSIBLE)

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        size, chance, passing, spread = given
        if whole(size) > _LARGEST or not all(isinstance(each, fmpq) for each in given):
            raise OutOfReachError
        # One process with these three numbers: a fork, with a dead end for its second channel.
        q = chance / passing + spread * passing / chance
        moves = _fork((chance / q, passing - chance / q), (q, fmpq(0)))
        return Enumeration(moves, (0, 1, 1), whole(size), 1).moment(2) - chance**2


@derived(
    "paths-variance",
    "The variance on paths",
    statement="Let p_t be the chance to pass the t-th score, η_t the law of the state where that "
    "happens, r_t = p_t/p_{t−1}, and q the committor. With two levels, n·Var p̂ tends to "
    "Σ p_t (p_{t−1} − p_t) [η_t(q²) + r_t Var_{η_t}(q)], which is p² times FiniteProcess.variance. "
    "The same formula for more levels, or for k > 1, is not checked here.",
    scope="k = 1, all n; any finite process and score with two levels and p < r < 1; no other "
    "case; argued in outline, and tested",
    goals=[
        equal(n * PathVariance(n, p, r, w), LIMIT + GAP),
        equal(lim(GAP), 0),
    ],
    hints=[
        {n: size, p: sp.Rational(1, 5), r: sp.Rational(3, 5), w: sp.Rational(1, 7)}
        for size in range(_LARGEST, 1, -1)
    ],
)
def paths_variance(d: Derivation, variance: Goal, vanishing: Goal) -> None:
    s = r * _SQUARE
    [moments] = d.argue(
        "Let N of the n independent paths pass the first level, and let S and U be the sums of q "
        "and q² over the states where they do. The other n − N each copy one of these states, and "
        "then each path reaches the target with its chance q. So, given those states, n·p̂ has the "
        "mean S and the variance (n − N)(N·U − S²)/n² + N(S − U)/n. The variance of S and the mean "
        "of this are sums over one, two and three distinct paths, whose means factor.",
        equal(
            PathVariance(n, p, r, w),
            (s - p**2) / n
            + (n - 1) * (n - 2) * (1 - r) * (r * s - p**2) / n**3
            + (1 + (n - 1) * r) * (p - s) / n**2,
        ),
    )
    d.show("collect the powers of n", variance, algebra([moments]))
    d.show("the rest vanishes", vanishing, algebra())
