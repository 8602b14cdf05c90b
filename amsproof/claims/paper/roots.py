"""The end of §5.2: the roots, the weights, and the term that dominates."""

import sympy as sp

from amsproof.claims.engine import corrected, derived
from amsproof.claims.paper.initial_values import initial_conditions
from amsproof.claims.paper.notation import GAMMA, Goal, equal, lim, root, weight, where
from amsproof.claims.paper.ode import closed_forms, ode
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.rules import algebra, cases, induction, squeeze
from amsproof.logic.kernel.theorems import roots_converge, same_solution, weights_converge
from amsproof.symbolic.functions import Characteristic, Distinct, Root, Weight
from amsproof.symbolic.symbols import a, i, j, k, l, lam, m, n, nu, x

_CIRCLE = 1 - sp.exp(-lam) * sp.exp(2 * sp.pi * sp.I * (l - 1) / k)
_APART = Distinct(n, k, lam)
_FIRST = (1 - sp.exp(-lam)) * (x - a)


def _term(place: sp.Expr, less: sp.Expr = sp.S.Zero) -> sp.Expr:
    return Weight(n, k, lam, place) * sp.exp((root(place) - less) * (x - a))


@derived(
    "eq-20",
    "Limits of the roots",
    statement="Divided by n, the k roots of the characteristic polynomial tend to evenly spaced "
    "points on a circle about 1, so they are distinct for large n. The printed ~ is read as a "
    "limit, since the first point is 0 at λ = 0.",
    scope="all k, λ",
    uses=[ode, closed_forms],
    goals=[
        equal(Characteristic(n, k, lam, root(l)), 0),
        equal(lim(root(l) / n), _CIRCLE),
        equal(lim(_APART), 1),
    ],
)
def root_limits(d: Derivation, zero: Goal, limit: Goal, distinct: Goal) -> None:
    d.show("this defines the roots", zero, algebra(d.definition(Root)))

    def product(factor: sp.Expr, count: sp.Expr) -> sp.Expr:
        return sp.Product(factor, (j, 0, count - 1))

    scalings = [
        d.show(
            "take a factor n out of each factor",
            equal(product(each, m), n**m * product(each / n, m)),
            induction(m, algebra(), algebra),
        ).at({m: k})
        for each in (nu - n + j, n - j)
    ]
    scaled = product((nu - n + j) / n, k) - (-1) ** k * weight(k) * product((n - j) / n, k)
    polynomial = d.show(
        "so, by (17)",
        equal(Characteristic(n, k, lam, nu), n**k * scaled),
        algebra(d.known("eq-17")[2], scalings),
    )
    d.show("the roots follow the polynomial", limit, roots_converge(algebra(polynomial)))
    d.show("and have distinct limits", distinct, roots_converge(algebra(polynomial), _CIRCLE))


@derived(
    "eq-21",
    "Limits of the weights",
    statement="In the limit, the first root takes all the weight.",
    scope="all k, λ",
    uses=[initial_conditions, root_limits],
    goals=[equal(lim(Weight(n, k, lam, l)), sp.KroneckerDelta(l, 1))],
)
def weight_limits(d: Derivation, limit: Goal) -> None:
    limits = [d.known("eq-20")[1], d.known("lemma-5.4")[1]]
    d.show("solve the limit of system (35)", limit, weights_converge(_CIRCLE, algebra(limits)))


@derived(
    "prop-5.6",
    "Γ as a sum of exponentials (19)",
    statement="Once the roots are distinct, Γ is a sum of k exponentials. Every other root ends up "
    "to the right of the first, by a distance of order n.",
    scope="all k, λ, a, x; all n at which the roots are distinct",
    uses=[ode, root_limits, weight_limits, initial_conditions],
    goals=[
        where(_APART > 0, GAMMA, sp.Sum(_term(i), (i, 1, k))),
        where(l >= 2, lim(sp.re(root(l) - root(1)) / n) > 0),
    ],
)
def sum_of_exponentials(d: Derivation, total: Goal, gap: Goal) -> None:
    equation = d.known("prop-5.3")[0]
    (system,), (zero,) = d.definition(Weight), d.definition(Root)
    (polynomial,) = d.definition(Characteristic)
    power = d.show(
        "a root of χ has this k-th power",
        equal(root(l) ** k, root(l) ** k - polynomial.at({nu: root(l)}).statement.relation.rhs),
        algebra(zero.stated, polynomial.at({nu: root(l)}).stated),
    )
    d.show(
        "the sum solves the ODE, with the initial values of Γ",
        total,
        same_solution(
            equation,
            x,
            a,
            lambda place: algebra(power.at({l: place})),
            algebra(d.known("lemma-5.4")[0], system),
        ),
    )
    d.show("by (20)", gap, algebra(d.known("eq-20")[1]))


def _smaller(scale: sp.Expr) -> Goal:
    ratio = sp.exp(sp.re(root(l)) * (x - a) - scale * _FIRST)
    return where((l >= 2) & (x < a), lim(ratio), 0)


_RATE = where(x < a, lim(sp.log(GAMMA) / n), _FIRST)


@derived(
    "dominant-term",
    "The first root dominates",
    statement="The two displays after Proposition 5.6: the terms of the other roots are "
    "negligible, and the first root alone gives the growth of log Γ.",
    scope="all k, λ; x < a",
    uses=[sum_of_exponentials, root_limits, weight_limits],
    goals=[_smaller(1), where(x < a, lim(root(1) * (x - a)), _FIRST), _RATE],
    correction=corrected(
        "The same, with the factor n that each display has lost.",
        [_smaller(n), where(x < a, lim(root(1) * (x - a) / n), _FIRST), _RATE],
        "The conclusion that the proof draws from the two displays is right.",
        cause="A factor n is lost in two displays",
    ),
    hints=[{k: 5, l: 2, lam: -2, a: 1, x: 0}],
)
def dominant_term(d: Derivation, others: Goal, first: Goal, rate: Goal) -> None:
    _, roots, distinct = d.known("eq-20")
    d.show("by (20) the exponent falls like −n", others, algebra(roots))
    d.show("by (20)", first, algebra(roots))
    terms = d.show(
        "relative to the first exponential, by (20) and (21)",
        where(x < a, lim(_term(l, root(1))), sp.KroneckerDelta(l, 1)),
        cases(sp.Eq(l, 1), l >= 2, by=algebra(roots, d.known("eq-21"))),
    )
    total, relative = sp.Sum(_term(i, root(1)), (i, 1, k)), GAMMA * sp.exp(-root(1) * (x - a))
    ratio = d.show(
        "add the k terms of (19)",
        where(x < a, lim(relative), 1),
        squeeze(
            total,
            total,
            terms,
            distinct,
            once=[k < n, _APART > 0],
            by=algebra(d.known("prop-5.6")[0]),
        ),
    )
    split = sp.log(relative) / n + root(1) * (x - a) / n
    d.show("take logs", rate, squeeze(split, split, ratio, roots, once=[k < n]))
