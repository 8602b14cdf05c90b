"""What R, NumPy and pandas print, as people paste it into a file."""

import re

from amsproof.parameters import ParameterError
from amsproof.readers import columns, nested
from amsproof.readers.cells import CUT_SHORT, ELIDED
from amsproof.readers.columns import Column, Request

_PROMPT = re.compile(r"^(?:>>>|>|In \[\d+\]:)(?: .*)?$|^Out\[\d+\]:", re.MULTILINE)
_OMITTED = re.compile(
    r"""\[ reached ['"]?(?:getOption|max)|^# .{0,9}\d more rows?\b""", re.MULTILINE
)
_R_LINE = re.compile(r"\s*\[(\d{1,9})\]\s+(\S.*)")
_SERIES_END = re.compile(r"^(?:Name: (.*?), )?(?:Length: \d+, )?dtype: \w+\s*\Z", re.MULTILINE)
_FRAME_END = re.compile(r"^\[\d+ rows x \d+ columns\]\s*\Z", re.MULTILINE)
_WRAPPERS = re.compile(
    r"(?:np\.)?(?:float\d+|int\d+|array|tensor)\(|\b(?:dtype|shape)=(?:\([\d, ]*\)|[\w.]+)|[()]"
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
    text = text[:end] + _FRAME_END.sub("", text[end:])
    return _PROMPT.sub("", text) if ">" in text or "]:" in text else text


def _filled(text: str) -> list[tuple[int, str]]:
    return [(place, line) for place, line in enumerate(text.split("\n"), 1) if line.strip()]


def r_vector(text: str, request: Request) -> Column | None:
    """Lines such as `[6] 0.25 0.5`, each of which starts with the place of its first value."""
    if not re.match(r"\s*\[1\][ \t]+[^\s\[]", text):
        return None
    places, texts, start = list[int](), list[str](), 0
    for place, line in _filled(text):
        match = _R_LINE.fullmatch(line)
        start = len(texts) if match and match[1] == "1" else start
        if not match or int(match[1]) != len(texts) - start + 1:
            raise ParameterError(
                f"line {place}: R's print should go on here with [{len(texts) - start + 1}]."
            )
        cells = match[2].replace('"', "").split()
        places += [place] * len(cells)
        texts += cells
    return columns.of_cells(texts, places, request)


def series(text: str, request: Request) -> Column | None:
    """A pandas Series: a label and a value on each line, and its type at the end."""
    if not (end := _SERIES_END.search(text, max(0, len(text) - 500))):
        return None
    rows = [(place, line.split()) for place, line in _filled(text[: end.start()])]
    if rows and not re.search(r"\d|NaN|NA", rows[0][1][-1]):
        del rows[0]  # the name of the index
    places, texts = [place for place, _ in rows], [cells[-1] for _, cells in rows]
    return columns.of_cells(texts, places, request, name=end[1] or "")


def array(text: str, request: Request) -> Column | None:
    """NumPy's `print` and `repr`, and Python's lists, one or several."""
    if not re.match(r"\s*(?:(?:np\.)?array\(|tensor\(|\[|\((?:np\.|[-\d]))", text):
        return None
    bare = _WRAPPERS.sub(" ", f"[{text}]" if "[" not in text else text)
    inner = r"\[([^\[\]]*)\]"
    between = re.sub(r"[\s,\[\]]", "", re.sub(inner, "", bare))
    if ELIDED.fullmatch(between):
        raise ParameterError(CUT_SHORT)
    if between or "{" in bare or '"' in bare or bare.count("[") != bare.count("]"):
        return None
    rows = [row.replace(",", " ").replace("'", "").split() for row in re.findall(inner, bare)]
    return nested.block(rows, request)
