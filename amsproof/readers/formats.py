"""The one way from a file's content to a table. The content decides its format, not its name."""

import re

from amsproof.parameters import LimitError, ParameterError
from amsproof.readers import binary, json_lists, printed, tables
from amsproof.readers.columns import Request
from amsproof.readers.delimited import Delimited

# R's matrices, time stamps and a title in brackets start as JSON does.
_JSON = re.compile(r"""\s*(\{|\[(?!\d+[-:/]\d)\s*([-\d"\[\]{]|null|NaN|$))""")


def table(content: bytes | str, request: Request) -> tables.Table:
    if request.sheet is not None and content[:2] != b"PK":
        raise ParameterError("it is no workbook, so it has no --sheet.")
    if isinstance(content, bytes):
        return binary.table(content, request)
    text = printed.without_console(content)
    if found := printed.r_vector(text) or printed.series(text):
        return found
    if _JSON.match(text):
        try:
            data = json_lists.parsed(text)
        except LimitError:
            raise
        except ParameterError:
            if found := printed.array(text, request):
                return found
            has_title = re.match(r"\s*\[[^\[\]{]{0,200}\]", text)
            if not (has_title and printed.has_header(text, request, r"[,;|\s]")):
                raise
        else:
            return json_lists.table(data, request)
    rows = Delimited(text, request)
    return printed.array(text, request) or tables.of_rows(rows, request)
