"""The working as a reader gets it, and the claims in numbers."""

import re

import pytest

from amsproof import claims
from amsproof.claims import reading
from amsproof.logic.terms.printing import latex, text


def steps_of(verified):
    return [(name, e) for name, each in verified.items() for e in reading.steps(name, each.final)]


def test_no_formula_of_the_working_has_identical_sides(verified):
    lines = [e for _, step in steps_of(verified) for e in (*step.obligations, *step.conclusions)]
    assert len(lines) > 500
    assert [e.text for e in lines if re.fullmatch(r"(.+) [=≤≥] \1", e.text)] == []


def test_a_step_shows_its_premises_and_only_names_a_goal(verified):
    steps = [step for name, step in steps_of(verified) if name == "prop-5.3"]
    assert any("(31)" in line.label and line.latex for step in steps for line in step.premises)
    goals = [line for step in steps for line in step.conclusions if line.part.startswith("goal")]
    assert [(line.part, line.latex) for line in goals] == [("goal-1", ""), ("goal-2", "")]


def test_a_derivative_in_y_is_not_written_as_one_in_x(verified):
    goal = verified["def-5.1"].claim.goals[3]
    assert (text(goal)[:5], latex(goal)[:12]) == ("∂_y G", r"\partial_{y}")


@pytest.mark.parametrize(
    ("name", "n", "k"), [("eq-14", 200, 3), ("prop-5.6", 41, 40), ("def-5.1", 10**5, 3)]
)
def test_a_value_lost_to_cancellation_is_not_shown_as_0(verified, name, n, k):
    found = verified[name].at(n=n, k=k, lam=1, a=2)
    assert found
    assert not any(
        side.split()[0] == "0"
        for e in found.of(1) + found.of(2)
        for side in e.sides[::2]
        if e.sides[1:2] == ("=",)
    )


def test_claims_may_come_in_a_list():
    assert list(claims.verify(["eq-34"])) == ["eq-34"]
    with pytest.raises(TypeError, match="neither a claim"):
        claims.verify(3)
