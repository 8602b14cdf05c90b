"""What R, NumPy and pandas print, as people paste it into a file."""

import re

from amsproof.parameters import ParameterError, show
from amsproof.readers import json_lists, sources
from amsproof.readers.cells import CUT_SHORT, ELIDED, is_number
from amsproof.readers.columns import Request
from amsproof.readers.tables import Table, of_one

_PROMPT = re.compile(
    r"^(?:>>>(?: +[A-Za-z].*)? *|In \[\d+\]:.*|> ?(?:[A-Za-z][\w.$]*(?:\(.*\)| <- .*)?)? *)$"
    r"|^Out\[\d+\]:",
    re.MULTILINE,
)
_OMITTED = re.compile(
    r"""\[ reached ['"]?(?:getOption|max)|^# .{0,9}\d more rows?\b""", re.MULTILINE
)
_R_LINE = re.compile(r"\s*\[(\d{1,9})\]\s+(\S.*)")
_SERIES_END = re.compile(r"^(?:Name: (.*?), )?(?:Length: \d+, )?dtype: \w+\s*\Z", re.MULTILINE)
_FRAME_END = re.compile(r"^\[\d+ rows x \d+ columns\]\s*\Z", re.MULTILINE)
_WRAPPERS = re.compile(
    r"(?:np\.)?(?:float|int)\d+\(([^()]*)\)|,\s*(?:dtype|shape)=(?:\([\d, ]*\)|[\w.]+)"
)
_OPENING = re.compile(
    r"^[ \t]*(?:([\w.]+) *(?:[=:]|<-) *)?((?:(?:np\.)?array|tensor|c)?[(\[])", re.MULTILINE
)


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def without_console(text: str) -> str:
    """The text without prompts and the size under a data frame, on the same lines."""
    if cut := _OMITTED.search(text, end := max(0, len(text) - 2000)):
        raise ParameterError(f"line {_line(text, cut.start())}: {CUT_SHORT}")
    if wrap := re.search(r"  \\$", text[:5000], re.MULTILINE):
        raise ParameterError(
            f"line {_line(text, wrap.start())}: the print wraps its columns. Print the one column, "
            "or save the table with to_csv."
        )
    if scale := re.search(r"^ *(1\.0e[-+]\d+) \*$", text[:5000], re.MULTILINE):
        raise ParameterError(
            f"line {_line(text, scale.start())}: MATLAB has scaled the values by {scale[1]}. Print "
            "them with format longE, or save them with writematrix."
        )
    if size := _FRAME_END.search(text, end):
        text = text[: size.start()]
    return _PROMPT.sub("", text) if ">" in text[:5000] + text[end:] or "]:" in text[:5000] else text


def _filled(text: str) -> list[tuple[int, str]]:
    with sources.room(300 * text.count("\n")):
        return [(place, line) for place, line in enumerate(text.split("\n"), 1) if line.strip()]


def r_vector(text: str) -> Table | None:
    """Lines such as `[6] 0.25 0.5`, each of which starts with the place of its first value."""
    if not (opening := re.match(r"\s*(?:\$(\S+)\s+)?(?=\[1\][ \t]+[^\s\[])", text)):
        return None
    text = re.sub(r"\$\S+", "", text, count=1) if opening[1] else text
    places, texts, start = list[int](), list[str](), 0
    for place, line in _filled(text):
        match = _R_LINE.fullmatch(line)
        if texts and match and match[1] == "1":
            if len(texts) > start + 1 or len(match[2].split()) > 1:
                raise ParameterError(f"line {place}: a second vector starts. Keep only the runs.")
            start = len(texts)
        if not match or int(match[1]) != len(texts) - start + 1:
            raise ParameterError(
                f"line {place}: R's print should go on here with [{len(texts) - start + 1}]."
            )
        cells = match[2].replace('"', "").split()
        places += [place] * len(cells)
        texts += cells
    return of_one(texts, places, opening[1] or "")


def series(text: str) -> Table | None:
    """A pandas Series: a label and a value on each line, and its type at the end."""
    if not (end := _SERIES_END.search(text, max(0, len(text) - 500))):
        return None
    rows = [(place, line.split()) for place, line in _filled(text[: end.start()])]
    if rows and not re.search(r"\d|NaN|NA", rows[0][1][-1]):
        del rows[0]  # the name of the index
    places, texts = [place for place, _ in rows], [cells[-1] for _, cells in rows]
    return of_one(texts, places, end[1] or "")


def has_header(text: str, request: Request, marks: str = r"[,;\t|]") -> bool:
    """Whether a line names the wanted column above a row. Any list is then only a remark."""
    is_under = False
    for line in text[:2000].replace('"', "").split("\n"):
        row = re.split(marks, line)
        if re.search(r"[(\[]\s*'?([-+]?(nan?|inf)\b|[-+.]?\d|$)", line, re.IGNORECASE):
            is_under = False
        elif is_under and len(row) > 1 and any(map(is_number, row)):
            return True
        is_under |= (
            len(row) > 1 and any(map(request.is_wanted, row)) and not any(map(is_number, row))
        )
    return False


def array(text: str, request: Request) -> Table | None:
    """NumPy's `print` and `repr`, Python's lists and tuples, and R's c(), one or several."""
    if not (opening := _OPENING.search(text, 0, 1000)) or has_header(text, request):
        return None
    end = max(text.rfind("]"), text.rfind(")")) + 1
    if len(text) - end > 10_000:
        return None  # the list is in a title
    around = _filled(
        text[: opening.start()] + "\n" * text.count("\n", opening.start(), end) + text[end:]
    )
    bare = _WRAPPERS.sub(lambda match: match[1] or "", text[opening.start(2) : end])
    bare = re.sub(r"(?:(?:np\.)?array|tensor|\bc)?\(", "[", bare).replace(")", "]")
    inner = r"\[([^\[\]]*)\]"
    between = re.sub(r"[\s,\[\]]", "", re.sub(inner, "", bare))
    if ELIDED.fullmatch(between):
        raise ParameterError(CUT_SHORT)
    rows = [
        re.split(r"[\s,]+", row.replace("'", "").strip(", \n")) for row in re.findall(inner, bare)
    ]
    is_list = rows and any(map(is_number, rows[0])) and bare.count("[") == bare.count("]")
    if between or not is_list or any(is_number(e.split()[0]) for _, e in around):
        return None
    found = json_lists.table(rows, request, opening[1] or "")
    found.notes += [f"line {e}, {show(line)}, was read as no {request.row}" for e, line in around]
    return found
