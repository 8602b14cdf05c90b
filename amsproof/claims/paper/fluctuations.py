"""§3: the typical errors, which are normal for fixed p and log-normal if p falls with n."""

from collections.abc import Sequence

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


def cumulant_from_ends(
    d: Derivation, run: Term, scale: Term, goal: Goal, known: Sequence[Fact] = (), speed: Term = 1
) -> Fact:
    """The limit of log E[exp(s·scale·log(p̂/p))] over the speed, for the estimate `run`."""
    size, killed, span, _ = run.args
    whole = Mean(sp.exp(s * (scale * (sp.log(run) + span))))
    power = Mean(sp.exp(s * scale * sp.log(run)))
    scaled = d.show(
        "a constant factor", equal(whole, sp.exp(s * scale * span) * power), pointwise(algebra())
    )
    both = squeeze(
        *ends(s * scale, span / speed, killed, size, is_relative=True),
        known,
        once=[killed < size],
        by=algebra(scaled, power_bounds(d, s * scale, run)),
    )
    return d.show("the two bounds on log Γ have one limit", goal, both)


def central_limit_goal(killed: Term) -> Goal:
    error = _ROOT * (P_HAT.xreplace({k: killed}) - p)
    return equal(lim(Prob(error <= z)), Normal(z / sp.sqrt(VARIANCE)))


def central_limit_from(d: Derivation, killed: Term, goal: Goal, known: Sequence[Fact] = ()) -> None:
    """`known` has the limits that a moving k calls for."""
    run = P_HAT.xreplace({k: killed})
    W = _ROOT * (sp.log(run) - sp.log(p))
    cumulant = equal(lim(sp.log(Mean(sp.exp(s * W)))), -sp.log(p) * s**2 / 2)
    transform = cumulant_from_ends(d, run, _ROOT, cumulant, known)
    ratio = 1 + z / (p * _ROOT)
    order = log_keeps_order(d, (_W / p, ratio))
    law, cut = (sp.S.Zero, sp.sqrt(-sp.log(p))), _ROOT * sp.log(ratio)
    theorem = normal_limit(W, s, law, "<=", cut, z / p)
    normal = d.show(
        "so the log of the estimate is normal in the limit",
        theorem.conclusion,
        by(theorem, algebra(transform, known)),
    )
    below, once = Prob(relate(W, "<=", cut)), [killed < n, ratio > 0]
    same = squeeze(below, below, normal, known, once=once, by=pointwise(algebra(order)))
    d.show("and the event is the same", goal, same)


@derived(
    "clt",
    "Central limit theorem",
    statement="The error of the estimate, times √n, tends in law to a centred normal variable "
    "whose variance does not depend on k.",
    scope="all k, z; 0 < p < 1",
    uses=[two_sided_bound],
    goals=[central_limit_goal(k)],
    hints=[{k: 1, p: sp.S.Half, z: sp.Rational(1, 5)}],
)
def central_limit(d: Derivation, limit: Goal) -> None:
    central_limit_from(d, k, limit)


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


SPAN = sigma**2 * n
_TINY = Estimate(n, 1, SPAN, 0)
_RATIO = _TINY * sp.exp(SPAN)  # p̂/p
_MISSES = Prob(sp.Abs(_RATIO - 1) >= epsilon)


def _below(ratio: Term) -> Term:
    """The distribution function of the log-normal limit."""
    return Normal((sp.log(ratio) + sigma**2 / 2) / sigma)


def log_normal_goal(run: Term, sign: str = "<=") -> Goal:
    return where(y > 0, lim(Prob(relate(run * sp.exp(SPAN), sign, y))), _below(y))


def log_normal_cumulant(run: Term) -> Goal:
    return equal(lim(sp.log(Mean(sp.exp(s * (sp.log(run) + SPAN))))), sigma**2 * s * (s - 1) / 2)


def log_normal_from(
    d: Derivation, run: Term, cumulant: Fact, goal: Goal, *known: Fact, sign: str = "<="
) -> Fact:
    """The law of p̂/p for the estimate `run`. `known` has facts on its k."""
    W = sp.log(run) + SPAN
    theorem = normal_limit(W, s, (-(sigma**2) / 2, sigma), sign, sp.log(y), sp.log(y))
    normal = d.show(
        "so the log of the ratio is normal in the limit",
        where(y > 0, theorem.conclusion),
        by(theorem, algebra(cumulant, known)),
    )
    below, pair = Prob(relate(W, sign, sp.log(y))), (_W * sp.exp(SPAN), y)
    same = pointwise(algebra(log_keeps_order(d, pair if sign == "<=" else pair[::-1])))
    rule = squeeze(below, below, normal, known, once=[n > run.args[1]], by=same)
    return d.show("and the event is the same", goal, rule)


@derived(
    "prop-3.4",
    "The log-normal regime",
    statement="If k = 1 and −log p grows in proportion to n, the ratio of the estimate to p tends "
    "in law to a log-normal variable of mean 1. So a relative error of any size keeps a positive "
    "probability, which tends to that of the log-normal law.",
    scope="k = 1; all σ, y, ε",
    uses=[poisson_case],
    goals=[
        log_normal_goal(_TINY),
        relate(LimInf(_MISSES, n, sp.oo), ">", 0),
        where(epsilon < 1, lim(_MISSES), 1 - _below(1 + epsilon) + _below(1 - epsilon)),
        where(epsilon >= 1, lim(_MISSES), 1 - _below(1 + epsilon)),
    ],
)
def log_normal(d: Derivation, limit: Goal, stays: Goal, narrow: Goal, wide: Goal) -> None:
    W, at = sp.log(_TINY) + SPAN, {k: 1, lam: s / n, a: SPAN, x: 0}
    (mean,), closed = d.definition(Gamma), d.known("k1-poisson")[2]
    power = Mean(sp.exp(s * sp.log(_TINY)))
    scaled = d.show(
        "a constant factor",
        equal(Mean(sp.exp(s * W)), sp.exp(s * SPAN) * power),
        pointwise(algebra()),
    )
    exact = s * SPAN + n * SPAN * ((1 - 1 / n) ** s - 1)
    transform = d.show(
        "by the closed form for k = 1",
        log_normal_cumulant(_TINY),
        squeeze(
            exact, exact, once=[n > 1], by=algebra(scaled, mean.at(at).backwards, closed.at(at))
        ),
    )
    law = log_normal_from(d, _TINY, transform, limit)
    strict = log_normal_from(d, _TINY, transform, log_normal_goal(_TINY, "<"), sign="<")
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
