"""Names for the kinds of SymPy object that statements are made of."""

from typing import TypeAlias

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

Term: TypeAlias = sp.Expr  # it has a value
Relation: TypeAlias = Relational  # two terms compared
Formula: TypeAlias = Boolean  # a relation, or several joined by and, or, not and implies
Node: TypeAlias = sp.Basic  # any of these

ORDERS = (sp.Lt, sp.Le, sp.Gt, sp.Ge)
RELATIONS = (*ORDERS, sp.Eq, sp.Ne)


def relate(left: Term | int, sign: str, right: Term | int) -> Relation:
    """A relation that SymPy leaves undecided."""
    return sp.Rel(left, right, sign, evaluate=False)


def equal(left: Term | int, right: Term | int) -> Relation:
    return relate(left, "==", right)


def sign_of(symbol: sp.Symbol) -> list[Relation]:
    """The inequality that a symbol's assumptions state, if any."""
    signs = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}
    for name, sign in {**signs, "nonzero": "!="}.items():
        if getattr(symbol, f"is_{name}"):
            return [relate(symbol, sign, 0)]
    return []


class Finite(Boolean):  # type: ignore[misc]
    """That a term is defined, and is not ±∞."""

    def __new__(cls, term: Term | int) -> "Finite":
        return super().__new__(cls, sp.S(term))  # type: ignore[no-any-return]
