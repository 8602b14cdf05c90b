"""The estimates that the search for a counterexample relies on must hold the true value."""

import random
from contextlib import suppress

import pytest
import sympy as sp
from flint import arb, fmpq

from amsproof import log_laplace, solve_ode
from amsproof.logic.values.arithmetic import OutOfReachError
from amsproof.logic.values.evaluation import Evaluator
from amsproof.precision import working_precision
from amsproof.symbolic import Root, routes


def cases(count):
    yield 95, 76, fmpq(9, 5), fmpq(39, 2)  # the largest term is at a kink
    rng = random.Random(0)
    for _ in range(count):
        k = rng.randint(31, 90)
        n = k + rng.choice([1, 5, 20, k, 3 * k])
        tilt = rng.choice([fmpq(2, n), fmpq(rng.randint(-5, 30), 10)])
        yield n, k, tilt, fmpq(rng.randint(1, 80), 2)


def test_a_sum_over_some_of_the_counts_holds_gamma():
    reached, count = 0, 40
    for n, k, lam, a in cases(count):
        with working_precision(100), suppress(OutOfReachError):
            found = routes._by_masses(Evaluator(15), fmpq(n), fmpq(k), lam, a)
            true = log_laplace(n, k, str(lam), a=str(a), digits=20)
            assert found.overlaps(arb(str(true)).exp()), (n, k, lam, a)
            reached += 1
    assert reached > count / 2


@pytest.mark.parametrize("lam", ["-20", "1/1000000", "3"])
@pytest.mark.parametrize(("n", "k"), [(62, 61), (10**15, 61)])
def test_the_first_root_alone_is_that_of_the_ode(n, k, lam):
    alone = Root(n, k, sp.Rational(lam), 1).evalf(25)
    assert abs(alone / sp.Float(solve_ode(n, k, lam).roots[0].real, 30) - 1) < 1e-23


def test_the_first_root_is_exact_where_the_estimate_is_unbiased():
    assert Root(10**12, 10**9, sp.Rational(1, 10**12), 1).evalf() == 1.0
