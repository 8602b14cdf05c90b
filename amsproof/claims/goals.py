"""Examining goals: each is tested whole, and only then derived."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from amsproof.claims import tested
from amsproof.claims.evidence import Evidence, Finding, Grade, Settings, Verdict
from amsproof.logic.kernel.atoms import StuckError
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.rules import algebra
from amsproof.logic.search import trials
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.printing import latex, text
from amsproof.logic.terms.statements import Statement
from amsproof.logic.values.evaluation import Evaluator
from amsproof.parameters import ParameterError, ParameterTypeError, show
from amsproof.symbolic.symbols import understood

if TYPE_CHECKING:
    from amsproof.claims.engine import Claim

_POINTS_FOR_A_STEP = 2  # at which an argued or cited formula is tested


def checked(goals: Any) -> tuple[Any, ...]:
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


def _relations(goal: Formula, condition: Formula) -> Iterator[Any]:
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


def definitions(goal: Formula) -> list[Any]:
    """The defining equations of the named functions in a goal."""
    return Derivation.definition(*sorted({type(each) for each in goal.atoms(Named)}, key=str))


def derive(claim: Claim, goals: Sequence[Formula]) -> tuple[Derivation, list[Any]]:
    """A derivation, and the goals that it leaves open.

    Other goals take the places of the claim's own if they can. If not, they must follow from them.
    """
    own = claim.final_goals
    for attempt in dict.fromkeys([tuple(goals), own] if len(goals) == len(own) else [own]):
        d = Derivation(claim.earlier)
        try:
            if claim.derive:
                claim.derive(d, *attempt)
        except StuckError:
            continue
        except (AttributeError, IndexError, TypeError, ValueError):
            if attempt == own:
                raise
            continue  # the derivation expects goals of another shape
        break
    shown = {fact.statement: fact for fact in d.facts}
    facts = [shown[each] for each in map(understood, own) if each in shown]
    left = [goal for goal in goals if understood(goal) not in shown]
    if all(step.verdict is Verdict.HOLDS for step, _ in d.steps):
        for goal in list(left):
            with suppress(StuckError):
                d.show("it follows", goal, algebra(facts or definitions(goal)))
                left.remove(goal)
    return d, left


class Examination:
    def __init__(self, claim: Claim, goals: Sequence[Formula], settings: Settings) -> None:
        self.claim, self.goals, self.settings = claim, goals, settings
        self.ev = Evaluator(settings.digits)
        self.trials: list[trials.Trial] = []

    def _tested(
        self, statement: Statement, what: str, enough: int | None = None
    ) -> tuple[Evidence, list[trials.Trial]]:
        count = self.settings.max_k + 2
        found = trials.at_points(
            statement, tested.plan(self.settings), self.ev, count, self.claim.hints, enough
        )
        if found and found[-1].verdict is Verdict.FAILS:
            evidence = tested.refutation(statement.relation, found[-1], what)
        else:
            evidence = tested.summary(found, what)
        if statement.hypotheses:  # those that are only understood too
            evidence = replace(
                evidence,
                working=(f"where {', '.join(map(text, statement.hypotheses))}", *evidence.working),
            )
        return evidence.under(statement.relation), found

    def steps(self) -> Iterator[Evidence]:
        claim, final = self.claim, self.claim.final_goals
        # Goals that are not the claim's final ones are the likeliest to fail.
        for place, goal in sorted(enumerate(self.goals, 1), key=lambda pair: pair[1] in final):
            evidence, found = self._tested(understood(goal), f"goal {place}, at points")
            self.trials += found
            yield evidence
        d, left = derive(claim, self.goals)
        yield from d.evidence()
        for goal in left:
            yield Evidence(
                "no derivation reaches this goal", Verdict.UNDECIDED, Grade.NUMERIC
            ).under(goal)
        if left:
            return
        for statement in dict.fromkeys(d.unproved):
            evidence, _ = self._tested(
                statement, "an argued or cited formula, at points", _POINTS_FOR_A_STEP
            )
            # A false step does not make the goal false.
            yield (
                replace(evidence, verdict=Verdict.UNDECIDED)
                if evidence.verdict is Verdict.FAILS
                else evidence
            )
        if claim.narrowed:
            evidence, _ = self._tested(
                understood(claim.narrowed.goal), "on the printed range, this fails"
            )
            verdict = Verdict.HOLDS if evidence.verdict is Verdict.FAILS else Verdict.UNDECIDED
            yield replace(evidence, verdict=verdict, is_cross_check=True)
        for piece in claim.check(self.settings):
            yield replace(piece, is_cross_check=True)

    def completed(self, finding: Finding) -> Finding:
        """The finding with the points that were tried."""
        tried = [each for each in self.trials if each.verdict is not Verdict.UNDECIDED]
        failed = [each.exact_point for each in tried if each.verdict is Verdict.FAILS]
        points = tuple(each.exact_point for each in tried)
        return replace(finding, points=points, counterexample=failed[0] if failed else None)
