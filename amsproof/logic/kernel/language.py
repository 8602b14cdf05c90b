"""The closed language: the constructs that the kernel knows, and the sort of each.

Whatever is not listed here is refused. `gate` adds the side conditions that depend on values.
"""

from collections.abc import Callable, Set
from enum import IntEnum
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from amsproof.logic.terms.binding import RANGED, free, is_open, unbind
from amsproof.logic.terms.chance import Indicator, Mean, Prob, RateOf, Variance
from amsproof.logic.terms.kinds import ORDERS, RELATIONS, Finite, Formula, Node, Term, sign_of
from amsproof.logic.terms.named import Named, Nth, Supremum
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.sealed import INERT, SEALED, kind_of


class StuckError(Exception):
    """A step could not be derived. That says nothing about whether it is true."""


def require(condition: object, reason: str, *about: Node) -> None:
    if not condition:
        raise StuckError(reason.format(*map(text, about)))


class Inner(sp.Symbol):  # type: ignore[misc]
    """A symbol of the kernel's own, which equals none of a caller's."""


class Sort(IntEnum):
    WHOLE = 0
    REAL = 1
    EXTENDED = 2  # real or ±∞, or made of such a term
    COMPLEX = 3  # and finite


_VALUES = {"whole": Sort.WHOLE, "real": Sort.REAL, "positive": Sort.REAL}
_VALUES |= {"extended": Sort.EXTENDED, "complex": Sort.COMPLEX}
_CONSTANTS = {sp.pi: Sort.REAL, sp.E: Sort.REAL, sp.I: Sort.COMPLEX}
_CONSTANTS |= {sp.oo: Sort.EXTENDED, -sp.oo: Sort.EXTENDED}
_PLAIN = [sp.Symbol("", **dict.fromkeys(kind, True)).assumptions0 for kind in ((), ["complex"])] + [
    sp.Symbol("", **{kind: True, sign: True}).assumptions0
    for kind in ("real", "integer")
    for sign in ("real", "positive", "nonnegative", "negative", "nonpositive", "nonzero")
]
CONNECTIVES = (sp.And, sp.Or, sp.Not, sp.Implies)
CONTINUOUS = (
    sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.sin, sp.cos, sp.erf, sp.re, sp.im, sp.Abs, sp.Min,
    sp.Max,
)  # fmt: skip
# Constructs that are only short for others.
SPELLED: dict[type, Callable[..., Term]] = {
    sp.tan: lambda u: SEALED[sp.sin](u) / SEALED[sp.cos](u),
    sp.sinh: lambda u: (sp.exp(u) - sp.exp(-u)) / 2,
    sp.cosh: lambda u: (sp.exp(u) + sp.exp(-u)) / 2,
    sp.tanh: lambda u: (sp.exp(2 * u) - 1) / (sp.exp(2 * u) + 1),
    sp.ceiling: lambda u: -SEALED[sp.floor](-u),
    Variance: lambda u: Mean(u**2) - Mean(u) ** 2,
}


def is_plain(symbol: Node) -> bool:
    """Whether it is a symbol of which only a sort and a sign are assumed."""
    return bool(symbol.is_Symbol and symbol.assumptions0 in _PLAIN)


def is_real(term: Term) -> bool:
    return sort(term) is not Sort.COMPLEX


def is_extended(term: Node) -> bool:
    """Whether a term, or a side in a formula, may be infinite."""
    if isinstance(term, sp.Expr):
        return sort(term) is Sort.EXTENDED
    return any(map(is_extended, term.args))


def kept_in(term: Node) -> Node:
    """A term in which a part has become infinite, if that has left it in the language."""
    if term.has(sp.oo, -sp.oo):
        for each in term.atoms(sp.Add, sp.Mul):
            require(not {sp.oo, -sp.oo} & set(each.args), "{} is outside the language", each)
    return term


def is_series(term: Node) -> bool:
    return isinstance(term, sp.Sum) and unbind(term)[2][-1:] == (sp.oo,)


def is_smooth(term: Node) -> bool:
    """Whether it is a named function that is declared smooth, or a derivative of one."""
    function = term.args[0] if isinstance(term, Nth) else term
    return isinstance(function, Named) and function.is_smooth


def fits(value: Term, symbol: sp.Symbol) -> bool:
    """Whether a term is of a symbol's sort, once it is shown to be finite."""
    return sort(value) <= (Sort.EXTENDED if sort(symbol) is Sort.REAL else sort(symbol))


def check(formula: Formula) -> None:
    """Refuse a formula that is not in the language."""
    if type(formula) in (*RELATIONS, Finite):
        sorts = set(map(sort, formula.args))
        # A complex limit is taken to be finite, so no fact may say that it is not.
        is_open = any(each.has(sp.Limit, sp.oo) for each in formula.args if not is_real(each))
        needs_reals = type(formula) in ORDERS or (is_open and Sort.EXTENDED in sorts)
        require(not (needs_reals and Sort.COMPLEX in sorts), "{} is not real", formula)
    elif formula is not sp.true and formula is not sp.false:
        require(type(formula) in CONNECTIVES, "{} is outside the language", formula)
        for each in formula.args:
            check(each)


def _check_event(event: Formula) -> None:
    """A relation inside a term is rebuilt by SymPy, which may decide it as if all were finite."""
    check(event)
    require(not is_extended(event), "{} may have an infinite side", event)


@lru_cache(maxsize=1 << 16, typed=True)
def sort(term: Term) -> Sort:
    """What the value of a term is, wherever the gate admits it."""
    found = _sort(term) if isinstance(term, sp.Expr) else None
    if found is None:
        raise StuckError(f"{text(term)} is outside the language")
    return found


def _sort(term: Term) -> Sort | None:
    kind = kind_of(term)
    if term.is_Rational:
        return Sort.WHOLE if term.is_Integer else Sort.REAL
    if kind in (sp.Symbol, sp.Dummy, Inner) or isinstance(term, AppliedUndef):
        for each in term.args:
            sort(each)
        is_number = term.is_commutative and not term.is_infinite
        known = (term.is_integer, term.is_real, term.is_extended_real, is_number)
        found = next((each for each in Sort if known[each]), None)
        return None if term.args and found is Sort.EXTENDED else found
    if type(term) in INERT:
        return None
    if not term.args:
        return _CONSTANTS.get(term)
    if kind in SPELLED:
        return sort(SPELLED[kind](*term.args)) if all(map(is_real, term.args)) else None
    if isinstance(term, (*RANGED, sp.Limit, Supremum, RateOf)):
        return _of_binder(term)
    if kind in (Indicator, Prob):
        _check_event(term.args[0])
        return Sort.WHOLE if kind is Indicator else Sort.REAL
    if kind is sp.Piecewise:
        for pair in term.args:
            _check_event(pair.cond)
        return max(sort(e.expr) for e in term.args) if term.args[-1].cond is sp.true else None
    if kind is sp.Derivative:
        (x, count), *more = term.variable_count
        is_first = count == 1 and not more and is_open(x)
        return sort(term.expr) if is_first and isinstance(term.expr, Mean) else None
    sorts = [sort(each) for each in term.args]
    widest = max(sorts)
    if kind is Nth:
        is_named = isinstance(term.args[0], Named) and term.args[0].along is not None
        is_good = is_named and sorts[1] is Sort.WHOLE and widest < Sort.COMPLEX
        # Of order 0 it is the function itself, which may be infinite.
        return (
            (Sort.REAL if term.args[1].is_positive else max(widest, Sort.REAL)) if is_good else None
        )
    if isinstance(term, Named) and kind is not Mean:
        is_whole = len(term.args) == len(term.parameters)
        is_whole &= all(map(is_plain, term.parameters))
        is_good = is_whole and all(map(fits, term.args, term.parameters))
        is_one_real = term.values == "complex" and term.is_real  # as its class may say of some
        return (Sort.REAL if is_one_real else _VALUES.get(term.values)) if is_good else None
    if kind in (sp.Add, sp.Mul):  # SymPy would multiply ∞·(y + 1) out, to ∞·y + ∞
        return None if {sp.oo, -sp.oo} & set(term.args) else widest
    if kind in (sp.Min, sp.Max):
        return widest if widest < Sort.COMPLEX else None
    if kind is sp.Pow and term.base.is_Add and term.exp.is_Integer and abs(term.exp) > 40:
        return None  # multiplied out, it would fill the memory
    if kind is sp.Pow and term.exp.is_Integer and term.exp >= 0:
        return widest
    if kind is sp.log and len(sorts) == 1 and widest < Sort.COMPLEX:
        return Sort.EXTENDED if isinstance(term.args[0], Prob) else max(widest, Sort.REAL)
    if kind in (sp.Pow, sp.exp, sp.sin, sp.cos, sp.erf, Mean):
        return max(widest, Sort.REAL)
    if kind in (sp.re, sp.im, sp.Abs):
        return Sort.REAL if widest is Sort.COMPLEX else widest
    if kind is sp.floor:
        return Sort.WHOLE if widest <= Sort.REAL else None
    if kind in (sp.factorial, sp.binomial):
        is_huge = any(each.is_Integer and each > 10**4 for each in term.args)
        return Sort.WHOLE if widest is Sort.WHOLE and not is_huge else None
    if kind is sp.KroneckerDelta:
        return Sort.WHOLE if len(sorts) == 2 and widest <= Sort.REAL else None
    return None


def _of_binder(term: Term) -> Sort | None:
    body, symbol, rest = unbind(term)
    if not is_plain(symbol) or not is_real(symbol):
        return None
    inside = sort(body)
    if isinstance(term, sp.Integral):
        is_good = len(rest) == 2 and max(map(sort, rest)) <= Sort.REAL and not symbol.is_integer
        return max(inside, Sort.REAL) if is_good and is_continuous(body, {symbol}) else None
    if is_series(term):
        is_good = len(rest) == 2 and sort(rest[0]) is Sort.WHOLE
        return max(inside, Sort.EXTENDED) if is_good else None
    if isinstance(term, RANGED):
        return inside if len(rest) == 2 and max(map(sort, rest)) is Sort.WHOLE else None
    if isinstance(term, sp.Limit):
        target, side = rest
        is_near = sort(target) <= Sort.REAL and str(side) != "+-" and not symbol.is_integer
        is_good = target in (sp.oo, -sp.oo) or is_near
        is_good &= type(term) is sp.Limit or is_real(body)
        return max(inside, Sort.EXTENDED) if is_good else None
    if isinstance(term, Supremum) and (symbol.is_integer or sign_of(symbol)):
        return None
    return Sort.EXTENDED if all(map(is_real, (body, *rest))) else None


def is_continuous(term: Term, moving: Set[sp.Symbol]) -> bool:
    """Whether a term is continuous in these symbols, on any set on which the gate admits it."""
    if term.is_Symbol or free(term).isdisjoint(moving):
        return True
    if isinstance(term, RANGED):
        body, _, ends = unbind(term)  # a whole end is continuous only if it stays put
        return not is_series(term) and all(is_continuous(e, moving) for e in (body, *ends))
    is_listed = kind_of(term) in CONTINUOUS or is_smooth(term)
    return is_listed and all(is_continuous(each, moving) for each in term.args)
