"""The rules of derivation refuse what is false, with no test at points to shield them."""

import pytest
import sympy as sp
from sympy import Eq, Implies, Limit, Sum, binomial, exp, log, oo
from test_theorems import derives

from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.language import StuckError
from amsproof.logic.tactics import (
    algebra,
    cases,
    every_case,
    from_slope,
    induction,
    pointwise,
    squeeze,
    supremum,
)
from amsproof.logic.terms.chance import Mean
from amsproof.logic.terms.named import Nth, Supremum
from amsproof.symbolic.functions import Gamma, Mass
from amsproof.symbolic.rate_functions import Rate
from amsproof.symbolic.symbols import UNDERSTOOD, a, j, k, l, lam, m, n, p, t, x, y
from amsproof.symbolic.variables import Estimate, Iterations, Waiting

PLAIN, P_HAT = algebra(), Estimate(n, k, a, 0)
HIDDEN = (n + k) ** 2 - (n + 37) ** 2
SUM, TURNS = Sum(j, (j, 0, m)), Iterations(n, k, a, 0)


def eq(left, right):
    return Eq(left, right, evaluate=False)


def given(goal):
    return Derivation(understood=UNDERSTOOD).argue("", goal)[0]


SLOPE = Derivation().differentiated(Derivation().definition(Rate)[0], y)
BY_INDUCTION = induction(m, PLAIN, algebra)
# Each rule, with a statement that it must derive and a false neighbour.
PAIRS = {
    "a missing base": (BY_INDUCTION, eq(SUM, m * (m + 1) / 2), eq(SUM, m * (m + 1) / 2 + 1)),
    "a wrong step": (BY_INDUCTION, eq(SUM, m * (m + 1) / 2), eq(SUM, m**2)),
    "a late start": (
        induction(m, PLAIN, algebra, start=1),
        Implies(m >= 1, SUM >= 1),
        sp.Ge(SUM, 1, evaluate=False),
    ),
    "a case left out": (cases(x < 0, x > 0, by=PLAIN), Implies(sp.Ne(x, 0), x**2 > 0), x**2 > 0),
    "a pole": (
        PLAIN,
        Implies(n > 1, eq((n**2 - 1) / (n - 1), n + 1)),
        eq((n**2 - 1) / (n - 1), n + 1),
    ),
    "a log of a negative": (PLAIN, eq(log(a**2), 2 * log(a)), eq(log(x**2), 2 * log(x))),
    "0 to the 0": (PLAIN, Implies(l >= 1, eq(sp.Pow(0, l), 0)), eq(sp.Pow(0, l), 0)),
    "a binomial out of range": (
        PLAIN,
        Implies((l >= 1) & (l <= n), eq(l * binomial(n, l), n * binomial(n - 1, l - 1))),
        eq(binomial(l - 2, l - 1), 0),
    ),
    "a range run backwards": (
        PLAIN,
        Implies(l <= m, eq(Sum(x, (j, l, m)), x * (m - l + 1))),
        sp.Ge(Sum(a, (j, l, m)), 0, evaluate=False),
    ),
    "a gap between reals": (PLAIN, Implies(l < m, l + 1 <= m), Implies(x < y, x + 1 <= y)),
    "the wrong side of the start": (
        from_slope(x, 0, PLAIN, PLAIN),
        Implies(x >= 0, exp(x) >= 1),
        Implies(x <= 0, exp(x) >= 1),
    ),
    "a pole on the way": (
        from_slope(x, 1, PLAIN, PLAIN),
        Implies((x > 0) & (x <= 1), 1 / x >= 1),
        Implies((x < 0), 1 / x >= 1),
    ),
    "a degenerate parameter": (
        PLAIN,
        eq(Limit((1 + a * n) / (2 + a * n), n, oo), 1),
        eq(Limit((1 + t * n) / (2 + t * n), n, oo), 1),
    ),
    "a degenerate difference": (
        PLAIN,
        Implies(k > 1, eq(Limit((1 + (k - 1) * n) / (2 + (k - 1) * n), n, oo), 1)),
        eq(Limit((1 + (k - 1) * n) / (2 + (k - 1) * n), n, oo), 1),
    ),
    "an exponent of unknown sign": (
        PLAIN,
        eq(Limit(exp(-a * n), n, oo), 0),
        eq(Limit(exp(-lam * n), n, oo), 0),
    ),
    "a condition that never comes true": (
        squeeze(0, 0, once=[n < k]),
        None,
        eq(Limit(sp.S.One + 1 / n, n, oo), 0),
    ),
    "a bound that is not reached": (
        supremum(0, PLAIN, PLAIN),
        eq(Supremum(-(x**2), x), 0),
        eq(Supremum(-(x**2), x), 1),
    ),
    "a mean that is not linear": (
        pointwise(PLAIN),
        eq(Mean(2 * P_HAT), 2 * Mean(P_HAT)),
        eq(Mean(P_HAT**2), Mean(P_HAT) ** 2),
    ),
    "infinity plus 1": (
        PLAIN,
        sp.Ge(oo, Rate(y, p), evaluate=False),
        sp.Gt(Rate(y, p) + 1, Rate(y, p), evaluate=False),
    ),
    "a series that diverges": (
        PLAIN,
        sp.Lt(Sum(1 / n, (n, 1, m)), oo, evaluate=False),
        sp.Lt(Sum(1 / n, (n, 1, oo)), oo, evaluate=False),
    ),
    "a mean that diverges": (
        PLAIN,
        sp.Lt(Mean(exp(lam * TURNS) * TURNS**2), oo, evaluate=False),
        sp.Lt(Mean(exp(TURNS**2)), oo, evaluate=False),
    ),
    "a mean with a pole": (
        PLAIN,
        sp.Lt(Mean(1 / (1 + Waiting(n, k, a, 0))), oo, evaluate=False),
        sp.Lt(Mean(1 / Waiting(n, k, a, 0)), oo, evaluate=False),
    ),
    "a parameter that moves with the size": (
        algebra(given(eq(Limit(log(Gamma(n, k, 1, a)) / n, n, oo), a / sp.E - a))),
        eq(Limit(log(Gamma(n, 3, 1, a)) / n, n, oo), a / sp.E - a),
        eq(Limit(log(Gamma(n, n - 1, 1, a)) / n, n, oo), a / sp.E - a),
    ),
    "a coefficient that vanishes unseen": (
        PLAIN,
        eq(Limit((1 + (n + k) ** 2) / (2 + (n + k) ** 2), n, oo), 1),
        eq(Limit((1 + HIDDEN) / (2 + HIDDEN), n, oo), 1),
    ),
    "a mean of an infinite rate": (
        PLAIN,
        None,
        sp.Lt(Mean(Rate(2 + TURNS, p)), oo, evaluate=False),
    ),
    "a complex mean": (PLAIN, None, sp.Ge(Mean(sp.I * TURNS) ** 2, 0, evaluate=False)),
    "an improper integral": (
        PLAIN,
        sp.Lt(sp.Integral(1 / y, (y, 1, 2)), oo, evaluate=False),
        sp.Lt(sp.Integral(sp.Piecewise((1 / y, y > 0), (0, True)), (y, 0, 1)), oo, evaluate=False),
    ),
    "exp of minus infinity": (PLAIN, None, sp.Gt(exp(-Rate(y, p)), 0, evaluate=False)),
    "a true hypothesis about infinity": (
        PLAIN,
        None,
        Implies(eq(Limit(a * n, n, oo), oo), sp.Lt(a, 0, evaluate=False), evaluate=False),
    ),
    "a true fact about infinity": (
        algebra(given(eq(Sum(1 / n, (n, 1, oo)), oo))),
        None,
        sp.Lt(a, 0, evaluate=False),
    ),
    "a complex place": (supremum(sp.I, PLAIN, PLAIN), None, eq(Supremum(-(x**2), x), 1)),
    "a slope at an end": (
        algebra(SLOPE),
        sp.Lt(Nth(Rate(p, p), 1), oo, evaluate=False),
        sp.Lt(Nth(Rate(1, sp.S.Half), 1), oo, evaluate=False),
    ),
    "an infinite domain": (every_case(3), Implies(l <= 3, l**2 < 10), l**2 < 10),
}


@pytest.mark.parametrize("name", PAIRS)
def test_a_rule_tells_a_true_statement_from_its_false_neighbour(name):
    rule, true, false = PAIRS[name]
    assert true is None or derives(true, rule)
    assert not derives(false, rule)


def test_a_hypothesis_stays_in_its_induction():
    leaked = []
    assert derives(
        eq(SUM, m * (m + 1) / 2), induction(m, PLAIN, lambda h: leaked.append(h) or algebra(h))
    )
    assert not derives(eq(SUM, m * (m + 1) / 2), algebra(leaked[0]))
    with pytest.raises(StuckError):
        leaked[0].at({m: m + 1})


def test_an_instance_keeps_what_its_symbols_assumed():
    fact = given(sp.Ge(Mass(n, k, a, m) * a, 0, evaluate=False))
    assert derives(Implies(y > 0, Mass(n, k, y, m) * y >= 0), algebra(fact.at({a: y})))
    assert not derives(Implies(y >= 0, Mass(n, k, y + 1, m) * y >= 0), algebra(fact.at({a: y})))
    with pytest.raises(StuckError):
        fact.at({m: x})


def test_an_equation_at_one_point_has_no_derivative():
    at_a_point = given(Implies((x >= 0) & (x <= 0), eq(x, 0)))
    assert not derives(
        Implies(Eq(x, 0), eq(sp.S.One, 0)), algebra(Derivation().differentiated(at_a_point, x))
    )
