"""Results show their answer when printed, go into pandas, and survive pickling."""

import dataclasses
import inspect
import pickle
import re
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy as sp

import amsproof
from amsproof import certify, claims, laplace, simulate, solve_ode
from amsproof.symbolic import Gamma, a, k, lam, n

RUNS = {
    "ams": lambda: simulate.ams(20, 4, p=1e-3, runs=7, rng=1),
    "fixed": lambda: simulate.fixed_levels(50, 3, p=1e-2, runs=7, rng=1),
    "crude": lambda: simulate.crude(50, p=0.1, runs=7, rng=1),
    "markov": lambda: simulate.Watermarking().run(20, 10, moves=5, runs=7, rng=1),
}
COLUMNS = {
    "ams": ["count", "iterations", "corrector", "estimate", "log_estimate"],
    "fixed": ["estimate", "log_estimate", "successes_1", "successes_2", "successes_3"],
    "crude": ["estimate", "log_estimate", "successes_1"],
    "markov": ["iterations", "estimate", "log_estimate"],
}


@claims.claim("square", "A square", statement="a² > 0.", scope="all a")
def square(settings):
    yield claims.positive("square it", a**2)


def reloaded(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("kind", RUNS)
def test_runs_are_a_table(kind):
    runs = RUNS[kind]()
    frame = pd.DataFrame(runs)
    assert len(runs) == len(frame) == 7
    assert list(frame) == COLUMNS[kind]
    for name in frame:
        level = name.partition("successes_")[2]
        wanted = runs.successes[:, int(level) - 1] if level else getattr(runs, name)
        np.testing.assert_array_equal(frame[name].to_numpy(), wanted, strict=True)
    assert pd.DataFrame(reloaded(runs)).equals(frame)


@pytest.mark.parametrize("kind", RUNS)
def test_runs_are_still_one_object_to_numpy_and_asdict(kind):
    runs = RUNS[kind]()
    assert np.asarray(runs).shape == ()
    assert list(dataclasses.asdict(runs)) == list(inspect.signature(type(runs)).parameters)


@pytest.mark.parametrize("kind", RUNS)
def test_runs_print_their_mean(kind):
    runs = RUNS[kind]()
    assert "7 runs" in str(runs)
    assert f"mean estimate {runs.estimate.mean():.4g}" in str(runs)
    assert len(repr(runs)) < 100


def test_summaries_at_the_edges():
    tiny = simulate.Runs(2, 1, np.array([2000, 2001]))
    shown = re.search(r"estimate (\S+)>", repr(tiny))[1]
    assert abs(Fraction(shown) / Fraction(3, 2**2002) - 1) < 5e-4
    one = simulate.Runs(2, 1, np.array([2]))
    assert repr(one) == "<Runs: 1 run of AMS with n=2 and k=1, estimate 0.25>"
    assert "estimate 0.25; 1 gave 0" in repr(simulate.FixedRuns(4, np.array([[0], [2]])))
    assert "estimate 0; 2 gave 0" in repr(simulate.FixedRuns(4, np.array([[0], [0]])))
    empty = simulate.Runs(2, 1, np.array([], dtype=int))
    assert (bool(one), bool(empty), len(pd.DataFrame(empty))) == (True, False, 0)
    assert "0 runs" in repr(empty)


def test_a_recorded_run_pickles():
    runs = simulate.ams(10, 2, a=3, record=True, rng=1)
    np.testing.assert_array_equal(reloaded(runs).history.replicas, runs.history.replicas)


def test_a_certificate_prints_its_bound():
    found = certify(2, 1, a=2, n_min=100)
    assert str(found).endswith(f"≤ {found.constant}/n for all n ≥ 100")
    assert reloaded(found) == found
    assert str(laplace.Certificate(None, 1.0, 5, 0, "too large")) == "No bound: too large."


def test_a_solution_prints_its_dominant_root():
    # For k = 1 the root is n(1 − (1 − 1/n)^(nλ)), and its weight is 1.
    assert f"is {10 * (1 - 0.9**10):.6g}, with weight 1.0>" in str(solve_ode(10, 1, 1))
    assert len(repr(solve_ode(100, 30, 1))) < 100


@pytest.mark.parametrize("tilt", [1, "0.1", sp.sqrt(2)])
def test_a_solution_keeps_every_digit_in_a_pickle(tilt):
    found = solve_ode(20, 3, tilt, digits=60)
    copy = reloaded(found)
    assert copy == found
    assert mpmath.nstr(copy.log_laplace(a=2), 60) == mpmath.nstr(found.log_laplace(a=2), 60)


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ((-1263.54891, 0.00234, 900.0, True), "-1263.5489, with standard error 0.0023"),
        ((-12.04, 3.0, 2.0, False), "-12.0, with standard error 3 (not reliable)"),
        ((0.0, 0.0, 10.0, True), "0, with standard error 0"),
    ],
)
def test_an_estimate_prints_the_digits_that_it_has(fields, text):
    found = simulate.LaplaceEstimate(*fields)
    assert str(found) == f"log Γ ≈ {text}"
    assert reloaded(found) == found


@pytest.mark.parametrize(
    ("goal", "verdict"), [(Gamma(n, k, lam, a) <= 1, "fails"), (k + 1 <= n, "holds")]
)
def test_a_finding_prints_its_verdict(goal, verdict):
    found = claims.check(goal)
    assert str(found.verdict) == verdict
    assert repr(found).startswith(f"<Finding: {verdict} (")
    assert len(repr(found)) < 200
    assert reloaded(found) == found
    assert reloaded(found.verdict) is found.verdict


def test_results_print_a_line_each_and_pickle():
    results = claims.verify("eq-34", "eq-32", square)
    assert len(repr(results).splitlines()) == len(results)
    assert all(len(repr(each)) + len(repr(each.claim)) < 300 for each in results.values())
    copy = reloaded(results)
    assert (copy, type(copy)) == (results, type(results))


def test_every_claim_pickles():
    assert all(reloaded(each) is each for each in (*claims.CLAIMS, square))


def test_a_result_opens_in_another_process():
    result = claims.verify("eq-34")["eq-34"]
    program = "import pickle, sys; print(ascii(pickle.load(sys.stdin.buffer)))"
    shown = subprocess.check_output([sys.executable, "-c", program], input=pickle.dumps(result))
    assert shown.decode().strip() == ascii(result)


@pytest.mark.parametrize("part", ["claims", "laplace", "rates", "report", "simulate", "symbolic"])
def test_help_names_every_argument_and_has_an_example(part):
    module = getattr(amsproof, part)
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.isfunction(item) or inspect.isclass(item):
            assert ">>> " in item.__doc__, name
        if inspect.isfunction(item):
            listed = re.findall(r"^\**(\w[\w, ]*?)(?: : .*)?$", inspect.getdoc(item), re.MULTILINE)
            assert set(inspect.signature(item).parameters) <= set(", ".join(listed).split(", "))
