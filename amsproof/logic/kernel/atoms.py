"""Atoms: the terms that algebra does not look into, each replaced by a symbol of its own."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from amsproof.logic.kernel.language import Inner, sort
from amsproof.logic.terms.binding import BINDERS, bind, free, rebuild, substitute, unbind
from amsproof.logic.terms.kinds import Node, Term

_ASSUMED: tuple[dict[str, bool], ...] = (
    {"integer": True},
    {"real": True},
    {"extended_real": True},
    {},
)


@dataclass(frozen=True)
class Atom:
    term: Term
    kind: str = ""  # "exp", "log", "cos", "sin", "floor" or "sign", if the solver knows of it
    inner: Term = None  # the argument of such an atom, in normal form


ATOMS: dict[sp.Symbol, Atom] = {}


_CLASSES: dict[str, list[type]] = {}


def _class_name(kind: type) -> str:
    """Two classes may have one name."""
    alike = _CLASSES.setdefault(name := f"{kind.__module__}.{kind.__qualname__}", [])
    alike += [kind] * (kind not in alike)
    return f"{name} {alike.index(kind)}"


@lru_cache(maxsize=1 << 16, typed=True)
def name_of(term: Node) -> str:
    """A name that depends on the term alone, so that no verdict depends on what ran before."""
    parts = [*map(name_of, term.args)] or [sp.sstr(term), str(sorted(term.assumptions0.items()))]
    spelled = repr([_class_name(type(term)), getattr(term, "dummy_index", None), *parts])
    return "t" + hashlib.sha256(spelled.encode()).hexdigest()[:24]


def unknown(term: Term, *marks: Node) -> sp.Symbol:
    """A symbol of a term's sort that stands for nothing else."""
    return Inner(name_of(sp.Tuple(term, *marks)), **_ASSUMED[sort(term)])


def atom(term: Term, kind: str = "", inner: Term = None) -> sp.Symbol:
    term = canonical(term)
    symbol = unknown(term, *[inner] * bool(kind))
    ATOMS.setdefault(symbol, Atom(term, kind, inner))
    return symbol


def restore(form: Node) -> Node:
    """A normal form with its atoms written out."""
    return substitute(form, {each: ATOMS[each].term for each in free(form) if each in ATOMS})


def _height(term: Node) -> int:
    if isinstance(term, BINDERS):
        body, _, rest = unbind(term)
        return 1 + max(map(_height, (body, *rest)))
    return max(map(_height, term.args), default=0)


@lru_cache(maxsize=1 << 16, typed=True)
def canonical(term: Node) -> Node:
    """The term with its bound symbols renamed, so that terms that differ only there are equal."""
    if isinstance(term, BINDERS):
        body, symbol, rest = unbind(term)
        kind = "integer" if symbol.is_integer else "real"
        name = Inner(f"bound {_height(term)}", **{kind: True})
        body = canonical(substitute(body, {symbol: name}))
        return bind(term, body, name, [canonical(each) for each in rest])
    return rebuild(term, [canonical(each) for each in term.args]) if term.args else term
