"""`amsproof interval`."""

from __future__ import annotations

import warnings
from dataclasses import asdict
from typing import Annotated, Any

import typer

from amsproof.cli import common, runs
from amsproof.parameters import ParameterError, to_float

_FROM_RUNS = "Approximate: it needs unbiased, independent runs, but no idealized setting."
_FROM_RATIO = (
    "Approximate: it needs an unbiased program whose log p̂ is about normal, with that variance."
)
_TOO_NARROW = "With Markov moves it is too narrow: give --cv, --variance-ratio or --from-runs."


def _finished(values: Any) -> list[Any]:
    if nans := sum(str(value) == "nan" for value in values):
        raise ParameterError(
            f"{nans} of the {len(values)} runs are NaN. Leaving out unfinished runs can bias the "
            "interval: rerun them, or remove them knowingly."
        )
    return [str(value) if isinstance(value, str) else value for value in values]


def interval(
    files: Annotated[
        list[str] | None, typer.Argument(help=f"Files of runs: {runs.FORMATS}.")
    ] = None,
    n: Annotated[str | None, common.number("--n", "Number of replicas.")] = None,
    k: Annotated[str | None, common.number("--k", "Replicas redrawn at each step.")] = None,
    count: Annotated[
        list[str] | None,
        common.number("--count", f"A run's count; repeat it to pool runs. {common.COUNT}"),
    ] = None,
    estimate: Annotated[
        list[str] | None, common.number("--estimate", "A run's estimate. Repeat it to pool runs.")
    ] = None,
    column: runs.Column = None,
    kind: runs.Kind = None,
    header: runs.Header = None,
    sheet: runs.Sheet = None,
    confidence: common.Confidence = "0.95",
    side: Annotated[str, typer.Option(help="both, lower or upper.")] = "both",
    from_runs: Annotated[
        bool, typer.Option("--from-runs", help="Use the spread of the runs, for a real program.")
    ] = False,
    variance_ratio: Annotated[
        str | None,
        common.number("--variance-ratio", "A real program's variance over the ideal one."),
    ] = None,
    cv: Annotated[
        list[str] | None,
        common.number(
            "--cv", "A real program's own coefficient of variation; or one for each run."
        ),
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Give a confidence interval for p from one run or several."""
    from amsproof import law
    from amsproof.law.intervals import percent

    notes: tuple[str, ...] = ()
    if files:
        if count or estimate:
            raise ParameterError("give files, or --count or --estimate, but not both.")
        with runs.opened(files) as sources:
            read = runs.read(sources, column, kind, header, sheet)
        common.print_notes(read.notes)
        kind, notes, values = read.kind, read.notes, _finished(read.values)
        count, estimate = (values, None) if kind == "count" else (None, values)
    how: dict[str, Any] = {"confidence": confidence, "side": side, "kind": kind or "estimate"}
    if from_runs:
        if count or not estimate:
            raise ParameterError(
                "--from-runs needs estimates, not counts: give a file or --estimate."
            )
        if variance_ratio is not None or cv:
            raise ParameterError(
                f"give --from-runs or {'--cv' if cv else '--variance-ratio'}, but not both."
            )
        found, closing = law.interval_from_runs(estimate, **how), [_FROM_RUNS]
    elif n is None or k is None:
        raise ParameterError("give --n and --k, or --from-runs with several estimates.")
    else:
        given: dict[str, Any] = {"count": count or None, "estimate": estimate or None}
        found = law.interval(n, k, variance_ratio=variance_ratio, cv=cv or None, **given, **how)
        closing = [common.IDEALIZED, _TOO_NARROW] if found.exact else [_FROM_RATIO]
    document = {
        **asdict(found),
        **common.ends(found),
        "side": side,
        "runs": len(count or estimate or ()),
        "variance_ratio": variance_ratio and to_float("variance_ratio", variance_ratio),
        "cv": [to_float("cv", each) for each in cv] if cv else None,
        "notes": notes,
    }
    rows = [(f"{percent(found.confidence)}% interval for p", common.bracket(found, 6))]
    if not from_runs and estimate and len(estimate) >= 5:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", law.UnreliableIntervalWarning)
            other = law.interval_from_runs(estimate, **how)
        document["from_runs"] = common.ends(other)
        rows.append(("from the spread of the runs", common.bracket(other, 6)))
    common.report(document, rows, as_json, *closing)
