"""The lemmas that a proof may use, and their instances at the terms of a goal."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import islice, product
from typing import Any

import sympy as sp

from amsproof.claims.catalogue import CLAIMS
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.kernel.language import StuckError
from amsproof.logic.kernel.matching import match
from amsproof.logic.terms.binding import BINDERS, free, substitute
from amsproof.logic.terms.kinds import Formula, Node, Term
from amsproof.logic.terms.named import Named
from amsproof.symbolic.rate_functions import Rate
from amsproof.symbolic.symbols import UNDERSTOOD, a, p, understood

Values = dict[sp.Symbol, Term]
_MOST = 12  # instances of one lemma


@cache
def standings() -> dict[str, dict[str, Any]]:
    """What `verify` finds of each built-in claim, through the graph. A test keeps it true."""
    return dict(json.loads(files(__package__).joinpath("standings.json").read_text("utf-8")))


@cache
def _built_in() -> Derivation:
    return Derivation({each.id: each.final_goals for each in CLAIMS}, UNDERSTOOD)


@cache
def known(claim: str) -> list[Fact]:
    return _built_in().known(claim)


@cache
def defined(function: type[Named]) -> list[Fact]:
    return _built_in().definition(function)


@dataclass(frozen=True)
class Lemma:
    relation: Formula
    fact: Callable[[], Fact]  # made when first needed
    is_given: bool = False  # by the user, who may mean it just as it stands


def _lemmas(goal: Formula, fact: Callable[[], Fact], *, is_given: bool) -> Iterator[Lemma]:
    relation = understood(goal).relation
    yield Lemma(relation, fact, is_given)
    if p in free(goal) and a not in free(goal):
        at = {p: sp.exp(-a)}
        yield Lemma(substitute(relation, at), lambda: fact().at(at), is_given)


def of_claim(claim: str, *, is_given: bool = False) -> list[Lemma]:
    goals = next(each.final_goals for each in CLAIMS if each.id == claim)
    made = (
        _lemmas(goal, lambda i=i: known(claim)[i], is_given=is_given)  # type: ignore[misc]
        for i, goal in enumerate(goals)
    )
    return [lemma for each in made for lemma in each]


def of_goals(name: str, goals: Sequence[Formula]) -> list[Lemma]:
    """Lemmas from the goals of a finding. One outside the kernel's language raises StuckError."""
    facts = Derivation({name: goals}, UNDERSTOOD).known(name)
    made = (
        _lemmas(goal, lambda fact=fact: fact, is_given=True)  # type: ignore[misc]
        for goal, fact in zip(goals, facts, strict=True)
    )
    return [lemma for each in made for lemma in each]


@cache
def established() -> list[Lemma]:
    names = (name for name, standing in standings().items() if standing["established"])
    return [lemma for name in names for lemma in of_claim(name)]


def outermost(term: Node, kinds: Any = (Named, *BINDERS)) -> list[Term]:
    """The terms of these kinds that lie in no other such term, and under no binder."""
    if isinstance(term, kinds):
        return [term]
    parts = () if isinstance(term, (Named, *BINDERS, sp.Derivative)) else term.args
    return list(dict.fromkeys(each for part in parts for each in outermost(part, kinds)))


def curved(term: Node) -> list[Term]:
    """The exponentials, logs and powers in a term that a tangent may bound."""
    if isinstance(term, (Named, *BINDERS, sp.Piecewise)):
        return []
    is_curved = isinstance(term, sp.exp | sp.log) or (term.is_Pow and not term.exp.is_Integer)
    inner = (each for part in term.args for each in curved(part))
    return list(dict.fromkeys([*[term] * bool(is_curved and free(term)), *inner]))


def _fits(pattern: Term, term: Term) -> Values | None:
    """Values that make a pattern a term. SymPy's guess will do, as any instance is true."""
    if pattern.func != term.func:
        return None
    if (values := match(pattern, term, free(pattern))) is not None:
        return values
    if pattern.has(*BINDERS):
        return None
    wilds = {each: sp.Wild(f"{each.name}_") for each in free(pattern)}
    found = term.match(pattern.xreplace(wilds)) or {}
    is_whole = all(each in found for each in wilds.values())
    return {symbol: found[wild] for symbol, wild in wilds.items()} if wilds and is_whole else None


def _merged(parts: Sequence[Mapping[sp.Symbol, Term]]) -> Values | None:
    whole = {symbol: value for each in parts for symbol, value in each.items()}
    return whole if all(each.items() <= whole.items() for each in parts) else None


def _spelled_out(relation: Formula) -> Formula:
    """With each rate as its formula inside (0, 1)."""

    def formula(rate: Rate) -> Term:
        inside = type(rate).rules()[0].args[1].rhs
        return substitute(inside, dict(zip(rate.parameters, rate.args, strict=True)))

    rates = outermost(relation, Rate)
    return sp.Tuple(*relation.args).xreplace({each: formula(each) for each in rates})


@cache
def _triggers(lemma: Lemma) -> tuple[list[Term], list[Term]]:
    """The named terms that a goal must all have, or else elementary ones of which it needs one."""
    named = outermost(lemma.relation)
    if not (all(isinstance(each, Rate) for each in named) and (named or lemma.is_given)):
        return named, []
    sides = _spelled_out(lemma.relation)
    plain = [each for each in curved(sides) if free(each) == free(sides)]
    plain.sort(key=sp.count_ops, reverse=True)
    return named, plain if lemma.is_given else plain[:1]


def instances(lemmas: Sequence[Lemma], goal: Node) -> list[Fact]:
    """The instances of these lemmas that speak of the terms in a goal."""
    terms, curves, found = outermost(goal), curved(goal), list[Fact]()
    for lemma in lemmas:
        named, plain = _triggers(lemma)
        options = [[v for e in terms if (v := _fits(each, e)) is not None] for each in named]
        fitted = [_merged(each) for each in islice(product(*options), 200)] if named else []
        if lemma.is_given:  # one term in common is enough, so that two instances can chain
            fitted += [v for each in options for v in each if v.keys() == free(lemma.relation)]
        fitted += [_fits(each, term) for each in plain for term in curves]
        fitted += [{}] * (lemma.is_given and free(lemma.relation) <= free(goal))
        for values in [each for each in fitted if each is not None][:_MOST]:
            try:
                fact = lemma.fact().at(values)
                found.append(fact if isinstance(lemma.relation.lhs, sp.Limit) else fact.stated)
            except (StuckError, TypeError, ValueError):  # the values do not suit it
                continue
    return list(dict.fromkeys(found))
