"""Short names for the terms that the statements of several sections use."""

from typing import TypeAlias

import sympy as sp

from amsproof.logic.tactics import Tactic, pointwise
from amsproof.logic.terms.kinds import Formula, Term, equal
from amsproof.logic.terms.named import Nth
from amsproof.symbolic.functions import Below, Density, Distribution, Gamma, Mu, R, Root, Theta
from amsproof.symbolic.symbols import a, j, k, l, lam, n, p, x, y
from amsproof.symbolic.variables import Estimate, Iterations, Waiting

Goal: TypeAlias = Formula

GAMMA, THETA = Gamma(n, k, lam, a, x), Theta(n, k, lam, a, x)
RUN = (n, k, a, x)  # the arguments of a random variable of one run
POWER = sp.exp(n * lam * sp.log(Estimate(*RUN)))  # p̂^(nλ)
P_HAT = Estimate(n, k, -sp.log(p), 0)
LAMBDA = -sp.log(p) * (sp.exp(-lam) - 1)
VARIANCE = -(p**2) * sp.log(p)


def weight(lost: Term) -> Term:
    return (1 - lost / n) ** (n * lam)


def f(l: Term, at: Term = y) -> Term:
    return Density(n, l, at, x)


def F(l: Term, at: Term = y, start: Term = x) -> Term:
    return Distribution(n, l, at, start)


def b(l: Term, order: Term = 0, start: Term = x) -> Term:
    """The binomial mass at the threshold, or a derivative of it in x."""
    return Nth(Below(n, l, a, start), order)


def mu(l: Term) -> Term:
    return Mu(n, k, l)


def r(m: Term, l: Term) -> Term:
    return R(n, k, m, l)


def root(l: Term) -> Term:
    return Root(n, k, lam, l)


def lim(term: Term, size: sp.Symbol = n) -> Term:
    return sp.Limit(term, size, sp.oo)


def where(condition: Formula, left: Term, right: Term = None) -> Goal:
    """A relation under a condition: left = right, or `left` itself if that is the relation."""
    relation = left if right is None else equal(left, right)
    return relation if condition is sp.true else sp.Implies(condition, relation, evaluate=False)


def each_run(inner: Tactic) -> Tactic:
    """A linear relation between means, from the same one for each outcome J = j, L = l."""
    return pointwise(inner, lambda of: {Iterations(*of.args): j, Waiting(*of.args): l})
