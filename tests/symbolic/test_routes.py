"""The estimates that the search for a counterexample relies on must hold the true value."""

import random
from contextlib import suppress

from flint import arb, fmpq

from amsproof import log_laplace
from amsproof.logic.values.arithmetic import OutOfReachError
from amsproof.logic.values.evaluation import Evaluator
from amsproof.precision import working_precision
from amsproof.symbolic import routes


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
