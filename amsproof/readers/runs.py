"""`read`: which reader a file goes to. Its content decides, and not its name."""

import re

from amsproof.parameters import ParameterError
from amsproof.readers import binary, json_lists, printed, sources, tables
from amsproof.readers.columns import Column, Request
from amsproof.readers.delimited import BLANKS, Delimited


def _from_text(text: str, request: Request) -> Column:
    text = printed.without_console(text)
    for reader in (printed.r_vector, printed.series):
        if found := reader(text, request):
            return found
    # R's matrices, time stamps and a title in brackets start as JSON does.
    is_json = re.match(r"""\s*(\{|\[(?!\d+[-:/]\d)\s*([-\d"\[\]{]|null|NaN|$))""", text)
    try:
        data = json_lists.parsed(text) if is_json else None
    except ParameterError:
        if not (found := printed.array(text, request)):
            raise
        return found
    if data is not None:
        return json_lists.column(data, request)
    rows = Delimited(text, request)
    return printed.array(text, request) or tables.column(
        rows, request, rows.comments, rows.mark == BLANKS
    )


def _from_bytes(data: bytes, request: Request) -> Column:
    if request.sheet is not None and not data.startswith(b"PK"):
        raise ParameterError("it is no workbook, so it has no --sheet.")
    if data.startswith(b"\x93NUMPY"):
        return binary.npy(data, request)
    if data.startswith(b"PK\x03\x04"):
        return binary.archive(data, request)
    return _from_text(sources.text(data), request)


def read(path: str, request: Request | None = None) -> Column:
    """The column named estimate, the only column, or the one asked for. "-" is standard input."""
    try:
        return _from_bytes(sources.load(path), request or Request())
    except ParameterError as error:
        raise type(error)(f"{'standard input' if path == '-' else path}: {error}") from error
