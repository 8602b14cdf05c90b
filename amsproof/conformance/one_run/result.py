"""What the audit of one run found, and how it reads."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from amsproof import parameters
from amsproof.conformance.one_run.lineage import Lineage
from amsproof.conformance.one_run.record import Ints, Record
from amsproof.conformance.result import Finding
from amsproof.law import Interval, interval
from amsproof.law.intervals import doubt, tail_risks
from amsproof.law.sums import Array
from amsproof.parameters import ParameterError, Real, show

BLIND_SPOTS = (
    "One run cannot show a region that no replica found, nor a sampler that draws from a power of "
    "the true tail. Either makes the tail wrong while every test passes."
)
_NO_PARENTS = (
    "Births and scores alone cannot show too few Markov moves, which make the interval too narrow. "
    "Each replica's parent can, and gives an interval that allows for them: log it too."
)
_FEW_MOVES = (
    "too few moves for a copy to forget its parent, or paths, which keep their parents' past. The "
    "interval allows for the variance that this adds, but not for a bias"
)
_FAULTS = {"high": "rank too high", "low": "rank too low", "close": "lie too close to others"}


@dataclass(frozen=True)
class Stretch:
    """Levels at which the sampler went wrong. Its ends are rough, and more so for a slight fault.

    Attributes
    ----------
    low, high : float
        The first and the last birth level.
    direction : {"high", "low", "close"}
        Whether the new replicas rank too high or too low, or lie too close to a neighbour.
    evidence : str
        What was seen there.
    cause : str
        The kind of fault that the evidence fits, with its effect on the tail; or an empty string.
        It is a hint, not a test.

    Examples
    --------
    >>> from amsproof.conformance import Stretch
    >>> print(Stretch(2.0, 5.0, "high", "0 of 300 rank in the lowest 10%"))
    from level 2 to 5, new replicas rank too high: 0 of 300 rank in the lowest 10%
    """

    low: float
    high: float
    direction: str
    evidence: str
    cause: str = ""

    def _claim(self) -> str:
        # Digits enough to tell the ends apart.
        gap = (self.high - self.low) / max(abs(self.low), abs(self.high), 1e-300)
        digits = min(17, 3 - math.floor(math.log10(gap))) if 0 < gap < 1 else 4
        levels = f"{self.low:.{digits}g} to {self.high:.{digits}g}"
        where = f"from level {levels}" if gap else f"at level {self.low:.6g}"
        return f"{where}, new replicas {_FAULTS[self.direction]}"

    def __str__(self) -> str:
        return f"{self._claim()}: {self.evidence}"


@dataclass(frozen=True, eq=False)
class RunAudit:
    """What `audit_run` found. It is true if the run conforms, and printing it gives the report.

    Attributes
    ----------
    conforms : bool
        Whether every test passed.
    findings : tuple of Finding
        The outcome of each test: "ranks", "stretches", "independence" and "copies"; and with
        parents, "parents".
    stretches : tuple of Stretch
        Where the sampler went wrong and in which direction.
    points, rejected, ties : int
        The replicas that were used; those left out, since their score is not above their birth
        level; and those that share their score with another.
    n, k : int or None
        The number of replicas, and the number redrawn at each level, or None if it varies.
    false_alarm : float
        The false-alarm rate that the tests share.
    notes : tuple of str
        Remarks on ties and on the rows left out, with what they do to the estimate.
    levels, ranks : ndarray
        For each redraw that was ranked, the level above which it was, and its rank from 0 to 1.
        That level is its birth, unless some births are the score of no replica.

    Examples
    --------
    >>> from amsproof import audit_run, simulate
    >>> run = simulate.ams(100, 10, a=10, record=True, rng=1)
    >>> result = audit_run(run.births, run.deaths, rng=1)
    >>> result.conforms, result.n, result.k
    (True, 100, 10)
    """

    conforms: bool
    findings: tuple[Finding, ...]
    stretches: tuple[Stretch, ...]
    points: int
    rejected: int
    ties: int
    n: int | None
    k: int | None
    false_alarm: float
    notes: tuple[str, ...]
    levels: Array = field(repr=False)
    ranks: Array = field(repr=False)
    _record: Record = field(repr=False)
    _lineage: Lineage | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return self.conforms

    @property
    def scores(self) -> Array:
        """The scores of the replicas, in rising order."""
        return self._record.scores.copy()

    @property
    def live(self) -> Ints:
        """For each of `scores`, the number of replicas alive as that one died, itself included."""
        return self._record.live.copy()

    @property
    def live_points(self) -> int:
        """The number of replicas that were alive after the last birth."""
        return int(self._record.levels[2][-1])

    def count(self, level: Real) -> int:
        """Count the replicas whose score is at most a level.

        Parameters
        ----------
        level : real
            A score, no lower than the level at which the run starts.

        Returns
        -------
        int
            The number of deaths up to that level.

        Examples
        --------
        >>> from amsproof import audit_run, simulate
        >>> run = simulate.ams(100, 10, a=10, record=True, rng=1)
        >>> audit_run(run.births, run.deaths, rng=1).count(10) == int(run.count[0])
        True
        """
        if (value := parameters.to_float("level", level)) < (start := self._record.births[0]):
            raise ParameterError(f"level={show(level)} is below {start:g}, where the run starts.")
        return int(self._record.count(value))

    def log_estimate(self, level: Real) -> float:
        """Estimate log P(score > level), as AMS does: each death takes off its share of the tail.

        Parameters
        ----------
        level : real
            A score, no lower than the level at which the run starts.

        Returns
        -------
        float
            The log of the estimate. It is −inf above the highest score.

        Examples
        --------
        >>> from amsproof import audit_run, simulate
        >>> run = simulate.ams(100, 10, a=10, record=True, rng=1)
        >>> round(audit_run(run.births, run.deaths, rng=1).log_estimate(5))
        -5
        """
        return float(self._record.log_tails[self.count(level)])

    def interval(self, level: Real, *, confidence: Real = 0.95) -> Interval:
        """Bound P(score > level) from this run. Choose the level without looking at the run.

        With parents, the interval comes from the run's families, whether or not the run is ideal.
        It is approximate, and its `families` is their effective number. No single run shows a
        lost channel or a bias.

        Without parents, it assumes that each redraw is an exact draw above its level, which these
        tests cannot confirm. On that assumption it is `exact` if the run conforms, its n and k are
        constant, every later birth is a score, no first draw was left out, and no tie lies below
        the level. Otherwise, and among the replicas that outlive the last birth, it is approximate.

        Parameters
        ----------
        level : real
            A score, no lower than the level at which the run starts.
        confidence : real
            The probability of covering, strictly between 0 and 1.

        Returns
        -------
        Interval
            The bounds, with equal risk on each side.

        Warns
        -----
        UnreliableIntervalWarning
            If the run seems to lack its live points, or has first draws that were left out; if it
            has fewer than ten effective families; or if it does not conform, and either has no
            parents or shows a fault that biases the tail.

        Examples
        --------
        >>> import math
        >>> from amsproof import audit_run, simulate
        >>> run = simulate.ams(100, 10, a=10, record=True, rng=1)
        >>> bounds = audit_run(run.births, run.deaths, rng=1).interval(5)
        >>> math.exp(-5) in bounds, bounds.exact
        (True, True)
        """
        count, record, reasons = self.count(level), self._record, list[str]()
        nominal = parameters.to_float("confidence", parameters.proportion("confidence", confidence))
        if not (self.conforms or self._lineage):
            reasons.append(
                "the run does not conform, so this interval may be far off. With each replica's "
                "parent, it would allow for copies and for too few moves."
            )
        elif tilted := [each for each in self.stretches if each.direction != "close"]:
            reasons.append(
                f"new replicas rank too {tilted[0].direction} from the level {tilted[0].low:.6g} "
                "on. That may be a bias, which no interval mends."
            )
        elif record.lacks_live:
            reasons.append("the run seems to lack its live points, so this may be too low.")
        elif record.rejected_first:
            reasons.append("some first draws were left out, so this is the tail among the others.")
        if self._lineage:
            spread = self._lineage.spread(parameters.to_float("level", level))
            reasons += spread.doubts(spread.replicas)
            found: Interval = spread.interval(tail_risks(confidence, "both"), nominal)
        elif not reasons and record.is_exact(count) and self.n and self.k and self.n > 1:
            found = interval(self.n, self.k, count=count, confidence=confidence)
        else:  # with one replica, these are the exact bounds from a Poisson count
            low, high = map(float, record.log_bounds(np.array(count), confidence))
            found = Interval(low, high, nominal, not reasons and record.is_exact(count))
        for reason in reasons:
            doubt(reason)
        return found

    @property
    def verdict(self) -> str:
        """The outcome in words, as in the first line of the report."""
        if self.conforms and not self._record.compared:
            return "Untested: each level kills all, and a rank among no survivors tests nothing."
        if self.conforms:
            odd = ["ties"] * bool(self.ties) + ["rows left out"] * bool(self.rejected)
            apart = f", apart from {' and '.join(odd)}" * bool(odd)
            return f"Conforms: no departure from idealized AMS was found in this run{apart}."
        failed = next(each for each in self.findings if not each.passed)
        return (
            f"Does not conform: {self.stretches[0]._claim() if self.stretches else failed.message}."
        )

    def _shape(self) -> str:
        alive = self._record.levels[2]
        if not self.n:
            return f"from {alive.min()} to {alive.max()} alive"
        return f"n = {self.n}, " + (f"k = {self.k}" if self.k else "with a varying k")

    def __repr__(self) -> str:
        return f"<Audit of one run of {self.points} points, {self._shape()}. {self.verdict}>"

    def __str__(self) -> str:
        causes = dict.fromkeys(each.cause for each in self.stretches if each.cause)
        if not causes and any(each.test == "parents" and not each for each in self.findings):
            causes[_FEW_MOVES] = None
        ranked = min(len(self.ranks), self._record.compared)
        lines = [
            self.verdict,
            *(f"Likely cause: {cause}." for cause in causes),
            "",
            f"{self.points} points, {self._shape()}; {ranked} redraws were ranked",
            f"{self.live_points} live at the last birth level, {self._record.births[-1]:.6g}",
            "",
            f"Tests, with a false-alarm rate of at most {self.false_alarm:g} in all:",
        ]
        for each in self.findings:
            name = each.test + " (approximate: it needs a smooth density)" * (each.test == "copies")
            outcome = "pass" if self._record.compared else "none"
            lines.append(f"  {outcome}  {name}" if each else f"  FAIL  {name}: {each.message}")
        return "\n".join(
            [*lines, "", *self.notes, *[_NO_PARENTS] * (not self._lineage), BLIND_SPOTS]
        )
