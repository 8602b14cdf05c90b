"""Functions compiled by Numba. The cache only saves time, so no fault in it stops a run."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba


class Compiled:
    """A function that raises nothing itself, compiled when first called."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._uncached = self._current = numba.njit(nogil=True)(function)
        with suppress(RuntimeError, OSError):  # a read-only install has nowhere to keep a cache
            self._current = numba.njit(cache=True, nogil=True)(function)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._current(*arguments)
        except Exception:  # a damaged or unwritable cache raises any kind, before the code runs
            self._current = self._uncached
            return self._current(*arguments)
