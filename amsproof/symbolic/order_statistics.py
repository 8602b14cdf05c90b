"""Definition 5.1 and (14): order statistics of Exp(1) replicas above x, and Θ, for x <= y."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import comb, factorial
from typing import Any

import sympy as sp

from amsproof.parameters import integer
from amsproof.symbolic import symbols
from amsproof.symbolic.symbols import a, exact, is_symbolic, sizes, x, y


def conditional_cdf() -> sp.Expr:
    """F(y; x)."""
    F = 1 - sp.exp(-y)
    return sp.powsimp(sp.expand((F - F.subs(y, x)) / (1 - F.subs(y, x))))


def density(k: Any, n: Any = symbols.n) -> sp.Expr:
    """Build the density at y of the k-th lowest of n Exp(1) replicas above the level x.

    Parameters
    ----------
    k : int or sympy.Expr
        The rank of the replica, from 1. It may be a symbol.
    n : int or sympy.Expr, optional
        The number of replicas, above k. By default it is the symbol `n`.

    Returns
    -------
    sympy.Expr
        The paper's `f_{n,k}(y; x)` for x <= y, in the symbols `symbolic.x` and `symbolic.y`.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.density(1, n=3)
    3*exp(x - y)*exp(2*x - 2*y)
    """
    k, n = (k, exact("n", n)) if is_symbolic(k) else sizes(k, n)
    F = conditional_cdf()
    return k * sp.binomial(n, k) * F ** (k - 1) * F.diff(y) * (1 - F) ** (n - k)


def exponentials(k: int) -> list[tuple[sp.Poly, sp.Poly]]:
    """f_{n,k} multiplied out, as pairs (c, ρ) of polynomials in n with f = Σ c·exp(ρ(x − y))."""
    n = sp.Poly(symbols.n, symbols.n, domain=sp.QQ)
    front = sp.prod((n - j for j in range(1, k)), n).quo_ground(factorial(k - 1))
    return [(front * ((-1) ** j * comb(k - 1, j)), n - (k - 1 - j)) for j in range(k)]


def distribution(k: Any, n: Any = symbols.n) -> sp.Expr:
    """Build the probability that the k-th lowest of n Exp(1) replicas above x is at most y.

    Parameters
    ----------
    k : int
        The rank of the replica. For k = 0 the result is 1.
    n : int or sympy.Expr, optional
        The number of replicas, above k. By default it is the symbol `n`.

    Returns
    -------
    sympy.Expr
        The paper's `F_{n,k}(y; x)`, the integral of `density` from x to y, in the symbols
        `symbolic.x` and `symbolic.y`.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.distribution(1)
    1 - exp(n*(x - y))
    """
    if integer("k", k) == 0:
        return sp.Integer(1)
    return _integrated(*sizes(k, n))


@lru_cache(maxsize=128)
def _integrated(k: int, n: sp.Expr) -> sp.Expr:
    terms = (
        _factored(c.quo(rate), n) * (1 - sp.exp(rate.as_expr(n) * (x - y)))
        for c, rate in exponentials(k)
    )
    return sp.Add(*terms)


def _factored(polynomial: sp.Poly, n: sp.Expr) -> sp.Expr:
    constant, factors = polynomial.factor_list()
    return sp.Mul(constant, *(each.as_expr(n) ** power for each, power in factors))


class Power(sp.Function):  # type: ignore[misc]
    """A power of a rational that is left as it is until `evalf`."""

    nargs = 2

    def _eval_evalf(self, prec: int) -> sp.Expr:
        base, power = self.args
        digits = prec // 3 + 10 + int(abs(power)).bit_length()
        return (base.evalf(digits) ** power.evalf(digits))._eval_evalf(prec)


def factor(killed: Any, n: Any = symbols.n, lam: Any = symbols.lam) -> sp.Expr:
    """(1 − killed/n)^(nλ), the factor of p̂^(nλ) that so many lost replicas cost."""
    base, power = 1 - killed / n, n * lam
    if (
        base.is_Rational
        and power.is_Rational
        and base != 1
        and (abs(power) > 2000 or power.q > 200)
    ):
        return Power(base, power)  # written out, it could fill the memory
    return base**power


def theta_term(l: Any, F: Callable[[Any], sp.Expr], n: Any, lam: Any) -> sp.Expr:
    """Term l of (14), where F(l) is F_{n,l}(a; x)."""
    return factor(l, n, lam) * (F(l) - F(l + 1))


def theta(k: Any, n: Any = symbols.n, lam: Any = symbols.lam) -> sp.Expr:
    """Build Θ of (14), the part of Γ = E[p̂^(nλ)] that comes from the runs with no iteration.

    Parameters
    ----------
    k : int
        The number of replicas that is redrawn at each iteration, from 1 to 100.
    n : int or sympy.Expr, optional
        The number of replicas, above k. By default it is the symbol `n`.
    lam : real or sympy.Expr, optional
        The argument λ of Γ = E[p̂^(nλ)]. By default it is the symbol `lam`.

    Returns
    -------
    sympy.Expr
        Θ written out, in the starting level `symbolic.x` and the threshold `symbolic.a`.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.theta(1)
    exp(n*(-a + x))
    """
    (k, n), lam = sizes(k, n), exact("lam", lam)
    F = [distribution(l, n).xreplace({y: a}) for l in range(k + 1)]
    return sp.Add(*(theta_term(l, F.__getitem__, n, lam) for l in range(k)))


def gap_derivatives(k: int) -> list[list[sp.Poly]]:
    """Entry [m][l] is the m-th x-derivative of F_{n,l}(a; x) − F_{n,l+1}(a; x) at x = a."""
    zero = sp.Poly(0, symbols.n, domain=sp.QQ)
    table = [[zero + 1] + [zero] * (k - 1)]
    terms = [[], *(exponentials(l) for l in range(1, k + 1))]
    for _ in range(1, k):
        F = [-sum((c for c, _ in row), zero) for row in terms]
        table.append([F[l] - F[l + 1] for l in range(k)])
        terms = [[(c * rate, rate) for c, rate in row] for row in terms]
    return table


def theta_derivatives(k: Any, n: Any = symbols.n, lam: Any = symbols.lam) -> tuple[sp.Expr, ...]:
    """Build the derivatives of Θ in x at x = a, which are the initial values of the ODE (16).

    Parameters
    ----------
    k : int
        The number of replicas that is redrawn at each iteration, from 1 to 100.
    n : int or sympy.Expr, optional
        The number of replicas, above k. By default it is the symbol `n`.
    lam : real or sympy.Expr, optional
        The argument λ of Γ = E[p̂^(nλ)]. By default it is the symbol `lam`.

    Returns
    -------
    tuple of sympy.Expr
        The derivatives of order 0 to k − 1. Those of Γ are the same.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.theta_derivatives(2)
    (1, -n*(1 - 1/n)**(lambda*n) + n)
    """
    (k, n), lam = sizes(k, n), exact("lam", lam)
    factors = [factor(l, n, lam) for l in range(k)]
    return tuple(
        sp.Add(*(w * gap.as_expr(n) for w, gap in zip(factors, row, strict=True)))
        for row in gap_derivatives(k)
    )


def factor_limit(killed: Any, lam: Any = symbols.lam) -> sp.Expr:
    """The limit of `factor` as n → ∞."""
    n = symbols.n
    return sp.exp(lam * sp.limit(n * sp.log(1 - killed / n), n, sp.oo))


def theta_derivative_limits(k: Any, lam: Any = symbols.lam) -> tuple[sp.Expr, ...]:
    """Find the limit, as n grows, of the m-th derivative of Θ at x = a divided by n^m.

    Parameters
    ----------
    k : int
        The number of replicas that is redrawn at each iteration, from 1 to 100.
    lam : real or sympy.Expr, optional
        The argument λ of Γ = E[p̂^(nλ)]. By default it is the symbol `lam`.

    Returns
    -------
    tuple of sympy.Expr
        The limits, for m from 0 to k − 1.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.theta_derivative_limits(2)
    (1, 1 - exp(-lambda))
    """
    k, lam = sizes(k, symbols.n)[0], exact("lam", lam)
    limits = [factor_limit(l, lam) for l in range(k)]
    return tuple(
        sp.Add(*(w * scaled_limit(gap, m) for w, gap in zip(limits, row, strict=True)))
        for m, row in enumerate(gap_derivatives(k))
    )


def scaled_limit(polynomial: sp.Poly, m: int) -> sp.Expr:
    """The limit of a polynomial in n over n^m."""
    return polynomial.nth(m) if polynomial.degree() <= m else sp.oo * polynomial.LC()
