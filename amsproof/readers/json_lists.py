"""JSON, and other lists of lists."""

import json
import re
from dataclasses import replace
from itertools import chain
from typing import Any

from amsproof.parameters import ParameterError, show
from amsproof.readers import sources, tables
from amsproof.readers.columns import Request

_TINY = re.compile(r"-([7-9]\d\d|\d{4,})(\.\d*)?$|-.*e\+")  # the log of what no float holds


def parsed(text: str) -> Any:
    """One JSON value, or a list of those on each line. Numbers stay as they are spelt."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    if re.match(r"\{.*\}\s*\n\s*\{", text := text.strip()):
        text = f"[{','.join(filter(str.strip, text.split(chr(10))))}]"
    try:
        with sources.room(70 * text.count(",")):
            return decoder.decode(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ParameterError(f"the JSON cannot be read: {error}.") from error


def _values(each: Any) -> list[Any]:
    return (
        [each] if isinstance(each, str) else list(each.values() if isinstance(each, dict) else each)
    )


def _named(lists: dict[str, list[Any]], request: Request) -> tables.Table:
    def column(name: str) -> tables.Table:
        if lists[name] and all(isinstance(e, list) and len(e) > 1 for e in lists[name]):
            raise ParameterError(f"{show(name)} holds a table: save the runs as one list.")
        return table(lists[name], replace(request, column=None), name)

    logs = lists.get("log_estimate", ()) if request == Request() and "estimate" in lists else ()
    if any(_TINY.match(str(log)) for log in logs):
        return column("log_estimate")  # `amsproof simulate` wrote estimates too small for a float
    return tables.of_lists({name: len(each) for name, each in lists.items()}, column, request)


def table(data: Any, request: Request, title: str = "") -> tables.Table:
    if isinstance(data, dict) and all(isinstance(data.get(e), list) for e in ("columns", "data")):
        keys, rows = list(map(str, data["columns"])), data["data"]  # as pandas splits a table
        data = [dict(zip(keys, row, strict=False)) for row in rows if isinstance(row, list)]
    if isinstance(data, dict) and not all(map(str.isdecimal, data)):
        if isinstance(data.get("inputs"), dict) and request.column != "inputs":
            del data["inputs"]  # the settings that a command echoes
        lists = {
            key: _values(each)
            for key, each in data.items()
            if isinstance(each, list | dict) or (isinstance(each, str) and request.is_wanted(key))
        }
        if not lists:
            raise ParameterError("the JSON holds no list of numbers.")
        (title, data), *others = lists.items()
        if others or request.is_wanted(title) or not any(isinstance(e, dict | list) for e in data):
            return _named(lists, request)
    sources.check(len(data := _values(data)), sources.MAX_ROWS, "rows")
    if any(data) and all(isinstance(row, dict) for row in data):
        names = dict.fromkeys(chain.from_iterable(data))
        sources.check(len(names) * len(data), sources.MAX_CELLS, "cells")
        missing = "(no such key)" if request.row == "run" else None
        return _named({name: [row.get(name, missing) for row in data] for name in names}, request)
    if data and all(isinstance(row, list) for row in data):
        if max(map(len, data)) > 1 and (len(data) > 1 or request.column not in (None, "all")):
            texts = (["nan" if e is None else str(e) for e in row] or [""] for row in data)
            found = tables.of_rows(enumerate(texts, 1), replace(request, header=False))
            return replace(found, title=title, is_text=False)
        data = list(chain.from_iterable(data))
    items = ["nan" if item is None else str(item) or "''" for item in data]
    return tables.of_one(items, range(1, len(items) + 1), title, "item")
