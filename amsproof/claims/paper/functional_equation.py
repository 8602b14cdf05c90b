"""§5.2, first half: order statistics, Θ, and the functional equation (15)."""

import sympy as sp

from amsproof.claims.engine import derived
from amsproof.claims.paper.notation import (
    GAMMA,
    POWER,
    RUN,
    THETA,
    F,
    Goal,
    b,
    f,
    weight,
)
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.tactics import (
    algebra,
    cases,
    from_slope,
    induction,
    unfolded,
)
from amsproof.logic.terms.chance import Indicator, Mean
from amsproof.logic.terms.kinds import Term, equal
from amsproof.logic.terms.named import Named, Nth
from amsproof.symbolic.functions import Below, Density, Distribution, Gamma, Lowest, Theta
from amsproof.symbolic.symbols import a, j, k, l, lam, n, x, y, z
from amsproof.symbolic.variables import Iterations

_ONE = 1 - sp.exp(x - y)  # F(y; x), the distribution function of one replica
_AT_ONCE = Mean(POWER * Indicator(sp.Eq(Iterations(*RUN), 0)))


@derived(
    "def-5.1",
    "Law of the k-th order statistic",
    statement="Among n independent exponential replicas above x, the k-th lowest has the density f "
    "and the distribution function F of Definition 5.1. Two neighbouring F differ by a binomial "
    "probability.",
    scope="all n, k, x, y",
    goals=[
        equal(f(k), k * sp.binomial(n, k) * _ONE ** (k - 1) * sp.exp((n - k + 1) * (x - y))),
        equal(Below(n, l, y, x), F(l) - F(l + 1)),
        equal(Lowest(n, k, y, x), F(k)),
        equal(Nth(Lowest(n, k, y, x), 1), f(k)),
    ],
)
def order_statistic(d: Derivation, formula: Goal, gap: Goal, cdf: Goal, density: Goal) -> None:
    d.show("the library's density is the printed one", formula, algebra(d.definition(Density)))
    plain = algebra(d.definition(Density))
    along_y = unfolded(d.definition(Below, Distribution), from_slope(y, x, plain, plain))
    gaps = d.show(
        "both sides agree at y = x, and have one derivative in y",
        gap,
        cases(sp.Eq(l, 0), l >= 1, by=along_y),
    )
    fewer = d.argue(
        "The replicas are independent, so the number of them below y is binomial. The k-th lowest "
        "is above y exactly when that number is less than k.",
        equal(Lowest(n, k, y, x), 1 - sp.Sum(Below(n, j, y, x), (j, 0, k - 1))),
    )
    rules = [gaps, *fewer]
    first = algebra(rules, d.definition(Distribution)[0])
    law = d.show(
        "that sum telescopes",
        cdf,
        induction(k, first, lambda last: algebra(rules, last.stated), start=1),
    )
    integral = d.show(
        "so the probability is an integral of f",
        equal(Lowest(n, k, y, x), sp.Integral(f(k, z), (z, x, y))),
        algebra(law, d.definition(Distribution)),
    )
    d.show("whose derivative is f", density, algebra(d.differentiated(integral, y)))


@derived(
    "eq-14",
    "Θ counts the runs with J = 0",
    statement="The sum Θ of (14) is the part of Γ that comes from the runs that stop at once.",
    scope="all n, k, λ, a, x",
    uses=[order_statistic],
    goals=[
        equal(THETA, sp.Sum(weight(l) * (F(l, a) - F(l + 1, a)), (l, 0, k - 1))),
        equal(THETA, sp.Sum(weight(l) * b(l), (l, 0, k - 1))),
        equal(THETA, _AT_ONCE),
    ],
)
def first_term(d: Derivation, printed: Goal, binomial: Goal, mean: Goal) -> None:
    d.show("the library's Θ is the printed sum", printed, algebra(d.definition(Theta)))
    gaps = d.known("def-5.1")[1]
    masses = d.show("its terms are binomial masses", binomial, algebra(d.definition(Theta), gaps))
    stop = d.argue(
        "A run makes no iteration exactly when fewer than k of its n independent first replicas "
        "lie below a. If l of them do, the estimate is the share 1 − l/n of the others.",
        equal(_AT_ONCE, sp.Sum(((n - l) / n) ** (n * lam) * b(l), (l, 0, k - 1))),
    )
    d.show("which is the same sum", mean, algebra(masses, stop))


def against(kernel: Term, function: type[Named] = Gamma) -> Term:
    """The integral of Γ, or of a function like it, against a function of y, from x to a."""
    return sp.Integral(function(n, k, lam, a, y) * kernel, (y, x, a))


@derived(
    "prop-5.2",
    "Functional equation (15)",
    statement="As a function of the starting level x, Γ solves an integral equation: a run either "
    "stops at once, or pays for one iteration and goes on from its first level y.",
    scope="all n, k, λ, a, x",
    uses=[first_term, order_statistic],
    goals=[equal(GAMMA, weight(k) * against(f(k)) + THETA)],
)
def functional_equation(d: Derivation, equation: Goal) -> None:
    afresh = against(Nth(Lowest(n, k, y, x), 1))
    (split,) = d.argue(
        "The exponential law has no memory. So if the first level, which is the k-th lowest "
        "replica, is some y < a, then the rest is a run from y, whose estimate is multiplied by "
        "1 − k/n. Otherwise there is no iteration.",
        equal(GAMMA, _AT_ONCE + ((n - k) / n) ** (n * lam) * afresh),
    )
    d.argue(
        "No replica falls below a at a rate above 1, so J is at most a Poisson variable of mean "
        "na. As p̂^(nλ) grows at most geometrically with J, Γ is finite, and bounded on [0, a]."
    )
    density, theta = d.known("def-5.1")[3], d.known("eq-14")[2]
    d.show(
        "put in the first level's density, and Θ", equation, algebra(split.stated, density, theta)
    )
