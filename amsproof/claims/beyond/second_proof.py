"""A second proof of Theorem 3.1, with no ODE and no roots. It serves for every k = o(n)."""

import sympy as sp
from flint import fmpq

from amsproof.claims.engine import derived
from amsproof.claims.paper.chain import jump, kolmogorov, of_run
from amsproof.claims.paper.lemmas import log_tangent
from amsproof.claims.paper.notation import GAMMA, POWER, Goal, each_run, lim, where
from amsproof.claims.paper.principle import (
    ANY_LAW,
    RATE,
    any_law_from,
    legendre,
    limit_goal,
    log_principle_from,
    log_rate,
    principle_from,
)
from amsproof.claims.paper.reduction import reduction
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import (
    algebra,
    between,
    cases,
    from_slope,
    squeeze,
)
from amsproof.logic.terms.chance import Mean, RateOf
from amsproof.logic.terms.kinds import Formula, Term, equal, relate
from amsproof.logic.values.arithmetic import Value, fraction, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.functions import Gamma
from amsproof.symbolic.named import Paper
from amsproof.symbolic.rate_functions import AMS_FORMULA, by_cases
from amsproof.symbolic.symbols import a, beta, j, k, l, lam, n, p, u, v, x, y, z

s = sp.Symbol("s", real=True)


def growth(rate: Term, power: Term = n * lam) -> Term:
    """The factor by which the chain's generator multiplies p̂^power, while it jumps at this rate."""
    return rate * ((1 - 1 / rate) ** power - 1)


def ends(
    power: Term, span: Term, killed: Term = k, size: Term = n, *, is_relative: bool = False
) -> tuple[Term, Term]:
    """The lower and upper bound on log E[p̂^power], or on log E[(p̂/p)^power]."""
    rates = (size, size - killed + 1)
    both = [span * (growth(rate, power) + power * int(is_relative)) for rate in rates]
    return sp.Min(*both, evaluate=False), sp.Max(*both, evaluate=False)


_LOW, _HIGH = ends(n * lam, a - x)


@derived(
    "two-sided-bound",
    "A closed-form bound on log Γ",
    statement="For every n and k, log Γ lies between the two values that it has for k = 1 with n "
    "replicas and with n − k + 1 replicas, at the same power of p̂.",
    scope="all n, k, λ, a, x",
    goals=[relate(sp.log(GAMMA), ">=", _LOW), relate(sp.log(GAMMA), "<=", _HIGH)],
)
def two_sided_bound(d: Derivation, *goals: Goal) -> None:
    value = sp.exp(n * lam * sp.log((1 - l / n) * (1 - k / n) ** j))
    slope, start = kolmogorov(d, POWER, value)
    factored = Mean(of_run(growth(n - l)) * POWER)
    factor = d.show(
        "a jump at the rate r = n − l multiplies p̂ by 1 − 1/r, also when it closes a turn",
        equal(Mean(of_run(jump(value))), factored),
        each_run(cases(l < k - 1, sp.Eq(l, k - 1), by=algebra())),
    )
    bounds = []
    for bend, falls, rises in ((">=", "<=", ">="), ("<=", ">=", "<=")):
        shape = relate(s * (s - 1), bend, 0)
        tangent = d.show(
            "u^s is convex or concave, so it lies on one side of its tangents",
            where(shape & (u > 0) & (u <= 1), relate(u**s + s * u ** (s - 1) * (1 - u), falls, 1)),
            from_slope(u, 1, algebra(), algebra()),
        )
        monotone = d.show(
            "so that factor is monotone in the rate",
            where(shape & (v > 1) & (y >= v), relate(growth(y, s), falls, growth(v, s))),
            from_slope(y, v, algebra(), algebra(tangent.at({u: 1 - 1 / between(y)}))),
        ).at({s: n * lam})
        shape = relate(n * lam * (n * lam - 1), bend, 0)
        for end, sign, order in (
            (n, rises, {y: n, v: n - l}),
            (n - k + 1, falls, {y: n - l, v: n - k + 1}),
        ):
            drift = d.show(
                "the rate lies between n − k + 1 and n",
                where(shape, relate(factored, sign, growth(end) * Mean(POWER))),
                each_run(algebra(monotone.at(order))),
            )
            integrated = d.show(
                "integrate that from x = a, as in Grönwall's lemma",
                where(shape, relate(sp.log(Mean(POWER)), sign, (a - x) * growth(end))),
                from_slope(x, a, algebra(start), algebra(slope, factor, drift.at({x: between(x)}))),
            )
            bounds.append(integrated)
    for goal in goals:
        d.show("one of the two cases applies", goal, algebra(d.definition(Gamma), bounds))


class Sublinear(Paper):
    """Any such sequence. Only a test reads β, which sets the power of n that it grows like."""

    parameters = (n, beta)
    notation = ("k_{<n>}", "k_{<n>}")
    meaning = "any sequence of whole numbers, at least 1, for which k_n/n tends to 0"
    values = "whole"
    is_above_0 = True

    @classmethod
    def rules(cls) -> list[Formula]:
        return [equal(lim(cls(n, beta) / n), 0)]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        size, shape = given
        return fmpq(int(whole(size) ** float(fraction(shape / (1 + shape) / 4))))


_K = Sublinear(n, beta)


def _principle(killed: Term) -> list[Goal]:
    return by_cases(RATE.xreplace({k: killed}), AMS_FORMULA, sp.oo, -sp.log(p))


def _limit(d: Derivation, killed: Term, goal: Goal) -> Fact:
    small, rate, once = d.definition(Sublinear), n - killed + 1, [killed < n]
    known = [*small]
    if killed != k:  # for a fixed k, the limit of the bounds is elementary
        tangents = log_tangent(d, 1 - 1 / rate, rate / (rate - 1))
        slowest = d.show(
            "the lowest rate is n, to first order",
            equal(lim(n * sp.log(1 - 1 / rate)), -1),
            squeeze(-n / (rate - 1), -n / rate, small, once=once, by=algebra(tangents)),
        )
        known.append(slowest)
    at = {k: killed, a: -sp.log(p), x: 0}
    bounds = algebra([each.at(at) for each in d.known("two-sided-bound")])
    low, high = ends(n * lam, -sp.log(p) / n, killed)
    both = squeeze(low, high, known, once=once, by=bounds)
    return d.show("both bounds, over n, tend to Λ", goal, both)


@derived(
    "sublinear-k",
    "The principle for every k = o(n)",
    statement="The limit (11) and the corrected Theorem 3.1 still hold if k grows with n, as long "
    "as it grows more slowly than n. The last six goals are that theorem itself, for a fixed k and "
    "any continuous law, derived here with no ODE and no roots.",
    scope="every k = o(n); all λ, y; 0 < p < 1",
    uses=[two_sided_bound, legendre, reduction],
    goals=[limit_goal(_K), *_principle(_K), *_principle(k), *ANY_LAW],
)
def sublinear(d: Derivation, limit: Goal, *rates: Goal) -> None:
    for killed, first, goals in ((_K, limit, rates[:3]), (k, limit_goal(k), rates[3:6])):
        of_logs = log_rate(RateOf(sp.log(RATE.args[0].xreplace({k: killed})), n, z))
        small = d.definition(Sublinear)
        logs = log_principle_from(d, _limit(d, killed, first), killed, of_logs, small)
        shown = principle_from(d, [*logs, *small], goals)
    any_law_from(d, shown, rates[6:])
