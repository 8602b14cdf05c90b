import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import programs
import pytest
from hypothesis import find
from matplotlib.figure import Figure
from scipy import stats

from amsproof import audit, plot, simulate, testing

CAUSES = {
    "no corrector": "corrector",
    "J off by one": "J is one too large",
    "exp(−k/n) per iteration": "exp(−k/n)",
    "redraw above its own value": "own value",
    "redraw above the previous level": "previous level",
    "redraw above the (k+1)-th": "(k+1)-th",
    "interpolated quantile": "interpolated",
    "repeated seeds": "seeds",
    "repeated seeds, shuffled": "seeds",
}


@pytest.mark.parametrize("name", programs.RIGHT)
def test_right_programs_pass(name, false_alarm):
    result = audit(
        programs.run(name, np.random.default_rng(1)), 20, 4, a=5, false_alarm=false_alarm, rng=1
    )
    assert (result.conforms, result.biased, result.causes) == (True, False, ())
    assert result.mean_ratio_interval[0] < result.mean_ratio < result.mean_ratio_interval[1]


@pytest.mark.parametrize("name", programs.FAULTS)
def test_faults_are_rejected_and_named(name):
    result = audit(programs.run(name, np.random.default_rng(2)), 20, 4, a=5, rng=2)
    assert not result.conforms
    assert CAUSES[name] in " ".join(result.causes) if name in CAUSES else not result.causes


def test_not_ideal_is_kept_apart_from_biased(false_alarm):
    rng = np.random.default_rng(3)
    noisy = programs.run("right", rng) * rng.lognormal(-0.125, 0.5, 4000)
    sound, high = (
        audit(noisy * scale, 20, 4, a=5, false_alarm=false_alarm, rng=3) for scale in (1, 1.3)
    )
    assert (sound.conforms, sound.biased, high.biased) == (False, False, True)
    assert sound.equivalent_n < 15


@pytest.mark.parametrize(("runs", "known"), [(1, True), (4, True), (300, True), (30, False)])
def test_the_false_alarm_rate_holds_at_any_number_of_runs(runs, known, false_alarm):
    rng, trials, rate = np.random.default_rng(4), 150 if known else 40, 0.1
    samples = simulate.ams(4, 2, a=1, runs=runs * trials, rng=rng).estimate.reshape(trials, runs)
    alarms = sum(
        not audit(each, 4, 2, a=1 if known else None, false_alarm=rate, rng=rng).conforms
        for each in samples
    )
    assert stats.binom.sf(alarms - 1, trials, rate) > false_alarm


@pytest.mark.parametrize(
    "style", ["{:.0e}", "{:.1e}", "{:.3g}", "{:.3f}", "{:.2f}", "{:.6f}", "{:.18e}"]
)
def test_rounding_is_no_fault(style, false_alarm):
    texts = [style.format(value) for value in simulate.ams(20, 4, a=5, runs=50_000, rng=5).estimate]
    for values in (texts, np.array(texts, dtype=float)):
        assert audit(values, 20, 4, a=5, false_alarm=false_alarm / 2, rng=5).conforms


def test_logs_counts_and_tiny_probabilities(false_alarm):
    runs = simulate.ams(30, 7, a=2000, runs=200, rng=6)
    for kind, values in (
        ("log", runs.log_estimate),
        ("log", runs.log_estimate.round(1)),
        ("count", runs.count),
    ):
        assert audit(values, 30, 7, a=2000, kind=kind, false_alarm=false_alarm / 3, rng=6).conforms


def test_zeros_and_nans_are_counted():
    values = programs.run("right", np.random.default_rng(7), runs=200)
    values[:3], values[3:5] = 0, np.nan
    result = audit(values, 20, 4, a=5, rng=7)
    assert (result.conforms, result.runs, result.zeros, result.nans) == (False, 200, 3, 2)
    assert plot.audit(result, ax=Figure().subplots()).get_xlabel().endswith("(3 zeros not shown)")


def test_without_p(false_alarm):
    rng = np.random.default_rng(8)
    right = audit(programs.run("right", rng), 20, 4, false_alarm=false_alarm, rng=8)
    assert (right.conforms, round(right.log_p)) == (True, -5)
    assert not audit(programs.run("redraw correlated with its parent", rng), 20, 4, rng=8).conforms


def test_few_runs_say_what_they_cannot_see():
    result = audit(programs.run("right", np.random.default_rng(9), runs=10), 20, 4, a=5, rng=9)
    assert result.detectable_bias > 1
    assert result.runs_needed(result.detectable_bias) in (10, 11)
    assert "could pass unseen" in str(result)


def ours(n, k, p, rng):
    return simulate.ams(n, k, p=p, rng=rng).estimate[0]


def test_a_function_gives_one_result_on_any_executor():
    how = {"p": 0.1, "runs": 120, "rng": 10}
    with ThreadPoolExecutor(2) as pool:
        alone, shared = (
            audit(lambda rng: ours(5, 2, 0.1, rng), 5, 2, executor=e, **how) for e in (None, pool)
        )
    assert alone.findings == shared.findings


def test_our_simulators_conform(false_alarm):
    def general(n, k, a, rng):
        return simulate.ams(n, k, a=a, record=True, rng=rng).count[0]

    testing.assert_conforms(ours, runs=10_000, false_alarm=false_alarm / 2)
    testing.assert_conforms(general, runs=1000, kind="count", false_alarm=false_alarm / 2)


def skewed(size, rng):
    """Unbiased for p = 1e-6, and spread over many orders of magnitude."""
    return 1e-6 * rng.gamma(0.15, 1 / 0.15, size)


def test_a_bias_shows_in_runs_far_from_log_normal(false_alarm):
    runs, how = skewed(2000, np.random.default_rng(11)), {"false_alarm": false_alarm, "rng": 1}
    sound, low, far = (
        audit(runs, 20, 4, p=p, require="unbiased", **how) for p in (1e-6, 2e-6, 0.01)
    )
    assert (bool(sound), sound.conforms, bool(low), low.biased, far.biased) == (
        True,
        False,
        False,
        True,
        True,
    )
    assert not audit(runs, 20, 4, p=1e-6, **how)
    assert "FAIL" not in str(sound)
    assert "sound" not in str(far)
    assert "n ≈" not in str(far)
    assert "times p" in far.verdict


def test_what_could_be_seen_follows_the_observed_spread(false_alarm):
    rng = np.random.default_rng(12)
    told = audit(skewed(20_000, rng), 20, 4, p=1e-6, rng=1).runs_needed(0.5)
    samples = skewed((60, told), rng) / 1.5
    samples[:, 0] = 0  # which spares the search for a likely cause
    seen = sum(audit(each, 20, 4, p=1e-6, rng=1).biased for each in samples)
    assert told > 300
    assert stats.binom.cdf(seen, 60, 0.8) > false_alarm


@pytest.mark.parametrize(
    "runs",
    [
        [0] * 50,
        [1e-12, 2e-12, 3e-12, 9e-12, 5e-13],
        [0.003] * 50,
        [0.005, 0.009, 0.006, np.nan],
        list(np.linspace(0.004, 0.01, 40)) * 5,
    ],
)
def test_runs_that_cannot_be_judged_do_not_pass_as_unbiased(runs):
    result = audit(runs, 20, 4, a=5, require="unbiased", rng=1)
    assert (bool(result), result.biased) == (False, False)
    assert "cannot be judged" in str(result)


@pytest.mark.parametrize(
    ("runs", "dead", "spread"), [(10, 0.4, 0.3), (20, 0.1, 0.1), (200, 0.02, 0.3)]
)
def test_runs_that_die_out_fail_the_gate_no_more_often_than_asked(runs, dead, spread, false_alarm):
    rng, trials = np.random.default_rng(13), 200
    samples = rng.lognormal(-(spread**2) / 2, spread, (trials, runs)) * (
        rng.random((trials, runs)) > dead
    )
    samples = samples[(samples == 0).any(axis=1) | (np.arange(trials) < 30)]  # the rest are slow
    found = [
        audit(0.01 * each / (1 - dead), 20, 1, p=0.01, require="unbiased", rng=rng)
        for each in samples
    ]
    assert stats.binom.sf(sum(not each for each in found) - 1, trials, 1e-3) > false_alarm


def test_coarse_rounding_is_no_bias():
    runs = 1.3e-3 * stats.lognorm(0.25, scale=math.exp(-1 / 32)).ppf(
        np.random.default_rng(1).permutation(999) / 999 + 5e-4
    )
    result = audit([f"{each:.3f}" for each in runs], 1000, 1, p=1.3e-3, require="unbiased", rng=1)
    assert result.mean_ratio_interval[1] < 1
    assert (result.passed, "rounded coarsely" in str(result)) == (True, True)


def test_a_program_that_is_biased_only_at_a_small_n(false_alarm):
    def program(n, k, p, rng):
        return p * (1 + 2 / n) * rng.gamma(9, 1 / 9)

    with pytest.raises(AssertionError, match="give the n= that you run at"):
        testing.assert_conforms(program, runs=2000, require="unbiased")
    testing.assert_conforms(program, runs=1000, require="unbiased", n=1000, false_alarm=false_alarm)


def test_a_real_program_can_be_required_to_be_unbiased(false_alarm):
    def noisy(n, k, p, rng, scale=1):
        return scale * p * rng.gamma(4, 1 / 4)

    testing.assert_conforms(noisy, runs=3000, require="unbiased", false_alarm=false_alarm)
    with pytest.raises(AssertionError, match=r"Not ideal|Does not conform"):
        testing.assert_conforms(noisy, runs=3000)
    with pytest.raises(AssertionError, match="is biased"):
        testing.assert_conforms(partial(noisy, scale=0.7), runs=3000, require="unbiased")


def test_a_dropped_corrector_fails_at_the_smallest_case():
    def without(n, k, p, rng):
        return (1 - k / n) ** simulate.ams(n, k, p=p, rng=rng).iterations[0]

    with pytest.raises(AssertionError, match=r"(?s)n=3, k=2.*corrector C is missing"):
        testing.assert_conforms(without, runs=2000)


@pytest.mark.parametrize(
    "edge",
    [
        lambda n, k, p, lam: n > 2 and k == 1 and lam == 0,
        lambda n, k, p, lam: n == 50 and k == 49,
        lambda n, k, p, lam: p == 1e-9 and lam == -5,
        lambda n, k, p, lam: 1 - 1e-8 < p < 1,
    ],
)
def test_strategies_reach_the_edges(edge):
    from hypothesis import settings

    n, k, p, _ = find(
        testing.parameters(), lambda drawn: edge(*drawn), settings=settings(max_examples=2000)
    )
    assert 1 <= k < n
    assert math.log(p) <= 0


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([], "shape"),
        ([0.1, -2], "run 2.*never negative. Check"),
        ([-9, -40], "run 1.*kind='log'.*kind='log10'"),
        ([74, 95], "kind='count'"),
        ([2.2, 1.9, 0.9], "2 of the 3 values are above 1.*−log10 p"),
        (["x"], "not a number"),
        ([np.nan], "NaN"),
        ([np.inf], "finite"),
    ],
)
def test_bad_samples(values, words):
    with pytest.raises(ValueError, match=words):
        audit(values, 20, 4, a=5)
