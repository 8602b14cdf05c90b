"""The birth level and the score of each replica of a run, from a table or a sampler's files."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from amsproof.parameters import ParameterError, show
from amsproof.readers import cells, rows, sources
from amsproof.readers.columns import Request
from amsproof.readers.delimited import LOOKAHEAD, Row
from amsproof.readers.layout import RULE, trimmed
from amsproof.readers.tables import summary_label

Floats = NDArray[np.float64]
Pair = tuple[int, int]  # the places of the columns of births and of scores

MAX_BYTES = 2**30

_NAMES = {
    "--births": r"(log ?l(ike(lihood)?)? ?)?births?( ?(levels?|log ?l))?",
    "--deaths": r"deaths?( ?levels?)?|scores?|log ?l(ike(lihood)?)?",
    "--parents": r"parents?( ?(row|index))?",
}
# Tables with no header, and how far from the end each has its births. The scores stand before them.
_LAYOUTS = {"PolyChord": -1, "MultiNest": -3}
_DIGITS = re.compile(r"[-−+]?\d[\d.,'’ ]*")
_THOUSANDS = re.compile(r"[-−+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_DEAD, _LIVE = "dead-birth", "phys_live-birth"


@dataclass(frozen=True)
class Replicas:
    """`columns` names those of the births, the scores and any parents.

    `notes` say how the file was read, and `caveats` what in it may make an audit mislead.
    """

    births: Floats
    deaths: Floats
    layout: str
    columns: tuple[str, ...]
    notes: tuple[str, ...] = ()
    live_file: str | None = None
    parents: Floats | None = None
    lines: Sequence[int] = ()
    caveats: tuple[str, ...] = ()


def _is_name(flag: str, given: str | None, cell: str) -> bool:
    if given is not None:
        return cell.strip().casefold() == given.strip().casefold()
    plain = re.sub(r"[-_.\s]+", " ", re.sub(r"\s*[(\[].*", "", cell)).strip()
    return bool(re.fullmatch(_NAMES[flag], plain, re.IGNORECASE))


def _is_data(row: list[str]) -> bool:
    """A header may hold numbers too, as pandas' 0, 1, 2 do, but then nothing else."""
    numbers = [cell for cell in row if cells.is_number(cell) or _DIGITS.fullmatch(cell)]
    return len(numbers) > 0 and numbers != [str(i) for i in range(max(2, len(numbers)))]


def _ungrouped(texts: list[str]) -> list[str]:
    """Without the marks between thousands. The whole column says which mark is the decimal one."""
    commas = [text for text in texts if "," in text]
    if commas and all(_THOUSANDS.fullmatch(text) for text in commas):
        if not any("." in text for text in texts):
            raise ParameterError(
                f"the comma in {show(commas[0])} may be a decimal mark or part thousands. Save the "
                "numbers with decimal points, and no thousands separator."
            )
        mark = ","
    else:
        mark = "." * any(re.search(r"\.\d{3},", text) for text in commas)
    between = re.compile(rf"(?<=\d)['’ {mark}](?=\d{{3}}(?!\d))")
    return [between.sub("", text) for text in texts]


class _Table:
    def __init__(self, path: str, chosen: dict[str, str | None], sheet: str | None) -> None:
        self._chosen, wanted = chosen, chosen["--deaths"] or "logL"
        given = rows.of(sources.load(path, MAX_BYTES), Request(wanted, sheet=sheet))
        filled = (row for row in given.rows if any(row[1]))
        head = list(islice(filled, LOOKAHEAD))
        data = [i for i, (_, row) in enumerate(head) if _is_data(row)]
        widths = Counter(len(head[i][1]) for i in data)
        self.width = max(widths, key=lambda each: (widths[each], each), default=0)
        start = self._start(head, data)
        above = [e for e in given.comments if start < len(head) and e[0] < head[start][0]]
        self.names = self._header(sorted([*head[:start], *above]), given.is_aligned)
        self._rows, self._is_aligned = chain(head[start:], filled), given.is_aligned
        self.is_empty, self.notes = start == len(head), list(given.notes)
        self.notes += [
            f"line {place}, {show(' '.join(filter(None, row)))}, was passed over"
            for place, row in head[:start]
            if trimmed(row) != trimmed(self.names)[-len(trimmed(row)) :]
        ]

    def _named(self, row: list[str]) -> int:
        needed = list(self._chosen.items())[:2]
        return sum(any(_is_name(*each, cell) for cell in row) for each in needed)

    def _start(self, head: Sequence[Row], data: list[int]) -> int:
        """Titles and units may hold numbers too, so the replicas start under a known header."""
        top = max(
            (i for i, e in enumerate(head) if self._named(e[1]) == 2 and i not in data), default=-1
        )
        top = min((i for i in range(top) if head[i][1] == head[top][1]), default=top)
        for i in data:
            row = head[i][1]
            if i > top and (len(row) == self.width or all(map(cells.is_number, trimmed(row)))):
                return i
        return len(head)

    def _header(self, above: list[Row], is_aligned: bool) -> list[str]:
        """The row that has the most of the names, and of those the first of the right width."""
        fitting = [
            # R and pandas may give the names of the rows no heading.
            [""] * (len(row) == self.width - 1) + row
            for _, row in above
            if len(row) >= self.width - 1 and not RULE.fullmatch("".join(row))
            if len(row) <= self.width or not is_aligned
        ]
        return max(fitting, key=self._named, default=[])

    def place(self, flag: str) -> int | None:
        """The column that the flag names, or that its usual name does."""
        given = self._chosen[flag]
        if given and re.fullmatch(r"-?\d{1,8}", given) and 0 < abs(int(given)) <= self.width:
            return int(given) - 1 if int(given) > 0 else self.width + int(given)
        found = [
            i for i, name in enumerate(self.names[: self.width]) if _is_name(flag, given, name)
        ]
        if len(found) > 1 or (given is not None and not found):
            raise self.unclear(
                f"no single column is {show(given) if given else 'meant by ' + flag}"
            )
        return found[0] if found else None

    def unclear(self, cause: str) -> ParameterError:
        names = ", ".join(f"{i + 1} {show(e)}" for i, e in enumerate(self.names) if e)
        return ParameterError(
            f"{cause}. Pick the columns by name or number with --births, --deaths and --parents: "
            f"{names[:600] or f'1 to {self.width}'}."
        )

    def label(self, place: int) -> str:
        return "".join(self.names[place : place + 1]) or f"column {place + 1}"

    def _checked(self) -> Iterator[Row]:
        for place, row in self._rows:
            if not row[0][-1:].isdigit() and summary_label(row):
                self.notes.append(f"line {place} was read as a total or summary, not as a replica")
                continue
            if len(row) != self.width or not row[-1][-1:].isdigit():
                if self._named(row) == 2 or RULE.fullmatch("".join(row)):
                    continue  # the header again, as in files that were joined
                if len(trimmed(row)) > self.width or (self._is_aligned and len(row) < self.width):
                    raise ParameterError(
                        f"line {place} has {len(row)} fields, not {self.width}. If the program was "
                        "still writing, remove that line."
                    )
                row = row + [""] * (self.width - len(row))
            yield place, row

    def read(self, places: Sequence[int]) -> "_Columns":
        pick, lines, picked = itemgetter(*places), list[int](), list[str]()
        for line, row in self._checked():
            lines.append(line)
            picked += pick(row)
        return _Columns(lines, {e: picked[i :: len(places)] for i, e in enumerate(places)})


@dataclass(frozen=True)
class _Columns:
    lines: list[int]
    texts: dict[int, list[str]]
    _parsed: dict[int, Floats] = field(default_factory=dict)

    def numbers(self, place: int) -> Floats:
        if place not in self._parsed:
            self._parsed[place] = self._parse(place)
        return self._parsed[place]

    def _parse(self, place: int) -> Floats:
        """An empty cell is NaN."""
        texts = [text or "nan" for text in self.texts[place]]
        try:
            return np.array(texts, dtype=float)
        except ValueError:
            read = list(map(cells.number, _ungrouped(texts)))
        if None in read:
            bad = read.index(None)
            raise ParameterError(f"line {self.lines[bad]}: {show(texts[bad])} is not a number.")
        return np.array(read, dtype=float)

    def pair(self, places: Pair) -> tuple[Floats, Floats]:
        births, deaths = map(self.numbers, places)
        if np.isnan(deaths).any():
            raise ParameterError(f"line {self.lines[np.isnan(deaths).argmax()]} has no score.")
        return births, deaths

    def is_whole(self, place: int) -> bool:
        return bool((self.numbers(place) == self.numbers(place).round()).all())

    def fit(self, places: Pair) -> bool:
        """Whether most later birth levels are scores, and most scores above their births."""
        try:
            births, deaths = map(self.numbers, places)
        except ParameterError:
            return False
        later = np.unique(np.nan_to_num(births, nan=-np.inf, neginf=-np.inf))[1:]
        is_above = (deaths < births).sum() < (deaths > births).sum()
        return bool(is_above and 2 * np.isin(later, deaths).sum() > later.size)


def _recognized(table: _Table, kin: list[int]) -> tuple[str, Pair, _Columns]:
    width = table.width
    known = {name: (width + e, width + e - 1) for name, e in _LAYOUTS.items() if width + e > 1}
    tried = list(known.items()) if not any(table.names) else []
    if width == 2 or (width == 3 and table.names[:1] == [""]):
        tried = [("a table", (width - 2, width - 1)), ("a table", (width - 1, width - 2))]
    if tried:
        found = table.read(
            sorted({0, width - 1, *kin, *chain.from_iterable(pair for _, pair in tried)})
        )
        for name, pair in tried:
            # Whole numbers, such as a run's number and its count, can fit by chance.
            if found.fit(pair) and (name in _LAYOUTS or not found.is_whole(pair[1])):
                return name, pair, found
        for place in found.texts if tried[0][0] in _LAYOUTS or width == 2 else ():
            found.numbers(place)  # a bad cell is the likelier cause
    raise table.unclear("its columns of births and of scores were not recognized")


def _modes(column: Floats) -> tuple[str, ...]:
    """Once MultiNest has split its points into modes, it replaces the lowest of each in turn."""
    if (count := np.unique(column).size) == 1:
        return ()
    return (
        f"The mode column holds {count} values. MultiNest advances its modes apart, each at its "
        "own level, but the verdict and the tail assume one population, so both may be wrong here.",
    )


def _live_beside(path: str) -> str | None:
    stem, is_dead, end = Path(path).name.rpartition(_DEAD)
    ends = (end, ".txt", ".txt.gz")
    beside = (Path(path).with_name(stem + _LIVE + each) for each in ends if is_dead)
    return next((str(each) for each in beside if each.is_file()), None)


def _keys(found: _Columns, pair: Pair, least: float, has_parameters: bool) -> list[tuple[str, ...]]:
    """What tells the replicas from a score on apart: both numbers, and any first parameter."""
    columns = [*found.pair(pair), found.numbers(0)] if has_parameters else [*found.pair(pair)]
    return list(zip(*(map(str, each[columns[1] >= least]) for each in columns), strict=True))


def _live_columns(dead: Replicas, pair: Pair, live: _Table) -> Pair:
    """By the dead file's names, or the usual ones. Only a file with no header goes by place."""
    for names in (dead.columns[:2], (None, None)):
        births, deaths = (
            [i for i, cell in enumerate(live.names[: live.width]) if _is_name(flag, name, cell)]
            for flag, name in zip(_NAMES, names, strict=False)
        )
        if len(births) == len(deaths) == 1:
            return births[0], deaths[0]
    if any(live.names):
        raise ParameterError("its header must name the columns {} and {}.".format(*dead.columns))
    if live.width <= max(pair):
        raise ParameterError(
            f"it has {live.width} columns, too few for the live points of this run."
        )
    return pair


def _with_live(dead: Replicas, own: _Columns, pair: Pair, path: str, live: _Table) -> Replicas:
    if live.is_empty:
        return replace(dead, notes=(*dead.notes, f"{path} holds no live points"))
    places = _live_columns(dead, pair, live)
    third = None if dead.parents is None else live.place("--parents")
    if dead.parents is not None and third is None:
        raise ParameterError(f"it lacks the column {dead.columns[2]}, which the dead points have.")
    found = live.read([0, *places, *([] if third is None else [third])])
    has_parameters = dead.layout in _LAYOUTS and places == pair
    births, deaths = found.pair(places)
    seen = Counter(_keys(own, pair, deaths.min(), has_parameters))
    is_new = np.ones(len(deaths), bool)
    for i, key in enumerate(_keys(found, places, -np.inf, has_parameters)):
        is_new[i], seen[key] = seen[key] <= 0, seen[key] - 1
    levels = np.concatenate([dead.births, dead.deaths, deaths])
    if 2 * (~np.isnan(births) & ~np.isin(births, levels)).sum() > len(births):
        raise ParameterError(
            "its births are not levels of this run, so it is from another run or a later time. "
            "Give the right file with --live, or move this one away."
        )
    # A file that holds all those alive at its time would leave as many alive at the last birth.
    last = np.fmax.reduce(dead.births)
    alive = (dead.deaths > last).sum() + (deaths[is_new] > last).sum()
    if is_new.any() and last > np.fmax.reduce(births) and alive < len(deaths):
        warnings.warn(
            f"{path} is older than the dead points, so the replicas born since then that are still "
            "alive are left out, and the tail is too low towards the end.",
            stacklevel=2,
        )
    note = f"{path}: {is_new.sum()} live points were added"
    note += f", and {(~is_new).sum()} were among the dead already" * (not is_new.all())
    return replace(
        dead,
        births=np.append(dead.births, births[is_new]),
        deaths=np.append(dead.deaths, deaths[is_new]),
        notes=(*dead.notes, note),
        live_file=path,
        parents=None
        if third is None or dead.parents is None
        else np.append(dead.parents, found.numbers(third)[is_new]),
    )


def read_replicas(
    path: str,
    births: str | None = None,
    deaths: str | None = None,
    live: str | None = None,
    sheet: str | None = None,
    parents: str | None = None,
) -> Replicas:
    """The columns are chosen by name or number, or recognized. "-" is standard input."""
    chosen, current = {"--births": births, "--deaths": deaths, "--parents": parents}, path
    try:
        if _LIVE in Path(path).name:
            raise ParameterError(f"it holds only live points: give the {_DEAD} file beside it.")
        table = _Table(path, chosen, sheet)
        if table.is_empty:
            raise ParameterError("it holds no rows of numbers.")
        first, second = map(table.place, ("--births", "--deaths"))
        third = None if parents == "none" else table.place("--parents")
        kin = [] if third is None else [third]
        if first is not None and second is not None and first != second:
            layout, pair = "a table", (first, second)
            found = table.read([0, *pair, *kin])
        elif births is None and deaths is None:
            layout, pair, found = _recognized(table, kin)
        else:
            raise table.unclear("two different columns are needed")
        notes = table.notes
        if {"weights", "labels"} <= set(re.findall(r"\w+", " ".join(notes))):
            layout, notes = "anesthetic", []
        if third in pair:
            raise table.unclear("the parents need a column of their own")
        read = Replicas(
            *found.pair(pair),
            layout,
            tuple(map(table.label, (*pair, *kin))),
            tuple(notes),
            parents=None if third is None else found.numbers(third),
            lines=found.lines,
            caveats=_modes(found.numbers(table.width - 1)) if layout == "MultiNest" else (),
        )
        if (current := live or _live_beside(path) or path) != path:
            return _with_live(read, found, pair, current, _Table(current, chosen, None))
        return read
    except ParameterError as error:
        raise type(error)(f"{'standard input' if current == '-' else current}: {error}") from error
