"""Algorithm 2.2 for any continuous law, on many runs at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from amsproof.parallel import Report
from amsproof.parameters import LimitError, ParameterError
from amsproof.simulate.register import Register
from amsproof.simulate.ties import Ties

Floats: TypeAlias = NDArray[np.float64]
# Given one level for each run and a size, a row of draws above each level.
Draw: TypeAlias = Callable[[Floats, int, np.random.Generator], Floats]


@dataclass(frozen=True)
class History:
    """The levels and replicas of one run of J iterations, kept by `record=True`.

    Attributes
    ----------
    levels : ndarray
        The starting level, and then the J + 1 levels of the run: `levels[j]` is the paper's
        Z^j.
    replicas : ndarray
        Row j holds the n replicas after j iterations, for j from 0 to J: it is the paper's X^j.
    threshold : float
        The level that the run had to pass.

    Examples
    --------
    >>> from amsproof import simulate
    >>> history = simulate.ams(10, 2, a=3, record=True, rng=1).history
    >>> bool(history.levels[-2] < history.threshold <= history.levels[-1])
    True
    """

    levels: Floats
    replicas: Floats
    threshold: float


@dataclass(frozen=True)
class Algorithm:
    """AMS(n, k; threshold, x), which gives up once a run has made `patience` draws."""

    n: int
    k: int
    draw: Draw
    x: float
    threshold: float
    patience: float

    def run_chunk(
        self,
        runs: int,
        rng: np.random.Generator,
        report: Report,
        watch: Callable[[Floats, NDArray[np.intp]], None] | None = None,
    ) -> NDArray[np.int64]:
        """Each run's count M. At each level, `watch` sees the first run, and its k lowest."""
        k, killed = self.k, 0
        counts, active = np.zeros(runs, dtype=np.int64), np.arange(runs)
        X, ties = self._above(np.full(runs, self.x), self.n, rng), Ties(self.threshold)
        ties.draws = X.size
        ties.judge(X, X, np.array(self.x))
        while True:
            lowest = np.argpartition(X, k, axis=1)[:, : k + 1]
            if watch:
                watch(X[0], lowest[0, :k])
            values = np.sort(np.take_along_axis(X, lowest, axis=1), axis=1)
            ties.judge(X, values[:, 1:], values[:, :-1])
            Z = values[:, k - 1]
            if (done := self.threshold <= Z).any():
                counts[active[done]] = killed + (values[done] < self.threshold).sum(axis=1)
                X, Z, lowest, active = X[~done], Z[~done], lowest[~done], active[~done]
                report(runs - len(active))
                if not len(active):
                    return counts
            killed += k
            if killed > self.patience:
                raise LimitError(
                    f"threshold={self.threshold} was not passed after {killed:,} draws of one run, "
                    f"at level {Z[0]:.6g}. If the law can pass it, raise max_draws."
                )
            np.put_along_axis(X, lowest[:, :k], drawn := self._above(Z, k, rng), axis=1)
            ties.draws += drawn.size
            ties.judge(X, drawn, Z[:, None])

    def record(
        self, rng: np.random.Generator, start: float, has_history: bool
    ) -> tuple[NDArray[np.int64], History | None, Floats, Floats]:
        """One run's count, history, births and deaths, with `start` added to every score."""
        frames, levels = list[Floats](), [self.x]
        register, last = Register(self.n, self.x + start), list[Floats]()

        def watch(X: Floats, lowest: NDArray[np.intp]) -> None:
            levels.append(X[lowest].max())
            if has_history:
                frames.append(X + start)
            if levels[-1] < self.threshold:
                register.replace(lowest, X[lowest] + start, levels[-1] + start)
            else:
                last.extend(register.close(X + start))

        counts = self.run_chunk(1, rng, lambda _: None, watch)
        history = History(np.array(levels) + start, np.array(frames), self.threshold + start)
        return counts, history if has_history else None, last[0], last[1]

    def _above(self, levels: Floats, size: int, rng: np.random.Generator) -> Floats:
        drawn = self.draw(levels, size, rng)
        if (wrong := ~(drawn >= levels[:, None])).any():
            row, column = np.argwhere(wrong)[0]
            raise ParameterError(
                f"the sampler returned {drawn[row, column]} at level {levels[row]}: "
                "each draw must be a number above the level, never NaN or below it."
            )
        return drawn
