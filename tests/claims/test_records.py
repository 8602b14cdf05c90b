"""The graph, the grades and the counts agree with the record of what each step used."""

from dataclasses import replace

import pytest
import sympy as sp

from amsproof.claims import CLAIMS, Settings, check, summary, tested, working
from amsproof.laplace import closed_form
from amsproof.logic.search import trials
from amsproof.logic.tactics import algebra
from amsproof.logic.terms.kinds import equal, relate
from amsproof.logic.values import Computed, Evaluator
from amsproof.symbolic import Gamma, a, k, lam, n
from amsproof.symbolic.symbols import understood

QUICK = Settings(max_k=3, digits=15)
BY_ID = {each.id: each for each in CLAIMS}
OUTLINES = {
    "eq-29",
    "convex-order",
    "sharp-tail",
    "square-root-k",
    "proportional-rate",
    "proportional-curvature",
    "alpha-to-zero",
    "paths-variance",
}


@pytest.mark.parametrize("name", BY_ID)
def test_a_claim_uses_what_it_declares_and_every_lemma_that_it_shows(name, whole_run):
    d, reached = whole_run[1][name, tuple(BY_ID[name].final_goals)]
    used = {fact.step for fact in working.rested_on(reached.values())}
    used |= {e.step for step in d.steps if not step.facts for e in working.rested_on(step.premises)}
    assert {step.what for step in used if step.kind == "known"} == set(BY_ID[name].depends_on)
    shown = (e for e in d.steps if e.facts and e.kind in ("derived", "argued", "assumed"))
    assert [step.what for step in shown if step not in used] == []
    assert any(map(working.restates, reached.values())) == (name in OUTLINES)


def with_step(step):
    true = BY_ID["eq-34"].derive

    def derivation(d, *goals):
        step(d)
        true(d, *goals)

    return replace(BY_ID["eq-34"], derive=derivation).examine(QUICK)


def test_a_false_certified_step_is_caught():
    assert (
        with_step(lambda d: d.certified("", relate(Gamma(n, k, 1, a), "<=", 1))).verdict == "holds"
    )
    assert (
        with_step(lambda d: d.certified("", relate(Gamma(n, k, 1, a), ">", 1))).verdict
        == "undecided"
    )


def test_a_false_lemma_is_caught_even_if_the_kernel_derives_it(monkeypatch):
    monkeypatch.setattr("amsproof.logic.kernel.rewriting.Rewriter.proves", lambda *_, **__: True)
    found = with_step(lambda d: d.show("", equal(lam, a), algebra()))
    assert found.verdict == "undecided"
    assert [each.what for each in found.evidence if not each] == ["a lemma, at points"]


def test_a_bound_that_is_too_small_is_not_certified(monkeypatch):
    true = closed_form.uniform_bound
    monkeypatch.setattr(closed_form, "uniform_bound", lambda *given: true(*given) / 100)
    found = BY_ID["uniform-bound"].examine(QUICK)
    assert found.verdict == "fails"
    assert any(each.what.startswith("step 1, at points") and not each for each in found.evidence)


def test_a_goal_that_is_argued_has_the_grade_of_its_test():
    claim = BY_ID["eq-34"]

    def argued(d, *goals):
        for goal in goals:
            d.show("", goal, algebra(d.argue("It is plain.", goal)))

    for derivation in (argued, lambda d, *goals: d.argue("It is plain.", *goals)):
        found = replace(claim, derive=derivation).examine(QUICK)
        assert (found.verdict, found.grade) == ("holds", "numeric")


def test_nothing_holds_on_no_evaluated_point():
    i = sp.Symbol("i", integer=True)
    for total in (0, 1):
        found = check(equal(sp.Sum(sp.KroneckerDelta(i + 1, 2), (i, 1, 10**6)), total))
        assert (found.verdict, found.points) == ("undecided", ())


def test_the_counts_go_through_the_graph(verified):
    ends = [verified[name] for name in ("eq-34", "unbiased", "fixed-levels-deviation")]
    results = {name: verified[name] for e in ends for name in (*summary.ancestors(e), e.claim.id)}
    assert (results["unbiased"].final.argued, len(results["unbiased"].argued_in_all)) == ((), 1)
    weak = {name for name, each in results.items() if each.ok and not each.established}
    assert weak == {"eq-29", "fixed-levels-deviation"}
    plain = {name for name, each in results.items() if not each.argued_in_all}
    assert plain == {"eq-34", "eq-32", "eq-17", "eq-20", "eq-12"}
    *_, paper, every, argued = summary.verdict(results)
    assert "2 on a narrowed range" in paper
    assert "1 argued only in outline and 1 resting on a weaker claim" in every
    assert "5 rest on no argued step" in argued


def functions(kind=Computed):
    return [each for sub in kind.__subclasses__() for each in (sub, *functions(sub))]


@pytest.mark.parametrize(
    "function",
    [each for each in functions() if "rules" in vars(each) and "compute" in vars(each)],
    ids=str,
)
def test_the_equations_that_define_a_function_agree_with_its_values(function):
    for rule in function.rules():
        found = trials.at_points(understood(rule), tested.plan(QUICK), Evaluator(15), 5, enough=3)
        assert [each for each in found if each.verdict == "fails"] == []
