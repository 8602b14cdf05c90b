"""Four expansions in 1/n at a fixed k, λ and a. `asymptotics.series` expands any other term.

The other roots add only exponentially small terms, so log Γ = −ν¹a + log γ¹ to every order.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.polys.ring_series import rs_exp, rs_mul, rs_trunc

from amsproof.parameters import integer
from amsproof.symbolic import dominant, symbols
from amsproof.symbolic.symbols import a, is_symbolic, lam, n

MAX_ORDER = 12


def _terms(order: Any) -> int:
    return integer("order", order, limit=MAX_ORDER) + 1


def _coefficients(series: dominant.Series) -> list[sp.Expr]:
    return [dominant.written(each, symbols.k, 0, lam, sp.exp(lam)) for each in series]


def _written(coefficients: Sequence[sp.Expr], k: Any, shift: int = 0) -> sp.Expr:
    """n^shift times the series, with one term for each power of n."""
    k = k if is_symbolic(k) else sp.Integer(integer("k", k, minimum=1))
    if any(each.name == n.name for each in k.free_symbols):
        warnings.warn(
            f"k={k} moves with n, so these terms are out of order, and a larger one may be "
            "missing. asymptotics.series sorts them afresh.",
            stacklevel=3,
        )
    terms = (sp.expand(each.xreplace({symbols.k: k})) for each in coefficients)
    return sp.Add(*(each * n ** (shift - m) for m, each in enumerate(terms)))


def _root(terms: int) -> list[sp.Expr]:
    """ν¹/n."""
    first, *rest = (-sp.exp(-lam) * each for each in _coefficients(dominant.root(terms)))
    return [1 + first, *rest]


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
    return _written(_root(_terms(order)), k)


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
    return _written(_coefficients(dominant.weight(_terms(order))), k)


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
    logs = [0, *_coefficients(dominant.log(dominant.weight(terms)))]
    return _written([w - a * nu for w, nu in zip(logs, _root(terms + 1), strict=True)], k, shift=1)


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
    terms = _terms(order)
    ring, h, killed, span = sp.ring((sp.Dummy(), symbols.k, a), sp.QQ)

    def at_2h(series: dominant.Series, lost: int = 0) -> Any:
        """The series at λ = 2/n, over g to the power `lost`."""
        by_power: dict[int, Any] = {}
        for m, polynomial in enumerate(series):
            for (i, _, j, e), c in polynomial.terms():
                term = sp.QQ(int(c.p), int(c.q)) * 2 ** int(j) * killed ** int(i) * h ** int(m + j)
                by_power[int(e)] = by_power.get(int(e), ring.zero) + term * bool(m + j <= terms)
        parts = (
            rs_mul(each, _exp(2 * (e - lost) * h), h, terms + 1) for e, each in by_power.items()
        )
        return sum(parts)

    def _exp(series: Any) -> Any:
        return rs_exp(series, h, terms + 1) if series else ring.one

    exponent = span * ((at_2h(dominant.root(terms + 1), lost=1) - 1).exquo(h) + 2)
    total = rs_mul(_exp(rs_trunc(exponent, h, terms)), at_2h(dominant.weight(terms)), h, terms) - 1
    return _written([total.coeff_wrt(h, m).as_expr() for m in range(terms)], k)
