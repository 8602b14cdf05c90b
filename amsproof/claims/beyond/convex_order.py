"""k = 1 is best for every convex loss."""

import sympy as sp

from amsproof.claims.engine import derived
from amsproof.claims.paper.chain import CHAIN
from amsproof.claims.paper.notation import Goal, where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.tactics import algebra
from amsproof.logic.terms.chance import Mean
from amsproof.logic.terms.kinds import Term, relate
from amsproof.symbolic.symbols import a, k, n, u, v, y, z
from amsproof.symbolic.variables import Estimate


def _excess(value: Term) -> Term:
    return sp.Max(value - y, 0, evaluate=False)


def _loss(size: Term, killed: Term) -> Term:
    return Mean(_excess(Estimate(size, killed, a, 0)))


def _drift(rate: Term) -> Term:
    """The chain's generator on that loss, at the estimate z, while it jumps at this rate."""
    return rate * (_excess(z * (1 - 1 / rate)) - _excess(z))


_ORDER = [relate(_loss(n, k), ">=", _loss(n, 1)), relate(_loss(n, k), "<=", _loss(n - k + 1, 1))]


@derived(
    "convex-order",
    "k = 1 is best for every convex loss",
    statement="The mean excess of the estimate over any y is at least what it is for k = 1 with n "
    "replicas, and at most what it is for k = 1 with n − k + 1. The three estimates have one mean, "
    "so the same order follows for every convex loss.",
    scope="all n, k, a, y; argued in outline, and tested",
    goals=_ORDER,
    hints=[{n: 8, k: 3, a: 1, y: sp.Rational(2, 5)}],
)
def convex_order(d: Derivation, *_: Goal) -> None:
    d.argue(CHAIN)
    secant = d.show(
        "a jump at the rate r multiplies p̂ by 1 − 1/r, so the loss drifts by −p̂ times the slope of "
        "a secant, and that drift falls as r rises",
        where((u > 1) & (v >= u) & (z > 0), relate(_drift(v), "<=", _drift(u))),
        algebra(),
    )
    d.argue(
        "Follow the chain with this k for part of the distance, and the chain with k = 1 and m "
        "replicas for the rest. The second only multiplies the estimate by an independent positive "
        "factor. So its mean loss, as a function of the estimate at the switch, is a mixture of "
        "such excesses, and its drift too falls as the rate rises. By Duhamel's formula, moving "
        "the switch on changes the mean loss by the mean of that drift at the rate n − L, less "
        "that at the rate m. This is at least 0 for m = n, and at most 0 for m = n − k + 1.",
        *_ORDER,
        given=[secant],
    )
