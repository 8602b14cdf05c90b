"""Someone's results, as ranges: a printed number stands for all that rounds to it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from amsproof import parameters
from amsproof.law import reported, support
from amsproof.law.sums import Array
from amsproof.parameters import LimitError, ParameterError, show

KINDS = (*reported.KINDS, "count")
MAX_RUNS = 10**7
_WHOLE = (
    "these are whole numbers. If each is a run's count M of the replicas that ever fell below the "
    "threshold, and not its iterations, give kind='count' (--kind count)."
)
_SINGLE = float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class Sample:
    """The finished runs. log p̂ lies in [low, high], and the count in [first, last].

    Off the support, first = last + 1. For an estimate of 0, last is `support.MAX_COUNT`.
    """

    logs: Array
    low: Array
    high: Array
    first: Array
    last: Array
    nans: int

    @property
    def on_support(self) -> Array:
        return np.asarray(self.first <= self.last)


def _decimal(value: Any) -> Decimal:
    text = str(value)
    try:
        number = Decimal(text) if "/" not in text else Decimal(float(value))
    except (InvalidOperation, ValueError, TypeError):
        raise ParameterError(f"estimates holds {show(value)}, which is not a number.") from None
    # Past 15 digits a program prints the noise of its floats, not more of the value.
    if len(text) > 16 and number.is_finite() and abs(number.adjusted()) < 300:
        return Decimal(repr(float(number)))
    return number


def _units(numbers: list[Decimal], forms: Array) -> tuple[Array, Array, Array]:
    """Each number as digits × 10^power, and the half-steps of its rounding down and up.

    A column is rounded to so many significant digits or to so many decimals. The finest seen of
    each is taken, apart for plain and for scientific notation, which spreadsheets mix.
    """
    parts = [f"{number:e}".partition("e") for number in numbers]
    mantissa = np.array([float(part[0]) for part in parts])
    power = np.array([int(part[2] or 0) for part in parts])
    digits = np.array([len(part[0].lstrip("-").replace(".", "").rstrip("0")) for part in parts])
    live = np.isfinite(mantissa) & (mantissa != 0)
    power[~live] = 0
    significant, decimal = np.zeros(len(parts)), np.zeros(len(parts))
    for form in (forms, ~forms):
        seen = live & form if (live & form).any() else live
        if seen.any():
            significant[form & live] = 10.0 ** (1 - digits[seen].max())
            decimal[form] = 10.0 ** np.minimum((power - digits + 1)[seen].min() - power[form], 0)
    inward = np.maximum(decimal, significant / np.where(np.abs(mantissa) == 1, 10, 1))
    return mantissa, power, np.array([inward, np.maximum(decimal, significant)]) / 2


def _refuse_misread(values: Array, kind: str, a: float) -> None:
    """Values that are mostly above 1 are something else, and their mean would be no bias."""
    values = values[~np.isnan(values)]
    is_above = values * reported.LOG_SCALES[kind] > 0 if kind != "estimate" else values > 1
    if 2 * is_above.sum() > values.size:
        cause = f"{is_above.sum()} of the {values.size} values are"
        if kind == "estimate":
            raise ParameterError(
                f"{cause} above 1, which no estimate is. {reported.advice(values, a)}"
            )
        raise ParameterError(f"as kind={kind!r}, {cause} estimates above 1. Check their sign.")


def prepare(
    values: Any, kind: str, n: int, k: int, *, a: float = 0, is_program: bool = False
) -> Sample:
    """`is_program` says that the values come straight from a function, so none was misread.

    The threshold a, if known, only helps to say what misread values may be.
    """
    array = parameters.array("estimates", list(values) if isinstance(values, Iterator) else values)
    array = np.atleast_1d(array)
    if array.squeeze().ndim > 1 or not array.size:
        raise ParameterError(
            f"estimates has shape {array.shape}: give a list with one value for each run."
        )
    if array.size > MAX_RUNS:
        raise LimitError(f"estimates holds {array.size:,} runs, past the limit of {MAX_RUNS:,}.")
    array = array.ravel() if array.dtype != object else np.array([str(v) for v in array.flat])
    distinct, where = np.unique(array, return_inverse=True)
    is_single = array.dtype == np.float32
    if array.dtype == np.float64:
        with np.errstate(over="ignore", under="ignore"):
            is_single = np.array_equal(distinct.astype(np.float32), distinct, equal_nan=True)
    numbers = [_decimal(value) for value in (distinct if is_single else distinct.tolist())]
    forms = (
        np.char.find(distinct, "e") >= 0
        if array.dtype.kind == "U"
        else np.zeros(len(numbers), bool)
    )
    mantissa, power, (inward, outward) = _units(numbers, forms)
    finished = ~np.isnan(mantissa)

    def refuse(wrong: Array, rule: str) -> None:
        if wrong.any():
            run = int(np.argmax(wrong[where]))
            raise ParameterError(f"run {run + 1} is {show(numbers[where[run]])}: {rule}")

    with np.errstate(all="ignore"):
        plain = np.array([float(number) for number in numbers])
        if kind == "count":
            refuse(
                finished & ~((plain >= 0) & (plain < 1e17) & (plain % 1 == 0)),
                "a count is a whole number of 0 or more.",
            )
            first = last = np.array(
                [int(number) if number.is_finite() else 0 for number in numbers]
            )
            logs = low = high = support.log_estimate(n, k, first)
        else:
            factor = reported.LOG_SCALES.get(kind, 1.0)
            refuse(plain * factor == np.inf, "an estimate must be finite.")
            if kind != "estimate":
                logs, scale = plain * factor, abs(factor) * 10.0**power
                low, high = (
                    logs - outward * scale,
                    logs + np.where(logs < 0, inward, outward) * scale,
                )
            else:
                refuse(
                    mantissa < 0,
                    f"an estimate is never negative. {reported.advice(plain[where], a)}",
                )
                if (plain[finished] % 1 == 0).all():
                    refuse(plain > 1, _WHOLE)
                logs, low, high = (
                    np.log(np.maximum(mantissa + shift, 0)) + power * math.log(10)
                    for shift in (0, -inward, outward)
                )
            if not is_program:
                _refuse_misread(plain[where], kind, a)
            safe = np.where(np.isfinite(logs), np.minimum(logs, 0), 0)
            # Any program may have worked in single precision, as long as that blurs no two values.
            drift = support.drift(n, k, safe) + 8 * support.EPSILON * (1 - safe)
            single = drift * (_SINGLE / support.EPSILON / 4)
            slack = (
                single
                if is_single
                else np.maximum(np.minimum(single, 0.2 / n), 8 * support.EPSILON * (1 - safe))
            )
            low, high = low - slack, high + slack
            first, end = (
                support.first_at_or_below(n, k, np.where(np.isfinite(v), v, 0)) for v in (high, low)
            )
            first = np.where(
                high == -np.inf, support.first_at_or_below(n, k, np.array(-745.0)), first
            )
            last = np.where(low == -np.inf, support.MAX_COUNT, end - 1)
    kept = where[finished[where]]
    if not kept.size:
        raise ParameterError(f"all {where.size} runs are NaN: there is nothing to audit.")
    return Sample(
        logs[kept], low[kept], high[kept], first[kept], last[kept], where.size - kept.size
    )
