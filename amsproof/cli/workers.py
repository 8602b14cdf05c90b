"""`--jobs` and `--scheduler`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from amsproof.cli.common import number
from amsproof.parameters import ParameterError, integer, show

if TYPE_CHECKING:
    from concurrent.futures import Executor

Jobs = Annotated[str, number("--jobs", "Processes to use. The result does not depend on it.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
]


def has_two() -> bool:
    """Whether this machine can run two processes at once."""
    import multiprocessing

    try:
        multiprocessing.get_context("spawn").Lock()  # some sandboxes have no semaphores
    except (ImportError, OSError):
        return False
    return (os.cpu_count() or 1) > 1


@contextmanager
def executor(jobs: str, scheduler: str | None) -> Iterator[Executor | None]:
    count = integer("jobs", jobs, minimum=1, limit=256)
    if scheduler is not None:
        if count > 1:
            raise ParameterError("give --jobs or --scheduler, but not both.")
        try:
            from distributed import Client

            client = Client(scheduler, timeout=10)
        except ImportError:
            raise ParameterError("--scheduler needs Dask: install the extra [dask].") from None
        except (OSError, ValueError) as error:
            raise ParameterError(f"scheduler={show(scheduler)} cannot be reached.") from error
        with client:
            yield client.get_executor(pure=False)
    elif count == 1:
        yield None
    else:
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        with ProcessPoolExecutor(count, mp_context=multiprocessing.get_context("spawn")) as pool:
            try:
                yield pool
            except KeyboardInterrupt:
                for worker in multiprocessing.active_children():
                    worker.terminate()  # or leaving the pool would wait for a long chunk
                raise
