"""The runs in a table: one column of its body, without the totals."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, dropwhile, islice

from amsproof.parameters import ParameterError, show
from amsproof.readers import columns
from amsproof.readers.cells import CUT_SHORT, ELIDED, is_number
from amsproof.readers.columns import Column, Request
from amsproof.readers.delimited import LOOKAHEAD, Row
from amsproof.readers.layout import RULE, Layout, trimmed

_TOTAL = r"(grand |sub ?-?)?totale?s?|sum(a|me)?|somme|gesamt"
_SUMMARY = re.compile(
    rf"({_TOTAL}|mean|average|avg|moyenne|mittelwert|median|std|st(d|andard)?[. _]?(dev|err)\w*|"
    r"s\.?d\.?|sem?|var(iance)?|min(imum)?|max(imum)?|count|n|cv|(25|50|75)%)"
    r"( estimate| of .*)?\s*[:=]?\s*(?P<value>(?<=[\s:=])[-+.\d]\S*)?",
    re.IGNORECASE,
)


def _listed(places: Sequence[int]) -> str:
    shown = ", ".join(map(str, places[:5])) + f" and {len(places) - 5} more" * (len(places) > 5)
    return f"line{'s' * (len(places) > 1)} {shown}"


class _Body:
    """The rows that are runs. What is passed over goes into `notes`."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self.notes = layout, list(layout.notes)

    def _summary(self, cells: list[str]) -> str | None:
        """The label of a row such as "Total, 0.23"."""
        label = cells[0] or next(filter(None, cells), "")
        match = _SUMMARY.fullmatch(label)
        has_value = match and (match["value"] or any(is_number(e) for e in cells if e != label))
        return label if has_value else None

    def rows(self, given: Iterable[Row]) -> Iterator[Row]:
        pattern, names = self._layout.pattern, self._layout.names
        held, summaries, empty, last, rule = list[Row](), list[int](), list[int](), 0, 0
        labels = Counter[str]()
        for place, cells in given:
            if not cells[0][:1].isdigit() or cells[0][-1] == "%":
                joined = "".join(cells)
                if not joined and (len(cells) > 1 or len(pattern) > 1):
                    empty.append(place)
                    continue
                if ELIDED.fullmatch(cells[0]):
                    raise ParameterError(f"line {place}: {CUT_SHORT}")
                if RULE.fullmatch(joined) or (joined and trimmed(cells) in (names, names[1:])):
                    # R's data.table marks the rows that it leaves out with a short rule.
                    rule = place if joined == "---" else rule
                    continue
                if label := self._summary(cells):
                    labels[label] += 1
                    if pattern[0] or re.match(_TOTAL, label, re.IGNORECASE):
                        summaries.append(place)
                    else:
                        held.append((place, cells))  # among text labels, only the last rows count
                    continue
            if rule:
                raise ParameterError(f"line {rule}: {CUT_SHORT}")
            yield from held
            held, last = [], place
            yield place, cells
        for place, cells in held:
            if labels[self._summary(cells) or ""] > 1:
                yield place, cells
            else:
                summaries.append(place)
        if summaries:
            self.notes.append(f"{_listed(summaries)}: read as a total or summary, not as a run")
        if inside := [place for place in empty if place < last]:
            self.notes.append(f"{_listed(inside)}: empty, and not counted as a run")


def _cell(place: int, row: list[str], chosen: int, layout: Layout, is_aligned: bool) -> str:
    width = max(len(layout.names), len(layout.pattern))
    if len(row) != width and (is_aligned or len(row) <= chosen or len(trimmed(row)) > width):
        raise ParameterError(f"line {place}: {show(row)} has {len(row)} fields, not {width}.")
    if not row[chosen]:
        others = (e for e, numeric in zip(row, layout.pattern, strict=False) if numeric and e)
        if not all(map(is_number, others)):
            raise ParameterError(f"line {place}: {show(row)} is no run. Mend or remove it.")
    return row[chosen]


def _without_sum(column: Column, place: int) -> Column:
    """A total with no label is known by its value."""
    if len(column.values) > 10 and column.kind in ("estimate", "count"):
        *others, last = map(float, column.values)
        rest = sum(others)
        if 0 < 3 * max(others) < last < math.inf and math.isclose(last, rest, rel_tol=1e-5):
            note = f"line {place}: the sum of the others, so read as a total, not as a run"
            return replace(column, values=column.values[:-1], notes=(*column.notes, note))
    return column


def column(
    given: Iterable[Row], request: Request, comments: Sequence[Row] = (), is_aligned: bool = False
) -> Column:
    """`is_aligned` says that blanks separate the cells, so that none can be empty."""
    rows = iter(given)
    start = list(
        islice(dropwhile(lambda row: not any(row[1]) and len(row[1]) > 1, rows), LOOKAHEAD)
    )
    head = [row for row in start if any(row[1]) or row[1] == [""]]
    layout = Layout.of(head, comments, request, is_aligned)
    if layout.first == len(head):
        raise ParameterError("it holds a header, and no runs.")
    body, names, pattern = _Body(layout), layout.names, layout.pattern
    runs: Iterable[Row] = body.rows(chain(start[start.index(head[layout.first]) :], rows))
    chosen: int | None
    if not names and all(pattern) and len(pattern) > 1:
        runs = list(runs)
        chosen, left = columns.in_block([trimmed(row) for _, row in runs] or [[]], request)
        body.notes += left
    elif request.wants_all(names):
        chosen = None
    else:
        numeric = [i for i, each in enumerate(pattern) if each and names[i : i + 1] != [""]]
        chosen = columns.choose(names or [""] * len(pattern), numeric, request)
    places, texts = list[int](), list[str]()
    for place, row in runs:
        if chosen is None:
            cells = trimmed(row)[names[:1] == [""] :] or [""]
            places += [place] * len(cells)
            texts += cells
        else:
            places.append(place)
            texts.append(_cell(place, row, chosen, layout, is_aligned))
    if blank := [place for place, text in zip(places, texts, strict=True) if not text]:
        body.notes.append(f"{_listed(blank)}: empty, so read as NaN, a run that did not finish")
        texts = [text or "nan" for text in texts]
    like_runs = (
        p
        for p, row in comments
        if p > head[0][0] and len(row) == len(pattern) and any(map(is_number, row))
    )
    if hidden := list(like_runs):
        body.notes.append(f"{_listed(hidden)}: read as a comment, not as a run")
    name, unit = (
        each[chosen] if chosen is not None and chosen < len(each) else ""
        for each in (names, layout.units)
    )
    found = columns.of_cells(texts, places, request, name=name, unit=unit, notes=body.notes)
    return _without_sum(found, places[-1])
