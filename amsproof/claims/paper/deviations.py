"""§3 and §4: the shape of the rate, and the probability of a deviation."""

from collections.abc import Callable, Sequence

import sympy as sp
from flint import arb

from amsproof.claims.engine import Narrowing, corrected, derived
from amsproof.claims.paper.chain import exponential_sum
from amsproof.claims.paper.lemmas import exp_tangent, log_keeps_order
from amsproof.claims.paper.notation import LAMBDA, P_HAT, VARIANCE, Goal, each_run, where
from amsproof.claims.paper.principle import ATOM, ENDPOINT, J, theorem
from amsproof.logic.kernel import probability, theorems
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import (
    ANYWHERE,
    Tactic,
    algebra,
    both_limits,
    by,
    by_atom,
    cases,
    from_slope,
    lower_bound,
    pointwise,
    root_test,
    supremum,
    upper_bound,
)
from amsproof.logic.terms.chance import Prob, RateOf
from amsproof.logic.terms.kinds import Formula, Term, equal, relate
from amsproof.logic.terms.named import LimInf, Nth, Supremum
from amsproof.logic.values import arithmetic as values
from amsproof.logic.values.arithmetic import OutOfReachError, Value
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.functions import Below
from amsproof.symbolic.named import Paper
from amsproof.symbolic.rate_functions import AMS_FORMULA, INSIDE, PrintedRate, Rate
from amsproof.symbolic.symbols import epsilon, i, k, lam, m, n, p, y, z
from amsproof.symbolic.variables import Count

_RATIO = sp.log(sp.log(p) / sp.log(y))


def slope_rules(d: Derivation, rate: type[Rate]) -> list[Fact]:
    """A rate's formulas, and its derivative inside (0, 1)."""
    rules = d.definition(rate)
    return [*rules, d.differentiated(rules[0], y)]


@derived(
    "prop-3.2",
    "Shape of the rate I",
    statement="Inside the unit interval the rate has derivatives of every order, and these are "
    "the first two. It falls until p, where it is 0 and curves upwards, and rises from there.",
    scope="0 < y < 1; 0 < p < 1",
    goals=[
        where(INSIDE, Nth(Rate(y, p), 1), _RATIO / y),
        where(INSIDE, Nth(Rate(y, p), 2), -_RATIO / y**2 - 1 / (y**2 * sp.log(y))),
        equal(Rate(p, p), 0),
        equal(Nth(Rate(p, p), 1), 0),
        equal(Nth(Rate(p, p), 2), 1 / VARIANCE),
        where((z > 0) & (z < y) & (y <= p), Rate(z, p) > Rate(y, p)),
        where((p <= y) & (y < z) & (z < 1), Rate(z, p) > Rate(y, p)),
        where(INSIDE & sp.Ne(y, p), Rate(y, p) > 0),
        where(INSIDE, relate(Nth(Rate(y, p), m), "<", sp.oo)),
    ],
)
def shape(d: Derivation, *goals: Goal) -> None:
    *formulas, falls, rises, positive, smooth = goals
    rules = slope_rules(d, Rate)
    rules.append(d.differentiated(rules[-1], y))
    for goal in formulas:
        d.show("from the formula for I", goal, algebra(rules))
    plain = algebra(rules)
    sides = [d.show("by the sign of I′", g, from_slope(z, y, plain, plain)) for g in (falls, rises)]
    from_p = [each.at({y: p, z: y}) for each in sides]
    d.show("so p is the only zero", positive, cases(y < p, y > p, by=algebra(rules, from_p)))
    ends = (sp.S.Zero, sp.S.One)
    theorem = theorems.smoothness(Rate(z, p), AMS_FORMULA.xreplace({y: z}), z, ends, y, m)
    d.show("it has every derivative", smooth, by(theorem, plain))


def named_rate(d: Derivation, W: Term, rate: type[Rate], principle: Sequence[Fact]) -> Fact:
    places = (y < 0, sp.Eq(y, 0), INSIDE, sp.Eq(y, 1), y > 1)
    rule = cases(*places, by=algebra(principle, d.definition(rate)))
    return d.show("the principle, with its rate by name", equal(RateOf(W, n, y), rate(y, p)), rule)


def outwards(d: Derivation, rate: type[Rate]) -> list[Fact]:
    """That a rate does not fall from p + ε upwards, nor from p − ε downwards."""
    plain, facts = algebra(slope_rules(d, rate)), []
    for side, end in ((1, 1), (-1, 0)):
        beyond = relate(side * z, ">", side * end)
        at_end = cases(sp.Eq(y, end), relate(side * y, "<", side * end), by=plain)
        inside = relate(side * z, "<", side * end), from_slope(z, y, plain, plain)
        order = relate(side * p, "<=", side * y) & relate(side * y, "<=", side * z)
        fact = d.show(
            "the rate does not fall on the way out from p",
            where(order, rate(z, p) >= rate(y, p)),
            cases((beyond, plain), (sp.Eq(z, end), at_end), inside),
        )
        facts.append(fact.at({y: p + side * epsilon, z: ANYWHERE}))
    return facts


def exponent(event: Formula, kind: type = sp.Limit) -> Term:
    return probability.exponent(event, n, kind)


def from_inside(side: int, rate: Tactic) -> Tactic:
    """The principle's lower bound, through points just beyond p ± ε."""
    return lower_bound(p + side * (epsilon + 1 / i), i, rate)


@derived(
    "log-estimate-negative",
    "log p̂ is negative",
    statement="The log of the estimate is negative almost surely.",
    scope="all n, k; 0 < p < 1",
    goals=[equal(Prob(sp.log(P_HAT) < 0), 1)],
    correction=corrected(
        "It is never positive, but it is 0 with a positive probability.",
        [equal(Prob(sp.log(P_HAT) <= 0), 1), equal(Prob(sp.log(P_HAT) >= 0), p**n)],
        ENDPOINT,
        cause=ATOM,
    ),
    hints=[{n: 2, k: 1, p: sp.S.Half}],
)
def negative(d: Derivation, at_most: Goal, atom: Goal) -> None:
    each, none = each_run(algebra()), Prob(Count(*P_HAT.args) <= 0)
    d.show("no factor of p̂ is above 1", at_most, each)
    same = d.show("and all are 1 only if M = 0", equal(Prob(sp.log(P_HAT) >= 0), none), each)
    start = d.argue(
        "The count is 0 exactly when none of the n independent first replicas lies below a.",
        equal(none, Below(n, 0, -sp.log(p), 0)),
    )
    d.show("which has this probability", atom, algebra(same, start, d.definition(Below)))


FAR = relate(sp.Abs(P_HAT - p), ">=", epsilon)
WIDE = relate(epsilon, "<", sp.Max(p, 1 - p))


def least(rate: Callable[[Term, Term], Term]) -> Term:
    return sp.Min(rate(p + epsilon, p), rate(p - epsilon, p), evaluate=False)


def _deviation(rate: type[Rate]) -> list[Goal]:
    return [where(WIDE, exponent(FAR), -least(rate)), where(WIDE, relate(exponent(FAR), "<", 0))]


@derived(
    "eq-8",
    "Probability of a deviation",
    statement="The probability of missing p by ε or more falls exponentially in n, at the rate of "
    "the cheaper of the two nearest such values.",
    scope="all k, p; 0 < ε < max(p, 1 − p)",
    uses=[shape, theorem, negative],
    goals=_deviation(PrintedRate),
    correction=corrected(
        "The same, with the corrected rate. Only ε = 1 − p is affected.",
        _deviation(Rate),
        ENDPOINT,
        cause=ATOM,
    ),
    hints=[{k: 3, p: sp.Rational(3, 5), epsilon: sp.Rational(2, 5)}],
)
def deviation(d: Derivation, limit: Goal, falls: Goal) -> None:
    rules, lowest = d.definition(Rate), exponent(FAR, LimInf)
    rate = named_rate(d, P_HAT, Rate, d.known("theorem-3.1"))
    sides = [
        d.show(
            "the principle's lower bound on this side",
            where(room, relate(lowest, ">=", -Rate(p + side * epsilon, p))),
            from_inside(side, algebra(rate, rules)),
        )
        for side, room in ((1, p + epsilon < 1), (-1, epsilon < p))
    ]
    at_end = sp.Eq(p + epsilon, 1)
    holds_1 = where(at_end, relate(Prob(FAR), ">=", Prob(sp.log(P_HAT) >= 0)))
    within = d.show("if p + ε = 1, the event holds p̂ = 1", holds_1, pointwise(algebra()))
    atom = d.show(
        "whose probability is pⁿ",
        where(at_end, relate(lowest, ">=", sp.log(p))),
        by_atom([k < n], algebra(within, d.known("log-estimate-negative")[1])),
    )
    at_1 = d.show(
        "and there",
        where(sp.Eq(y, 1), Rate(y, p), -sp.log(p)),
        cases(sp.Eq(y, 1), by=algebra(rules)),
    )
    ends = [
        each.at({y: p + side * epsilon}).stated for each in (at_1, rules[-1]) for side in (1, -1)
    ]
    shown = d.show(
        "the two bounds meet",
        limit,
        both_limits(algebra(sides, atom, ends), upper_bound(algebra(rate, outwards(d, Rate)))),
    )
    inside = d.known("prop-3.2")[7]
    signs = [inside.at({y: p + side * epsilon}) for side in (1, -1)]
    d.show("and the rate is positive away from p", falls, algebra(shown, signs, ends))


@derived(
    "almost-sure",
    "Almost sure convergence",
    statement="The probabilities of a deviation have a finite sum over n. So the estimate tends to "
    "p almost surely, however the runs for different n are coupled.",
    scope="all k, p; 0 < ε < max(p, 1 − p)",
    uses=[deviation],
    goals=[where(WIDE, relate(sp.Sum(Prob(FAR), (n, k + 1, sp.oo)), "<", sp.oo))],
)
def almost_sure(d: Derivation, finite: Goal) -> None:
    d.show("by (8)", finite, root_test(algebra(d.known("eq-8")[1].stated, d.known("eq-8")[0])))
    d.cite("The Borel–Cantelli lemma")


class PoissonCumulant(Paper):
    parameters = (lam, p)
    notation = ("K(<lambda>)", "K(<lambda>)")
    meaning = "log E[exp(λR)], where −R has the Poisson law of mean −log p"
    domain = (p < 1,)

    @classmethod
    def rules(cls) -> list[Formula]:
        term = p * (-sp.log(p)) ** m / sp.factorial(m) * sp.exp(-lam * m)
        return [equal(sp.exp(cls(lam, p)), sp.Sum(term, (m, 0, sp.oo)))]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        tilt, chance = map(values.ball, given)
        step, term, total = -chance.log() * (-tilt).exp(), chance, arb(0)
        for count in range(1, 10**5):
            total, term = total + term, term * step / count
            if count > 2 * step and term < total.rad():  # the rest is below twice this term
                return (total + arb(0, 2 * term.upper())).log()
        raise OutOfReachError


_CRAMER = Supremum(lam * z - PoissonCumulant(lam, p), lam)


@derived(
    "cramer-poisson",
    "J is a Poisson rate",
    statement="Minus a Poisson variable has the log-Laplace transform Λ. So the rate of log p̂ is "
    "the one that Cramér's theorem gives to a mean of such variables.",
    scope="z ≠ 0; 0 < p < 1",
    goals=[
        equal(PoissonCumulant(lam, p), LAMBDA),
        where(z < 0, _CRAMER, J),
        where(z > 0, _CRAMER, sp.oo),
    ],
    narrowed=Narrowing(
        "The preprint says this of every z, but its rate is +∞ at z = 0, and Cramér's is finite.",
        where(z >= 0, _CRAMER, sp.oo),
    ),
    hints=[{p: sp.S.Half, z: 0}],
)
def cramer(d: Derivation, cumulant: Goal, rate: Goal, beyond: Goal) -> None:
    K, (defined,) = PoissonCumulant(lam, p), d.definition(PoissonCumulant)
    series = exponential_sum(d, defined.statement.relation.rhs, p, -sp.log(p) * sp.exp(-lam))
    summed = d.show(
        "which is the transform",
        equal(sp.exp(K), sp.exp(LAMBDA)),
        algebra(defined, series),
    )
    logs = d.show(
        "take logs",
        cumulant,
        algebra(
            summed, log_keeps_order(d, (sp.exp(K), sp.exp(LAMBDA)), (sp.exp(LAMBDA), sp.exp(K)))
        ),
    )
    best = -sp.log(z / sp.log(p))
    bound = algebra(logs, exp_tangent(d, best - lam))
    d.show("as for (12)", rate, supremum(best, bound, algebra(logs)))
    d.show("for z > 0 it grows with λ", beyond, supremum(sp.oo, algebra(), algebra(logs)))
    d.cite("Cramér's theorem")
