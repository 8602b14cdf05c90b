"""The end of §5.2: the roots, the weights, and the term that dominates."""

import sympy as sp

from amsproof.claims.engine import corrected, derived
from amsproof.claims.paper.initial_values import initial_conditions
from amsproof.claims.paper.notation import GAMMA, Goal, lim, mu, r, root, weight, where
from amsproof.claims.paper.ode import Solution, closed_forms, ode
from amsproof.logic.kernel import theorems
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.tactics import Tactic, algebra, by, cases, induction, squeeze
from amsproof.logic.terms.kinds import Term, equal
from amsproof.symbolic.functions import Characteristic, Distinct, Root, Weight
from amsproof.symbolic.symbols import a, i, j, k, l, lam, m, n, nu, x, y
from amsproof.symbolic.theorems import distinct_roots, root_limit, weight_limit

_CIRCLE = 1 - sp.exp(-lam) * sp.exp(2 * sp.pi * sp.I * (l - 1) / k)
_RADIUS = sp.exp(-lam)
_APART = Distinct(n, k, lam)
_FIRST = (1 - sp.exp(-lam)) * (x - a)


def _term(place: Term, less: Term = sp.S.Zero) -> Term:
    return Weight(n, k, lam, place) * sp.exp((root(place) - less) * (x - a))


@derived(
    "eq-20",
    "Limits of the roots",
    statement="Divided by n, the k roots of the characteristic polynomial tend to evenly spaced "
    "points on a circle about 1, so they are distinct for large n. The printed ~ is read as a "
    "limit, since the first point is 0 at λ = 0.",
    scope="all k, λ",
    uses=[closed_forms],
    goals=[
        equal(Characteristic(n, k, lam, root(l)), 0),
        equal(lim(root(l) / n), _CIRCLE),
        equal(lim(_APART), 1),
    ],
)
def root_limits(d: Derivation, zero: Goal, limit: Goal, distinct: Goal) -> None:
    d.show("this defines the roots", zero, algebra(d.definition(Root)))

    def product(factor: Term, count: Term) -> Term:
        return sp.Product(factor, (j, 0, count - 1))

    scaling = d.show(
        "take a factor n out of each factor",
        equal(product(n - j, m), n**m * product((n - j) / n, m)),
        induction(m, algebra(), algebra),
    )
    scaled = product((nu - n + j) / n, k) - (-1) ** k * weight(k) * product((n - j) / n, k)
    polynomial = d.show(
        "so, by (17)",
        equal(Characteristic(n, k, lam, nu), n**k * scaled),
        algebra(d.known("eq-17")[2], scaling.at({m: k})),
    )
    d.show(
        "(1 − k/n)^(λn) tends to exp(−kλ), and the roots follow the polynomial",
        limit,
        by(root_limit(_RADIUS), algebra(polynomial)),
    )
    d.show("and have distinct limits", distinct, by(distinct_roots(_RADIUS), algebra(polynomial)))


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
    theorem = weight_limit(_RADIUS, sp.KroneckerDelta(i, 1))
    d.show(
        "divide row m of the system (35) by n^m, and solve its limit",
        limit,
        by(theorem, algebra(limits)),
    )


def _same_solution(one: Term, other: Term, *tactics: Tactic) -> Tactic:
    """Two functions of x that solve (16), and that have the same derivatives at a, are equal."""
    u, v = (each.xreplace({x: y}) for each in (one, other))
    return by(theorems.linear_ode(u, v, y, m, (k, weight(k) * mu(k), r(m, k)), a, x), *tactics)


@derived(
    "uniqueness",
    "(15) has one solution",
    statement="Γ is the only bounded solution of the integral equation (15).",
    scope="all n, k, λ, a, x",
    uses=[ode, initial_conditions],
    goals=[equal(Solution.example(), GAMMA)],
)
def uniqueness(d: Derivation, same: Goal) -> None:
    (gamma, other), (first, _, starts) = d.known("prop-5.3"), d.known("lemma-5.4")
    rule = _same_solution(*same.args, algebra(other), algebra(gamma), algebra(first, starts))
    d.show("both solve (16), with the initial values (18)", same, rule)


@derived(
    "prop-5.6",
    "Γ as a sum of exponentials (19)",
    statement="Once the roots are distinct, Γ is a sum of k exponentials. Every other root ends up "
    "to the right of the first, by a distance of order n.",
    scope="all k, λ, a, x; all n at which the roots are distinct",
    uses=[ode, root_limits, initial_conditions],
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
        _same_solution(
            GAMMA,
            sp.Sum(_term(i), (i, 1, k)),
            algebra(equation),
            algebra(power.at({l: i})),
            algebra(d.known("lemma-5.4")[0], system),
        ),
    )
    d.show(
        "by (20) that limit is exp(−λ)(1 − cos(2π(l − 1)/k)), and the cosine is below 1",
        gap,
        algebra(d.known("eq-20")[1]),
    )


def _smaller(scale: Term) -> Goal:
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
