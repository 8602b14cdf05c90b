"""Atoms: the terms that algebra does not look into, each replaced by a symbol of its own."""

import hashlib
from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy as sp

from amsproof.logic.terms.binding import BINDERS, bind, free, rebuild, substitute, unbind
from amsproof.logic.terms.kinds import Node
from amsproof.logic.terms.named import LimInf, LimSup, Named, Nth


class StuckError(Exception):
    """A step could not be derived. That says nothing about whether it is true."""


@dataclass(frozen=True)
class Atom:
    term: sp.Expr
    kind: str = ""  # "exp", "log", "cos" or "sign", for those that the solver knows something of
    inner: Any = None  # their argument, in normal form


ATOMS: dict[sp.Symbol, Atom] = {}


@cache
def name_of(term: sp.Basic) -> str:
    """A name that depends on the term alone, so that no verdict depends on what ran before."""
    return "t" + hashlib.sha256(sp.srepr(term).encode()).hexdigest()[:24]


def atom(term: sp.Expr, kind: str = "", inner: Any = None) -> sp.Symbol:
    term = canonical(term)
    symbol = sp.Symbol(name_of(term), **({"integer": True} if is_whole(term) else {}))
    if kind or symbol not in ATOMS:
        ATOMS[symbol] = Atom(term, kind, inner)
    return symbol


def restore(form: Any) -> Any:
    """A normal form with its atoms written out."""
    return substitute(form, {each: ATOMS[each].term for each in free(form) if each in ATOMS})


def _height(term: sp.Basic) -> int:
    if isinstance(term, BINDERS):
        return 1 + _height(unbind(term)[0])
    return max(map(_height, term.args), default=0)


@cache
def canonical(term: Node) -> Any:
    """The term with its bound symbols renamed, so that terms that differ only there are equal."""
    if isinstance(term, BINDERS):
        body, symbol, rest = unbind(term)
        kind = {"integer": True} if symbol.is_integer else {"real": True}
        if not isinstance(term, sp.Sum | sp.Product | sp.Integral):
            kind = symbol.assumptions0  # they say what it ranges over
        name = sp.Symbol(f"#{_height(term)}", **kind)
        body = canonical(substitute(body, {symbol: name}))
        return bind(term, body, name, [canonical(each) for each in rest])
    return rebuild(term, [canonical(each) for each in term.args]) if term.args else term


def is_whole(term: sp.Expr) -> bool:
    return isinstance(term, Named) and term.values == "whole"


@cache
def is_real(term: Node) -> bool:
    """Whether a term is real wherever it is defined. Logs and roots need positive arguments."""
    if term in ATOMS:
        return is_real(ATOMS[term].term)
    if term.is_Atom:
        return bool(term.is_extended_real) or term in (sp.true, sp.false)
    if isinstance(term, sp.re | sp.im | sp.Abs):
        return True
    if isinstance(term, BINDERS):
        return is_real(unbind(term)[0])
    if isinstance(term, Named):
        return bool(term.is_extended_real)
    if isinstance(term, sp.core.function.AppliedUndef):
        return bool(term.is_real)
    return all(map(is_real, term.args))


@cache
def is_extended(term: Node) -> bool:
    """Whether a term may be infinite."""
    if term in ATOMS:
        return is_extended(ATOMS[term].term)
    if isinstance(term, Nth | sp.Derivative):
        return False
    if isinstance(term, Named | LimInf | LimSup):
        return getattr(term, "values", "extended") == "extended"
    if isinstance(term, BINDERS):
        return is_extended(unbind(term)[0])
    return term in (sp.oo, -sp.oo) or any(map(is_extended, term.args))
