"""The fuzzer's judge: it looks for a point that refutes a statement, and in doubt finds none."""

import math
from itertools import product
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, fmpq
from sympy.core.relational import Relational

from amsproof.logic.search.trials import trial
from amsproof.logic.terms.binding import BINDERS, free
from amsproof.logic.terms.chance import Random
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.sealed import seal
from amsproof.logic.values.arithmetic import (
    OutOfReachError,
    UndefinedError,
    ball,
    is_infinite,
    is_zero,
)
from amsproof.logic.values.evaluation import ACCEPTS, Evaluator, exact
from amsproof.logic.verdicts import Verdict
from amsproof.precision import UnresolvedError, working_precision
from amsproof.symbolic.symbols import p, understood

_GAP, _SIZE = sp.Dummy("gap"), sp.Dummy("size", positive=True)
MISSING = sp.Subs(1 / _GAP, _GAP, 0)  # undefined, in a way that SymPy does not simplify

_NUMBERS = [sp.S(each) for each in (0, 1, -1, 2, -2, 3, -3, 4, 7, -6)]
_NUMBERS += [sp.Rational(top, 2) for top in (1, -1, 3, -3, -5)] + [sp.Rational(1, 10)]
_KINKS = (sp.Piecewise, sp.floor, sp.ceiling, sp.Abs, sp.Min, sp.Max)


class Refutation(NamedTuple):
    point: str
    sides: list[str]


def with_truths(term, truths):
    """The term with the known value of each piece in its place, and nothing simplified."""
    if term in truths:
        return sp.Subs(truths[term], _GAP, 0)
    args = tuple(with_truths(each, truths) for each in term.args)
    if isinstance(term, sp.Limit) and term.args[2].is_finite and str(term.args[3]) != "+-":
        # The evaluator takes a complex limit at a finite place for undefined, but not one at ∞.
        body, symbol, end, side = args
        near = end + int(f"{side}1") / _SIZE
        return term.func(sp.Subs(body, symbol, near), _SIZE, sp.oo)
    if args == term.args:
        return term
    if isinstance(term, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Min | sp.Max | Relational):
        return term.func(*args, evaluate=False)
    return term.func(*args)


def _pool(symbol, numbers):
    kinds = ("integer", "positive", "negative", "nonnegative", "nonpositive", "nonzero")
    needs = [f"is_{kind}" for kind in kinds if getattr(symbol, f"is_{kind}")]
    found = [exact(each) for each in numbers if all(getattr(each, need) for need in needs)]
    if symbol == p:
        return [each for each in found if each < 1]
    return found if symbol.is_real else [*found[:5], acb(0, 1), acb(-1, -1), acb(0, -4)]


def points(formula, rng, count):
    """Points on a small grid. It has the formula's own numbers, where poles and ends lie."""
    if formula.has(Random):  # a mean costs more as n and a grow
        numbers = [*_NUMBERS[:6], sp.S.Half]
    else:
        own = sorted(each for each in formula.atoms(sp.Rational) if abs(each) < 9 and each.q < 9)
        numbers = list(dict.fromkeys([*_NUMBERS, *own, *(-each for each in own)]))
    symbols = sorted(free(formula), key=sp.default_sort_key)
    pools = [_pool(each, numbers) for each in symbols]
    if math.prod(map(len, pools)) <= count:
        rows = list(product(*pools))
    else:  # the first of each pool are the likeliest to be special
        rows = [[pool[int(len(pool) * rng.random() ** 2)] for pool in pools] for _ in range(count)]
    for row in rows:
        yield dict(zip(symbols, row, strict=True))


def value(term, point, ev=None):
    """The value of a term, or None."""
    try:
        with working_precision(100):
            found = (ev or Evaluator(10))(term, point)
    except (UndefinedError, OutOfReachError, UnresolvedError):
        return None
    return found if is_infinite(found) or ball(found).is_finite() else None


def _is_moderate(relation, point, ev):
    """Whether no part is so small or so large that sides could differ unseen."""
    if relation.has(*BINDERS):
        return False
    for part in relation.atoms(sp.exp, sp.Pow, sp.factorial, sp.binomial, Named):
        found = fmpq(0) if part == MISSING.expr else value(part, point, ev)
        if found is None or is_infinite(found):
            return False
        if not (is_zero(found) or arb(1e-9) < abs(ball(found)) < arb(1e9)):
            return False
    return True


def _judged(relation, point, ev):
    """True, False (undefined too) or None for unsure; and the trial."""
    found = trial(relation, point, ev)
    if found.verdict is Verdict.FAILS:
        has_two_sides = any(str(each.args[3]) == "+-" for each in relation.atoms(sp.Limit))
        if has_two_sides and any("not real" in str(each) for each in found.sides):
            return None, found  # as in `with_truths`
        if found.is_proved or any(isinstance(e, str) or is_infinite(e) for e in found.sides):
            return False, found
        # Two rules of quadrature can agree by chance on a step.
        is_kinked = any(each.has(*_KINKS) for each in relation.atoms(sp.Integral))
        left, right = map(ball, found.sides)
        margin = (0.2 if is_kinked else 1e-4) * (1 + abs(left) + abs(right))
        return (False if abs(left - right) > margin else None), found
    if found.is_tie or (found.verdict is Verdict.HOLDS and found.error):
        is_equal = found.is_proved and _is_moderate(relation, point, ev)
        return (0 in ACCEPTS[relation.rel_op] if is_equal else None), found
    return (True if found.verdict is Verdict.HOLDS else None), found


def meets(condition, point, ev):
    """Whether a hypothesis is surely defined and true."""
    if isinstance(condition, sp.And | sp.Or):
        join = all if isinstance(condition, sp.And) else any
        return join(meets(each, point, ev) for each in condition.args)
    if isinstance(condition, Relational):
        return _judged(condition, point, ev)[0] is True
    return condition is sp.true


def refutation(goal, truths, rng, count):
    """A point that meets the hypotheses, where the relation is false or a side is undefined."""
    statement, ev = understood(goal), Evaluator(10)
    truths = {seal(piece): truth for piece, truth in truths.items()}  # as the statement has them
    hypotheses = [with_truths(each, truths) for each in statement.hypotheses]
    relation = with_truths(statement.relation, truths)
    for point in points(sp.Tuple(goal, relation, *hypotheses), rng, 4 * count):
        if all(meets(each, point, ev) for each in hypotheses):
            verdict, found = _judged(relation, point, ev)
            if verdict is False:
                place = ", ".join(f"{symbol} = {at}" for symbol, at in point.items())
                why = "divides by 0" + ", or has no limit" * relation.has(MISSING)
                return Refutation(place, [e.replace("divides by 0", why) for e in found.shown()])
            if not (count := count - 1):
                break
    return None


def as_number(found):
    """A simple exact number that a value may be, or None."""
    if found is None or isinstance(found, acb):
        return None
    if is_infinite(found):
        return sp.S(found)
    if isinstance(found, fmpq):
        return sp.Rational(int(found.p), int(found.q)) if found.height_bits() < 40 else None
    return sp.Rational(round(12 * float(found)), 12) if abs(found) < 10**6 else None
