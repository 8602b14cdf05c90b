"""The paper's symbols, and arguments that may be either a symbol or a number."""

from typing import Any

import sympy as sp

from amsproof import parameters
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.statements import Statement

n, k = sp.symbols("n k", integer=True, positive=True)
lam = sp.Symbol("lambda", real=True)
a = sp.Symbol("a", positive=True)
x, y = sp.symbols("x y", real=True)
nu = sp.Symbol("nu")
l, m, j = sp.symbols("l m j", integer=True, nonnegative=True)
i, N = sp.symbols("i N", integer=True, positive=True)
p, alpha, beta, epsilon = sp.symbols("p alpha beta epsilon", positive=True)
t = sp.Symbol("t", nonnegative=True)
u, v, z = sp.symbols("u v z", real=True)

UNDERSTOOD = (k < n, p < 1, alpha < 1)  # in any statement that has these symbols

MAX_K = 100


def understood(goal: Formula) -> Statement:
    return Statement.of(goal, UNDERSTOOD)


def is_symbolic(value: Any) -> bool:
    return isinstance(value, sp.Expr) and not (value.is_Rational or value.is_Float)


def exact(name: str, value: Any) -> sp.Expr:
    """A SymPy expression as it is, and any other real argument as a rational. Text is never run."""
    if is_symbolic(value) and value.is_finite is not False and value is not sp.nan:
        return value
    return sp.Rational(*parameters.real(name, value).as_integer_ratio())


def sizes(k: Any, n: Any) -> tuple[int, sp.Expr]:
    """A whole k, and n as a symbol or a whole number above k."""
    k = parameters.integer("k", k, minimum=1, limit=MAX_K)
    return k, n if is_symbolic(n) and n.free_symbols else sp.Integer(parameters.replicas(n, k)[0])
