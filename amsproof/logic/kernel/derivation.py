"""A derivation: the only maker of facts, and the record of how each was made."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import sympy as sp

from amsproof.logic.kernel.derivatives import derivative
from amsproof.logic.kernel.facts import Fact, Step
from amsproof.logic.kernel.goals import Goal, Tactic
from amsproof.logic.kernel.language import StuckError, check, is_plain, require
from amsproof.logic.kernel.limits import Scope
from amsproof.logic.terms.binding import CaptureError, free
from amsproof.logic.terms.kinds import (
    ORDERS,
    RELATIONS,
    Finite,
    Formula,
    Relation,
    Term,
    equal,
    relate,
    sign_of,
)
from amsproof.logic.terms.named import Named, Nth, no_digits
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.statements import Statement

LEIBNIZ = (
    "Leibniz's rule for differentiating an integral, which also shows that a bounded solution of "
    "an integral equation with a smooth kernel is smooth"
)


class Derivation:
    def __init__(
        self,
        earlier: Mapping[str, Sequence[Formula]] | None = None,
        understood: Sequence[Relation] = (),
    ) -> None:
        """`earlier` has the goals that may be taken as known, under the names of their claims."""
        self._earlier, self._understood = earlier or {}, understood
        self.steps: list[Step] = []  # one that is derived and has no facts was stuck

    def statement(self, goal: Formula) -> Statement:
        found = Statement.of(goal, self._understood)
        require(isinstance(found.relation, RELATIONS), "{} is no relation", found.relation)
        require(not sp.Tuple(*found.hypotheses).has(Finite), "{} has an odd hypothesis", goal)
        return found

    @no_digits()
    def show(self, what: str, goal: Formula, by: Tactic) -> Fact:
        """Derive a goal, or a lemma on the way to one."""
        self.steps.append(step := Step(what, "derived", [("", goal)]))
        try:
            statement = self.statement(goal)
            Goal(statement, step, frozenset()).establish(by)
        except (StuckError, ValueError) as reason:  # SymPy cannot build every min or max
            if type(reason) not in (StuckError, CaptureError, ValueError):
                raise
            step.lines.append((f"not derived: {reason}", None))
            raise StuckError(str(reason)) from None
        return step.conclude(statement)

    @no_digits()
    def _trusted(
        self, kind: str, what: str, goals: Sequence[Formula], given: Iterable[Fact] = ()
    ) -> list[Fact]:
        """Facts that the kernel does not derive. They too must be in its language."""
        statements = [self.statement(each) for each in goals]
        for each in statements:
            check(each.relation)
            Scope(()).under(each.hypotheses)
        step = Step(what, kind, [("", e) for e in goals], dict.fromkeys(e.origin for e in given))
        same = (e for e in self.steps if (e.kind, e.what, e.lines) == (kind, what, step.lines))
        if earlier := next(same, None):
            earlier.premises |= step.premises
            return list(earlier.facts)
        self.steps.append(step)
        return [step.conclude(each) for each in statements]

    def argue(
        self, reasoning: str, *conclusions: Formula, given: Iterable[Fact] = ()
    ) -> list[Fact]:
        """Reason in words, from the `given` facts."""
        return self._trusted("argued", reasoning, conclusions, given)

    def cite(self, theorem: str, *conclusions: Formula) -> list[Fact]:
        """Rest on a named theorem that has no hypotheses to derive."""
        return self._trusted("assumed", theorem, conclusions)

    def certified(self, what: str, conclusion: Formula, given: Iterable[Fact] = ()) -> Fact:
        """Take a bound that ball arithmetic has proved, from the `given` facts."""
        return self._trusted("certified", what, [conclusion], given)[0]

    def known(self, claim: str) -> list[Fact]:
        """The goals of a claim that this one says it depends on."""
        return self._trusted("known", claim, self._earlier[claim])

    def definition(self, *functions: type[Named]) -> list[Fact]:
        return [e for f in functions for e in self._trusted("defined", f.__name__, f.rules())]

    @no_digits()
    def differentiated(self, fact: Fact, x: sp.Symbol, order: Term | int = 1) -> Fact:
        """The derivative of an equation that holds all over an interval of x, not one point."""
        statement, ends = fact.statement, ([], [])  # type: ignore[var-annotated]
        is_free = is_plain(x) and x in fact.variables and x not in free(sp.S(order))
        require(is_free and isinstance(statement.relation, sp.Eq), "no equation holds along {}", x)
        bounds = [each for each in (*statement.hypotheses, *sign_of(x)) if x in free(each)]
        for each in bounds:
            is_end = isinstance(each, ORDERS) and x in each.args
            require(is_end and x not in free(each.lhs) & free(each.rhs), "{} is no end", each)
            ends[each.lts == x].append(each.gts if each.lts == x else each.lts)
        room = [relate(low, "<", high) for low in ends[0] for high in ends[1]]
        left, right = statement.relation.args
        # A named function that equals a smooth term on an open interval is smooth there.
        is_open = all("=" not in each.rel_op for each in bounds)
        is_bare = isinstance(left, Named) and is_open and derivative(left, x, 1, []) == Nth(left, 1)
        slopes = [derivative(left, x, order, [] if is_bare else None), derivative(right, x, order)]
        found = statement.then(equal(*slopes), *room)
        scope = Scope(()).under(found.hypotheses)
        require(scope.holds(relate(order, ">=", 0)), "the order may be negative")
        for each in (right, slopes[1], *[left, slopes[0]] * (not is_bare)):
            scope.admit(Finite(each))
        times = f" {text(sp.S(order))} times" * (order != 1)
        step = Step(
            f"differentiated{times} in {text(x)}", "differentiated", premises={fact.origin: None}
        )
        step.theorems += [LEIBNIZ] * statement.relation.has(sp.Integral)
        self.steps.append(step)
        made = step.conclude(found, fact.inductions)
        return made if fact.rewrites else made.stated
