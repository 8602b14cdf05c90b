"""§3 and §4: the limit Λ, its Legendre transform, and the large deviations principle."""

from collections.abc import Sequence

import sympy as sp

from amsproof.claims.engine import corrected, derived
from amsproof.claims.paper.chain import poisson_case
from amsproof.claims.paper.lemmas import exp_tangent
from amsproof.claims.paper.notation import LAMBDA, P_HAT, Goal, lim, where
from amsproof.claims.paper.reduction import reduction
from amsproof.claims.paper.roots import dominant_term
from amsproof.logic.kernel import probability
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import (
    Facts,
    Tactic,
    algebra,
    by,
    cases,
    contraction,
    gartner_ellis,
    supremum,
)
from amsproof.logic.terms.binding import substitute
from amsproof.logic.terms.chance import RateOf
from amsproof.logic.terms.kinds import Term, equal
from amsproof.logic.terms.named import Supremum
from amsproof.symbolic.functions import Gamma
from amsproof.symbolic.rate_functions import AMS_FORMULA, by_cases
from amsproof.symbolic.symbols import a, beta, k, lam, n, p, x, y, z
from amsproof.symbolic.variables import AnyEstimate, Survival

ATOM = "The estimate can be exactly 1"
ENDPOINT = (
    "With probability pⁿ, all n replicas start past the threshold, and then p̂ = 1. So the rate "
    "there is −log p, and not +∞. It is right everywhere else, and the theorem's substance stands."
)
J = z - sp.log(p) - z * sp.log(z / sp.log(p))
_HINT = {k: 2, p: sp.S.Half, z: 0, y: 1}


def log_rate(left: Term, is_printed: bool = False) -> list[Goal]:
    """That a function of z is the rate J of log p̂."""
    inside = where(z < 0, left, J)
    if is_printed:
        return [inside, where(z >= 0, left, sp.oo)]
    return [inside, equal(left.xreplace({z: 0}), -sp.log(p)), where(z > 0, left, sp.oo)]


def limit_goal(killed: Term) -> Goal:
    return equal(lim(sp.log(Gamma(n, killed, lam, -sp.log(p))) / n), LAMBDA)


@derived(
    "eq-11",
    "The limit of log Γ/n",
    statement="For each fixed k and λ, the log-Laplace transform of log p̂ at nλ, over n, has a "
    "limit in which k does not appear. For k = 1 the Poisson law gives it directly.",
    scope="all k, λ, p",
    uses=[dominant_term, poisson_case],
    goals=[limit_goal(k), limit_goal(1)],
)
def limit(d: Derivation, general: Goal, poisson: Goal) -> None:
    d.show("the dominant term at x = 0", general, algebra(d.known("dominant-term")[2]))
    d.show("the closed form for k = 1", poisson, algebra(d.known("k1-poisson")[2]))


_LEGENDRE = Supremum(lam * z - LAMBDA, lam)


@derived(
    "eq-12",
    "Legendre transform of Λ",
    statement="The Legendre transform of Λ has a closed form for negative z, and is infinite from "
    "0 on.",
    scope="all z; 0 < p < 1",
    goals=log_rate(_LEGENDRE, is_printed=True),
    correction=corrected("The same, but finite at 0.", log_rate(_LEGENDRE), ENDPOINT, cause=ATOM),
    hints=[_HINT],
)
def legendre(d: Derivation, negative: Goal, zero: Goal, positive: Goal) -> None:
    best = -sp.log(z / sp.log(p))
    bound = algebra(exp_tangent(d, best - lam))
    d.show("the top is where the derivative vanishes", negative, supremum(best, bound, algebra()))
    d.show("the top is approached as λ grows", zero, supremum(sp.oo, algebra(), algebra()))
    d.show("there is no top", positive, supremum(sp.oo, algebra(), algebra()))


def log_principle_from(
    d: Derivation, limit: Facts, killed: Term, goals: Sequence[Goal], about: Sequence[Fact] = ()
) -> list[Fact]:
    """The principle for log p̂, from the limit (11) by either proof. `about` has facts on k."""
    estimate = P_HAT.xreplace({k: killed})
    (mean,) = d.definition(Gamma)
    transform = d.show(
        "the limit Λ is smooth on the whole line",
        equal(RateOf(sp.log(estimate), n, z), _LEGENDRE),
        gartner_ellis(LAMBDA, lam, algebra(limit, about, mean.backwards)),
    )
    return [d.show("by (12)", goal, algebra(transform, d.known("eq-12"), about)) for goal in goals]


def principle_from(d: Derivation, logs: Sequence[Fact], goals: Sequence[Goal]) -> list[Fact]:
    """The principle for p̂, from that for log p̂."""
    each: Tactic = contraction(algebra(logs))
    rule = cases(y <= 0, y > 0, by=each)
    return [d.show("p̂ is exp of log p̂", g, rule if g.has(sp.Or) else each) for g in goals]


_LOG_RATE = RateOf(sp.log(P_HAT), n, z)


@derived(
    "prop-4.1",
    "Large deviations of log p̂",
    statement="For fixed k, log p̂ obeys a large deviations principle whose rate is that Legendre "
    "transform.",
    scope="all k, z; 0 < p < 1",
    uses=[limit, legendre],
    goals=log_rate(_LOG_RATE, is_printed=True),
    correction=corrected("The same, but finite at 0.", log_rate(_LOG_RATE), ENDPOINT, cause=ATOM),
    hints=[_HINT],
)
def log_principle(d: Derivation, *goals: Goal) -> None:
    log_principle_from(d, d.known("eq-11")[0], k, goals)


RATE = RateOf(P_HAT, n, y)
_ANY, _CHANCE = AnyEstimate(n, k, a, 0, beta), Survival(a, beta)


def _of_any_law(at_1: Term) -> list[Goal]:
    """The theorem for the score X, whose p is S(a)."""
    goals = by_cases(RateOf(_ANY, n, y), AMS_FORMULA, sp.oo, at_1)
    pairs = (each.args if isinstance(each, sp.Implies) else (sp.true, each) for each in goals)
    return [where(c & (_CHANCE < 1), substitute(e, {p: _CHANCE})) for c, e in pairs]


ANY_LAW = _of_any_law(-sp.log(p))


def any_law_from(d: Derivation, exponential: Sequence[Fact], goals: Sequence[Goal]) -> None:
    """The principle for any continuous law, from that for the exponential one."""
    other, same = substitute(P_HAT, {p: _CHANCE}), algebra(d.known("reduction")[2].at({x: 0}))
    for fact, goal in zip(exponential, goals, strict=True):
        rate, value = d.statement(goal).relation.args
        theorem = probability.same_law(_ANY, other, n, z, rate.args[2], value, [k < n])
        rule = by(theorem, same, algebra(fact.at({p: _CHANCE})))
        d.show("by the reduction, any law has that rate", goal, rule)


@derived(
    "theorem-3.1",
    "Large deviations of p̂",
    statement="For fixed k, the estimate obeys a large deviations principle. Its rate does not "
    "depend on k, and is infinite outside the open unit interval. The score may have any "
    "continuous law: p̂^X is the estimate for such a score, whose p is S(a), and p̂ is that for an "
    "exponential one.",
    scope="every continuous law; all k, y; 0 < p < 1",
    uses=[log_principle, reduction],
    goals=[*by_cases(RATE, AMS_FORMULA, sp.oo, sp.oo), *_of_any_law(sp.oo)],
    correction=corrected(
        "The same, but finite at 1.",
        [*by_cases(RATE, AMS_FORMULA, sp.oo, -sp.log(p)), *ANY_LAW],
        ENDPOINT,
        cause=ATOM,
    ),
    hints=[_HINT],
)
def theorem(d: Derivation, *goals: Goal) -> None:
    any_law_from(d, principle_from(d, d.known("prop-4.1"), goals[:3]), goals[3:])
