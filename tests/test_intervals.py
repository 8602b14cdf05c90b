import math

import numpy as np
import pytest
from scipy import stats
from support import REFERENCE, count_masses

from amsproof import EstimatorLaw, interval, interval_from_runs, plan, simulate
from amsproof.law import UnreliableIntervalWarning, coverage


@pytest.mark.parametrize("row", REFERENCE["interval"])
def test_reference_intervals(row):
    found = interval(row["n"], row["k"], count=row["count"], confidence=row["confidence"])
    expected = float(row["log_low"]), float(row["log_high"])
    assert (found.log_low, found.log_high) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("counts", [[1], [3, 0, 8], [10**15]])
def test_k_1_is_garwoods_interval(counts):
    found, m, n = interval(50, 1, count=counts), sum(counts), 50 * len(counts)
    expected = stats.chi2.ppf([0.975, 0.025], [2 * m + 2, 2 * m]) / (2 * n)
    assert [-found.log_low, -found.log_high] == pytest.approx(expected, rel=1e-9)


def test_one_side():
    both = interval(100, 10, count=500, confidence=0.9)
    upper, lower = (interval(100, 10, count=500, side=side) for side in ("upper", "lower"))
    assert (upper.low, lower.high) == (0, 1)
    assert (lower.log_low, upper.log_high) == pytest.approx((both.log_low, both.log_high))


def test_pooled_runs_cover_and_narrow():
    masses, covered = count_masses(4, 2, 1, 12), 0
    for i in range(12):
        for j in range(i + 1):
            found = interval(4, 2, count=[i, j], confidence=0.8)
            covered += (
                (2 - (i == j)) * masses[i] * masses[j] * (found.log_low <= -1 <= found.log_high)
            )
    assert covered >= 0.8
    one, four = interval(100, 10, count=1985), interval(100, 10, count=[1985] * 4)
    assert (one.log_high - one.log_low) / (four.log_high - four.log_low) == pytest.approx(
        2, rel=0.02
    )


@pytest.mark.parametrize(("n", "k"), [(10, 9), (100, 10), (10**5, 3)])
def test_estimates_as_people_print_them(n, k):
    run = simulate.ams(n, k, a=12, rng=1)
    exact, value = interval(n, k, count=run.count[0]), run.estimate[0]
    assert interval(n, k, estimate=value) == exact
    for printed in (f"{value:.5e}", float(f"{value:.1e}"), np.float32(value)):
        found = interval(n, k, estimate=printed)
        assert exact.log_low - 0.1 < found.log_low <= exact.log_low
        assert exact.log_high <= found.log_high < exact.log_high + 0.1


@pytest.mark.parametrize("estimate", ["0.850000", 0, 1.5])
def test_impossible_estimates(estimate):
    with pytest.raises(ValueError, match="cannot come from AMS"):
        interval(10, 2, estimate=estimate)


def test_coverage():
    def normal(y):
        half = stats.norm.isf(0.025) * y * math.sqrt(-math.log(y) / 100)
        return y - half, y + half

    assert coverage(normal, 100, 1, p=1e-9) == pytest.approx(0.883, abs=5e-4)
    assert coverage("normal", 100, 10, p=1e-20) == pytest.approx(0.807, abs=5e-4)
    assert 0.95 <= coverage(lambda y: interval(6, 2, estimate=y), 6, 2, a=1) < 1


@pytest.mark.filterwarnings("ignore::amsproof.law.UnreliableIntervalWarning")
@pytest.mark.parametrize("dead", [0, 0.3])
def test_five_runs_cover(dead, false_alarm):
    rng, groups = np.random.default_rng(1), 6000
    runs = 1e-6 * rng.lognormal(-0.08, 0.4, (groups, 5)) * (rng.random((groups, 5)) >= dead)
    found = [interval_from_runs(group / (1 - dead)) for group in runs]
    covered = sum(each.low <= 1e-6 <= each.high for each in found)
    assert stats.binom.cdf(covered, groups, 0.93) > false_alarm
    assert np.median([each.log_high - each.log_low for each in found]) < 4


@pytest.mark.parametrize(
    "runs", [[0, 0, 0.1], [0.1] * 5, [0.1, 0.2], [1e-9, 1e-7, 1e-8, 1e-5, 1e-6]]
)
def test_doubtful_runs_warn(runs):
    with pytest.warns(UnreliableIntervalWarning):
        assert not interval_from_runs(runs).exact


def test_the_sawtooth():
    found = plan(p=1e-9, rel_error=0.1)
    assert (found.n, found.n_clt, found.n_large_deviations) == (7953, 7961, 13648)
    n, a = np.arange(7900, 40_000), -math.log(1e-9)
    over, under = ((math.log(ratio) - a) / np.log1p(-1 / n) for ratio in (1.1, 0.9))
    missed = stats.poisson.cdf(over, n * a) + stats.poisson.sf(under, n * a) > 0.05
    assert (n[~missed][0], n[missed][-1]) == (7945, 7952)
    assert found.draws == pytest.approx(7953 * (1 + a))


@pytest.mark.parametrize(
    ("p", "error", "k"), [(0.5, 0.3, 1), (0.01, 0.5, 40), (0.9, 2, 3), (1, 0.1, 1)]
)
def test_plans_against_a_full_scan(p, error, k):
    missed = [
        n
        for n in range(k + 1, 250)
        if EstimatorLaw(n, k, p=p).log_deviation(error) > math.log(0.05)
    ]
    assert plan(p=p, rel_error=error, k=k).n == max(missed, default=k) + 1


def test_a_variance_ratio_makes_the_plan_approximate():
    found = plan(p=1e-9, rel_error=0.1, variance_ratio=3)
    assert (found.n, found.exact) == (3 * 7953, False)


def test_runs_that_died_count_in_the_mean():
    alive = 2e-6 * stats.lognorm(0.4, scale=math.exp(-0.08)).ppf((np.arange(200) + 0.5) / 200)
    found = interval_from_runs([*alive, *np.zeros(200)])
    assert 0.8e-6 < found.low < 1e-6 < found.high < 1.2e-6
