"""Laurent series in a small h, for limits that hold for every value of the parameters.

A series is its lowest power of h and the coefficients from there, each exact. A coefficient is
divided by only once it is shown not to be 0.
"""

from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from amsproof.logic.kernel.atoms import StuckError
from amsproof.logic.kernel.context import Context
from amsproof.logic.terms.binding import free


@dataclass(frozen=True)
class _Series:
    start: int
    terms: tuple[sp.Expr, ...]

    @property
    def end(self) -> int:
        """The first power that is not known."""
        return self.start + len(self.terms)

    def __getitem__(self, power: int) -> sp.Expr:
        return self.terms[power - self.start] if power >= self.start else sp.S.Zero


def _made(start: int, terms: list[sp.Expr]) -> _Series:
    terms = [sp.expand_mul(each) for each in terms]
    zeros = next((place for place, each in enumerate(terms) if each != 0), len(terms))
    return _Series(start + zeros, tuple(terms[zeros:]))


def _times(one: _Series, other: _Series) -> _Series:
    length = min(len(one.terms), len(other.terms))
    terms = [
        sp.Add(*(one.terms[i] * other.terms[j - i] for i in range(j + 1))) for j in range(length)
    ]
    return _made(one.start + other.start, terms)


class _Expander:
    """Expands terms in h = size^(−1/root), keeping `length` terms of each part."""

    def __init__(self, size: sp.Symbol, root: int, length: int, context: Context) -> None:
        self.size, self.root, self.length, self.context = size, root, length, context

    def __call__(self, term: sp.Expr) -> _Series:
        rest = [sp.S.Zero] * (self.length - 1)
        base, power = term.as_base_exp()
        if self.size not in free(term):
            self.context.require_defined(term)
            return _made(0, [term, *rest])
        if base == self.size and (power * self.root).is_Integer:
            return _made(-int(power * self.root), [sp.S.One, *rest])
        if term.is_Add:
            parts = [self(each) for each in term.args]
            start, end = min(e.start for e in parts), min(e.end for e in parts)
            return _made(start, [sp.Add(*(e[place] for e in parts)) for place in range(start, end)])
        if term.is_Mul:
            return _times(self(term.args[0]), self(sp.Mul(*term.args[1:])))
        if isinstance(term, sp.log):
            return self._log(self(term.args[0]))
        if isinstance(term, sp.exp):
            return self._exp(self(power))
        if not power.is_Integer:
            return self._exp(_times(self(power), self._log(self(base))))
        total = factor = self(base) if power > 0 else self._inverse(self(base))
        for _ in range(abs(int(power)) - 1):
            total = _times(total, factor)
        return total

    def _inverse(self, series: _Series) -> _Series:
        if not (series.terms and self.context.is_nonzero(series.terms[0])):
            raise StuckError("a leading coefficient may be 0")
        first, *later = series.terms
        terms = [1 / first]
        for _ in later:
            terms.append(
                -sp.Add(*(c * t for c, t in zip(later, terms[::-1], strict=False))) / first
            )
        return _made(-series.start, terms)

    def _exp(self, series: _Series) -> _Series:
        if series.start < 0 or series.end <= 0:
            raise StuckError("an exponent may be unbounded")
        terms = [sp.exp(series[0])]
        for place in range(1, series.end):
            terms.append(
                sp.Add(*(i * series[i] * terms[place - i] for i in range(1, place + 1))) / place
            )
        return _made(0, terms)

    def _log(self, series: _Series) -> _Series:
        if series.start or not series.terms or self.context.sign(series.terms[0]) != 1:
            raise StuckError("the argument of a log has no positive limit")
        terms = [sp.log(series[0])]
        for place in range(1, series.end):
            known = sp.Add(*(i * terms[i] * series[place - i] for i in range(1, place))) / place
            terms.append((series[place] - known) / series[0])
        return _made(0, terms)


def limit_by_series(term: sp.Expr, size: sp.Symbol, context: Context) -> sp.Expr:
    """The finite limit of an elementary term as the size grows."""
    powers = (each.exp for each in term.atoms(sp.Pow) if each.base == size and each.exp.is_Rational)
    root = int(sp.ilcm(1, 1, *(each.q for each in powers)))
    for length in range(1, 3 * root + 2):
        with suppress(StuckError):  # more terms may show a leading coefficient
            series = _Expander(size, root, length, context)(term)
            if series.end > 0 and all(
                context.normal(series[place]) == 0 for place in range(series.start, 0)
            ):
                return series[0]
    raise StuckError("its series gives no finite limit")
