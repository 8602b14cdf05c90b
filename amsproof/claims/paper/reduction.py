"""§2.3: any continuous law behaves as the exponential one."""

import numpy as np
import sympy as sp

from amsproof import simulate
from amsproof.claims.engine import derived
from amsproof.claims.evidence import Settings
from amsproof.claims.measures import count_law
from amsproof.claims.paper.notation import Goal, Steps, equal, where
from amsproof.law import EstimatorLaw
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.rules import algebra, pointwise
from amsproof.logic.terms.chance import Prob
from amsproof.logic.values.arithmetic import OutOfReachError, Value
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.functions import Mass
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import a, beta, k, m, n, t, u
from amsproof.symbolic.variables import Score, Survival

_U = Survival(Score(beta), beta)


class MassOfAnyLaw(Paper):
    parameters = (n, k, a, m, beta)
    notation = ("π^X_{<m>}(<a>)", r"\pi^{X}_{<m>}(<a>)")
    meaning = "P(M = m) when the replicas have the law of X, and the threshold is a"
    domain = (k < n,)

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        """From the algorithm itself, for runs of at most one iteration."""
        point = dict(zip(cls.parameters, given, strict=True))

        def exactly(count: sp.Expr, above: sp.Expr) -> sp.Expr:
            return sp.binomial(n, count) * (1 - above) ** count * above ** (n - count)

        end = Survival(a, beta)
        if point[m] < point[k]:
            return ev(exactly(m, end), point)
        if point[m] >= 2 * point[k]:
            raise OutOfReachError
        # The first level is the k-th lowest replica. In the variable u = S(level), whose law for
        # one replica is uniform by the substitution rule, the integrand is a rational function.
        first = k * exactly(k, u) / (1 - u)
        return ev(sp.Integral(first * exactly(m - k, end / u), (u, end, 1)), point)


def _simulated(settings: Settings) -> Steps:
    from scipy import stats

    runs = simulate.ams(8, 3, law=stats.norm(), threshold=2, runs=20_000, rng=settings.seed)
    masses = EstimatorLaw(8, 3, p=stats.norm.sf(2)).count.pmf(np.arange(80))
    label = "n = 8, k = 3, threshold 2"
    yield count_law("normal replicas give the exponential case's count", label, runs.count, masses)


@derived(
    "reduction",
    "Reduction to the exponential case",
    statement="Minus the log of a score's own tail probability is a standard exponential variable. "
    "So for any continuous law the count, and with it the estimate, has the law that it has for "
    "exponential replicas and the threshold −log p.",
    scope="every continuous law with p > 0; all n, k; runs from x = 0",
    goals=[
        equal(Prob(-sp.log(_U) > t), sp.exp(-t)),
        equal(MassOfAnyLaw(n, k, a, m, beta), Mass(n, k, -sp.log(Survival(a, beta)), m)),
    ],
    cross_checks=_simulated,
    hints=[{k: 1, n: 3, m: 1, a: 1, beta: 2}],
)
def reduction(d: Derivation, exponential: Goal, same_law: Goal) -> None:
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
    hazard = sp.log(1 / Survival(a, beta))
    (counts,) = d.argue(
        "The algorithm only compares scores with one another and with a. The map −log S keeps "
        "their order almost surely, and takes a draw above a level to an exponential draw above "
        "the level's image. So it takes a run to a run with exponential replicas and the same "
        "count.",
        equal(MassOfAnyLaw(n, k, a, m, beta), Mass(n, k, hazard, m)),
    )
    d.show("whose threshold is −log p, with p = S(a)", same_law, algebra(counts))
