"""A derivation: the only maker of facts, and the record of how each was made."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import sympy as sp

from amsproof.claims.evidence import Evidence, Grade, Verdict
from amsproof.logic.kernel.atoms import StuckError
from amsproof.logic.kernel.facts import Fact, differentiated
from amsproof.logic.terms.kinds import Formula, Node
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.printing import latex, text
from amsproof.logic.terms.statements import Statement
from amsproof.symbolic.symbols import understood

# A rule is given a statement. It returns once it has established it, and raises StuckError if not.
Rule: TypeAlias = Callable[["Derivation", Statement], None]

LEIBNIZ = (
    "Leibniz's rule for differentiating an integral, which also shows that a bounded solution "
    "of (15) is smooth"
)
_LONGEST = 200  # the size of a rewritten formula that is still of use to a reader


def _size(term: Node) -> int:
    return 1 if isinstance(term, Named) else 1 + sum(map(_size, term.args))


def _typeset(formula: Formula) -> str:
    """A fraction of very many factors stays text, which can wrap on a phone."""
    is_text = formula is None or any(len(each.args) > 7 for each in formula.atoms(sp.Mul))
    return "" if is_text else latex(formula)


class Derivation:
    def __init__(self, earlier: Mapping[str, Sequence[Any]]) -> None:
        self._earlier = earlier  # the goals of the claims that this one rests on
        self.steps: list[tuple[Evidence, list[tuple[str, Any]]]] = []
        self.facts: list[Fact] = []
        self.unproved: list[Statement] = []  # what was argued or cited: it is tested instead
        self.fixed: frozenset[sp.Symbol] = frozenset()  # by the inductions under way
        self._lines: list[tuple[str, Any]] = []

    def note(self, label: str, formula: Formula = None) -> None:
        """Add a line to the working of the current step."""
        self._lines.append((label, formula))

    def oblige(self, label: str, statement: Statement, rule: Rule) -> None:
        """Establish one of the statements that a rule asks for."""
        self.note(label, statement.relation)
        rule(self, statement)

    def _fact(self, goal: Formula) -> Fact:
        if self.fixed:
            raise StuckError("what is shown inside an induction holds only there")
        self.facts.append(Fact(understood(goal)))
        return self.facts[-1]

    def _record(self, what: str, kind: str, grade: Grade = Grade.SYMBOLIC, *shown: Any) -> None:
        step = Evidence(what, Verdict.HOLDS, grade, kind=kind)
        if (entry := (step, [("", each) for each in shown])) not in self.steps:
            self.steps.append(entry)

    def show(self, what: str, goal: Formula, by: Rule) -> Fact:
        """Derive a goal, or a lemma on the way to one."""
        self._lines = [("", goal)]
        try:
            by(self, understood(goal))
        except StuckError as reason:
            self.note(f"not derived: {reason}")
            self.steps.append((Evidence(what, Verdict.UNDECIDED, Grade.SYMBOLIC), self._lines))
            raise
        self.steps.append((Evidence(what, Verdict.HOLDS, Grade.SYMBOLIC), self._lines))
        return self._fact(goal)

    def argue(self, reasoning: str, *conclusions: Any, sketch: bool = False) -> list[Fact]:
        """Reason in words. A `sketch` leaves details out, so it is only as good as its test."""
        self._record(reasoning, "argued", Grade.NUMERIC if sketch else Grade.SYMBOLIC, *conclusions)
        self.unproved += map(understood, conclusions)
        return [self._fact(each) for each in conclusions]

    def cite(self, theorem: str, *conclusions: Any) -> list[Fact]:
        """Rest on a named theorem. A rule that applies one gives no conclusion here."""
        self._record(theorem, "assumed", Grade.SYMBOLIC, *conclusions)
        self.unproved += map(understood, conclusions)
        return [self._fact(each) for each in conclusions]

    def certified(self, what: str, conclusion: Any) -> Fact:
        """Take a bound that ball arithmetic has proved."""
        self._record(what, "computed", Grade.CERTIFIED, conclusion)
        return self._fact(conclusion)

    def known(self, claim: str) -> list[Fact]:
        """The goals of a claim that this one says it depends on."""
        return [Fact(understood(goal)) for goal in self._earlier[claim]]

    @staticmethod
    def definition(*functions: type[Named]) -> list[Fact]:
        return [Fact(understood(rule)) for each in functions for rule in each.rules()]

    def differentiated(self, fact: Fact, x: sp.Symbol, order: Any = 1) -> Fact:
        if fact.statement.relation.has(sp.Integral):
            self.cite(LEIBNIZ)
        return differentiated(fact, x, order)

    def evidence(self) -> Iterable[Evidence]:
        for step, lines in self.steps:
            kept = [(label, f) for label, f in lines if label != "that is" or _size(f) <= _LONGEST]
            working = tuple(
                ": ".join(filter(None, (label, text(f) if f is not None else "")))
                for label, f in kept
            )
            formulas = tuple(_typeset(formula) for _, formula in kept)
            yield Evidence(
                step.what, step.verdict, step.grade, working, kind=step.kind, latex=formulas
            )
