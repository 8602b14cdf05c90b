"""The regime k/n → α, which the preprint leaves open."""

import sympy as sp
from flint import fmpq

from amsproof.claims.engine import derived
from amsproof.claims.paper.chain import CHAIN
from amsproof.claims.paper.lemmas import log_tangent
from amsproof.claims.paper.notation import Goal, lim, where
from amsproof.claims.paper.principle import legendre
from amsproof.logic.kernel import probability
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.derivatives import derivative
from amsproof.logic.tactics import (
    algebra,
    between,
    from_slope,
    squeeze,
    unfolded,
)
from amsproof.logic.terms.binding import substitute
from amsproof.logic.terms.chance import RateOf
from amsproof.logic.terms.kinds import Term, equal, relate
from amsproof.logic.terms.named import Nth
from amsproof.logic.values import arithmetic as values
from amsproof.logic.values.arithmetic import Value
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.named import Paper
from amsproof.symbolic.rate_functions import ProportionalRate, Rate, Turn, theta
from amsproof.symbolic.symbols import alpha, j, n, p, u, v, y, z
from amsproof.symbolic.variables import Estimate

_RATE = ProportionalRate(y, p, alpha)
_PRINCIPLE = equal(RateOf(Estimate(n, sp.floor(alpha * n), -sp.log(p), 0), n, y), _RATE)
_INTEGRAL = sp.Integral(sp.log(1 + theta / (1 - z)), (z, 0, v))


class Waits(Paper):
    parameters = (theta, v, n)
    notation = ("w_{<n>}(<theta>; <v>)", "w_{<n>}(<theta>;<v>)")
    meaning = (
        "the sum of log(1 + nθ/(n − i)) over 0 ≤ i < ⌊vn⌋, which is −log E[exp(−nθT)] for the time "
        "T that the count's chain takes for the first ⌊vn⌋ jumps of a turn"
    )
    domain = Turn.domain

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        tilt, share, size = given
        count = (share * size).floor()
        tops = (values.ball(top + fmpq(1)) for top in (size * (1 + tilt), size))
        tilted, plain = (top.lgamma() - (top - count).lgamma() for top in tops)
        return tilted - plain


@derived(
    "proportional-rate",
    "The regime k/n → α",
    statement="If a fixed share α of the replicas is redrawn at each step, the estimate still "
    "obeys a large deviations principle on (0, 1). Its rate is a Legendre transform built from the "
    "function g, which is smooth, and steep at the end of its domain.",
    scope="k = ⌊αn⌋; all α, p; 0 < y < 1; the principle is argued in outline, and tested",
    goals=[
        equal(Turn(theta, v), _INTEGRAL),
        equal(lim(Waits(theta, v, n) / n), Turn(theta, v)),
        equal(Nth(Turn(theta, v), 1), sp.log((1 + theta) / (1 + theta - v))),
        where((v > 0) & (v < 1), sp.Limit(Nth(Turn(theta, v), 1), theta, v - 1), sp.oo),
        _PRINCIPLE,
    ],
)
def proportional_rate(
    d: Derivation, closed: Goal, limit: Goal, slope: Goal, steep: Goal, _: Goal
) -> None:
    (turn,), plain = d.definition(Turn), algebra()
    integral = d.show(
        "the closed form of g", closed, unfolded(turn, from_slope(v, 0, plain, plain))
    )
    riemann = d.cite(
        "The Riemann sums of a continuous function tend to its integral",
        equal(lim(Waits(theta, v, n) / n), _INTEGRAL),
    )
    waits = d.show(
        "so the waiting times have this log-Laplace transform", limit, algebra(riemann, integral)
    )
    smooth = d.show("it is smooth", slope, algebra(d.differentiated(turn, theta)))
    ends = d.show("and steep", steep, algebra(smooth))
    d.argue(CHAIN)
    d.cite(probability.GARTNER_ELLIS)
    d.argue(
        "Write y = (1 − α)^j·(1 − u). The estimate falls strictly with the count, so p̂ ≤ y exactly "
        "when T ≤ a, where T is the time that the chain takes to the first count whose estimate is "
        "at most y. That count is j whole turns and un more jumps, give or take a number of jumps "
        "that does not grow with n. T is a sum of independent exponentials, so by the goals above "
        "log E[exp(−nθT)]/n tends to −j·g(θ; α) − g(θ; u), which is smooth and steep. By "
        "Gärtner–Ellis T obeys a principle with a convex rate, which is 0 at −log y and is the "
        "stated supremum at a = −log p. So that is the exponent of P(p̂ ≤ y) for y < p, and of "
        "P(p̂ > y) for y > p.",
        given=[waits, smooth, ends],
    )
    d.argue(
        "The supremum is taken where a strictly falling slope in θ is 0, so it is continuous in y. "
        "Its derivative in u is log(1 + θ/(1 − u)), which has the sign of θ, and θ > 0 exactly "
        "when y < p. So it rises strictly on the way out from p. The probability of an interval is "
        "then a difference of two tails of which the nearer one dominates, which is the principle.",
        _PRINCIPLE,
        given=[integral],
    )


_P = (1 - alpha) ** j * (1 - u)
_BETWEEN = (u > 0) & (u < alpha)
_CURVATURE = Nth(ProportionalRate(_P, _P, alpha), 2)


@derived(
    "proportional-curvature",
    "Its curvature is the known variance",
    statement="Let p be j whole steps of the share α and a last one of the share u. The curvature "
    "of that rate at p gives the relative variance in Theorem 1 of Cérou, Del Moral, Furon and "
    "Guyader (2012).",
    scope="all α, j; 0 < u < α; argued in outline, and tested",
    uses=[proportional_rate],
    goals=[where(_BETWEEN, 1 / _CURVATURE / _P**2, j * alpha / (1 - alpha) + u / (1 - u))],
)
def curvature(d: Derivation, variance: Goal) -> None:
    closed = d.definition(Turn)[0].statement.relation.rhs
    G = j * substitute(closed, {v: alpha}) + substitute(closed, {v: u})

    def second(one: sp.Symbol, other: sp.Symbol) -> Term:
        return substitute(derivative(derivative(G, one), other), {theta: 0})

    bend = (second(u, u) - second(theta, u) ** 2 / second(theta, theta)) / derivative(_P, u) ** 2
    formula = d.argue(
        "Near p the rate is the maximum over θ of a smooth, strictly concave function G(θ, u), "
        "which at p is taken at θ = 0 and has the slope 0 in u. By the implicit function theorem "
        "its second derivative in u is G_uu − G_θu²/G_θθ, and y is linear in u.",
        where(_BETWEEN, _CURVATURE, bend),
        given=d.known("proportional-rate")[2:3],
    )
    d.show("invert that", variance, algebra(formula))


@derived(
    "alpha-to-zero",
    "α → 0 is best, as the paper expects",
    statement="The rate for a share α is never above the rate for a fixed k, and it tends to that "
    "as the share falls.",
    scope="all α, p; 0 < y < 1; argued in outline, and tested",
    uses=[legendre],
    goals=[relate(_RATE, "<=", Rate(y, p)), equal(sp.Limit(_RATE, alpha, 0), Rate(y, p))],
)
def alpha_to_zero(d: Derivation, below: Goal, limit: Goal) -> None:
    def share(rate: Term) -> Term:
        return rate * sp.log(1 + theta / rate)

    rises = d.show(
        "r·log(1 + θ/r) rises with r",
        where((y > 0) & (y <= z) & (theta > -y), share(z) >= share(y)),
        from_slope(z, y, algebra(), algebra(log_tangent(d, between(z) / (between(z) + theta)))),
    )
    left, span, lemmas = 1 - between(v), -sp.log(1 - v), []
    for condition, sign, end, order in (
        (v >= 0, "<=", 1, {y: left, z: 1}),
        ((v <= alpha) & (theta > alpha - 1), ">=", 1 - alpha, {y: 1 - alpha, z: left}),
    ):
        lemma = d.show(
            "which bounds g",
            where(condition, relate(Turn(theta, v), sign, span * share(end))),
            unfolded(d.definition(Turn), from_slope(v, 0, algebra(), algebra(rises.at(order)))),
        )
        lemmas.append(lemma)
    rules = d.definition(Rate)
    bounds = d.argue(
        "Add those bounds over the j turns and the last part, whose values of −log(1 − v) add up "
        "to −log y, and take the supremum over θ. With r = 1 that is the supremum (12), which is "
        "I(y). With r = 1 − α it is the same in θ/r, times r.",
        relate(_RATE, "<=", rules[0].statement.relation.rhs),
        relate(_RATE, ">=", (1 - alpha) * rules[0].statement.relation.rhs),
        given=[*lemmas, d.known("eq-12")[0]],
    )
    d.show("the upper bound", below, algebra(bounds[0], rules))
    both = squeeze(
        (1 - alpha) * Rate(y, p), Rate(y, p), rules, once=[alpha < 1], by=algebra(bounds, rules)
    )
    d.show("both bounds have one limit", limit, both)
