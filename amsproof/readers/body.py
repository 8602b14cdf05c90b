"""The body of a table: its rows, without the totals, the rules and the repeated headers."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from amsproof.parameters import ParameterError
from amsproof.readers.cells import CUT_SHORT, ELIDED, Block, Row, is_number, listed, number
from amsproof.readers.layout import RULE, Layout, trimmed

_TOTAL = r"(grand |sub ?-?)?totale?s?|gesamt\w*"
_MEAN = (
    r"mean|(grand )?average|avg|moyenne|mittelwert|overall|(?-i:All)|sum(a|me)?|somme|"
    r"std|st(d|andard)?[. _]*(dev|err)\w*\.?|s\.?d\.?"
)
# These also name methods and settings, so beside other labels they need one of the above.
_OTHERS = r"all|median|sem?|var(iance)?|min(imum)?|max(imum)?|count|n|cv|(25|50|75)%"
_SUMMARY = re.compile(
    rf"((?P<total>{_TOTAL})|(?P<mean>{_MEAN})|{_OTHERS})( estimate| value| of .*)?"
    r"\s*[:=]?\s*(?P<value>(?<=[\s:=])[-+.\d]\S*)?",
    re.IGNORECASE,
)
_HINT = re.compile(rf"\b({_TOTAL}|{_MEAN}|ergebnis|(?!(n|all)\b)({_OTHERS}))\b", re.IGNORECASE)
# These earn a note only if none but the last rows have them.
_LATE = re.compile(
    r"\b(durchschnitt|mw|standardabw\w*|[ée]cart.type|m[ée]dia|promedio|exact|true (value|p)|"
    r"reference|ci)\b",
    re.IGNORECASE,
)
_FEW = 5  # the most rows that we expect of a summary at the end


def summary_label(cells: list[str]) -> re.Match[str] | None:
    """The label of a row such as "Total, 0.23", at either end of it."""
    filled = list(filter(None, cells))
    for label in filled[:1] + filled[-1:]:
        match = _SUMMARY.fullmatch(label)
        if match and (
            len(filled) == 1 if match["value"] else any(is_number(e) for e in filled if e != label)
        ):
            return match
    return None


@lru_cache(maxsize=256)
def _hints(text: str) -> tuple[str, ...]:
    """The usual and the rarer words of summaries in the text of a row, which most rows share."""
    text = text.replace("_", " ")
    return tuple(" ".join(match[0] for match in e.finditer(text)) for e in (_HINT, _LATE))


def _last_row(part: Row | Block) -> Row:
    return part.rows()[-1] if isinstance(part, Block) else part


def _go_on(held: list[Row], above: Row | Block | None) -> list[Row]:
    """The runs that go on below the end of a shorter first column, which is no count of them."""
    if not (held and above) or float(number((row := _last_row(above))[1][0]) or 0).is_integer():
        return []
    runs = list[Row]()
    for expected, (place, cells) in enumerate(held, row[0] + 1):
        if place != expected or not all(map(is_number, filter(None, cells))):
            break
        runs.append((place, cells))
    return runs if len(runs) > _FEW else []


def _subtotal(label: str, above: Row | Block | None) -> re.Match[str] | None:
    """The last word of "A Total" under the rows of A, as a spreadsheet writes it."""
    group, _, word = label.rpartition(" ")
    return _SUMMARY.fullmatch(word) if above and group == _last_row(above)[1][0] else None


class Body:
    """The rows that are runs, or whatever `row` says. What is passed over goes into `notes`."""

    def __init__(self, layout: Layout, row: str) -> None:
        self._layout, self._row, self.notes = layout, row, layout.notes

    def _is_filler(self, cells: list[str]) -> bool:
        """A header again, as in files that were joined, or the rule of a grid."""
        names, joined = self._layout.names, "".join(cells)
        is_rule = RULE.fullmatch(joined) and ("+" in joined or len(cells) > 2)
        is_header = trimmed(cells) in (names, names[1:]) and not is_number(joined)
        return bool(is_rule or (joined and is_header))

    def _is_value(self, word: re.Match[str], cells: list[str]) -> bool:
        """Whether a label is only what a column of text holds, such as a method's name."""
        pattern, place = self._layout.pattern, cells.index(word[0])
        if not place or not len(trimmed(cells)) <= len(pattern) > 1:
            return False
        # A run may start with an empty cell too: a merged one, or the birth of a first draw.
        is_no = self._row != "run" and word[0] in "Nn" and not pattern[place]
        return bool(cells[0]) or is_no or word[0] in self._layout.words

    def _last(self, held: list[Row], labels: set[str]) -> tuple[list[Row], list[int]]:
        """Of the odd rows at the end, the runs, and the lines of the summaries."""
        rows = [(place, cells) for place, cells in held if not RULE.fullmatch("".join(cells))]
        if self._layout.pattern[0]:  # they break a column of numbers
            kept = [
                row for row in rows if not (summary_label(row[1]) or any(map(is_number, row[1])))
            ]
        else:
            words = [match for _, cells in rows if (match := summary_label(cells))]
            is_new = len({match[0] for match in words} - labels) == len(words)
            is_sure = any(e["total"] or e["mean"] for e in words)
            kept = [] if is_new and (is_sure or (words and self._row != "run")) else rows
        return kept, sorted({place for place, _ in rows} - {place for place, _ in kept})

    def rows(
        self, given: Iterable[Row | Block], is_indexed: bool, blanks: Sequence[int]
    ) -> Iterator[Row | Block]:
        """`is_indexed` says that the first column only numbers the rows. `blanks` are lines."""
        pattern, doubtful = self._layout.pattern, list[int]()
        above: Row | Block | None = None
        held, summaries, empty, labels, last = list[Row](), list[int](), list[int](), set[str](), 0
        hinted, unlabelled, first = defaultdict[str, list[int]](list), list[int](), 0
        late = defaultdict[str, list[int]](list)
        for part in given:
            place, cells = (part.lines[0], ["0"]) if isinstance(part, Block) else part
            first = first or place
            if " " in cells[0] and (word := _subtotal(cells[0], above)) and not word["value"]:
                has_gap = ("", True) in zip(trimmed(cells), pattern, strict=False)  # no run number
                if word["total"] or word[0] == "Average" or (word["mean"] and has_gap):
                    summaries.append(place)
                    continue
                doubtful.append(place)  # "AMS Max" may be a method
            if not (cells[0][:1].isdigit() and "%" not in cells[0] and cells[-1][-1:].isdigit()):
                joined, word = "".join(cells), summary_label(cells)
                if ELIDED.fullmatch(cells[0]):
                    raise ParameterError(f"line {place}: {CUT_SHORT}")
                if not joined and (len(cells) > 1 or len(pattern) > 1):
                    empty.append(place)
                    continue
                if self._is_filler(cells):
                    continue
                if word and self._is_value(word, cells):
                    labels.add(word[0])
                    hinted[f",{word[0]}"] += [place] * (not cells[0] and self._row == "run")
                    word = None
                if word and (pattern[0] or re.match("sub", word["total"] or "", re.IGNORECASE)):
                    summaries.append(place)
                    continue
                if word or RULE.fullmatch(joined) or (is_indexed and not is_number(cells[0])):
                    held.append((place, cells))  # what it is depends on whether runs follow
                    continue
            for row in held:
                if row[1] == ["---"]:  # as R's data.table prints it
                    raise ParameterError(f"line {row[0]}: {CUT_SHORT}")
                if word := summary_label(row[1]):
                    labels.add(word[0])
                    doubtful.append(row[0])
                yield row
            held, above = [], part if cells[0] else above
            last = part.lines[-1] if isinstance(part, Block) else place
            if not cells[0] and not pattern[0] and self._row == "run":
                unlabelled.append(place)
            if pattern[0] and cells[0][:1].isalpha() and not is_number(cells[0]):
                late[","].append(place)  # a word among numbers, in whatever language
            hints, rarer = _hints(" ".join([e for e in cells if e.lstrip("0123456789.,e+-")]))
            if rarer:
                late[rarer].append(place)
            if hints:
                numbers = (e for e, is_so in zip(cells[1:], pattern[1:], strict=False) if is_so)
                is_odd = any(not is_number(e) and (e or self._row == "run") for e in numbers)
                (doubtful if is_odd else hinted[hints]).append(place)
            yield part
        more = _go_on(held, above) if pattern[0] else []
        held = held[len(more) :]
        kept, dropped = self._last(held, labels) if last else (held, [])
        doubtful += [place for place, cells in kept if last and summary_label(cells)]
        yield from more + kept
        doubtful += (e for each in late.values() if each[0] > max(first, last - _FEW) for e in each)
        # Words that over a third of the runs share are a setting.
        doubtful += (e for each in hinted.values() if len(each) <= 1 + last // 3 for e in each)
        if summaries := sorted(summaries + dropped):
            self.notes.append(
                f"{listed(summaries)}: read as a total or summary, not as a {self._row}"
            )
        if odd := sorted(set(doubtful)):
            self.notes.append(f"{listed(odd)}: labelled like a summary, but read as a {self._row}")
        are_last = unlabelled and isinstance(above, tuple) and unlabelled[0] > above[0] > first
        bare = unlabelled if are_last and {*unlabelled} - {*odd} else [place for place, _ in more]
        if bare:
            self.notes.append(f"{listed(bare)}: no label, so perhaps a summary, but read as a run")
        # Some programs write an unfinished run as a blank line.
        if len(pattern) == 1 and (gaps := blanks[bisect(blanks, first) : bisect(blanks, last)]):
            self.notes.append(f"{listed(gaps)}: blank, and not counted as a {self._row}")
        if inside := [place for place in empty if place < last]:
            self.notes.append(f"{listed(inside)}: empty, and not counted as a {self._row}")
