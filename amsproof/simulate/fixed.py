"""The estimators of §6: splitting with fixed levels, and crude Monte Carlo, its case N = 1."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from amsproof import parameters
from amsproof.parallel import Report, map_chunks
from amsproof.parameters import Progress, Real, Rng
from amsproof.simulate.general import Floats
from amsproof.simulate.runs import MAX_RUNS, room, runs_per_chunk, warn_if_all_died

_BLOCK = 1 << 20


@dataclass(frozen=True)
class FixedRuns:
    """`successes[run, i]` is the number of that run's n replicas that passed level i + 1."""

    n: int
    successes: NDArray[np.int64]

    @property
    def log_estimate(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self.successes / self.n).sum(axis=1))

    @property
    def estimate(self) -> Floats:
        return np.asarray((self.successes / self.n).prod(axis=1))


def _run_chunk(
    n: int, levels: int, step: float, runs: int, rng: np.random.Generator, report: Report
) -> NDArray[np.int64]:
    passed, width = np.zeros((runs, levels), dtype=np.int64), _BLOCK // (runs * levels) + 1
    for done in range(0, n, width):
        # Each draw is a replica's height above the level that it starts from.
        passed += (rng.standard_exponential((runs, levels, min(width, n - done))) > step).sum(
            axis=2
        )
        report(runs * done / n)
    return passed


def fixed_levels(
    n: Real,
    levels: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    runs: int = 1,
    rng: Rng = None,
    executor: Executor | None = None,
    progress: Progress = None,
    max_draws: Real | None = None,
) -> FixedRuns:
    """The estimator (2), with n fresh Exp(1) replicas at each of `levels` evenly spaced levels."""
    n = parameters.integer("n", n, minimum=1, limit=parameters.MAX_N)
    levels = parameters.integer("levels", levels, minimum=1, limit=MAX_RUNS)
    runs = parameters.integer("runs", runs, minimum=1, limit=MAX_RUNS // levels)
    work = partial(_run_chunk, n, levels, parameters.threshold(p=p, a=a).a / levels)
    size = runs_per_chunk(n * levels, runs, max_draws)
    with room(n, runs, 32 * levels * runs, None):
        chunks = map_chunks(work, runs, size, rng=rng, executor=executor, progress=progress)
        result = FixedRuns(n, np.concatenate(chunks))
        warn_if_all_died(result.log_estimate, "Raise n, or the number of levels.")
    return result


def crude(
    n: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    runs: int = 1,
    rng: Rng = None,
    executor: Executor | None = None,
    progress: Progress = None,
    max_draws: Real | None = None,
) -> FixedRuns:
    """The estimator (3): the share of n replicas that pass the threshold."""
    return fixed_levels(
        n,
        1,
        a=a,
        p=p,
        runs=runs,
        rng=rng,
        executor=executor,
        progress=progress,
        max_draws=max_draws,
    )
