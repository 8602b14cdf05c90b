"""Series in a small h, for limits that hold for every value of the parameters.

A series is its lowest power of h and the coefficients from there, each exact and a polynomial in
log(1/h) and in the fractional parts that floors leave. A coefficient is divided by only once it is
shown not to be 0.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from itertools import dropwhile

import sympy as sp

from amsproof.logic.kernel.atoms import name_of
from amsproof.logic.kernel.context import Context
from amsproof.logic.kernel.language import Inner, StuckError, is_extended, is_real, require
from amsproof.logic.terms.binding import free
from amsproof.logic.terms.kinds import Term

_LOG = Inner("log", positive=True)  # of the size
_PART = "fractional part"  # how the name of such a symbol starts. It is bounded, but moves
_FAR = 1000  # the power of h that an exponentially small term is put down as


@dataclass(frozen=True)
class _Series:
    start: int
    terms: tuple[Term, ...]

    @property
    def end(self) -> int:
        """The first power that is not known."""
        return self.start + len(self.terms)

    def __getitem__(self, power: int) -> Term:
        return self.terms[power - self.start] if power >= self.start else sp.S.Zero


def _wavers(coefficient: Term) -> bool:
    return any(
        type(each) is Inner and each.name.startswith(_PART) for each in free(sp.S(coefficient))
    )


def _in_log(coefficient: Term) -> list[Term]:
    """Its own coefficients, from the highest power of the log down."""
    if _LOG not in free(coefficient):
        return [coefficient]
    slope = _in_log(coefficient.diff(_LOG))
    return [*(c / (len(slope) - i) for i, c in enumerate(slope)), coefficient.xreplace({_LOG: 0})]


@lru_cache(maxsize=4096)
def _vanishes(coefficient: Term, context: Context) -> bool:
    return context.vanishes(context.normal(coefficient))


class _Expander:
    """Expands terms in h = size^(−1/root), keeping `length` terms of each part."""

    def __init__(self, size: sp.Symbol, root: int, length: int, context: Context) -> None:
        self.size, self.root, self.length, self.context = size, root, length, context
        self._known = cache(self._series)

    def __call__(self, term: Term) -> _Series:
        return self._known(term)

    def _series(self, term: Term) -> _Series:
        rest = [sp.S.Zero] * (self.length - 1)
        if self.size not in free(term):
            require(not is_extended(term), "{} may be infinite", term)
            return self._made(0, [term, *rest])
        base, power = term.args if term.is_Pow else (term, sp.S.One)
        if base == self.size and (power * self.root).is_Integer:
            return _Series(-int(power * self.root), (sp.S.One, *rest))
        if term.is_Add:
            parts = [self(each) for each in term.args]
            places = range(start := min(e.start for e in parts), min(e.end for e in parts))
            return self._made(start, [sp.Add(*(e[place] for e in parts)) for place in places])
        if term.is_Mul:
            moving, still = sp.sift(term.args, lambda each: self.size in free(each), binary=True)
            return reduce(self._times, map(self, [*moving, sp.Mul(*still)]))
        if isinstance(term, sp.floor):
            part = Inner(f"{_PART} {name_of(term)}", real=True)
            return self(sp.Add(term.args[0], -part))
        if isinstance(term, sp.log):
            return self._log_of(term.args[0])
        if isinstance(term, sp.exp):
            return self._exp(self(term.args[0]))
        if not power.is_Integer:
            return self._exp(self._times(self(power), self._log_of(base)))
        require(0 < abs(power) <= 100, "{} is too high a power", term)
        total = factor = self(base) if power > 0 else self._inverse(self(base))
        for _ in range(abs(int(power)) - 1):
            total = self._times(total, factor)
        return total

    def is_zero(self, coefficient: Term) -> bool:
        return _vanishes(coefficient, self.context)

    def _made(self, start: int, terms: list[Term]) -> _Series:
        terms = [sp.expand_mul(each) for each in terms]
        zeros = next((i for i, each in enumerate(terms) if not self.is_zero(each)), len(terms))
        return _Series(start + zeros, tuple(terms[zeros:]))

    def _times(self, one: _Series, other: _Series) -> _Series:
        places = range(min(len(one.terms), len(other.terms)))
        terms = [sp.Add(*(one.terms[i] * other.terms[j - i] for i in range(j + 1))) for j in places]
        return self._made(one.start + other.start, terms)

    @staticmethod
    def _leading(series: _Series) -> Term:
        is_fixed = series.terms and _LOG not in free(series.terms[0])
        require(is_fixed and not _wavers(series.terms[0]), "no power of h leads")
        return series.terms[0]

    def _inverse(self, series: _Series) -> _Series:
        first = self._leading(series)
        require(self.context.is_nonzero(first), "the leading coefficient {} may be 0", first)
        terms = [1 / first]
        for count in range(1, len(series.terms)):
            known = sp.Add(*(series.terms[i] * terms[count - i] for i in range(1, count + 1)))
            terms.append(-known / first)
        return self._made(-series.start, terms)

    def _exp(self, series: _Series) -> _Series:
        if series.start < 0:
            first = _in_log(series.terms[0])[0] if series.terms else sp.S.Zero
            is_falling = self.context.sign(first if is_real(first) else sp.re(first)) == -1
            require(is_falling and not _wavers(first), "an exponent may be unbounded")
            return _Series(_FAR, ())
        require(series.end > 0, "an exponent is not known")
        *logs, constant = _in_log(series[0])
        shift = sum(logs) * sp.S(self.root)
        require(len(logs) < 2 and shift.is_Integer, "an exponent grows like a log")
        require(not _wavers(constant), "an exponent has no limit")
        terms = [sp.exp(constant)]
        for place in range(1, min(series.end, 2 * self.length + 2)):
            known = sp.Add(*(i * series[i] * terms[place - i] for i in range(1, place + 1)))
            terms.append(known / place)
        return self._made(-int(shift), terms)

    def _log_of(self, term: Term) -> _Series:
        """Of a positive term. An exponential that leads it is taken out first."""
        with suppress(StuckError):
            return self._log(self(term))
        if term.is_Pow and self.context.sign(term.base) == 1:
            return self._times(self(term.exp), self._log_of(term.base))
        for each in sorted(term.atoms(sp.exp), key=sp.default_sort_key):
            if self.size in free(each) and is_real(each):
                with suppress(StuckError):
                    rest = self._log(self(sp.powsimp(sp.expand_mul(term / each), combine="exp")))
                    lead = self(each.args[0])
                    places = range(start := min(rest.start, lead.start), min(rest.end, lead.end))
                    return self._made(start, [rest[place] + lead[place] for place in places])
        raise StuckError("the argument of a log has no positive leading term")

    def _log(self, series: _Series) -> _Series:
        first = self._leading(series)
        require(
            self.context.sign(first) == 1, "the leading coefficient {} may not be positive", first
        )
        given, terms = series.terms, [sp.log(first) - _LOG * series.start / self.root]
        for place in range(1, len(given)):
            known = sp.Add(*(i * terms[i] * given[place - i] for i in range(1, place))) / place
            terms.append((given[place] - known) / first)
        return self._made(0, terms)


def limit_by_series(term: Term, size: sp.Symbol, context: Context) -> Term:
    """The limit, as the size grows, of a term made by +, ·, powers, exp, log and floor."""
    powers = [each.exp for each in term.atoms(sp.Pow) if each.base == size and each.exp.is_Rational]
    root = int(sp.ilcm(1, 1, *(each.q for each in powers)))
    for length in range(1, min(int(max([1, *powers]) + 2) * root, 12) + 2):
        expand = _Expander(size, root, length, context)
        with suppress(StuckError):  # more terms may show a leading coefficient
            series = expand(term)
            if series.start > 0:
                return sp.S.Zero
            if series.terms and not _wavers(series.terms[0]):
                leading = list(dropwhile(expand.is_zero, _in_log(series.terms[0])))
                if series.start == 0 and len(leading) == 1:
                    return leading[0]
                if leading and is_real(term) and (sign := context.sign(leading[0])):
                    return sign * sp.oo
    raise StuckError("its series gives no limit")
