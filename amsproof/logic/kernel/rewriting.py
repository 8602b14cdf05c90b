"""Hypotheses with facts: rewriting a term by the equations, and deciding by the rest."""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Self

import sympy as sp

from amsproof.logic.kernel.atoms import canonical, name_of
from amsproof.logic.kernel.context import context
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.kernel.gate import Gate
from amsproof.logic.kernel.language import (
    SPELLED,
    Inner,
    Sort,
    StuckError,
    check,
    is_real,
    is_series,
    kept_in,
    require,
    sort,
)
from amsproof.logic.kernel.matching import match
from amsproof.logic.kernel.oracle import Effort
from amsproof.logic.terms.binding import RANGED, bind, free, rebuild, substitute, unbind
from amsproof.logic.terms.chance import Mean, Prob
from amsproof.logic.terms.kinds import RELATIONS, Finite, Formula, Node, Relation, Term, relate
from amsproof.logic.terms.named import Binder, Named, Nth
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.sealed import kind_of, seal

_DEPTH = 60
_PEELS = 3


def _exists(term: Term) -> Relation:
    """That a term has a value, as something that the solver can be told and asked."""
    return relate(Inner(f"exists {name_of(canonical(term))}", real=True), ">", 0)


def _sides(term: Node) -> Iterator[Term]:
    """Terms that have a value if this relation, or term, is defined."""
    yield from [term] * isinstance(term, sp.Expr)
    if isinstance(term, (*RELATIONS, sp.Add, sp.Mul, sp.Min, sp.Max)):
        for each in term.args:
            yield from _sides(each)


class Rewriter(Gate):
    effort = Effort.TANGENTS

    def __init__(self, facts: Sequence[Fact]) -> None:
        self.context = context(())
        self.rules = [fact for fact in facts if fact.is_rule]
        self._stated = [fact for fact in facts if not fact.is_rule]
        # A rule may bring in any of its symbols, and must not thereby name a bound one.
        self.taken = frozenset(symbol for fact in facts for symbol, _ in fact.inductions)
        self.taken = self.taken.union(*(fact.statement.symbols for fact in self.rules))
        self.used: dict[Fact, None] = {}  # the facts that have served
        self._busy: list[Node] = []
        self._forget()

    def _forget(self) -> None:
        self._admitted = set()
        self._values: dict[Node, Node] = {}
        self._reasons: dict[Term, str] = {}  # why each of these limits was not found

    def given(self, *more: Formula, bound: Iterable[sp.Symbol] = ()) -> Self:
        inner = copy.copy(self)
        inner.context, inner.taken = self.context.given(*more), self.taken.union(bound)
        inner._forget()
        return inner

    def under(self, hypotheses: Iterable[Formula]) -> Self:
        """Under hypotheses, in an order in which each is defined wherever the earlier ones hold."""
        waiting, inner = [e for e in hypotheses if not isinstance(e, Finite)], self
        while waiting and (ready := next(filter(inner.is_admitted, waiting), None)) is not None:
            waiting.remove(ready)
            inner = inner.given(ready)
        if waiting and not inner.context.is_absurd:
            inner.admit(waiting[0])  # to say why not
        return inner

    def inside(self, term: Term) -> tuple[Self, sp.Symbol]:
        symbol, bounds = self.context.index(term, self.taken)
        return self.given(*bounds, bound=[symbol] * (not self._is_fixed(term))), symbol

    def _is_fixed(self, term: Term) -> bool:
        """Whether the range of a binder is one finite set."""
        return not (isinstance(term, sp.Integral) or is_series(term))

    @abstractmethod
    def limit(self, term: sp.Limit) -> Term:
        """The value of a limit, which exists if this returns."""

    @contextmanager
    def _working_on(self, term: Node) -> Iterator[None]:
        require(len(self._busy) < _DEPTH, "the rules rewrite for ever")
        self._busy.append(term)
        try:
            yield
        finally:
            self._busy.pop()

    def follows(self, condition: Formula) -> bool:
        """Whether the hypotheses alone give a condition that the gate has admitted."""
        if isinstance(condition, sp.Ne) and condition.rhs == 0:
            return self.context.is_nonzero(condition.lhs)
        return isinstance(condition, Finite) or self.context.follows(condition)

    def holds(self, condition: Formula) -> bool:
        """Whether a condition is defined, and follows from the hypotheses."""
        return self.is_admitted(condition) and self.follows(condition)

    def shows(self, condition: Relation) -> bool:
        if self.follows(condition):
            return True
        if condition not in self._busy and condition.has(Named, sp.Limit, sp.Derivative):
            with suppress(StuckError), self._working_on(condition):
                found = self.value(condition)
                return self.follows(found) or self.proves(found)
        return False

    def require_exists(self, term: Term) -> None:
        if self.value(term) == term and not self.proves(_exists(term), of_existence=True):
            raise StuckError(self._reasons.get(term, f"{text(term)} is not shown to exist"))

    def instance(self, fact: Fact, values: Mapping[sp.Symbol, Term]) -> Relation | None:
        """What a fact says at these values, if its hypotheses hold there."""
        with suppress(StuckError):
            statement = fact.at(values).statement
            if all(map(self.holds, statement.hypotheses)):
                self.used[fact.origin] = None
                return statement.relation
        return None

    def step(self, term: Term) -> Term | None:
        """What the first rule that applies makes of the whole term."""
        for rule in self.rules:
            values = match(rule.statement.relation.lhs, term, rule.variables)
            if values is not None and (found := self.instance(rule, values)) is not None:
                return found.rhs
        return seal(SPELLED[kind](*term.args)) if (kind := kind_of(term)) in SPELLED else None

    def proves(self, goal: Formula, *, of_existence: bool = False) -> bool:
        """Whether a rewritten formula follows, with the facts that are no rules."""
        if sp.false in self._busy:
            return False
        usable: dict[Fact, list[tuple[list[Formula], Formula]]] = {}
        with self._working_on(sp.false):
            for fact in self._stated:
                with suppress(StuckError):
                    usable[fact] = self._as_known(fact, of_existence)
        if not self.context.decides(
            goal, [each for said in usable.values() for each in said], self.effort
        ):
            return False
        for fact in [*usable]:  # one that a quick try does without stays off the record
            others = [each for other in usable if other != fact for each in usable[other]]
            if self.context.decides(goal, others, effort=Effort.LINEAR):
                del usable[fact]
        self.used |= dict.fromkeys(fact.origin for fact in usable)
        return True

    def _as_known(self, fact: Fact, existence: bool) -> list[tuple[list[Formula], Formula]]:
        """What a fact says here, under those of its hypotheses that are not shown."""
        relation, inner, unless = fact.statement.relation, self, list[Formula]()
        for each in fact.statement.hypotheses:
            if not self.holds(each):
                self.admit(each) if isinstance(each, Finite) else inner.admit(each)
                inner, unless = inner.given(each), [*unless, each]
        check(relation)
        if existence:
            # A complex limit must be finite to exist, and ∞ too is unequal to 0.
            require(isinstance(relation, sp.Eq) or all(map(is_real, relation.args)), "")
            return [(unless, _exists(each)) for each in _sides(relation) if each.args]
        return [(unless, inner.value(relation))]

    def value(self, term: Node) -> Node:
        if term.args and term not in self._values:
            with self._working_on(sp.true):
                self._values[term] = kept_in(self._rewritten(term))
        return self._values.get(term, term)

    def _rewritten(self, term: Node) -> Node:
        if isinstance(term, sp.Expr) and (found := self.step(term)) is not None:
            return self.value(found)
        if isinstance(term, sp.Limit):
            try:
                return self.value(self.limit(term))
            except StuckError as reason:
                self._reasons[term] = str(reason)
                return term
        if isinstance(term, Binder | Nth | Mean | Prob | sp.Derivative) or is_series(term):
            return term
        if isinstance(term, RANGED):
            return self._ranged(term)
        if isinstance(term, sp.Piecewise):
            pairs, rest = [], self
            for value, condition in term.args:
                pairs.append((rest.given(condition).value(value), condition))
                rest = rest.given(sp.Not(condition, evaluate=False))
            return rebuild(term, pairs)
        new = rebuild(term, [self.value(each) for each in term.args])
        return self.value(new) if isinstance(new, Named) and new != term else new

    def _ranged(self, term: Term) -> Term:
        """Terms are split off the moving end of a range, as long as they are sure to be there."""
        (body, symbol, (low, high)), compares = unbind(term), self.context.compares
        join: Callable[..., Term] = sp.Mul if isinstance(term, sp.Product) else sp.Add
        parts = list[Term]()
        if isinstance(term, sp.Integral):
            if sp.expand(high - low) == 0:
                return sp.S.Zero
        else:
            deltas = (e for e in sp.Mul.make_args(body) if isinstance(e, sp.KroneckerDelta))
            for gap in (sp.expand(each.args[0] - each.args[1]) for each in deltas):
                for only in (symbol - gap, symbol + gap):  # the one index at which it is not 0
                    is_one = (
                        join is sp.Add and symbol not in free(only) and sort(only) is Sort.WHOLE
                    )
                    ordered = ((low, high), (low, only), (only, high))  # first, that it is reached
                    if is_one and all(compares(one, "<=", other) for one, other in ordered):
                        return self.value(substitute(body, {symbol: only}))
            while len(parts) < _PEELS and compares(low, "<=", high):
                parts.append(self.value(substitute(body, {symbol: high if low.is_Number else low})))
                low, high = (low, high - 1) if low.is_Number else (low + 1, high)
            if sp.expand(high - low) == -1:
                return join(*parts)
        within, new = self.inside(bind(term, body, symbol, (low, high)))
        inner = within.value(substitute(body, {symbol: new}))
        return join(*parts, bind(term, inner, new, (low, high)))
