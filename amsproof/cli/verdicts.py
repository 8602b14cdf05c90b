"""What `amsproof verify` prints for a reader."""

from __future__ import annotations

import re
import shutil
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from amsproof.claims import Finding, Result
    from amsproof.claims.runner import Alteration

_MARKS = {"holds": ("✓", "green"), "fails": ("✗", "red"), "undecided": ("?", "yellow")}


def _say(text: str, head: str = "") -> None:
    width = min(110, max(60, shutil.get_terminal_size((100, 24)).columns))
    indent = " " * len(re.sub(r"\x1b\[\d+m", "", head))
    lines = textwrap.wrap(text, width - len(indent), break_on_hyphens=False)
    typer.echo(head + f"\n{indent}".join(lines))


def _heading(title: str) -> None:
    typer.secho(f"\n{title}\n", bold=True, underline=True)


def _mark(verdict: str, word: str | None = None) -> str:
    symbol, colour = _MARKS[verdict]
    return typer.style(f"{symbol} {word or verdict}", fg=colour)


def _row(name: str, finding: Finding) -> None:
    mark = _mark(finding.verdict, finding.error and "crashed")
    _say(f"{finding.standing}: {finding.error or finding.scope}", f"{name:<24} {mark} ")


def _print_chain(results: list[Result]) -> None:
    from amsproof.claims import summary

    typer.echo("Bréhier's preprint arXiv:1502.06780, checked by machine")
    for title, part in summary.sections(results).items():
        _heading(title)
        for result in part:
            claim = result.claim
            uses = f"  ← {', '.join(claim.depends_on)}" if claim.depends_on else ""
            typer.echo(typer.style(claim.title, bold=True) + typer.style(uses, dim=True))
            _row(f"  {claim.id}", result.printed)
            if result.corrected is not None:
                _row("    as corrected", result.corrected)
            if claim.narrowed:
                _say(claim.narrowed.reason, f"{'    narrowed':<25}")
    if slips := [(fix, group) for fix, group in summary.causes(results) if fix]:
        _heading("Corrections, by cause")
    for fix, group in slips:
        names = ", ".join(result.claim.id for result in group)
        typer.echo(
            typer.style(fix.cause, bold=True) + f" ({summary.KINDS.get(fix.kind, fix.kind)})"
        )
        _say(f"{names}. {fix.impact}", "  ")
    typer.echo(
        "\nEach link is checked given those that it uses. --claim ID shows its goals and working."
    )


def _print_finding(label: str, statement: str, goals: Sequence[Any], finding: Finding) -> None:
    from amsproof.logic.terms.printing import text

    _say(statement, f"{label}: ")
    for place, goal in enumerate(goals, 1):
        _say(text(goal), f"  goal {place}: ")
    for piece in finding.evidence:
        if piece.kind in ("argued", "assumed"):
            _say(piece.what, typer.style(f"  · {piece.kind} ", fg="yellow"))
        else:
            role = ", cross-check" if piece.is_cross_check else ""
            _say(f"{piece.what} [{piece.grade}{role}]", f"  {_mark(piece.verdict)} ")
        for line in piece.working:
            _say(line, " " * 12)
    _row("  Verdict", finding)


def _print_working(result: Result) -> None:
    from amsproof.claims import summary

    claim = result.claim
    typer.secho(f"{claim.id}: {claim.title}", bold=True)
    label = "As stated" if summary.section(result) == "beyond" else "As printed"
    _print_finding(label, claim.statement, claim.goals, result.printed)
    if claim.narrowed:
        _say(claim.narrowed.reason, "Narrowed: ")
    if (fix := claim.correction) and result.corrected is not None:
        _print_finding("As corrected", fix.statement, fix.goals, result.corrected)
        _say(fix.impact)
    for written, _, meaning in summary.glossary([result]):
        _say(meaning, f"Where {written} is ")
    if claim.depends_on:
        _say(", ".join(claim.depends_on), "Depends on: ")
        _say(str(len(result.argued_in_all)), "Argued steps in all that it rests on: ")
    if (link := result.weakest_link) is not result:
        standing = f"{link.final.standing}; {link.final.scope}" if link.ok else "open"
        _say(f"{link.claim.id} ({standing})", "Weakest link: ")
    typer.echo()


def print_results(results: Mapping[str, Result], in_full: Sequence[Result] | None) -> None:
    """The whole chain in brief, or the working of some claims; then the verdict."""
    from amsproof.claims import summary

    if in_full is None:
        _print_chain(list(results.values()))
    for result in in_full or ():
        _print_working(result)
    _heading("Assumed, not checked")
    for text in summary.assumed(results.values()):
        _say(text, "  - ")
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
