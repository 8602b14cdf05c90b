"""Rate functions: an estimator lands near y with probability about exp(−n·rate(y)).

All of them are built from the Poisson divergence x·log(x/m) − x + m, which is evaluated from the
difference x − m so that it keeps its relative accuracy at y = p.

>>> from amsproof.rates import ams, crude
>>> print(f"{ams(2e-9, 1e-9):.4g}  {crude(2e-9, 1e-9):.4g}")
0.01172  3.863e-10
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from amsproof import parameters
from amsproof.law.sums import Array, excess
from amsproof.parameters import LimitError, Real, Threshold, log_of
from amsproof.precision import accuracy, refine, smallness, steady_precision, to_ball

__all__ = [
    "ams",
    "crude",
    "fixed_levels",
    "fixed_levels_bound",
    "laplace_limit",
    "log_ams",
    "proportional",
    "sharp",
]

MAX_LEVELS = 10**15
_TINY, _HUGE = 1e-280, 1e300  # between these, floats hold a and −log y, and their shares of N


def _divergence(x: Array, m: Any, gap: Array) -> Array:
    """x·log(x/m) − x + m, given gap = m − x."""
    near = np.abs(gap) < x / 2
    far = gap + x * (np.log(x) - np.log(m))
    return np.where(near, x * excess(gap / x, m / x), np.where(x > 0, far, m))


def _bernoulli(w: Array, a: float, delta: Array) -> Array:
    """The crude rate at y = exp(−w), for p = exp(−a), given delta = log(y/p)."""
    y, near = np.exp(-w), np.abs(delta) < 1
    gap = np.where(near, y * np.expm1(-delta), np.exp(-a) - y)
    far = gap + np.where(y > 0, y * delta, 0)
    hits = np.where(near, y * excess(np.expm1(-delta), np.exp(-delta)), far)
    return np.asarray(hits + _divergence(-np.expm1(-w), -np.expm1(-a), -gap))


def _sure(ball: arb) -> int:
    """Its sure bits as a float. A difference that is exactly 0 never has any as a ball."""
    return 60 if ball.abs_upper() < arb(2) ** -1100 else accuracy(ball)


def _exact_gap(value: Fraction, threshold: Threshold, is_log: bool) -> float:
    """log(y/p), where the value is y or log y."""
    if threshold.name == "p" and not is_log:
        return log_of(value / threshold.value)
    if threshold.name == "a" and is_log:
        return float(value + threshold.value)

    def gap() -> Any:
        return threshold.ball() + (to_ball(value) if is_log else -Threshold("p", value).ball())

    return float(refine(gap, _sure, 60, start=160, what="log(y/p)"))


def _in_balls(
    value: Fraction, threshold: Threshold, is_log: bool, formula: Callable[[arb, arb], arb]
) -> float:
    """formula(−log y, a), for arguments beyond the range of a float."""

    def rate() -> arb:
        w = to_ball(-value) if is_log else Threshold("p", value).ball() if value else arb("inf")
        return formula(w, threshold.ball())

    ball = refine(rate, _sure, 60, start=160, what="this rate")
    return max(0.0, float(ball)) if ball < sys.float_info.max else np.inf


def _rate(
    y: Any,
    p: Real | None,
    a: Real | None,
    inside: Callable[[Array, float, Array], Array],
    exactly: Callable[[arb, arb], arb] | None = None,
    is_log: bool = False,
) -> Any:
    """`inside(−log y, a, log(y/p))` on [0, 1], and +∞ outside.

    Where floats cannot hold those, `exactly(−log y, a)` gives the same in balls.
    """
    threshold, given = parameters.threshold(p=p, a=a), parameters.array("y", y)
    given = given.astype(object) if given.dtype.kind in "iu" else given  # floats would round them
    values: Any = given.ravel()
    with np.errstate(all="ignore"):
        if given.dtype != object:
            values = values.astype(float)
            logs, outside = (
                (values, values > 0) if is_log else (np.log(values), (values < 0) | (values > 1))
            )
        else:
            values = [parameters.real("y", value) for value in values]
            outside = np.array([v > 0 if is_log else not 0 <= v <= 1 for v in values], dtype=bool)
            logs = np.array(
                [
                    float(min(max(v, -_HUGE), 1)) if is_log else log_of(v) if v > 0 else -np.inf
                    for v in values
                ]
            )
        delta, is_one = logs + threshold.a, np.array([v == int(not is_log) for v in values], bool)
        within = ~outside & ~np.isnan(logs)
        beyond = within & ~is_one & ((logs > -_TINY) | (np.isfinite(logs) & (logs <= -_HUGE)))
        beyond |= within & (not _TINY < threshold.a < _HUGE)
        if exactly and not is_log and threshold.a > 1e10:  # y underflows, but y·a need not
            beyond |= within & (logs < -700)
        beyond &= not threshold.is_zero
        if beyond.any() and exactly is None:
            raise LimitError(
                f"{threshold}: this rate needs a and −log y between the limits {_TINY} and {_HUGE}."
            )
        # Near p that sum has cancelled, so it is redone from the exact values.
        with steady_precision(160):
            for i in np.flatnonzero((np.abs(delta) < 1e-3 * threshold.a) & within & ~beyond):
                delta[i] = _exact_gap(parameters.real("y", values[i]), threshold, is_log)
        rates = inside(0.0 - logs, threshold.a, delta)
    if exactly:
        for i in np.flatnonzero(beyond & (np.isfinite(logs) | (not is_log))):
            rates[i] = _in_balls(parameters.real("y", values[i]), threshold, is_log, exactly)
    if threshold.is_zero:
        rates = np.where(is_one, 0, np.inf)
    rates = np.where(outside, np.inf, np.where(np.isnan(logs), np.nan, rates))
    return rates.reshape(given.shape) if given.ndim else float(rates[0])


def _ams_ball(w: arb, a: arb) -> arb:
    return a if w.is_zero() else w * (w / a).log() - w + a if w.is_finite() else arb(2) ** 1024


def _bernoulli_ball(w: arb, a: arb) -> arb:
    miss = -(-a).expm1()
    log_miss = (-(-a).exp()).log1p() if a > 1 else miss.log()
    if w.is_zero() or not w.is_finite():
        return a if w.is_zero() else -log_miss
    other = -(-w).expm1()
    return (-w).exp() * (a - w) + other * (other.log() - log_miss)


def _ams(w: Array, a: float, delta: Array) -> Array:
    return np.where(w == np.inf, np.inf, _divergence(w, a, delta))


@parameters.symbolic_twin("symbolic.Rate(y, p)")
def ams(y: Any, p: Real | None = None, *, a: Real | None = None) -> Any:
    """Compute I(y), the rate of AMS: p̂ lands near y with probability about exp(−n·I(y)).

    I(y) = log(y)·log(log p / log y) + log(y/p) for 0 < y < 1, whatever the fixed k is, and
    I(1) = −log p.

    Parameters
    ----------
    y : real or array_like
        The values of the estimate.
    p, a : real
        The true probability p, or the threshold a = −log p. Give exactly one.

    Returns
    -------
    float or ndarray
        I(y), in the shape of `y`. It is infinite at 0 and outside [0, 1].

    Examples
    --------
    >>> from amsproof import rates
    >>> rates.ams([1e-4, 1e-2], p=1e-3).round(4).tolist()
    [0.3471, 0.4353]
    """
    return _rate(y, p, a, _ams, _ams_ball)


@parameters.symbolic_twin("symbolic.Rate(y, p) at y = exp(z)")
def log_ams(z: Any, p: Real | None = None, *, a: Real | None = None) -> Any:
    """Compute I(exp z), the rate of log p̂, which serves where p̂ is too small for a float.

    Parameters
    ----------
    z : real or array_like
        The values of log p̂.
    p, a : real
        The true probability p, or the threshold a = −log p. Give exactly one.

    Returns
    -------
    float or ndarray
        The rate, in the shape of `z`. It is infinite for z > 0.

    Examples
    --------
    >>> from amsproof import rates
    >>> round(rates.log_ams(-990, a=1000), 4)
    0.0502
    """
    return _rate(z, p, a, _ams, _ams_ball, is_log=True)


def sharp(y: Any, n: Real, k: Real, *, a: Real | None = None, p: Real | None = None) -> Any:
    """Approximate log P(p̂ = y) by its sharp asymptotic as n grows, in which k shows.

    It is −n·I(y), where I is the rate `rates.ams`, plus the log of a factor that depends on k.

    Parameters
    ----------
    y : real or array_like
        Values that p̂ can take. Between them the result interpolates.
    n, k : int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one.

    Returns
    -------
    float or ndarray
        The approximate log probability, in the shape of `y`. At y = 1 it is the exact n·log p.
        Where the formula would pass 0 it is 0, with a warning.

    Examples
    --------
    >>> from amsproof import rates
    >>> round(rates.sharp(0.95**100, 100, 5, p=1e-3), 2)
    -29.46
    """
    n, k = parameters.replicas(n, k)

    def minus_log(t: Array, a: float, delta: Array) -> Array:
        ratio = np.where(np.abs(delta) < a / 2, np.log1p(-delta / a), np.log(t) - np.log(a))
        factor = (t * k * ratio + (k - 1) * delta - np.log(2 * np.pi * n * t)) / 2
        return np.where(t == 0, n * a, np.where(t == np.inf, t, n * _ams(t, a, delta) - factor))

    found = 0.0 - _rate(y, p, a, minus_log)
    if np.any(found > 0):
        warnings.warn(
            "the asymptotic formula passed a probability of 1, and was cut off there: n is too "
            "small for it at this y. EstimatorLaw is exact.",
            stacklevel=2,
        )
        return np.minimum(found, 0.0) if np.ndim(found) else 0.0
    return found


def laplace_limit(lam: Any, p: Real | None = None, *, a: Real | None = None) -> Any:
    """Compute Λ(λ) = a(exp(−λ) − 1), the limit of log Γ / n, where Γ = E[p̂^(nλ)].

    Its Legendre transform is `rates.log_ams`, the rate of log p̂.

    Parameters
    ----------
    lam : real or array_like
        The values of λ.
    p, a : real
        The true probability p, or the threshold a = −log p. Give exactly one.

    Returns
    -------
    float or ndarray
        Λ(λ), in the shape of `lam`.

    Examples
    --------
    >>> from amsproof import rates
    >>> round(rates.laplace_limit(1, a=2), 4)
    -1.2642
    """
    given, threshold = parameters.array("lam", lam), parameters.threshold(p=p, a=a)
    values, plain = np.zeros(given.shape), np.zeros(given.shape, bool)
    if given.dtype != object:
        tilts, is_inside = given.astype(float), _TINY < threshold.a < _HUGE
        plain = ~np.isfinite(tilts) | (is_inside & (tilts > -700))
        with np.errstate(over="ignore", under="ignore"):
            rises = np.expm1(-tilts)
            values = np.where(
                rises == np.inf, np.inf, threshold.a * np.nan_to_num(rises, nan=np.nan)
            )
    with steady_precision(80):
        for i in np.flatnonzero(~plain):
            power = min(-parameters.real("lam", given.flat[i]), Fraction(10**6))
            values.flat[i] = float(threshold.ball() * to_ball(max(power, Fraction(-100))).expm1())
    if threshold.is_zero:
        values = np.where(np.isnan(values), np.nan, 0.0)
    return values if given.ndim else float(values)


@parameters.symbolic_twin("symbolic.CrudeRate(y, p)")
def crude(y: Any, p: Real | None = None, *, a: Real | None = None) -> Any:
    """Compute the rate (23) of crude Monte Carlo, to compare it with that of AMS.

    Parameters
    ----------
    y : real or array_like
        The values of the estimate.
    p, a : real
        The true probability p, or the threshold a = −log p. Give exactly one.

    Returns
    -------
    float or ndarray
        The rate, in the shape of `y`. It is finite at 0 and at 1, and infinite outside [0, 1].

    Examples
    --------
    >>> from amsproof import rates
    >>> print(f"{rates.crude(2e-9, p=1e-9):.4g}")
    3.863e-10
    """
    return _rate(y, p, a, _bernoulli, _bernoulli_ball)


def _levels(levels: Real | None) -> int:
    return parameters.integer("levels", levels, minimum=1, limit=MAX_LEVELS)


def fixed_levels_bound(
    y: Any, p: Real | None = None, levels: Real | None = None, *, a: Real | None = None
) -> Any:
    """Compute the paper's upper bound on `rates.fixed_levels`, in which all levels deviate alike.

    Parameters
    ----------
    y : real or array_like
        The values of the estimate.
    p, a : real
        The true probability p, or the threshold a = −log p. Give exactly one.
    levels : int
        The number N of levels. It must be given.

    Returns
    -------
    float or ndarray
        The bound, in the shape of `y`. It is infinite outside [0, 1].

    Examples
    --------
    >>> from amsproof import rates
    >>> round(rates.fixed_levels_bound(1e-2, p=1e-3, levels=10), 4)
    0.3408
    """
    N = _levels(levels)
    return _rate(
        y,
        p,
        a,
        lambda w, a, delta: N * _bernoulli(w / N, a / N, delta / N),
        lambda w, a: N * _bernoulli_ball(w / N, a / N),
    )


def _lopsided(a: float, delta: Array, N: int) -> Array:
    """The least rate at which one factor falls further than the others, for y < p.

    The others each take a share τ/N of log(y/p). The search takes the first local minimum met from
    τ = 0, on the unproved assumption that any other is at τ = 1, which the caller compares.
    """
    grid = np.concatenate([[0], np.geomspace(1e-12, 0.02, 60)[:-1], np.linspace(0.02, 1, 100)])
    rows, tau = np.arange(len(delta)), np.tile(grid, (len(delta), 1))
    for turn in range(9):
        each = tau * delta[:, None] / N
        last = delta[:, None] * (1 - tau) + each
        cost = (N - 1) * _bernoulli(a / N - each, a / N, each) + _bernoulli(
            a / N - last, a / N, last
        )
        if turn:
            best = cost.argmin(axis=1)
        else:
            rising = np.diff(cost, axis=1, append=np.inf) > 1e-13 * cost
            best = rising.argmax(axis=1)
        low, high = (tau[rows, np.clip(best + side, 0, tau.shape[1] - 1)] for side in (-1, 1))
        tau = np.linspace(low, high, 17, axis=1)
    return np.asarray(cost.min(axis=1))


def fixed_levels(
    y: Any, p: Real | None = None, levels: Real | None = None, *, a: Real | None = None
) -> Any:
    """Compute the rate of splitting with N equally likely fixed levels, the infimum (29).

    For y < p the infimum is found by a numerical search, which is not proved to find the least
    value.

    Parameters
    ----------
    y : real or array_like
        The values of the estimate.
    p, a : real
        The true probability p, or the threshold a = −log p. Give exactly one.
    levels : int
        The number N of levels. It must be given.

    Returns
    -------
    float or ndarray
        The rate, in the shape of `y`. It is infinite outside [0, 1].

    Examples
    --------
    >>> from amsproof import rates
    >>> round(rates.fixed_levels(1e-2, p=1e-3, levels=10), 4)
    0.3408
    """
    N = _levels(levels)

    def infimum(w: Array, a: float, delta: Array) -> Array:
        rates: Array = np.where(w == np.inf, 1, N) * _bernoulli(w / N, a / N, delta / N)
        below = np.flatnonzero((delta < 0) & (w < np.inf))
        for first in range(0, below.size, 1024):
            rows = below[first : first + 1024]
            rates[rows] = np.minimum(rates[rows], _lopsided(a, delta[rows], N))
        return rates

    return _rate(y, p, a, infimum)


def _proportional(w: arb, a: arb, alpha: arb) -> float:
    """sup over θ of J·g(θ; α) + g(θ; u) − θa, where exp(−w) = (1 − α)^J (1 − u)."""
    step = -(-alpha).log1p()
    J = (w / step).mid().floor()
    u = (-(J * step - w).expm1()).mid().max(arb(0))
    # θ = b − (1 − width): b, the distance from the nearest pole, may be as small as exp(−a).
    width = alpha if J > 0 else u
    parts = [(count, v, width - v) for count, v in ((J, alpha), (arb(1), u)) if count > 0]
    parts[0] = (*parts[0][:2], arb(0))
    low, high = -a - 2000, arb(2000)
    for _ in range(150):
        b = (middle := ((low + high) / 2).mid()).exp()
        slope = sum((count * (v / (b + gap)).log1p() for count, v, gap in parts), -a)
        low, high = (middle, high) if slope > 0 else (low, middle)

    def g(v: arb, gap: arb) -> arb:
        return (
            (b + width) * (b + width).log() - (b + gap) * (b + gap).log() + (1 - v) * (-v).log1p()
        )

    return max(0.0, float(sum((count * g(v, gap) for count, v, gap in parts), (1 - width - b) * a)))


def proportional(
    y: Any, p: Real | None = None, alpha: Real | None = None, *, a: Real | None = None
) -> Any:
    """Compute the rate of AMS when k grows with n, so that k/n tends to α.

    The paper does not give it. It is derived here, from the Gärtner–Ellis theorem.

    Parameters
    ----------
    y : real or array_like
        The values of the estimate.
    p, a : real
        The true probability p, or the threshold a = −log p. Give exactly one.
    alpha : real
        The share α of the replicas that is redrawn at each iteration, with 0 < α < 1. It must
        be given.

    Returns
    -------
    float or ndarray
        The rate, in the shape of `y`. It is infinite at 0 and outside [0, 1].

    Examples
    --------
    >>> from amsproof import rates
    >>> round(rates.proportional(1e-2, p=1e-3, alpha=0.1), 4)
    0.4128
    """
    share = parameters.proportion("alpha", alpha)

    def each(w: Array, a: float, delta: Array) -> Array:
        rates = np.where(w == np.inf, np.inf, np.where(w == 0, a, 0.0))
        with steady_precision(1400 + 2 * smallness(share * (1 - share))):
            for i in np.flatnonzero((w > 0) & (w < np.inf) & (delta != 0) & (a > 0)):
                exact = arb(a) - delta[i] if abs(delta[i]) < a / 2 else arb(w[i])
                rates[i] = _proportional(exact, arb(a), to_ball(share))
        return rates

    return _rate(y, p, a, each)
