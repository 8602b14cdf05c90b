"""What an audit found, and how it reads."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from scipy.special import ndtri

from amsproof import parameters
from amsproof.conformance.bias import sure_margins
from amsproof.conformance.sample import Sample
from amsproof.law import EstimatorLaw
from amsproof.law.from_runs import mean_and_spread
from amsproof.parameters import LimitError, ParameterError, Real, show

REQUIREMENTS = ("ideal", "unbiased")
_POWER = 0.9


def checked_risk(false_alarm: Real) -> float:
    if (risk := float(parameters.proportion("false_alarm", false_alarm))) < 1e-100:
        raise LimitError(f"false_alarm={show(false_alarm)} is past the limit of 1e-100.")
    return risk


@dataclass(frozen=True)
class Finding:
    """The outcome of one test in an audit. It is true if the test passed.

    Attributes
    ----------
    test : str
        The name of the test.
    passed : bool
        False if the p-value is below this test's share of the false-alarm rate.
    p_value : float
        The p-value of the test.
    message : str
        What is wrong, or an empty string if the test passed.

    Examples
    --------
    >>> from amsproof import audit, simulate
    >>> result = audit(simulate.ams(20, 4, a=5, runs=2000, rng=1), a=5, rng=1)
    >>> result.findings[1]
    Finding(test='support', passed=True, p_value=1.0, message='')
    """

    test: str
    passed: bool
    p_value: float
    message: str

    def __bool__(self) -> bool:
        return self.passed


@dataclass(frozen=True)
class Audit:
    """What `audit` found. It is true if the runs passed what was required.

    Printing it gives the full report. A figure that the data do not give is NaN.

    Attributes
    ----------
    conforms : bool
        Whether the runs could come from idealized AMS.
    biased : bool
        Whether their mean is shown to differ from p.
    runs, zeros, nans : int
        The number of runs, and how many of them gave 0 and NaN.
    false_alarm : float
        The false-alarm rate that the tests share.
    p_known : bool
        Whether p or a was given.
    log_p : float
        log p, which is fitted if p is not known.
    mean_ratio : float
        The mean of the runs over p.
    mean_ratio_interval : tuple of float
        An approximate 95% interval for that ratio.
    variance_ratio : float
        The variance of log p̂ over the ideal one.
    equivalent_n : float
        n over that ratio: about the size of an ideal run with the same variance and the same k/n.
    findings : tuple of Finding
        The outcome of each test.
    causes, notes : tuple of str
        The faults that would explain a failure, and remarks on what could not be tested.
    law : EstimatorLaw
        The law that the runs were tested against.
    require : str
        What was required: "ideal" or "unbiased".

    Examples
    --------
    >>> from amsproof import audit, simulate
    >>> result = audit(simulate.ams(20, 4, a=5, runs=2000, rng=1), a=5, rng=1)
    >>> result
    <Audit of 2000 runs against AMS(20, 4). Conforms: no departure from idealized AMS was found.>
    """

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
    require: str = "ideal"
    _obstacle: str = field(default="", repr=False)  # what keeps a bias from being judged

    @property
    def passed(self) -> bool:
        """Whether the runs meet what was required."""
        is_enough = self.require == "unbiased" and not (self.biased or self._obstacle)
        return self.conforms or is_enough

    def __bool__(self) -> bool:
        return self.passed

    @cached_property
    def _spread(self) -> float:
        return mean_and_spread(self._sample.logs)[1]

    def _resolution(self, runs: int) -> float:
        """The shift of log p̂ that so many runs like these show nine times in ten."""
        if self.conforms and self.require == "ideal":  # the location test would see it first
            tests = sum(each.test not in ("support", "finished") for each in self.findings)
            excess = self.variance_ratio if self.variance_ratio > 1 else 1
            score = float(ndtri(_POWER) - ndtri(self.false_alarm / tests / 2))
            return score * math.sqrt(excess * self._ideal_variance / runs)
        if runs < 2:
            return math.inf
        margin = max(sure_margins(self._spread, runs, self.false_alarm))
        return margin + float(ndtri(_POWER)) * self._spread / math.sqrt(runs)

    @property
    def detectable_bias(self) -> float:
        """About the least relative bias that these runs would show, nine times in ten."""
        shift = self._resolution(self.runs - self.nans) if self.p_known else math.inf
        return math.expm1(shift) if shift < 700 else math.inf

    def runs_needed(self, bias: Real) -> int:
        """About how many runs would show a bias nine times in ten, with p known.

        Parameters
        ----------
        bias : real
            The relative bias, such as 0.05 for a mean that is 5% above p.

        Returns
        -------
        int
            The number of runs like these.

        Examples
        --------
        >>> from amsproof import audit, simulate
        >>> result = audit(simulate.ams(20, 4, a=5, runs=2000, rng=1), a=5, rng=1)
        >>> result.runs_needed(0.01) > result.runs > result.runs_needed(0.1)
        True
        """
        size = parameters.to_float("bias", bias)
        if size <= -1 or abs(size) < 1e-100:
            raise ParameterError(f"bias={show(bias)} is out of range: give one such as 0.05.")
        if self._resolution(2) == math.inf:
            raise ParameterError("these runs show no spread, so the runs needed cannot be told.")
        low, high, shift = 0, 1, abs(math.log1p(size))
        while self._resolution(high) > shift:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self._resolution(middle) > shift else (low, middle)
        return high

    @property
    def verdict(self) -> str:
        """The outcome in words, as in the first line of the report."""
        if self.conforms:
            tests = "" if self.p_known else ", as far as that shows without p"
            return f"Conforms: no departure from idealized AMS was found{tests}."
        if self.biased:
            ratio = self.mean_ratio
            gap = f"{abs(ratio - 1):.1%} {'above' if ratio > 1 else 'below'}"
            if not 0.1 < ratio < 10:
                gap = f"{ratio:.3g} times" if 1e-300 < ratio < 1e300 else "far from"
            # No sample can rule that out, and a poor score makes it common.
            unless = ", unless rare high runs have yet to come up" * (ratio < 1 and not self.causes)
            return f"Does not conform, and is biased: the mean is {gap} p{unless}."
        if self.zeros == self.runs:
            runs = f"all {self.runs} runs" if self.runs > 1 else "the one run"
            return f"Does not conform: {runs} gave 0, so bias cannot be judged."
        if self._obstacle:
            return f"Does not conform. With {self._obstacle}, bias cannot be judged."
        if self.passed:
            return f"Passes: no bias is shown, though one {self._unseen} could pass unseen."
        return f"{'Does not conform' if self.causes else 'Not ideal'}, but no bias is shown."

    def _figures(self) -> Iterator[str]:
        yield f"{self.runs} runs, of which {self.zeros} are 0 and {self.nans} are NaN"
        if self.p_known:
            low, high = self.mean_ratio_interval
            bounds = f"approximate 95% interval [{low:.4g}, {high:.4g}]"
            yield f"mean / p: {self.mean_ratio:.4g}, {bounds}"
        else:
            yield f"fitted log p: {self.log_p:.6g}"
        if self.variance_ratio > 0:
            like = f", like an ideal run with n ≈ {self.equivalent_n:.0f} at the same k/n"
            is_a_run = self.equivalent_n >= 2 and self.equivalent_n < 1e15
            yield f"variance of log p̂ / ideal: {self.variance_ratio:.3g}{like * is_a_run}"

    @property
    def _unseen(self) -> str:
        unseen = self.detectable_bias
        size = f"below {unseen:.1%}" if unseen < 1 else f"of up to a factor {1 + unseen:.3g}"
        return size if unseen < math.inf else "of any size"

    def _power(self) -> str:
        return (
            f"A bias {self._unseen} could pass unseen.\n"
            f"About {self.runs_needed(0.1)} runs would show 10%, and {self.runs_needed(0.01)} "
            "would show 1%."
        )

    def __repr__(self) -> str:
        causes = "".join(f" Likely cause: {cause}." for cause in self.causes)
        subject = f"{self.runs} runs against AMS({self.law.n}, {self.law.k})"
        return f"<Audit of {subject}. {self.verdict}{causes}>"

    def __str__(self) -> str:
        lines = [self.verdict, *(f"Likely cause: {cause}." for cause in self.causes), ""]
        lines += [*self._figures(), ""]
        if self.require == "ideal":
            lines.append(f"Tests, with a false-alarm rate of at most {self.false_alarm:g} in all:")
            for each in self.findings:
                detail = "" if each.passed else f": {each.message}"
                lines.append(f"  {'pass' if each.passed else 'FAIL'}  {each.test}{detail}")
            failed = [each.test for each in self.findings if not each.passed]
            if "support" in failed and len(failed) > 1:
                lines.append("Mend the impossible values first: they can fail the other tests too.")
        else:
            lines.append(
                f"The test of bias, with a false-alarm rate of about {self.false_alarm:g}:"
            )
            lines.append(f"  {'pass' if self.passed else 'FAIL'}  unbiased")
            lines += ["Departures from the idealized law, which was not required:"] * (
                not self.conforms
            )
            lines += [f"  {e.test}: {e.message}" for e in self.findings if not e.passed]
        lines += ["", *self.notes] if self.notes else []
        if self.p_known and not (self.biased or self._obstacle) and self._resolution(2) < math.inf:
            lines += ["", self._power()]
        return "\n".join(lines)
