"""Random variables. Each is a function of an index whose law is known: for AMS, the count M."""

from typing import Any, ClassVar

import sympy as sp
from flint import fmpq

from amsproof.symbolic import values
from amsproof.symbolic.evaluation import Evaluator, Point
from amsproof.symbolic.functions import Gamma, threshold
from amsproof.symbolic.laws import BinomialLaw, CountLaw, Law, ProductLaw, ScoreLaw
from amsproof.symbolic.named import Named
from amsproof.symbolic.symbols import N, a, beta, k, m, n, p, x, y
from amsproof.symbolic.values import OutOfReachError, UndefinedError, Value, ball, whole


class Random(Named):
    is_random = True
    monotone: ClassVar[bool] = True  # in its index

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> Law:
        raise NotImplementedError

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        raise NotImplementedError

    def value_at(self, ev: Evaluator, point: Point) -> Value:
        if self.args not in point:
            raise UndefinedError("has a random variable outside any probability or mean")
        return self.outcome(*point[self.args])


class _Run(Random):
    """A quantity of one run of AMS from the level x to the threshold a."""

    parameters = (n, k, a, x)
    domain = Gamma.domain

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> Law:
        size, killed, end, start = given
        threshold(size, end - start)
        return CountLaw(ev, size, killed, end - start)


class Iterations(_Run):
    notation = ("J", "J")
    meaning = "the number of iterations of a run"
    values = "whole"

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return fmpq(index // whole(given[1]))


class Waiting(_Run):
    notation = ("L", "L")
    meaning = "the number of replicas that lie below a when the run stops, from 0 to k − 1"
    values = "whole"
    monotone = False

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return fmpq(index % whole(given[1]))


class Count(_Run):
    notation = ("M", "M")
    meaning = "kJ + L, the number of replicas that ever fell below a"
    values = "whole"

    @classmethod
    def rules(cls) -> list[Any]:
        run = cls.parameters
        return [sp.Eq(cls(*run), k * Iterations(*run) + Waiting(*run))]

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return fmpq(index)


class Corrector(_Run):
    notation = ("C", "C")
    meaning = "1 − L/n, the share of replicas past a when the run stops"
    monotone = False

    @classmethod
    def rules(cls) -> list[Any]:
        return [sp.Eq(cls(*cls.parameters), 1 - Waiting(*cls.parameters) / n)]

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return 1 - Waiting.outcome(index, *given) / given[0]


class Estimate(_Run):
    notation = ("p̂", r"\hat{p}")
    meaning = "C(1 − k/n)^J, the estimate that AMS gives"
    values = "positive"

    @classmethod
    def rules(cls) -> list[Any]:
        run = cls.parameters
        return [sp.Eq(cls(*run), Corrector(*run) * (1 - k / n) ** Iterations(*run))]

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        share = values.power(1 - given[1] / given[0], Iterations.outcome(index, *given))
        return Corrector.outcome(index, *given) * share


class Crude(Random):
    parameters = (n, p)
    notation = ("p̄", r"\bar{p}")
    meaning = "the crude Monte Carlo estimate: the share of n independent draws that pass a"
    domain = (p < 1,)

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> Law:
        return BinomialLaw(whole(given[0]), ball(given[1]))

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return index / given[0]


class Passing(Named):
    """Any sequence of levels. Only a test reads β, which spaces them."""

    parameters = (m, N, p, beta)
    notation = ("S_{<m>}", "S_{<m>}")
    meaning = "P(X > a_m), for any levels 0 = a₀ < a₁ < … < a_N = a"
    domain = (m <= N, p < 1)
    values = "positive"

    @classmethod
    def rules(cls) -> list[Any]:
        return [sp.Eq(cls(0, N, p, beta), 1), sp.Eq(cls(N, N, p, beta), p)]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        place, levels, chance, spacing = given
        return values.power(chance, values.power(place / levels, spacing))


class Fixed(Random):
    parameters: ClassVar[tuple[sp.Symbol, ...]] = (n, N, p, beta)
    notation = ("p̂_{<N>}", r"\hat{p}_{<N>}")
    meaning = "the estimate (2) from N fixed levels, with n independent draws at each"
    domain = (p < 1,)

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> ProductLaw:
        size, levels, *rest = given
        if levels > 100:
            raise OutOfReachError
        ends = [Passing.compute(ev, fmpq(at), levels, *rest) for at in range(whole(levels) + 1)]
        shares = [(ball(ends[at + 1] / ends[at]), 1) for at in range(whole(levels))]
        return ProductLaw(ev, whole(size), shares)

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return index / given[0] ** whole(given[1])


class Even(Fixed):
    parameters = (n, N, p)
    notation = ("p̃_{<N>}", r"\tilde{p}_{<N>}")
    meaning = "the same estimate when each level has the conditional probability p^(1/N)"

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> ProductLaw:
        size, levels, chance = given
        return ProductLaw(ev, whole(size), [(ball(chance) ** (1 / levels), whole(levels))])


class Survival(Named):
    """Any continuous law on (0, ∞). Only a test reads β, the shape of a Weibull law."""

    parameters = (y, beta)
    notation = ("S(<y>)", "S(<y>)")
    meaning = "P(X > y), for any continuous law of the score X, at a y where it is positive"
    domain = (y >= 0,)
    values = "positive"

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return values.exp(-values.power(*given))


class Score(Random):
    parameters = (beta,)
    notation = ("X", "X")
    meaning = "the score of one replica"
    values = "positive"

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> Law:
        return ScoreLaw(ev, lambda at: Survival.compute(ev, at, *given))

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return ScoreLaw.place(index)
