"""Who copied whom in a run, and what its families then say of the estimate.

Pairs of replicas from different families estimate p², once it is allowed for that copying changes
their weight. If S survivors get c copies each, themselves included, and those numbers are dealt out
at random, that weight is multiplied on average by (1 − Σc²/(Σc)²)·S/(S − 1). Parents that are taken
in turn keep the families more even, and then the factor that really arose must stand in its place.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from amsproof.conformance.one_run.record import Ints, Record, column
from amsproof.law.families import Spread
from amsproof.law.sums import Array
from amsproof.parameters import ParameterError

_EVEN = 1.645  # standard deviations by which random parents seldom leave the families more even


class ParentError(ParameterError):
    row: int


def _ends(links: Ints) -> Ints:
    """Where each chain of links ends, or some place on its circle."""
    for _ in range(len(links).bit_length()):
        if ((onward := links[links]) == links).all():
            break
        links = onward
    return links


def _fault(record: Record, given: Array) -> tuple[int, str] | Ints:
    """The place of each replica's parent, or its own; or else a wrong row, and what is wrong."""
    own, named = np.arange(len(record.rows)), given[record.rows]
    is_first = np.isnan(named) | (named == -1)
    is_row = (named >= 0) & (named < len(given)) & (named == np.round(named))
    places = np.full(len(given), -1)
    places[record.rows] = own
    parents = np.where(is_row, places[np.where(is_row, named, 0).astype(np.int64)], own)
    level = record.births
    is_alive = (parents >= 0) & (level[parents] <= level) & (level < record.deaths[parents])
    is_tied = (parents >= 0) & (record.deaths[parents] == level)
    faults = {
        "names {named:g} as its parent, which is no row": ~(is_first | is_row),
        "is born at {level:.9g} and has no parent. If it was drawn afresh, name any replica that "
        "was alive then, at random": is_first & (level > level[0]),
        "is born at {level:.9g}, where its parent, row {named:.0f}, was not alive: its score ties "
        "with that level, and only a replica strictly above a level survives it": is_tied,
        "is born at {level:.9g}, where its parent, row {named:.0f}, was not alive": ~is_alive,
    }
    if not any(each.any() for each in faults.values()):
        faults = {"descends from itself, or from a row that does": ~is_first[_ends(parents)]}
    for reason, is_wrong in faults.items():
        if is_wrong.any():
            place = own[is_wrong][record.rows[is_wrong].argmin()]
            return int(record.rows[place]), reason.format(named=named[place], level=level[place])
    return np.asarray(parents)


@dataclass(frozen=True)
class Lineage:
    record: Record
    parents: Ints  # by their places in the record. A first draw is its own

    @classmethod
    def of(cls, record: Record, parents: Any) -> Lineage:
        given = column("parents", parents)
        if given.size != (size := len(record.rows) + record.rejected):
            raise ParameterError(
                f"parents has {given.size} values and births {size}: give one for each replica."
            )
        if not isinstance(found := _fault(record, given), tuple):
            return cls(record, found)
        hint = (
            ""
            if isinstance(_fault(record, np.fmax(given - 1, -1)), tuple)
            else " They seem to be counted from 1."
        )
        error = ParentError(
            f"row {found[0]} {found[1]}. A parent is the row of the replica that was copied, "
            f"counted from 0, and a first draw has −1, None or an empty cell.{hint}"
        )
        error.row = found[0]
        raise error

    @cached_property
    def seeds(self) -> Ints:
        """The survivor from which each replica comes, through any chain born at its own level."""
        births, own = self.record.births, np.arange(len(self.parents))
        first = _ends(np.where(births[self.parents] == births, self.parents, own))
        return np.asarray(self.parents[first])

    @cached_property
    def _founders(self) -> Ints:
        return _ends(self.parents)

    @cached_property
    def _expected(self) -> Array:
        """The log of the mean factor on the pairs, at each level of births."""
        levels, _, alive = self.record.levels
        level, size = np.searchsorted(levels, self.record.births), len(self.parents)
        survivors = alive - np.bincount(level)
        keys, copies = np.unique(level * size + self.seeds, return_counts=True)
        # A first draw is among its own copies, and a survivor is one more than its copies.
        more = np.where(keys < size, copies**2, copies * (copies + 2))
        squares = survivors + np.bincount(keys // size, more)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log1p(-squares / alive.astype(float) ** 2)
            logs[1:] -= np.log1p(-1 / survivors[1:])
        return np.asarray(logs)

    @cached_property
    def _realized(self) -> Array:
        """The log of the factor that each level of births did put on them."""
        record, size = self.record, len(self.parents)
        (levels, dead, alive), founders = record.levels, np.tile(self._founders, 2)
        # Deaths come before the births at their level.
        events = np.argsort(np.append(record.deaths, record.births), kind="stable")
        steps, by_family = (
            np.where(events < size, -1, 1),
            np.argsort(founders[events], kind="stable"),
        )
        sizes = np.empty(2 * size, np.int64)
        sizes[by_family] = steps[by_family].cumsum()  # each family ends at 0
        squares = np.append(0, np.cumsum(2 * steps * sizes - 1))
        before, after = (np.searchsorted(record.births, levels, e) for e in ("left", "right"))
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log1p(-squares[after + dead] / alive.astype(float) ** 2)
            logs[1:] -= np.log1p(-squares[before + dead] / (before - dead).astype(float) ** 2)[1:]
        return np.asarray(logs)

    def _log_pairs(self, steps: int) -> float:
        gaps = self._realized[:steps] - self._expected[:steps]
        is_even = gaps.sum() > _EVEN * np.sqrt(gaps @ gaps)
        return float((self._realized if is_even else self._expected)[:steps].sum())

    def spread(self, level: float) -> Spread:
        record = self.record
        has_passed = (record.births <= level) & (record.deaths > level)
        sizes, step = (
            np.bincount(self._founders[has_passed]),
            np.searchsorted(record.levels[0], level, "right"),
        )
        total, squares = float(sizes.sum()) ** 2, float(sizes @ sizes)
        variance = 1.0
        if total > squares:
            variance = -float(np.expm1(np.log1p(-squares / total) - self._log_pairs(int(step))))
        log, replicas = float(record.log_tails[record.count(level)]), record.levels[2][:step].max()
        return Spread.of(log, variance, total / max(squares, 1), int(step) - 1, int(replicas))
