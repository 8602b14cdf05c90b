"""A proved constant B with |Λ_{n,k}(nλ)/n − Λ(λ)| <= B/n for all n >= n_min at once.

Two arguments are tried, and the smaller constant is kept. The closed-form bound always gives one.
The roots give a sharper one once n_min is of the order of k·exp(λ): h = 1/n is treated as a real
ball. On each piece of [0, 1/n_min], all k roots u = 1 − ν/n are enclosed, then their weights and
the slope of the first root in h. docs/methods/certify.md has the argument.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from flint import acb, arb

from amsproof import parameters
from amsproof.laplace import closed_form
from amsproof.laplace.problem import Problem
from amsproof.laplace.transform import enclose_log_laplace
from amsproof.parameters import LimitError, Progress, Real, Threshold
from amsproof.precision import PrecisionError, UnresolvedError, to_ball, working_precision

_MAX_K = 50  # for the argument from the roots
_SPLITS = (16, 64, 256, 1024)
_TIGHT = 1.25  # the splitting stops once B is within this factor of the best possible


@dataclass(frozen=True)
class Certificate:
    """A proved bound on the distance of log Γ / n from its limit, as `certify` returns it.

    It is true if a bound was proved, and printing it shows the bound.

    Attributes
    ----------
    constant : float or None
        A proved B with `|log Γ/n − a(exp(−λ) − 1)| <= B/n` for all n >= `n_min`. It is None
        only if B is beyond the range of a float.
    at_least : float
        No constant below this one can hold.
    n_min : int
        The least n that the bound covers.
    pieces : int
        The number of pieces into which the range of 1/n was split, or 0 for the closed form.
    reason : str
        Why `constant` is None, if it is.
    method : {"roots", "closed form"}
        The argument that gave the constant.

    Examples
    --------
    >>> from amsproof import certify
    >>> certificate = certify(1, 1, a=2, n_min=100)
    >>> certificate.at_least <= certificate.constant
    True
    """

    constant: float | None
    at_least: float
    n_min: int
    pieces: int
    reason: str = ""
    method: str = "closed form"

    def __bool__(self) -> bool:
        return self.constant is not None

    def __str__(self) -> str:
        if self.constant is None:
            return f"No bound: {self.reason}."
        return f"|log Γ/n − a(exp(−λ) − 1)| ≤ {self.constant}/n for all n ≥ {self.n_min}"

    def _repr_latex_(self) -> str:
        if self.constant is None:
            return f"No bound: {self.reason}."
        bound = rf"\frac{{{self.constant}}}{{n}}\quad\text{{for all }} n\geq {self.n_min}"
        return rf"$\left|\Lambda_{{n,k}}(n\lambda)/n-\Lambda(\lambda)\right|\leq{bound}$"


def _rising(x: arb, order: int) -> arb:
    """φ(x) = −log(1 − x)/x (order 0) or φ′ (order 1). Both rise, so the ends bound them."""
    ends = (end.hypgeom_2f1(1 + order, 1 + order, 2 + order) for end in (x.lower(), x.upper()))
    return arb.union(*ends) / (1 + order)


def _root(k: int, turn: int, log_k: arb, h: arb) -> acb:
    """A box that u ↦ (K/∏(1 − jh/u))^(1/k) maps into itself, so that it holds a root."""
    circle = (acb(log_k, 2 * turn * arb.pi()) / k).exp()
    box = circle
    for _ in range(40):
        factors = [1 - j * h / box for j in range(k)]
        if not all(factor.real > 0 or not factor.imag.contains(0) for factor in factors):
            break  # on the cut of the logarithm the map is not continuous
        image = circle * (-sum((factor.log() for factor in factors), acb(0)) / k).exp()
        if box.contains(image):
            return image
        margin = arb(
            0,
            image.rad() / 8
            + abs(image.mid() - box.mid()).upper() / 2
            + 1e-30 * abs(circle).upper(),
        )
        box = image + acb(margin, margin)
    raise UnresolvedError("a root could not be enclosed")


def _piece(k: int, lam: arb, a: arb, h: arb) -> tuple[arb, arb]:
    """Over this ball of h: du¹/dh, and log |γ¹ + the other roots' terms over the first's|."""
    rates = [1 - j * h for j in range(k)]
    log_k = sum((rate.log() for rate in rates), -lam * k * _rising(k * h, 0))
    roots = [_root(k, turn, log_k, h) for turn in range(k)]
    if any(one.overlaps(other) for one, other in combinations(roots, 2)):
        raise UnresolvedError("two roots could not be told apart")
    correctors = [(-lam * l * _rising(l * h, 0)).exp() for l in range(k)]

    def weight(u: acb) -> acb:
        path, above, below = acb(1), acb(0), acb(0)
        for l in range(k):
            inverse = 1 / (u - l * h)
            above, below = above + correctors[l] * path * inverse, below + inverse
            path *= rates[l] * inverse
        return above / below

    first, rest = roots[0], arb(0)
    for u in roots[1:]:
        if not (gap := (first - u).real) > 0:
            raise UnresolvedError("the first root could not be shown to dominate")
        rest += weight(u).abs_upper() * (-a * gap.lower() / h.upper()).exp()
    # Implicit differentiation of Σ log(u − jh) = log K(h).
    pull = sum(
        (j / (first - j * h) - j / rates[j] for j in range(k)),
        acb(-lam * k * k * _rising(k * h, 1)),
    )
    slope = (pull / sum((1 / (first - j * h) for j in range(k)), acb(0))).real
    remainder = (abs(weight(first)) + arb(0, rest.upper())).log()
    if not (slope + remainder).is_finite():
        raise UnresolvedError("the other roots' terms could not be bounded below the first's")
    return slope, remainder


def _bound(k: int, lam: arb, a: arb, n_min: int, pieces: int, progress: Progress) -> arb:
    """An upper bound on |Λ_{n,k}(nλ) − nΛ(λ)| = |a·(mean of du¹/dh over [0, h]) + remainder|."""
    width, total, bound = arb(1) / (n_min * pieces), arb(0), arb(0)
    _piece(k, lam, a, arb.union((pieces - 1) * width, pieces * width))  # the likeliest to fail
    for i in range(pieces):
        slope, remainder = _piece(k, lam, a, arb.union(i * width, (i + 1) * width))
        # Within this piece the mean moves from that of the pieces before towards this slope.
        mean = arb.union(total / i, (total + slope) / (i + 1)) if i else slope
        total, bound = total + slope, bound.max((a * mean + remainder).abs_upper())
        if progress:
            progress(i + 1, pieces)
    return bound


def _round_up(bound: arb) -> float:
    """A float of four digits that is at least the bound."""
    value = float(f"{max(float(bound.upper()), 1e-300) * 1.001:.4g}")
    if not (math.isfinite(value) and arb(value) >= bound):
        raise UnresolvedError(
            "the bound that can be proved is beyond the range of a float; try a larger n_min"
        )
    return value


def _error_at(problem: Problem, threshold: Threshold) -> float:
    """A lower bound on the true error at one n."""
    n, k, lam = problem.n, problem.k, problem.lam
    value = arb.union(*closed_form.ends(n, k, lam, threshold))
    if k <= 200 or n * threshold.ball() * to_ball(-lam).exp() > k * k:  # or it would be slow
        with suppress(LimitError, PrecisionError):
            given: dict[str, Any] = {threshold.name: threshold.value}
            value = enclose_log_laplace(n, k, lam, digits=40, **given)
    error = value - n * threshold.ball() * to_ball(-lam).expm1()
    return math.nextafter(float(error.abs_lower()), 0)


def certify(
    k: Real,
    lam: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    n_min: Real,
    progress: Progress = None,
) -> Certificate:
    """Prove how far log Γ / n can be from its limit, for every n from `n_min` on.

    Here Γ = E[p̂^(nλ)]. The proof is in ball arithmetic, and gives a constant B with
    `|log Γ/n − a(exp(−λ) − 1)| <= B/n`.

    Parameters
    ----------
    k : int
        The number of replicas that is redrawn at each iteration.
    lam : real
        The argument λ of Γ.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one.
    n_min : int
        The least number of replicas that the bound must cover. It must exceed k.
    progress : callable, optional
        It is called as `progress(done, total)` while the work goes on.

    Returns
    -------
    Certificate
        The proved `constant`, and a value `at_least` below which no constant can hold.

    Examples
    --------
    >>> from amsproof import certify
    >>> print(certify(1, 1, a=2, n_min=100))
    |log Γ/n − a(exp(−λ) − 1)| ≤ 0.3698/n for all n ≥ 100
    """
    parameters.integer("n_min", n_min, minimum=2, limit=parameters.MAX_N)
    problem = Problem.checked(n_min, k, lam, max_k=parameters.MAX_N)
    threshold, progress = parameters.threshold(p=p, a=a), parameters.callback(progress)
    n, k = problem.n, problem.k
    if problem.lam == 0 or threshold.is_zero:
        return Certificate(0.0, 0.0, n, 0)  # Γ = 1 and Λ = 0
    with working_precision(256):
        at_least = max(_error_at(replace(problem, n=e), threshold) for e in (n, parameters.MAX_N))
    try:
        constant = _round_up(closed_form.uniform_bound(k, problem.lam, threshold, n))
    except UnresolvedError as error:
        return Certificate(None, at_least, n, 0, str(error))
    best = Certificate(constant, at_least, n, 0)
    with working_precision(128):
        for pieces in _SPLITS if 1 < k <= _MAX_K else ():  # for k = 1 the closed form is exact
            with suppress(UnresolvedError):
                sharp = _round_up(
                    _bound(k, to_ball(problem.lam), threshold.ball(), n, pieces, progress)
                )
                if sharp < constant:
                    best, constant = Certificate(sharp, at_least, n, pieces, method="roots"), sharp
                if constant <= _TIGHT * at_least:
                    break
    return best
