"""What a user's term means: whose symbols it has, and that p is exp(−a)."""

from typing import Any

import sympy as sp

from amsproof.logic.terms.binding import BINDERS, bind, unbind
from amsproof.logic.terms.kinds import Node
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.sealed import as_given
from amsproof.parameters import ParameterError
from amsproof.symbolic import symbols

_PAPERS = {name: getattr(symbols, name) for name in ("n", "k", "a", "l", "m", "lam")}
_PAPERS["lambda"] = symbols.lam


def _meant(term: Node, passed: set[sp.Symbol]) -> Any:
    """A bare symbol is the paper's of that name, or else real.

    One with assumptions keeps them, unless it is `passed` to a function that asks for more.
    """
    if term.is_Symbol:
        is_bare = term.assumptions0 == {"commutative": True} and term != symbols.nu
        if term.is_Dummy:
            return sp.Dummy(term.name, term.dummy_index, real=True) if is_bare else term
        if term.name == "p" and term in passed and is_bare:
            return symbols.p
        if (ours := _PAPERS.get(term.name)) is not None and (is_bare or term in passed):
            agrees = term.assumptions0.items() <= ours.assumptions0.items()
            return ours if agrees else term
        return sp.Symbol(term.name, real=True) if is_bare else term
    if isinstance(term, BINDERS):
        body, symbol, rest = unbind(term)
        kept = 1 if isinstance(term, sp.Limit) else len(rest)  # a limit's side is no variable
        ends = (*(_meant(each, passed) for each in rest[:kept]), *rest[kept:])
        return bind(term, _meant(body, passed), _meant(symbol, passed), ends)
    if (args := tuple(_meant(each, passed) for each in term.args)) == term.args:
        return term
    return as_given(term.func, args)  # or log(exp(X))/X would become 1


def with_one_level(goals: sp.Tuple) -> sp.Tuple:
    """With exp(−a) for p; or with −log p for a, if a limit moves p. Nothing else is simplified."""
    a, p = symbols.a, symbols.p
    if not (goals.has(a) and goals.has(p)):
        return goals
    bound = {unbind(each)[1] for each in goals.atoms(*BINDERS)}
    bound |= {s for each in goals.atoms(sp.Derivative) for s in each.variables}
    if {a, p} <= bound:
        raise ParameterError(
            "p is exp(−a), so they cannot both be moved: write it with one of them."
        )
    ends = (
        end for each in goals.atoms(*BINDERS) if unbind(each)[1] == p for end in unbind(each)[2]
    )
    if any(end.is_negative or (end - 1).is_positive for end in ends):
        raise ParameterError("p is exp(−a), so it cannot be moved outside [0, 1].")
    old, new = (a, -sp.log(p)) if p in bound else (p, sp.exp(-a))

    def put(term: Node) -> Node:
        is_power = term.is_Pow and term.base == old and term.exp.is_Rational
        if term in (old, sp.log(p), sp.exp(-a)) or is_power:
            return term.xreplace({old: new})
        return as_given(term.func, [put(each) for each in term.args]) if term.has(old) else term

    return put(goals)


def _passed(term: Node) -> set[sp.Symbol]:
    """The symbols that are the argument of their own name in a named function; and p beside a."""
    pairs = (p for each in term.atoms(Named) for p in zip(each.parameters, each.args, strict=False))
    found = {given for own, given in pairs if given.is_Symbol and given.name == own.name}
    has_a = any(each.name == "a" for each in term.atoms(sp.Symbol))
    return found | {sp.Symbol("p")} if has_a else found


def meant(term: Node) -> Any:
    """The term, in the symbols that its own stand for."""
    return _meant(term, _passed(term))
