"""The sides of a goal as numbers, so that the library meets the claim's own formula."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import sympy as sp
from flint import acb, fmpq

from amsproof.claims.cross_checks.measures import agreement
from amsproof.claims.evidence import Evidence
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.values import Evaluator
from amsproof.logic.values.arithmetic import Value, ball, is_infinite
from amsproof.precision import bits_for, mp, to_mpc, to_mpf, working_precision

Goals: TypeAlias = Sequence[Formula]
Steps: TypeAlias = Iterator[Evidence]
# Each symbol's name with an exact number, as the library takes it: 3, 0.25, "1/3" or a Fraction.
Point: TypeAlias = Mapping[str, Any]

FLOAT_DIGITS = 11  # that the library's floats keep
DIGITS = 25  # asked of the routes that give any number of them


def left(goal: Formula) -> sp.Expr:
    return (goal.args[1] if isinstance(goal, sp.Implies) else goal).lhs


def right(goal: Formula) -> sp.Expr:
    return (goal.args[1] if isinstance(goal, sp.Implies) else goal).rhs


def under_limit(goal: Formula) -> sp.Expr:
    """The term whose limit is the left side."""
    return left(goal).args[0]


def only(term: sp.Expr, kind: Any) -> sp.Expr:
    """The one part of a term that is of this kind."""
    (part,) = term.atoms(kind)
    return part


def points(names: str, *rows: Sequence[Any]) -> list[Point]:
    return [dict(zip(names.split(), row, strict=True)) for row in rows]


def label(point: Point) -> str:
    def short(number: Any) -> str:
        is_long = isinstance(number, Fraction) and 0 < 1 - number < 1e-20
        return f"1 − {float(1 - number):g}" if is_long else str(number)

    names = {"lam": "λ", "alpha": "α", "nu": "ν", "sigma": "σ", "epsilon": "ε"}
    return ", ".join(f"{names.get(name, name)} = {short(each)}" for name, each in point.items())


class Values:
    """Evaluates terms to so many digits, whatever the settings are, and shares work among them."""

    def __init__(self, digits: int = DIGITS) -> None:
        self._evaluator, self._bits = Evaluator(digits + 10), bits_for(digits)

    def enclosure(self, term: sp.Expr, point: Point) -> Value:
        at = {}
        for symbol in term.atoms(sp.Symbol):
            if (name := symbol.name.replace("lambda", "lam")) in point:
                at[symbol] = fmpq(*Fraction(point[name]).as_integer_ratio())
        # With fewer bits than the point has, a p next to 1 would be taken for 1.
        size = max((each.height_bits() for each in at.values()), default=0)
        with working_precision(self._bits + 128 + size):
            found = self._evaluator.sharp(term, at, self._bits)
            return found if is_infinite(found) else ball(found)

    def __call__(self, term: sp.Expr, point: Point) -> Any:
        """The value as a number of mpmath."""
        found = self.enclosure(term, point)
        if is_infinite(found):
            return mp.mpf(found)
        return to_mpc(found) if isinstance(found, acb) else to_mpf(found)


def number(term: sp.Expr, point: Point) -> float:
    return float(Values(FLOAT_DIGITS)(term, point))


def computes(
    what: str,
    function: Callable[..., Any],
    term: sp.Expr,
    at: Iterable[Point],
    digits: int = FLOAT_DIGITS,
) -> Evidence:
    """At each point, `function(**point)` is the term: as a number, or in the point's symbols."""
    value = Values(digits)

    def case(point: Point) -> tuple[str, Any, Any]:
        found = function(**point)
        found = value(found, point) if isinstance(found, sp.Expr) else found
        return label(point), found, value(term, point)

    return agreement(what, map(case, at), digits)
