"""Flags and output that the commands share. Importing this loads nothing heavy."""

import io
import json
import math
import secrets
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from amsproof.cli.console import as_shown
from amsproof.files import check_writable, write_whole
from amsproof.parameters import ParameterError, Progress, integer

if TYPE_CHECKING:
    from amsproof.law import Interval


def number(flag: str, help: str) -> Any:
    """A flag read as text, so that 1e-400 and 1e12 reach the argument checks exactly."""
    return typer.Option(flag, help=help, metavar="NUMBER")


N = Annotated[str, number("--n", "Number of replicas.")]
K = Annotated[str, number("--k", "Replicas redrawn at each step, 1 <= k < n.")]
P = Annotated[str | None, number("--p", "The probability, in (0, 1]. Give --p or --a.")]
A = Annotated[str | None, number("--a", "The threshold a = -log p. Give --p or --a.")]
X = Annotated[str, number("--x", "Starting level, 0 <= x <= a.")]
Lam = Annotated[str, number("--lam", "The λ of Γ = E[p̂^(nλ)].")]
Digits = Annotated[str, number("--digits", "Significant digits.")]
Seed = Annotated[str | None, number("--seed", "Seed of the random numbers.")]
Json = Annotated[bool, typer.Option("--json", help="Print strict JSON and nothing else.")]
Confidence = Annotated[str, number("--confidence", "Confidence level, such as 0.95 or 95%.")]

COUNT = (
    "The count is M = kJ + L, for a run of J iterations that ends with L replicas below the "
    "threshold."
)
IDEALIZED = "Exact only in the idealized setting: a continuous score, exact conditional sampling."
WARNINGS: list[str] = []  # those of the command under way, for its JSON
INPUTS: dict[str, Any] = {}  # likewise its arguments, as typed or by default


def warn(message: object, *_: Any, **__: Any) -> None:
    WARNINGS.append(str(message))
    typer.echo(f"warning: {message}", err=True)


def seed_or_fresh(seed: str | None) -> int:
    """The seed given, or a new one that the command can report."""
    return secrets.randbits(32) if seed is None else integer("seed", seed)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if hasattr(value, "tolist"):
        return _strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(document: dict[str, Any], *, echo: bool = True) -> None:
    """Strict JSON has no NaN or infinity, so those become null. `echo` adds the inputs."""
    document = {**document, "inputs": INPUTS} if echo else document
    typer.echo(json.dumps(_strict(document), indent=2, allow_nan=False))


def both(name: str, log_value: float) -> dict[str, float | None]:
    """A value and its log for JSON. Beyond the range of a float the value is null, never 0."""
    in_range = log_value == -math.inf or abs(log_value) < 708
    return {name: math.exp(log_value) if in_range else None, f"log_{name}": log_value}


def report(
    document: dict[str, Any], rows: list[tuple[str, str]], as_json: bool, *notes: str
) -> None:
    if as_json:
        print_json({**document, "note": " ".join(notes), "warnings": WARNINGS})
    else:
        print_rows(rows)
        typer.echo("\n".join(["", *notes]))


def print_notes(notes: Sequence[str]) -> None:
    """How a file was read, on standard error."""
    for note in notes:
        typer.echo(f"({note})", err=True)


@contextmanager
def explained_by(notes: Sequence[str]) -> Iterator[None]:
    """Before an error about a file's values, say how it was read, which may be the cause."""
    try:
        yield
    except ParameterError:
        print_notes(notes)
        raise


def print_rows(rows: Sequence[tuple[str, ...]]) -> None:
    """Cells in aligned columns."""

    def width(cell: str) -> int:
        return len(as_shown(cell).replace("\N{COMBINING CIRCUMFLEX ACCENT}", ""))

    widest = [max(map(width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        padded = (e + " " * (most - width(e)) for e, most in zip(row, widest, strict=True))
        typer.echo("  ".join(padded).rstrip())


def from_log(log_value: float, digits: int = 6) -> str:
    """exp(log_value) as text, also beyond the range of a float.

    >>> from_log(-1000.0), from_log(math.log(0.25))
    ('5.07596e-435', '0.25')
    """
    if not math.isfinite(log_value) or abs(log_value) < 700:
        return f"{math.exp(log_value):.{digits}g}"
    # The digits of the log that its integer part uses up are lost to the mantissa.
    known = min(digits, 14 - int(math.log10(abs(log_value))))
    if known < 1:
        return f"exp({log_value:.12g})"
    context = Context(prec=known, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return f"{context.normalize(context.exp(Decimal(log_value))):g}"


def bracket(bounds: "Interval", digits: int) -> str:
    """With more digits if it is narrow, so that rounding moves a bound by little of the width."""
    digits -= int(math.log10(min(1.0, max(bounds.log_high - bounds.log_low, 1e-8))))
    return f"[{from_log(bounds.log_low, digits)}, {from_log(bounds.log_high, digits)}]"


def ends(bounds: "Interval") -> dict[str, float | None]:
    return both("low", bounds.log_low) | both("high", bounds.log_high)


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """A `progress=` callback that draws on standard error, or None off a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def check_picture(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ParameterError(f"cannot write {str(path)!r}: a picture ends in .png, .svg or .pdf.")
    check_writable(path)


def save_picture(path: Path, *draws: Callable[[Any], object]) -> None:
    """Call each function on fresh axes, and write the figure."""
    from matplotlib.figure import Figure

    figure, picture = Figure(figsize=(6 * len(draws), 4.6), layout="constrained"), io.BytesIO()
    for draw, ax in zip(draws, figure.subplots(1, len(draws), squeeze=False)[0], strict=True):
        draw(ax)
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=140)
    write_whole(path, picture.getvalue())
