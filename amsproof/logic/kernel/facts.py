"""Facts, their instances, and the record of the step that made each."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from amsproof.logic.kernel.language import StuckError, fits, is_plain, is_series, require
from amsproof.logic.terms.binding import CaptureError, free, substitute
from amsproof.logic.terms.kinds import Finite, Formula, Node, Term, sign_of
from amsproof.logic.terms.named import Named, no_digits
from amsproof.logic.terms.sealed import seal
from amsproof.logic.terms.statements import Statement


def _is_total(term: Term) -> bool:
    """Whether it is made by +, · and exp, and so is finite whatever its symbols become."""
    is_power = term.is_Pow and term.exp.is_Integer and term.exp > 0
    if is_power or type(term) in (sp.Add, sp.Mul, sp.exp):
        return all(map(_is_total, term.args))
    return bool(term.is_Rational or is_plain(term))


@dataclass(eq=False)
class Step:
    """How some facts were made."""

    what: str
    # "derived", "differentiated" or "induction"; or on trust: "argued", "assumed", "certified",
    # "defined" or "known".
    kind: str
    lines: list[tuple[str, Node]] = field(default_factory=list)  # labels, each with any formula
    premises: dict[Fact, None] = field(default_factory=dict)  # the facts that it used, in order
    theorems: list[str] = field(default_factory=list)  # the named ones that it applied
    facts: list[Fact] = field(default_factory=list)

    def conclude(self, statement: Statement, fixed: Iterable[tuple[sp.Symbol, Step]] = ()) -> Fact:
        self.facts.append(Fact(statement, self, len(self.facts), frozenset(fixed)))
        return self.facts[-1]


@dataclass(frozen=True)
class Fact:
    """A statement that is established, for all values of its symbols but those that are fixed."""

    statement: Statement
    step: Step
    place: int  # among the facts of that step
    # Each fixed symbol, with the induction inside which alone the fact holds.
    inductions: frozenset[tuple[sp.Symbol, Step]] = frozenset()
    rewrites: bool = True

    @property
    def origin(self) -> Fact:
        """The fact as its step made it."""
        return self.step.facts[self.place]

    @property
    def variables(self) -> frozenset[sp.Symbol]:
        """The symbols that may be replaced: not those of a guard, which SymPy could simplify."""
        guarded = (free(each) for each in self.statement.hypotheses if isinstance(each, Finite))
        return self.statement.symbols.difference((s for s, _ in self.inductions), *guarded)

    @no_digits()
    def at(self, values: Mapping[sp.Symbol, Term | int]) -> Fact:
        """An instance. What the symbols' assumptions said becomes a hypothesis."""
        given = {
            s: seal(sp.S(v)) for s, v in values.items() if s != v and s in self.statement.symbols
        }
        needs = []
        for symbol, value in given.items():
            is_free = symbol in self.variables and is_plain(symbol)
            require(is_free and fits(value, symbol), "{} cannot stand for {}", value, symbol)
            needs += [Finite(value)] * (not _is_total(value))
            needs += [substitute(each, given) for each in sign_of(symbol)]
        try:
            instance = self.statement.at(given)
        except CaptureError as error:
            raise StuckError(str(error)) from None
        return replace(self, statement=Statement((*needs, *instance.hypotheses), instance.relation))

    def given(self, *conditions: Formula) -> Fact:
        """The fact on a part of its domain."""
        return replace(self, statement=self.statement.then(self.statement.relation, *conditions))

    @property
    def stated(self) -> Fact:
        """The fact to be used as it stands, and not to rewrite with."""
        return replace(self, rewrites=False)

    @property
    def backwards(self) -> Fact:
        """The relation from right to left."""
        return replace(self, statement=self.statement.then(self.statement.relation.reversed))

    @property
    def is_rule(self) -> bool:
        """Whether it is an equation that says what a named term, a limit or a series is."""
        relation = self.statement.relation
        if not (self.rewrites and isinstance(relation, sp.Eq)):
            return False
        return isinstance(relation.lhs, Named | sp.Limit | sp.Derivative) or is_series(relation.lhs)
