"""Times each job beside its baseline, and checks that they agree: `make benchmark`."""

import random
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import baselines
import conjectures
import mpmath as mp
import numpy as np
from scipy import stats

from amsproof import (
    EstimatorLaw,
    asymptotics,
    claims,
    dynamics,
    laplace,
    log_laplace,
    plan,
    simulate,
    solve_ode,
)
from amsproof.precision import to_mpf

GUARD_BITS = 120  # the fewest, to within 10, with which polyroots converges
SIZES, LAMS = np.geomspace(101, 10**6, 200).round(), np.linspace(-3, 5, 200)
# Jobs with no natural baseline.
ALONE: dict[str, Callable[[], Any]] = {
    "a curve over 200 λ, n = 150, k = 100": lambda: laplace.sweep(150, 100, LAMS, a=3),
    "a curve over 200 n, λ = 3, k = 100": lambda: laplace.sweep(SIZES, 100, 3, a=3),
    "log_laplace, n = 10¹⁰, k = 10⁵": lambda: log_laplace(10**10, 10**5, 1, a=2),
    "var, n = 1000, k = 999": lambda: EstimatorLaw(1000, 999, p=1e-9).var(),
    "corrector.cdf at 901 points, n = 1000, k = 900": lambda: EstimatorLaw(
        1000, 900, p=1e-9
    ).corrector.cdf(np.arange(100, 1001) / 1000),
    "10⁶ draws, n = 10⁸": lambda: EstimatorLaw(10**8, 10, p=1e-9).rvs(10**6, rng=0),
    "count.mean, n = 10⁶, k = 10⁵": lambda: EstimatorLaw(10**6, 10**5, p=1e-9).count.mean(),
    "plan, p = 1e-100000": lambda: plan(p="1e-100000", rel_error=0.1),
    "p of two channels, 104,329 states": lambda: dynamics.TwoChannels(cells=323).p,
    "variance, 12,769 states, 137 levels": lambda: dynamics.FiniteProcess.variance(*bad_score(113)),
    "rate at 100 points, 225 states, 19 levels": lambda: (walk := dynamics.TwoChannels()).rate(
        walk.p * np.geomspace(0.1, 10, 100), walk.scores["bad"]
    ),
}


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
    print(
        f"{job:<22}{ours:>10.4f}{theirs:>10.3f}{ratio:>9.2f}×{target:>7.4g}×  {status}", flush=True
    )


def laplace_rows() -> None:
    with mp.workdps(50):
        try:
            baselines.roots_and_weights(10**4, 60, "0.5", GUARD_BITS - 10)
            raise SystemExit("the mpmath baseline converges with fewer guard bits: lower them")
        except mp.libmp.NoConvergence:
            pass
        slow, (roots, weights) = timed(
            lambda: baselines.roots_and_weights(10**4, 60, "0.5", GUARD_BITS), 1
        )
        expected = mp.log(mp.fdot(weights, [mp.exp(-3 * root) for root in roots]).real)
        fast, value = timed(lambda: log_laplace(10**4, 60, "0.5", a=3, digits=50))
        row("log_laplace, k = 60", fast, slow, 2000, abs(value / expected - 1) < 1e-20)
        fast, found = timed(lambda: solve_ode(10**4, 60, "0.5", digits=50))
        pairs = list(zip(found.roots, found.weights, strict=True))
        gaps = (
            min(abs(x / root - 1) + abs(y - weight) for x, y in pairs)
            for root, weight in zip(roots, weights, strict=True)
        )
        row("solve_ode", fast, slow, 10, max(gaps) < 1e-12)

        slow, ball = timed(lambda: baselines.over_all_roots(10**6, 600, "0.5", 3, 50), 1)
        fast, value = timed(lambda: log_laplace(10**6, 600, "0.5", a=3, digits=50))
        row("log_laplace, k = 600", fast, slow, 50, abs(value / to_mpf(ball) - 1) < 1e-49)

    lams = np.linspace(-2, 3, 200)
    slow, balls = timed(lambda: [baselines.over_all_roots(10**4, 100, e, 3, 12) for e in lams], 1)
    fast, value = timed(lambda: laplace.sweep(10**4, 100, lams, a=3))
    row("sweep of 200 λ", fast, slow, 50, np.allclose(value, list(map(float, balls)), 1e-12, 0))


def peak_of_draws() -> float:
    """In MiB, for a fresh process."""
    program = (
        "import amsproof, resource; amsproof.EstimatorLaw(100, 10, p=1e-9).rvs(10**7, rng=0); "
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", program])) / 1024


def law_rows() -> None:
    counts = np.arange(19_900 - 1025, 19_900 + 1025)
    slow, expected = timed(lambda: baselines.log_masses(1000, 10, 20, counts), 1)
    fast, value = timed(lambda: EstimatorLaw(1000, 10, a=20).count.logpmf(counts))
    row("2050 log masses", fast, slow, 2000, np.allclose(value, expected, rtol=1e-8))

    slow, _ = timed(lambda: np.random.default_rng(0).poisson(1985, 10**7))
    fast, value = timed(lambda: EstimatorLaw(100, 10, p=1e-9).rvs(10**7, rng=0))
    row("10⁷ draws", fast, slow, 1 / 3, abs(value.mean() - 1e-9) < 6 * value.std() / 10**3.5)


def simulator_rows() -> None:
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


def path_rows() -> None:
    walk, rng = dynamics.TwoChannels(), random.Random(0)
    score = walk.scores["good"]
    slow, expected = timed(lambda: baselines.path_estimates(walk, score.tolist(), 100, 1, 300, rng))
    fast, value = timed(lambda: walk.run(100, 1, score=score, runs=300, rng=0))
    row("FiniteProcess.run", fast, slow, 20, stats.ks_2samp(value.estimate, expected).pvalue > 1e-6)


def conjecture_times() -> None:
    """Each is timed once, since the kernel keeps its answers."""
    times = []
    for goals, verdict in ((conjectures.TRUE, "holds"), (conjectures.FALSE, "fails")):
        for goal in goals:
            seconds, found = timed(lambda goal=goal: claims.check(goal), 1)
            if found.verdict != verdict:
                raise SystemExit(f"{goal}: {found}")
            times.append(seconds)
    print(
        f"{len(times)} conjectures: median {np.median(times):.1f} s (target 3 s), "
        f"longest {max(times):.1f} s (target 30 s)"
    )


def series_times() -> None:
    """The baseline is the same variance by SymPy's `series`, which needs k = 1 and its formula."""
    times = [timed(lambda e=each: asymptotics.series(*e), 1)[0] for each in conjectures.SERIES]
    base, _ = timed(conjectures.variance_by_sympy, 1)
    print(
        f"{len(times)} series: median {np.median(times):.2f} s, longest {max(times):.2f} s (target "
        f"3 s); the variance {base / times[0]:.1f} times as fast as SymPy's own at k = 1"
    )


def bad_score(cells: int) -> tuple[dynamics.TwoChannels, Any]:
    """The walk on a grid, and a score with about as many levels as the grid has columns."""
    walk = dynamics.TwoChannels(cells=cells)
    return walk, np.floor(cells / 3 * (walk.x + walk.y))


def main() -> None:
    peak = peak_of_draws()  # first, since a child starts from the peak of its parent
    print(f"{'job':<22}{'ours, s':>10}{'base, s':>10}{'ratio':>10}{'target':>8}")
    laplace_rows()
    law_rows()
    path_rows()
    simulator_rows()
    print(f"10⁷ draws: a peak of {peak:.0f} MiB (target 400 MiB)\n")
    conjecture_times()
    series_times()
    for name, job in ALONE.items():
        print(f"{name}: {timed(job)[0]:.2f} s", flush=True)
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
