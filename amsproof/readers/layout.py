"""The head of a table: its titles, its header, its units, and where its runs begin."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from amsproof.parameters import ParameterError, show
from amsproof.readers.cells import is_number
from amsproof.readers.columns import Request
from amsproof.readers.delimited import Row

RULE = re.compile(r"[-=+|:_\s─═]{3,}")
_UNIT = re.compile(
    r"[(\[<].*[)\]>]|[-–—%‰]|ppm|pct|per ?cent|prob(ability)?|fraction|(unit|dimension)less|"
    r"units?|(1/|per )\w+|[x×] ?1[0e].*|float\d*|double|f64|real|numeric",
    re.IGNORECASE,
)


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _pattern(cells: list[str]) -> tuple[bool, ...]:
    return tuple(map(is_number, trimmed(cells)))


def _counts_up(cells: Sequence[str]) -> bool:
    """Whether they are 0, 1, …, as pandas names columns that have no names."""
    return bool(cells) and list(cells) == [str(i) for i in range(len(cells))]


def _is_run(cells: list[str], pattern: tuple[bool, ...]) -> bool:
    """Whether a row above the first regular one is a damaged run, and no title or header."""
    if cells == [""]:
        return len(pattern) == 1
    if _counts_up(cells) and len(cells) == len(pattern) - 1:
        return False
    pairs = [(cell, numeric) for cell, numeric in zip(cells, pattern, strict=False)]
    if cells[0] and len(cells) >= len(pattern) and "" in cells[: len(pattern)]:
        fits = all(is_number(cell) == numeric for cell, numeric in pairs if cell)
        if fits and any(numeric for cell, numeric in pairs if cell):
            return True
    return bool(re.match(r"[-+.]?\d", cells[0])) and not re.search(r"[^\W\d]{3}", " ".join(cells))


def _is_units(cells: list[str], pattern: tuple[bool, ...]) -> bool:
    """Whether a row under the header holds units, and is no run that failed."""
    may_be_blank = len(cells) >= len(pattern) and sum(pattern) > 1
    cells = [""] * (len(pattern) - len(cells)) + cells
    # 1 is a unit too, but a row that starts with it is the first run.
    if not any(cells) or cells[0] == "1" or any(is_number(e) and e != "1" for e in cells):
        return False
    under = (cell for cell, numeric in zip(cells, pattern, strict=False) if numeric)
    return any(_UNIT.fullmatch(cell) if cell else may_be_blank for cell in under)


def _is_under_header(rows: list[list[str]], place: int, pattern: tuple[bool, ...]) -> bool:
    """Whether a row is a rule or units, under another that could be the header."""
    if place <= 0 or RULE.fullmatch("".join(rows[place])):
        return place > 0
    return _is_units(rows[place], pattern) and len(rows[place - 1]) >= len(rows[place])


def _is_index(labels: list[str], is_aligned: bool) -> bool:
    """Whether a first column names the rows, as R's and pandas' do under no heading."""
    if not all(label.isdecimal() and len(label) < 18 for label in labels):
        return not any(map(is_number, labels))
    numbers = list(map(int, labels))
    counts = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return counts or (is_aligned and len(set(numbers)) == len(numbers))


def _settle_zero(rows: Sequence[Row], request: Request) -> bool:
    """Whether a first row of numbers is a header."""
    place, cells = rows[0][0], trimmed(rows[0][1])
    if request.header is not None:
        return request.header
    if cells[:1] == [""] and _counts_up(cells[1:]) and any(row[0] for _, row in rows[1:]):
        return True
    others = [row[0] for _, row in rows[1:]]
    if not _counts_up(cells) or not others or "0" in others or others[:2] == ["1", "2"]:
        return False  # pandas would have written another 0 as 0.0
    raise ParameterError(
        f"line {place}: {show(','.join(cells))} may be the header that pandas writes, or a run "
        "that gave 0. Give --header if it is a header, or --no-header if it is a run."
    )


@dataclass(frozen=True)
class Layout:
    """`pattern` says which cells of a run are numbers. `names` is empty if there is no header."""

    pattern: tuple[bool, ...]
    names: list[str]
    units: list[str]
    first: int  # the place of the first run among the rows
    notes: list[str]

    @classmethod
    def of(
        cls, head: Sequence[Row], comments: Sequence[Row], request: Request, is_aligned: bool
    ) -> Self:
        rows = [cells for _, cells in head]
        patterns = list(map(_pattern, rows))
        if not (usual := Counter(each for each in patterns if any(each))):
            raise ParameterError("it holds no numbers.")
        # Of two patterns that are as common, the wider: a wrapped list ends in a short row.
        pattern = max(usual, key=lambda each: (usual[each], sum(each), patterns.index(each)))
        first = patterns.index(pattern)
        named = [i for i in range(first) if any(map(request.is_wanted, rows[i]))]
        if named:
            top = named[-1]
        else:
            while (
                first
                and _is_run(rows[first - 1], pattern)
                and not _is_units(rows[first - 1], pattern)
            ):
                first -= 1
            top = first - 1
            while _is_under_header(rows, top, pattern):
                top -= 1
        names = trimmed(rows[top]) if top >= 0 else []
        above = [trimmed(cells) for place, cells in comments if place < head[first][0]]
        if not names and above and len(above[-1]) == len(pattern) and not any(_pattern(above[-1])):
            names = above[-1]
        header = top if top >= 0 else None
        labels = [row[0] for row, own in zip(rows, patterns, strict=True) if own == pattern]
        has_index = len(names) == len(pattern) - 1 > 0 and _is_index(labels, is_aligned)
        names = ["", *names] if has_index else names
        if len(names) != len(pattern) and (is_aligned or not named):
            names, header = [], None
        first, units, notes = top + 1, list[str](), []
        while first < len(rows) - 1:
            row = rows[first]
            is_index_name = has_index and len(row) == 1 and not re.search(r"[\d.]", row[0])
            if names and not units and _is_units(row, pattern) and not RULE.fullmatch("".join(row)):
                units = [""] * (len(pattern) - len(row)) + row
                notes.append(f"line {head[first][0]} was read as units, not as a run")
            elif not (RULE.fullmatch("".join(row)) or is_index_name):
                break
            first += 1
        if (not names or top < 0) and _settle_zero(head[first:], request):
            names, first = trimmed(rows[first]), first + 1
        titles = (place for i, (place, _) in enumerate(head[: top + 1]) if i != header)
        notes[:0] = (
            f"line {place} was read as a title or header, not as a run" for place in titles
        )
        return cls(pattern, names, units, first, notes)
