"""Examining goals: each is tested whole and then derived, and each fact on the way is tested."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

import sympy as sp

from amsproof.claims import tested, working
from amsproof.claims.evidence import Evidence, Finding, Grade, Settings, Verdict
from amsproof.claims.goals import Narrowing
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.kernel.language import StuckError
from amsproof.logic.search import trials
from amsproof.logic.tactics import algebra
from amsproof.logic.terms.kinds import Formula, Term
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.statements import Statement
from amsproof.logic.values import Evaluator
from amsproof.parameters import LimitError
from amsproof.symbolic.symbols import UNDERSTOOD, understood

_POINTS_FOR_A_STEP = 2  # at which a fact that is no goal is tested
OUTLINE = "a goal is itself what is argued in words, so it has the grade of its test"
_TRUSTED = ("argued", "assumed", "certified")


class Subject(Protocol):
    """What an examination reads of a claim."""

    @property
    def final_goals(self) -> tuple[Formula, ...]: ...
    @property
    def derive(self) -> Callable[..., None] | None: ...
    @property
    def earlier(self) -> Mapping[str, Sequence[Formula]]: ...
    @property
    def hints(self) -> Sequence[Mapping[sp.Symbol, Term]]: ...
    @property
    def narrowed(self) -> Narrowing | None: ...
    @property
    def check(self) -> Callable[..., Iterable[Evidence]]: ...


def definitions(d: Derivation, goal: Formula) -> list[Fact]:
    """The defining equations of the named functions in a goal."""
    return d.definition(*sorted({type(each) for each in goal.atoms(Named)}, key=str))


def derive(claim: Subject, goals: Sequence[Formula]) -> tuple[Derivation, dict[Formula, Fact]]:
    """A derivation, and those of the goals that it reaches.

    Other goals take the places of the claim's own if they can. If not, they must follow from them.
    """
    own = claim.final_goals
    for attempt in dict.fromkeys([tuple(goals), own] if len(goals) == len(own) else [own]):
        d = Derivation(claim.earlier, UNDERSTOOD)
        try:
            if claim.derive:
                claim.derive(d, *attempt)
        except StuckError:
            continue
        except (AttributeError, IndexError, TypeError, ValueError) as error:
            if attempt == own or isinstance(error, LimitError):
                raise
            continue  # the derivation expects goals of another shape
        break
    shown = {
        e.statement: e for step in d.steps if step.kind in ("derived", "argued") for e in step.facts
    }
    facts = [shown[each] for each in map(understood, own) if each in shown]
    reached = {goal: shown[understood(goal)] for goal in goals if understood(goal) in shown}
    if not any(map(working.is_stuck, d.steps)):
        for goal in (each for each in goals if each not in reached):
            with suppress(StuckError):
                reached[goal] = d.show("it follows", goal, algebra(facts or definitions(d, goal)))
    return d, reached


class Examination:
    def __init__(self, claim: Subject, goals: Sequence[Formula], settings: Settings) -> None:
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
        return evidence.under(statement.relation), found

    def steps(self) -> Iterator[Evidence]:
        claim, final = self.claim, self.claim.final_goals
        # Goals that are not the claim's final ones are the likeliest to fail.
        for place, goal in sorted(enumerate(self.goals, 1), key=lambda pair: pair[1] in final):
            evidence, found = self._tested(understood(goal), f"goal {place}, at points")
            self.trials += found
            yield evidence
        d, reached = derive(claim, self.goals)
        yield from working.evidence(d.steps, [understood(each) for each in self.goals])
        if left := [goal for goal in self.goals if goal not in reached]:
            for goal in left:
                what = "no derivation reaches this goal"
                yield Evidence(what, Verdict.UNDECIDED, Grade.NUMERIC).under(goal)
            return
        used = working.rested_on(reached.values())
        own = {*map(understood, (*final, *self.goals))}
        if any(working.restates(each) for each in used if each.statement in own):
            yield Evidence(OUTLINE, Verdict.HOLDS, Grade.NUMERIC, kind="tested")
        made = [fact for step in d.steps for fact in step.facts]
        trusted = {each.statement: each.step for each in made if each.step.kind in _TRUSTED}
        for statement, step in trusted.items():
            what = f"step {working.numbered(d.steps)[step]}, at points"
            yield _as_a_step(self._tested(statement, what, _POINTS_FOR_A_STEP)[0])
        # A known fact is tested in its own claim, and an induction's hypothesis is its conclusion.
        others = (
            e for e in made if e.step.kind == "derived" or (e in used and e.step.kind != "known")
        )
        lemmas = dict.fromkeys(each.statement for each in others if not each.inductions)
        yield from self._lemmas([each for each in lemmas if each not in {*own, *trusted}])
        if claim.narrowed:
            evidence, _ = self._tested(
                understood(claim.narrowed.goal), "on the printed range, this fails"
            )
            verdict = Verdict.HOLDS if evidence.verdict is Verdict.FAILS else Verdict.UNDECIDED
            yield replace(evidence, verdict=verdict, is_cross_check=True)
        for piece in claim.check(self.settings):
            yield replace(piece, is_cross_check=True)

    def _lemmas(self, statements: Sequence[Statement]) -> Iterator[Evidence]:
        found = [self._tested(e, "a lemma, at points", _POINTS_FOR_A_STEP)[0] for e in statements]
        yield from (_as_a_step(each) for each in found if each.verdict is Verdict.FAILS)
        missed = [each for each in found if each.verdict is Verdict.UNDECIDED]
        what = f"lemmas and definitions, at points: {sum(map(bool, found))} tested"
        what += f"; {len(missed)} more could not be evaluated" * bool(missed)
        lines, formulas = (
            tuple(getattr(e, key)[0] for e in missed) for key in ("working", "latex")
        )
        if found:
            yield Evidence(
                what, Verdict.HOLDS, Grade.NUMERIC, lines, None, True, "tested", formulas
            )

    def completed(self, finding: Finding) -> Finding:
        """The finding with the points that were tried."""
        tried = [each for each in self.trials if each.verdict is not Verdict.UNDECIDED]
        failed = [each.exact_point for each in tried if each.verdict is Verdict.FAILS]
        points = tuple(each.exact_point for each in tried)
        first = failed[0] if failed else None
        return replace(finding, points=points, counterexample=first, goals=tuple(self.goals))


def _as_a_step(test: Evidence) -> Evidence:
    """A false step does not make the goal false."""
    return replace(test, verdict=Verdict.UNDECIDED) if test.verdict is Verdict.FAILS else test
