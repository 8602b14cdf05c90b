"""A series as a SymPy sum that prints its leading term first."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cmp_to_key
from typing import Any

import sympy as sp

from amsproof.asymptotics.scales import split
from amsproof.logic.terms.kinds import Term
from amsproof.symbolic.symbols import n


def _moves(term: Term) -> bool:
    return any(each.name == n.name for each in term.free_symbols)


def _fall(term: Term) -> tuple[Any, ...]:
    """A key by which the terms of one exponential come together, the largest first."""
    factors = sp.Mul.make_args(term.expr if term.is_Order else term)
    scale = sp.Mul(*(each for each in factors if _moves(each.as_base_exp()[1])))
    logs = sum(_moves(each) for each in factors if each.has(sp.log))
    return sp.default_sort_key(scale), term.is_Order, -split(sp.Mul(*factors))[1], -logs


class Expansion(sp.Add):  # type: ignore[misc]
    """It equals the plain sum of its terms, and whatever is computed from it is a plain sum."""

    __slots__ = ()

    @property
    def func(self) -> Any:
        return sp.Add

    def as_ordered_terms(self, order: Any = None, data: bool = False) -> Any:
        plain = super().as_ordered_terms(order, data)
        return plain if order or data else sorted(plain, key=_fall)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, sp.Add):
            return bool(self.args == other.args)
        return bool(super().__eq__(other))

    def __hash__(self) -> int:
        return hash(sp.Add._from_args(self.args))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return in_order, (self.args,)


def in_order(terms: Iterable[Term]) -> Term:
    """The sum as it stands. SymPy's own would take limits, to compare each term with the Order."""
    parts = [part for each in terms for part in sp.Add.make_args(each) if part != 0]
    numbers, others = sp.sift(parts, lambda each: each.is_Rational, binary=True)
    return Expansion._from_args([*numbers, *sorted(others, key=cmp_to_key(sp.Basic.compare))])


def order_of(term: Term) -> sp.Order:
    return sp.Expr.__new__(sp.Order, term, sp.Tuple(n, sp.oo))
