"""The prefactor of a probability, in which k shows."""

import sympy as sp
from flint import fmpq

from amsproof.claims.engine import derived
from amsproof.claims.paper.chain import CHAIN, poisson_case
from amsproof.claims.paper.notation import Goal, lim, where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.derivatives import derivative
from amsproof.logic.tactics import algebra
from amsproof.logic.terms.chance import Prob
from amsproof.logic.terms.kinds import Term, equal
from amsproof.logic.values.arithmetic import Value, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.functions import Mass
from amsproof.symbolic.named import Paper
from amsproof.symbolic.rate_functions import Rate
from amsproof.symbolic.symbols import a, k, m, n, t
from amsproof.symbolic.variables import Count, Estimate


class Support(Paper):
    parameters = (n, k, m)
    notation = ("y_{<m>}", "y_{<m>}")
    meaning = "the value of p̂ when the count M is m"
    domain = (k < n,)
    values = "positive"

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return Estimate.outcome(whole(given[2]), *given[:2], fmpq(0))


_M = sp.floor(n * t)
_MASS, _COUNT = Mass(n, k, a, _M), Count(n, k, a, 0)
# The mass, without its exponential decay and its Gaussian width.
_SCALED = _MASS * sp.exp(n * Rate(Support(n, k, _M), sp.exp(-a))) * sp.sqrt(2 * sp.pi * n * t)
_PREFACTOR = (t / a) ** (t * k / 2) * sp.exp((k - 1) * (a - t) / 2)


def _tail(kind: type) -> Term:
    return lim(Prob(kind(_COUNT, _M)) / _MASS)


@derived(
    "sharp-tail",
    "Where k shows in a probability",
    statement="Take a count of about nt, whose estimate y is about exp(−t). Its probability is "
    "exp(−nI(y)), over a Gaussian width, times a factor that depends on k. Unless t = a, the tail "
    "from there outwards is a fixed multiple of that probability.",
    scope="all k, a, t > 0; argued in outline, and tested",
    uses=[poisson_case],
    goals=[
        where(t > 0, lim(_SCALED), _PREFACTOR),
        where(t > a, _tail(sp.Ge), 1 / (1 - a / t)),
        where((t > 0) & (t < a), _tail(sp.Le), 1 / (1 - t / a)),
    ],
    hints=[{k: 10, a: 5, t: 3}, {k: 3, a: 1, t: 2}],
)
def sharp_tail(d: Derivation, *_: Goal) -> None:
    d.argue(CHAIN)
    lag = (k - 1) / 2  # the mean of n less the chain's rate, over one turn
    ratios = d.argue(
        "The chance of m jumps within the distance a is the product of their rates, times a^m/m!, "
        "times the mean of exp(−Σ rate·wait) over waits that cut a at uniform points. The rates "
        "are n less 0, 1, …, k − 1 in turn. So against the Poisson mass their product costs "
        "exp(−t(k − 1)/2), and by the law of large numbers the mean gains exp(a(k − 1)/2).",
        where(t > 0, lim(_MASS / Mass(n, 1, a, _M)), sp.exp(a * lag - t * lag)),
    )
    excess = d.show(
        "over nt/k turns, −n·log y comes to exceed the count by",
        equal(lim(n * t / k * (-n * sp.log(1 - k / n) - k)), t * k / 2),
        algebra(),
    )
    shift = excess.statement.relation.rhs
    slope = derivative(t * sp.log(t / a) - t + a, t)
    product = d.show(
        "the three factors together",
        where(t > 0, sp.exp(shift * slope + a * lag - t * lag), _PREFACTOR),
        algebra(),
    )
    d.argue(
        "By Stirling's formula the Poisson mass is exp(−n·φ(m/n)) over the width, where "
        "φ(t) = t·log(t/a) − t + a is the rate at exp(−t). Putting −log y for m/n adds that excess "
        "times φ′(t) to the exponent.",
        where(t > 0, lim(_SCALED), _PREFACTOR),
        given=[*ratios, excess, product, d.known("k1-poisson")[0]],
    )
    d.argue(
        "By the first step, each mass near the count nt is a/t times the one before, in the limit, "
        "and the masses further out fall at least geometrically. So each tail is a geometric "
        "series.",
        where(t > a, _tail(sp.Ge), 1 / (1 - a / t)),
        where((t > 0) & (t < a), _tail(sp.Le), 1 / (1 - t / a)),
        given=ratios,
    )
