"""Times an agent's move, and ends the process if the move never ends."""

import contextlib
import faulthandler
import math
import os
from collections.abc import Iterator
from time import perf_counter
from typing import Any

from numba.core import event

NOBODY = 255
TIMED_OUT = 1  # the exit status that faulthandler gives


class Stopwatch(event.Listener):
    """Time that numba spends compiling, or loading from its cache, does not count.

    `notice` is a byte shared with the supervisor. It holds the team that is moving, so that the
    supervisor knows whom to blame if the process dies. A move that overruns by `grace` seconds ends
    the process, and its traceback goes to the file descriptor `report`.
    """

    def __init__(self, notice: Any, grace: float, report: int | None = None) -> None:
        self._notice, self._grace = notice, grace
        self._report = os.open(os.devnull, os.O_WRONLY) if report is None else report
        self._limit: float | None = None
        self._compilations = 0
        self._started = self.elapsed = 0.0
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

    def on_end(self, _: Any) -> None:
        self._compilations -= 1
        if self._compilations == 0:
            self._resume()

    def _resume(self) -> None:
        if self._limit is not None:
            # Its timer is a C thread, so it fires even while compiled code holds the GIL.
            left = max(self._limit - self.elapsed, 0) + self._grace
            faulthandler.dump_traceback_later(left, exit=True, file=self._report)
        self._started = perf_counter()

    def _pause(self) -> None:
        self.elapsed += perf_counter() - self._started
        if self._limit is not None:
            faulthandler.cancel_dump_traceback_later()
