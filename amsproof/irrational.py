"""Exact SymPy numbers such as log(2), where the rest of the package expects a fraction."""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Self

_BITS = 200


class Irrational(Fraction):
    """A fraction that agrees with a SymPy number to 200 bits, and can give any number more.

    Arithmetic and comparisons go by the SymPy number, so that a difference keeps its digits.
    """

    __slots__ = ("expression",)
    expression: Any

    @classmethod
    def of(cls, expression: Any) -> Fraction:
        """Raises ArithmeticError if it is no finite real, or cannot be told from 0."""
        if expression.is_Rational:
            return Fraction(int(expression.p), int(expression.q))
        try:
            mantissa, exponent = _digits(expression, _BITS)
        except ArithmeticError:
            if (plain := expression.simplify()).is_Rational:
                return cls.of(plain)
            raise
        if abs(exponent) > 10**6:
            raise OverflowError
        made = cls(mantissa * Fraction(2) ** exponent)
        made.expression = expression
        return made

    def digits(self, bits: int) -> tuple[int, int]:
        """(m, e) such that m·2^e is right to so many bits."""
        return _digits(self.expression, bits)

    def __reduce__(self) -> Any:
        return Irrational.of, (self.expression,)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.expression)

    def __neg__(self) -> Fraction:
        return Irrational.of(-self.expression)

    def __abs__(self) -> Fraction:
        return -self if self.numerator < 0 else self


def _digits(expression: Any, bits: int) -> tuple[int, int]:
    digits = bits // 3 + 10
    value = expression.evalf(digits, strict=True, maxn=digits + 2000)
    if not value.is_Float or not value:
        raise ArithmeticError
    sign, mantissa, exponent, _ = value._mpf_
    return -int(mantissa) if sign else int(mantissa), int(exponent)


def _expression(value: float | Fraction) -> Any:
    import sympy as sp

    if isinstance(value, Irrational):
        return value.expression
    return sp.Rational(*value.as_integer_ratio())


def is_minus_log(x: Fraction, p: Fraction) -> bool:
    """Whether x = −log p exactly."""
    import sympy as sp

    try:
        return not Irrational.of(_expression(x) + sp.log(_expression(p))).numerator
    except ArithmeticError:
        return False


def _by_sympy(operation: Callable[[Any, Any], Any], is_reflected: bool = False) -> Any:
    def method(self: Irrational, other: Any) -> Any:
        if not isinstance(other, int | float | Fraction):
            return NotImplemented
        if isinstance(other, float) and not abs(other) < float("inf"):
            return operation(other, float(self)) if is_reflected else operation(float(self), other)
        exact = _expression(other)
        pair = (exact, self.expression) if is_reflected else (self.expression, exact)
        if operation in _COMPARISONS:
            return operation(Irrational.of(pair[0] - pair[1]).numerator, 0)
        return Irrational.of(operation(*pair))

    return method


_COMPARISONS = (operator.eq, operator.lt, operator.le, operator.gt, operator.ge)
for _operation in _COMPARISONS:
    setattr(Irrational, f"__{_operation.__name__}__", _by_sympy(_operation))
for _operation in (operator.add, operator.sub, operator.mul, operator.truediv):
    setattr(Irrational, f"__{_operation.__name__}__", _by_sympy(_operation))
    setattr(Irrational, f"__r{_operation.__name__}__", _by_sympy(_operation, is_reflected=True))
