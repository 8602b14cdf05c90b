"""`amsproof verify`: its flags, and its JSON."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from amsproof.cli import common, verdicts, workers
from amsproof.parameters import ParameterError, integer, show

if TYPE_CHECKING:
    from collections.abc import Sequence

    from amsproof.claims import Claim, Finding, Result


def verify(
    claim: Annotated[
        list[str] | None,
        typer.Option("--claim", metavar="ID", help="Show this claim's working. May be repeated."),
    ] = None,
    in_full: Annotated[
        bool,
        typer.Option("--all", help="List every claim with its verdict, and all that is assumed."),
    ] = False,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="n=20,k=3,lam=1,a=2", help="Follow the proofs in numbers, at this point."
        ),
    ] = None,
    listing: Annotated[
        bool, typer.Option("--list", help="List the claims' ids and titles, and check nothing.")
    ] = False,
    alter: Annotated[
        bool, typer.Option("--alter", help="Alter every goal, and list those that still hold.")
    ] = False,
    max_k: Annotated[
        str, common.number("--max-k", "Test at each k up to this, and at two beyond: 3 to 20.")
    ] = "6",
    digits: Annotated[
        str, common.number("--digits", "Digits to which equal sides must agree: 10 to 300.")
    ] = "30",
    seed: Annotated[str, common.number("--seed", "Seed of the points and simulations.")] = "0",
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a self-contained report.")
    ] = None,
    jobs: Annotated[
        str | None,
        common.number(
            "--jobs", "Processes to use: 2 for a whole run, unless given. The result is the same."
        ),
    ] = None,
    scheduler: workers.Scheduler = None,
    as_json: common.Json = False,
) -> None:
    """Rerun the paper's proof link by link, and check its other claims."""
    from amsproof import claims
    from amsproof.claims import runner, summary
    from amsproof.claims.catalogue import PROOF, SECOND_PROOF

    settings = claims.Settings(
        integer("max_k", max_k), integer("digits", digits), integer("seed", seed)
    )
    if listing + alter + (html is not None) > 1:
        raise ParameterError("give at most one of --list, --alter and --html.")
    if (listing or alter) and (in_full or at is not None):
        raise ParameterError("--all and --at go with neither --list nor --alter.")
    point = None if at is None else _point(at)
    if listing:
        return _list(runner.chosen(claim or ()), as_json)
    if html is not None:
        from amsproof import report
        from amsproof.files import check_writable

        check_writable(html)
    if jobs is None:
        jobs = "2" if not (claim or scheduler) and workers.has_two() else "1"
    with (
        common.progress_bar("Altering goals" if alter else "Checking claims") as progress,
        workers.executor(jobs, scheduler) as pool,
    ):
        how: dict[str, Any] = {"settings": settings, "executor": pool, "progress": progress}
        if alter:
            altered = runner.alter(*claim or (), **how)
        else:
            results = claims.verify(*claim or claims.CLAIMS, **how)
    if alter:
        ok = not any(each.is_fault for each in altered)
        if as_json:
            records = [asdict(each) for each in altered]
            common.print_json({"alterations": records, "ok": ok, "settings": asdict(settings)})
        else:
            verdicts.print_alterations(altered)
        raise typer.Exit(0 if ok else 1)
    if html is not None:
        report.write_html(results, html, at=point)
    shown = [results[name] for name in dict.fromkeys(claim or results)]
    links = shown if claim else [e for e in shown if e.claim in (*PROOF, *SECOND_PROOF)]
    numbers = {each.claim.id: each.at(**point) for each in links} if point else {}
    ok = all(result.ok for result in results.values()) and all(numbers.values())
    if as_json:
        document = {
            "claims": [_record(result) | {"section": summary.section(result)} for result in shown],
            "assumed": summary.assumed(results.values()),
            "ok": ok,
            "settings": asdict(settings),
            "summary": summary.verdict(results),
        }
        if point:
            document["at"] = {name: [*map(asdict, each.lines)] for name, each in numbers.items()}
        common.print_json(document)
    else:
        verdicts.print_results(results, shown if claim else (), numbers, in_full=in_full)
    raise typer.Exit(0 if ok else 1)


def _point(given: str) -> dict[str, str]:
    from amsproof.claims.numbers import checked

    pairs = [[part.strip() for part in each.split("=")] for each in given.split(",")]
    point = {"lam" if e[0] in ("lambda", "λ") else e[0]: e[1] for e in pairs if len(e) == 2}
    if len(point) < len(pairs):
        raise ParameterError(
            f"--at {show(given)} must give each symbol once, as n=20,k=3,lam=1,a=2."
        )
    checked(point)
    return point


def _list(listed: Sequence[Claim], as_json: bool) -> None:
    if as_json:
        records = [{"id": e.id, "title": e.title, "depends_on": e.depends_on} for e in listed]
        common.print_json({"claims": records})
    else:
        common.print_rows([(each.id, each.title) for each in listed])


def _finding(finding: Finding, goals: Sequence[Any]) -> dict[str, Any]:
    from amsproof.logic.terms.printing import text

    point = finding.counterexample
    return {
        "goals": [text(goal) for goal in goals],
        "verdict": finding.verdict,
        "grade": finding.grade,
        "scope": finding.scope,
        "evidence": [
            {key: e for key, e in vars(piece).items() if key != "links"}
            for piece in finding.evidence
        ],
        "error": finding.error,
        "counterexample": point and {str(symbol): str(value) for symbol, value in point.items()},
        "argued": finding.argued,
        "assumed": finding.assumed,
    }


def _record(result: Result) -> dict[str, Any]:
    claim, correction = result.claim, None
    if (fix := claim.correction) and result.corrected is not None:
        correction = {
            "statement": fix.statement,
            "impact": fix.impact,
            "kind": fix.kind,
            "cause": fix.cause,
            **_finding(result.corrected, fix.goals),
        }
    return {
        "id": claim.id,
        "title": claim.title,
        "statement": claim.statement,
        **_finding(result.printed, claim.goals),
        # What fails as printed has no derivation, so these are those of the correction.
        "argued": result.final.argued,
        "assumed": [*claim.assumes, *result.final.assumed],
        "narrowed": claim.narrowed and claim.narrowed.reason,
        "depends_on": claim.depends_on,
        "weakest_link": result.weakest_link.claim.id,
        "established": result.established,
        "argued_in_all": result.argued_in_all,
        "correction": correction,
    }
