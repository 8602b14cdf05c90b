"""Text into rows of cells. The separator is guessed here; quoting is left to the csv module."""

import csv
import re
import warnings
from array import array
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np

from amsproof.parameters import ParameterError
from amsproof.readers.cells import FAILURE, GROUPED, Block, Row, is_number, number
from amsproof.readers.columns import Request

LOOKAHEAD = 200  # lines in which the layout and the header are sought
BLANKS = " "  # as a separator: any run of them
_BLOCK = 2**16  # characters that are tried as plain numbers at a time

_COMMENT = re.compile(rf"(?!{FAILURE.pattern})#|[%!]|//|```")
_REMARK = re.compile(
    rf"""(?:(?<=[\d.%",;])|(?<=\b[nN]a[nN]))\s+"""
    rf"""(?:(?!{FAILURE.pattern})#(?!\d\S*[,;\t])|% +[^\W\d]).*"""
)
_QUOTED = re.compile(r'(?:^|(?<=[,;\t| ]))"(?:[^"]|"")*"', re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"(0|-\d+),\d+%?|-?\d+,\d+([eEdD][-+]?\d+|%)")


def _has_lone_header(lines: list[str]) -> bool:
    return bool(lines) and bool(re.fullmatch(r'"?[^\W\d]\w*"?', lines[0].strip()))


def _is_one_number(lines: list[str], tokens: list[str]) -> bool:
    """Whether the commas lie inside numbers, as decimal marks or between thousands."""
    if not tokens or any(re.fullmatch(r'"?\w*"?,"?[^\W\d]\w*"?|,0', line) for line in lines):
        return False
    if all(map(_DECIMAL_COMMA.fullmatch, tokens)):
        return True
    if not all(re.fullmatch(r"-?\d+,\d+", each) or GROUPED.fullmatch(each) for each in tokens):
        return False
    firsts = [int(re.sub(r"[^-\d]", "", each.partition(",")[0])[:18]) for each in tokens]
    if any(re.search(r",0\d", each) for each in tokens):
        return True
    are_row_numbers = firsts == list(range(firsts[0], firsts[0] + max(2, len(firsts))))
    return _has_lone_header(lines) and not are_row_numbers


def _is_pasted(line: str, top: str, request: Request) -> bool:
    """Whether tabs only join tables that blanks separate, as `paste` joins them."""
    cells = [cell.strip() for cell in line.split("\t")]
    for header in top.replace("#", "").split("\n"):  # it may have the wanted name within a cell
        names, pairs = header.split("\t"), zip(header.split(), line.split(), strict=False)
        if sum(map(request.is_wanted, names)) > (request.row != "run"):
            break
        if (
            [len(e.split()) for e in names] == [len(e.split()) for e in cells]
            and not any(map(number, header.split()))
            and sum(
                request.is_wanted(name) for name, e in pairs if is_number(e) or FAILURE.fullmatch(e)
            )
            > sum(map(request.is_wanted, names))
        ):
            return True
    are_tables = all(" " in cell and not GROUPED.fullmatch(cell) for cell in cells)
    return are_tables and all(map(number, line.split()))


def _separator(lines: list[str], top: str, request: Request) -> str:
    """That of the lines that hold numbers. `top` is the start of the text, with its comments."""
    bare = _QUOTED.sub(lambda m: "q1" if re.search(r"\d", m[0]) else "q", "\n".join(lines))
    bare = re.sub(r"\[\d*,\d*\]", "", bare)  # the labels of an R matrix
    body = [line.strip() for line in bare.split("\n") if re.search(r"\d", line)][-20:]
    for mark in "\t;|":
        if 2 * sum(mark in line for line in body) > len(body):
            return BLANKS if mark == "\t" and _is_pasted(body[-1], top, request) else mark
    # Stripping has hidden the tab beside a first or last cell that is empty.
    if len(lines) > 1 and "\t" in lines[0].strip() and all("\t" in line for line in lines):
        return "\t"
    is_counts = all(GROUPED.fullmatch(line) or line.isdecimal() for line in body)
    if (
        request.column is None
        and is_counts
        and (request.kind == "count" or _has_lone_header(lines))
    ):
        return "\t"  # so that neither a comma nor a blank splits 1,985 or 1 985
    if 2 * sum("," in line for line in body) <= len(body):
        return BLANKS
    if (
        (request.column or "").isdecimal()
        and request.column != "1"
        and not any(" " in e for e in body)
    ):
        return ","  # there is a second column
    tokens = [e for line in body for e in line.split() if "," in e and re.search(r"\d", e)]
    return BLANKS if _is_one_number([line.strip() for line in lines], tokens) else ","


class Delimited:
    """The rows of a text, in blocks where it is plain.

    Comments, and the places of blank lines, are kept aside as it is read.
    """

    def __init__(self, text: str, request: Request) -> None:
        def lines() -> Iterator[str]:
            return (match[0] for match in re.finditer(r"[^\n]+", text))

        if all(re.fullmatch(r'"(?=.*[,;\t])(?:[^"]|"")*+"\s*|\s*', line) for line in lines()):
            # A spreadsheet has taken each line for one cell.
            text = re.sub(r'^"|"[ \t]*$', "", text, flags=re.MULTILINE).replace('""', '"')
        head = (e[:10_000] for e in lines() if e.strip(' \t,;"') and not self._is_comment(e))
        self._text, self.mark = (
            text,
            _separator(list(islice(head, LOOKAHEAD)), text[:5000], request),
        )
        self._split, self.comments = None if self.mark == BLANKS else self.mark, list[Row]()
        self.blanks = array("q")
        self.is_aligned = bool(text) and self.mark == BLANKS  # then no cell can be empty
        # R quotes the numbers that name its rows, from "1" on, and no others.
        mark, row = re.escape(self.mark), re.search(r'\n"\d+".*\n?', text[:5000])
        numbered = rf'\n"1"(?=.*{mark}-?[\d.]+(?:e|{mark}|$))'
        self.has_row_names = bool(row and re.match(numbered, row[0]))

    def reaches(self, place: int) -> str:
        """The first filled cell at this place in a line that starts with a whole number, if any."""
        cell, mark = rf'(?:"[^"\n]*"|[^"\n{self.mark}]*)', re.escape(self.mark)
        filled = rf'("[^"]+|[^"#%\s{self.mark}][^\n{self.mark}]*)'
        line = rf'\n"?\d+"?(?:{mark}{cell}){{{place - 1}}}{mark} *{filled}'
        return match[1].lstrip('"') if (match := re.search(line, self._text)) else ""

    def _is_comment(self, line: str) -> bool:
        line = line.lstrip()
        if line[:1].isalnum():
            return False
        if line[:1] == '"':  # only if it is all of the row, as when a spreadsheet saves a comment
            return bool(_COMMENT.match(line, 1) and re.fullmatch(r'"([^"]|"")*"[\s,;]*', line))
        return bool(_COMMENT.match(line))

    def _units(self, line: str, above: list[str]) -> list[str] | None:
        """The cells of a line like "%,s" or "#,%" under a header, which looks like a comment."""
        cells = [cell.strip() for cell in line.split(self._split)]
        is_short = len(cells) == len(above) and cells[0] in "#%" and max(map(len, cells)) < 7
        return cells if is_short and "%" in line and not any(map(is_number, above)) else None

    def _without_remark(self, line: str) -> str:
        if "#" in line or "% " in line:
            for match in _REMARK.finditer(line):
                if not line.count('"', 0, match.start()) % 2:
                    return line[: match.start()]
        return line

    def _cells(self, first: str, rest: Callable[[], Iterator[str]]) -> list[str]:
        if '"' not in first:
            cells = first.split(self._split)
        else:

            def lines() -> Iterator[str]:
                yield (" ".join(first.split()) if self.mark == BLANKS else first) + "\n"
                yield from (f"{line}\n" for line in rest())
                raise csv.Error("a quotation mark is never closed")

            cells = next(csv.reader(lines(), delimiter=self.mark, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        if self.mark == BLANKS and ("%" in first or "(" in first or "[" in first):
            for i in range(len(cells) - 1, 0, -1):  # a unit belongs to what stands before it
                if (cells[i] == "%" and cells[i - 1][-1:].isalnum()) or (
                    re.fullmatch(r"\(.*\)|\[.*\]", cells[i]) and cells[i - 1][-1:].isalpha()
                ):
                    cells[i - 1 : i + 1] = [f"{cells[i - 1]} {cells[i]}"]
        return cells

    def _stretches(self) -> Iterator[Block | tuple[int, list[str]]]:
        """Some whole lines at a time: as a block if they are all numbers, or else as they are."""
        text, start, place = self._text, 0, 1
        while start < len(text):
            span = slice(start, text.find("\n", start + _BLOCK) + 1 or len(text))
            lines, found = text[span].removesuffix("\n").split("\n"), np.empty((0, 0))
            with warnings.catch_warnings(action="ignore"), suppress(ValueError):
                found = np.loadtxt(lines, delimiter=self._split, comments=None, ndmin=2)
            if len(found) == len(lines):
                cells = partial(lambda e: text[e].replace(self.mark, " ").split(), span)
                yield Block(range(place, place + len(lines)), found.shape[1], cells, found)
            else:
                yield place, lines
            start, place = span.stop, place + len(lines)

    def __iter__(self) -> Iterator[Row | Block]:
        stretches, waiting, cells = self._stretches(), deque[tuple[int, str]](), list[str]()

        def following() -> Iterator[str]:
            """A quoted cell may run on into the next stretch."""
            while True:
                if not waiting:
                    if not isinstance(more := next(stretches, None), tuple):
                        return
                    waiting.extend(enumerate(more[1], more[0]))
                yield waiting.popleft()[1]

        for stretch in stretches:
            if isinstance(stretch, Block):
                cells = ["0"]
                yield stretch
                continue
            waiting.extend(enumerate(stretch[1], stretch[0]))
            while waiting:
                place, line = waiting.popleft()
                try:
                    if not line.strip():
                        self.blanks.append(place)
                    elif not self._is_comment(line):
                        yield place, (cells := self._cells(self._without_remark(line), following))
                    elif not cells and re.match(r"[#%][,;]", line):  # the name of a first column
                        yield place, (cells := self._cells(line, following))
                    elif units := self._units(line, cells):
                        yield place, units
                    else:
                        words = line.replace('"', "").lstrip("#%!/ \t")
                        self.comments.append((place, self._cells(words, following)))
                except csv.Error as error:
                    raise ParameterError(f"line {place}: {error}.") from error
