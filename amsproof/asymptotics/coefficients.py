"""The coefficients of a series: ratios of polynomials in atoms, such as k, exp(λ) or log n."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from amsproof.logic.terms.kinds import Term
from amsproof.parameters import LimitError
from amsproof.symbolic.dominant import rational, written

MAX_ATOMS = 40
_MAX_SIZE = 4 * 10**7  # the products of terms in one product of polynomials
_LONG, _TOO_LONG = 8, 500  # the sums whose terms are gathered for a reader
_RING = fmpq_mpoly_ctx.get(("x", MAX_ATOMS), "lex")
_ONE = _RING.constant(1)


def _product(one: Any, other: Any) -> Any:
    if len(one) * len(other) > _MAX_SIZE:
        raise LimitError("the coefficients of this series are past the limit: ask for fewer terms.")
    return one * other


@dataclass(frozen=True, slots=True)
class Coefficient:
    above: Any
    below: Any = None  # for 1

    @classmethod
    def number(cls, value: fmpq | int) -> Coefficient:
        return cls(_RING.constant(value))

    @classmethod
    def _ratio(cls, above: Any, below: Any) -> Coefficient:
        common = above.gcd(below) * below.leading_coefficient()
        above, below = above / common, below / common
        return cls(above, None if below.is_one() else below)

    def __bool__(self) -> bool:
        return not self.above.is_zero()

    def __add__(self, other: Coefficient) -> Coefficient:
        if self.below is None and other.below is None:
            return Coefficient(self.above + other.above)
        one, two = self.below or _ONE, other.below or _ONE
        common = one.gcd(two)
        above = _product(self.above, two / common) + _product(other.above, one / common)
        return self._ratio(above, one * (two / common))

    def __mul__(self, other: Coefficient) -> Coefficient:
        above = _product(self.above, other.above)
        if self.below is None and other.below is None:
            return Coefficient(above)
        return self._ratio(above, _product(self.below or _ONE, other.below or _ONE))

    def __pow__(self, power: int) -> Coefficient:
        base = self if power >= 0 else self._ratio(self.below or _ONE, self.above)
        total = ONE
        for bit in f"{abs(power):b}":
            total = total * total * base if bit == "1" else total * total
        return total


ZERO, ONE = Coefficient.number(0), Coefficient.number(1)


def _by_powers(polynomial: Any, place: int) -> list[Any]:
    parts: dict[int, dict[Any, Any]] = {}
    for powers, number in polynomial.terms():
        parts.setdefault(int(powers[place]), {})[powers] = number
    return [_RING.from_dict(each) for each in parts.values()]


def _length(polynomial: Any) -> int:
    """How many numbers and atoms it takes to write it factored."""
    factors = polynomial.factor()[1]
    return sum(1 + sum(map(bool, powers)) for each, _ in factors for powers in each.monoms())


class Atoms:
    """Turns terms into coefficients and back. Atoms may be related, as √a and a are."""

    def __init__(self) -> None:
        self._places: dict[Term, int] = {}

    def _atom(self, term: Term) -> Coefficient:
        if term not in self._places and len(self._places) == MAX_ATOMS:
            raise LimitError(f"this term is past the limit of {MAX_ATOMS} different constants.")
        return Coefficient(_RING.gen(self._places.setdefault(term, len(self._places))))

    def read(self, term: Term) -> Coefficient:
        if term.is_Rational:
            return Coefficient.number(fmpq(int(term.p), int(term.q)))
        if term.is_Add:
            return sum(map(self.read, term.args), ZERO)
        base, power = term.as_base_exp()
        if term.is_Mul:
            first, *rest = term.args
            return self.read(first) * self.read(sp.Mul(*rest))
        if power.is_Integer and base is not sp.E and base != term:
            return self.read(base) ** int(power)
        if not (base is sp.E or term.is_Pow):
            logs = sp.expand_log(term, factor=True) if isinstance(term, sp.log) else term
            return self._atom(term) if logs == term else self.read(logs)
        total = ONE
        for each in sp.Add.make_args(sp.expand_mul(power)):
            ratio, rest = each.as_coeff_Mul(rational=True)
            root, count = (ratio / ratio.p, ratio.p) if abs(ratio.p) <= 1000 else (ratio, 1)
            part = base ** (rest * root)
            is_atom = part.as_base_exp() == (base, rest * root) and (base is sp.E or part.is_Pow)
            total *= (self._atom(part) if is_atom else self.read(part)) ** int(count)
        return total

    def _gathered(self, polynomial: Any) -> Term:
        """A long sum by the powers of one atom, if their own factors then make it shorter."""
        best = written(polynomial, *self._places)
        if not _LONG < len(polynomial) < _TOO_LONG:
            return best
        splits = [_by_powers(polynomial, i) for i, top in enumerate(polynomial.degrees()) if top]
        parts = min(splits, key=lambda each: sum(map(_length, each)))
        if len(parts) == 1 or sum(map(_length, parts)) > 0.8 * _length(polynomial):
            return best
        return sp.Add(*(self.factored(Coefficient(each), is_final=True) for each in parts))

    def factored(self, coefficient: Coefficient, *, is_final: bool = False) -> Term:
        """It is 0 if the relations between the atoms make it so. A final one is gathered too."""
        atoms, parts = list(self._places), list[Term]()
        for polynomial, sign in ((coefficient.above, 1), (coefficient.below or _ONE, -1)):
            number, factors = polynomial.factor()
            parts.append(rational(number) ** sign)
            for each, count in factors:
                term = written(each, *atoms)
                if any(root.base.is_Add for root in term.atoms(sp.Pow)):
                    term = sp.expand_mul(term)
                content, term = term.as_content_primitive()
                is_flipped = term.is_Add and term.as_ordered_terms()[0].could_extract_minus_sign()
                side = -1 if is_flipped else 1
                if is_final and term.is_Add and len(term.args) == len(each) > _LONG:
                    parts.append(sp.Integer(side) ** count)
                    parts.append(self._gathered(side * each) ** (sign * int(count)))
                    continue
                parts += [(side * e) ** (sign * int(count)) for e in (content, term)]
        factors = sp.Mul.make_args(product(*parts))
        rises, others = sp.sift(factors, lambda each: isinstance(each, sp.exp), binary=True)
        if len(rises) > 1:
            rises = [sp.exp(self.factored(self.read(sp.Add(*(each.exp for each in rises)))))]
        return product(*others, *rises)


def product(*factors: Term) -> Term:
    """SymPy would multiply a number into a sum."""
    parts = [part for each in factors for part in sp.Mul.make_args(each)]
    numbers, others = sp.sift(parts, lambda each: each.is_Rational, binary=True)
    number, rest = sp.Mul(*numbers), sp.Mul(*others)
    is_kept = rest.is_Add and abs(number) not in (0, 1)
    return sp.Mul(number, rest, evaluate=False) if is_kept else number * rest
