"""`amsproof law`, `amsproof interval` and `amsproof plan`."""

import math
import warnings
from dataclasses import asdict
from typing import Annotated, Any

import typer

from amsproof.cli import common
from amsproof.parameters import ParameterError, Span, integer, to_float

IDEALIZED = "Exact only in the idealized setting: a continuous score, exact conditional sampling."
Confidence = Annotated[str, common.number("--confidence", "Confidence level, in (0, 1).")]
_LEVELS = (0.005, 0.025, 0.25, 0.5, 0.75, 0.975, 0.995)


def _report(
    document: dict[str, Any], rows: list[tuple[str, str]], as_json: bool, *notes: str
) -> None:
    if as_json:
        common.print_json({**document, "note": " ".join(notes)})
    else:
        common.print_rows(rows)
        typer.echo("\n".join(["", *notes]))


def _both(name: str, log_value: float) -> dict[str, float | None]:
    """A value and its log for JSON. Beyond the range of a float the value is null, never 0."""
    in_range = log_value == -math.inf or abs(log_value) < 708
    return {name: math.exp(log_value) if in_range else None, f"log_{name}": log_value}


def law(
    n: common.N,
    k: common.K,
    p: common.P = None,
    a: common.A = None,
    rel_error: Annotated[str, common.number("--rel-error", "Relative error to assess.")] = "0.1",
    count: Annotated[str | None, common.number("--count", "Show the law of M here.")] = None,
    as_json: common.Json = False,
) -> None:
    """Describe the exact law of the estimate."""
    from amsproof.law import EstimatorLaw

    exact, log_p = EstimatorLaw(n, k, p=p, a=a), 0.0 - float(Span.checked(p, a, 0))
    log_std, deviation = exact.log_var() / 2, float(exact.log_deviation(rel_error))
    quantiles = dict(zip(_LEVELS, exact.log_estimate.ppf(_LEVELS), strict=True))
    iterations = exact.iterations.mean()
    document = {
        "n": exact.n,
        "k": exact.k,
        **_both("mean", log_p),
        **_both("std", log_std),
        "quantiles": [{"q": q, **_both("value", value)} for q, value in quantiles.items()],
        "rel_error": to_float("rel_error", rel_error),
        **_both("deviation", deviation),
        "iterations": iterations,
    }
    # Enough digits to tell the quantiles apart.
    digits = 6 if exact.n < 10**7 else 10
    rows = [
        ("mean of p̂", common.from_log(log_p, digits)),
        ("standard deviation", common.from_log(log_std)),
        *((f"{q:.1%} quantile", common.from_log(value, digits)) for q, value in quantiles.items()),
        (f"P(|p̂/p − 1| > {rel_error})", common.from_log(deviation)),
        ("mean iterations", f"{iterations:.6g}"),
    ]
    if count is not None:
        document["count"] = m = integer("count", count, limit=10**18)
        for name, sign in (("pmf", "="), ("cdf", "≤"), ("sf", ">")):
            value = float(getattr(exact.count, f"log{name}")(m))
            document |= _both(name, value)
            rows.append((f"P(M {sign} {m})", common.from_log(value)))
    _report(document, rows, as_json, IDEALIZED)


def _from_file(file: str, column: str | None, kind: str | None) -> tuple[Any, Any]:
    """The counts and the estimates of a file, one of them None."""
    values, kind, notes = common.read_runs(file, column, kind)
    texts = [str(value) for value in values]
    if kind not in ("count", "estimate"):
        raise ParameterError(f"kind={kind!r}: interval reads estimates or counts.")
    if nans := texts.count("nan"):
        raise ParameterError(
            f"{nans} of the {len(texts)} runs are NaN. Leaving out unfinished runs can bias the "
            "interval: rerun them, or remove them knowingly."
        )
    for note in notes:
        typer.echo(f"({note})", err=True)
    runs = list(values)
    return (runs, None) if kind == "count" else (None, runs)


def interval(
    file: Annotated[str | None, typer.Argument(help="A file of runs, as for audit.")] = None,
    n: Annotated[str | None, common.number("--n", "Number of replicas.")] = None,
    k: Annotated[str | None, common.number("--k", "Replicas redrawn at each step.")] = None,
    count: Annotated[
        list[str] | None, common.number("--count", "A run's count M. Repeat it to pool runs.")
    ] = None,
    estimate: Annotated[
        list[str] | None, common.number("--estimate", "A run's estimate. Repeat it to pool runs.")
    ] = None,
    column: common.Column = None,
    kind: common.Kind = None,
    confidence: Confidence = "0.95",
    side: Annotated[str, typer.Option(help="both, lower or upper.")] = "both",
    from_runs: Annotated[
        bool, typer.Option("--from-runs", help="Use the spread of the runs, as real programs must.")
    ] = False,
    as_json: common.Json = False,
) -> None:
    """Give a confidence interval for p from one run or several."""
    from amsproof import law

    if file is not None:
        if count or estimate:
            raise ParameterError("give a file, or --count or --estimate, but not both.")
        count, estimate = _from_file(file, column, kind)

    def spread() -> law.Interval:
        return law.interval_from_runs(estimate, confidence=confidence, side=side)

    def row(label: str, bounds: law.Interval) -> tuple[str, str]:
        # Enough digits that rounding moves a bound by a negligible share of the width.
        width = min(1.0, max(bounds.log_high - bounds.log_low, 1e-8))
        digits = 6 - int(math.log10(width))
        low, high = (common.from_log(end, digits) for end in (bounds.log_low, bounds.log_high))
        return label, f"[{low}, {high}]"

    if from_runs:
        if count or not estimate:
            raise ParameterError(
                "--from-runs needs estimates, not counts: give a file or --estimate."
            )
        found = spread()
        notes = ["Approximate: it needs unbiased, independent runs, but no idealized setting."]
    elif n is None or k is None:
        raise ParameterError("give --n and --k, or --from-runs with several estimates.")
    else:
        found = law.interval(
            n, k, count=count or None, estimate=estimate or None, confidence=confidence, side=side
        )
        notes = [IDEALIZED, "With Markov moves it is too narrow: give five runs and --from-runs."]

    def bounds(each: law.Interval) -> dict[str, float | None]:
        return _both("low", each.log_low) | _both("high", each.log_high)

    document = {
        **asdict(found),
        **bounds(found),
        "side": side,
        "runs": len(count or estimate or ()),
    }
    rows = [row(f"{100 * found.confidence:.10g}% interval for p", found)]
    if not from_runs and estimate and len(estimate) >= 5:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", law.UnreliableIntervalWarning)
            other = spread()
        document["from_runs"] = bounds(other)
        rows.append(row("from the spread of the runs", other))
    _report(document, rows, as_json, *notes)


def plan(
    rel_error: Annotated[str, common.number("--rel-error", "Relative error, such as 0.1.")],
    p: common.P = None,
    a: common.A = None,
    k: common.K = "1",
    confidence: Confidence = "0.95",
    variance_ratio: Annotated[
        str, common.number("--variance-ratio", "Your program's variance over the ideal one.")
    ] = "1",
    as_json: common.Json = False,
) -> None:
    """Find the number of replicas that a relative error needs."""
    from amsproof import law

    with common.progress_bar("Searching") as progress:
        found = law.plan(
            p=p,
            a=a,
            rel_error=rel_error,
            confidence=confidence,
            k=k,
            variance_ratio=variance_ratio,
            progress=progress,
        )
    checked = f"every n up to {found.checked_to}, and a sample up to {found.sampled_to}"
    rows = [
        (
            "n",
            f"{found.n}"
            if found.exact
            else f"about {found.n}, approximate for this variance ratio",
        ),
        *([("checked", checked)] if found.exact else []),
        ("mean draws", f"{found.draws:.4g}"),
        ("mean iterations", f"{found.iterations:.4g}"),
        ("n by the central limit theorem", str(found.n_clt)),
        ("n by the large deviations rate", str(found.n_large_deviations)),
        ("n for crude Monte Carlo", common.from_log(found.log_n_crude, 3)),
    ]
    _report(asdict(found) | _both("n_crude", found.log_n_crude), rows, as_json, IDEALIZED)
