"""The checked arguments of Γ, and its sum over the roots."""

from collections.abc import Sequence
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

    def log_factor(self, killed: int) -> arb:
        """log (1 − killed/n)^(nλ)."""
        return to_ball(self.n * self.lam) * to_ball(Fraction(-killed, self.n)).log1p()

    def __str__(self) -> str:
        return f"n={self.n}, k={self.k}, lam={show(self.lam)}"


def log_sum(roots: Sequence[acb], weights: Sequence[acb], t: arb) -> arb:
    """log Σ γ exp(−νt), with the first root's exponential kept out of the sum."""
    first = roots[0].real
    total = weights[0].real
    for root, weight in zip(roots[1:], weights[1:], strict=True):
        total += (weight * ((first - root) * t).exp()).real
    return total.log() - first * t
