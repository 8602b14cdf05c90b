"""log Γ by importance sampling.

The plain mean of p̂^(nλ) is carried by runs too rare to be seen. So the algorithm is run on Exp(θ)
replicas, θ = exp(−λ), which makes those runs typical. Each is weighted by its likelihood ratio
θ^(−M) exp((θ − 1)S), where S is the total distance that its replicas covered below a.
"""

import math
import warnings
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from amsproof.parameters import LimitError, Progress, Real, Rng, Span, integer, to_float
from amsproof.simulate.runs import Runs, run_exponential, sizes

_ENOUGH = 100  # runs that must carry the mean before its standard error is believed


class DegenerateWeightsWarning(RuntimeWarning):
    """Too few runs carry the estimate: it may be far off, and its standard error too small."""


@dataclass(frozen=True)
class LaplaceEstimate:
    """An estimate of log Γ. Believe `stderr` only if `reliable`."""

    value: float
    stderr: float
    effective_runs: float
    reliable: bool

    def __bool__(self) -> bool:
        return self.reliable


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
    """Estimate log Γ_{n,k}(λ; x) from tilted runs. The tilt is tuned for n much larger than k."""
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
