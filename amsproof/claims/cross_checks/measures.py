"""Cross-checks from numbers: agreement of digits, balls, and simulation."""

import math
from collections.abc import Iterable
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from amsproof.claims.evidence import Evidence, Grade, Verdict
from amsproof.precision import bits_for, mp, working_precision

FALSE_ALARM = 1e-7  # of each statistical piece of evidence


def _collect(what: str, grade: Grade, lines: Iterable[tuple[str, Any]]) -> Evidence:
    working: list[str] = []
    for line, good in lines:
        working.append(line)
        if not good:
            return Evidence(what, Verdict.FAILS, grade, tuple(working), line)
    return Evidence(what, Verdict.HOLDS if working else Verdict.UNDECIDED, grade, tuple(working))


def each_true(what: str, cases: Iterable[tuple[str, Any]]) -> Evidence:
    """Each case (text, comparison of floats) is true."""
    return _collect(what, Grade.NUMERIC, cases)


def agreement(what: str, cases: Iterable[tuple[str, Any, Any]], digits: int) -> Evidence:
    """Each case (label, value, expected) agrees to so many significant digits."""

    def line(label: str, value: Any, expected: Any) -> tuple[str, Any]:
        value, expected = mp.convert(value), mp.convert(expected)
        if expected and mp.isfinite(expected):
            residual = abs(value / expected - 1)
        else:  # only 0 is relatively close to 0, and only ∞ to ∞
            residual = mp.zero if value == expected else mp.inf
        text = f"{label}: {mp.nstr(value, 15)}, relative residual {mp.nstr(residual, 2)}"
        if residual <= mp.mpf(10) ** -digits:
            return text, True
        return f"{text} against {mp.nstr(expected, 15)} ({what})", False

    with working_precision(bits_for(digits + 20)):
        return _collect(what, Grade.NUMERIC, (line(*case) for case in cases))


def certain(what: str, cases: Iterable[tuple[str, arb]]) -> Evidence:
    """Each case (text, ball) is positive. A ball that straddles 0 decides nothing."""
    balls = list(cases)
    found = _collect(what, Grade.CERTIFIED, ((text, not ball <= 0) for text, ball in balls))
    unsure = found.verdict is Verdict.HOLDS and not all(ball > 0 for _, ball in balls)
    return replace(found, verdict=Verdict.UNDECIDED) if unsure else found


def _within(what: str, text: str, gap: float, allowed: float, rule: str) -> Evidence:
    line = f"{text}; gap {gap:.3g}, allowed {allowed:.3g} ({rule}, false alarm {FALSE_ALARM:g})"
    return _collect(what, Grade.STATISTICAL, [(line, gap <= allowed)])


def _hoeffding(runs: int) -> float:
    return math.sqrt(math.log(2 / FALSE_ALARM) / (2 * runs))


def bounded_mean(what: str, label: str, sample: NDArray[np.float64], expected: float) -> Evidence:
    """A sample of numbers in [0, 1] has this mean."""
    text = f"{label}: mean {sample.mean():.5f} of {sample.size} runs against {expected:.5f}"
    return _within(what, text, abs(sample.mean() - expected), _hoeffding(sample.size), "Hoeffding")


def bounded_variance(
    what: str, label: str, sample: NDArray[np.float64], mean: float, expected: float
) -> Evidence:
    """A sample of numbers in [0, 1], whose true mean is known, has this variance."""
    # Hoeffding's bound sees only the range of the squares, which dwarfs their spread.
    squares, reach = (sample - mean) ** 2, max(mean, 1 - mean) ** 2
    log, runs = math.log(4 / FALSE_ALARM), sample.size
    allowed = math.sqrt(2 * squares.var(ddof=1) * log / runs) + 7 * reach * log / (3 * (runs - 1))
    text = f"{label}: variance {squares.mean():.5f} of {runs} runs against {expected:.5f}"
    return _within(what, text, abs(squares.mean() - expected), allowed, "empirical Bernstein")


def count_law(
    what: str, label: str, counts: NDArray[np.int64], masses: Iterable[float]
) -> Evidence:
    """A sample of counts has these masses at 0, 1, 2, …"""
    expected = np.cumsum(list(masses))
    seen = np.cumsum(np.bincount(counts, minlength=expected.size))[: expected.size] / counts.size
    text = f"{label}: distribution function of {counts.size} runs"
    rule = "Dvoretzky–Kiefer–Wolfowitz"
    return _within(what, text, np.abs(seen - expected).max(), _hoeffding(counts.size), rule)


def normal_mean(what: str, label: str, value: float, stderr: float, expected: float) -> Evidence:
    """An estimate with a nearly normal error agrees with this value."""
    allowed = stderr * -NormalDist().inv_cdf(FALSE_ALARM / 2)
    text = f"{label}: {value:.4f} ± {stderr:.4f} against {expected:.4f}"
    return _within(what, text, abs(value - expected), allowed, "normal approximation")
