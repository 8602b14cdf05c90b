"""NumPy's .npy and .npz, and Excel's .xlsx. Their libraries read them, and load no objects."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import numpy as np

from amsproof.parameters import ParameterError, show
from amsproof.readers import sources, tables
from amsproof.readers.cells import Block, Cells, Row, is_number
from amsproof.readers.columns import Request
from amsproof.readers.layout import trimmed
from amsproof.readers.sources import MAX_ROWS, check

_MAX_CELLS = 10**7
_MAX_SHAPE = (2**20, 2**14)  # Excel's own


@contextmanager
def _or_damaged(message: str) -> Iterator[None]:
    """A library meets a damaged file with an error of any kind."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (ParameterError, MemoryError):
        raise
    except Exception as error:
        raise ParameterError(message) from error


def _array(data: bytes) -> Any:
    with _or_damaged("the .npy data is damaged, or holds objects, which are never loaded."):
        array = np.lib.format.read_array(stream := io.BytesIO(data), allow_pickle=False)
    if stream.read(1):
        raise ParameterError("more follows the first array in the .npy data: save the runs as one.")
    return array


def _of_array(array: Any, request: Request, title: str = "") -> tables.Table:
    if names := array.dtype.names:
        sizes = dict.fromkeys(names, array.size)
        return tables.of_lists(sizes, lambda e: _of_array(array[e], request, e), request)
    if array.dtype.kind not in "fiu" or array.squeeze().ndim > 2 or not array.size:
        raise ParameterError(f"it holds {array.dtype} of shape {array.shape}: give reals in rows.")
    array = array.squeeze() if array.squeeze().ndim == 2 else array.reshape(-1, 1)
    array = array.T if request.row != "run" and len(array) == 2 < array.shape[1] else array
    check(max(array.shape), MAX_ROWS, "rows")
    check(array.size, sources.MAX_CELLS, "cells")

    def column(place: int | None) -> Cells:
        own = (array if place is None else array[:, place]).reshape(-1, 1)
        check(len(own), MAX_ROWS, "rows")
        block = Block(range(1, len(own) + 1), 1, lambda: list(map(str, own.flat)), own)
        return Cells([block], 0, "item", own.ravel())

    return tables.Table([""] * array.shape[1], column, (), array[:200], title)


def _text(cell: Any, formula: Any) -> str:
    value, style = cell.value, cell.number_format or ""
    if value is None:  # a formula that no spreadsheet has worked out is no empty cell
        return "" if formula.value is None else str(formula.value)
    if isinstance(value, float | int) and not isinstance(value, bool) and "%" in style:
        # As it is shown, so that a % in the header is not applied again. A quoted % scales nothing.
        is_scaled = "%" in re.sub(r'"[^"]*"|\\.', "", style)
        return f"{Decimal(repr(value)).scaleb(2 * is_scaled)}%"
    return str(value).strip()


def _rows(sheet: Any, formulas: Any) -> list[Row]:
    rows, count = list[tuple[int, list[str] | None]](), 0
    for each in (sheet, formulas):
        each.reset_dimensions()  # some programs state a wrong size
    for place, (cells, own) in enumerate(
        zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1
    ):
        check(place, _MAX_SHAPE[0], "rows in a sheet")
        check(count := count + len(cells), _MAX_CELLS, "cells in a workbook")
        texts = list(map(_text, cells, own))
        # pandas writes NaN as a cell of empty text, which an untouched row does not have.
        is_used = any(texts) or any(cell.data_type in ("s", "inlineStr") for cell in cells)
        rows.append((place, texts if is_used else None))
    filled = [texts for _, texts in rows if texts and any(texts)]
    width = max((len(trimmed(texts)) for texts in filled), default=0)
    check(width * len(rows), 10 * _MAX_CELLS, "cells, with the empty ones")
    margin = min((texts.index(next(filter(None, texts))) for texts in filled), default=0)
    return [
        (place, ["", ""] if texts is None else (texts + [""] * width)[margin : max(1, width)])
        for place, texts in rows
    ]


def _sheet(data: bytes, request: Request) -> tables.Table:
    """The sheet that is meant, with a note if there was a choice."""
    import openpyxl

    with _or_damaged("the workbook is damaged."):
        book, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=e)
            for e in (True, False)
        )
        wanted = [each for each in book.worksheets if request.sheet in (None, each.title)]
        sheets = {each.title: _rows(each, formulas[each.title]) for each in wanted}
    filled = [
        name for name, rows in sheets.items() if any(is_number(e) for _, row in rows for e in row)
    ]
    named = [
        e
        for e in filled
        if any(request.is_wanted(cell) for _, row in sheets[e][:20] for cell in row)
    ]
    if not sheets or len(named or filled) > 1:
        choices = ", ".join(map(show, named or filled or book.sheetnames))
        raise ParameterError(f"pick one sheet with --sheet: {choices}.")
    if not filled:
        raise ParameterError(
            "it holds no numbers. If they are formulas, save it from a spreadsheet."
        )
    name = (named or filled)[0]
    found = tables.of_rows(sheets[name], request)
    found.notes[:0] = [f"the sheet {show(name)} was read"] * (len(filled) > 1)
    return found


def _count_cells(packed: zipfile.ZipFile) -> None:
    """openpyxl builds a whole row, and all the shared strings, before we see any of them."""
    cells = tags = 0
    for member in packed.infolist():
        with packed.open(member) as file:
            rows = 0
            while chunk := file.read(sources.CHUNK):
                check(rows := rows + chunk.count(b"<row"), _MAX_SHAPE[0], "rows in a sheet")
                cells += (
                    own := sum(chunk.count(e) for e in (b"<c ", b"<c/", b"<c>", b":c ", b":c/"))
                )
                check(own // (chunk.count(b"row") + 1), _MAX_SHAPE[1], "cells in a row of a sheet")
                check(cells, _MAX_CELLS, "cells in a workbook")
                check(tags := tags + chunk.count(b"<"), 5 * _MAX_CELLS, "tags in a workbook")
    with sources.room(150 * max(cells, tags // 5)):
        pass


def table(data: bytes, request: Request) -> tables.Table:
    """An .xlsx file and an .npz file are both zip archives."""
    if data.startswith(sources.NPY):
        return _of_array(_array(data), request)
    with _or_damaged("the workbook or archive is damaged."):
        packed = zipfile.ZipFile(io.BytesIO(data))
        check(sum(each.file_size for each in packed.infolist()), sources.MAX_BYTES, "MiB")
        if is_workbook := "xl/workbook.xml" in packed.namelist():
            _count_cells(packed)
        members = {e[:-4]: packed.read(e) for e in packed.namelist() if e.endswith(".npy")}
    if is_workbook:
        return _sheet(data, request)
    if not members:
        raise ParameterError(
            "it is an archive, but no .npz or .xlsx: unpack it, or save it as CSV."
        )
    # A scalar is a setting. Arrays are loaded only if chosen, so this goes by their bytes.
    sizes = {name: int(b"'shape': ()" not in each[:200]) for name, each in members.items()}
    lists = [name for name in sizes if sizes[name]]
    is_alone = len(lists) == 1 and not any(map(request.is_wanted, sizes))
    if is_alone and ((only := _array(members[lists[0]])).ndim > 1 or only.dtype.names):
        return _of_array(only, request, lists[0])  # then --column is one of its own
    if request.row != "run":
        arrays = {name: _array(members[name]).squeeze() for name in lists or sizes}
        sizes = {name: each.size * (each.ndim == 1) for name, each in arrays.items()}
    return tables.of_lists(sizes, lambda e: _of_array(_array(members[e]), request, e), request)
