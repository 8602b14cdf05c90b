"""§6.1: AMS against crude Monte Carlo."""

import sympy as sp

from amsproof.claims.engine import corrected, derived
from amsproof.claims.paper.deviations import (
    WIDE,
    exponent,
    from_inside,
    named_rate,
    outwards,
)
from amsproof.claims.paper.estimators import crude_moment, crude_transform, telescoping
from amsproof.claims.paper.fluctuations import ASYMPTOTIC, variance_remark
from amsproof.claims.paper.lemmas import log_tangent
from amsproof.claims.paper.notation import P_HAT, Goal, lim, where
from amsproof.claims.paper.principle import theorem
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import (
    algebra,
    between,
    both_limits,
    cases,
    from_slope,
    gartner_ellis,
    squeeze,
    supremum,
    upper_bound,
)
from amsproof.logic.terms.chance import Prob, RateOf, Variance
from amsproof.logic.terms.kinds import Formula, Term, equal, relate
from amsproof.logic.terms.named import Nth, Supremum
from amsproof.symbolic.named import Paper
from amsproof.symbolic.rate_functions import (
    AMS_FORMULA,
    CRUDE_FORMULA,
    INSIDE,
    CrudeRate,
    Rate,
    by_cases,
)
from amsproof.symbolic.symbols import a, epsilon, k, lam, n, p, y, z
from amsproof.symbolic.variables import Crude

P_BAR = Crude(n, p)
_RATE = RateOf(P_BAR, n, y)


@derived(
    "eq-23",
    "The rate of crude Monte Carlo",
    statement="The crude estimator obeys a large deviations principle whose rate is a relative "
    "entropy inside the unit interval, and infinite elsewhere. (27) says the same with p^(1/N) for "
    "p.",
    scope="all y; 0 < p < 1",
    goals=by_cases(_RATE, CRUDE_FORMULA, sp.oo, sp.oo),
    correction=corrected(
        "The same, but finite at 0 and at 1.",
        by_cases(_RATE, CRUDE_FORMULA, -sp.log(1 - p), -sp.log(p)),
        "None of the n draws may pass, or all of them. So (27) and (29) are finite at 0 and 1 too. "
        "Proposition 6.1 and the bound after (29) are stated on (0, 1), and stand.",
        cause="The crude estimate can be exactly 0 or 1",
    ),
    hints=[{p: sp.Rational(1, 4), y: 0}],
)
def crude_rate(d: Derivation, inside: Goal, none: Goal, every: Goal, outside: Goal) -> None:
    one = 1 - p + p * sp.exp(lam)
    transform = crude_transform(d).at({z: n * lam})

    def legendre(place: Term) -> Term:
        return Supremum(lam * place - sp.log(one), lam)

    rate = d.show(
        "the limit is smooth",
        equal(_RATE, legendre(y)),
        gartner_ellis(sp.log(one), lam, algebra(transform)),
    )
    best = sp.log(y * (1 - p) / (p * (1 - y)))
    bound = algebra(log_tangent(d, p * sp.exp(lam) / (y * one), (1 - p) / ((1 - y) * one)))
    plain, at_1 = algebra(), algebra(log_tangent(d, p * sp.exp(lam) / one))
    tops = [
        d.show("the Legendre transform", goal, rule)
        for goal, rule in (
            (where(INSIDE, legendre(y), CRUDE_FORMULA), supremum(best, bound, plain)),
            (equal(legendre(0), -sp.log(1 - p)), supremum(-sp.oo, plain, plain)),
            (equal(legendre(1), -sp.log(p)), supremum(sp.oo, at_1, plain)),
            (where(y < 0, legendre(y), sp.oo), supremum(-sp.oo, plain, plain)),
            (equal(legendre(1 + epsilon), sp.oo), supremum(sp.oo, plain, plain)),
        )
    ]
    rules = algebra(rate, tops[:-1], tops[-1].at({epsilon: y - 1}))
    for goal in (inside, none, every):
        d.show("so this is the rate", goal, rules)
    d.show("so this is the rate", outside, cases(y < 0, y > 1, by=rules))


class Gap(Paper):
    parameters = (y, p)
    notation = ("D<^>(<y>, <p>)", "D<^>(<y>,<p>)")
    meaning = "I(y) − 𝓘(y), the lead of AMS over crude Monte Carlo. Its derivative is in p"
    domain = (y > 0, y < 1, p < 1)
    along = p

    @classmethod
    def rules(cls) -> list[Formula]:
        return [equal(cls(y, p), AMS_FORMULA - CRUDE_FORMULA)]


class Phi(Paper):
    parameters = (y,)
    notation = ("φ<^>(<y>)", r"\varphi<^>(<y>)")
    meaning = "log y/(1 − y)"
    domain = (y > 0, y < 1)
    along = y

    @classmethod
    def rules(cls) -> list[Formula]:
        return [equal(cls(y), sp.log(y) / (1 - y))]


def _signs(phi: str, above: str, below: str) -> list[Goal]:
    slope = Nth(Gap(y, p), 1)
    return [
        equal(slope, (1 - y) * (Phi(y) - Phi(p)) / (p * sp.log(p))),
        relate(Nth(Phi(y), 1), phi, 0),
        where(y > p, relate(slope, above, 0)),
        where(y < p, relate(slope, below, 0)),
    ]


@derived(
    "prop-6.1-proof",
    "The proof of Proposition 6.1",
    statement="The derivative in p of the lead of AMS is a multiple of a difference of two values "
    "of φ. That function decreases, which gives the sign of the derivative on each side of y.",
    scope="0 < y < 1; 0 < p < 1",
    goals=_signs("<", ">", "<"),
    correction=corrected(
        "The formula is right, but φ increases, and both signs are the other way round.",
        _signs(">", "<", ">"),
        "Proposition 6.1 is right, and follows from the corrected signs.",
        cause="Signs are reversed in a proof",
    ),
    hints=[{y: sp.S.Half, p: sp.Rational(1, 4)}],
)
def comparison_proof(d: Derivation, formula: Goal, rises: Goal, *signs: Goal) -> None:
    (gap,), (phi,) = d.definition(Gap), d.definition(Phi)
    slope = d.show("differentiate in p", formula, algebra(d.differentiated(gap, p), phi))
    up = d.show("log lies below its tangent", rises, algebra(d.differentiated(phi, y)))
    order = d.show(
        "so φ increases",
        where(y < z, Phi(z) > Phi(y)),
        from_slope(z, y, algebra(), algebra(up.at({y: between(z)}))),
    )
    for goal in signs:
        d.show(
            "and log p is negative", goal, algebra(slope, order.at({z: p}), order.at({y: p, z: y}))
        )


@derived(
    "prop-6.1",
    "AMS beats crude Monte Carlo",
    statement="Inside the unit interval the rate of AMS is above the crude one, except at p, where "
    "the two are equal.",
    scope="0 < y < 1; 0 < p < 1",
    uses=[comparison_proof],
    goals=[
        where(INSIDE & sp.Ne(y, p), Rate(y, p) > CrudeRate(y, p)),
        equal(Rate(p, p), CrudeRate(p, p)),
    ],
)
def comparison(d: Derivation, above: Goal, same: Goal) -> None:
    rules, (formula, _, *signs) = d.definition(Rate, CrudeRate, Gap), d.known("prop-6.1-proof")
    w = between(p)
    slope = cases(
        (sp.Eq(w, y), algebra(formula)), (sp.Ne(w, y), algebra([e.at({p: w}) for e in signs]))
    )
    lead = d.show(
        "the lead is 0 at p = y, and rises as p moves away",
        where(sp.Ne(y, p), Gap(y, p) > 0),
        cases(p < y, p > y, by=from_slope(p, y, algebra(rules), slope)),
    )
    d.show("that is the inequality", above, algebra(rules, lead))
    d.show("both are 0 at p", same, algebra(rules))


def _event(W: Term, side: int) -> Formula:
    return relate(W - p, ">", epsilon) if side > 0 else relate(W - p, "<", -epsilon)


def _ratio(side: int, condition: Formula) -> Goal:
    return where(condition, lim(Prob(_event(P_HAT, side)) / Prob(_event(P_BAR, side))), 0)


_ROOM = {1: epsilon < 1 - p, -1: epsilon < p}
_METHODS = ((P_HAT, Rate, "theorem-3.1"), (P_BAR, CrudeRate, "eq-23"))
_EXPONENTS = [
    where(room, exponent(_event(W, side)), -rate(p + side * epsilon, p))
    for W, rate, _ in _METHODS
    for side, room in _ROOM.items()
]


@derived(
    "tail-ratios",
    "Ratios of tails",
    statement="On each side of p, a deviation is far less likely for AMS than for crude Monte "
    "Carlo.",
    scope="all k, p; ε in the stated range",
    uses=[comparison, theorem, crude_rate],
    goals=[_ratio(side, WIDE) for side in _ROOM],
    correction=corrected(
        "The same, on a side where the deviation can happen at all. Each probability has its rate "
        "as its exponent, so the ratio falls exponentially.",
        [*(_ratio(side, room) for side, room in _ROOM.items()), *_EXPONENTS],
        "Elsewhere both probabilities are 0. The conclusion stands wherever the ratio is defined.",
        kind="undefined",
        cause="A ratio is 0/0 on part of its range",
    ),
    hints=[{k: 2, p: sp.Rational(3, 5), epsilon: sp.S.Half}],
)
def tail_ratios(d: Derivation, *goals: Goal) -> None:
    rules, exponents = d.definition(Rate, CrudeRate), []
    for (W, rate, claim), pair in zip(_METHODS, (goals[2:4], goals[4:]), strict=True):
        named = named_rate(d, W, rate, d.known(claim))
        closed = upper_bound(algebra(named, outwards(d, rate)))
        exponents += [
            d.show(
                "the two bounds of the principle meet",
                goal,
                both_limits(from_inside(side, algebra(named, rules)), closed),
            )
            for side, goal in zip(_ROOM, pair, strict=True)
        ]
    for side, goal in zip(_ROOM, goals[:2], strict=True):
        lead: Fact = d.known("prop-6.1")[0].at({y: p + side * epsilon})
        d.show(
            "by Proposition 6.1 the ratio falls exponentially",
            goal,
            algebra(exponents, rules, lead),
        )


_RARE, _STEP = sp.exp(-a), sp.log(1 + epsilon)


@derived(
    "small-p",
    "The rates as p → 0",
    statement="At a fixed relative error, as p = exp(−a) falls, the rate of AMS is of the order of "
    "1/a and the crude rate of the order of p. The n that makes n times the rate large is of the "
    "inverse order.",
    scope="all ε > 0; that these rates are the exponents of the tails is in tail-ratios",
    goals=[
        equal(lim(a * Rate((1 + epsilon) * _RARE, _RARE), a), _STEP**2 / 2),
        equal(sp.Limit(CrudeRate((1 + epsilon) * p, p) / p, p, 0), (1 + epsilon) * _STEP - epsilon),
    ],
)
def small_p(d: Derivation, ams: Goal, crude: Goal) -> None:
    rules, tidy = d.definition(Rate, CrudeRate), a * ((a - _STEP) * sp.log(1 - _STEP / a) + _STEP)
    inside = [(1 + epsilon) * _RARE < 1, a > _STEP]
    d.show("from the formula", ams, squeeze(tidy, tidy, rules, once=inside))
    d.show("from the formula", crude, algebra(rules))


@derived(
    "crude-variance",
    "AMS has the smaller variance",
    statement="The asymptotic variance of AMS is below that of crude Monte Carlo, which is about p "
    "for a small p.",
    scope="all n, k; 0 < p < 1",
    uses=[telescoping, variance_remark],
    goals=[
        equal(n * Variance(P_BAR), p * (1 - p)),
        relate(ASYMPTOTIC, "<", p * (1 - p)),
        equal(sp.Limit(n * Variance(P_BAR) / p, p, 0), 1),
    ],
)
def crude_variance(d: Derivation, crude: Goal, smaller: Goal, small: Goal) -> None:
    moments = [crude_moment(d, 2), d.known("eq-1")[2]]
    d.show("the second moment, less the square of the first", crude, algebra(moments))
    d.show("log lies below its tangent", smaller, algebra(d.known("remark-3.3")[0]))
    d.show("let p fall", small, algebra(moments))
