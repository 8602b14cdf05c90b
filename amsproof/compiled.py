"""Functions compiled by Numba. The cache only saves time, so no fault in it stops a run."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from traceback import walk_tb
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.extending import register_jitable

F = TypeVar("F")

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}  # 1/0 is inf, and no error


def compilable(function: F) -> F:
    """A function that the compiled ones of its own file may call."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def _ways(function: Callable[..., Any]) -> Iterator[Any]:
    """With the cache; then with the cache written afresh; and then with none."""
    with suppress(RuntimeError, OSError):  # a read-only install has nowhere to keep a cache
        yield numba.njit(cache=True, **_OPTIONS)(function)
        (afresh := numba.njit(cache=True, **_OPTIONS)(function)).recompile()  # this empties it
        yield afresh
    yield numba.njit(**_OPTIONS)(function)


class Compiled:
    """A function that raises nothing itself, compiled when first called."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._ways, self._lock = _ways(function), threading.Lock()
        self._current = next(self._ways)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._current(*arguments)
        except Exception as error:  # a damaged or unwritable cache raises any kind
            # A signal's handler may raise once the code has run, and changed its arguments.
            frames = (frame for frame, _ in walk_tb(error.__traceback__))
            if not any(each.f_globals.get("__name__") == caching.__name__ for each in frames):
                raise
        with self._lock:
            self._current = next(self._ways, self._current)
        return self(*arguments)
