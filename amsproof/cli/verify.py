"""`amsproof verify`."""

from __future__ import annotations

import re
import shutil
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from amsproof.cli import common, workers
from amsproof.parameters import integer

if TYPE_CHECKING:
    from amsproof.claims import Finding, Result

_MARKS = {"holds": ("✓", "green"), "fails": ("✗", "red"), "undecided": ("?", "yellow")}


def verify(
    claim: Annotated[
        list[str] | None,
        typer.Option("--claim", metavar="ID", help="Show this claim's working. May be repeated."),
    ] = None,
    max_k: Annotated[
        str, common.number("--max-k", "Largest k of the finite checks: 3 to 20.")
    ] = "6",
    digits: Annotated[
        str, common.number("--digits", "Digits of numeric checks: 10 to 300.")
    ] = "30",
    seed: Annotated[str, common.number("--seed", "Seed of the simulations.")] = "0",
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a self-contained report.")
    ] = None,
    jobs: workers.Jobs = "1",
    scheduler: workers.Scheduler = None,
    as_json: common.Json = False,
) -> None:
    """Rerun the paper's proof link by link, and check its other claims."""
    from amsproof import claims
    from amsproof.claims import summary

    settings = claims.Settings(
        integer("max_k", max_k), integer("digits", digits), integer("seed", seed)
    )
    if html is not None:
        from amsproof import report
        from amsproof.files import check_writable

        check_writable(html)
    with (
        common.progress_bar("Checking claims") as progress,
        workers.executor(jobs, scheduler) as pool,
    ):
        results = claims.verify(*claim or (), settings=settings, executor=pool, progress=progress)
    if html is not None:
        report.write_html(results, html)
    shown = [results[name] for name in dict.fromkeys(claim or results)]
    assumed = summary.assumed(results.values())
    ok = all(result.ok for result in results.values())
    if as_json:
        records = [_record(result) | {"section": summary.section(result)} for result in shown]
        common.print_json(
            {"claims": records, "assumed": assumed, "ok": ok, "settings": asdict(settings)}
        )
    else:
        if claim:
            for result in shown:
                _print_working(result)
        else:
            _print_chain(shown)
        if finite := summary.finite_links(results.values()):
            _say(
                f"Checked k by k: {', '.join(finite)}. What rests on them is therefore "
                f"machine-checked for k ≤ {settings.max_k}; --max-k goes further."
            )
            typer.echo()
        typer.secho("Assumed, not checked", bold=True)
        for text in assumed:
            _say(text, "  - ")
    raise typer.Exit(0 if ok else 1)


def _record(result: Result) -> dict[str, Any]:
    claim, correction = result.claim, None
    if claim.correction and result.corrected:
        correction = {
            "statement": claim.correction.statement,
            "impact": claim.correction.impact,
            **asdict(result.corrected),
        }
    return {
        "id": claim.id,
        "title": claim.title,
        "statement": claim.statement,
        **asdict(result.printed),
        "depends_on": claim.depends_on,
        "weakest_link": result.weakest_link.claim.id,
        "correction": correction,
    }


def _say(text: str, head: str = "") -> None:
    width = min(110, max(60, shutil.get_terminal_size().columns))
    indent = " " * len(re.sub(r"\x1b\[\d+m", "", head))
    lines = textwrap.wrap(text, width - len(indent), break_on_hyphens=False)
    typer.echo(head + f"\n{indent}".join(lines))


def _mark(verdict: str, crashed: str | None = None) -> str:
    symbol, colour = _MARKS[verdict]
    return typer.style(f"{symbol} {'crashed' if crashed else verdict}", fg=colour)


def _row(name: str, finding: Finding) -> None:
    mark = _mark(finding.verdict, finding.error)
    _say(finding.error or finding.scope, f"{name:<24} {mark} {finding.grade or '':<9} ")


def _print_chain(results: list[Result]) -> None:
    from amsproof.claims import summary

    typer.echo("Bréhier's preprint arXiv:1502.06780, checked by machine")
    for title, part in summary.sections(results).items():
        typer.secho(f"\n{title}\n", bold=True, underline=True)
        for result in part:
            claim = result.claim
            uses = f"  ← {', '.join(claim.depends_on)}" if claim.depends_on else ""
            typer.echo(typer.style(claim.title, bold=True) + typer.style(uses, dim=True))
            _row(f"  {claim.id}", result.printed)
            if result.corrected:
                _row("    as corrected", result.corrected)
    slips: dict[str, list[Result]] = {}
    for result in results:
        if result.claim.correction and result.printed.verdict == "fails":
            slips.setdefault(result.claim.correction.impact, []).append(result)
    typer.secho("\nCorrections", bold=True)
    for impact, group in slips.items():
        for result in group:
            assert result.claim.correction
            _say(result.claim.correction.statement, f"  {result.claim.id:<23}")
        _say(impact, " " * 25)
    printed, corrected, bad = summary.tally(results).values()
    typer.echo()
    _say(
        f"{len(results)} claims in all: {len(printed)} hold as stated, {len(corrected)} as "
        f"corrected, {len(bad)} not established{': ' * bool(bad)}{', '.join(bad)}. "
        "Each link is checked given the ones it uses, within its own scope. "
        "--claim ID shows the working."
    )
    typer.echo()


def _print_evidence(finding: Finding) -> None:
    for piece in finding.evidence:
        role = ", cross-check" if piece.is_cross_check else ""
        _say(f"{piece.what} [{piece.grade}{role}]", f"  {_mark(piece.verdict)} ")
        for line in piece.working:
            _say(line, " " * 12)
    _row("  Verdict", finding)


def _print_working(result: Result) -> None:
    claim = result.claim
    typer.secho(f"{claim.id}: {claim.title}", bold=True)
    _say(claim.statement, "As printed: ")
    _print_evidence(result.printed)
    if claim.correction and result.corrected:
        _say(claim.correction.statement, "As corrected: ")
        _print_evidence(result.corrected)
        _say(claim.correction.impact)
    if claim.depends_on:
        _say(", ".join(claim.depends_on), "Depends on: ")
    if (link := result.weakest_link) is not result:
        standing = f"{link.final.grade}; {link.final.scope}" if link.ok else "not established"
        _say(f"{link.claim.id} ({standing})", "Weakest link: ")
    typer.echo()
