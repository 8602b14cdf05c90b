"""Whether the mean of some runs is shown to differ from p, whatever their law."""

import math

import numpy as np

from amsproof.conformance.sample import Sample
from amsproof.law.from_runs import margins, mean_and_spread


def sure_margins(spread: float, runs: int, risk: float) -> tuple[float, float]:
    """How far below and above the log of the runs' mean log p may lie."""
    down, up = margins(spread, runs, (risk / 2, risk / 2))
    # A share of runs that give 0 may not have come up yet, and the spread cannot show that.
    return max(down, -math.log(risk / 2) / runs), up


def _unrounded(sample: Sample) -> tuple[float, float]:
    """The least and the greatest log that the mean can have had before the values were rounded."""
    return mean_and_spread(sample.low)[0], mean_and_spread(sample.high)[0]


def is_coarse(sample: Sample) -> bool:
    """Rounding averages out over runs, unless its step is wider than they spread."""
    low, high = _unrounded(sample)
    return bool(np.isfinite(high) and high - low > mean_and_spread(sample.logs)[1] > 0)


def is_shown(sample: Sample, a: float, risk: float) -> bool:
    centre, spread = mean_and_spread(sample.logs)
    down, up = sure_margins(spread, sample.logs.size, risk)
    low, high = _unrounded(sample) if is_coarse(sample) else (centre, centre)
    return not low - down <= -a <= high + up
