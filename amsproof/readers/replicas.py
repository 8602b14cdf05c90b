"""The birth level and the score of each replica of a run, from a table or a sampler's files."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import ClassVar, cast

import numpy as np

from amsproof.parameters import ParameterError, show
from amsproof.readers import formats, sources
from amsproof.readers.cells import Cells, Floats
from amsproof.readers.columns import Request
from amsproof.readers.layout import EmptyError

Pair = tuple[int, int]  # the places of the columns of births and of scores

MAX_BYTES = 2**30

_NAMES = {
    "--births": r"(log ?l(ike(lihood)?)? ?)?births?( ?(levels?|log ?l))?",
    "--deaths": r"deaths?( ?levels?)?|scores?|log ?l(ike(lihood)?)?",
    "--parents": r"parents?( ?(row|index))?",
}
# Tables with no header, and how far from the end each has its births. The scores stand before them.
_LAYOUTS = {"PolyChord": -1, "MultiNest": -3}
_PLACE = re.compile(r"-?\d{1,8}")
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


@dataclass(frozen=True)
class _Request(Request):
    """`chosen` has what the user gave for each flag of `_NAMES`."""

    chosen: tuple[str | None, ...] = ()
    row: ClassVar[str] = "replica"

    def is_wanted(self, name: str) -> bool:
        pairs = zip(_NAMES, self.chosen[:2], strict=False)
        return any(
            _is_name(flag, None if _PLACE.fullmatch(e or "") else e, name) for flag, e in pairs
        )


class _Table:
    def __init__(self, content: bytes | str, request: _Request) -> None:
        self._table = formats.table(content, request)
        self._chosen = dict(zip(_NAMES, request.chosen, strict=True))
        self.names, self.notes = self._table.names, self._table.notes
        self.width, self.numbers = len(self.names), cache(lambda e: self.cells(e).floats())

    def cells(self, place: int) -> Cells:
        if isinstance(found := self._table.column(place), Cells):
            return found
        if len(found.names) > 1:
            raise ParameterError(f"{show(self.label(place))} holds a table, and not one list.")
        return cast(Cells, found.column(0))

    def place(self, flag: str) -> int | None:
        """The column that the flag names, or that its usual name does."""
        given = self._chosen[flag]
        if given and _PLACE.fullmatch(given) and 0 < abs(int(given)) <= self.width:
            return int(given) - 1 if int(given) > 0 else self.width + int(given)
        found = [i for i, name in enumerate(self.names) if _is_name(flag, given, name)]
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
        return self.names[place] or f"column {place + 1}"

    def pair(self, places: Pair) -> tuple[Floats, Floats]:
        births, deaths = map(self.numbers, places)
        if np.isnan(deaths).any():
            line = self.cells(places[1]).lines[np.isnan(deaths).argmax()]
            raise ParameterError(f"line {line} has no score.")
        return births, deaths

    def fit(self, places: Pair) -> bool:
        """Whether most later birth levels are scores, and most scores above their births."""
        try:
            births, deaths = map(self.numbers, places)
        except ParameterError:
            return False
        later = np.unique(np.nan_to_num(births, nan=-np.inf, neginf=-np.inf))[1:]
        is_above = (deaths < births).sum() < (deaths > births).sum()
        return bool(is_above and 2 * np.isin(later, deaths).sum() > later.size)


def _recognized(table: _Table) -> tuple[str, Pair]:
    width = table.width
    known = {name: (width + e, width + e - 1) for name, e in _LAYOUTS.items() if width + e > 1}
    tried = list(known.items()) if not any(table.names) else []
    if width == 2 or (width == 3 and any(table.names) and not table.names[0]):
        tried = [("a table", (width - 2, width - 1)), ("a table", (width - 1, width - 2))]
    for name, pair in tried:
        table.cells(0)  # a row of the wrong width is an error, and no misfit
        # Whole numbers, such as a run's number and its count, can fit by chance.
        if table.fit(pair) and (name in _LAYOUTS or (np.modf(table.numbers(pair[1]))[0]).any()):
            return name, pair
    for name, pair in tried:
        for place in pair if name in _LAYOUTS or width == 2 else ():
            table.numbers(place)  # a bad cell is the likelier cause
    if (score := table.place("--deaths")) is not None and table.place("--births") is None:
        raise table.unclear(
            f"it has scores, in {show(table.label(score))}, but the births are missing, or go by "
            f"another name. {sources.ULTRANEST[:-1]}"
        )
    raise table.unclear(
        "its columns of births and of scores were not recognized. The births may be missing, as in "
        "pymatnest's .energies: then the program must log the level at which it drew each replica"
    )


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


def _keys(found: _Table, pair: Pair, least: float, has_parameters: bool) -> list[tuple[str, ...]]:
    """What tells the replicas from a score on apart: both numbers, and any first parameter."""
    columns = [*found.pair(pair), found.numbers(0)] if has_parameters else [*found.pair(pair)]
    return list(zip(*(map(str, each[columns[1] >= least]) for each in columns), strict=True))


def _live_columns(dead: Replicas, pair: Pair, live: _Table) -> Pair:
    """By the dead file's names, or the usual ones. Only a file with no header goes by place."""
    for names in (dead.columns[:2], (None, None)):
        births, deaths = (
            [i for i, cell in enumerate(live.names) if _is_name(flag, name, cell)]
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


def _with_live(dead: Replicas, own: _Table, pair: Pair, path: str, live: _Table) -> Replicas:
    places = _live_columns(dead, pair, live)
    third = None if dead.parents is None else live.place("--parents")
    if dead.parents is not None and third is None:
        raise ParameterError(f"it lacks the column {dead.columns[2]}, which the dead points have.")
    has_parameters = dead.layout in _LAYOUTS and places == pair
    births, deaths = live.pair(places)
    seen = Counter(_keys(own, pair, deaths.min(), has_parameters))
    is_new = np.ones(len(deaths), bool)
    for i, key in enumerate(_keys(live, places, -np.inf, has_parameters)):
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
        else np.append(dead.parents, live.numbers(third)[is_new]),
    )


def _dead(table: _Table, request: _Request) -> tuple[Replicas, Pair]:
    first, second = map(table.place, ("--births", "--deaths"))
    third = None if request.chosen[2] == "none" else table.place("--parents")
    if first is not None and second is not None and first != second:
        layout, pair = "a table", (first, second)
    elif request.chosen[:2] == (None, None):
        layout, pair = _recognized(table)
    else:
        raise table.unclear("two different columns are needed")
    if third in pair:
        raise table.unclear("the parents need a column of their own")
    numbers, notes = table.pair(pair), table.notes
    if {"weights", "labels"} <= set(re.findall(r"\w+", " ".join(notes))):
        layout, notes = "anesthetic", []
    return Replicas(
        *numbers,
        layout,
        tuple(table.label(each) for each in (*pair, third) if each is not None),
        tuple(notes),
        parents=None if third is None else table.numbers(third),
        lines=() if third is None else table.cells(third).lines,
        caveats=_modes(table.numbers(table.width - 1)) if layout == "MultiNest" else (),
    ), pair


def read_replicas(
    source: str | sources.Source,
    births: str | None = None,
    deaths: str | None = None,
    live: str | None = None,
    sheet: str | None = None,
    parents: str | None = None,
) -> Replicas:
    """The columns are chosen by name or number, or recognized. "-" is standard input."""
    source = sources.Source(source, MAX_BYTES) if isinstance(source, str) else source
    request = _Request(deaths or "logL", sheet=sheet, chosen=(births, deaths, parents))
    with source.opened() as content:
        if _LIVE in Path(source.path).name:
            raise ParameterError(f"it holds only live points: give the {_DEAD} file beside it.")
        read, pair = _dead(found := _Table(content, request), request)
    if (path := live or _live_beside(source.path) or source.path) == source.path:
        return read
    try:
        with sources.Source(path, MAX_BYTES).opened() as content:
            return _with_live(
                read, found, pair, path, _Table(content, replace(request, sheet=None))
            )
    except EmptyError:
        return replace(read, notes=(*read.notes, f"{path} holds no live points"))
