"""Limits, integrals, derivatives, series and suprema of a numeric function.

Each result is a ball whose radius is an estimate from how the values settle, not a proved bound.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

from flint import acb, arb, ctx, fmpq

from amsproof.logic.values.arithmetic import (
    OutOfReachError,
    UndefinedError,
    Value,
    add,
    ball,
    is_infinite,
    order,
    real,
)
from amsproof.precision import UnresolvedError

Function: TypeAlias = Callable[[Value], Value]

# A limit is read off three sizes, given here as powers of 10. The first that can be computed serve.
_LADDERS = ((24, 36, 48), (6, 9, 12), (4, 6, 8), (3, 4, 5), (2, 3, 4))


def _widened(value: Value, error: arb) -> Value:
    spread = arb(0, error.abs_upper())
    return value + (acb(spread, spread) if isinstance(value, acb) else spread)


def _trend(values: list[Value], step: int, is_far: bool = True) -> Value | None:
    """Where three values are heading, at sizes that rise by this power of 10."""
    if any(map(is_infinite, values)):
        return values[2] if all(is_infinite(v) and v == values[2] for v in values[1:]) else None
    first, second, third = map(ball, values)
    before, after = second - first, third - second
    if not (before + after).is_finite():
        return None
    # An error that falls slower than the cube root of the size could still be anywhere.
    if not abs(after) > abs(before) * arb(10) ** fmpq(-step, 3):
        # What is smaller than the last term on this ladder may not have shown yet.
        # The last step may be small by luck, as a floor wavers, so the one before counts too.
        luck = abs(before) * arb(10) ** -step
        return _widened(third, 3 * abs(after) + luck + arb(10) ** -(3 * step + 3))
    # Growth at modest sizes may still level off.
    if (
        is_far
        and abs(third) > 5
        and isinstance(after, arb)
        and before * after > 0
        and abs(after) > 0.9999 * abs(before)
    ):
        return math.inf if after > 0 else -math.inf
    return None


def _clear(value: Value) -> Value:
    """Rounding may swamp the value at a large size, where that at a smaller one is still clear."""
    if not (is_infinite(value) or ball(value).rad() < 1e-5 * (abs(ball(value)).mid() + 1)):
        raise OutOfReachError
    return value


def limit(f: Function, *, is_cheap: bool = False) -> Value:
    """The limit of f(size) as the size grows through whole numbers."""
    for ladder in _LADDERS:
        with suppress(OutOfReachError):
            values = [_clear(f(fmpq(10**power + power % 7))) for power in reversed(ladder)][::-1]
            if (found := _trend(values, ladder[1] - ladder[0], ladder[2] >= 12)) is None:
                break
            return found
    if is_cheap:  # it may settle only as a power of the log of the size
        with suppress(UndefinedError):
            values = [_clear(f((arb(10) ** 10**power).mid())) for power in (3, 6, 9)]
            if (found := _trend(values, 3)) is not None:
                return found
    raise OutOfReachError


@lru_cache(maxsize=64)
def _legendre(count: int, _precision: int) -> list[tuple[arb, arb]]:
    return [arb.legendre_p_root(count, index, weight=True) for index in range(count)]


def may_hide_a_peak(f: Function, low: Value, high: Value, pieces: int = 32) -> bool:
    """Whether, by ball arithmetic, f may be far larger between some points than at all of them."""
    if is_infinite(low) or is_infinite(high) or order(low, high) == 0:
        return False
    cuts = [ball(low + (high - low) * fmpq(2 * i + 1, 2 * pieces)) for i in range(pieces)]
    try:
        seen = max(abs(ball(f(each))).upper() for each in cuts)
        bounds = [abs(ball(f(one.union(other)))) for one, other in pairwise(cuts)]
    except (UnresolvedError, OutOfReachError):
        return False
    return bool(seen > 0 and not all(each < 1000 * seen for each in bounds))


def integral(f: Function, low: Value, high: Value, digits: int) -> Value:
    """By Gauss–Legendre rules of more and more nodes, until two agree."""
    if is_infinite(low) or is_infinite(high):
        raise OutOfReachError
    if order(low, high) == 0:
        return fmpq(0)
    middle, half, totals = ball((low + high) / 2), ball((high - low) / 2), list[Value]()
    for count in (20, 30, 48, 80, 140):
        nodes = _legendre(count, ctx.prec)
        total = half * add(*(weight * ball(f(middle + half * node)) for node, weight in nodes))
        totals.append(total)
        errors = [abs(new - old) for old, new in pairwise(totals)]
        if errors and not errors[-1] > abs(total) * arb(10) ** -digits:
            return _widened(total, errors[-1])
    # Near a pole or a kink the rules settle slowly, and their gap says nothing of their error.
    if not errors[-1] < errors[-2] / 10**4:
        raise OutOfReachError
    return _widened(total, errors[-1])


def derivative(f: Function, at: Value, count: int, bits: int) -> Value:
    """By finite differences of step about 2^−bits, which are one-sided at the end of a domain."""
    for shift in (fmpq(count, 2), fmpq(0), fmpq(count)):
        try:
            coarse, fine = (
                add(
                    *[
                        (-1) ** (count - i) * math.comb(count, i) * ball(f(at + (i - shift) * step))
                        for i in range(count + 1)
                    ]
                )
                / step**count
                for step in (fmpq(1, 2**bits), fmpq(1, 2 ** (bits + 1)))
            )
        except UndefinedError:
            if shift == count:
                raise
        else:
            break
    return _widened(fine, 3 * abs(fine - coarse))


def series(f: Function, first: int, digits: int, most: int = 1500) -> Value:
    """f(first) + f(first + 1) + …, if its terms come to fall at least geometrically."""
    total, sizes = arb(0), list[arb]()
    for index in range(first, first + most):
        term = ball(f(fmpq(index)))
        total, sizes = total + term, [*sizes[-7:], abs(term).upper()]
        falling = len(sizes) == 8 and all(b < 0.95 * a for a, b in pairwise(sizes))
        if falling and sizes[-1] < abs(total).upper() * arb(10) ** -(digits + 2):
            return _widened(total, 20 * sizes[-1])
    raise OutOfReachError


def condensed(f: Function, first: int) -> Value:
    """A wide ball round a sum of falling positive terms, or ∞, from a few terms far apart."""
    sizes = [max(first, 1) * 1000**power for power in range(4)]
    blocks = [1000 * size * ball(real(f(fmpq(size)))) for size in sizes]
    if any(each < 0 for each in (*blocks, real(f(fmpq(sizes[-1] + 1))))):
        raise OutOfReachError
    terms = [ball(real(f(fmpq(each)))) for each in (first, first + 1, *sizes[1:])]
    if any(later > terms[0].max(terms[1]) for later in terms[2:]) or terms[1] > 2 * terms[0] > 0:
        raise OutOfReachError  # they rise at first, so a peak may lie between these few
    if blocks[-1].is_zero() or blocks[-1] < blocks[-2] / 10:
        return arb(0, 2 * add(abs(ball(f(fmpq(first)))), *blocks).abs_upper())
    if blocks[-1] > 0.9999 * blocks[-2] > 0:
        return math.inf
    raise OutOfReachError


def _polished(height: Function, at: arb, tolerance: arb) -> tuple[arb, arb] | None:
    """The top of a concave function by Newton's method, and how far below it that may be."""
    step = arb(1e-4)
    for _ in range(12):
        left, middle, right = (height((at + side * step).mid()) for side in (-1, 0, 1))
        if not (bend := 2 * middle - left - right) > 0 or not bend.is_finite():
            return None
        move = (step * (right - left) / (2 * bend)).mid()
        if step <= 2 * tolerance and abs(move) < step:
            return at, bend
        at, step = (at + move).mid(), (move * move).max(tolerance).min(step).mid()
    return None


def supremum(f: Function, digits: int) -> Value:
    """The supremum of a concave function that is defined at 0. Elsewhere undefined counts as −∞."""

    def height(at: Value) -> arb:
        try:
            value = ball(real(f(at)))
        except UndefinedError:
            return arb("-inf")
        return value.mid() if value.is_finite() else arb("-inf")

    ends = []
    for side in (-1, 1):
        reach = [fmpq(0), fmpq(side)]
        while height(reach[-1]) >= height(reach[-2]):
            if len(reach) > 16:  # still rising, so the supremum is the limit on that side
                far = _trend([f(fmpq(side * 10**power)) for power in (6, 9, 12)], 3)
                if far is None:
                    raise OutOfReachError
                return far
            reach.append(2 * reach[-1])
        ends.append(arb(reach[-1]))
    low, high = ends
    golden = ((arb(5).sqrt() - 1) / 2).mid()
    inner = (low + golden * (high - low)).mid()
    best = height(inner)
    # Near the top the error is the square of the distance, so half the digits suffice.
    tolerance, has_tried = arb(10) ** -(digits // 2 + 4), False
    while abs(high - low) > tolerance:
        if abs(high - low) < 0.05 and not has_tried:
            has_tried = True
            if (found := _polished(height, inner, tolerance)) is not None:
                return _widened(ball(real(f(found[0]))), found[1])
        probe = (low + (1 - golden) * (high - low)).mid()
        value = height(probe)
        if value > best or (value == best and abs(probe) < abs(inner)):
            high, inner, best = inner, probe, value
        else:
            low, high = high, probe
    error = abs(best - height(low)) + abs(best - height(high))
    return _widened(ball(real(f(inner))), error)
