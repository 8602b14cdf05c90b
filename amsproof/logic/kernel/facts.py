"""Facts, their instances, and their derivatives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from amsproof.logic.kernel.atoms import StuckError, canonical, is_extended, is_real
from amsproof.logic.terms.binding import BINDERS, CaptureError, bind, free, substitute, unbind
from amsproof.logic.terms.chance import Mean, Prob, Random, Variance
from amsproof.logic.terms.kinds import Node, sign_of
from amsproof.logic.terms.named import Binder, Named, Nth
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.statements import Statement


@dataclass(frozen=True)
class Fact:
    """A statement that is established, for all values of its symbols but the `fixed` ones."""

    statement: Statement
    fixed: frozenset[sp.Symbol] = frozenset()
    rewrites: bool = True

    def at(self, values: Mapping[sp.Symbol, Any]) -> "Fact":
        """An instance. What the symbols' assumptions said becomes a hypothesis."""
        values = {s: sp.S(v) for s, v in values.items() if s != v and s in self.statement.symbols}
        needs = []
        for symbol, value in values.items():
            is_wrong = bool(symbol.is_integer and not value.is_integer)
            is_wrong |= is_extended(value) or (
                value.has(Random) and not self._may_be_random(symbol)
            )
            if symbol in self.fixed or is_wrong or (symbol.is_real and not is_real(value)):
                raise StuckError(f"{text(value)} cannot stand for {text(symbol)}")
            needs += [substitute(each, values) for each in sign_of(symbol)]
            needs += [] if value.is_Atom else [sp.Eq(value, value, evaluate=False)]  # it is defined
        try:
            instance = self.statement.at(values)
        except CaptureError as error:
            raise StuckError(str(error)) from None
        return replace(self, statement=Statement((*needs, *instance.hypotheses), instance.relation))

    def _may_be_random(self, symbol: sp.Symbol) -> bool:
        """Whether a symbol may become a term with random variables: it is under no mean."""
        relation = self.statement.relation
        under = any(symbol in free(each) for each in relation.atoms(Mean, Prob, Variance))
        return not under or relation.args[0] == Variance(symbol)

    @property
    def stated(self) -> "Fact":
        """The fact to be used as it stands, and not to rewrite with."""
        return replace(self, rewrites=False)

    @property
    def backwards(self) -> "Fact":
        """The equation from right to left."""
        return replace(self, statement=self.statement.then(self.statement.relation.reversed))

    @property
    def is_rule(self) -> bool:
        """Whether it is an equation that says what a named term, or a limit, is."""
        relation = self.statement.relation
        is_equation = self.rewrites and isinstance(relation, sp.Eq)
        return is_equation and isinstance(relation.lhs, Named | sp.Limit | sp.Derivative)

    def matching(self, pattern: sp.Expr, term: sp.Expr, keep: Any = None) -> "Fact | None":
        """The instance in which `pattern` becomes `term`. A guess is made, and then checked.

        `keep` is the size in a limit, which is known only for parameters that do not move with it.
        """
        variables = self.statement.symbols - self.fixed - {keep}
        values: dict[sp.Symbol, sp.Expr] = {}
        pairs = sorted(_pairs(pattern, term), key=lambda pair: not pair[0].is_Symbol)
        for part, found in pairs:
            if len(unknown := (free(part) & variables) - set(values)) == 1:
                (symbol,) = unknown
                offset, rest = part.as_independent(symbol, as_Add=True)
                if rest == symbol:
                    values[symbol] = (
                        sp.expand(found - substitute(offset, values)) if offset else found
                    )
        if any(keep in free(value) for value in values.values()):
            return None
        try:
            if _tidy(substitute(pattern, values)) == _tidy(term):
                return self.at(values)
        except (StuckError, CaptureError):
            pass
        return None


def _parts(term: sp.Expr) -> tuple[Any, ...]:
    return term.args if isinstance(term, Nth) else (term, sp.S.Zero)


def could_match(pattern: sp.Expr, term: sp.Expr) -> bool:
    return bool(_parts(pattern)[0].func == _parts(term)[0].func)


def _pairs(pattern: Node, term: Node) -> Iterator[tuple[Any, Any]]:
    """Parts of a pattern, each with the part of the term that stands in its place."""
    if isinstance(pattern, Nth):
        for pair in zip(pattern.args, _parts(term), strict=True):
            yield from _pairs(*pair)
    elif pattern.is_Symbol or (
        isinstance(pattern, sp.Expr) and pattern.is_polynomial() and not pattern.has(Named)
    ):
        yield pattern, term
    elif pattern.func != term.func:
        return
    elif pattern.is_Add or pattern.is_Mul:
        others = list(term.args)
        for part in pattern.args:
            for found in [each for each in others if each.func == part.func and each.args][:1]:
                others.remove(found)
                yield from _pairs(part, found)
    elif isinstance(pattern, BINDERS):
        (body, symbol, rest), (found, other, more) = unbind(pattern), unbind(term)
        pairs = (
            *_pairs(body, found),
            *(e for pair in zip(rest, more, strict=False) for e in _pairs(*pair)),
        )
        yield from (
            pair for pair in pairs if symbol not in free(pair[0]) and other not in free(pair[1])
        )
    else:
        for pair in zip(pattern.args, term.args, strict=False):
            yield from _pairs(*pair)


def _tidy(term: sp.Expr) -> sp.Expr:
    def expanded(named: Named) -> sp.Expr:
        return named.func(
            *(each if each.has(Named) else sp.expand_mul(each) for each in named.args)
        )

    return canonical(
        term.replace(
            lambda each: (
                isinstance(each, Named) and each.parameters and not isinstance(each, Binder)
            ),
            expanded,
        )
    )


def derivative(term: sp.Expr, x: sp.Symbol, order: Any = 1) -> sp.Expr:
    """The derivative of a term. An order other than 1 passes through linear operations only."""
    if term == 0 or (x not in free(term) and order == 1):
        return sp.S.Zero
    moving = [each for each in term.args if x in free(each)]
    if term.is_Add:
        return sp.Add(*(derivative(each, x, order) for each in term.args))
    if term.is_Mul and (order == 1 or len(moving) == 1):
        others = (sp.Mul(*(e for e in term.args if e is not each)) for each in moving)
        return sp.Add(*(o * derivative(e, x, order) for o, e in zip(others, moving, strict=True)))
    if isinstance(term, sp.exp) and (order == 1 or x not in free(derivative(term.args[0], x))):
        return derivative(term.args[0], x) ** order * term
    if isinstance(term, sp.Sum):
        body, symbol, ends = unbind(term)
        if all(x not in free(end) and end.is_finite for end in ends):
            return bind(term, derivative(body, x, order), symbol, ends)
    function = _parts(term)[0]
    if isinstance(function, Named) and function.along is not None:
        inner = function.args[function.parameters.index(function.along)]
        is_alone = x in free(inner) and sum(x in free(each) for each in function.args) == 1
        if is_alone and (order == 1 or inner == x):
            return Nth(term, order) * derivative(inner, x)
    if order == 1:
        return _first_derivative(term, x)
    raise StuckError(f"no rule gives derivative {text(order)} of {text(term)}")


def _first_derivative(term: sp.Expr, x: sp.Symbol) -> sp.Expr:
    if term == x:
        return sp.S.One
    if isinstance(term, sp.log):
        return derivative(term.args[0], x) / term.args[0]
    if term.is_Pow:
        base, power = term.args
        # Unlike SymPy's, this form does not divide by a base that may be 0.
        slope = power * base ** (power - 1) * derivative(base, x)
        return slope + (term * sp.log(base) * derivative(power, x) if x in free(power) else 0)
    if isinstance(term, sp.Integral):
        body, symbol, (low, high) = unbind(term)
        ends = (
            sign * substitute(body, {symbol: end}) * derivative(end, x)
            for sign, end in ((-1, low), (1, high))
        )
        inner = derivative(body, x) if symbol != x else 0
        return sp.Add(*ends, bind(term, inner, symbol, (low, high)) if inner != 0 else 0)
    if isinstance(term, Mean):
        return sp.Derivative(term, x)
    raise StuckError(f"no rule gives the derivative of {text(term)}")


def differentiated(fact: Fact, x: sp.Symbol, order: Any = 1) -> Fact:
    """The derivative of an equation that holds for all x in an interval that is not one point."""
    statement, ends = fact.statement, ([], [])  # type: ignore[var-annotated]
    if not isinstance(statement.relation, sp.Eq) or x in fact.fixed or x.is_integer:
        raise StuckError(f"this is no equation that holds along {text(x)}")
    for bound in (each for each in (*statement.hypotheses, *sign_of(x)) if x in free(each)):
        is_order = isinstance(bound, sp.Lt | sp.Le | sp.Gt | sp.Ge)
        if not is_order or x not in bound.args or x in free(bound.lhs) & free(bound.rhs):
            raise StuckError(f"{text(bound)} is no end of an interval")
        ends[bound.lts == x].append(bound.gts if bound.lts == x else bound.lts)
    room = [sp.Lt(low, high, evaluate=False) for low in ends[0] for high in ends[1]]
    sides = [derivative(side, x, order) for side in statement.relation.args]
    return replace(fact, statement=statement.then(sp.Eq(*sides, evaluate=False), *room))
