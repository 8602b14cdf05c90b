"""Sums, products, integrals and cases that SymPy neither rearranges nor knows anything of.

SymPy's own are folded as they are built, and get their signs from quadrature, not always rightly.
A statement has only these, which print as SymPy's do.
"""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from amsproof.logic.terms.kinds import RELATIONS, Node


def _sealed(base: type) -> Any:
    def new(cls: type, *args: Any, **_: Any) -> Node:
        if base is sp.Piecewise:
            return sp.Basic.__new__(cls, *(Branch(*pair) for pair in args))
        parts = [sp.sympify(each, strict=True) for each in args]
        made = sp.Basic.__new__(cls, *parts)
        if base is not ExprCondPair:
            made.is_commutative = parts[0].is_commutative
        return made

    def same(self: Node, **_: Any) -> Node:
        return self

    known = [e for e in dir(base) if e.startswith("_eval_is_") and e not in dir(sp.Function)]
    members: dict[str, Any] = dict.fromkeys(
        [*known, "_eval_is_extended_positive", "_eval_is_extended_negative"]
    )
    members |= {"__new__": new, "__module__": __name__, "is_number": False}
    members |= {"_eval_expand_basic": same, "_eval_factor": same, "_eval_evalf": lambda *_: None}
    return type(base)(base.__name__, (base,), members)


Sum, Product, Integral = map(_sealed, (sp.Sum, sp.Product, sp.Integral))
Piecewise, Branch = map(_sealed, (sp.Piecewise, ExprCondPair))
SEALED = {each.__base__: each for each in (Sum, Product, Integral, Piecewise, Branch)}


@lru_cache(maxsize=1 << 16, typed=True)
def seal(term: Node) -> Node:
    """The same term with these in the place of SymPy's. Nothing else in it is simplified."""
    args = [seal(each) for each in term.args]
    if type(term) in SEALED:
        return SEALED[type(term)](*args)
    if all(new is old or new == old for new, old in zip(args, term.args, strict=True)):
        return term
    is_eager = isinstance(term, (sp.Add, sp.Mul, sp.Pow, sp.core.function.Application, *RELATIONS))
    return term.func(*args, evaluate=False) if is_eager else term.func(*args)
