"""Limits, by the laws for sums, products and continuous functions.

A known limit replaces its term by an unknown that tends to it. The elementary pieces that are
left go by their series, or failing that to SymPy.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import sympy as sp

from amsproof.logic.kernel.atoms import StuckError, is_extended, is_real, name_of
from amsproof.logic.kernel.context import Context
from amsproof.logic.kernel.facts import Fact, could_match
from amsproof.logic.kernel.series import limit_by_series
from amsproof.logic.terms.binding import BINDERS, bind, free, fresh, rebuild, substitute, unbind
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.named import LimInf, LimSup, Named, Nth
from amsproof.logic.terms.printing import text

if TYPE_CHECKING:
    from amsproof.logic.kernel.rewriting import Rewriter

_CONTINUOUS = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.re, sp.Abs, sp.Min, sp.Max, sp.erf)


def _place(term: sp.Limit, size: sp.Symbol) -> sp.Expr:
    """The symbol of a limit, as a function of a size that grows."""
    _, symbol, target, side = term.args
    if target in (sp.oo, -sp.oo):
        return sp.sign(target) * size
    if str(side) == "+-" or symbol.is_integer:
        raise StuckError(f"{text(term)} is no limit from one side")
    return target + int(f"{side}1") / size


def _opened(term: sp.Limit, size: sp.Symbol) -> sp.Expr:
    return substitute(term.args[0], {term.args[1]: _place(term, size)})


def along(term: sp.Limit, context: Context, rewriter: Rewriter) -> tuple[Limits, sp.Expr]:
    """What takes limits as this one is taken, and the place of its symbol on the way."""
    kind = {"positive": True} | ({"integer": True} if term.args[1].is_integer else {})
    size = fresh(sp.Symbol("size"), context.symbols | free(term) | rewriter.taken, **kind)
    return Limits(size, context, rewriter), _place(term, size)


def limit(term: sp.Limit, context: Context, rewriter: Rewriter) -> sp.Expr:
    """The value of a limit, which exists if this returns."""
    limits, _ = along(term, context, rewriter)
    return limits.of(_opened(term, limits.size))


def _hides_nothing(term: sp.Expr, size: sp.Symbol) -> bool:
    """Whether no coefficient can vanish unseen by SymPy, as one does in (n + k)² − (n + 7)².

    Only the outermost sum may cancel: SymPy then answers with the sign of what is left.
    """

    def is_monomial(part: sp.Expr) -> bool:
        base, power = part.as_independent(size, as_Add=False)[1].as_base_exp()
        return bool(
            power.is_Rational if base in (1, size) else base is sp.E and (power / size).is_Rational
        )

    def is_plain(part: sp.Expr) -> bool:
        if not part.has(size) or part in (size, sp.log(size)):
            return True
        if part.is_Add:
            return all(map(is_monomial, part.args))
        return not isinstance(part, sp.log) and all(map(is_plain, part.args))

    parts = (each.as_independent(size, as_Add=False)[1] for each in sp.Add.make_args(term))
    return all(is_plain(each.args[0] if isinstance(each, sp.log) else each) for each in parts)


@cache
def _by_sympy(term: sp.Expr, size: sp.Symbol) -> sp.Expr:
    if term.free_symbols - {size} and not _hides_nothing(term, size):
        raise StuckError(f"the limit of {text(term)} may be another for some parameter")
    try:
        found = sp.limit(term, size, sp.oo)
    except (NotImplementedError, ValueError, TypeError, sp.PoleError, RecursionError):
        found = sp.nan
    if found.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo) or (
        found.has(sp.oo, -sp.oo) and found.args
    ):
        raise StuckError(f"SymPy found no limit of {text(term)}")
    # SymPy takes a parameter to be generic, so one that may be 0 is tried there too.
    for each in sorted(free(term) - {size}, key=str):
        if not each.is_nonzero and sp.expand(found.subs(each, 0)) != sp.expand(
            _by_sympy(term.subs(each, 0), size)
        ):
            raise StuckError(f"the limit of {text(term)} is another where a parameter is 0")
    return found


class Limits:
    def __init__(self, size: sp.Symbol, context: Context, rewriter: Rewriter) -> None:
        self.size, self.context, self.rewriter = size, context, rewriter
        self.tends: dict[sp.Symbol, sp.Expr] = {}  # unknowns, each with its finite limit
        self._known = list(self._limit_rules())

    def _is_opaque(self, term: sp.Expr) -> bool:
        return any(self.size in free(each) for each in term.atoms(Named, *BINDERS))

    def _limit_rules(self) -> Iterator[tuple[Fact, sp.Expr]]:
        """Each known limit, as a fact `part = …` in an unknown, with that unknown."""
        for rule in self.rewriter.rules:
            left, value = rule.statement.relation.args
            is_limit = isinstance(left, sp.Limit) and not isinstance(left, LimInf | LimSup)
            if not is_limit or (left.args[1].is_integer and not self.size.is_integer):
                continue
            body = _opened(left, self.size)
            shift, scale, part = self._linear(body)
            if not self._is_opaque(body) or not self.context.given(
                *rule.statement.hypotheses
            ).is_nonzero(scale):
                shift, scale, part = sp.S.Zero, sp.S.One, body
            # A tuple carries the pieces through matching, which substitutes in all of them.
            packed = rule.statement.then(sp.Tuple(part, shift, scale, value))
            yield Fact(packed, rule.fixed), part

    def _linear(self, term: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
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

    def eventually(self, condition: Formula) -> bool:
        """Whether a condition holds for every large enough size."""
        if self.size not in free(condition):
            return self.context.holds(condition)
        if isinstance(condition, sp.Eq) and condition.lhs == condition.rhs:
            return self._is_defined(condition.lhs)
        if self.context.holds(condition):
            return True
        if isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            for scale in (1, self.size):
                with suppress(StuckError):
                    if self._is_positive(self.of((condition.gts - condition.lts) / scale)):
                        return True
        return False

    def _is_positive(self, value: sp.Expr) -> bool:
        relation = self.rewriter(sp.Gt(value, 0, evaluate=False), self.context)
        return self.rewriter.proves(relation, self.context)

    def _is_defined(self, term: sp.Expr) -> bool:
        """For every large enough size: a term with a limit is."""
        with suppress(StuckError):
            return self.context.is_defined(term) or self.of(term) is not None
        return False

    def of(self, term: sp.Expr) -> sp.Expr:
        return self._combined(self._abstracted(term))

    def _unknown(self, part: sp.Expr, value: sp.Expr) -> sp.Symbol:
        unknown = sp.Symbol(name_of(part), **({"real": True} if is_real(part) else {}))
        self.tends[unknown] = value
        return unknown

    def _abstracted(self, term: sp.Expr, depth: int = 0) -> sp.Expr:
        """The term with known limits replaced by unknowns, and named terms rewritten."""
        if self.size not in free(term) or not term.args:
            return self.rewriter(term, self.context) if is_extended(term) else term
        if depth > 40:
            raise StuckError("the rules rewrite for ever")
        for fact, part in self._known:
            is_log = isinstance(part, sp.log) and not isinstance(term, sp.log)
            pattern = part.args[0] if is_log else part
            found = could_match(pattern, term) and fact.matching(pattern, term, keep=self.size)
            if found and all(map(self.eventually, found.statement.hypotheses)):
                matched, shift, scale, value = found.statement.relation
                if not is_extended(value := self.rewriter(value, self.context)):
                    solved = (self._unknown(scale * matched + shift, value) - shift) / scale
                    return sp.exp(solved) if is_log else solved
        if (new := self.rewriter.step(term, self.eventually)) is not None:
            return self._abstracted(new, depth + 1)
        if isinstance(term, (Named, Nth, *BINDERS)):
            return term
        if term.is_Pow and self.size in free(term.exp) and self._is_opaque(term.base):
            return sp.exp(term.exp * self._abstracted(sp.log(term.base), depth + 1))
        still = (each for each in sp.Mul.make_args(term) if self.size not in free(each))
        if any(self.context.normal(each) == 0 for each in still):
            return sp.S.Zero
        term = rebuild(term, [self._abstracted(each, depth + 1) for each in term.args])
        undone = isinstance(term, sp.log) and isinstance(term.args[0], sp.exp) and is_real(term)
        return term.args[0].args[0] if undone else term

    def _moves(self, term: sp.Expr) -> bool:
        return not free(term).isdisjoint([self.size, *self.tends])

    def _is_elementary(self, term: sp.Expr) -> bool:
        if term == self.size or not self._moves(term):
            return True
        is_plain = isinstance(term, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log)
        return is_plain and all(map(self._is_elementary, term.args))

    def _combined(self, term: sp.Expr) -> sp.Expr:
        if not self._moves(term):
            self.context.require_defined(term)
            return term
        if term in self.tends:
            return self.tends[term]
        if self._is_elementary(term):
            with suppress(StuckError):
                return limit_by_series(term, self.size, self.context)
            return self._elementary(term)
        # The size may cancel once the term is multiplied out, or put over one denominator.
        forms: list[Any] = [self._expanded, self._cancelled]
        forms.insert(int(bool(term.is_rational_function(self.size))), lambda same: same)
        for form in forms[:-1]:
            with suppress(StuckError):
                return self._by_parts(form(term))
        return self._by_parts(forms[-1](term))

    @staticmethod
    def _expanded(term: sp.Expr) -> sp.Expr:
        held = {each: sp.Dummy() for each in term.atoms(*BINDERS)}
        spread = sp.powsimp(sp.expand_mul(term.xreplace(held)), combine="exp")
        return spread.xreplace({dummy: each for each, dummy in held.items()})

    def _cancelled(self, term: sp.Expr) -> sp.Expr:
        if not term.is_rational_function(self.size):
            return term
        step = self._unknown(1 / self.size, sp.S.Zero)
        return sp.cancel(term.xreplace({self.size: 1 / step}))

    def _by_parts(self, term: sp.Expr) -> sp.Expr:
        if term in self.tends or not self._moves(term) or self._is_elementary(term):
            return self._combined(term)
        parts = list(term.args)
        if term.is_Add or term.is_Mul:
            plain, parts = sp.sift(parts, self._is_elementary, binary=True)
            sums = [each for each in parts if isinstance(each, sp.Sum)]
            if term.is_Mul and len(parts) == len(sums) == 1:
                return self._termwise(sums[0], sp.Mul(*plain))
            parts.append(term.func(*plain))
        elif isinstance(term, sp.Sum | sp.Product):
            return self._termwise(term, sp.S.One)
        elif isinstance(term, sp.exp):
            with suppress(StuckError):
                slope = self._combined(sp.expand_mul(term.args[0] / self.size))
                if self._is_positive(-slope if is_real(slope) else -sp.re(slope)):
                    return sp.S.Zero
        if not isinstance(term, _CONTINUOUS):
            raise StuckError(f"no limit is known for {text(term)}")
        values = [self._combined(each) for each in parts]
        if any(map(is_extended, values)):
            raise StuckError(f"a part of {text(term)} is unbounded")
        # Unevaluated, so that a division by a limit of 0 is seen.
        if term.is_Pow and self._moves(term.exp):
            self.context.require_defined(sp.log(values[0], evaluate=False))
        if term.is_Pow or isinstance(term, sp.log):
            self.context.require_defined(term.func(*values, evaluate=False))
        return term.func(*values) if term.is_Add or term.is_Mul else rebuild(term, values)

    def _termwise(self, term: sp.Expr, factor: sp.Expr) -> sp.Expr:
        ends = unbind(term)[2]
        if any(self._moves(end) or not end.is_finite for end in ends):
            raise StuckError(f"the range of {text(term)} is not fixed and finite")
        taken = self.rewriter.taken | free(factor) | {self.size}
        body, symbol, within = self.context.inside(term, taken)
        inner = Limits(self.size, within, self.rewriter)
        inner.tends |= self.tends
        value = inner.of(factor * body)
        if is_extended(value):
            raise StuckError(f"a term of {text(term)} is unbounded")
        return bind(term, value, symbol, ends)

    def _elementary(self, term: sp.Expr) -> sp.Expr:
        """SymPy sees each parameter as a symbol that has the sign shown for it."""
        size, names = sp.Symbol("size", positive=True), {}

        def plain(part: sp.Expr) -> sp.Expr:
            if part == self.size or part.is_Rational:
                return size if part == self.size else part
            if part.is_Pow and self._moves(part.exp):
                if not self.eventually(sp.Gt(part.base, 0, evaluate=False)):
                    raise StuckError(f"the base of {text(part)} is not shown to be positive")
                return sp.exp(plain(part.exp) * plain(sp.log(part.base)))
            if isinstance(part, sp.log) and not self._moves(part):
                split = sp.expand_log(part)
                if split != part:
                    return plain(split)
            if part.is_Add and self._moves(part):
                # Each coefficient is one parameter, so that SymPy cannot take a difference for
                # generic that may be 0.
                terms: dict[sp.Expr, sp.Expr] = {}
                for each in part.args:
                    still, moving = each.as_independent(self.size, as_Add=False)
                    terms[moving] = terms.get(moving, 0) + still
                return sp.Add(*(plain(still) * plain(moving) for moving, still in terms.items()))
            is_open = part.is_Mul or (part.is_Pow and part.exp.is_Integer)
            if self._moves(part) or is_open or (part.is_Add and self.context.sign(part)):
                return part.func(*map(plain, part.args))
            self.context.require_defined(part)
            sign = self.context.sign(part)
            kind = {"positive": True} if sign else {"real": True} if is_real(part) else {}
            name = sp.Symbol(name_of(part), **kind)
            names[name] = (sign or 1) * part
            return (sign or 1) * name

        found = substitute(_by_sympy(sp.expand_log(plain(term)), size), names)
        self.context.require_defined(found)
        return found
