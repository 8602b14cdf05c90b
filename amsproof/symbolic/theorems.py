"""The theorems that speak of the paper's own functions. The grade "symbolic" trusts them."""

import sympy as sp

from amsproof.logic.kernel.goals import Hypothesis, Theorem
from amsproof.logic.kernel.language import require
from amsproof.logic.kernel.theorems import finite, ranging, side, theorem
from amsproof.logic.terms.binding import substitute
from amsproof.logic.terms.chance import Mean, Prob
from amsproof.logic.terms.kinds import Term, equal, relate
from amsproof.logic.terms.named import Nth
from amsproof.logic.terms.sealed import Sum
from amsproof.symbolic.functions import Characteristic, Distinct, Root, Theta, Weight
from amsproof.symbolic.rate_functions import Normal
from amsproof.symbolic.symbols import a, i, k, l, lam, m, n, nu

_CONTINUITY = "The roots of a monic polynomial are continuous in its coefficients"


def _limit(term: Term) -> Term:
    return sp.Limit(term, n, sp.oo)


def on_circle(radius: Term, place: Term) -> Term:
    """One of k evenly spaced points round 1. They are distinct, and numbered as the roots are."""
    return 1 - radius * sp.exp(2 * sp.pi * sp.I * (place - 1) / k)


def _polynomial(radius: Term) -> list[Hypothesis]:
    scaled = _limit(Characteristic(n, k, lam, n * nu) / n**k)
    monic = equal(scaled, (nu - 1) ** k - (-radius) ** k)
    return [*finite([radius]), side(radius, ">", 0), Hypothesis("the polynomial in ν/n", monic)]


@theorem
def root_limit(radius: Term) -> Theorem:
    """If χ(nν)/n^k tends to (ν − 1)^k − (−radius)^k, each root over n tends to one of that."""
    tends = equal(_limit(Root(n, k, lam, l) / n), on_circle(radius, l))
    return Theorem(_CONTINUITY, tends, _polynomial(radius), [(nu, [radius])])


@theorem
def distinct_roots(radius: Term) -> Theorem:
    """And so the roots come to be distinct."""
    apart = equal(_limit(Distinct(n, k, lam)), 1)
    return Theorem(_CONTINUITY, apart, _polynomial(radius), [(nu, [radius])])


@theorem
def weight_limit(radius: Term, weight: Term) -> Theorem:
    """The weights tend to the solution of the limit of system (35), with row m over n^m.

    `weight` is that solution, as a term in the symbol i.
    """
    roots = equal(_limit(Root(n, k, lam, i) / n), on_circle(radius, i))
    row = Sum(weight * on_circle(radius, i) ** m, (i, 1, k))
    right = _limit(Nth(Theta(n, k, lam, a, a), m) / n**m)
    hypotheses = [
        *finite([radius, weight], i <= k),
        side(radius, ">", 0),
        Hypothesis("the points have distinct limits", roots, [i <= k]),
        Hypothesis("the stated limits solve row m", equal(row, right), [m < k]),
    ]
    name = (
        "Cramer's rule: a Vandermonde system on distinct points has one solution, which is "
        "continuous in the points and the right side"
    )
    tends = equal(_limit(Weight(n, k, lam, l)), substitute(weight, {i: l}))
    return Theorem(name, tends, hypotheses, [(i, [radius]), (m, [radius, weight])])


@theorem
def normal_limit(
    W: Term, s: sp.Symbol, law: tuple[Term, Term], sign: str, cut: Term, end: Term
) -> Theorem:
    """P(W < cut) or P(W ≤ cut), if W tends to the normal `law` and the cut to `end` as n grows.

    `law` is (mean, standard deviation), and s the argument of the Laplace transform.
    """
    mean, spread = law
    require(sign in ("<", "<="), "it is no lower tail")
    transform = equal(_limit(sp.log(Mean(sp.exp(s * W)))), s * mean + s**2 * spread**2 / 2)
    hypotheses = [
        *finite([mean, spread, end]),
        side(spread, ">", 0),
        Hypothesis("the Laplace transforms", transform),
        Hypothesis("the cut", equal(_limit(cut), end)),
    ]
    name = (
        "Curtiss's and Pólya's theorems: if Laplace transforms tend to a normal law's, the "
        "distribution functions tend to its own, uniformly"
    )
    tends = equal(_limit(Prob(relate(W, sign, cut))), Normal((end - mean) / spread))
    return Theorem(name, tends, hypotheses, [(ranging(s, real=True), [W, mean, spread, cut, end])])
