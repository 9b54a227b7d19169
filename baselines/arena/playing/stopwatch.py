"""Times an agent's move, and ends the process if the move never ends."""

import contextlib
import faulthandler
import math
import os
from collections.abc import Iterator
from time import perf_counter, process_time
from typing import Any

from numba.core import event

from .serving import Compiling

NOBODY = 255
TIMED_OUT = 1  # the exit status that faulthandler gives
_GRACE_SECONDS = 1.0  # A move that overruns by less is forfeited without losing the worker.


def seconds_kept_waiting(pid: int) -> float:
    """How long a process has been ready to run while others had the cores. Only Linux tells."""
    with contextlib.suppress(OSError), open(f"/proc/{pid}/schedstat", "rb", 0) as file:  # noqa: PTH123
        return int(file.read().split()[1]) / 1e9
    return 0.0


class Stopwatch(event.Listener):
    """Time in numba's compiler or its cache does not count. Under a limit, nor do waits for a core.

    A worker gives a `notice`: a byte shared with the supervisor. It holds the team that is moving,
    so that the supervisor knows whom to blame if the process dies, as it does if a move never ends.
    An agent's own process gives none. Its caller ends it, and so is told when it compiles.
    """

    def __init__(self, notice: Any = None) -> None:
        self._is_watched = notice is None
        self._notice = notice or bytearray(1)
        self._nowhere = os.open(os.devnull, os.O_WRONLY)
        self._limit: float | None = None
        self._compilations = 0
        self.elapsed = 0.0
        self._resume()
        event.register("numba:compiler_lock", self)

    @contextlib.contextmanager
    def running(self, team: int, limit: float | None) -> Iterator[None]:
        self._notice[0], self.elapsed = team, 0.0
        self._limit = None if limit == math.inf else limit
        self._resume()
        try:
            yield
        finally:
            self._pause()
            self._notice[0], self._limit = NOBODY, None

    def on_start(self, _: Any) -> None:
        self._compilations += 1
        if self._compilations == 1:
            self._pause()
            if self._is_watched:
                Compiling(True).tell()

    def on_end(self, _: Any) -> None:
        self._compilations -= 1
        if self._compilations == 0:
            if self._is_watched:
                Compiling(False).tell()
            self._resume()

    def _resume(self) -> None:
        if self._limit is not None:
            if not self._is_watched:
                # Its timer is a C thread, so it fires even while compiled code holds the GIL.
                left = max(self._limit - self.elapsed, 0) + _GRACE_SECONDS
                faulthandler.dump_traceback_later(left, exit=True, file=self._nowhere)
            self._waited = seconds_kept_waiting(os.getpid())
            self._worked = process_time()
        self._started = perf_counter()

    def _pause(self) -> None:
        seconds = perf_counter() - self._started
        if self._limit is not None:
            waited = seconds_kept_waiting(os.getpid()) - self._waited
            # A wait behind its own threads is its own doing.
            seconds = min(max(seconds - waited, process_time() - self._worked), seconds)
            if not self._is_watched:
                faulthandler.cancel_dump_traceback_later()
        self.elapsed += seconds
