"""The simulators of paths, and `FiniteProcess`, against the enumeration of every run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from amsproof import simulate
from amsproof.claims.beyond.enumeration import FAILURE, START, TARGET, Enumeration, Moves
from amsproof.claims.beyond.trajectories import GAP, LIMIT, MOVES, _fork, r, w
from amsproof.claims.cross_checks.measures import (
    agreement,
    bounded_variance,
    count_law,
    normal_mean,
)
from amsproof.claims.cross_checks.sides import Goals, Steps, right
from amsproof.claims.evidence import Settings
from amsproof.logic.values.arithmetic import ball
from amsproof.symbolic.symbols import n, p

if TYPE_CHECKING:
    from amsproof.dynamics import FiniteProcess


def _process(moves: Moves) -> FiniteProcess:
    from amsproof.dynamics import FiniteProcess  # Numba is slow to import

    matrix = [[float(ball(moves.get(i, {}).get(j, 0))) for j in range(5)] for i in range(5)]
    return FiniteProcess(matrix, start=START, failure=FAILURE, target=TARGET)


def simulated(
    size: int, rank: int, scores: Sequence[int], runs: int, seed: int
) -> dict[str, simulate.TrajectoryRuns]:
    """Runs on the small process, by each simulator."""
    process, score = _process(MOVES), np.array([*scores, 0, 0])
    return {
        "FiniteProcess.run": process.run(size, rank, score=score, runs=runs, rng=seed),
        "simulate.trajectories": simulate.trajectories(
            size,
            rank,
            start=START,
            step=process.step,
            score=lambda x: score[x],
            failure=lambda x: x == FAILURE,
            target=lambda x: x == TARGET,
            runs=runs,
            rng=seed,
        ),
    }


def laws(settings: Settings, goals: Goals) -> Steps:
    for rank in (1, 2):
        law = Enumeration(MOVES, (0, 2, 1), 4, rank).law()
        values, masses = ([float(ball(e)) for e in each] for each in (law, law.values()))
        label = f"p̂ at n = 4, k = {rank}, with the scores 0, 2, 1"
        for name, runs in simulated(4, rank, (0, 2, 1), 20_000, settings.seed).items():
            places = np.searchsorted(values, runs.estimate - 1e-12)  # less, for rounding
            yield count_law(f"{name} has the enumerated law", label, places, masses)
    chance = [("the small process", _process(MOVES).p, float(right(goals[0])))]
    yield agreement("FiniteProcess.p is this mean", chance, 12)


def families(settings: Settings, _: Goals) -> Steps:
    exact = Enumeration(MOVES, (0, 2, 1), 3, 1)
    variance = float(ball(exact.moment(2) - exact.moment(1) ** 2))
    for name, runs in simulated(3, 1, (0, 2, 1), 100_000, settings.seed).items():
        own = runs.estimate**2 * np.asarray(runs.relative_variance)
        yield normal_mean(
            f"the mean of p̂²v from {name} is the enumerated variance",
            "n = 3, k = 1, with the scores 0, 2, 1",
            own.mean(),
            own.std() / own.size**0.5,
            variance,
        )


def variance(settings: Settings, _: Goals) -> Steps:
    # Unlike channels make r·w an eighth of the limit, and a large p keeps the tolerance near 3%.
    enter, leave, size = (0.3, 0.4), (0.95, 0.05), 20
    passing, chance = sum(enter), float(np.dot(enter, leave))
    spread = np.average((np.array(leave) - chance / passing) ** 2, weights=enter)
    at = {n: size, p: chance, r: passing, w: spread}
    fork, score = _process(_fork(enter, leave)), (0, 1, 1, 0, 0)
    limit, gap = fork.variance(score) * chance**2, float(GAP.subs(at))
    yield bounded_variance(
        "simulation agrees with FiniteProcess.variance, plus the exact term in 1/n",
        f"a fork entered with {enter} and left with {leave}, at n = {size}, where that term is "
        f"{gap / limit:.1%} of the limit",
        fork.run(size, 1, score=score, runs=200_000, rng=settings.seed).estimate,
        chance,
        (limit + gap) / size,
    )
    yield agreement("FiniteProcess.variance is this limit", [("fork", limit, LIMIT.subs(at))], 12)
