"""Agents in processes of their own, as the referee sees them. It is no sandbox.

An agent is loaded once, and each game and team gets a fork of it, so nothing passes from game to
game. Where a fork would not be a true copy, it is loaded again each time.
"""

import contextlib
import math
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tsc_env import State
from tsc_env.kit import AgentLike, Move

from ..entrants.entries import Entry
from ..entrants.identity import Identity
from ..terms.outcome import OVERRAN
from .brief import Brief, Parcel
from .faults import Forfeit, SetUpError, crashed
from .host import CHANGING, Host
from .processes import MEGABYTE, Lost, Process
from .serving import CAN_FORK
from .stopwatch import TIMED_OUT

USUAL_SECONDS, USUAL_MEGABYTES = 1.0, 2048  # the limits, unless others are given
FIRST_MOVE_SECONDS = 5.0  # more than for other moves, for what it loads on first use
_LOADING_SECONDS = 30.0  # more than for a move
_COMPILING_SECONDS = 300.0  # The agent's process does not count them, so here they are allowed for.
_KEPT_BYTES = 4096 * MEGABYTE  # for all the loaded agents of a worker that wait for a game
_ENVIRONMENT = {
    # Each thread of a numerical library takes a core from others, and does not survive a fork.
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")},
    "PYTHONHASHSEED": "0",  # Sets of texts then have one order in every worker.
    "PYTHONIOENCODING": "utf-8",
}


class Hosts:
    """A worker's loaded agents. All are forks of one process that has imported our libraries."""

    def __init__(
        self, brief: Brief, agents: Mapping[str, AgentLike], sample: Callable[[], State]
    ) -> None:
        self.seconds = brief.move_timeout or math.inf
        self._brief, self._agents, self._sample = brief, agents, sample
        self._blank: Process | None = None
        self._loaded: dict[str, tuple[Process, int]] = {}  # each with the bytes that it added
        self.printed: dict[str, str] = {}  # by each as it loaded, until a game's log takes it

    def start(self, name: str) -> Process:
        """The agent as it was just after loading."""
        if name in self._loaded:
            with contextlib.suppress(Lost):  # It was killed from outside.
                return self._fork(self._loaded[name][0])
            self._loaded.pop(name)[0].close()
        process = self._new_process()
        try:
            before = process.check_memory()
            if not self._load(process, name):
                return process
            self._make_room()
            self._loaded[name] = process, process.check_memory() - before
            self.printed[name] = self.log_of(name, process)
            return self._fork(process)
        except (Lost, Forfeit) as fault:
            process.close()
            self.printed[name] = self.log_of(name, process)
            raise fault if isinstance(fault, Forfeit) else self._forfeit_for(fault) from None

    def ask(self, process: Process, method: str, seconds: float, *arguments: Any) -> Any:
        began = time.perf_counter()
        try:
            return process.ask(method, *arguments, seconds=seconds + _COMPILING_SECONDS)
        except Lost as lost:
            if lost.status == TIMED_OUT and time.perf_counter() - began > seconds:
                lost.status = None
            raise self._forfeit_for(lost) from None

    def log_of(self, name: str, process: Process) -> str:
        """Paths are given from the entry's folder, since a site should not show where that is."""
        text, agent = process.read_log(), self._agents[name]
        return (
            text.replace(f"{agent.path.parent}{os.sep}", "") if isinstance(agent, Entry) else text
        )

    def _forfeit_for(self, lost: Lost) -> Forfeit:
        if lost.is_too_big:
            return Forfeit(f"overran the memory limit of {self._brief.memory_limit:,} MB")
        return Forfeit(OVERRAN if lost.status is None else crashed(lost.status))

    def _load(self, process: Process, name: str) -> bool:
        seconds = min(self.seconds + _LOADING_SECONDS, 1e6)
        # A baseline remembers nothing, so it may load its kernels by a move before it is forked.
        is_ours = _is_a_baseline(self._agents[name], self._brief.identities[name])
        sample = self._sample() if is_ours and CAN_FORK else None
        try:
            can_fork = self.ask(process, "load", seconds, self._brief.agents[name], seconds, sample)
        except Forfeit as fault:
            if str(fault) == OVERRAN:
                raise Forfeit(f"took more than {seconds:g} s to load") from None
            raise
        process.check_memory()
        return bool(can_fork)

    def _new_process(self) -> Process:
        if self._blank:
            with contextlib.suppress(Lost):
                return self._fork(self._blank)
        try:
            # Those that are forked from it are its children, so it has no limit of its own.
            limit = None if CAN_FORK else self._brief.memory_limit
            process = Process(is_watched=True, megabytes=limit, environment=_ENVIRONMENT)
            process.ask("hold", Host, self._sample() if CAN_FORK else None)
            self._blank = process if CAN_FORK else None
            return self._fork(process) if CAN_FORK else process
        except Lost as lost:
            cause = f"status {lost.status}, {lost.__context__!r}"
            raise SetUpError(f"a process for an agent did not start: {cause}") from None

    def _fork(self, origin: Process) -> Process:
        return Process(origin, is_watched=True, megabytes=self._brief.memory_limit)

    def _make_room(self) -> None:
        """The newest go first. Games come pair after pair, so that reloads the fewest."""
        while len(self._loaded) > 1 and sum(n for _, n in self._loaded.values()) > _KEPT_BYTES:
            self._loaded.popitem()[1][0].close()


def makes_an_agent(file: Path) -> bool:
    """A copy is run in a scratch folder, since the file may be a script that writes beside it."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        contextlib.suppress(Lost, Forfeit),
        contextlib.closing(Process(is_watched=True, megabytes=USUAL_MEGABYTES)) as process,
    ):
        parcel = Parcel.of(file.name, Entry(Path(shutil.copy(file, folder))))
        process.ask("hold", Host, None)
        process.ask("load", parcel, _LOADING_SECONDS, None, seconds=_COMPILING_SECONDS)
        return True
    return False


def _is_a_baseline(agent: AgentLike, identity: Identity) -> bool:
    return isinstance(agent, str) and not identity.contents


class Isolated:
    """One team's agent for one game. Its methods return an answer, and the seconds that it took."""

    def __init__(self, hosts: Hosts, name: str, first_move_seconds: float) -> None:
        self._hosts, self._name, self._extra_seconds = hosts, name, first_move_seconds
        self.process: Process | None = None

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> tuple[None, float]:
        self.process = self._hosts.start(self._name)
        self._shown = _without_secrets(state)
        self._hosts.ask(self.process, "show", _LOADING_SECONDS, state, seed)
        return self._timed("reset", seats, seed)

    def act(self, state: State, seat: int) -> tuple[Move, float]:
        shown, self._shown = self._shown, _without_secrets(state)
        news: Any = None
        if state.instance is not shown.instance:
            news = state.instance, state.arrays
        elif state is not shown:
            news = [getattr(state.arrays, name).tobytes() for name in CHANGING]
        answer = self._timed("act", seat, news)
        self._extra_seconds = 0.0
        return answer

    def end(self) -> str:
        """Returns what it printed."""
        if self.process is None:
            return ""
        self.process.close()
        return self._hosts.log_of(self._name, self.process)

    def _timed(self, method: str, *arguments: Any) -> tuple[Any, float]:
        assert self.process is not None
        seconds = self._hosts.seconds + self._extra_seconds
        answer, took = self._hosts.ask(self.process, method, seconds, seconds, *arguments)
        self._extra_seconds = max(self._extra_seconds - max(took - self._hosts.seconds, 0), 0)
        return answer, took


def _without_secrets(state: State) -> State:
    """With the game's seed, an agent could deal the board again and see what is yet to appear.

    The state is already the agent's own copy.
    """
    state.arrays.game["seed"] = state.arrays.game["random"] = 0
    return state
