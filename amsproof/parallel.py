"""Independent runs in chunks, here or on any `concurrent.futures` executor.

Each chunk has its own stream, fixed by the seed and the chunk's number. So one seed gives one
result, whatever the executor and its number of workers.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import TypeAlias, TypeVar

import numpy as np

from amsproof.parameters import (
    LimitError,
    ParameterTypeError,
    Progress,
    Rng,
    callback,
    generator,
    show,
)

T = TypeVar("T")
Report: TypeAlias = Callable[[float], None]  # takes the runs done so far, a part of one included

_IN_FLIGHT = 256
_TICKS = 1000  # per run, so that one long run shows progress too


def _silent(_: float) -> None:
    """A worker has nobody to tell."""


def check_executor(executor: object) -> None:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ParameterTypeError(f"executor={show(executor)} is not a concurrent.futures executor.")


def map_chunks(
    work: Callable[[int, np.random.Generator, Report], T],
    runs: int,
    size: int,
    *,
    rng: Rng,
    executor: Executor | None,
    progress: Progress,
) -> list[T]:
    """`work(count, rng, report)` for each chunk of at most `size` runs, in order.

    A `LimitError` gets those that had finished, as its `chunks`.
    """
    check_executor(executor)
    progress = callback(progress)
    entropy = generator(rng).integers(2**32, size=4).tolist()
    results: list[T] = []
    pending: deque[Future[T]] = deque()

    def report(within: float = 0) -> None:
        if progress:
            progress(int(_TICKS * min(runs, len(results) * size + within)), _TICKS * runs)

    try:
        for number, first in enumerate(range(0, runs, size)):
            count = min(size, runs - first)
            stream = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,)))
            if executor is None:
                results.append(work(count, stream, report))
            else:
                pending.append(executor.submit(work, count, stream, _silent))
            while pending and (len(pending) >= _IN_FLIGHT or first + count == runs):
                results.append(pending.popleft().result())
                report()
            report()
    except LimitError as error:
        done = (each for each in pending if each.done() and not each.exception())
        own = vars(error).pop("chunks", [])  # what the chunk that failed had finished
        vars(error)["chunks"] = [*results, *own, *(each.result() for each in done)]
        raise
    finally:
        for future in pending:
            future.cancel()
    return results
