"""One column of numbers from a file, however it was saved. Nothing in it is ever run."""

import codecs
import csv
import io
import json
import re
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from amsproof.parameters import LimitError, ParameterError, show

MAX_BYTES = 256 * 2**20

_MISSING = {"nan", "-nan", "+nan", "na", "n/a", "#n/a", "#num!", "null", "-nan(ind)", "1.#qnan"}
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+))(?:[eEdD]([-+]?\d{1,6})|([-+]\d{3}))?", re.A)
_COMMENT = re.compile(r"[%!]|//|#(?!N/A|NUM!|DIV/0!|VALUE!|REF!|NAME\?)")
_DECIMAL_COMMA = re.compile(r"(0|-\d+),\d+|-?\d,\d+[eEdD][-+]?\d+")
_LOOKAHEAD = 200  # lines in which the header and the layout are sought


@dataclass(frozen=True)
class Column:
    """`values` are plain decimal strings, or an array. `notes` say what was passed over."""

    name: str
    values: Any
    notes: tuple[str, ...] = ()


def _number(cell: str) -> str | None:
    """The cell as Python writes numbers, or None."""
    cell = cell.strip().replace("−", "-")
    if match := _NUMBER.fullmatch(cell):
        exponent = match[2] or match[3]
        return match[1].replace(",", ".") + (f"e{exponent}" if exponent else "")
    lower = cell.lower()
    return "nan" if lower in _MISSING else "-inf" if lower in ("-inf", "-infinity") else None


def _numbers(cells: Sequence[str], places: Sequence[int], unit: str) -> list[str]:
    read = {cell: _number(cell) for cell in set(cells)}
    if bad := [i for i, cell in enumerate(cells) if read[cell] is None]:
        others = ", ".join(str(places[i]) for i in bad[1:6]) + ", ..." * (len(bad) > 6)
        raise ParameterError(
            f"{unit} {places[bad[0]]}: {show(cells[bad[0]])} is not a number. Mend or remove it, "
            "or write nan for a run that did not finish."
            + f" Also at {unit} {others}."
            * bool(others)
        )
    return [read[cell] or "" for cell in cells]


def _choose(names: Sequence[str], candidates: Sequence[int], column: str | None) -> int:
    matches = [
        i
        for i, name in enumerate(names)
        if name.casefold() == (column or "estimate").strip().casefold()
    ]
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


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 3:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so a wrong guess can only garble a name.
        return data.decode("cp1252", errors="replace")


def _from_npy(data: bytes, column: str | None) -> Column:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, SyntaxError) as error:
        raise ParameterError(
            "the .npy file is damaged, or holds objects, which are never loaded."
        ) from error
    name = ""
    if names := array.dtype.names:
        name = names[_choose(names, range(len(names)), column)]
        array = array[name]
    elif array.ndim == 2 and min(array.shape) > 1:
        array = array[:, _choose([""] * array.shape[1], (), column)]
    if array.dtype.kind not in "fiu" or array.squeeze().ndim > 1:
        raise ParameterError(
            f"the .npy file holds {array.dtype} of shape {array.shape}: give a list of reals."
        )
    return Column(name, array.ravel())


def _from_json(text: str, column: str | None) -> Column:
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    try:
        is_lines = re.match(r"\{.*\}\s*\n\s*\{", text)
        data = decoder.decode(
            f"[{','.join(filter(str.strip, text.split(chr(10))))}]" if is_lines else text
        )
    except (ValueError, RecursionError) as error:
        raise ParameterError(f"the JSON cannot be read: {error}.") from error
    name = ""
    if isinstance(data, dict):
        names = [key for key, value in data.items() if isinstance(value, list | dict)]
        if not names:
            raise ParameterError("the JSON holds no list of estimates.")
        if len(names) > 1 or not any(isinstance(item, dict) for item in data[names[0]]):
            name = names[_choose(names, range(len(names)), column)]
        data = data[name or names[0]]
        data = list(data.values()) if isinstance(data, dict) else data
    if data and all(isinstance(row, list) for row in data):
        place = _choose([""] * len(data[0]), range(len(data[0])), column)
        data = [row[place] if place < len(row) else "" for row in data]
    elif data and all(isinstance(row, dict) for row in data):
        names = list(data[0])
        name = names[_choose(names, range(len(names)), column)]
        data = [row.get(name, "") for row in data]
    cells = ["nan" if item is None else str(item) for item in data]
    return Column(name, _numbers(cells, range(1, len(cells) + 1), "item"))


def _delimiter(lines: list[str]) -> str:
    """The separator of the lines that hold numbers; a space stands for any run of blanks."""
    body = [line for line in lines if re.search(r"\d", line)][-20:]
    bare = [re.sub(r'"[^"]*"', "x", line) for line in body]
    for mark in "\t;|":
        if 2 * sum(mark in line for line in bare) > len(bare):
            return mark
    if 2 * sum("," in line for line in bare) <= len(bare):
        return " "
    cells = [
        cell
        for line in bare[-10:]
        for cell in line.split()
        if "," in cell and re.search(r"\d", cell)
    ]
    named = any(re.fullmatch(r'"?\w*"?,"?[^\W\d]\w*"?', line) for line in lines)
    return " " if not named and all(map(_DECIMAL_COMMA.fullmatch, cells)) else ","


def _split(line: str, mark: str) -> list[str]:
    if '"' in line:
        text = " ".join(line.split()) if mark == " " else line
        cells = next(csv.reader([text], delimiter=mark, skipinitialspace=mark != " "))
    else:
        cells = line.split(None if mark == " " else mark)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _from_text(text: str, column: str | None) -> Column:
    lines, places, comments = [], [], {}
    for place, line in enumerate(text.split("\n"), 1):
        if _COMMENT.match(line.lstrip(' \t"')):
            comments[place] = line.lstrip("#%!/ \t")
        elif line.strip(' \t,;"\xa0\x1a'):
            lines.append(line.partition(" #")[0] if " #N" not in line else line)
            places.append(place)
    mark = _delimiter([line.strip() for line in lines[:_LOOKAHEAD]])
    rows = [[cell.strip() for cell in _split(line, mark)] for line in lines[:_LOOKAHEAD]]
    patterns = [tuple(_number(cell) is not None for cell in row) for row in rows]
    if not (usual := Counter(pattern for pattern in patterns[::-1] if any(pattern))):
        raise ParameterError("the file holds no numbers.")
    pattern = usual.most_common(1)[0][0]

    wanted = (column or "estimate").strip().casefold()
    first = patterns.index(pattern)
    headers = [i for i in range(first) if wanted in map(str.casefold, rows[i])]
    # A damaged first row of data must not pass for a title.
    while (
        first
        and not headers
        and re.match(r"[-+.]?\d", rows[first - 1][0])
        and not re.search(r"[^\W\d]{3}", lines[first - 1])
    ):
        first -= 1
    first = headers[-1] + 1 if headers else first
    names = rows[first - 1] if first else []
    if not headers and (
        above := [line for place, line in comments.items() if place < places[first]]
    ):
        commented = [cell.strip() for cell in _split(above[-1], mark)]
        names = commented if len(commented) == len(pattern) and not names else names
    if mark == " " and names and len(names) == len(pattern) - 1 and rows[first][0] == "1":
        names = ["", *names]  # R leaves out the name of its row numbers
    if (mark == " " or not headers) and len(names) != len(pattern):
        names = []
    if first < len(rows) - 1 and re.fullmatch(r"[-=+|:\s]+", lines[first]):
        first += 1  # a rule under the header
    titles = places[: first - bool(names)] if first else []
    notes = tuple(f"line {place} was read as a title or header, not as a run" for place in titles)
    if len(lines) == first + 1 and not names and column is None:
        return Column("", _numbers(rows[first], [places[first]] * len(rows[first]), "line"), notes)

    candidates = [
        i
        for i, numeric in enumerate(pattern)
        if numeric and (not names or names[i : i + 1] != [""])
    ]
    names = names or [""] * len(pattern)
    chosen, width, cells = _choose(names, candidates, column), max(len(names), len(pattern)), []
    for line, place in zip(lines[first:], places[first:], strict=True):
        row = _split(line, mark)
        if len(row) > width or (mark == " " and len(row) < width):
            raise ParameterError(f"line {place}: {show(line)} has {len(row)} fields, not {width}.")
        cells.append(row[chosen] if chosen < len(row) else "")
    return Column(names[chosen], _numbers(cells, places[first:], "line"), notes)


def read(path: str, column: str | None = None) -> Column:
    """The column named estimate, the only column, or the one asked for. "-" is standard input."""
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ParameterError(f"cannot read {show(path)}: {error.strerror}.") from error
    if len(data) > MAX_BYTES:
        raise LimitError(
            f"{show(path)} is past the limit of {MAX_BYTES >> 20} MiB: give a part of it."
        )
    if data.startswith(b"\x93NUMPY"):
        return _from_npy(data, column)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"MATLAB ", b"\x89HDF")):
        raise ParameterError(f"{show(path)} is a workbook or an archive: save it as CSV or .npy.")
    try:
        text = re.sub(r"\r+\n?", "\n", _decode(data).replace("\ufeff", "").replace("\xa0", " "))
        if text.lstrip().startswith(("[", "{")):
            return _from_json(text.strip(), column)
        return _from_text(text, column)
    except (UnicodeError, csv.Error) as error:
        raise ParameterError(f"{show(path)} is not readable text: {error}.") from error
