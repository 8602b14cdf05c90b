"""`FiniteProcess`: what is exactly known of trajectory AMS on a finite Markov process."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from amsproof.dynamics import matrices, search
from amsproof.dynamics.elimination import Floats, Ints, sparing_order
from amsproof.dynamics.levels import Levels, solver
from amsproof.memory import room_for
from amsproof.parameters import (
    LimitError,
    ParameterError,
    Progress,
    Real,
    Rng,
    array,
    exactly,
    flag,
    floats,
    generator,
    show,
)
from amsproof.simulate import finite
from amsproof.simulate.paths import ADVICE, TrajectoryRuns
from amsproof.simulate.runs import is_recorded, room, runs_per_chunk, sizes, warn_if_all_died

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_STEPS = 10**9  # of one path at one level
MAX_PATH = 10**6
MAX_POINTS = 1000
_LOWEST = 1e-30  # the least y/p of a rate, apart from 0
_RAREST = 1e-100

_WITHIN_MEMORY = room_for(0, "this process", matrices.REMEDY)


def _frozen(values: NDArray[Any]) -> NDArray[Any]:
    values.flags.writeable = False
    return values


class FiniteProcess:
    """A Markov process on finitely many states, which runs until failure or the target.

    For trajectory AMS on it, the probability, the variance and the rate can all be computed.
    A *score* is one real number for each state. Only the order of the scores matters, and those of
    failure and of the target are not read.

    Parameters
    ----------
    transition : array_like or SciPy sparse matrix
        `transition[i, j]` is the chance to move from state i to state j. Each row sums to 1, though
        that of a state in which paths stop may be all 0.
    start : int
        The state in which every path starts.
    failure, target : int, sequence of int, or array of bool
        The states in which a path stops, by their numbers or as a mask.

    Attributes
    ----------
    start : int
        As given.
    failure, target : ndarray of bool
        One entry for each state.

    Raises
    ------
    ParameterError
        If a row does not sum to 1, or a path from the start may never stop.

    Examples
    --------
    >>> from amsproof.dynamics import FiniteProcess
    >>> moves = [[1, 0, 0, 0], [0.9, 0, 0.1, 0], [0, 0.9, 0, 0.1], [0, 0, 0, 1]]
    >>> walk = FiniteProcess(moves, start=1, failure=0, target=3)
    >>> print(f"{walk.p:.5f}  {walk.variance([0, 1, 2, 3]):.1f}")
    0.01099  17.1
    """

    @_WITHIN_MEMORY
    def __init__(self, transition: Any, *, start: int, failure: Any, target: Any) -> None:
        matrix, tolerance = matrices.square(transition)
        size = matrix.shape[0]
        self.start = matrices.state("start", start, size)
        self.failure = _frozen(matrices.states("failure", failure, size))
        self.target = _frozen(matrices.states("target", target, size))
        if (both := np.flatnonzero(self.failure & self.target)).size:
            raise ParameterError(f"state {both[0]} is in both failure and target: choose one.")
        stopped = self.failure | self.target
        if stopped[self.start]:
            raise ParameterError(
                f"start={self.start} is in {'target' if self.target[self.start] else 'failure'}, "
                "so every path stops at once: start outside it."
            )
        self._transition = matrices.stochastic(matrix, tolerance, stopped)
        self._moves = matrices.without_stays(self._transition)
        can_stop = matrices.reached(self._moves.T, stopped)
        seen = matrices.reached(self._moves, np.arange(size) == self.start)
        if (traps := np.flatnonzero(seen & ~can_stop)).size:
            raise ParameterError(
                f"the process may never stop: it can reach state {traps[0]}, from which no move "
                "leads on to failure or the target. Add such states to failure."
            )
        self._inner, self._is_open = np.flatnonzero(can_stop & ~stopped), seen & ~stopped
        self._is_possible = bool((seen & self.target).any())
        # A trap that no path from the start meets is as good as failure.
        self._stops = self._moves @ np.column_stack([self.failure | ~can_stop, self.target * 1.0])

    def __len__(self) -> int:
        return len(self.target)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self):,} states, from state {self.start}>"

    @property
    def transition(self) -> csr_array:
        """A sparse copy of the matrix, in which failure and the target lead to themselves."""
        return self._transition.copy()

    @cached_property
    def _turns(self) -> Ints:
        turns = np.zeros(len(self), np.int64)
        turns[self._inner] = sparing_order(self._moves[self._inner][:, self._inner])
        return turns

    def _among(self, order: Ints) -> tuple[Any, Floats]:
        return self._moves[order][:, order], self._stops[order]

    @cached_property
    @_WITHIN_MEMORY
    def _solved(self) -> tuple[Floats, float]:
        order, committor = self._inner[np.argsort(self._turns[self._inner])], self.target * 1.0
        found = solver(*self._among(order))
        committor[order] = np.minimum(found.committor(), 1)
        return committor, found.floor

    @property
    def committor(self) -> Floats:
        """For each state, the chance q to reach the target from it before failure.

        Each keeps its relative accuracy, but one that is too small for a float reads as 0.
        """
        return self._solved[0].copy()

    @property
    def p(self) -> float:
        """The chance to reach the target from the start before failure."""
        if not self._is_possible:
            return 0.0
        committor, floor = self._solved
        if committor[self.start] < floor:
            raise LimitError(f"p is positive, but below the limit of {floor:.0e} for this process.")
        return float(committor[self.start])

    def _ranks(self, score: Any) -> tuple[Ints, Floats]:
        """For each state that a path can go on from, the number of its level; and the levels."""
        if isinstance(score, str) and score in getattr(self, "scores", ()):
            raise ParameterError(f"score={score!r} is only a name: give .scores[{score!r}].")
        if callable(score) or (scores := floats("score", score)).shape != (len(self),):
            raise ParameterError(
                f"score={show(score)} must have one number for each of the {len(self)} states."
            )
        if (wrong := np.flatnonzero(np.isnan(scores) & self._is_open)).size:
            raise ParameterError(f"score is NaN at state {wrong[0]}: it must be a number.")
        # Only their order counts, and floats could tie scores that differ.
        exact, rounded = exactly("score", score, scores), scores[self._is_open]
        floored = np.maximum(exact[self._is_open], exact[self.start])
        _, first, inner = np.unique(floored, return_index=True, return_inverse=True)
        values = np.maximum(rounded, scores[self.start])[first]
        ranks = np.where(self.target, len(values), len(values) + 1)
        ranks[self._is_open] = inner
        return ranks, values

    def _levels(self, score: Any) -> tuple[Levels, Ints]:
        ranks, states = self._ranks(score)[0], np.flatnonzero(self._is_open)
        if not self.p:
            raise ParameterError("p is 0, since no path leads to the target: every estimate is 0.")
        order = states[np.lexsort((self._turns[states], ranks[states]))]
        start = int(np.flatnonzero(order == self.start)[0])
        ends = np.bincount(ranks[order]).cumsum()
        return Levels.of(*self._among(order), self._turns[order], start, ends), order

    def variance(self, score: ArrayLike) -> float:
        """Compute the limit of n·Var p̂/p², as the number n of paths grows with k fixed.

        So the relative error of one run is about the square root of this over n.

        Parameters
        ----------
        score : array_like
            One real number for each state.

        Returns
        -------
        float
            The limit, exact up to rounding. It is above −log p, the value in the idealized setting.

        Examples
        --------
        >>> from amsproof import dynamics
        >>> fork = dynamics.Fork()
        >>> [round(fork.variance(score), 1) for score in fork.scores.values()]
        [40.9, 49.7, 75.8]
        """
        levels, order = self._levels(score)
        return levels.variance(self._solved[0][order])

    def rate(self, y: Any, score: ArrayLike) -> Any:
        """Search for the large deviations rate, for k = 1: P(p̂ ≈ y) is about exp(−n·rate).

        The rate is the least value of a function that is not convex. The result is the least of the
        local minima that a search finds, so it is an upper bound, and no proof says that it is the
        least of all. The score may have 100 levels at which a path can fail, and each may be passed
        at 100 states.

        Parameters
        ----------
        y : real or array_like
            Up to 1000 values of the estimate. Each is 0, or at least 1e-30 times p.
        score : array_like
            One real number for each state.

        Returns
        -------
        float or ndarray
            The rate, in the shape of `y`. At 0 it is the rate at which runs die out. It is infinite
            outside [0, 1].

        Examples
        --------
        >>> from amsproof import dynamics
        >>> fork = dynamics.Fork()
        >>> print(f"{fork.rate(0.3 * fork.p, fork.scores['fair']):.5f}")
        0.00767
        """
        values = floats("y", y).astype(float)
        if values.size > MAX_POINTS:
            raise LimitError(f"y has {values.size} values, past the limit of {MAX_POINTS}.")
        stages, p = self._levels(score)[0].stages(), self.p
        if p < _RAREST:
            raise LimitError(f"p={p:.3g} is past the limit of rate: it must be {_RAREST} or more.")
        if (low := values[(values > 0) & (values < 0.999 * _LOWEST * p)]).size:
            raise LimitError(f"y={low[0]:g} is past the limit: give 0, or {_LOWEST}·p or more.")
        rates = np.array([search.rate(stages, each, p) for each in values.flat])
        rates = rates.reshape(values.shape)
        return rates if rates.ndim else float(rates)

    def run(
        self,
        n: Real,
        k: Real,
        *,
        score: ArrayLike,
        runs: int = 1,
        rng: Rng = None,
        executor: Executor | None = None,
        progress: Progress = None,
        record: bool = False,
    ) -> TrajectoryRuns:
        """Run trajectory AMS, the algorithm of `simulate.trajectories`, in compiled code.

        It uses no exact result. A step that stays in its state is skipped, and not counted.

        Parameters
        ----------
        n, k : int
            The number of paths, and the rank of the one that sets the level, with 1 <= k < n.
        score : array_like
            One real number for each state.
        runs : int, default 1
            The number of independent runs.
        rng : int or numpy.random.Generator, optional
            A seed or a generator, to make the runs repeatable.
        executor : concurrent.futures.Executor, optional
            A pool over which to spread the runs.
        progress : callable, optional
            It is called as `progress(done, total)` while the work goes on.
        record : bool, default False
            Whether to keep each path's birth level, greatest score and parent, in `.births`,
            `.deaths` and `.parents`. It needs `runs=1`.

        Returns
        -------
        TrajectoryRuns
            The estimate, the cost and the families of each run. A run that dies out gives 0.

        Examples
        --------
        >>> from amsproof import dynamics
        >>> ruin = dynamics.GamblersRuin()
        >>> runs = ruin.run(100, 1, score=ruin.scores["good"], runs=2000, rng=1)
        >>> print(f"{runs.estimate.mean() / ruin.p:.1f}")
        1.0
        """
        (n, k, runs), (ranks, levels) = sizes(n, k, runs), self._ranks(score)
        size, record = (
            runs_per_chunk(n * min(len(levels), 100), runs, None, is_fixed=True),
            is_recorded(record, runs),
        )
        if record and (np.diff(levels) == 0).any():
            raise LimitError("some scores would tie as floats, in the record: give their ranks.")
        algorithm = finite.Algorithm(
            n, k, self._jumps, self.start, ranks, levels, MAX_STEPS, record
        )
        with room(n, runs, 56 * n, executor, 16):
            result = TrajectoryRuns._gathered(
                algorithm.run_chunk, runs, size, rng=rng, executor=executor, progress=progress
            )
        warn_if_all_died(result.log_estimate, ADVICE)
        return result

    @cached_property
    def _jumps(self) -> finite.Moves:
        return finite.Moves.of(self._moves)

    @cached_property
    def _steps(self) -> finite.Moves:
        return finite.Moves.of(self._transition)

    def step(self, states: ArrayLike, rng: Rng = None) -> Ints:
        """Draw the next state of each, to run a code of your own on this process.

        Parameters
        ----------
        states : int or array_like of int
            The numbers of the states. Those of failure and of the target stay as they are.
        rng : int or numpy.random.Generator, optional
            The source of the draws.

        Returns
        -------
        ndarray of int
            The next states, in the shape of `states`.

        Examples
        --------
        >>> from amsproof import dynamics
        >>> abs(dynamics.GamblersRuin().step([3, 5], rng=1) - [3, 5]).tolist()
        [1, 1]
        """
        given = array("states", states)
        if given.dtype.kind not in "iu" or ((given < 0) | (given >= len(self))).any():
            raise ParameterError(
                f"states={show(states)} must be whole numbers from 0 to {len(self) - 1}."
            )
        return self._steps.draw(given.astype(np.int64), generator(rng))[()]

    def path(self, *, reactive: bool = False, rng: Rng = None) -> Ints:
        """Draw one whole path, without the steps that stay in their state.

        Parameters
        ----------
        reactive : bool, default False
            Whether to draw it given that it reaches the target. That is exact, however small p is:
            the chance of each move is weighted by the committor of where it leads.
        rng : int or numpy.random.Generator, optional
            A seed or a generator.

        Returns
        -------
        ndarray of int
            Its states, from the start to the one in which it stops.

        Examples
        --------
        >>> from amsproof import dynamics
        >>> dynamics.GamblersRuin().path(reactive=True, rng=1)[[0, -1]].tolist()
        [1, 10]
        """
        if (reactive := flag("reactive", reactive)) and not self.p:
            raise ParameterError("p is 0, so no path reaches the target.")
        weights = self._solved[0] if reactive else np.ones(len(self))
        moves, rng, states = self._moves, generator(rng), [self.start]
        while self._is_open[here := states[-1]]:
            if len(states) > MAX_PATH:
                raise LimitError(f"the path is past the limit of {MAX_PATH:,} steps.")
            row = slice(moves.indptr[here], moves.indptr[here + 1])
            sums = (moves.data[row] * weights[moves.indices[row]]).cumsum()
            states.append(moves.indices[row][sums.searchsorted(rng.random() * sums[-1], "right")])
        return np.array(states, dtype=np.int64)
