"""Keeping SymPy's guesses out of statements.

SymPy folds sums and cases as it builds them, takes the sign of an integral from quadrature, and a
floor from too few digits, not always rightly. So a statement has sealed twins of those constructs,
which print as SymPy's do.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import Application
from sympy.functions.elementary.piecewise import ExprCondPair

from amsproof.logic.terms.kinds import RELATIONS, Node, Term


def _twin(base: type, **members: Any) -> Any:
    members |= {"__module__": __name__, "is_number": False, "_eval_evalf": lambda *_: None}
    return type(base)(base.__name__, (base,), members)


def _inert(base: type) -> Any:
    """One that SymPy neither rearranges nor knows anything of."""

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
    return _twin(
        base, __new__=new, _eval_expand_basic=same, _eval_factor=same, **dict.fromkeys(known)
    )


def _stepped(base: Any) -> Any:
    """One that jumps, and so is worked out only on a polynomial with rational coefficients."""

    def evaluate(cls: type, *args: Term) -> Term | None:
        parts = (e for each in args for e in sp.preorder_traversal(each))
        is_plain = all(e.is_Add or e.is_Mul or e.is_Symbol or e.is_Rational for e in parts)
        return base.eval.__func__(cls, *args) if is_plain else None

    plain = {each: getattr(sp.Expr, each) for each in ("__lt__", "__le__", "__gt__", "__ge__")}
    return _twin(base, eval=classmethod(evaluate), **plain)


Sum, Product, Integral = map(_inert, (sp.Sum, sp.Product, sp.Integral))
Piecewise, Branch = map(_inert, (sp.Piecewise, ExprCondPair))
INERT = {each.__base__: each for each in (Sum, Product, Integral, Piecewise, Branch)}
SEALED = INERT | {
    each: _stepped(each) for each in (sp.floor, sp.ceiling, sp.Abs, sp.KroneckerDelta)
}
SEALED |= {
    each: _twin(each) for each in (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.erf)
}
_PLAIN = {twin: each for each, twin in SEALED.items()}


def __getattr__(name: str) -> type:
    """Pickles look for a twin here, by its name."""
    for twin in _PLAIN:
        if twin.__name__ == name:
            return twin  # type: ignore[no-any-return]
    raise AttributeError(name)


def kind_of(term: Node) -> type:
    """SymPy's class for a construct, whether it is sealed or not."""
    kind: type = _PLAIN.get(type(term), type(term))
    return kind


def as_given(kind: type, args: Sequence[Node]) -> Node:
    """A construct on these arguments, with nothing simplified."""
    if kind in (sp.And, sp.Or):
        made = sp.Basic.__new__(kind, *args)
        made._argset = frozenset(args)
        return made
    is_eager = issubclass(kind, (sp.Add, sp.Mul, sp.Pow, Application, *RELATIONS))
    return kind(*args, evaluate=False) if is_eager else kind(*args)


@lru_cache(maxsize=1 << 16, typed=True)
def seal(term: Node) -> Node:
    """The same term, with the twins in the place of SymPy's constructs."""
    args = tuple(map(seal, term.args))
    is_same = type(term) not in SEALED and args == term.args
    return term if is_same else as_given(SEALED.get(type(term), term.func), args)
