"""Which column holds the runs, and what its name says that they are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from amsproof.parameters import ParameterError, show
from amsproof.readers import cells

ALL = "all"  # as a column: every number is a run

_UNIT = re.compile(r"\s*(?:\((.*)\)|\[(.*)\]|(?:[,/]|\bin)?\s*(?<![\d.])(%|‰)|[ _.](pct|percent))$")
_POWERS = {"%": -2, "in %": -2, "percent": -2, "per cent": -2, "pct": -2, "‰": -3, "ppm": -6}
_FACTOR = re.compile(r"[x×*/]? ?(?:1e|10\^?|10\*\*)[-−⁻+]?[\d⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOG = re.compile(
    r"(?<![a-z])(-|−|neg(?:ative)?|minus|m|n)?[ _.]?(?:log[ _]?(10|2)|(ln)|log_estimate)"
    r"(?:p|est\w*|prob\w*)?(?![a-z\d])"
)


@dataclass(frozen=True)
class Request:
    """What the user has said of a file. None leaves it to the file."""

    column: str | None = None
    kind: str | None = None
    header: bool | None = None
    sheet: str | None = None

    def is_wanted(self, name: str) -> bool:
        wanted, name = (self.column or "estimate").strip().casefold(), name.strip().casefold()
        return wanted in (name, _UNIT.sub("", name))

    def wants_all(self, names: Sequence[str] = ()) -> bool:
        return self.column == ALL and not any(map(self.is_wanted, names))


@dataclass(frozen=True)
class Column:
    """`values` are plain decimal strings, or an array. `notes` say how the file was read."""

    values: Any
    kind: str
    notes: tuple[str, ...] = ()


def choose(names: Sequence[str], candidates: Sequence[int], request: Request) -> int:
    """The place of the column named estimate, of the only candidate, or of the one asked for."""
    column, matches = request.column, [i for i, name in enumerate(names) if request.is_wanted(name)]
    if len(matches) == 1:
        return matches[0]
    if column and column.isdecimal() and len(column) < 9 and 1 <= int(column) <= len(names):
        return int(column) - 1
    if column is None and not matches and len(candidates) == 1:
        return candidates[0]
    choices = ", ".join(
        f"{i + 1} {show(name) if name else ''}".strip() for i, name in enumerate(names[:30])
    )
    cause = f"no single column is named {show(column or 'estimate')}"
    raise ParameterError(f"{cause}. Pick one by name or number with --column: {choices}.")


def _are_alike(rows: Sequence[Sequence[Any]]) -> bool:
    """Whether the columns could all hold runs: their ranges overlap, and none counts the rows."""
    try:
        full = [row for row in rows[:200] if len(row) == len(rows[0])]
        block = np.array([[float(cells.number(str(cell)) or "x") for cell in row] for row in full])
    except ValueError:
        return False
    block = np.nan_to_num(block)
    if len(block) > 2 and (np.diff(block[:, 0]) == 1).all():
        return False
    return len(block) < 6 or bool(np.median(block.min(axis=0)) <= block.max(axis=0).min())


def in_block(rows: Sequence[Sequence[Any]], request: Request) -> tuple[int | None, list[str]]:
    """The column to take from numbers with no header, or None for all; and a note on the rest."""
    width, total = max(map(len, rows)), sum(map(len, rows))
    if request.wants_all() or width == 1 or (len(rows) == 1 and request.column is None):
        return None, []
    are_alike = _are_alike(rows)
    if request.column is None and are_alike:
        raise ParameterError(
            f"it has {len(rows)} rows of up to {width} numbers, and no header. Give --column all "
            f"to read all {total} as runs. Only if the columns are different quantities, give the "
            "number of the one that holds the runs."
        )
    chosen = choose([""] * width, (), request)
    left = f"the other columns look like runs too, and were left out: --column all reads {total}"
    return chosen, [left] * are_alike


def _kind(name: str) -> str | None:
    name = name.strip().casefold()
    if name == "count":
        return "count"
    if not (match := _LOG.search(name)):
        return None  # a bare "log" may be to any base
    return f"{'-' * bool(match[1])}log{match[2] or ''}"


def _power(name: str, unit: str) -> tuple[int, list[str]]:
    """The power of 10 that a column's unit stands for."""
    inside = _UNIT.search(name.casefold())
    for each in (
        unit.casefold().strip("()[]<> "),
        *filter(None, inside.groups() if inside else ()),
    ):
        if each.strip() in _POWERS:
            return _POWERS[each.strip()], [f"the values were read in the unit {each}"]
        if _FACTOR.fullmatch(each):
            return 0, [
                f"the header's {show(each)} was not applied: if it is a scale, rescale first"
            ]
    return 0, []


def _meant(name: str, request: Request) -> tuple[str | None, list[str]]:
    named = _kind(name)
    if named is None or request.kind == named:
        return request.kind, []
    if request.kind is None:
        return named, [f"the column {show(name)} was read as --kind {named}"]
    return request.kind, [f"the column {show(name)} sounds like --kind {named}, not {request.kind}"]


def of_cells(
    texts: Sequence[str],
    places: Sequence[int],
    request: Request,
    *,
    name: str = "",
    unit: str = "",
    counted: str = "line",
    notes: Sequence[str] = (),
) -> Column:
    if not texts:
        raise ParameterError("it holds no numbers.")
    (kind, named), (power, scaled) = _meant(name, request), _power(name, unit)
    values, spelt = cells.numbers(texts, places, counted, kind, power)
    return Column(values, kind or "estimate", (*notes, *named, *scaled, *spelt))


def of_array(array: Any, request: Request, name: str = "", notes: Sequence[str] = ()) -> Column:
    if _power(name, "")[0]:
        texts = [str(value) for value in array]
        return of_cells(texts, range(1, len(texts) + 1), request, name=name, notes=notes)
    if not array.size:
        raise ParameterError("it holds no numbers.")
    kind, named = _meant(name, request)
    return Column(array, kind or "estimate", (*notes, *named))
