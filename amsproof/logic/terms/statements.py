"""Statements: a relation under hypotheses, for all values of its free symbols.

A statement also says that both sides of its relation are defined wherever its hypotheses hold.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import sympy as sp

from amsproof.logic.terms.binding import BINDERS, free, substitute, unbind
from amsproof.logic.terms.kinds import Formula, Relation, Term
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.sealed import seal


def _domains(term: sp.Basic, bound: frozenset[sp.Symbol]) -> Iterator[Relation]:
    """The conditions on free symbols under which the named functions in a term are defined."""
    if isinstance(term, BINDERS):
        bound |= {unbind(term)[1]}
    if isinstance(term, Named):
        for each in term.conditions():
            is_random = any(part.is_random for part in each.atoms(Named))
            if free(each) and not free(each) & bound and not is_random:
                yield each
    if not isinstance(term, sp.Piecewise):
        for each in term.args:
            yield from _domains(each, bound)


@lru_cache(maxsize=4096)
def _decided(condition: Relation) -> Formula:
    """True, if the symbols' assumptions already say so."""
    is_plain = all(each.is_polynomial() and each.is_real for each in condition.args)
    return sp.true if is_plain and condition.func(*condition.args) is sp.true else condition


@dataclass(frozen=True)
class Statement:
    hypotheses: tuple[Formula, ...]
    relation: Formula

    def __post_init__(self) -> None:
        object.__setattr__(self, "hypotheses", tuple(map(seal, self.hypotheses)))
        object.__setattr__(self, "relation", seal(self.relation))

    @classmethod
    def of(cls, goal: Formula, understood: Sequence[Relation] = ()) -> Self:
        """A goal with its named functions' domains, and what is `understood` of its symbols."""
        goal = seal(goal)
        condition, relation = goal.args if isinstance(goal, sp.Implies) else (sp.true, goal)
        symbols = free(goal)
        standing = [each for each in understood if free(each) <= symbols]
        stated = sorted(sp.And.make_args(condition), key=sp.default_sort_key)
        plain = map(_decided, _domains(goal, frozenset()))
        # Hypotheses about named functions come last, since the others make those defined.
        listed = sorted([*standing, *plain, *stated], key=lambda each: each.has(Named))
        return cls(tuple(dict.fromkeys(h for h in listed if h is not sp.true)), relation)

    @property
    def symbols(self) -> frozenset[sp.Symbol]:
        return free(self.relation).union(*map(free, self.hypotheses))

    def at(self, values: Mapping[sp.Symbol, Term]) -> "Statement":
        hypotheses = tuple(substitute(each, values) for each in self.hypotheses)
        return Statement(hypotheses, substitute(self.relation, values))

    def then(self, relation: Formula, *more: Formula) -> "Statement":
        """Another relation under these hypotheses and more."""
        return Statement((*self.hypotheses, *(h for h in more if h is not sp.true)), relation)
