"""Symbols and independent descriptions that the checks of several sections use."""

from collections.abc import Iterator
from typing import TypeAlias

import sympy as sp

from amsproof.claims.engine import Evidence
from amsproof.symbolic import n, x, y

Steps: TypeAlias = Iterator[Evidence]

l, m = sp.symbols("l m", integer=True, positive=True)
t = sp.Symbol("t", positive=True)  # a − x
c = sp.Symbol("c")  # the factor that one iteration costs

MEMORYLESS = "The exponential law has no memory, so AMS starts afresh at each level"
CAUCHY_LIPSCHITZ = "Cauchy–Lipschitz: a linear ODE has one solution for given initial values"
ROOT_CONTINUITY = "The roots of a polynomial are continuous in its coefficients"
GARTNER_ELLIS = "The Gärtner–Ellis theorem (its hypotheses on Λ are checked)"
CONTRACTION = "The contraction principle"
CRAMER = "Cramér's theorem"
BOREL_CANTELLI = "The Borel–Cantelli lemma"
LEVY = "Convergence of Laplace transforms gives convergence in law; the delta method"


def binomial_mass(j: sp.Expr) -> sp.Expr:
    """P(exactly j of n replicas above x are below y): it needs no order statistic."""
    return sp.binomial(n, j) * (1 - sp.exp(x - y)) ** j * sp.exp((n - j) * (x - y))


def chain_rows(size: int) -> Iterator[list[sp.Expr]]:
    """The first row of (−Q)^m for m = 0…k: the m-th x-derivative of the chain's Γ, at a."""
    row = [sp.Integer(1)] + [sp.Integer(0)] * (size - 1)
    for _ in range(size + 1):
        yield row
        leaving = [(n - j) * entry for j, entry in enumerate(row)]
        arriving = [c * leaving[-1], *leaving[:-1]]
        row = [sp.expand(out - into) for out, into in zip(leaving, arriving, strict=True)]
