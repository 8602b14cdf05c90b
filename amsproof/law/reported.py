"""Estimates as people report them: plain or as logs, and rounded to the digits shown."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from amsproof import parameters
from amsproof.law import support
from amsproof.law.sums import Array
from amsproof.parameters import ParameterError, ParameterTypeError, log_of, show

# What a value of each kind is multiplied by to give log p̂.
LOG_SCALES = {
    "log": 1.0,
    "log10": math.log(10),
    "log2": math.log(2),
    "-log": -1.0,
    "-log10": -math.log(10),
}
KINDS = ("estimate", *LOG_SCALES)

T = TypeVar("T")


def read_each(name: str, values: Any, read: Callable[[Any], T]) -> list[T]:
    """`read` applied to one value or to each of a sequence. A long file repeats its values."""
    if isinstance(values, Mapping | bytes) or getattr(values, "ndim", 1) > 1:
        if np.ndim(values) == 0 or np.squeeze(values).ndim > 1:
            raise ParameterTypeError(f"{name}={show(values)} must list one value for each run.")
        values = np.ravel(values)
    listed = [values] if isinstance(values, str) or not np.iterable(values) else list(values)
    if not listed:
        raise ParameterError(f"{name} is empty: give at least one run.")
    if isinstance(listed[0], Mapping):
        raise ParameterTypeError(f"{name} holds whole runs: give one field, as in runs.{name}.")
    remembered = lru_cache(maxsize=None, typed=True)(read)
    return [
        remembered(each) if isinstance(each, str | float | int) else read(parameters.scalar(each))
        for each in listed
    ]


def is_simulated(values: Any, kind: str) -> bool:
    """Whether these are runs of AMS from `simulate`, a package that this one must not import."""
    is_runs = is_dataclass(values) and all(
        isinstance(getattr(values, name, None), np.ndarray)
        for name in ("log_estimate", "iterations")
    )
    if is_runs and kind != "estimate":
        raise ParameterError(f"kind={show(kind)} describes numbers, and runs were given: omit it.")
    return is_runs


def _flag(kind: str) -> str:
    return f"kind={kind!r} (--kind {kind})"


def fitting(values: Array, a: float) -> list[str]:
    """The kinds of log as which these values would lie near p = exp(−a)."""
    values = values[np.isfinite(values)]
    typical = float(np.median(values)) if values.size and a > 1 else 0
    return [kind for kind, scale in LOG_SCALES.items() if abs(typical * scale + a) < 0.15 * a]


def advice(values: Array, a: float = 0) -> str:
    """What numbers outside [0, 1] may be instead of estimates, and how to say so."""
    values = values[np.isfinite(values)]
    for kind in fitting(values, a) if (values <= 0).all() or (values >= 0).all() else ():
        return (
            f"They would fit p as values of {kind.replace('-', '−')} p: if so, give {_flag(kind)}."
        )
    if (values <= 0).all():
        return f"Natural logs need {_flag('log')}, and logs to base 10 need {_flag('log10')}."
    if (values < 0).any() or 2 * (values > 1).sum() <= values.size:
        return "Check that run."
    return (
        f"They may be −log10 p, which needs {_flag('-log10')}, or −log p, which needs "
        f"{_flag('-log')}. Percentages must be divided by 100, or carry % in a file."
    )


def _is_zero(value: Any, kind: str) -> bool:
    """Whether it is the log of a run that gave 0."""
    sign = "-" * (LOG_SCALES[kind] > 0)
    text = str(value).strip().lower().replace("−", "-").lstrip("+")
    return text in (f"{sign}inf", f"{sign}infinity")


def log_of_estimate(value: Any, kind: str) -> float:
    """log p̂, which is −inf for a run that gave 0, and above 0 or NaN for what no run gives."""
    if kind != "estimate":
        is_zero = _is_zero(value, kind)
        return -math.inf if is_zero else LOG_SCALES[kind] * parameters.to_float("estimate", value)
    if isinstance(value, float) and 0 < value < math.inf:
        return math.log(value)
    exact = parameters.real("estimate", value)
    return log_of(exact) if exact > 0 else math.nan if exact else -math.inf


def logs_of(name: str, values: Any, kind: str) -> Array:
    """log p̂ for each run."""
    parameters.choice("kind", kind, KINDS)
    listed = read_each(name, values, lambda value: (value, log_of_estimate(value, kind)))
    logs = np.array([log for _, log in listed])
    if (wrong := ~(logs <= 0)).any():
        run = int(wrong.argmax())
        if kind == "estimate":
            signs = np.where(np.isnan(logs), -1, np.where(logs > 0, 2, logs > -np.inf))
            rule = f"that cannot come from AMS, whose estimates lie in [0, 1]. {advice(signs)}"
        else:
            rule = f"as kind={kind!r} that is an estimate above 1."
        raise ParameterError(f"run {run + 1} of {name} is {show(listed[run][0])}: {rule}")
    return logs


def _half_step(value: Any, kind: str) -> Fraction:
    """How far the number that was rounded to this one may lie from it. 0.001 may be from 0.0005."""
    is_whole_log = kind != "estimate" and isinstance(value, numbers.Integral)
    if (isinstance(value, numbers.Rational) and not is_whole_log) or "/" in str(value):
        return Fraction(0)
    text = str(value).replace("−", "-").strip()
    try:
        exponent = int(Decimal(text.rstrip("%")).as_tuple().exponent)
    except InvalidOperation:
        return Fraction(0)
    size = min(max(exponent, -2 * parameters.MAX_EXPONENT), 300) - 2 * parameters.is_percent(text)
    return Fraction(10) ** size / 2


@dataclass(frozen=True)
class Reported:
    """A positive estimate. Before it was rounded, its log lay in [low, high]."""

    given: Any
    low: float
    high: float
    epsilon: float  # of the floats that it was held in

    @classmethod
    def of(cls, value: Any, kind: str) -> "Reported":
        exact, half = parameters.real("estimate", value), _half_step(value, kind)
        if kind == "estimate":
            ends = [log_of(exact - half), log_of(exact + half)]
        else:
            sizes = (max(0, abs(exact) - half), abs(exact) + half)
            ends = sorted(
                -abs(LOG_SCALES[kind]) * parameters.to_float("estimate", e) for e in sizes
            )
        own = float(np.finfo(type(value)).eps) if isinstance(value, np.floating) else 0
        return cls(value, ends[0], ends[1], max(own, support.EPSILON))

    def counts(self, n: int, k: int) -> tuple[int, int]:
        """The least and the greatest count that rounds to it. With none, the first is greater."""
        logs = np.array([self.high, self.low])
        slack = 4 * self.epsilon * (1 + np.abs(logs))
        for extra in (0, support.drift(n, k, -np.abs(logs))):
            first, end = support.first_at_or_below(n, k, logs + (slack + extra) * [1, -1])
            if first < end:
                break
        return int(first), int(end) - 1

    def luck(self, n: int, k: int) -> float:
        """The chance that a number from another kind of program would pass for a value of p̂."""
        blur = 8 * self.epsilon * (1 - self.low) * (self.epsilon > support.EPSILON)
        return min(1.0, (self.high - self.low + blur) * (n - self.counts(n, k)[0] % k))
