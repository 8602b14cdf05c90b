"""What an audit found, and how it reads."""

import math
from dataclasses import dataclass, field

from scipy.special import ndtri

from amsproof import parameters
from amsproof.conformance.sample import Sample
from amsproof.law import EstimatorLaw
from amsproof.parameters import ParameterError, Real, show

_POWER = 0.9


@dataclass(frozen=True)
class Finding:
    """One test. It fails if its p-value is below its share of the false-alarm rate."""

    test: str
    passed: bool
    p_value: float
    message: str


@dataclass(frozen=True)
class Audit:
    """`conforms` says whether the runs could come from idealized AMS; `biased`, whether their mean
    is shown to differ from p. A figure that the data do not give is NaN."""

    conforms: bool
    biased: bool
    runs: int
    zeros: int
    nans: int
    false_alarm: float
    p_known: bool
    log_p: float  # fitted, if p is not known
    mean_ratio: float
    mean_ratio_interval: tuple[float, float]
    variance_ratio: float
    equivalent_n: float
    findings: tuple[Finding, ...]
    causes: tuple[str, ...]
    notes: tuple[str, ...]
    law: EstimatorLaw = field(repr=False)
    _sample: Sample = field(repr=False)
    _ideal_variance: float = field(repr=False)

    def _resolution(self) -> float:
        """The shift of log p̂, times √runs, that the location test sees nine times in ten."""
        share = self.false_alarm / sum(f.test not in ("support", "finished") for f in self.findings)
        return float(ndtri(_POWER) - ndtri(share / 2)) * math.sqrt(self._ideal_variance)

    @property
    def detectable_bias(self) -> float:
        """About the least relative bias that these runs would show, nine times in ten."""
        shift = self._resolution() / math.sqrt(self.runs - self.nans)
        return math.expm1(min(shift, 700)) if self.p_known else math.inf

    def runs_needed(self, bias: Real) -> int:
        """About the runs that would show this relative bias nine times in ten, with p known."""
        size = parameters.to_float("bias", bias)
        if size <= -1 or abs(size) < 1e-100:
            raise ParameterError(f"bias={show(bias)} is out of range: give one such as 0.05.")
        return max(1, math.ceil((self._resolution() / math.log1p(size)) ** 2))

    @property
    def verdict(self) -> str:
        if self.conforms:
            tests = "" if self.p_known else ", as far as that shows without p"
            return f"Conforms: no departure from idealized AMS was found{tests}."
        if self.biased:
            gap = f"{abs(self.mean_ratio - 1):.1%} {'above' if self.mean_ratio > 1 else 'below'}"
            return f"Does not conform, and is biased: the mean is {gap} p."
        if self.nans:
            return f"Does not conform. With {self.nans} runs unfinished, bias cannot be judged."
        return f"{'Does not conform' if self.causes else 'Not ideal'}, but no bias is shown."

    def __str__(self) -> str:
        lines = [self.verdict, *(f"Likely cause: {cause}." for cause in self.causes), ""]
        lines.append(f"{self.runs} runs, of which {self.zeros} are 0 and {self.nans} are NaN")
        if self.p_known:
            low, high = self.mean_ratio_interval
            lines.append(
                f"mean / p: {self.mean_ratio:.4g}, approximate 95% interval [{low:.4g}, {high:.4g}]"
            )
        else:
            lines.append(f"fitted log p: {self.log_p:.6g}")
        if self.variance_ratio > 0:
            lines.append(
                f"variance of log p̂ / ideal: {self.variance_ratio:.3g}, like an ideal run with "
                f"n ≈ {self.equivalent_n:.0f} at the same k/n"
            )
        lines += ["", f"Tests, with a false-alarm rate of at most {self.false_alarm:g} in all:"]
        for each in self.findings:
            detail = "" if each.passed else f": {each.message}"
            lines.append(f"  {'pass' if each.passed else 'FAIL'}  {each.test}{detail}")
        lines += ["", *self.notes] if self.notes else []
        if self.p_known and not (self.biased or self.nans):
            lines.append(
                f"\nA bias below {self.detectable_bias:.1%} could pass unseen (more, if the spread "
                f"is above the ideal).\nAbout {self.runs_needed(0.1)} runs would show 10%, and "
                f"{self.runs_needed(0.01)} would show 1%."
            )
        return "\n".join(lines)
