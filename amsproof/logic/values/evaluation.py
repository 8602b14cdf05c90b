"""The value of a term at a point, from the definitions of the functions in it."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache, singledispatch
from typing import Any, ClassVar

import sympy as sp
from flint import acb, arb, arb_series, ctx, fmpq
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from amsproof.logic.terms.binding import BINDERS, unbind
from amsproof.logic.terms.kinds import Finite, Formula, Node, Relation, Term
from amsproof.logic.terms.named import Named, Nth, Supremum
from amsproof.logic.terms.sealed import kind_of
from amsproof.logic.values import arithmetic as values
from amsproof.logic.values import calculus
from amsproof.logic.values.arithmetic import (
    SERIES,
    OutOfReachError,
    UndefinedError,
    Value,
    ball,
    order,
    real,
    whole,
)
from amsproof.parameters import LimitError, ParameterError
from amsproof.precision import (
    PrecisionError,
    UnresolvedError,
    accuracy,
    from_mpmath,
    refine,
    to_mpc,
    to_mpf,
    working_precision,
)

Point = Mapping[Any, Value]

ACCEPTS = {"==": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
UNKNOWNS = (AppliedUndef, sp.Indexed)
MAX_BITS = 1 << 13
_QUICK = (sp.Mod, sp.sign, sp.frac, sp.Heaviside, sp.atan, sp.tanh, sp.sinh, sp.cosh, sp.loggamma)
_TIE_BITS = 600  # from here on, the sides of a condition that overlap count as equal


def exact(number: sp.Expr) -> fmpq:
    ratio = sp.Rational(number)
    return fmpq(int(ratio.p), int(ratio.q))


def _key(value: Value) -> Any:
    if isinstance(value, acb):
        return _key(value.real), _key(value.imag)
    if isinstance(value, arb):
        return (value.mid().man_exp(), value.rad().man_exp()) if value.is_finite() else None
    return value


@cache
def _rules(function: Any) -> list[tuple[Any, sp.Expr, sp.Expr]]:
    pairs = (r.args if isinstance(r, sp.Implies) else (sp.true, r) for r in function.rules())
    return [(condition, *equation.args) for condition, equation in pairs]


class Evaluator:
    """Evaluates terms at FLINT's current precision, and remembers the named functions' values.

    `estimated` turns true once a radius is an estimate and no longer a bound, and `rough` once
    more precision cannot shrink it.
    """

    def __init__(self, digits: int, *, is_thrifty: bool = False) -> None:
        """If it `is_thrifty`, a value that would be slow is out of reach."""
        self.digits, self.is_thrifty = digits, is_thrifty
        self.work = 0.0  # about a millisecond a unit, but counted, so the same every time
        self.estimated = self.rough = False
        self.floats = True  # whether the library's fast routes may serve
        self._known: dict[Any, tuple[Value, bool, bool]] = {}

    def remembered(self, compute: Callable[..., Any], *args: Any) -> Any:
        """compute(self, *args), once for each precision."""
        if any(isinstance(each, SERIES) for each in args):
            return compute(self, *args)
        key = (compute, ctx.prec, *map(_key, args))
        before = self.estimated, self.rough
        if key not in self._known:
            self.estimated = self.rough = False
            self.work += 0.3 * max(1, ctx.prec / 300)
            try:
                self._known[key] = compute(self, *args), self.estimated, self.rough
            finally:
                self.estimated, self.rough = before
        value, estimated, rough = self._known[key]
        self.estimated, self.rough = before[0] or estimated, before[1] or rough
        return value

    def approximate(self, value: Value, *, rough: bool = True) -> Value:
        self.estimated, self.rough = True, self.rough or rough
        return value

    def __call__(self, term: Node, point: Point) -> Value:
        if term.is_Symbol:
            return point[term]
        constants, steps = _program(term)
        known = list(constants)
        self.work += len(steps) / 500
        for operation, operands in steps:
            if operands is None:
                known.append(operation(self, point))
            else:
                known.append(operation(*[known[place] for place in operands]))
        return known[-1]

    def _order(self, left: Value, right: Value) -> int:
        """The sign of left − right. Balls that overlap ask for more precision, up to a point."""
        sign = order(left, right)
        if sign is None:
            gap = ball(real(left)) - ball(real(right))
            if not gap.is_finite() or (ctx.prec < _TIE_BITS and not self.rough):
                raise UnresolvedError
            self.estimated = True
        return sign or 0

    def holds(self, condition: Formula, point: Point) -> bool:
        """Whether a condition is true."""
        if isinstance(condition, Relational):
            left, right = self(condition.lhs, point), self(condition.rhs, point)
            if acb in (type(left), type(right)) and isinstance(condition, sp.Eq | sp.Ne):
                left, right = abs(left - right), fmpq(0)
            return self._order(left, right) in ACCEPTS[condition.rel_op]
        if isinstance(condition, sp.And | sp.Or):
            join = all if isinstance(condition, sp.And) else any
            return join(self.holds(each, point) for each in condition.args)
        if isinstance(condition, sp.Not):
            return not self.holds(condition.args[0], point)
        if isinstance(condition, Finite):
            return not values.is_infinite(self(condition.args[0], point))
        if condition in (sp.true, sp.false):
            return bool(condition)
        raise OutOfReachError

    def sharp(self, term: Node, point: Point, bits: int = 64) -> Value:
        """The value, at a precision raised until cancellation leaves so many bits."""
        precision, before, small = ctx.prec, self.rough, False
        try:
            while True:
                self.rough = False
                with working_precision(precision):
                    value = self(term, point)
                if not isinstance(value, arb | acb) or accuracy(value) >= bits or self.rough:
                    return value
                # A ball that twice shrinks round 0 is taken to be 0.
                was_small, small = small, value.rad() < arb(2) ** (-2 * bits)
                if (small and was_small) or precision >= MAX_BITS:
                    return value
                precision *= 2
        finally:
            self.rough |= before

    def by_rules(self, function: Any, given: Sequence[Value]) -> Value:
        for condition, left, right in _rules(function):
            point: dict[Any, Value] = {}
            for pattern, value in zip(left.args, given, strict=True):
                offset, symbol = pattern.as_coeff_Add()
                if symbol.is_Symbol and symbol not in point:
                    point[symbol] = value - exact(offset) if offset else value
                    if symbol.is_nonnegative and order(point[symbol], fmpq(0)) == -1:
                        break
                elif self._order(self(pattern, point), value):
                    break
            else:
                if self.holds(condition, point):
                    return self(right, point)
        raise UndefinedError("is given by no rule")

    def by_series(self, function: "type[Computed]", count: int, given: Sequence[Value]) -> Value:
        terms = self.remembered(_taylor, function, 3 if count < 3 else count // 8 * 8 + 8, *given)
        if not isinstance(terms, SERIES):
            return fmpq(0)
        return terms[count] * math.factorial(count)

    def _named(self, term: Named, point: Point) -> Value:
        try:
            return value_of(term, self, point)
        except (LimitError, PrecisionError):
            raise OutOfReachError from None

    def function(self, term: Named, point: Point) -> Value:
        """The value of a named function, or of one of its derivatives."""
        function, count = term.args if isinstance(term, Nth) else (term, sp.S.Zero)
        if not isinstance(function, Computed):
            raise OutOfReachError
        given, count = self.arguments(function, point), whole(self(count, point))
        if count < 0:
            raise UndefinedError("has a derivative of negative order")
        if not count:
            return self.remembered(function.compute, *given)
        if not all(self.holds(e, point) for e in function.of_arguments(function.smooth)):
            raise UndefinedError("has no derivative there")
        return self.remembered(function.derivative, count, *given)

    def arguments(self, term: Named, point: Point) -> list[Value]:
        """The values of a named function's arguments, checked against its domain."""
        given = [self(each, point) for each in term.args]
        at = dict(zip(term.parameters, given, strict=True))
        for symbol, value in at.items():
            if values.is_infinite(value) or (symbol.is_real and isinstance(value, acb)):
                raise UndefinedError(f"needs a real {symbol}")
            if isinstance(value, arb) and not value.is_finite():
                raise UnresolvedError
            if symbol.is_integer:
                try:
                    whole(value)
                except UndefinedError:
                    raise UndefinedError(f"needs a whole {symbol}") from None
        for condition in _domain(term.func):
            if not self.holds(condition, at):
                raise UndefinedError(f"needs {condition} in {type(term).__name__}")
        return given

    def _ranged(self, term: Node, point: Point) -> Value:
        body, symbol, ends = unbind(term)
        if len(ends) != 2:
            raise OutOfReachError
        low, high = (self(end, point) for end in ends)

        def f(at: Value) -> Value:
            return self(body, {**point, symbol: at})

        if isinstance(term, sp.Integral):
            if not body.has(Named) and calculus.may_hide_a_peak(f, low, high):
                raise OutOfReachError
            return self.approximate(calculus.integral(f, low, high, self.digits), rough=False)
        if values.is_infinite(low) or (values.is_infinite(high) and isinstance(term, sp.Product)):
            raise OutOfReachError
        if values.is_infinite(high):
            if not any(each.is_random for each in body.atoms(Named)):  # or each term is slow
                with suppress(OutOfReachError):
                    total = calculus.series(f, whole(low), self.digits)
                    return self.approximate(total, rough=False)
                if body.has(sp.Piecewise, sp.KroneckerDelta, sp.binomial, sp.Min, sp.Max):
                    raise OutOfReachError  # a few terms say nothing of the rest
            return self.approximate(calculus.condensed(f, whole(low)))
        first, end = whole(low), whole(high) + 1
        join, undo = (values.add, -1) if isinstance(term, sp.Sum) else (values.multiply, None)
        if abs(end - first) > (values.MAX_TERMS // 20 if self.is_thrifty else values.MAX_TERMS):
            raise OutOfReachError
        total = join(*(f(fmpq(index)) for index in range(min(first, end), max(first, end))))
        # SymPy reads a range that runs backwards as the inverse of the one between its ends.
        return total if first <= end else -total if undo else values.power(total, fmpq(-1))

    def limit(self, term: Node, point: Point, symbol: sp.Symbol, place: Any = None) -> Value:
        """The limit of a term as `symbol`, put at place(size), moves with the size."""

        def f(size: Value) -> Value:
            if not symbol.is_integer and isinstance(size, fmpq):  # or cos(2πt) would seem to settle
                size += fmpq(whole(size) % 101, 103)
            return self.sharp(term, {**point, symbol: place(size) if place else size}, 100)

        return self.approximate(calculus.limit(f, is_cheap=not term.has(Named, *BINDERS)))

    def _limit(self, term: sp.Limit, point: Point) -> Value:
        body, symbol, target, sides = term.args
        end = self(target, point)
        if values.is_infinite(end):
            return self.limit(body, point, symbol, None if end > 0 else lambda size: -size)
        found = [
            self.limit(body, point, symbol, lambda size, side=side: end + int(f"{side}1") / size)
            for side in str(sides)
        ]
        if len(found) > 1 and _differ(found[0], found[1]):
            raise UndefinedError("has different limits on its two sides")
        return found[0]

    def _derivative(self, term: sp.Derivative, point: Point) -> Value:
        *inner, (symbol, count) = term.variable_count
        body = sp.Derivative(term.expr, *inner) if inner else term.expr
        steps = whole(self(count, point))
        if steps == 0:
            return self(body, point)
        return self.differences(lambda at: self(body, {**point, symbol: at}), point[symbol], steps)

    def differences(
        self, f: Callable[[Value], Value], at: Value, count: int, most: int = 30
    ) -> Value:
        """A derivative by finite differences, to `most` digits if f is that accurate."""
        before, self.rough, bits = self.rough, False, ctx.prec
        f(at)
        if self.rough:
            return self.approximate(calculus.derivative(f, at, count, 16 // count))
        digits, self.rough = self.digits, before
        wanted = min(digits, most)
        self.digits = (count + 1) * wanted + 10
        try:
            with working_precision(bits + 4 * count * wanted):
                found = calculus.derivative(f, at, count, 10 * wanted // 3)
        finally:
            self.digits = digits
        return self.approximate(found)

    def _subs(self, term: sp.Subs, point: Point) -> Value:
        at = {s: self(each, point) for s, each in zip(term.variables, term.point, strict=True)}
        return self(term.expr, {**point, **at})

    def _piecewise(self, term: sp.Piecewise, point: Point) -> Value:
        for value, condition in term.args:
            if self.holds(condition, point):
                return self(value, point)
        raise UndefinedError("is given by none of its cases")

    def _stand_in(self, term: Term, point: Point) -> Value:
        """For an unknown function or sequence, an irregular one that has the sign assumed of it."""
        if term.is_integer or term.is_real is False:
            raise OutOfReachError
        is_indexed = isinstance(term, sp.Indexed)
        name, args = (
            (term.base.name, term.indices) if is_indexed else (term.func.__name__, term.args)
        )
        angle = sum(
            (ball(self(e, point)) / (i + 2) for i, e in enumerate(args)), arb(sum(name.encode()))
        )
        return (2 + angle.sin()) * (-1 if term.is_nonpositive else 1)

    def _by_sympy(self, term: Node, point: Point) -> Value:
        """Any other function or constant."""
        if not isinstance(term, sp.Function) and term.args:
            raise OutOfReachError
        given = [self(each, point) for each in term.args]
        if not all(isinstance(each, fmpq | arb) for each in given):
            raise OutOfReachError
        self.work += 10
        if (
            self.is_thrifty
            and any(abs(each) > 10**4 for each in given)
            and not isinstance(term, _QUICK)
        ):
            raise OutOfReachError
        ratios = [sp.Rational(*values.fraction(each).as_integer_ratio()) for each in given]
        # SymPy would work out a function of a large whole number exactly, which may never end.
        large = (r.evalf(ctx.prec) if r.is_Integer and abs(r) > 10**4 else r for r in ratios)
        try:
            number = kind_of(term)(*large) if given else term
        except (ValueError, TypeError, ArithmeticError):
            raise OutOfReachError from None
        if number.has(sp.nan, sp.zoo):
            raise UndefinedError("has no value")
        if number.is_Rational and all(isinstance(each, fmpq) for each in given):
            return exact(number)
        if number in (sp.oo, -sp.oo):
            return float(number)
        try:
            found = from_mpmath(number._to_mpmath(ctx.prec + 20, allow_ints=False))
        except (ValueError, TypeError, AttributeError):
            raise OutOfReachError from None
        # Half the bits are given up for the rounding of the arguments, which SymPy does not see.
        return self.approximate(found * arb(1, arb(2) ** -(ctx.prec // 2)), rough=False)


class Computed(Named):
    """A named function that has values at points."""

    smooth: ClassVar[tuple[Relation, ...]] = ()  # where it has derivatives, if not everywhere
    is_monotone: ClassVar[bool] = False  # in each argument

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        """The value at these arguments. By default the first rule that applies gives it."""
        return ev.by_rules(cls, given)

    @classmethod
    def derivative(cls, ev: Evaluator, order: int, *given: Value) -> Value:
        return ev.by_series(cls, order, given)

    @staticmethod
    def digits_of(term: Term, bits: int) -> Term | None:
        return None if getattr(term, "is_random", False) else to_digits(term, bits)


@singledispatch
def value_of(term: Named, ev: Evaluator, point: Point) -> Value:
    """Each kind of operator registers its own."""
    return ev.function(term, point)


@singledispatch
def log_of(term: Named, ev: Evaluator, point: Point) -> Value:
    """An operator whose values may underflow registers its own."""
    return values.log(ev(term, point))


@value_of.register(Supremum)
def _supremum(term: Supremum, ev: Evaluator, point: Point) -> Value:
    body, symbol = term.args
    found = calculus.supremum(lambda at: ev(body, {**point, symbol: at}), ev.digits)
    return ev.approximate(found, rough=False)


@cache
def _domain(function: Any) -> list[Any]:
    return list(function.example().conditions())


def _taylor(ev: Evaluator, function: "type[Computed]", length: int, *given: Value) -> Value:
    place, before = function.parameters.index(function.along), ctx.cap
    ctx.cap = length
    try:
        moving = arb_series([ball(given[place]), 1], prec=length)
        return function.compute(ev, *given[:place], moving, *given[place + 1 :])
    finally:
        ctx.cap = before


_SPECIAL: list[tuple[Any, Callable[[Evaluator, Any, Point], Value]]] = [
    (Named, Evaluator._named),
    (sp.log, lambda ev, term, point: log_of(term.args[0], ev, point)),
    ((sp.Sum, sp.Product, sp.Integral), Evaluator._ranged),
    (sp.Limit, Evaluator._limit),
    (sp.Piecewise, Evaluator._piecewise),
    (sp.Derivative, Evaluator._derivative),
    (sp.Subs, Evaluator._subs),
    (UNKNOWNS, Evaluator._stand_in),
]


def _operation(term: Node) -> Callable[..., Value] | None:
    """The function of its arguments' values that a term is, if it is no more than that."""
    if isinstance(term, sp.log):
        return None if isinstance(term.args[0], Named) else values.log
    return values.OPERATIONS.get(kind_of(term))


def _leaf(term: Node) -> Callable[[Evaluator, Point], Value]:
    if term.is_Symbol:
        return lambda _, point: point[term]
    method = next((each for kind, each in _SPECIAL if isinstance(term, kind)), Evaluator._by_sympy)

    def value(ev: Evaluator, point: Point) -> Value:
        try:
            return method(ev, term, point)
        except UnresolvedError:
            return arb("nan")  # whoever asked will raise the precision

    return value


def _differ(one: Value, other: Value) -> bool:
    is_complex = acb in (type(one), type(other))
    return not acb(ball(one)).overlaps(acb(ball(other))) if is_complex else bool(order(one, other))


@lru_cache(maxsize=4096)
def _program(term: Node) -> tuple[list[fmpq], list[tuple[Any, Any]]]:
    """A term's constants, and the steps that give its other parts: each once, the whole last."""
    parts: dict[Any, None] = {}

    def visit(part: Node) -> None:
        if part not in parts:
            for each in part.args if _operation(part) else ():
                visit(each)
            parts[part] = None

    visit(term)
    numbers, others = sp.sift(
        parts, lambda part: bool(part.is_Rational or part.is_Float), binary=True
    )
    places = {part: place for place, part in enumerate([*numbers, *others])}
    steps = [
        (operation, [places[each] for each in part.args])
        if (operation := _operation(part))
        else (_leaf(part), None)
        for part in others
    ]
    return [exact(each) for each in numbers], steps


def to_digits(term: sp.Expr, bits: int) -> sp.Expr:
    """A term with no free symbols as a SymPy number, all of whose bits are right."""
    ev = Evaluator(bits // 3 + 5)
    ev.floats = False

    def sure(value: Value) -> int:
        if ev.rough:
            raise PrecisionError(f"{term} can be tested, but its digits cannot be guaranteed.")
        return accuracy(value) if isinstance(value, arb | acb) else bits

    try:
        value = refine(
            lambda: ev(term, {}), sure, bits, start=bits + 64, what=str(term), cap=1 << 15
        )
    except UndefinedError as error:
        raise ParameterError(f"{term} is undefined: it {error}.") from None
    except OutOfReachError:
        raise LimitError(f"{term} is past the limit of what can be evaluated.") from None
    if isinstance(value, fmpq):
        return sp.Rational(int(value.p), int(value.q))._eval_evalf(bits)
    if values.is_infinite(value):
        return sp.S(value)
    return sp.Expr._from_mpmath(to_mpc(value) if isinstance(value, acb) else to_mpf(value), bits)
