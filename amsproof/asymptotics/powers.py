"""Sums of falling powers of n, each with the order of its error.

A coefficient may grow like a power of log n, and so may the constant in the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import TypeAlias

from flint import fmpq

from amsproof.asymptotics.coefficients import ONE, ZERO, Coefficient
from amsproof.parameters import LimitError

Power: TypeAlias = Fraction | float  # of n. The only float is EXACT
EXACT = -math.inf
MAX_TERMS = 200


class Powers:
    """Σ terms[e]·n^e + O(n^error)."""

    def __init__(self, terms: Mapping[Power, Coefficient], error: Power = EXACT) -> None:
        self.terms = {e: terms[e] for e in sorted(terms, reverse=True) if e > error and terms[e]}
        self.error = error
        if len(self.terms) > MAX_TERMS:
            raise LimitError(f"this series is past the limit of {MAX_TERMS} terms.")

    @classmethod
    def of(cls, coefficient: Coefficient | fmpq | int, power: Power = Fraction(0)) -> Powers:
        is_number = not isinstance(coefficient, Coefficient)
        return cls({power: Coefficient.number(coefficient) if is_number else coefficient})  # type: ignore[arg-type, dict-item]

    @classmethod
    def sum(cls, parts: Iterable[Powers]) -> Powers:
        terms, error = dict[Power, Coefficient](), EXACT
        for part in parts:
            error = max(error, part.error)  # type: ignore[assignment]
            for power, each in part.terms.items():
                terms[power] = terms.get(power, ZERO) + each
        return cls(terms, error)

    @property
    def size(self) -> Power:
        """It is O(n^size)."""
        return next(iter(self.terms), self.error)

    def __add__(self, other: Powers) -> Powers:
        return Powers.sum([self, other])

    def __sub__(self, other: Powers) -> Powers:
        return self + other * Powers.of(-1)

    def __mul__(self, other: Powers) -> Powers:
        return self.times(other, EXACT)

    def times(self, other: Powers, floor: Power) -> Powers:
        """The product, without its terms from n^floor down."""
        error = max(self.error + other.size, other.error + self.size)
        terms = dict[Power, Coefficient]()
        for e, one in self.terms.items():
            for f, two in other.terms.items():
                if e + f <= max(error, floor):
                    error = max(error, e + f)
                    break
                terms[e + f] = terms.get(e + f, ZERO) + one * two
        return Powers(terms, error)

    def above(self, floor: Power) -> Powers:
        return self.times(Powers.of(ONE), floor)

    def put_in(self, taylor: Callable[[int], fmpq], depth: Power) -> Powers:
        """Σ taylor(j)·self^j down to n^−depth, for a series that tends to 0."""
        power, parts = Powers.of(ONE), list[Powers]()
        while power.terms:
            parts.append(power * Powers.of(taylor(len(parts))))
            power = power.times(self, -depth)
        return Powers.sum([*parts, power])
