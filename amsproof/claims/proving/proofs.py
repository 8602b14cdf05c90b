"""A proof of a conjecture from the lemmas at hand, written out; or else what was left to show."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from amsproof.claims import working
from amsproof.claims.catalogue import CLAIMS
from amsproof.claims.engine import Claim, Result, in_order
from amsproof.claims.evidence import Evidence, Finding, Grade, Verdict, weakness
from amsproof.claims.proving import general, library
from amsproof.claims.proving.library import Lemma
from amsproof.claims.proving.prover import Prover, as_goal
from amsproof.logic.kernel.facts import Fact, Step
from amsproof.logic.kernel.language import StuckError
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.statements import Statement
from amsproof.parameters import ParameterError, ParameterTypeError, show


@dataclass(frozen=True)
class Source:
    """Where some lemmas come from, and how well they are supported."""

    name: str
    title: str
    grade: Grade
    argued: Sequence[str]
    assumed: Sequence[str]
    lemmas: Sequence[Lemma] = ()

    def evidence(self) -> Iterator[Evidence]:
        yield Evidence(self.name, Verdict.HOLDS, self.grade, (self.title,), kind="known")
        for kind in ("argued", "assumed"):
            for each in getattr(self, kind):
                yield Evidence(each, Verdict.HOLDS, Grade.SYMBOLIC, kind=kind)


def _of_claim(name: str) -> Source:
    title, standing = in_order(CLAIMS, [name])[-1].title, library.standings()[name]
    return Source(name, title, Grade(standing["grade"]), standing["argued"], standing["assumed"])


def sources(using: Any) -> list[Source]:
    """What a caller gave as lemmas."""
    listed = [using] if isinstance(using, str | Finding | Claim | Result) else using
    if not isinstance(listed, Sequence | set):
        raise ParameterTypeError(f"using={show(using)} must list findings and claims' ids.")
    found = []
    for place, each in enumerate(sorted(listed, key=str) if isinstance(listed, set) else listed, 1):
        claim = each.claim if isinstance(each, Result) else each
        name = claim.id if isinstance(claim, Claim) and claim in CLAIMS else claim
        if isinstance(name, str):
            source = _of_claim(name)
            found.append(replace(source, lemmas=library.of_claim(name, is_given=True)))
        elif isinstance(each, Finding):
            found.append(_of_finding(f"lemma {place}", each))
        else:
            raise ParameterTypeError(
                f"using has {show(each)}, which is neither a finding of `check` nor the id of a "
                "built-in claim. Check a relation first, and give its finding."
            )
    return found


def _of_finding(name: str, finding: Finding) -> Source:
    if not (finding and finding.grade):
        raise ParameterError(f"{name} in using does not hold, so it is no lemma: {finding}")
    if not finding.goals:
        raise ParameterError(f"{name} in using does not say what it shows: check its goal again.")
    try:
        lemmas = library.of_goals(name, finding.goals)
    except StuckError as reason:
        raise ParameterError(f"{name} in using cannot serve in a proof: {reason}.") from None
    title = "; ".join(map(text, finding.goals))
    return Source(name, title, finding.grade, finding.argued, finding.assumed, lemmas)


def _in_order(fact: Fact, seen: dict[Step, None]) -> dict[Step, None]:
    """The steps to a fact, each after those that it used. A general fact is one step."""
    if fact.step not in seen:
        for each in fact.step.premises:
            _in_order(each, seen)
        seen[fact.step] = None
    return seen


@dataclass(frozen=True)
class Attempt:
    evidence: Sequence[Evidence] = ()  # empty if no proof was found
    lemmas: Sequence[Statement] = ()  # those on the way, to be tested
    obligation: Formula = None
    is_too_weak: bool = False  # the goal is false at one of the known bounds


def _written(fact: Fact, given: Sequence[Source]) -> Attempt:
    steps, by_name = list(_in_order(fact, {})), {each.name: each for each in given}
    names = dict.fromkeys(each.what for each in steps if each.kind == "known")
    evidence = [e for name in names for e in (by_name.get(name) or _of_claim(name)).evidence()]
    derived = [each for each in steps if each.kind == "derived"]
    for name in dict.fromkeys(each.what for each in derived if each.what in general.NAMES):
        evidence.append(Evidence(name, Verdict.HOLDS, Grade.SYMBOLIC, kind="known"))
    own = [each for each in derived if each not in general.STEPS]
    evidence += working.evidence(own)
    return Attempt(evidence, [each.facts[0].statement for each in own if each is not fact.step])


def attempt(
    statement: Statement, given: Sequence[Source], is_false: Callable[[Statement], bool]
) -> Attempt:
    """A weaker lemma is offered only once the stronger ones have not been enough."""

    def with_lemmas(offered: Sequence[Source]) -> Prover:
        lemmas = (lemma for each in offered for lemma in each.lemmas)
        return Prover([*lemmas, *library.established()], is_false)

    for most in sorted({0, *(weakness(each.grade) for each in given)}):
        offered = [each for each in given if weakness(each.grade) <= most]
        if fact := (prover := with_lemmas(offered)).prove(statement):
            for spare in (
                offered if len(offered) > 1 else ()
            ):  # Z3 may cite one that it can do without
                names = {each.what for each in _in_order(fact, {})}
                others = [each for each in offered if each.name in names and each is not spare]
                if spare.name in names and others:
                    fact = with_lemmas(others).prove(statement) or fact
            return _written(fact, given)
    left = [*prover.left, statement][0]
    return Attempt(obligation=as_goal(left), is_too_weak=prover.is_too_weak and not prover.left)
