"""Testing a statement whole: both sides are evaluated at points, from the definitions."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import sympy as sp
from flint import acb

from amsproof.logic.search.points import Domain, Plan, Point
from amsproof.logic.terms.kinds import Relation
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.statements import Statement
from amsproof.logic.values import arithmetic as values
from amsproof.logic.values.arithmetic import OutOfReachError, UndefinedError, Value, ball, show
from amsproof.logic.values.evaluation import ACCEPTS, MAX_BITS, Evaluator, exact
from amsproof.logic.verdicts import Verdict
from amsproof.precision import bits_for, working_precision

_LOOSEST = 0.03  # sides that cannot be compared more closely than this decide nothing


@dataclass(frozen=True)
class Trial:
    """A relation at one point. A side that is undefined has the reason in place of a value."""

    point: Point
    verdict: Verdict
    sides: tuple[Value, ...] = ()
    is_proved: bool = False  # by balls whose radii are bounds
    error: float = 0  # how far apart sides that count as equal could still be
    is_tie: bool = False  # the sides of a strict relation agree as far as they were computed
    margin: float = 0  # by how much an inequality holds, on a scale of logs. It is 0 if not known

    @property
    def exact_point(self) -> dict[sp.Symbol, sp.Rational]:
        return {s: sp.Rational(int(v.p), int(v.q)) for s, v in self.point.items()}

    @property
    def place(self) -> str:
        return ", ".join(f"{text(s)} = {text(v)}" for s, v in self.exact_point.items())

    def shown(self) -> list[str]:
        """The sides, with enough digits to tell unequal ones apart."""
        for digits in (6, 12, 24, 48, 400):
            texts = [s if isinstance(s, str) else show(s, digits) for s in self.sides]
            if len(set(texts)) > 1 or self.verdict is not Verdict.FAILS:
                break
        return texts


def _compare(
    relation: Relation, left: Value, right: Value, digits: int, is_rough: bool, is_estimate: bool
) -> tuple[Verdict | None, float]:
    """The verdict on two values, or None if more precision may settle it; and the error."""
    accepted = ACCEPTS[relation.rel_op]
    is_equation = isinstance(relation, sp.Eq | sp.Ne)
    if is_equation and any(isinstance(e, acb) for e in (left, right)):
        is_far = any(map(values.is_infinite, (left, right)))
        sign = 1 if is_far or not (left - right).contains(0) else None
    else:
        sign = values.order(left, right)
    if sign is not None and sign not in accepted and is_estimate:
        # A radius that is only an estimate refutes nothing unless the gap dwarfs it.
        finite = [ball(each) for each in (left, right) if not values.is_infinite(each)]
        if len(finite) == 2 and not abs(finite[0] - finite[1]) > 10 * sum(e.rad() for e in finite):
            return Verdict.UNDECIDED, 0
    if sign is not None:
        return Verdict.HOLDS if sign in accepted else Verdict.FAILS, 0
    gap = abs(ball(left) - ball(right))
    if 0 not in accepted or not gap.is_finite():
        return None, 0
    scale = max(abs(ball(left)).lower(), abs(ball(right)).lower())
    error = float((gap / scale).upper()) if scale > 0 else float(gap.upper())
    wanted = _LOOSEST if is_rough else 10.0 ** -min(300, digits * (1 if scale > 0 else 2))
    return Verdict.HOLDS if error <= wanted else None, error


def _margin(left: Value, right: Value) -> float:
    if any(values.is_infinite(each) or isinstance(each, acb) for each in (left, right)):
        return 0
    gap, least = abs(ball(left - right)), abs(ball(left)).min(abs(ball(right)))
    found = float((gap / least if least > 0 else gap).log1p().mid())
    return found if math.isfinite(found) else 0


def trial(relation: Relation, point: Point, ev: Evaluator) -> Trial:
    """Raise the precision until the sides are apart, or agree to the digits asked."""
    bits, last = bits_for(ev.digits + 20), None
    while True:
        ev.estimated = ev.rough = False
        with working_precision(bits):
            sides: list[Value] = []
            for side in relation.args:
                try:
                    value = ev(side, point)
                    sides.append(
                        value if isinstance(relation, sp.Eq | sp.Ne) else values.real(value)
                    )
                except UndefinedError as reason:
                    sides.append(f"undefined (it {reason})")
                except (OutOfReachError, RecursionError):
                    return Trial(point, Verdict.UNDECIDED)
            if any(isinstance(each, str) for each in sides):
                return Trial(point, Verdict.FAILS, tuple(sides), not ev.estimated)
            verdict, error = _compare(
                relation, sides[0], sides[1], ev.digits, ev.rough, ev.estimated
            )
            # An estimate's own error does not shrink with the precision.
            is_stuck = ev.estimated and last is not None and 0 < last < 1e6 * error
            if is_stuck and error < _LOOSEST:
                verdict = Verdict.HOLDS
        if verdict or ev.rough or is_stuck or bits >= MAX_BITS // 2:
            is_tie = (
                not verdict
                and 0 not in ACCEPTS[relation.rel_op]
                and all(ball(e).is_finite() for e in sides)
            )
            return Trial(
                point,
                verdict or Verdict.UNDECIDED,
                tuple(sides),
                not ev.estimated,
                error,
                is_tie,
                _margin(sides[0], sides[1]) if verdict is Verdict.HOLDS and not error else 0,
            )
        bits, last = 2 * bits, error


def shrunk(
    failed: Trial, domain: Domain, ev: Evaluator, tries: int, work: float = math.inf
) -> Trial:
    """A counterexample that no change of one value makes simpler, within so many tries."""
    seen = []
    while True:
        for point in domain.simpler(failed.point):
            if point not in seen:
                seen.append(point)
                if len(seen) > tries or ev.work > work:
                    return failed
                if (found := trial(domain.statement.relation, point, ev)).verdict is Verdict.FAILS:
                    failed = found
                    break
        else:
            return failed


def hinted(domain: Domain, hints: Iterable[Any]) -> Iterable[Point]:
    """The given points, on this statement's symbols, where they meet its hypotheses."""
    for hint in hints:
        if set(domain.symbols) <= set(hint):
            point = {symbol: exact(sp.S(hint[symbol])) for symbol in domain.symbols}
            if domain.admits(point):
                yield point


def at_points(
    statement: Statement,
    plan: Plan,
    ev: Evaluator,
    count: int,
    hints: Iterable[Any] = (),
    enough: int | None = None,
) -> list[Trial]:
    """Trials at the hints and at `count` seeded points, or until `enough` have passed.

    If one fails, it is the last.
    """
    domain, trials = Domain(statement, plan, ev), list[Trial]()
    given = list(hinted(domain, hints))
    for point in chain(given, domain.points(count)):
        found = trial(statement.relation, point, ev)
        if found.verdict is Verdict.FAILS:
            return [*trials, found if point in given else shrunk(found, domain, ev, 12)]
        trials.append(found)
        if sum(each.verdict is Verdict.HOLDS for each in trials) == enough:
            break
    return trials
