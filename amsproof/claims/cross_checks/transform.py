"""The routes of `laplace` to log Γ, and its bounds, against the goals."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import sympy as sp
from flint import arb

from amsproof import laplace
from amsproof.claims.beyond.square_root import Oscillation
from amsproof.claims.cross_checks.measures import agreement, certain
from amsproof.claims.cross_checks.sides import (
    DIGITS,
    FLOAT_DIGITS,
    Goals,
    Point,
    Steps,
    Values,
    computes,
    label,
    left,
    only,
    points,
    right,
    under_limit,
)
from amsproof.claims.evidence import Settings
from amsproof.claims.paper.notation import LAMBDA
from amsproof.parameters import MAX_N
from amsproof.precision import mp
from amsproof.symbolic import symbols
from amsproof.symbolic.functions import Root

# From where every root matters to where only the first does, since the routes change on the way.
_FROM_0 = points(
    "n k lam a x",
    (5, 1, 2, 1, 0),
    (8, 3, "1/2", 1, 0),
    (20, 6, -1, "1/10", 0),
    (12, 10, 6, 1, 0),
    (1000, 5, 1, 2, 0),
)
_RUNS = _FROM_0 + points("n k lam a x", (9, 4, "1/3", 2, "3/4"))


def sum_of_exponentials(_: Settings, goals: Goals) -> Steps:
    # The left side comes from the chain and the right from the ODE, so each route meets the other.
    by_chain, by_ode = sp.log(left(goals[0])), sp.log(right(goals[0]))
    for method, term in (("auto", by_ode), ("chain", by_ode), ("paper", by_chain)):
        route = partial(laplace.log_laplace, method=method)
        yield computes(f"log_laplace gives it by the method {method}", route, term, _RUNS, DIGITS)

    def added_up(n: int, k: int, lam: Any, a: Any, x: Any) -> Any:
        found, span = laplace.solve_ode(n, k, lam, digits=2 * DIGITS), mp.mpf(x) - mp.mpf(a)
        return mp.fdot(found.weights, [mp.exp(span * root) for root in found.roots])

    yield computes("the terms of solve_ode add up to Γ", added_up, left(goals[0]), _RUNS, DIGITS)
    yield computes(
        "OdeSolution.log_laplace gives it",
        lambda n, k, lam, **levels: laplace.solve_ode(n, k, lam).log_laplace(**levels),
        by_chain,
        _RUNS[-1:],
        DIGITS,
    )
    yield computes(
        "laplace.sweep gives it", lambda x, **point: laplace.sweep(**point), by_ode, _FROM_0
    )
    value = Values(2 * DIGITS)

    def margin(point: Point) -> tuple[str, arb]:
        ball, exact = (
            laplace.enclose_log_laplace(**point, digits=DIGITS),
            value.enclosure(by_ode, point),
        )
        is_right = ball.overlaps(exact.real) and ball.rad() < abs(ball) / 10**DIGITS
        return f"{label(point)}: {ball.str(15)}", arb(int(is_right))

    yield certain("enclose_log_laplace gives a narrow ball that holds it", map(margin, _RUNS))


def dominant_term(_: Settings, goals: Goals) -> Steps:
    at = points("lam a x", ("1/2", 2, 0), (-1, 3, "1/4"))
    yield computes(
        "the limit that `amsproof laplace` prints", laplace.limit, right(goals[2]), at, DIGITS
    )


def _covers(found: laplace.Certificate, errors: Sequence[tuple[Point, arb]]) -> Steps:
    constant = arb(found.constant or 0)
    yield certain(
        f"the constant of certify, from the {found.method}, is above n times the error",
        (
            (
                f"{label(point)}: {found.constant} against {error.str(6, radius=False)}",
                constant - error,
            )
            for point, error in errors
        ),
    )


def _certified(found: laplace.Certificate, distance: sp.Expr, point: Point) -> Steps:
    """A certificate against the true distance of log Γ/n from its limit."""
    value, first = Values(), found.n_min
    at = [{**point, "n": n} for n in (first, first + 1, 10 * first, MAX_N)]
    errors = [(each, value.enclosure(symbols.n * distance, each)) for each in at]
    yield from _covers(found, errors)
    most = max(float(errors[end][1]) for end in (0, -1))
    case = (label({**point, "n_min": first}), found.at_least, most)
    yield agreement(
        "its at_least is n times the error at an end of the range", [case], FLOAT_DIGITS
    )


def limit(_: Settings, goals: Goals) -> Steps:
    distance = sp.Abs(under_limit(goals[0]) - right(goals[0]), evaluate=False)
    # For k = 1 the closed form is tight, so a constant that is slightly too small shows.
    for point in points("k lam p", (1, "1/2", "1/8"), (3, "1/2", "1/8")):
        yield from _certified(laplace.certify(**point, n_min=1000), distance, point)


def uniform_bound(_: Settings, goals: Goals) -> Steps:
    point: Point = {"k": 5, "lam": 1, "a": 2}  # the goal's own
    for n_min in (1000, 6):  # at 6 the roots cannot be enclosed, which leaves the closed form
        yield from _certified(laplace.certify(**point, n_min=n_min), left(goals[0]), point)


def two_sided_bound(_: Settings, goals: Goals) -> Steps:
    for side, name in enumerate(("lower", "upper")):
        yield computes(
            f"laplace.bounds gives this {name} bound",
            lambda x, side=side, **point: laplace.bounds(**point)[side],
            right(goals[side]),
            _FROM_0 + points("n k lam a x", (10, 4, "1/20", 3, 0)),  # 0 < nλ < 1 swaps the ends
        )
    # The true error is well inside these bounds, so it would let a constant that is too small pass.
    point: Point = {"k": 60, "lam": 1, "p": "1/8"}
    levels, value = {symbols.a: -sp.log(symbols.p), symbols.x: 0}, Values()
    gaps = [
        sp.Abs(right(goal).xreplace(levels) - symbols.n * LAMBDA, evaluate=False)
        for goal in goals[:2]
    ]
    worst = sp.Max(*gaps, evaluate=False)
    at = [{**point, "n": n} for n in (100, 1000, MAX_N)]
    found = laplace.certify(**point, n_min=100)  # this k is past the reach of the roots
    yield from _covers(found, [(each, value.enclosure(worst, each)) for each in at])


def oscillation(_: Settings, goals: Goals) -> Steps:
    # A limit at three sizes cannot tell a wrong phase from slow settling, and one period can.
    def rest(n: int, lam: float, a: float, kappa: float) -> Any:
        k = math.ceil(kappa * math.sqrt(n))
        return laplace.sweep(n, k, lam, a=a) + a * float(Root(n, k, lam, 1))

    period = ((10**7 + 15_000 * step, 1, 0.5, 2.5) for step in range(4))
    at = points("n lam a kappa", *period, (10**7, -1, 0.0625, 2.5))
    what = "over one period, laplace.sweep less the first root's exponent is near Ψ"
    yield computes(what, rest, only(under_limit(goals[0]), Oscillation), at, 2)
