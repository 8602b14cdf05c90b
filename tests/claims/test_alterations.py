"""The checks can fail: on altered goals, and on a library with a fault in it."""

import random
from dataclasses import replace

import pytest
import sympy as sp

from amsproof.claims import CLAIMS, Settings
from amsproof.claims.alterations import alterations
from amsproof.claims.runner import examine_altered
from amsproof.logic.terms.chance import Prob
from amsproof.logic.terms.named import Nth
from amsproof.symbolic import Gamma, a, k, lam, n, ode, order_statistics, x
from amsproof.symbolic.rate_functions import Rate
from amsproof.symbolic.symbols import N, epsilon, l, m, p, t

QUICK = Settings(max_k=3, digits=15)
BY_ID = {each.id: each for each in CLAIMS}


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda each: each.id)
def test_a_seeded_sample_of_alterations(claim):
    every = [
        (place, *altered)
        for place, goal in enumerate(claim.final_goals)
        for altered in alterations(goal)
    ]
    found = examine_altered(claim, QUICK, *random.Random(claim.id).choice(every))
    assert not found.is_fault, found


def changed(name, place, left=None, right=None):
    """A claim's verdict once the sides of one goal are put through these functions."""
    goals = list(BY_ID[name].final_goals)
    goal = goals[place]
    condition, relation = goal.args if isinstance(goal, sp.Implies) else (sp.true, goal)
    sides = [(f or sp.S)(side) for f, side in zip((left, right), relation.args, strict=True)]
    goals[place] = sp.Implies(condition, relation.func(*sides, evaluate=False), evaluate=False)
    return BY_ID[name].examine(goals=goals)


def only_slowly(total):
    return sp.Sum(1 / (n + 1), *total.limits)


@pytest.mark.parametrize(
    ("name", "place", "left", "right"),
    [
        ("almost-sure", 0, only_slowly, None),
        ("eq-8", 0, None, lambda _: -Rate(p + epsilon, p)),
        ("reduction", 0, lambda e: Prob(5 + e.args[0].lhs > t), None),
        ("unbiased", 0, None, lambda _: sp.S.Zero),
        ("unbiased", 0, lambda mean: 2 * mean, None),
        ("eq-29", 1, None, lambda bound: bound - 100 / N),
        ("fixed-levels-deviation", 0, None, lambda bound: bound + 100 / N),
        ("ties-unbiased", 0, None, lambda mean: mean * sp.Rational(105, 100)),
        ("theta-homogeneous", 0, lambda e: Nth(e.args[0], sp.Min(k, 6)), None),
        ("prop-5.2", 0, None, lambda e: e * (1 + sp.binomial(k, 7))),
        ("prop-5.3", 0, None, lambda e: e.subs(k, sp.Min(k, 6))),
        ("lemma-5.4", 0, None, lambda e: e * (1 + sp.binomial(k, 7))),
        ("eq-34", 0, None, lambda _: sp.Integer(42)),
        ("workload", 0, None, lambda e: e * k),
        ("eq-21", 0, None, lambda _: 1 / k),
    ],
)
def test_false_statements_are_refuted_at_a_point(name, place, left, right):
    found = changed(name, place, left, right)
    assert (found.verdict, found.error) == ("fails", None)


@pytest.mark.parametrize("name", ["theorem-3.1", "eq-11", "prop-5.3", "eq-20", "expansion"])
@pytest.mark.parametrize(
    "extra", [sp.floor(k / 10**7), sp.Rational(1, 10**200)], ids=["huge k", "tiny"]
)
def test_what_no_point_shows_is_still_not_derived(name, extra):
    assert changed(name, 0, right=lambda side: side + extra).verdict != "holds"


def test_other_goals_hold_if_they_follow():
    claim = BY_ID["prop-3.2"]
    assert claim.examine(QUICK, goals=claim.goals[3:1:-1]).verdict == "holds"
    assert claim.examine(QUICK, goals=[Rate(p, p) < 1]).verdict == "holds"
    true_but_elsewhere = sp.Eq(Gamma(n, k, 1 / n, a), sp.exp(-a))
    assert claim.examine(QUICK, goals=[true_but_elsewhere]).verdict == "undecided"


def test_a_derivation_that_skips_a_goal_leaves_it_undecided():
    claim = BY_ID["eq-34"]
    assert replace(claim, derive=lambda d, *goals: None).examine(QUICK).verdict == "undecided"


def test_a_false_argued_step_is_caught():
    claim, true = BY_ID["eq-34"], BY_ID["eq-34"].derive

    def derive(d, *goals):
        d.argue("It is plain.", sp.Eq(Gamma(n, k, lam, a, x), 1))
        true(d, *goals)

    assert replace(claim, derive=derive).examine(QUICK).verdict == "undecided"


@pytest.mark.parametrize("goals", [[], [True], [l + m], ["n > 0"]])
def test_goals_must_be_relations(goals):
    with pytest.raises(ValueError, match="goal"):
        BY_ID["eq-34"].examine(goals=goals)


def without_weights(k, *_):
    return 1 - order_statistics.distribution(k).subs(order_statistics.y, a)


TRUE_POLYNOMIAL, TRUE_DENSITY = ode.characteristic_polynomial, order_statistics.density


@pytest.mark.parametrize(
    ("module", "name", "fault", "red"),
    [
        (order_statistics, "theta", without_weights, "eq-14"),
        (order_statistics, "theta_term", lambda l, F, *_: F(l) - F(l + 1), "eq-14"),
        (order_statistics, "density", lambda k: TRUE_DENSITY(k) * k, "def-5.1"),
        (ode, "next_r", lambda q, before, here: before + q * here, "eq-32"),
        (ode, "next_mu", lambda q, mu: q * mu, "eq-32"),
        (ode, "next_mu", lambda q, mu: q * mu, "prop-5.3"),
        (ode, "characteristic_polynomial", lambda k: TRUE_POLYNOMIAL(k) + 1, "eq-17"),
        (ode, "characteristic_polynomial", lambda k: TRUE_POLYNOMIAL(k) + 1, "eq-20"),
    ],
)
def test_a_fault_in_the_library_turns_its_claim_red(module, name, fault, red, monkeypatch):
    from amsproof.logic.values import evaluation
    from amsproof.symbolic import functions

    claim = BY_ID[red]
    monkeypatch.setattr(module, name, fault)
    for cached in (functions._kept, evaluation._rules):
        cached.cache_clear()
    try:
        found = claim.examine(QUICK, goals=claim.final_goals)
    finally:
        for cached in (functions._kept, evaluation._rules):
            cached.cache_clear()
    assert (found.verdict != "holds", found.error) == (True, None)
