"""Rewriting a term with facts, under its sums, integrals and limits too."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from amsproof.logic.kernel import limits
from amsproof.logic.kernel.atoms import StuckError
from amsproof.logic.kernel.context import Context
from amsproof.logic.kernel.facts import Fact, could_match
from amsproof.logic.terms.binding import RANGED, bind, rebuild, substitute, unbind
from amsproof.logic.terms.kinds import Node, Relation
from amsproof.logic.terms.named import Binder, LimInf, LimSup, Named, Nth

_DEPTH = 60
_PEELS = 3


class Rewriter:
    def __init__(self, facts: Sequence[Fact]) -> None:
        self.rules = [fact for fact in facts if fact.is_rule]
        self._given = [fact.statement for fact in facts if not fact.is_rule]
        self.taken = frozenset().union(*(fact.fixed for fact in facts))
        self._done: dict[Any, Any] = {}

    def step(self, term: Node, holds: Callable[[Any], bool]) -> Any:
        """What the first rule that applies makes of the whole term, or None."""
        for rule in self.rules:
            pattern = rule.statement.relation.lhs
            found = rule.matching(pattern, term) if could_match(pattern, term) else None
            if found and all(map(holds, found.statement.hypotheses)):
                return found.statement.relation.rhs
        return None

    def proves(self, relation: Relation, context: Context) -> bool:
        """Whether a rewritten relation follows from the facts that are no rules."""
        given = []
        for fact in self._given:
            unshown = [each for each in fact.hypotheses if not context.holds(each)]
            if not unshown:
                given.append(self(fact.relation, context))
            # "u = u" asks that u be defined, which is no case that the solver could split on.
            elif not any(isinstance(each, sp.Eq) and each.lhs == each.rhs for each in unshown):
                others = (sp.Not(each, evaluate=False) for each in unshown)
                given.append(sp.Or(*others, fact.relation, evaluate=False))
        return context.decides(relation, given)

    def __call__(self, term: Node, context: Context, depth: int = 0) -> Any:
        if not term.args:
            return term
        if depth > _DEPTH:
            raise StuckError("the rules rewrite for ever")
        if (term, context) not in self._done:
            self._done[term, context] = self._rewritten(term, context, depth + 1)
        return self._done[term, context]

    def _rewritten(self, term: Node, context: Context, depth: int) -> Any:
        if isinstance(term, RANGED):
            return self._ranged(term, context, depth)
        if (found := self.step(term, context.holds)) is not None:
            return self(found, context, depth)
        if isinstance(term, sp.Limit):
            try:
                return self(limits.limit(term, context, self), context, depth)
            except StuckError:
                if isinstance(term, LimInf | LimSup):
                    return term  # these always exist
                raise
        if isinstance(term, Binder | Nth | sp.Derivative):
            return term
        new = rebuild(term, [self(each, context, depth) for each in term.args])
        return self(new, context, depth) if isinstance(new, Named) and new != term else new

    def _ranged(self, term: Node, context: Context, depth: int) -> Any:
        """Terms are split off the moving end of a range, as long as they are sure to be there."""
        body, symbol, (low, high) = unbind(term)
        join, parts = sp.Mul if isinstance(term, sp.Product) else sp.Add, list[Any]()
        if isinstance(term, sp.Integral):
            if sp.expand(high - low) == 0:
                return sp.S.Zero
        else:
            for delta in body.atoms(sp.KroneckerDelta) & set(sp.Mul.make_args(body)):
                only = sum(delta.args) - symbol
                is_in = context.compares(low, "<=", only) and context.compares(only, "<=", high)
                if join is sp.Add and only.is_Integer and is_in:
                    return self(substitute(body, {symbol: only}), context, depth)
            while high is not sp.oo and len(parts) < _PEELS and context.compares(low, "<=", high):
                parts.append(substitute(body, {symbol: high if low.is_Number else low}))
                low, high = (low, high - 1) if low.is_Number else (low + 1, high)
            parts = [self(each, context, depth) for each in parts]
            if sp.expand(high - low) == -1:
                return join(*parts)
        left = bind(term, body, symbol, (low, high))
        inner, new, within = context.inside(left, self.taken)
        return join(*parts, bind(term, self(inner, within, depth), new, (low, high)))
