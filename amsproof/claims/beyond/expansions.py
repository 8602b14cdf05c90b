"""How fast the limit (11) is reached: expansions in 1/n, and one bound for all n at once."""

from collections.abc import Callable, Sequence
from dataclasses import astuple
from functools import cache
from typing import ClassVar

import sympy as sp

from amsproof import asymptotics
from amsproof.claims.beyond.second_proof import two_sided_bound
from amsproof.claims.engine import derived
from amsproof.claims.paper.estimators import unbiased
from amsproof.claims.paper.notation import Goal, lim, root, where
from amsproof.claims.paper.ode import closed_forms
from amsproof.claims.paper.roots import sum_of_exponentials
from amsproof.laplace import certify
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.kernel.language import StuckError
from amsproof.logic.tactics import algebra, by, squeeze
from amsproof.logic.terms.chance import Variance
from amsproof.logic.terms.kinds import Formula, Term, equal, relate
from amsproof.symbolic import dominant, expansions
from amsproof.symbolic.functions import Distinct, Gamma, Weight
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import a, i, k, l, lam, n, p, x
from amsproof.symbolic.theorems import FirstRoot, first_root, residue
from amsproof.symbolic.variables import Estimate

_LOG = sp.log(Gamma(n, k, lam, a))
_RESIDUES = (
    "By Kolmogorov's equations for the count's chain, the Laplace transform of Γ in a is a ratio "
    "of polynomials, with χ below. Its partial fractions give (19), so each weight is a residue."
)


@cache
def _series(build: Callable[[int], Term], order: int) -> Term:
    return build(order)


class _Series(Paper):
    """One of the library's expansions."""

    parameters: ClassVar[tuple[sp.Symbol, ...]] = (n, k, lam, a)
    source: ClassVar[tuple[str, int]]  # its function in `symbolic`, and its order

    @classmethod
    def rules(cls) -> list[Formula]:
        name, order = cls.source
        return [equal(cls(*cls.parameters), _series(getattr(expansions, name), order))]


class LaplaceSeries(_Series):
    source, notation = ("log_laplace_expansion", 2), ("T_Λ", r"T_{\Lambda}")
    meaning = "the series of log Γ through n^(−2), from log_laplace_expansion"


class RootSeries(_Series):
    parameters = (n, k, lam)
    source, notation = ("root_expansion", 2), ("T_ν", r"T_{\nu}")
    meaning = "the series of the first root over n through n^(−2), from root_expansion"


class WeightSeries(RootSeries):
    source, notation = ("weight_expansion", 2), ("T_γ", r"T_{\gamma}")
    meaning = "the series of the first weight through n^(−2), from weight_expansion"


class VarianceSeries(_Series):
    parameters = (n, k, a)
    source, notation = ("variance_expansion", 3), ("T_V", "T_{V}")
    meaning = "the series of Var(p̂)/p² through n^(−3), from variance_expansion"


def _remainder(exact: Term, series: type[_Series]) -> Goal:
    return equal(lim(n ** series.source[1] * (exact - series.example())), 0)


def spelled_out(d: Derivation, limit: Fact, definitions: Sequence[Fact]) -> Fact:
    """A limit with its named series written out, as the laws of limits need it."""
    named = limit.statement.relation.lhs.args[0]
    body = named.xreplace(dict(each.statement.relation.args for each in definitions))
    logs = (each.args[0] for each in body.atoms(sp.log) if not each.has(Paper))
    once = [k < n, *(relate(each, ">", 0) for each in logs)]
    rule = squeeze(named, named, limit, definitions, once=once, by=algebra(definitions))
    return d.show("written out", equal(lim(body), 0), rule)


@cache
def _cut(build: Callable[[int], dominant.Series], tilt: Term, last: int) -> Term:
    """One of the library's series in 1/n, along a tilt, down to n^−last."""
    values = (k, l, tilt, sp.exp(tilt))
    total = sp.Add(*(dominant.written(e, *values) / n**m for m, e in enumerate(build(last + 1))))
    front = sp.exp(-tilt) if build is dominant.root else 1
    return asymptotics.series(front * total, last).removeO().doit()


class _Guess(Paper):
    """A series that the library finds. The kernel takes none of it on trust."""

    parameters: ClassVar[tuple[sp.Symbol, ...]] = (n, k, lam)
    tilt: ClassVar[Term] = lam
    last: ClassVar[int]
    source: ClassVar[str]  # its function in `dominant`

    @classmethod
    def rules(cls) -> list[Formula]:
        return [equal(cls.example(), _cut(getattr(dominant, cls.source), cls.tilt, cls.last))]


class RootGuess(_Guess):
    source, last, notation = "root", 3, ("U", "U")
    meaning = "a series in 1/n for 1 − ν/n, where ν is the first root"


class WeightGuess(_Guess):
    source, last, notation = "weight", 2, ("W", "W")
    meaning = "a series in 1/n for the weight of the first root"


class PathGuess(_Guess):
    parameters: ClassVar[tuple[sp.Symbol, ...]] = (n, k, lam, l)
    source, last, notation = "log_path", 3, ("R(<l>)", "R(<l>)")
    meaning = "a series in 1/n for the log of the first l factors of the characteristic equation"


class ErrorGuess(PathGuess):
    source, last, notation = "running_error", 2, ("S(<l>)", "S(<l>)")
    meaning = "a series in 1/n for the first l terms of the equation for the first weight"


class _AtPower2:
    tilt: ClassVar[Term] = 2 / n


class RootGuess2(_AtPower2, RootGuess):
    parameters, last = (n, k), 4


class WeightGuess2(_AtPower2, WeightGuess):
    parameters, last = (n, k), 3


class PathGuess2(_AtPower2, PathGuess):
    parameters, last = (n, k, l), 4


class ErrorGuess2(_AtPower2, ErrorGuess):
    parameters, last = (n, k, l), 3


def _errors(d: Derivation, guesses: Sequence[type[_Guess]], *wanted: str) -> list[Fact]:
    """That the series are right, from their residuals."""
    tilt, order, total = guesses[0].tilt, guesses[0].last, d.known("prop-5.6")[0]
    near = FirstRoot(tilt, asymptotics.limit(tilt), *(each.example() for each in guesses))
    spelled = algebra(d.definition(*guesses))
    apart = (Distinct(n, k, lam) > 0) & (i <= k)
    (weights,) = d.argue(_RESIDUES, where(apart, residue(lam)), given=[total])
    exact = [d.known("eq-17")[2], total.at({x: 0}), weights]
    residuals = [
        d.show(f"the residual of the {name}, at one step", where(l < k, each), spelled)
        for name, each in zip(("root", "weight"), near.residuals(order), strict=True)
    ]
    tactics = [algebra(each.at({lam: tilt})) for each in exact]
    tactics += [algebra(each, spelled.facts) for each in residuals]
    theorems = (first_root(astuple(near), sp.S(order), each) for each in wanted)
    found = (
        d.show(
            f"so the error is as small in {name}", each.conclusion, by(each, *tactics, side=spelled)
        )
        for name, each in zip(wanted, theorems, strict=True)
    )
    return [spelled_out(d, each, spelled.facts) for each in found]


_PAIRS = [(_LOG, LaplaceSeries), (root(1) / n, RootSeries), (Weight(n, k, lam, 1), WeightSeries)]
_CONSTANT = a * ((k - 1) * (1 - sp.exp(-lam)) - lam * k * sp.exp(-lam)) / 2


@derived(
    "expansion",
    "The speed of the limit",
    statement="After the term of order n, log Γ tends to a constant in which k shows. The "
    "library's series for log Γ, the first root and its weight are right through the second order "
    "in 1/n.",
    scope="all k, λ, a",
    uses=[closed_forms, sum_of_exponentials],
    goals=[
        equal(lim(_LOG - n * a * (sp.exp(-lam) - 1)), _CONSTANT),
        *(_remainder(*pair) for pair in _PAIRS),
    ],
)
def expansion(d: Derivation, *goals: Goal) -> None:
    guesses = (RootGuess, WeightGuess, PathGuess, ErrorGuess)
    log, *others = _errors(d, guesses, "log Γ", "root", "weight")
    d.show("keep the constant term", goals[0], algebra(log))
    for goal, error, (_, series) in zip(goals[1:], [log, *others], _PAIRS, strict=True):
        d.show("which is the library's series", goal, algebra(error, d.definition(series)))


_RELATIVE = Variance(Estimate(n, k, a, 0)) * sp.exp(2 * a)


@derived(
    "variance-expansion",
    "What k costs in variance",
    statement="The relative variance of the estimate is a/n to first order, and k shows at the "
    "second. The library's series is right through the third.",
    scope="all k, a",
    uses=[closed_forms, sum_of_exponentials, unbiased],
    goals=[
        equal(lim(n**2 * (_RELATIVE - a / n)), (a**2 + (k - 1) * a) / 2),
        _remainder(_RELATIVE, VarianceSeries),
    ],
)
def variance(d: Derivation, *goals: Goal) -> None:
    (error,) = _errors(d, (RootGuess2, WeightGuess2, PathGuess2, ErrorGuess2), "Γ")
    moments = Gamma(n, k, 2 / n, a, 0) * sp.exp(2 * a) - 1
    same = d.show(
        "Γ at λ = 2/n is the second moment",
        equal(_RELATIVE, moments),
        algebra(d.definition(Gamma), d.known("unbiased")[0].at({p: sp.exp(-a), x: 0})),
    )
    for goal in goals:
        body = goal.lhs.args[0].xreplace({_RELATIVE: moments})
        known = [
            error,
            *d.definition(VarianceSeries) * goal.has(VarianceSeries),
        ]
        rule = squeeze(body, body, known, once=[k < n], by=algebra(same))
        d.show("by the series of that", goal, rule)


_DISTANCE = sp.Abs(sp.log(Gamma(n, 5, 1, 2)) / n - 2 * (sp.exp(-1) - 1), evaluate=False)


@derived(
    "uniform-bound",
    "A bound for all n at once",
    statement="For one choice of k, λ and a, the error of the limit (11) has an explicit bound of "
    "order 1/n, for every n from 1000 on.",
    scope="all n ≥ 1000; k = 5, λ = 1, a = 2",
    uses=[sum_of_exponentials, two_sided_bound],
    goals=[where(n >= 1000, relate(_DISTANCE, "<=", sp.Rational(9, 10) / n))],
)
def uniform_bound(d: Derivation, bound: Goal) -> None:
    found = certify(5, 1, a=2, n_min=1000)
    if found.constant is None:
        raise StuckError(found.reason)
    constant = sp.ceiling(sp.Rational(found.constant) * 1000) / 1000
    proved = d.certified(
        "ball arithmetic over 0 ≤ 1/n ≤ 1/1000, by `certify`",
        where(n >= 1000, relate(_DISTANCE, "<=", constant / n)),
        given=[d.known("prop-5.6")[0], *d.known("two-sided-bound")],  # its two routes
    )
    d.show("which is within the bound", bound, algebra(proved))
