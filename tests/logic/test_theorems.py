"""Each theorem derives a true statement, and refuses false ones, with no test at points."""

import inspect
from dataclasses import astuple, replace

import pytest
import sympy as sp
from sympy import I, Integral, KroneckerDelta, Limit, Sum, exp, log, oo

from amsproof.claims.paper.notation import each_run, where
from amsproof.logic import tactics
from amsproof.logic.kernel import probability, theorems
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.goals import Tactic
from amsproof.logic.kernel.language import StuckError
from amsproof.logic.tactics import algebra, by, cases, from_slope, induction, pointwise, squeeze
from amsproof.logic.terms.chance import Mean, Prob, RateOf
from amsproof.logic.terms.kinds import equal, relate
from amsproof.logic.terms.named import LimInf, LimSup, Nth, Supremum
from amsproof.symbolic import theorems as papers
from amsproof.symbolic.functions import Characteristic, Root, Theta
from amsproof.symbolic.rate_functions import AMS_FORMULA, CrudeRate, Rate
from amsproof.symbolic.symbols import UNDERSTOOD, a, i, j, k, l, lam, m, n, nu, p, u, x, y, z
from amsproof.symbolic.variables import Crude, Iterations

PLAIN, D = algebra(), Derivation(understood=UNDERSTOOD)
W, J, w = Crude(n, p), Iterations(n, k, a, 0), tactics.ANYWHERE
ZERO, ONE = sp.S.Zero, sp.S.One


def given(*true):
    return algebra(D.argue("", *true))


def derives(goal, tactic):
    try:
        Derivation(understood=UNDERSTOOD).show("", goal, tactic)
    except StuckError:
        return False
    return True


def applies(build, tactic=PLAIN, on=sp.true):
    """Whether a theorem, asked for just what it concludes, gives it."""
    try:
        theorem = build()
    except StuckError:
        return False
    return derives(where(on, theorem.conclusion), by(theorem, tactic))


def lim(term):
    return Limit(term, n, oo)


ONCE = Limit(sp.sin(x), x, oo)
UNDEFINED_OR_FALSE = {
    "a shifted delta": equal(Sum(KroneckerDelta(i + 1, 2), (i, 1, 10**6)), 0),
    "an inner limit that is missing": equal(lim(ONCE / n), 0),
    "an inner limit that is infinite": equal(lim(Limit(x, x, oo) / n), 0),
    "an infinite rate": equal(lim(Rate(y, p) / n), 0),
    "a cut": equal(lim(sp.sqrt(-1 - I / n)), I),
    "a factorial": where(relate(sp.factorial(x), "<", 0), x > 0),
    "ends that are not whole": equal(
        Sum(sp.cos(2 * sp.pi * z), (z, sp.S.Half, n + sp.S.Half)), n - 3
    ),
    "a divisor out of an empty sum": equal(Sum(1 / m, (j, 1, m)), 1),
    "a pole that renaming hides": equal(Limit(KroneckerDelta(m, 0) / x, m, oo), 0),
    "a pole that is not evaluated": relate(
        Sum(sp.Mul(j, 1 / j, evaluate=False), (j, 0, m)), ">", 0
    ),
    "a range that breaks its symbol": equal(Sum(sp.Abs(j * x), (j, -1, 1)), 0),
    "a whole power from the left": equal(Limit((x - 2) ** -k, x, 2, "-"), oo),
    "0 times infinity": equal(x * lim(n**2), oo * x),
    "an integral over a pole": equal(Integral(1 / x, (x, -1, 1)), 0),
    "a limit that equals itself": equal(ONCE, ONCE),
    "a branch that is undefined": where(
        sp.Piecewise((exp(-(x + x**2) / x), sp.Ne(x, 0)), (1, True)) > 0, x**2 > 0
    ),
}


@pytest.mark.parametrize("name", UNDEFINED_OR_FALSE)
def test_algebra_refuses(name):
    assert not derives(UNDEFINED_OR_FALSE[name], PLAIN)


@pytest.mark.parametrize(
    "goal",
    [
        equal(Sum(KroneckerDelta(i + 1, 2), (i, 1, 10**6)), 1),
        equal(lim(Limit(1 + 1 / x, x, oo) / n), 0),
        equal(lim(log(n) / sp.sqrt(n)), 0),
        equal(lim(exp(n) / n**7), oo),
        equal(lim(n**a / n ** (a + 1)), 0),
        equal(lim(log(1 + exp(a * n)) / n), a),
        equal(sp.sin(x) ** 2 + sp.cos(x) ** 2, 1),
        relate(sp.floor(x), ">", x - 1),
    ],
    ids=str,
)
def test_algebra_derives(goal):
    assert derives(goal, PLAIN)


def test_no_rule_hides_an_undefined_part():
    assert not derives(where(m <= 0, relate(sp.Abs(1 / m), ">=", 0)), cases(sp.Eq(m, 0), by=PLAIN))
    hidden = relate(KroneckerDelta(m, 0) / (m - 3), "<=", 0)
    assert not derives(hidden, induction(m, PLAIN, algebra))


def test_a_tactic_that_does_nothing_proves_nothing():
    assert not derives(equal(x, x), Tactic(lambda goal: None))


def test_a_theorem_gives_only_its_conclusion():
    theorem = theorems.supremum(-(x**2), x, ZERO, ZERO)
    assert derives(equal(Supremum(-(x**2), x), 0), by(theorem, PLAIN))
    assert not derives(equal(Supremum(-(x**2), x), 1), by(theorem, PLAIN))


def test_a_hypothesis_does_not_serve_another_induction():
    leaked = []
    derives(equal(m, 0), induction(m, PLAIN, lambda h: leaked.append(h) or PLAIN))
    wrong = where(m >= 1, m < 1)
    assert not derives(wrong, induction(m, PLAIN, lambda _: algebra(leaked[0].stated)))


def test_means_capture_no_bound_symbol():
    integrals = (Mean(Integral(e, (w, 0, 1))) for e in (J, w))
    assert not derives(equal(*integrals), pointwise(PLAIN))
    runs = Mean(Sum(J, (k, 1, 2)))
    assert not derives(where(n > 2, runs, 2 * Mean(J)), each_run(PLAIN))
    assert not derives(where(x > 0, relate(Mean(J), "<=", x)), from_slope(x, 0, PLAIN, PLAIN))


def test_a_limit_is_taken_where_the_theorem_takes_it():
    tail, rate = log(Prob(relate(W, ">=", 0))) / n, RATE
    assert not derives(relate(LimInf(tail, n, -oo), ">=", 1), tactics.by_atom([], PLAIN))
    far = log(Prob(relate(W, ">=", 2))) / n
    assert derives(relate(LimSup(far, n, oo), "<=", -1), tactics.upper_bound(rate))
    assert not derives(relate(LimSup(far, n, 5), "<=", -1), tactics.upper_bound(rate))


ONE_DRAW = 1 - p + p * exp(lam)
TRANSFORM = given(equal(Mean(exp(z * W)), (1 - p + p * exp(z / n)) ** n))
SCALED = algebra(TRANSFORM.facts[0].at({z: n * lam}))
RATE = algebra(D.argue("", equal(RateOf(W, n, y), CrudeRate(y, p))), D.definition(CrudeRate))
SERIES = given(equal(Sum(z**m / sp.factorial(m), (m, 0, oo)), exp(z)))
TERM = z**m / sp.factorial(m)
ROOT_N = 1 + (W - p) ** 2  # any positive variable
LOG_RATE = given(equal(RateOf(log(ROOT_N), n, 0), 0), relate(RateOf(log(ROOT_N), n, 1), ">=", 0))
STANDARD = (W - p) * sp.sqrt(n)
SPREAD = sp.sqrt(p * (1 - p))
NORMAL = given(equal(lim(log(Mean(exp(z * STANDARD)))), z**2 * p * (1 - p) / 2))
RADIUS = exp(-lam)
CHI = given(equal(lim(Characteristic(n, k, lam, n * nu) / n**k), (nu - 1) ** k - (-RADIUS) ** k))
ROWS = given(
    equal(lim(Root(n, k, lam, l) / n), papers.on_circle(RADIUS, l)),
    where(m < k, lim(Nth(Theta(n, k, lam, a, a), m) / n**m), (1 - RADIUS) ** m),
)
FORMULA, SHAPE = AMS_FORMULA.subs(y, z), algebra(D.definition(Rate))


def ode(u_, v_, c=ONE, order=ONE, start=ZERO):
    return theorems.linear_ode(u_, v_, w, m, (order, ZERO, c), start, -a)


# Each theorem with its tactic, its true instance, and instances that are false or undefined.
NEAR = papers.FirstRoot(
    lam,
    lam,
    u=exp(-lam) * (1 + ((k - 1) * (exp(lam) - 1) - k * lam) / (2 * n)),
    weight=ONE,
    paths=l * (l - k) * (exp(lam) - 1 - lam) / (2 * n),
    errors=ZERO,
)


def first_root(order=1, **changes):
    return papers.first_root(
        [sp.S(e) for e in astuple(replace(NEAR, **changes))], sp.S(order), "root"
    )


EXACT = given(
    *(
        where(sp.And(*each.conditions), each.relation)
        for each in first_root().hypotheses
        if each.label.startswith("the ")
    )
)
THEOREMS = {
    theorems.cases: (
        PLAIN,
        lambda: theorems.cases(relate(x**2, ">=", 0), [x < 0, x >= 0]),
        lambda: theorems.cases(relate(x**2, ">", 0), [x < 0, x > 0]),
        lambda: theorems.cases(relate(x**2, ">", 0), [1 / x < 0, 1 / x >= 0]),
    ),
    theorems.mean_value: (
        PLAIN,
        lambda: theorems.mean_value(exp(w), ">", ONE, w, ZERO, a, rising=True),
        lambda: theorems.mean_value(exp(w), ">", ONE, w, ZERO, -a, rising=True),
        lambda: theorems.mean_value(exp(w), ">", ONE, w, ZERO, m, rising=True),
        lambda: theorems.mean_value(sp.floor(w), "==", ZERO, w, ZERO, a, rising=True),
        lambda: theorems.mean_value(-1 / w, ">=", ONE, w, -ONE, a, rising=True),
        lambda: theorems.mean_value(a**3 - a**2, ">=", ZERO, u, ZERO, ONE, rising=True),
    ),
    theorems.squeeze: (
        PLAIN,
        lambda: theorems.squeeze(lim(sp.sin(n) / n), "==", ZERO, -1 / n, 1 / n, []),
        lambda: theorems.squeeze(lim(sp.sin(n)), "<=", ONE, None, ONE, []),
        lambda: theorems.squeeze(LimSup(sp.sin(n), n, oo), ">=", ONE, -ONE, ONE, []),
        lambda: theorems.squeeze(lim(1 + 1 / n), "==", ZERO, ZERO, ZERO, [n < k]),
        lambda: theorems.squeeze(Limit(x, x, -oo), "==", ZERO, ZERO, ZERO, [x > 0, x < 0]),
    ),
    theorems.both_limits: (
        PLAIN,
        lambda: theorems.both_limits(1 / n, n, oo, "-", ZERO),
        lambda: theorems.both_limits(sp.sin(n), n, oo, "-", ZERO),
        lambda: theorems.both_limits(1 / x, x, ZERO, "+-", oo),
    ),
    theorems.supremum: (
        PLAIN,
        lambda: theorems.supremum(-exp(x), x, -oo, ZERO),
        lambda: theorems.supremum(x * y - x**2, x, ZERO, ZERO),
        lambda: theorems.supremum(-a * x**2, x, 1 / y, ZERO),
        lambda: theorems.supremum(-((x - y) ** 2), x, x, -((x - y) ** 2)),
    ),
    theorems.termwise: (
        SERIES,
        lambda: theorems.termwise((m + 1) * z**m / sp.factorial(m + 1), TERM, m, exp(z)),
        lambda: theorems.termwise(z**m / sp.factorial(m + 1), TERM, m, exp(z)),
        lambda: theorems.termwise(TERM.subs(m, i) + KroneckerDelta(i - l, 0), TERM, i, exp(z)),
    ),
    theorems.root_test: (
        PLAIN,
        lambda: theorems.root_test(exp(-a * n), n, ONE),
        lambda: theorems.root_test(1 / n, n, ONE),
        lambda: theorems.root_test(exp(-i), i, -oo),
        lambda: theorems.root_test(exp(-n) / (n - 2) ** 2, n, ONE),
    ),
    theorems.smoothness: (
        SHAPE,
        lambda: theorems.smoothness(Rate(z, p), FORMULA, z, (ZERO, ONE), p, m),
        lambda: theorems.smoothness(Rate(z, p), FORMULA, z, (ZERO, ONE), ONE, m),
        lambda: theorems.smoothness(Rate(z, p), oo, z, (ONE, oo), 1 + a, m),
    ),
    theorems.linear_ode: (
        PLAIN,
        lambda: ode(exp(w), Sum(exp(w) / 2, (i, 1, 2))),
        lambda: ode(exp(2 * w), exp(w)),
        lambda: ode(2 * exp(w), exp(w)),
        lambda: ode(exp(w), exp(w) / 2, order=ZERO),
        lambda: ode(exp(w), Sum(exp(w), (i, 1, oo))),
    ),
    probability.monotone_mean: (
        PLAIN,
        lambda: probability.monotone_mean(relate(Mean(J**2), ">=", Mean(J)), {J: j}),
        lambda: probability.monotone_mean(relate(Mean(J), ">=", 1), {J: i}),
        lambda: probability.monotone_mean(relate(Mean(W**2), ">=", Mean(W)), {W: j}),
        lambda: probability.monotone_mean(equal(Mean(J), Mean(W)), {J: w, W: w}),
        lambda: probability.monotone_mean(equal(Mean(J), w), {J: w}),
    ),
    probability.moment: (
        TRANSFORM,
        lambda: probability.moment(W, z, (1 - p + p * exp(z / n)) ** n, 2),
        lambda: probability.moment(W, z, exp(p * z), 2),
    ),
    probability.gartner_ellis: (
        SCALED,
        lambda: probability.gartner_ellis(W, n, lam, log(ONE_DRAW), y),
        lambda: probability.gartner_ellis(W, n, lam, p * lam, y),
        lambda: probability.gartner_ellis(W, n, lam, log(ONE_DRAW), lam),
        lambda: probability.gartner_ellis(W, n, a, log(1 - p + p * exp(a)), y),
    ),
    probability.contraction: (
        LOG_RATE,
        lambda: probability.contraction(ROOT_N, n, ONE, ZERO),
        lambda: probability.contraction(ROOT_N, n, ONE, ONE),
        lambda: probability.contraction(ROOT_N, n, -ONE, ZERO),
    ),
    probability.off_the_image: (
        LOG_RATE,
        lambda: probability.off_the_image(ROOT_N, n, -a),
        lambda: probability.off_the_image(ROOT_N, n, ONE),
        lambda: probability.off_the_image(W, n, ZERO),
    ),
    probability.same_law: (
        algebra(
            RATE.facts,
            D.argue("", equal(Prob(relate(sp.Abs(W), "<=", w)), Prob(relate(W, "<=", w)))),
        ),
        lambda: probability.same_law(sp.Abs(W), W, n, w, p, ZERO, []),
        lambda: probability.same_law(2 * W, W, n, w, p, ZERO, []),
        lambda: probability.same_law(2 * W, W, n, w, p, ZERO, [relate(n, "<", 0)]),
    ),
    probability.upper_bound: (
        RATE,
        lambda: probability.upper_bound(W, n, w >= 2, w, -ONE),
        lambda: probability.upper_bound(W, n, w >= p, w, -ONE),
        lambda: probability.upper_bound(W, n, w >= 1 + 1 / n, w, -oo),
        lambda: probability.upper_bound(W, n, relate(sp.floor(w), ">", 1), w, -ONE),
    ),
    probability.lower_bound: (
        RATE,
        lambda: probability.lower_bound(W, n, w > 0, w, ZERO, p, i),
        lambda: probability.lower_bound(W, n, w >= 2, w, ZERO, p, i),
        lambda: probability.lower_bound(W, n, (w - p) ** 2 <= 0, w, ZERO, p, i),
    ),
    probability.at_least_exponential: (
        given(relate(Prob(relate(W, ">=", 1)), ">=", p**n)),
        lambda: probability.at_least_exponential(relate(W, ">=", 1), n, log(p), []),
        lambda: probability.at_least_exponential(relate(W, ">=", 1), n, ZERO, []),
        lambda: probability.at_least_exponential(relate(W, ">=", 1), n, ONE, [relate(n, "<", 0)]),
    ),
    papers.normal_limit: (
        NORMAL,
        lambda: papers.normal_limit(STANDARD, z, (ZERO, SPREAD), "<", x + 1 / n, x),
        lambda: papers.normal_limit(STANDARD, z, (ZERO, -SPREAD), "<", x, x),
        lambda: papers.normal_limit(STANDARD, z, (ZERO, SPREAD), ">", x, x),
        lambda: papers.normal_limit(STANDARD, z, (ZERO, SPREAD), "<", x + 1, x),
    ),
    papers.root_limit: (
        CHI,
        lambda: papers.root_limit(RADIUS),
        lambda: papers.root_limit(2 * RADIUS),
        lambda: papers.root_limit(RADIUS * exp(2 * sp.pi * I / k)),
    ),
    papers.distinct_roots: (
        CHI,
        lambda: papers.distinct_roots(RADIUS),
        lambda: papers.distinct_roots(ZERO),
    ),
    papers.first_root: (
        EXACT,
        lambda: first_root(),
        lambda: first_root(order=2),
        lambda: first_root(u=NEAR.u + 1 / n),
        lambda: first_root(weight=1 + lam),
        lambda: first_root(paths=NEAR.paths + l / n, u=NEAR.u * exp(-1 / n)),
        lambda: first_root(errors=l, weight=0),
        lambda: first_root(end=lam + 1),
        lambda: first_root(u=NEAR.u + (l - 1) ** 2 / n**2),
    ),
    papers.weight_limit: (
        ROWS,
        lambda: papers.weight_limit(RADIUS, KroneckerDelta(i, 1)),
        lambda: papers.weight_limit(RADIUS, 1 / k),
        lambda: papers.weight_limit(RADIUS, KroneckerDelta(i, 1) + m),
    ),
}


def test_every_theorem_has_false_statements_of_its_own():
    functions = (e for home in (theorems, probability, papers) for e in vars(home).values())
    returns = {
        e: inspect.signature(e).return_annotation for e in functions if inspect.isfunction(e)
    }
    assert {each for each, kind in returns.items() if kind is theorems.Theorem} == set(THEOREMS)


@pytest.mark.parametrize("theorem", THEOREMS, ids=lambda each: each.__name__)
def test_a_theorem_tells_a_true_instance_from_false_ones(theorem):
    tactic, true, *false = THEOREMS[theorem]
    assert applies(true, tactic)
    assert [place for place, each in enumerate(false) if applies(each, tactic)] == []


def test_a_squeeze_needs_the_limit_symbol_to_itself():
    assert not derives(where(n <= 1, Limit(1 / n, n, oo), 1), squeeze(1, 1))
