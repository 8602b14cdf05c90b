"""The report's convergence plots. They show results and decide nothing."""

import io
import re

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from amsproof import plot


def _laplace(axes: Axes) -> None:
    plot.convergence(1, a=2, ax=axes)


def _rate(axes: Axes) -> None:
    plot.rates(p=0.05, k=3, ax=axes)


def figures() -> list[tuple[str, str]]:
    """Each plot as inline SVG, with its caption."""
    drawn = []
    for draw, caption in (
        (_laplace, "The limit (11) at λ = 1 and a = 2. The error falls like 1/n, whatever k."),
        (_rate, "Theorem 3.1 at p = 0.05 and k = 3. The exact tails close in on the rate I."),
    ):
        with mpl.rc_context(
            {"svg.hashsalt": "amsproof", "svg.fonttype": "path", "text.usetex": False}
        ):
            figure = Figure(figsize=(4.4, 3.9), layout="constrained")
            draw(figure.subplots())
            text = io.StringIO()
            figure.savefig(
                text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
            )
        svg = text.getvalue()[text.getvalue().index("<svg") :]
        svg = re.sub(r"<!--.*?-->| xmlns(:\w+)?=\"[^\"]*\"", "", svg, flags=re.S)
        # Ids must be unique across the page.
        drawn.append((re.sub(r'( id="|href="#|url\(#)', rf"\1{draw.__name__}", svg), caption))
    return drawn
