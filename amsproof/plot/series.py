"""A picture of whether a series is right."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from amsproof.parameters import MAX_N, ParameterError, Real, integer
from amsproof.plot.canvas import axes, labelled, listed, plain, short


def _signed(number: float) -> str:
    return f"{round(number, 2) + 0:.2f}".replace("-", "−")


def remainders(
    term: Any,
    values: Mapping[Any, Real] | None = None,
    *,
    order: Real = 2,
    guess: Any = None,
    ns: Sequence[int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw what is left of a term after each order of its series, against n on log axes.

    Each curve is the distance of the exact value from a partial sum. Its dotted line has the slope
    of the next term, and ends just above it. If the series is right, the two end
    up parallel; a wrong or missing term leaves the curve flatter. The legend gives both slopes,
    over the three largest sizes. An exponential of n that all the terms share is divided out.

    Parameters
    ----------
    term : sympy.Expr
        As for `asymptotics.series`. With a `guess`, it may be anything that has `evalf`.
    values : mapping of sympy.Symbol or str to real, optional
        A number for each symbol but `n`.
    order : int or ratio, default 2
        The series is taken down to n^−order.
    guess : sympy.Expr, optional
        A formula of your own, in place of that series. If it is a sum with no `Order`, what is left
        is expected to be one power of n below its last term. If it is no sum of powers, its own
        series is taken, down to n^−order, or further if its own terms go further.
    ns : sequence of int, optional
        The values of n, at least three. By default they run from about 30 to 10⁵ or more.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import plot
    >>> from amsproof.symbolic import Count, Mean, a, k, n
    >>> ax = plot.remainders(Mean(Count(n, k, a)), {k: 3, a: 2}, order=0)
    >>> print(*ax.get_legend_handles_labels()[1], sep="\\n")
    after n: slope 0.00, expected 0.00
    after 1: slope −1.00, expected −1.00
    """
    from amsproof.asymptotics import remainders as exact

    sizes = None
    if ns is not None:
        sizes = sorted({integer("ns", e, minimum=2, limit=MAX_N) for e in listed("ns", ns)})
        if not 3 <= len(sizes) <= 200:
            raise ParameterError(f"ns has {len(sizes)} different sizes: give from 3 to 200.")
    point = exact.given({} if values is None else values)
    scale, found = exact.remainders(term, point, order, guess, sizes)
    ax = axes(ax)
    for place, each in enumerate(found):
        label, colour = f"after {each.name}: ", f"C{place}"
        if len(each.sizes) < 3:
            ax.plot([], [], color=colour, label=f"{label}nothing is left")
            continue
        slopes = (_signed(each.slope(logs)) for logs in (each.logs, each.expected_logs))
        label += "slope {}, expected {}".format(*slopes)
        ax.plot(each.sizes, 10 ** np.array(each.logs), "o-", ms=3.5, color=colour, label=label)
        guide = np.array(each.expected_logs) - each.expected_logs[-1] + each.logs[-1]
        ax.plot(each.sizes, 10 ** (guide + 0.35), ":", color=colour)
    if all(len(each.sizes) < 3 for each in found):
        ax.set(xlim=(10, 1e5), ylim=(1e-10, 1))
    ax.set(xscale="log", yscale="log")
    where = ", ".join(
        f"{plain(name.replace('lambda', 'λ'))} = {short(float(value))}"
        for name, value in point.items()
    )
    title = (
        f"What {'the series' if guess is None else 'the guess'} leaves"
        + f", at {where}" * bool(where)
    )
    name = "|exact − partial sum|" + ", over the exponential" * (scale != 1)
    return labelled(ax, "n", name, title, columns=1 if len(found) < 4 else 2)
