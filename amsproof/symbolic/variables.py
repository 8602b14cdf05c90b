"""Random variables. Each is a function of an index whose law is known: for AMS, the count M."""

from typing import Any, ClassVar

import sympy as sp
from flint import acb, fmpq

from amsproof.logic.terms.kinds import Formula, Relation, Term, relate
from amsproof.logic.values import arithmetic as values
from amsproof.logic.values.arithmetic import OutOfReachError, Value, ball, whole
from amsproof.logic.values.evaluation import Evaluator, Point
from amsproof.logic.values.probability import Law, Variable
from amsproof.parameters import ParameterError
from amsproof.symbolic.laws import BinomialLaw, CountLaw, ProductLaw, ScoreLaw
from amsproof.symbolic.monomials import COUNT, ONE, WAITING, Monomial, monomials
from amsproof.symbolic.named import Paper
from amsproof.symbolic.routes import gamma, joint_moment, long_run_moment, threshold
from amsproof.symbolic.symbols import N, a, beta, k, m, n, p, x, y


class _Outcome(Variable, Paper):
    """A variable that is never negative."""

    def bounds(self, outcome: Term) -> list[Relation]:
        return [relate(outcome, ">" if self.is_above_0 else ">=", 0)]


class _Run(_Outcome):
    """A quantity of one run of AMS from the level x to the threshold a."""

    parameters = (n, k, a, x)
    domain = (k < n, x >= 0, x <= a)
    source = "a run"
    nargs = (3, 4)
    marginal: ClassVar[str] = ""  # its law among those of `EstimatorLaw`

    def __new__(cls, *args: Any, x: Any = None, **options: Any) -> Any:
        start = [x] if x is not None else [0] * (len(args) == 3)
        return super().__new__(cls, *args, *start, **options)

    @classmethod
    def moment(cls, ev: Evaluator, power: Value, *given: Value) -> Value | None:
        is_long = given[0] * (given[2] - given[3]) > 200 and ev.floats
        if not (cls.marginal and is_long and isinstance(power, fmpq) and power in (1, 2)):
            return None
        return long_run_moment(ev, cls.marginal, whole(power), *given)

    def mean_of(self, ev: Evaluator, term: Term, point: Point) -> Value | None:
        if ev.floats:
            return None
        try:
            found, run = monomials(term), ev.arguments(self, point)
        except ParameterError:
            return None
        parts = []
        for (s, mu, *powers), factor in found.items():
            mean = joint_moment(ev(s, point), ev(mu, point), powers, *run)
            if mean is None:
                return None
            parts.append(values.multiply(ev(factor, point), mean))
        return values.add(*parts)

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> Law:
        size, killed, end, start = given
        threshold(size, end - start)
        return CountLaw(ev, size, killed, end - start)


class Iterations(_Run):
    """J, the number of iterations of a run, as a SymPy random variable.

    Write it as `Iterations(n, k, a, x=0)`, inside `Mean`, `Variance` or `Prob`.

    Parameters
    ----------
    n, k : sympy.Expr or int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    a : sympy.Expr or number
        The threshold a = −log p.
    x : sympy.Expr or number, default 0
        The level at which a run starts, from 0 to a.

    Examples
    --------
    >>> from amsproof.symbolic import Iterations, Mean
    >>> Mean(Iterations(10, 1, 2)).evalf(6)
    20.0000
    """

    marginal = "iterations"
    notation = ("J", "J")
    meaning = "the number of iterations of a run"
    values, spread = "whole", "linear"

    def monomials(self) -> list[tuple[Monomial, Term]]:
        return [(COUNT, 1 / self.args[1]), *[(WAITING, -1 / self.args[1])] * (self.args[1] != 1)]

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return fmpq(index // whole(given[1]))


class Waiting(_Run):
    notation = ("L", "L")
    meaning = "the number of replicas that lie below a when the run stops, from 0 to k − 1"
    values = "whole"
    spread, is_monotone = "finite", False

    def bounds(self, outcome: Term) -> list[Relation]:
        return [*super().bounds(outcome), relate(outcome, "<", self.args[1])]

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return fmpq(index % whole(given[1]))


class Count(_Run):
    """M, the number of replicas that ever fell below a, as a SymPy random variable.

    Write it as `Count(n, k, a, x=0)`, inside `Mean`, `Variance` or `Prob`.

    Parameters
    ----------
    n, k : sympy.Expr or int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    a : sympy.Expr or number
        The threshold a = −log p.
    x : sympy.Expr or number, default 0
        The level at which a run starts, from 0 to a.

    Examples
    --------
    >>> from amsproof.symbolic import Count, Mean
    >>> Mean(Count(10, 1, 2)).evalf(6)
    20.0000
    """

    marginal = "count"
    notation = ("M", "M")
    meaning = "kJ + L, the number of replicas that ever fell below a"
    values, spread = "whole", "linear"

    def formula(self) -> Term:
        return self.args[1] * Iterations(*self.args) + Waiting(*self.args)

    def monomials(self) -> list[tuple[Monomial, Term]]:
        return [(COUNT, sp.S.One)]

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return fmpq(index)


class Corrector(_Run):
    """C, the share of replicas past a when a run stops, as a SymPy random variable.

    Write it as `Corrector(n, k, a, x=0)`, inside `Mean`, `Variance` or `Prob`.

    Parameters
    ----------
    n, k : sympy.Expr or int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    a : sympy.Expr or number
        The threshold a = −log p.
    x : sympy.Expr or number, default 0
        The level at which a run starts, from 0 to a.

    Examples
    --------
    >>> from amsproof.symbolic import Corrector, Mean
    >>> Mean(Corrector(10, 1, 2)).evalf(6)
    1.00000
    """

    marginal = "corrector"
    notation = ("C", "C")
    meaning = "1 − L/n, the share of replicas past a when the run stops"
    spread, is_monotone = "finite", False

    def formula(self) -> Term:
        return 1 - Waiting(*self.args) / self.args[0]

    def monomials(self) -> list[tuple[Monomial, Term]]:
        return [(ONE, sp.S.One), *[(WAITING, -1 / self.args[0])] * (self.args[1] != 1)]

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return 1 - Waiting.outcome(index, *given) / given[0]


class Estimate(_Run):
    """p̂ = C(1 − k/n)^J, the estimate that AMS gives, as a SymPy random variable.

    Write it as `Estimate(n, k, a, x=0)`, inside `Mean`, `Variance` or `Prob`.

    Parameters
    ----------
    n, k : sympy.Expr or int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    a : sympy.Expr or number
        The threshold a = −log p.
    x : sympy.Expr or number, default 0
        The level at which a run starts, from 0 to a.

    Examples
    --------
    >>> from amsproof.symbolic import Estimate, Mean
    >>> Mean(Estimate(10, 3, 2)).evalf(6)
    0.135335
    """

    notation = ("p̂", r"\hat{p}")
    meaning = "C(1 − k/n)^J, the estimate that AMS gives"
    values, spread = "positive", "geometric"

    @classmethod
    def moment(cls, ev: Evaluator, power: Value, *given: Value) -> Value | None:
        """A value of Γ, which has all its digits."""
        if isinstance(power, acb):
            return None
        return ev.remembered(gamma, *given[:2], power / given[0], *given[2:])

    def formula(self) -> Term:
        size, killed, *_ = self.args
        return Corrector(*self.args) * (1 - killed / size) ** Iterations(*self.args)

    def monomials(self) -> list[tuple[Monomial, Term]]:
        return [(Monomial(s=sp.S.One), sp.S.One)]

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        share = values.power(1 - given[1] / given[0], Iterations.outcome(index, *given))
        return Corrector.outcome(index, *given) * share


class Crude(_Outcome):
    parameters = (n, p)
    notation = ("p̄", r"\bar{p}")
    meaning = "the crude Monte Carlo estimate: the share of n independent draws that pass a"
    domain = (p < 1,)
    source, spread = "crude draws", "finite"

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> Law:
        return BinomialLaw(whole(given[0]), ball(given[1]))

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return index / given[0]


class Passing(Paper):
    """Any sequence of levels. Only a test reads β, which spaces them."""

    parameters = (m, N, p, beta)
    notation = ("S_{<m>}", "S_{<m>}")
    meaning = "P(X > a_m), for any levels 0 = a₀ < a₁ < … < a_N = a"
    domain = (m <= N, p < 1)
    values = "positive"

    @classmethod
    def rules(cls) -> list[Formula]:
        return [sp.Eq(cls(0, N, p, beta), 1), sp.Eq(cls(N, N, p, beta), p)]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        place, levels, chance, spacing = given
        return values.power(chance, values.power(place / levels, spacing))


class Fixed(_Outcome):
    parameters: ClassVar[tuple[sp.Symbol, ...]] = (n, N, p, beta)
    notation = ("p̂_{<N>}", r"\hat{p}_{<N>}")
    meaning = "the estimate (2) from N fixed levels, with n independent draws at each"
    domain = (p < 1,)
    source, spread = "fixed levels", "finite"

    @classmethod
    def moment(cls, ev: Evaluator, power: Value, *given: Value) -> Value | None:
        is_natural = isinstance(power, fmpq) and power.q == 1 and power > 0
        return cls.law(ev, *given).moment(whole(power)) if is_natural else None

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


class Survival(Paper):
    """Any continuous law on (0, ∞). Only a test reads β, the shape of a Weibull law."""

    parameters = (y, beta)
    notation = ("S(<y>)", "S(<y>)")
    meaning = "P(X > y), for any continuous law of the score X, at a y where it is positive"
    domain = (y >= 0,)
    values, is_monotone = "positive", True

    @classmethod
    def eval(cls, place: Term, _: Term) -> Term | None:
        return sp.S.One if place == 0 else None

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return values.exp(-values.power(*given))


class Score(_Outcome):
    parameters = (beta,)
    notation = ("X", "X")
    meaning = "the score of one replica"
    values, source = "positive", "one score"

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> Law:
        return ScoreLaw(ev, lambda at: Survival.compute(ev, at, *given))

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return ScoreLaw.place(index)


class AnyEstimate(_Outcome):
    """A test reads its law off the exponential case, which `reduction` tests by other routes."""

    parameters = (n, k, a, x, beta)
    notation = ("p̂^X", r"\hat{p}^{X}")
    meaning = "the estimate of AMS when the replicas have the law of X, and the threshold is a"
    domain = _Run.domain
    values, source = "positive", "a run with any law"

    @classmethod
    def law(cls, ev: Evaluator, *given: Value) -> Law:
        size, killed, end, start, shape = given
        hazards = (values.power(each, shape) for each in (end, start))
        return Estimate.law(ev, size, killed, *hazards)

    @classmethod
    def outcome(cls, index: int, *given: Value) -> Value:
        return Estimate.outcome(index, *given)
