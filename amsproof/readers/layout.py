"""The head of a table: its titles, its header, its units, and where its runs begin."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from amsproof.parameters import ParameterError, show
from amsproof.readers.cells import FAILURE, Row, is_fraction, is_number
from amsproof.readers.columns import Request
from amsproof.readers.delimited import Delimited

RULE = re.compile(r"[-=+|:_\s─═]{3,}")
_UNIT = re.compile(
    r"[(\[<].*[)\]>]|[-–—%‰#]|ppm|pct|per ?cent|prob(ability)?|fraction|(unit|dimension)less|"
    r"units?|(1/|per )\w+|[x×] ?1[0e].*|float\d*|double|f64|real|numeric",
    re.IGNORECASE,
)
_WHOLE = re.compile(
    r"(count|run|job|seed|id|(?-i:[in])|index|trial|rep|replica|particle)(_?id)?", re.IGNORECASE
)
_LABEL = re.compile(r"name|label|method|file(name)?", re.IGNORECASE)
_SHORT = (
    "the header is shorter than the rows, and the first cell of each row was read as {}. If it is "
    "an index with no heading, give it one"
)


class EmptyError(ParameterError):
    """A table with no row of numbers."""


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


def _is_run(cells: list[str], regular: list[str]) -> bool:
    """Whether a row above the first regular one is an odd run, and no title or header."""
    pattern = _pattern(regular)
    if cells == [""]:
        return len(pattern) == 1
    if _counts_up(cells) and len(cells) == len(pattern) - 1:
        return False
    if len(cells) == len(regular) and (cells[0] or not _counts_up(cells[1:])):
        under = [cell for cell, numeric in zip(cells, pattern, strict=False) if numeric]
        if any(is_number(cell) and not cell.isdecimal() for cell in under):
            return True
        if all(not cell or is_number(cell) or FAILURE.fullmatch(cell) for cell in under):
            return any(under)
    return bool(re.match(r"[-+.]?\d", cells[0])) and not re.search(r"[^\W\d]{3}", " ".join(cells))


def _is_units(cells: list[str], pattern: tuple[bool, ...]) -> bool:
    """Whether a row under the header holds units, and is no run that failed."""
    may_be_blank = len(cells) >= len(pattern) and sum(pattern) > 1
    cells = [""] * (len(pattern) - len(cells)) + cells
    # 1 is a unit too, but a row that starts with it, or with a label, is the first run.
    has_label = not pattern[0] and cells[0] and not _UNIT.fullmatch(cells[0])
    if has_label or cells[0] == "1" or any(is_number(e) and e != "1" for e in cells):
        return False
    under = (cell for cell, numeric in zip(cells, pattern, strict=False) if numeric)
    has_word = any(cell not in ("", "1") for cell in cells)
    return has_word and any(_UNIT.fullmatch(cell) if cell else may_be_blank for cell in under)


def _is_under_header(rows: list[list[str]], place: int, pattern: tuple[bool, ...]) -> bool:
    """Whether a row is a rule or units, under another that could be the header."""
    if place <= 0 or RULE.fullmatch("".join(rows[place])):
        return place > 0
    return _is_units(rows[place], pattern) and len(rows[place - 1]) >= len(rows[place])


def _is_index(labels: list[str], may_be_shuffled: bool) -> bool:
    """Whether a first column names the rows, as R's and pandas' do under no heading."""
    labels = [e for e in labels if e not in ("25%", "50%", "75%")] or labels  # pandas' quartiles
    if not all(label.isdecimal() and len(label) < 18 for label in labels):
        return all(labels) and not any(map(is_number, labels))
    steps = [int(label) - int(before) for before, label in pairwise(labels)]
    restarts = 0 not in steps and 2 * steps.count(1) > len(steps)  # as in tables that were joined
    return set(steps) <= {1} or (may_be_shuffled and (restarts or len(set(labels)) > len(steps)))


def _is_numeric_header(rows: Sequence[Row], request: Request, notes: list[str]) -> bool:
    """Whether a first row of numbers is a header."""
    place, cells = rows[0][0], trimmed(rows[0][1])
    others = [row[0] for _, row in rows[1:]]
    if request.header is not None:
        return request.header
    if cells[:1] == [""] and _counts_up(cells[1:]) and any(others):
        return True
    if request.row != "run":
        return _counts_up(cells) and len(cells) > 1
    if not _counts_up(cells) or not others or others[:2] == ["1", "2"]:
        return False
    if "0" in others:  # pandas mostly writes another 0 as 0.0
        notes.append(
            f"line {place} was read as a run that gave 0: if it is a header, give --header"
        )
        return False
    raise ParameterError(
        f"line {place}: {show(','.join(cells))} may be the header that pandas writes, or a run "
        "that gave 0. Give --header if it is a header, or --no-header if it is a run."
    )


def _usual(patterns: list[tuple[bool, ...]]) -> tuple[bool, ...]:
    if not (usual := Counter(each for each in patterns if any(each))):
        raise EmptyError("it holds no numbers.")
    # Of two that are as common, the wider: a wrapped list ends in a short row.
    return max(usual, key=lambda each: (usual[each], sum(each), patterns.index(each)))


def _is_sure(cells: list[str], request: Request) -> bool:
    """Whether a row has two of the wanted names, which leaves no doubt that it is the header."""
    return sum(request.is_wanted(cell) and not cell.isdecimal() for cell in cells) > 1


def _top(rows: list[list[str]], first: int, pattern: tuple[bool, ...], request: Request) -> int:
    """The place of the row that may be the header, above the `first` regular run; or −1."""
    if named := [i for i in range(first) if any(map(request.is_wanted, rows[i]))]:
        return named[-1]
    top = first - 1
    while (
        top >= 0 and _is_run(rows[top], rows[first]) and not (top and _is_units(rows[top], pattern))
    ):
        top -= 1
    while _is_under_header(rows, top, pattern):
        top -= 1
    return top


def _can_move(names: list[str], runs: list[list[str]], request: Request) -> bool:
    """Whether the names can move one column on, and make no fraction of a whole seed or count."""

    def is_whole(place: int) -> bool:
        return not any(is_fraction(row[place]) for row in runs if place < len(row))

    return not any(
        is_whole(place) and not is_whole(place + 1)
        for place, name in enumerate(names)
        if _WHOLE.fullmatch(name) or (request.kind == "count" and request.is_wanted(name))
    )


def _lacks_index(row: list[str], runs: list[list[str]], request: Request, text: Delimited) -> bool:
    """Whether a header that has one name too few leaves out the first, and not the last."""
    cells, labels = trimmed(row), [each[0] for each in runs]
    is_full = len(row) > len(cells)  # or a spreadsheet has padded it
    if text.has_row_names and not is_full:
        return len(set(labels)) == len(labels) or _can_move(cells, runs, request)
    if (
        is_full
        and _LABEL.fullmatch(cells[0])
        and not is_number(labels[0])
        and is_number(runs[0][1])
    ):
        return False
    if request.row != "run":
        if is_full and not request.is_wanted(cells[0]):
            return False
        # A table may be written a row at a time. Births of 0 have distinct scores beside them.
        are_births = request.is_wanted(cells[0]) and len({e[1] for e in runs}) >= 0.9 * len(runs)
        if set(labels) == {"1"} or (set(labels) == {"0"} and not are_births):
            return _can_move(cells, runs, request)
    # Counts and seeds are distinct whole numbers too, but levels are not.
    has_index = _is_index(labels, text.is_aligned or request.row != "run")
    return has_index and (not labels[0].isdecimal() or _can_move(cells, runs, request))


def _names(row: list[str], runs: list[list[str]], request: Request, text: Delimited) -> list[str]:
    """The names that a row gives to the columns, or none if it is a title."""
    cells, width, is_aligned = trimmed(row), len(trimmed(runs[0])), text.is_aligned
    if width == 1 and is_aligned:
        return [" ".join(cells)] * bool(cells)
    if len(cells) == width - 1 > 0 and _lacks_index(row, runs, request, text):
        return ["", *cells]
    is_header = len(cells) == width or (not is_aligned and len(cells) >= width)
    return cells if is_header or (not is_aligned and any(map(request.is_wanted, cells))) else []


def _with_index(
    names: list[str],
    runs: list[list[str]],
    size: int,
    request: Request,
    text: Delimited,
    notes: list[str],
) -> list[str]:
    """A header of `size` cells that is short, at either end."""
    spare = runs[0][size] or text.reaches(size)  # a filled cell past it, if any
    labels, ends_wanted = [row[0] for row in runs], request.is_wanted(names[-1])
    is_numbered = text.has_row_names or (labels[0].isdecimal() and _is_index(labels, True))
    if text.has_row_names and is_number(spare):
        is_likely = True
    elif request.row == "run" and labels.count("1") > 1 and "0" not in labels:
        is_likely = False  # replicates, numbered anew for each setting
    elif request.row == "run" and ends_wanted:
        is_likely = is_number(runs[0][len(names)])  # or most runs would be unfinished
    elif ends_wanted and spare:
        is_likely = is_number(spare)
    else:
        is_count = "count" in (request.kind, names[0].casefold())
        is_likely = bool(spare) or (request.is_wanted(names[0]) and not is_count)
    is_one_short = len(trimmed(runs[0])) <= len(names) + 1
    if is_numbered and is_likely and is_one_short and _can_move(names, runs, request):
        return ["", *names]
    if spare or (labels[0].isdecimal() and not (request.row == "run" and ends_wanted)):
        notes.append(_SHORT.format(show(names[0])))
    return names


@dataclass(frozen=True)
class Layout:
    """`pattern` says which cells of a run are numbers. `names` is empty if there is no header."""

    pattern: tuple[bool, ...]
    names: list[str]
    units: list[str]
    first: int  # the place of the first run among the rows
    notes: list[str]
    width: int  # the most cells that a run may have
    words: set[str]  # what the first runs hold after a filled first cell

    @classmethod
    def of(cls, head: Sequence[Row], text: Delimited, request: Request) -> Self:
        rows, units, notes = [cells for _, cells in head], list[str](), list[str]()
        # Settings above the header may look like rows.
        sure = next((i for i, row in enumerate(rows) if _is_sure(row, request)), 0)
        pattern = _usual(patterns := [()] * sure + list(map(_pattern, rows[sure:])))
        runs = [row for row, own in zip(rows, patterns, strict=True) if own == pattern]
        top = _top(rows, patterns.index(pattern), pattern, request)
        names = _names(rows[top], runs, request, text) if top >= 0 else []
        size = len(rows[top]) if names else 0

        def passed(place: int, role: str) -> None:
            # A header that holds the name asked for is beyond doubt.
            if role != "the header" or not any(map(request.is_wanted, names)):
                line, shown = head[place][0], " ".join(filter(None, rows[place]))
                notes.append(
                    f"line {line}, {show(shown)}, was read as {role}, not as a {request.row}"
                )

        for place in range(top + 1):
            passed(place, "the header" if names and place == top else "a title")
        first = top + 1
        while first < len(rows) - 1:
            row = rows[first]
            if RULE.fullmatch("".join(row)):
                pass
            elif names and not units and _is_units(row, pattern):
                units = [""] * (len(pattern) - len(row)) + row
                passed(first, "units")
            elif names[:1] == [""] and text.is_aligned and len(row) == 1 and not is_number(row[0]):
                passed(first, "the name of the index")
            elif request.row != "run" and not any(patterns[first]):  # only a run can have failed
                passed(first, "a title")
            else:
                break
            first += 1
        above = [trimmed(cells) for place, cells in text.comments if place < head[first][0]]
        if not names and len(above) > 1 and _is_units(above[-1], pattern):
            units = above.pop()
        for cells in (each for each in above if _is_sure(each, request)):
            if not _is_sure(names, request):
                names = _names(cells, runs, request, text) or names
        if not names and above and not any(_pattern(above[-1])):
            names = _names(above[-1], runs, request, text)
            names = names if len(names) == len(pattern) and "" not in names else []
        size = max(size, len(names))
        if names and names[0] and (size + 1 == len(runs[0]) or size < len(pattern)):
            names = _with_index(names, runs, size, request, text, notes)
        elif names and names[0] and len(names) + 1 == len(pattern):
            notes.append(_SHORT.format(show(names[0])))
        beyond = names[names.index("", 1) :] if "" in names[1:] else ()
        if any(map(request.is_wanted, beyond)) and len(names) > max(map(len, runs)):
            notes.append(
                "the header is longer than the rows, and its empty cell was read as a column. If "
                "it only aligns the names, remove it"
            )
        if names[:1] == [""] and (top < 0 or names != trimmed(rows[top])):
            notes.append(
                "the first cell of each row was read as an index with no heading. If it is the "
                "last that has none, give it one"
            )
        if not names and _is_numeric_header(head[first:], request, notes):
            names = trimmed(rows[first])
            passed(first, "the header")
            first += 1
        for cell in () if any(map(request.is_wanted, names)) else runs[0]:
            numbers = [] if is_number(cell) else list(filter(is_number, cell.split()[:9]))
            if len(numbers) > 1 or any(map(is_fraction, numbers)):
                notes.append(f"{show(cell)} was read as one cell of text, not as several columns")
        if first == len(head):
            raise EmptyError(f"it holds a header, and no {request.row}s.")
        words = {cell for row in runs if row[0] for cell in row[1:1000]}
        return cls(pattern, names, units, first, notes, max(len(names), len(runs[0])), words)
