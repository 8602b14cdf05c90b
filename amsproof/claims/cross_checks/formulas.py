"""The builders of `symbolic`, against the terms of the goals."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from amsproof import laplace, symbolic
from amsproof.claims.cross_checks.measures import agreement
from amsproof.claims.cross_checks.sides import (
    DIGITS,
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
from amsproof.claims.evidence import Evidence, Settings
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.named import Named
from amsproof.symbolic import order_statistics

_KS = (1, 2, 3, 4, 5)  # up to 4, each k has radicals of its own
_RUNS = points("n k lam a x", (2, 1, 1, 1, 0), (8, 3, "1/2", 1, "1/4"), (9, 5, "-1/3", 2, "3/2"))


def order_statistic(_: Settings, goals: Goals) -> Steps:
    at = points("n k y x", (3, 1, 1, 0), (7, 4, "3/2", "1/3"))
    for name, term in (("density", right(goals[0])), ("distribution", left(goals[2]))):
        build = getattr(symbolic, name)
        what = f"symbolic.{name} is that of this order statistic"
        yield computes(what, lambda n, k, build=build, **_: build(k, n), term, at, DIGITS)


def theta(_: Settings, goals: Goals) -> Steps:
    yield computes(
        "symbolic.theta is this sum",
        lambda n, k, lam, **_: symbolic.theta(k, n, lam),
        right(goals[1]),
        _RUNS,
        DIGITS,
    )
    yield computes(
        "and so are the digits of symbolic.Theta",
        lambda **at: symbolic.Theta(*map(sp.Rational, at.values())).evalf(DIGITS + 5),
        right(goals[0]),
        _RUNS,
        DIGITS,
    )


def recursion(_: Settings, goals: Goals) -> Steps:
    yield computes(
        "symbolic.ode_coefficients gives the r of these lines",
        lambda n, k, m, l: symbolic.ode_coefficients(k, n)[1][m],
        left(goals[5]),
        points("n k m l", *((9, k, m, k) for k in (1, 4) for m in range(k))),
        DIGITS,
    )


def closed_forms(_: Settings, goals: Goals) -> Steps:
    def operator(n: int, k: int, **_: Any) -> sp.Expr:
        lower = enumerate(symbolic.ode_coefficients(k, n)[1])
        return symbolic.nu**k - sum(r * symbolic.nu**m for m, r in lower)

    at = points("n k lam nu", *((9, k, "1/2", "7/3") for k in _KS))
    yield computes(
        "symbolic.ode_coefficients gives this μ",
        lambda n, k, **_: symbolic.ode_coefficients(k, n)[0],
        right(goals[0]),
        at,
        DIGITS,
    )
    yield computes("and the r of this product", operator, right(goals[1]), at, DIGITS)
    yield computes(
        "symbolic.characteristic_polynomial is this χ",
        lambda n, k, lam, nu: symbolic.characteristic_polynomial(k, n, lam),
        right(goals[2]),
        at,
        DIGITS,
    )


def gap_derivatives(_: Settings, goals: Goals) -> Steps:
    table = order_statistics.gap_derivatives(4)
    yield computes(
        "symbolic.theta_derivatives is built from these derivatives",
        lambda m, l, **_: table[m][l].as_expr(),
        left(goals[1]),
        points("n a m l", *((9, 1, m, l) for m in range(4) for l in range(m + 1))),
        DIGITS,
    )


def initial_values(_: Settings, goals: Goals) -> Steps:
    at = points("n k lam a m", *((9, 4, "1/2", 1, m) for m in range(4)))
    for what, found, term in (
        (
            "symbolic.theta_derivatives gives the derivatives of Γ",
            symbolic.theta_derivatives(4, 9, "1/2"),
            left(goals[0]),
        ),
        (
            "symbolic.theta_derivative_limits gives these limits",
            symbolic.theta_derivative_limits(4, "1/2"),
            right(goals[1]),
        ),
    ):
        yield computes(what, lambda m, found=found, **_: found[m], term, at, DIGITS)


def roots(_: Settings, goals: Goals) -> Steps:
    root, value = only(left(goals[0]), symbolic.Root), Values()

    def cases(point: Point, found: Any) -> Iterator[tuple[str, Any, Any]]:
        yield f"{label(point)}, the number of roots", len(found), point["k"]
        for l in range(1, point["k"] + 1):
            exact = value(root, {**point, "l": l})
            # Only the dominant root is promised a place.
            among = found[:1] if l == 1 else found
            nearest = min(among, key=lambda each: abs(complex(each) - complex(exact)))
            yield label({**point, "l": l}), nearest, exact

    def radicals(n: int, k: int, lam: Any) -> list[Any]:
        return [each.evalf(DIGITS + 5) for each in symbolic.characteristic_roots(k, n, lam)]

    at = points("n k lam", *((12, k, "1/2") for k in _KS))
    for name, find in (
        ("symbolic.characteristic_roots", radicals),
        ("solve_ode", lambda **point: laplace.solve_ode(**point).roots),
    ):
        every = (case for point in at for case in cases(point, find(**point)))
        yield agreement(f"{name} gives these roots", every, DIGITS)
    limits = {k: symbolic.characteristic_root_limits(k, "1/2") for k in (1, 3, 4)}
    yield computes(
        "symbolic.characteristic_root_limits gives these limits",
        lambda k, lam, l: limits[k][l - 1],
        right(goals[1]),
        points("k lam l", *((k, "1/2", l + 1) for k in limits for l in range(k))),
        DIGITS,
    )


def _series(name: str, goal: Formula, power: int) -> Evidence:
    """A series of order 4 for a whole k, since the goals stop lower, and keep k a symbol.

    At n = 10⁹ its last term is about 1e-36, and its remainder 1e-45. The sum is about n^power.
    """
    remainder = under_limit(goal).as_independent(Named)[1]  # the exact value, less its series
    (exact,) = (each for each in remainder.args if not each.could_extract_minus_sign())
    return computes(
        f"symbolic.{name} is right through the fourth order",
        lambda k, **_: getattr(symbolic, name)(4, k),
        exact,
        points("n k lam a", (10**9, 3, "1/2", 2)),
        41 + 9 * power,
    )


def expansions(_: Settings, goals: Goals) -> Steps:
    yield _series("log_laplace_expansion", goals[1], 1)
    yield _series("root_expansion", goals[2], 0)
    yield _series("weight_expansion", goals[3], 0)


def variance_expansion(_: Settings, goals: Goals) -> Steps:
    yield _series("variance_expansion", goals[1], -1)
