"""Starts an agent's process, and asks it things against the clock. Nothing it says is trusted."""

import contextlib
import json
import os
import pickle
import queue
import subprocess
import threading
import time
from typing import Any

from ...terms.outcome import OVERRAN
from ..faults import Forfeit, SetUpError
from ..processes import end_group, start_python
from .host import COMPILED, COMPILING, DONE, FAULT, NO_MEMORY
from .memory import OUT_OF_MEMORY

MEGABYTE = 2**20
_START_SECONDS = 300.0  # Only our own code runs then, so this is for a machine that has stalled.
_COMPILING_SECONDS = 300.0  # in all, for one process
_LONGEST_REPLY, _LONGEST_REASON = 2**14, 600
# Each thread of a numerical library takes memory, and a core from the rival.
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_GONE, _GARBLED = ("gone", None), ("garbled", None)


class Channel:
    """Once `is_open` is false, the process has been ended."""

    def __init__(self, megabytes: int) -> None:
        self._megabytes, self._may_compile = megabytes, _COMPILING_SECONDS
        self._process = start_python(
            f"{__package__}.host",
            str(megabytes * MEGABYTE),
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
        )
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self.is_open, self.elapsed = True, 0.0
        # Only a thread can wait for a pipe, with a limit, on every system.
        threading.Thread(target=self._carry, daemon=True).start()
        try:
            self._requests.put(b"")
            self._answer(_START_SECONDS)
        except Forfeit as fault:
            raise SetUpError(f"a process for an agent did not start: {fault}") from None

    def ask(self, method: str, seconds: float, *arguments: Any) -> Any:
        """Raises `Forfeit` if the agent fails, or takes more `seconds`."""
        self._requests.put(pickle.dumps((method, seconds, arguments)))
        return self._answer(seconds)

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            end_group(self._process.pid)
            self._process.kill()
            self._process.wait()
            self._requests.put(None)

    def _answer(self, seconds: float) -> Any:
        self.elapsed, kind = 0.0, ""
        while kind in ("", COMPILING, COMPILED):
            began, excused = time.perf_counter(), self._may_compile * (kind == COMPILING)
            try:
                kind, content = self._replies.get(timeout=max(seconds - self.elapsed, 0) + excused)
            except queue.Empty:
                raise self._ended(OVERRAN) from None
            finally:
                took = time.perf_counter() - began
                self._may_compile -= min(took, excused)
                self.elapsed += max(took - excused, 0)
            if self.elapsed > seconds:
                raise self._ended(OVERRAN)
        if kind != DONE:
            raise self._fault(kind, str(content)[:_LONGEST_REASON])
        return content

    def _fault(self, kind: str, content: str) -> Forfeit:
        no_memory = f"overran the memory limit of {self._megabytes:,} MB"
        if kind == FAULT:
            return Forfeit(content)
        if kind == NO_MEMORY:  # It may still hold what it took, so its next game starts afresh.
            return self._ended(no_memory + content)
        if kind != _GONE[0]:
            return self._ended("wrote to the referee's pipe")
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)  # Its pipes close a moment before it has a status.
        self.close()
        status = self._process.returncode
        crashed = f"crashed its process, with status {status}"
        return Forfeit(no_memory if status == OUT_OF_MEMORY else crashed)

    def _ended(self, reason: str) -> Forfeit:
        self.close()
        return Forfeit(reason)

    def _carry(self) -> None:
        sent, received = self._process.stdin, self._process.stdout
        with contextlib.suppress(OSError), sent, received:
            while (request := self._requests.get()) is not None:
                sent.write(request)
                sent.flush()
                kind = COMPILING
                while kind in (COMPILING, COMPILED) and self.is_open:
                    kind, content = _parse(received.readline(_LONGEST_REPLY))
                    self._replies.put((kind, content))
        self._replies.put(_GONE)


def _parse(line: bytes) -> tuple[str, Any]:
    if not line:
        return _GONE
    try:
        kind, content = json.loads(line)
    except (ValueError, TypeError, RecursionError):
        return _GARBLED
    return (kind, content) if kind in (DONE, FAULT, NO_MEMORY, COMPILING, COMPILED) else _GARBLED
