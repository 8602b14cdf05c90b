import math
import warnings

import numpy as np
import pytest
from coverage_table import PROMISED, intervals, lognormal
from scipy import stats

from amsproof import interval_from_runs
from amsproof.law import UnreliableIntervalWarning

TAME = 1e-6 * stats.lognorm(0.3).ppf((np.arange(20) + 0.5) / 20)
MANY = np.random.default_rng(0).lognormal(-14, 0.3, 300)


@pytest.mark.parametrize(("runs", "groups"), [(5, 3000), (20, 3000), (200, 1500), (2000, 600)])
@pytest.mark.parametrize("name", PROMISED)
def test_coverage_and_width(name, runs, groups, false_alarm):
    samples, ends = intervals(PROMISED[name], runs, groups, np.random.default_rng(1))
    (low, high), means = ends.T, samples.mean(axis=1)
    assert stats.binom.cdf(np.sum((low <= 1e-9) & (high >= 1e-9)), groups, 0.92) > false_alarm
    assert ((low <= means) & (means <= high)).all()
    if runs >= 200:
        student = np.diff(stats.ttest_1samp(samples, 0, axis=1).confidence_interval(), axis=0)
        assert ((high - low) / student).max() <= 1.5 + 1e-9


def test_it_tends_to_students_interval():
    (sample,), ((low, high),) = intervals(lognormal(1), 10**6, 1, np.random.default_rng(2))
    expected = np.array(stats.ttest_1samp(sample, 0).confidence_interval()) - sample.mean()
    assert np.array([low, high]) - sample.mean() == pytest.approx(expected, rel=0.01)


@pytest.mark.filterwarnings("ignore::amsproof.law.UnreliableIntervalWarning")
@pytest.mark.parametrize("tiny", [0, 1e-16, 1e-300])
def test_runs_that_nearly_died_count_as_those_that_did(tiny):
    found = interval_from_runs([*TAME, *[tiny] * 4])
    assert 0.6e-6 < found.low < TAME.sum() / 24 < found.high < 1.3e-6


def test_logs_and_sides():
    plain = interval_from_runs([*TAME, 0], confidence=0.9)
    logs = np.array([*np.log(TAME), -np.inf]) - 5000
    for kind, values in (("log", logs), ("-log10", -logs / math.log(10))):
        found = interval_from_runs(values, confidence=0.9, kind=kind)
        assert (found.log_low + 5000, found.log_high + 5000) == pytest.approx(
            (plain.log_low, plain.log_high)
        )
    upper, lower = (interval_from_runs([*TAME, 0], side=side) for side in ("upper", "lower"))
    assert (upper.low, lower.high) == (0, 1)
    assert (lower.low, upper.high) == pytest.approx((plain.low, plain.high))


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        ([0, 0, 0.1], "too few"),
        ([0.1] * 5, "the same value"),
        ([0] * 5, "gave 0"),
        ([1e-9, 1e-7, 1e-8, 5e-7, 1e-6], "standard deviation"),
        ([*TAME, *TAME], "20 of the 40 runs repeat"),
        ([*MANY, *MANY[:40]], "40 of the 340 runs repeat"),
        ([*TAME[:6], 3e-5, *TAME[6:]], "run 7 is far"),
        ([*TAME, 1e-30], "run 21 is far"),
    ],
)
def test_doubtful_runs_warn(runs, words):
    with pytest.warns(UnreliableIntervalWarning) as caught:
        assert not interval_from_runs(runs).exact
    assert any(words in str(each.message) and each.filename == __file__ for each in caught)


def test_tame_runs_do_not():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert interval_from_runs(TAME).high < 1.3e-6
        assert interval_from_runs(MANY.round(9)).high < 1.3e-6  # a sixth of them meet by chance


@pytest.mark.parametrize(
    ("runs", "words"),
    [([-5.1, -4.9], "'log10'"), ([5.1, 4.9], "−log10 p"), ([0.1, 3, 0.2], "run 2")],
)
def test_what_are_no_estimates(runs, words):
    with pytest.raises(ValueError, match=words):
        interval_from_runs(runs)
