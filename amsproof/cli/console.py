"""Standard output and error that survive a closed pipe and a legacy code page."""

import codecs
import io
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

_SPELT = {
    **{"−": "-", "–": "-", "—": "-", "‘": "'", "’": "'", "“": '"', "”": '"', "…": "...", "′": "'"},
    **{"″": "''", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "≫": ">>", "→": "->", "←": "<-"},
    **{"∞": "inf", "·": "*", "×": "x", "±": "+/-", "√": "sqrt", "∫": "integral", "∂": "d"},
    **{
        "⌊": "floor(",
        "⌋": ")",
        "°": "o",
        "•": "*",
        "§": "section ",
        "‰": "per mille",
        "𝓘": "Icrude",
    },
    **{"✓": "+", "✗": "x", "✎": "*", "Σ": "sum", "Π": "product", "∏": "product", "ℓ": "l"},
    **{"λ": "lambda", "Λ": "Lambda", "\u0302": "_hat", "\u0304": "_bar", "\u0303": "_tilde"},
}


def _spelt(character: str) -> str:
    if character in _SPELT:
        return _SPELT[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and "LETTER" in name:
        letter = name.split()[-1]
        return letter.lower() if "SMALL" in name else letter.title()
    plain = unicodedata.normalize("NFKD", character)
    if plain != character:
        return "".join(
            e if e.isascii() else _spelt(e) for e in plain if not unicodedata.combining(e)
        )
    return character.encode("ascii", "backslashreplace").decode()


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    before, first = error.object[error.start - 1 : error.start], error.object[error.start]
    text, level = "*" * (before.isalpha() and "GREEK" in unicodedata.name(first, "")), ""
    for character in error.object[error.start : error.end]:
        tag = unicodedata.decomposition(character).partition(">")[0]
        mark = {"<super": "^", "<sub": "_"}.get(tag, "")
        text, level = text + mark * (mark != level) + _spelt(character), mark
    return text, error.end


codecs.register_error("amsproof", _transliterate)


def as_shown(text: str) -> str:
    """The text as standard output will spell it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "amsproof").decode(encoding)


class _Patient:
    """A stream that outlives its reader, so that `| head` leaves the exit status as it is."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self._failure: OSError | None = None  # kept, since Typer swallows one while it probes

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # or Typer would write past us to an ASCII stream, in UTF-8
            raise AttributeError(name)
        return getattr(self._stream, name)

    @contextmanager
    def _unless_closed(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Or Python would fail again, flushing at exit.
            with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            self._failure = None if isinstance(error, BrokenPipeError) else error
        if self._failure:
            raise self._failure

    def write(self, text: str) -> int:
        with self._unless_closed():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._unless_closed():
            self._stream.flush()


@contextmanager
def streams() -> Iterator[None]:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="amsproof")
    out: Any = sys.stdout and _Patient(sys.stdout)
    err: Any = sys.stderr and _Patient(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):
        yield
