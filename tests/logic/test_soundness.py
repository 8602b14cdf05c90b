"""Ways round the gate: SymPy's own simplifying, sorts, guards and the capture of names."""

import pytest
import sympy as sp
from sympy import I, Integral, KroneckerDelta, Limit, Rational, Sum, exp, oo
from test_theorems import PLAIN, applies, derives, lim

from amsproof.claims.paper.notation import where
from amsproof.claims.paper.ode import ByPrintedLines
from amsproof.logic.kernel import probability, theorems
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.language import StuckError
from amsproof.logic.tactics import algebra, by, cases, pointwise
from amsproof.logic.terms.chance import Indicator, Mean, RateOf
from amsproof.logic.terms.kinds import equal, relate
from amsproof.logic.terms.named import Named, Nth, Supremum
from amsproof.symbolic.rate_functions import Normal, Rate
from amsproof.symbolic.symbols import a, j, k, l, m, n, nu, p, u, x, y, z
from amsproof.symbolic.variables import Crude, Survival, Waiting

FALSE, w = relate(0, ">", 1), sp.Symbol("w", real=True)
ONE_ROW = Sum(sp.Piecewise((l, sp.Eq(j, 1)), (0, True)), (l, 0, m), (j, 1, 1))
EMPTY = Sum(1 / (1 - Indicator(relate(j, ">", 0))), (j, 1, Indicator(relate(a, "<", 0))))
PEAK = Integral(Rational(3, 2) + 10**6 * exp(-(10**10) * (z - Rational(3, 10)) ** 2), (z, 0, 1))
TURN = sp.Abs(Integral(exp(2 * sp.pi * I * z), (z, 0, 1)), evaluate=False)
SIZE, OUTCOME = sp.Symbol("size", positive=True), sp.Symbol("outcome", integer=True)
INVERSE = Limit(Mean(1 / Waiting(n, k, a, 0)), OUTCOME, -oo)


def shown(goal, tactic=PLAIN):
    return Derivation().show("", goal, tactic)


def named():
    return type("F", (Named,), {"parameters": (x,), "along": x, "notation": ("F(<x>)",) * 2})


REFUSED = {
    "a case between numbers": equal(ONE_ROW, 0),
    "1/0 on an empty range": equal(EMPTY + 1, EMPTY + 2),
    "a sign from quadrature": equal(sp.ceiling(PEAK, evaluate=False), 2),
    "a zero from quadrature": equal(Sum(KroneckerDelta(j * TURN, 0, evaluate=False), (j, 1, 1)), 0),
    "an infinite complex limit": equal(lim(Limit(x + I * Indicator(x < 0), x, oo) / n), 0),
    "a power 0": equal(Limit(sp.Pow(SIZE + 1, 0, evaluate=False), SIZE, oo), 0),
    "a symbol named as an outcome": equal(INVERSE, INVERSE),
    "two functions of one name": equal(named()(x), named()(x)),
    "a function with gaps": relate(ByPrintedLines(3, 2, 0, 1), "<", oo),
}


@pytest.mark.parametrize("name", REFUSED)
def test_algebra_refuses(name):
    assert not derives(REFUSED[name], PLAIN)


def test_their_true_neighbours_are_derived():
    assert derives(equal(ONE_ROW, Sum(l, (l, 0, m))), PLAIN)
    assert derives(equal(Supremum(-(x**2), x), Supremum(-(y**2), y)), PLAIN)
    assert derives(relate(sp.Max(*sp.symbols("x:30", real=True), 0), ">=", 0), PLAIN)


def test_a_guard_cannot_be_simplified_away():
    root = shown(relate(u**2, ">=", 0)).at({u: sp.sqrt(x)})
    with pytest.raises(StuckError):
        root.at({x: -1})


@pytest.mark.parametrize(
    ("true", "values"),
    [
        (equal(lim(nu / n), 0), {nu: oo}),
        (
            relate(u, "<", u + 1),
            {u: sp.re(lim(n + I * Indicator(relate(n, "<", 0))), evaluate=False)},
        ),
    ],
)
def test_no_symbol_becomes_infinite(true, values):
    assert not derives(FALSE, algebra(shown(true).at(values).stated))


def test_a_derivative_of_order_0_may_be_infinite():
    d = Derivation()
    goal = where(relate(m, "==", 0), Nth(Rate(2, p), m), oo)
    fact = d.show("", goal, cases(sp.Eq(m, 0), by=algebra(d.definition(Rate))))
    assert not derives(where(sp.Eq(m, 0) & (p < 1), FALSE), algebra(fact.stated))


def test_a_function_that_stands_for_any_has_no_digits():
    gap = Survival(1, 1) - Rational(1, 2)
    assert not gap.evalf().is_Number
    assert shown(relate(sp.Abs(x), ">=", 0)).at({x: gap}).statement.relation.has(sp.Abs)


def test_a_derivative_leaves_a_bound_symbol_alone():
    same = shown(equal(*(Sum(exp(c * x), (x, 0, 0)) + exp(x) for c in (1, 2))))
    with pytest.raises(StuckError):
        shown(FALSE, algebra(Derivation().differentiated(same, x, 2)))


def test_the_side_of_a_limit_is_no_symbol():
    plus = sp.Symbol("+")
    right = shown(equal(Limit(plus + Indicator(x > 0), x, 0), plus + 1))
    assert str(right.at({plus: sp.Symbol("-")}).statement.relation.lhs.args[3]) == "+"


def test_renaming_captures_nothing():
    def nested(symbol):
        end = sp.Abs(Sum(2 * Sum(symbol, (k, 1, 1)), (j, 1, 1)), evaluate=False)
        return equal(Sum(2 * Sum(1, (l, 1, end)), (m, 5, 5)), 4)

    true = algebra(Derivation().argue("", nested(j)))
    assert not derives(nested(m), by(theorems.cases(nested(j), [sp.true]), true))


def test_a_conclusion_passes_the_gate_too():
    none = Waiting(n, 0, a, 0)
    one, other = (Mean(none * Sum(each, (each, 0, 1))) for each in (j, l))
    theorem = probability.monotone_mean(relate(1 + one - other, "<=", 0), {none: w})
    assert not derives(relate(1, "<=", 0), by(theorem, PLAIN))


def test_an_empty_closure_still_needs_a_principle():
    never = relate(w**2, "<", -Rational(1, 2))
    assert not applies(lambda: probability.upper_bound(I, n, never, w, -sp.S.One))


def test_an_integral_is_not_taken_to_be_smooth():
    F, ends = named(), (-sp.S.One, sp.S.One)
    true = algebra(Derivation().argue("", where(x > -1, F(x), Integral(abs(z), (z, -1, x)))))
    formula, second = Integral(abs(z), (z, -1, w)), sp.S(2)
    assert not applies(lambda: theorems.smoothness(F(w), formula, w, ends, sp.S.Zero, second), true)


def held(function, *args):
    """The function with a j in its argument, under a sum in which j is 1: SymPy leaves it be."""
    return Sum(function(j * args[0], *args[1:], evaluate=False), (j, 1, 1))


@pytest.mark.parametrize(
    "below_1", [sp.erf(30), sp.tanh(1000), sp.cos(exp(-1000)), exp(-exp(-1000))], ids=str
)
def test_a_number_that_only_looks_like_1_is_not_1(below_1):
    assert not derives(equal(held(sp.floor, below_1), 1), PLAIN)
    assert not derives(equal(held(KroneckerDelta, below_1, 1), 1), PLAIN)


@pytest.mark.parametrize("function", [sp.erf, sp.sinh, sp.tanh, sp.sin, sp.tan])
def test_a_hidden_0_is_not_taken_for_a_number_beside_it(function):
    zero = function(sp.log(6) - sp.log(2) - sp.log(3), evaluate=False)
    assert not derives(equal(held(KroneckerDelta, zero, 0), 0), PLAIN)


def test_a_fraction_gets_no_sign_from_its_value_at_the_least_numbers():
    gap = 2 / (m + n) - 1
    assert not derives(equal(held(sp.Abs, gap), gap), PLAIN)
    instance = shown(relate(sp.Abs(u), ">=", 0)).at({u: gap})
    assert not derives(relate(gap, ">=", 0), algebra(instance))


def test_a_delta_picks_no_term_from_an_empty_range():
    only = Indicator(relate(exp(Sum(1, (l, 1, m * m + m)) / m), ">", 0))
    assert not derives(equal(Sum(KroneckerDelta(j, only, evaluate=False), (j, 1, m)), 1), PLAIN)


def test_the_bound_of_a_principle_must_be_defined():
    W, none, d = Crude(n, Rational(1, 2)), Limit(sp.sin(x), x, oo), Derivation()
    principle = algebra(d.argue("", relate(RateOf(W, n, 0), "<=", oo)))
    never = relate(w**2, "<", -1)
    assert applies(lambda: probability.upper_bound(W, n, never, w, sp.S.Zero), principle)
    assert not applies(lambda: probability.upper_bound(W, n, never, w, none), principle)


def test_a_limit_that_is_not_0_may_be_infinite():
    limit = Limit(x + I * Indicator(x < 0), x, oo)
    known = Derivation().argue("", relate(limit, "!=", 0))
    assert not derives(equal(lim(limit / n), 0), algebra(known))


def test_no_dummy_of_a_caller_is_one_of_the_kernel():
    endless = sp.Dummy("infinity", dummy_index=0, positive=True)
    assert not derives(sp.Implies(relate(endless, "<", oo), FALSE, evaluate=False), PLAIN)
    assert not derives(equal(sp.Dummy("i", dummy_index=0), I), PLAIN)
    log = sp.Dummy("log", dummy_index=0, positive=True)
    assert not derives(equal(Limit(sp.log(x) - log, x, oo), 0), PLAIN)


def test_a_floor_wavers_in_a_limit():
    root = sp.floor(sp.sqrt(n))
    assert derives(equal(lim(root / sp.sqrt(n)), 1), PLAIN)
    assert not derives(equal(lim(root - sp.sqrt(n)), 0), PLAIN)
    assert not derives(equal(lim((root**2 - n) / sp.sqrt(n)), 0), PLAIN)


HAIR = sp.log(1 + Rational(1, 10**30)) - Rational(1, 10**40)  # positive, and about 10⁻³⁰
WHOLE = sp.Symbol("J", integer=True)


@pytest.mark.parametrize("positive", [HAIR, sp.binomial(WHOLE, 3)], ids=["digits", "binomial"])
def test_sympy_lends_no_wrong_sign(positive):
    assert not positive.is_negative
    larger = sp.Max(positive * (x + 1) - positive * x, 0, evaluate=False)
    assert not derives(where(WHOLE >= 3, 2**larger, 1), PLAIN)
    root = shown(where((x > 0) & sp.Eq(w, 0), relate(sp.sqrt(x**2 + w), ">", 0)))
    assert not derives(where(WHOLE >= 3, FALSE), algebra(root.at({x: positive, w: 0})))


def test_sympy_still_compares_constants():
    assert sp.pi > 3
    assert sp.log(3) > 1 > sp.log(2) > sp.sqrt(2) - 1
    assert sp.Max(sp.E, sp.pi) == sp.pi
    assert sp.gamma(Rational(1, 3)) > 2
    assert Normal(1) < 1
    assert ((sp.sqrt(2) + 1) ** 2 - 3 - 2 * sp.sqrt(2)).is_positive is False
    assert sp.Lt(sp.log(1 + Rational(1, 10**30)), Rational(1, 10**40)) is not sp.true


@pytest.mark.parametrize("above_1", [exp(exp(-1000)), sp.sqrt(1 + Rational(1, 10**400))])
def test_a_ceiling_is_sealed_like_a_floor(above_1):
    assert not derives(equal(held(sp.ceiling, above_1), 1), PLAIN)


def test_the_mean_of_an_unknown_function_may_be_complex():
    assert not derives(equal(held(sp.im, Mean(sp.Function("f")(j))), 0), PLAIN)


def test_no_constant_gets_round_its_ball():
    speck = (sp.sqrt(1 + Rational(1, 10**400)) - 1) ** 3
    twice = sp.Max(speck, 0, evaluate=False) + sp.Max(2 * speck, 0, evaluate=False)
    assert not derives(equal(held(sp.sin, twice), 0), PLAIN)
    turned = sp.log(1 + sp.pi / 10**30) + sp.re(exp(I * (1 + sp.pi)), evaluate=False) / 10**40
    assert not derives(equal(2 ** Indicator(relate(turned, ">", 0)), 1), PLAIN)
    with_name = sp.log(1 + Rational(1, 10**30)) - exp(-(Normal(1) ** 2)) / 10**40
    assert sp.Abs(with_name) != -with_name  # and SymPy keeps that answer
    root = shown(where((x > 0) & sp.Eq(w, 0), relate(sp.sqrt(x**2 + w), ">", 0)))
    assert not derives(FALSE, algebra(root.at({x: with_name, w: 0})))


def test_no_floor_is_taken_from_wrong_digits():
    ten = 10**31 * sp.log(1 + Rational(1, 10**30))  # just below 10, and 0 to SymPy's digits
    root = shown(where(x > 0, relate(sp.sqrt(x**3), ">", 0))).at({x: ten - sp.pi})
    assert not derives(where(relate(ten - sp.pi, ">", 0), FALSE), algebra(root))
    larger = sp.Max(
        sp.floor(sp.pi, evaluate=False), (ten + sp.S.Half) * (1 + sp.pi / 100), evaluate=False
    )
    assert not derives(equal(lim(larger + 1 / n), 3), PLAIN)
    assert (sp.floor(10 * sp.pi), sp.ceiling(sp.log(8) / sp.log(2))) == (31, 3)


def test_only_what_is_defined_leaves_a_range_that_may_be_empty():
    odd = 2 * WHOLE + 1
    for term in (
        sp.log(odd),
        2 * sp.log(sp.sqrt(odd)),
        exp(sp.log(sp.log(odd + 1)), evaluate=False),
    ):
        goal = relate(odd * exp(Sum(term, (j, 0, WHOLE))), ">", 0)
        assert not derives(where(WHOLE >= -1, goal), PLAIN)
    assert derives(
        where(WHOLE >= -1, Sum(sp.log(a), (j, 0, WHOLE)), (WHOLE + 1) * sp.log(a)), PLAIN
    )


def test_a_sum_left_unevaluated_is_added_up():
    assert derives(equal(sp.Add(0, 0, evaluate=False), 0), PLAIN)


def test_an_index_does_not_leave_its_range_inside_an_atom():
    e = Integral(exp(x / ((sp.sqrt(x) + 1) * (sp.sqrt(x) - 1) + 1)), (x, 1, 2))
    assert not derives(relate(x * (e - 1), ">=", 0), PLAIN)


def test_no_symbol_has_two_roles_in_a_theorem():
    zero, one = sp.S.Zero, sp.S.One
    true = algebra(Derivation().argue("", equal(RateOf(one, x, 1), 0)))
    alike = pointwise(PLAIN)
    theorem = probability.same_law(zero, one, x, x, one, zero, [x > 1])
    with pytest.raises(StuckError, match="two roles"):
        shown(theorem.conclusion, by(theorem, alike, true, side=PLAIN))


def test_a_derivative_keeps_both_its_sides():
    def slope(term):
        return sp.Derivative(Mean(term), x)

    t, true = sp.Symbol("t", nonnegative=True), Derivation().argue("", equal(slope(x), 1))
    at_t = cases(sp.Eq(x, t), by=algebra(true))
    assert not derives(where(sp.Eq(x, t), slope(sp.Abs(x)), 1), at_t)
    assert derives(equal(slope(x), 1), algebra(true))


def test_infinity_is_not_multiplied_out():
    for endless in (oo, Rate(2, Rational(1, 2))):
        one, other = (exp(Indicator(relate(endless * (y + c), ">", 0))) for c in (1, 2))
        rate = algebra(Derivation().definition(Rate))
        assert not derives(where((y > -2) & (y < -1), one, other), rate)


@pytest.mark.parametrize(
    "endless", [sp.Max(Rate(2, Rational(1, 2)), 1), sp.Symbol("e", extended_positive=True)], ids=str
)
def test_an_event_has_no_infinite_side(endless):
    for other, sign in ((oo, "<"), (endless, ">")):
        assert not derives(equal(2 ** Indicator(relate(endless * (a + 1), sign, other)), 2), PLAIN)
