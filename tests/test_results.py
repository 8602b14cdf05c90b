"""Results print their answer and pickle, and the laws have the summaries of a SciPy law."""

import dataclasses
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import stats

from amsproof import (
    EstimatorLaw,
    LimitError,
    ParameterError,
    audit,
    interval,
    interval_from_runs,
    plan,
    simulate,
)
from amsproof.law import Interval, log_count_probabilities

PARTS = ["count", "iterations", "corrector", "log_estimate"]


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("count", [0, 7, 2000, 10**5, 10**12])
@pytest.mark.parametrize("side", ["both", "lower", "upper"])
def test_an_interval_prints_bounds_that_hold_it(count, side):
    found = interval(100, 10, count=count, side=side)
    words = str(found).removeprefix("Interval(").replace(",", "").split()
    assert words[5:] == ["95%", "confidence", "exact)"]
    with mpmath.workdps(40):
        low, high = (mpmath.log(mpmath.mpf(words[place])) for place in (0, 4))
        assert found.log_low - 0.01 <= low <= found.log_low
        assert found.log_high <= high <= found.log_high + 0.01


def test_an_interval_unpacks_and_contains():
    low, high = found = interval(100, 10, count=2000)
    assert (low, high) == (found.low, found.high)
    assert all(p in found for p in (low, high, (low + high) / 2))
    assert not any(p in found for p in (0, -1, 0.999 * low, 1.001 * high, "1e-400"))
    assert list(dataclasses.asdict(found)) == ["log_low", "log_high", "confidence", "exact"]
    tiny = Interval(-922, -920, 0.9, exact=False)
    assert [p in tiny for p in ("1e-399", "1e-400", "1e-401", 0.0)] == [False, True, False, False]
    assert repr(tiny).endswith("90% confidence, approximate)")
    with pytest.warns(RuntimeWarning, match="log_low"):
        tuple(tiny)
    with pytest.raises(ParameterError):
        assert "p" in tiny


def test_results_print_and_pickle():
    law = EstimatorLaw(20, 4, p="1e-3")
    assert [repr(getattr(law, part)) for part in PARTS] == [f"{law}.{part}" for part in PARTS]
    assert str(law) == "EstimatorLaw(n=20, k=4, p=0.001)"
    for whole in (law, EstimatorLaw(20, 4, a=sympy.pi)):
        for each in (whole, *(getattr(whole, part) for part in PARTS)):
            before = repr(each), each.stats("mvsk"), each.median()
            copy = pickle.loads(pickle.dumps(each))
            assert (repr(copy), copy.stats("mvsk"), copy.median()) == before
    chosen, report = plan(p=0.1, cv=0.5), audit(simulate.ams(20, 4, a=5, runs=99, rng=1), a=5)
    assert f"n = {chosen.n} " in str(chosen)
    assert report.verdict in repr(report)
    for result in (chosen, plan(p=0.1, rel_error=0.5), report, interval(20, 4, count=50)):
        text, copy = str(result), pickle.loads(pickle.dumps(result))
        assert (str(copy), repr(copy)) == (text, repr(result))
        assert len(repr(result)) < 200


@pytest.mark.parametrize(
    ("n", "k", "a", "top"),
    [(5, 2, 3, 200), (4, 3, 12, 300), (30, 7, 0.01, 60), (150, 120, 2, 900), (103, 102, 5, 1500)],
)
def test_summaries_against_the_series(n, k, a, top):
    law, m = EstimatorLaw(n, k, a=a), np.arange(top + 1)
    # The series of `log_count_probabilities`, for all the counts at once.
    masses, state, leave = np.zeros(m.size), 1.0 * (m == 0), 1 - m % k / n
    for weight in stats.poisson(n * a).pmf(m):
        masses += weight * state
        state = state * (1 - leave) + np.append(0, (state * leave)[:-1])
    assert math.log(masses[k]) == close(float(log_count_probabilities(n, k, k, a=a)[0]))
    corrector = 1 - m % k / n
    estimate = corrector * (1 - k / n) ** (m // k)
    laws = [*(getattr(law, part) for part in PARTS), law]
    for each, x in zip(
        laws, [1.0 * m, m // k * 1.0, corrector, np.log(estimate), estimate], strict=True
    ):
        mean = masses @ x
        two, three, four = (masses @ (x - mean) ** order for order in (2, 3, 4))
        assert each.stats("mvsk") == close((mean, two, three / two**1.5, four / two**2 - 3), 1e-7)
        assert [each.moment(j) for j in (0, 1, 3, 8)] == close(
            [masses @ x**j for j in (0, 1, 3, 8)]
        )
        labels = np.unique(x, return_inverse=True)[1]
        assert each.entropy() == close(stats.entropy(np.bincount(labels, masses)), 1e-7)
        assert each.expect(math.cos) == close(masses @ np.cos(x), 1e-7)
        lb, ub = sorted(x[[1, k + 2]])
        inside = masses * ((lb <= x) & (x <= ub))
        assert each.expect(lb=lb, ub=ub) == close(inside @ x)
        assert each.expect(np.sin, lb, ub, True) == close(inside @ np.sin(x) / inside.sum())
        assert each.support()[0] <= x.min() + 1e-15
        assert x.max() <= each.support()[1]


@pytest.mark.parametrize(("n", "a"), [(2, 1e-30), (10, 50), (10**6, 20), (10**12, 20)])
def test_summaries_against_poisson(n, a):
    law, mean = EstimatorLaw(n, 1, a=a), n * a
    assert law.count.stats() == close((mean, mean))
    assert law.count.stats("ks") == pytest.approx((mean**-0.5, 1 / mean), rel=1e-9, abs=1e-9)
    assert law.count.moment(3) == close(mean**3 + 3 * mean**2 + mean)
    if mean < 1:
        assert law.entropy() == close(mean * (1 - math.log(mean)))
    elif mean > 1e6:
        assert law.entropy() == close(math.log(2 * math.pi * math.e * mean) / 2 - 1 / (12 * mean))
    with mpmath.workdps(120):
        one, two, three = (
            mpmath.exp(n * mpmath.mpf(a) * ((1 - mpmath.mpf(1) / n) ** j - 1)) for j in (1, 2, 3)
        )
        skewness = (three - 3 * one * two + 2 * one**3) / (two - one**2) ** 1.5
    assert (law.moment(3), law.stats("s")) == close((float(three), float(skewness)))


@pytest.mark.parametrize(("n", "k", "a"), [(10**5, 10, 30), (300, 20, 100), (10**4, 60, 200)])
def test_sums_against_the_laplace_transform(n, k, a, monkeypatch):
    law = EstimatorLaw(n, k, a=a)
    expected = law.moment(3), *law.stats("sk")
    monkeypatch.setattr("amsproof.law.estimator._MOST_BY_LAPLACE", 0)
    assert (law.moment(3), *law.stats("sk")) == close(expected, 1e-7)


def test_expect_reaches_far_and_skips_nothing():
    law = EstimatorLaw(100, 1, a=100)
    assert law.count.expect(lambda m: m % 2) == close(0.5)
    assert law.count.expect(lambda m: m > 12_000) == close(stats.poisson(1e4).sf(12_000))
    assert law.count.expect(lambda m: np.exp(m / 20)) == close(math.exp(1e4 * math.expm1(0.05)))
    assert law.expect(lambda y: y**3) == close(math.exp(1e4 * (0.99**3 - 1)))
    assert law.count.expect(lambda m: 1, lb=50_000, conditional=True) == close(1)
    assert law.expect(lb=0, ub=Fraction(1)) == close(math.exp(-100))
    assert law.expect(lb=2) == law.expect(ub=0) == law.count.expect(lb=0.2, ub=0.8) == 0


def test_a_law_with_one_value():
    law = EstimatorLaw(5, 2, p=1)
    for each, value in zip([*(getattr(law, e) for e in PARTS), law], [0, 0, 1, 0, 1], strict=True):
        assert (*each.support(), each.moment(2), each.expect()) == (value,) * 4
        assert each.entropy() == 0
        assert np.isnan(each.stats("sk")).all()


def test_summaries_refuse():
    law = EstimatorLaw(10, 3, a=2)
    for call in (
        EstimatorLaw(10**12, 1, a=20).expect,
        EstimatorLaw(10**12, 10**11, a=20).entropy,
        EstimatorLaw(10**12, 10**11, a=20).corrector.entropy,
        EstimatorLaw(100, 1, a=1000).expect,
        lambda: law.moment(101),
    ):
        with pytest.raises(LimitError):
            call()
    for call in (
        lambda: law.stats("x"),
        lambda: law.moment(1.5),
        lambda: law.expect(3),
        lambda: law.expect(lambda y: "y"),
        lambda: law.expect(lb=math.nan),
        lambda: law.expect(lb=2, conditional=True),
        lambda: law.count.expect(lambda m: 1 / m),
    ):
        with pytest.raises(ParameterError):
            call()


@pytest.mark.filterwarnings("ignore::amsproof.law.UnreliableIntervalWarning")
def test_simulated_runs_go_straight_in():
    runs = simulate.ams(20, 4, a=5, runs=300, rng=1)
    assert str(audit(runs, a=5, rng=1)) == str(audit(runs.estimate, 20, 4, a=5, rng=1))
    assert not audit(runs, 20, 4, a=6)
    assert tuple(interval_from_runs(runs.estimate)) == close(tuple(interval_from_runs(runs)))
    for call in (
        lambda: audit(runs, 21, a=5),
        lambda: audit(runs, k=3, a=5),
        lambda: audit(runs, a=5, kind="log"),
        lambda: audit(runs.estimate, a=5),
    ):
        with pytest.raises(ParameterError):
            call()


def test_markov_runs_go_straight_in():
    runs = simulate.markov(
        10,
        2,
        initial=lambda size, rng: rng.normal(size=size),
        score=lambda x: x,
        kernel=lambda x, rng: 0.8 * x + 0.6 * rng.normal(size=x.shape),
        threshold=2,
        moves=1,
        runs=200,
        rng=1,
    )
    direct, plain = (audit(each, 10, 2, p=0.02275, rng=1) for each in (runs, runs.estimate))
    assert (direct.zeros, direct.verdict) == (plain.zeros, plain.verdict)
    assert direct.mean_ratio == close(plain.mean_ratio)


def test_expect_does_not_take_estimates_that_underflow_for_nothing():
    with pytest.raises(LimitError, match="below the range of a float"):
        EstimatorLaw(2, 1, a=300).expect(lambda x: x < 1e-310)


def test_a_confidence_below_one_never_prints_as_certain():
    assert "99.99999999999999%" in str(interval(10, 1, count=30, confidence="0.9999999999999999"))
    sure = dataclasses.replace(plan(p=0.1, rel_error=0.5), confidence=0.9999999999999999)
    assert "99.99999999999999%" in str(sure)


def test_interval_asks_for_a_field_of_the_runs():
    with pytest.raises(ParameterError, match=r"runs\.count"):
        interval(20, 4, count=simulate.ams(20, 4, a=3, runs=3, rng=1))


def test_pandas_reads_an_interval_as_a_record():
    bounds = interval(10, 1, count=5)
    assert list(pd.DataFrame([bounds] * 3)) == ["log_low", "log_high", "confidence", "exact"]
    assert list(pd.DataFrame({"n": [1, 2], "bounds": bounds}).bounds) == [bounds, bounds]
    assert np.array([bounds]).shape == (1,)
