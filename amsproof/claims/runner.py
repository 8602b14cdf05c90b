"""Examining many claims, here or on an executor: as they stand, or with their goals altered."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

from amsproof.claims import catalogue, tested
from amsproof.claims.alterations import alterations
from amsproof.claims.engine import Claim, Result, in_order
from amsproof.claims.evidence import Finding, Settings, Verdict
from amsproof.claims.examination import derive
from amsproof.logic.search import trials
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.printing import text
from amsproof.logic.values.evaluation import Evaluator
from amsproof.parallel import check_executor
from amsproof.parameters import ParameterTypeError, Progress, callback, show
from amsproof.precision import bits_for, working_precision
from amsproof.symbolic.symbols import understood

T = TypeVar("T")
_MORE_POINTS = 30


def _on_worker(job: Callable[[Claim, Settings], T], place: int, settings: Settings) -> T:
    """A worker has the built-in claims already, so it is sent only a place in CLAIMS."""
    return job(catalogue.CLAIMS[place], settings)


def _each(
    job: Callable[[Claim, Settings], T],
    claims: Sequence[Claim],
    settings: Settings,
    executor: Executor | None,
    progress: Progress,
) -> Iterator[tuple[Claim, T]]:
    built_in, progress = catalogue.CLAIMS, callback(progress)
    check_executor(executor)
    sent = {
        each.id: executor.submit(_on_worker, job, built_in.index(each), settings)
        for each in claims
        if executor and each in built_in
    }
    try:
        for done, each in enumerate(claims, 1):
            yield each, sent[each.id].result() if each.id in sent else job(each, settings)
            if progress:
                progress(done, len(claims))
    finally:
        for future in sent.values():
            future.cancel()


def _examine(claim: Claim, settings: Settings) -> tuple[Finding, Finding | None]:
    """The findings as printed and as corrected."""
    fix = claim.correction
    return claim.examine(settings), claim.examine(settings, **fix.formulas) if fix else None


class Results(dict[str, Result]):
    """The results by id. False if one of them is, so that it can be asserted."""

    def __bool__(self) -> bool:
        return len(self) > 0 and all(self.values())

    def __repr__(self) -> str:
        return "{" + ",\n ".join(f"{name!r}: {each!r}" for name, each in self.items()) + "}"


def verify(
    *claims: Any,
    settings: Settings | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
) -> dict[str, Result]:
    """Check claims and all that they rest on: by default, every built-in claim.

    A crash in one does not stop the rest.

    Parameters
    ----------
    *claims : str or Claim
        Ids from `claims.CLAIMS`, or claims of your own, one by one or in a list.
    settings : Settings, optional
        How far the tests go.
    executor : concurrent.futures.Executor, optional
        Where to check the built-in claims. Your own run here, not on the executor.
    progress : callable, optional
        It is called as `progress(done, total)` while the work goes on.

    Returns
    -------
    dict of str to Result
        The results by id, each after those that it rests on. The dict is false if one of them
        is, so it can be asserted.

    Examples
    --------
    >>> from amsproof import claims
    >>> claims.verify("eq-34")["eq-34"]
    <Result eq-34: holds (symbolic): all n, ℓ, x, y>
    """
    settings, built_in = Settings.given(settings), catalogue.CLAIMS
    listed = (each if isinstance(each, list | tuple | set) else [each] for each in claims)
    claims = tuple(chain.from_iterable(listed))
    if odd := [each for each in claims if not isinstance(each, str | Claim)]:
        raise ParameterTypeError(f"{show(odd[0])} is neither a claim nor the id of one.")
    own = [each for each in claims if isinstance(each, Claim) and each not in built_in]
    wanted = [each.id if isinstance(each, Claim) else each for each in claims or built_in]
    order = in_order([*built_in, *own], wanted)
    results = Results()
    for each, found in _each(_examine, order, settings, executor, progress):
        parents = tuple(results[name] for name in each.depends_on)
        results[each.id] = Result(each, *found, settings, parents)
    return results


@dataclass(frozen=True)
class Alteration:
    """One altered goal of a claim, and the verdict on it."""

    claim: str
    goal: int  # from 1
    change: str
    statement: str
    verdict: Verdict
    detail: str  # the counterexample, the error, or the grade
    is_fault: bool  # it was derived and yet is false, or its check crashed


def examine_altered(
    claim: Claim, settings: Settings, place: int, change: str, goal: Formula
) -> Alteration:
    """A refuted goal is put to the derivation all the same, and one that holds to more points."""
    goals = list(claim.final_goals)
    goals[place] = goal
    found = claim.examine(settings, goals=goals)
    detail, is_fault = (
        found.error or "no point refutes it, and it is not derived",
        bool(found.error),
    )
    with working_precision(bits_for(settings.digits + 20)):
        if found.verdict is Verdict.FAILS:
            detail, is_fault = found.scope, goal in derive(claim, goals)[1]
        elif found.verdict is Verdict.HOLDS:
            tried = trials.at_points(
                understood(goal), tested.plan(settings), Evaluator(settings.digits), _MORE_POINTS
            )
            detail, is_fault = found.standing, tried[-1].verdict is Verdict.FAILS
    return Alteration(claim.id, place + 1, change, text(goal), found.verdict, detail, is_fault)


def _altered(claim: Claim, settings: Settings) -> list[Alteration]:
    return [
        examine_altered(claim, settings, place, change, new)
        for place, goal in enumerate(claim.final_goals)
        for change, new in alterations(goal)
    ]


def chosen(ids: Sequence[str]) -> list[Claim]:
    """The built-in claims with these ids, or all if none is given."""
    known = in_order(catalogue.CLAIMS, ids or [each.id for each in catalogue.CLAIMS])
    return [each for each in known if not ids or each.id in ids]


def alter(
    *ids: str,
    settings: Settings | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
) -> list[Alteration]:
    """Examine every mechanical alteration of the goals of these claims; by default, of all."""
    found = _each(_altered, chosen(ids), Settings.given(settings), executor, progress)
    return [each for _, listed in found for each in listed]
