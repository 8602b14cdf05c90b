import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from support import REFERENCE, count_masses

from amsproof import EstimatorLaw, interval, plan, simulate
from amsproof.law import UnreliableIntervalWarning, coverage

pytestmark = pytest.mark.filterwarnings("ignore:with so few digits")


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


@pytest.mark.parametrize(
    ("target", "alpha"),
    [
        ({"rel_error": 0.5}, 0.7),
        ({"rel_error": "40%"}, "9/10"),
        ({"cv": 0.3}, 0.8),
        ({"cv": 0.4}, 0.2),
    ],
)
def test_plans_for_a_share_against_a_full_scan(target, alpha):
    share, found = Fraction(str(alpha)), plan(p=0.05, alpha=alpha, **target)

    def misses(n):
        k = int(share * n)
        masses, m = count_masses(n, k, -math.log(0.05), 6 * n + 40), np.arange(6 * n + 40)
        errors = (1 - k / n) ** (m // k) * (1 - m % k / n) / 0.05 - 1
        if "cv" in target:
            return masses @ errors**2 > found.cv**2
        return masses[abs(errors) > found.rel_error + 1e-12].sum() > 0.05

    assert [n for n in range(found.n - 1, found.n + 30) if misses(n)] == [found.n - 1]
    assert found.k == int(share * found.n)
    assert 0.7 < found.n_clt / found.n < 1.3


def test_a_coefficient_of_variation_for_k_1():
    found = plan(p=1e-9, cv="10%")
    assert found.n == math.ceil(math.log(1e9) / math.log1p(0.01))  # Var p̂/p² = p^(−1/n) − 1
    assert (found.cv, found.rel_error, found.n_large_deviations) == (0.1, None, None)


def test_percentages():
    assert plan(p=0.1, rel_error="50%", confidence="95 %") == plan(
        p=0.1, rel_error="0.5", confidence="0.95"
    )
    with pytest.warns(UserWarning, match="1000% of p. For 10% write 10% or 0.1"):
        plan(p=1e-9, rel_error=10)


def test_a_float_is_rounded_as_its_string_is():
    with pytest.warns(UnreliableIntervalWarning, match="variance_ratio"):
        found = {
            interval(10000, 9000, estimate=e) for e in (0.002, "0.002", np.array(0.002), "0.2%")
        }
    assert len(found) == 1
    assert found.pop().high > 2.5e-3
    assert interval(10000, 9000, estimate="0.001").low < 5e-4
    assert len({interval(10000, 9000, estimate=e, kind="log10") for e in (-6, "-6")}) == 1


def test_an_estimate_off_the_support_is_pointed_to_a_variance_ratio():
    with pytest.raises(ValueError, match="variance_ratio"):
        interval(1000, 900, estimate="1.1172e-6")
    assert not interval(1000, 900, estimate="1.1172e-6", variance_ratio=3.5).exact
    with pytest.warns(UnreliableIntervalWarning, match="bounds nothing"):
        dead = interval(1000, 900, estimate=0, variance_ratio=2)
    assert (dead.low, dead.high) == (0, 1)


@pytest.mark.parametrize(
    ("n", "k", "ratio"), [(100, 1, 1), (1000, 900, 1), (400, 200, 4), (90, 30, 3)]
)
def test_a_variance_ratio_covers_a_program_that_much_smaller(n, k, ratio):
    def rule(y):
        return interval(n, k, estimate=y, variance_ratio=ratio)

    assert 0.94 < coverage(rule, n // ratio, k // ratio, p=1e-5) < 0.965


def test_logs_give_the_same_interval():
    runs = simulate.ams(30, 7, a=2000, runs=3, rng=1)
    exact = interval(30, 7, count=runs.count)
    assert interval(30, 7, estimate=runs.log_estimate, kind="log") == exact
    assert interval(30, 7, estimate=-runs.log_estimate / math.log(10), kind="-log10") == exact
