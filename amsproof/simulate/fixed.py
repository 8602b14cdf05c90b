"""The estimators of §6: splitting with fixed levels, and crude Monte Carlo, its case N = 1."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from amsproof import parameters
from amsproof.parallel import Report, map_chunks
from amsproof.parameters import Progress, Real, Rng
from amsproof.simulate.general import Floats
from amsproof.simulate.runs import MAX_RUNS, room, runs_per_chunk, warn_if_all_died
from amsproof.simulate.table import Table

_BLOCK = 1 << 20


@dataclass(frozen=True, repr=False)
class FixedRuns(Table):
    """Independent runs with fixed levels, from `simulate.fixed_levels` or `simulate.crude`.

    `len` counts the runs. Iterating gives one dict for each run, so `pandas.DataFrame(runs)`
    has the columns `estimate`, `log_estimate`, and `successes_1`, `successes_2` and so on, one
    for each level.

    Attributes
    ----------
    n : int
        The number of replicas at each level.
    successes : ndarray of int
        `successes[run, i]` is the number of that run's n replicas that passed level i + 1.

    Examples
    --------
    >>> from amsproof import simulate
    >>> runs = simulate.fixed_levels(100, 5, p=1e-3, runs=200, rng=1)
    >>> len(runs), runs.successes.shape
    (200, (200, 5))
    """

    n: int
    successes: NDArray[np.int64]

    @property
    def log_estimate(self) -> Floats:
        """The log of each run's estimate. It is −inf if no replica passed some level."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self.successes / self.n).sum(axis=1))

    @property
    def estimate(self) -> Floats:
        """Each run's estimate: the product, over the levels, of the shares that passed."""
        return np.asarray((self.successes / self.n).prod(axis=1))

    def _columns(self) -> dict[str, NDArray[Any]]:
        passed = {f"successes_{i}": column for i, column in enumerate(self.successes.T, 1)}
        return {"estimate": self.estimate, "log_estimate": self.log_estimate, **passed}

    def __len__(self) -> int:
        return len(self.successes)

    def __repr__(self) -> str:
        levels = self.successes.shape[1]
        method = "crude Monte Carlo" if levels == 1 else f"{levels} fixed levels"
        return self._summary(f"{method} with n={self.n}", self.log_estimate)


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
    """Estimate a probability by splitting with evenly spaced fixed levels, the estimator (2).

    Parameters
    ----------
    n : int
        The number of fresh Exp(1) replicas at each level.
    levels : int
        The number of levels.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one.
    runs : int, default 1
        The number of independent runs.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, to make the runs repeatable.
    executor : concurrent.futures.Executor, optional
        A pool over which to spread the runs.
    progress : callable, optional
        It is called as `progress(done, total)` while the work goes on.
    max_draws : real, optional
        Work that needs more draws than this is refused. The default is 1e11.

    Returns
    -------
    FixedRuns
        The estimate of each run, and its successes at each level.

    Examples
    --------
    >>> from amsproof import simulate
    >>> runs = simulate.fixed_levels(100, 10, p=2e-6, runs=1000, rng=1)
    >>> print(f"{runs.estimate.mean():.0e}")
    2e-06
    """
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
    """Estimate a probability by crude Monte Carlo (3): the share of n replicas that pass.

    Parameters
    ----------
    n : int
        The number of Exp(1) replicas in a run.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one.
    runs : int, default 1
        The number of independent runs.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, to make the runs repeatable.
    executor : concurrent.futures.Executor, optional
        A pool over which to spread the runs.
    progress : callable, optional
        It is called as `progress(done, total)` while the work goes on.
    max_draws : real, optional
        Work that needs more draws than this is refused. The default is 1e11.

    Returns
    -------
    FixedRuns
        The estimate of each run, as from a single fixed level.

    Examples
    --------
    >>> from amsproof import simulate
    >>> runs = simulate.crude(1000, p=0.1, runs=100, rng=1)
    >>> print(f"{runs.estimate.mean():.2f}")
    0.10
    """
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
