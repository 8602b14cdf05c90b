"""Pictures of results. Each function takes and returns Matplotlib axes, and decides nothing."""

import math

import numpy as np
from matplotlib.axes import Axes

from amsproof.conformance import Audit

__all__ = ["audit"]


def audit(result: Audit, *, ax: Axes | None = None) -> Axes:
    """The audited sample as a histogram of log10(p̂/p), under the exact law of the same bins."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    logs, law = result._sample.logs, result.law.log_estimate
    ends = [*law.ppf([1e-4, 1 - 1e-4]), *logs[np.isfinite(logs)]]
    margin = 0.5 / result.law.n
    edges = np.linspace(min(ends) - margin, max(ends) + margin, 41)
    shown = (edges - result.log_p) / math.log(10)
    ax.stairs(
        np.histogram(logs, edges)[0] / logs.size,
        shown,
        fill=True,
        color="#9ecae1",
        label=f"{logs.size} runs",
    )
    ax.stairs(
        np.diff(law.cdf(edges)),
        shown,
        color="black",
        label="exact law" if result.p_known else "fitted law",
    )
    verdict = "conforms" if result.conforms else "does not conform"
    hidden = f" ({result.zeros} zeros not shown)" if result.zeros else ""
    ax.set(
        xlabel=f"log₁₀(estimate / p){hidden}",
        ylabel="share of runs",
        title=f"AMS({result.law.n}, {result.law.k}): {verdict}",
    )
    ax.legend(frameon=False)
    return ax
