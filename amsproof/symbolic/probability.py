"""Means, probabilities and rates.

A mean is a sum over a variable's index. A probability is a tail of it, found by bisection.
"""

import math
from typing import Any, ClassVar

import sympy as sp
from flint import arb, fmpq

from amsproof.parameters import LimitError
from amsproof.precision import PrecisionError
from amsproof.symbolic import values
from amsproof.symbolic.evaluation import Evaluator, Point
from amsproof.symbolic.functions import Gamma
from amsproof.symbolic.laws import ScoreLaw
from amsproof.symbolic.named import Binder, Named
from amsproof.symbolic.symbols import n, y, z
from amsproof.symbolic.values import OutOfReachError, Value, ball, order
from amsproof.symbolic.variables import Count, Estimate, Fixed, Iterations, Random, Score, Survival


def _sample_space(ev: Evaluator, term: Any, point: Point) -> tuple[Any, Any]:
    """The one law behind the variables in a term, and a function from its index to a point."""
    variables = term.atoms(Random)
    if len({each.args for each in variables}) != 1:
        raise OutOfReachError
    variable = next(iter(variables))
    given = ev.arguments(variable, point)
    return variable.law(ev, *given), lambda index: {**point, variable.args: (index, *given)}


def _growth(term: Any) -> float:
    """How fast a term can grow with the count: 0 not at all, 1 linearly, 2 exponentially."""
    if not term.has(Random) or isinstance(term, Indicator):
        return 0
    if isinstance(term, Random):
        return {Iterations: 1, Count: 1, Score: math.inf}.get(type(term), 0)
    if not term.has(Iterations, Count, Score, Estimate):
        return 0  # it takes finitely many values
    if term.is_Add or isinstance(term, sp.Abs | sp.Min | sp.Max):
        return max(map(_growth, term.args))
    if isinstance(term, sp.Piecewise):
        return max(_growth(pair.expr) for pair in term.args)
    if term.is_Mul:
        total = sum(map(_growth, term.args))
        return total if total == math.inf else min(2, total)
    if isinstance(term, sp.log):
        return max(map(_log_growth, sp.Mul.make_args(term.args[0])))
    if term.is_Pow and term.exp.is_Integer and term.exp > 0:
        return _growth(term.base) and max(2, _growth(term.base))
    return 2 if _log_growth(term) <= 1 else math.inf


def _log_growth(term: Any) -> float:
    """The same for the log of a positive term."""
    if not term.has(Iterations, Count, Score, Estimate) or isinstance(term, Estimate):
        return int(isinstance(term, Estimate))
    if not (term.is_Pow or isinstance(term, sp.exp)):
        return math.inf
    base, power = term.as_base_exp()
    return _log_growth(base) + _growth(power)


def is_integrable(term: sp.Expr) -> bool:
    """The count is at most a Poisson variable, so what grows at most exponentially has a mean."""
    return _growth(term) <= 2


class _Operator(Named):
    """A number that a random variable or an event determines."""

    nargs = 1
    letter: ClassVar[tuple[str, str]]

    def conditions(self) -> list[Any]:
        return []

    def _eval_is_real(self) -> bool | None:
        leaves = self.args[0].atoms(sp.Symbol, Named, type(sp.I))
        return isinstance(self, Prob | Indicator) or all(e.is_extended_real for e in leaves) or None

    _eval_is_extended_real = _eval_is_real

    def written(self, printer: Any, latex: bool, mark: str = "") -> str:
        return self.letter[latex] % str(printer._print(self.args[0]))

    def value_at(self, ev: Evaluator, point: Point) -> Value:
        try:
            return self._value(ev, point)
        except (LimitError, PrecisionError):
            raise OutOfReachError from None

    def _value(self, ev: Evaluator, point: Point) -> Value:
        raise NotImplementedError


class Indicator(_Operator):
    letter = ("1{%s}", r"\mathbf{1}_{%s}")

    def _value(self, ev: Evaluator, point: Point) -> Value:
        return fmpq(int(ev.holds(self.args[0], point)))


class Mean(_Operator):
    letter = ("E[%s]", r"\mathrm{E}\left[%s\right]")

    @property
    def is_above_0(self) -> bool:
        base = self.args[0].as_base_exp()[0]
        return bool(
            self.is_real and (base is sp.E or (isinstance(base, Named) and base.is_above_0))
        )

    def _value(self, ev: Evaluator, point: Point) -> Value:
        (term,) = self.args
        if not term.has(Random):
            return ev(term, point)
        if not is_integrable(term):
            raise OutOfReachError
        law, at = _sample_space(ev, term, point)
        base, power = term.as_base_exp()
        if isinstance(base, Fixed) and power.is_Integer and power > 0:
            return law.moment(int(power))
        if isinstance(term, Iterations) and law.size > 100:
            # Summing the law is slow. J is within 1 of log p̂/log(1 − k/n), and E log p̂ is a
            # slope of Γ.
            size, killed, *levels = term.args
            slope = sp.log(Gamma(size, killed, sp.Rational(1, 10**20) / size, *levels)) * 10**20
            turns = ball(ev.sharp(slope / sp.log(1 - killed / size), point))
            return ev.approximate(turns + arb(-0.5, 0.6))
        return law.mean(lambda index: ev(term, at(index)))


class Variance(_Operator):
    letter = ("Var(%s)", r"\mathrm{Var}\left(%s\right)")

    @classmethod
    def rules(cls) -> list[Any]:
        return [sp.Eq(cls(z), Mean(z**2) - Mean(z) ** 2)]

    def _value(self, ev: Evaluator, point: Point) -> Value:
        (term,) = self.args
        if isinstance(term, Estimate):  # these moments are values of Γ, which has all its digits
            size, killed, *levels = term.args
            first, second = (Gamma(size, killed, power / size, *levels) for power in (1, 2))
        else:
            first, second = Mean(term), Mean(term**2)
        return ev(second - first**2, point)


class Prob(_Operator):
    letter = ("P(%s)", r"\mathrm{P}\left(%s\right)")

    def _value(self, ev: Evaluator, point: Point) -> Value:
        return values.exp(self.log_at(ev, point))

    def log_at(self, ev: Evaluator, point: Point) -> Value:
        try:
            return _log_probability(ev, self.args[0], point)
        except (LimitError, PrecisionError):
            raise OutOfReachError from None


def _is_monotone(term: sp.Expr) -> bool:
    """Whether a term is a monotone function of the one variable in it."""
    moving = [each for each in term.args if each.has(Random)]
    if isinstance(term, Random):
        return term.monotone
    plain = term.is_Add or term.is_Mul or isinstance(term, sp.exp | sp.log | Survival)
    return plain and len(moving) == 1 and _is_monotone(moving[0])


def _log_probability(ev: Evaluator, event: Any, point: Point) -> Value:
    if not event.has(Random):
        return fmpq(0) if ev.holds(event, point) else -math.inf
    law, at = _sample_space(ev, event, point)
    is_inequality = isinstance(event, sp.Lt | sp.Le | sp.Gt | sp.Ge)
    if is_inequality and isinstance(event.gts, sp.Abs) and not event.lts.has(Random):
        sides = [sp.Gt if "=" not in event.rel_op else sp.Ge] * 2
        if order(ev(event.lts, point), fmpq(0)) == 1:  # the two tails are then disjoint
            halves = (
                kind(sign * event.gts.args[0], event.lts, evaluate=False)
                for kind, sign in zip(sides, (1, -1), strict=True)
            )
            one, other = (_log_probability(ev, half, point) for half in halves)
            high, low = (other, one) if order(one, other) == -1 else (one, other)
            return high if values.is_infinite(low) else high + ball(low - high).exp().log1p()
    if not (is_inequality and _is_monotone(event.lhs - event.rhs)):
        return values.log(law.mean(lambda index: fmpq(int(ev.holds(event, at(index))))))
    low, high = 0, law.top
    first = ev.holds(event, at(low))
    if first == ev.holds(event, at(high)):
        if isinstance(law, ScoreLaw):  # it may change beyond the grid
            if not first:
                raise OutOfReachError
            return ball(law.log_tail(0, upper=True)).union(arb(0))
        return fmpq(0) if first else -math.inf
    while high - low > 1:
        # Halving the number of digits first saves steps where the index is small.
        middle = math.isqrt((low + 1) * high) if high > 4 * low + 4 else (low + high) // 2
        low, high = (middle, high) if ev.holds(event, at(middle)) == first else (low, middle)
    return law.log_tail(low, upper=not first)


class RateOf(Binder):
    """RateOf(W, n, y): the rate at y in the large deviations principle of W, as n → ∞.

    It is defined only if W obeys such a principle, so a statement about it asserts one.
    """

    parameters = (sp.Symbol("W"), n, y)
    meaning = (
        "the rate function at y of the large deviations principle that W obeys as n → ∞: "
        "W lands near y with probability about exp(−n·rate)"
    )

    def written(self, printer: Any, latex: bool, mark: str = "") -> str:
        W, _, y = map(printer._print, self.args)
        return rf"\mathrm{{rate}}\left[{W}\right]({y})" if latex else f"rate[{W}]({y})"

    def value_at(self, ev: Evaluator, point: Point) -> Value:
        """From the lighter tail. That suffices for a rate that is monotone on each side."""
        W, size, place = self.args
        tails = [sp.log(Prob(kind(W, place, evaluate=False))) for kind in (sp.Ge, sp.Le)]
        return ev.limit(-sp.Min(*tails, evaluate=False) / size, point, size)
