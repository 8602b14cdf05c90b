"""Both simulators of trajectory AMS, against the algorithm written out on whole paths."""

import math
import random
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from amsproof import LimitError, ParameterError, audit, dynamics, simulate
from amsproof.simulate import paths

DRIFT = {
    "start": 0.5,
    "step": lambda x, rng: x + rng.normal(-0.2, 0.6, size=len(x)),
    "score": lambda x: x,
    "failure": lambda x: x <= 0,
    "target": lambda x: x >= 3,
}


def whole_paths(n, k, start, step, score, rng, fault=None):
    """One estimate. The score is −∞ for failure, and +∞ for the target."""

    def finish(path):
        while math.isfinite(score(path[-1])):
            path.append(step(path[-1], rng))
        return max(map(score, path)), path

    found, estimate = [finish([start]) for _ in range(n)], 1
    while True:
        found.sort(key=lambda each: (each[0], rng.random()))
        if (Z := found[k - 1][0]) == math.inf:
            return estimate * sum(level == Z for level, _ in found) / n
        if not (alive := [each for each in found if each[0] > Z]):
            return 0
        found = found[k:] if fault == "exactly k" else list(alive)
        estimate *= len(found) / n
        while len(found) < n:
            path = rng.choice(alive)[1]
            cut = next(
                i for i, x in enumerate(path) if score(x) > Z or (fault == "≥" and score(x) == Z)
            )
            found.append(finish(path[: cut + 1]))


def assert_same_law(one, other, false_alarm):
    """Each distribution function is in the Dvoretzky–Kiefer–Wolfowitz bound of the true one."""
    allowed = sum(math.sqrt(math.log(4 / false_alarm) / (2 * len(e))) for e in (one, other))
    rounded = (np.round(each, 12) for each in (one, other))
    assert stats.ks_2samp(*rounded, method="asymp").statistic < allowed


def on(process, score):
    return {
        "start": process.start,
        "step": process.step,
        "score": score.take,
        "failure": process.failure.take,
        "target": process.target.take,
    }


@pytest.mark.parametrize(("n", "k", "depth"), [(4, 1, 16), (6, 3, 1), (6, 5, 2)])
def test_a_continuous_score(n, k, depth, false_alarm, monkeypatch):
    rng = random.Random(0)

    def score(x):
        return -math.inf if x <= 0 else math.inf if x >= 3 else x

    def step(x, rng):
        return x + rng.gauss(-0.2, 0.6)

    expected = [whole_paths(n, k, 0.5, step, score, rng) for _ in range(10_000)]
    monkeypatch.setattr(paths, "_DEPTH", depth)
    runs = simulate.trajectories(n, k, runs=40_000, rng=0, **DRIFT)
    assert_same_law(runs.estimate, expected, false_alarm)
    assert runs.extinct == (runs.estimate == 0).sum() > 0


@pytest.mark.parametrize(("n", "k", "name"), [(30, 1, "bad"), (30, 20, "good"), (8, 3, "fair")])
def test_the_two_simulators_agree(n, k, name, false_alarm):
    walk = dynamics.TwoChannels(barrier=3)
    compiled = walk.run(n, k, score=walk.scores[name], runs=30_000, rng=0)
    general = simulate.trajectories(n, k, runs=3000, rng=0, **on(walk, walk.scores[name]))
    for field in ("estimate", "iterations"):
        assert_same_law(getattr(compiled, field), getattr(general, field), false_alarm / 2)


@pytest.mark.parametrize("fault", [None, "≥", "exactly k"])
def test_the_audit_catches_the_two_slips_as_biased(fault, false_alarm):
    rng, scores = random.Random(0), [-math.inf, 1, 2, 3, 4, math.inf]

    def step(x, rng):
        return x + (1 if rng.random() < 0.3 else -1)

    runs = [whole_paths(10, 1, 1, step, scores.__getitem__, rng, fault) for _ in range(1500)]
    p = dynamics.GamblersRuin(5).p
    result = audit(runs, 10, 1, p=p, require="unbiased", false_alarm=false_alarm, rng=0)
    assert (result.biased, result.passed) == (bool(fault), not fault)


def test_a_random_start_that_may_have_stopped(false_alarm):
    ruin, runs = dynamics.GamblersRuin(4, 0.4), 40_000
    given = on(ruin, np.arange(5)) | {"start": lambda size, rng: rng.integers(5, size=size)}
    mean = simulate.trajectories(3, 1, runs=runs, rng=0, **given).estimate.mean()
    assert abs(mean - ruin.committor.mean()) < math.sqrt(math.log(2 / false_alarm) / (2 * runs))


def test_memory_does_not_grow_with_a_path_that_always_rises():
    def peak(length):
        rising = {"step": lambda x, rng: x + 2 * rng.random(len(x)), "target": lambda x: x > length}
        tracemalloc.start()
        runs = simulate.trajectories(200, 1, rng=0, **DRIFT | rising)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert (runs.estimate[0], runs.steps[0] / 200) == (1, pytest.approx(length, rel=0.1))
        return used

    peak(50)  # it compiles
    assert peak(3000) < 1.5 * peak(50)


def spoiling(function):
    def spoil(states, *rest):
        result = np.array(function(states, *rest))
        states[...] = -7
        return result

    return spoil


def test_functions_that_change_their_arguments_or_reuse_an_array():
    expected = simulate.trajectories(10, 2, runs=20, rng=1, **DRIFT).log_estimate
    shared = np.empty(200)

    def reusing(x, rng):
        shared[: len(x)] = DRIFT["step"](x, rng)
        return shared[: len(x)]

    def in_place(boxes, rng):
        for box, x in zip(boxes, DRIFT["step"](opened(boxes), rng), strict=True):
            box["x"] = x
        return boxes

    def opened(boxes):
        return np.array([box["x"] for box in boxes])

    tests = ("score", "failure", "target")
    for changes in (
        {name: spoiling(DRIFT[name]) for name in ("step", *tests)},
        {"step": reusing},
        {"start": {"x": 0.5}, "step": in_place}
        | {name: lambda boxes, name=name: DRIFT[name](opened(boxes)) for name in tests},
        {"start": [0.5, 9], "step": lambda x, rng: np.c_[DRIFT["step"](x[:, 0], rng), x[:, 1]]}
        | {name: lambda x, name=name: DRIFT[name](x[:, 0]) for name in tests},
    ):
        found = simulate.trajectories(10, 2, runs=20, rng=1, **DRIFT | changes)
        np.testing.assert_array_equal(found.log_estimate, expected)
    whole, real = (simulate.trajectories(10, 2, rng=1, **DRIFT | {"start": e}) for e in (1, 1.0))
    assert list(whole) == list(real)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step": lambda x, rng: x, "max_steps": 300}, "max_steps=300 steps"),
        ({"step": lambda x, rng: x + rng.random(len(x)) * 1e-9, "max_steps": 300}, "max_steps"),
        ({"step": lambda x, rng: x * math.nan}, "NaN"),
        ({"score": lambda x: np.where(x > 1, math.nan, x)}, "NaN"),
        ({"score": lambda x: 1.0}, "one real number"),
        ({"step": lambda x, rng: None}, "step returned None"),
        ({"step": lambda x, rng: x[:, None]}, "like the start"),
        ({"failure": lambda x: x}, "True or False"),
        ({"target": lambda x: False}, "True or False"),
        ({"start": 0}, "a state of failure"),
        ({"step": lambda x: x}, "must be a function"),
    ],
)
def test_dynamics_that_are_refused(changes, message):
    with pytest.raises(ParameterError, match=message):
        simulate.trajectories(20, 2, rng=0, **DRIFT | changes)


def test_a_start_of_whole_numbers_rounds_no_step():
    def step(x, rng):
        x[:, 0] = DRIFT["step"](x[:, 0], rng)
        return x

    how = {e: lambda x, e=e: DRIFT[e](x[:, 0]) for e in ("score", "failure", "target")}
    with pytest.raises(ParameterError, match="step rounds its moves"):
        simulate.trajectories(20, 1, start=[1, 0], step=step, rng=1, **how)
    whole, real = (simulate.trajectories(20, 1, **DRIFT | {"start": e}, rng=1) for e in (1, 1.0))
    assert whole.log_estimate == real.log_estimate


def test_paths_that_go_on_and_on_get_an_early_warning(monkeypatch):
    monkeypatch.setattr(paths, "_LONG", 30)
    endless = DRIFT | {"step": lambda x, rng: x}
    with pytest.warns(UserWarning, match="not stopped after 30"), pytest.raises(LimitError):
        simulate.trajectories(20, 1, **endless, max_steps=50)
    with warnings.catch_warnings(action="error"):
        simulate.trajectories(100, 1, **DRIFT, rng=1)


def test_a_low_mean_from_a_bad_score_is_not_called_a_sure_bias():
    walk = dynamics.TwoChannels()
    runs = walk.run(10, 1, score=walk.scores["bad"], runs=1000, rng=2).estimate
    verdict = audit(runs, 10, 1, p=walk.p, require="unbiased", rng=1).verdict
    assert verdict.endswith("below p, unless rare high runs have yet to come up.")
    with pytest.raises(ParameterError, match=r"give .scores\['bad'\]"):
        walk.variance("bad")


def test_a_target_that_is_never_reached(monkeypatch):
    monkeypatch.setattr(paths, "SAMPLER_PATIENCE", 20)
    with pytest.raises(LimitError, match="not reached"):
        simulate.trajectories(50, 5, rng=0, **DRIFT | {"target": lambda x: x < -9e9})
    with pytest.warns(UserWarning, match="all 3 runs gave 0"):
        runs = simulate.trajectories(5, 1, runs=3, rng=0, **DRIFT | {"step": lambda x, rng: -x})
    assert (runs.extinct, runs.steps.tolist()) == (3, [5, 5, 5])


@pytest.mark.parametrize("is_compiled", [False, True])
def test_executor_progress_and_tables(is_compiled):
    ruin, seen = dynamics.GamblersRuin(), []

    def run(**how):
        if is_compiled:
            return ruin.run(1000, 5, score=ruin.scores["good"], runs=500, rng=3, **how)
        return simulate.trajectories(1000, 5, runs=10, rng=3, **on(ruin, np.arange(11)), **how)

    runs = run(progress=lambda done, total: seen.append(done / total))
    with ThreadPoolExecutor(2) as pool:
        assert list(run(executor=pool)) == list(runs)
    assert (seen == sorted(seen), len(set(seen)) > 2, seen[-1]) == (True, True, 1)
    assert list(pd.DataFrame(runs)) == ["iterations", "steps", "estimate", "log_estimate"]
    assert audit(runs, p=ruin.p, require="unbiased", rng=0).law.n == 1000


def test_the_double_well_of_the_manual_has_the_answers_that_it_quotes():
    from scipy import stats

    edges = np.linspace(-1, 1, 801)
    x = np.append((edges[1:] + edges[:-1]) / 2, -0.9)
    law = stats.norm((x - 0.04 * x * (x**2 - 1))[:, None], 0.002**0.5)
    moves = np.column_stack([np.diff(law.cdf(edges)), np.zeros(len(x))])
    q = np.linalg.solve(np.eye(len(x)) - moves, law.sf(1)[:, 0])
    duration = 0.01 * np.linalg.solve(np.eye(len(x)) - moves, q)[-1] / q[-1]
    assert (f"{q[-1]:.2e}", f"{duration:.1f}") == ("1.51e-05", "1.6")
