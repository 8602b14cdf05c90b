"""The term of log Γ that oscillates once k is of the order of √n."""

import math

import numpy as np
from flint import arb

from amsproof.laplace.problem import Problem
from amsproof.laplace.roots import dominant
from amsproof.parameters import MAX_N, LimitError, Real, Span
from amsproof.precision import working_precision

_FLAT = 2  # from this deviation on, a normal variable's fractional part is uniform to 34 digits
_MOST_PANELS = 10**4


def oscillation(
    n: Real, k: Real, lam: Real, *, a: Real | None = None, p: Real | None = None
) -> float:
    """log E exp(−cκ²U(1 − U)/2), which log Γ + aν approaches if κ = k/√n stays bounded.

    ν is the first root, and c = exp(λ) − 1 − λ. U is the fractional part of a normal variable with
    the mean a/Σ_{l<k} 1/(n − l − ν) and the variance a·exp(−λ)/κ².
    """
    from scipy.special import logsumexp

    problem, span = Problem.checked(n, k, lam, max_k=MAX_N), Span.checked(p, a, 0)
    if problem.lam == 0 or span.is_zero:
        return 0.0
    with working_precision(256):
        tilt, square = problem.power() / problem.n, arb(problem.k) ** 2 / problem.n
        depth = float((tilt.expm1() - tilt) * square / 2)
        spread = min(_FLAT, float((span.ball() / tilt.exp() / square).sqrt()))
        if not (spread * _MOST_PANELS > 1 and depth < _MOST_PANELS):
            raise LimitError(f"{problem} is past the limit for this a: k²·exp(λ)/n is too large.")
        offset = dominant(problem)
        turns = span.ball() / ((offset + problem.k).digamma() - offset.digamma())
        phase = float(turns - turns.mid().floor()) if spread < _FLAT else 0.0
    panels = math.ceil(max(1 / spread, depth))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    u = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel()
    reach = math.ceil(9 * spread) + 1
    gaps = (u + np.arange(-reach, reach + 1)[:, None] - phase) / spread
    logs = logsumexp(-(gaps**2) / 2, axis=0) + np.log(np.tile(weights, panels))
    return float(logsumexp(logs - depth * u * (1 - u)) - logsumexp(logs))
