"""The values of terms: exact rationals where they can be had, else balls, series or ±∞."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import sympy as sp
from flint import acb, acb_series, arb, arb_series, fmpq

from amsproof.precision import to_mpf

Value: TypeAlias = Any  # fmpq, arb, acb, a series of balls, or a float that is ±∞
SERIES = (arb_series, acb_series)
MAX_TERMS = 20_000
_MAX_EXACT_BITS = 2000


class UndefinedError(Exception):
    """The term has no value at this point."""


class OutOfReachError(Exception):
    """The term may have a value here, but it cannot be computed."""


def is_infinite(value: Value) -> bool:
    return isinstance(value, float)


def is_zero(value: Value) -> bool:
    return isinstance(value, fmpq) and value == 0


def ball(value: Value) -> Any:
    return arb(value) if isinstance(value, fmpq | int | float) else value


def real(value: Value) -> Value:
    """The value as a real one, or the constant term of a series."""
    if isinstance(value, SERIES):
        value = value[0]
    if isinstance(value, acb):
        if not value.imag.contains(0):
            raise UndefinedError("is not real")
        return value.real
    return value


def whole(value: Value) -> int:
    if isinstance(value, fmpq) and value.q == 1:
        return int(value.p)
    if isinstance(value, arb) and value.contains_integer():
        raise OutOfReachError  # it may be whole, but no ball can show that
    raise UndefinedError("needs a whole number where it has none")


def fraction(value: Value) -> Fraction:
    """The value, or the middle of its ball."""
    if isinstance(value, fmpq):
        return Fraction(int(value.p), int(value.q))
    if not value.is_finite():
        raise OutOfReachError
    mantissa, exponent = value.mid().man_exp()
    if abs(exponent) > 10**5:
        raise OutOfReachError
    return int(mantissa) * Fraction(2) ** int(exponent)


def rough(value: float) -> arb:
    """A float from the library's fast routes, which keep more than 11 digits."""
    return arb(value, 1e-11 * max(1.0, abs(value)))


def order(left: Value, right: Value) -> int | None:
    """The sign of left − right, or None if their balls overlap."""
    if type(left) is fmpq and type(right) is fmpq:
        return 0 if left == right else 1 if left > right else -1
    left, right = real(left), real(right)
    if is_infinite(left) or is_infinite(right):
        if not all(is_infinite(each) or ball(each).is_finite() for each in (left, right)):
            return None
        left, right = (each if is_infinite(each) else 0.0 for each in (left, right))
    return 1 if left > right else -1 if left < right else 0 if left == right else None


def add(*terms: Value) -> Value:
    if float not in map(type, terms):
        return sum(terms[1:], terms[0]) if terms else fmpq(0)
    infinite = set(filter(is_infinite, terms))
    if len(infinite) > 1:
        raise UndefinedError("is ∞ − ∞")
    return infinite.pop()


def multiply(*factors: Value) -> Value:
    if float not in map(type, factors):
        total = fmpq(1)
        for factor in factors:
            if type(factor) is fmpq and not factor:
                return factor
            total = total * factor
        return total
    signs = [order(each, fmpq(0)) for each in factors]
    if 0 in signs:
        raise UndefinedError("is 0·∞")
    return arb("nan") if None in signs else math.prod(filter(None, signs)) * math.inf


def exp(value: Value) -> Value:
    if is_infinite(value):
        return value if value > 0 else fmpq(0)
    return fmpq(1) if is_zero(value) else ball(value).exp()


def log(value: Value) -> Value:
    if is_zero(value):
        return -math.inf
    if is_infinite(value):
        return math.inf
    if isinstance(value, fmpq | arb) and value < 0:
        return acb(value).log()
    return fmpq(0) if isinstance(value, fmpq) and value == 1 else ball(value).log()


def power(base: Value, exponent: Value) -> Value:
    if is_zero(exponent) or (isinstance(base, fmpq) and base == 1):
        return fmpq(1)
    if is_zero(base) and order(exponent, base) == -1:
        raise UndefinedError("divides by 0")
    if is_zero(base) or is_infinite(base) or is_infinite(exponent):
        return exp(multiply(exponent, log(base)))
    if not (isinstance(exponent, fmpq) and exponent.q == 1):
        return exp(exponent * log(base))
    count = int(exponent.p)
    if isinstance(base, fmpq):
        small = abs(count) * base.height_bits() <= _MAX_EXACT_BITS
        return base**count if small else arb(base) ** count
    if isinstance(base, arb) and count > 0 and base.contains(0):
        return arb(0, base.abs_upper() ** count)  # Arb's own power gives NaN here
    return base**count if count > 0 else 1 / base ** (-count)


def show(value: Value, digits: int = 6) -> str:
    """A value for a reader, with no more digits than its ball supports."""
    import mpmath

    if is_infinite(value):
        return "+∞" if value > 0 else "−∞"
    if isinstance(value, fmpq) and value.height_bits() <= 24:
        return str(value).replace("-", "−")
    if isinstance(value, acb) and not value.imag.contains(0):
        return f"{show(value.real, digits)} + {show(value.imag, digits)}i".replace("+ −", "− ")
    value = ball(real(value))
    if value.contains(0):
        return "0" if value.rad() < 1e-9 else f"0 ± {mpmath.nstr(to_mpf(value.rad()), 1)}"
    sure = max(1, int(min(value.rel_accuracy_bits(), 10**4) * 0.3))
    return str(mpmath.nstr(to_mpf(value), min(digits, sure))).replace("-", "−")


def _extreme(sign: int) -> Callable[..., Value]:
    def pick(best: Value, *others: Value) -> Value:
        for other in others:
            found = order(other, best)
            best = (
                ball(best).union(ball(other)) if found is None else other if found == sign else best
            )
        return best

    return pick


def _floor(value: Value) -> Value:
    value = real(value)
    found = value.floor() if isinstance(value, fmpq) else value.floor().unique_fmpz()
    if found is None:
        raise OutOfReachError
    return fmpq(found)


def _factorial(value: Value) -> Value:
    if isinstance(value, fmpq) and value.q == 1 and value <= 2000:
        if value < 0:
            raise UndefinedError("has the factorial of a negative number")
        return fmpq(math.factorial(whole(value)))
    return (ball(value) + 1).gamma()


def _binomial(top: Value, bottom: Value) -> Value:
    if not (isinstance(bottom, fmpq) and bottom.q == 1) or bottom > MAX_TERMS:
        return _factorial(top) / (_factorial(bottom) * _factorial(top - bottom))
    count = whole(bottom)
    falling = multiply(*(top - index for index in range(count)))
    return falling / math.factorial(count) if count >= 0 else fmpq(0)


def _part(name: str) -> Callable[[Value], Value]:
    def part(value: Value) -> Value:
        if isinstance(value, acb):
            return getattr(value, name)
        return value if name == "real" else fmpq(0)

    return part


OPERATIONS: dict[Any, Callable[..., Value]] = {
    sp.Add: add,
    sp.Mul: multiply,
    sp.Pow: power,
    sp.exp: exp,
    sp.Abs: abs,
    sp.re: _part("real"),
    sp.im: _part("imag"),
    sp.conjugate: lambda value: value.conjugate() if isinstance(value, acb) else value,
    sp.Min: _extreme(-1),
    sp.Max: _extreme(1),
    sp.floor: _floor,
    sp.ceiling: lambda value: -_floor(-value),
    sp.factorial: _factorial,
    sp.binomial: _binomial,
    sp.KroneckerDelta: lambda left, right: fmpq(int(not order(left, right))),
    sp.cos: lambda value: ball(value).cos(),
    sp.sin: lambda value: ball(value).sin(),
    sp.erf: lambda value: ball(value).erf(),
    sp.oo.func: lambda: math.inf,
    (-sp.oo).func: lambda: -math.inf,
    sp.pi.func: arb.pi,
    sp.E.func: lambda: arb(1).exp(),
    sp.I.func: lambda: acb(0, 1),
}
