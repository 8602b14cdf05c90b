"""The runs in a table: one of its columns, or all its numbers."""

import math
from dataclasses import replace

from amsproof.readers import columns, formats, sources
from amsproof.readers.cells import Cells
from amsproof.readers.columns import Column, Request
from amsproof.readers.tables import Table


def _without_sum(column: Column, cells: Cells) -> Column:
    """A total with no label is known by its value."""
    values = column.values
    is_long = len(values) > 10 and column.kind in ("estimate", "count")
    if is_long and math.inf > (last := float(values[-1])) > 3 * max(map(float, values[:10])):
        others = list(map(float, values[:-1]))
        if 0 < 3 * max(others) < last and math.isclose(last, sum(others), rel_tol=2e-3):
            note = (
                f"line {cells.lines[-1]}: the sum of the others, so read as a total, not as a run"
            )
            return replace(column, values=values[:-1], notes=(*column.notes, note))
    return column


def _column(table: Table, request: Request) -> Column:
    chosen, left = None, list[str]()
    if len(table.block):
        chosen, left = columns.in_block(table.block, request)
    elif request.wants_all(table.names) and (table.is_text or len(table.names) == 1):
        chosen = None if table.is_text else 0
    else:
        chosen = columns.choose(table.names, table.numeric, request)
    if isinstance(cells := table.column(chosen), Table):
        return _column(cells, replace(request, column=None))
    name, unit = (
        "" if chosen is None else "".join(e[chosen:][:1]) for e in (table.names, table.units)
    )
    found = columns.named(cells, request, name or table.title, unit, table.notes + left)
    return _without_sum(found, cells) if table.is_text else found


def read(source: str | sources.Source, request: Request | None = None) -> Column:
    """The column named estimate, the only column, or the one asked for. "-" is standard input."""
    request = request or Request()
    with (sources.Source(source) if isinstance(source, str) else source).opened() as content:
        return _column(formats.table(content, request), request)
