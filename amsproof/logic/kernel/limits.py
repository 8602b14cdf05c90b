"""Limits, by the laws for sums, products and continuous functions.

A known limit replaces its term by an unknown that tends to it. The elementary pieces that are left
go by their series.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Self

import sympy as sp

from amsproof.logic.kernel.atoms import unknown
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.kernel.language import (
    CONTINUOUS,
    Inner,
    StuckError,
    is_extended,
    is_real,
    kept_in,
    require,
)
from amsproof.logic.kernel.matching import match
from amsproof.logic.kernel.rewriting import Rewriter
from amsproof.logic.kernel.series import limit_by_series
from amsproof.logic.terms.binding import BINDERS, bind, free, fresh, rebuild, substitute, unbind
from amsproof.logic.terms.chance import Indicator
from amsproof.logic.terms.kinds import ORDERS, Finite, Formula, Node, Term, relate
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.sealed import kind_of

_ENDS = (sp.oo, -sp.oo)


def _place(limit: sp.Limit, size: sp.Symbol) -> Term:
    """The symbol of a limit, as a function of a size that grows."""
    _, _, target, side = limit.args
    return sp.sign(target) * size if target in _ENDS else target + int(f"{side}1") / size


@lru_cache(maxsize=256)
def _opened(limit: sp.Limit, size: sp.Symbol) -> Term:
    return substitute(limit.args[0], {limit.args[1]: _place(limit, size)})


@lru_cache(maxsize=4096)
def _in_named(term: Term) -> frozenset[sp.Symbol]:
    return frozenset().union(*map(free, term.atoms(Named, *BINDERS)))


class Scope(Rewriter):
    """Inside a limit there is a `size`, and what is shown holds once that is large enough."""

    size: sp.Symbol = None
    _tends: dict[sp.Symbol, Term]  # unknowns, each with its finite limit
    # How large the size must be may depend on any symbol but these, which take many values.
    _loose: frozenset[sp.Symbol] = frozenset()

    def given(self, *more: Formula, bound: Iterable[sp.Symbol] = ()) -> Self:
        inner = super().given(*more, bound=bound)
        inner._loose = self._loose.union(bound)
        return inner

    def _is_fixed(self, term: Term) -> bool:
        ends = sp.Tuple(*unbind(term)[2])
        return super()._is_fixed(term) and not self._moves(ends) and not free(ends) & self._loose

    def along(self, limit: sp.Limit) -> tuple[Self, Term]:
        taken = self.taken | self.context.symbols | free(limit)
        kind = "integer" if limit.args[1].is_integer else "real"
        size = fresh(sp.Symbol("size"), taken, positive=True, **{kind: True})
        late = self.given()
        late.size, late.taken, late._tends, late._loose = size, self.taken | {size}, {}, frozenset()
        return late, _place(limit, size)

    def limit(self, term: sp.Limit) -> Term:
        self.admit(relate(term, "==", 0), trusting=True)
        late, _ = self.along(term)
        found = late._of(_opened(term, late.size))
        require(is_real(term) or not is_extended(found), "{} is not finite", term)
        return found

    def _moves(self, term: Node) -> bool:
        return self.size is not None and not free(term).isdisjoint([self.size, *self._tends])

    def follows(self, condition: Formula) -> bool:
        if super().follows(condition):
            return True
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(
                map(self.follows, condition.args)
            )
        is_late = self._moves(condition) and not free(condition) & self._loose
        if not (is_late and isinstance(condition, (*ORDERS, sp.Ne))):
            return False
        with suppress(StuckError), self._working_on(sp.true):
            sides = [self._abstracted(each) for each in condition.args]
            if super().follows(rebuild(condition, sides)):
                return True
            if any(is_extended(each) or not is_real(each) for each in sides):
                return False
            signs = {"<": [-1], ">": [1], "!": [1, -1]}[condition.rel_op[0]]
            for scale in (1, self.size):
                with suppress(StuckError):
                    if self._sign(self._combined((sides[0] - sides[1]) / scale)) in signs:
                        return True
        return False

    def _sign(self, value: Term) -> int | None:
        """Of a limit."""
        if value in _ENDS:
            return int(sp.sign(value))
        signs = ((1, ">"), (-1, "<")) if is_real(value) else ()
        for shown in (self.shows, lambda relation: self.proves(self.value(relation))):
            if found := next((s for s, sign in signs if shown(relate(value, sign, 0))), None):
                return found
        return None

    def _of(self, term: Term) -> Term:
        return self._combined(self._abstracted(term))

    def _is_opaque(self, term: Term) -> bool:
        return self.size in _in_named(term)

    def _linear(self, term: Term) -> tuple[Term, Term, Term]:
        """(shift, scale, part) with term = shift + scale·part, where only the part is named."""
        if term.is_Add or term.is_Mul:
            opaque, plain = sp.sift(term.args, self._is_opaque, binary=True)
            if opaque and plain:
                (shift, scale, part), rest = self._linear(term.func(*opaque)), term.func(*plain)
                return (
                    (shift + rest, scale, part)
                    if term.is_Add
                    else (shift * rest, scale * rest, part)
                )
        return sp.S.Zero, sp.S.One, term

    def _known_limits(self) -> Iterator[Fact]:
        """Each, with a tuple for its relation, so that an instance is taken of all the pieces."""
        for rule in self.rules:
            left, value = rule.statement.relation.args
            if type(left) is sp.Limit and (self.size.is_integer or not left.args[1].is_integer):
                body = _opened(left, self.size)
                for pieces in dict.fromkeys([self._linear(body), (0, 1, body)]):
                    yield replace(rule, statement=rule.statement.then(sp.Tuple(*pieces, value)))

    def _by_known_limit(self, term: Term) -> Term | None:
        for fact in self._known_limits():
            part = fact.statement.relation[2]
            is_log = isinstance(part, sp.log) and not isinstance(term, sp.log)
            values = match(part.args[0] if is_log else part, term, fact.variables - {self.size})
            # The limit is known only for parameters that stay put.
            if values is None or any(map(self._moves, values.values())):
                continue
            if (found := self.instance(fact, values)) is None:
                continue
            shift, scale, matched, value = found
            if self.holds(relate(scale, "!=", 0)) and not is_extended(value := self.value(value)):
                tending = self._tending(scale * matched + shift, value)
                return (sp.exp if is_log else sp.S)((tending - shift) / scale)
        return None

    def _tending(self, term: Term, value: Term) -> sp.Symbol:
        """An unknown for a term with a finite limit, which is so itself finite in the end."""
        symbol = Inner(unknown(term, value).name, **({"real": True} if is_real(term) else {}))
        self._tends[symbol] = value
        return symbol

    def _abstracted(self, term: Term) -> Term:
        """The term with known limits replaced by unknowns, and named terms rewritten."""
        if not self._moves(term) or not term.args:
            return self.value(term) if is_extended(term) else term
        with self._working_on(sp.true):
            if (new := self._by_known_limit(term)) is not None:
                return new
            if (new := self.step(term)) is not None:
                return self._abstracted(new)
            if isinstance(term, Indicator | sp.Piecewise):
                return self._abstracted(self._branch(term))
            if isinstance(term, (Named, *BINDERS, sp.Derivative)):
                return term
            is_tower = term.is_Pow and self._moves(term.exp) and self._is_opaque(term.base)
            if is_tower and is_real(term.base) and self.shows(relate(term.base, ">", 0)):
                return sp.exp(self._abstracted(term.exp) * self._abstracted(sp.log(term.base)))
            still = (each for each in sp.Mul.make_args(term) if not self._moves(each))
            if any(self.context.normal(each) == 0 for each in still):
                return sp.S.Zero
            term = kept_in(rebuild(term, [self._abstracted(each) for each in term.args]))
        undone = isinstance(term, sp.log) and isinstance(term.args[0], sp.exp) and is_real(term)
        return term.args[0].args[0] if undone else term

    def _branch(self, term: Term) -> Term:
        """The case that comes to apply for good."""
        pairs = [(1, *term.args), (0, sp.true)] if isinstance(term, Indicator) else term.args
        for value, condition in pairs:
            if self.follows(condition):
                return sp.S(value)
            opposite = condition.negated if condition.is_Relational else sp.false
            require(self.follows(opposite), "{} is not shown to come true", condition)
        raise StuckError("no case applies")

    def _is_elementary(self, term: Term) -> bool:
        if term == self.size or not self._moves(term):
            return True
        is_plain = isinstance(term, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | sp.floor)
        return is_plain and all(map(self._is_elementary, term.args))

    def _combined(self, term: Term) -> Term:
        if term in self._tends or not self._moves(term):
            return self._tends.get(term, term)
        if self._is_elementary(term):
            with suppress(StuckError):
                return limit_by_series(term, self.size, self.context)
            if term.is_Mul or term.is_Pow:
                with suppress(StuckError):
                    return self._by_logs(term)
            return self._by_law(term, term.args)
        # The size may cancel once the term is multiplied out, or put over one denominator.
        forms: list[Callable[[Term], Term]] = [self._expanded, self._cancelled]
        forms.insert(int(bool(term.is_rational_function(self.size))), lambda same: same)
        for form in forms[:-1]:
            with suppress(StuckError):
                return self._by_parts(form(term))
        return self._by_parts(forms[-1](term))

    def _by_logs(self, term: Term) -> Term:
        """A product of positive powers, such as exp(n)/n², as the exponential of a sum."""
        moving, still = sp.sift(sp.Mul.make_args(term), self._moves, binary=True)
        powers = [each.args if each.is_Pow else (each, 1) for each in moving]
        is_positive = all(self.context.sign(base) == 1 for base, _ in powers)
        require(is_positive and is_real(term), "a factor may not be positive")
        logs = sp.Add(*(power * sp.log(base) for base, power in powers))
        return self._joined(
            sp.Mul, [*still, self._joined(sp.exp, [limit_by_series(logs, self.size, self.context)])]
        )

    @staticmethod
    def _expanded(term: Term) -> Term:
        held = {each: sp.Dummy() for each in term.atoms(Named, *BINDERS)}
        spread = sp.powsimp(sp.expand_mul(term.xreplace(held)), combine="exp")
        return spread.xreplace({dummy: each for each, dummy in held.items()})

    def _cancelled(self, term: Term) -> Term:
        if not term.is_rational_function(self.size) or term.has(*BINDERS):
            return term
        return sp.cancel(term.xreplace({self.size: 1 / self._tending(1 / self.size, sp.S.Zero)}))

    def _by_parts(self, term: Term) -> Term:
        if term in self._tends or self._is_elementary(term):
            return self._combined(term)
        if term.is_Add or term.is_Mul:
            plain, parts = sp.sift(term.args, self._is_elementary, binary=True)
            if term.is_Mul and len(parts) == 1 and isinstance(parts[0], sp.Sum):
                return self._termwise(parts[0], sp.Mul(*plain))
            return self._by_law(term, [*parts, term.func(*plain)])
        if isinstance(term, sp.Sum | sp.Product):
            return self._termwise(term, sp.S.One)
        if isinstance(term, sp.exp):
            with suppress(StuckError):
                slope = self._combined(sp.expand_mul(term.args[0] / self.size))
                if self._sign(slope if is_real(slope) else sp.re(slope)) == -1:
                    return sp.S.Zero
        return self._by_law(term, term.args)

    def _by_law(self, term: Term, parts: Iterable[Term]) -> Term:
        require(kind_of(term) in CONTINUOUS, "no limit is known for {}", term)
        values = [self._combined(each) for each in parts]
        is_wild = any(each in _ENDS for each in values) and not is_real(term)
        require(not is_wild, "a part of {} is unbounded", term)
        if term.is_Pow and self._moves(term.exp):
            require(self._sign(values[0]) == 1, "the base of {} has no positive limit", term)
        if isinstance(term, sp.log) and values[0] == 0:
            return -sp.oo  # the gate has shown its argument to be positive
        return self._joined(type(term), values)

    def _joined(self, kind: type, values: list[Term]) -> Term:
        """A continuous function at the limits of its arguments."""
        ends = {each for each in values if each in _ENDS}
        if kind in (sp.Min, sp.Max):
            return kind(*values, evaluate=False)
        if len(ends) == 1 and not any(is_extended(e) for e in values if e not in ends):
            if kind is sp.Add or (kind in (sp.exp, sp.log) and sp.oo in ends):
                return ends.pop()
            if kind is sp.exp:
                return sp.S.Zero
            if kind is sp.Mul and None not in (signs := [self._sign(each) for each in values]):
                return sp.Mul(*signs) * sp.oo
        # Unevaluated, so that the gate sees a division by a limit of 0.
        require(not ends, "a part of the limit is unbounded")
        self.admit(Finite(kind(*values, evaluate=False)))
        return kind(*values)

    def _termwise(self, term: Term, factor: Term) -> Term:
        require(self._is_fixed(term), "the range of {} is not fixed and finite", term)
        body, old, ends = unbind(term)
        symbol, bounds = self.context.index(term, self.taken | free(factor))
        within = self.given(*bounds)
        value = within._of(factor * substitute(body, {old: symbol}))
        require(not is_extended(value), "a term of {} is unbounded", term)
        return bind(term, value, symbol, ends)
