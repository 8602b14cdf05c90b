"""The flags that say how to read files of runs, and reading them."""

import os
import shlex
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from amsproof.cli.common import number
from amsproof.parameters import LimitError, ParameterError

if TYPE_CHECKING:
    from amsproof import readers

FORMATS = "text, CSV, JSON, .xlsx, .npy or .npz, gzipped or not; - for standard input"
Column = Annotated[
    str | None,
    typer.Option("--column", help="The file's column, by name or number from 1; or all."),
]
Kind = Annotated[
    str | None,
    typer.Option(
        "--kind", help="What the values are: estimate, count, log, log10, log2, -log or -log10."
    ),
]
Header = Annotated[
    bool | None,
    typer.Option("--header/--no-header", help="Whether a first line of numbers is a header."),
]
Sheet = Annotated[str | None, typer.Option("--sheet", help="The sheet of a workbook, by name.")]
Seed = Annotated[str, number("--seed", "Seed of the tests' own random numbers.")]


def _is_one_run(source: "readers.Source") -> bool:
    from amsproof import readers

    try:
        with warnings.catch_warnings(action="ignore"):
            return bool(readers.read_replicas(source))
    except ParameterError:
        return "dead-birth" in source.path or "live-birth" in source.path


@contextmanager
def opened(files: Sequence[str]) -> Iterator[list["readers.Source"]]:
    """An error that comes of giving the replicas of one run also says where to go."""
    from amsproof import readers

    sources = [readers.Source(file) for file in files]
    try:
        yield sources
    except ParameterError as error:
        # Standard input may be a terminal, and a file past a limit is not worth a second look.
        known = (e for e in sources if os.path.isfile(e.path) and not isinstance(error, LimitError))
        if not (source := next(filter(_is_one_run, known), None)):
            raise
        raise ParameterError(
            f"{str(error).rstrip('.')}. {source.path} seems to hold the replicas of one run, and "
            f"not an estimate for each of many runs. "
            f"Use: amsproof audit-run {shlex.quote(source.path)}"
        ) from error


def read(sources: Sequence["readers.Source"], *how: Any) -> "readers.Column":
    """The runs of all the files, in order. `how` is what a `readers.Request` takes."""
    import numpy as np

    from amsproof import readers

    files = [each.path for each in sources]
    if len({os.path.realpath(file) for file in files}) < len(files):
        warnings.warn("a file is given twice, so its runs repeat.", stacklevel=1)
    found = [readers.read(each, readers.Request(*how)) for each in sources]
    if len(found) == 1:
        return found[0]
    if len(kinds := {each.kind: file for each, file in zip(found, files, strict=True)}) > 1:
        held = " and ".join(f"{file} holds --kind {kind}" for kind, file in kinds.items())
        raise ParameterError(f"{held}: give files of one kind.")
    notes = (f"{file}: {e}" for file, each in zip(files, found, strict=True) for e in each.notes)
    arrays = [each.values for each in found]
    if len({getattr(each, "dtype", None) is None or each.dtype.str for each in arrays}) > 1:
        arrays = [[str(value) for value in each] for each in arrays]
    return readers.Column(np.concatenate(arrays), found[0].kind, tuple(notes))
