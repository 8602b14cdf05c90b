"""§6.2: AMS against splitting with fixed levels."""

import sympy as sp

from amsproof.claims.engine import Narrowing, corrected, derived
from amsproof.claims.paper.crude import crude_rate
from amsproof.claims.paper.deviations import (
    exponent,
    from_inside,
    least,
    named_rate,
    outwards,
)
from amsproof.claims.paper.estimators import CHANCE, FIXED, telescoping
from amsproof.claims.paper.lemmas import exp_tangent
from amsproof.claims.paper.notation import P_HAT, VARIANCE, Goal, lim, where
from amsproof.claims.paper.principle import theorem
from amsproof.logic.kernel import probability
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import (
    algebra,
    both_limits,
    from_slope,
    induction,
    squeeze,
    upper_bound,
)
from amsproof.logic.terms.chance import RateOf, Variance
from amsproof.logic.terms.kinds import Formula, Term, equal, relate
from amsproof.logic.terms.named import LimInf
from amsproof.symbolic.rate_functions import INSIDE, CrudeRate, FixedRate, Rate
from amsproof.symbolic.symbols import N, beta, epsilon, i, j, n, p, u, y, z
from amsproof.symbolic.variables import Even, Passing

_EVEN, _ODDS = Even(n, N, p), 1 / CHANCE - 1


def _best(levels: Term) -> Term:
    return levels * (p ** (-1 / levels) - 1)


def _second_moments(count: Term) -> Term:
    return sp.Product(1 + _ODDS / n, (i, 1, count))


def _variances(d: Derivation) -> list[Fact]:
    return d.argue(
        "A share of n independent draws with the mean q has the second moment q²(1 + (1/q − 1)/n). "
        "The shares at different levels are independent, and their means have the product p.",
        equal(Variance(FIXED), p**2 * (_second_moments(N) - 1)),
        equal(Variance(_EVEN), p**2 * ((1 + _best(N) / (N * n)) ** N - 1)),
        given=d.known("eq-1")[:1],
    )


@derived(
    "fixed-levels-variance",
    "The best fixed levels",
    statement="The asymptotic variance of the fixed-level estimator is least when all levels have "
    "the same conditional probability. That least value falls as levels are added, and tends to "
    "the variance of AMS.",
    scope="all N, p, and all levels",
    uses=[telescoping],
    goals=[
        equal(lim(n * Variance(FIXED)), p**2 * sp.Sum(_ODDS, (i, 1, N))),
        equal(lim(n * Variance(_EVEN)), p**2 * _best(N)),
        relate(sp.Sum(_ODDS, (i, 1, N)), ">=", _best(N)),
        relate(_best(N + 1), "<", _best(N)),
        equal(lim(p**2 * _best(N), N), VARIANCE),
    ],
)
def fixed_variance(
    d: Derivation, general: Goal, even: Goal, bound: Goal, falls: Goal, limit: Goal
) -> None:
    exact, levels = _variances(d), d.definition(Passing)
    longer = n * _second_moments(j) * (1 + _ODDS.xreplace({i: j + 1}) / n) - n
    linear = d.show(
        "to first order in 1/n, a product of j such factors is their sum",
        where(j <= N, lim(n * _second_moments(j) - n), sp.Sum(_ODDS, (i, 1, j))),
        induction(j, squeeze(0, 0), lambda last: squeeze(longer, longer, last)),
    )
    d.show("at j = N", general, algebra(exact, linear.at({j: N})))
    d.show("and for equal levels", even, algebra(exact))
    step = -sp.log(p) / N
    (tangent,) = exp_tangent(d, -sp.log(CHANCE.xreplace({i: j + 1})) - step)
    lowest = sp.exp(step) * (j - sp.log(Passing(j, N, p, beta)) - j * step) - j
    partial = d.show(
        "bound each term by the tangent at equal levels, and telescope",
        relate(sp.Sum(_ODDS, (i, 1, j)), ">=", lowest),
        induction(j, algebra(levels), lambda last: algebra(last, tangent)),
    )
    d.show("at j = N", bound, algebra(levels, partial.at({j: N})))
    real = d.show(
        "the least value falls, as a function of a real number of levels",
        where((y > 0) & (y < z), relate(_best(z), "<", _best(y))),
        from_slope(z, y, algebra(), algebra()),
    )
    d.show("so it falls from N to N + 1", falls, algebra(real.at({y: N, z: N + 1})))
    d.show("its limit", limit, algebra())


_AT_FIXED_N = p**2 * (p ** (-1 / n) - 1)


@derived(
    "intro-variance",
    "Variance with infinitely many levels",
    statement="As levels are added, the variance of the best fixed-level estimator tends to the "
    "asymptotic variance of AMS, over n.",
    scope="all n; 0 < p < 1",
    uses=[telescoping],
    goals=[equal(lim(Variance(_EVEN), N), VARIANCE / n)],
    correction=corrected(
        "At a fixed n the limit is larger. The printed one is its leading term for large n.",
        [equal(lim(Variance(_EVEN), N), _AT_FIXED_N), equal(lim(n * _AT_FIXED_N), VARIANCE)],
        "It is right for the asymptotic variance, which is all that §6 uses.",
        cause="Two limits are taken in the wrong order",
    ),
    hints=[{n: 2, p: sp.Rational(1, 4)}],
)
def intro_variance(d: Derivation, *goals: Goal) -> None:
    exact = _variances(d)
    for goal in goals:
        d.show("take the limit", goal, algebra(exact))


def _bound(place: Term, chance: Term = p) -> Term:
    return N * CrudeRate(place ** (1 / N), chance ** (1 / N))


_RATE = RateOf(_EVEN, n, y)
_TWO_LEVELS = [
    {N: 2, p: sp.Rational(3, 10), y: sp.Rational(1, 1000), epsilon: sp.Rational(1, 5)},
    {N: 1, p: sp.Rational(3, 10), y: sp.S.Half, epsilon: sp.S.Half},
]


@derived(
    "eq-29",
    "The rate of fixed levels",
    statement="The rate of the best fixed-level estimator is the least cost at which its factors "
    "can have a given product. Equal factors bound it from above, and as levels are added that "
    "bound tends to the rate of AMS.",
    scope="all N; 0 < y < 1; 0 < p < 1; the rate is argued in outline, and tested",
    uses=[crude_rate],
    goals=[
        where(INSIDE, _RATE, FixedRate(y, p, N)),
        where(INSIDE, relate(FixedRate(y, p, N), "<=", _bound(y))),
        where(INSIDE, lim(_bound(y), N), Rate(y, p)),
    ],
    narrowed=Narrowing(
        "The preprint adds that the rate is +∞ outside (0, 1), but it is finite at 0 and at 1.",
        where(y >= 1, _RATE, sp.oo),
    ),
    hints=[*_TWO_LEVELS, {N: 2, p: sp.Rational(3, 10), y: 1}],
)
def fixed_rate(d: Derivation, _rate: Goal, bound: Goal, limit: Goal) -> None:
    d.cite(probability.CONTRACTION)
    _, equal_factors = d.argue(
        "The N factors are independent crude estimates of p^(1/N), so together they have the sum "
        "of their rates. Their product is continuous in them, so by contraction its rate is the "
        "least such sum. A least value is at most the value for N equal factors u.",
        where(INSIDE, _RATE, FixedRate(y, p, N)),
        where(
            (u > 0) & (u < 1), relate(FixedRate(u**N, p, N), "<=", N * CrudeRate(u, p ** (1 / N)))
        ),
        given=d.known("eq-23"),
    )
    rules = d.definition(CrudeRate, Rate)
    d.show("take u = y^(1/N)", bound, algebra(rules, equal_factors.at({u: y ** (1 / N)})))
    d.show("the limit of that bound", limit, algebra(rules))


def _beyond(W: Term) -> Formula:
    return relate(sp.Abs(W - p), ">", epsilon)


_NARROW = (epsilon < p) & (epsilon < 1 - p)
_FLOOR = relate(exponent(_beyond(_EVEN), LimInf), ">=", -least(_bound))


@derived(
    "fixed-levels-deviation",
    "AMS against fixed levels",
    statement="On the exponential scale, a deviation of the fixed-level estimator is at least as "
    "likely as those bounds say. As levels are added, they tend to the exponent of the same "
    "deviation for AMS.",
    scope="all N, k, p; ε < min(p, 1 − p)",
    uses=[fixed_rate, theorem],
    goals=[
        where(_NARROW, _FLOOR),
        where(_NARROW, lim(-least(_bound), N), -least(Rate)),
        where(_NARROW, exponent(_beyond(P_HAT)), -least(Rate)),
    ],
    narrowed=Narrowing(
        "The preprint takes any ε > 0, but for ε > p its bound takes a root of a negative number. "
        "The range 1 − p ≤ ε ≤ p, where only one side can deviate, is not checked.",
        where(N >= 2, _FLOOR),
    ),
    hints=[*_TWO_LEVELS, {N: 2, p: sp.Rational(3, 10), epsilon: sp.S.Half}],
)
def fixed_deviation(d: Derivation, floor: Goal, limit: Goal, ams: Goal) -> None:
    rules, (rate, bound, tends) = d.definition(CrudeRate, Rate), d.known("eq-29")
    named, sides, ams_sides = (
        named_rate(d, P_HAT, Rate, d.known("theorem-3.1")),
        list[Fact](),
        list[Fact](),
    )
    for side in (1, -1):
        end, place = p + side * epsilon, p + side * (epsilon + 1 / i)
        facts = (rate, rules, bound.at({y: place}))
        near = squeeze(None, _bound(place), *facts, once=[place > 0, place < 1])
        for found, W, value, rule in (
            (
                sides,
                _EVEN,
                _bound(end),
                from_inside(side, near),
            ),
            (ams_sides, P_HAT, Rate(end, p), from_inside(side, algebra(named, rules))),
        ):
            lowest = where(_NARROW, relate(exponent(_beyond(W), LimInf), ">=", -value))
            found.append(d.show("the principle's lower bound on this side", lowest, rule))
    d.show("take the better side", floor, algebra(rules, sides))
    d.show(
        "each side has its limit, by (29)",
        limit,
        algebra(tends.at({y: p + epsilon}), tends.at({y: p - epsilon}), rules),
    )
    closed = upper_bound(algebra(named, outwards(d, Rate)))
    d.show("for AMS the two bounds meet", ams, both_limits(algebra(ams_sides), closed))
