"""The gate: a term enters the kernel only once each of its parts is shown to be defined.

SymPy simplifies as it builds, and 0·(1/0) would vanish unseen. So the gate walks the term as it was
given, and renames a bound symbol only in the conditions that it asks about, inside out.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Self, TypeAlias

import sympy as sp

from amsproof.logic.kernel.context import Context
from amsproof.logic.kernel.language import (
    CONNECTIVES,
    SPELLED,
    Sort,
    StuckError,
    check,
    is_extended,
    is_series,
    is_smooth,
    require,
    sort,
)
from amsproof.logic.terms.binding import BINDERS, RANGED, free, fresh, substitute, unbind
from amsproof.logic.terms.chance import (
    Indicator,
    Mean,
    Prob,
    Random,
    RateOf,
    Variance,
    is_integrable,
)
from amsproof.logic.terms.kinds import Finite, Formula, Node, Relation, Term, relate, sign_of
from amsproof.logic.terms.named import LimInf, LimSup, Named, Nth, Supremum
from amsproof.logic.terms.sealed import kind_of, seal

# What stands for each bound symbol, and inside a mean for each random variable.
Names: TypeAlias = tuple[tuple[Term, Term], ...]


def _put(term: Node, names: Names) -> Node:
    outcomes = {old: new for old, new in names if not old.is_Symbol}
    return substitute(term.xreplace(outcomes), {old: new for old, new in names if old.is_Symbol})


def _symbols(term: Node, names: Names) -> frozenset[sp.Symbol]:
    """Those that a fresh symbol must differ from."""
    return free(term).union(*(free(each) for pair in names for each in pair))


def _is_open(term: Term) -> bool:
    """Whether only a fact, or a computation, can show that it has a value."""
    is_listed = type(term) in (sp.Limit, sp.Derivative, RateOf) or is_series(term)
    return is_listed or (isinstance(term, Nth) and not is_smooth(term))


class Gate(ABC):
    context: Context
    taken: frozenset[sp.Symbol]  # a fresh symbol avoids these
    _admitted: set[tuple[Term, Names, bool]]

    @abstractmethod
    def given(self, *more: Formula, bound: Iterable[sp.Symbol] = ()) -> Self:
        """Under more hypotheses. The `bound` symbols may each take infinitely many values."""

    @abstractmethod
    def inside(self, term: Term) -> tuple[Self, sp.Symbol]:
        """Within the range of a sum, a product or an integral; and a symbol that runs over it."""

    @abstractmethod
    def along(self, limit: sp.Limit) -> tuple[Self, Term]:
        """Near enough to a limit; and where its symbol is on the way."""

    @abstractmethod
    def shows(self, condition: Relation) -> bool:
        """Whether a relation between admitted terms is shown."""

    @abstractmethod
    def value(self, term: Term) -> Term:
        """What the facts say that a term is."""

    @abstractmethod
    def require_exists(self, term: Term) -> None: ...

    def admit(self, formula: Formula, names: Names = (), *, trusting: bool = False) -> None:
        """If `trusting`, it is left open whether a whole side, such as a limit, has a value."""
        check(formula)
        for each in formula.args:
            if isinstance(formula, CONNECTIVES):
                self.admit(each, names)
            elif trusting and _is_open(each):
                self._parts(each, names, is_finite=False)
            else:
                self._term(each, names, is_finite=isinstance(formula, Finite))

    def is_admitted(self, formula: Formula) -> bool:
        try:
            self.admit(formula)
        except StuckError:
            return False
        return True

    def _term(self, term: Term, names: Names, is_finite: bool = True) -> None:
        if (term, names, is_finite) in self._admitted:
            return
        self._parts(term, names, is_finite)
        if _is_open(term):
            self.require_exists(_put(term, names))
        may_be_infinite = isinstance(term, Named | sp.Limit) or is_series(term) or not term.args
        if is_finite and may_be_infinite and is_extended(term):
            found = self.value(_put(term, names))
            require(not is_extended(found), "{} is not shown to be finite", term)
        self._admitted.add((term, names, is_finite))

    def _parts(self, term: Term, names: Names, is_finite: bool) -> None:
        """The parts of a term are defined, and fit together. Only ±, min and max take an ∞."""
        kind, needs = kind_of(term), list[Relation]()
        is_finite |= sort(term) is Sort.COMPLEX
        if isinstance(term, Random):
            require(term in dict(names), "{} stands outside any mean", term)
        elif kind in (Mean, Prob):
            self._outcomes(term.args[0], names)
            require(kind is Prob or is_integrable(term.args[0]), "{} may diverge", term)
        elif isinstance(term, BINDERS):
            self._binder(term, names)
        elif kind is Indicator:
            self.admit(term.args[0], names)
        elif kind is Nth and _is_open(term):  # a function is finite where it has a derivative
            self._term(term.args[0], names, is_finite=False)
            self._term(term.args[1], names)
            needs = term.conditions()
        elif kind is sp.Derivative:
            self._term(term.expr, names)
        elif kind is sp.Piecewise:
            rest = self
            for value, condition in term.args:
                rest.admit(condition, names)
                rest.given(_put(condition, names))._term(value, names, is_finite)
                rest = rest.given(sp.Not(_put(condition, names), evaluate=False))
        elif kind in (sp.Min, sp.Max):
            for each in term.args:
                self._term(each, names, is_finite)
        elif kind is sp.log and isinstance(term.args[0], Prob) and not is_finite:
            self._term(term.args[0], names)  # log 0 is −∞
        elif kind is sp.Mul and not is_finite and sum(map(is_extended, term.args)) == 1:
            for each in term.args:
                self._term(each, names, not is_extended(each))
            if not all(e.is_Rational and e != 0 for e in term.args if not is_extended(e)):
                scale = _put(sp.Mul(*(e for e in term.args if not is_extended(e))), names)
                if sort(scale) is Sort.COMPLEX or not self.shows(relate(scale, "!=", 0)):
                    self._parts(term, names, is_finite=True)
        else:
            for each in term.args if kind is not Variance else ():
                self._term(each, names)
            if kind in SPELLED:
                self._term(seal(SPELLED[kind](*term.args)), names)
            needs = self._conditions(term, names)
        for each in needs:
            require(self.shows(_put(each, names)), "{} is not shown to be defined", term)

    def _conditions(self, term: Term, names: Names) -> list[Relation]:
        """What a function asks of its arguments."""
        if isinstance(term, Named):
            return term.conditions()
        if isinstance(term, sp.factorial | sp.binomial):
            return [relate(term.args[0], ">=", 0)]
        if term.is_Pow and sort(term.exp) is Sort.WHOLE:
            is_natural = self.shows(relate(_put(term.exp, names), ">=", 0))
            return [] if is_natural else [relate(term.base, "!=", 0)]
        if term.is_Pow or isinstance(term, sp.log):  # off the cut, and off its end
            require(sort(term.args[0]) < Sort.COMPLEX, "{} may lie on its cut", term)
            return [relate(term.args[0], ">", 0)]
        return []

    def _binder(self, term: Term, names: Names) -> None:
        body, symbol, rest = unbind(term)
        rest = rest[:1] if isinstance(term, sp.Limit) else rest
        for each in rest:
            self._term(each, names, isinstance(term, RateOf) or each not in (sp.oo, -sp.oo))
        # The same binder round a body that SymPy cannot simplify, and that keeps its symbols.
        held = sp.Function("body")(symbol, *sorted(_symbols(term, names), key=str))
        ends = [_put(each, names) for each in rest]
        if isinstance(term, RANGED):
            slack = int(not isinstance(term, sp.Integral))
            is_ordered = ends[1] is sp.oo or self.shows(relate(ends[0], "<=", ends[1] + slack))
            require(is_ordered, "the range of {} may run backwards", term)
            within, place = self.inside(term.func(held, (symbol, *ends)))
        elif isinstance(term, Supremum):
            place = fresh(symbol, self.taken | self.context.symbols | free(held) - {symbol})
            within = self.given(bound=[place])
        else:
            where = (*ends, term.args[3]) if isinstance(term, sp.Limit) else (sp.oo,)
            within, place = self.along(sp.Limit(held, symbol, *where))
        for each in sign_of(symbol):  # SymPy may have simplified the body by it
            is_kept = within.shows(substitute(each, {symbol: place}))
            require(is_kept, "the range of {} breaks {}", term, each)
        inner = (*((old, new) for old, new in names if symbol not in free(old)), (symbol, place))
        if isinstance(term, RateOf):
            within._outcomes(body, inner)
        else:
            within._term(body, inner, type(term) not in (sp.Limit, LimInf, LimSup))

    def _outcomes(self, body: Node, names: Names) -> None:
        """A term or an event is defined at every outcome of the variables in it."""
        variables = sorted(body.atoms(Random), key=sp.default_sort_key)
        bound = {unbind(each)[1] for each in body.atoms(*BINDERS)}
        bound |= {s for each in body.atoms(sp.Derivative) for s in each.variables}
        is_flat = not body.has(Mean, Prob, RateOf, Variance)
        is_flat &= all(old.is_Symbol for old, _ in names)
        is_flat &= all(bound.isdisjoint(free(each)) for each in variables)
        require(is_flat, "{} nests or binds random variables", body)
        require(len({(e.source, e.args) for e in variables}) < 2, "{} has no joint law", body)
        taken = self.taken | self.context.symbols | _symbols(body, names) | bound
        outcomes, ranges = [], []
        for each in variables:
            for argument in each.args:
                self._term(argument, names)
            for need in each.conditions():
                require(self.shows(_put(need, names)), "{} is not shown to be defined", each)
            kind = {"integer" if sort(each) is Sort.WHOLE else "real": True}
            outcome = fresh(sp.Symbol("outcome"), taken, **kind)
            taken |= {outcome}
            outcomes.append((each, outcome))
            ranges += [_put(e, names) for e in each.bounds(outcome)]
        within = self.given(*ranges, bound=[new for _, new in outcomes])
        inner = (*names, *outcomes)
        within._term(body, inner) if isinstance(body, sp.Expr) else within.admit(body, inner)
