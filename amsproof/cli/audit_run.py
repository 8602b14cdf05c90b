"""`amsproof audit-run`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from amsproof.cli import common, runs
from amsproof.parameters import ParameterError, integer, proportion, to_float

if TYPE_CHECKING:
    from amsproof.conformance import RunAudit

_WHICH = "by name, or by number from 1, or from -1 backwards"


def _tail(result: "RunAudit", level: str, confidence: str) -> tuple[dict[str, Any], str]:
    """For the JSON, and as a line."""
    from amsproof.law.intervals import percent

    bounds, count = result.interval(level, confidence=confidence), result.count(level)
    log = result.log_estimate(level)
    document = {"level": to_float("level", level), "count": count, **common.both("estimate", log)}
    document |= common.ends(bounds) | {"confidence": bounds.confidence, "exact": bounds.exact}
    document["families"] = getattr(bounds, "families", None)
    basis = getattr(bounds, "basis", "if each redraw is an exact draw above its level")
    return document, (
        f"P(score > {level}): {common.from_log(log, 3)} from {count} deaths, with the "
        f"{'exact' if bounds.exact else 'approximate'} {percent(bounds.confidence)}% interval "
        f"{common.bracket(bounds, 3)}, {basis}"
    )


def audit_run(
    file: Annotated[
        str,
        typer.Argument(
            help=f"A dead-birth file of PolyChord or MultiNest, or a table: {runs.FORMATS}."
        ),
    ],
    level: Annotated[
        list[str] | None, common.number("--level", "Bound P(score > level). It may be repeated.")
    ] = None,
    confidence: common.Confidence = "0.95",
    births: Annotated[
        str | None, typer.Option(metavar="COLUMN", help=f"The column of birth levels, {_WHICH}.")
    ] = None,
    deaths: Annotated[
        str | None, typer.Option(metavar="COLUMN", help=f"The column of scores, {_WHICH}.")
    ] = None,
    parents: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column of parents, if not named parent; or none."),
    ] = None,
    live: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The live points, if not in the usual file beside it."),
    ] = None,
    sheet: runs.Sheet = None,
    false_alarm: Annotated[
        str, common.number("--false-alarm", "Chance of rejecting a right run.")
    ] = "1e-3",
    seed: runs.Seed = "0",
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the tail and the ranks: .png, .svg or .pdf."),
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Test one run of AMS or nested sampling by the ranks of its replicas, with p unknown."""
    rng = integer("seed", seed)
    proportion("confidence", confidence)
    if plot:
        common.check_picture(plot)

    from amsproof import conformance, readers
    from amsproof.conformance.one_run.lineage import ParentError

    read = readers.read_replicas(file, births, deaths, live, sheet, parents)
    try:
        with common.explained_by(read.notes):
            result = conformance.audit_run(
                read.births, read.deaths, parents=read.parents, false_alarm=false_alarm, rng=rng
            )
    except ParentError as error:
        line = f", line {read.lines[error.row]}" if error.row < len(read.lines) else ""
        raise ParameterError(f"{file}{line}: {error}") from error
    tails = [_tail(result, each, confidence) for each in level or ()]
    if plot:
        from amsproof.plot import ranks, tail

        common.save_picture(
            plot,
            lambda ax: tail(result, confidence=confidence, ax=ax),
            lambda ax: ranks(result, ax=ax),
        )
    if as_json:
        names = ("conforms", "verdict", "points", "live_points", "rejected", "ties", "n", "k")
        common.print_json(
            {name: getattr(result, name) for name in (*names, "false_alarm")}
            | {
                "findings": [asdict(each) for each in result.findings],
                "stretches": [asdict(each) for each in result.stretches],
                "intervals": [document for document, _ in tails],
                "layout": read.layout,
                "columns": dict(zip(("births", "deaths", "parents"), read.columns, strict=False)),
                "live_file": read.live_file,
                "notes": [*read.caveats, *result.notes, *read.notes],
                "warnings": common.WARNINGS,
            }
        )
    else:
        layout = read.layout + "'s layout" * (read.layout != "a table")
        how = "read as {}, with the births from {} and the scores from {}".format(
            layout, *read.columns
        )
        how += "".join(f", and the parents from {each}" for each in read.columns[2:])
        verdict, report = str(result).split("\n", 1)
        lines = [
            verdict,
            *read.caveats,
            report,
            "",
            *(line for _, line in tails),
            *[""] * bool(tails),
        ]
        typer.echo("\n".join([*lines, *(f"({note})" for note in (how, *read.notes))]))
    raise typer.Exit(0 if result else 1)
