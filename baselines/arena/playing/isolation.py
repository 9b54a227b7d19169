"""Agents in processes of their own, as the referee sees them. It is no sandbox.

An agent is loaded once, and each game and team gets a fork of it, so nothing passes from game to
game. Where a fork would not be a true copy, it is loaded again each time.
"""

import contextlib
import math
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tsc_env import State
from tsc_env.kit import AgentLike

from ..entrants.entries import Entry
from ..terms.outcome import OVERRAN
from .brief import Brief, Parcel
from .faults import Forfeit, SetUpError, crashed
from .host import Host
from .processes import MEGABYTE, Lost, Process
from .serving import CAN_FORK

USUAL_SECONDS, USUAL_MEGABYTES = 1.0, 2048  # the limits, unless others are given
FIRST_MOVE_SECONDS = 5.0  # more than for other moves, for what it loads on first use
_LOADING_SECONDS = 30.0  # more than for a move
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
            process.megabytes = None  # Or it would be charged for its forks, which have their own.
            self.printed[name] = self.log_of(name, process)
            return self._fork(process)
        except (Lost, Forfeit) as fault:
            process.close()
            self.printed[name] = self.log_of(name, process)
            raise fault if isinstance(fault, Forfeit) else self._forfeit_for(fault) from None

    def ask(
        self, process: Process, method: str, *arguments: Any, seconds: float = _LOADING_SECONDS
    ) -> Any:
        try:
            return process.ask(method, *arguments, seconds=seconds)
        except Lost as lost:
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
        is_ours = isinstance(self._agents[name], str) and not self._brief.identities[name].contents
        sample = self._sample() if is_ours and CAN_FORK else None
        parcel = self._brief.agents[name]
        try:
            can_fork = self.ask(process, "load", parcel, seconds, sample, seconds=seconds)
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
        for name, (process, _) in reversed(list(self._loaded.items())):
            if not process.forks and sum(n for _, n in self._loaded.values()) > _KEPT_BYTES:
                self._loaded.pop(name)[0].close()


def makes_an_agent(file: Path) -> bool:
    """A copy is run in a scratch folder, since the file may be a script that writes beside it."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        contextlib.suppress(Lost, Forfeit),
        contextlib.closing(Process(is_watched=True, megabytes=USUAL_MEGABYTES)) as process,
    ):
        parcel = Parcel.of(file.name, Entry(Path(shutil.copy(file, folder))))
        process.ask("hold", Host, None)
        process.ask("load", parcel, _LOADING_SECONDS, None, seconds=_LOADING_SECONDS)
        return True
    return False
