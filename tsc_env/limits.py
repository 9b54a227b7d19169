"""The stated limits. Input past one is refused before any work is done."""

import contextlib
import os
from pathlib import Path

from .checks import InputError

MAX_PLAYERS = 64
MAX_OBJECTS = 20_000
MAX_MAP_SIDE = 2048
MAX_FILE_BYTES = 64 * 2**20
# Between these, a squared length neither overflows nor vanishes in float64.
MIN_MAGNITUDE, MAX_MAGNITUDE = 1e-100, 1e100


def require_memory(what: str, needed: int, remedy: str) -> None:
    """Refuse what would take over half the memory: a snapshot may copy it once."""
    if needed > 2**26 and needed > (allowed := _memory() // 2):
        raise InputError(
            f"{what} would take {needed / 2**30:,.1f} GB, and the limit is "
            f"{allowed / 2**30:.1f} GB, half of the memory here; {remedy}"
        )


def _memory() -> int:
    """The least of the machine's memory, the container's and the process's, in bytes."""
    if os.name != "posix":
        return 16 * 2**30
    import resource

    bounds = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    bounds.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    with contextlib.suppress(OSError, ValueError):
        bounds.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(bound for bound in bounds if bound > 0)
