"""`check`, `identity` and `positive`: a user's own statements."""

import pytest
import sympy as sp
from sympy import Eq, Implies, Limit, Sum, binomial, exp, log, oo

from amsproof.claims import Settings, check, identity, positive
from amsproof.symbolic import Gamma, Mass, Root, Theta, Weight, a, density, k, l, lam, m, n, x

GAMMA = Gamma(n, k, lam, a)
L = sp.Symbol("l", integer=True, positive=True)
G, C, R = sp.Symbol("g", imaginary=True), sp.Symbol("c", complex=True), sp.Symbol("n", real=True)
T = sp.Symbol("t", positive=True)
A, B = sp.symbols("A B", commutative=False)


@pytest.mark.parametrize(
    "goal",
    [
        Eq(Gamma(n, k, 1 / n, a), exp(-a)),
        Eq(Gamma(*sp.symbols("n k"), 1 / sp.Symbol("n"), sp.Symbol("a")), exp(-sp.Symbol("a"))),
        Implies(lam >= 0, sp.Le(GAMMA, 1)),
        Eq(Limit(log(GAMMA) / n, n, oo), a * (exp(-lam) - 1)),
    ],
    ids=str,
)
def test_what_the_claims_imply_is_proved(goal):
    found = check(goal)
    assert (found.verdict, found.grade, len(found.uses)) == ("holds", "symbolic", 1)


@pytest.mark.parametrize(
    "goal",
    [
        sp.Ge(GAMMA, Theta(n, k, lam, a)),
        Eq(Sum(Weight(n, k, lam, l), (l, 1, k)), 1),
        sp.re(Root(n, k, lam, l)) >= Root(n, k, lam, 1),
        Eq(Mass(n, k, a, 0), exp(-n * a)),
        GAMMA.diff(lam) < 0,
    ],
    ids=str,
)
def test_a_true_conjecture_holds_at_its_points_and_no_further(goal):
    found = check(goal)
    assert (found.verdict, found.grade, found.counterexample) == ("holds", "numeric", None)
    assert f"{len(found.points)} points" in found.scope
    assert {1, 13} <= {point[k] for point in found.points}


def test_the_edges_are_among_the_points():
    points = check(Implies(lam >= 0, sp.Le(GAMMA, 1))).points
    assert any(each[k] == each[n] - 1 > 1 for each in points)
    assert any(each[lam] == 0 for each in points)
    assert any(each[a] < 0.01 for each in points)


@pytest.mark.parametrize(
    ("goal", "smallest"),
    [
        (Eq(Gamma(n, k, 2 / n, a), exp(-2 * a)), {k: 1, n: 2, a: 1}),
        (sp.Le(GAMMA, 1), {k: 1, n: 2, a: 1, lam: -1}),
        (Eq(GAMMA, Gamma(n, 1, lam, a)), {k: 2, n: 3, a: 1, lam: 1}),
        (Eq(Gamma(n, k, 1 / n, a), exp(-a) * (1 + binomial(k, 12))), {k: 12, n: 13, a: 1}),
        (Eq(Gamma(n, k, 1 / n, a), exp(-a) + sp.Rational(1, 10**25)), {k: 1, n: 2, a: 1}),
        (Eq(Mass(n, k, a, m), Mass(n, 1, a, m)), {k: 2, n: 3, m: 1, a: 1}),
        (Eq(Limit(log(GAMMA) / n, n, oo), a * (exp(lam) - 1)), {k: 1, a: 1, lam: 1}),
        (exp(x) > 1 + x, {x: 0}),
        (Eq(sp.floor(R), R), {R: sp.S.Half}),
        ((7 * x - 22) ** 2 > 0, {x: sp.Rational(22, 7)}),
        (k < 40, {k: 40}),
        (n**2 + n + 41 > 2 ** (n / 10), {n: 144}),
        (n**2 - 79 * n + 1601 > 42, {n: 39}),
    ],
    ids=str,
)
def test_a_false_conjecture_shrinks(goal, smallest):
    found = check(goal)
    assert (found.verdict, found.counterexample) == ("fails", smallest)


def test_only_a_derivation_earns_the_grade_symbolic():
    assert check(exp(x) >= 1 + x).grade == "symbolic"
    assert check(Eq(Limit((1 + 1 / n) ** n, n, oo), sp.E)).grade == "symbolic"
    assert check(exp(x) >= 0.5 + x).grade == "numeric"


@pytest.mark.parametrize(
    "goal",
    [
        Implies(k > n, Eq(a, 1)),
        Eq(Limit(sp.sin(n), n, oo), 0),
        Eq(sp.Function("f")(a), a),
        Gamma(n, k, 1 / n, a) > exp(-a),
        (x**2 - 2) ** 2 > 0,
        Eq(sp.conjugate(C), C),
        Eq(Limit(sp.cos(2 * sp.pi * T), T, oo), 1),
        Eq(sp.Integral(1 / sp.sqrt(T), (T, 0, 1)), 2),
        sp.Integral(1 / T, (T, 0, 1)) < 1000,
        Eq(sp.Integral(1 / x, (x, -1, 1)), 0, evaluate=False),
        sp.Lt(
            sp.Integral(1 + 10**6 * exp(-(10**10) * (3 * x - 1) ** 2), (x, 0, 1)), 2, evaluate=False
        ),
        Eq(Sum(sp.Piecewise((1, Eq(m, 500)), (0, True)), (m, 0, oo)), 1, evaluate=False),
        Eq(sp.IndexedBase("v")[k], 1),
    ],
    ids=str,
)
def test_what_cannot_be_settled_is_undecided(goal):
    assert check(goal, settings=Settings(digits=10)).verdict == "undecided"


def test_a_check_is_seeded_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    goal = Eq(Gamma(n, k, 1 / n, a), exp(-a))
    assert check(goal).points == check(goal).points != check(goal, settings=Settings(seed=1)).points
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("goal", "cause"), [(a == a, "Eq"), ("a > 0", "relation"), (Eq(A * B, B * A), "commute")]
)
def test_bad_conjectures(goal, cause):
    with pytest.raises(ValueError, match=cause):
        check(goal)


@pytest.mark.parametrize(
    ("left", "right", "verdict"),
    [
        (sp.sin(x) ** 2 + sp.cos(x) ** 2, 1, "holds"),
        (binomial(n + 1, k), binomial(n, k) + binomial(n, k - 1), "holds"),
        (density(L).diff(x), (n - L + 1) * (density(L) - density(L - 1)), "holds"),
        (1 / (x - 1) + 1, x / (x - 1), "holds"),
        ((A + B) ** 2, A**2 + A * B + B * A + B**2, "holds"),
        (1 + sp.tan(x) ** 2, 1 / sp.cos(x) ** 2, "holds"),
        (sp.Integral(x ** (a - 1), (x, 0, 1)), 1 / a, "holds"),
        (sp.Abs(G) ** 2, -(G**2), "undecided"),
        (sp.tanh(x) * sp.cosh(x), sp.sinh(x), "holds"),
        (sp.tanh(C) * sp.cosh(C), sp.sinh(C), "undecided"),
        (x**k / x, x ** (k - 1), "fails"),
        (sp.sqrt(lam**2), lam + 1, "fails"),
        (binomial(L - 2, L - 1), 0, "fails"),
        (binomial(n - k, L), binomial(n - k, n - k - L), "fails"),
        ((n**2 - 49) / (n - 7), n + 7, "fails"),
        (10**20 + 1, 1e20, "fails"),
        (log(sp.Symbol("z") ** 2), 2 * log(sp.Symbol("z")), "fails"),
        (A**k * B**k, B**k * A**k, "undecided"),
        (sp.Function("f")(a), a, "undecided"),
        (sp.nan, sp.nan, "undecided"),
    ],
    ids=str,
)
def test_identity(left, right, verdict):
    assert identity("", left, right).verdict == verdict


@pytest.mark.parametrize(
    ("term", "verdict"),
    [
        (a * exp(lam), "holds"),
        (-(G**2), "holds"),
        (-a, "fails"),
        (sp.Piecewise((1, x**2 < 10**8)), "fails"),
        (Sum(L, (L, 100, n)), "fails"),
        ((n**2 - 1) / (n - 1), "fails"),
        ((a**2 - 2) ** 2 / (a**4 - 4 * a**2 + 4), "undecided"),
        (exp(a) - 1 - a, "holds"),
    ],
    ids=str,
)
def test_positive(term, verdict):
    assert positive("", term).verdict == verdict


def test_a_float_is_never_symbolic():
    for found in (identity("", 0.5, sp.S.Half), positive("", 0.5 * a)):
        assert (found.verdict, found.grade) == ("holds", "numeric")


def test_a_relation_that_sympy_settled_says_so():
    for goal, verdict in ((exp(a) < 0, "fails"), (exp(a) > 0, "holds")):
        found = check(goal)
        assert (found.verdict, found.grade) == (verdict, "numeric")
        assert "evaluate=False" in found.scope


def test_the_scope_says_what_was_understood():
    assert check(sp.Symbol("n") >= 1).scope == "all values with whole n > 0"


def test_theta_keeps_its_digits_when_na_is_large():
    terms = (
        binomial(10**4, i)
        * (1 - exp(-3)) ** i
        * exp(-3 * (10**4 - i))
        * (1 - i / sp.S(10**4)) ** 10**4
        for i in range(5)
    )
    assert abs(Theta(10**4, 5, 1, 3).evalf(20) / sum(e.evalf(30) for e in terms) - 1) < 1e-18
