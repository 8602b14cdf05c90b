"""Large k, arrays, the closed-form bound, and exact SymPy arguments."""

import copy
import json
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats
from support import assert_digits, magnitudes, signed, sizes

from amsproof import (
    EstimatorLaw,
    LimitError,
    certify,
    enclose_log_laplace,
    laplace,
    log_laplace,
    rates,
    solve_ode,
)
from amsproof.cli import main
from amsproof.laplace import chain, few_roots, sweeps
from amsproof.laplace.leading import Dominant
from amsproof.laplace.problem import Problem
from amsproof.laplace.roots import log_constant
from amsproof.precision import to_mpf, working_precision

lams = signed(magnitudes(-12, 1.5) | st.floats(0.1, 5))


@pytest.mark.parametrize(
    ("n", "k", "lam", "a"),
    [(10**4, 60, 0.5, 3), (3000, 70, -1, 1), (400, 24, 0, 1), (10**9, 3, 7, 1)],
)
def test_few_roots_against_the_matrix(n, k, lam, a):
    lam, calls = lam or Fraction(1, 3), []
    value = log_laplace(n, k, lam, a=a, digits=50, progress=lambda done, total: calls.append(total))
    assert max(calls) <= k // 4 + 1
    assert_digits(value, log_laplace(n, k, lam, a=a, digits=60, method="chain"), 50)


@settings(max_examples=60)
@given(
    st.integers(2, 40), magnitudes(0.5, 3), st.floats(-2, 2), magnitudes(-1, 1), st.floats(-20, 20)
)
def test_the_bound_holds_the_roots_that_are_left_out(k, room, lam, a, need):
    # So small a `need` leaves out roots that are far from negligible.
    problem = Problem(int(k * room), k, Fraction(lam))
    with np.errstate(all="ignore"):
        line = Dominant.of(np.array([float(problem.n)]), k, np.array([lam])).line(np.log([a]), need)
    assume(np.isfinite(line.phase[0]) and few_roots._room(line) > 0.1)
    with working_precision(400):
        roots, weights = chain.residues(problem, None)
        offsets = [problem.n - k + 1 - root for root in roots]
        edge, bound = few_roots.rest(k, log_constant(problem), offsets[0].real, arb(a), line)
        left = [(e, w) for e, w in zip(offsets, weights, strict=True) if e.real < edge]
        rest = sum((w * ((e - offsets[0]) * a).exp() for e, w in left), arb(0)) / weights[0]
        assert k - len(left) == 2 * line.count[0] + 1
        assert not abs(rest) > bound
        assert bound < math.exp(-need) * 100


@pytest.mark.parametrize(("n", "k"), [(10**6, 3000), (10**10, 10**5)])
def test_large_k(n, k):
    assert_digits(log_laplace(n, k, Fraction(1, n), a=20), -20, 30)
    second = float(log_laplace(n, k, Fraction(2, n), a=20) + 40)
    assert math.log(math.expm1(second)) - 40 == pytest.approx(
        EstimatorLaw(n, k, a=20).log_var(), abs=1e-7
    )


@pytest.mark.parametrize("call", [log_laplace, enclose_log_laplace, laplace.sweep])
def test_large_k_is_refused_where_many_roots_matter(call):
    for n, k in ((10**6, 10**5), (10**12, 10**5 + 1)):
        with pytest.raises(LimitError, match=f"k={k}"):
            call(n, k, 30, a=2)


@settings(max_examples=150)
@given(sizes(max_k=25, max_power=3) | sizes(max_k=25), lams, magnitudes(-7, 2.5))
def test_a_sweep_and_the_bounds_against_the_matrix(size, lam, a):
    exact = log_laplace(*size, lam, a=a, digits=25, method="chain")
    low, high = laplace.bounds(*size, lam, a=a)
    assert laplace.sweep(*size, lam, a=a) == pytest.approx(float(exact), rel=1e-12, abs=0)
    assert low <= float(exact) <= high


@pytest.mark.parametrize(
    ("n", "lam"), [(np.geomspace(101, 1e6, 200).round(), 3), (150, np.linspace(-3, 5, 201))]
)
def test_a_curve_at_k_100_needs_no_ball_arithmetic(n, lam, monkeypatch):
    monkeypatch.setattr(sweeps, "log_laplace", None)
    values, (n, lam) = laplace.sweep(n, 100, lam, a=3), np.broadcast_arrays(n, lam)
    expected = [
        float(log_laplace(*point, a=3)) for point in zip(n[::28], [100] * 8, lam[::28], strict=True)
    ]
    assert values[::28] == pytest.approx(expected, rel=1e-12)


def test_all_four_arguments_broadcast():
    n, k, lam, p = np.ix_([10, 1000], [1, 3, 9], [0, -1, 1e-300, 2], [1, 0.1])
    values, (low, high) = laplace.sweep(n, k, lam, p=p), laplace.bounds(n, k, lam, p=p)
    expected = np.vectorize(lambda n, k, lam, p: float(log_laplace(n, k, lam, p=p)))(n, k, lam, p)
    assert values == pytest.approx(expected, rel=1e-12, abs=0)
    assert ((low <= expected) & (expected <= high)).all()
    assert high[:, 0] == pytest.approx(low[:, 0], rel=1e-15)
    assert laplace.sweep([], 1, 1, a=1).shape == (0,)
    with pytest.raises(ValueError, match="do not broadcast"):
        laplace.sweep([10, 20], [1, 2, 3], 1, a=1)


def test_the_bounds_are_rounded_outwards_for_any_k():
    n = 10**15
    low, high = laplace.bounds(n, n - 1, Fraction(1, n), a=Fraction(1, 3))
    assert Fraction(low) < Fraction(-1, 3) < Fraction(high) < low + 2e-16
    assert laplace.bounds(10, 9, -1000, a=1) == (np.finfo(float).max, np.inf)


def test_the_sharp_asymptotic_has_an_error_of_order_one_over_n():
    def error(n, k, m):
        y = (1 - Fraction(k, n)) ** (m // k) * (1 - Fraction(m % k, n))
        return rates.sharp(y, n, k, a=5) - EstimatorLaw(n, k, a=5).count.logpmf(m)

    for k, share in ((10, 3), (3, 7)):
        assert error(1600, k, 1600 * share) / error(6400, k, 6400 * share) == pytest.approx(
            4, rel=0.03
        )
    assert rates.sharp([1, 0, 2], 10, 2, a=5).tolist() == [-50, -np.inf, -np.inf]
    assert rates.sharp(Fraction(999, 1000) ** 2000, 1000, 1, a=2) == pytest.approx(
        stats.poisson.logpmf(2000, 2000), abs=1e-3
    )


@settings(max_examples=25)
@given(
    sizes(max_k=8, max_power=3), signed(st.floats(0.01, 3)) | st.floats(3, 60), magnitudes(-2, 2)
)
def test_certify_always_answers(size, lam, a):
    (n_min, k), found = size, certify(size[1], lam, a=a, n_min=size[0])
    with mpmath.workdps(60):
        for n in (n_min, n_min + 1, 3 * n_min, 1000 * n_min, 10**15):
            error = log_laplace(n, k, lam, a=a, digits=45, method="chain") - n * mpmath.mpf(
                a
            ) * mpmath.expm1(-lam)
            assert abs(error) <= found.constant
    assert found.at_least <= found.constant


def test_certify_gives_the_smaller_constant():
    cases = [(3, 0.5, 1000), (5, 35, 100), (10**6, 1, 10**9)]
    found = [certify(k, lam, a=2, n_min=n) for k, lam, n in cases]
    assert [each.method for each in found] == ["roots", "closed form", "closed form"]
    assert found[1].constant == pytest.approx(2 * 4, rel=0.01)  # a(k − 1), as λ → ∞


def test_exact_sympy_numbers_keep_every_digit():
    with mpmath.workdps(420):
        lam, a = mpmath.log(2), mpmath.sqrt(3)
        expected, root = (
            log_laplace(10, 3, lam, a=a, digits=410),
            solve_ode(10, 3, lam, digits=410).roots[0],
        )
        ball = enclose_log_laplace(10, 3, sp.log(2), p=sp.exp(-sp.sqrt(3)), digits=300)
        assert abs(to_mpf(ball) - expected) <= to_mpf(ball.rad()) < mpmath.mpf(10) ** -299
        assert_digits(solve_ode(10, 3, sp.log(2), digits=400).roots[0], root, 400)
        assert_digits(log_laplace(10, 3, "1/10", p=1 - sp.exp(-500)), -mpmath.exp(-500), 30)
    assert log_laplace(10, 3, 1, a=sp.log(4), x=2 * sp.log(2)) == rates.ams(sp.exp(-2), a=2) == 0
    assert laplace.sweep(10, 3, [sp.log(2)], a=sp.sqrt(3)) == pytest.approx(
        float(expected), rel=1e-12
    )
    law = pickle.loads(pickle.dumps(EstimatorLaw(10, 1, p=sp.exp(-2))))
    assert law.count.pmf(20) == pytest.approx(stats.poisson.pmf(20, 20))


@pytest.mark.parametrize("value", [sp.I, sp.oo, sp.Symbol("x"), sp.sqrt(-2) + 1])
def test_other_sympy_objects_are_refused(value):
    with pytest.raises(ValueError, match="lam="):
        log_laplace(10, 3, value, a=1)


def test_the_command_prints_a_table(capsys):
    line = [
        "laplace",
        "--n",
        "10",
        "--n",
        "100",
        "--k",
        "2",
        "--lam",
        "1",
        "--lam",
        "-1/2",
        "--a",
        "2",
    ]
    assert main(line) == 0
    table = [row.split() for row in capsys.readouterr().out.splitlines()[1:]]
    assert [row[:2] for row in table] == [
        ["10", "1"],
        ["10", "-1/2"],
        ["100", "1"],
        ["100", "-1/2"],
    ]
    assert main([*line, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [row["log_laplace"] for row in rows] == [row[2] for row in table]
    assert_digits(log_laplace(100, 2, -0.5, a=2, method="chain"), rows[3]["log_laplace"], 29)


def test_a_sweep_past_the_limit_is_refused_before_any_long_sum(monkeypatch):
    for slow in ("_by_series", "log_laplace"):
        monkeypatch.setattr(sweeps, slow, None)
    with pytest.raises(LimitError, match=r"k=3000 is past the limit .* lam=10"):
        laplace.sweep(10**6, 3000, np.linspace(0, 10, 200), a=1)


def test_exact_numbers_that_are_equal_or_whole():
    assert log_laplace(10, 3, 1, p=sp.exp(-2), x=2) == 0
    assert log_laplace(10, 3, 1, p=sp.Rational(1, 2), x=sp.log(2)) == 0
    assert log_laplace(10, 3, 1, p=sp.exp(-2), x=1) == log_laplace(10, 3, 1, a=1)
    assert log_laplace(sp.log(1024) / sp.log(2), 3, 1, a=1) == log_laplace(10, 3, 1, a=1)


def test_a_law_of_an_exact_number_can_be_copied():
    law = EstimatorLaw(10, 3, a=sp.pi)
    assert copy.deepcopy(law).var() == law.var()
