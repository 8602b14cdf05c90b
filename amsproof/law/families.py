"""An interval from the families of one run, or of a few.

A run's relative variance v gives σ² = −log(1 − v), that of log p̂. The interval is Student's about
log p̂ + σ²/2, with one degree of freedom fewer than the run has effective families.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from scipy.special import chdtrc, logsumexp, ndtri, stdtrit

from amsproof.law.intervals import Interval

ENOUGH = 10
CAVEAT = "no single run shows a lost channel or a bias"
_ADVISED = 20  # families, since a run's own count of them is rough
_AT_ODDS = 0.01


@dataclass(frozen=True, repr=False)
class FamilyInterval(Interval):
    """An `Interval` that says what it rests on."""

    families: float

    @property
    def basis(self) -> str:
        return f"from {self.families:.1f} effective families; {CAVEAT}"

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, {self.basis})"

    def _repr_latex_(self) -> str:
        return rf"{super()._repr_latex_()[:-1]}\ \text{{{self.basis}}}$"


@dataclass(frozen=True)
class Spread:
    """What the families of one run say of its estimate."""

    log_estimate: float
    relative_variance: float
    families: float
    ideal: float  # the variance of log p̂ that independent redraws would give. No program beats it
    replicas: int

    @classmethod
    def of(cls, log: float, variance: float, families: float, iterations: int, n: int) -> Spread:
        """The ideal variance is least if each level passes the same share."""
        levels = iterations + 1
        return cls(log, variance, families, levels * math.expm1(-log / levels) / n, n)

    @classmethod
    def pooled(cls, runs: Sequence[Spread]) -> Spread:
        """Independent runs are one larger run, in which each has families of its own."""
        if not (alive := [each for each in runs if each.families]):
            return runs[0]
        logs, variances, families, ideals, _ = np.array([astuple(each) for each in alive]).T
        with np.errstate(under="ignore"):
            total = float(logsumexp(logs))
            squares = np.exp(2 * (logs - total))
        return cls(
            total - math.log(len(runs)),
            float(squares @ variances),
            1 / float(squares @ (1 / families)),
            float(squares @ ideals),
            sum(each.replicas for each in runs),
        )

    @property
    def log_variance(self) -> float:
        return -math.log1p(-self.relative_variance) if self.relative_variance < 1 else math.inf

    def interval(self, risks: tuple[float, float], confidence: float) -> FamilyInterval:
        """At these one-sided risks, of which one may be 0."""
        low, high, own = -math.inf, 0.0, max(0.0, self.log_variance)
        if self.families > 1 and own < math.inf and self.log_estimate < 0:
            variance = max(own, self.ideal)
            down, up = (self._margin(own, risk) for risk in risks)
            # What the variance has above the ideal one comes from rare, large families. A run
            # that lacks them is too low, and its variance is too low as well.
            up += (
                max(0.0, -float(ndtri(risks[1]))) ** 2 * (variance - self.ideal) / 2
                if risks[1]
                else 0
            )
            centre = self.log_estimate + variance / 2
            low, high = min(centre - down, self.log_estimate), min(centre + up, 0.0)
        elif self.log_estimate == 0 and risks[0]:  # every first draw passed
            low = math.log(risks[0]) / self.replicas
        return FamilyInterval(low, high, confidence, False, self.families)

    def _margin(self, variance: float, risk: float) -> float:
        if not risk:
            return math.inf
        student = -float(stdtrit(self.families - 1, risk)) * math.sqrt(variance)
        return max(0.0, student if variance else 0, -float(ndtri(risk)) * math.sqrt(self.ideal))

    def doubts(self, n: int) -> Iterator[str]:
        if not self.families:
            yield "no replica passed, so there is no bound. Raise n, or choose a better score."
        elif self.families < ENOUGH:
            size = n * _ADVISED / self.families
            step = 10 ** max(0, int(math.log10(size)) - 1)
            yield (
                f"only {math.floor(10 * self.families) / 10:g} effective families are left, and "
                f"below {ENOUGH} the interval may miss. Raise n from {n} to about "
                f"{math.ceil(size / step) * step}{' or more' * (self.families < 3)}."
            )


def are_at_odds(runs: Sequence[Spread]) -> bool:
    """Whether a few runs lie further apart than their own families allow."""
    alive = [each for each in runs if each.families]
    if len(runs) < 2 or len(alive) < len(runs):
        return 0 < len(alive) < len(runs)
    variance = float(np.mean([max(each.log_variance, each.ideal, 1e-300) for each in runs]))
    seen = float(np.var([each.log_estimate for each in runs])) * len(runs)
    return bool(chdtrc(len(runs) - 1, seen / variance) < _AT_ODDS)
