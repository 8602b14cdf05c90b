import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import assert_counts_follow, count_masses, sizes

from amsproof import LimitError, ParameterError, log_laplace, simulate
from amsproof.simulate.exponential import run_chunk


def by_sorting(n, k, a, draws):
    level, killed, replicas = 0.0, 0, []
    exposure = 0.0
    while True:
        fresh = [level + next(draws) for _ in range(n - len(replicas))]
        exposure += sum(min(value, a) - level for value in fresh)
        replicas = sorted(replicas + fresh)
        if replicas[k - 1] >= a:
            return killed + sum(value < a for value in replicas), exposure
        level, killed, replicas = replicas[k - 1], killed + k, replicas[k:]


@given(sizes(max_k=20, max_power=1.7), st.floats(0, 25), st.integers(0, 1000))
def test_the_queue_does_what_sorting_does_on_the_same_draws(size, a, seed):
    counts, exposures = run_chunk(*size, a, 4, np.random.default_rng(seed), lambda _: None)
    draws = iter(np.random.default_rng(seed).standard_exponential, None)
    for count, exposure in zip(counts, exposures, strict=True):
        assert (count, pytest.approx(exposure)) == by_sorting(*size, a, draws)


def uniform_above(level, size, rng):
    return rng.uniform(max(level, 0), 1, size)


@pytest.mark.parametrize(
    ("how", "span"),
    [
        ({"a": 3, "x": 1, "runs": 200_000}, 2),
        ({"law": stats.norm(), "threshold": 2, "runs": 20_000}, -stats.norm.logsf(2)),
        ({"law": stats.Normal(), "threshold": 2, "runs": 20_000}, -stats.norm.logsf(2)),
        ({"sampler": uniform_above, "threshold": 0.9, "runs": 5000}, math.log(10)),
        (
            {"law": stats.norm(), "x": 40, "threshold": 40.05, "runs": 2000},
            stats.norm.logsf(40) - stats.norm.logsf(40.05),
        ),
    ],
)
def test_the_count_has_its_exact_law(how, span, false_alarm):
    runs = simulate.ams(8, 3, rng=1, **how)
    assert_counts_follow(runs.count, count_masses(8, 3, span, 70), false_alarm)


@settings(max_examples=20)
@given(size=sizes(max_k=6, max_power=1), power=st.floats(0.2, 3), a=st.floats(0.05, 1))
def test_simulation_agrees_with_the_exact_value(false_alarm, size, power, a):
    sample = simulate.ams(*size, a=a, runs=50_000, rng=2).estimate ** power
    exact = math.exp(log_laplace(*size, power / size[0], a=a))
    hoeffding = math.sqrt(math.log(2 * 20 / false_alarm) / (2 * sample.size))
    assert abs(sample.mean() - exact) <= hoeffding


@settings(max_examples=10)
@given(k=st.integers(1, 5), lam=st.floats(0.3, 1) | st.floats(-1, -0.3), a=st.floats(0.5, 2))
def test_tilted_runs_agree_and_approach_the_limit(false_alarm, k, lam, a):
    z = stats.norm.isf(false_alarm / (2 * 10 * 2))
    for n in (200, 2000):
        found = simulate.log_laplace(n, k, lam, a=a, runs=2000, rng=3)
        assert abs(found.value - log_laplace(n, k, lam, a=a)) <= z * found.stderr
        # For |λ| <= 1 the term of order 1 in log Γ is below a·k.
        assert abs(found.value / n - a * math.expm1(-lam)) <= (a * k + z * found.stderr) / n


@pytest.mark.parametrize(
    ("n", "k", "lam", "a"), [(10, 9, 1.5, 10), (50, 10, 15, 20), (50, 1, 12, 1)]
)
def test_degenerate_weights_warn(n, k, lam, a):
    with pytest.warns(simulate.DegenerateWeightsWarning):
        assert not simulate.log_laplace(n, k, lam, a=a, runs=1000, rng=0).reliable


def test_edges():
    assert simulate.ams(5, 2, p=1, runs=3).estimate.tolist() == [1, 1, 1]
    assert simulate.log_laplace(5, 2, 0, a=1, runs=10).value == 0


def test_a_recorded_run_follows_the_algorithm():
    run = simulate.ams(6, 2, a=4, x=1, record=True, rng=4)
    levels, replicas = run.history.levels, run.history.replicas
    assert (levels[0], len(replicas)) == (1, run.iterations[0] + 1)
    assert levels[-2] < 4 <= levels[-1]
    assert (replicas > levels[:-1, None]).all()
    assert ((replicas[1:] != replicas[:-1]) == (replicas[:-1] <= levels[1:-1, None])).all()
    assert run.estimate[0] == pytest.approx(
        (replicas[-1] >= 4).mean() * (2 / 3) ** (len(replicas) - 1)
    )


def test_one_seed_gives_one_result_on_any_executor():
    seen = []
    alone = simulate.ams(1000, 10, a=20, runs=300, rng=5, progress=lambda *pair: seen.append(pair))
    with ThreadPoolExecutor(2) as pool:
        shared = simulate.ams(1000, 10, a=20, runs=300, rng=5, executor=pool)
    assert np.array_equal(alone.count, shared.count)
    assert seen == sorted(seen)
    assert seen[-1][0] == seen[-1][1]


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"law": stats.poisson(3)}, "atoms"),
        ({"law": stats.uniform()}, "never be passed"),
        ({"law": stats.norm(scale=-1)}, "invalid parameters"),
        ({"law": "norm"}, "frozen SciPy law"),
        ({"law": stats.norm(), "a": 3}, "neither p nor a"),
        ({"sampler": uniform_above}, "never pass"),
        ({"sampler": lambda z, size, rng: np.ceil(max(z, 0) + rng.random(size))}, "atom"),
        ({"sampler": lambda z, size, rng: np.full(size, np.nan)}, "nan"),
        ({"sampler": lambda z, size, rng: rng.random(size)}, "above the level"),
        ({"sampler": lambda z, size, rng: 1.0}, "size=10"),
        ({"sampler": lambda z, size, rng: max(z, 0) + 1e-9 * rng.random(size)}, "not passed"),
    ],
)
def test_bad_laws_get_an_error(how, words):
    with pytest.raises(ValueError, match=words):
        simulate.ams(10, 7, threshold=9, rng=6, **how)


def test_too_much_work_is_refused():
    with pytest.raises(LimitError, match="max_draws"):
        simulate.ams(10**6, 1, a=100, runs=10**5)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="an older SciPy")
def test_a_discrete_law_of_scipys_newer_kind_is_refused():
    with pytest.raises(ValueError, match="discrete"):
        simulate.ams(20, 4, law=stats.Binomial(n=50, p=0.3), threshold=25)
    with pytest.raises(ValueError, match="frozen"):
        simulate.ams(20, 4, law=stats.Normal, threshold=2)


@pytest.mark.parametrize("by", ["law", "sampler"])
def test_a_chance_tie_is_no_atom(by, false_alarm):
    # Floats near 3e8 are 6e-8 apart, so a thousand replicas tie about once in ten runs.
    def sampler(level, size, rng):
        return max(level, 3e8) + rng.exponential(size=size)

    source = {by: {"law": stats.expon(3e8), "sampler": sampler}[by]}
    runs = simulate.ams(1000, 300, threshold=3e8 + 3, runs=400, rng=1, **source)
    assert_counts_follow(runs.count, count_masses(1000, 300, 3, 3500), false_alarm)


def test_many_replicas_in_a_narrow_law():
    law = stats.norm(300, 0.01)
    runs = simulate.ams(10**5, 10**4, law=law, threshold=300.05, runs=3, rng=1)
    assert runs.log_estimate == pytest.approx(law.logsf(300.05), abs=0.1)  # 8 standard deviations


@pytest.mark.parametrize(("n", "share"), [(10, 0.2), (100, 0.01), (10**5, 1e-3)])
def test_an_atom_is_no_chance_tie(n, share):
    def sampler(level, size, rng):
        drawn = max(level, 0) + rng.exponential(size=size)
        return np.where((level < 1) & (abs(drawn - 1) < share / 2), 1.0, drawn)

    with pytest.raises(ValueError, match="atom"):
        simulate.ams(n, n // 5, sampler=sampler, threshold=3, runs=1 + 10**4 // n, rng=1)


def test_a_record_far_from_0():
    with pytest.warns(UserWarning, match="too coarse for .history"):
        far = simulate.ams(100, 10, a="1e17", x=10**17 - 5, record=True, rng=1)
    assert far.count == simulate.ams(100, 10, a=5, record=True, rng=1).count > 300


WALK = simulate.Watermarking()
PARTS = {"initial": WALK.initial, "score": WALK.score, "kernel": WALK.kernel, "threshold": 0.6}


def test_functions_that_change_or_reuse_their_arrays_change_no_run():
    def score(x):
        scores, x[:] = WALK.score(x), 7
        return scores

    def kernel(x, rng):
        x[:] = WALK.kernel(x, rng)
        return x

    plain, rough = (
        simulate.markov(20, 4, **PARTS | changed, runs=5, rng=1).log_estimate
        for changed in ({}, {"score": score, "kernel": kernel})
    )
    assert (plain == rough).all()


@pytest.mark.parametrize("name", ["initial", "score", "kernel"])
def test_a_function_that_returns_nothing_is_named(name):
    with pytest.raises(ParameterError, match=f"{name} returned None"):
        simulate.markov(20, 4, **PARTS | {name: lambda *_: None})


def test_runs_that_all_give_0_warn():
    with pytest.warns(UserWarning, match="all 3 runs gave 0"):
        simulate.markov(5, 1, **PARTS | {"threshold": 0.99}, moves=0, runs=3, rng=1)
    with pytest.warns(UserWarning, match="the run gave 0"):
        simulate.crude(10, p=1e-9, rng=1)
    with pytest.warns(UserWarning, match="use log_estimate"):
        assert not simulate.ams(10, 1, a=2000, rng=1).estimate.any()
