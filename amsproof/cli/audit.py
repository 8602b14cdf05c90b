"""`amsproof audit`."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Annotated

import typer

from amsproof.cli import common, runs
from amsproof.parameters import ParameterError, integer, replicas


def audit(
    files: Annotated[list[str], typer.Argument(help=f"The runs: {runs.FORMATS}.")],
    n: Annotated[str | None, common.number("--n", "Number of replicas. Required.")] = None,
    k: Annotated[
        str | None, common.number("--k", "Replicas redrawn at each step. Required.")
    ] = None,
    p: common.P = None,
    a: common.A = None,
    column: runs.Column = None,
    kind: runs.Kind = None,
    header: runs.Header = None,
    sheet: runs.Sheet = None,
    require: Annotated[
        str, typer.Option(help="What exit status 0 takes: ideal, or unbiased for a real program.")
    ] = "ideal",
    false_alarm: Annotated[
        str, common.number("--false-alarm", "Chance of rejecting right code.")
    ] = "1e-3",
    seed: runs.Seed = "0",
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the sample against the law: .png, .svg or .pdf."),
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Test a program's estimates against the exact law of AMS."""
    if plot:
        common.check_picture(plot)
    with runs.opened(files) as sources:
        if n is None or k is None:
            raise ParameterError(f"Missing option '--{'n' if n is None else 'k'}'. See --help.")
        size, killed = replicas(n, k)
        read = runs.read(sources, column, kind, header, sheet)

        from amsproof import conformance

        with common.explained_by(read.notes):
            result = conformance.audit(
                read.values,
                n,
                k,
                p=p,
                a=a,
                kind=read.kind,
                false_alarm=false_alarm,
                rng=integer("seed", seed),
                require=require,
            )
    if plot:
        from amsproof.plot import audit as draw

        common.save_picture(plot, lambda ax: draw(result, ax=ax))
    if as_json:
        document = {each.name: getattr(result, each.name) for each in fields(result) if each.repr}
        document |= {
            "findings": [asdict(each) for each in result.findings],
            "notes": [*result.notes, *read.notes],
            "passed": result.passed,
            "warnings": common.WARNINGS,
        }
        extra = {"verdict": result.verdict, "detectable_bias": result.detectable_bias}
        common.print_json({"n": size, "k": killed, **document, **extra})
    else:
        typer.echo("\n".join([str(result), *(f"({note})" for note in read.notes)]))
    raise typer.Exit(0 if result else 1)
