"""What a derivation's record says: its working, and what each of its goals rests on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

import sympy as sp

from amsproof.claims.evidence import Evidence, Grade, Links, Premise, Verdict
from amsproof.logic.kernel.facts import Fact, Step
from amsproof.logic.terms.kinds import RELATIONS, Node
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.printing import latex, text
from amsproof.logic.terms.statements import Statement

_AGAIN = "the same formula, "
_LONGEST = 200  # the size of a derivative that is still of use to a reader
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


def numbered(steps: Iterable[Step]) -> dict[Step, int]:
    """The steps that a reader sees."""
    return {step: i for i, step in enumerate((e for e in steps if e.kind in _SHOWN), 1)}


def _is_empty(formula: Node) -> bool:
    """Whether it can be read off with no thought, as 1 = 1 or 0 < ∞ can."""
    is_same = isinstance(formula, RELATIONS) and formula.lhs == formula.rhs
    return is_same or all(each.is_Atom and each.is_number for each in formula.args)


def _lines(step: Step) -> Iterator[tuple[str, Node | None]]:
    """Its conclusions, and then what had to be shown for them."""
    if step.kind != "derived":
        yield from step.lines
        return
    (_, goal), *rest = step.lines
    yield "", goal
    before = goal.args[1] if isinstance(goal, sp.Implies) else goal
    said = before
    for label, formula in rest:
        if label == "that is":  # the kernel's own form, which is seldom the simpler one
            if not _is_empty(formula) and _size(formula) < 0.8 * _size(before):
                yield label, (before := formula)
        elif formula is None:
            yield label, None
        elif text(before := formula) == text(said):
            yield _AGAIN + label, None
        elif isinstance(formula, RELATIONS) and formula.lhs == formula.rhs:
            yield f"{label}, both sides are", formula.lhs
        else:
            yield label, (said := formula)


def _merged(lines: Iterable[tuple[str, Node | None]]) -> Iterator[tuple[str, Node | None]]:
    """Obligations with no formula of their own make one line."""
    for is_bare, each in groupby(lines, lambda line: line[1] is None):
        group = list(each)
        if is_bare and any(label.startswith(_AGAIN) for label, _ in group):
            yield _AGAIN + "; ".join(e.removeprefix(_AGAIN) for e, _ in group), None
        else:
            yield from group


def _premise(
    fact: Fact, numbers: Mapping[Step, int], goals: Sequence[Statement]
) -> tuple[Premise, Node]:
    step, place = fact.step, fact.place + 1
    formula = step.lines[fact.place][1] if step.lines else fact.statement.relation
    if step.kind == "differentiated":
        source = _premise(next(iter(step.premises)), numbers, goals)[0]
        found = source._replace(derivatives=(*source.derivatives, step.what))
        if _size(formula) > _LONGEST:
            return found, sp.true
    elif step.kind == "induction":
        return Premise("induction"), sp.true
    elif step.kind in ("known", "defined"):
        found = Premise(step.kind, step.what, place)
    elif fact.statement in goals:
        return Premise("goal", place=goals.index(fact.statement) + 1), sp.true
    else:
        found = Premise("step", place=numbers.get(step, 0))
    return found._replace(text=text(formula), latex=_typeset(formula)), formula


def evidence(steps: Iterable[Step], goals: Sequence[Statement] = ()) -> Iterator[Evidence]:
    """The steps for a reader, each after the named theorems that it is the first to apply."""
    cited, numbers = set[str](), numbered(steps := list(steps))
    for step in steps:
        for name in step.theorems:
            if name not in cited:
                cited.add(name)
                yield Evidence(name, Verdict.HOLDS, Grade.SYMBOLIC, kind="assumed")
        if step not in numbers:
            continue
        (kind, grade), lines = _SHOWN[step.kind], list(_merged(_lines(step)))
        premises = dict(_premise(each, numbers, goals) for each in step.premises)
        derivatives = (each.step for each in step.premises if each.step.kind == "differentiated")
        formulas = sp.Tuple(*premises.values(), *(f for _, f in lines if f is not None))
        reached = [goals.index(e.statement) + 1 if e.statement in goals else 0 for e in step.facts]
        links = Links(
            numbers[step],
            tuple(reached) or (0,) * is_stuck(step),
            tuple(premises),
            tuple(dict.fromkeys(name for each in (step, *derivatives) for name in each.theorems)),
            tuple(dict.fromkeys(each.func for each in sorted(formulas.atoms(Named), key=str))),
        )
        yield Evidence(
            step.what,
            Verdict.UNDECIDED if is_stuck(step) else Verdict.HOLDS,
            grade,
            tuple(": ".join(filter(None, (s, "" if f is None else text(f)))) for s, f in lines),
            kind=kind,
            latex=tuple(_typeset(formula) for _, formula in lines),
            links=links,
        )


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
