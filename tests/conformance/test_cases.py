"""`assert_conforms` on faulty programs, and what its failures say."""

import math
import re
import sys
from collections import Counter

import numpy as np
import pytest

from amsproof import LimitError, ParameterError, audit, simulate
from amsproof.conformance.cases import Cases
from amsproof.parameters import threshold
from amsproof.testing import assert_conforms


def plain(n, k, a, rng, cap=math.inf, factor=lambda n, k: 1 - k / n, kind=float):
    X, weight, J = np.sort(rng.exponential(size=n)), kind(1), 0
    while X[k - 1] < a and cap > J:
        X[:k] = X[k - 1] + rng.exponential(size=k)
        X.sort()
        weight, J = weight * kind(factor(n, k)), J + 1
    return weight * kind(np.mean(a <= X))


def failure(slip, **how):
    with pytest.raises(AssertionError) as caught:
        assert_conforms(lambda n, k, a, rng: plain(n, k, a, rng, **slip), **{"runs": 100} | how)
    return str(caught.value)


def test_a_cap_on_the_iterations_is_found(false_alarm):
    text = failure({"cap": 100}, false_alarm=false_alarm)
    assert "n=200, k=1, p=3.7e-06.\nDoes not conform: all 5 runs gave 0" in text
    assert "look for a cap on the iterations" in text
    assert not re.search("Markov|spread too|repeat", text)


def test_a_cap_that_leaves_the_mean_right_is_not_excused(false_alarm):
    text = failure({"cap": 1000}, n=600, p=0.01, false_alarm=false_alarm)
    assert re.search("(?s)k=1, p=0.01.*look for a cap", text)
    assert "Markov" not in text


@pytest.mark.parametrize(
    ("kind", "how"),
    [(float, {"n": 4, "k": 1}), (float, {"a": 5, "n": 4}), (np.float32, {"n": 10, "k": 1})],
)
def test_a_plain_product_passes_within_the_budget(kind, how, false_alarm):
    calls = Counter()

    def program(n, k, a, rng):
        calls[n, k, a] += 1
        return plain(n, k, a, rng, kind=kind)

    assert_conforms(program, runs=100, false_alarm=false_alarm, **how)
    assert 90 < calls.total() <= 100
    assert "a" not in how or {a for _, _, a in calls} == {5}


@pytest.mark.parametrize(
    ("n", "k", "least"),
    [
        *((n, k, 2400) for n, k in [(None, None), (None, 7), (None, 10**4), (10, None), (100, 10)]),
        *[(10**6, None, 2400), (3, 1, 1300), (2, 1, 700), (1000, 999, 35)],
    ],
)
def test_the_long_case_is_as_long_as_floats_allow(n, k, least):
    case = Cases(n, k, None, "estimate", "ideal").long()
    assert (case.n, case.k) == (n or case.n, k or case.k)
    assert case.p > sys.float_info.min
    J = case.a / np.sum(1 / np.arange(case.n - case.k + 1, case.n + 1))
    assert least < J < 2600
    assert (J + 9 * J**0.5) * math.log1p(-case.k / case.n) > math.log(sys.float_info.min)


def test_p_is_that_of_every_case():
    def chosen(p, n=None, k=None, kind="estimate", require="ideal"):
        return Cases(n, k, threshold(p=p), kind, require).choose(np.random.default_rng(0))

    assert {case.p for case in chosen("1/8")[0]} == {0.125}
    assert chosen(0.5, 10, 2) == ([(10, 2, 0.5, math.log(2))], False)
    assert chosen(1e-250)[0][0].n > chosen(1e-250, kind="log")[0][0].n == 2
    assert chosen(1e-9, require="unbiased")[0][0].n > 4
    for how in ({"p": "1e-400"}, {"a": 800}, {"p": 1e-300, "n": 2}):
        with pytest.raises(LimitError, match="float"):
            assert_conforms(plain, **how)
    for how in ({"p": 0}, {"p": 2}, {"p": 0.5, "a": 1}):
        with pytest.raises(ParameterError):
            assert_conforms(plain, **how)


@pytest.mark.parametrize(
    ("factor", "how", "words"),
    [
        (lambda n, k: math.exp(-k / n), {}, "one is 0.606531, and the nearest possible is 0.5 "),
        (lambda n, k: math.exp(-k / n), {"require": "unbiased", "runs": 1000}, "by exp(−k/n)"),
        (lambda n, k: round(1 - k / n, 4), {}, "by 0.3333, which is 1 − k/n rounded"),
        (lambda n, k: round(1 - k / n, 2), {"n": 30, "k": 1}, "by 0.97, which is 1 − k/n rounded"),
        (lambda n, k: n / (n + k), {}, "by n/(n + k)"),
    ],
)
def test_a_wrong_factor_is_named_and_not_excused(factor, how, words):
    text = failure({"factor": factor}, **how)
    assert words in text
    assert "Markov" not in text


def test_a_rounded_factor_is_named_without_p_and_among_zeros():
    runs = simulate.ams(30, 4, a=3, runs=50, rng=1)
    values = runs.corrector * 0.867**runs.iterations
    assert "0.867" in audit(np.log10(values), 30, 4, kind="log10", rng=1).causes[0]
    assert "0.867" in audit([0, *values], 30, 4, a=3, rng=1).causes[0]


def test_other_failures_are_put_down_to_impossible_values():
    runs = simulate.ams(3, 2, a=1, runs=2000, rng=1)
    result = audit(runs.corrector * 0.333333**runs.iterations, 3, 2, a=1, rng=1)
    assert "Mend the impossible values first" in str(result)
    assert "Mend" not in str(audit(runs.estimate, 3, 2, a=1, rng=1))


def test_ties_are_not_taken_for_a_wrong_factor():
    runs = simulate.ams(20, 1, a=3, runs=100, rng=1)
    tied = np.random.default_rng(1).binomial(runs.iterations // 2, 0.05)
    result = audit(0.95 ** (runs.iterations - 2 * tied) * 0.9**tied, 20, 1, a=3, rng=1)
    assert not result.causes
    assert "Markov moves and ties" in str(result)


def test_a_failure_shows_observed_against_expected():
    # At n = 2, k = 1 and a = 1, the count is Poisson with mean 2.
    counts = np.random.default_rng(1).poisson(2, 1000)
    counts[counts == 3] = 2
    found = {each.test: each.message for each in audit(0.5**counts, 2, 1, a=1, rng=1).findings}
    assert found["shape"].endswith("p̂ = 0.125 in 0 of 1000 runs, against 180 expected")
    found = {e.test: e.message for e in audit(counts, 2, 1, a=2, kind="count", rng=1).findings}
    seen = np.sum(counts <= 3)
    assert found["location"].endswith(f"p̂ ≥ 0.125 in {seen} of 1000 runs, against 433 expected")
    J = simulate.ams(3, 2, p=0.5, runs=200, rng=1).iterations
    assert re.search(r"C = ./3 in (200|0) of 200 runs", str(audit(3.0**-J, 3, 2, p=0.5, rng=1)))
