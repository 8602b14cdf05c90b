"""Numbers, as people and programs spell them."""

import re
from collections.abc import Sequence

from amsproof.parameters import ParameterError, show

_MISSING = {
    *("nan", "-nan", "+nan", "-nan(ind)", "1.#qnan", "na", "<na>", "n/a", "#n/a", "#num!"),
    *("null", "none", "missing"),
}
_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))(?:[eEdD]([-+]?\d{1,6})|([-+]\d{3}))?( ?%)?", re.ASCII
)
GROUPED = re.compile(r"[1-9]\d{0,2}([,.' ’])\d{3}(?:\1\d{3})*", re.ASCII)  # 1,985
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


def number(cell: str, power: int = 0) -> str | None:
    """The cell times 10^power as Python writes numbers, with the same digits; or None."""
    cell = cell.strip().replace("−", "-")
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


def _thousands(distinct: Sequence[str], kind: str | None) -> dict[str, str]:
    """The cells whose marks separate thousands, each as a plain number."""
    grouped = [cell for cell in distinct if GROUPED.fullmatch(cell)]
    plain = {cell: re.sub(r"\D", "", cell) for cell in grouped}
    for mark in ",.":
        twofold = [cell for cell in grouped if cell.count(mark) == 1]
        is_decimal = any(mark in cell and cell not in plain for cell in distinct)
        is_whole = all(cell.endswith("000") for cell in twofold)
        if not twofold or (kind == "count" and mark == "," and not (is_whole or is_decimal)):
            continue
        is_count = kind == "count" and (mark == "," or not is_whole)
        if not is_decimal and (is_count or (kind is None and mark == ",")):
            cell = twofold[0]
            remedy = "Save it without a thousands separator" if kind else _KIND_OR_COLUMN
            readings = f"the count {plain[cell]} or the number {number(cell)}"
            raise ParameterError(f"{show(cell)} may be {readings}. {remedy}.")
        for cell in twofold:
            del plain[cell]
    return plain


def numbers(
    cells: Sequence[str], places: Sequence[int], unit: str, kind: str | None, power: int = 0
) -> tuple[list[str], list[str]]:
    """Each cell as a plain number, and notes on how they were read. An error gives its place."""
    distinct = list(dict.fromkeys(cells))
    grouped = _thousands(distinct, kind)
    read = {cell: grouped.get(cell) or number(cell, power) for cell in distinct}
    if bad := [i for i, cell in enumerate(cells) if read[cell] is None]:
        place, cell = f"{unit} {places[bad[0]]}", cells[bad[0]]
        if ELIDED.fullmatch(cell):
            raise ParameterError(f"{place}: {CUT_SHORT}")
        others = ", ".join(str(places[i]) for i in bad[1:6]) + ", ..." * (len(bad) > 6)
        raise ParameterError(
            f"{place}: {show(cell)} is not a number. Mend it, or write nan for a run that did not "
            "finish; remove it only if it is no run." + f" Also at {unit} {others}." * bool(others)
        )
    notes = [f"{show(cell)} was read as {grouped[cell]}" for cell in list(grouped)[:1]]
    notes += [f"{show(cell)} was read as {read[cell]}" for cell in distinct if "%" in cell][:1]
    return [read[cell] or "" for cell in cells], notes
