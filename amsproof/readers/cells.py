"""Numbers, as people and programs spell them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from amsproof.parameters import ParameterError, refuse_ties, show

Floats = NDArray[np.float64]
Row = tuple[int, list[str]]  # with its line number

_MISSING = {
    *("nan", "-nan", "+nan", "-nan(ind)", "1.#qnan", "na", "<na>", "n/a", "#n/a", "#num!"),
    *("null", "none", "missing"),
}
_WIDE = str.maketrans("−－．０１２３４５６７８９", "--.0123456789")
_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))(?:[eEdD]([-+]?\d{1,6})|([-+]\d{3}))?( ?%)?", re.ASCII
)
GROUPED = re.compile(  # 1,985 or -1.985,5
    r"[-−+]?[1-9]\d{0,2}([,.' ’])\d{3}(?:\1\d{3})*(?!\1)([,.]\d+)?", re.ASCII
)
# What stands where a run failed: a spreadsheet's error in any language, Fortran's stars, a word.
FAILURE = re.compile(
    r"#(?:[A-ZÀ-Ý¡¿/0 ]{3,}[!?]|N/?[A-Z]\b)|\*{3,}|Err:\d+|[-–—?]|"
    r"(?i:failed|crashed|timeout)"
)
ELIDED = re.compile(r"\.\.\.?|…|⋮")
CUT_SHORT = (
    "the print leaves out some runs. Save them with numpy.savetxt, to_csv or write.csv instead."
)
_KIND_OR_COLUMN = "Say which with --kind; or, if it is two columns, pick one with --column"
_MEND = " Mend it, or write nan for a run that did not finish; remove it only if it is no run."


def listed(places: Sequence[int], counted: str = "line") -> str:
    shown = ", ".join(map(str, places[:5])) + f" and {len(places) - 5} more" * (len(places) > 5)
    return f"{counted}{'s' * (len(places) > 1)} {shown}"


def number(cell: str, power: int = 0) -> str | None:
    """The cell times 10^power as Python writes numbers, with the same digits; or None."""
    cell = cell.strip() if cell.isascii() else cell.strip().translate(_WIDE)
    if match := _NUMBER.fullmatch(cell):
        exponent, power = match[2] or match[3], -2 if match[4] else power
        if power:
            exponent = str(int(exponent or 0) + power)
        return match[1].replace(",", ".") + (f"e{exponent}" if exponent else "")
    if match := re.fullmatch(r"np\.float\d+\(([^()]*)\)", cell):
        return number(match[1], power)
    lower = cell.lower().lstrip("+")
    if lower.lstrip("-") in ("inf", "infinity"):
        return "-inf" if lower[0] == "-" else "inf"
    return "nan" if lower in _MISSING else None


def is_number(cell: str) -> bool:
    return number(cell) is not None or bool(GROUPED.fullmatch(cell))


def is_fraction(cell: str) -> bool:
    """Whether it is a number that cannot be a whole one."""
    text = number(cell) or "nan"
    return text != "nan" and not (GROUPED.fullmatch(cell) or float(text).is_integer())


def _thousands(distinct: Sequence[str], kind: str | None) -> dict[str, str]:
    """The cells whose marks part thousands, each as a plain number. The whole column decides."""
    # Python's 1_010 is a number only in the column that is read: elsewhere it is likelier a label.
    grouped = {e: match for e in distinct if (match := GROUPED.fullmatch(e.replace("_", " ")))}
    for mark in ",.":
        twofold = [cell for cell in grouped if mark in cell and number(cell)]
        is_decimal = any(
            mark in cell and (cell not in grouped or grouped[cell][1] != mark) for cell in distinct
        )
        is_whole = all(cell.endswith("000") for cell in twofold)
        is_count = kind == "count" and not is_whole
        is_sure = any(match[1] == mark and not number(cell) for cell, match in grouped.items())
        is_sure |= mark == "," and (is_count or any("." in cell for cell in distinct))
        if not twofold or (is_sure and not is_decimal):
            continue
        if not is_decimal and (is_count or (mark == "," and kind in (None, "count", "level"))):
            remedy = "Save it without a thousands separator" if kind else _KIND_OR_COLUMN
            raise ParameterError(
                f"{show(cell := twofold[0])} may be the {kind or 'count'} {cell.replace(mark, '')} "
                f"or the number {number(cell)}. {remedy}."
            )
        for cell in twofold:
            del grouped[cell]
    return {cell: number(match[0].replace(match[1], "")) or "" for cell, match in grouped.items()}


@dataclass(frozen=True)
class Block:
    """Rows of one width, and their `numbers` if NumPy has read them all."""

    lines: Sequence[int]
    width: int
    cells: Callable[[], list[str]]  # row by row; as objects they would take ten times the room
    numbers: Any = None

    @staticmethod
    def of(lines: Sequence[int], cells: list[str]) -> "Block":
        text = "\n".join([cell.replace("\n", " ") for cell in cells])
        return Block(lines, len(cells) // len(lines), lambda: text.split("\n"))

    def rows(self) -> list[Row]:
        cells, width = self.cells(), self.width
        return [(line, cells[i * width : (i + 1) * width]) for i, line in enumerate(self.lines)]


@dataclass(frozen=True)
class Cells:
    """One column of some blocks. An error names a cell's place, which is `counted` in some way."""

    blocks: Sequence[Block]
    place: int = 0
    counted: str = "line"
    array: Any = None  # the column as it was stored, if that was not as text

    @cached_property
    def lines(self) -> Any:
        return np.concatenate([np.asarray(each.lines) for each in self.blocks])

    def _usual(self) -> Floats | None:
        """The numbers, if Python reads them all as they are spelt."""

        def of(block: Block) -> Any:
            if block.numbers is not None:
                return block.numbers[:, self.place]
            cells = block.cells()[self.place :: block.width]
            if not (text := "".join(cells)).isascii() or "_" in text:
                raise ValueError
            return np.array([cell or "nan" for cell in cells], float)

        with suppress(ValueError):
            return np.concatenate([*map(of, self.blocks)], dtype=float)
        return None

    def texts(self, kind: str | None, power: int = 0) -> tuple[list[str], list[str]]:
        """Each cell as a plain number with the same digits, and notes on how they were read."""
        cells, notes = list[str](), list[str]()
        for block in self.blocks:
            cells += block.cells()[self.place :: block.width]
        if not all(cells):
            blank = listed([self.lines[i] for i, cell in enumerate(cells) if not cell])
            notes.append(f"{blank}: empty, so read as NaN, a run that did not finish")
        spelt = "".join(cells)
        if not (power or (kind == "count" and "." in spelt) or (usual := self._usual()) is None):
            for i in np.flatnonzero(np.isnan(usual)):
                cells[i] = "nan"
            return list(map(str.lower, cells)) if "E" in spelt else cells, notes
        distinct = list(dict.fromkeys(cells))
        grouped = _thousands(distinct, kind)
        read = {cell: number(grouped.get(cell, cell or "nan"), power) for cell in distinct}
        if bad := [i for i, cell in enumerate(cells) if read[cell] is None]:
            place, cell = f"{self.counted} {self.lines[bad[0]]}", cells[bad[0]]
            if ELIDED.fullmatch(cell):
                raise ParameterError(f"{place}: {CUT_SHORT}")
            others = listed(self.lines[bad[1:]], self.counted)
            raise ParameterError(
                f"{place}: {show(cell)} is not a number.{_MEND * (kind != 'level')}"
                + f" Also at {others}." * (len(bad) > 1)
            )
        notes += [f"{show(cell)} was read as {grouped[cell]}" for cell in list(grouped)[:1]]
        notes += [f"{show(cell)} was read as {read[cell]}" for cell in distinct if "%" in cell][:1]
        return [read[cell] or "" for cell in cells], notes

    def floats(self) -> Floats:
        """An empty cell is NaN."""
        usual = self._usual()
        found = np.array(self.texts("level")[0], float) if usual is None else usual
        if (is_long := (abs(found) >= 2**53) & (abs(found) < 1e20)).any():
            refuse_ties(
                "a column", np.array(self.texts("level")[0], object)[is_long], found[is_long]
            )
        return found
