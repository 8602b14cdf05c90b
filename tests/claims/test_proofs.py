"""Conjectures in the words of AMS: which are proved, from what, and what is said of the rest."""

import pytest
import sympy as sp
from scipy import stats
from sympy import Abs, Eq, Implies, Limit, Rational, exp, floor, log, oo, sqrt

from amsproof import EstimatorLaw, ParameterError, rates
from amsproof.claims import Grade, Verdict, check
from amsproof.symbolic import (
    Corrector,
    Count,
    CrudeRate,
    Estimate,
    Gamma,
    Iterations,
    Mean,
    Prob,
    Rate,
    Variance,
    a,
    k,
    lam,
    n,
    p,
    y,
)

P, M, J, C = (each(n, k, a) for each in (Estimate, Count, Iterations, Corrector))
s, t = sp.symbols("s t", positive=True)


def lim(term):
    return Limit(term, n, oo)


# Each true statement, with a near miss that must not get through by the same proof.
PAIRS = {
    "unbiased": (Eq(Mean(P), p), Eq(Mean(P**2), p**2)),
    "least variance": (Variance(P) >= a * p**2 / n, Variance(P) >= 2 * a * p**2 / n),
    "most variance": tuple(
        Implies(2 * k <= n, Variance(P) <= p**2 * (exp(c * a / n) - 1)) for c in (2, 1)
    ),
    "Padé": tuple(
        Implies(a <= c * n, Variance(Estimate(n, 1, a)) <= 2 * a * p**2 / n) for c in (1, 2)
    ),
    "Jensen": (Mean(log(P)) <= -a, Mean(log(P)) >= -a),
    "a power": (Implies(s >= 1, Mean(P**s) >= p**s), Mean(P**s) >= p**s),
    "Lyapunov": (Mean(P**2) ** 2 <= Mean(P) * Mean(P**3), Mean(P**2) ** 2 <= Mean(P) * Mean(P**4)),
    "each outcome": (k * Mean(J) <= Mean(M), Eq(k * Mean(J), Mean(M))),
    "Markov": (Prob(10 * p <= P) <= Rational(1, 10), Prob(p <= P) <= Rational(1, 2)),
    "Chebyshev": tuple(Prob(2 * p <= P) <= (exp(a / (n - k + 1)) - 1) / c for c in (1, 20)),
    "every run": (Eq(M, k * J + n * (1 - C)), Eq(M, k * J)),
    "some runs": (Implies(J >= 1, P < 1), Implies(M >= 0, P < 1)),
    "work": (Mean(M) <= n * a, Mean(M) >= n * a),
    "the corrector": (Eq(lim(Mean(C)), 1), Eq(Mean(C), 1)),
    "the weak law": tuple(Eq(lim(Prob(Abs(P - p) > s)), c) for c in (0, 1)),
    "k moves": tuple(
        Eq(lim(n * Variance(Estimate(n, floor(killed), a))), a * p**2)
        for killed in (n ** Rational(1, 3), n / 2)
    ),
    "λ moves": tuple(
        Eq(lim(log(Gamma(n, k, lam / sqrt(n), a)) + a * lam * sqrt(n)), a * lam**2 / c)
        for c in (2, 1)
    ),
    "a moves": tuple(
        Eq(lim(Mean(Estimate(n, k, level) ** 2) * exp(2 * level)), 1) for level in (sqrt(n), n)
    ),
    "rates": tuple(Implies((y > 0) & (y < 1), Rate(y, p) >= c * CrudeRate(y, p)) for c in (1, 2)),
}


@pytest.mark.parametrize("name", PAIRS)
def test_a_true_one_is_proved_and_its_near_miss_refuted(name):
    true, false = map(check, PAIRS[name])
    assert (true.verdict, true.grade) == (Verdict.HOLDS, Grade.SYMBOLIC)
    assert true.proof
    assert true.points
    assert true.obligation is None
    assert false.verdict is Verdict.FAILS
    assert not false.proof


def test_a_proof_names_its_claims_and_inherits_their_argued_steps():
    found = check(Variance(P) >= a * p**2 / n)
    assert list(found.uses) == ["two-sided-bound"]
    assert len(found.argued) == 1
    assert found.proof.startswith("uses two-sided-bound: ")
    assert "by two-sided-bound" in str(found)
    assert not check(Mean(P**3) <= Mean(P**2)).argued


RISES = Implies(k + 1 < n, Variance(Estimate(n, k + 1, a)) >= Variance(P))


def test_a_result_is_as_weak_as_the_lemmas_that_it_needed():
    lemma = check(RISES)
    assert lemma.grade is Grade.NUMERIC
    assert not lemma.proof
    twice = Implies(k + 2 < n, Variance(Estimate(n, k + 2, a)) >= Variance(P))
    found = check(twice, using=[lemma])
    assert found.grade is Grade.NUMERIC
    assert "lemma 1" in found.uses
    assert found.proof
    spare = check(Eq(Mean(P), p), using=[lemma])
    assert spare.grade is Grade.SYMBOLIC
    assert "lemma 1" not in spare.uses


def test_lemmas_chain_and_a_spare_one_is_not_cited():
    def series(z, terms):
        return sum(z**i / sp.factorial(i) for i in range(terms + 1))

    four, spare = check(exp(t) >= series(t, 4)), check(exp(t) >= 1 + t)
    five = check(exp(t) >= series(t, 5), using=[four, spare])
    assert five.grade is Grade.SYMBOLIC
    assert [each for each in five.uses if "lemma" in each] == ["lemma 1"]


def test_the_obligation_is_a_lemma_that_finishes_the_proof():
    goal = Variance(Estimate(n, 1, a)) >= p**2 * sp.erf(a / n) / 2
    stuck = check(goal)
    assert stuck.grade is Grade.NUMERIC
    assert "it remains to show" in str(stuck)
    assert not stuck.obligation.has(Estimate)
    assert "lemma 1" in check(goal, using=[check(stuck.obligation)]).uses


@pytest.mark.parametrize(
    ("using", "cause"),
    [(["no-such-claim"], "no-such-claim"), ([a > 1], "Check a relation first"), (3, "must list")],
)
def test_what_is_no_lemma_is_refused(using, cause):
    with pytest.raises(ParameterError, match=cause):
        check(Eq(Mean(P), p), using=using)


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        (Prob(P), "takes a relation"),
        (Mean(P * Estimate(n, 1, a)), "two runs"),
        (lim(P), "different runs"),
    ],
)
def test_a_misused_operator_is_named(term, cause):
    with pytest.raises(ParameterError, match=cause):
        check(term <= 1)


def test_a_relation_between_numbers_is_tested_and_not_decided_as_typed():
    found = check(Variance(Count(100, 99, 5)) <= 500)
    assert found.verdict is Verdict.FAILS
    assert f"{EstimatorLaw(100, 99, a=5).count.var():.6g}" in found.scope


def test_a_mean_is_not_cut_off_before_its_term_starts():
    excess = Mean(sp.Max(Count(100, 1, 1) - 130, 0, evaluate=False))  # of a Poisson count
    true = stats.poisson(100).expect(lambda m: m - 130, lb=130, ub=400)
    assert check(Abs(excess - Rational(str(true))) < Rational(1, 10**9))
    assert check(Prob(Eq(Count(100, 1, 1), 130)) < Rational(1, 10**4)).verdict is Verdict.FAILS
    assert check(Eq(Prob(C > 1), 0))
    late = Mean(1 + exp(5 * Count(2, 1, 1) - 250))  # its terms peak near the count 300
    assert check(Abs(late / (1 + exp(2 * (exp(5) - 1) - 250)) - 1) < Rational(1, 10**6))
    assert check(Mean(1 - log(Corrector(3, 2, 1)) * exp(5 * Count(3, 2, 1) - 250)) > 10**47)
    rarely = floor(1 / (1 + (6 - 7 * Corrector(7, 6, 1)) ** 2))  # 0 at five counts in six
    assert check(Mean(1 + rarely * exp(5 * Count(7, 6, 1) - 500)) > 2).verdict is not Verdict.FAILS
    peak = exp(-(10**4) * (6 - 7 * Corrector(7, 6, 1)) ** 2)
    found = check(Mean(1 + peak * exp(5 * Count(7, 6, 1) - 500)) < 2)
    assert "is 1.714" in found.scope  # 1.7146e47, by a matrix exponential


def test_a_refuted_lemma_is_refused():
    with pytest.raises(ParameterError, match="does not hold"):
        check(Eq(Mean(P), p), using=[check(Mean(M) >= n * a)])


@pytest.mark.parametrize(
    "goal",
    [
        Implies(n >= 100, exp(a / n) - 1 <= 2 * a / n),
        exp(-a) >= exp(-(10**5)),
        Gamma(n, k, lam, a) >= exp(-(10**6)),
        Implies(k > 5000, Mean(M) >= n * a),
        Implies(4 * k <= 3 * n, Mean(P**2) <= p**2 * exp(2 * a / n)),  # from n = 16, a = 10 or so
        log(n) <= 20,
        log(a) >= -20,
        Abs(log(a) - Rational(1234, 1000)) + exp(-a) / 10**4 >= Rational(1, 10**4),  # a narrow dip
    ],
    ids=str,
)
def test_the_search_goes_far_and_descends(goal):
    assert check(goal).verdict is Verdict.FAILS


def test_an_edge_too_small_to_write_down_is_passed_over():
    assert check(Implies(y > exp(-a), sp.erf(y) <= 2 * y)).grade is Grade.NUMERIC


def test_numeric_gives_the_ranges_of_its_points():
    found = check(sp.erf(a) <= 2 * a)
    low, high = (f(point[a] for point in found.points) for f in (min, max))
    assert found.grade is Grade.NUMERIC
    assert low <= 1e-9
    assert high >= 1e6
    assert "with a from 1e−9 to 1e6" in found.scope


def test_the_words_have_the_values_of_the_library():
    at, law = {n: 10, k: 3, a: 2}, EstimatorLaw(10, 3, a=2)

    def value(term):
        return float(term.subs(at).evalf())

    assert value(Mean(P)) == pytest.approx(float(exp(-2)), rel=1e-13)
    assert value(Variance(P)) == pytest.approx(law.var(), rel=1e-10)
    assert value(Prob(Rational(1, 11) >= P)) == pytest.approx(law.cdf(1 / 11), rel=1e-10)
    half, third = Rational(1, 2), Rational(1, 3)
    assert value(Rate(half, third)) == pytest.approx(rates.ams(1 / 2, 1 / 3), rel=1e-12)
    assert value(CrudeRate(half, third)) == pytest.approx(rates.crude(1 / 2, 1 / 3), rel=1e-12)


X, N = sp.symbols("X n")


@pytest.mark.parametrize(
    "goal",
    [Eq(log(exp(X)) / X, 1), Eq(sqrt(X**2) / Abs(X), 1), Eq(sp.re((-1) ** (N / 2)), 0)],
    ids=str,
)
def test_giving_bare_symbols_their_meaning_simplifies_nothing(goal):
    assert check(goal).verdict is Verdict.FAILS


def test_p_follows_a_into_a_limit_and_hides_no_pole():
    assert check(Eq((log(p) + 1) / (1 - a), 1)).counterexample == {a: 1}
    assert check(Eq(Limit(Mean(P) / p, a, oo), 1)).grade is Grade.SYMBOLIC
    assert check(Eq(Limit(a * p, p, 0), 0)).grade is Grade.SYMBOLIC
    assert check(Eq(Limit(a, p, 0), a, evaluate=False)).verdict is Verdict.FAILS
    assert check(Eq(sp.Symbol("p"), exp(-sp.Symbol("a")))).grade is Grade.SYMBOLIC
    with pytest.raises(ParameterError, match="outside"):
        check(Limit(a, p, 2) > 0)
    with pytest.raises(ParameterError, match="both be moved"):
        check(Eq(Limit(a, p, 0), Limit(p, a, oo)))


@pytest.mark.parametrize(
    ("kind", "sign"),
    [
        ("positive", ">"),
        ("negative", "<"),
        ("nonnegative", ">="),
        ("nonpositive", "<="),
        ("nonzero", "!="),
    ],
)
def test_a_symbol_that_may_be_infinite_keeps_its_sign(kind, sign):
    e = sp.Symbol("e", **{f"extended_{kind}": True})
    assert check(sp.Rel(e, 0, sign, evaluate=False)).verdict is not Verdict.FAILS
    assert check(sp.Rel(e, 0, sign, evaluate=False).negated).verdict is Verdict.FAILS


def test_a_mean_may_cap_an_infinite_term():
    capped = sp.Min(Rate(2, Rational(1, 2)) * (Estimate(3, 1, 1) + 1), 2, evaluate=False)
    assert check(Eq(Mean(capped), 2)).verdict is not Verdict.FAILS


def test_a_finer_limit_comes_from_the_series():
    gap = n**2 * (Variance(P) - Variance(Estimate(n, 1, a)))
    step = log(Gamma(n, 2, lam, a)) - log(Gamma(n, 1, lam, a))
    for term, value, claim in (
        (gap, a * (k - 1) * p**2 / 2, "variance-expansion"),
        (step, a * (1 - exp(-lam) - lam * exp(-lam)) / 2, "expansion"),
    ):
        found = check(Eq(Limit(term, n, oo), value))
        assert (found.grade, found.uses) == ("symbolic", (claim,))
        assert not check(Eq(Limit(term, n, oo), value + a))
