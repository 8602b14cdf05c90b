"""Sums over a law on 0, 1, 2, …, in logs, and over the values that matter to each sum."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import logsumexp

from amsproof.law.sums import Array
from amsproof.parameters import LimitError, ParameterError, show

MAX_TERMS = 2 * 10**6
MAX_ORDER = 100
DEPTH = 90  # a smooth sum ends where its terms have fallen by exp(−90)
FLOAT_DEPTH = 750  # no float is as small as exp(−750)


def check_terms(terms: int) -> None:
    if terms > MAX_TERMS:
        raise LimitError(f"this is a sum of {terms:,} terms, past the limit of {MAX_TERMS:,}.")


def reach(log_f: Callable[[Array], Array], low: int, high: int, depth: float) -> tuple[int, int]:
    """The part of [low, high] outside which a bell is below exp(−depth) of its top."""
    while True:
        stride = (high - low) // 256 + 1
        points = np.append(np.arange(low, high, stride), high)
        logs = log_f(points)
        kept = points[logs >= logs.max() - depth]
        low, high = max(low, int(kept[0]) - stride), min(high, int(kept[-1]) + stride)
        if stride == 1 or len(kept) > 100:
            return low, high


def log_sizes(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.abs(values)))


def signed_sum(logs: Array, signs: Array | float, log_unit: float = 0) -> float:
    """Σ sign·exp(log), in units of exp(log_unit). Only the result can overflow."""
    if (top := logs.max()) == -np.inf:
        return 0.0
    with np.errstate(under="ignore", over="ignore"):
        total = np.sum(signs * np.exp(logs - top))
        return float(np.sign(total) * np.exp(log_sizes(total) + top - log_unit))


def skewness_and_kurtosis(values: Array, logs: Array) -> tuple[float, float]:
    """Of values whose weights have these logs. The kurtosis is 0 for a normal law."""
    with np.errstate(under="ignore"):
        logs = logs - logsumexp(logs)
        gaps = values - signed_sum(logs + log_sizes(values), np.sign(values))
        sizes = log_sizes(gaps)
        log_variance = float(logsumexp(logs + 2 * sizes))
    if log_variance == -math.inf:
        return math.nan, math.nan
    third = signed_sum(logs + 3 * sizes, np.sign(gaps), 1.5 * log_variance)
    return third, signed_sum(logs + 4 * sizes, 1, 2 * log_variance) - 3


def entropy(logs: Array, stride: int) -> float:
    """From the log masses of one value in every `stride`."""
    logs = logs[logs > -np.inf]
    with np.errstate(under="ignore"):
        if logs.max() > -0.5:  # the log of a mass near 1 has its digits in the other masses
            logs[logs.argmax()] = np.log1p(-np.exp(np.delete(logs, logs.argmax())).sum())
        return 0.0 - float(np.average(logs, weights=np.exp(logs - logs.max())))


def applied(func: Callable[[Any], Any], values: Array) -> Array:
    """func at each value, whether it takes an array or one number."""

    def at(value: float) -> Any:
        try:
            return func(value)
        except OverflowError:
            return math.inf

    with np.errstate(all="ignore"):
        try:
            found = np.asarray(func(values.copy()))
        except (TypeError, ValueError, AttributeError):
            found = np.array(None)
        if found.shape != values.shape:
            found = np.array([at(value) for value in values.tolist()])
    if found.shape != values.shape or found.dtype.kind not in "biuf":
        raise ParameterError(f"func={show(func)} must return one real number for each value.")
    return found.astype(float)


def has_faded(terms: Array) -> bool:
    """Whether the last of these log terms are too small to change their sum."""
    return bool(terms[-2 - terms.size // 50 :].max() <= terms.max() - 40)
