"""`ams`: its arguments, its limits and its result."""

from __future__ import annotations

import math
import warnings
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from amsproof import parameters
from amsproof.memory import room_for
from amsproof.parallel import map_chunks
from amsproof.parameters import (
    LimitError,
    ParameterError,
    Progress,
    Real,
    Rng,
    Span,
    to_float,
)
from amsproof.simulate import samplers
from amsproof.simulate.general import Algorithm, Floats, History
from amsproof.simulate.table import Table

MAX_DRAWS = 10**11
MAX_REPLICAS = 10**8
MAX_RUNS = 10**8
MAX_RECORDED = 10**8
_ARRAYS = 6  # of all the replicas, alive at once while they are drawn from a law
_DRAWS_PER_CHUNK = 2 * 10**6
SAMPLER_PATIENCE = 1000 * math.log(10)  # the −log p̂ at which a sampler's run is given up


@dataclass(frozen=True, repr=False)
class Runs(Table):
    """Independent runs of AMS, as `simulate.ams` returns them.

    Each array has one entry for each run, and `len` counts the runs. Iterating gives one dict
    for each run, so `pandas.DataFrame(runs)` has the columns `count`, `iterations`,
    `corrector`, `estimate` and `log_estimate`.

    Attributes
    ----------
    n, k : int
        The number of replicas, and the number that is redrawn at each iteration.
    count : ndarray of int
        The count M, the number of replicas that ever fell below the threshold.
    history : History or None
        The levels and replicas of the run, if it was made with `record=True`.
    births, deaths : ndarray or None
        With `record=True`, the level above which each replica was drawn and its score, for
        `audit_run`.

    Examples
    --------
    >>> from amsproof import simulate
    >>> runs = simulate.ams(100, 10, p=1e-3, runs=500, rng=1)
    >>> runs
    <Runs: 500 runs of AMS with n=100 and k=10, mean estimate 0.0009934>
    >>> len(runs)
    500
    """

    n: int
    k: int
    count: NDArray[np.int64]  # M = kJ + L, the replicas that ever fell below the threshold
    history: History | None = None
    births: Floats | None = None
    deaths: Floats | None = None

    @property
    def iterations(self) -> NDArray[np.int64]:
        """The number J of iterations of each run."""
        return self.count // self.k

    @property
    def corrector(self) -> Floats:
        """The corrector C of each run: the share of its last replicas that passed the threshold."""
        return 1 - self.count % self.k / self.n

    @property
    def log_estimate(self) -> Floats:
        """The log of each run's estimate p̂ = C(1 − k/n)^J."""
        step = math.log1p(-self.k / self.n)
        return np.asarray(0.0 + self.iterations * step + np.log1p(-(self.count % self.k) / self.n))

    @property
    def estimate(self) -> Floats:
        """p̂. It is 0.0 below 1e-323, where `log_estimate` still holds it."""
        return from_logs(self.log_estimate)

    def _columns(self) -> dict[str, NDArray[Any]]:
        names = ("count", "iterations", "corrector", "estimate", "log_estimate")
        return {name: getattr(self, name) for name in names}

    def __len__(self) -> int:
        return len(self.count)

    def __repr__(self) -> str:
        return self._summary(f"AMS with n={self.n} and k={self.k}", self.log_estimate)


def from_logs(logs: Floats) -> Floats:
    with np.errstate(under="ignore"):
        estimates = np.exp(logs)
    if np.isfinite(logs).any() and not estimates.any():
        message = "every estimate is below the range of a float, and reads as 0: use log_estimate."
        warnings.warn(message, stacklevel=3)
    return estimates


def warn_if_all_died(logs: Floats, advice: str) -> None:
    if np.isneginf(logs).all():
        runs = f"all {logs.size} runs" if logs.size > 1 else "the run"
        warnings.warn(f"{runs} gave 0, which does not show that p is 0. {advice}", stacklevel=3)


def sizes(n: Real, k: Real, runs: Real) -> tuple[int, int, int]:
    parameters.integer("n", n, minimum=2, limit=MAX_REPLICAS)
    return *parameters.replicas(n, k), parameters.integer("runs", runs, minimum=1, limit=MAX_RUNS)


def is_recorded(record: bool, runs: int) -> bool:
    if (record := parameters.flag("record", record)) and runs != 1:
        raise ParameterError(f"runs={runs} cannot be recorded: record=True needs runs=1.")
    return record


def chunk_size(n: int, k: int, span: float, runs: int, max_draws: Real | None) -> int:
    return runs_per_chunk(n + k * span / -math.log1p(-k / n), runs, max_draws)


def runs_per_chunk(each: float, runs: int, max_draws: Real | None, is_fixed: bool = False) -> int:
    """For runs of `each` draws. Work past the limit is refused here, before it starts.

    `is_fixed` says that the caller takes no max_draws.
    """
    allowed = MAX_DRAWS if max_draws is None else to_float("max_draws", max_draws)
    if not runs * each <= allowed:
        advice = "make several calls" if is_fixed else "raise max_draws (--max-draws)"
        raise LimitError(
            f"this needs about {runs * each:.2g} draws, past the limit of {allowed:.2g}. "
            f"Lower n or runs, or {advice}."
        )
    return max(1, int(_DRAWS_PER_CHUNK / each))


def room(
    n: int, runs: int, chunk_bytes: float, executor: Executor | None, more: float = 0
) -> AbstractContextManager[None]:
    """For one chunk and all the results, which take `more` bytes a run than the plainest do.

    An executor's workers may be on a larger machine.
    """
    size = (32 + more) * runs + (chunk_bytes if executor is None else 0)
    return room_for(size, f"a simulation with n={n:,} and runs={runs:,}")


def run_exponential(
    n: int, k: int, span: float, runs: int, max_draws: Real | None, **how: Any
) -> tuple[NDArray[np.int64], Floats]:
    """Counts and exposures of Exp(1) runs from 0 to `span`."""
    size = chunk_size(n, k, span, runs, max_draws)
    from amsproof.simulate.exponential import queue_bytes, run_chunk  # Numba is slow to import

    with room(n, runs, queue_bytes(n), how["executor"]):
        chunks = map_chunks(partial(run_chunk, n, k, span), runs, size, **how)
        counts, exposures = zip(*chunks, strict=True)
        return np.concatenate(counts), np.concatenate(exposures)


def ams(
    n: Real,
    k: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    x: Real | None = None,
    runs: int = 1,
    law: Any = None,
    sampler: samplers.Sampler | None = None,
    threshold: Real | None = None,
    record: bool = False,
    history: bool = True,
    rng: Rng = None,
    executor: Executor | None = None,
    progress: Progress = None,
    max_draws: Real | None = None,
) -> Runs:
    """Estimate a probability by running AMS, the paper's Algorithm 2.2, on real replicas.

    With `p` or `a` the replicas are Exp(1). For another law give `threshold`, and either `law`
    or `sampler`.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    a, p : real, optional
        The threshold a = −log p, or the probability p, for Exp(1) replicas. Give only one.
    x : real, optional
        The level at which a run starts. It is 0 for Exp(1) replicas and −inf for another law,
        unless given.
    runs : int, default 1
        The number of independent runs.
    law : frozen SciPy law, optional
        The continuous law of the score X, such as `scipy.stats.norm()`.
    sampler : callable, optional
        `sampler(level, size, rng)` returns `size` independent draws of X given X > level.
    threshold : real, optional
        The level to pass, on the scale of `law` or `sampler`.
    record : bool, default False
        Whether to keep the levels and replicas in `.history`, `.births` and `.deaths`. It needs
        `runs=1`.
    history : bool, default True
        With `record=True`, false leaves out `.history`, which takes n values for each iteration.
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
    Runs
        The estimate, the count and the iterations of each run.

    Examples
    --------
    >>> from amsproof import simulate
    >>> runs = simulate.ams(100, 10, p=1e-9, runs=1000, rng=1)
    >>> print(f"{runs.estimate.mean():.0e}")
    1e-09
    """
    n, k, runs = sizes(n, k, runs)
    record = is_recorded(record, runs)
    how: dict[str, Any] = {
        "rng": rng,
        "executor": executor,
        "progress": parameters.callback(progress),
    }
    if law is None and sampler is None and threshold is None:
        checked = Span.checked(p, a, 0 if x is None else x)
        span, start = float(checked), to_float("x", checked.x) if record else 0
        if not record:
            return Runs(n, k, run_exponential(n, k, span, runs, max_draws, **how)[0])
        # From 0, because floats near a large x may be too coarse to tell the replicas apart.
        algorithm = Algorithm(n, k, samplers.exponential, 0, span, math.inf)
    elif (law is None) == (sampler is None) or threshold is None or not (p is a is None):
        raise ParameterError(
            "for a law of your own give threshold=, on that law's scale, with exactly one of law= "
            "and sampler=, and neither p nor a."
        )
    else:
        algorithm, span = _users_law(n, k, law, sampler, x, threshold, runs, max_draws)
        start = 0

    size = chunk_size(n, k, span, runs, max_draws)
    if not record:
        with room(n, runs, _ARRAYS * 8 * n * min(runs, size), executor):
            return Runs(n, k, np.concatenate(map_chunks(algorithm.run_chunk, runs, size, **how)))
    steps, history = 1 + span / -math.log1p(-k / n), parameters.flag("history", history)
    if history and n * steps > MAX_RECORDED:
        raise LimitError(
            f"record=True keeps at most {MAX_RECORDED:.0e} values. Lower n={n}, or give "
            "history=False if you need only the births and deaths."
        )
    if n * steps > 100 * MAX_RECORDED or n + k * steps > MAX_RECORDED:
        raise LimitError(
            f"a recorded run of {steps:.2g} iterations is past the limit. Lower n={n}."
        )
    values = (3 * n * history + 6 * k + 30) * steps + (_ARRAYS + 4) * n
    with room(n, runs, 8 * values, None):
        found = algorithm.record(parameters.generator(rng), start, history)
    if start and math.ulp(start + span) * n > 1e-3:
        message = f"floats near x={start:g} are too coarse for .history; the count is right."
        warnings.warn(message, stacklevel=2)
    return Runs(n, k, *found)


def _users_law(
    n: int,
    k: int,
    law: Any,
    sampler: samplers.Sampler | None,
    x: Real | None,
    threshold: Real,
    runs: int,
    max_draws: Real | None,
) -> tuple[Algorithm, float]:
    """The algorithm, and −log p as far as it is known beforehand."""
    top = to_float("threshold", threshold)
    is_open = x is None or (isinstance(x, float) and x == -math.inf)
    start = -math.inf if is_open else to_float("x", x)
    if start == top and parameters.real("x", x) != parameters.real("threshold", threshold):
        raise ParameterError(f"x and threshold differ, but both round to the float {top}.")
    if start > top:
        raise ParameterError(f"x={start} is out of range: it must not exceed threshold={top}.")
    if sampler is None:
        inversion = samplers.Inversion(law, start, top)
        return Algorithm(n, k, inversion, start, top, math.inf), inversion.span
    parameters.function("sampler", sampler, "level, size, rng")
    patience = k * SAMPLER_PATIENCE / -math.log1p(-k / n)
    if max_draws is not None:
        patience = to_float("max_draws", max_draws) / runs
    return Algorithm(n, k, partial(samplers.from_sampler, sampler), start, top, patience), 0.0
