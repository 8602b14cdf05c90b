"""Trajectory AMS against the exact enumeration of its runs, and the two claims about it."""

import math
from itertools import product

import numpy as np
import pytest
import sympy as sp
from flint import fmpq, fmpq_mat
from support import assert_counts_follow

from amsproof.claims.beyond.enumeration import Enumeration
from amsproof.claims.beyond.trajectories import GAP, LIMIT, MOVES, r, w
from amsproof.claims.cross_checks.measures import FALSE_ALARM
from amsproof.claims.cross_checks.paths import simulated
from amsproof.claims.engine import BUILT_IN
from amsproof.dynamics import FiniteProcess
from amsproof.symbolic.symbols import n, p

paths_unbiased, paths_variance = BUILT_IN["paths-unbiased"], BUILT_IN["paths-variance"]
P = fmpq(17, 60)
LEAPING = (0, 2, 1)  # from state 0 to 1 leaps a level, and from 1 to 2 goes down


class BranchesAtTheLevel(Enumeration):
    def stems(self, survivors, level):
        return [
            next(path[: i + 1] for i, state in enumerate(path) if self.scores[state] >= level)
            for path in survivors
        ]


class KillsExactlyK(Enumeration):
    """A spared tie counts in the factor. It has no state above the level, so it is no parent."""

    def survivors(self, paths, level):
        return paths[self.k :]

    def stems(self, survivors, level):
        return super().stems(super().survivors(survivors, level), level)


def mean(runs):
    """By a linear system, since a run that branches at the level can come back to a stage."""
    first = runs.first()
    stages, following = list(first), {}
    for stage in stages:
        following[stage] = runs.after(stage) if stage[1] < math.inf else {}
        stages += [each for each in following[stage] if each not in stages]
    system, ends = fmpq_mat(len(stages), len(stages)), fmpq_mat(len(stages), 1)
    for row, stage in enumerate(stages):
        factor = fmpq(len(stage[0]), runs.n)
        system[row, row], ends[row, 0] = 1, factor * int(stage[1] == math.inf)
        for later, chance in following[stage].items():
            system[row, stages.index(later)] -= factor * chance
    means = system.solve(ends)
    return sum(chance * means[row, 0] for row, chance in enumerate(first.values()))


@pytest.mark.parametrize(("size", "k"), [(2, 1), (3, 1), (3, 2), (4, 1), (4, 2)])
def test_each_slip_is_biased(size, k):
    assert mean(Enumeration(MOVES, LEAPING, size, k)) == P
    assert mean(BranchesAtTheLevel(MOVES, LEAPING, size, k)) - P < 0
    bias = mean(KillsExactlyK(MOVES, LEAPING, size, k)) - P
    # With k = n − 1, a tie that is spared leaves no parent, so the run gives 0 as it should.
    assert bias > 0 if k < size - 1 else bias == 0


def test_the_enumerated_law():
    for scores in product(range(3), repeat=3):
        assert Enumeration(MOVES, scores, 3, 2).moment(0) == 1
    # With one level, the estimate is that of crude Monte Carlo.
    binomial = {fmpq(i, 4): math.comb(4, i) * P**i * (1 - P) ** (4 - i) for i in range(5)}
    assert Enumeration(MOVES, (0, 0, 0), 4, 2).law() == binomial


@pytest.mark.parametrize(("size", "k"), [(2, 1), (4, 1), (4, 2), (5, 4)])
@pytest.mark.parametrize("scores", [LEAPING, (0, 1, 2), (0, 1, 1), (1, 0, 2)], ids=str)
def test_both_simulators_have_the_enumerated_law(size, k, scores, false_alarm):
    law = Enumeration(MOVES, scores, size, k).law()
    values, masses = (np.array([*map(float, each)]) for each in (law, law.values()))
    for runs in simulated(size, k, scores, 50_000, 1).values():
        places = np.searchsorted(values, runs.estimate - 1e-12)
        np.testing.assert_allclose(runs.estimate, values[places], rtol=1e-12)
        assert_counts_follow(places, masses, false_alarm / 2)


@pytest.mark.parametrize("size", [2, 3, 5])
@pytest.mark.parametrize(
    ("scores", "entries"),  # the chance to pass the first level at each state, and its committor
    [((0, 1, 1), [("1/3", "9/20"), ("1/3", "2/5")]), ((0, 0, 1), [("1/2", "2/5"), ("1/12", "1")])],
)
def test_the_variance_with_two_levels_on_a_process_that_is_no_fork(size, scores, entries):
    chances, q = np.vectorize(sp.Rational)(entries).T
    passing, chance = chances.sum(), chances @ q
    at = {n: size, p: chance, r: passing, w: chances @ (q - chance / passing) ** 2 / passing}
    variance = Enumeration(MOVES, scores, size, 1).moment(2) - P**2
    assert (LIMIT + GAP).subs(at) == sp.Rational(str(size * variance))


def test_the_grades(false_alarm):
    findings = [each.examine() for each in (paths_unbiased, paths_variance)]
    assert all(findings)
    assert [each.standing for each in findings] == ["symbolic", "numeric, with 1 argued step"]
    compared = [sum(piece.grade == "statistical" for piece in each.evidence) for each in findings]
    assert compared == [4, 1]
    assert sum(compared) * FALSE_ALARM <= false_alarm


WRONG_LIMITS = pytest.mark.parametrize(
    "wrong",
    [r * (1 - r) * (w + p**2 / r**2) + p * (r - p), LIMIT * 9 / 10, LIMIT * 11 / 10],
    ids=["no r·Var", "10% low", "10% high"],
)


@WRONG_LIMITS
def test_a_wrong_formula_is_refuted_exactly(wrong):
    exact, vanishing = paths_variance.goals
    found = paths_variance.examine(goals=[sp.Eq(exact.lhs, wrong + GAP), vanishing])
    assert (found.verdict, found.grade) == ("fails", "certified")


@WRONG_LIMITS
def test_a_wrong_formula_in_the_library_is_refuted_by_simulation(wrong, monkeypatch, false_alarm):
    def variance(fork, score):
        enter, q = fork.transition.toarray()[0, 1:3], fork.committor[1:3]
        spread = np.cov(q, aweights=enter, ddof=0).item()
        return float((wrong / p**2).subs({p: fork.p, r: enter.sum(), w: spread}))

    monkeypatch.setattr(FiniteProcess, "variance", variance)
    found = paths_variance.examine()
    assert (found.verdict, found.grade) == ("fails", "statistical")
    # Each is off by over twice the tolerance, so it passes only in a false alarm.
    assert false_alarm >= FALSE_ALARM
