"""The one way to run code in another process, for workers and for agents alike.

Such a process ends when the one that started it does, and takes along all that it has started.
"""

import contextlib
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from multiprocessing import Pipe, reduction
from typing import IO, Any

import psutil

from .serving import CAN_FORK, Compiling, HandedBack
from .stopwatch import seconds_kept_waiting
from .windows import Job, handing_down

MEGABYTE = 2**20
LOG_BYTES = 4096  # Of what a process prints, this much of the end is kept.
_BETWEEN_LOOKS = 0.05  # seconds of its running, after which its memory and its log are looked at
_GRACE_SECONDS = 0.5  # for the way to and fro. The process itself times a call exactly.
_COMPILING_SECONDS = 300.0  # more for a call, in numba's compiler
_BOOT = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    f"from {__package__}.serving import serve; serve(int(sys.argv[2]))"
)


class Lost(Exception):
    """The process has ended. Its `status` is None if we ended it for its memory or its time."""

    def __init__(self, status: int | None, is_too_big: bool = False) -> None:
        self.status, self.is_too_big = status, is_too_big


class Process:
    """It holds an object, whose methods `ask` calls. It is started anew, or forked from `origin`.

    One that `is_watched` runs only while it is asked, prints to a log, and may hold `megabytes`.
    """

    def __init__(
        self,
        origin: "Process | None" = None,
        *,
        is_watched: bool = False,
        megabytes: int | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self._origin, self.megabytes = origin, megabytes
        self._log = tempfile.TemporaryFile(buffering=0) if is_watched else None  # noqa: SIM115
        self._until_look, self._status = _BETWEEN_LOOKS, 0
        self.is_open, self.printed, self.pid = True, "", 0
        self.forks = 0  # Those that are open. The system would hang up on them if it ended first.
        self._has_children = False
        self._pipe, theirs = Pipe()
        try:
            with theirs:
                if origin and self._log:
                    origin.ask("fork", handles=(theirs.fileno(), self._log.fileno()))
                else:
                    self._started = _start(theirs.fileno(), self._log, environment or {})
            self.pid = self._pipe.recv()
        except (Lost, EOFError, OSError):
            raise Lost(self.close()) from None
        if origin:
            origin.forks += 1
        self._job = None if CAN_FORK else Job(self.pid)
        self._set_running(False)

    def ask(
        self, method: str, *arguments: Any, seconds: float = math.inf, handles: tuple[int, ...] = ()
    ) -> Any:
        """Raises what the method hands back, or `Lost` if it takes `seconds` of its own time."""
        try:
            self._set_running(True)
            self._pipe.send((method, arguments))
            for handle in handles:
                reduction.send_handle(self._pipe, handle, self.pid)
            answer = self._answer_within(seconds) if self._log else self._pipe.recv()
            self._set_running(False)
        except (EOFError, OSError, psutil.Error):
            if self._job:  # Its pipe closes a moment before it has a status of its own.
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._started.wait(1)
            raise Lost(self.close()) from None
        if isinstance(answer, HandedBack):
            raise answer
        return answer

    def check_memory(self) -> int:
        """The bytes that it really holds, with those of its children. Too many end it."""
        held = 0
        with contextlib.suppress(psutil.Error, OSError):  # It, or a child, may just have ended.
            process = psutil.Process(self.pid)
            held = process.memory_info().rss
            children = process.children(recursive=True)
            self._has_children = bool(children)
            held += sum(child.memory_full_info().uss for child in children)
        if self.megabytes and held > self.megabytes * MEGABYTE:
            self.close()
            raise Lost(None, is_too_big=True)
        return held

    def read_log(self) -> str:
        """The end of all that it has printed. The file is emptied, so it never grows large."""
        if self._log and not self._log.closed and (size := self._log.seek(0, os.SEEK_END)):
            self._log.seek(max(size - 2 * LOG_BYTES, 0))
            text = self.printed + self._log.read(2 * LOG_BYTES).decode(errors="replace")
            self.printed = "…" * (len(text) > LOG_BYTES) + text[-LOG_BYTES:]
            self._log.seek(0)
            self._log.truncate()
        return self.printed

    def kill(self) -> None:
        """Any thread may call it. The one that asks then gets `Lost`."""
        if not self.pid or not self.is_open:
            return
        if self._job:
            self._job.close()
        elif self._origin or self._started.poll() is None:
            with contextlib.suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)

    def close(self) -> int:
        """End it, and return its exit status."""
        if not self.is_open:
            return self._status
        self.kill()
        self.is_open = False
        self._pipe.close()
        if self._origin and self.pid:
            self._origin.forks -= 1
            with contextlib.suppress(Lost):
                self._status = self._origin.ask("reap", self.pid)
        elif hasattr(self, "_started"):
            self._started.communicate()
            self._status = self._started.returncode
        if self._log:
            self.read_log()
            self._log.close()
        return self._status

    def _answer_within(self, seconds: float) -> Any:
        left = {
            Compiling(False): seconds + _GRACE_SECONDS,
            Compiling(True): seconds + _COMPILING_SECONDS,
        }
        message = Compiling(False)
        while isinstance(message, Compiling):
            left[message] -= self._watch(left[message])
            message = self._pipe.recv()
        return message

    def _watch(self, seconds: float) -> float:
        """Wait for a message, and return how much of its own time that took.

        From here, a look needs nothing of the process, such as its GIL.
        """
        began = last = time.perf_counter()
        waited = seconds_kept_waiting(self.pid)
        while True:
            has_answered = self._pipe.poll(self._until_look)
            now = time.perf_counter()
            self._until_look -= now - last
            last = now
            if self._until_look <= 0:
                self._until_look = _BETWEEN_LOOKS
                self.read_log()
                self.check_memory()
            taken = now - began
            if not self._has_children:  # It may be they who keep it waiting.
                taken -= seconds_kept_waiting(self.pid) - waited
            if has_answered:
                return taken
            if taken > seconds:
                if CAN_FORK:  # Its log then shows where it hung.
                    os.kill(self.pid, signal.SIGUSR2)
                    self._pipe.poll(_GRACE_SECONDS)
                self.close()
                raise Lost(None)

    def _set_running(self, is_running: bool) -> None:
        if not self._log:
            return
        if not self.is_open:
            raise EOFError
        if CAN_FORK:
            os.killpg(self.pid, signal.SIGCONT if is_running else signal.SIGSTOP)
        elif is_running:
            psutil.Process(self.pid).resume()
        else:
            psutil.Process(self.pid).suspend()


def _start(handle: int, log: IO[bytes] | None, environment: Mapping[str, str]) -> Any:
    paths = json.dumps([os.path.abspath(path) for path in sys.path])  # noqa: PTH100
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOT, paths, str(handle)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=log,
        env={**os.environ, **environment},
        start_new_session=True,
        **({"pass_fds": [handle]} if CAN_FORK else handing_down(handle)),
    )
