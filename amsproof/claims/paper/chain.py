"""The count's chain, and what follows from it at once: §2.3, and the case k = 1 of §5.1."""

import sympy as sp

from amsproof.claims.engine import derived
from amsproof.claims.paper.notation import RUN, Goal, each_run, where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import algebra, between, from_slope, induction, termwise
from amsproof.logic.terms.binding import substitute
from amsproof.logic.terms.chance import Mean, Prob
from amsproof.logic.terms.kinds import Formula, Term, equal
from amsproof.logic.terms.named import Nth
from amsproof.symbolic.functions import Gamma, Mass
from amsproof.symbolic.symbols import a, j, k, l, lam, m, n, t, u, x, z
from amsproof.symbolic.variables import Corrector, Iterations, Waiting

CHAIN = (
    "The exponential law has no memory. So as the distance from x to a grows, while L replicas lie "
    "below a, each of the other n − L falls below it at rate 1. Then L rises by 1, or, if it would "
    "reach k, J rises by 1 and L returns to 0. At distance 0, both are 0. This is the count's "
    "chain. Its rates are at most n, so the count is at most a Poisson variable, and Kolmogorov's "
    "equations hold for any function that grows at most geometrically with it."
)


def jump(value: Term) -> Term:
    """The generator of the chain, applied to a function of J = j and L = l."""
    onward, closed = (substitute(value, at) for at in ({l: l + 1}, {j: j + 1, l: 0}))
    return (n - l) * (sp.Piecewise((onward, l < k - 1), (closed, True)) - value)


def of_run(value: Term) -> Term:
    return substitute(value, {j: Iterations(*RUN), l: Waiting(*RUN)})


def kolmogorov(d: Derivation, variable: Term, value: Term) -> tuple[Fact, Fact]:
    """The derivative in x of the mean of a variable, and its mean at x = a.

    `value` is the variable as a function of J = j and L = l, which is checked.
    """
    same = equal(Mean(variable), Mean(of_run(value)))
    is_other = variable != of_run(value)
    given = [d.show("in terms of J and L", same, each_run(algebra()))] if is_other else []
    slope, start = d.argue(
        CHAIN,
        equal(sp.Derivative(Mean(variable), x), -Mean(of_run(jump(value)))),
        equal(substitute(Mean(variable), {x: a}), substitute(value, {j: 0, l: 0})),
        given=given,
    )
    return slope, start


def _mass(count: Term, order: int = 0, span: Term = t) -> Term:
    return Nth(Mass(n, 1, span, count), order)


def exponential_sum(
    d: Derivation, series: Term, front: Term, place: Term, *using: Fact, on: Formula = sp.true
) -> Fact:
    """That a series is `front` times that of exp, at `place`."""
    total = sp.Sum(u * z**m / sp.factorial(m), (m, 0, sp.oo))
    (known,) = d.cite("The power series of exp", equal(total, u * sp.exp(z)))
    instance = known.at({u: front, z: place})
    rule = termwise(instance.statement.relation.lhs.function, algebra(using), algebra(instance))
    return d.show("sum the series", where(on, series, front * sp.exp(place)), rule)


@derived(
    "k1-poisson",
    "The case k = 1",
    statement="For k = 1 the number of iterations, which is the count M, has a Poisson law, and "
    "the corrector is 1. So Γ has a closed form.",
    scope="k = 1; all n, λ, a",
    goals=[
        equal(_mass(m), sp.exp(-n * t) * (n * t) ** m / sp.factorial(m)),
        equal(Prob(sp.Eq(Corrector(n, 1, a, 0), 1)), 1),
        equal(Gamma(n, 1, lam, a), sp.exp(n * a * ((1 - 1 / n) ** (n * lam) - 1))),
    ],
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
    d.show("L is below 1", corrector, each_run(algebra()))
    series = exponential_sum(
        d, terms, sp.exp(-n * a), n * a * (1 - 1 / n) ** (n * lam), poisson, on=n > 1
    )
    d.show("which is the closed form", transform, algebra(mean, series))
