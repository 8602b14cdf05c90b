"""The series come from the roots. The exact values here come from the chain's matrix."""

import math
import pickle

import mpmath
import pytest
import sympy as sp
from sympy import E, Rational, exp, floor, log, oo, sqrt

from amsproof import LimitError, ParameterError, PrecisionError, symbolic
from amsproof.asymptotics import limit, series
from amsproof.law import log_count_probabilities
from amsproof.symbolic import (
    Corrector,
    Count,
    Estimate,
    Gamma,
    Iterations,
    Mean,
    Prob,
    Rate,
    Root,
    Variance,
    Weight,
    a,
    k,
    lam,
    n,
    p,
    x,
    y,
)

P, M, J, C = (each(n, k, a) for each in (Estimate, Count, Iterations, Corrector))
G = Gamma(n, k, lam, a)
s, c = sp.Symbol("s", real=True), sp.Symbol("c", positive=True)
AT = {k: 4, a: Rational(3, 2), lam: Rational(7, 10), s: Rational(-3, 5), c: Rational(2, 3)}
AT[p] = exp(-AT[a])
KURTOSIS = Mean((P - p) ** 4) / Variance(P) ** 2
LARGE, CUBES = (10**4, 10**6), (20**3, 80**3)

KINDS = {
    "log Γ": (log(G), 3, LARGE),
    "Γ": (G, 2, LARGE),
    "a root of Γ": (G ** (1 / n), 2, LARGE),
    "a ratio of Γ": (G / Gamma(n, 1, lam, a), 2, LARGE),
    "the root": (Root(n, k, lam, 1), 3, LARGE),
    "the weight": (Weight(n, k, lam, 1), 3, LARGE),
    "the variance": (Variance(P), 4, LARGE),
    "a power": (Variance(P**s), 3, LARGE),
    "the skewness": (Mean((P - p) ** 3) / Variance(P) ** Rational(3, 2), 2, LARGE),
    "the kurtosis": (KURTOSIS, 2, LARGE),
    "the mean of the log": (Mean(log(P)), 3, LARGE),
    "a moment of the log": (Mean((log(P) - Mean(log(P))) ** 3), 4, LARGE),
    "the variance of the log": (Variance(log(P) + M / n), 3, LARGE),
    "the mean of M": (Mean(M), 2, LARGE),
    "the variance of M": (Variance(M), 2, LARGE),
    "a moment of M": (Mean((M - Mean(M)) ** 4), 1, LARGE),
    "the mean of J": (Mean(J), 2, LARGE),
    "the variance of J": (Variance(J), 2, LARGE),
    "the variance of C": (Variance(C), 4, LARGE),
    "a covariance": (Mean(P * J) - p * Mean(J), 2, LARGE),
    "a tilted mean": (Mean(P ** (n * lam) * log(P) * M) / G, 1, LARGE),
    "a tilt of M": (log(Mean(exp(s * M) * P)), 2, LARGE),
    "λ = s/√n": (log(Gamma(n, k, s / sqrt(n), a)), 2, LARGE),
    "λ = 1/log n": (log(Gamma(n, k, 1 / log(n), a)), 1, (10**8, 10**12)),
    "a = cn": (Variance(Estimate(n, k, c * n)), 2, LARGE),
    "a = log n": (n**2 * Variance(Estimate(n, k, log(n))), 2, (10**8, 10**12)),
    "a = 1/√n": (Mean(Count(n, k, 1 / sqrt(n))), 1, (10**6, 10**8)),
    "n³ replicas": (log(Gamma(n**3, n, lam, a)), 2, (30, 120)),
    "k = ∛n": (log(Gamma(n, n ** Rational(1, 3), lam, a)), Rational(2, 3), CUBES),
    "J at k = ∛n": (Variance(Iterations(n, n ** Rational(1, 3), a)), 1, (8**3, 24**3)),
    "a later start": (log(Gamma(n, k, lam, a + c, c)), 1, LARGE),
}


def left(term, sums, bound, size):
    point = {n: size}
    values = (e.xreplace(AT).xreplace(point).evalf(80) for e in (term, sums, bound))
    return float((next(values) - next(values)) / next(values))


@pytest.mark.parametrize("kind", KINDS)
def test_a_series_leaves_just_its_order(kind):
    term, order, sizes = KINDS[kind]
    found = series(term, order)
    bound, sums = found.getO().expr, found.removeO()
    near, far = (left(term, sums, bound, size) for size in sizes)
    assert abs(far) <= 1.5 * abs(near)
    last = next(e for e in reversed(sums.as_ordered_terms()) if e.xreplace(AT) != 0)
    near, far = (left(term, sums - last, bound, size) for size in sizes)
    assert abs(far) > 1.5 * abs(near)


@pytest.mark.parametrize(
    ("term", "order"),
    [
        (log(Gamma(n, sqrt(n), lam, a)), -Rational(1, 2)),
        (Variance(Estimate(n, sqrt(n), a)), Rational(3, 2)),
        (Mean(Count(n, sqrt(n), a)), -Rational(1, 2)),
        (Mean(Iterations(n, sqrt(n), a)), -Rational(1, 2)),
        (Variance(Count(n, sqrt(n), a)), -1),
        (Variance(log(Estimate(n, sqrt(n), a))), 1),
        (log(Gamma(n, floor(n ** Rational(1, 3)), lam, a)), 0),
    ],
)
def test_a_term_that_oscillates_stays_within_its_order(term, order):
    found = series(term, order)
    sizes = [root**2 for root in (8, 13, 21, 34, 55)]
    assert all(abs(left(term, found.removeO(), found.getO().expr, e)) < 2 for e in sizes)


@pytest.mark.parametrize("term", [P**2 * log(P) ** 2 * J, M**3 * C, exp(M / 5) * J**2 / P])
def test_the_exact_means_agree_with_a_sum_over_the_law(term):
    with mpmath.workdps(40):
        total = 0
        for count in range(90):
            turns, lost = divmod(count, 3)
            share = 1 - Rational(lost, 7)
            values = {M: count, J: turns, C: share, P: share * Rational(4, 7) ** turns}
            mass = mpmath.exp(log_count_probabilities(7, 3, count, a=1, digits=35)[0])
            total += mass * term.xreplace(values).evalf(40)
        found = Mean(term).xreplace({n: 7, k: 3, a: 1}).evalf(30)
        assert abs(found / total - 1) < 1e-25


def test_a_series_is_written_largest_first_and_factored():
    found = series(KURTOSIS, order=1)
    assert str(found) == "3 + (16*a**2 - 12*a + 1)/(a*n) + O(n**(-2), (n, oo))"
    assert sp.latex(series(Mean(M), 0)).startswith(r"a n - \frac{a \left(k - 1\right)}{2}")
    assert "(k - 1)*(k + 1)" in str(series(Weight(n, k, lam, 1), 1))
    assert len(str(series(log(G), 3))) < 2000


def test_a_series_is_a_plain_sum():
    found, plain = series(Variance(log(P)), 1), a / n + sp.Order(n**-2, (n, oo))
    assert found == plain
    assert plain == found
    assert hash(found) == hash(plain)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    assert (found - a / n).is_Order
    assert found.removeO().subs({a: 2, n: 8}) == Rational(1, 4)


def test_bare_symbols_and_floats_mean_what_they_seem_to():
    size, killed, level, tilt = sp.symbols("n k a t")
    found = series(log(Gamma(size, killed, tilt / size, level)), 0)
    assert found.removeO() == -level * tilt
    assert found.getO().variables == (size,)
    assert series(Root(n, n ** (1 / 3), 0.5, 1)) == series(
        Root(n, n ** Rational(1, 3), Rational(1, 2), 1)
    )


@pytest.mark.parametrize("order", [0, 3])
def test_the_four_expansions_agree_with_the_series(order):
    pairs = {
        symbolic.log_laplace_expansion: log(G),
        symbolic.root_expansion: Root(n, k, lam, 1) / n,
        symbolic.weight_expansion: Weight(n, k, lam, 1),
        symbolic.variance_expansion: Variance(P) / p**2,
    }
    for expansion, term in pairs.items():
        sums = sum(e for e in sp.Add.make_args(series(term, order)) if not e.is_Order)
        assert sp.expand(expansion(order) - sums) == 0


def test_an_expansion_warns_of_a_k_that_moves():
    with pytest.warns(UserWarning, match="asymptotics.series"):
        symbolic.log_laplace_expansion(1, k=sqrt(n))


@pytest.mark.parametrize(
    ("term", "value"),
    [
        (log(G) / n, a * (exp(-lam) - 1)),
        (log(Gamma(n, floor(log(n)), lam, a)) / n, a * (exp(-lam) - 1)),
        (log(Gamma(n**4, n**3, lam, a)) / n**4, a * (exp(-lam) - 1)),
        (n * Variance(Estimate(n, floor(sqrt(n)), a)), a * exp(-2 * a)),
        (Mean(Estimate(n, n - 1, a)), exp(-a)),
        (Gamma(n, k, c, a), 0),
        (Gamma(n, k, -c, a) / n**9, oo),
        (Gamma(n, k, c / n, log(n)), 0),
        (Variance(Estimate(n, k, c * n)) * exp(2 * c * n), exp(c) - 1),
        (n**3 * Variance(Estimate(n, k, log(n))) / log(n), 1),
        (Mean(M) / log(n) ** 5, oo),
        (sp.Abs(Mean(log(P))) + sp.Max(Mean(M), 1) / n, 2 * a),
        ((1 + 1 / n) ** Mean(M), E**a),
        (Mean(P) - p, 0),
        (log(Gamma(n, k, 1 + 1 / log(n), a)) / n, a * (1 / E - 1)),
        (exp(1 / log(n)), 1),
        (log(Gamma(n, 2, 1 / log(log(n)), a)) / n, 0),
        (n * Variance(Estimate(10, 3, 1)), oo),
        (1e-20 * Mean(P), exp(-a) / 10**20),
    ],
)
def test_limits(term, value):
    found = limit(term)
    assert found == value or sp.simplify(found - value) == 0


def test_a_result_names_the_values_that_it_leaves_out():
    gap = n**2 * (Variance(P) - Variance(Estimate(n, 1, a)))
    found = limit(gap / (gap + 1 / n))
    assert found.subs(k, 2) == 1
    assert found.subs(k, 1) is sp.nan
    assert limit((gap / (gap + 1 / n)).subs(k, 1)) == 0
    with pytest.warns(UserWarning, match="only where a − x > 0"):
        series(log(Gamma(n, k, lam, a, x)))


@pytest.mark.parametrize(
    ("term", "why"),
    [
        (log(Gamma(n, sqrt(n), 1, a)), "other roots.*All that is known is a"),
        (Gamma(n, sqrt(n), 1, a), "other roots"),
        (Mean(Iterations(n, k, 1 / n)), "other roots"),
        (Weight(n, sqrt(n), 1, 1), "no power series"),
        (log(Gamma(2 * n, n, 1, a)), "rates.proportional"),
        (Gamma(n, k, n, a), "finite value"),
        (Gamma(n, k, log(n), a), "finite value"),
        (Gamma(5, 2, 1 / n, a), "grows like no power"),
        (Gamma(n, Rational(1, 2), 1, a), "whole number"),
        (Gamma(n, k, 1, -a), "must be positive"),
        (Gamma(n, n**c, 1, a), "numbers for their exponents"),
        (Root(n, k, lam, 2), "no series of"),
        (Prob(p < P), "no series of"),
        (Mean(sqrt(M)), "whole powers"),
        (Mean(P * Estimate(n, 1, a)), "two runs"),
        (P, "is random"),
        (Mean(Estimate(n, 2 * n, a)), "negative"),
        (Gamma(n, 1 + 1 / n, 1, a), "whole number"),
        (log(-c) / n, "real|positive"),
        (sp.Sum(n, (n, 1, 5)) / n, "bind"),
        (log(-G), "must be positive"),
        (1 / (Mean(P) - p), "is 0"),
        (1 / (G - Gamma(n, k, s, a)), "which|whether"),
        (1 / (sqrt(n) - floor(sqrt(n))), "wavers"),
        (Rate(2, Rational(1, 2)) / n, "not finite"),
        ("n", "SymPy expression"),
    ],
)
def test_where_there_is_no_series_the_error_says_why(term, why):
    with pytest.raises(ParameterError, match=why):
        series(term)


@pytest.mark.parametrize(
    ("term", "why"),
    [
        (G, "sign of"),
        (n ** sp.Symbol("alpha", positive=True) * Variance(P), "sign of"),
        ((sp.Symbol("m") + 1) * n, "sign of"),
        (n * (k - 1) + Mean(P), "sign of"),
        (sqrt(n) - floor(sqrt(n)), "wavers"),
        (log(Gamma(n, sqrt(n), 1, a)) + a * Root(n, sqrt(n), 1, 1), "other roots"),
    ],
)
def test_where_there_is_no_limit_the_error_says_why(term, why):
    with pytest.raises(ParameterError, match=why):
        limit(term)


def test_work_past_a_limit_is_refused():
    for term, order in ((G, 13), (Mean(M**13), 0), (log(Gamma(n, n**0.49, 1, 1)), 2)):
        with pytest.raises(LimitError):
            series(term, order)


NAMED = [
    G,
    symbolic.Theta(n, k, lam, a),
    Root(n, k, lam, 1),
    Weight(n, k, lam, 1),
    symbolic.Mass(n, k, a, 3),
    Mean(M),
    Variance(P),
    Prob(p < P),
    Rate(1 / n, p),
    symbolic.CrudeRate(1 + 1 / n, p),
    G.diff(lam),
]


@pytest.mark.parametrize("term", NAMED, ids=str)
def test_sympy_is_not_left_to_guess(term):
    for each in (term, log(term) / n, sp.Piecewise((1, term > 1), (0, True)), floor(term)):
        for call in (sp.limit, lambda *e: sp.Limit(*e).doit(), sp.series):
            with pytest.raises(PrecisionError, match="asymptotics"):
                call(each, n, oo)


def test_sympy_does_not_guess_by_a_side_route():
    with pytest.raises(PrecisionError):
        sp.limit(sp.Subs(G, n, c), c, oo)
    with pytest.raises(PrecisionError):
        floor(G).nseries(lam)


def test_sympy_still_takes_a_named_constant_as_one():
    assert sp.limit(Rate(y, p) + Gamma(5, 2, lam, a) / n, n, oo) == Rate(y, p)
    assert math.isclose(sp.limit(Mean(Estimate(5, 2, 1)) * n / (n + 1), n, oo).evalf(), 1 / math.e)


def test_a_mean_has_no_chain_rule():
    for term in (Mean(P**s), Variance(s * P), Prob(s < P)):
        assert term.diff(s).doit() == sp.Derivative(term, s)
