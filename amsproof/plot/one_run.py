"""Pictures of the audit of one run."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from amsproof.conformance import RunAudit
from amsproof.law.intervals import percent, tail_risks
from amsproof.parameters import ParameterTypeError, Real, show, to_float
from amsproof.plot.canvas import axes, labelled

_POINTS = 6000
_FAULTS = {"high": "ranks too high", "low": "ranks too low", "close": "copies"}


def _title(result: RunAudit) -> str:
    if not isinstance(result, RunAudit):
        raise ParameterTypeError(f"result={show(result)} must be what audit_run returns.")
    return f"One run of {result.points} points: {result.verdict.split(':')[0].lower()}"


def _texts(levels: Any) -> list[str]:
    """With the fewest digits that tell them apart."""
    for digits in range(3, 18):
        texts = [f"{float(f'{each:.{digits}g}'):.{max(digits, 6)}g}" for each in levels]
        if len(set(texts)) == len(set(levels)):
            break
    return [text.replace("-", "−") for text in texts]


def _squeeze(ax: Axes, levels: Any) -> str:
    """A log-likelihood can span thousands in its first steps, and a few units in all the rest."""
    low, first, middle, third, high = levels[np.linspace(0, len(levels) - 1, 5).astype(int)]
    width = min(middle - first, third - middle)
    if not (width > 0 and high - low > 30 * width):
        return "level"
    centre = third if middle - low > high - middle else first
    ax.set_xscale(
        "function",
        functions=(
            lambda x: np.arcsinh((x - centre) / width),
            lambda u: centre + width * np.sinh(u),
        ),
    )
    ends = np.arcsinh((np.array([low, high]) - centre) / width)
    texts = _texts(centre + width * np.sinh(np.linspace(ends[0], ends[1], 7)))
    ax.set_xticks([float(text.replace("−", "-")) for text in texts], texts)
    ax.set_xlim(low, high)
    return "level, on a squeezed scale"


def tail(result: RunAudit, *, confidence: Real = 0.95, ax: Axes | None = None) -> Axes:
    """Draw P(score > level) from one run against the level, with its band.

    The band holds at each level, and not at all of them at once. It is the approximate form of
    `RunAudit.interval`, which is the exact one at k = 1 with a constant n and no ties. It assumes
    that the sampler was right.

    Parameters
    ----------
    result : RunAudit
        What `amsproof.audit_run` returned.
    confidence : real
        The probability that the band holds the tail at a given level.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import audit_run, plot, simulate
    >>> run = simulate.ams(20, 1, a=10, record=True, rng=1)
    >>> plot.tail(audit_run(run.births, run.deaths, rng=1)).get_title()
    'One run of ... points: conforms'
    """
    title = _title(result)
    record = result._record
    # Past the last birth the replicas run out, and the estimate falls to 0.
    scores = record.scores[: min(record.reach, record.count(record.births[-1]) + 1)]
    levels = scores[np.unique(np.linspace(0, len(scores) - 1, 1000).astype(int))]
    levels = np.unique(levels[np.abs(levels) < 1e30])
    counts = record.count(levels)
    logs = np.array([record.log_tails[counts], *record.log_bounds(counts, confidence)])
    basis = "if the sampler was right"
    if lineage := result._lineage:  # each level takes a pass over the run
        taken = np.unique(np.linspace(0, levels.size - 1, min(60, levels.size)).astype(int))
        levels, logs, basis = levels[taken], logs[:, taken], "from the families"
        risks = tail_risks(confidence, "both")
        bounds = [lineage.spread(each).interval(risks, 0) for each in levels]
        logs[1:] = [[each.log_low for each in bounds], [each.log_high for each in bounds]]
    ax, (centre, low, high) = axes(ax), np.where(logs > -np.inf, logs / math.log(10), np.nan)
    name = f"{percent(to_float('confidence', confidence))}% band, {basis}"
    ax.step(levels, centre, where="post", color="C0", label="estimate")
    ax.fill_between(levels, low, high, step="post", color="#9ecae1", linewidth=0, label=name)
    for i, each in enumerate(result.stretches if levels.size else ()):
        label = None if i else "where it went wrong"
        ends = np.clip([each.low, each.high], levels[0], levels[-1])
        ax.axvspan(ends[0], ends[1], color="C3", alpha=0.15, linewidth=0, zorder=0, label=label)
    x = _squeeze(ax, levels) if levels.size else "level"
    return labelled(ax, x, "log₁₀ P(score > level)", title)


def ranks(result: RunAudit, *, ax: Axes | None = None) -> Axes:
    """Draw the rank of each new replica along one run, with the stretches that went wrong.

    If the sampler is right the dots fill the picture evenly, and their running mean mostly stays
    between the dotted lines, which are three standard deviations from one half.

    Parameters
    ----------
    result : RunAudit
        What `amsproof.audit_run` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import audit_run, plot, simulate
    >>> run = simulate.ams(20, 1, a=10, record=True, rng=1)
    >>> plot.ranks(audit_run(run.births, run.deaths, rng=1)).get_ylabel()
    'rank among those alive, from 0 to 1'
    """
    title, ax = _title(result), axes(ax)
    size, step = len(result.ranks), len(result.ranks) // _POINTS + 1
    turns, width = np.arange(size), max(1, size // 15)
    name = "new replica" if step == 1 else f"one new replica in {step}"
    ax.plot(turns[::step], result.ranks[::step], ".", color="#6baed6", ms=2.5, label=name)
    sums = np.append(0, result.ranks.cumsum())
    means, middles = (sums[width:] - sums[:-width]) / width, turns[: size - width + 1] + width // 2
    ax.plot(middles[::step], means[::step], color="black", label=f"mean of {width}")
    for side, name in ((-3, "where that mean mostly stays"), (3, "_")):
        height = 0.5 + side / math.sqrt(12 * width)
        ax.axhline(height, color="black", linestyle=":", linewidth=1, label=name)
    labels = dict(_FAULTS)
    for each in result.stretches:
        first = int(np.searchsorted(result.levels, each.low))
        ends = first, int(np.searchsorted(result.levels, each.high, "right"))
        colour = "C1" if each.direction == "close" else "C3"
        ax.axvspan(
            *ends, color=colour, alpha=0.15, linewidth=0, label=labels.pop(each.direction, None)
        )
    ticks = np.unique(np.linspace(0, size - 1, 6).astype(int))
    ax.set_xticks(ticks, _texts(result.levels[ticks]))
    ax.set_ylim(0, 1)
    x = f"the {size} redraws in turn, marked by their level"
    return labelled(ax, x, "rank among those alive, from 0 to 1", title)
