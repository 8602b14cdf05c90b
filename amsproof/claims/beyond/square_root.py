"""At k = κ√n the constant term of log Γ starts to oscillate."""

import sympy as sp

from amsproof.claims.engine import derived
from amsproof.claims.paper.chain import CHAIN
from amsproof.claims.paper.notation import Goal, lim
from amsproof.laplace.oscillation import oscillation
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.tactics import algebra
from amsproof.logic.terms.kinds import equal
from amsproof.logic.values.arithmetic import Value, fraction, rough, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.functions import Gamma, Root
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import a, k, lam, n, t

kappa = sp.Symbol("kappa", positive=True)


class Oscillation(Paper):
    parameters = (n, k, lam, a)
    notation = ("Ψ_{<n>,<k>}", r"\Psi_{<n>,<k>}")
    meaning = (
        "log E exp(−(exp(λ) − 1 − λ)·U(1 − U)·k²/2n), where U is the fractional part of a normal "
        "variable with the mean a/Σ_{l<k} 1/(n − l − ν₁) and the variance a·exp(−λ)·n/k²"
    )
    domain = (k < n,)

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        size, killed, tilt, span = given
        found = oscillation(whole(size), whole(killed), fraction(tilt), a=fraction(span))
        return ev.approximate(rough(found))


_K = sp.ceiling(kappa * sp.sqrt(n))
_REST = sp.log(Gamma(n, _K, lam, a)) + a * Root(n, _K, lam, 1) - Oscillation(n, _K, lam, a)
_VANISHES = equal(lim(_REST), 0)


@derived(
    "square-root-k",
    "The oscillation at k = κ√n",
    statement="If k is κ√n, rounded up, the first root no longer gives log Γ up to a constant. "
    "What is left comes to be Ψ, which depends on how far a run is through its last iteration, and "
    "so oscillates as n grows, unless λ = 0.",
    scope="all κ, λ, a; argued in outline, and tested",
    goals=[_VANISHES],
)
def square_root(d: Derivation, _: Goal) -> None:
    d.argue(CHAIN)
    # The log of the factor of a jump at l = nt, with 1 − ν/n at its limit exp(−λ).
    factor = -lam / (1 - t) + sp.log(1 - t) - sp.log(sp.exp(-lam) - t)
    slope = d.show(
        "the log of one jump's factor has this slope in l/n",
        equal(sp.Limit((factor - factor.subs(t, 0)) / t, t, 0), sp.exp(lam) - 1 - lam),
        algebra(),
    )
    d.argue(
        "Tilt the chain by p̂^(nλ), through the eigenvector of the first root ν. It then leaves l "
        "at the rate n − l − ν, and Γ·exp(aν) is the mean of a product over the L jumps of the "
        "last turn, each with the factor (1 − 1/(n − l))^(nλ)·(n − l)/(n − l − ν). Over a whole "
        "turn that product is 1, and ν/n tends to 1 − exp(−λ). So its log is −U(1 − U)·κ²/2 times "
        "that slope, up to o(1), where U = L/k. The turns have independent lengths, of mean "
        "Σ 1/(n − l − ν) and of variance about k·exp(2λ)/n². By the central limit theorem for "
        "renewals, M/k less a over that mean tends to a normal variable of variance a·exp(−λ)/κ², "
        "and U is the fractional part of M/k.",
        _VANISHES,
        given=[slope],
    )
