"""JSON, and other lists of lists."""

import json
import re
from dataclasses import replace
from typing import Any

from amsproof.parameters import ParameterError, show
from amsproof.readers import columns
from amsproof.readers.columns import Column, Request


def _items(items: list[Any], request: Request, name: str = "", notes: Any = ()) -> Column:
    texts = ["nan" if item is None else str(item) for item in items]
    places = range(1, len(texts) + 1)
    return columns.of_cells(texts, places, request, name=name, counted="item", notes=notes)


def block(rows: list[list[Any]], request: Request, name: str = "") -> Column:
    """Rows of numbers with no header."""
    if not any(rows):
        raise ParameterError("it holds no numbers.")
    chosen, notes = columns.in_block(rows, request)
    if chosen is None:
        return _items([item for row in rows for item in row], request, name)
    return _items([row[chosen] if chosen < len(row) else "" for row in rows], request, name, notes)


def parsed(text: str) -> Any:
    """One JSON value, or a list of those on each line. Numbers stay as they are spelt."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    if re.match(r"\{.*\}\s*\n\s*\{", text := text.strip()):
        text = f"[{','.join(filter(str.strip, text.split(chr(10))))}]"
    try:
        return decoder.decode(text)
    except (ValueError, RecursionError) as error:
        raise ParameterError(f"the JSON cannot be read: {error}.") from error


def _has_underflowed(data: dict[str, Any]) -> bool:
    """Whether `amsproof simulate` wrote estimates too small for a float, beside their logs."""
    logs = data.get("log_estimate")
    if not (isinstance(logs, list) and "estimate" in data):
        return False
    return any(
        isinstance(log, str) and re.match(r"-([7-9]\d\d|\d{4,})(\.\d*)?$|-.*e\+", log)
        for log in logs
    )


def column(data: Any, request: Request) -> Column:
    name = ""
    if isinstance(data, dict) and all(isinstance(data.get(e), list) for e in ("columns", "data")):
        keys, rows = map(str, data["columns"]), data["data"]  # as pandas splits a table
        data = {
            key: [row[i : i + 1] for row in rows if isinstance(row, list)]
            for i, key in enumerate(keys)
        }
    if isinstance(data, dict) and not all(map(str.isdecimal, data)):
        if request == Request() and _has_underflowed(data):
            request = replace(request, column="log_estimate")
        data = {
            key: [v] if request.is_wanted(key) and isinstance(v, str) else v
            for key, v in data.items()
        }
        names = [key for key, value in data.items() if isinstance(value, list | dict)]
        if isinstance(data.get("inputs"), dict) and request.column != "inputs":
            names.remove("inputs")  # the settings that a command echoes
        if not names:
            raise ParameterError("the JSON holds no list of estimates.")
        if (
            len(names) > 1
            or request.is_wanted(names[0])
            or not any(isinstance(item, dict | list) for item in data[names[0]])
        ):
            name = names[columns.choose(names, range(len(names)), request)]
            request = replace(request, column=None)
            if (rows := data[name]) and all(isinstance(e, list) and len(e) > 1 for e in rows):
                raise ParameterError(f"{show(name)} holds a table: save the runs as one list.")
        data = data[name or names[0]]
    data = list(data.values()) if isinstance(data, dict) else data
    if data and all(isinstance(row, list) for row in data):
        return block(data, request, name)
    if data and all(isinstance(row, dict) for row in data):
        names = list(data[0])
        name = names[columns.choose(names, range(len(names)), request)]
        data = [row.get(name, "") for row in data]
    return _items(data, request, name)
