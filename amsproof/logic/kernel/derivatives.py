"""Derivatives. Each construct that has a rule here is smooth wherever the gate admits it."""

import sympy as sp

from amsproof.logic.kernel.language import Sort, StuckError, is_series, is_smooth, require, sort
from amsproof.logic.terms.binding import bind, free, fresh, substitute, unbind
from amsproof.logic.terms.chance import Mean
from amsproof.logic.terms.kinds import Term
from amsproof.logic.terms.named import Named, Nth
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.sealed import SEALED


def derivative(
    term: Term, x: sp.Symbol, order: Term | int = 1, needs: list[Term] | None = None
) -> Term:
    """The derivative of a term. An order other than 1 passes through linear operations only.

    A derivative that only a fact can vouch for is added to `needs`, and refused if there are none.
    """
    order = sp.S(order)
    require(sort(x) is Sort.REAL and sort(order) is Sort.WHOLE, "{} has no such derivative", term)

    def of(part: Term) -> Term:
        return derivative(part, x, order, needs)

    def needed(found: Term) -> Term:
        if needs is None:
            raise StuckError(f"{text(found)} is not known to exist")
        needs.append(found)
        return found

    if term == 0 or (x not in free(term) and order == 1):
        return sp.S.Zero
    moving = [place for place, each in enumerate(term.args) if x in free(each)]
    if term.is_Add:
        return sp.Add(*map(of, term.args))
    if term.is_Mul and (order == 1 or len(moving) == 1):
        parts = term.args
        return sp.Add(*(sp.Mul(*parts[:i], of(parts[i]), *parts[i + 1 :]) for i in moving))
    if isinstance(term, sp.exp):
        slope = derivative(term.args[0], x, 1, needs)
        if order == 1 or x not in free(slope):
            return slope**order * term
    if isinstance(term, sp.Sum) and not is_series(term):
        body, old, ends = unbind(term)
        if all(x not in free(end) for end in ends):
            new = fresh(old, free(order) | free(body) | {x}) if old in free(order) | {x} else old
            return bind(term, derivative(substitute(body, {old: new}), x, order), new, ends)
    function = term.args[0] if isinstance(term, Nth) else term
    if isinstance(function, Named) and function.along is not None:
        inner = function.args[function.parameters.index(function.along)]
        is_alone = x in free(inner) and sum(x in free(each) for each in function.args) == 1
        if is_alone and (order == 1 or inner == x) and len(moving) == 1:
            outer = Nth(term, order) if is_smooth(term) else needed(Nth(term, order))
            return outer * derivative(inner, x, 1, needs)
    if order == 1:
        if term == x:
            return sp.S.One
        if isinstance(term, sp.log):
            return of(term.args[0]) / term.args[0]
        if isinstance(term, sp.sin | sp.cos):
            (angle,) = term.args
            sin, cos = SEALED[sp.sin](angle), SEALED[sp.cos](angle)
            return of(angle) * (cos if isinstance(term, sp.sin) else -sin)
        if term.is_Pow:
            base, power = term.args
            # Unlike SymPy's, this form does not divide by a base that may be 0.
            slope = power * base ** (power - 1) * of(base)
            return slope + (term * sp.log(base) * of(power) if x in free(power) else 0)
        if isinstance(term, sp.Integral):
            body, symbol, (low, high) = unbind(term)
            edges = (s * substitute(body, {symbol: e}) * of(e) for s, e in ((-1, low), (1, high)))
            inner = derivative(body, x) if symbol != x else 0
            return sp.Add(*edges, bind(term, inner, symbol, (low, high)) if inner != 0 else 0)
        if isinstance(term, Mean):
            return needed(sp.Derivative(term, x))
    raise StuckError(f"no rule gives that derivative of {text(term)}")
