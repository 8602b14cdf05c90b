"""log Γ over arrays, in floats.

Where the number of iterations varies from run to run, few roots matter. Where it hardly does,
the Taylor series of the chain's matrix exponential is short. Each of those two sums estimates its
own error, and a point that neither gets right goes to `log_laplace`.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from amsproof.laplace.grid import Grid
from amsproof.laplace.leading import Array, Dominant, log_share
from amsproof.laplace.problem import Problem
from amsproof.laplace.transform import MAX_K, check_reach, log_laplace
from amsproof.parameters import Span

_EPSILON = float(np.finfo(float).eps)
_TOLERANCE = 3e-13  # on an estimated error, for a promise of 1e-12
_DIGITS = 15  # of the ball route
_MOST_ROOTS = 40
_MOST_WORK = 10**9  # of one series
_LOG_2 = math.log(2)
_CELLS = 1 << 18  # in one array


def _by_roots(n: Array, k: int, lam: Array, a: Array) -> tuple[Array, Array]:
    """log Γ, or NaN; and the terms that `_by_series` would need."""
    first = Dominant.of(n, k, lam)
    q, slope = first.q, first.q.sum(axis=1)
    main, reach = (n - k + 1) * np.expm1(first.x) * a, np.exp(first.log_d) * a
    # The weight is a mean of exp(these) over the states, and is 1 at λ = 0.
    logs = (n * lam)[:, None] * log_share(n[:, None], np.arange(k))
    logs -= first.logs.cumsum(axis=1) - first.logs
    excess = (np.expm1(logs) * q).sum(axis=1) / slope
    size = np.abs(first.logs).sum(axis=1)
    noise = np.sqrt(k) * size * (np.exp(logs) * q).sum(axis=1) / slope
    counts = first.line(np.log(a), 34 - np.log(np.minimum(np.abs(main), 1))).count
    excess[~(counts <= _MOST_ROOTS)] = np.nan
    for rows, z in first.others(np.where(np.isnan(excess), 0, counts)):
        factors = 1 + (z[:, None] - 1) * q[rows]
        terms = q[rows] * np.exp(logs[rows] - np.log(factors).cumsum(axis=1))
        scale = 2 * np.exp((z - 1) * reach[rows]) / (q[rows] / factors).sum(axis=1)
        excess[rows] += (scale * terms.sum(axis=1)).real
        noise[rows] += (
            np.abs(scale)
            * np.abs(terms).sum(axis=1)
            * (k + size[rows] + reach[rows] * (2 + size[rows] / slope[rows]))
        )
    value = main + np.log1p(excess)
    error = (noise + np.abs(excess)) / (1 + excess) + 2 * (np.abs(main) + reach * size / slope)
    mean = reach + (k - 1) * a
    is_right = (_EPSILON * error < _TOLERANCE * np.abs(value)) & (np.abs(value) > 1e-280)
    return np.where(is_right, value, np.nan), mean + 10 * np.sqrt(mean) + 80


def _by_series(n: Array, k: int, lam: Array, a: Array, steps: int) -> Array:
    """log Γ, or NaN, from Γ = exp(−na)·(exp(aA)1)₀, whose Taylor series has no negative term.

    A has l at (l, l), and r(1 − 1/r)^(nλ) at (l, l + 1 mod k), where r = n − l. The entries of a
    term span more than a float can, so each keeps a power of 2 aside.
    """
    states = np.arange(k, dtype=float)[:, None]
    logs = n * lam * log_share(n - states, 1)
    twos = np.floor(logs / _LOG_2).clip(-(10**8), 10**8)
    onward, stay = a * (n - states) * np.exp(logs - twos * _LOG_2), a * states
    term, powers, firsts = (
        np.ones((k, n.size)),
        np.zeros((k, n.size), int),
        np.zeros((steps, n.size)),
    )
    for order in range(1, steps):
        if order % 4 == 1:
            term, gained = np.frexp(term)
            powers += gained
            link = np.ldexp(onward, twos.astype(int) + np.roll(powers, -1, axis=0) - powers)
        following = link * np.roll(term, -1, axis=0)
        term *= stay
        term += following
        term /= order
        firsts[order] = np.log(term[0]) + powers[0] * _LOG_2
    top = firsts.max(axis=0)
    value = top - n * a + np.log(np.exp(firsts - top).sum(axis=0))
    error = 2 * (n * a + np.abs(top)) + (firsts.argmax(axis=0) + 1) * (1 + 2 * np.abs(lam))
    is_done = (firsts[-min(k, 30) :].max(axis=0) < top - 42) & np.isfinite(firsts).all(axis=0)
    return np.where(is_done & (_EPSILON * error < _TOLERANCE * np.abs(value)), value, np.nan)


def _batches(rows: Array, size: int) -> list[Array]:
    return np.array_split(rows, min(rows.size, rows.size * size // _CELLS + 1)) if rows.size else []


def _in_floats(grid: Grid, values: Array) -> None:
    """Fill in those of the NaN values that floats get right."""
    n, lam, steps = grid.n.astype(float), grid.lam.astype(float), np.zeros(values.size)
    a = np.array([each.a if each.value < 1e300 else np.inf for each in grid.threshold])
    is_plain = np.isnan(values) & (np.abs(lam) > 1e-280) & (a > 1e-30) & (a < 1e200)
    for k in np.unique(grid.k[is_plain]).tolist():
        wanted = np.flatnonzero(is_plain & (grid.k == k))
        # The points where most roots matter come first, so that a refusal does too.
        wanted = wanted[np.argsort((np.log(n * a) - lam)[wanted])]
        for rows in _batches(wanted, k):
            values[rows], steps[rows] = _by_roots(n[rows], k, lam[rows], a[rows])
            for i in rows[np.isnan(values[rows]) & (k > MAX_K["chain"])]:
                problem = Problem(int(grid.n[i]), k, grid.lam[i])
                check_reach(problem, Span(grid.threshold[i], Fraction(0)), _DIGITS)
        # A longer series would cost more than the ball route, or than that may.
        is_short = steps[wanted] < min(5000 + 100 * k, _MOST_WORK / k)
        wanted = wanted[np.isnan(values[wanted]) & is_short]
        for rows in _batches(wanted[np.argsort(steps[wanted])], 8 * k + 100):
            values[rows] = _by_series(n[rows], k, lam[rows], a[rows], int(steps[rows].max()))


def sweep(n: Any, k: Any, lam: Any, *, a: Any = None, p: Any = None) -> Any:
    """Compute log Γ = log E[p̂^(nλ)] over arrays, in floats, to draw whole curves.

    Parameters
    ----------
    n, k : int or array_like
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    lam : real or array_like
        The argument λ of Γ.
    a, p : real or array_like
        The threshold a = −log p, or the probability p. Give exactly one.

    Returns
    -------
    float or ndarray
        log Γ, right to 1e-12 relative, in the shape to which the arguments broadcast. A value
        beyond the range of a float is infinite, or 0.

    Examples
    --------
    >>> from amsproof import laplace
    >>> laplace.sweep(1000, 5, [0.5, 1, 2], a=2).round(2).tolist()
    [-786.88, -1263.55, -1727.22]
    """
    grid = Grid.checked(n, k, lam, p, a)
    if grid.n.size:
        most = int(grid.k.argmax())
        Problem.checked(grid.n[most], grid.k[most], max(grid.lam, key=abs), max_k=MAX_K["auto"])
    is_one = (grid.lam == 0) | np.array([each.is_zero for each in grid.threshold], dtype=bool)
    values = np.where(is_one, 0.0, np.nan)
    with np.errstate(all="ignore"):
        _in_floats(grid, values)
    for i in sorted(np.flatnonzero(np.isnan(values)), key=lambda i: -grid.k[i]):  # refusals first
        given = {grid.threshold[i].name: grid.threshold[i].value}
        values[i] = float(log_laplace(grid.n[i], grid.k[i], grid.lam[i], digits=_DIGITS, **given))
    return grid.shaped(values)
