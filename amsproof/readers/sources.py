"""A file's bytes, unpacked, and its text, decoded."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable
from typing import Any

from amsproof.parameters import LimitError, ParameterError

MAX_BYTES = 256 * 2**20

_PACKED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise LimitError(f"it is past the limit of {MAX_BYTES >> 20} MiB: give a part of it.")


def load(path: str) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ParameterError(f"cannot read it: {getattr(error, 'strerror', error)}.") from error
    check_size(len(data))
    for mark, unpacked in _PACKED.items():
        if data.startswith(mark):
            try:
                data = unpacked(io.BytesIO(data)).read(MAX_BYTES + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise ParameterError("it is compressed, and damaged or cut short.") from error
            check_size(len(data))
    return data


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


def text(data: bytes) -> str:
    """With plain line ends and spaces, and without marks that a reader cannot see."""
    try:
        found = _decoded(data)
    except UnicodeError as error:
        raise ParameterError(f"it is not readable text: {error}.") from error
    found = re.sub(r"\x1b\[[\d;]*m", "", found.replace("\x1a", ""))
    if not found.isascii():
        found = re.sub(r"[\ufeff\u200b]", "", found)
        found = re.sub(r"(?<=\d)[\xa0\u2009\u202f](?=\d{3}(?![\d.,]))", "'", found)  # thousands
        found = re.sub(r"[\u2009\u202f]", " ", found)
    return re.sub(r"\r\r*\n?", "\n", found.replace("\xa0", " "))
