"""What every result with many runs shares: a length, rows, and a short summary."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import MIN_EMIN, Context, Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray


def _mean(logs: NDArray[np.float64]) -> str:
    """The mean of the numbers with these logs, which may lie below the range of a float."""
    if (top := float(logs.max())) == -math.inf:
        return "0"
    with np.errstate(under="ignore"):
        log = top + math.log(np.exp(logs - top).mean())
    if log > -700:
        return f"{math.exp(log):.4g}"
    return f"{Context(prec=4, Emin=MIN_EMIN).exp(Decimal(log)):g}"


class Table:
    """Iterating gives one dict for each run, which is how pandas reads it without being imported.

    There is no indexing, because NumPy would then take the runs for a sequence of dicts.
    """

    def _columns(self) -> dict[str, NDArray[Any]]:
        raise NotImplementedError

    def __iter__(self) -> Iterator[dict[str, Any]]:
        columns = self._columns()
        for row in zip(*(column.tolist() for column in columns.values()), strict=True):
            yield dict(zip(columns, row, strict=True))

    def _summary(self, method: str, logs: NDArray[np.float64]) -> str:
        head = f"{type(self).__name__}: {logs.size} run{'s' * (logs.size != 1)} of {method}"
        if not logs.size:
            return f"<{head}>"
        zeros = int(np.isneginf(logs).sum())
        died = f"; {zeros} gave 0" * (zeros > 0 and logs.size > 1)
        return f"<{head}, {'mean ' * (logs.size > 1)}estimate {_mean(logs)}{died}>"
