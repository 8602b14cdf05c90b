"""The errors that are smaller than a large deviation, for every k = o(n)."""

from collections.abc import Sequence

import sympy as sp
from flint import fmpq

from amsproof.claims.beyond.second_proof import Sublinear, growth, s, two_sided_bound
from amsproof.claims.engine import derived
from amsproof.claims.paper.fluctuations import (
    SPAN,
    central_limit_from,
    central_limit_goal,
    cumulant_from_ends,
    log_normal_cumulant,
    log_normal_from,
    log_normal_goal,
)
from amsproof.claims.paper.lemmas import log_keeps_order, log_tangent
from amsproof.claims.paper.notation import Goal, lim, where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import (
    algebra,
    between,
    cases,
    from_slope,
    gartner_ellis,
    squeeze,
    supremum,
)
from amsproof.logic.terms.chance import Indicator, Mean, RateOf
from amsproof.logic.terms.kinds import Formula, Term, equal, relate
from amsproof.logic.terms.named import Supremum
from amsproof.logic.values.arithmetic import Value, fraction, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import a, beta, i, n, p, t, u, v, y, z
from amsproof.symbolic.variables import Estimate


def _near(span: Term, rate: Term, power: Term) -> list[Term]:
    """An end of the second proof lies between these. They are multiplied out, so sizes cancel."""
    main = (span * power**2 / rate - span * power / rate) / 2
    return [main, main * sp.exp(4 / rate - 2 * power / rate)]


def _both(terms: Sequence[Term], sign: str) -> Formula:
    return sp.And(*(relate(each, sign, y) for each in terms))


def _taylor(d: Derivation) -> list[Fact]:
    """That an end is at least y, or at most y, if both terms near it are: by Taylor–Lagrange."""
    bend, far = s * (s - 1), sp.exp((2 - s) * t)
    inside, found = (u > 0) & (u <= 1) & (sp.log(u) >= -t), []
    order = log_keeps_order(d, (u ** (s - 2), far), (far, u ** (s - 2)))
    reach = d.show(
        "by a tangent of log",
        where(v >= 2, relate(sp.log(1 - 1 / v), ">=", -2 / v)),
        algebra(log_tangent(d, v / (v - 1))),
    )
    bends = [bend, bend * far.subs(t, 2 / v)]
    integrals = (s - s * u ** (s - 1), 1 - u), (u**s - 1 + s * (1 - u), (1 - u) ** 2 / 2)
    for sign in (">=", "<="):
        bounded = inside & _both([bend, bend * far], sign)
        fact = d.show(
            "the second derivative of u^s lies between its values at 1 and at exp(−t)",
            where(bounded, relate(bend * u ** (s - 2), sign, y)),
            algebra(order),
        )
        for rest, term in integrals:
            fact = d.show(
                "integrate that from 1",
                where(bounded, relate(rest, sign, y * term)),
                from_slope(u, 1, algebra(), algebra(fact.at({u: between(u)}))),
            )
        fact = d.show(
            "divide by 1 − u",
            where(bounded & (u < 1), relate((u**s - 1) / (1 - u) + s, sign, y * (1 - u) / 2)),
            algebra(fact),
        )
        fact = d.show(
            "at u = 1 − 1/v, that bounds the factor of the second proof at the rate v",
            where(
                (v >= 2) & _both(bends, sign),
                relate(growth(v, s) + s, sign, y / (2 * v)),
            ),
            algebra(fact.at({u: 1 - 1 / v, t: 2 / v}), reach),
        )
        same = equal(Indicator(relate(a * u / v, sign, y)), Indicator(relate(u, sign, v * y / a)))
        factor = d.show("a positive factor keeps the order", where(v > 0, same), algebra()).stated
        pairs = *((each, 2 * v) for each in bends), (growth(v, s) + s, 1)
        scaled = algebra(fact.at({y: 2 * v * y / a}), [factor.at({u: e, v: by}) for e, by in pairs])
        named = (v >= 2) & sp.Eq(z, v) & _both(_near(a, z, s), sign)
        goal = where(named, relate(a * (growth(v, s) + s), sign, y))
        rule = cases(sp.Eq(z, v), by=scaled)
        found.append(
            d.show("and so that end of the proof, however its rate is written", goal, rule)
        )
    return found


def _end(
    d: Derivation,
    taylor: Sequence[Fact],
    end: tuple[Term, Term, Term],
    factored: Term,
    limit: tuple[sp.Symbol, Term],
    known: Sequence[Fact],
    once: Sequence[Formula],
) -> Fact:
    """The `limit`, as (symbol, value), of the `end` with this (span, rate, power).

    `factored` is the rate again, as a product whose factors have known limits or cancel.
    """
    (span, rate, power), (size, value) = end, limit
    near = _near(span, factored, power)
    low, high = (kind(*near, evaluate=False) for kind in (sp.Min, sp.Max))
    at = {a: span, s: power, v: rate, z: factored}
    bounds = [each.at({**at, y: bound}) for each, bound in zip(taylor, (low, high), strict=True)]
    return d.show(
        "the limit of one end",
        equal(lim(span * (growth(rate, power) + power), size), value),
        squeeze(low, high, known, once=once, by=algebra(bounds)),
    )


_K = Sublinear(n, beta)
_TINY = Estimate(n, _K, SPAN, 0)


@derived(
    "sublinear-fluctuations",
    "The typical errors for every k = o(n)",
    statement="The central limit theorem, and the log-normal law of p̂/p when −log p is σ²n, still "
    "hold if k grows with n, as long as it grows more slowly than n.",
    scope="every k = o(n); all z, σ, y; 0 < p < 1",
    uses=[two_sided_bound],
    goals=[central_limit_goal(_K), log_normal_goal(_TINY)],
)
def fluctuations(d: Derivation, normal: Goal, log_normal: Goal) -> None:
    taylor, small = _taylor(d), d.definition(Sublinear)

    def slow_end(span: Term, power: Term, value: Term) -> Fact:
        end, factored = (span, n - _K + 1, power), n * (1 - _K / n + 1 / n)
        return _end(d, taylor, end, factored, (n, value), small, [_K < n])

    end = slow_end(-sp.log(p), s * sp.sqrt(n), -sp.log(p) * s**2 / 2)
    central_limit_from(d, _K, normal, [end, *small])
    cumulant = log_normal_cumulant(_TINY)
    end = slow_end(SPAN, s, cumulant.rhs)
    shown = cumulant_from_ends(d, _TINY, sp.S.One, cumulant, [end, *small])
    log_normal_from(d, _TINY, shown, log_normal, *small)


class Scale(Paper):
    """Any such sequence. Only a test reads β, which sets the power of i that it falls like."""

    parameters = (i, beta)
    notation = ("ε_{<i>}", r"\varepsilon_{<i>}")
    meaning = "any sequence of positive numbers that tends to 0"
    values = "positive"

    @classmethod
    def rules(cls) -> list[Formula]:
        return [equal(lim(cls(i, beta), i), 0)]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        speed, shape = given
        return fmpq(1, int(whole(speed) ** float(fraction((3 + shape / (1 + shape)) / 4))))


class Kept(Paper):
    parameters = (i, beta)
    notation = ("m_{<i>}", "m_{<i>}")
    meaning = "any sequence of whole numbers, at least 1, for which m_i·ε_i²/i tends to 1"
    values = "whole"
    is_above_0 = True

    @classmethod
    def rules(cls) -> list[Formula]:
        return [equal(lim(cls(i, beta) * Scale(i, beta) ** 2 / i, i), 1)]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return given[0] / Scale.compute(ev, *given) ** 2


class Redrawn(Kept):
    notation = ("k_{<i>}", "k_{<i>}")
    meaning = "any sequence of whole numbers, at least 1, for which k_i/m_i tends to 0"

    @classmethod
    def rules(cls) -> list[Formula]:
        return [equal(lim(cls(i, beta) / Kept(i, beta), i), 0)]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return Sublinear.compute(ev, Kept.compute(ev, *given), given[1])


_SCALE, _KEPT, _REDRAWN = (each(i, beta) for each in (Scale, Kept, Redrawn))
_RUN = Estimate(_KEPT + _REDRAWN, _REDRAWN, a, 0)
_ERROR = (sp.log(_RUN) + a) / _SCALE


@derived(
    "moderate-deviations",
    "Moderate deviations",
    statement="Take any scales ε_i that tend to 0. Let the i-th run keep m_i replicas at each "
    "iteration and redraw k_i, so that n = m_i + k_i, where k_i/n tends to 0 and nε_i²/i to 1. "
    "Then log(p̂/p)/ε_i obeys a large deviations principle of speed i, with a normal law's rate.",
    scope="every ε → 0 and k = o(n), along runs whose speed nε² is about 1, 2, 3, …; all a, z",
    uses=[two_sided_bound],
    goals=[equal(RateOf(_ERROR, i, z), z**2 / (2 * a))],
)
def moderate(d: Derivation, rate: Goal) -> None:
    taylor, known = _taylor(d), d.definition(Scale, Kept, Redrawn)
    # A limit is found only for a whole part of a term, and the moduli keep each product whole.
    ratio, share = (sp.Abs(e, evaluate=False) for e in (_KEPT * _SCALE**2 / i, _REDRAWN / _KEPT))
    kept, cumulant = ratio * i / _SCALE**2, a * s**2 / 2
    grows = equal(lim(1 / (_KEPT + _REDRAWN), i), 0)
    known.append(d.show("n grows without bound", grows, squeeze(0, 1 / kept, known)))
    both, once = [], [_KEPT > 0, _REDRAWN > 0]
    for more, over in ((_REDRAWN, share), (1, 1 / kept)):
        end = (a / i, _KEPT + more, s * i / _SCALE)
        both.append(_end(d, taylor, end, kept * (1 + over), (i, cumulant), known, once))
    goal = equal(lim(sp.log(Mean(sp.exp(i * s * _ERROR))) / i, i), cumulant)
    limit = cumulant_from_ends(d, _RUN, i / _SCALE, goal, [*both, *known], speed=i)
    legendre = Supremum(s * z - cumulant, s)
    transform = d.show(
        "that limit is smooth on the whole line",
        equal(RateOf(_ERROR, i, z), legendre),
        gartner_ellis(cumulant, s, algebra(limit)),
    )
    top = d.show(
        "the top of a parabola",
        equal(legendre, z**2 / (2 * a)),
        supremum(z / a, algebra(), algebra()),
    )
    d.show("which is the rate", rate, algebra(transform, top))
