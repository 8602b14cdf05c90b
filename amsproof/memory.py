"""Refusing work that will not fit in memory, before it starts."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from amsproof.parameters import LimitError

_SMALL = 2**26  # bytes that are not worth asking about
_ROOT, _OWN = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _group_limits() -> Iterator[int]:
    """Those of the process's own cgroup, as Slurm and systemd set them, and of each above it."""
    own = {"": "/", "memory": "/"}  # by controller: version 2 has one tree, with no name
    with suppress(OSError, ValueError):
        for line in _OWN.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own |= dict.fromkeys(controllers.split(","), path)
    for tree, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        group = Path(own[tree].lstrip("/"))
        for each in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                yield int((_ROOT / tree / each / name).read_text())


def available() -> int:
    """The bytes that this process can still take: the least that any of its limits leaves."""
    import psutil

    process = psutil.Process()
    used, room = (
        process.memory_info(),
        [psutil.virtual_memory().available + psutil.swap_memory().free],
    )
    for name, taken in (("RLIMIT_AS", used.vms), ("RLIMIT_DATA", getattr(used, "data", used.rss))):
        if hasattr(psutil, name) and (limit := process.rlimit(getattr(psutil, name))[0]) >= 0:
            room.append(limit - taken)
    room += [limit - used.rss for limit in _group_limits()]
    return max(0, int(min(room)))


@contextmanager
def room_for(size: float, what: str, remedy: str = "Lower n or runs.") -> Iterator[None]:
    """`size` is the bytes that the work is known to need. A user's function may need more."""
    if size > _SMALL and size > (free := available()):
        raise LimitError(
            f"{what} needs about {size / 2**30:.2g} GiB, past the {free / 2**30:.2g} GiB of memory "
            f"that this process can get. {remedy}"
        )
    try:
        yield
    except MemoryError as error:
        raise LimitError(f"{what} ran out of memory. {remedy}") from error
