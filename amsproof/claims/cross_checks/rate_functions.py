"""The functions of `rates`, against the formulas that the claims derive."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from amsproof import law, rates
from amsproof.claims.beyond.sharp_tail import Support
from amsproof.claims.cross_checks.measures import agreement
from amsproof.claims.cross_checks.sides import (
    Goals,
    Steps,
    computes,
    label,
    only,
    points,
    right,
    under_limit,
)
from amsproof.claims.evidence import Settings
from amsproof.symbolic import symbols
from amsproof.symbolic.functions import Mass
from amsproof.symbolic.rate_functions import CRUDE_FORMULA

_NEARLY_1 = 1 - Fraction(1, 10**300)
# One for each route: floats far from p and near it, exact numbers, and balls where a underflows.
_INSIDE = points(
    "y p",
    (1e-9, 0.001),
    (0.002, 0.001),
    (0.9, 0.25),
    ("1/100", "1/3"),
    ("0.3000001", "0.3"),
    ("1/2", _NEARLY_1),
)
_AT_0, _AT_1 = (points("y p", (end, 0.25)) for end in (0, 1))
_OUTSIDE = points("y p", (-0.5, 0.25), (1.5, 0.25))


def laplace_limit(_: Settings, goals: Goals) -> Steps:
    at = points("lam p", (0.5, 0.25), (-2.0, 0.001), ("1/3", "1/10"))
    yield computes("rates.laplace_limit is Λ", rates.laplace_limit, right(goals[0]), at)


def log_ams(_: Settings, goals: Goals) -> Steps:
    negative = points("z p", (-0.5, 0.001), (-900.0, 0.25), ("-7/3", "1/10"), (-1, _NEARLY_1))
    for where, goal, at in (
        ("below 0", goals[0], negative),
        ("at 0", goals[1], points("z p", (0, 0.25))),
        ("above 0", goals[2], points("z p", (0.5, 0.25))),
    ):
        yield computes(f"rates.log_ams is this rate {where}", rates.log_ams, right(goal), at)


def ams(_: Settings, goals: Goals) -> Steps:
    for where, goal, at in (
        ("inside (0, 1)", goals[0], _INSIDE),
        ("at 1", goals[1], _AT_1),
        ("elsewhere", goals[2], _AT_0 + _OUTSIDE),
    ):
        yield computes(f"rates.ams is this rate {where}", rates.ams, right(goal), at)


def crude(_: Settings, goals: Goals) -> Steps:
    for where, goal, at in (
        ("inside (0, 1)", goals[0], _INSIDE),
        ("at 0", goals[1], _AT_0),
        ("at 1", goals[2], _AT_1),
        ("elsewhere", goals[3], _OUTSIDE),
    ):
        yield computes(f"rates.crude is this rate {where}", rates.crude, right(goal), at)


def _infimum(y: float, p: float, N: int) -> float:
    """(29) on ever finer grids of all N factors, where the library lets only one stand apart."""
    cost = sp.lambdify((symbols.y, symbols.p), CRUDE_FORMULA, [{"log": np.log}, "math"])
    low, high = np.zeros(N - 1), np.ones(N - 1)  # each free factor's share of log y
    for _ in range(8):
        free = np.reshape(np.meshgrid(*np.linspace(low, high, 101, axis=1)), (N - 1, -1))
        shares = np.vstack([free, 1 - free.sum(axis=0)])
        shares = shares[:, (shares > 1e-12).all(axis=0)]
        totals = cost(y**shares, p ** (1 / N)).sum(axis=0)
        best, reach = shares[:-1, totals.argmin()], (high - low) / 20
        low, high = best - reach, best + reach
    return float(totals.min())


def fixed_levels(_: Settings, goals: Goals) -> Steps:
    yield computes(
        "rates.fixed_levels_bound is this bound",
        lambda y, p, N: rates.fixed_levels_bound(y, p, N),
        right(goals[1]),
        [{**point, "N": 4} for point in _INSIDE],
    )
    # The goals take I_N from rates.fixed_levels itself, so the infimum is searched for afresh.
    # At the last two points, unequal factors are the cheapest.
    at = points("y p N", (0.6, 0.3, 2), (0.2, 0.3, 3), (0.001, 0.3, 2), (0.01, 0.3, 3))
    cases = ((label(each), rates.fixed_levels(*each.values()), _infimum(**each)) for each in at)
    yield agreement("rates.fixed_levels is the least sum of crude rates", cases, 9)


def proportional(_: Settings, goals: Goals) -> Steps:
    # The last y is above 1 − α, so it takes no whole turn.
    at = points("y p alpha", *((y, "1/1000", "1/2") for y in ("0.00012", "0.007", "0.7")))
    yield computes("rates.proportional computes it", rates.proportional, right(goals[4]), at)


def sharp(_: Settings, goals: Goals) -> Steps:
    scaled = under_limit(goals[0])
    # The library reads t off y, which the goal's count does only in the limit.
    scale = scaled.xreplace({only(scaled, Mass): 1, only(scaled, Support): sp.exp(-symbols.t)})
    yield computes(
        "rates.sharp is the log of this mass",
        lambda n, k, a, t: rates.sharp(math.exp(-t), n, k, a=a),
        sp.log(right(goals[0]) / scale),
        points("n k a t", (50, 1, 2, 1.5), (100, 5, 2, 4.0), (100, 12, 5, 0.5)),
    )

    def case(n: int, k: int, a: int, turns: int) -> tuple[str, Any, Any]:
        found = rates.sharp(math.exp(turns * math.log1p(-k / n)), n, k, a=a)
        exact = law.EstimatorLaw(n, k, a=a).count.logpmf(k * turns)
        return label({"n": n, "k": k, "a": a, "J": turns}), math.exp(found - exact), 1

    cases = [case(10**6, 5, 2, turns) for turns in (200_000, 600_000)]
    yield agreement("the ratio of that mass to the exact one is near 1", cases, 3)
