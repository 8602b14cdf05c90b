"""The checked arguments of Γ, and its sum over the roots."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from flint import acb, arb

from amsproof import parameters
from amsproof.parameters import LimitError, Real, show
from amsproof.precision import to_ball

MAX_LAM = 1000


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

    def power(self) -> arb:
        """nλ."""
        return self.n * to_ball(self.lam)

    def log_factors(self, counts: Iterable[int]) -> list[arb]:
        """log (1 − l/n)^(nλ) for each count l."""
        power = self.power()
        return [power * (arb(-l) / self.n).log1p() for l in counts]

    def __str__(self) -> str:
        return f"n={self.n}, k={self.k}, lam={show(self.lam)}"


def log_sum(roots: Sequence[acb], weights: Sequence[acb], t: arb) -> arb:
    """log Σ γ exp(−νt), with the first root's exponential kept out of the sum."""
    first = roots[0].real
    total = weights[0].real
    for root, weight in zip(roots[1:], weights[1:], strict=True):
        total += (weight * ((first - root) * t).exp()).real
    return total.log() - first * t
