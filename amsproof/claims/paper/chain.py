"""The count's chain, and what follows from it at once: §2.3, and the case k = 1 of §5.1."""

from typing import Any

import sympy as sp

from amsproof import simulate
from amsproof.claims.engine import derived
from amsproof.claims.evidence import Settings
from amsproof.claims.measures import count_law
from amsproof.claims.paper.functional_equation import order_statistic
from amsproof.claims.paper.notation import RUN, Goal, Steps, equal
from amsproof.law import EstimatorLaw
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.kernel.rules import algebra, between, from_slope, induction, pointwise
from amsproof.logic.terms.binding import substitute
from amsproof.logic.terms.chance import Mean, Prob
from amsproof.logic.terms.named import Nth
from amsproof.symbolic.functions import Gamma, Mass
from amsproof.symbolic.symbols import a, j, k, l, lam, m, n, t, x, z
from amsproof.symbolic.variables import Corrector, Iterations, Waiting

CHAIN = (
    "The exponential law has no memory. So as the distance from x to a grows, while L replicas lie "
    "below a, each of the other n − L falls below it at rate 1. Then L rises by 1, or, if it would "
    "reach k, J rises by 1 and L returns to 0. At distance 0, both are 0. This is the count's "
    "chain. Its rates are at most n, so the count is at most a Poisson variable, and Kolmogorov's "
    "equations hold for any function that grows at most geometrically with it."
)


def jump(value: sp.Expr) -> sp.Expr:
    """The generator of the chain, applied to a function of J = j and L = l."""
    onward, closed = (substitute(value, at) for at in ({l: l + 1}, {j: j + 1, l: 0}))
    return (n - l) * (sp.Piecewise((onward, l < k - 1), (closed, True)) - value)


def of_run(value: sp.Expr) -> sp.Expr:
    return substitute(value, {j: Iterations(*RUN), l: Waiting(*RUN)})


def kolmogorov(d: Derivation, variable: sp.Expr, value: sp.Expr) -> tuple[Fact, Fact]:
    """The derivative in x of the mean of a variable, and its mean at x = a.

    `value` is the variable as a function of J = j and L = l, which is checked.
    """
    same = equal(Mean(variable), Mean(of_run(value)))
    if variable != of_run(value):
        d.show("in terms of J and L", same, pointwise(algebra(), unfold=True))
    slope, start = d.argue(
        CHAIN,
        equal(sp.Derivative(Mean(variable), x), -Mean(of_run(jump(value)))),
        equal(substitute(Mean(variable), {x: a}), substitute(value, {j: 0, l: 0})),
    )
    return slope, start


def _mass(count: Any, order: int = 0, span: Any = t) -> sp.Expr:
    return Nth(Mass(n, 1, span, count), order)


def exponential_series(d: Derivation) -> Fact:
    total = sp.Sum(z**m / sp.factorial(m), (m, 0, sp.oo))
    return d.cite("The power series of exp", equal(total, sp.exp(z)))[0]


def _simulated_poisson(settings: Settings) -> Steps:
    sample = simulate.ams(10, 1, a=2, runs=100_000, rng=settings.seed)
    masses = EstimatorLaw(10, 1, a=2).count.pmf(range(50))
    yield count_law("the algorithm has these masses", "n = 10, a = 2", sample.iterations, masses)


@derived(
    "k1-poisson",
    "The case k = 1",
    statement="For k = 1 the number of iterations, which is the count M, has a Poisson law, and "
    "the corrector is 1. So Γ has a closed form.",
    scope="k = 1; all n, λ, a",
    uses=[order_statistic],
    goals=[
        equal(_mass(m), sp.exp(-n * t) * (n * t) ** m / sp.factorial(m)),
        equal(Prob(sp.Eq(Corrector(n, 1, a, 0), 1)), 1),
        equal(Gamma(n, 1, lam, a), sp.exp(n * a * ((1 - 1 / n) ** (n * lam) - 1))),
    ],
    cross_checks=_simulated_poisson,
)
def poisson_case(d: Derivation, masses: Goal, corrector: Goal, transform: Goal) -> None:
    terms = sp.Sum(_mass(m, span=a) * (1 - 1 / n) ** (n * lam * m), (m, 0, sp.oo))
    *chain, mean = d.argue(
        CHAIN,
        equal(_mass(0, 1), -n * _mass(0)),
        equal(_mass(m + 1, 1), n * (_mass(m) - _mass(m + 1))),
        equal(_mass(m, span=0), sp.KroneckerDelta(m, 0)),
        equal(Gamma(n, 1, lam, a), terms),
    )
    scaled = d.show(
        "with the integrating factor exp(nt)",
        equal(sp.exp(n * t) * _mass(m), (n * t) ** m / sp.factorial(m)),
        induction(
            m,
            from_slope(t, 0, algebra(chain), algebra(chain)),
            lambda last: from_slope(t, 0, algebra(chain), algebra(chain, last.at({t: between(t)}))),
        ),
    )
    poisson = d.show("so the law is Poisson's", masses, algebra(scaled))
    d.show("L is below 1", corrector, pointwise(algebra(), unfold=True))
    series = exponential_series(d).at({z: n * a * (1 - 1 / n) ** (n * lam)})
    d.show("sum the series", transform, algebra(mean, poisson, series))
