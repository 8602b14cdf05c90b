import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import REFERENCE, assert_digits, count_masses, signed

from amsproof import solve_ode, symbolic
from amsproof.symbolic import a, lam, n, nu, x, y


def test_the_recursion_gives_the_closed_form_at_k_25():
    mu, r = symbolic.ode_coefficients(25)
    assert sp.Poly(mu, n) == -sp.prod(sp.Poly(n - j, n) for j in range(25))
    operator = sp.Poly(nu**25 - sum(entry * nu**m for m, entry in enumerate(r)), nu, n)
    assert operator == sp.prod(sp.Poly(nu - n + j, nu, n) for j in range(25))


def test_order_statistics_are_beta_laws():
    point, u = {x: 0.25, y: 1}, 1 - float(sp.exp(-0.75))
    assert float(symbolic.distribution(3, 9).subs(point)) == pytest.approx(stats.beta.cdf(u, 3, 7))
    assert float(symbolic.density(3, 9).subs(point)) == pytest.approx(
        stats.beta.pdf(u, 3, 7) * (1 - u)
    )


def test_theta_derivatives_are_those_of_theta():
    for m, value in enumerate(symbolic.theta_derivatives(4)):
        assert sp.expand(symbolic.theta(4).diff(x, m).subs(x, a) - value) == 0


@given(st.integers(1, 7), signed(st.floats(0.2, 2)))
def test_scaled_derivatives_converge_like_one_over_n(m, at):
    def scaled_error(size):
        value = symbolic.theta_derivatives(m + 1, size, at)[m].evalf(60)
        return size * (value / size**m - (1 - sp.exp(-sp.Rational(at))) ** m).evalf(30)

    assert float(scaled_error(10**9)) == pytest.approx(float(scaled_error(10**12)), rel=1e-4)


@pytest.mark.parametrize("k", range(1, 7))
def test_roots_agree_with_the_polynomial_the_numbers_and_the_limits(k):
    point = {n: 50, lam: sp.Rational(1, 2)}
    polynomial = symbolic.characteristic_polynomial(k).subs(point)
    numbers, far = solve_ode(50, k, 0.5).roots, solve_ode(10**12, k, 0.5).roots
    limits = symbolic.characteristic_root_limits(k, 0.5)
    for l, root in enumerate(symbolic.characteristic_roots(k)):
        value = root.subs(point).evalf(30)
        assert abs(sp.expand(polynomial.subs(nu, value))) < 1e-15
        with mpmath.workdps(30):
            assert_digits(mpmath.mpmathify(value), numbers[l], 25)
        assert complex(limits[l]) == pytest.approx(complex(far[l]) / 10**12, rel=1e-9)


@pytest.mark.parametrize("arguments", [(0,), (3, 3), (2, "n"), (2.5,), (10**6,)])
def test_bad_sizes(arguments):
    with pytest.raises(ValueError, match=r"[kn]="):
        symbolic.ode_coefficients(*arguments)


@pytest.mark.parametrize("row", REFERENCE["log_laplace"][2:-1], ids=lambda row: row["lam"])
def test_gamma_by_name_has_the_reference_digits(row):
    value = sp.log(
        symbolic.Gamma(row["n"], row["k"], sp.Rational(row["lam"]), sp.Rational(row["a"]))
    )
    with mpmath.workdps(60):
        assert_digits(mpmath.mpf(value.evalf(45)), row["value"], 40)


@pytest.mark.parametrize("row", REFERENCE["solve_ode"], ids=lambda row: row["lam"])
def test_roots_and_weights_by_name(row):
    given = row["n"], row["k"], sp.Rational(row["lam"])
    with mpmath.workdps(60):
        found = [
            [mpmath.mpmathify(f(*given, l + 1).evalf(40)) for f in (symbolic.Root, symbolic.Weight)]
            for l in range(row["k"])
        ]
        for root, weight in zip(row["roots"], row["weights"], strict=True):
            nearest = min(found, key=lambda pair: abs(pair[0] - mpmath.mpc(*root)))
            assert_digits(nearest[0], mpmath.mpc(*root), 35)
            assert_digits(nearest[1], mpmath.mpc(*weight), 35)


def test_masses_and_theta_by_name():
    masses = count_masses(10, 3, 2, 30)
    assert float(symbolic.Mass(10, 3, 2, 17)) == pytest.approx(masses[17], rel=1e-10)
    stop_at_once = sum(masses[l] * (1 - l / 10) ** 5 for l in range(3))
    for theta in (symbolic.Theta(10, 3, 0.5, 2), symbolic.Theta(10, 3, 0.5, 3, x=1)):
        assert float(theta) == pytest.approx(stop_at_once, rel=1e-10)


def test_named_functions_wait_for_numbers_and_print_as_in_the_paper():
    gamma = symbolic.Gamma(n, symbolic.k, lam, a, x)
    assert (gamma.evalf(), sp.latex(gamma)) == (gamma, r"\Gamma_{n,k}(\lambda;x)")
    slope = gamma.diff(x).subs({symbolic.k: 3, n: 10, lam: sp.Rational(1, 10), a: 2, x: 1})
    assert float(slope) == pytest.approx(float(sp.exp(-1)), rel=1e-14)  # Γ is exp(x − a) there
    with pytest.raises(ValueError, match="k < n"):
        symbolic.Gamma(3, 3, 1, 1).evalf()
