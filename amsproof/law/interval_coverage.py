"""The exact coverage of an interval rule: the mass of the counts whose interval holds p."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from amsproof import parameters
from amsproof.law import support
from amsproof.law.averages import MAX_TERMS
from amsproof.law.estimator import EstimatorLaw
from amsproof.law.intervals import tail_scores
from amsproof.law.sums import Array
from amsproof.parameters import LimitError, ParameterError, Real, show

RULES = ("normal", "log-normal", "guyader")


def _named(rule: str, logs: Array, n: int, z: float) -> tuple[Array, Array]:
    """The logs of the bounds."""
    half = z * np.sqrt(-logs / n)
    if rule == "normal":
        with np.errstate(divide="ignore"):
            return logs + np.log1p(-np.minimum(half, 1)), logs + np.log1p(half)
    if rule == "guyader":
        # The ends are the roots of a quadratic, so the upper one follows with no cancellation.
        low = logs - z * z / (2 * n) - z * np.sqrt((z * z / (4 * n) - logs) / n)
        return low, np.divide(logs * logs, low, out=np.zeros_like(low), where=low < 0)
    return logs - half, logs + half


def _ends(bounds: Any) -> tuple[float, float]:
    try:
        low, high = map(float, (bounds.low, bounds.high) if hasattr(bounds, "low") else bounds)
    except (TypeError, ValueError):
        low = high = math.nan
    if math.isnan(low) or math.isnan(high):
        raise ParameterError(f"rule returned {show(bounds)}: it must return a pair (low, high).")
    return low, high


def coverage(
    rule: str | Callable[[float], Any],
    n: Real,
    k: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    confidence: Real = 0.95,
) -> float:
    """The probability that a rule's interval holds p, in the idealized setting.

    Parameters
    ----------
    rule : {"normal", "log-normal", "guyader"} or callable
        A named rule, or a function from one estimate to a pair (low, high) or an `Interval`.
    n, k : int
        The number of replicas, and the number redrawn in each iteration, with 1 <= k < n.
    a, p : real
        The probability p, or a = −log p. Give exactly one.
    confidence : real
        The nominal confidence of a named rule.

    Returns
    -------
    float
        The true coverage, to within 1e-9.

    Examples
    --------
    >>> from amsproof.law import coverage
    >>> print(f"{coverage('normal', 100, 1, p=1e-9):.3f}")
    0.883
    """
    if not callable(rule) and not (isinstance(rule, str) and rule in RULES):
        raise ParameterError(
            f"rule={show(rule)} is unknown: give {', '.join(RULES)} or a function."
        )
    if callable(rule):
        parameters.function("rule", rule, "estimate")
    law, log_p = EstimatorLaw(n, k, a=a, p=p), -parameters.threshold(p=p, a=a).a
    first, last = law.count.ppf(1e-13), law.count.isf(1e-13)
    if last - first > MAX_TERMS:
        raise LimitError(f"n={law.n}: the coverage is a sum past the limit of {MAX_TERMS:,} terms.")
    counts = np.arange(first, last + 1)
    logs = support.log_estimate(law.n, law.k, counts)
    if isinstance(rule, str):
        low, high = _named(rule, logs, law.n, -tail_scores(confidence, "both")[0])
        covered = (low <= log_p) & (log_p <= high)
    elif logs[-1] < -700:
        raise LimitError("estimates below 1e-304 cannot be passed to a rule as floats: raise p.")
    else:
        pairs = (_ends(rule(math.exp(value))) for value in logs)
        covered = np.array([lower <= law.mean() <= upper for lower, upper in pairs])
    return min(1.0, float(law.count.pmf(counts[covered]).sum()))
