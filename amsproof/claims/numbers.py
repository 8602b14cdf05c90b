"""A claim in numbers: both sides of each goal at one point, and for a limit its approach."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from amsproof import parameters
from amsproof.logic.search.trials import trial
from amsproof.logic.terms.chance import Prob, RateOf
from amsproof.logic.terms.kinds import Formula, Relation, Term, sign_of
from amsproof.logic.terms.printing import SIGNS, latex, text
from amsproof.logic.terms.statements import Statement
from amsproof.logic.values.arithmetic import OutOfReachError, UndefinedError, ball, show
from amsproof.logic.values.evaluation import Evaluator
from amsproof.logic.verdicts import Verdict
from amsproof.parameters import ParameterError
from amsproof.precision import UnresolvedError, working_precision
from amsproof.symbolic.symbols import a, n, p, understood

EXAMPLE = {"n": 20, "k": 3, "lam": 1, "a": 2}
# The other symbols take the first of these values that a goal allows.
_CHOICES = {"x": "0", "y": "1/2 2", "z": "-1 1", "nu": "1", "t": "1/2", "beta": "2"}
_OTHERWISE = "1/2 1 2 -1 3"
_INDICES, _MOST = ("m", "l"), 3  # but these take their last few values up to that number
_BITS = (200, 4000)
_SIZES = (1, 10, 100)  # times n


@dataclass(frozen=True)
class Line:
    """One goal, counted from 1, at one point."""

    goal: int
    where: str  # the values that were not given
    sides: tuple[str, ...]  # the left, the sign and the right; or why there are none
    approach: tuple[tuple[int, str], ...] = ()  # for a limit, its term at some sizes
    fails: bool = False

    def __str__(self) -> str:
        sizes, values = (
            ", ".join(map(str, e)) for e in zip(*self.approach or [("", "")], strict=True)
        )
        found = " ".join(self.sides)
        found = f"{values} at n = {sizes}; the limit {found}" if self.approach else found
        return f"{self.where}: " * bool(self.where) + found + ", which is false" * self.fails


@dataclass(frozen=True)
class InNumbers:
    goals: Sequence[Formula]
    lines: Sequence[Line]

    def of(self, goal: int) -> list[Line]:
        return [each for each in self.lines if each.goal == goal]

    def __bool__(self) -> bool:
        return not any(each.fails for each in self.lines)

    def __repr__(self) -> str:
        numbered = enumerate(self.goals, 1)
        return "\n".join(
            e for i, goal in numbered for e in (text(goal), *(f"    {line}" for line in self.of(i)))
        )

    def _repr_markdown_(self) -> str:
        blocks = (
            f"$${latex(goal)}$$\n\n" + "\n".join(f"- {line}" for line in self.of(i))
            for i, goal in enumerate(self.goals, 1)
        )
        return "\n\n".join(blocks)


def checked(given: Mapping[str, Any]) -> dict[str, Fraction]:
    """Values by the names of their symbols."""
    known = (*EXAMPLE, *_CHOICES, *_INDICES)
    if odd := sorted(set(given) - set(known)):
        raise ParameterError(
            f"{parameters.show(odd[0])} is none of the symbols {', '.join(known)}."
        )
    if missing := [name for name in EXAMPLE if name not in given]:
        raise ParameterError(f"give n, k, lam and a: {missing[0]} is missing.")
    parameters.integer("n", given["n"], minimum=2, limit=10**9)
    parameters.replicas(given["n"], given["k"])
    parameters.positive("a", given["a"])
    for name in set(_INDICES) & set(given):
        parameters.integer(name, given[name], limit=1000)
    values = {name: parameters.real(name, value) for name, value in given.items()}
    if large := [name for name, value in values.items() if name != "n" and abs(value) > 1000]:
        raise parameters.LimitError(f"{large[0]} is past the limit of 1000 for a worked example.")
    return {"lambda" if name == "lam" else name: value for name, value in values.items()}


def _points(
    statement: Statement, given: Mapping[str, Fraction], ev: Evaluator
) -> list[dict[Any, fmpq]]:
    def choices(symbol: sp.Symbol) -> list[fmpq]:
        if symbol.name in given:
            return [fmpq(*given[symbol.name].as_integer_ratio())]
        if symbol.name in _INDICES:
            return [fmpq(each) for each in range(_MOST + 1)]
        listed = (Fraction(each) for each in _CHOICES.get(symbol.name, _OTHERWISE).split())
        return [
            fmpq(*e.as_integer_ratio())
            for e in listed
            if e.denominator == 1 or not symbol.is_integer
        ]

    def allows(point: dict[Any, fmpq]) -> bool:
        conditions = (
            *(each for symbol in point for each in sign_of(symbol)),
            *statement.hypotheses,
        )
        with suppress(OutOfReachError, UndefinedError, UnresolvedError):
            return all(ev.holds(each, point) for each in conditions)
        return False

    indices = [each for name in _INDICES for each in statement.symbols if each.name == name]
    others = sorted(statement.symbols - set(indices), key=str)
    for values in product(*map(choices, others)):
        whole = ((*values, *each) for each in product(*map(choices, indices)))
        points = [dict(zip((*others, *indices), each, strict=True)) for each in whole]
        if found := list(filter(allows, points)):
            return found[-_MOST:]
    return []


def _moving(relation: Relation) -> Term | None:
    """The term in n whose limit is the left side, if there is one."""
    left = relation.lhs
    if isinstance(left, RateOf) and left.args[1] == n:
        W, _, place = left.args
        tails = (sp.log(Prob(kind(W, place, evaluate=False))) for kind in (sp.Ge, sp.Le))
        return -sp.Min(*tails, evaluate=False) / n
    return left.args[0] if isinstance(left, sp.Limit) and left.args[1] == n else None


def _is_blurred(value: Any) -> bool:
    return isinstance(value, arb | acb) and value.contains(0) and not value.is_zero()


def _value(term: Term, point: Mapping[Any, fmpq], ev: Evaluator) -> str:
    try:
        for bits in _BITS:
            with working_precision(bits):
                value = ev.sharp(term, point)
            if not _is_blurred(value):
                return show(value, 6)
        # Cancellation can hide a tiny value, so only a very small ball round 0 reads as 0.
        return "0 ± 1e−1000" if ball(value).rad() < arb(10) ** -1000 else "out of reach"
    except UndefinedError:
        return "undefined"
    except (OutOfReachError, UnresolvedError):
        return "out of reach"


def _lines(place: int, goal: Formula, given: Mapping[str, Fraction]) -> Iterator[Line]:
    statement, ev = understood(goal), Evaluator(12, is_thrifty=True)
    statement = statement.at({p: sp.exp(-a)}) if p in statement.symbols else statement
    relation, points = statement.relation, _points(statement, given, ev)
    if not points:
        yield Line(place, "", ("its conditions are not met here",))
    for point in points:
        chosen = (
            f"{text(s)} = {v}".replace("-", "−") for s, v in point.items() if s.name not in given
        )
        where, sign = ", ".join(chosen), SIGNS[relation.rel_op]
        if (term := _moving(relation)) is not None:
            sizes = [int(given["n"]) * each for each in _SIZES]
            values = tuple((e, _value(term, {**point, n: fmpq(e)}, ev)) for e in sizes)
            sides = ("is" if sign == "=" else f"is {sign}", _value(relation.rhs, point, ev))
            yield Line(place, where, sides, values)
        elif (found := trial(relation, point, ev)).sides:
            left, right = (
                _value(term, point, ev) if _is_blurred(value) else shown
                for term, value, shown in zip(
                    relation.args, found.sides, found.shown(), strict=True
                )
            )
            if left.startswith("0 ±") != right.startswith("0 ±") and "0" not in (left, right):
                left, right = ("out of reach" if e.startswith("0 ±") else e for e in (left, right))
            yield Line(place, where, (left, sign, right), fails=found.verdict is Verdict.FAILS)
        else:
            yield Line(place, where, ("out of reach",))


def in_numbers(goals: Sequence[Formula], given: Mapping[str, Any]) -> InNumbers:
    values = checked(given)
    with working_precision(200):
        lines = [line for i, goal in enumerate(goals, 1) for line in _lines(i, goal, values)]
    return InNumbers(goals, lines)
