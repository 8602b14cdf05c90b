"""Which column holds the runs, and what its name says that they are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from amsproof.parameters import ParameterError, show
from amsproof.readers import cells

ALL = "all"  # as a column: every number is a run

_SUFFIX = re.compile(r"\s*(?:\(.*\)|\[.*\]|(?:[,/]|\bin)?\s*[%‰]|[ _.](?:pct|percent))$")
# A unit within a name. "95% low" has none.
_UNIT = re.compile(
    r"\(([^()]*)\)|\[(.*)\]|(?<![\d.])(?<!\d )([%‰])|(?<![a-z])(pct|percent)(?:age)?(?![a-z])"
)
_POWERS = {"%": -2, "in %": -2, "percent": -2, "per cent": -2, "pct": -2, "‰": -3, "ppm": -6}
_FACTOR = re.compile(r"[x×*/]? ?(?:1e|10\^?|10\*\*)[-−⁻+]?[\d⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOG = re.compile(
    r"(-|−|neg(?:ative)?|minus|m|n)?[ _.]?(?:log[ _]?(10|2)|ln|log_estimate)"
    r"(?:p|est\w*|prob\w*)?(?![a-z\d])|[a-z]+_log(10|2)$"
)


@dataclass(frozen=True)
class Request:
    """What the user has said of a file. None leaves it to the file."""

    column: str | None = None
    kind: str | None = None
    header: bool | None = None
    sheet: str | None = None
    row: ClassVar[str] = "run"  # what a row of the table is

    @property
    def _wanted(self) -> str:
        return (self.column or "estimate").strip().casefold()

    def is_named(self, name: str) -> bool:
        return name.strip().casefold() == self._wanted

    def is_wanted(self, name: str) -> bool:
        """Whether it is the name asked for, with or without a unit."""
        return self.is_named(name) or _SUFFIX.sub("", name.strip().casefold()) == self._wanted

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
    column, matches = request.column, [i for i, name in enumerate(names) if request.is_named(name)]
    matches = matches or [i for i, name in enumerate(names) if request.is_wanted(name)]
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


def _as_floats(rows: Sequence[Sequence[Any]]) -> Any:
    """The first whole rows, with NaN for what is no number."""
    full = [row[:200] for row in rows[:200] if len(row) == len(rows[0])]
    return np.array([[float(cells.number(str(cell)) or "nan") for cell in row] for row in full])


def _overlap(block: Any) -> bool:
    """Whether the columns could all hold runs: their ranges overlap, and none counts the rows."""
    block = np.nan_to_num(block, posinf=0, neginf=0) / 4
    if len(block) > 2 and block.size and (np.diff(block[:, 0]) == 0.25).all():
        return False
    return len(block) < 6 or bool(np.median(block.min(axis=0)) <= block.max(axis=0).min())


def in_block(rows: Sequence[Sequence[Any]], request: Request) -> tuple[int | None, list[str]]:
    """From the first rows of numbers with no header: the column or None for all, and a note."""
    width = max(map(len, rows))
    if request.wants_all() or width == 1 or (len(rows) == 1 and request.column is None):
        return None, []
    block = _as_floats(rows)
    are_alike = _overlap(block)
    if request.column is None and len(rows) < 6 < width and not _overlap(block.T):
        raise ParameterError(
            f"its {len(rows)} rows of {width} numbers seem to be different quantities. Save the "
            "one that holds the runs alone, or as a column."
        )
    if request.column is None and are_alike:
        raise ParameterError(
            f"it has rows of up to {width} numbers, and no header. Give --column all to read them "
            "all as runs. Only if the columns are different quantities, give the number of the "
            "one that holds the runs."
        )
    chosen = choose([""] * width, (), request)
    left = "the other columns look like runs too, and were left out: --column all reads them"
    return chosen, [left] * are_alike


def _kind(name: str) -> str | None:
    name = name.strip().casefold()
    if name == "count":
        return "count"
    if not (match := _LOG.match(name)):
        return None  # a bare "log" may be to any base
    return f"{'-' * bool(match[1])}log{match[2] or match[3] or ''}"


def _power(name: str, unit: str) -> tuple[int, list[str]]:
    """The power of 10 that a column's unit stands for."""
    inside = (part for match in _UNIT.findall(name.casefold()) for part in match if part)
    for each in (unit.casefold().strip("()[]<> "), *inside):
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


def named(column: cells.Cells, request: Request, name: str, unit: str, notes: list[str]) -> Column:
    (kind, meant), (power, scaled) = _meant(name, request), _power(name, unit)
    is_stored = column.array is not None and not power
    values, spelt = (column.array, []) if is_stored else column.texts(kind, power)
    return Column(values, kind or "estimate", (*notes, *meant, *scaled, *spelt))
