"""What the pictures share: their axes, their labels, and the checks of their arguments."""

from __future__ import annotations

import re
from decimal import Context, Decimal
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from amsproof.parameters import (
    ParameterError,
    ParameterTypeError,
    Threshold,
    array,
    show,
)

LINES = ("-.", "--", ":", (0, (5, 1, 1, 1, 1, 1)))
_TYPED_DIGITS = 8


def axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6, 4.6), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise ParameterTypeError(f"ax={show(ax)} must be Matplotlib axes.")
    return ax


def listed(name: str, values: Any) -> list[Any]:
    """One value or several."""
    return list(array(name, values).flat)


def checked_logs(name: str, values: Any) -> Any:
    """Log estimates as floats."""
    logs = array(name, values).ravel()
    if logs.dtype == object or not np.isfinite(logs).any() or not (logs < np.inf).all():
        raise ParameterError(f"{name}={show(values)} must be logs of estimates, with no NaN.")
    return logs.astype(float)


def short(value: object) -> str:
    """A number as one would type it: a float has no trailing zeros, and 0.000001 is 1e-6.

    One with more digits than anyone types was computed, and keeps four.
    """
    text = show(value)
    if not re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", text):
        return text
    number = Decimal(text).normalize()
    if len(number.as_tuple().digits) > _TYPED_DIGITS:
        rounded = Context(prec=4).normalize
        # A probability just below 1 must not read as 1.
        number = 1 - rounded(1 - number) if number < 1 == rounded(number) else rounded(number)
    return f"{number:f}" if -4 <= number.adjusted() < 6 else f"{number:e}"


def named(given: Threshold) -> str:
    """The threshold as it was given: p or a."""
    return f"{given.name} = {short(given.value)}"


def plain(name: object) -> str:
    """A user's name as a label, which Matplotlib neither reads as a formula nor leaves out."""
    text = str(name).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def labelled(ax: Axes, x: str, y: str, title: str, *, columns: int = 2) -> Axes:
    """The axes, with their labels, title and legend."""
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(title, fontsize="medium")
    figure = ax.get_figure(root=True)
    # With no layout to make room, a legend below the axes would fall off the figure.
    below: dict[str, Any] = {}
    if figure and figure.get_layout_engine():
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.6}
        below |= {"ncols": columns, "columnspacing": 1.2}
    ax.legend(fontsize="small", edgecolor="none", **below)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
