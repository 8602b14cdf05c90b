"""The first root and its weight as series in h = 1/n, whose terms are polynomials.

They serve for E[p̂^(nλ)·exp(μM)·L^j], where L is M mod k. Write g = exp(λ − μ), and the root as
ν = n(1 − exp(v)/g). The log of the characteristic equation gives v as a series whose terms hold v
again, so each substitution gains one order. Sums over the k factors become power sums, which are
polynomials in k. A series is the list of its coefficients, from h⁰ up.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

Polynomial: TypeAlias = Any  # in k, l, λ and g
Series: TypeAlias = Sequence[Polynomial]

_RING = fmpq_mpoly_ctx.get(("k", "l", "lam", "g"), "lex")
_k, _l, _lam, _g = _RING.gens()
_ZERO, _ONE = _RING.constant(0), _RING.constant(1)


def _times(one: Series, other: Series) -> Series:
    places = range(min(len(one), len(other)))
    return [sum((one[i] * other[m - i] for i in range(m + 1)), _ZERO) for m in places]


def _exp(series: Series) -> Series:
    """Of a series that starts with 0."""
    terms = [_ONE]
    for m in range(1, len(series)):
        terms.append(sum(i * series[i] * terms[m - i] for i in range(1, m + 1)) / m)
    return terms


def _over(above: Series, below: Series) -> Series:
    """By a series that starts with 1."""
    terms: list[Polynomial] = []
    for m, each in enumerate(above):
        terms.append(each - sum(terms[i] * below[m - i] for i in range(m)))
    return terms


def log(series: Series) -> Series:
    """Of a series that starts with 1."""
    slope = _over([m * each for m, each in enumerate(series)], series)
    return [each / max(m, 1) for m, each in enumerate(slope)]


@cache
def _power_sum(m: int, *, to_k: bool) -> Polynomial:
    """0^m + 1^m + …, over k terms or over l."""
    top, coefficients = _k if to_k else _l, fmpq_poly.bernoulli_poly(m + 1).coeffs()
    return sum(c * top**j for j, c in enumerate(coefficients) if j) / (m + 1)


def _summed(polynomial: Polynomial, *, to_k: bool) -> Polynomial:
    """The sum over the values of l below k, or below l."""
    total, m = _ZERO, 0
    while polynomial:
        polynomial, rest = divmod(polynomial, _l)
        total, m = total + rest * _power_sum(m, to_k=to_k), m + 1
    return total


def _inverse(v: Series) -> Series:
    """n/(n − ν)."""
    return [_g * each for each in _exp([-each for each in v])]


def _drift(v: Series, *, to_k: bool) -> Series:
    """What the first k or l factors add to v. It has one more term than v."""
    total, inverse = [_ZERO] * (len(v) + 1), _inverse(v)
    power: Series = [_ONE] + [_ZERO] * len(v)
    for m in range(1, len(total)):
        power, sums = _times(power, inverse[: len(total) - m]), _power_sum(m, to_k=to_k) / m
        total[m] -= sums + _lam * (_k if to_k else _l) ** (m + 1) / (m + 1)
        for i, each in enumerate(power):
            total[m + i] += sums * each
    return total


@cache
def log_root(terms: int) -> Series:
    """v."""
    return [each / _k for each in _drift(log_root(terms - 1), to_k=True)] if terms > 1 else [_ZERO]


@cache
def root(terms: int) -> Series:
    """g(1 − ν/n)."""
    return _exp(log_root(terms))


@cache
def log_path(terms: int) -> Series:
    """log ρ_l, where ρ_l is the weight of the path from L = 0 to L = l. It is 0 at both ends."""
    v = log_root(terms)
    return [one - _l * other for one, other in zip(_drift(v, to_k=False), v, strict=False)]


@cache
def _shares(terms: int) -> tuple[Series, Series]:
    """(n − ν)/(n − l − ν), and that times ρ_l."""
    below = [_ONE, *(-_l * each for each in _inverse(log_root(terms)))]
    share = _over([_ONE] + [_ZERO] * (terms - 1), below)
    return share, _times(share, _exp(log_path(terms)))


@cache
def weight(terms: int, j: int = 0) -> Series:
    """The mean of l^j·ρ_l under the weights 1/(n − l − ν). For j = 0 it is γ¹."""
    share, weighted = _shares(terms)
    above = [_summed(_l**j * each, to_k=True) / _k for each in weighted]
    return _over(above, [_summed(each, to_k=True) / _k for each in share])


def running_error(terms: int) -> Series:
    """The sum of (ρ − γ¹)(n − ν)/(n − l − ν) up to l. It is 0 at both ends."""
    share, weighted = _shares(terms)
    pairs = zip(weighted, _times(weight(terms), share), strict=True)
    return [_summed(one - other, to_k=False) for one, other in pairs]


def derivative(polynomial: Polynomial, in_lam: int, in_mu: int, *, over_g: bool) -> Polynomial:
    """A derivative of the polynomial; or, if `over_g`, g times that of the polynomial over g."""
    for is_lam in [True] * in_lam + [False] * in_mu:
        through_g = _g * polynomial.derivative("g") - polynomial * int(over_g)
        polynomial = polynomial.derivative("lam") + through_g if is_lam else -through_g
    return polynomial


def rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def written(polynomial: Polynomial, *values: sp.Expr) -> sp.Expr:
    """A polynomial in SymPy, with these values for its variables."""
    powers = [cache(lambda e, value=value: value ** int(e)) for value in values]
    return sp.Add(
        *(
            sp.Mul(rational(c), *(power(e) for power, e in zip(powers, each, strict=False) if e))
            for each, c in polynomial.terms()
        )
    )
