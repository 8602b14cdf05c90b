"""Theorem 3.1 as an inequality, which holds at every n and k."""

import sympy as sp

from amsproof.claims.beyond.second_proof import growth, s, two_sided_bound
from amsproof.claims.engine import derived
from amsproof.claims.paper.estimators import power_bounds
from amsproof.claims.paper.lemmas import exp_tangent, log_keeps_order, log_tangent
from amsproof.claims.paper.notation import LAMBDA, P_HAT, Goal, where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.tactics import algebra, pointwise
from amsproof.logic.terms.chance import Mean, Prob
from amsproof.logic.terms.kinds import relate
from amsproof.symbolic.rate_functions import AMS_FORMULA, Rate
from amsproof.symbolic.symbols import k, lam, n, p, u, v, y, z

_R = n - k + 1
_NEARER = y ** ((n - k) / _R)
_MOMENT = Mean(sp.exp(s * sp.log(P_HAT)))


@derived(
    "tail-bound",
    "The theorem as an inequality",
    statement="At every n and k, the chance that the estimate is y or more, for y above p, is at "
    "most exp(−r·I(y)), where r = n − k + 1. The chance that it is y or less has the same bound, "
    "with y^(1 − 1/r) for y, if that is below p.",
    scope="all n, k; 0 < p < 1; 0 < y < 1",
    uses=[two_sided_bound],
    goals=[
        where((y >= p) & (y < 1), relate(Prob(P_HAT >= y), "<=", sp.exp(-_R * Rate(y, p)))),
        where(
            (y > 0) & (y < 1) & (_NEARER <= p),
            relate(Prob(P_HAT <= y), "<=", sp.exp(-_R * Rate(_NEARER, p))),
        ),
    ],
)
def tail_bound(d: Derivation, above: Goal, below: Goal) -> None:
    chord = d.show(
        "exp lies below its chords",
        where((u > 0) & (u <= 1), relate(sp.exp(u * z), "<=", 1 + u * (sp.exp(z) - 1))),
        algebra(exp_tangent(d, -u * z, z - u * z)),
    )
    tangents = log_tangent(d, 1 - 1 / v, v / (v - 1))
    for goal, sign, less, place in ((above, ">=", 0, y), (below, "<=", 1, _NEARER)):
        side, rates = relate(lam, sign, 0), (z > 1) & (v >= z)
        slope = d.show(
            "by a tangent of log",
            where(side & rates, relate((z - less) * lam * sp.log(1 - 1 / v), "<=", -lam * z / v)),
            algebra(tangents[less]),
        )
        order = log_keeps_order(d, ((1 - 1 / v) ** ((z - less) * lam), sp.exp(-lam * z / v)))
        end = d.show(
            "so one term bounds the factor of the second proof at every rate v from z on",
            where(side & rates, relate(-sp.log(p) * growth(v, (z - less) * lam), "<=", z * LAMBDA)),
            algebra(slope, order, chord.at({u: z / v, z: -lam})),
        )
        power, tail = (_R - less) * lam, Prob(relate(P_HAT, sign, y))
        cumulant = d.show(
            "which bounds both ends of that proof",
            where(side, relate(sp.log(_MOMENT.subs(s, power)), "<=", _R * LAMBDA)),
            algebra(power_bounds(d, power), [end.at({v: each, z: _R}) for each in (n, _R)]),
        )
        tilted = relate(s, sign, 0) & (y > 0)
        markov = d.show(
            "Markov's inequality",
            where(tilted, relate(tail, "<=", _MOMENT / y**s)),
            pointwise(algebra()),
        )
        chernoff = d.show(
            "with any bound z on the log of that moment",
            where(
                tilted & relate(sp.log(_MOMENT), "<=", z),
                relate(tail, "<=", sp.exp(z - s * sp.log(y))),
            ),
            algebra(markov),
        )
        best = sp.log(sp.log(p) / sp.log(u))
        power, inside = power.subs(lam, best), (u > 0) & (u < 1) & relate(u, sign, p)
        # A symbol u for the place keeps its power out of the exponents, which Z3 cannot compare.
        inside &= (y > 0) & sp.Eq(_R * sp.log(u), (_R - less) * sp.log(y))
        rate = AMS_FORMULA.subs(y, u)
        top = power * sp.log(y) - _R * rate
        same = d.show(
            "and gives the rate", where(inside, _R * LAMBDA.subs(lam, best), top), algebra()
        )
        least = d.show(
            "the two together",
            where(inside, relate(tail, "<=", sp.exp(-_R * rate))),
            algebra(chernoff.at({s: power, z: top}), cumulant.at({lam: best}), same),
        )
        d.show("which is the bound", goal, algebra(least.at({u: place}), d.definition(Rate)))
