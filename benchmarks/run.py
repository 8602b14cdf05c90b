"""Times each job beside its baseline, and checks that they agree: `make benchmark`."""

import random
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import baselines
import mpmath as mp
import numpy as np
from scipy import stats

from amsproof import EstimatorLaw, log_laplace, simulate, solve_ode


def timed(job: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The best time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return min(times), result


def row(job: str, ours: float, theirs: float, target: float, agree: Any) -> None:
    if not agree:
        raise SystemExit(f"{job}: the answers differ")
    ratio = theirs / ours
    status = "met" if ratio >= target else "MISSED"
    print(f"{job:<22}{ours:>10.4f}{theirs:>10.3f}{ratio:>9.2f}×{target:>7g}×  {status}", flush=True)


def main() -> None:
    print(f"{'job':<22}{'ours, s':>10}{'base, s':>10}{'ratio':>10}{'target':>8}")
    with mp.workdps(50):
        slow, (roots, weights) = timed(lambda: baselines.roots_and_weights(10**4, 60, "0.5"), 1)
        expected = mp.log(mp.fdot(weights, [mp.exp(-3 * root) for root in roots]).real)
        fast, value = timed(lambda: log_laplace(10**4, 60, "0.5", a=3, digits=50))
        row("log_laplace", fast, slow, 100, abs(value / expected - 1) < 1e-20)
        fast, found = timed(lambda: solve_ode(10**4, 60, "0.5", digits=50))
        pairs = list(zip(found.roots, found.weights, strict=True))
        gaps = (
            min(abs(x / root - 1) + abs(y - weight) for x, y in pairs)
            for root, weight in zip(roots, weights, strict=True)
        )
        row("solve_ode", fast, slow, 10, max(gaps) < 1e-12)

    counts = np.arange(19_900 - 1025, 19_900 + 1025)
    slow, expected = timed(lambda: baselines.log_masses(1000, 10, 20, counts), 1)
    fast, value = timed(lambda: EstimatorLaw(1000, 10, a=20).count.logpmf(counts))
    row("2050 log masses", fast, slow, 100, np.allclose(value, expected, rtol=1e-8))

    rng, runs = random.Random(0), 100
    slow, expected = timed(lambda: [baselines.log_estimate(1000, 10, 20, rng) for _ in range(runs)])
    fast, value = timed(lambda: simulate.ams(1000, 10, a=20, runs=runs, rng=0))
    row("simulate.ams", fast, slow, 15, stats.ks_2samp(value.log_estimate, expected).pvalue > 1e-6)
    draws = int((1000 + 10 * value.iterations).sum())
    floor, _ = timed(lambda: np.random.default_rng(0).standard_exponential(draws))

    def many(executor: ProcessPoolExecutor | None) -> Any:
        return simulate.ams(1000, 10, a=20, runs=4000, rng=0, executor=executor).count

    slow, expected = timed(lambda: many(None), 1)
    with ProcessPoolExecutor(2) as pool:
        both, value = timed(lambda: many(pool), 2)
    row("two processes", both, slow, 1.8, np.array_equal(value, expected))
    print(f"\nsimulate.ams: {1e9 * fast / draws:.0f} ns a replica, {fast / floor:.1f}× one draw")

    for line, target in (
        ("-c __import__('amsproof')", 0.3),
        ("-m amsproof --help", 0.3),
        ("-m amsproof interval --n 100 --k 10 --count 1985", 1),
    ):
        command = [sys.executable, *line.split()]
        seconds, _ = timed(lambda command=command: subprocess.check_output(command))
        print(f"python {line}: {seconds:.2f} s (target {target} s)")


if __name__ == "__main__":
    main()
