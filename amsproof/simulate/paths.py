"""Trajectory AMS on a user's own dynamics.

A replica is a path from the start until failure or the target. Its level is its greatest score, and
+∞ if it reaches the target. Every path at or below the k-th lowest level goes. Each is replaced by
a copy of a random survivor, up to its first state strictly above that level, continued afresh. This
is unbiased for every n, k and score (Bréhier, Gazeau, Goudenège, Lelièvre and Rousset, 2016).
"""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from amsproof import parameters
from amsproof.parallel import Report
from amsproof.parameters import (
    ParameterError,
    Progress,
    Real,
    Rng,
    function,
    integer,
    show,
)
from amsproof.simulate.families import Families
from amsproof.simulate.general import Floats
from amsproof.simulate.register import Register
from amsproof.simulate.runs import (
    SAMPLER_PATIENCE,
    from_logs,
    is_recorded,
    room,
    runs_per_chunk,
    sizes,
    warn_if_all_died,
)
from amsproof.simulate.states import States, copied, scores_of, states_from
from amsproof.simulate.table import Table

_PATHS_PER_CHUNK = 4096
_LONG = 10_000  # steps, after which paths that may never end get a warning
_DEPTH = 16  # the most records that a path keeps: with more, more paths move in one call
_BYTES = 2**26  # for those records, unless one for each path is more
ADVICE = "Raise n, or choose a score that rises in smaller steps towards the target."


@dataclass(frozen=True, repr=False)
class TrajectoryRuns(Table):
    """Independent runs of trajectory AMS, from `simulate.trajectories` or `FiniteProcess.run`.

    `len` counts the runs. Iterating gives one dict for each run, so `pandas.DataFrame(runs)`
    has the columns `iterations`, `steps`, `estimate` and `log_estimate`.

    Attributes
    ----------
    n, k : int
        The number of paths, and the rank of the one that sets the level.
    log_estimate : ndarray
        The log of each run's estimate. It is −inf for a run that died out.
    iterations : ndarray of int
        The number of iterations of each run.
    steps : ndarray of int
        The number of steps of the dynamics that each run took, which is its cost.
    births, deaths : ndarray or None
        With `record=True`, the level above which each path was drawn and its greatest score, for
        `audit_run`. That is +∞ for a path that reached the target.
    parents : ndarray of int or None
        With `record=True`, the row of the replica that each one copied, or −1 for a first draw.
    families : ndarray
        The effective number of first draws whose descendants pass at the end of each run:
        1/Σf², for their shares f. It is 0 for a run that died out.
    relative_variance : ndarray
        Each run's own estimate v of Var(p̂)/p², from its families. The mean of p̂²v is Var(p̂).
        It can be negative, and is 1 if fewer than two families are left.
    final_states : tuple of ndarray or None
        With `final_states=True`, for each run, the states in which its last paths reached the
        target.

    Examples
    --------
    >>> from amsproof import dynamics
    >>> fork = dynamics.Fork()
    >>> runs = fork.run(10, 1, score=fork.scores["good"], runs=100, rng=1)
    >>> len(runs), runs.extinct == (runs.estimate == 0).sum()
    (100, np.True_)
    """

    n: int
    k: int
    log_estimate: Floats
    iterations: NDArray[np.int64]
    steps: NDArray[np.int64]
    births: Floats | None = None
    deaths: Floats | None = None
    parents: NDArray[np.int64] | None = None
    families: Floats | None = None
    relative_variance: Floats | None = None
    final_states: tuple[States, ...] | None = None

    @property
    def estimate(self) -> Floats:
        """Each run's estimate. It is 0 for a run that died out, and the mean must count those."""
        return from_logs(self.log_estimate)

    @property
    def extinct(self) -> int:
        """The number of runs that died out, because no path passed some level."""
        return int(np.isneginf(self.log_estimate).sum())

    def mean_given_target(self, function: Callable[[States], Any]) -> float:
        """Estimate the mean of a function of a path's final state, given that it is the target.

        Each run's mean is weighted by its estimate of p. The result is a ratio of unbiased
        estimates, so its bias falls like one over n times the number of runs.

        Parameters
        ----------
        function : callable
            `function(states)` returns one real number for each state.

        Returns
        -------
        float
            The mean over the paths that reached the target, in all the runs.

        Examples
        --------
        The mean overshoot of a walk that climbs from 1 past 5:

        >>> from amsproof import simulate
        >>> runs = simulate.trajectories(
        ...     1000,
        ...     100,
        ...     start=1.0,
        ...     step=lambda x, rng: x + rng.normal(-0.5, 1, size=len(x)),
        ...     score=lambda x: x,
        ...     failure=lambda x: x <= 0,
        ...     target=lambda x: x >= 5,
        ...     final_states=True,
        ...     runs=10,
        ...     rng=1,
        ... )
        >>> print(f"{runs.mean_given_target(lambda x: x - 5):.1f}")
        0.5
        """
        parameters.function("function", function, "states")
        if self.final_states is None:
            raise ParameterError("these runs kept no states: make them with final_states=True.")
        if not (alive := np.flatnonzero(np.isfinite(self.log_estimate))).size:
            raise ParameterError("no path reached the target, so there is no mean given that.")
        means = [scores_of(function, self.final_states[e], "function").mean() for e in alive]
        with np.errstate(under="ignore"):
            weights = np.exp(self.log_estimate[alive] - self.log_estimate.max())
        return float(np.average(means, weights=weights))

    def _columns(self) -> dict[str, NDArray[Any]]:
        names = ("iterations", "steps", "estimate", "log_estimate")
        return {name: getattr(self, name) for name in names}

    def __len__(self) -> int:
        return len(self.log_estimate)

    def __repr__(self) -> str:
        return self._summary(f"trajectory AMS with n={self.n} and k={self.k}", self.log_estimate)


def _is_in(name: str, test: Callable[[States], Any], states: States) -> NDArray[np.bool_]:
    returned = test(copied(states))
    try:
        found = np.array(returned)
    except ValueError:
        found = np.array(None)
    if found.dtype != bool or found.shape != (len(states),):
        raise ParameterError(
            f"{name} returned {show(returned)}: it must return True or False for each of the "
            f"{len(states)} states."
        )
    return found


@dataclass(frozen=True)
class _Dynamics:
    start: Any
    step: Callable[[States, np.random.Generator], States]
    score: Callable[[States], Any]
    failure: Callable[[States], Any]
    target: Callable[[States], Any]

    def starts(self, size: int, rng: np.random.Generator) -> States:
        if callable(self.start):
            return states_from("start", self.start(size, rng), size)
        try:
            one = np.asarray(self.start)
        except ValueError:
            raise ParameterError(f"start={show(self.start)} is not one array.") from None
        return copied(np.broadcast_to(one, (size, *one.shape)))

    def values(self, states: States) -> Floats:
        """Finite scores, with +∞ for the target and −∞ for failure."""
        reached = _is_in("target", self.target, states)
        going = ~(reached | _is_in("failure", self.failure, states))
        values = np.where(reached, math.inf, -math.inf)
        if going.any():
            scores = scores_of(self.score, states[going])
            values[going] = np.minimum(np.maximum(scores, -sys.float_info.max), sys.float_info.max)
        return values

    def moved(self, states: States, rng: np.random.Generator) -> States:
        """The states after one step, in a type that holds both these and the old ones."""
        shape, kind = states.shape, states.dtype
        after = states_from("step", self.step(states, rng), len(states))
        is_alike = after.dtype.kind == kind.kind or {after.dtype.kind, kind.kind} <= set("biufc")
        if after.shape != shape or not is_alike:
            raise ParameterError(
                f"step returned states of shape {after.shape[1:]} and type {after.dtype}, and was "
                f"given {shape[1:]} and {kind}: it must return states like the start."
            )
        return after.astype(np.result_type(after, kind), copy=False)

    def check_unrounded(self, states: States) -> None:
        """A step that writes into a copy of whole numbers, such as a start [1, 0], rounds them."""
        if states.dtype != int or callable(self.start):
            return
        try:
            with np.errstate(all="ignore"):
                after = self.step(states[:64].astype(float), np.random.default_rng(0))
                is_rounded = (np.asarray(after) % 1 > 0).any()
        except (TypeError, ValueError, LookupError, AssertionError, RuntimeError):
            return  # it needs whole numbers
        if is_rounded:
            raise ParameterError(
                f"start={show(self.start)} is of whole numbers, and step rounds its moves to fit "
                "that type. Write the start with decimal points; or, if the rounding is meant, "
                "end step with .astype(int)."
            )


@dataclass(frozen=True)
class _Algorithm:
    n: int
    k: int
    dynamics: _Dynamics
    depth: int
    max_steps: int
    record: bool
    keeps_states: bool

    def run_chunk(self, runs: int, rng: np.random.Generator, report: Report) -> TrajectoryRuns:
        from amsproof.simulate.schedule import Schedule  # Numba is slow to import

        plan = Schedule(self.n, self.k, runs, self.depth, rng)
        now = X = self.dynamics.starts(runs * self.n, rng)
        kept = np.zeros((len(now) * self.depth, *now.shape[1:]), now.dtype)
        turn, stopped, register = 0, 0, Register(self.n) if self.record else None
        families = Families(self.n, runs)

        def so_far() -> TrajectoryRuns:
            sizes, variances = families.close(reached := plan.top == math.inf)
            found = TrajectoryRuns(self.n, self.k, plan.logs, plan.iterations, plan.steps)
            ends = np.cumsum(reached.reshape(runs, -1).sum(axis=1))[:-1]
            states = tuple(np.split(now[reached], ends)) if self.keeps_states else None
            return replace(found, families=sizes, relative_variance=variances, final_states=states)

        while not plan.done.all():
            tops = plan.top.copy() if register else plan.top
            values = self.dynamics.values(X) if len(X) else np.empty(0)
            slots, born, parents = plan.advance(values)
            if stopped < len(now) / 2:
                stopped += int(np.isinf(values).sum())
                if turn == _LONG:
                    warnings.warn(
                        f"most paths have not stopped after {_LONG:,} steps. If that is not "
                        "expected, check failure and target, or lower max_steps.",
                        stacklevel=2,
                    )
            if (is_record := slots >= 0).any():
                kept[slots[is_record]] = copied(X[is_record])
            if born.size:
                now[born] = kept[born * self.depth] = copied(kept[parents])
                families.copy(born, parents // self.depth)
                if register:
                    register.replace(born, tops[born], plan.level[0], parents // self.depth)
            if plan.oldest >= self.max_steps:
                raise so_far()._stopped(
                    f"a path has made max_steps={self.max_steps:,} steps, and has met neither "
                    "failure nor the target. If paths do end, raise max_steps.",
                    plan.done > 0,
                )
            if (turn := turn + 1) % 64 == 0:
                if ((plan.logs < -SAMPLER_PATIENCE) & (plan.done == 0)).any():
                    reason = "the target was not reached before p̂ fell below 1e-1000."
                    raise so_far()._stopped(reason, plan.done > 0)
                shares = (plan.top == math.inf).reshape(runs, -1).mean(axis=1)
                report(float(np.maximum(shares, plan.done).sum()))
            if len(X := now[plan.moving]):
                X = self.dynamics.moved(copied(X), rng)
                if turn.bit_count() == 1:
                    self.dynamics.check_unrounded(X)
                # A start of 0 is an integer, and must not round the states that follow it.
                now, kept = now.astype(X.dtype, copy=False), kept.astype(X.dtype, copy=False)
                now[plan.moving] = X
        return replace(so_far(), **(register.with_parents(plan.top) if register else {}))


def trajectories(
    n: Real,
    k: Real,
    *,
    start: Any,
    step: Callable[[States, np.random.Generator], States],
    score: Callable[[States], Any],
    failure: Callable[[States], Any],
    target: Callable[[States], Any],
    runs: int = 1,
    rng: Rng = None,
    executor: Executor | None = None,
    progress: Progress = None,
    max_steps: Real = 10**6,
    record: bool = False,
    final_states: bool = False,
) -> TrajectoryRuns:
    """Estimate the probability that a Markov process reaches a target before it fails.

    Each function takes an array of states, with one state along the first axis, and may change it.
    A state must hold all that its future depends on, the time included if that matters. A path
    keeps at most 16 of its states, however long it is.

    Parameters
    ----------
    n, k : int
        The number of paths, and the rank of the one that sets the level, with 1 <= k < n. Every
        path at or below the level is replaced.
    start : array_like or callable
        The state in which every path starts, or a function `start(size, rng)` that returns `size`
        independent states.
    step : callable
        `step(states, rng)` returns the next state of each, drawn independently with `rng`.
    score : callable
        `score(states)` returns one real number for each state, higher where the target is likelier.
        It is not asked about states of failure or of the target.
    failure, target : callable
        Each takes states, and returns True for those in which a path stops. A state that is in
        both counts as the target.
    runs : int, default 1
        The number of independent runs.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, to make the runs repeatable.
    executor : concurrent.futures.Executor, optional
        A pool over which to spread the runs.
    progress : callable, optional
        It is called as `progress(done, total)` while the work goes on.
    max_steps : int, default 1e6
        A path that has not stopped after so many steps of its own raises `LimitError`, whose
        `runs` holds the runs that had finished.
    record : bool, default False
        Whether to keep each replica's birth level, score and parent, in `.births`, `.deaths` and
        `.parents`. It needs `runs=1`.
    final_states : bool, default False
        Whether to keep the states in which paths reached the target, for `.final_states` and
        `.mean_given_target`. A state can carry a clock or a running sum.

    Returns
    -------
    TrajectoryRuns
        The estimate, the cost and the families of each run. A run that dies out gives 0.

    Examples
    --------
    A walk with a drift downwards climbs from 1 to 10 before it falls to 0:

    >>> from amsproof import simulate
    >>> runs = simulate.trajectories(
    ...     100,
    ...     10,
    ...     start=1.0,
    ...     step=lambda x, rng: x + rng.normal(-0.5, 1, size=len(x)),
    ...     score=lambda x: x,
    ...     failure=lambda x: x <= 0,
    ...     target=lambda x: x >= 10,
    ...     runs=40,
    ...     rng=1,
    ... )
    >>> print(f"{runs.estimate.mean():.0e}", runs.extinct)
    5e-05 0
    """
    n, k, runs = sizes(n, k, runs)
    if callable(start):
        function("start", start, "size, rng")
    function("step", step, "states, rng")
    for name, given in (("score", score), ("failure", failure), ("target", target)):
        function(name, given, "states")
    max_steps = integer("max_steps", max_steps, minimum=1)
    runs_per_chunk(n, runs, None, is_fixed=True)  # the least that it can cost
    dynamics = _Dynamics(start, step, score, failure, target)
    # One state, from a stream of its own, shows how large a state is.
    one = dynamics.starts(1, np.random.default_rng(0))
    if not callable(start) and math.isinf(value := dynamics.values(one)[0]):
        raise ParameterError(
            f"start={show(start)} is a state of {'the target' if value > 0 else 'failure'}, so "
            "every path stops at once: start outside it."
        )
    states = _BYTES // (n * max(1, one.nbytes))
    depth = min(max(1, states), _DEPTH)
    size = max(1, min(_PATHS_PER_CHUNK // n, states // depth))
    keeps = parameters.flag("final_states", final_states)
    algorithm = _Algorithm(n, k, dynamics, depth, max_steps, is_recorded(record, runs), keeps)
    each = 16 + keeps * (n * one.nbytes + 120)
    with room(n, runs, n * ((depth + 4) * one.nbytes + 8 * depth + 144), executor, each):
        result = TrajectoryRuns._gathered(
            algorithm.run_chunk, runs, size, rng=rng, executor=executor, progress=progress
        )
    warn_if_all_died(result.log_estimate, ADVICE)
    return result
