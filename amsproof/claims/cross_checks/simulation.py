"""The simulators, which use no exact result, against the goals."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from amsproof import laplace, law, simulate
from amsproof.claims.cross_checks.measures import (
    agreement,
    bounded_mean,
    bounded_variance,
    count_law,
    normal_mean,
)
from amsproof.claims.cross_checks.sides import (
    FLOAT_DIGITS,
    Goals,
    Point,
    Steps,
    label,
    left,
    number,
    only,
    right,
    under_limit,
)
from amsproof.claims.evidence import Settings
from amsproof.symbolic import symbols
from amsproof.symbolic.variables import Corrector, Estimate, Iterations

_FIXED: Point = {"n": 6, "N": 3, "p": 0.4}
_CRUDE: Point = {"n": 6, "p": 0.3}


def theta(settings: Settings, goals: Goals) -> Steps:
    sample = simulate.ams(8, 3, a="0.3", runs=200_000, rng=settings.seed)
    point = {"n": 8, "k": 3, "lam": "1/2", "a": "0.3", "x": 0}
    values, exact = sample.estimate**4 * (sample.iterations == 0), number(left(goals[2]), point)
    yield bounded_mean("the algorithm on real replicas gives Θ", label(point), values, exact)


def gamma(settings: Settings, goals: Goals) -> Steps:
    sample = simulate.ams(8, 3, a=1, x=0.25, runs=200_000, rng=settings.seed)
    point = {"n": 8, "k": 3, "lam": "1/2", "a": 1, "x": "1/4"}
    values, exact = sample.estimate**4, number(left(goals[0]), point)
    yield bounded_mean("the algorithm on real replicas gives Γ", label(point), values, exact)


def poisson(settings: Settings, goals: Goals) -> Steps:
    sample = simulate.ams(10, 1, a=2, runs=100_000, rng=settings.seed)
    masses = [number(right(goals[0]), {"n": 10, "t": 2, "m": m}) for m in range(50)]
    yield count_law("the algorithm has these masses", "n = 10, a = 2", sample.iterations, masses)


def reduction(settings: Settings, _: Goals) -> Steps:
    from scipy import stats

    normal = stats.norm()
    for what, x in (
        ("normal replicas give the exponential case's count", -math.inf),
        ("and so they do from a level x, with p = S(a)/S(x)", 0.5),
    ):
        runs = simulate.ams(8, 3, law=normal, threshold=2, x=x, runs=20_000, rng=settings.seed)
        masses = law.EstimatorLaw(8, 3, p=normal.sf(2) / normal.sf(x)).count.pmf(np.arange(80))
        yield count_law(what, f"n = 8, k = 3, from {x} to the threshold 2", runs.count, masses)


def tilted(settings: Settings, _: Goals) -> Steps:
    found = simulate.log_laplace(1000, 5, 1, a=2, runs=2000, rng=settings.seed)
    exact = float(laplace.log_laplace(1000, 5, 1, a=2, method="paper"))
    what, where = "the tilted algorithm gives the sum (19)", "n = 1000, k = 5, λ = 1, a = 2"
    yield normal_mean(what, where, found.value, found.stderr, exact)


def heights(settings: Settings, _: Goals) -> Steps:
    rng = np.random.default_rng(settings.seed)
    runs = (simulate.ams(40, 20, a=3, record=True, rng=rng).history for _ in range(200))
    above = np.concatenate([run.replicas[2] - run.levels[2] for run in runs if run])
    bins = np.minimum(-20 * np.expm1(-above), 19).astype(np.int64)
    where = "n = 40, k = 20, 200 runs, in 20 equally likely bins"
    yield count_law("heights above the second level are Exp(1)", where, bins, [0.05] * 20)


def corrector(settings: Settings, _: Goals) -> Steps:
    n, k, a, rng = 8, 5, 2, np.random.default_rng(settings.seed)
    product = Estimate(*Estimate.parameters).formula()
    C, J = only(product, Corrector), only(product, Iterations)

    def cases(place: int) -> Iterator[tuple[str, Any, Any]]:
        run = simulate.ams(n, k, a=a, record=True, rng=rng)
        replicas = run.history.replicas if run.history else np.empty((1, 0))
        share, turns = sp.Rational(int((replicas[-1] >= a).sum()), n), len(replicas) - 1
        estimate = float(product.xreplace({C: share, J: turns, symbols.n: n, symbols.k: k}))
        yield f"run {place}, C", run.corrector[0], float(share)
        yield f"run {place}, J", run.iterations[0], turns
        yield f"run {place}, p̂", run.estimate[0], estimate
        yield f"run {place}, exp of log p̂", math.exp(run.log_estimate[0]), estimate

    yield agreement(
        f"simulate.ams reports the C, J and C(1 − k/n)^J of its replicas, at n = {n}, k = {k}",
        (case for place in range(1, 7) for case in cases(place)),
        FLOAT_DIGITS,
    )
    # Those few runs may all end with C = 1, and a run that is not recorded has another kernel.
    shares = simulate.ams(n, k, a=a, runs=20_000, rng=rng).corrector
    yield count_law(
        "its corrector has the law EstimatorLaw.corrector",
        f"nC at n = {n}, k = {k}, a = {a}",
        np.rint(n * shares).clip(0).astype(np.int64),
        law.EstimatorLaw(n, k, a=a).corrector.pmf(np.arange(n + 1) / n),
    )


def unbiased(settings: Settings, goals: Goals) -> Steps:
    point: Point = {"n": 8, "k": 3, "p": 0.4}
    sample = simulate.ams(**point, runs=200_000, rng=settings.seed).estimate
    exact = number(right(goals[0]), point)
    yield bounded_mean("simulate.ams has this mean", label(point), sample, exact)


def _fixed(settings: Settings) -> simulate.FixedRuns:
    n, levels, p = _FIXED.values()
    return simulate.fixed_levels(n, levels, p=p, runs=200_000, rng=settings.seed)


def _crude(settings: Settings) -> simulate.FixedRuns:
    return simulate.crude(**_CRUDE, runs=200_000, rng=settings.seed)


def fixed_means(settings: Settings, goals: Goals) -> Steps:
    fixed = _fixed(settings)
    for name, sample, goal, point in (
        ("simulate.fixed_levels", fixed.estimate, goals[1], _FIXED),
        ("exp of its log_estimate", np.exp(fixed.log_estimate), goals[1], _FIXED),
        ("simulate.crude", _crude(settings).estimate, goals[2], _CRUDE),
    ):
        exact = number(right(goal), point)
        yield bounded_mean(f"{name} has this mean", label(point), sample, exact)


def crude_variance(settings: Settings, goals: Goals) -> Steps:
    exact, sample = number(right(goals[0]) / symbols.n, _CRUDE), _crude(settings).estimate
    what = "simulate.crude has this variance"
    yield bounded_variance(what, label(_CRUDE), sample, _CRUDE["p"], exact)


def fixed_variance(settings: Settings, goals: Goals) -> Steps:
    exact, sample = number(under_limit(goals[1]) / symbols.n, _FIXED), _fixed(settings).estimate
    what = "simulate.fixed_levels has the variance of equal levels"
    yield bounded_variance(what, label(_FIXED), sample, _FIXED["p"], exact)


def ties(settings: Settings, goals: Goals) -> Steps:
    runs = simulate.markov(
        4,
        1,
        initial=lambda size, rng: rng.integers(6, size=size),
        score=lambda x: x,
        kernel=lambda x, rng: rng.integers(6, size=x.size),
        threshold=4,
        moves=60,
        runs=20_000,
        rng=settings.seed,
    )
    exact = number(left(goals[0]), {"n": 4, "k": 1, "m": 6, "l": 5})
    where = "n = 4, k = 1, the top face of six, 60 independent proposals"
    yield bounded_mean("simulate.markov agrees", where, runs.estimate, exact)
