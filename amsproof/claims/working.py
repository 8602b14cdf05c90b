"""What a derivation's record says: its working, and what each of its goals rests on."""

from collections.abc import Iterable, Iterator

import sympy as sp

from amsproof.claims.evidence import Evidence, Grade, Verdict
from amsproof.logic.kernel.facts import Fact, Step
from amsproof.logic.terms.kinds import Node
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.printing import latex, text

_LONGEST = 200  # the size of a rewritten formula that is still of use to a reader
# How each kind of step is shown. The other kinds are not.
_SHOWN = {
    "derived": ("computed", Grade.SYMBOLIC),
    "certified": ("computed", Grade.CERTIFIED),
    "argued": ("argued", Grade.SYMBOLIC),
    "assumed": ("assumed", Grade.SYMBOLIC),
}


def _size(term: Node) -> int:
    return 1 if isinstance(term, Named) else 1 + sum(map(_size, term.args))


def _typeset(formula: Node | None) -> str:
    """A fraction of very many factors stays text, which can wrap on a phone."""
    is_text = formula is None or any(len(each.args) > 7 for each in formula.atoms(sp.Mul))
    return "" if is_text else latex(formula)


def is_stuck(step: Step) -> bool:
    return step.kind == "derived" and not step.facts


def evidence(steps: Iterable[Step]) -> Iterator[Evidence]:
    """The steps for a reader, each after the named theorems that it is the first to apply."""
    cited: set[str] = set()
    for step in steps:
        for name in step.theorems:
            if name not in cited:
                cited.add(name)
                yield Evidence(name, Verdict.HOLDS, Grade.SYMBOLIC, kind="assumed")
        if step.kind in _SHOWN:
            kind, grade = _SHOWN[step.kind]
            lines = [(s, f) for s, f in step.lines if s != "that is" or _size(f) <= _LONGEST]
            working = (": ".join(filter(None, (s, "" if f is None else text(f)))) for s, f in lines)
            verdict = Verdict.UNDECIDED if is_stuck(step) else Verdict.HOLDS
            formulas = tuple(_typeset(formula) for _, formula in lines)
            yield Evidence(step.what, verdict, grade, tuple(working), kind=kind, latex=formulas)


def rested_on(facts: Iterable[Fact]) -> dict[Fact, None]:
    """These facts, and all those that the steps to them used."""
    found: dict[Fact, None] = {}
    waiting = list(facts)
    while waiting:
        if (fact := waiting.pop().origin) not in found:
            found[fact] = None
            waiting += fact.step.premises
    return found


def restates(goal: Fact) -> bool:
    """Whether a goal is an argued or cited formula, or one respelled by its definitions."""
    if goal.step.kind == "argued":
        return True
    premises = [each for each in goal.step.premises if each.step.kind != "defined"]
    if len(premises) != 1 or premises[0].step.kind not in ("argued", "assumed"):
        return False
    formula, relation = (each.statement.relation for each in (premises[0], goal))
    return not goal.step.theorems and (formula.has(sp.Limit) or not relation.has(sp.Limit))
