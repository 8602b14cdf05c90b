from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import REFERENCE, assert_digits, count_masses, magnitudes, signed, sizes

from amsproof import LimitError, PrecisionError, enclose_log_laplace, log_laplace, solve_ode
from amsproof.precision import to_mpf

METHODS = ["auto", "paper", "chain"]
lams, thresholds = signed(magnitudes(-20, 1.47) | st.floats(0.1, 30)), magnitudes(-9, 4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("row", REFERENCE["log_laplace"])
def test_reference_values(row, method):
    value = log_laplace(row["n"], row["k"], row["lam"], a=row["a"], digits=50, method=method)
    assert_digits(value, row["value"], 50)


@pytest.mark.parametrize("row", REFERENCE["solve_ode"])
def test_reference_roots_and_weights_in_order(row):
    solution = solve_ode(row["n"], row["k"], row["lam"], digits=40)
    found, expected = solution.roots + solution.weights, row["roots"] + row["weights"]
    with mpmath.workdps(60):
        for value, parts in zip(found, expected, strict=True):
            assert_digits(value, mpmath.mpc(*parts), 40)


@given(sizes(), lams, thresholds)
def test_the_routes_agree(size, lam, a):
    chain = log_laplace(*size, lam, a=a, digits=45, method="chain")
    assert_digits(log_laplace(*size, lam, a=a, method="paper"), chain, 30)
    assert_digits(log_laplace(*size, lam, a=a), chain, 30)


@given(sizes(), thresholds, st.sampled_from(METHODS))
def test_gamma_is_one_at_zero_and_p_at_one_over_n(size, a, method):
    assert log_laplace(*size, 0, a=a, method=method) == 0
    assert_digits(log_laplace(*size, Fraction(1, size[0]), a=a, method=method), -a, 30)


@given(sizes(), st.integers(-50, 50), st.integers(1, 20), thresholds)
def test_log_gamma_is_convex(size, centre, step, a):
    left, middle, right = (
        log_laplace(*size, Fraction(centre + side * step, 10), a=a, digits=80)
        for side in (-1, 0, 1)
    )
    with mpmath.workdps(90):
        assert left + right - 2 * middle >= -abs(middle) * mpmath.mpf(10) ** -78


@given(st.integers(1, 10), signed(st.floats(0.1, 3)))
def test_the_first_root_converges_like_one_over_n(k, lam):
    # n·error tends to this, by expanding the logarithm of the characteristic equation.
    constant = lam * k * np.exp(-lam) / 2 - (k - 1) * (1 - np.exp(-lam)) / 2
    for n in (10**5, 10**7):
        with mpmath.workdps(30):
            error = solve_ode(n, k, lam).roots[0].real / n - (1 - mpmath.exp(-lam))
        assert abs(n * error - constant) < 10**4 / n


def test_the_sum_over_the_law():
    n, k, lam, a = 12, 5, 0.25, 1.5
    m = np.arange(120)
    estimates = (1 - k / n) ** (m // k) * (1 - m % k / n)
    assert_digits(
        log_laplace(n, k, lam, a=a), np.log(count_masses(n, k, a, 120) @ estimates**3), 11
    )


@pytest.mark.parametrize("places", [8, 20, 60, 300])
@pytest.mark.parametrize("side", [1, -1])
def test_where_two_roots_meet(places, side):
    with mpmath.workdps(places + 30):
        meeting = mpmath.log(2 / (3 * mpmath.sqrt(3) * 6840)) / (
            20 * mpmath.log(mpmath.mpf(17) / 20)
        )
        lam = meeting + side * mpmath.mpf(10) ** -places
    chain = log_laplace(20, 3, lam, a=2, digits=50, method="chain")
    solution = solve_ode(20, 3, lam, digits=40)
    assert abs(solution.weights[1]) > 10 ** (places / 2 - 3)
    assert_digits(solution.log_laplace(a=2), chain, 40)
    assert_digits(to_mpf(enclose_log_laplace(20, 3, lam, a=2, digits=40)), chain, 40)


@pytest.mark.parametrize("n", [501, 10**12])
def test_large_k_is_unbiased(n):
    assert_digits(log_laplace(n, 500, Fraction(1, n), a="1e-9"), "-1e-9", 30)


def test_roots_within_1e_minus_1000_of_whole_numbers():
    # With k = n − 1 and a huge nλ, only the runs with at most one replica below a count.
    n, a = 201, 0.5
    with mpmath.workdps(60):
        second = n * mpmath.expm1(a) * (1 - mpmath.mpf(1) / n) ** (30 * n)
        assert_digits(log_laplace(n, n - 1, 30, a=a), -n * a + mpmath.log1p(second), 23)


def test_a_thousand_digits():
    chain = log_laplace(30, 6, "0.7", p="1e-400", digits=1010, method="chain")
    for method in ("auto", "paper"):
        assert_digits(
            log_laplace(30, 6, "0.7", p="1e-400", digits=1000, method=method), chain, 1000
        )


@given(sizes(), lams, thresholds)
def test_the_ball_is_tight_and_holds_the_value(size, lam, a):
    ball = enclose_log_laplace(*size, lam, a=a, digits=20)
    value = log_laplace(*size, lam, a=a, digits=400, method="chain")
    assert ball.rel_accuracy_bits() >= 67
    with mpmath.workdps(420):
        assert abs(to_mpf(ball) - value) <= to_mpf(ball.rad()) + abs(value) * mpmath.mpf("1e-400")


@pytest.mark.parametrize("method", METHODS)
def test_starting_levels(method):
    assert log_laplace(9, 4, 2, a=3, x=3, method=method) == 0
    assert log_laplace(9, 4, 2, p=1, method=method) == 0
    assert_digits(log_laplace(9, 4, "1/9", a=3, x="2." + "9" * 60, method=method), "-1e-60", 30)
    assert_digits(log_laplace(9, 4, "1/9", p="0." + "9" * 60, method=method), "-1e-60", 30)


@pytest.mark.parametrize("power", [0, 1])
def test_one_root_carries_all_the_weight(power):
    solution = solve_ode(10, 4, Fraction(power, 10))
    assert (solution.roots[0], solution.weights) == (power, (1, 0, 0, 0))


@pytest.mark.parametrize(
    "half", ["0.5", "1/2", Fraction(1, 2), Decimal("0.5"), mpmath.mpf(0.5), np.float32(0.5)]
)
def test_kinds_of_real(half):
    assert log_laplace(np.int64(10), 3.0, half, p=half) == log_laplace(10, 3, 0.5, p=0.5)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"k": 10}, ValueError, "k=10"),
        ({"n": 10.5}, TypeError, "n=10.5"),
        ({"n": True}, TypeError, "n=True"),
        ({"lam": float("nan")}, ValueError, "lam=nan"),
        ({"lam": mpmath.inf}, ValueError, "finite"),
        ({"lam": "2*3"}, ValueError, "not a number"),
        ({"lam": "1e-999999999"}, LimitError, "limit"),
        ({"p": 0.5}, ValueError, "both"),
        ({"a": None}, TypeError, "exactly one"),
        ({"a": None, "p": 0.0}, ValueError, "as a string"),
        ({"a": -1}, ValueError, "a=-1"),
        ({"x": 3}, ValueError, "x=3"),
        ({"digits": 10**9}, LimitError, "digits"),
        ({"n": 10**6, "k": 10**5}, LimitError, "k=100000"),
        ({"method": "fast"}, ValueError, "method='fast'"),
        ({"lam": "1e-99999"}, PrecisionError, "working bits"),
    ],
)
def test_refusals_name_the_cause_and_keep_the_precision(change, error, words):
    before = mpmath.mp.prec, flint.ctx.prec
    with pytest.raises(error, match=words):
        log_laplace(**{"n": 10, "k": 3, "lam": 1, "a": 2, **change})
    assert (mpmath.mp.prec, flint.ctx.prec) == before
