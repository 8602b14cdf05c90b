"""Where a statement is tested: the edges of its domain, and seeded points inside it."""

import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from typing import Any, TypeAlias

import sympy as sp
from flint import arb, fmpq
from sympy.core.relational import Relational

from amsproof.logic.terms.binding import free
from amsproof.logic.terms.kinds import sign_of
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.statements import Statement
from amsproof.logic.values.arithmetic import OutOfReachError, UndefinedError, fraction
from amsproof.logic.values.evaluation import Evaluator
from amsproof.precision import UnresolvedError

Point: TypeAlias = dict[sp.Symbol, fmpq]

_NEAR = fmpq(1, 1000)
_ROUNDER = [fmpq(each) for each in ("1/1000", "1/10", "1/2", "1", "2", "10", "1000")]
_SIMPLE = [*map(fmpq, range(-3, 6)), *(fmpq(top, 4) for top in (-2, 1, 2, 3, 6))]


@dataclass(frozen=True)
class Habit:
    """Where the symbols of one name are tried."""

    edges: str = ""  # the values to try first
    inner: tuple[int, int] = (-3, 3)  # the range of the others: if whole, up from the least edge
    is_costly: bool = False  # large values are slow, and a whole one keeps to its edges
    follows: str = ""  # a symbol that gives this one its edges, and that it shrinks with
    is_whole: bool = False  # it serves whole symbols, and no others
    reach: tuple[int, int] = (-9, 9)  # the powers of 10 between which far points lie


@dataclass(frozen=True)
class Plan:
    """How points are drawn. Symbols get their values in the order of `habits`, the others last."""

    seed: int = 0
    habits: Mapping[str, Habit | None] = field(default_factory=dict)
    whole: Habit = Habit("0 1 2 -1 13", (0, 9))
    real: Habit = Habit("0 1 -1")

    def habit(self, symbol: sp.Symbol) -> Habit:
        own = self.habits.get(symbol.name)
        fits = own is not None and own.is_whole == bool(symbol.is_integer)
        return own if own and fits else self.whole if symbol.is_integer else self.real

    def rank(self, symbol: sp.Symbol) -> tuple[int, str]:
        return [*self.habits, symbol.name].index(symbol.name), symbol.name


def singular(term: sp.Basic) -> Iterator[sp.Expr]:
    """The factors whose vanishing leaves a term undefined."""
    for part in sp.preorder_traversal(term):
        if (part.is_Pow and not part.exp.is_nonnegative) or isinstance(part, sp.log):
            inner = part.args[0]
            inner = (
                sp.factor(inner) if inner.has(sp.Add) and inner.is_rational_function() else inner
            )
            yield from (
                each.as_base_exp()[0] if each.is_Pow else each for each in sp.Mul.make_args(inner)
            )


def _critical(term: sp.Basic) -> Iterator[sp.Expr]:
    """Expressions at whose zeros a term changes its form."""
    yield from singular(term)
    for part in sp.preorder_traversal(term):
        if isinstance(part, Relational | sp.KroneckerDelta | sp.Min | sp.Max | sp.binomial | sp.ff):
            yield part.args[0] - part.args[1]
        if isinstance(part, sp.Abs | sp.binomial | sp.factorial | sp.floor | sp.Heaviside):
            yield from part.args


@cache
def _gaps(statement: Statement) -> list[sp.Expr]:
    parts = (*statement.hypotheses, *statement.relation.args)
    found = [each for part in parts for each in _critical(part)]
    gap = statement.relation.lhs - statement.relation.rhs
    if not gap.has(Named) and gap.is_polynomial():  # where an inequality is tight
        found += (each.as_base_exp()[0] for each in sp.Mul.make_args(sp.factor(gap)))
    return list(dict.fromkeys(found))


@cache
def _ends(statement: Statement, symbol: sp.Symbol, earlier: frozenset[sp.Symbol]) -> list[sp.Expr]:
    """The values of a symbol at which a hypothesis is tight, or the relation changes its form."""
    found = []
    for gap in (*_gaps(statement), *(each.lhs for each in sign_of(symbol))):
        if symbol in free(gap) and free(gap) <= earlier | {symbol}:
            rest, moving = sp.expand_mul(gap).as_independent(symbol, as_Add=True)
            slope, moving = moving.as_independent(symbol, as_Add=False)
            if moving == symbol and not rest.has(sp.Limit, sp.oo):
                found.append(-rest / slope)
            elif (
                (curve := gap.as_poly(symbol))
                and curve.domain in (sp.ZZ, sp.QQ)
                and curve.degree() < 9
            ):
                found += (
                    sp.Rational(root.evalf(20)).limit_denominator(10**6)
                    for root in curve.real_roots()
                )
    return list(dict.fromkeys(found))


def _suits(symbol: sp.Symbol, value: fmpq) -> bool:
    """Whether a value is of the kind that a symbol's assumptions ask for, a plain sign aside."""
    if not symbol.is_finite:  # it may be infinite, and its sign is then among no conditions
        signs = {"positive": value > 0, "negative": value < 0, "nonzero": value != 0}
        return all(
            getattr(symbol, f"is_extended_{e}") in (None, is_so) for e, is_so in signs.items()
        )
    if symbol.is_integer is None:
        return True
    kinds = ("real", "rational", "integer", "odd", "even", "prime", "composite")
    wanted = [kind for kind in kinds if getattr(symbol, f"is_{kind}") is not None]
    number = sp.Rational(int(value.p), int(value.q))
    return all(getattr(number, f"is_{kind}") == getattr(symbol, f"is_{kind}") for kind in wanted)


class Domain:
    """The points that satisfy a statement's hypotheses, built one symbol at a time."""

    def __init__(self, statement: Statement, plan: Plan, ev: Evaluator) -> None:
        self.statement, self.plan, self._ev = statement, plan, ev
        self.symbols = sorted(statement.symbols, key=plan.rank)
        signs = (each for symbol in self.symbols for each in sign_of(symbol))
        self._conditions = [(each, free(each)) for each in (*signs, *statement.hypotheses)]

    def admits(self, point: Point, last: sp.Symbol | None = None) -> bool:
        """Whether the hypotheses on these symbols hold; with `last`, only those on that one."""
        symbols = [last] if last else list(point)
        if not all(_suits(symbol, point[symbol]) for symbol in symbols):
            return False
        ready = (
            e for e, its in self._conditions if its <= point.keys() and (not last or last in its)
        )
        try:
            return all(self._ev.holds(each, point) for each in ready)
        except (UndefinedError, OutOfReachError, UnresolvedError):
            return False

    def edges(self, symbol: sp.Symbol, point: Point) -> dict[Any, fmpq]:
        """The values worth trying first, each under a label that is the same at every point."""
        habit = self.plan.habit(symbol)
        listed = [] if habit.follows in map(str, point) else habit.edges.split()
        found: dict[Any, fmpq] = {each: fmpq(each) for each in listed}
        for end in _ends(self.statement, symbol, frozenset(point)):
            try:
                value = self._ev(end, point)
                if isinstance(value, arb) and value.is_finite() and abs(value) < 10**6:
                    value = fmpq(*fraction(value).limit_denominator(10**6).as_integer_ratio())
            except (UndefinedError, OutOfReachError):
                continue
            if isinstance(value, fmpq) and abs(value) < (10**6 if end.args else 10**15):
                value, step = (fmpq(value.floor()), 1) if symbol.is_integer else (value, _NEAR)
                found |= {(end, side): value + side * step for side in (0, 1, -1)}
        unique = {value: label for label, value in reversed(found.items())}
        allowed = (v for v in reversed(unique) if self.admits({**point, symbol: v}, symbol))
        return {unique[value]: value for value in allowed}

    def inner(
        self,
        symbol: sp.Symbol,
        known: Iterable[fmpq],
        pick: Callable[[int], int],
        is_wide: bool = False,
    ) -> fmpq:
        """A value between or beyond the `known` edges, which may break a hypothesis.

        pick(c) gives a whole number from 0 to c − 1.
        """
        edges: list[Any] = sorted(known) or [fmpq(0)]
        habit = self.plan.habit(symbol)
        if is_wide:  # over orders of magnitude, as far as the cost allows
            scale = fmpq(3) ** pick(4 if habit.is_costly else 7)
            if symbol.is_integer:
                return fmpq(edges[0] + (pick(30) if habit.is_costly else scale + pick(50)))
            sign = 1 if symbol.is_nonnegative else (1, -1)[pick(2)]
            return sign * (scale, 1 / scale, 1 / scale**4)[pick(3)]
        if symbol.is_integer:
            reach = habit.inner[1]
            room = min(reach, int(edges[-1] - edges[0])) if len(edges) > 3 else reach
            return fmpq(edges[0] + pick(room + 1))
        low, high = map(fmpq, habit.inner)
        if len(edges) > 1 and pick(2):
            low, high = edges[0], edges[-1]
        value = low + (high - low) * fmpq(1 + pick(19), 20)
        return fmpq(round(value * 100), 100) if high - low > fmpq(1, 5) else value

    def points(self, count: int) -> Iterator[Point]:
        """Seeded points that between them put each symbol at each of its edges."""
        rng, used, seen = random.Random(self.plan.seed), Counter[Any](), list[Point]()
        for _ in range(20 * count):
            if len(seen) == count:
                return
            point: Point = {}
            for symbol in self.symbols:
                options = self.edges(symbol, point)
                edges = list(options.values())
                drawn = (self.inner(symbol, edges, rng.randrange) for _ in range(12))
                allowed = (v for v in drawn if self.admits({**point, symbol: v}, symbol))
                is_listed = symbol.is_integer and self.plan.habit(symbol).is_costly
                spare = 0 if is_listed and options else max(2, min(4, count - len(options)))
                inside = dict(zip((("inner", i) for i in range(spare)), allowed, strict=False))
                options |= inside
                if not options:
                    break
                # At an edge many a false statement is true, so the first points lie inside.
                ranks = {
                    each: (len(seen) < 2 and each not in inside, used[symbol, each], rng.random())
                    for each in options
                }
                label = min(ranks, key=ranks.__getitem__)
                used[symbol, label] += 1
                point[symbol] = options[label]
            else:
                if point not in seen and self.admits(point):
                    seen.append(point)
                    yield point
            if not self.symbols:
                return

    def far_points(self, count: int) -> Iterator[Point]:
        """Seeded points, each symbol at any order of magnitude from 0 or from one of its edges."""
        rng = random.Random(self.plan.seed)
        for _ in range(count):
            point: Point = {}
            for symbol in self.symbols:
                edges = list(self.edges(symbol, point).values())
                drawn = (self._far(symbol, edges, rng) for _ in range(12))
                value = next((v for v in drawn if self.admits({**point, symbol: v}, symbol)), None)
                if value is None and not edges:
                    break
                point[symbol] = rng.choice(edges) if value is None else value
            else:
                yield from [point] * self.admits(point)

    def _far(self, symbol: sp.Symbol, edges: list[fmpq], rng: random.Random) -> fmpq:
        least, most = self.plan.habit(symbol).reach
        least, start = 0 if symbol.is_integer else least, rng.choice([fmpq(0)] * 2 + edges)
        way = rng.randrange(6)
        if way == 0 and edges:
            return rng.choice(edges)
        power = rng.choice([least, most]) if way == 1 else rng.randint(least, most - 1)
        power = rng.randint(max(least, -1), 1) if way == 2 else power
        return (
            start + rng.choice([1, -1]) * (rng.randint(1, 9) if way > 1 else 1) * fmpq(10) ** power
        )

    def stretched(self, point: Point, whole: int, shift: int, real: fmpq) -> Iterator[Point]:
        """The point with its whole symbols scaled and shifted together, and a real one scaled.

        That keeps a ratio or a difference of whole symbols at its edge.
        """
        moved = {s: v * whole + shift if s.is_integer else v for s, v in point.items()}
        for new in [moved | {s: v * real} for s, v in point.items() if not s.is_integer] or [moved]:
            is_within = all(abs(v) <= 10 ** self.plan.habit(s).reach[1] for s, v in new.items())
            yield from [new] * (is_within and self.admits(new))

    def around(self, point: Point, stride: fmpq) -> Iterator[Point]:
        """Points with one symbol multiplied or divided by the stride, within its reach."""
        for symbol, value in point.items():
            least, most = (fmpq(10) ** each for each in self.plan.habit(symbol).reach)
            for sign in (1, -1):
                new = value * stride**sign
                if symbol.is_integer:
                    new = fmpq(new.floor()) if abs(new - value) >= 1 else value + sign
                else:  # to four digits, for a reader
                    new = fmpq(*Decimal(f"{float(arb(new)):.4g}").as_integer_ratio())
                if least <= abs(new) <= most and self.admits(point | {symbol: new}):
                    yield point | {symbol: new}

    def simplicity(self, point: Point) -> tuple[Any, ...]:
        """Lower for the point that a reader would rather check by hand."""
        return tuple(size(point[symbol]) for symbol in self.symbols)

    def simpler(self, point: Point) -> Iterator[Point]:
        """Points with a simpler value for one symbol, and perhaps for one that follows it."""
        for symbol, value in point.items():
            lower = [fmpq(each) for each in range(min(int(value), 50))] if symbol.is_integer else []
            if symbol.is_integer and value > 50:
                lower += [value - 2**power for power in range(int(value).bit_length())]
                lower += [fmpq(10**power) for power in range(2, len(str(value)))]
            elif not symbol.is_integer and value and size(value)[0] > 20:
                lower = [
                    fmpq(*Decimal(f"{float(arb(value * by)):.1g}").as_integer_ratio())
                    for by in _ROUNDER
                ]
            for new in sorted({*_SIMPLE, *lower}, key=size):
                moved = [{symbol: new}]
                moved += [
                    {symbol: new, s: point[s] + new - value}
                    for s in point
                    if self.plan.habit(s).follows == symbol.name
                ]
                if size(new) < size(value):
                    yield from filter(self.admits, (point | each for each in moved))


def size(value: fmpq) -> tuple[int, bool]:
    return abs(int(value.p)) + 2 * int(value.q), bool(value < 0)
