"""Expansions in h = 1/n, with k a symbol. Here k shows, though the limit does not depend on it.

Write the dominant root as ν¹ = n(1 − u), u = exp(v − λ). The logarithm of the characteristic
equation gives v as a series in h whose terms hold v again, so each substitution gains one order.
Sums over the k factors become power sums, which are polynomials in k. The other roots add only
exponentially small terms, so Λ_{n,k}(nλ) = −ν¹a + log γ¹ to every order.
"""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.polys.ring_series import rs_exp, rs_log, rs_mul, rs_series_inversion, rs_trunc

from amsproof.parameters import integer
from amsproof.symbolic import symbols
from amsproof.symbolic.symbols import is_symbolic

MAX_ORDER = 12

_RING, _h, _k, _l, _lam, _grow, _a = sp.ring("h k l lam grow a", sp.QQ)  # grow is exp(λ)


def _power_sum(m: int, top: Any) -> Any:
    """0^m + 1^m + … + (top − 1)^m."""
    coefficients = sp.Poly(sp.bernoulli(m + 1, symbols.x) / (m + 1), symbols.x).all_coeffs()[:-1]
    return sum(sp.QQ.from_sympy(c) * top ** (m + 1 - j) for j, c in enumerate(coefficients))


def _exp(series: Any, terms: int) -> Any:
    return rs_exp(series, _h, terms) if series else _RING.one


def _drift(inverse: Any, lam: Any, top: Any, terms: int) -> Any:
    """What the first `top` factors add to log u, beyond their limit. `inverse` is 1/u."""
    total, power = _RING.zero, _RING.one
    for m in range(1, terms):
        power = rs_mul(power, inverse, _h, terms - m)
        total += _h**m * (_power_sum(m, top) * (power - 1) / m - lam * top ** (m + 1) / (m + 1))
    return rs_trunc(total, _h, terms)


def _root(lam: Any, grow: Any, terms: int) -> Any:
    v = _RING.zero
    for known in range(2, terms + 1):
        v = _drift(grow * _exp(-v, known), lam, _k, known).exquo(_k)
    return v


def _mean_over_l(series: Any) -> Any:
    parts = (series.coeff_wrt(_l, m) * _power_sum(m, _k) for m in range(series.degree(_l) + 1))
    return sum(parts).exquo(_k)


def _weight(v: Any, lam: Any, grow: Any, terms: int) -> Any:
    """γ¹, which is a mean of the path weights ρ_l under the weights 1/(u − lh)."""
    inverse = rs_mul(grow, _exp(-v, terms), _h, terms)
    rho = _exp(rs_trunc(_drift(inverse, lam, _l, terms) - _l * v, _h, terms), terms)
    share = rs_series_inversion(1 - _l * _h * inverse, _h, terms)
    above, below = _mean_over_l(rs_mul(rho, share, _h, terms)), _mean_over_l(share)
    return rs_mul(above, rs_series_inversion(below, _h, terms), _h, terms)


def _log(series: Any, terms: int) -> Any:
    return rs_log(series, _h, terms) if series != 1 else _RING.zero


def _terms(order: Any) -> int:
    return integer("order", order, limit=MAX_ORDER) + 1


def _written(series: Any, k: Any, front: sp.Expr = sp.S.One, shift: int = 0) -> sp.Expr:
    """front·n^shift·series, with one term for each power of n."""
    k = k if is_symbolic(k) else sp.Integer(integer("k", k, minimum=1))
    values = (0, k, 0, symbols.lam, sp.exp(symbols.lam), symbols.a)
    powers = range(series.degree(_h) + 1) if series else ()
    return sp.Add(
        *(
            sp.expand(front * series.coeff_wrt(_h, m).as_expr(*values)) * symbols.n ** (shift - m)
            for m in powers
        )
    )


def root_expansion(order: int, k: Any = symbols.k) -> sp.Expr:
    """Expand ν¹/n in powers of 1/n, where ν¹ is the dominant root of the ODE (16).

    Parameters
    ----------
    order : int
        The last power of 1/n to keep, from 0 to 12.
    k : int or sympy.Expr, optional
        The number of replicas that is redrawn at each iteration. By default it is the symbol
        `k`.

    Returns
    -------
    sympy.Expr
        The expansion, in the symbols `n` and `lam`, and in k.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.root_expansion(1, k=1)
    lambda*exp(-lambda)/(2*n) + 1 - exp(-lambda)
    """
    terms = _terms(order)
    return _written(_grow - _exp(_root(_lam, _grow, terms), terms), k, sp.exp(-symbols.lam))


def weight_expansion(order: int, k: Any = symbols.k) -> sp.Expr:
    """Expand γ¹, the weight of the dominant root in the sum (19), in powers of 1/n.

    Parameters
    ----------
    order : int
        The last power of 1/n to keep, from 0 to 12.
    k : int or sympy.Expr, optional
        The number of replicas that is redrawn at each iteration. By default it is the symbol
        `k`.

    Returns
    -------
    sympy.Expr
        The expansion, in the symbols `n` and `lam`, and in k.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.weight_expansion(1, k=2)
    1 + (lambda/4 - exp(lambda)/4 + 1/4)/n
    """
    terms = _terms(order)
    return _written(_weight(_root(_lam, _grow, terms), _lam, _grow, terms), k)


def log_laplace_expansion(order: int, k: Any = symbols.k) -> sp.Expr:
    """Expand log Γ = log E[p̂^(nλ)] in powers of 1/n, to see where k enters.

    Parameters
    ----------
    order : int
        The last power of 1/n to keep, from 0 to 12.
    k : int or sympy.Expr, optional
        The number of replicas that is redrawn at each iteration. By default it is the symbol
        `k`.

    Returns
    -------
    sympy.Expr
        The expansion, in the symbols `n`, `lam` and `a`, and in k. Its first term is of order
        n.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.log_laplace_expansion(0, k=1)
    -a*lambda*exp(-lambda)/2 + n*(-a + a*exp(-lambda))
    """
    terms = _terms(order)
    v = _root(_lam, _grow, terms + 1)
    log_weight = _log(_weight(v, _lam, _grow, terms), terms)
    series = _a * (_exp(v, terms + 1) - _grow) + _grow * _h * log_weight
    return _written(series, k, sp.exp(-symbols.lam), shift=1)


def variance_expansion(order: int, k: Any = symbols.k) -> sp.Expr:
    """Expand the relative variance Var(p̂)/p² in powers of 1/n.

    It is Γ/p² − 1 at λ = 2/n, where Γ = E[p̂^(nλ)].

    Parameters
    ----------
    order : int
        The last power of 1/n to keep, from 0 to 12.
    k : int or sympy.Expr, optional
        The number of replicas that is redrawn at each iteration. By default it is the symbol
        `k`.

    Returns
    -------
    sympy.Expr
        The expansion, in the symbols `n` and `a`, and in k.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.variance_expansion(2)
    a/n + (a**2/2 + a*k/2 - a/2)/n**2
    """
    terms, lam = _terms(order), 2 * _h
    grow = _exp(lam, terms + 1)
    v = _root(lam, grow, terms + 1)
    exponent = _a * ((_exp(v - lam, terms + 1) - 1).exquo(_h) + 2)
    return _written(rs_mul(_exp(exponent, terms), _weight(v, lam, grow, terms), _h, terms) - 1, k)
