"""The stated limits. Input past one is refused before any work is done."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from .checks import InputError

MAX_PLAYERS = 64
MAX_OBJECTS = 20_000
MAX_MAP_SIDE = 2048
MAX_FILE_BYTES = 64 * 2**20
# Between these, a squared length neither overflows nor vanishes in float64.
MIN_MAGNITUDE, MAX_MAGNITUDE = 1e-100, 1e100
_TRIFLE = 2**26  # bytes, which are not worth a look at the system


def require_memory(what: str, needed: int, remedy: str) -> None:
    """Refuse what would take over half the memory, since a snapshot may copy it once."""
    if needed > _TRIFLE and needed > (allowed := min(limit for limit, _ in _limits()) // 2):
        raise InputError(
            f"{what} would take {needed / 2**30:,.1f} GB, and the limit is "
            f"{allowed / 2**30:.1f} GB, half of the memory here; {remedy}"
        )
    require_room(what, needed, remedy)


def require_room(what: str, needed: int, remedy: str) -> None:
    """Refuse what would not fit beside all that this process holds already."""
    if needed > _TRIFLE and needed > (free := min(limit - used for limit, used in _limits())):
        raise InputError(
            f"{what} would take {needed / 2**30:,.1f} GB, and this process has "
            f"{max(free, 0) / 2**30:.1f} GB of memory left; {remedy}"
        )


def _limits() -> list[tuple[int, int]]:
    """The machine's, the process's and its cgroups' limits in bytes, each with our use of it."""
    import psutil  # Slow to import, and most runs ask for no more than a trifle.

    process = psutil.Process()
    held = process.memory_info()
    limits = [(limit, held.rss) for limit in (psutil.virtual_memory().total, *cgroup_limits())]
    if sys.platform == "linux":  # Windows has no such limits, and macOS holds nobody to them.
        limits.append((process.rlimit(psutil.RLIMIT_AS)[0], held.vms))
        limits.append((process.rlimit(psutil.RLIMIT_DATA)[0], held.data))
    return [(limit, used) for limit, used in limits if limit > 0]


def cgroup_limits(root: Path = Path("/")) -> Iterator[int]:
    """Those of the process's group and of each above it, in either version of cgroups."""
    lines = ["0::/"]
    with contextlib.suppress(OSError):
        lines += (root / "proc/self/cgroup").read_text().splitlines()
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            folder, name = (
                ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            )
            own = Path(group.lstrip("/"))
            for each in (own, *own.parents):
                with contextlib.suppress(OSError, ValueError):  # "max" is no limit.
                    yield int((root / "sys/fs/cgroup" / folder / each / name).read_text())
