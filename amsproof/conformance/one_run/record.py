"""A run, rebuilt from the level above which each replica was drawn and from its score.

In the idealized setting each replica that is alive dies at the rate 1, on the scale of
−log P(score > level). So the j-th death comes an Exp(1)/live_j further on, whatever n and k are.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainccinv, gammaincinv

from amsproof.law.sums import Array
from amsproof.parameters import (
    LimitError,
    ParameterError,
    Real,
    floats,
    proportion,
    refuse_ties,
    show,
)

Ints = NDArray[np.int64]

MAX_POINTS = 10**7
BOTTOM = -1e30  # what PolyChord writes for −∞. Other programs write less still
_LOWEST = -1e308  # stands for a score of −∞ that is a level of the run


def column(name: str, values: Any) -> Array:
    if (size := np.size(values) if hasattr(values, "shape") else 0) > MAX_POINTS:
        raise LimitError(f"{name} has {size:,} values, past the limit of {MAX_POINTS:,}.")
    if isinstance(values, list | tuple):
        values = [math.nan if each is None else each for each in values]
    found = floats(name, values).astype(float).squeeze()
    if found.ndim != 1 or not 0 < found.size <= MAX_POINTS:
        raise ParameterError(
            f"{name}={show(values)} must list one number for each of 2 to {MAX_POINTS:,} replicas."
        )
    refuse_ties(name, values, found)
    return found


def in_order(births: Array, deaths: Array, is_kept: NDArray[np.bool_]) -> tuple[Array, Array, Ints]:
    order = np.flatnonzero(is_kept)[np.lexsort((deaths[is_kept], births[is_kept]))]
    return births[order], deaths[order], order


@dataclass(frozen=True)
class Record:
    """The replicas are in the order of their births, and then of their scores."""

    births: Array
    deaths: Array
    rows: Ints  # where each stood, as it was given
    rejected: int  # rows whose score is not above their birth
    rejected_first: int  # those of them that were first draws

    @classmethod
    def of(cls, births: Any, deaths: Any) -> Record:
        births, deaths = column("births", births), column("deaths", deaths)
        if births.size != deaths.size:
            raise ParameterError(
                f"births has {births.size} values and deaths {deaths.size}: give both for each "
                "replica."
            )
        if np.isnan(deaths).any():
            raise ParameterError(
                f"the score of replica {np.isnan(deaths).argmax() + 1} is NaN. One that was still "
                "alive at the end has a score too: give that."
            )
        is_first, is_bottom = np.isnan(births), deaths == -math.inf
        if (is_first & is_bottom).any():
            births = births.clip(_LOWEST)  # redraws above a plateau at −∞
            deaths = np.where(is_first & is_bottom, _LOWEST, deaths)
        is_kept = deaths > np.where(is_first, -math.inf, births)
        # A very low birth marks a first draw, unless scores lie that low too, as dynesty's can.
        is_first |= (births <= BOTTOM) & (births < deaths[is_kept].min(initial=math.inf))
        if (below := int((deaths < births).sum())) > is_kept.sum():
            raise ParameterError(
                f"{below} of {births.size} scores are below their birth level: the two columns "
                "seem to be swapped, or the run to go downwards. For that, negate both."
            )
        births = np.where(is_first, -math.inf, births)
        levels, scores, rows = in_order(births, deaths, is_kept)
        if not levels.size or levels[0] == levels[-1]:
            raise ParameterError(
                "no replica was drawn above a later level than the first, so there is nothing to "
                "test. Check the column of births."
            )
        first = int((~is_kept & (births <= levels[0])).sum())
        return cls(levels, scores, rows, int((~is_kept).sum()), first)

    @cached_property
    def scores(self) -> Array:
        return np.sort(self.deaths)

    @cached_property
    def live(self) -> Ints:
        """How many replicas are alive as each dies, itself included. Tied ones go one by one."""
        return np.searchsorted(self.births, self.scores) - np.arange(len(self.scores))

    @cached_property
    def levels(self) -> tuple[Array, Ints, Ints]:
        """Each level of births; the deaths up to it; and those alive once its births are in."""
        levels, born = np.unique(self.births, return_counts=True)
        dead = self.count(levels)
        return levels, dead, born.cumsum() - dead

    @cached_property
    def is_stray(self) -> NDArray[np.bool_]:
        """For each level of births after the first, whether it is the score of no replica."""
        levels, dead, _ = self.levels
        return np.asarray(self.scores[dead[1:] - 1] != levels[1:])

    @property
    def strays(self) -> int:
        return int(self.is_stray.sum())

    @cached_property
    def n(self) -> int | None:
        alive = self.levels[2]
        return int(alive[0]) if (alive == alive[0]).all() else None

    @cached_property
    def k(self) -> int | None:
        killed = np.diff(self.levels[1])
        return int(killed[0]) if self.n and (killed == killed[0]).all() else None

    @cached_property
    def ties(self) -> tuple[Array, Ints, Ints]:
        """Each score that several replicas have; how many; and how many were alive there."""
        values, first, counts = np.unique(self.scores, return_index=True, return_counts=True)
        is_tied = (counts > 1) & (values < math.inf)  # +∞ stands for any score past the target
        return values[is_tied], counts[is_tied], self.live[first[is_tied]]

    @cached_property
    def _is_handed_on(self) -> NDArray[np.bool_]:
        """For each death, whether it leaves no replica, and the next is born just there."""
        is_alone = (self.live == 1) & np.append(True, self.scores[1:] > self.scores[:-1])
        is_alone[is_alone] = np.isin(self.scores[is_alone], self.levels[0])
        return np.asarray(is_alone)

    @cached_property
    def reach(self) -> int:
        """The deaths until the run ends or breaks off. Any later ones say nothing of the tail."""
        return int(((self.live == 1) & ~self._is_handed_on).argmax()) + 1

    @cached_property
    def compared(self) -> int:
        """The redraws that have a survivor to be ranked against."""
        born = np.unique(self.births, return_counts=True)[1]
        return int(born[self.levels[2] > born].sum())

    @cached_property
    def lacks_live(self) -> bool:
        """Whether the replicas dwindle before the births end, as when only the dead are given."""
        _, dead, alive = self.levels
        # Were only the dead given, the last birth would leave those of one step, and about √n more.
        few = np.diff(dead[-6:]).max() + 4 * math.sqrt(alive.max())
        # A program that draws in batches falls back to its usual number, and no further.
        usual = min(alive[-6:].max(), alive[: (len(alive) + 1) // 2].min())
        return bool(alive[-1] <= few and alive[-1] < usual)

    def count(self, level: Any) -> Any:
        return np.searchsorted(self.scores, level, side="right")

    def is_exact(self, count: int) -> bool:
        """Whether the run is AMS(n, k) as far as this count."""
        if not (self.n and self.k and (self.k < self.n or self.n == 1)) or self.strays:
            return False
        is_tied = (np.diff(self.scores[:count]) == 0).any()
        return bool(count < self.levels[1][-1] + self.k and not is_tied)

    @cached_property
    def log_tails(self) -> Array:
        """The log of the estimate Π (1 − 1/live) after 0, 1, 2, … deaths.

        The death of a lone replica would make that 0. It counts as its mean step, which is 1.
        """
        with np.errstate(divide="ignore"):
            return np.append(0, np.where(self._is_handed_on, -1, np.log1p(-1 / self.live)).cumsum())

    @cached_property
    def _sums(self) -> Array:
        return np.cumsum(self.live[: self.reach] ** -np.arange(1.0, 4)[:, None], axis=1)

    def log_bounds(self, counts: Ints, confidence: Real) -> tuple[Array, Array]:
        """The level lies between the last death and the next, each a sum of exponentials.

        A shifted gamma law with the same first three moments stands for each sum.
        """
        risk = float(1 - proportion("confidence", confidence))

        def quantile(deaths: Ints, inverse: Any) -> Array:
            one, two, three = self._sums[:, np.clip(deaths, 1, self.reach) - 1]
            shift = np.maximum(0, one - two**2 / three)
            return np.asarray(shift + three / two * inverse(two**3 / three**2, risk / 2))

        low = np.where(counts < self.reach, -quantile(counts + 1, gammainccinv), -math.inf)
        return low, np.where(counts > 0, -quantile(counts, gammaincinv), 0)
