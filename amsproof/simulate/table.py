"""What the results share: a length, rows, a short summary, and how chunks are joined."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from decimal import MIN_EMIN, Context, Decimal
from itertools import chain, compress
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from amsproof.parallel import map_chunks
from amsproof.parameters import LimitError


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

    @classmethod
    def _joined(cls, chunks: Sequence[Self]) -> Self:
        def joined(parts: list[Any]) -> Any:
            if isinstance(parts[0], tuple):
                return tuple(chain.from_iterable(parts))
            return np.concatenate(parts) if isinstance(parts[0], np.ndarray) else parts[0]

        return cls(**{name: joined([vars(e)[name] for e in chunks]) for name in vars(chunks[0])})

    def _stopped(self, reason: str, is_done: NDArray[np.bool_]) -> LimitError:
        """The error for a chunk that cannot go on. It holds the runs that are done."""

        def kept(values: Any) -> Any:
            if isinstance(values, tuple):
                return tuple(compress(values, is_done))
            return values[is_done] if isinstance(values, np.ndarray) else values

        error, done = LimitError(reason), {name: kept(each) for name, each in vars(self).items()}
        vars(error)["chunks"] = [type(self)(**done)] * bool(is_done.any())
        return error

    @classmethod
    def _gathered(cls, *arguments: Any, **how: Any) -> Self:
        """The runs of `map_chunks`. If one passes a limit, the error keeps those that finished."""
        try:
            return cls._joined(map_chunks(*arguments, **how))
        except LimitError as error:
            chunks = vars(error).pop("chunks", [])
            error.runs = cls._joined(chunks) if chunks else None
            if error.runs:
                error.args = (
                    f"{error} This error's `runs` has the {len(error.runs):,} that had finished. "
                    "They are the quicker ones, so their mean may be biased.",
                )
            raise

    def _summary(self, method: str, logs: NDArray[np.float64]) -> str:
        head = f"{type(self).__name__}: {logs.size} run{'s' * (logs.size != 1)} of {method}"
        if not logs.size:
            return f"<{head}>"
        zeros = int(np.isneginf(logs).sum())
        died = f"; {zeros} gave 0" * (zeros > 0 and logs.size > 1)
        return f"<{head}, {'mean ' * (logs.size > 1)}estimate {_mean(logs)}{died}>"
