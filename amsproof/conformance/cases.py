"""The settings at which `assert_conforms` audits a program."""

import math
import sys
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from amsproof.parameters import MAX_N, LimitError, Threshold

_SHORT = [(2, 1, 0.5), (3, 2, 0.5), (4, 2, 0.05), (6, 3, 0.9), (8, 7, 1e-3), (10, 1, 1e-2)]
_SHORT += [(20, 4, math.exp(-5)), (40, 10, 1e-6)]
_ITERATIONS = 2500  # of the long case
_USUAL_A = 12.5  # there, so that a large n makes the run long, and not a tiny p
_DOUBLE, _SINGLE = 708, 87  # −log of the least normal float


def _rise(n: int, k: int) -> float:
    """About the mean step of the level, which is 1/n + … + 1/(n − k + 1)."""
    return 1 / (n - k + 1) + math.log1p((k - 1) / (n - k + 1.5))


def _deepest(n: int, k: int, floor: float) -> float:
    """The greatest a at which p̂ stays above exp(−floor), with ten deviations of J to spare."""
    most = floor / -math.log1p(-k / n) - 1  # J spreads no more than a Poisson variable
    return max(0, math.sqrt(most + 25) - 5) ** 2 * _rise(n, k)


class Case(NamedTuple):
    n: int
    k: int
    p: float
    a: float

    @classmethod
    def at(cls, n: int, k: int, p: float) -> Self:
        return cls(n, k, p, 0.0 - math.log(p))

    @property
    def iterations(self) -> float:
        return self.a / _rise(self.n, self.k)

    @property
    def spread(self) -> float:
        """A bound on log(E[p̂²]/p²)."""
        return self.a / (self.n - self.k + 1)

    def __str__(self) -> str:
        return f"n={self.n}, k={self.k}, p={self.p:g}"


@dataclass(frozen=True)
class Cases:
    """What the user fixed. The rest is varied."""

    n: int | None
    k: int | None
    threshold: Threshold | None
    kind: str
    require: str

    def _case(self, n: int, k: int, p: float) -> Case:
        if (given := self.threshold) is None:
            return Case.at(n, k, p)
        p = float(given.value) if given.name == "p" else math.exp(-given.a)
        if p < sys.float_info.min:
            raise LimitError(f"{given} is past the limit: p must be a float of 2.3e-308 or more.")
        return Case(n, k, p, given.a)

    def _short(self, rng: np.random.Generator) -> list[Case]:
        cases, n, k = list(_SHORT), self.n, self.k
        for size in rng.integers(5, 30, size=2).tolist():
            cases.append(
                (size, int(rng.integers(1, size)), float(f"{10 ** rng.uniform(-3, -0.2):.2g}"))
            )
        if k:
            cases = [(size - killed + k, k, p) for size, killed, p in cases]
        if n:
            cases = [(n, k or max(1, killed * n // size), p) for size, killed, p in cases]
        distinct = {self._case(*case) for case in cases}
        return sorted(distinct, key=lambda case: (case.n, case.k, case.a))

    def long(self, *, is_single: bool = False) -> Case:
        """The case of many iterations. `is_single` says that the program returns float32."""
        share = max(self.threshold.a if self.threshold else _USUAL_A, 1e-9) / _ITERATIONS
        k = self.k or max(1, int((self.n or 0) * min(share, 1 / 40)))
        n = self.n or min(max(40 * k, min(round(k / share), 5000)), MAX_N)
        a = min(_ITERATIONS * _rise(n, k), _deepest(n, k, _SINGLE if is_single else _DOUBLE))
        if self.require == "unbiased":  # a few runs say nothing of the mean of a skewed law
            a = min(a, (n - k + 1) / 4)
        return self._case(n, k, min(0.5, float(f"{math.exp(-a):.2g}")))

    def choose(self, rng: np.random.Generator) -> tuple[list[Case], bool]:
        """The short cases, the smallest first, and whether the long one follows them."""
        short, long = self._short(rng), self.long()
        cases = [*short, long]
        if self.threshold and self.kind == "estimate":
            cases = [case for case in cases if case.a <= _deepest(case.n, case.k, _DOUBLE)]
            if not cases:
                raise LimitError(
                    f"{self.threshold} is past the limit: estimates could fall below the range of "
                    "a float. Return their logs, and give kind='log'."
                )
        if self.threshold and self.require == "unbiased":  # no wider than the usual short cases
            cases = [case for case in cases if case.spread <= 4] or cases
        kept = [case for case in short if case in cases]
        return kept, long in cases and long not in kept
