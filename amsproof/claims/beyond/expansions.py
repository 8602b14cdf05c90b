"""How fast the limit (11) is reached: expansions in 1/n, and one bound for all n at once."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import ClassVar

import sympy as sp

from amsproof.claims.beyond.second_proof import two_sided_bound
from amsproof.claims.engine import derived
from amsproof.claims.paper.estimators import unbiased
from amsproof.claims.paper.notation import Goal, lim, root, where
from amsproof.claims.paper.roots import root_limits, sum_of_exponentials
from amsproof.laplace import certify
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.kernel.language import StuckError
from amsproof.logic.tactics import algebra
from amsproof.logic.terms.chance import Variance
from amsproof.logic.terms.kinds import Formula, Term, equal, relate
from amsproof.symbolic import expansions
from amsproof.symbolic.functions import Gamma, Weight
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import a, k, lam, n
from amsproof.symbolic.variables import Estimate

_LOG = sp.log(Gamma(n, k, lam, a))
_FORMAL = (
    "In 1/n, the characteristic equation and system (35) are analytic, and the first root is "
    "simple. By the implicit function theorem that root and its weight have convergent series, "
    "which the library finds by substitution. By (19) and (20) the other roots add less than any "
    "power of 1/n."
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


def _remainder(exact: Term, series: type[_Series], *, by_name: bool = True) -> Goal:
    sums = series(*series.parameters) if by_name else series.rules()[0].rhs
    return equal(lim(n ** series.source[1] * (exact - sums)), 0)


def _from_series(
    d: Derivation,
    reasoning: str,
    pairs: Sequence[tuple[Term, type[_Series]]],
    goals: Sequence[Goal],
    given: Sequence[Fact],
) -> None:
    facts = d.argue(reasoning, *(_remainder(*pair, by_name=False) for pair in pairs), given=given)
    rule = algebra(facts, d.definition(*(series for _, series in pairs)))
    for goal in goals:
        d.show("by that series", goal, rule)


_PAIRS = [(_LOG, LaplaceSeries), (root(1) / n, RootSeries), (Weight(n, k, lam, 1), WeightSeries)]
_CONSTANT = a * ((k - 1) * (1 - sp.exp(-lam)) - lam * k * sp.exp(-lam)) / 2


@derived(
    "expansion",
    "The speed of the limit",
    statement="After the term of order n, log Γ tends to a constant in which k shows. The "
    "library's series for log Γ, the first root and its weight are right through the second order "
    "in 1/n.",
    scope="all k, λ, a; the remainders are argued in outline, and tested",
    uses=[sum_of_exponentials, root_limits],
    goals=[
        equal(lim(_LOG - n * a * (sp.exp(-lam) - 1)), _CONSTANT),
        *(_remainder(*pair) for pair in _PAIRS),
    ],
)
def expansion(d: Derivation, *goals: Goal) -> None:
    _from_series(d, _FORMAL, _PAIRS, goals, [d.known("prop-5.6")[0], d.known("eq-20")[1]])


_RELATIVE = Variance(Estimate(n, k, a, 0)) * sp.exp(2 * a)


@derived(
    "variance-expansion",
    "What k costs in variance",
    statement="The relative variance of the estimate is a/n to first order, and k shows at the "
    "second. The library's series is right through the third.",
    scope="all k, a; the remainder is argued in outline, and tested",
    uses=[expansion, unbiased],
    goals=[
        equal(lim(n**2 * (_RELATIVE - a / n)), (a**2 + (k - 1) * a) / 2),
        _remainder(_RELATIVE, VarianceSeries),
    ],
)
def variance(d: Derivation, *goals: Goal) -> None:
    reasoning = f"{_FORMAL} The same holds along λ = 2/n, where Γ is the second moment of p̂."
    _from_series(
        d,
        reasoning,
        [(_RELATIVE, VarianceSeries)],
        goals,
        [*d.known("expansion"), *d.known("unbiased")],
    )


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
