"""The report's convergence plots. They show results and decide nothing."""

import io
import re

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from amsproof import rates
from amsproof.laplace import limit, log_laplace
from amsproof.law import EstimatorLaw

_STYLES = (("#0072b2", "o", "-."), ("#d55e00", "s", "--"), ("#009e73", "^", ":"))


def _laplace(axes: Axes) -> None:
    sizes = [30 * 3**j for j in range(9)]
    for k, (colour, marker, _) in zip((1, 3, 10), _STYLES, strict=True):
        errors = [abs(float(log_laplace(n, k, 1, a=2) / n - limit(1, a=2))) for n in sizes]
        axes.loglog(sizes, errors, color=colour, marker=marker, markersize=4, label=f"k = {k}")
    axes.loglog(sizes, [5 / n for n in sizes], color="grey", linestyle=":", label="slope −1")
    axes.set(xlabel="n", ylabel="distance of log Γ / n from its limit")


def _rate(axes: Axes) -> None:
    y, p = np.geomspace(1e-3, 1, 200)[:-1], 0.05
    for n, (colour, _, line) in zip((10, 30, 300), _STYLES, strict=True):
        law = EstimatorLaw(n, 3, p=p)
        tails = np.where(y < p, law.logcdf(y), law.logsf(y))
        axes.semilogx(y, -tails / n, color=colour, linestyle=line, label=f"n = {n}")
    axes.semilogx(y, rates.ams(y, p), color="black", linewidth=1, label="I(y)")
    axes.set(xlabel="y", ylabel="−log P(estimate beyond y) / n")


def figures() -> list[tuple[str, str]]:
    """Each plot as inline SVG, with its caption."""
    drawn = []
    for plot, caption in (
        (_laplace, "The limit (11) at λ = 1 and a = 2. The error falls like 1/n, whatever k."),
        (_rate, "Theorem 3.1 at p = 0.05 and k = 3. The exact tails close in on the rate I."),
    ):
        with mpl.rc_context(
            {"svg.hashsalt": "amsproof", "svg.fonttype": "path", "text.usetex": False}
        ):
            figure = Figure(figsize=(4.4, 3.3), layout="constrained")
            plot(axes := figure.subplots())
            axes.legend(frameon=False)
            axes.spines[["top", "right"]].set_visible(False)
            text = io.StringIO()
            figure.savefig(
                text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
            )
        svg = text.getvalue()[text.getvalue().index("<svg") :]
        svg = re.sub(r"<!--.*?-->| xmlns(:\w+)?=\"[^\"]*\"", "", svg, flags=re.S)
        # Ids must be unique across the page.
        drawn.append((re.sub(r'( id="|href="#|url\(#)', rf"\1{plot.__name__}", svg), caption))
    return drawn
