"""Pictures of results. Each function takes and returns Matplotlib axes, and decides nothing.

The legend goes below the axes, where it hides no data. A figure of your own makes room for it there
if it has a layout, as from ``subplots(layout="constrained")``. With none, the legend stays inside.
"""

from amsproof.plot.asymptotics import convergence, rates, roots
from amsproof.plot.estimates import audit, coverage, law, levels, running_mean
from amsproof.plot.one_run import ranks, tail
from amsproof.plot.series import remainders
from amsproof.plot.trajectories import path_rates, paths

__all__ = [
    "audit",
    "convergence",
    "coverage",
    "law",
    "levels",
    "path_rates",
    "paths",
    "ranks",
    "rates",
    "remainders",
    "roots",
    "running_mean",
    "tail",
]
