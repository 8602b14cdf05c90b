"""Pictures of trajectory AMS: the paths of a walk, and what each score costs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike, NDArray

from amsproof.parameters import (
    ParameterError,
    ParameterTypeError,
    Real,
    Rng,
    generator,
    integer,
    show,
    to_float,
)
from amsproof.plot.canvas import LINES, axes, labelled, listed, plain, short

if TYPE_CHECKING:  # the functions import it themselves, since it loads Numba, which is slow
    from amsproof.dynamics import FiniteProcess, TwoChannels

_MOST_LINES = 30
_LEVEL = "#54278f"
_RATIOS = np.r_[np.arange(8, 24) / 40, np.arange(6, 13) / 10, 1.4, 1.6, 1.8, 2]
_SHADES = LinearSegmentedColormap.from_list("potential", ["white", "#a6a6a6"])


def _grid(values: NDArray[Any]) -> NDArray[Any]:
    """One value for each state, as a square with a row for each y."""
    return values.reshape(math.isqrt(len(values)), -1).T


def _level_lines(ax: Axes, walk: TwoChannels, ranks: NDArray[np.int64], count: int) -> None:
    """A line between each level and the next, or an even choice of them if they are many."""
    if not (cuts := np.arange(0.5, count - 1, count // _MOST_LINES + 1)).size:
        return
    heights = _grid(np.ma.masked_greater_equal(ranks, count))  # failure and the target have none
    ax.contour(_grid(walk.x), _grid(walk.y), heights, cuts, colors=_LEVEL, linewidths=0.7)
    label = "level lines of the score" if len(cuts) == count - 1 else "some level lines"
    ax.add_line(Line2D([], [], color=_LEVEL, linewidth=0.7, label=label))


def paths(
    walk: TwoChannels,
    score: ArrayLike | None = None,
    *,
    count: int = 4,
    rng: Rng = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw paths that reach the target over the potential, with the level lines of a score.

    Each path is drawn exactly, given that it reaches the target. It is shifted by less than half a
    cell, so that it hides no other.

    Parameters
    ----------
    walk : dynamics.TwoChannels
        The walk.
    score : array_like, optional
        One real number for each state. A line parts two neighbours whose scores differ, unless both
        are at or below the start's, which AMS does not tell apart. At most 30 lines are drawn.
    count : int, default 4
        The number of paths, from 0 to 100.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import dynamics, plot
    >>> walk = dynamics.TwoChannels()
    >>> plot.paths(walk, walk.scores["bad"], rng=1).get_title()
    'Paths that reach the target, p = 0.0001557'
    """
    from amsproof.dynamics import TwoChannels

    if not isinstance(walk, TwoChannels):
        raise ParameterTypeError(f"walk={show(walk)} must be a dynamics.TwoChannels.")
    count, rng = integer("count", count, minimum=0, limit=100), generator(rng)
    levels = None if score is None else walk._ranks(score)
    ax, cell, heights = axes(ax), walk.y[1] - walk.y[0], _grid(walk.potential)
    edge = walk.x.max() + cell / 2
    # The corners are far higher than the hill in the middle, and would take all the shades.
    image = ax.imshow(
        heights,
        _SHADES,
        vmin=0,
        vmax=walk.potential[len(walk) // 2] or 1,
        origin="lower",
        extent=(-edge, edge, -edge, edge),
    )
    ax.figure.colorbar(
        image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label="potential", extend="max"
    )
    shifts = cell * 0.6 * ((np.arange(count) + 0.5) / max(count, 1) - 0.5)
    for i, (shift, color) in enumerate(zip(shifts, cycle(("C0", "C1", "C9", "C6")))):
        states = walk.path(reactive=True, rng=rng)
        x, y = walk.x[states] + shift, walk.y[states] + shift
        ax.plot(x, y, color=color, linewidth=1.8, label="_path" if i else "paths")
    if levels:
        _level_lines(ax, walk, levels[0], len(levels[1]))
    for name, where, marker, color in (
        ("start", [walk.start], "o", "black"),
        ("failure", walk.failure, "X", "C3"),
        ("target", walk.target, "*", "C2"),
    ):
        size = 15 if name == "target" else 9
        ax.plot(walk.x[where], walk.y[where], marker, color=color, ms=size, label=name)
    ax.set(xlim=(-edge, edge), ylim=(-edge, edge), xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    return labelled(ax, "x", "y", f"Paths that reach the target, p = {short(walk.p)}")


def path_rates(
    process: FiniteProcess,
    scores: Mapping[str, ArrayLike],
    *,
    ratios: ArrayLike | None = None,
    n: Real | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the rate of trajectory AMS against y/p for each score, with its variance in the legend.

    With n paths and k = 1, an estimate lands near y with probability about exp(−n·rate), so a
    higher curve is better. A stretch that is nearly flat holds wrong values that stay likely until
    n is very large. The axes are linear, and end a little above the top of the lowest curve, so
    that such a stretch looks flat. The rate comes from a search, and is an upper bound.

    Parameters
    ----------
    process : dynamics.FiniteProcess
        The process, within the limits of its `rate`.
    scores : mapping of str to array_like
        For each name, one real number for each state. Each gets a curve.
    ratios : array_like, optional
        The values of y/p at which the rate is computed, each by a search of its own. The default is
        27 values from 0.2 to 2.
    n : int, optional
        A number of paths. A line is drawn at 1/n, and errors whose rate is below it are not rare.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import dynamics, plot
    >>> fork = dynamics.Fork()
    >>> plot.path_rates(fork, fork.scores).get_legend_handles_labels()[1]
    ['good: variance 40.9', 'fair: variance 49.7', 'bad: variance 75.8']
    """
    from amsproof.dynamics import FiniteProcess

    if not isinstance(process, FiniteProcess):
        raise ParameterTypeError(f"process={show(process)} must be a dynamics.FiniteProcess.")
    if not isinstance(scores, Mapping):
        raise ParameterTypeError(f"scores={show(scores)} must map names to scores.")
    if not scores:
        raise ParameterError("scores is empty: give at least one score.")
    given = listed("ratios", _RATIOS if ratios is None else ratios)
    shown = np.unique([to_float("ratios", each) for each in given])
    if len(shown) < 2 or shown[0] < 0:
        raise ParameterError(f"ratios={show(ratios)} must be two or more values of y/p, from 0 up.")
    n = None if n is None else integer("n", n, minimum=2, limit=10**18)
    variances = [process.variance(score) for score in scores.values()]
    curves = [process.rate(shown * process.p, score) for score in scores.values()]
    ax = axes(ax)
    for name, variance, curve, line in zip(scores, variances, curves, cycle(("-", *LINES))):
        label = f"{plain(name)}: variance {variance:{'.0f' if 100 <= variance < 1e6 else '.3g'}}"
        ax.plot(shown, curve, linestyle=line, linewidth=2, label=label)
    tops = [curve[np.isfinite(curve)].max(initial=0) for curve in curves]
    top = 1.25 * min((each for each in tops if each), default=1)
    if n:
        ax.axhline(1 / n, color="black", linestyle=":", label=f"1/n at n = {n}")
        top = max(top, 1.25 / n)
    ax.set_ylim(-0.04 * top, top)
    ax.locator_params(axis="x", steps=[1, 2.5, 5, 10])
    ax.grid(color="#e6e6e6")
    title = f"The rate of each score, p = {short(process.p)}"
    return labelled(ax, "value of the estimate over p, y / p", "rate", title)
