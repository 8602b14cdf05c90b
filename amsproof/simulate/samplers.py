"""Draws from L(X | X > level), for a SciPy law or a user's own sampler."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from amsproof.parameters import ParameterError, ParameterTypeError, array, show
from amsproof.simulate.general import Floats

Sampler: TypeAlias = Callable[[float, int, np.random.Generator], ArrayLike]

_TOLERANCE = 1e-6  # on log P(X > draw)


def exponential(levels: Floats, size: int, rng: np.random.Generator) -> Floats:
    return levels[:, None] + rng.standard_exponential((len(levels), size))


def from_sampler(sampler: Sampler, levels: Floats, size: int, rng: np.random.Generator) -> Floats:
    drawn = np.empty((len(levels), size))
    for row, level in enumerate(levels):
        values = array("the sampler's result", sampler(float(level), size, rng))
        if values.size != size or values.dtype.kind not in "fiu":
            raise ParameterError(
                f"the sampler returned {show(values)}: sampler(level, size, rng) must return "
                f"size={size} real numbers."
            )
        drawn[row] = values.ravel()
    return drawn


def _is_discrete(law: Any) -> bool:
    if not hasattr(law, "logccdf"):
        return hasattr(getattr(law, "dist", law), "logpmf")
    # SciPy's newer laws all have a `pmf`, and a discrete one interpolates its tail.
    with np.errstate(all="ignore"):
        return hasattr(law, "pmf") and bool(np.any(law.pmf(law.iccdf(0.5)) > 0))


class Inversion:
    """Solves log P(X > draw) = log P(X > level) − Exp(1), and checks each solution."""

    def __init__(self, law: Any, x: float, threshold: float) -> None:
        names = ("logccdf", "iccdf") if hasattr(law, "logccdf") else ("logsf", "isf")
        is_frozen = not isinstance(law, type) and not getattr(law, "shapes", None)
        if not (is_frozen and all(hasattr(law, name) for name in names)):
            raise ParameterTypeError(
                f"law={show(law)} is not a frozen SciPy law, such as scipy.stats.norm(). "
                "Give a function as sampler=."
            )
        if _is_discrete(law):
            raise ParameterError("law is discrete, so it has atoms: AMS needs a continuous law.")
        self.logsf, self.isf = (getattr(law, name) for name in names)
        self.threshold = threshold
        with np.errstate(all="ignore"):
            self.floor, start = self.logsf(threshold), self.logsf(x)
        if np.ndim(self.floor) or np.isnan(self.floor):
            raise ParameterError("law has invalid parameters, or an array of them: give one law.")
        if self.floor == -np.inf:
            raise ParameterError(
                f"threshold={threshold} can never be passed: the law gives it probability 0. "
                "Lower it, or give a sampler= if SciPy's tail has only underflowed."
            )
        self.span = float(start - self.floor)

    def __call__(self, levels: Floats, size: int, rng: np.random.Generator) -> Floats:
        with np.errstate(all="ignore"):
            target = self.logsf(levels)[:, None] - rng.standard_exponential((len(levels), size))
            drawn: Floats = self.isf(np.exp(target))
            # Past the threshold only the side matters, not the value.
            beyond = target <= self.floor
            drawn[beyond & ~((drawn >= self.threshold) & np.isfinite(drawn))] = self.threshold
            missed = ~beyond & ~(np.abs(self.logsf(drawn) - target) <= _TOLERANCE)
            if missed.any():
                lows = np.broadcast_to(levels[:, None], target.shape)
                drawn[missed] = self._bisect(lows[missed], target[missed])
        return drawn

    def _bisect(self, low: Floats, target: Floats) -> Floats:
        """For tails in which the law's own inverse underflows or is rough."""
        low = np.maximum(low, min(self.isf(1 - 1e-12), self.threshold))
        high = np.full_like(low, self.threshold)
        while True:
            grid = np.linspace(low, high, 33)
            first = np.clip((self.logsf(grid) > target).sum(axis=0), 1, 32)[None]
            ends = np.take_along_axis(grid, np.concatenate([first - 1, first]), axis=0)
            if np.array_equal(ends, [low, high]):
                break
            low, high = ends
        if (missed := ~(np.abs(self.logsf(high) - target) <= _TOLERANCE)).any():
            raise ParameterError(
                f"law jumps at {high[missed][0]}: it has an atom there, or floats are too coarse "
                "for its tail. AMS needs a continuous law."
            )
        return high
