"""The theorems that speak of the paper's own functions. The grade "symbolic" trusts them."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from amsproof.logic.kernel.goals import Hypothesis, Theorem
from amsproof.logic.kernel.language import require
from amsproof.logic.kernel.theorems import finite, ranging, side, theorem
from amsproof.logic.terms.binding import substitute
from amsproof.logic.terms.chance import Mean, Prob
from amsproof.logic.terms.kinds import Formula, Term, equal, relate
from amsproof.logic.terms.named import Nth
from amsproof.logic.terms.sealed import Product, Sum
from amsproof.symbolic.functions import Characteristic, Distinct, Gamma, Root, Theta, Weight
from amsproof.symbolic.rate_functions import Normal
from amsproof.symbolic.symbols import a, i, j, k, l, lam, m, n, nu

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


def _factors(place: Term, first: Term, last: Term) -> Term:
    return Product(n - j - place, (j, first, last))


def residue(tilt: Term) -> Formula:
    """That the i-th weight is a residue of the Laplace transform of Γ in a."""
    root = Root(n, k, tilt, i)
    ways = (_factors(each, 0, l - 1) * _factors(root, l + 1, k - 1) for each in (root, 0))
    slope = Sum(next(ways), (l, 0, k - 1))
    paths = Sum((1 - l / n) ** (n * tilt) * next(ways), (l, 0, k - 1))
    return equal(Weight(n, k, tilt, i) * slope, paths)


@dataclass(frozen=True)
class FirstRoot:
    """Terms in n that stand for the first root and its weight, at a `tilt` λ that tends to `end`.

    The characteristic equation and the residue are sums over l < k. `paths` and `errors`, terms in
    l, stand for their partial sums, so that each residual is one of a single step.
    """

    tilt: Term
    end: Term
    u: Term  # 1 − ν/n
    weight: Term
    paths: Term
    errors: Term

    def residuals(self, order: Term) -> list[Formula]:
        """That these are o(n^−order), and n times that for the weight."""
        steps = [substitute(each, {l: l + 1}) - each for each in (self.paths, self.errors)]
        jump = n * self.tilt * sp.log(1 - 1 / (n - l)) + sp.log((1 - l / n) / (self.u - l / n))
        error = (sp.exp(self.paths) - self.weight) * self.u / (self.u - l / n)
        sizes = (n**order * (steps[0] - jump), n ** (order - 1) * (steps[1] - error))
        return [equal(_limit(each), 0) for each in sizes]


@theorem
def first_root(terms: Sequence[Term], order: Term, what: str) -> Theorem:
    """The error of the `terms` of a `FirstRoot` in the "root", the "weight", "log Γ" or "Γ".

    The root is simple, so it and its weight are within a constant times their residuals. By
    continuity the others have bounded weights, and lie a distance of order n to its right.
    """
    near = FirstRoot(*terms)
    tilt, end, u, weight, paths, errors = terms
    require(order.is_Integer and order >= 1, "{} is no order", order)
    transform, growth = Gamma(n, k, tilt, a, 0), a * n * (1 - u)
    error = {
        "root": n * (Root(n, k, tilt, 1) / n - 1 + u),
        "weight": Weight(n, k, tilt, 1) - weight,
        "log Γ": sp.log(transform) + growth - sp.log(weight),
        "Γ": transform * sp.exp(growth) - weight,
    }[what]
    zero = Product(nu - n + j, (j, 0, k - 1))
    zero -= (-1) ** k * (1 - k / n) ** (n * tilt) * _factors(0, 0, k - 1)
    total = Sum(Weight(n, k, tilt, i) * sp.exp(-a * Root(n, k, tilt, i)), (i, 1, k))
    apart = [k < n, Distinct(n, k, tilt) > 0]
    hypotheses = [
        *finite([end]),
        *finite([tilt], k < n),
        side(_limit(tilt), "==", end),
        side(_limit(u), "==", sp.exp(-end)),
        *(
            side(substitute(each, {l: at}), "==", 0, k < n)
            for each in (paths, errors)
            for at in (0, k)
        ),
        Hypothesis("the polynomial", equal(Characteristic(n, k, tilt, nu), zero), [k < n]),
        Hypothesis("the sum over the roots", equal(transform, total), apart),
        Hypothesis("the weights", residue(tilt), [*apart, i <= k]),
        *(Hypothesis("a residual", each, [l < k]) for each in near.residuals(order)),
    ]
    name = (
        "The implicit function theorem: a simple root, and a smooth function of it, lie within a "
        "constant times their residuals; and the other roots, being continuous, stay apart from it"
    )
    own = [(n, [end]), (l, [tilt, end, u, weight]), *((each, terms) for each in (i, j, nu))]
    return Theorem(name, equal(_limit(n ** (order - 1) * error), 0), hypotheses, own)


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
