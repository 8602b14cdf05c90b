import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp
from support import REFERENCE, assert_counts_follow, assert_digits, count_masses, magnitudes, sizes

from amsproof import EstimatorLaw, log_laplace, simulate
from amsproof.law import coverage, log_count_probabilities

NAMES = ("logpmf", "logcdf", "logsf")


def close(value):
    return pytest.approx(float(value), rel=1e-9, abs=1e-9)


def estimates(n, k, m):
    return (1 - k / n) ** (m // k) * (1 - m % k / n)


@pytest.mark.parametrize("row", REFERENCE["count"])
def test_reference_counts(row):
    count = EstimatorLaw(row["n"], row["k"], a=row["a"]).count
    for name in NAMES:
        assert getattr(count, name)(row["m"]) == close(row[name])


@pytest.mark.parametrize("row", REFERENCE["count"][:7])
def test_the_slow_route_matches_the_reference(row):
    values = log_count_probabilities(row["n"], row["k"], row["m"], a=row["a"])
    for name, value in zip(NAMES, values, strict=True):
        assert_digits(value, row[name], 18)


@pytest.mark.parametrize("row", REFERENCE["log_deviation"])
def test_reference_deviations(row):
    law = EstimatorLaw(row["n"], row["k"], a=row["a"])
    assert law.log_deviation(row["rel_error"]) == close(row["value"])


@settings(max_examples=80)
@given(sizes(max_k=120, max_power=3) | sizes(max_k=120), magnitudes(-7, 2.5), st.integers(0, 150))
def test_the_routes_agree(size, mean, m):
    count = EstimatorLaw(*size, a=mean / size[0]).count
    for name, value in zip(NAMES, log_count_probabilities(*size, m, a=mean / size[0]), strict=True):
        assert getattr(count, name)(m) == close(value)


@settings(max_examples=150)
@given(magnitudes(0.31, 12), magnitudes(-9, 4), st.floats(-150, 150))
def test_poisson_and_binomial_masses_at_any_size(n, a, z):
    n = int(n)
    with mpmath.workdps(50):
        mean, gamma = n * mpmath.mpf(a), mpmath.loggamma
        m = max(0, int(mean + z * mpmath.sqrt(mean)))
        assert EstimatorLaw(n, 1, a=a).count.logpmf(m) == close(
            m * mpmath.log(mean) - mean - gamma(m + 1)
        )
        # Before the first iteration the count is binomial.
        share = -mpmath.expm1(-a)
        m = min(n - 2, max(0, int(n * share + z * mpmath.sqrt(n * share * (1 - share)))))
        ways = gamma(n + 1) - gamma(m + 1) - gamma(n - m + 1)
        expected = ways + m * mpmath.log(share) - (n - m) * mpmath.mpf(a)
        assert EstimatorLaw(n, n - 1, a=a).count.logpmf(m) == close(expected)


@settings(max_examples=15)
@given(sizes(max_k=150, max_power=2), magnitudes(-3, 0.7), st.floats(-0.2, 0.5))
def test_the_loop_closes(size, a, lam):
    n, k = size
    law, m = EstimatorLaw(n, k, a=a), np.arange(int(2 * n * a + 300))
    logs, values = law.count.logpmf(m), estimates(n, k, m)
    masses, lam = np.exp(logs), max(lam, -1 / n)
    assert logsumexp(logs) == close(0)
    assert masses @ values == pytest.approx(law.mean(), rel=1e-9, abs=0)
    assert masses @ (values - law.mean()) ** 2 == pytest.approx(law.var(), rel=1e-8, abs=0)
    assert logsumexp(logs + n * lam * np.log(values)) == close(log_laplace(n, k, lam, a=a))


@pytest.mark.parametrize(("n", "k", "a"), [(10, 4, 1), (30, 3, 9), (7, 6, 5), (5, 1, 2)])
def test_each_law_against_the_forward_equation(n, k, a):
    law, m = EstimatorLaw(n, k, a=a), np.arange(500)
    masses, values = count_masses(n, k, a, 500), estimates(n, k, m)
    for part, of_count in (
        (law, values),
        (law.log_estimate, np.log(values)),
        (law.count, m),
        (law.iterations, m // k),
        (law.corrector, 1 - m % k / n),
    ):
        points, where = np.unique(of_count, return_inverse=True)
        pmf = np.bincount(where, masses)
        mean = pmf @ points
        assert part.pmf(points) == pytest.approx(pmf, abs=1e-11)
        assert part.cdf(points) == pytest.approx(pmf.cumsum(), abs=1e-11)
        assert part.sf(points) == pytest.approx(1 - pmf.cumsum(), abs=1e-11)
        assert (part.mean(), part.var()) == pytest.approx(
            (mean, pmf @ (points - mean) ** 2), rel=1e-8, abs=1e-20
        )
        expected = points[np.searchsorted(pmf.cumsum(), [0.01, 0.4, 0.99])]
        assert part.ppf([0.01, 0.4, 0.99]) == pytest.approx(expected, rel=1e-12, abs=0)
        assert part.isf([0.99, 0.6, 0.01]) == pytest.approx(expected, rel=1e-12, abs=0)


def test_iterations_of_a_large_run():
    law = EstimatorLaw(10**9, 7, a=20)
    J = int(law.iterations.mean()) + 12345
    assert law.iterations.logpmf(J) == close(logsumexp(law.count.logpmf(7 * J + np.arange(7))))
    assert EstimatorLaw(10**12, 1, a=3).iterations.var() == pytest.approx(3e12, rel=1e-9)


@settings(max_examples=25)
@given(sizes(max_k=50), magnitudes(-9, 2))
def test_quantiles_invert_the_distribution_function(size, a):
    law, q = EstimatorLaw(*size, a=a), np.array([1e-12, 0.025, 0.5, 0.999])
    assert (law.cdf(law.ppf(q)) >= q).all()
    m = law.count.ppf(q)
    assert (law.count.cdf(m - 1) < q).all()
    assert (law.count.cdf(m) >= q).all()


def test_simulated_runs_fit_and_land_on_their_points(false_alarm):
    law, runs = EstimatorLaw(20, 4, a=5), simulate.ams(20, 4, a=5, runs=100_000, rng=1)
    assert_counts_follow(runs.count, law.count.pmf(np.arange(200)), false_alarm)
    for values in (runs.estimate[:200], runs.estimate[:200].astype(np.float32)):
        assert np.array_equal(law.logpmf(values), law.count.logpmf(runs.count[:200]))


def test_draws(false_alarm):
    drawn = EstimatorLaw(20, 4, a=5).count.rvs(50_000, rng=2)
    assert_counts_follow(drawn, count_masses(20, 4, 5, 200), false_alarm / 2)
    scores = (EstimatorLaw(10**12, 1, a=1).count.rvs(2000, rng=3) - 10**12) / 10**6
    assert stats.kstest(scores, "norm").pvalue > false_alarm / 2


def test_edges():
    law = EstimatorLaw(4, 1, p=0.5)
    assert law.cdf([-1, 0, 1, 2, np.inf]).tolist() == [0, 0, 1, 1, 1]
    assert law.pmf([0, 0.7, 2]).tolist() == [0, 0, 0]
    assert np.isnan(law.cdf(np.nan))
    assert law.ppf([0, 1]).tolist() == [0, 1]
    assert law.count.pmf([[-1, 0.5, np.inf]]).tolist() == [[0, 0, 0]]
    # p̂ = 3/4 is exactly 50% off, which is not more than 50%.
    poisson = stats.poisson(4 * math.log(2))
    assert law.log_deviation(0.5) == close(math.log(poisson.cdf(0) + poisson.sf(4)))
    sure = EstimatorLaw(10, 3, p=1)
    assert (sure.ppf(0.3), sure.var(), sure.pmf(1), sure.log_deviation(0.1)) == (1, 0, 1, -np.inf)


def test_probabilities_beyond_floats():
    law = EstimatorLaw(10**5, 1, p="1e-400")
    assert 0.4 < law.cdf("1e-400") < 0.6
    with pytest.warns(RuntimeWarning, match="log_estimate"):
        law.ppf(0.5)


@pytest.mark.parametrize("a", ["9999.7", "7777.1", "3333.3"])
def test_tails_where_one_rounding_of_a_would_show(a):
    # At a mean near 1e16, Edgeworth's first correction gives the Poisson tail to about 1e-14.
    count = EstimatorLaw(10**12, 1, a=a).count
    with mpmath.workdps(40):
        mean = 10**12 * mpmath.mpf(a)
        for score in (-3, -1, 0):
            m = int(mean + score * mpmath.sqrt(mean))
            z = (m + mpmath.mpf(0.5) - mean) / mpmath.sqrt(mean)
            cdf = mpmath.ncdf(z) - mpmath.npdf(z) * (z * z - 1) / (6 * mpmath.sqrt(mean))
            assert count.logcdf(m) == close(mpmath.log(cdf))


def test_points_and_levels_that_a_float_cannot_hold():
    law = EstimatorLaw(100, 10, a=13.8)
    count = law.count
    assert (count.cdf(10**19), count.sf(10**30), law.iterations.cdf(1e300)) == (1, 0, 1)
    assert (count.pmf("1e-400"), count.cdf("-1e-400")) == (0, 0)
    assert (
        law.corrector.pmf(np.float32(0.93))
        == law.corrector.pmf(0.93)
        == pytest.approx(0.1026, abs=1e-4)
    )
    middle = law.log_estimate.median()
    assert law.log_estimate.pmf(np.float32(middle)) == law.log_estimate.pmf(middle) > 0
    for level, found in ((400, count.isf("1e-400")), (30, count.ppf("0." + "9" * 30))):
        before, at = count.logsf([found - 1, found])
        assert at <= -level * math.log(10) < before


@pytest.mark.parametrize("rule", ["normal", "log-normal", "guyader"])
def test_every_rule_covers_p_equal_to_1(rule):
    assert [coverage(rule, n, 1, p=1) for n in (7, 100, 12345)] == [1, 1, 1]


@settings(max_examples=40)
@given(sizes(max_k=300, max_power=2) | sizes(max_k=3000), magnitudes(-4, 1.5), st.floats(0, 2))
def test_a_range_agrees_with_its_counts_alone(size, a, place):
    count = EstimatorLaw(*size, a=a).count
    m = max(0, int(place * size[0] * a) - 400) + np.arange(800)
    for name in NAMES:
        method = getattr(count, name)
        assert method(m)[::57] == pytest.approx(
            [method(each) for each in m[::57]], rel=1e-10, abs=1e-10
        )


@pytest.mark.parametrize(("n", "k", "a"), [(1000, 10, 2), (50, 49, 9), (10**9, 7, 1)])
def test_quantiles_find_their_counts_by_any_route(n, k, a):
    count = EstimatorLaw(n, k, a=a).count
    m = count.ppf(0.3) + np.arange(60)
    for levels in (count.cdf(m), np.array([count.cdf(each) for each in m])):
        assert count.ppf(levels).tolist() == [count.ppf(each) for each in levels] == m.tolist()
    assert count.isf(count.sf(m)).tolist() == m.tolist()


@pytest.mark.parametrize("n", [20, 10**7])
def test_many_draws_are_the_quantiles_of_their_uniforms(n):
    law, uniforms = EstimatorLaw(n, 4, a=5), np.random.default_rng(1).random((600, 500))
    for part in (law, law.count, law.corrector):
        drawn = part.rvs((600, 500), rng=1)
        assert drawn[::97, ::83].tolist() == [
            [part.ppf(u) for u in row] for row in uniforms[::97, ::83]
        ]


@pytest.mark.parametrize("a", [1e-9, 0.5, 30])
def test_the_variance_with_one_survivor(a):
    with mpmath.workdps(60):
        second = log_laplace(120, 119, mpmath.mpf(2) / 120, a=a, digits=50)
        expected = mpmath.log(mpmath.exp(second) - mpmath.exp(-2 * mpmath.mpf(a)))
    assert EstimatorLaw(120, 119, a=a).log_var() == close(expected)


@pytest.mark.parametrize(("n", "k", "a"), [(10, 9, 5), (10**6, 1000, 3), (10**7, 5000, 3)])
def test_the_corrector_answers_alike_for_an_array_and_for_one_point(n, k, a):
    law, x = EstimatorLaw(n, k, a=a).corrector, 1 - np.arange(k + 1) / n
    below, above = law.cdf(x), law.sf(x)
    assert below[-1] == above[0] == law.cdf(x[-1]) == law.sf(1) == 0
    assert (law.ppf(below[1:-1]) == x[1:-1]).all()
    assert (law.isf(above[1:-1]) == x[1:-1]).all()
    for i in (1, 2, k // 8, k // 2, k - 1):
        assert [law.cdf(x[i]), law.sf(x[i])] == pytest.approx([below[i], above[i]], rel=1e-10)
        assert law.ppf(below[i]) == law.isf(above[i]) == x[i]
