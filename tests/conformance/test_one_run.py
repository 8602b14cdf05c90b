"""The audit of one run: its counts, its false alarms, its power and its intervals."""

import math
import pickle
import warnings

import dynesty
import numpy as np
import pandas as pd
import pytest
import samplers
from anesthetic import NestedSamples
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from amsproof import LimitError, ParameterError, audit_run, dynamics, interval, simulate
from amsproof.conformance.one_run import record, scan
from amsproof.law import UnreliableIntervalWarning

each_shape = pytest.mark.parametrize("shape", samplers.SHAPES)
NEVER = 1e-100  # as a false-alarm rate, where the verdict is not the subject


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def assert_uniform(values, false_alarm):
    """The Dvoretzky–Kiefer–Wolfowitz bound."""
    allowed = math.sqrt(math.log(2 / false_alarm) / (2 * len(values)))
    assert stats.kstest(values, "uniform").statistic <= allowed


@each_shape
def test_the_live_counts_are_anesthetics(shape, rng):
    births, deaths = samplers.SHAPES[shape](rng)
    theirs = NestedSamples(data=deaths[:, None], logL=deaths, logL_birth=births)
    ours = audit_run(births, deaths, rng=1)
    assert list(ours.scores) == list(theirs.logL)
    assert list(ours.live) == list(theirs.nlive)


@given(st.integers(0, 10**6), st.integers(2, 9))
def test_a_rank_counts_the_lower_replicas_that_are_alive(seed, n):
    births, deaths = samplers.right(np.random.default_rng(seed), n=n, deaths=40)
    result = audit_run(births, deaths, rng=seed)
    lower = [
        ((births < b) & (deaths > b) & (deaths < d)).sum()
        for b, d in zip(births, deaths, strict=True)
    ]
    assert list((result.ranks * n).astype(int)) == lower[n:]
    assert list(result.levels) == list(births[n:])


@each_shape
def test_neither_the_order_of_rows_nor_the_scale_of_scores_changes_the_ranks(shape, rng):
    run = samplers.SHAPES[shape](rng)
    plain, shuffled = audit_run(*run, rng=1), audit_run(*rng.permutation(run, axis=1), rng=1)
    assert (str(plain), plain.findings) == (str(shuffled), shuffled.findings)
    rescaled = audit_run(*samplers.rescored(*run, np.sqrt), rng=1)
    assert list(plain.ranks) == list(shuffled.ranks) == list(rescaled.ranks)


@each_shape
@pytest.mark.filterwarnings("error:the run seems to lack")
def test_false_alarms_and_coverage(shape, rng, false_alarm):
    trials, risk = 100, false_alarm / 4
    found = [
        audit_run(*samplers.SHAPES[shape](rng), false_alarm=0.1, rng=rng) for _ in range(trials)
    ]
    assert sum(not each for each in found) <= stats.binom.isf(risk, trials, 0.1)
    assert_uniform(np.concatenate([each.ranks for each in found]), risk)
    # Independent ranks have uniform differences, modulo 1.
    assert_uniform(np.concatenate([np.diff(each.ranks)[::2] % 1 for each in found]), risk)
    tail = math.exp(-2.1 if "plateaus" in shape else -2)
    with warnings.catch_warnings(action="ignore", category=UnreliableIntervalWarning):
        covered = sum(tail in each.interval(2, confidence=0.8) for each in found)
    assert covered >= stats.binom.ppf(risk, trials, 0.8)


def p_values_of(ranks):
    """Of each test of one stretch, from SciPy's laws."""
    yield 2 * stats.norm.sf(abs(stats.norm.ppf(ranks).sum()), scale=len(ranks) ** 0.5)
    for share in (0.01, 0.04, 0.1, 0.2, 0.35):
        for count in ((ranks < share).sum(), (ranks > 1 - share).sum()):
            tails = (
                stats.binom.cdf(count, len(ranks), share),
                stats.binom.sf(count - 1, len(ranks), share),
            )
            yield 2 * min(tails)


@pytest.mark.parametrize(
    "draw",
    [
        samplers.within(0.3, 1),
        samplers.within(0, 0.5),
        lambda level, alive, done, rng: level + rng.gamma(1.5),
        lambda level, alive, done, rng: level + rng.exponential(1 + 3 * done),
        lambda *now: samplers.within(*[(0, 0.3), (0.6, 1)][now[3].integers(2)])(*now),
        samplers.FAULTS["successive draws correlated by 0.3"],
    ],
)
def test_each_p_value_pays_for_all_the_comparisons_in_its_test(draw, rng):
    run = samplers.run(draw, rng, deaths=400)
    result = audit_run(*run, false_alarm=NEVER, rng=1)
    u, windows = result.ranks, list(scan.stretches(400))
    bound = 2 * math.exp(-2 * 400 * stats.kstest(u, "uniform").statistic ** 2)
    parts = [
        min(p_values_of(u[start : start + length])) * 11 * len(starts) * len(windows)
        for length, starts in windows
        for start in starts
    ]
    serial = []
    for width, first in [(2, 0), (2, 1), (8, 0), (32, 0)]:
        z = stats.norm.ppf(u[first:])
        tail = stats.f_oneway(*z[: len(z) // width * width].reshape(-1, width)).pvalue
        serial.append(4 * 2 * min(tail, 1 - tail))
    expected = (
        min(1, min(p_values_of(u)) * 11 / 0.75, bound / 0.25),
        min(1, *parts),
        min(1, *serial),
    )
    assert [e.p_value for e in result.findings[:3]] == pytest.approx(expected, rel=1e-6, abs=0)
    # Each test has a quarter of the rate.
    least = min(expected)
    assert least < 0.2
    assert audit_run(*run, false_alarm=3.9 * least, rng=1)
    assert not audit_run(*run, false_alarm=4.1 * least, rng=1)


def test_a_gap_in_the_middle_of_the_ranks_is_left_to_kolmogorov():
    n, rng = 200, np.random.default_rng(0)

    def draw(level, alive, done, rng):
        rank = rng.integers(n)
        rank += 30 * (70 <= rank < 100)
        ends = [level, *sorted(alive), max(alive) + 1]
        return rng.uniform(*ends[rank : rank + 2])

    result = audit_run(*samplers.run(draw, rng, n=n, deaths=1000), rng=1)
    assert result.findings[0].message == "over the whole run, the ranks are not uniform"


@pytest.mark.parametrize("law", [each for each in samplers.LAWS if each != "narrow spikes"])
def test_a_smooth_law_is_not_taken_for_copies(law, rng, false_alarm):
    runs = (samplers.rescored(*samplers.right(rng), samplers.LAWS[law]) for _ in range(30))
    alarms = sum(not audit_run(*each, false_alarm=0.01, rng=rng) for each in runs)
    assert alarms <= stats.binom.isf(false_alarm, 30, 0.01)


def test_merged_runs_and_rounded_scores_conform(rng, false_alarm):
    merged = np.hstack([samplers.right(rng, n=n, deaths=12 * n) for n in (30, 70)])
    assert audit_run(*merged, false_alarm=false_alarm / 2, rng=rng)
    rounded = audit_run(*samplers.right(rng).round(4), false_alarm=false_alarm / 2, rng=rng)
    assert rounded.verdict.endswith("in this run, apart from ties.")


@pytest.mark.parametrize(
    ("fault", "test", "direction"),
    [
        ("misses the lowest fifth", "ranks", "high"),
        ("misses the highest fifth", "ranks", None),
        ("misses the lowest fifth, in the middle third", "stretches", "high"),
        ("a fifth land just above the level", "ranks", "low"),
        ("a fifth are copies, moved by 1e-4", "copies", "close"),
        ("a fifth are exact copies", "copies", "close"),
        ("successive draws correlated by 0.3", "independence", None),
    ],
)
def test_a_fault_is_caught_nineteen_times_in_twenty(fault, test, direction, rng, false_alarm):
    caught = 0
    for _ in range(30):
        result = audit_run(*samplers.run(samplers.FAULTS[fault], rng), rng=rng)
        failed = [each.test for each in result.findings if not each]
        caught += test in failed and (not direction or result.stretches[0].direction == direction)
        assert result.verdict.startswith("Does not conform: ") == bool(failed) == (not result)
    assert caught >= stats.binom.ppf(false_alarm, 30, 0.95)


@pytest.mark.parametrize(
    ("share", "cause"),
    [((0.3, 1), "misses the lowest"), ((0, 0.7), "misses the highest")],
)
def test_a_fault_is_located_and_named_nine_times_in_ten(share, cause, rng, false_alarm):
    draw, found = samplers.during(0.6, 0.8, samplers.within(*share)), 0
    for _ in range(25):
        births, deaths = samplers.run(draw, rng, deaths=5000)
        first = audit_run(births, deaths, rng=rng).stretches[0]
        ends = np.searchsorted(births[100:], [first.low, first.high])
        # The fault is in the redraws 3000 to 4000. Most of the stretch should lie among them.
        found += cause in first.cause and np.ptp(ends.clip(3000, 4000)) > np.ptp(ends) / 2
    assert found >= stats.binom.ppf(false_alarm, 25, 0.9)


def test_a_power_of_the_tail_is_a_blind_spot_and_is_called_one(rng, false_alarm):
    result = audit_run(*samplers.right(rng) / 2, false_alarm=false_alarm, rng=rng)
    assert result
    assert math.exp(-5) not in result.interval(5)
    assert "a power of the true tail" in str(result)


@pytest.mark.parametrize(("n", "k"), [(20, 1), (20, 4), (10, 9)])
def test_the_interval_of_a_simulated_run_is_the_exact_one(n, k, false_alarm):
    run = simulate.ams(n, k, a=12, record=True, rng=1)
    result = audit_run(run.births, run.deaths, false_alarm=false_alarm, rng=1)
    assert (result.n, result.k, result.live_points) == (n, k, n)
    assert result.points == n + k * run.iterations[0]
    assert result.log_estimate(12) == pytest.approx(run.log_estimate[0], rel=1e-12)
    assert result.interval(12, confidence=0.9) == interval(n, k, count=run.count[0], confidence=0.9)
    assert not result.interval(result.scores[-1]).exact
    assert pickle.loads(pickle.dumps(result)).interval(12).exact


@pytest.mark.parametrize("shape", ["the same, with k = 5", "n = 500, k = 450"])
def test_an_approximate_interval_against_sums_of_exponentials(shape, rng, false_alarm):
    result = audit_run(*samplers.SHAPES[shape](rng), false_alarm=NEVER, rng=1)
    draws = 20_000
    # Where the replicas run out, a few terms carry the sum.
    for count in (300, result.points - 100, result.points - 2):
        bounds = result._record.log_bounds(np.array(count), 0.9)
        steps = [
            rng.gamma(times, 1 / alive, draws)
            for alive, times in zip(
                *np.unique(result.live[:count], return_counts=True), strict=True
            )
        ]
        last = np.sum(steps, axis=0)
        after = last + rng.exponential(1 / result.live[count], draws)
        for missed in ((after > -bounds[0]).sum(), (last < -bounds[1]).sum()):
            assert stats.binomtest(missed, draws, 0.05).pvalue > false_alarm / 6


def test_varying_n_and_ties_make_an_interval_approximate(rng):
    for shape in ("n from 60 to 120 and back", "plateaus of about ten replicas"):
        assert not audit_run(*samplers.SHAPES[shape](rng), false_alarm=NEVER).interval(3).exact


def test_a_tie_or_an_interpolated_level_alone_makes_it_approximate(rng):
    tied = audit_run([None] * 4 + [2, 2, 3, 3, 5, 5], [1, 2, 3, 3, 4, 5, 6, 7, 8, 9], rng=1)
    assert (tied.n, tied.k, tied.interval(2).exact, tied.interval(4).exact) == (4, 2, True, False)
    between = audit_run(*samplers.right(rng, k=10, onward=0.5), false_alarm=NEVER, rng=1)
    assert (between.n, between.k, between.interval(3).exact) == (100, 10, False)


def test_a_plateau_is_reported_with_its_effect():
    births = [None] * 10 + [1] * 4 + [2]
    deaths = [1, 1, 1, 1, 2, 3, 4, 5, 6, 7, 2.5, 3.5, 4.5, 5.5, 6.5]
    result = audit_run(births, deaths, rng=1)
    assert (result.ties, result.n, result.k, result.count(1)) == (4, 10, None, 4)
    assert math.exp(result.log_estimate(2)) == pytest.approx(0.6 * 0.9)
    assert "holds 4 of the 10 alive at 1." in result.notes[0]
    assert f"too high, by {100 * (0.9**4 / 0.6 - 1):.3g}%" in result.notes[1]
    assert "only a gross fault" in result.notes[-1]


def test_rejected_rows_are_counted_and_change_no_test(rng):
    run = samplers.right(rng)
    more = np.hstack([run, [[-1e30, -np.inf, 3, 4], [-1e30, -np.inf, 3, 2]]])
    plain, result = audit_run(*run, rng=1), audit_run(*more, rng=1)
    assert result.verdict.endswith("apart from rows left out.")
    with pytest.warns(UnreliableIntervalWarning, match="among the others"):
        assert not result.interval(5).exact
    assert (result.rejected, result.points, result.findings) == (4, 1600, plain.findings)
    assert [each.split(" with")[0] for each in result.notes] == [
        "Left out: 2 redraws",
        "Left out: 2 first draws",
    ]


@pytest.mark.parametrize("bottom", [-math.inf, -1e300, -1e30, -1e10])
def test_a_likelihood_of_zero_is_a_plateau_and_its_redraws_are_no_first_draws(bottom):
    births = [None] * 10 + [bottom] * 8 + [1]
    result = audit_run(births, [bottom] * 8 + list(range(1, 12)), false_alarm=NEVER, rng=1)
    assert (result.n, result.rejected, len(result.ranks)) == (10, 0, 9)
    assert math.exp(result.log_estimate(1)) == pytest.approx(0.2 * 0.9)
    assert ("a likelihood of 0" in str(result)) == (bottom <= -1e30)


def test_scores_below_the_mark_of_a_first_draw(rng):
    run = samplers.right(rng)
    low = audit_run(*samplers.rescored(*run, lambda a: -1e35 * np.exp(-2 * a)), rng=1)
    assert list(low.ranks) == list(audit_run(*run, rng=1).ranks)


def test_interpolated_levels_hide_no_fault(rng):
    for draw in (samplers.within(0.5, 1), samplers.within(0, 1e-6)):
        assert not audit_run(*samplers.run(draw, rng, k=10, onward=0.5), rng=rng)


def test_no_cause_is_named_from_few_survivors(rng):
    result = audit_run(*samplers.run(samplers.within(0, 0.5), rng, n=500, k=450), rng=rng)
    assert {each.cause for each in result.stretches} == {""}


def test_rows_that_come_twice_are_named(rng):
    run = samplers.right(rng)
    result = audit_run(*np.hstack([run, run[:, run[1] > run[0].max()]]), rng=rng)
    assert result.stretches[0].cause.startswith("100 rows with the birth and the score of another")


def test_a_record_with_no_history():
    whole = simulate.ams(20, 3, a=9, x=2, record=True, rng=1)
    light = simulate.ams(20, 3, a=9, x=2, record=True, history=False, rng=1)
    assert light.history is None
    assert (list(light.births), list(light.deaths)) == (list(whole.births), list(whole.deaths))
    assert set(whole.deaths) == set(whole.history.replicas.flat)
    assert set(whole.births) == set(whole.history.levels[:-1])
    with pytest.raises(LimitError, match="history=False"):
        simulate.ams(2000, 1, a=30, record=True)
    with pytest.raises(LimitError, match="iterations"):
        simulate.ams(10**5, 1, a=30, record=True, history=False)


@pytest.mark.parametrize("first", [None, math.nan, -1e30, -1e300, 0])
def test_every_way_to_mark_a_first_draw(first, rng):
    births, deaths = samplers.right(rng)
    marked = [first if each == -math.inf else each for each in births]
    for given_as in (list, pd.Series):
        result = audit_run(given_as(marked), given_as(deaths), rng=1)
        assert result.findings == audit_run(births, deaths, rng=1).findings
        assert list(result.ranks) == list(audit_run(births, deaths, rng=1).ranks)


@pytest.mark.parametrize("shape", ["n = 100, k = 1", "n = 100, k = 10", "n = 500, k = 450"])
def test_a_run_without_its_live_points(shape, rng):
    births, deaths = samplers.SHAPES[shape](rng)
    is_dead = deaths <= births.max()
    with pytest.warns(UserWarning, match="lack its live points.*left out"):
        result = audit_run(births[is_dead], deaths[is_dead], false_alarm=NEVER)
    with pytest.warns(UnreliableIntervalWarning, match="too low"):
        assert not result.interval(1).exact


def test_the_interval_of_a_failed_run_is_doubted(rng):
    result = audit_run(*samplers.run(samplers.within(0.5, 1), rng), rng=1)
    with pytest.warns(UnreliableIntervalWarning, match="does not conform"):
        assert not result.interval(5).exact


@pytest.mark.parametrize(
    ("births", "deaths", "message"),
    [
        ([0, 0, 1], [1, 2], "give both for each"),
        ([0, 0, 1], [1, None, 3], "replica 2 is NaN"),
        ([1, 2, 3], [0, 0, 1], "swapped"),
        ([0, 0, 0], [1, 2, 3], "nothing to test"),
        ([], [], "one number for each"),
        (np.ones((2, 2)), np.ones((2, 2)), "one number for each"),
        (["a", "b"], [1, 2], "births"),
    ],
)
def test_what_is_refused(births, deaths, message):
    with pytest.raises(ParameterError, match=message):
        audit_run(births, deaths)


def test_too_many_points_and_a_level_below_the_start():
    with pytest.raises(LimitError):
        audit_run(*[np.broadcast_to(1.0, record.MAX_POINTS + 1)] * 2)
    with pytest.raises(ParameterError, match="where the run starts"):
        audit_run([0, 0, 1], [1, 2, 3]).interval(-1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(
    st.lists(st.tuples(*[st.sampled_from([-math.inf, -1e300, 0, 1, 2, 3, 1e300, math.inf])] * 2))
)
def test_any_rows_get_a_report_or_an_error(rows):
    rows = [(-math.inf, 0), (-math.inf, 1), *map(sorted, rows)]
    try:
        result = audit_run(*zip(*rows, strict=True), rng=1)
    except ParameterError:
        return
    assert "nan" not in str(result)
    assert result.points + result.rejected == len(rows)
    for level in (-1, 0.5, 2, 1e301):
        bounds = result.interval(level)
        assert bounds.log_low <= bounds.log_high <= 0
        assert result.log_estimate(level) <= bounds.log_high


def test_a_recorded_run_with_markov_moves(false_alarm):
    model = simulate.Watermarking()
    how = {name: getattr(model, name) for name in ("initial", "score", "kernel")}
    how |= {"threshold": 0.9, "rng": 1}
    run = simulate.markov(100, 5, moves=1, record=True, **how)
    assert run.log_estimate == simulate.markov(100, 5, moves=1, **how).log_estimate
    result = audit_run(run.births, run.deaths, false_alarm=false_alarm, rng=1)
    assert result.log_estimate(0.9) == pytest.approx(run.log_estimate[0], rel=1e-12)
    assert result.stretches[0].direction == "close"


def test_a_recorded_run_on_paths(false_alarm):
    ruin = dynamics.GamblersRuin()
    how = {"start": 1, "step": ruin.step, "score": lambda x: x, "rng": 1}
    how |= {"failure": lambda x: x == 0, "target": lambda x: x == 10}
    run = simulate.trajectories(200, 1, record=True, **how)
    plain = simulate.trajectories(200, 1, **how)
    assert (run.log_estimate, plain.births, plain.deaths) == (plain.log_estimate, None, None)
    # Every path passes a level in one state, so this is ideal but for its ties.
    result = audit_run(run.births, run.deaths, false_alarm=false_alarm, rng=1)
    assert result
    assert result.log_estimate(9) == pytest.approx(run.log_estimate[0], rel=1e-12)
    with pytest.raises(ParameterError, match="needs runs=1"):
        simulate.trajectories(200, 1, record=True, runs=2, **how)


def test_a_dynamic_run_of_dynesty(rng, false_alarm):
    """It adds batches of replicas, so n varies."""
    sampler = dynesty.DynamicNestedSampler(
        lambda x: 3 * x[0], lambda u: u, 1, bound="none", sample="unif", rstate=rng
    )
    sampler.run_nested(nlive_init=40, dlogz_init=0.1, maxbatch=0, print_progress=False)
    sampler.add_batch(nlive=30, mode="manual", logl_bounds=(1, 2.7), print_progress=False)
    found, births, last = sampler.results, [], {}
    for batch, slot, score in zip(found.samples_batch, found.samples_id, found.logl, strict=True):
        births.append(last.get((batch, slot), found.batch_logl_bounds[batch][0]))
        last[batch, slot] = score
    result = audit_run(births, found.logl, false_alarm=false_alarm, rng=1)
    assert result
    assert list(result.live) == list(found.samples_n)
