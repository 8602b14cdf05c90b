"""Algorithm 2.2 on Exp(1) replicas, compiled.

The replicas sit in a calendar queue: a ring of sorted lists, each for a slice of width about 1/n.
Near the level a slice holds about one replica, so finding the lowest takes constant time. The
kernel only computes. It is fed blocks of draws and can stop after any one of them, which keeps
Ctrl-C prompt and lets a test choose the draws.
"""

import numpy as np
from numpy.typing import NDArray

from amsproof.compiled import Compiled
from amsproof.parallel import Report

_BLOCK = 1 << 15


@Compiled
def _advance(
    draws: NDArray[np.float64],
    k: int,
    a: float,
    value: NDArray[np.float64],
    after: NDArray[np.uint32],
    head: NDArray[np.uint32],
    dead: NDArray[np.uint32],
    whole: NDArray[np.int64],
    real: NDArray[np.float64],
    counts: NDArray[np.int64],
    exposures: NDArray[np.float64],
) -> None:
    # Replica n is a sentinel of infinite value that ends every list.
    n, mask = len(dead), np.uint64(len(head) - 1)
    run, pending, below, killed, cursor = whole
    level, exposure = real
    for draw in draws:
        pending -= 1
        new = level + draw
        exposure += min(draw, a - level)
        if new < a:  # a replica past the threshold is never killed, so it needs no place
            below += 1
            i = dead[pending]
            value[i] = new
            slot = np.uint64(np.int64(new * n)) & mask
            j = head[slot]
            if new <= value[j]:
                after[i], head[slot] = j, i
            else:
                while value[after[j]] < new:
                    j = after[j]
                after[i], after[j] = after[j], i
        if pending:
            continue
        for taken in range(min(k, below)):
            while value[head[np.uint64(cursor) & mask]] * n >= cursor + 1:
                cursor += 1
            slot = np.uint64(cursor) & mask
            i = head[slot]
            head[slot], dead[taken], level = after[i], i, value[i]
        if below >= k:
            pending, below, killed = k, below - k, killed + k
            continue
        counts[run], exposures[run] = killed + below, exposure
        run += 1
        if run == len(counts):
            break
        for fresh in range(k):
            dead[fresh] = fresh
        pending, below, killed, cursor, level, exposure = n, 0, 0, 0, 0.0, 0.0
    whole[0], whole[1], whole[2], whole[3], whole[4] = run, pending, below, killed, cursor
    real[0], real[1] = level, exposure


def _slices(n: int) -> int:
    return 1 << (4 * n).bit_length()


def queue_bytes(n: int) -> int:
    return 16 * n + 4 * _slices(n)


def run_chunk(
    n: int, k: int, a: float, runs: int, rng: np.random.Generator, report: Report
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Each run's count M, and the total distance S that its replicas covered below a."""
    value, after = np.full(n + 1, np.inf), np.full(n + 1, n, dtype=np.uint32)
    head = np.full(_slices(n), n, dtype=np.uint32)
    dead = np.arange(n, dtype=np.uint32)
    whole, real = np.array([0, n, 0, 0, 0], dtype=np.int64), np.zeros(2)
    counts, exposures = np.empty(runs, dtype=np.int64), np.empty(runs)
    block = int(min(_BLOCK, runs * n * (1 + a) / 4 + 64))
    while whole[0] < runs:
        draws = rng.standard_exponential(block)
        _advance(draws, k, a, value, after, head, dead, whole, real, counts, exposures)
        report(whole[0] + (real[0] / a if a and whole[0] < runs else 0))
    return counts, exposures
