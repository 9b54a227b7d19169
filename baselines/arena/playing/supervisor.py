"""Has games played in a worker process, and replaces workers that hang or die.

`play_group` is the task that an executor runs: on a thread here, or on a Dask worker elsewhere.
"""

import contextlib
import pickle
import tempfile
import threading
import weakref
from pathlib import Path
from typing import Any

from ..terms.outcome import OVERRAN, Outcome
from ..terms.schedule import GameKey, board_seed
from .brief import Brief
from .processes import end_group, start_python
from .stopwatch import NOBODY, TIMED_OUT

_ATTEMPTS = 3  # A worker may be killed from outside; one that keeps dying is the agent's fault.


def check_worker(brief: Brief) -> None:
    """Raise unless a worker process here has all that the games need."""
    pool = _pool_of(brief.run)
    worker = pool.borrow(brief)
    if isinstance(fault := worker.ask(None), Exception):
        raise fault
    pool.give_back(worker)


def play_group(brief: Brief, keys: list[GameKey]) -> dict[GameKey, Outcome]:
    """Of several games, any that are left out must be played by themselves."""
    pool, names = _pool_of(brief.run), keys[0][1]
    for attempt in range(1, _ATTEMPTS + 1):
        worker = pool.borrow(brief)
        cold = set(names) - worker.warm - pool.never_warm
        outcomes = worker.ask((keys, bool(cold)))
        if isinstance(outcomes, Exception):
            raise outcomes
        if outcomes is not None:
            worker.warm |= cold
            pool.give_back(worker)
            return outcomes
        status, team = worker.end()
        timed_out = brief.move_timeout is not None and status == TIMED_OUT
        if team != NOBODY and (timed_out or attempt == _ATTEMPTS):
            if len(keys) > 1:  # There is no telling which game it was.
                return {}
            pool.never_warm.add(names[team])  # Or each of its games would wait out a warm-up.
            forfeit = Outcome(
                seed=board_seed(brief.seed, keys[0][0]),
                seconds=[0.0] * len(names),
                moves=[0] * len(names),
                forfeiter=team,
                reason=OVERRAN if timed_out else f"crashed its process, with status {status}",
            )
            return {keys[0]: forfeit}
    raise ChildProcessError(f"a worker process keeps dying, with status {status}")


def end_workers(run: str) -> None:
    """End this run's workers in this process, busy or not."""
    _pool_of(run).close()


class _Worker:
    def __init__(self, brief: Brief) -> None:
        with tempfile.NamedTemporaryFile(prefix="tsc-env-", delete=False) as file:
            file.write(bytes([NOBODY]))
        self._notice = Path(file.name)
        self._process = start_python(f"{__package__}.worker", file.name)
        threading.Thread(target=_end_children, args=(self._process,), daemon=True).start()
        self._unsent = pickle.dumps(brief.package_version) + pickle.dumps(brief)
        self.warm: set[str] = set()
        # Returns the exit status, and the team that was moving.
        self.end: Any = weakref.finalize(self, _end, self._process, self._notice)

    def ask(self, request: object) -> Any:
        """The worker's reply, or None if it died."""
        try:
            self._process.stdin.write(self._unsent + pickle.dumps(request))
            self._process.stdin.flush()
            self._unsent = b""
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def kill(self) -> None:
        self._process.kill()


def _end_children(process: Any) -> None:
    """An agent's own processes end with the worker. They would hold its pipes open for ever."""
    process.wait()
    end_group(process.pid)


def _end(process: Any, notice: Path) -> tuple[int, int]:
    process.kill()
    for pipe in (process.stdin, process.stdout):
        with contextlib.suppress(OSError):
            pipe.close()
    status, team = process.wait(), notice.read_bytes()[0]
    end_group(process.pid)
    notice.unlink()
    return status, team


class _Pool:
    """One run's workers. Each is lent to one thread at a time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._all: weakref.WeakSet[_Worker] = weakref.WeakSet()
        self._is_closed = False
        self.never_warm: set[str] = set()

    def borrow(self, brief: Brief) -> _Worker:
        with self._lock:
            if self._is_closed:
                raise RuntimeError("the run has ended")
            worker = self._idle.pop() if self._idle else _Worker(brief)
            self._all.add(worker)
            return worker

    def give_back(self, worker: _Worker) -> None:
        with self._lock:
            if self._is_closed:
                worker.end()
            else:
                self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._all:
                worker.kill()
            while self._idle:
                self._idle.pop().end()


_POOLS: dict[str, _Pool] = {}


def _pool_of(run: str) -> _Pool:
    return _POOLS.setdefault(run, _Pool())
