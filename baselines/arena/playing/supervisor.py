"""Has games played in a worker process, and replaces workers that hang or die.

`play_group` is the task that an executor runs: on a thread here, or on a Dask worker elsewhere.
"""

import contextlib
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

from tsc_env import InputError

from ..terms.outcome import OVERRAN, Outcome
from ..terms.schedule import GameKey, board_seed
from .brief import Brief
from .faults import SetUpError, crashed
from .processes import Lost, Process
from .stopwatch import NOBODY, TIMED_OUT
from .worker import Worker

_ATTEMPTS = 3  # A worker may be killed from outside; one that keeps dying is the agent's fault.


def check_worker(brief: Brief) -> None:
    """Raise unless a worker process here has all that the games need."""
    with contextlib.suppress(Lost), _pool_of(brief.run).lent() as worker:
        worker.set_up(brief)


def play_group(brief: Brief, keys: list[GameKey]) -> dict[GameKey, Outcome]:
    """Of several games, any that are left out must be played by themselves."""
    pool, (board, names) = _pool_of(brief.run), keys[0]
    for attempt in range(1, _ATTEMPTS + 1):
        with pool.lent() as worker:
            cold = set(names) - brief.isolated - worker.warm - pool.never_warm
            try:
                worker.set_up(brief)
                outcomes, must_go = worker.ask("play", keys, bool(cold))
            except Lost:
                status, team = worker.close(), worker.notice.read_bytes()[0]
            else:
                worker.warm |= cold
                if must_go:
                    worker.close()
                return outcomes
        timed_out = brief.move_timeout is not None and status == TIMED_OUT
        if team != NOBODY and (timed_out or attempt == _ATTEMPTS):
            if len(keys) > 1:  # There is no telling which game it was.
                return {}
            pool.never_warm.add(names[team])  # Or each of its games would wait out a warm-up.
            forfeit = Outcome(
                seed=board_seed(brief.seed, board),
                seconds=[0.0] * len(names),
                moves=[0] * len(names),
                forfeiter=team,
                reason=OVERRAN if timed_out else crashed(status),
            )
            return {keys[0]: forfeit}
    raise ChildProcessError(f"a worker process keeps dying, with status {status}")


def end_workers(run: str) -> None:
    """End this run's workers in this process, busy or not."""
    _pool_of(run).close()


class _WorkerProcess(Process):
    def __init__(self) -> None:
        super().__init__()
        with tempfile.NamedTemporaryFile(prefix="tsc-env-", delete=False) as file:
            file.write(bytes([NOBODY]))
        self.notice = Path(file.name)  # It holds the team whose agent is running.
        self._is_set_up = False
        self.warm: set[str] = set()

    def set_up(self, brief: Brief) -> None:
        if not self._is_set_up:
            self.ask("hold", Worker, brief, self.notice)
            self._is_set_up = True

    def discard(self) -> None:
        self.close()
        self.notice.unlink()


class _Pool:
    """One run's workers. Each is lent to one thread at a time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_WorkerProcess] = []
        self._busy: set[_WorkerProcess] = set()
        self._is_closed = False
        self.never_warm: set[str] = set()

    @contextlib.contextmanager
    def lent(self) -> Iterator[_WorkerProcess]:
        with self._lock:
            if self._is_closed:
                raise RuntimeError("the run has ended")
            try:
                self._busy.add(worker := self._idle.pop() if self._idle else _WorkerProcess())
            except Lost as lost:
                raise ChildProcessError(f"a worker cannot start: status {lost.status}") from None
        try:
            yield worker
        except SetUpError as error:
            worker.close()
            raise InputError(f"a worker cannot set up the game: {error}") from None
        finally:
            with self._lock:
                self._busy.remove(worker)
                if worker.is_open and not self._is_closed:
                    self._idle.append(worker)
                else:
                    worker.discard()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().discard()


_POOLS: dict[str, _Pool] = {}


def _pool_of(run: str) -> _Pool:
    return _POOLS.setdefault(run, _Pool())
