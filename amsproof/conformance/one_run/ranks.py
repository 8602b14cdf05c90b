"""What each new replica shows: its rank among those alive, and how close it lies to one of them."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d

from amsproof.compiled import Compiled
from amsproof.conformance.one_run.record import Ints, Record, in_order
from amsproof.law.sums import Array

_SIDE = 10  # the scores on each side that show whether their density is smooth
_ABOVE = 5  # the replicas that must lie higher, since the density falls quickly near the top


@Compiled
def _lower_before(places: Ints, ends: Ints, tops: Ints) -> Ints:
    """How many of the first ends[i] places are below tops[i], for rising ends: a Fenwick tree."""
    tree, lower, taken = np.zeros(len(places) + 1, np.int64), np.zeros(len(ends), np.int64), 0
    for i, top in enumerate(tops):
        while taken < ends[i]:
            j, taken = places[taken] + 1, taken + 1
            while j < len(tree):
                tree[j] += 1
                j += j & -j
        j = top
        while j:
            lower[i] += tree[j]
            j -= j & -j
    return lower


@Compiled
def _neighbours_before(places: Ints) -> tuple[Ints, Ints]:
    """For each place, the nearest on each side of those listed earlier; or −1, or their number."""
    below, above = np.arange(-1, len(places) - 1), np.arange(1, len(places) + 1)
    for place in places[::-1]:
        if below[place] >= 0:
            above[below[place]] = above[place]
        if above[place] < len(places):
            below[above[place]] = below[place]
    return below, above


@Compiled
def _floors(levels: Array, is_raised: NDArray[np.bool_], scores: Array, births: Array) -> Array:
    """Each level, or the score of its lowest survivor; and never less than the floor before it."""
    floors, j = levels.copy(), 0
    for i in range(1, len(levels)):
        if is_raised[i - 1]:
            while scores[j] <= levels[i] or births[j] >= levels[i]:
                j += 1
            floors[i] = scores[j]
        floors[i] = max(floors[i], floors[i - 1])
    return floors


def exchangeable(record: Record) -> Record:
    """An interpolated level tells of the lowest survivor. Only what lies above that is ranked."""
    if not record.strays:
        return record
    (levels, _, alive), order = record.levels, record.deaths.argsort()
    place = np.searchsorted(levels, record.births)
    is_raised = record.is_stray & (alive > np.bincount(place))[1:]
    births = _floors(levels, is_raised, record.scores, record.births[order])[place]
    is_kept = record.deaths > births
    # A right sampler leaves at most half of its draws that low. Ranking them shows a wrong one.
    if is_kept[place > 0].mean() < 0.25:
        return record
    births, deaths, places = in_order(births, record.deaths, is_kept)
    return Record(births, deaths, record.rows[places], 0, 0)


class Births:
    """The replicas after the first draws, in turn. Those of one level come in a random order."""

    def __init__(self, record: Record, rng: np.random.Generator) -> None:
        size = len(record.births)
        order = np.lexsort((rng.random(size), record.births))
        self._record, self._scores = record, record.deaths[order]
        self._new = slice(int(record.levels[2][0]), None)
        places = np.empty(size, np.int64)
        places[np.lexsort((rng.random(size), self._scores))] = np.arange(size)  # ties at random
        dead = record.count(record.births)
        rank, others = _lower_before(places, np.arange(size), places) - dead, np.arange(size) - dead
        self._rows, self._places = record.rows[order], places
        self._higher = others - rank
        self.levels = record.births[self._new]
        # A random place within the rank makes it exactly uniform on (0, 1), at any n.
        ranks = (rank + rng.random(size)) / (others + 1)
        self.ranks: Array = np.clip(ranks, 2.0**-60, 1 - 2.0**-53)[self._new]

    def parents(self, rows: Ints) -> Array:
        """The rank from 0 to 1 of each new replica's parent, among the survivors of its level.

        `rows` has the parent of each row. One that is not ranked itself counts as the middle.
        """
        by_row, record = np.full(len(rows), -1), self._record
        by_row[self._rows] = self._places
        places = by_row[rows[self._rows[self._new]]]
        born, dead = np.searchsorted(record.births, self.levels), record.count(self.levels)
        rank = _lower_before(self._places, born, places.clip(0)) - dead
        is_ranked = (places >= 0) & (rank >= 0) & (rank < born - dead)
        return np.where(is_ranked, (rank + 0.5) / np.maximum(born - dead, 1), 0.5)

    def closeness(self) -> tuple[Array, Array]:
        """The levels of some new replicas, and each one's distance to the nearer neighbour.

        It is a share of half the gap between the two neighbours, so it is uniform where the density
        of the scores is flat. Only replicas at which that seems to be so are taken.
        """
        record = self._record
        values, first, place = np.unique(self._scores, return_index=True, return_inverse=True)
        below, above = (each[place] for each in _neighbours_before(np.argsort(first)))
        # A third replica with one score says no more than the second, so a plateau counts once.
        is_first = first[place] == np.arange(len(place))
        later = np.flatnonzero(~is_first)
        is_tie = np.zeros_like(is_first)
        is_tie[later[np.unique(place[later], return_index=True)[1]]] = True
        below, above = np.where(is_tie, place - 1, below), np.where(is_tie, place + 1, above)
        is_taken = (is_first | is_tie) & (below >= _SIDE) & (above < len(values) - _SIDE)
        is_taken[: self._new.start] = False
        taken = np.flatnonzero(is_taken & (self._higher >= _ABOVE))
        if not taken.size:
            return np.empty(0), np.empty(0)
        below, above, place, levels = (e[taken] for e in (below, above, place, record.births))
        low, high, own = np.maximum(values[below], levels), values[above], values[place]
        passed = np.cumsum(1 / record.live)[record.count(values) - 1]  # about −log of the tail
        with np.errstate(all="ignore"):
            left, right = (
                (values[end] - values[end - _SIDE]) / (passed[end] - passed[end - _SIDE])
                for end in (below, above + _SIDE)
            )
            # Rounding gives ties too. So a tie is only known to be as close as the closest pair.
            finest = minimum_filter1d(np.diff(values), 5 * _SIDE)[place]
            gap = np.where(is_tie[taken], finest, np.minimum(own - low, high - own))
            shares = 2 * gap / (high - low)
            is_flat = (np.abs(np.log(left / right)) < 1.5) & (shares >= 0)
        return levels[is_flat], shares[is_flat]
