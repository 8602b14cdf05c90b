"""Reading a million plain rows, against `numpy.loadtxt` on the same file."""

import tempfile
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from amsproof.readers import read, read_replicas

ROWS = 10**6


def measure(job: Callable[[], object]) -> tuple[float, float]:
    """The best time of three, and the peak of what it allocates, in MiB."""
    seconds = min(timeit.repeat(job, number=1, repeat=3))
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return seconds, peak


if __name__ == "__main__":
    values = np.random.default_rng(0).random((ROWS, 4))
    deaths = np.sort(values[:, 3])
    run = np.c_[values[:, :3], deaths, np.r_[np.zeros(1000), deaths[:-1000]]]
    files = {
        "`audit`, one column": (read, values[:, 0], "%.6e", ""),
        "`audit`, CSV": (read, np.c_[:ROWS, values[:, 0]], "%d,%.6e", "seed,estimate"),
        "`audit-run`, CSV": (read_replicas, run[:, :2:-1], "%.17g,%.17g", "birth,death"),
        "`audit-run`, PolyChord's five columns": (read_replicas, run, "%.16e", ""),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "table"))
        for name, (reader, rows, style, header) in files.items():
            np.savetxt(path, rows, fmt=style, header=header, comments="")
            how = {"delimiter": ",", "skiprows": 1} if header else {}
            base, (seconds, peak) = (
                measure(partial(np.loadtxt, path, **how)),
                measure(partial(reader, path)),
            )
            size = Path(path).stat().st_size / 2**20
            cells = f"{size:.0f} MiB | {seconds:.2f} s | {seconds / base[0]:.1f} | {peak:.0f} MiB"
            print(f"| {name} | {cells} |")
