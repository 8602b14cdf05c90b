"""§3: the typical errors, which are normal for fixed p and log-normal if p falls with n."""

import sympy as sp

from amsproof.claims.beyond.second_proof import ends, s, two_sided_bound
from amsproof.claims.engine import corrected, derived
from amsproof.claims.paper.chain import poisson_case
from amsproof.claims.paper.deviations import shape
from amsproof.claims.paper.estimators import power_bounds, unbiased
from amsproof.claims.paper.lemmas import log_keeps_order
from amsproof.claims.paper.notation import P_HAT, VARIANCE, Goal, lim, where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import algebra, by, outcome, pointwise, squeeze
from amsproof.logic.terms.chance import Mean, Prob, Variance
from amsproof.logic.terms.kinds import Term, equal, relate
from amsproof.logic.terms.named import LimInf, Nth
from amsproof.symbolic.functions import Gamma
from amsproof.symbolic.rate_functions import Normal, Rate
from amsproof.symbolic.symbols import a, epsilon, k, lam, n, p, x, y, z
from amsproof.symbolic.theorems import normal_limit
from amsproof.symbolic.variables import Estimate

sigma = sp.Symbol("sigma", positive=True)
_ROOT, _W = sp.sqrt(n), outcome(P_HAT)


@derived(
    "clt",
    "Central limit theorem",
    statement="The error of the estimate, times √n, tends in law to a centred normal variable "
    "whose variance does not depend on k.",
    scope="all k, z; 0 < p < 1",
    uses=[two_sided_bound],
    goals=[equal(lim(Prob(_ROOT * (P_HAT - p) <= z)), Normal(z / sp.sqrt(VARIANCE)))],
    hints=[{k: 1, p: sp.S.Half, z: sp.Rational(1, 5)}],
)
def central_limit(d: Derivation, limit: Goal) -> None:
    W, shift = _ROOT * (sp.log(P_HAT) - sp.log(p)), -s * _ROOT * sp.log(p)
    power = Mean(sp.exp(s * _ROOT * sp.log(P_HAT)))
    scaled = d.show(
        "a constant factor", equal(Mean(sp.exp(s * W)), sp.exp(shift) * power), pointwise(algebra())
    )
    transform = d.show(
        "the two bounds on log Γ have one limit",
        equal(lim(sp.log(Mean(sp.exp(s * W)))), -sp.log(p) * s**2 / 2),
        squeeze(
            *ends(s * _ROOT, -sp.log(p), shift=shift),
            once=[k < n],
            by=algebra(scaled, power_bounds(d, s * _ROOT)),
        ),
    )
    ratio = 1 + z / (p * _ROOT)
    order = log_keeps_order(d, (_W / p, ratio))
    law, cut = (sp.S.Zero, sp.sqrt(-sp.log(p))), _ROOT * sp.log(ratio)
    theorem = normal_limit(W, s, law, "<=", cut, z / p)
    normal = d.show(
        "so the log of the estimate is normal in the limit",
        theorem.conclusion,
        by(theorem, algebra(transform)),
    )
    below = Prob(relate(W, "<=", cut))
    same = squeeze(below, below, normal, once=[k < n, ratio > 0], by=pointwise(algebra(order)))
    d.show("and the event is the same", limit, same)


ASYMPTOTIC = lim(n * Variance(P_HAT))
_CURVATURE = Nth(Rate(p, p), 2)


@derived(
    "remark-3.3",
    "Variance and curvature",
    statement="The asymptotic variance of the estimate is the curvature of the rate at p.",
    scope="all k; 0 < p < 1",
    uses=[shape, unbiased, two_sided_bound],
    goals=[equal(ASYMPTOTIC, VARIANCE), equal(ASYMPTOTIC, _CURVATURE)],
    correction=corrected(
        "It is the inverse of that curvature.",
        [equal(ASYMPTOTIC, VARIANCE), equal(ASYMPTOTIC, 1 / _CURVATURE)],
        "This is a remark, and nothing in the preprint depends on it.",
        cause="A variance and its inverse are exchanged",
    ),
    hints=[{k: 2, p: sp.S.Half}],
)
def variance_remark(d: Derivation, variance: Goal, curvature: Goal) -> None:
    low, high = (p**2 * sp.exp(-sp.log(p) / rate) for rate in (n, n - k + 1))
    second = Mean(P_HAT**2)
    order = log_keeps_order(d, (low, second), (second, high))
    bounds = algebra(d.known("unbiased"), power_bounds(d, 2), order)
    both = squeeze(n * (low - p**2), n * (high - p**2), once=[k < n], by=bounds)
    shown = d.show("the two bounds on log Γ at the power 2", variance, both)
    d.show("by Proposition 3.2", curvature, algebra(shown, d.known("prop-3.2")[4]))


_SPAN = sigma**2 * n
_TINY = Estimate(n, 1, _SPAN, 0)
_RATIO = _TINY * sp.exp(_SPAN)  # p̂/p
_MISSES = Prob(sp.Abs(_RATIO - 1) >= epsilon)


def _below(ratio: Term) -> Term:
    """The distribution function of the log-normal limit."""
    return Normal((sp.log(ratio) + sigma**2 / 2) / sigma)


@derived(
    "prop-3.4",
    "The log-normal regime",
    statement="If k = 1 and −log p grows in proportion to n, the ratio of the estimate to p tends "
    "in law to a log-normal variable of mean 1. So a relative error of any size keeps a positive "
    "probability, which tends to that of the log-normal law.",
    scope="k = 1; all σ, y, ε",
    uses=[poisson_case],
    goals=[
        where(y > 0, lim(Prob(_RATIO <= y)), _below(y)),
        relate(LimInf(_MISSES, n, sp.oo), ">", 0),
        where(epsilon < 1, lim(_MISSES), 1 - _below(1 + epsilon) + _below(1 - epsilon)),
        where(epsilon >= 1, lim(_MISSES), 1 - _below(1 + epsilon)),
    ],
)
def log_normal(d: Derivation, limit: Goal, stays: Goal, narrow: Goal, wide: Goal) -> None:
    W, at = sp.log(_TINY) + _SPAN, {k: 1, lam: s / n, a: _SPAN, x: 0}
    (mean,), closed = d.definition(Gamma), d.known("k1-poisson")[2]
    power = Mean(sp.exp(s * sp.log(_TINY)))
    scaled = d.show(
        "a constant factor",
        equal(Mean(sp.exp(s * W)), sp.exp(s * _SPAN) * power),
        pointwise(algebra()),
    )
    exact = s * _SPAN + n * _SPAN * ((1 - 1 / n) ** s - 1)
    transform = d.show(
        "by the closed form for k = 1",
        equal(lim(sp.log(Mean(sp.exp(s * W)))), sigma**2 * s * (s - 1) / 2),
        squeeze(
            exact, exact, once=[n > 1], by=algebra(scaled, mean.at(at).backwards, closed.at(at))
        ),
    )

    def tail(sign: str, goal: Goal) -> Fact:
        theorem = normal_limit(W, s, (-(sigma**2) / 2, sigma), sign, sp.log(y), sp.log(y))
        what, rule = (
            "so the log of the ratio is normal in the limit",
            by(theorem, algebra(transform)),
        )
        normal, below = (
            d.show(what, where(y > 0, theorem.conclusion), rule),
            Prob(relate(W, sign, sp.log(y))),
        )
        pair = (_W * sp.exp(_SPAN), y)
        same = pointwise(algebra(log_keeps_order(d, pair if sign == "<=" else pair[::-1])))
        return d.show(
            "and the event is the same", goal, squeeze(below, below, normal, once=[n > 1], by=same)
        )

    law = tail("<=", limit)
    strict = tail("<", where(y > 0, lim(Prob(_RATIO < y)), _below(y)))
    above = 1 - Prob(_RATIO < 1 + epsilon)
    for goal, both in ((narrow, above + Prob(_RATIO <= 1 - epsilon)), (wide, above)):
        rule = squeeze(both, both, law, strict, once=[n > 1], by=pointwise(algebra()))
        d.show("add the two tails, of which one may be empty", goal, rule)
    (short,) = d.cite("The normal law is unbounded above", relate(Normal(z), "<", 1))
    short = short.at({z: (sp.log(1 + epsilon) + sigma**2 / 2) / sigma})
    upper = squeeze(
        1 - Prob(_RATIO <= 1 + epsilon), None, law, short, once=[n > 1], by=pointwise(algebra())
    )
    d.show("the upper tail alone has a positive limit", stays, upper)
