"""The checked arguments of Γ, and the loop that raises the precision until its digits are sure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self, TypeVar

from flint import acb, arb

from amsproof import parameters
from amsproof.parameters import LimitError, ParameterError, Real, Threshold, show
from amsproof.precision import PrecisionError, to_ball, working_precision

MAX_LAM = 1000
MAX_BITS = 1 << 18

T = TypeVar("T")


class UnresolvedError(Exception):
    """This precision cannot tell the roots apart; a higher one may."""


@dataclass(frozen=True)
class Problem:
    n: int
    k: int
    lam: Fraction

    @classmethod
    def checked(cls, n: Real, k: Real, lam: Real, *, max_k: int) -> Self:
        problem = cls(*parameters.replicas(n, k), parameters.real("lam", lam))
        if problem.k > max_k:
            raise LimitError(f"k={problem.k} is past the limit of {max_k} for this route.")
        if abs(problem.lam) > MAX_LAM:
            raise LimitError(f"lam={show(problem.lam)} is past the limit |lam| <= {MAX_LAM}.")
        return problem

    def log_factor(self, killed: int) -> arb:
        """log (1 − killed/n)^(nλ)."""
        return to_ball(self.n * self.lam) * to_ball(Fraction(-killed, self.n)).log1p()

    def __str__(self) -> str:
        return f"n={self.n}, k={self.k}, lam={show(self.lam)}"


@dataclass(frozen=True)
class Span:
    """The distance a − x. Exponentials have no memory, so Γ depends on a and x through it alone."""

    threshold: Threshold
    x: Fraction

    @classmethod
    def checked(cls, p: Real | None, a: Real | None, x: Real) -> Self:
        span = cls(parameters.threshold(p=p, a=a), parameters.real("x", x))
        if span.x < 0 or (not span.is_zero and span.rough() < 0):
            raise ParameterError(
                f"x={show(span.x)} is out of range: it must lie in [0, a], and {span.threshold}."
                + (" To start at the threshold, give a instead of p." if p is not None else "")
            )
        return span

    @property
    def is_zero(self) -> bool:
        # −log p is irrational for every rational p but 1.
        if self.threshold.name == "a":
            return self.threshold.value == self.x
        return self.threshold.is_zero and self.x == 0

    def ball(self) -> arb:
        if self.threshold.name == "a":
            return to_ball(self.threshold.value - self.x)
        return self.threshold.ball() - to_ball(self.x)

    def rough(self) -> arb:
        """A ball whose sign and size are sure."""
        return refine(self.ball, accuracy, 16, start=64, what="a - x")


def accuracy(ball: arb | acb) -> int:
    """The number of leading bits that are sure."""
    return max(0, ball.rel_accuracy_bits()) if ball.is_finite() else 0


def smallness(value: Fraction | arb) -> int:
    """About log2(1/|value|), and 0 for a value that is not small."""
    if isinstance(value, Fraction):
        return max(0, value.denominator.bit_length() - value.numerator.bit_length())
    mantissa, exponent = value.mid().man_exp()
    return max(0, -int(exponent) - int(mantissa).bit_length())


def refine(
    compute: Callable[[], T],
    measure: Callable[[T], int],
    bits: int,
    *,
    start: int,
    what: str,
    cap: int = MAX_BITS,
) -> T:
    """Repeat `compute` at rising precision until `measure` finds so many sure bits."""
    precision, cap = start, min(cap, MAX_BITS)
    while precision <= cap:
        with working_precision(precision):
            try:
                result = compute()
                sure = measure(result)
            except UnresolvedError:
                sure = 0
        if sure >= bits:
            return result
        if precision == cap:
            break
        # Once some bits survive, the loss is known.
        precision = min(cap, precision + bits - sure + 32 if sure > 8 else 2 * precision)
    raise PrecisionError(
        f"{what} needs more than the limit of {cap:,} working bits. "
        "Ask for fewer digits or a smaller k."
    )


def log_sum(roots: Sequence[acb], weights: Sequence[acb], t: arb) -> arb:
    """log Σ γ exp(−νt), with the first root's exponential kept out of the sum."""
    first = roots[0].real
    total = weights[0].real
    for root, weight in zip(roots[1:], weights[1:], strict=True):
        total += (weight * ((first - root) * t).exp()).real
    return total.log() - first * t
