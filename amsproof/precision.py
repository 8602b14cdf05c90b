"""Working precision, and exact conversions between fractions, Arb balls and mpmath numbers.

>>> from flint import arb
>>> with working_precision(100):
...     print(to_mpf(arb(1) / 4))
0.25
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TypeVar

import mpmath
from flint import acb, arb, ctx
from mpmath.libmp import from_man_exp, round_nearest

from amsproof.irrational import Irrational

MAX_BITS = 1 << 18

T = TypeVar("T")

# FLINT keeps one precision for the whole process, so our threads take turns. Should other code
# change it, a ball only grows. mpmath would lose digits unseen, so we have a context of our own.
_LOCK = threading.RLock()
mp = mpmath.MPContext()


class PrecisionError(ArithmeticError):
    """The digits asked for could not be guaranteed, so none are returned.

    It is an `ArithmeticError`. The working precision is raised up to a cap before this is
    raised.

    Parameters
    ----------
    message : str
        It says what could not be computed.

    Examples
    --------
    >>> from amsproof import PrecisionError
    >>> issubclass(PrecisionError, ArithmeticError)
    True
    """


class UnresolvedError(Exception):
    """This precision cannot settle a step, such as telling two roots apart; a higher one may."""


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Set the precision of `mp` and FLINT, and put both back afterwards."""
    with _LOCK, mp.workprec(bits):
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before


@contextmanager
def steady_precision(bits: int) -> Iterator[None]:
    """The same, for work that takes midpoints, and so would not see its balls grow."""
    with working_precision(bits):
        yield
        if ctx.prec != bits:
            raise PrecisionError("another thread changed FLINT's precision during this call.")


def bits_for(digits: int) -> int:
    """Bits that carry so many digits, with a margin for rounding the last one."""
    return math.ceil(digits * math.log2(10)) + 16


def to_ball(value: Fraction) -> arb:
    if isinstance(value, Irrational):
        return arb(value.digits(ctx.prec)) * arb(1, arb(2) ** -ctx.prec)
    # A fraction would be reduced again first, which is slow for a huge one.
    return arb(value.numerator) / value.denominator


def to_mpf(ball: arb, bits: int = 0) -> mpmath.mpf:
    """The ball's midpoint as a user's number, rounded only if `bits` is given."""
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(from_man_exp(int(mantissa), int(exponent), bits, round_nearest))


def to_mpc(ball: acb, bits: int = 0) -> mpmath.mpc:
    return mpmath.mp.make_mpc((to_mpf(ball.real, bits)._mpf_, to_mpf(ball.imag, bits)._mpf_))


def from_mpmath(value: mpmath.mpf | mpmath.mpc) -> arb | acb:
    """A finite mpmath number as a ball."""
    if hasattr(value, "_mpc_"):
        return acb(from_mpmath(value.real).real, from_mpmath(value.imag).real)
    sign, mantissa, exponent, _ = value._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def accuracy(ball: arb | acb) -> int:
    """The number of leading bits that are sure."""
    return max(0, ball.rel_accuracy_bits()) if ball.is_finite() else 0


def smallness(value: Fraction | arb) -> int:
    """About log2(1/|value|), and 0 for a value that is not small."""
    if isinstance(value, Fraction):
        return max(0, value.denominator.bit_length() - value.numerator.bit_length())
    mantissa, exponent = value.mid().man_exp()
    return max(0, -int(exponent) - int(mantissa).bit_length())


def refine(
    compute: Callable[[], T],
    measure: Callable[[T], int],
    bits: int,
    *,
    start: int,
    what: str,
    cap: int = MAX_BITS,
) -> T:
    """Repeat `compute` at rising precision until `measure` finds so many sure bits."""
    precision, cap = start, min(cap, MAX_BITS)
    while precision <= cap:
        with working_precision(precision):
            try:
                result = compute()
                sure = measure(result)
            except UnresolvedError:
                sure = 0
        if sure >= bits:
            return result
        if precision == cap:
            break
        # Once some bits survive, the loss is known.
        precision = min(cap, precision + bits - sure + 32 if sure > 8 else 2 * precision)
    raise PrecisionError(
        f"{what} needs more than the limit of {cap:,} working bits. "
        "Ask for fewer digits or a smaller k."
    )
