"""log Γ by importance sampling.

The plain mean of p̂^(nλ) is carried by runs too rare to be seen. So the algorithm is run on Exp(θ)
replicas, θ = exp(−λ), which makes those runs typical. Each is weighted by its likelihood ratio
θ^(−M) exp((θ − 1)S), where S is the total distance that its replicas covered below a.
"""

from __future__ import annotations

import math
import warnings
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from amsproof.parameters import LimitError, Progress, Real, Rng, Span, integer, to_float
from amsproof.simulate.runs import Runs, run_exponential, sizes

_ENOUGH = 100  # runs that must carry the mean before its standard error is believed


class DegenerateWeightsWarning(RuntimeWarning):
    """Too few runs carry an estimate of log Γ: it may be far off, and its standard error too small.

    Parameters
    ----------
    message : str
        It says which arguments to change.

    Examples
    --------
    >>> import warnings
    >>> from amsproof import simulate
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     estimate = simulate.log_laplace(100, 2, 1, a=2, runs=10, rng=1)
    >>> caught[-1].category.__name__, estimate.reliable
    ('DegenerateWeightsWarning', False)
    """


@dataclass(frozen=True)
class LaplaceEstimate:
    """An estimate of log Γ from tilted runs, as `simulate.log_laplace` returns it.

    Attributes
    ----------
    value : float
        The estimate of log Γ, where Γ = E[p̂^(nλ)].
    stderr : float
        Its standard error. Believe it only if `reliable` is true.
    effective_runs : float
        The number of equally weighted runs that the weighted ones are worth.
    reliable : bool
        Whether enough runs carry the weight. It is also the truth value of the estimate.

    Examples
    --------
    >>> from amsproof import simulate
    >>> print(simulate.log_laplace(1000, 5, 1, a=2, runs=2000, rng=1))
    log Γ ≈ -1263.5469, with standard error 0.0022
    """

    value: float
    stderr: float
    effective_runs: float
    reliable: bool

    def __bool__(self) -> bool:
        return self.reliable

    def __str__(self) -> str:
        value = f"{self.value:.12g}"
        if 0 < self.stderr < math.inf and self.value and math.isfinite(self.value):
            # Down to the second digit of the standard error: later ones are noise.
            size, error = (math.floor(math.log10(abs(e))) for e in (self.value, self.stderr))
            value = f"{self.value:#.{min(max(size - error + 2, 2), 15)}g}".rstrip(".")
        doubt = "" if self.reliable else " (not reliable)"
        return f"log Γ ≈ {value}, with standard error {self.stderr:.2g}{doubt}"


def _predicted_spread(n: int, k: int, lam: float, t: float) -> float:
    """About the standard deviation of a log weight. A sample cannot show the runs it missed."""
    theta = math.exp(-lam)
    waiting = min(math.sqrt((k * k - 1) * t / (12 * n * theta)), (k - 1) * t / 2)
    drift = abs(lam * (1 + n * math.log1p(-k / n) / k))
    return abs(1 - theta) * waiting + drift * math.sqrt(n * theta * t)


def log_laplace(
    n: Real,
    k: Real,
    lam: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    x: Real = 0,
    runs: int,
    rng: Rng = None,
    executor: Executor | None = None,
    progress: Progress = None,
    max_draws: Real | None = None,
) -> LaplaceEstimate:
    """Estimate log Γ = log E[p̂^(nλ)] by importance sampling, as a check on the exact value.

    The tilt is tuned for n much larger than k. If too few runs carry the estimate, a
    `DegenerateWeightsWarning` says so.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    lam : real
        The argument λ of Γ.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one.
    x : real, default 0
        The level at which a run starts, from 0 to a.
    runs : int
        The number of tilted runs, at least 2.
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
    LaplaceEstimate
        The estimate, its standard error, and whether that can be believed.

    Examples
    --------
    >>> from amsproof import simulate
    >>> estimate = simulate.log_laplace(1000, 5, 1, a=2, runs=2000, rng=1)
    >>> round(estimate.value, 1), estimate.reliable
    (-1263.5, True)
    """
    n, k, runs = sizes(n, k, integer("runs", runs, minimum=2))
    lam, t = to_float("lam", lam), float(Span.checked(p, a, x))
    if abs(lam) > 100:
        raise LimitError(f"lam={lam} is past the simulator's limit |lam| <= 100.")
    # Exp(θ) replicas up to t are Exp(1) replicas up to θt, with every distance scaled by θ.
    count, exposure = run_exponential(
        n, k, math.exp(-lam) * t, runs, max_draws, rng=rng, executor=executor, progress=progress
    )
    logs = lam * (n * Runs(n, k, count).log_estimate + count) - math.expm1(lam) * exposure
    top = logs.max()
    excess = np.expm1(logs - top)  # weights less 1, which keeps the digits of a tiny λ
    mean = 1 + excess.mean()
    effective = float(runs * mean**2 / np.mean((1 + excess) ** 2))
    reliable = lam * t == 0 or bool(
        min(effective, float(np.count_nonzero(count))) >= _ENOUGH
        and 4 * _predicted_spread(n, k, lam, t) ** 2 <= math.log(runs)
    )
    if not reliable:
        warnings.warn(
            f"the weights of these {runs} tilted runs degenerate, so the value may be off by far "
            "more than its standard error. Raise runs or n, or lower k or |lam|.",
            DegenerateWeightsWarning,
            stacklevel=2,
        )
    stderr = excess.std(ddof=1) / mean / math.sqrt(runs)
    return LaplaceEstimate(float(top + np.log1p(excess.mean())), float(stderr), effective, reliable)
