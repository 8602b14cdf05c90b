"""Steps and conjectures on what lies outside the kernel's language, as users write it."""

import pytest
import sympy as sp
from sympy import Integral, Sum, exp, oo

from amsproof import claims

t, u = sp.symbols("t u", positive=True)
r, i = sp.Symbol("r", real=True), sp.Symbol("i", integer=True)
f, g, c = sp.Function("f"), sp.Function("g"), sp.IndexedBase("c")

# A left side, its value, and a wrong value.
CASES = {
    "an improper integral": (Integral(exp(-t), (t, 0, oo)), 1, 2),
    "with a parameter": (Integral(u * exp(-u * t), (t, 0, oo)), 1, u),
    "unknown functions": (f(r) / g(r) + 1, (f(r) + g(r)) / g(r), (f(r) + 1) / g(r)),
    "a sequence": (Sum(c[i], (i, 1, 2)), c[1] + c[2], 2 * c[1]),
}


@pytest.mark.parametrize("name", CASES)
def test_an_identity_holds_and_its_neighbour_does_not(name):
    left, right, wrong = CASES[name]
    assert claims.identity("", left, right).verdict == "holds"
    assert claims.identity("", left, wrong).verdict != "holds"


def test_a_limit_that_settles_as_a_log_is_read():
    limit = sp.Limit(1 / sp.log(t), t, oo)
    assert [claims.check(sp.Eq(limit, each)).verdict for each in (0, 1)] == ["holds", "fails"]


def test_a_pole_of_the_gamma_function_is_not_cancelled():
    assert claims.identity("", sp.gamma(u + 1) / sp.gamma(u), u).verdict == "holds"
    assert claims.identity("", sp.gamma(r + 1) / sp.gamma(r), r).verdict != "holds"
