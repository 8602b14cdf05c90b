"""Every run of trajectory AMS on a process with no cycle, in exact arithmetic.

This is the algorithm as it is stated, on whole paths. It shares no code with the simulators.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement, product
from typing import TypeAlias

from flint import fmpq

Moves: TypeAlias = Mapping[int, Mapping[int, fmpq]]
Path: TypeAlias = tuple[int, ...]
Stage: TypeAlias = tuple[tuple[Path, ...], float]  # the survivors of a level, and that level
Kin: TypeAlias = tuple[tuple[Path, int], ...]  # paths, each with its family

START, FAILURE, TARGET = 0, 3, 4  # the states 0, 1 and 2 have moves and scores


class Enumeration:
    def __init__(self, moves: Moves, scores: Sequence[int], n: int, k: int) -> None:
        self.moves, self.n, self.k = moves, n, k
        self.scores = (*scores, -math.inf, math.inf)
        self.levels = {
            path: max(self.scores[state] for state in path)
            for path, _ in self._continued((START,), fmpq(1))
        }

    def survivors(self, paths: Sequence[Path], level: float) -> Sequence[Path]:
        """Those that stay, of paths in the order of their levels."""
        return [path for path in paths if self.levels[path] > level]

    def stems(self, survivors: Sequence[Path], level: float) -> list[Path]:
        """What a new path may copy: each survivor, up to its first state above the level."""
        return [
            next(path[: i + 1] for i, state in enumerate(path) if self.scores[state] > level)
            for path in survivors
        ]

    def _continued(self, stem: Path, chance: fmpq) -> Iterator[tuple[Path, fmpq]]:
        if stem[-1] in (FAILURE, TARGET):
            yield stem, chance
        else:
            for state, move in self.moves[stem[-1]].items():
                yield from self._continued((*stem, state), chance * move)

    def _culled(self, unsorted: Sequence[Path]) -> Stage:
        paths = sorted(sorted(unsorted), key=self.levels.__getitem__)
        if (level := self.levels[paths[self.k - 1]]) == math.inf:
            return tuple(path for path in paths if path[-1] == TARGET), level
        return tuple(self.survivors(paths, level)), level

    def _refilled(self, survivors: Sequence[Path], stems: Sequence[Path]) -> dict[Stage, fmpq]:
        one, stages = defaultdict[Path, fmpq](fmpq), defaultdict[Stage, fmpq](fmpq)
        for stem in stems:
            for path, chance in self._continued(stem, fmpq(1, len(stems))):
                one[path] += chance
        for new in combinations_with_replacement(one, self.n - len(survivors)):
            chance = fmpq(math.factorial(len(new)))
            for path, count in Counter(new).items():
                chance *= one[path] ** count / math.factorial(count)
            stages[self._culled((*survivors, *new))] += chance
        return stages

    def first(self) -> dict[Stage, fmpq]:
        """The law of the first stage."""
        return self._refilled((), [(START,)])

    def after(self, stage: Stage) -> dict[Stage, fmpq]:
        """The law of the next stage, from a finite level. It is empty if the run dies out."""
        return self._refilled(stage[0], self.stems(*stage))

    def law(self) -> dict[fmpq, fmpq]:
        """Each value of the estimate, in rising order, with its probability."""

        def mixed(stages: Mapping[Stage, fmpq]) -> dict[tuple[int, ...], fmpq]:
            found = defaultdict[tuple[int, ...], fmpq](fmpq)
            for stage, chance in stages.items():
                for counts, mass in onward(stage).items():
                    found[counts] += chance * mass
            return found

        @cache
        def onward(stage: Stage) -> dict[tuple[int, ...], fmpq]:
            """The law of the counts of survivors, from this stage to the last."""
            survivors, level = stage
            is_last = level == math.inf or not survivors
            later = {(): fmpq(1)} if is_last else mixed(self.after(stage))
            return {(len(survivors), *counts): mass for counts, mass in later.items()}

        law = defaultdict[fmpq, fmpq](fmpq)
        for counts, mass in mixed(self.first()).items():
            law[fmpq(math.prod(counts), self.n ** len(counts))] += mass
        return dict(sorted(law.items()))

    def moment(self, order: int) -> fmpq:
        return sum((value**order * mass for value, mass in self.law().items()), fmpq(0))

    def pairs(self, weight: Callable[[int], fmpq]) -> fmpq:
        """The mean of p̂²(1 − Σf²), times weight(K) for each iteration that replaces K paths.

        The f are the shares of the families among the paths that reach the target.
        """

        def mixed(kept: Kin, draws: Sequence[Sequence[tuple[Path, int, fmpq]]]) -> fmpq:
            """Each new path comes from its own list of (path, family, chance)."""
            total = fmpq(0)
            for new in product(*draws):
                everyone = [*kept, *(each[:2] for each in new)]
                alive, level = self._culled([path for path, _ in everyone])
                left = [each for each in everyone if each[0] in alive]
                # Only who is kin to whom matters, so the families are numbered afresh.
                order = list(dict.fromkeys(family for _, family in sorted(left)))
                kin = tuple(sorted((path, order.index(family)) for path, family in left))
                total += math.prod((each[2] for each in new), start=onward(kin, level))
            return total

        @cache
        def onward(kin: Kin, level: float) -> fmpq:
            if level == math.inf or not kin:
                sizes = Counter(family for _, family in kin).values()
                return fmpq(len(kin) ** 2 - sum(each**2 for each in sizes), self.n**2)
            stems = self.stems([path for path, _ in kin], level)
            one = [
                (path, family, chance)
                for stem, (_, family) in zip(stems, kin, strict=True)
                for path, chance in self._continued(stem, fmpq(1, len(kin)))
            ]
            replaced = self.n - len(kin)
            return fmpq(len(kin), self.n) ** 2 * weight(replaced) * mixed(kin, [one] * replaced)

        first = list(self._continued((START,), fmpq(1)))
        return mixed((), [[(path, i, chance) for path, chance in first] for i in range(self.n)])
