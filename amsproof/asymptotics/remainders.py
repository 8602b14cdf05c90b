"""How far the exact value of a term lies from each partial sum of a series, at some sizes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from amsproof.asymptotics.results import exact, growth, read, series
from amsproof.asymptotics.scales import exponent
from amsproof.logic.terms.kinds import Term, sign_of
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.printing import text
from amsproof.logic.values.evaluation import to_digits
from amsproof.parameters import ParameterError, ParameterTypeError, real, show
from amsproof.symbolic.expansions import MAX_ORDER
from amsproof.symbolic.symbols import a, n, p

_BITS = 400  # of each exact value. A remainder that is lost in them counts as 0
_SMALLEST, _LARGEST, _POINTS = 30, 10**5, 9


@dataclass(frozen=True)
class Remainder:
    name: str  # the growth of the last term in the sum
    sizes: list[int]  # at which it is not 0
    logs: list[float]  # of its modulus, to base 10
    expected_logs: list[float]  # of the growth that it should have

    def slope(self, logs: Sequence[float]) -> float:
        """Over the three largest sizes."""
        return float(np.polyfit(np.log10(self.sizes[-3:]), logs[-3:], 1)[0])


def given(values: Any) -> dict[str, Term]:
    """Values by the names of their symbols."""
    if not isinstance(values, Mapping):
        raise ParameterTypeError(f"values={show(values)} must map symbols to numbers.")
    found = {}
    for symbol, value in values.items():
        name = "lambda" if str(symbol) == "lam" else str(symbol)
        number = real(name, value)
        is_kept = isinstance(value, sp.Expr | float)
        found[name] = exact(sp.S(value)) if is_kept else sp.Rational(*number.as_integer_ratio())
    if not 0 < found.get("p", sp.S.Half) < 1:
        raise ParameterError(f"p={found['p']} is out of range: it must lie between 0 and 1.")
    if "n" in found or {"a", "p"} <= found.keys():
        raise ParameterError("values may not give n, which is on the axis, nor both a and p.")
    return found


def _at(term: Any, values: Mapping[str, Term]) -> Term:
    term, known = read(term)[0], dict(values)
    if "p" in values or "a" in values:
        known |= {a.name: -sp.log(known["p"])} if "p" in values else {p.name: sp.exp(-known["a"])}
    if missing := sorted(e.name for e in term.free_symbols - {n} if e.name not in known):
        raise ParameterError(f"values gives no number for {missing[0]}.")
    point = {each: known[each.name] for each in term.free_symbols - {n}}
    for symbol, value in point.items():
        is_signed = all(e.func(*(s.xreplace(point) for s in e.args)) for e in sign_of(symbol))
        if not is_signed or (symbol.is_integer and not value.is_integer):
            raise ParameterError(f"{symbol}={value} is out of that symbol's range.")
    return term.xreplace(point)


def _sizes(term: Term) -> list[int]:
    """Sizes at which a k such as n^(1/3) is whole."""
    counts = sp.Tuple(
        *(arg for each in term.atoms(Named) if each.parameters for arg in each.args[:2])
    )
    counts = counts.xreplace(dict.fromkeys(counts.atoms(sp.floor, sp.ceiling), 1))
    root = math.lcm(*(int(each.exp.q) for each in counts.atoms(sp.Pow) if each.exp.is_Rational))
    degree = max([1.0, *(float(growth(each)[1]) for each in counts if each.has(n))])
    top = max(int((_LARGEST * (30 if root > 1 or degree > 1 else 1)) ** (1 / degree / root)), 5)
    least = max([_SMALLEST, *(4 * int(each) for each in counts if each.is_Integer)])
    low = max(2, round(least ** (1 / degree / root)))
    return sorted({round(each) ** root for each in np.geomspace(low, max(top, 2 * low), _POINTS)})


def _log10(term: Term, size: int) -> float:
    value = abs(term.xreplace({n: sp.Integer(size)}).evalf(20))
    return float(sp.log(value) / math.log(10))


def _name(growth: Term) -> str:
    above, below = growth.as_numer_denom()
    return f"1/{text(below)}" if above == 1 != below and not below.is_Mul else text(growth)


def _is_plain(term: Term) -> bool:
    """Whether it is one term of a series."""
    scale, power, _ = growth(term)
    rest = sp.powsimp(term / scale / n ** exponent(power))
    return not rest.xreplace(dict.fromkeys([sp.log(n), *rest.atoms(sp.frac)], sp.Dummy())).has(n)


def _terms(sums: Term, values: Mapping[str, Term], order: Any) -> tuple[list[Term], list[Term]]:
    """What stands in its Order, and its other terms. A formula that is no sum is expanded first."""
    bounds, others = sp.sift(sp.Add.make_args(sums), lambda e: e.is_Order, binary=True)
    whole = _at(sp.Add(*others), values)
    if any(each.has(n) for each in whole.atoms(Named)):
        raise ParameterError(f"guess={show(sums)} must be made of plain functions.")
    parts = [each for each in sp.Add.make_args(sp.expand_mul(whole, deep=False)) if each != 0]
    if not all(map(_is_plain, parts)):
        reach = [growth(each)[1] for each in parts]
        reach += [growth(_at(each.expr, values))[1] + Fraction(1, 100) for each in bounds]
        order = min(max(real("order", order), -min(reach)), MAX_ORDER)
        *parts, bound = sorted(sp.Add.make_args(series(whole, order)), key=lambda e: e.is_Order)
        bounds = [max([bound, *bounds], key=lambda each: growth(_at(each.expr, values))[1])]
    tops = [_at(each.expr, values) for each in bounds]
    return tops, [e for e in parts if not any(growth(e)[1] <= growth(top)[1] for top in tops)]


def remainders(
    term: Any, values: Mapping[str, Term], order: Any, guess: Any, sizes: Sequence[int] | None
) -> tuple[Term, list[Remainder]]:
    """The exponential of n that they are divided by, and one for each power of n in the series."""
    term = _at(term, values)
    sums = series(term, order) if guess is None else guess
    if not isinstance(sums, sp.Expr | int):
        raise ParameterTypeError(f"guess={show(guess)} must be a SymPy expression.")
    bounds, parts = _terms(sp.S(sums), values, order)
    groups: dict[Fraction, list[Term]] = {}
    scales, shapes = set[Term](), dict[Fraction, Term]()
    for each in (*parts, *bounds):
        if each != 0:
            scale, power, logs = growth(each)
            scales.add(scale)
            groups.setdefault(power, []).append(each)
            shapes[power] = (
                logs * n ** exponent(power)
                if logs != 1
                else shapes.get(power, n ** exponent(power))
            )
    powers = sorted(groups, reverse=True)[: -1 if bounds else None]
    if len(scales) != 1 or not powers:
        cause = "has several exponentials of n" if len(scales) > 1 else "has no term to compare"
        raise ParameterError(f"{sums} {cause}. Change the order, the values or the guess.")
    (scale,) = scales
    last = shapes[min(groups)] if bounds else n ** exponent(powers[-1] - 1)
    sizes = _sizes(term) if sizes is None else sizes
    exacts = [to_digits((term / scale).xreplace({n: sp.Integer(each)}), _BITS) for each in sizes]

    def found() -> Iterator[Remainder]:
        total = sp.S.Zero
        for power, expected in zip(powers, [*(shapes[e] for e in powers[1:]), last], strict=True):
            total += sp.Add(*(each / scale for each in groups[power]))
            rests = {}
            for size, value in zip(sizes, exacts, strict=True):
                rest = abs(value - to_digits(total.xreplace({n: sp.Integer(size)}), _BITS))
                if rest > abs(value) * sp.S(2) ** (20 - _BITS):
                    rests[size] = float(sp.log(rest) / math.log(10))
            guide = [_log10(expected, size) for size in rests]
            yield Remainder(_name(shapes[power]), list(rests), list(rests.values()), guide)

    return scale, list(found())
