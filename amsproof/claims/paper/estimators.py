"""§1 and §2: the estimators, and what the preprint recalls about the algorithm."""

import sympy as sp

from amsproof.claims.beyond.second_proof import two_sided_bound
from amsproof.claims.engine import derived
from amsproof.claims.paper.chain import jump, kolmogorov, of_run
from amsproof.claims.paper.functional_equation import order_statistic
from amsproof.claims.paper.notation import P_HAT, RUN, Goal, each_run, f, lim
from amsproof.logic.kernel import probability
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import (
    algebra,
    between,
    by,
    cases,
    from_slope,
    induction,
    squeeze,
)
from amsproof.logic.terms.chance import Mean, Prob
from amsproof.logic.terms.kinds import Term, equal, relate
from amsproof.logic.terms.named import Named
from amsproof.logic.values.arithmetic import Value
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.functions import Gamma
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import N, a, beta, i, j, k, l, lam, n, p, x, y, z
from amsproof.symbolic.variables import (
    Corrector,
    Count,
    Crude,
    Estimate,
    Fixed,
    Iterations,
    Passing,
)

CHANCE = Passing(i, N, p, beta) / Passing(i - 1, N, p, beta)  # P(X > a_i | X > a_{i−1})
FIXED = Fixed(n, N, p, beta)


_ONE_DRAW = 1 - p + p * sp.exp(z / n)


def crude_transform(d: Derivation) -> Fact:
    return d.argue(
        "The n draws are independent, and each passes with probability p.",
        equal(Mean(sp.exp(z * Crude(n, p))), _ONE_DRAW**n),
    )[0]


def crude_moment(d: Derivation, order: int) -> Fact:
    theorem = probability.moment(Crude(n, p), z, _ONE_DRAW**n, order)
    rule = by(theorem, algebra(crude_transform(d)))
    return d.show("differentiate the Laplace transform", theorem.conclusion, rule)


@derived(
    "eq-1",
    "Telescoping product; (2) and (3) are unbiased",
    statement="Whatever the levels, p is the product of the conditional probabilities of passing "
    "each one. So the fixed-level estimator is unbiased, and so is the crude one.",
    scope="all n, N, p, and all levels",
    goals=[
        equal(sp.Product(CHANCE, (i, 1, N)), p),
        equal(Mean(FIXED), p),
        equal(Mean(Crude(n, p)), p),
    ],
)
def telescoping(d: Derivation, product: Goal, fixed: Goal, crude: Goal) -> None:
    levels = d.definition(Passing)
    partial = d.show(
        "the first j factors telescope",
        equal(sp.Product(CHANCE, (i, 1, j)), Passing(j, N, p, beta)),
        induction(j, algebra(levels), lambda last: algebra(levels, last)),
    )
    whole = d.show("at j = N", product, algebra(levels, partial.at({j: N})))
    means = d.argue(
        "The share of n independent draws that pass a level has that level's probability as its "
        "mean, and the mean of a product of independent shares is the product of their means.",
        equal(Mean(FIXED), sp.Product(CHANCE, (i, 1, N))),
    )
    d.show("which is p", fixed, algebra(means, whole))
    d.show("which is p", crude, algebra(crude_moment(d, 1)))


class Height(Paper):
    """Any sequence of heights. Only a test reads β."""

    parameters = (i, beta)
    notation = ("h_{<i>}", "h_{<i>}")
    meaning = "any heights above the level"
    values = "positive"

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return given[1] / given[0]


_ABOVE = sp.Product(sp.exp(x - y - Height(i, beta)), (i, 1, n - k))


class Survivors(Paper):
    parameters = (n, k, y, x, beta)
    notation = ("ρ(h | <y>)", r"\rho(h\mid <y>)")
    meaning = "the joint density of the heights of the n − k survivors, given that the level is y"
    domain = (k < n, x < y)

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        """From the joint density of all n order statistics, with the k − 1 lowest summed out."""
        lowest = (1 - sp.exp(x - y)) ** (k - 1) / sp.factorial(k - 1)
        ordered = sp.factorial(n) * lowest * sp.exp(x - y) * _ABOVE
        point = dict(zip(cls.parameters, given, strict=True))
        return ev(ordered / sp.factorial(n - k) / f(k), point)


@derived(
    "replicas-iid",
    "Given the level, the replicas are independent",
    statement="Given the level, the survivors are independent, and each has the law of a fresh "
    "draw above it. So after each iteration the n replicas are as at a start from that level.",
    scope="all n, k",
    uses=[order_statistic],
    goals=[
        equal(Survivors(*Survivors.parameters), sp.Product(sp.exp(-Height(i, beta)), (i, 1, n - k)))
    ],
)
def independence(d: Derivation, product: Goal) -> None:
    lower = n * sp.exp(x - y) * sp.binomial(n - 1, k - 1) * (1 - sp.exp(x - y)) ** (k - 1)
    joint = d.argue(
        "Choose which of the n independent replicas is at the level, and which k − 1 lie below it. "
        "The conditional density is that of the whole arrangement, over that of the level.",
        equal(Survivors(*Survivors.parameters), lower * _ABOVE / f(k)),
    )
    d.show("all else cancels", product, algebra(joint, d.known("def-5.1")[0]))
    d.argue(
        "The k redrawn replicas have that law too, independently of the survivors, by the "
        "algorithm's own rule. So the n replicas are as at a start from the level, and the same "
        "step serves for every later iteration."
    )


def count_bounds(d: Derivation, *signs: str) -> list[Fact]:
    """E[M] lies between (n − k + 1)(a − x) and n(a − x): these sides of that."""
    count, value = Count(*RUN), k * j + l
    slope, start = kolmogorov(d, count, value)
    bounds = []
    for sign in signs:
        rate = {">=": n - k + 1, "<=": n}[sign]
        drift = d.show(
            "M rises by 1 at the rate n − L",
            relate(Mean(of_run(jump(value))), sign, rate),
            each_run(cases(l < k - 1, sp.Eq(l, k - 1), by=algebra())),
        )
        rule = from_slope(x, a, algebra(start), algebra(slope, drift.at({x: between(x)})))
        bounds.append(
            d.show("integrate from x = a", relate(Mean(count), sign, rate * (a - x)), rule)
        )
    return bounds


def _surely(left: Term, sign: str, right: Term) -> Goal:
    return equal(Prob(relate(left, sign, right)), 1)


@derived(
    "corrector",
    "The estimator is well defined",
    statement="When a run stops, fewer than k replicas lie below a. The estimate is positive and "
    "at most 1, and the run does stop, almost surely.",
    scope="all n, k, a, x",
    goals=[
        _surely(Corrector(*RUN), ">=", (n - k + 1) / n),
        _surely(Estimate(*RUN), ">", 0),
        _surely(Estimate(*RUN), "<=", 1),
        equal(lim(Prob(Iterations(*RUN) >= i), i), 0),
    ],
)
def corrector(d: Derivation, *goals: Goal) -> None:
    *ranges, stops = goals
    for goal in ranges:
        d.show("since 0 ≤ L < k and J ≥ 0", goal, each_run(algebra()))
    tail = Prob(Iterations(*RUN) >= i)
    markov = d.show("Markov's inequality", tail <= Mean(Count(*RUN)) / i, each_run(algebra()))
    bounds = algebra(markov, count_bounds(d, "<="))
    d.show("so long runs are rare", stops, squeeze(0, n * (a - x) / i, by=bounds))


def power_bounds(d: Derivation, power: Term, run: Term = P_HAT) -> list[Fact]:
    """The two-sided bound on log E[run^power], with that mean for Γ. `run` is an estimate."""
    at = {lam: power / run.args[0], **dict(zip(RUN, run.args, strict=True))}
    return [each.at(at) for each in (*d.definition(Gamma), *d.known("two-sided-bound"))]


@derived(
    "unbiased",
    "AMS is unbiased",
    statement="The estimate has the mean p, for every n and k.",
    scope="all n, k, p",
    uses=[two_sided_bound],
    goals=[equal(Mean(P_HAT), p)],
)
def unbiased(d: Derivation, mean: Goal) -> None:
    d.show("at the power 1 the two bounds on log Γ meet", mean, algebra(power_bounds(d, 1)))


_FEWEST, _MOST = (n - k + 1) * (a - x), n * (a - x)


def _between(variable: type[Named], low: Term, high: Term) -> list[Goal]:
    return [relate(Mean(variable(*RUN)), ">=", low), relate(Mean(variable(*RUN)), "<=", high)]


@derived(
    "workload",
    "The cost of a run",
    statement="For large n a run makes about na/k iterations, so it redraws about na replicas. "
    "At every n, the means of M, J and C lie between these bounds.",
    scope="all n, k, a, x",
    goals=[
        equal(lim(Mean(Iterations(n, k, a, 0)) / n), a / k),
        *_between(Count, _FEWEST, _MOST),
        *_between(Iterations, (_FEWEST - k + 1) / k, _MOST / k),
        *_between(Corrector, (n - k + 1) / n, sp.S.One),
    ],
)
def workload(d: Derivation, limit: Goal, *goals: Goal) -> None:
    turns, count = Mean(Iterations(*RUN)), Mean(Count(*RUN))
    near = [
        d.show("M is kJ + L", relation, each_run(algebra()))
        for relation in (k * turns <= count, k * turns >= count - k + 1)
    ]
    counts = count_bounds(d, ">=", "<=")
    shown = [d.show("so the mean lies there", each, algebra(near, counts)) for each in goals[:4]]
    for each in goals[4:]:
        d.show("since 0 ≤ L < k", each, each_run(algebra()))
    bounds = algebra([each.at({x: 0}) for each in shown[2:]])
    low = ((n - k + 1) * a - k + 1) / (k * n)
    d.show("both bounds have this limit", limit, squeeze(low, a / k, once=[k < n], by=bounds))
