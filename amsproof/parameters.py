"""Arguments, checked once.

A real argument becomes an exact fraction, so nothing is rounded before the working precision is
known: a float is its binary value, and a string is the decimal that it spells.

>>> real("lam", "0.1"), real("lam", 0.5)
(Fraction(1, 10), Fraction(1, 2))
>>> threshold(p="1e-400").a
921.0340371976183
"""

from __future__ import annotations

import inspect
import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, InvalidOperation
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, SupportsFloat, TypeAlias, cast

from amsproof.irrational import Irrational, is_minus_log

if TYPE_CHECKING:
    import numpy as np
    from flint import arb

Real: TypeAlias = SupportsFloat | str
Rng: TypeAlias = "int | np.random.Generator | np.random.SeedSequence | None"
Progress: TypeAlias = Callable[[int, int], None] | None

MAX_N = 10**15  # below 2^53, so that n is exact as a float
MAX_DIGITS = 10_000
MAX_EXPONENT = 100_000  # an exact 10^(10^9) would fill the memory
_NEEDS_NUMBERS = "this function needs numbers."


class ParameterError(ValueError):
    """An argument breaks a rule.

    It is a `ValueError`.

    Parameters
    ----------
    message : str
        It names the argument, its value and the rule.

    Examples
    --------
    >>> from amsproof import ParameterError, log_laplace
    >>> try:
    ...     log_laplace(10, 10, 1, a=2)
    ... except ParameterError as error:
    ...     print(str(error).split(":")[0])
    k=10 is out of range
    """


class ParameterTypeError(ParameterError, TypeError):
    """An argument is of the wrong kind."""


class LimitError(ParameterError):
    """The work asked for is past a stated limit.

    It is a `ParameterError`.

    Parameters
    ----------
    message : str
        It names the limit.

    Attributes
    ----------
    runs : MarkovRuns, TrajectoryRuns or None
        If one run of such a simulation passed the limit, those that had finished.

    Examples
    --------
    >>> from amsproof import LimitError, simulate
    >>> try:
    ...     simulate.ams(100, 10, p=1e-9, max_draws=100)
    ... except LimitError as error:
    ...     print(str(error).split(". ")[0])
    this needs about 2.1e+03 draws, past the limit of 1e+02
    """

    runs: Any = None


def show(value: object) -> str:
    """A value as a message quotes it: on one line, and short however large it is."""
    value = value.expression if isinstance(value, Irrational) else value
    if isinstance(value, Fraction) or (isinstance(value, int) and abs(value) >= 10**30):
        context = Context(prec=15, Emax=MAX_EMAX, Emin=MIN_EMIN)
        rounded = context.divide(Decimal(value.numerator), Decimal(value.denominator))
        return f"{rounded:g}" if rounded.adjusted() < 15 else f"{context.normalize(rounded):g}"
    text = str(value) if isinstance(value, numbers.Number) else repr(value)
    text = " ".join(text.split())
    return text if len(text) <= 60 else f"{text[:57]}..."


def scalar(value: Any) -> Any:
    """The one number in an array of no dimensions, and anything else as it is."""
    is_wrapped = getattr(value, "shape", None) == () and not isinstance(value, numbers.Number | str)
    return value[()] if is_wrapped else value


def is_percent(value: Any) -> bool:
    return isinstance(value, str) and value.rstrip().endswith("%")


def real(name: str, value: Any) -> Fraction:
    """The exact value of a finite real argument."""
    value = scalar(value)
    if isinstance(value, str) and is_percent(value) and value.count("%") == 1:
        return real(name, value.rstrip()[:-1]) / 100
    if isinstance(value, Irrational):
        return value
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    not_finite = ParameterError(f"{name}={show(value)} is not a finite number.")
    if isinstance(value, str) and "/" in value:
        top, _, bottom = value.partition("/")
        if "/" in bottom or not (divisor := real(name, bottom)):
            raise not_finite
        return real(name, top) / divisor
    if isinstance(value, str | Decimal):
        try:
            decimal = Decimal(value.replace("−", "-") if isinstance(value, str) else value)
        except InvalidOperation:
            raise ParameterError(
                f"{name}={show(value)} is not a number. Write it like 0.25 or 1e-9."
            ) from None
        if not decimal.is_finite():
            raise not_finite
        _check_exponent(name, value, decimal.adjusted() if decimal else 0)
        return Fraction(decimal) if decimal else Fraction(0)
    if isinstance(getattr(value, "_mpf_", None), tuple):
        sign, mantissa, exponent, bits = value._mpf_
        if not mantissa and exponent:
            raise not_finite
        _check_exponent(name, value, (exponent + bits) * 3 // 10)
        return (-1 if sign else 1) * int(mantissa) * Fraction(2) ** int(exponent)
    if hasattr(value, "as_integer_ratio") and not isinstance(value, bool | type):
        try:
            return Fraction(*value.as_integer_ratio())
        except (ValueError, OverflowError):
            raise not_finite from None
    if getattr(value, "is_number", None) is True and hasattr(value, "evalf"):
        return _from_sympy(name, value)
    if isinstance(symbols := getattr(value, "free_symbols", None), set | frozenset) and symbols:
        raise ParameterTypeError(f"{name}={show(value)} holds a symbol, but {_NEEDS_NUMBERS}")
    raise ParameterTypeError(
        f"{name}={show(value)} is of type {type(value).__name__}: it must be a real number, "
        "or a string such as '1e-400'."
    )


@contextmanager
def symbolic_twin(twin: str) -> Iterator[None]:
    """A decorator: where `real` refuses a symbol, the error also names what would take it."""
    try:
        yield
    except ParameterTypeError as error:
        if str(error).endswith(_NEEDS_NUMBERS):
            error.args = (f"{error} For a formula or a conjecture, use {twin}.",)
        raise


def _from_sympy(name: str, value: Any) -> Fraction:
    try:
        exact = Irrational.of(value)
    except OverflowError:
        exact = Fraction(1, 1 << 4 * MAX_EXPONENT)
    except (ArithmeticError, TypeError, ValueError):
        raise ParameterError(
            f"{name}={show(value)} is not a finite real number that SymPy can evaluate."
        ) from None
    size = exact.numerator.bit_length() - exact.denominator.bit_length()
    _check_exponent(name, value, size * 3 // 10)
    return exact


def _check_exponent(name: str, value: object, exponent: int) -> None:
    if abs(exponent) > MAX_EXPONENT:
        raise LimitError(
            f"{name}={show(value)} is past the limit: its size must lie between "
            f"1e-{MAX_EXPONENT} and 1e{MAX_EXPONENT}."
            + (" For a smaller probability give a = -log p." if name == "p" else "")
        )


def integer(name: str, value: Any, *, minimum: int = 0, limit: int | None = None) -> int:
    """A whole number. 1e6 and "1e6" count as whole, because that is how people write n."""
    exact = real(name, value)
    if isinstance(exact, Irrational):
        exact = real(name, exact.expression.simplify())  # log(8)/log(2) is whole
    if exact.denominator != 1 or is_percent(value) or isinstance(exact, Irrational):
        shown = show(value if is_percent(value) else exact)
        raise ParameterTypeError(f"{name}={shown} must be a whole number.")
    if exact < minimum:
        raise ParameterError(f"{name}={show(exact)} is out of range: it must be {minimum} or more.")
    if limit is not None and exact > limit:
        raise LimitError(f"{name}={show(exact)} is past the limit of {limit:,}.")
    return exact.numerator


def replicas(n: Any, k: Any) -> tuple[int, int]:
    """The number n of replicas, and the number k of them redrawn at each step."""
    size, killed = integer("n", n, minimum=2, limit=MAX_N), integer("k", k, minimum=1)
    if killed >= size:
        raise ParameterError(
            f"k={show(killed)} is out of range: AMS needs 1 <= k < n, and n={size}. "
            "Lower k or raise n."
        )
    return size, killed


def digit_count(digits: Any) -> int:
    """A number of significant digits."""
    return integer("digits", digits, minimum=1, limit=MAX_DIGITS)


def proportion(name: str, value: Any) -> Fraction:
    """A number strictly between 0 and 1, such as a confidence or a false-alarm rate."""
    exact = real(name, value)
    if not 0 < exact < 1:
        hint = f" Write {show(exact)}% or {show(exact / 100)}." if 1 < exact < 100 else ""
        raise ParameterError(
            f"{name}={show(exact)} is out of range: it must lie strictly between 0 and 1.{hint}"
        )
    return exact


def positive(name: str, value: Any) -> Fraction:
    exact = real(name, value)
    if exact <= 0:
        raise ParameterError(f"{name}={show(exact)} is out of range: it must be above 0.")
    return exact


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """One of a few words."""
    *others, last = options
    if not isinstance(value, str) or value not in (*others, last):
        raise ParameterError(
            f"{name}={show(value)} is unknown: give {', '.join(others)} or {last}."
        )
    return value


def flag(name: str, value: Any) -> bool:
    try:
        return bool(value)
    except ValueError:
        raise ParameterTypeError(f"{name}={show(value)} must be True or False.") from None


def function(name: str, value: Any, arguments: str) -> None:
    """Refuse what cannot be called with these arguments."""
    try:
        if isinstance(value, type):
            raise TypeError
        with suppress(ValueError):  # compiled code may have no signature
            inspect.signature(value, follow_wrapped=False).bind(*arguments.split(","))
    except TypeError:
        raise ParameterTypeError(
            f"{name}={show(value)} must be a function ({arguments})."
        ) from None


def callback(progress: Any) -> Progress:
    if progress is None or progress is False:
        return None
    function("progress", progress, "done, total")
    return cast(Progress, progress)


def array(name: str, values: Any, limit: int = 10**7) -> np.ndarray[Any, Any]:
    """Numbers as an array. Those that NumPy would round or turn into text stay as objects.

    A range takes no room until it is listed, so it is held to the `limit` before that.
    """
    import numpy as np

    if isinstance(values, range) and values[limit:]:
        raise LimitError(f"{name}={show(values)} is past the limit of {limit:,} values.")
    try:
        found = np.asarray(values)
    except MemoryError:
        raise LimitError(f"{name} is too large for the memory that is left.") from None
    except ValueError:
        raise ParameterError(f"{name}={show(values)} has rows of different lengths.") from None
    if np.ma.is_masked(values):
        raise ParameterError(f"{name} has masked values: fill them, or remove them knowingly.")
    is_plain = found.dtype.kind in "fi" or (found.dtype.kind == "u" and not (found >= 2**63).any())
    return found if is_plain and found.itemsize <= 8 else np.asarray(values, dtype=object)


def to_float(name: str, value: Any) -> float:
    """A real argument for code that works in floats."""
    exact = real(name, value)
    try:
        return float(exact)
    except OverflowError:
        raise LimitError(f"{name}={show(exact)} is past the range of a float.") from None


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool) or getattr(value, "dtype", None) == "bool"


def _float(name: str, value: Any) -> float:
    value = scalar(value)
    if isinstance(value, float) or _is_flag(value):
        return float(value)
    if not (rounded := to_float(name, value)) and real(name, value):
        raise LimitError(f"{name}={show(value)} is below the range of a float.")
    return rounded


def floats(name: str, values: Any) -> np.ndarray[Any, Any]:
    """An array of floats, in the precision in which it was given. It may hold NaN and ±∞."""
    import numpy as np

    found = array(name, values)
    if found.dtype == object:
        return np.array([_float(name, each) for each in found.flat]).reshape(found.shape)
    return found if found.dtype.kind == "f" else found.astype(float)


def exactly(name: str, values: Any, rounded: Any) -> np.ndarray[Any, Any]:
    """The values that were `rounded` to floats, in a form that keeps their order and their ties."""
    import numpy as np

    given = array(name, values)
    if isinstance(values, list | tuple) and (is_long := abs(rounded) >= 2**53).any():
        # NumPy has rounded whole numbers that it found among floats.
        items = np.asarray(values, dtype=object).reshape(rounded.shape)
        given = given if all(isinstance(each, float) for each in items[is_long]) else items
    if (given := given.reshape(rounded.shape)).dtype != object:
        return given
    found = [
        real(name, each) if math.isfinite(short) and not _is_flag(each) else short
        for each, short in zip(given.flat, rounded.ravel().tolist(), strict=True)
    ]
    return np.array(found, object).reshape(rounded.shape)


def refuse_ties(name: str, values: Any, rounded: Any) -> None:
    """Of scores only the order counts, so rounding must not tie any."""
    import numpy as np

    if getattr(getattr(values, "dtype", None), "kind", "") in ("f", "b"):
        return
    exact, kept = exactly(name, values, rounded), np.isfinite(rounded)
    is_safe = exact.dtype.kind == "f" or (exact.dtype != object and (abs(rounded) < 2**53).all())
    if not is_safe and np.unique(exact[kept]).size > np.unique(rounded[kept]).size:
        raise LimitError(
            f"{name} has values that differ by less than a float can tell, so they would tie. "
            "Subtract a constant from them."
        )


def log_of(value: Fraction) -> float:
    """log of a positive fraction, to a float's relative accuracy near 1 and beyond 1e±308."""
    if Fraction(1, 2) < value < 2:
        return math.log1p(value - 1)
    # Only the leading bits count, and turning a huge integer into a decimal is slow.
    top, bottom = value.numerator, value.denominator
    up, down = (max(0, each.bit_length() - 128) for each in (top, bottom))
    context = Context(prec=30)
    log = context.ln(context.divide(Decimal(top >> up), Decimal(bottom >> down)))
    return float(context.fma(up - down, context.ln(2), log) if up != down else log)


@dataclass(frozen=True)
class Threshold:
    """The threshold a = −log p, held exactly in the form in which it was given."""

    name: str  # "p" or "a"
    value: Fraction

    @cached_property
    def a(self) -> float:
        return 0.0 - log_of(self.value) if self.name == "p" else to_float("a", self.value)

    @cached_property
    def is_zero(self) -> bool:
        """Whether a = 0, that is p = 1."""
        return self.value == (1 if self.name == "p" else 0)

    def ball(self) -> arb:
        """a, with the full relative accuracy of FLINT's current precision."""
        from amsproof.precision import to_ball

        if self.name == "a":
            return to_ball(self.value)
        near_one = self.value > Fraction(1, 2)
        return -(to_ball(self.value - 1).log1p() if near_one else to_ball(self.value).log())

    def __str__(self) -> str:
        return f"{self.name}={show(self.value)}"


def threshold(*, p: Real | None = None, a: Real | None = None) -> Threshold:
    """The threshold, from exactly one of p and a = −log p."""
    if p is not None and a is not None:
        raise ParameterError(
            f"both p={show(p)} and a={show(a)} were given: give exactly one (a = -log p)."
        )
    if p is not None:
        given = Threshold("p", real("p", p))
        if not 0 < given.value <= 1:
            hint = " Give a p below 1e-308 as a string, such as '1e-400'."
            raise ParameterError(
                f"{given} is out of range: it must lie in (0, 1]."
                + (hint if isinstance(p, float) and p == 0 else "")
            )
        return given
    if a is None:
        raise ParameterTypeError("no threshold was given: give exactly one of p and a = -log p.")
    given = Threshold("a", real("a", a))
    if given.value < 0:
        raise ParameterError(f"{given} is out of range: a = -log p must be 0 or more.")
    return given


@dataclass(frozen=True)
class Span:
    """The distance a − x. Exponentials have no memory, so Γ depends on a and x through it alone."""

    threshold: Threshold
    x: Fraction

    @classmethod
    def checked(cls, p: Real | None, a: Real | None, x: Real) -> Self:
        span = cls(threshold(p=p, a=a), real("x", x))
        if span.x < 0 or (span.x and not span.is_zero and span.rough() < 0):
            raise ParameterError(
                f"x={show(span.x)} is out of range: it must lie in [0, a], and {span.threshold}."
                + (" To start at the threshold, give a instead of p." if p is not None else "")
            )
        return span

    @property
    def is_zero(self) -> bool:
        if self.threshold.name == "a":
            return self.threshold.value == self.x
        if isinstance(self.threshold.value, Irrational) or isinstance(self.x, Irrational):
            return is_minus_log(self.x, self.threshold.value)
        # −log p is irrational for every rational p but 1.
        return self.threshold.is_zero and self.x == 0

    def ball(self) -> arb:
        from amsproof.precision import to_ball

        if self.threshold.name == "a":
            return to_ball(self.threshold.value - self.x)
        return self.threshold.ball() - to_ball(self.x)

    def rough(self) -> arb:
        """A ball whose sign and size are sure."""
        from amsproof.precision import accuracy, refine

        return refine(self.ball, accuracy, 60, start=96, what="a - x")

    def __float__(self) -> float:
        if self.is_zero:
            return 0.0
        return float(self.rough()) if self.x else self.threshold.a


def generator(rng: Any) -> np.random.Generator:
    """A NumPy Generator from a seed, a Generator or None, as in SciPy."""
    import numpy as np

    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        kind = ParameterTypeError if isinstance(error, TypeError) else ParameterError
        raise kind(
            f"rng={show(rng)} is not a seed: give a whole number of 0 or more, "
            "or a numpy.random.Generator."
        ) from None
