"""All k roots of the characteristic equation, each proved to lie alone in its ball.

With s = n − ν the equation reads s(s − 1)…(s − k + 1) = K, where K = c·n(n − 1)…(n − k + 1) and
c = (1 − k/n)^(nλ). Newton's method polishes each guess. A polynomial P of degree k has a root
within k|P/P′| of any point, so k such discs that do not meet hold one root each.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from flint import acb, arb, ctx

from amsproof.laplace.guesses import guesses
from amsproof.laplace.problem import Problem
from amsproof.parameters import Progress
from amsproof.precision import UnresolvedError, working_precision


@dataclass(frozen=True)
class Root:
    """s = anchor + offset. A complex root stands for its conjugate too."""

    anchor: int
    offset: Any  # an arb for a real root, an acb otherwise

    @property
    def is_real(self) -> bool:
        return isinstance(self.offset, arb)


def product(k: int, anchor: int, offset: Any) -> tuple[Any, Any]:
    """s(s − 1)…(s − k + 1) and its derivative, without rounding anchor + offset."""
    above = k - 1 - anchor
    left, left_slope = (offset + 1).rising2(anchor)
    right, right_slope = (1 - offset).rising2(above)
    others = left * right
    slope = others + offset * (left_slope * right - left * right_slope)
    return (-1) ** above * offset * others, (-1) ** above * slope


def log_constant(problem: Problem) -> arb:
    """log K."""
    (turn,) = problem.log_factors([problem.k])
    return turn + arb(problem.n - problem.k + 1).rising(problem.k).log()


def isolate(problem: Problem) -> list[Root]:
    """The real roots, the dominant one first, and the complex ones with Im s > 0."""
    k, log_k = problem.k, log_constant(problem)
    constant = log_k.exp()
    roots = [polish(k, anchor, offset, constant) for anchor, offset in guesses(k, log_k)]
    # A complex disc clear of the real axis cannot meet a conjugate, or a real root.
    real = [root.anchor + root.offset for root in roots if root.is_real]
    upper = [root.anchor + root.offset for root in roots if not root.is_real]
    if (
        len(real) + 2 * len(upper) != k
        or not all(s.imag > 0 for s in upper)
        or not all(s.is_finite() for s in real + upper)
        or any(s.overlaps(other) for group in (real, upper) for s, other in combinations(group, 2))
        or any(acb(s, arb(0, s.rad())).overlaps(other) for s in real for other in upper)
    ):
        raise UnresolvedError
    return roots


def dominant(problem: Problem) -> arb:
    """The dominant s less k − 1, by itself, in a time that does not grow with k.

    In the log of that offset, log P is convex with a slope of at least 1. So Newton's method falls
    to the root, and the residual bounds the distance to it.
    """
    k, least, bits = problem.k, arb(problem.n - problem.k + 1), ctx.prec
    (turn,) = problem.log_factors([k])
    # A difference of log-gammas cancels as many bits as their arguments have.
    spare = 128 + 2 * max(0, int(float(turn / k)))
    with working_precision(bits + spare):
        log_k = problem.log_factors([k])[0] + (least + k).lgamma() - least.lgamma()
        place = log_k / k
        for _ in range(100):
            centre = place.mid()
            offset = centre.exp()
            miss = centre + (offset + k).lgamma() - (offset + 1).lgamma() - log_k
            if miss.contains(0):
                break
            place = centre - miss / (1 + offset * ((offset + k).digamma() - (offset + 1).digamma()))
        return (centre + arb(0, miss.abs_upper())).exp()


def polish(k: int, anchor: int, offset: Any, constant: arb) -> Root:
    """A ball that holds a root, from a guess."""
    for _ in range(ctx.prec.bit_length() + 4):
        centre = offset.mid()
        value, slope = product(k, anchor, centre)
        step = (value - constant) / slope
        if step.contains(0):
            break
        offset = centre - step
    # A lone root in a disc centred on the real axis is real, because its conjugate is a root.
    error = arb(0, k * step.abs_upper())
    return Root(anchor, centre + (error if isinstance(centre, arb) else acb(error, error)))


def expand(
    problem: Problem, weight: Callable[[Root], acb], progress: Progress
) -> tuple[list[acb], list[acb]]:
    """All k roots ν, the dominant one first, and their weights."""
    roots, weights = [], []
    for root in isolate(problem):
        nu, gamma = acb(problem.n - root.anchor - root.offset), weight(root)
        roots += [nu] if root.is_real else [nu, nu.conjugate()]
        weights += [gamma] if root.is_real else [gamma, gamma.conjugate()]
        if progress:
            progress(len(roots), problem.k)
    return roots, weights


def counterclockwise(n: int, roots: list[acb]) -> list[int]:
    """The places of the roots that `expand` gives: the dominant one, then by the angle of n − ν."""

    def turn(l: int) -> tuple[float, arb]:
        s = n - roots[l]
        return float(s.mid().arg()) % math.tau, -s.real.mid()

    return [0, *sorted(range(1, len(roots)), key=turn)]
