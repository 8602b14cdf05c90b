"""The ODE (16): its coefficients by recursion (32), its characteristic polynomial and its roots."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import sympy as sp

from amsproof.symbolic import symbols
from amsproof.symbolic.order_statistics import factor, factor_limit
from amsproof.symbolic.symbols import exact, nu, sizes


def next_mu(q: Any, mu: Any) -> Any:
    """μ_{l+1}, where q = n − k + l + 1."""
    return -q * mu


def next_r(q: Any, before: Any, here: Any) -> Any:
    """r_{m,l+1}, from r_{m−1,l} (0 if m = 0) and r_{m,l}."""
    return before - q * here


def recursion(k: int, n: Any) -> Iterator[tuple[Any, list[Any]]]:
    """μ_l and (r_{0,l}, …, r_{l,l}) for l = 0…k, for a number n or a polynomial."""
    mu, r = n**0, [-(n**0)]
    yield mu, r
    for l in range(k):
        q = n - (k - l - 1)
        mu = next_mu(q, mu)
        r = [*(next_r(q, before, here) for before, here in pairwise([0, *r])), -(n**0)]
        yield mu, r


def ode_coefficients(k: Any, n: Any = symbols.n) -> tuple[sp.Expr, tuple[sp.Expr, ...]]:
    """Build the coefficients of the ODE (16) that Γ solves, by recursion (32).

    The ODE is `Γ⁽ᵏ⁾ = (1 − k/n)^(nλ) μ Γ + Σ r_m Γ⁽ᵐ⁾`, with derivatives in the starting level
    x.

    Parameters
    ----------
    k : int
        The number of replicas that is redrawn at each iteration, from 1 to 100.
    n : int or sympy.Expr, optional
        The number of replicas, above k. By default it is the symbol `n`.

    Returns
    -------
    mu : sympy.Expr
        The coefficient μ.
    r : tuple of sympy.Expr
        The coefficients `r_m`, for m from 0 to k − 1.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.ode_coefficients(2)
    (n**2 - n, (-n**2 + n, 2*n - 1))
    """
    k, n = sizes(k, n)
    *_, (mu, r) = recursion(k, sp.Poly(symbols.n, symbols.n))
    return mu.as_expr(n), tuple(entry.as_expr(n) for entry in r[:-1])


def characteristic_polynomial(k: Any, n: Any = symbols.n, lam: Any = symbols.lam) -> sp.Expr:
    """Build the characteristic polynomial of the ODE (16) that Γ solves.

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
        `νᵏ − Σ r_m νᵐ − (1 − k/n)^(nλ) μ` in the symbol `symbolic.nu`, with the coefficients of
        `ode_coefficients`.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.characteristic_polynomial(1)
    n*(1 - 1/n)**(lambda*n) - n + nu
    """
    (k, n), lam = sizes(k, n), exact("lam", lam)
    mu, r = ode_coefficients(k, n)
    return nu**k - sp.Add(*(r[m] * nu**m for m in range(k))) - factor(k, n, lam) * mu


class CharacteristicRoot(sp.Function):  # type: ignore[misc]
    """The root ν^ℓ as a function of (ℓ, k, n, λ). SymPy's own root objects need rational input."""

    nargs = 4

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        from amsproof.laplace import solve_ode

        if self.free_symbols:
            return None
        digits = prec // 3 + 5
        l, k, n, lam = (v if v.is_Number else v.evalf(2 * digits + 30) for v in self.args)
        return sp.Expr._from_mpmath(solve_ode(n, k, lam, digits=digits).roots[int(l) - 1], prec)


def characteristic_roots(k: Any, n: Any = symbols.n, lam: Any = symbols.lam) -> tuple[sp.Expr, ...]:
    """Find the k roots ν of the characteristic polynomial exactly.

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
        The roots, the dominant one first. They are radicals for k <= 4, and beyond that exact
        root objects, which `evalf` evaluates.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> [root.evalf(6) for root in symbolic.characteristic_roots(2, n=20, lam=1)]
    [12.6846, 26.3154]
    """
    (k, n), lam = sizes(k, n), exact("lam", lam)
    if k > 4:
        return tuple(CharacteristicRoot(l, k, n, lam) for l in range(1, k + 1))
    # About its centre, the polynomial has only every other power, and a constant K.
    mu, r = ode_coefficients(k, n)
    centre, s = r[-1] / k, sp.Dummy()
    free = (nu**k - sp.Add(*(r[m] * nu**m for m in range(k)))).subs(nu, centre - s)
    c = sp.Poly((-1) ** k * free, s).all_coeffs()
    K = sp.factor((-1) ** k * mu) * factor(k, n, lam) - c[-1]
    if k <= 2:
        offsets = [K] if k == 1 else [sp.sqrt(K), -sp.sqrt(K)]
    elif k == 3:
        u = sp.cbrt(K / 2 + sp.sqrt(K**2 / 4 + c[2] ** 3 / 27))
        turns = [sp.expand_complex(sp.exp(2 * sp.pi * sp.I * j / 3)) for j in range(3)]
        offsets = [turn * u - c[2] * sp.conjugate(turn) / (3 * u) for turn in turns]
    else:
        outer, inner = (sp.sqrt(-c[2] / 2 + sign * sp.sqrt(c[2] ** 2 / 4 + K)) for sign in (1, -1))
        offsets = [outer, inner, -outer, -inner]
    return tuple(centre - offset for offset in offsets)


def characteristic_root_limits(k: Any, lam: Any = symbols.lam) -> tuple[sp.Expr, ...]:
    """Find the limit of ν/n as n grows, for each root ν of the characteristic polynomial.

    The limits are the solutions z of (1 − z)ᵏ = exp(−kλ), the limit of (1 − k/n)^(nλ).

    Parameters
    ----------
    k : int
        The number of replicas that is redrawn at each iteration, from 1 to 100.
    lam : real or sympy.Expr, optional
        The argument λ of Γ = E[p̂^(nλ)]. By default it is the symbol `lam`.

    Returns
    -------
    tuple of sympy.Expr
        The k limits, that of the dominant root first.

    Examples
    --------
    >>> from amsproof import symbolic
    >>> symbolic.characteristic_root_limits(2)
    (1 - exp(-lambda), 1 + exp(-lambda))
    """
    k = sizes(k, symbols.n)[0]
    radius = factor_limit(k, exact("lam", lam)) ** sp.Rational(1, k)
    return tuple(1 - radius * sp.exp(2 * sp.pi * sp.I * l / k) for l in range(k))
