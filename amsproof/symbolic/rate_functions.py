"""The rate functions by name. Each is given by its rules, which are the corrected formulas."""

from typing import Any

import sympy as sp
from flint import ctx, fmpq

from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.named import Supremum
from amsproof.logic.values import arithmetic as values
from amsproof.logic.values.arithmetic import OutOfReachError, Value, fraction, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.precision import working_precision
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import N, alpha, j, p, u, v, y, z

theta = sp.Symbol("theta", real=True)

INSIDE = (y > 0) & (y < 1)
AMS_FORMULA = sp.log(y) * sp.log(sp.log(p) / sp.log(y)) + sp.log(y / p)
CRUDE_FORMULA = y * sp.log(y / p) + (1 - y) * sp.log((1 - y) / (1 - p))


def by_cases(left: sp.Expr, inside: sp.Expr, at_0: sp.Expr, at_1: sp.Expr) -> list[Any]:
    """A function of y by its formula on (0, 1) and its values at the ends. Beyond, it is +∞."""
    below = y <= 0 if at_0 is sp.oo else y < 0
    above = y >= 1 if at_1 is sp.oo else y > 1
    ends = ((0, at_0), (1, at_1))
    return [
        sp.Implies(INSIDE, sp.Eq(left, inside)),
        *(sp.Eq(left.xreplace({y: end}), value) for end, value in ends if value is not sp.oo),
        sp.Implies(below | above, sp.Eq(left, sp.oo)),
    ]


class Rate(Paper):
    """The rate I(y) of AMS, as a SymPy function.

    Write it as `Rate(y, p)`. It stays as it is on symbols, and `evalf` gives its digits on
    numbers. Outside the values that the estimate can take, it is +∞.

    Parameters
    ----------
    y : sympy.Expr or number
        A value of the estimate.
    p : sympy.Expr or number
        The probability, between 0 and 1.

    Examples
    --------
    >>> from sympy import Rational
    >>> from amsproof.symbolic import Rate
    >>> Rate(Rational(1, 100), Rational(1, 1000)).evalf(6)
    0.435349
    """

    nargs = 2
    parameters = (y, p)
    notation = ("I<^>(<y>)", "I<^>(<y>)")
    meaning = "log y·log(log p/log y) + log(y/p) on (0, 1), −log p at 1, and +∞ elsewhere"
    domain = (p < 1,)
    along = y
    smooth = (y > 0, y < 1)
    values = "extended"

    @classmethod
    def rules(cls) -> list[Formula]:
        return by_cases(cls(y, p), AMS_FORMULA, sp.oo, -sp.log(p))

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        # No precision would show that the formula is 0 at p.
        is_least = (
            isinstance(given[0], fmpq) and isinstance(given[1], fmpq) and given[0] == given[1]
        )
        return fmpq(0) if is_least else super().compute(ev, *given)


class PrintedRate(Rate):
    notation = ("I°(<y>)", r"I^{\circ}(<y>)")
    meaning = "the rate as the preprint prints it: the same, but +∞ at 1"

    @classmethod
    def rules(cls) -> list[Formula]:
        return by_cases(cls(y, p), AMS_FORMULA, sp.oo, sp.oo)


class CrudeRate(Rate):
    """The rate of crude Monte Carlo, as a SymPy function.

    Write it as `CrudeRate(y, p)`. It stays as it is on symbols, and `evalf` gives its digits on
    numbers. Outside the values that the estimate can take, it is +∞.

    Parameters
    ----------
    y : sympy.Expr or number
        A value of the estimate.
    p : sympy.Expr or number
        The probability, between 0 and 1.

    Examples
    --------
    >>> from sympy import Rational
    >>> from amsproof.symbolic import CrudeRate
    >>> CrudeRate(Rational(1, 100), Rational(1, 1000)).evalf(6)
    0.0140665
    """

    notation = ("𝓘<^>(<y>)", r"\mathcal{I}<^>(<y>)")
    meaning = "y·log(y/p) + (1 − y)·log((1 − y)/(1 − p)) on [0, 1], and +∞ elsewhere"

    @classmethod
    def rules(cls) -> list[Formula]:
        return by_cases(cls(y, p), CRUDE_FORMULA, -sp.log(1 - p), -sp.log(p))


class FixedRate(Paper):
    parameters = (y, p, N)
    notation = ("I_{<N>}(<y>)", "I_{<N>}(<y>)")
    meaning = "the least sum of N crude rates, each for p^(1/N), at points whose product is y"
    domain = (p < 1,)
    values = "extended"

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        from amsproof import rates

        rate = rates.fixed_levels(fraction(given[0]), fraction(given[1]), whole(given[2]))
        return (
            rate
            if values.is_infinite(rate) and rate > 1e300
            else ev.approximate(values.rough(rate))
        )


class Turn(Paper):
    parameters = (theta, v)
    notation = ("g<^>(<theta>; <v>)", "g<^>(<theta>;<v>)")
    meaning = "the integral of log(1 + θ/(1 − s)) over s from 0 to v"
    domain = (v >= 0, v < 1, theta > v - 1)
    along = theta

    @classmethod
    def rules(cls) -> list[Formula]:
        top, rest = 1 + theta, 1 + theta - v
        closed = top * sp.log(top) - rest * sp.log(rest) + (1 - v) * sp.log(1 - v)
        return [sp.Eq(cls(theta, v), closed)]


def proportional(turns: Any) -> sp.Expr:
    """I_α at y = (1 − α)^turns·(1 − u)."""
    return Supremum(turns * Turn(theta, alpha) + Turn(theta, u) + theta * sp.log(p), theta)


class ProportionalRate(Paper):
    parameters = (y, p, alpha)
    notation = ("I_{<alpha>}<^>(<y>)", "I_{<alpha>}<^>(<y>)")
    meaning = (
        "the supremum over θ of j·g(θ; α) + g(θ; u) + θ·log p, where y = (1 − α)^j·(1 − u) with j "
        "whole and 0 ≤ u < α"
    )
    domain = (p < 1, alpha < 1, y > 0, y < 1)
    along = y

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        point = dict(zip(cls.parameters, given, strict=True))
        if point[alpha] * 10**13 < 1:
            raise OutOfReachError
        # The formula is continuous where j jumps, so a ball across a jump may take either j.
        turns = values.ball(ev(sp.log(y) / sp.log(1 - alpha), point)).lower().floor()
        point[j] = ev(sp.Integer(max(0, int(turns.unique_fmpz()))), {})
        point[u] = ev(1 - y / (1 - alpha) ** j, point)
        with working_precision(ctx.prec + 100):  # g(θ; α) cancels if α is small
            return ev(proportional(j if point[j] else 0), point)

    @classmethod
    def derivative(cls, ev: Evaluator, order: int, *given: Value) -> Value:
        place, *rest = given  # steps in proportion to y, which may be tiny
        found = ev.differences(
            lambda share: cls.compute(ev, place * share, *rest), fmpq(1), order, 10
        )
        return found / place**order


class Normal(Paper):
    parameters = (z,)
    notation = ("Φ(<z>)", r"\Phi\left(<z>\right)")
    meaning = "the standard normal distribution function"

    @classmethod
    def rules(cls) -> list[Formula]:
        return [sp.Eq(cls(z), (1 + sp.erf(z / sp.sqrt(2))) / 2)]
