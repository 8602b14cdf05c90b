"""Working precision, and exact conversions between fractions, Arb balls and mpmath numbers.

>>> from flint import arb
>>> with working_precision(100):
...     print(to_mpf(arb(1) / 4))
0.25
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import mpmath
from flint import acb, arb, ctx, fmpq
from mpmath.libmp import from_man_exp

# Both libraries keep one precision for the whole process, so threads take turns.
_LOCK = threading.RLock()


class PrecisionError(ArithmeticError):
    """The digits asked for could not be guaranteed, so none are returned."""


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Set the precision of mpmath and FLINT, and put both back afterwards."""
    with _LOCK, mpmath.workprec(bits):
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before


def bits_for(digits: int) -> int:
    """Bits that carry so many digits, with a margin for rounding the last one."""
    return math.ceil(digits * math.log2(10)) + 16


def to_ball(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def to_mpf(ball: arb) -> mpmath.mpf:
    """The ball's midpoint, unrounded."""
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(from_man_exp(int(mantissa), int(exponent)))


def to_mpc(ball: acb) -> mpmath.mpc:
    return mpmath.mp.make_mpc((to_mpf(ball.real)._mpf_, to_mpf(ball.imag)._mpf_))


def from_mpmath(value: mpmath.mpf | mpmath.mpc) -> arb | acb:
    """A finite mpmath number as a ball."""
    if isinstance(value, mpmath.mpc):
        return acb(from_mpmath(value.real), from_mpmath(value.imag))
    sign, mantissa, exponent, _ = value._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))
