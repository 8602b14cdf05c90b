"""The laws behind the random variables, each that of one whole number: its index."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from flint import arb, fmpq

from amsproof.logic.values import arithmetic as values
from amsproof.logic.values.arithmetic import OutOfReachError, Value, ball, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.logic.values.probability import Envelope, Law
from amsproof.symbolic.routes import log_count, masses, threshold

_MOST_COUNTS = 4096
_PERIOD = 32
_SMALL_SAMPLE = 10**4 + 10


def _tails(_: Evaluator, size: Value, killed: Value, span: Value, index: int) -> Any:
    from amsproof.law import contour

    return contour.log_tails(whole(size), whole(killed), threshold(size, span), np.array(index))


@dataclass(frozen=True)
class CountLaw(Law):
    ev: Evaluator
    size: Value
    killed: Value
    span: Value
    top = 2**61

    def log_tail(self, index: int, upper: bool) -> Value:
        if not self.ev.floats:
            return log_count(self.size, self.killed, self.span, index)[1 + upper]
        self.ev.work += 1
        log = float(
            self.ev.remembered(_tails, self.size, self.killed, self.span, index)[int(upper)]
        )
        return log if math.isinf(log) else self.ev.approximate(values.rough(log))

    def mean(self, f: Callable[[int], Value]) -> Value:
        return self.mean_within(f, lambda _: [arb(1)])

    def mean_within(self, f: Callable[[int], Value], envelope: Envelope) -> Value:
        if values.is_zero(self.span):
            return f(0)
        if self.size * self.span > (_MOST_COUNTS // 8 if self.ev.is_thrifty else _MOST_COUNTS):
            raise OutOfReachError
        total, weight = arb(0), arb(0)
        small = arb(10) ** -(15 if self.ev.floats else self.ev.digits + 5)
        for end in range(64, _MOST_COUNTS + 1, 64):
            found = self.ev.remembered(masses, self.size, self.killed, self.span, end - 64, 64)
            terms = [ball(mass * f(count)) for count, mass in enumerate(found, end - 64)]
            total, weight = total + sum(terms), weight + sum(map(abs, terms))
            if end > self.size * self.span and not abs(terms[-1]) > small * weight:
                rest = self._beyond(end, envelope)
                if rest < small * weight or (rest < small**4 and not weight > 0):
                    return total + arb(0, rest.upper())
        raise OutOfReachError

    def _beyond(self, count: int, envelope: Envelope) -> Any:
        """An estimate of the terms from this count on. M has lighter tails than Poisson(na)."""
        mean, total = ball(self.size * self.span), arb(0)

        def highest(first: int) -> list[arb]:
            """Over a period of C, which is k counts. A few must do if that is long."""
            k = whole(self.killed)
            counts = range(first, first + k) if k <= _PERIOD else range(first, first + 4)
            rows = map(envelope, counts)
            return [reduce(arb.max, each) for each in zip(*rows, strict=True)]

        heights, before = highest(count), None
        for _ in range(100):
            tail = (count - mean - count * (count / mean).log()).exp()  # Chernoff's
            count += 4 + count // 16
            earlier, heights = heights, highest(count)
            # Between two counts the corrector may be n times larger, or smaller.
            terms = [tail * self.size * a.max(b) for a, b in zip(earlier, heights, strict=True)]
            total += sum(terms)
            if before and all(new <= old / 4 for new, old in zip(terms, before, strict=True)):
                return 2 * total
            before = terms
        raise OutOfReachError


@dataclass(frozen=True)
class BinomialLaw(Law):
    top: int
    chance: arb

    def _log_mass(self, hits: int) -> arb:
        ways = (
            arb(self.top + 1).lgamma() - arb(hits + 1).lgamma() - arb(self.top - hits + 1).lgamma()
        )
        return ways + hits * self.chance.log() + (self.top - hits) * (-self.chance).log1p()

    def log_tail(self, index: int, upper: bool) -> Value:
        if self.top <= 300:
            return self.mean(lambda hits: int((hits > index) == upper)).log()
        # Away from the mode the masses fall at least as fast as a geometric series.
        odds = self.chance / (1 - self.chance)
        outward = bool(index + 1 > self.top * self.chance)
        first = index + outward
        ratio = (
            odds * (self.top - first) / (first + 1)
            if outward
            else first / (odds * (self.top - first + 1))
        )
        log = self._log_mass(first) + arb(0).union(-(-ratio).log1p())
        return log if outward == upper else (-log.upper().exp().union(arb(0))).log1p()

    def mean(self, f: Callable[[int], Value]) -> Any:
        if self.top > _SMALL_SAMPLE:
            raise OutOfReachError
        mass, total, odds = self._log_mass(0).exp(), arb(0), self.chance / (1 - self.chance)
        for hits in range(self.top + 1):
            total, mass = total + mass * f(hits), mass * odds * (self.top - hits) / (hits + 1)
        return total


def _binomial_logs(_: Evaluator, size: int, chance: arb) -> tuple[Any, Any, Any]:
    """The logs of the masses, of the lower tails and of the upper tails, in floats."""
    from scipy import stats

    logs = stats.binom.logpmf(np.arange(size + 1), size, float(chance))
    above = np.append(np.logaddexp.accumulate(logs[:0:-1])[::-1], -np.inf)
    return logs, np.logaddexp.accumulate(logs), above


@dataclass(frozen=True)
class ProductLaw(Law):
    """The product of independent binomial counts: `chances` has (chance, how many have it)."""

    ev: Evaluator
    size: int
    chances: list[tuple[arb, int]]

    @property
    def top(self) -> int:  # type: ignore[override]
        if (levels := sum(count for _, count in self.chances)) > 2:
            raise OutOfReachError
        return int(self.size**levels)

    def log_tail(self, index: int, upper: bool) -> Value:
        from scipy import special

        first, *second = (chance for chance, count in self.chances for _ in range(count))
        if not second:
            return BinomialLaw(self.size, first).log_tail(index, upper)
        if self.size > 2 * 10**5:
            raise OutOfReachError
        hits = np.arange(self.size + 1)
        one = self.ev.remembered(_binomial_logs, self.size, first)[0]
        _, *tails = self.ev.remembered(_binomial_logs, self.size, *second)
        most = np.minimum(index // np.maximum(hits, 1), self.size)
        most[0] = self.size
        log = float(special.logsumexp(one + tails[upper][most]))
        return self.ev.approximate(arb(log, 1e-13 * self.size + 1e-11))

    def moment(self, power: int) -> Value:
        """Of the product of the shares."""

        from scipy import stats

        def one(chance: arb) -> Value:
            if self.size <= 200:
                return BinomialLaw(self.size, chance).mean(
                    lambda hits: fmpq(hits, self.size) ** power
                )
            if self.size > _SMALL_SAMPLE:
                raise OutOfReachError
            hits = np.arange(self.size + 1)
            total = stats.binom.pmf(hits, self.size, float(chance)) @ (hits / self.size) ** power
            return self.ev.approximate(float(total) * arb(1, 1e-12))

        return math.prod(one(chance) ** count for chance, count in self.chances)


@dataclass(frozen=True)
class ScoreLaw(Law):
    """The score on a grid of step 2^−160."""

    ev: Evaluator
    survival: Callable[[Value], Value]
    top = 2**200
    is_grid = True

    @staticmethod
    def place(index: int) -> fmpq:
        return fmpq(index + 1, 2**160)

    def log_tail(self, index: int, upper: bool) -> Value:
        above = self.survival(arb(self.place(index)).union(arb(self.place(index + 1))))
        return self.ev.approximate(values.log(above if upper else 1 - above))
