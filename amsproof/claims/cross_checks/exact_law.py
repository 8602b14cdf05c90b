"""`EstimatorLaw`, against the goals: exactly, or at an n so large that a limit shows."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from amsproof import laplace, law
from amsproof.claims.cross_checks.measures import each_true
from amsproof.claims.cross_checks.sides import (
    DIGITS,
    Goals,
    Steps,
    computes,
    label,
    left,
    number,
    only,
    points,
    right,
    under_limit,
)
from amsproof.claims.evidence import Settings
from amsproof.symbolic.variables import Estimate

_SMALL = points("n k p", (4, 1, 0.5), (8, 3, 0.25))


def poisson(_: Settings, goals: Goals) -> Steps:
    at = points("n t m", (10, 2, 0), (10, 2, 17), (3, "1/2", 6))
    yield computes(
        "EstimatorLaw.count has these masses",
        lambda n, t, m: law.EstimatorLaw(n, 1, a=t).count.pmf(m),
        right(goals[0]),
        at,
    )
    yield computes(
        "law.log_count_probabilities gives their logs",
        lambda n, t, m: law.log_count_probabilities(n, 1, m, a=t)[0],
        sp.log(right(goals[0])),
        at,
        DIGITS,
    )
    yield computes(
        "log_laplace gives this closed form",
        lambda **point: laplace.log_laplace(k=1, **point),
        sp.log(right(goals[2])),
        points("n lam a", (10, "1/3", 2), (3, -1, "1/2")),
        DIGITS,
    )


def _log_tail(n: int, k: int, p: float, y: float) -> Any:
    """From y away from p."""
    exact = law.EstimatorLaw(n, k, p=p)
    return exact.logsf(y) if y > p else exact.logcdf(y)


def tails(_: Settings, goals: Goals) -> Steps:
    def exponent(n: int, k: int, p: float, y: float) -> Any:
        return -_log_tail(n, k, p, y) / n

    at = points("n k p y", (10**10, 3, 0.25, 0.5), (10**10, 3, 0.25, 0.1))
    yield computes("the tails of EstimatorLaw fall at this rate", exponent, right(goals[0]), at, 6)


def corrector(_: Settings, goals: Goals) -> Steps:
    yield computes(
        "EstimatorLaw.corrector starts at this bound",
        lambda **point: law.EstimatorLaw(**point).corrector.support()[0],
        left(goals[0]).args[0].rhs,
        _SMALL,
    )


def mean(_: Settings, goals: Goals) -> Steps:
    def from_masses(n: int, k: int, p: float) -> Any:
        turns, lost = np.divmod(np.arange(100), k)
        estimates = (1 - lost / n) * (1 - k / n) ** turns
        return law.EstimatorLaw(n, k, p=p).pmf(estimates) @ estimates

    for what, function in (
        ("EstimatorLaw.mean gives it", lambda **point: law.EstimatorLaw(**point).mean()),
        ("also from a", lambda n, k, p: law.EstimatorLaw(n, k, a=-math.log(p)).mean()),
        ("and so does the sum over EstimatorLaw.pmf", from_masses),
    ):
        yield computes(what, function, right(goals[0]), _SMALL)


def workload(_: Settings, goals: Goals) -> Steps:
    yield computes(
        "the mean of EstimatorLaw.iterations, over n, is near this limit",
        lambda n, k, a: law.EstimatorLaw(n, k, a=a).iterations.mean() / n,
        right(goals[0]),
        points("n k a", (10**8, 3, 2)),
        6,
    )


def atom(_: Settings, goals: Goals) -> Steps:
    yield computes(
        "EstimatorLaw has this mass at 1",
        lambda **point: law.EstimatorLaw(**point).pmf(1),
        right(goals[1]),
        _SMALL,
    )


def deviation(_: Settings, goals: Goals) -> Steps:
    yield computes(
        "EstimatorLaw.log_deviation, over n, is near this limit",
        lambda n, k, p, epsilon: law.EstimatorLaw(n, k, p=p).log_deviation(epsilon / p) / n,
        right(goals[0]),
        # The cheaper side is above p at the first point, and below it at the second.
        points("n k p epsilon", (10**10, 3, 0.25, 0.125), (10**10, 3, 0.75, 0.125)),
        6,
    )


def _error_below(n: int, k: int, p: float, z: float) -> Any:
    return law.EstimatorLaw(n, k, p=p).cdf(p + z / math.sqrt(n))


def central_limit(_: Settings, goals: Goals) -> Steps:
    yield computes(
        "EstimatorLaw.cdf is near this limit",
        _error_below,
        right(goals[0]),
        points("n k p z", (10**12, 3, 0.25, 0.5), (10**12, 3, 0.25, -0.25)),
        4,
    )


def variance(_: Settings, goals: Goals) -> Steps:
    def scaled(n: int, k: int, p: float) -> float:
        return n * law.EstimatorLaw(n, k, p=p).var()

    # Past k = 100 the library has two more routes, one of them for k = n − 1.
    at = _SMALL + points("n k p", (1000, 101, 0.25), (102, 101, 0.25))
    yield computes("EstimatorLaw.var is this variance", scaled, under_limit(goals[0]), at, 9)
    large = points("n k p", (10**12, 3, 0.25))
    yield computes("and n times it is near the limit", scaled, right(goals[0]), large, 9)


def _ratio_below(n: int, sigma: float, y: float, k: int = 1) -> Any:
    a = sigma**2 * n
    return law.EstimatorLaw(n, k, a=a).log_estimate.cdf(math.log(y) - a)


def log_normal(_: Settings, goals: Goals) -> Steps:
    at = points("n sigma y", (10**6, 0.5, 0.75), (10**6, 1.5, 2.0))
    what = "EstimatorLaw.log_estimate is near this law"
    yield computes(what, _ratio_below, right(goals[0]), at, 4)


def tail_bound(_: Settings, goals: Goals) -> Steps:
    # For k = 1 the exponent is sharp, so one that is slightly too large would fail.
    for goal, y in zip(goals, (0.5, 0.1), strict=True):
        at = points("n k p y", (10**8, 1, 0.25, y))
        what = "for k = 1, the tail of EstimatorLaw has the exponent of this bound"
        yield computes(what, _log_tail, sp.log(right(goal)), at, 5)


def convex_order(_: Settings, goals: Goals) -> Steps:
    losses: dict[str, Callable[[law.EstimatorLaw], Any]] = {
        "(p̂ − p)²": lambda exact: exact.var(),
        "−log p̂": lambda exact: -exact.log_estimate.mean(),
    }

    def margins() -> Iterator[tuple[str, Any]]:
        for goal, point, name in product(goals, points("n k", (8, 3), (200, 150)), losses):
            runs = (only(side, Estimate).args[:2] for side in (goal.lts, goal.gts))
            laws = (law.EstimatorLaw(*(int(number(e, point)) for e in run), a=2) for run in runs)
            low, high = (float(losses[name](each)) for each in laws)
            yield f"{name} at {label(point)}, a = 2: {low:.6g} against {high:.6g}", low < high

    yield each_true("the means of two other convex losses are in this order", margins())


def sublinear_fluctuations(_: Settings, goals: Goals) -> Steps:
    # These k are past √n, which the points of the goals do not reach.
    at = points("n k p z", (10**8, 3 * 10**4, 0.25, 0.5))
    yield computes("EstimatorLaw.cdf is near the normal law", _error_below, right(goals[0]), at, 3)
    at = points("n k sigma y", (10**6, 2000, 0.5, 0.75))
    what = "EstimatorLaw.log_estimate is near the log-normal one"
    yield computes(what, _ratio_below, right(goals[1]), at, 2)


def moderate_deviations(_: Settings, goals: Goals) -> Steps:
    def exponent(n: int, k: int, a: float, epsilon: float, z: float) -> Any:
        return -_log_tail(n, k, math.exp(-a), math.exp(epsilon * z - a)) / (n * epsilon**2)

    at = points("n k a epsilon z", *((10**14, 1000, 2, 1e-4, z) for z in (1.5, -0.5)))
    what = "the tails of EstimatorLaw fall at this rate, at the speed nε²"
    yield computes(what, exponent, right(goals[0]), at, 3)
