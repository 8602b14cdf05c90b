"""Goals altered mechanically, to show that the checks can fail."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from amsproof.logic.terms.binding import BINDERS, bind, free, rebuild, substitute, unbind
from amsproof.logic.terms.kinds import Formula, Node
from amsproof.symbolic.symbols import understood

_LARGE = 8  # the term for large sizes is 0 up to here, and that for huge ones up to 1000


def _edits(term: Node, edit: Any) -> Iterator[Any]:
    """The term with one part changed, for each part that `edit` changes."""
    yield from edit(term)
    if isinstance(term, BINDERS):
        body, symbol, rest = unbind(term)
        yield from (bind(term, new, symbol, rest) for new in _edits(body, edit))
    elif not isinstance(term, sp.Derivative | sp.Piecewise):
        for place, part in enumerate(term.args):
            for new in _edits(part, edit):
                yield rebuild(term, [*term.args[:place], new, *term.args[place + 1 :]])


def _one_sign(term: Node) -> Iterator[Any]:
    if term.is_Add:
        yield term - 2 * term.args[-1]


def _one_constant(term: Node) -> Iterator[Any]:
    if term.is_Integer and term != -1:
        yield term + 1


def _first(edits: Iterator[Any], count: int) -> list[Any]:
    return [each for each, _ in zip(edits, range(count), strict=False)]


def alterations(goal: Formula) -> Iterator[tuple[str, Any]]:
    """Each altered goal, with the name of the change."""
    condition, relation = goal.args if isinstance(goal, sp.Implies) else (sp.true, goal)
    left, right = relation.args
    # An inequality is pushed the way in which it can break.
    push = 1 if relation.rel_op[0] != "<" else -1
    counts = sorted(
        (s for s in free(relation) if s.is_integer), key=lambda s: (s.name != "k", s.name)
    )
    changed: list[tuple[str, Any, Any]] = []
    if isinstance(relation, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        changed.append(("the inequality reversed", right, left))
    if right.is_infinite:
        changed.append(("a finite value", left, sp.S.One))
    changed += [("a constant added", left, right + push), ("the sign", left, -right)]
    if isinstance(relation, sp.Eq):
        changed += [
            ("a factor 2", left, 2 * right),
            ("a tiny constant added", left, right + sp.Rational(1, 10**40)),
        ]
    changed += [("a sign inside", left, new) for new in _first(_edits(right, _one_sign), 2)]
    changed += [("a constant inside", left, new) for new in _first(_edits(right, _one_constant), 2)]
    for symbol in counts[:1]:
        lower = {symbol: symbol - 1}
        changed.append((f"{symbol} − 1 for {symbol} on the right", left, substitute(right, lower)))
        changed.append((f"{symbol} − 1 for {symbol} on the left", substitute(left, lower), right))
        for start in (_LARGE, 1000):
            extra = push * sp.Max(0, symbol - start)
            changed.append((f"a term for {symbol} > {start}", left, right + extra))
    seen = {goal}
    for name, *sides in changed:
        new = relation.func(*sides, evaluate=False)
        new = new if condition is sp.true else sp.Implies(condition, new, evaluate=False)
        if new not in seen and not new.has(sp.nan, sp.zoo):
            seen.add(new)
            yield name, new


class Nearby(Mapping[str, Mapping[str, Any]]):
    """A claim's `wrong`: the first alteration of one goal, made when first read."""

    def __init__(self, goals: Sequence[Formula]) -> None:
        self._goals = goals

    @cached_property
    def _made(self) -> dict[str, Mapping[str, Any]]:
        # A reversed inequality may still be true, so an equation is taken if there is one.
        own = min(self._goals, key=lambda e: not isinstance(understood(e).relation, sp.Eq))
        name, goal = next(alterations(own))
        return {name: {"goals": tuple(goal if each is own else each for each in self._goals)}}

    def __getitem__(self, name: str) -> Mapping[str, Any]:
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._made)

    def __len__(self) -> int:
        return len(self._made)
