"""Free and bound symbols, and substitution.

SymPy's own `subs` lets a bound symbol capture a free one, and decides relations as it goes. The
substitution here does neither.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import sympy as sp
from sympy.core.relational import Relational

from amsproof.logic.terms.kinds import Node, Term
from amsproof.logic.terms.named import Binder
from amsproof.logic.terms.sealed import SEALED, seal

RANGED = (sp.Sum, sp.Product, sp.Integral)
BINDERS = (*RANGED, sp.Limit, Binder)
_OPEN = [sp.Symbol("", **{kind: True}).assumptions0 for kind in ("real", "positive", "negative")]


class CaptureError(ValueError):
    """A substitution would change which symbol is meant."""


def rebuild(term: Node, args: Sequence[Node]) -> Node:
    """The same operation on other arguments, with no comparison decided."""
    if tuple(args) == term.args:
        return term
    if isinstance(term, Relational | sp.Min | sp.Max):
        return term.func(*args, evaluate=False)
    return seal(SEALED.get(term.func, term.func)(*args))


def unbind(term: Node) -> tuple[Term, sp.Symbol, tuple[Term, ...]]:
    """A binder's body, its symbol, and its other arguments, such as the ends of a range."""
    if isinstance(term, RANGED):
        *inner, (symbol, *ends) = term.limits
        return (
            rebuild(term, [term.function, *inner]) if inner else term.function,
            symbol,
            tuple(ends),
        )
    return term.args[0], term.args[1], term.args[2:]


def bind(term: Node, body: Term, symbol: sp.Symbol, rest: Sequence[Node]) -> Term:
    """The inverse of `unbind`, for a binder of the same kind as `term`."""
    if isinstance(term, RANGED):
        return SEALED.get(term.func, term.func)(body, (symbol, *rest))
    return term.func(body, symbol, *rest)


@lru_cache(maxsize=1 << 16)
def free(term: Node) -> frozenset[sp.Symbol]:
    if term.is_Symbol:
        return frozenset([term])
    if isinstance(term, BINDERS):
        body, symbol, rest = unbind(term)
        # A limit's last argument, its side, is a symbol but no variable.
        rest = rest[:1] if isinstance(term, sp.Limit) else rest
        return (free(body) - {symbol}).union(*map(free, rest))
    if isinstance(term, sp.Subs):
        return frozenset(term.free_symbols)
    return frozenset().union(*map(free, term.args))


def is_open(symbol: Node) -> bool:
    """Whether it is a symbol that ranges over an open set of reals, as a derivative needs."""
    return symbol.is_Symbol and symbol.assumptions0 in _OPEN


def fresh(like: sp.Symbol, taken: frozenset[sp.Symbol], **assumptions: bool) -> sp.Symbol:
    """A symbol whose name none of `taken` has."""
    name, names = like.name, {each.name for each in taken}
    while name in names:
        name += "'"
    return sp.Symbol(name, **(assumptions or like.assumptions0))


def substitute(term: Node, values: Mapping[sp.Symbol, Term | int]) -> Node:
    """Replace free symbols, all at once."""
    values = {s: seal(sp.S(value)) for s, value in values.items() if s in free(term) and s != value}
    if not values:
        return term
    if term.is_Symbol:
        return values[term]
    incoming = frozenset().union(*map(free, values.values()))
    if isinstance(term, BINDERS):
        body, symbol, rest = unbind(term)
        renamed = fresh(symbol, incoming | free(body)) if symbol in incoming else symbol
        body = substitute(body, {**values, symbol: renamed})
        kept = 1 if isinstance(term, sp.Limit) else len(rest)  # all but a limit's side
        ends = [substitute(each, values) for each in rest[:kept]]
        return bind(term, body, renamed, [*ends, *rest[kept:]])
    if isinstance(term, sp.Derivative):
        for symbol, _ in term.variable_count:
            new = values.get(symbol, symbol)
            others = (values.get(each, each) for each in free(term) - {symbol})
            if not (new == symbol or is_open(new)) or any(new in free(each) for each in others):
                raise CaptureError(f"{symbol} is the variable of a derivative")
    return rebuild(term, [substitute(each, values) for each in term.args])
