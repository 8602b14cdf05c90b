"""Who copied whom in a run, and what its families then say of the estimate.

Pairs of replicas from different families estimate p². An iteration at which S survivors get c
copies each, themselves included, multiplies the mean weight of such pairs by
(1 − Σc²/(Σc)²)·S/(S − 1), in whatever way it deals the copies out, if it favours no survivor.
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
    faults = {
        "names {named:g} as its parent, which is no row": ~(is_first | is_row),
        "is born at {level:.9g} and has no parent. If it was drawn afresh, name any replica that "
        "was alive then, at random": is_first & (level > level[0]),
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
    def _log_pairs(self) -> Array:
        """The log of the factor on the pairs, after each level of births."""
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
        return np.asarray(np.cumsum(logs))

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
            variance = -float(np.expm1(np.log1p(-squares / total) - self._log_pairs[step - 1]))
        log, replicas = float(record.log_tails[record.count(level)]), record.levels[2][:step].max()
        return Spread.of(log, variance, total / max(squares, 1), int(step) - 1, int(replicas))
