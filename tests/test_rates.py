import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp, rel_entr
from support import REFERENCE, assert_counts_follow, magnitudes, signed

from amsproof import rates, simulate


@pytest.mark.parametrize("row", REFERENCE["rates.fixed_levels"])
def test_reference_values(row):
    value = rates.fixed_levels(row["y"], row["p"], row["levels"])
    assert value == pytest.approx(float(row["value"]), rel=1e-12, abs=0)


@given(magnitudes(-280, -1e-6), signed(magnitudes(-13, 0.5)), st.integers(1, 1000))
def test_relative_accuracy_near_p(p, shift, N):
    y = min(p * math.exp(shift), 1 - 1e-12)
    with mpmath.workdps(400):
        Y, P, log = mpmath.mpf(y), mpmath.mpf(p), mpmath.log

        def crude(Y, P):
            return Y * log(Y / P) + (1 - Y) * log((1 - Y) / (1 - P))

        expected = [
            log(Y) * log(log(P) / log(Y)) + log(Y / P),
            crude(Y, P),
            N * crude(mpmath.root(Y, N), mpmath.root(P, N)),
        ]
    found = [rates.ams(y, p), rates.crude(y, p), rates.fixed_levels_bound(y, p, N)]
    assert found == pytest.approx([float(value) for value in expected], rel=1e-11, abs=0)


@given(st.floats(0.05, 12), st.floats(0.01, 40))
def test_the_infimum_against_a_grid_over_three_factors(a, w):
    share = np.linspace(0, 1, 601)[1:-1]
    first, second = np.meshgrid(share, share)
    parts = np.array([first, second, 1 - first - second])[:, first + second < 1]
    factors, q = np.exp(-w * parts), math.exp(-a / 3)
    least = (rel_entr(factors, q) + rel_entr(1 - factors, 1 - q)).sum(axis=0).min()
    found = rates.fixed_levels(math.exp(-w), levels=3, a=a)
    assert least * 0.9 - 1e-14 <= found <= least * (1 + 1e-9) + 1e-14


def test_endpoints_and_arrays():
    y, inf, a = [[-1, 0, 0.25], [1, 2, np.nan]], np.inf, math.log(4)
    for found, at_zero in (
        (rates.ams(y, 0.25), inf),
        (rates.crude(y, 0.25), math.log(4 / 3)),
        (rates.fixed_levels(y, 0.25, 2), math.log(2)),
        (rates.fixed_levels_bound(y, 0.25, 2), math.log(4)),
    ):
        np.testing.assert_allclose(found, [[inf, at_zero, 0], [a, inf, np.nan]], rtol=1e-14)
    assert rates.log_ams([-2, 0, 1], a=2).tolist() == [0, 2, inf]
    assert rates.ams([0.5, 1], 1).tolist() == [inf, 0]
    assert rates.ams("1e-400", "1e-400") == 0


def test_j_is_the_legendre_transform_of_the_limit():
    lam = np.linspace(-3, 3, 60_001)
    assert rates.log_ams(-5, a=2) == pytest.approx((-5 * lam - rates.laplace_limit(lam, a=2)).max())


@pytest.mark.parametrize("y", [0.001, 0.1, 0.6])
def test_rates_against_exact_binomial_tails(y):
    n, p = 20_000, 0.3
    hits, is_low = np.arange(n + 1), y < p
    allowed = 2 * math.log(n) / n  # the method of types, for two factors
    one = stats.binom.logpmf(hits, n, p)[(hits <= n * y) == is_low]
    assert -logsumexp(one) / n == pytest.approx(rates.crude(y, p), abs=allowed)
    masses = stats.binom.logpmf(hits, n, math.sqrt(p))
    tails = (
        np.logaddexp.accumulate(masses) if is_low else np.logaddexp.accumulate(masses[::-1])[::-1]
    )
    edge = n * n * y / np.maximum(hits, 1e-9)
    two = (masses + tails[np.minimum(edge, n).astype(int)])[is_low | (edge <= n)]
    assert -logsumexp(two) / n == pytest.approx(rates.fixed_levels(y, p, 2), abs=allowed)


def test_the_simulators_count_binomially(false_alarm):
    crude = simulate.crude(30, p=0.2, runs=50_000, rng=1)
    assert_counts_follow(
        np.rint(30 * crude.estimate).astype(int),
        stats.binom.pmf(range(31), 30, 0.2),
        false_alarm / 2,
    )
    fixed = simulate.fixed_levels(6, 2, p=0.25, runs=50_000, rng=2)
    one = stats.binom.pmf(range(7), 6, 0.5)
    masses = np.bincount(np.outer(range(7), range(7)).ravel(), np.outer(one, one).ravel())
    assert_counts_follow(
        np.rint(36 * np.exp(fixed.log_estimate)).astype(int), masses, false_alarm / 2
    )


def test_arguments_beyond_the_range_of_a_float():
    assert rates.laplace_limit(-800, p=1) == 0
    assert rates.laplace_limit(-800, a="1e-400") == pytest.approx(
        math.exp(800 - 400 * math.log(10))
    )
    assert rates.ams(0.5, a="1e-400") == pytest.approx(637.4649, abs=1e-4)
    assert rates.log_ams("-1e400", 1e-9) == math.inf
