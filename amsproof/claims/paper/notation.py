"""Short names for the terms that the statements of several sections use."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import sympy as sp

from amsproof.claims.evidence import Evidence
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.named import Nth
from amsproof.symbolic.functions import Below, Density, Distribution, Gamma, Mu, R, Root, Theta
from amsproof.symbolic.symbols import a, k, lam, n, p, x, y
from amsproof.symbolic.variables import Estimate

Goal: TypeAlias = Any
Steps: TypeAlias = Iterator[Evidence]

GAMMA, THETA = Gamma(n, k, lam, a, x), Theta(n, k, lam, a, x)
RUN = (n, k, a, x)  # the arguments of a random variable of one run
POWER = sp.exp(n * lam * sp.log(Estimate(*RUN)))  # p̂^(nλ)
P_HAT = Estimate(n, k, -sp.log(p), 0)
LAMBDA = -sp.log(p) * (sp.exp(-lam) - 1)
VARIANCE = -(p**2) * sp.log(p)


def weight(lost: Any) -> sp.Expr:
    return (1 - lost / n) ** (n * lam)


def f(l: Any, at: Any = y) -> sp.Expr:
    return Density(n, l, at, x)


def F(l: Any, at: Any = y, start: Any = x) -> sp.Expr:
    return Distribution(n, l, at, start)


def b(l: Any, order: Any = 0, start: Any = x) -> sp.Expr:
    """The binomial mass at the threshold, or a derivative of it in x."""
    return Nth(Below(n, l, a, start), order)


def mu(l: Any) -> sp.Expr:
    return Mu(n, k, l)


def r(m: Any, l: Any) -> sp.Expr:
    return R(n, k, m, l)


def root(l: Any) -> sp.Expr:
    return Root(n, k, lam, l)


def lim(term: sp.Expr, size: sp.Symbol = n) -> sp.Expr:
    return sp.Limit(term, size, sp.oo)


def equal(left: Any, right: Any) -> Goal:
    return sp.Eq(left, right, evaluate=False)


def where(condition: Formula, left: Any, right: Any = None) -> Goal:
    """A relation under a condition: left = right, or `left` itself if that is the relation."""
    return sp.Implies(condition, left if right is None else equal(left, right), evaluate=False)
