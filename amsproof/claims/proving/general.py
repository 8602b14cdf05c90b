"""General facts, each derived when first needed: bounds on exp and log, and Jensen's inequality."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import permutations

import sympy as sp

from amsproof.claims.paper.notation import RUN, where
from amsproof.claims.proving.library import curved, defined
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.kernel.language import StuckError
from amsproof.logic.tactics import algebra, between, cases, from_slope, outcome, pointwise
from amsproof.logic.terms.chance import Indicator, Mean
from amsproof.logic.terms.kinds import Node, Term, equal, relate
from amsproof.symbolic.functions import Gamma
from amsproof.symbolic.symbols import a, k, lam, n, u, v, x
from amsproof.symbolic.variables import Estimate

s, mu, theta = sp.symbols("s mu theta", real=True)
EXP, LOG, POWER = (f"the tangent of {each}" for each in ("exp", "log", "a power"))
JENSEN, MARKOV = "Jensen's inequality", "Markov's inequality"
LINEAR, MONOTONE = "a mean is linear", "a mean is monotone"
PADE = "Padé's bound on exp"
NAMES = (EXP, LOG, POWER, PADE, JENSEN, MARKOV, LINEAR, MONOTONE)
ORDER = "log keeps the order"


_GENERAL = Derivation()
STEPS = _GENERAL.steps  # a proof names these, and does not repeat them
_shown = _GENERAL.show


@cache
def _exp() -> Fact:
    at_0 = _shown(EXP, sp.exp(u) >= 1 + u, algebra())
    return _shown(EXP, sp.exp(u) >= sp.exp(v) * (1 + u - v), algebra(at_0.at({u: u - v})))


@cache
def _log() -> Fact:
    return _shown(LOG, where(u > 0, sp.log(u) <= u - 1), algebra())


@cache
def _power(sign: str) -> Fact:
    goal = where((u > 0) & relate(s * (s - 1), sign, 0), relate(u**s, sign, 1 + s * (u - 1)))
    return _shown(POWER, goal, cases(u <= 1, u >= 1, by=from_slope(u, 1, algebra(), algebra())))


@cache
def _pade(sign: str) -> Fact:
    """exp(u) against (2 + u)/(2 − u), on one side of 0."""
    goal = where(relate(u, sign, 0), relate(2 + u, sign, (2 - u) * sp.exp(u)))
    slope = algebra(_exp().at({u: -between(u), v: 0}))
    return _shown(PADE, goal, from_slope(u, 0, algebra(), slope))


def closer(term: Node) -> list[Fact]:
    """Bounds on the exponentials and logs in a term, where a tangent is on the wrong side."""
    curves = [each for each in curved(term) if not each.is_Pow][:3]
    places = (each.args[0] if isinstance(each, sp.exp) else each for each in curves)
    return [_pade(sign).at({u: each}) for each in places for sign in (">=", "<=")]


@cache
def order(sign: str) -> Fact:
    """That u and v compare as their logs do."""
    same = (Indicator(relate(f(u), sign, f(v))) for f in (sp.S, sp.log))
    return _shown(ORDER, where((u > 0) & (v > 0), equal(*same)), algebra()).stated


def tangents(term: Node) -> list[Fact]:
    """The tangents that bound the curves in a term: at the origin, and at one another."""
    curves, found = curved(term), list[Fact]()
    exponents = [each.args[0] for each in curves if isinstance(each, sp.exp)][:3]
    logs = [each.args[0] for each in curves if isinstance(each, sp.log)][:3]
    powers = [each for each in curves if each.is_Pow][:2]
    wanted = [(_exp, {u: one, v: other}) for one, other in permutations([*exponents, 0], 2)]
    wanted += [(_log, {u: one / other}) for one, other in permutations([*logs, sp.S.One], 2)]
    for fact, values in wanted:
        with suppress(StuckError):  # the values are not real
            found.append(fact().at(values))
    for each in powers:
        with suppress(StuckError):
            found += [_power(sign).at({u: each.base, s: each.exp}) for sign in (">=", "<=")]
    return found


@cache
def _log_convex() -> Fact:
    """log Γ is convex in λ: Hölder's form of Jensen's inequality."""
    share, middle = (theta >= 0) & (theta <= 1), theta * u + (1 - theta) * v
    chord = relate(sp.exp(middle), "<=", theta * sp.exp(u) + (1 - theta) * sp.exp(v))
    ends = [_exp().at({u: each, v: middle}) for each in (u, v)]
    convex = _shown(JENSEN, where(share, chord), algebra(ends))
    tilts, W = (lam, mu, theta * lam + (1 - theta) * mu), Estimate(*RUN)
    one, other, mixed = (Mean(sp.exp(n * each * sp.log(W))) for each in tilts)
    scaled = relate(
        sp.exp(-middle) * mixed, "<=", theta * sp.exp(-u) * one + (1 - theta) * sp.exp(-v) * other
    )
    log = n * sp.log(outcome(W))
    at_w = convex.at({u: lam * log - u, v: mu * log - v})
    means = _shown(JENSEN, where(share, scaled), pointwise(algebra(at_w)))
    first, second, third = (sp.log(Gamma(n, k, each, a, x)) for each in tilts)
    bound = theta * first + (1 - theta) * second
    facts = means.at({u: first, v: second}), order("<=").at({u: third.args[0], v: sp.exp(bound)})
    return _shown(JENSEN, where(share, relate(third, "<=", bound)), algebra(defined(Gamma), facts))


def log_convexity(transforms: list[Term]) -> Iterator[Fact]:
    """For each three values of Γ that differ only in λ, that the middle one is below the chord."""
    for one, other, middle in permutations(transforms, 3):
        rest = {(*each.args[:2], *each.args[3:]) for each in (one, other, middle)}
        first, second, third = (each.args[2] for each in (one, other, middle))
        share = sp.cancel((third - second) / (first - second))
        is_outside = share.is_number and not 0 < share < 1
        if len(rest) == 1 and not is_outside and transforms.index(one) < transforms.index(other):
            values = dict(zip(Gamma.parameters, one.args, strict=True))
            yield _log_convex().at({**values, mu: second, theta: share})
