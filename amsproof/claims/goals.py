"""Goals as a caller gives them: checked, split into relations, and typeset."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.printing import latex
from amsproof.parameters import ParameterError, ParameterTypeError, show


def checked(goals: Any) -> tuple[Formula, ...]:
    """Goals as a tuple of relations, each bare or as Implies(condition, relation)."""
    listed = tuple(goals) if isinstance(goals, list | tuple) else (goals,)
    if not listed:
        raise ParameterError("goals is empty: give at least one relation.")
    for goal in listed:
        if not isinstance(goal, Boolean) or goal.is_Symbol:
            hint = " Write Eq(left, right): Python's == compares the spelling." * isinstance(
                goal, bool
            )
            raise ParameterTypeError(f"goal={show(goal)} is not a SymPy relation.{hint}")
    return tuple(part for goal in listed for part in _relations(goal, sp.true))


def _relations(goal: Formula, condition: Formula) -> Iterator[Formula]:
    if isinstance(goal, sp.Implies):
        yield from _relations(goal.args[1], condition & goal.args[0])
    elif isinstance(goal, sp.And):
        for each in goal.args:
            yield from _relations(each, condition)
    else:
        if not isinstance(goal, Relational):  # SymPy has decided it, or it joins several
            cases = sp.Piecewise((1, goal), (0, True))
            goal = sp.Eq(cases, 1, evaluate=False)
        yield goal if condition is sp.true else sp.Implies(condition, goal, evaluate=False)


class Typeset(Sequence[str]):
    """The LaTeX of goals, written when first read."""

    def __init__(self, goals: Sequence[Formula]) -> None:
        self._goals = goals

    def __len__(self) -> int:
        return len(self._goals)

    def __getitem__(self, place: Any) -> Any:
        return (
            tuple(map(latex, self._goals))[place]
            if isinstance(place, slice)
            else latex(self._goals[place])
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Typeset) and self._goals == other._goals


@dataclass(frozen=True)
class Narrowing:
    """Why a claim's range is narrower than the printed one, and a goal that fails on that one."""

    reason: str
    goal: Formula
