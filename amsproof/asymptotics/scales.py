"""Series that may carry exponentials of n, and the functions of such a series.

A series maps each exponent, which grows with n, to the powers that its exponential multiplies.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cache
from math import factorial
from typing import TypeAlias

import sympy as sp
from flint import fmpq

from amsproof.asymptotics.coefficients import ONE, Atoms, Coefficient
from amsproof.asymptotics.powers import EXACT, Power, Powers
from amsproof.logic.kernel.limits import Scope
from amsproof.logic.terms.kinds import Formula, Term, relate
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.sealed import seal
from amsproof.logic.values.evaluation import to_digits
from amsproof.parameters import ParameterError
from amsproof.precision import PrecisionError
from amsproof.symbolic.symbols import n, p

Series: TypeAlias = dict[Term, Powers]
PLAIN, LOG = sp.S.Zero, sp.log(n)


class NoSeriesError(ParameterError):
    """There is no series or no limit, or none could be found."""


class TooShortError(NoSeriesError):
    """More terms of the parts may show what leads."""


class Wavering(sp.Dummy):  # type: ignore[misc]
    """A bounded term that has no limit, such as what a floor leaves."""


def exponent(power: Power) -> sp.Rational:
    return sp.Rational(*power.as_integer_ratio())


def total(parts: Iterable[Series]) -> Series:
    found: Series = {}
    for part in parts:
        for scale, each in part.items():
            found[scale] = found[scale] + each if scale in found else each
    return {scale: each for scale, each in found.items() if each.size > EXACT}


def times(one: Series, other: Series) -> Series:
    return total({e + f: u * v} for e, u in one.items() for f, v in other.items())


@cache
def shown(term: Term, sign: str) -> bool:
    """Whether a constant compares so with 0, for all values of its symbols."""
    said = {">": term.is_positive, "<": term.is_negative, ">=": term.is_nonnegative}
    said |= {"<=": term.is_nonpositive, "!=": term.is_nonzero}
    if said[sign] is not None and (said[sign] or not term.free_symbols):
        return bool(said[sign])
    if not term.free_symbols and term.has(Named):
        with suppress(ParameterError, PrecisionError):
            return bool(sp.Rel(to_digits(term, 30), 0, sign))
    return not term.is_Symbol and Scope(()).under([p < 1]).holds(seal(relate(term, sign, 0)))


class Algebra:
    """The operations that lose terms. Each keeps those within n^−depth of the leading one."""

    def __init__(self, in_log: Callable[[Term], tuple[Term, Term]]) -> None:
        """`in_log` gives the constant that leads a term in log n, and the logs beside that."""
        self.atoms, self.depth, self._in_log = Atoms(), Fraction(1), in_log
        self.conditions: dict[Formula, None] = {}  # on the symbols, which the result needs
        self.wavering: dict[Term, Wavering] = {}
        self.has_logs = False

    def constant(self, term: Term, power: Power = Fraction(0)) -> Series:
        self.has_logs |= term.has(n)
        return total([{PLAIN: Powers.of(self.atoms.read(term), power)}])

    def wavers(self, term: Term) -> Wavering:
        return self.wavering.setdefault(term, Wavering(real=True))

    def restored(self, term: Term) -> Term:
        """With each wavering term as it was."""
        back = {symbol: each for each, symbol in self.wavering.items()}
        return self.restored(term.xreplace(back)) if term.has(Wavering) else term

    def terms(self, powers: Powers) -> dict[Power, Term]:
        found = ((e, self.atoms.factored(each)) for e, each in powers.terms.items())
        return {e: each for e, each in found if each != 0}

    def first(self, powers: Powers) -> tuple[Powers, Term]:
        """The series without any leading term that is 0 in disguise, and its first coefficient."""
        terms = dict(powers.terms)
        for power, each in powers.terms.items():
            if (found := self.atoms.factored(each)) != 0 and not _is_zero(found):
                return Powers(terms, powers.error), found
            del terms[power]
        if powers.error == EXACT:
            raise NoSeriesError("a part that must not be 0 is 0")
        raise TooShortError("every term of a part cancels, as far as they were computed")

    def lasting(self, coefficient: Term) -> Term:
        """A constant with the sign that a coefficient has in the end."""
        found = self._in_log(coefficient)[0]
        if found.has(Wavering):
            raise NoSeriesError(
                f"a part is led by {text(self.restored(coefficient))}, which wavers"
            )
        return found

    def settles(self, coefficient: Term) -> bool:
        """Whether it has a finite limit."""
        first, logs = self._in_log(coefficient)
        while logs != 1 and not split(logs := logs.xreplace({LOG: n}))[1]:
            if logs.has(sp.exp):
                return False
        return not first.has(Wavering) if logs == 1 else split(logs)[1] < 0

    def sign(self, coefficient: Term) -> int | None:
        """The sign that it has in the end, if it is shown to be the same for all symbols."""
        found = 1
        for each in sp.Mul.make_args(self.lasting(coefficient)):
            base, power = each.args if each.is_Pow else (each, sp.S.One)
            if not shown(base, ">"):
                if power.is_even and shown(base, "!="):
                    continue
                if not (power.is_odd and shown(base, "<")):
                    return None
                found = -found
        return found

    def require_positive(self, coefficient: Term, what: str) -> None:
        if (sign := self.sign(coefficient)) == 1:
            return
        lasting = self.lasting(coefficient)
        if sign == -1 or shown(lasting, "<=") or not lasting.free_symbols:
            raise NoSeriesError(f"{what} must be positive, and is led by {text(coefficient)}")
        self.conditions[relate(lasting, ">", 0)] = None

    def _require_nonzero(self, coefficient: Term) -> None:
        for each in sp.Mul.make_args(self.lasting(coefficient)):
            base, power = each.args if each.is_Pow else (each, sp.S.One)
            if not (power.is_negative or shown(base, "!=")):
                if not base.free_symbols:
                    raise NoSeriesError(f"it divides by {text(base)}, which may be 0")
                self.conditions[relate(base, "!=", 0)] = None

    def _by_growth(self, scale: Term) -> dict[Power, Term]:
        """An exponent by its powers of n."""
        parts: dict[Power, Term] = {}
        for each in sp.Add.make_args(scale):
            coefficient, power = split(each)
            parts[power] = parts.get(power, sp.S.Zero) + coefficient
        return parts

    def _exponent(self, scale: Term) -> Powers:
        return Powers({e: self.atoms.read(each) for e, each in self._by_growth(scale).items()})

    def written(self, scale: Term) -> Term:
        """An exponent, factored."""
        terms = self.terms(self._exponent(scale))
        return sp.Add(*(each * n ** exponent(e) for e, each in terms.items()))

    def _outgrows(self, one: Term, other: Term) -> bool:
        """Whether exp(one − other) is shown to pass every power of n."""
        gap = self.terms(self._exponent(one - other))
        power, first = next(iter(gap.items()), (0, sp.S.Zero))
        return power > 0 and not first.has(Wavering) and self.sign(first) == 1

    def pruned(self, series: Series) -> Series:
        """Without the exponentials that another one is shown to swamp."""
        kept = dict(series)
        for scale in series:
            larger = (each for each in kept if each != scale and self._outgrows(each, scale))
            for each in larger:
                if kept[each].error > EXACT or self.terms(kept[each]):
                    powers = kept[each]
                    error = powers.error if powers.error > EXACT else powers.size - self.depth
                    kept[each] = Powers(powers.terms, error)
                    del kept[scale]
                    break
        return kept

    def leading(self, series: Series) -> tuple[Term, Powers, Term]:
        """Its one exponent, the powers at it, and their first coefficient."""
        if not (kept := self.pruned(series)):
            raise NoSeriesError("a part that must not be 0 is 0")
        if len(kept) > 1:
            one, other = (text(sp.exp(self.restored(self.written(e)))) for e in list(kept)[:2])
            raise NoSeriesError(
                f"it is not known whether {one} or {other} leads. Give their symbols values, or "
                "signs, as in Symbol('s', positive=True)"
            )
        ((scale, powers),) = kept.items()
        return scale, *self.first(powers)

    def plain(self, series: Series) -> Powers:
        """A series that must grow no faster than a power of n."""
        bounded = self.pruned(total([series, {PLAIN: Powers({}, -4 * self.depth)}]))
        if len(series) > (PLAIN in series) and bounded.keys() != {PLAIN}:
            scale = next(each for each in bounded if each != PLAIN)
            raise NoSeriesError(
                f"{text(sp.exp(self.restored(self.written(scale))))} stands where only powers of "
                "n, with numbers for their exponents, can"
            )
        return bounded[PLAIN] if len(series) > (PLAIN in series) else series.get(PLAIN, Powers({}))

    @staticmethod
    def _relative(powers: Powers) -> Powers:
        """The rest of a series over its first term."""
        (power, first), *rest = powers.terms.items()
        return Powers(dict(rest), powers.error) * Powers.of(first**-1, -power)

    def power(self, series: Series, ratio: Fraction) -> Series:
        scale, powers, first = self.leading(series)
        if ratio.denominator > 1:
            self.require_positive(first, "the base of a root")
            roots = sp.powdenest(sp.expand_power_base(first ** exponent(ratio), deep=False))
            front = self.atoms.read(roots)
        else:
            if ratio < 0:
                self._require_nonzero(first)
            front = powers.terms[powers.size] ** int(ratio)

        @cache
        def binomial(j: int) -> fmpq:
            return binomial(j - 1) * (fmpq(*ratio.as_integer_ratio()) - j + 1) / j if j else fmpq(1)

        rest = self._relative(powers).put_in(binomial, self.depth)
        return {
            sp.expand_mul(scale * exponent(ratio)): rest * Powers.of(front, powers.size * ratio)
        }

    def log(self, series: Series) -> Powers:
        scale, powers, first = self.leading(series)
        self.require_positive(first, "the argument of a log")
        front = self.plain(self.constant(sp.log(first) + exponent(powers.size) * LOG))
        rest = self._relative(powers).put_in(
            lambda j: fmpq(-((-1) ** j) * bool(j), j or 1), self.depth
        )
        return self._exponent(scale) + front + rest

    def exp(self, powers: Powers) -> Series:
        if powers.error >= 0:
            raise TooShortError("an exponent is not known to within o(1)")
        scale, shift, front = sp.S.Zero, Fraction(0), ONE
        for power, each in powers.terms.items():
            if power > 0:
                scale += sp.expand(
                    self.atoms.factored(each) * n ** exponent(power), power_exp=False
                )
            elif power == 0:
                slow, shift, front = self._exp_of_constant(each)
                scale += slow
        small = Powers({e: each for e, each in powers.terms.items() if e < 0}, powers.error)
        rest = small.put_in(lambda j: fmpq(1, factorial(j)), self.depth)
        return {scale: rest * Powers.of(front, shift)}

    def _exp_of_constant(self, coefficient: Coefficient) -> tuple[Term, Fraction, Coefficient]:
        """As an exponent, a power of n, and a coefficient."""
        scale, shift, factors = sp.S.Zero, Fraction(0), list[Term]()
        parts = sp.Add.make_args(sp.expand_mul(self.atoms.factored(coefficient)))
        for each in parts:
            if (count := each / LOG).is_Rational:
                shift += Fraction(count.p, count.q)
            elif each.has(n) and not (_is_root_of_log(each) or self.settles(each)):
                scale += each
            else:
                factors.append(
                    self.wavers(sp.exp(each))
                    if each.has(Wavering) and not each.has(n)
                    else sp.exp(each)
                )
        return scale, shift, self.atoms.read(sp.Mul(*factors))


def split(term: Term) -> tuple[Term, Fraction]:
    """A product as its coefficient and its power of n."""
    power, rest = sp.S.Zero, list[Term]()
    for each in sp.Mul.make_args(term):
        base, count = each.as_base_exp()
        if base.is_Symbol and base.name == n.name and count.is_Rational:
            power += count
        else:
            rest.append(each)
    return sp.Mul(*rest), Fraction(power.p, power.q)


def _is_root_of_log(exponent: Term) -> bool:
    """Whether its exponential is a power of a coefficient, such as √(log n)."""
    count, rest = exponent.as_coeff_Mul()
    return bool(count.is_Rational) and isinstance(rest, sp.log)


def _is_zero(coefficient: Term) -> bool:
    """`simplify` is slow, and polynomials in symbols and their exponentials do not need it."""
    is_odd = any(not isinstance(each, sp.exp) for each in coefficient.atoms(sp.Function))
    is_odd |= any(not each.exp.is_Integer for each in coefficient.atoms(sp.Pow))
    sums = (each for each in sp.Mul.make_args(coefficient) if each.is_Add)
    return is_odd and any(sp.simplify(each, doit=False) == 0 for each in sums)
