"""The values of means, probabilities and rates.

A variable is a function of a whole number, its index, whose law is known. A mean is a sum over the
index. A probability is a tail of it, found by bisection.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import product
from typing import ClassVar, TypeAlias

import sympy as sp
from flint import arb, fmpq

from amsproof.logic.terms.binding import rebuild
from amsproof.logic.terms.chance import (
    Indicator,
    Mean,
    Prob,
    Random,
    RateOf,
    Variance,
    is_integrable,
)
from amsproof.logic.terms.kinds import ORDERS, Formula, Node, Term
from amsproof.logic.values import arithmetic as values
from amsproof.logic.values.arithmetic import OutOfReachError, UndefinedError, Value, ball, order
from amsproof.logic.values.evaluation import Computed, Evaluator, Point, log_of, value_of
from amsproof.parameters import LimitError
from amsproof.precision import PrecisionError

# Gives, at an index, the sizes of some terms that vary steadily, and that add up to at least |f|.
Envelope: TypeAlias = Callable[[int], list[arb]]


class Law:
    """The law of an index that runs from 0 to `top`."""

    top: int
    is_grid = False  # the index stands for a continuous variable

    def log_tail(self, index: int, upper: bool) -> Value:
        """log P(it is above `index`), or log P(it is at most `index`)."""
        raise OutOfReachError

    def mean(self, f: Callable[[int], Value]) -> Value:
        raise OutOfReachError

    def mean_within(self, f: Callable[[int], Value], envelope: Envelope) -> Value:
        """The same, for a law that must cut its sum off."""
        return self.mean(f)


class Variable(Random, Computed):
    """A random variable that has values at points."""

    is_monotone: ClassVar[bool] = True  # in its index

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> Law:
        raise NotImplementedError

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        raise NotImplementedError

    @classmethod
    def moment(cls, ev: Evaluator, power: Value, *given: Value) -> Value | None:
        """The mean of a power, if there is a better way to it than the sum over the index."""
        return None

    def mean_of(self, ev: Evaluator, term: Term, point: Point) -> Value | None:
        """The same for any term in the variables of its source."""
        return None


def _sample_space(ev: Evaluator, term: Node, point: Point) -> tuple[Law, Callable[[int], Point]]:
    """The one law behind the variables in a term, and a function from its index to a point."""
    variables = term.atoms(Random)
    if len({(each.source, each.args) for each in variables}) != 1:
        raise OutOfReachError
    variable = next(iter(variables))
    given = ev.arguments(variable, point)
    return variable.law(ev, *given), lambda index: {**point, variable.args: (index, *given)}


@value_of.register(Variable)
def _outcome(term: Variable, _: Evaluator, point: Point) -> Value:
    if term.args not in point:
        raise UndefinedError("has a random variable outside any probability or mean")
    return term.outcome(*point[term.args])


@value_of.register(Indicator)
def _indicator(term: Indicator, ev: Evaluator, point: Point) -> Value:
    return fmpq(int(ev.holds(term.args[0], point)))


@lru_cache(maxsize=1024)
def _powers(term: Term) -> list[tuple[Term, Variable | None, Term]] | None:
    """A term as a sum of factors times powers of variables, if it is one."""
    if term.has(Indicator, sp.Piecewise, sp.Min, sp.Max):  # SymPy would decide them as it expands
        return None
    found = []
    for each in sp.Add.make_args(sp.expand(term, power_exp=False, log=False, power_base=False)):
        factor, rest = each.as_independent(Random, as_Add=False)
        base, power = rest.as_base_exp()
        if base is sp.E and isinstance(log := power.as_independent(Random)[1], sp.log):
            base, power = log.args[0], power / log
        if rest != 1 and (not isinstance(base, Variable) or power.has(Random)):
            return None
        found.append((factor, base if rest != 1 else None, power))
    return found


def _by_moments(ev: Evaluator, term: Term, point: Point) -> Value | None:
    terms = []
    for factor, W, power in _powers(term) or ():
        moment = fmpq(1) if W is None else W.moment(ev, ev(power, point), *ev.arguments(W, point))
        if moment is None:
            return None
        terms.append(values.multiply(ev(factor, point), moment))
    return values.add(*terms) if terms else None


@lru_cache(maxsize=1024)
def _without_inner_means(term: Term) -> tuple[Term, dict[Term, sp.Symbol]]:
    """They are constants, so a symbol stands for each, unless only a case or a binder needs it."""
    inner: dict[Term, sp.Symbol] = {}

    def held(part: Term) -> Term:
        if isinstance(part, Mean | Variance | Prob):
            return inner.setdefault(part, sp.Dummy(real=part.is_real))
        is_plain = isinstance(part, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log)
        is_held = is_plain and part.has(Mean, Variance, Prob)
        return rebuild(part, [held(each) for each in part.args]) if is_held else part

    return held(term), inner


@value_of.register(Mean)
def _mean(mean: Mean, ev: Evaluator, point: Point) -> Value:
    term, inner = _without_inner_means(mean.args[0])
    point = {**point, **{symbol: ev(each, point) for each, symbol in inner.items()}}
    if not term.has(Random):
        return ev(term, point)
    if not is_integrable(term):
        raise OutOfReachError
    law, at = _sample_space(ev, term, point)
    if (found := _by_moments(ev, term, point)) is not None:
        return found
    if (found := next(iter(term.atoms(Random))).mean_of(ev, term, point)) is not None:
        return found
    parts = _steady(term)
    return law.mean_within(
        lambda index: ev(term, at(index)),
        lambda index: [abs(ball(ev(each, at(index)))) for each in parts],
    )


@lru_cache(maxsize=1024)
def _steady(term: Term) -> list[Term]:
    """Terms with no jump or kink, whose moduli add up to at least this one's."""
    if isinstance(term, Indicator):
        return [sp.S.One]
    if not term.has(Random):
        return [term]
    if term.is_Add or isinstance(term, sp.Abs | sp.Min | sp.Max | sp.Piecewise):
        inner = (each.expr for each in term.args) if term.is_Piecewise else term.args
        return [part for each in inner for part in _steady(each)]
    if term.is_Mul:
        return [sp.Mul(*each) for each in product(*map(_steady, term.args))]
    if term.is_Pow and term.exp.is_Integer and term.exp > 0:
        parts = _steady(term.base)
        return [(len(parts) * each) ** term.exp for each in parts]
    inside = (each for each in sp.preorder_traversal(term) if each.has(Random))
    if not all(isinstance(e, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | Random) for e in inside):
        raise OutOfReachError
    return [term]


@value_of.register(Variance)
def _variance(variance: Variance, ev: Evaluator, point: Point) -> Value:
    (term,) = variance.args
    return ev(Mean(term**2) - Mean(term) ** 2, point)


@value_of.register(Prob)
def _probability(term: Prob, ev: Evaluator, point: Point) -> Value:
    (event,) = term.args
    is_tail = isinstance(event, ORDERS) and (
        isinstance(event.gts, sp.Abs) or _is_monotone(event.lhs - event.rhs)
    )
    if event.has(Random) and not is_tail:  # a sum near 0 has no log
        return _summed(ev, event, point)
    return values.exp(_log_probability(ev, event, point))


def _summed(ev: Evaluator, event: Formula, point: Point) -> Value:
    law, at = _sample_space(ev, event, point)
    return law.mean(lambda index: fmpq(int(ev.holds(event, at(index)))))


@log_of.register(Prob)
def _log(term: Prob, ev: Evaluator, point: Point) -> Value:
    try:
        return _log_probability(ev, term.args[0], point)
    except (LimitError, PrecisionError):
        raise OutOfReachError from None


@value_of.register(RateOf)
def _rate(term: RateOf, ev: Evaluator, point: Point) -> Value:
    """From the lighter tail. That suffices for a rate that is monotone on each side."""
    W, size, place = term.args
    tails = [sp.log(Prob(kind(W, place, evaluate=False))) for kind in (sp.Ge, sp.Le)]
    return ev.limit(-sp.Min(*tails, evaluate=False) / size, point, size)


def _is_monotone(term: sp.Expr) -> bool:
    """Whether a term is a monotone function of the one variable in it."""
    moving = [each for each in term.args if each.has(Random)]
    if isinstance(term, Variable):
        return term.is_monotone
    plain = term.is_Add or term.is_Mul or isinstance(term, sp.exp | sp.log)
    plain = plain or (isinstance(term, Computed) and term.is_monotone)
    return plain and len(moving) == 1 and _is_monotone(moving[0])


def _log_probability(ev: Evaluator, event: Formula, point: Point) -> Value:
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
        return values.log(_summed(ev, event, point))
    low, high = 0, law.top
    first = ev.holds(event, at(low))
    if first == ev.holds(event, at(high)):
        if law.is_grid:  # it may change beyond the grid
            if not first:
                raise OutOfReachError
            return ball(law.log_tail(0, upper=True)).union(arb(0))
        return fmpq(0) if first else -math.inf
    while high - low > 1:
        # Halving the number of digits first saves steps where the index is small.
        middle = math.isqrt((low + 1) * high) if high > 4 * low + 4 else (low + high) // 2
        low, high = (middle, high) if ev.holds(event, at(middle)) == first else (low, middle)
    return law.log_tail(low, upper=not first)
