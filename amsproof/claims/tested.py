"""Tests at points: where the paper's symbols are tried, and the evidence that the trials give."""

import math
from collections.abc import Sequence

from amsproof.claims.evidence import Evidence, Grade, Settings, Verdict, counted
from amsproof.logic.search.points import Habit, Plan
from amsproof.logic.search.trials import Trial
from amsproof.logic.terms.kinds import Relation
from amsproof.logic.terms.printing import text

_LONGEST = 100  # characters of a side that a counterexample spells out
_WANTED = {
    "==": "",
    "!=": "not ",
    "<": "below ",
    "<=": "at most ",
    ">": "above ",
    ">=": "at least ",
}


def plan(settings: Settings) -> Plan:
    top = settings.max_k
    whole = Habit(f"0 1 2 -1 {top + 7}", (0, 9))
    habits = {
        "k": Habit(
            " ".join(map(str, [*settings.ks, top + 7, top + 14])),
            (0, 9),
            is_costly=True,
            is_whole=True,
            reach=(0, 4),
        ),
        "N": None,
        "n": Habit(whole.edges, (0, 20), follows="k", is_whole=True),
        **dict.fromkeys("mlji"),
        "p": Habit("999/1000 1/10000", (0, 1)),
        "a": Habit("1/1000 4", (0, 3), is_costly=True, reach=(-9, 6)),
        "alpha": Habit("1/100 9/10", (0, 1)),
        "x": Habit("0", (-2, 3)),
        "y": Habit("", (-1, 3)),
        "beta": Habit("1", (0, 3)),
        "epsilon": Habit("1/100", (0, 1)),
        "lambda": Habit("0 -1 3", (-1, 2), is_costly=True, reach=(-9, 3)),
        "sigma": Habit("1/10", (0, 2)),
        "u": Habit("", (-1, 1)),
    }
    return Plan(settings.seed, habits, whole)


def refutation(relation: Relation, failed: Trial, what: str) -> Evidence:
    """A counterexample that names the quantity, its true value, and the value stated."""
    left, right = failed.shown()
    quantity, other = (
        text(side) if len(text(side)) <= _LONGEST else f"the {name} side"
        for side, name in zip(relation.args, ("left", "right"), strict=True)
    )
    stated = _WANTED[relation.rel_op] + (
        other if relation.rhs.is_Number else f"{other}, which is {right}"
    )
    if relation.lhs.is_Number:
        sentence = f"{quantity} is stated to be {stated}"
    else:
        sentence = f"{quantity} is {left}, but is stated to be {stated}"
    sentence = f"at {failed.place}: " * bool(failed.point) + sentence
    grade = Grade.CERTIFIED if failed.is_proved else Grade.NUMERIC
    return Evidence(what, Verdict.FAILS, grade, (sentence,), sentence, kind="tested")


def summary(trials: Sequence[Trial], what: str) -> Evidence:
    """The evidence of trials none of which failed."""
    passed = [each for each in trials if each.verdict is Verdict.HOLDS]
    line = f"true at {counted(len(passed), 'point')}"
    if ks := sorted({int(v) for each in passed for s, v in each.point.items() if s.name == "k"}):
        line += f", with k from {ks[0]} to {ks[-1]}"
    if error := max((each.error for each in passed), default=0):
        line += f"; equal sides agree to {int(-math.log10(error))} digits or more"
    if left_out := len(trials) - len(passed):
        line += f"; {left_out} more could not be evaluated closely enough"
    examples = [
        f"at {each.place}: " * bool(each.point) + "the sides are {} and {}".format(*each.shown())
        for each in sorted(passed, key=lambda each: "0" not in each.shown())[-1:]
    ]
    verdict = Verdict.HOLDS if passed else Verdict.UNDECIDED
    return Evidence(
        what, verdict, Grade.NUMERIC, (line, *examples), is_cross_check=True, kind="tested"
    )
