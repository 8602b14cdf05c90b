"""Trajectory AMS on a finite Markov process, compiled.

The scores are taken in rising order. At each, the paths that have not passed it move on until they
pass it or fail. So a survivor always stands at its first state above the level, and a path is one
number. The kernel can stop after any step, which keeps Ctrl-C prompt.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from amsproof.compiled import Compiled
from amsproof.parallel import Report
from amsproof.simulate.families import spread
from amsproof.simulate.paths import TrajectoryRuns
from amsproof.simulate.register import Register

Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]
Floats = NDArray[np.float64]

_BLOCK = 1 << 22  # steps in one call


@Compiled
def _aliases(starts: Ints, own: Floats, pairs: Indices, stack: Ints) -> None:
    """Walker's tables: entry j gives its own state with the chance `own[j]`, or else its alias."""
    for row in range(len(starts) - 1):
        first, end = starts[row], starts[row + 1]
        small, large = first, end  # the tops of two stacks: the entries below 1, and the rest
        for j in range(first, end):
            own[j] *= end - first
            if own[j] < 1:
                stack[small], small = j, small + 1
            else:
                stack[large - 1], large = j, large - 1
        while small > first and large < end:
            j, donor = stack[small - 1], stack[large]
            pairs[j, 1] = pairs[donor, 0]
            own[donor] -= 1 - own[j]
            if own[donor] < 1:
                stack[small - 1], large = donor, large + 1
            else:
                small -= 1


@Compiled
def _advance(
    rng: np.random.Generator,
    starts: Indices,
    own: Floats,
    pairs: Indices,
    rank: Ints,
    start: int,
    k: int,
    paths: Ints,
    head: Ints,
    whole: Ints,
    logs: Floats,
    counts: Ints,
    log_pairs: Floats,
    is_recorded: bool,
) -> int:
    """If the run is recorded, it stops after each iteration, and returns the number replaced."""
    # `head` and `after` list the paths by rank. `order` has those that failed first.
    state, after, order, place = paths[0], paths[1], paths[2], paths[3]
    family, failed_at, parent = paths[4], paths[5], paths[6]
    n, levels, left = len(state), len(head) - 1, _BLOCK
    run, level, dead, age = whole
    born = 0
    while left > 0 and not born and run < len(logs):
        if level < 0:
            head[:] = -1
            for i in range(n):
                state[i], after[i], order[i], place[i], family[i] = start, i - 1, i, i, i
            head[0], level, dead = n - 1, 0, 0
            left -= n
        elif head[level] >= 0:
            i = head[level]
            x, steps = np.uint32(state[i]), 0
            while rank[x] <= level and steps < _BLOCK:
                u = rng.random() * (starts[x + np.uint32(1)] - starts[x])
                entry = np.uint32(u)
                j = np.uint64(starts[x]) + entry
                x = pairs[j, np.uint8(u - entry >= own[j])]
                steps += 1
            state[i], left, age = x, left - steps, age + steps
            counts[1, run] += steps
            if rank[x] > level:
                head[level], age = after[i], 0
                if rank[x] <= levels:
                    after[i], head[rank[x]] = head[rank[x]], i
                else:
                    other = order[dead]
                    order[dead], order[place[i]] = i, other
                    place[other], place[i] = place[i], dead
                    failed_at[i], dead = level, dead + 1
        else:
            level, left = level + 1, left - 1
            if dead >= k or level == levels:
                logs[run] += math.log1p(-dead / n) if dead < n else -math.inf
                counts[0, run] += k <= dead < n
            if dead == n or level == levels:
                after[:] = 0  # the sizes of the families
                for i in order[dead:]:
                    counts[3, run] += 2 * after[family[i]] + 1
                    after[family[i]] += 1
                    failed_at[i] = levels
                counts[2, run], run, level = n - dead, run + 1, -1
            elif dead >= k:
                for i in order[:dead]:
                    parent[i] = order[dead + int(rng.random() * (n - dead))]
                    state[i], family[i] = state[parent[i]], family[parent[i]]
                    after[i], head[rank[state[i]]] = head[rank[state[i]]], i
                log_pairs[run] += math.log1p(-dead / n / n)
                born, dead = dead * is_recorded, 0
    whole[0], whole[1], whole[2], whole[3] = run, level, dead, age
    return born


@dataclass(frozen=True)
class Moves:
    """The rows of a transition matrix, in a form that draws a step in constant time."""

    starts: Indices
    own: Floats
    pairs: Indices

    @classmethod
    def of(cls, matrix: Any) -> "Moves":
        own, pairs = matrix.data.copy(), np.column_stack([matrix.indices] * 2).astype(np.uint32)
        _aliases(matrix.indptr.astype(np.int64), own, pairs, np.empty(len(own), np.int64))
        return cls(matrix.indptr.astype(np.uint32), own, pairs)

    def draw(self, states: Ints, rng: np.random.Generator) -> Ints:
        first = self.starts[states]
        share, entry = np.modf(rng.random(states.shape) * (self.starts[states + 1] - first))
        j = first + entry.astype(np.int64)
        return np.asarray(self.pairs[j, (share >= self.own[j]).astype(np.int64)], dtype=np.int64)


@dataclass(frozen=True)
class Algorithm:
    """`rank` numbers the scores from the start's, 0. The target has their number, and
    failure more.
    """

    n: int
    k: int
    moves: Moves
    start: int
    rank: Ints
    scores: Floats  # the different ones, in rising order
    max_steps: int
    record: bool

    def run_chunk(self, runs: int, rng: np.random.Generator, report: Report) -> TrajectoryRuns:
        levels, scores = len(self.scores), np.append(self.scores, math.inf)
        paths, head = np.empty((7, self.n), np.int64), np.empty(levels + 1, np.int64)
        whole = np.array([0, -1, 0, 0], dtype=np.int64)
        (logs, log_pairs), counts = np.zeros((2, runs)), np.zeros((4, runs), np.int64)
        process = self.moves.starts, self.moves.own, self.moves.pairs, self.rank, self.start
        tables = paths, head, whole, logs, counts, log_pairs
        register = Register(self.n) if self.record else None

        def so_far() -> TrajectoryRuns:
            sizes, variances = spread(self.n, counts[2], counts[3], log_pairs)
            found = TrajectoryRuns(self.n, self.k, logs, counts[0], counts[1])
            return replace(found, families=sizes, relative_variance=variances)

        while whole[0] < runs:
            born = _advance(rng, *process, self.k, *tables, self.record)
            if register and born:
                dead = paths[2, :born]
                register.replace(dead, scores[paths[5, dead]], scores[whole[1] - 1], paths[6, dead])
            if whole[3] >= self.max_steps:
                raise so_far()._stopped(
                    f"a path has made {whole[3]:,} steps without passing the level or failing: it "
                    "is caught in a deep well. The exact p and variance do not mind that.",
                    np.arange(runs) < whole[0],
                )
            report(whole[0] + max(0, whole[1]) / levels)
        return replace(so_far(), **(register.with_parents(scores[paths[5]]) if register else {}))
