"""A table, whatever its format, and how rows of text become one."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, dropwhile, groupby, islice
from typing import Any

from amsproof.parameters import ParameterError, show
from amsproof.readers.body import Body, summary_label
from amsproof.readers.cells import Block, Cells, Row, is_number, listed
from amsproof.readers.columns import Request
from amsproof.readers.delimited import LOOKAHEAD, Delimited
from amsproof.readers.layout import EmptyError, Layout, trimmed
from amsproof.readers.sources import MAX_ROWS, check


@dataclass
class Table:
    """`names` has "" for a column with none, and `numeric` lists those that could be meant.

    `column` gives the `Cells` at a place, or the `Table` that lies within it. For None it gives
    every cell, which suits a table that is just numbers: `block` then has its first rows.
    """

    names: list[str]
    column: Callable[[Any], Any]
    numeric: Sequence[int]
    block: Sequence[Sequence[Any]] = ()
    title: str = ""
    units: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)
    is_text: bool = False  # so it may end in a total, or be a list that is wrapped over lines


def of_one(cells: list[str], lines: Sequence[int], title: str, counted: str = "line") -> Table:
    if not cells:
        raise EmptyError("it holds no numbers.")
    return Table([""], lambda _: Cells([Block.of(lines, cells)], 0, counted), [0], [[0]], title)


def of_lists(sizes: dict[str, int], column: Callable[[str], Any], request: Request) -> Table:
    """Named lists. Where a row has several numbers, a list of another length is no column."""
    wanted = [size for name, size in sizes.items() if request.is_wanted(name)]
    longest = max(wanted if len(wanted) > 1 else sizes.values())
    names = [name for name, size in sizes.items() if request.row == "run" or size == longest]
    check(longest, MAX_ROWS, "rows")
    return Table(names, lambda i: column(names[i]), [i for i, e in enumerate(names) if sizes[e]])


def _refuse_settings(head: Sequence[Row], first: int) -> None:
    """Lines "name = value" are runs only if they all have one name."""
    named = [
        (place, row[0])
        for place, row in head[first:]
        if row[1:2] == ["="] and not summary_label(row)
    ]
    for place, name in named:
        if re.sub(r"\d", "", name) != re.sub(r"\d", "", named[0][1]):
            raise ParameterError(
                f"line {place} gives {show(name)}, and line {named[0][0]} {show(named[0][1])}: "
                "keep only the lines that are runs."
            )


def _lying(head: Sequence[Row], request: Request) -> Row | None:
    """The row that holds the runs, if the table lies on its side."""
    wide = [(place, trimmed(row)) for place, row in head if len(trimmed(row)) > 3]
    rows = [
        (place, row)
        for place, row in wide
        if all(map(is_number, row[1:])) and not is_number(row[0])
    ]
    named = [row for row in rows if request.is_wanted(row[1][0])]
    if len(named) == 1 or (len(head) == len(rows) == 1 and request.column is None):
        return (named or rows)[0]
    return None


def _filled(
    place: int, row: list[str], layout: Layout, is_run: bool, is_aligned: bool
) -> list[str]:
    """A row at its full width. Only an empty cell in a sound row is a run that did not finish."""
    if len(row) != (width := layout.width):
        if is_aligned or len(trimmed(row)) > width:
            raise ParameterError(f"line {place} has {len(row)} fields, not {width}: {show(row)}.")
        row = (row + ["(no such field)" * is_run] * width)[:width]
    if is_run and not all(row):
        numeric = (cell for cell, is_so in zip(row, layout.pattern, strict=False) if is_so)
        word = next((cell for cell in numeric if cell and not is_number(cell)), "")
        return [cell or word for cell in row]
    return row


def _blocks(parts: Iterable[Row | Block], full: Callable[..., list[str]]) -> Iterator[Block]:
    for is_block, group in groupby(parts, lambda part: isinstance(part, Block)):
        while batch := list[Any](islice(group, 1 if is_block else 1000)):
            rows = [] if is_block else [cell for row in batch for cell in full(*row)]
            yield batch[0] if is_block else Block.of([place for place, _ in batch], rows)


def _each_cell(parts: Iterable[Row | Block], start: int) -> Iterator[Block]:
    """All the cells from the column `start` on, as one column."""
    count, rows = 0, chain.from_iterable(e.rows() if isinstance(e, Block) else [e] for e in parts)
    while batch := [(place, trimmed(row)[start:] or [""]) for place, row in islice(rows, 1000)]:
        check(count := count + sum(len(row) for _, row in batch), MAX_ROWS, "runs")
        lines = [place for place, row in batch for _ in row]
        yield Block.of(lines, [cell for _, row in batch for cell in row])


def _check_comments(below: Iterable[Row], layout: Layout, request: Request) -> None:
    """A comment among the rows may be one of them, or the header of a file that was joined."""
    hidden, names = list[int](), layout.names
    kept = next(filter(request.is_wanted, names), None) if request.row == "run" else None
    for place, row in below:
        is_shuffled = row != names and sorted(row) == sorted(names)
        if is_shuffled and not any(
            name == cell == kept for name, cell in zip(names, row, strict=True)
        ):
            raise ParameterError(
                f"line {place} names the columns in another order: give each table its own file."
            )
        hidden += [place] * (len(row) == len(layout.pattern) and any(map(is_number, row)))
    if hidden:
        layout.notes.append(f"{listed(hidden)}: read as a comment, not as a {request.row}")


def of_rows(given: Iterable[Row | Block], request: Request) -> Table:
    """The rows of a text or of a sheet."""
    text = given if isinstance(given, Delimited) else Delimited("", request)
    parts = dropwhile(lambda e: isinstance(e, tuple) and not any(e[1]) and len(e[1]) > 1, given)
    start, count, is_run = list[Row](), 0, request.row == "run"
    for part in parts:
        count += part.numbers.size if isinstance(part, Block) else len(part[1])
        check(count, 2 * MAX_ROWS, "cells in its first lines")
        start += part.rows() if isinstance(part, Block) else [part]
        if len(start) >= (LOOKAHEAD if count < 10**5 else 8):
            break
    head = [row for row in start[:LOOKAHEAD] if any(row[1]) or row[1] == [""]]
    if is_run and (lying := _lying(head, request)):
        place, (name, *texts) = lying
        return of_one(texts, [place] * len(texts), name)
    layout = Layout.of(head, text, request)
    _refuse_settings(head, layout.first)
    names, pattern, notes = layout.names, layout.pattern, layout.notes
    numeric = [i for i, each in enumerate(pattern) if each and names[i : i + 1] != [""]]
    is_first = request.column == "1" or any(map(request.is_wanted, names[:1])) or numeric == [0]

    @cache
    def blocks(is_all: bool) -> list[Block]:
        rest = chain(start[start.index(head[layout.first]) :], parts)
        is_indexed = is_run and pattern[0] and not (is_first or is_all)
        body = Body(layout, request.row).rows(rest, is_indexed, text.blanks)
        even = chain.from_iterable(
            e.rows() if isinstance(e, Block) and e.width != layout.width else [e] for e in body
        )
        found = list(
            _each_cell(even, min(numeric, default=0))
            if is_all
            else _blocks(
                even, lambda place, row: _filled(place, row, layout, is_run, text.is_aligned)
            )
        )
        _check_comments((row for row in text.comments if row[0] > head[0][0]), layout, request)
        if not found:
            raise EmptyError("it holds no numbers.")
        return found

    block = [trimmed(row) for _, row in head[layout.first :] if is_number(row[0])]
    return Table(
        names + [""] * ((len(pattern) if is_run else layout.width) - len(names)),
        lambda place: Cells(blocks(place is None), place or 0),
        numeric,
        block if not names and all(pattern) and len(pattern) > 1 else (),
        units=layout.units,
        notes=notes,
        is_text=True,
    )
