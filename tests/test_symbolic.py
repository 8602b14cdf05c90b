import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import assert_digits, signed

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
