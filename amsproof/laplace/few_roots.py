"""log Γ from the roots right of a line Re s = σ, with a proved bound on all the others.

P(s) = s(s − 1)…(s − k + 1), and the roots solve P(s) = K.
docs/methods/dropped-roots.md has the argument.
"""

import math
from itertools import pairwise

import numpy as np
from flint import acb, arb, ctx

from amsproof.laplace import chain
from amsproof.laplace.leading import Dominant, Line
from amsproof.laplace.problem import Problem, log_sum
from amsproof.laplace.roots import Root, log_constant, polish
from amsproof.parameters import Progress
from amsproof.precision import UnresolvedError, working_precision

MAX_WORK = 4 * 10**6  # roots times k, which is about 20 s
SPARE = 48  # working bits that the other roots may use up


class ManyRootsError(Exception):
    """Too many roots matter here."""


def _room(line: Line) -> float:
    """How far the phase at which the line meets |P| = K is from that of any root."""
    return float(abs((line.phase[0] + math.pi) % math.tau - math.pi))


def plan(problem: Problem, t: arb) -> tuple[Dominant, Line, list[complex]]:
    """A line that suits the working precision, and the roots right of it, in floats."""
    k, need = problem.k, (ctx.prec - SPARE) * math.log(2)
    with np.errstate(all="ignore"):
        first = Dominant.of(np.array([float(problem.n)]), k, np.array([float(problem.lam)]))
        for turn in range(20):
            line = first.line(np.array([float(t.log())]), need * 1.02**turn)
            if not line.count[0] + 1 <= min(k / 4 + 1, MAX_WORK / k):
                raise ManyRootsError
            if _room(line) > 0.1:
                break
        others = [complex(z[0]) for _, z in first.others(line.count)]
    if not np.isfinite(others).all():
        raise ManyRootsError
    return first, line, others


def rest(k: int, log_k: arb, d: arb, t: arb, line: Line) -> tuple[arb, arb]:
    """σ − k + 1, and a bound on the terms of the roots left of σ, over the first term.

    It also proves that just `line.count` roots above the real axis lie right of σ.
    """
    edge, turns = (d * (1 - arb(line.width[0]))).mid(), int(line.count[0])
    margin = min(_room(line), 1) / (2 * float(line.phase[0]) + 2)

    def log_ratio(height: float) -> acb:
        """log(P/K), with the argument followed up the line from the real axis."""
        place = acb(edge, (d * height).mid())
        return (place + k).lgamma() - place.lgamma() - log_k

    below, above = (log_ratio(line.height[0] * (1 + side * margin)) for side in (-1, 1))
    angle = (below.imag - 2 * turns * arb.pi()).min(2 * (turns + 1) * arb.pi() - above.imag)
    if not (edge > 0 and below.real < 0 < above.real and angle > 0):
        raise UnresolvedError
    # |1 − K/P| is at least this, all along the contour.
    least = (-below.real).expm1().min(-(-above.real).expm1()).min(angle.min(arb(0.5)).sin())
    top = (edge + k).max(((log_k + arb(2).log()) / k).exp())
    decay = ((edge - d) * t - log_ratio(0).real).exp()
    return edge, (decay * k * (top + 1 / t) / (arb.pi() * least * d)).abs_upper()


def log_laplace(problem: Problem, t: arb, progress: Progress) -> arb:
    n, k = problem.n, problem.k
    first, line, others = plan(problem, t)
    # A product of complex balls widens by up to 10 bits for each turn that it makes.
    with working_precision(ctx.prec + 10 * len(others) + 2 * k.bit_length()):
        log_k = log_constant(problem)
        constant = log_k.exp()
        d = polish(k, k - 1, (n - k + 1) * arb(first.x[0]).exp(), constant).offset
        offsets = [polish(k, k - 1, d * acb(z), constant).offset for z in others]
        with working_precision(128 + 2 * max(0, int(first.log_d[0]))):
            edge, bound = rest(k, log_k, d, t, line)
        heights = [arb(0), *(each.imag for each in offsets)]
        if not all(e.real > edge for e in (d, *offsets)) or not all(
            a < b for a, b in pairwise(heights)
        ):
            raise UnresolvedError
        residue, roots, weights = chain.residue(problem), list[acb](), list[acb]()
        for offset in (d, *offsets):
            roots.append(acb(n - k + 1 - offset))
            weights.append(
                residue(Root(k - 1, offset)) * (2 if weights else 1)
            )  # and its conjugate
            if progress:
                progress(len(roots), 1 + len(offsets))
        weights[0] *= arb(1, bound)
        return log_sum(roots, weights, t)
