"""A result laid out for a reader, the same for the terminal and for the report."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from amsproof.claims.engine import Result
from amsproof.claims.evidence import Evidence, Finding, Premise
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.printing import latex, text

# The preprint's numbers, each with its claim and the goals that it covers.
NUMBERS = {
    11: ("eq-11", [1]), 12: ("eq-12", [1]), 14: ("eq-14", [1]), 15: ("prop-5.2", [1]),
    16: ("prop-5.3", [1]), 17: ("eq-17", [1, 2]), 18: ("lemma-5.4", [1, 2]), 19: ("prop-5.6", [1]),
    20: ("eq-20", [2]), 21: ("eq-21", [1]), 30: ("eq-30", [1]), 31: ("eq-30", [2]),
    32: ("eq-32", [1, 2, 3, 4, 5]), 33: ("eq-33", [1]), 34: ("eq-34", [1, 2]),
}  # fmt: skip
_LONGEST = 400  # characters of LaTeX in a definition that is given with its name


class Line(NamedTuple):
    label: str
    text: str = ""
    latex: str = ""
    claim: str = ""  # what the label refers to: this claim, or else the one at hand; and in it
    part: str = ""  # a goal or a step, as in "goal-2"; or a definition


@dataclass(frozen=True)
class ShownStep:
    number: int  # or 0, in a check that has no derivation
    evidence: Evidence
    theorems: Sequence[str]
    premises: Sequence[Line]
    obligations: Sequence[Line]
    conclusions: Sequence[Line]
    functions: Sequence[Any]


def goal_name(claim: str, place: int) -> str:
    numbers = (n for n, (own, places) in NUMBERS.items() if own == claim and place in places)
    return f"goal {place}" + "".join(
        f", part of ({n})" if len(NUMBERS[n][1]) > 1 else f", ({n})" for n in numbers
    )


def _premise(claim: str, premise: Premise, functions: Sequence[Any]) -> Line:
    kind, source, place = premise[:3]
    target = (source, f"goal-{place}") if kind == "known" else ("", f"{kind}-{place}")
    if kind == "defined":
        names = (text(each.example()) for each in functions if each.__name__ == source)
        label, target = f"the definition of {next(names, source)}", ("", f"definition-{source}")
    elif kind == "induction":
        label, target = "the induction hypothesis", ("", "")
    elif kind == "known":
        label = f"{source}, {goal_name(source, place)}"
    else:
        label = goal_name(claim, place) if kind == "goal" else f"step {place}"
    label += "".join(f", {each}" for each in premise.derivatives)
    return Line(label, premise.text, premise.latex, *target)


def _lines(piece: Evidence) -> Iterator[Line]:
    formulas = [*piece.latex, *[""] * len(piece.working)]
    for line, formula in zip(piece.working, formulas, strict=False):
        label, _, written = line.rpartition(": ") if formula else (line, "", "")
        yield Line(label, written, formula)


def steps(claim: str, finding: Finding) -> Iterator[ShownStep]:
    """Each with what it used, what it had to show, and what it got."""
    is_derived = any(each.links for each in finding.evidence)
    for piece in finding.evidence:
        lines = list(_lines(piece))
        if links := piece.links:
            got = [
                Line(goal_name(claim, goal), part=f"goal-{goal}")
                if goal
                else Line("", line.text or line.label, line.latex)
                for goal, line in zip(links.goals, lines, strict=False)
            ]
            used = [_premise(claim, each, links.functions) for each in links.premises]
            parts = links.theorems, used, lines[len(got) :], got, links.functions
            yield ShownStep(links.number, piece, *parts)
        elif not _is_test(piece) and not (is_derived and piece.kind == "assumed"):
            yield ShownStep(0, piece, (), (), lines, (), ())


def _is_test(piece: Evidence) -> bool:
    return piece.is_cross_check or piece.kind == "tested"


def tests(finding: Finding) -> Iterator[tuple[Evidence, list[Line]]]:
    """Without the formula of a goal or of a step, which the test names."""
    for piece in filter(_is_test, finding.evidence):
        is_named = re.match(r"(goal|step) \d+, at points", piece.what) and piece.latex
        yield piece, list(_lines(piece))[bool(is_named) :]


def misprints(result: Result) -> list[Formula]:
    """The printed goals that the correction replaces."""
    return [each for each in result.claim.goals if each not in result.claim.final_goals]


class Definition(NamedTuple):
    name: str
    text: str
    latex: str
    meaning: str
    rules: Sequence[str]


def functions(goals: Iterable[Formula]) -> list[Any]:
    return list(dict.fromkeys(e.func for goal in goals for e in sorted(goal.atoms(Named), key=str)))


def definitions(kinds: Iterable[Any], seen: set[Any]) -> Iterator[Definition]:
    """Those of the named functions that are not yet `seen`, and of any that they need."""
    for kind in kinds:
        if kind not in seen and hasattr(kind, "meaning"):
            seen.add(kind)
            rules = [each for each in kind.rules() if len(latex(each)) <= _LONGEST]
            yield from definitions(functions(rules), seen)
            example = kind.example()
            yield Definition(
                kind.__name__, text(example), latex(example), kind.meaning, [*map(latex, rules)]
            )
