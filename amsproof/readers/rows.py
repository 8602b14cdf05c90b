"""A table in any of our formats, as rows of cells. A header is a row like the others."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from amsproof.parameters import ParameterError
from amsproof.readers import binary, json_lists, sources
from amsproof.readers.columns import Request
from amsproof.readers.delimited import BLANKS, Delimited, Row


@dataclass(frozen=True)
class Rows:
    """`comments` fills as the rows are read. If blanks separate the cells, none can be empty."""

    rows: Iterable[Row]
    comments: Sequence[Row] = ()
    is_aligned: bool = False
    notes: Sequence[str] = ()


def _texts(rows: Iterable[Iterable[Any]]) -> Iterator[Row]:
    for place, row in enumerate(rows, 1):
        yield place, ["" if cell is None else str(cell) for cell in row]


def _named(columns: dict[str, Any]) -> Rows:
    """Of the lists, those of the greatest length."""
    longest = max(map(len, columns.values()), default=0)
    kept = {name: values for name, values in columns.items() if len(values) == longest}
    return Rows(_texts(chain([kept], zip(*kept.values(), strict=True))))


def _of_array(array: Any) -> Rows:
    if array.dtype.names:
        return _named({name: array[name].ravel().tolist() for name in array.dtype.names})
    if array.ndim != 2 or array.dtype.kind not in "fiu":
        raise ParameterError(f"it holds {array.dtype} of shape {array.shape}: give a table.")
    return Rows(_texts(row.tolist() for row in (array.T if len(array) == 2 else array)))


def _of_json(data: Any) -> Rows:
    if isinstance(data, dict) and all(isinstance(data.get(e), list) for e in ("columns", "data")):
        data = [data["columns"], *data["data"]]  # as pandas splits a table
    if isinstance(data, dict):
        lists = {key: list(e.values()) if isinstance(e, dict) else e for key, e in data.items()}
        return _named({key: each for key, each in lists.items() if isinstance(each, list)})
    if data and all(isinstance(row, dict) for row in data):
        names = dict.fromkeys(chain.from_iterable(data))
        return _named({name: [row.get(name) for row in data] for name in names})
    if not all(isinstance(row, list) for row in data):
        raise ParameterError("the JSON holds no table.")
    return Rows(_texts(data))


def of(data: bytes, request: Request) -> Rows:
    if request.sheet is not None and not data.startswith(b"PK"):
        raise ParameterError("it is no workbook, so it has no --sheet.")
    if data.startswith(b"\x93NUMPY"):
        return _of_array(binary.loaded(data))
    if data.startswith(b"PK\x03\x04"):
        if (members := binary.arrays(data)) is None:
            rows, notes = binary.sheet(data, request)
            return Rows(rows, notes=notes)
        arrays = {name: binary.loaded(each) for name, each in members.items()}
        if len(arrays) == 1:
            return _of_array(*arrays.values())
        return _named({name: each.tolist() for name, each in arrays.items() if each.ndim == 1})
    text = sources.text(data)
    if re.match(r"\s*(\{|\[\s*[\[{])", text):
        return _of_json(json_lists.parsed(text))
    lines = Delimited(text, request)
    return Rows(lines, lines.comments, lines.mark == BLANKS)
