"""Scores with ties, by exact enumeration."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement

from flint import fmpq

from amsproof.claims.engine import derived
from amsproof.claims.paper.notation import Goal, where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.tactics import every_case
from amsproof.logic.values.arithmetic import OutOfReachError, Value, fraction, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import k, l, m, n


@cache
def _throws(count: int, faces: range) -> list[tuple[tuple[int, ...], fmpq]]:
    """Each unordered outcome of so many throws, with its probability."""
    found = []
    for outcome in combinations_with_replacement(faces, count):
        repeats = math.prod(map(math.factorial, Counter(outcome).values()))
        found.append((outcome, fmpq(math.factorial(count) // repeats, len(faces) ** count)))
    return found


@cache
def _mean(size: int, killed: int, faces: int, threshold: int) -> fmpq:
    @cache
    def redrawn(alive: tuple[int, ...], level: int) -> fmpq:
        throws = _throws(size - len(alive), range(level + 1, faces + 1))
        return sum((chance * onward(tuple(sorted(alive + new))) for new, chance in throws), fmpq(0))

    def onward(scores: tuple[int, ...]) -> fmpq:
        level = scores[killed - 1]
        alive = tuple(score for score in scores if score > min(level, threshold))
        share = fmpq(len(alive), size)
        return share if level > threshold or not alive else share * redrawn(alive, level)

    return redrawn((), 0)


class DieMean(Paper):
    parameters = (n, k, m, l)
    notation = ("E_{<m>,<l>}[p̂]", r"\mathrm{E}_{<m>,<l>}[\hat{p}]")
    meaning = (
        "the mean estimate of the chance that a fair die with m faces shows more than l, when all "
        "replicas at or below the level are redrawn above it and the factor counts them"
    )
    domain = (k < n, l < m)

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        if given[0] + given[2] > 14:
            raise OutOfReachError
        return _mean(*map(whole, given))

    @staticmethod
    def exact(*given: Fraction) -> Fraction:
        return fraction(_mean(*map(int, given)))


@derived(
    "ties-unbiased",
    "Ties cause no bias",
    statement="On a fair die, where replicas tie all the time, the estimate is still unbiased, if "
    "every replica at or below the level is redrawn exactly and the factor counts them.",
    scope="n ≤ 5, each k; dice of up to 6 faces, each threshold; no other case",
    goals=[where((n <= 5) & (m <= 6), DieMean(n, k, m, l), 1 - l / m)],
)
def ties_unbiased(d: Derivation, mean: Goal) -> None:
    d.show("sum over every outcome of every run", mean, every_case(6))
