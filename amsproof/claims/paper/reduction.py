"""§2.3: any continuous law behaves as the exponential one."""

from typing import Any

import sympy as sp
from flint import fmpq

from amsproof.claims.engine import derived
from amsproof.claims.paper.notation import RUN, Goal, where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.tactics import algebra, pointwise
from amsproof.logic.terms.chance import Prob
from amsproof.logic.terms.kinds import Term, equal, relate
from amsproof.logic.values import Evaluator
from amsproof.logic.values.arithmetic import OutOfReachError, Value, add, order, whole
from amsproof.symbolic.functions import Mass
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import a, beta, k, m, n, t, u, x, y
from amsproof.symbolic.variables import AnyEstimate, Estimate, Score, Survival

q = sp.Symbol("q", positive=True)
_U, _END, _START = (Survival(each, beta) for each in (Score(beta), a, x))


def _exactly(count: Term, above: Term) -> Term:
    return sp.binomial(n, count) * (1 - above) ** count * above ** (n - count)


def _mass(ev: Evaluator, point: dict[sp.Symbol, Value], passing: Term, later: Term) -> Value:
    """P(M = m) from the algorithm itself, for runs of at most one iteration."""
    if point[m] >= 2 * point[k]:
        raise OutOfReachError
    return ev(_exactly(m, passing) if point[m] < point[k] else later, point)


def _through(level: Term, passing: Term) -> Term:
    """The k-th lowest replica is at a level that one passes with this chance; m − k more follow."""
    return k * _exactly(k, level) / (1 - level) * _exactly(m - k, passing / level)


class MassOfAnyLaw(Paper):
    parameters = (n, k, a, m, beta, x)
    notation = ("π^X_{<m>}(<a>; <x>)", r"\pi^{X}_{<m>}(<a>;<x>)")
    meaning = "P(M = m) for a run from x to a whose replicas have the law of X"
    domain = Estimate.domain

    @classmethod
    def eval(cls, *args: Any) -> Term | None:
        return cls(*args, 0) if len(args) == 5 else None

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        level, passing = Survival(y, beta) / _START, _END / _START
        density = beta * y ** (beta - 1) * level
        later = sp.Integral(density * _through(level, passing), (y, x, a))
        return _mass(ev, dict(zip(cls.parameters, given, strict=True)), passing, later)


class UniformMass(Paper):
    parameters = (n, k, q, m)
    notation = ("ω_{<m>}(<q>)", r"\omega_{<m>}(<q>)")
    meaning = "P(M = m) for uniform replicas, of which each first one passes with the chance q"
    domain = (k < n, q <= 1)

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        later = sp.Integral(_through(u, q), (u, q, 1))
        return _mass(ev, dict(zip(cls.parameters, given, strict=True)), q, later)


class UniformLaw(Paper):
    parameters = (n, k, q, y)
    notation = ("Ω(<y>; <q>)", r"\Omega(<y>;<q>)")
    meaning = "P(p̂ ≤ y) for those uniform replicas"
    domain = UniformMass.domain

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        *run, place = given
        counts = range(2 * whole(run[1]) + 1)
        above = (c for c in counts if order(Estimate.outcome(c, *run), place) == 1)
        return 1 - add(*(UniformMass.compute(ev, *run, fmpq(count)) for count in [*above][::-1]))


_ANY = Prob(relate(AnyEstimate(*RUN, beta), "<=", y))
_HINT = {k: 2, n: 4, m: 3, a: 1, beta: 2, t: 1, y: sp.Rational(2, 5)}


@derived(
    "reduction",
    "Reduction to the exponential case",
    statement="Minus the log of a score's own tail probability S is a standard exponential "
    "variable. So for any continuous law, the count and the estimate of a run from x to a have the "
    "laws that they have for exponential replicas, from −log S(x) to −log S(a).",
    scope="every continuous law with p > 0; all n, k, a, x; that the runs correspond is argued",
    goals=[
        equal(Prob(-sp.log(_U) > t), sp.exp(-t)),
        equal(MassOfAnyLaw(n, k, a, m, beta, x), Mass(n, k, sp.log(_START) - sp.log(_END), m)),
        equal(_ANY, Prob(relate(Estimate(n, k, -sp.log(_END), -sp.log(_START)), "<=", y))),
    ],
    hints=[{**_HINT, x: 0}, {**_HINT, k: 1, x: sp.S.Half}],
)
def reduction(d: Derivation, exponential: Goal, *same: Goal) -> None:
    (uniform,) = d.argue(
        "The probability integral transform: if X has a continuous law, S(X) is uniform on (0, 1).",
        where((u > 0) & (u <= 1), Prob(_U < u), u),
    )
    event = d.show(
        "the log is increasing",
        equal(Prob(-sp.log(_U) > t), Prob(_U < sp.exp(-t))),
        pointwise(algebra()),
    )
    d.show("so the law is exponential", exponential, algebra(event, uniform))
    laws = d.argue(
        "The algorithm only compares scores with one another and with a. The map S/S(x) reverses "
        "their order almost surely, and takes a draw above a level to a uniform draw below the "
        "level's image. So it takes a run to a run of uniform replicas with the same count, in "
        "which the law shows only through q = S(a)/S(x). This is true of the exponential law too, "
        "whose S(y) is exp(−y).",
        equal(MassOfAnyLaw(n, k, a, m, beta, x), UniformMass(n, k, _END / _START, m)),
        equal(Mass(n, k, t, m), UniformMass(n, k, sp.exp(-t), m)),
        equal(_ANY, UniformLaw(n, k, _END / _START, y)),
        equal(Prob(relate(Estimate(*RUN), "<=", y)), UniformLaw(n, k, sp.exp(x - a), y)),
        given=[uniform],
    )
    for goal in same:
        d.show("both runs have the same q", goal, algebra(laws))
