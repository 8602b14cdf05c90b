"""A file's content: read once, unpacked, held to the limits as it streams, and decoded."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from amsproof.memory import room_for
from amsproof.parameters import LimitError, ParameterError

MAX_BYTES = 256 * 2**20
MAX_ROWS = 10**7  # and cells in a row, since runs may lie in one
MAX_CELLS = 10**8
MAX_LINE = 64 * 2**20
CHUNK = 2**20
_SPARE = 1000  # rows for titles, headers and totals

_PACKED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
# How JSON starts, but not a title in brackets, which closes on its line.
_LIST = re.compile(rb"[\s\xef\xbb\xbf\xfe\xff]*(\{|\[(?![^\[\]{\n]*\]))")
NPY, ZIP = b"\x93NUMPY", b"PK\x03\x04"
ULTRANEST = (
    "UltraNest keeps the births in results/points.hdf5, and "
    "anesthetic.read_chains(FOLDER).to_csv('run.csv') makes of its folder a table for audit-run."
)
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook",
    b"MATLAB ": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
    b"PAR1": "a Parquet file",
    b"\x80\x04\x95": "a pickle, which is never loaded",
    b"\x80\x05\x95": "a pickle, which is never loaded",
}


def check(count: int, limit: int, what: str) -> None:
    if count > limit + _SPARE * ("rows" in what):
        amount = f"{limit >> 20} " if "MiB" in what else f"{limit:,} "
        raise LimitError(f"it is past the limit of {amount}{what}: give a part of it.")


class _Tally:
    """The rows and cells of a text so far. In JSON a closing bracket ends a row."""

    def __init__(self, start: bytes) -> None:
        self._is_json = _LIST.match(start[:2000].replace(b"\0", b"")) is not None
        self._ends = dict.fromkeys(b"]}" if self._is_json else b"\n\r", 0)
        self._cells = self._line = self._across = 0

    def _count(self, codes: Any) -> int:
        """The separator is not known yet, so take the one that gives most cells."""
        marks = [np.count_nonzero(codes == mark) for mark in b",;\t"]
        is_word = codes > ord(" ")
        words = 0 if self._is_json and marks[0] else np.count_nonzero(is_word[1:] > is_word[:-1])
        return int(max(words, *marks))

    def add(self, chunk: bytes) -> None:
        chunk = chunk.replace(b"\0", b"")  # the other bytes of UTF-16
        codes = np.frombuffer(chunk, np.uint8)
        self._cells += (cells := self._count(codes))
        for end in self._ends:
            self._ends[end] += int(np.count_nonzero(codes == end))
        is_open = not any(end in chunk for end in self._ends)  # one row fills the chunk
        self._line, self._across = (
            is_open * (self._line + len(chunk)),
            is_open * (self._across + cells),
        )
        # Some programs end a line with two returns and a newline.
        check(self._ends.get(ord("\n")) or max(self._ends.values()), MAX_ROWS, "rows")
        check(self._cells, MAX_CELLS, "cells")
        check(self._across, MAX_ROWS, "cells in a row")
        check(self._line * (not self._is_json), MAX_LINE, "MiB for a line")


def _streamed(file: IO[bytes], limit: int) -> bytes:
    chunk, kept = file.read(CHUNK), io.BytesIO()
    for mark, name in _FOREIGN.items():
        if chunk.startswith(mark):
            more = f" {ULTRANEST}" * ("HDF5" in name)
            raise ParameterError(f"it is {name}: save it as CSV, .xlsx or .npy.{more}")
    tally = None if chunk.startswith((NPY, ZIP, *_PACKED)) else _Tally(chunk)
    while chunk:
        check(kept.tell() + len(chunk), limit, "MiB")
        if tally:
            tally.add(chunk)
        kept.write(chunk)
        chunk = file.read(CHUNK)
    return kept.getvalue()


def _loaded(path: str, limit: int) -> bytes | str:
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            data = _streamed(file, limit)
    except ParameterError:
        raise
    except (OSError, ValueError) as error:
        raise ParameterError(f"cannot read it: {getattr(error, 'strerror', error)}.") from error
    if mark := next(filter(data.startswith, _PACKED), None):
        try:
            data = _streamed(_PACKED[mark](io.BytesIO(data)), limit)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise ParameterError("it is compressed, and damaged or cut short.") from error
    if data.startswith(tuple(_PACKED)):
        raise ParameterError("it is compressed twice: unpack it once.")
    return data if data.startswith((NPY, ZIP)) else _text(data)


def room(size: float = 0) -> Any:
    return room_for(size, "reading it", "Give a part of it.")


class Source:
    """A file, or standard input for "-". It is read once, however often it is opened."""

    def __init__(self, path: str, limit: int | None = None) -> None:
        self.path, self._limit = path, limit or MAX_BYTES
        self._content: bytes | str | ParameterError | None = None

    @contextmanager
    def opened(self) -> Iterator[bytes | str]:
        """Its text, or the bytes of an array or archive. An error within gets the file's name."""
        try:
            with room():
                if isinstance(self._content, ParameterError):
                    raise self._content
                if self._content is None:
                    self._content = _loaded(self.path, self._limit)
                yield self._content
        except ParameterError as error:
            self._content = error if self._content is None else self._content
            name = "standard input" if self.path == "-" else self.path
            raise type(error)(f"{name}: {error}") from error


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 3:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so a wrong guess can only garble a name.
        return data.decode("cp1252", errors="replace")


def _text(data: bytes) -> str:
    """With plain line ends and spaces, and without marks that a reader cannot see."""
    try:
        with room(len(data)):
            found = _decoded(data).replace("\x1a", "")
    except UnicodeError as error:
        raise ParameterError(f"it is not readable text: {error}.") from error
    if "\x1b" in found:
        found = re.sub(r"\x1b\[[\d;]*m", "", found)
    if not found.isascii():
        found = found.replace("\ufeff", "").replace("\u200b", "")
        for blank in filter(found.__contains__, "\xa0\u2009\u202f"):
            thousands = rf"{blank}(?<=\d.)(?=\d{{3}}(?![\d.,]))"
            found = re.sub(thousands, "'", found).replace(blank, " ")
    if "\r" in found:
        found = re.sub(r"\r+\n?", "\n", found) if "\r\r" in found else found.replace("\r\n", "\n")
        found = found.replace("\r", "\n")
    check(found.count("\n") * (not re.match(r"\s*[\[{]\s", found)), MAX_ROWS, "rows")
    return found
