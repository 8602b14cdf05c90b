"""A goal, and the only ways to close one.

A tactic chooses among these ways, and is not trusted: a goal that it leaves open stays unproved.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import prod

import sympy as sp

from amsproof.logic.kernel.atoms import canonical
from amsproof.logic.kernel.facts import Fact, Step
from amsproof.logic.kernel.language import Sort, StuckError, fits, is_plain, require, sort
from amsproof.logic.kernel.limits import Scope
from amsproof.logic.kernel.oracle import Effort
from amsproof.logic.terms.binding import free, substitute
from amsproof.logic.terms.kinds import (
    RELATIONS,
    Finite,
    Formula,
    Node,
    Term,
    equal,
    relate,
    sign_of,
)
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.sealed import seal
from amsproof.logic.terms.statements import Statement


@dataclass(frozen=True)
class Tactic:
    run: Callable[[Goal], None]
    facts: Sequence[Fact] = ()  # those by which the gate may admit its goal


@dataclass(frozen=True)
class Hypothesis:
    """One that has no label is a side condition, and is left out of the working."""

    label: str
    relation: Formula
    conditions: Sequence[Formula] = ()


@dataclass(frozen=True)
class Theorem:
    """The conclusion holds if each hypothesis does, for all values of the `own` symbols."""

    name: str  # or "" for a rule of logic or of first-year analysis
    conclusion: Formula
    hypotheses: Sequence[Hypothesis]
    # Each, with the parameters that must be free of it.
    own: Sequence[tuple[sp.Symbol, Sequence[Node]]] = ()


class Goal:
    def __init__(
        self, statement: Statement, step: Step, inductions: frozenset[tuple[sp.Symbol, Step]]
    ) -> None:
        self.statement, self._step, self._inductions = statement, step, inductions
        self._is_closed = False
        self._facts: Sequence[Fact] = ()

    @property
    def fixed(self) -> frozenset[sp.Symbol]:
        return frozenset(symbol for symbol, _ in self._inductions)

    def scope(self, facts: Sequence[Fact] = ()) -> Scope:
        is_inside = all(each.inductions <= self._inductions for each in facts)
        require(is_inside, "a hypothesis has left its induction")
        scope = Scope(facts)
        scope.used = self._step.premises
        return scope.under(self.statement.hypotheses)

    def establish(self, tactic: Tactic) -> None:
        """Every goal passes the gate before any rule takes it apart."""
        scope = self.scope(tactic.facts)
        if scope.context.is_absurd:
            return self._step.lines.append(("there is no such case", None))
        scope.admit(self.statement.relation, trusting=True)
        self._facts = tactic.facts
        tactic.run(self)
        require(self._is_closed, "the goal was left open")

    def _oblige(self, label: str, statement: Statement, tactic: Tactic) -> None:
        lines = self._step.lines
        before = len(lines)
        lines += [(label, statement.relation)] * bool(label)
        Goal(statement, self._step, self._inductions).establish(tactic)
        if not label:  # a side condition shows only if it is what fails
            del lines[before:]

    def by_algebra(self, facts: Sequence[Fact], *, quick: bool = False) -> None:
        """Rewrite with the equations among these facts, and decide the rest with the others."""
        scope, relation = self.scope(facts), self.statement.relation
        scope.effort = Effort.TANGENTS if quick else Effort.THOROUGH
        scope.admit(relation)
        if not isinstance(relation, Finite):
            found = scope.value(relation)
            self._step.lines += [("that is", found)] * (found != relation)
            require(scope.proves(found), "algebra does not settle it")
        self._is_closed = True

    def by_rewriting(self, facts: Sequence[Fact], then: Tactic) -> None:
        scope = self.scope(facts)
        scope.admit(self.statement.relation)
        self._oblige("that is", self.statement.then(scope.value(self.statement.relation)), then)
        self._is_closed = True

    def by_substitution(self, symbol: sp.Symbol, value: Term, then: Tactic) -> None:
        """Put for a symbol the value that the hypotheses give it."""
        scope, value = self.scope(), seal(sp.S(value))
        is_it = symbol.is_Symbol and fits(value, symbol) and scope.holds(Finite(value))
        require(is_it and scope.holds(equal(symbol, value)), "{} is not {}", symbol, value)
        kept = self.statement.then(self.statement.relation, *sign_of(symbol))
        self._oblige("that is", kept.at({symbol: value}), then)
        self._is_closed = True

    def by_theorem(self, theorem: Theorem, tactic: Callable[[Hypothesis], Tactic]) -> None:
        conclusion, relation = seal(theorem.conclusion), self.statement.relation
        if conclusion != relation:  # renaming may cancel a part, so this too must be defined
            require(
                canonical(conclusion) == canonical(relation), "the theorem gives {}", conclusion
            )
            self.scope(self._facts).admit(conclusion, trusting=True)
        require(len(dict(theorem.own)) == len(theorem.own), "one symbol has two roles")
        for symbol, others in theorem.own:
            taken = (self.statement.symbols | self.fixed).union(*map(free, (conclusion, *others)))
            require(is_plain(symbol) and symbol not in taken, "{} is not free to vary", symbol)
        self._step.theorems += [theorem.name] * bool(theorem.name)
        for each in theorem.hypotheses:
            statement = self.statement.then(each.relation, *each.conditions)
            self._oblige(each.label, statement, tactic(each))
        self._is_closed = True

    def by_induction(
        self, symbol: sp.Symbol, start: int, base: Tactic, step: Callable[[Fact], Tactic]
    ) -> None:
        """`step` is given the statement at the number as a fact, and shows it at the next."""
        statement, scope, first = self.statement, self.scope(), sp.Integer(start)
        least = relate(symbol, ">=", first)
        is_free = is_plain(symbol) and sort(symbol) is Sort.WHOLE and symbol not in self.fixed
        require(is_free and scope.holds(least), "{} is not shown", least)
        onward = Scope(()).under([relate(later := sp.Symbol("m", integer=True), ">=", first)])
        is_kept = all(onward.holds(substitute(e, {symbol: later})) for e in sign_of(symbol))
        require(is_kept, "{} cannot take every value from the start", symbol)
        self._oblige(
            f"the start of an induction, at {text(symbol)} = {start}",
            statement.at({symbol: first}),
            base,
        )
        assumption = Step("", "induction")
        inductions = self._inductions | {(symbol, assumption)}
        following = statement.at({symbol: symbol + 1})
        self._step.lines.append(
            (f"its step from {text(symbol)} to {text(symbol + 1)}", following.relation)
        )
        goal = Goal(following.then(following.relation, least), self._step, inductions)
        goal.establish(step(assumption.conclude(statement, inductions)))
        self._is_closed = True

    def by_enumeration(self, most: int) -> None:
        """Exact arithmetic at each point of a domain of whole numbers from 0 to `most`."""
        scope, symbols = self.scope(), sorted(self.statement.symbols, key=str)
        for each in symbols:
            is_whole = is_plain(each) and sort(each) is Sort.WHOLE
            ends = (relate(each, ">=", 0), relate(each, "<=", most))
            require(is_whole and all(map(scope.holds, ends)), "{} has no such range", each)
        conditions, count = (
            [*(e for s in symbols for e in sign_of(s)), *scope.context.hypotheses],
            0,
        )
        for numbers in product(map(Fraction, range(most + 1)), repeat=len(symbols)):
            point = dict(zip(symbols, numbers, strict=True))
            if all(_exact(each, point) for each in conditions):
                require(_exact(self.statement.relation, point), "it is not so in every case")
                count += 1
        self._step.lines.append((f"true in exact arithmetic in all {count} cases", None))
        self._is_closed = True


_COMPARISONS = {sp.Eq: "eq", sp.Ne: "ne", sp.Lt: "lt", sp.Le: "le", sp.Gt: "gt", sp.Ge: "ge"}


def _exact(term: Node, point: Mapping[sp.Symbol, Fraction]) -> Fraction:
    """The value of an admitted term, or 1 or 0 for a relation. A named function gives its own."""
    if term.is_Symbol or term.is_Rational:
        return point[term] if term.is_Symbol else Fraction(term.p, term.q)
    is_power = term.is_Pow and sort(term.exp) is Sort.WHOLE
    if not (
        is_power
        or term.is_Add
        or term.is_Mul
        or isinstance(term, RELATIONS)
        or hasattr(term, "exact")
    ):
        raise StuckError(f"{text(term)} has no exact value")
    parts = [_exact(each, point) for each in term.args]
    if isinstance(term, RELATIONS):
        return Fraction(getattr(operator, _COMPARISONS[type(term)])(*parts))
    if term.is_Add or term.is_Mul:
        return Fraction((sum if term.is_Add else prod)(parts))
    return parts[0] ** int(parts[1]) if is_power else Fraction(term.exact(*parts))
