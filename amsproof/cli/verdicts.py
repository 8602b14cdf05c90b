"""What `amsproof verify` prints for a reader."""

from __future__ import annotations

import re
import shutil
import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from amsproof.claims import Finding, Result
    from amsproof.claims.numbers import InNumbers
    from amsproof.claims.reading import Line
    from amsproof.claims.runner import Alteration

    Numbers = Mapping[str, InNumbers]

_MARKS = {
    "holds": ("✓", "green"),
    "fails": ("✗", "red"),
    "undecided": ("?", "red"),
    "corrected": ("✎", "yellow"),
}


def _say(text: str, head: str = "") -> None:
    width = min(110, max(60, shutil.get_terminal_size((100, 24)).columns))
    indent = " " * len(re.sub(r"\x1b\[\d+m", "", head))
    lines = textwrap.wrap(text, width - len(indent), break_on_hyphens=False)
    typer.echo(head + f"\n{indent}".join(lines))


def _heading(title: str) -> None:
    typer.secho(f"\n{title}\n", bold=True, underline=True)


def _mark(verdict: str, word: str | None = None) -> str:
    symbol, colour = _MARKS[verdict]
    return typer.style(f"{symbol} {verdict if word is None else word}", fg=colour)


def _row(name: str, finding: Finding) -> None:
    mark = _mark(finding.verdict, finding.error and "crashed")
    _say(f"{finding.standing}: {finding.error or finding.scope}", f"{name:<24} {mark} ")


def _print_numbers(result: Result, numbers: Numbers, *, with_goals: bool) -> None:
    from amsproof.claims.reading import goal_name
    from amsproof.logic.terms.printing import text

    found = numbers.get(result.claim.id)
    for place, goal in enumerate(found.goals if found is not None else (), 1):
        _say(
            text(goal) * with_goals, f"    {goal_name(result.claim.id, place)}:" + " " * with_goals
        )
        for line in found.of(place) if found is not None else ():
            _say(str(line), " " * 8 + f"{_mark('fails')} " * line.fails)


def _outcome(result: Result) -> None:
    """A misprinted claim that holds once corrected is no failure."""
    name = f"  {result.claim.id}"
    if result.status == "corrected":
        _say(f"{result.final.standing}: {result.final.scope}", f"{name:<24} {_mark('corrected')} ")
    else:
        _row(name, result.printed)
        if result.corrected is not None:
            _row("    as corrected", result.corrected)


def _print_list(results: Sequence[Result], numbers: Numbers) -> None:
    from amsproof.claims import summary

    for title, part in summary.sections(results).items():
        _heading(title)
        for result in part:
            claim = result.claim
            uses = f"  ← {', '.join(claim.depends_on)}" if claim.depends_on else ""
            typer.echo(typer.style(claim.title, bold=True) + typer.style(uses, dim=True))
            _outcome(result)
            if claim.narrowed:
                _say(claim.narrowed.reason, f"{'    narrowed':<25}")
            _print_numbers(result, numbers, with_goals=True)


def _print_proofs(results: Mapping[str, Result]) -> None:
    from amsproof.claims import summary

    _say("Theorem 3.1: as n grows, p̂ lands near y with a probability of about exp(−n·I(y)), where")
    _say("I(y) = log y·log(log p/log y) + log(y/p), for 0 < y < 1.", "  ")
    typer.echo()
    sound = summary.proofs(results)
    for name, (last, route) in summary.ROUTES.items():
        if result := results.get(last):
            links = summary.chain(result)
            fixed = sum(each.status == "corrected" for each in links)
            mark = _mark("holds") if result in sound else _mark("undecided", "is not established")
            typer.echo(f"{name} {mark}: {len(links)} links, of which {fixed} corrected")
            _say(route, "  ")


def _print_corrections(results: Sequence[Result], *, in_full: bool) -> None:
    from amsproof.claims import summary

    mended = (each for each in results if each.status == "corrected")
    if slips := [(fix, group) for fix, group in summary.causes(mended) if fix]:
        typer.secho("\nCorrections, by cause", bold=True)
    for fix, group in slips:
        kind = f" ({summary.KINDS.get(fix.kind, fix.kind)})" * in_full
        names = ", ".join(result.claim.id for result in group)
        _say(
            f"{fix.cause}{kind}: {names}" + f". {fix.impact}" * in_full,
            f"  {_mark('corrected', '')}",
        )


def _print_lines(lines: Iterable[Line], head: str = "") -> None:
    for line in lines:
        _say(": ".join(filter(None, line[:2])), " " * 6 + head)


def _print_finding(claim: str, finding: Finding) -> None:
    from amsproof.claims import reading

    argued: dict[str, int] = {}
    for step in reading.steps(claim, finding):
        piece, head = step.evidence, f"  {step.number}. " if step.number else "  "
        if piece.kind in ("argued", "assumed"):
            first = argued.setdefault(piece.what, step.number)
            said = piece.what if first == step.number else f"As in step {first}."
            _say(said, head + typer.style(f"{piece.kind}: ", fg="yellow"))
        else:
            _say(
                f"{piece.what} [{piece.grade}]",
                head + (_mark("holds", "") if piece else f"{_mark(piece.verdict)} "),
            )
        _print_lines(step.premises, "from ")
        for name in step.theorems:
            _say(name, "      by   ")
        _print_lines(step.obligations, "show " * bool(step.number))
        _print_lines(step.conclusions, "get  " if piece else "aim  ")
    for piece, lines in reading.tests(finding):
        role = ", cross-check" * piece.is_cross_check
        _say(f"{piece.what} [{piece.grade}{role}]", f"  {_mark(piece.verdict)} ")
        _print_lines(lines)


def _print_working(result: Result, numbers: Numbers) -> None:
    from amsproof.claims import reading
    from amsproof.logic.terms.printing import text

    claim, fix = result.claim, result.claim.correction
    typer.secho(f"{claim.id}: {claim.title}", bold=True)
    _say(claim.statement)
    if fix:
        _say(fix.statement, "As corrected: ")
    for place, goal in enumerate(claim.final_goals, 1):
        _say(text(goal), f"  {reading.goal_name(claim.id, place)}: ")
    if fix:
        for goal in reading.misprints(result):
            _say(text(goal), "  as printed: ")
        _say(f"{result.printed.error or result.printed.scope}. {fix.impact}", "  ")
    if claim.narrowed:
        _say(claim.narrowed.reason, "Narrowed: ")
    inner = (each for step in reading.steps(claim.id, result.final) for each in step.functions)
    kinds = [*reading.functions([*claim.final_goals, *claim.goals]), *inner]
    for each in reading.definitions(kinds, set()):
        _say(f"{each.meaning}.", f"Here {each.text} is ")
    typer.echo()
    _print_finding(claim.id, result.final)
    if claim.id in numbers:
        typer.echo("  In numbers:")
        _print_numbers(result, numbers, with_goals=False)
    _outcome(result)
    if claim.depends_on:
        _say(", ".join(claim.depends_on), "Depends on: ")
        _say(str(len(result.argued_in_all)), "Argued steps in all that it rests on: ")
    if (link := result.weakest_link) is not result:
        standing = f"{link.final.standing}; {link.final.scope}" if link.ok else "open"
        _say(f"{link.claim.id} ({standing})", "Weakest link: ")
    typer.echo()


def print_results(
    results: Mapping[str, Result], chosen: Sequence[Result], numbers: Numbers, *, in_full: bool
) -> None:
    """The working of the `chosen` claims, or a list of all, or a summary; then the verdict."""
    from amsproof.claims import summary

    every, assumed = list(results.values()), summary.assumed(results.values())
    for result in chosen:
        _print_working(result, numbers)
    if not chosen:
        typer.echo("Bréhier's preprint arXiv:1502.06780, checked by machine")
        _print_list([e for e in every if in_full or not e.ok or e.claim.id in numbers], numbers)
        typer.echo()
        _print_proofs(results)
        _print_corrections(every, in_full=in_full)
    if in_full or chosen:
        _heading("Assumed, not checked")
        for text in assumed:
            _say(text, "  - ")
    else:
        typer.echo()
        _say(
            f"It assumes {len(assumed) - 1} named theorems and the rules of derivation. --all "
            "lists them, and every claim. --claim ID shows the working of one, and --at follows "
            "the proofs in numbers."
        )
    typer.echo()
    for line in summary.verdict(results):
        typer.secho(line, bold=True)


def print_alterations(altered: Sequence[Alteration]) -> None:
    faults = [each for each in altered if each.is_fault]
    holding = [each for each in altered if each.verdict == "holds" and not each.is_fault]
    for title, listed in (
        ("Altered goals that still hold: each follows from what was derived", holding),
        ("Faults: false and yet derived, or a crash", faults),
    ):
        if listed:
            _heading(title)
        for each in listed:
            typer.secho(f"{each.claim}, goal {each.goal}: {each.change}", bold=True)
            _say(each.statement, "  ")
            _say(each.detail, "  ")
    counts = Counter(str(each.verdict) for each in altered)
    typer.echo(
        f"\n{len(altered)} altered goals: {counts['fails']} refuted at a point, "
        f"{counts['undecided']} neither refuted nor derived, {counts['holds']} still hold. "
        f"Faults: {len(faults)}."
    )
