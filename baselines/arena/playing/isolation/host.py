"""The process in which one agent lives. `channel.py` starts it.

Requests come as pickles. Replies are lines of JSON, `[kind, content]`, so that reading one runs
nothing of the agent's.
"""

import copy
import json
import mmap
import pickle
import threading
from collections.abc import Callable
from typing import Any

from tsc_env import WAIT, Agent, State, make_agent
from tsc_env.kit import Games, Move, pack_move

from ...entrants.submissions import Submission, agent_in
from ..brief import Parcel
from ..draws import seed_globals
from ..faults import Forfeit, raised, where
from ..processes import leave, leave_with_parent, take_pipes
from ..stopwatch import Stopwatch
from .memory import limit_memory

DONE, FAULT, NO_MEMORY, COMPILING, COMPILED = "done", "fault", "no memory", "compiling", "compiled"


def serve(memory_limit: str) -> None:
    threading.Thread(target=leave_with_parent, daemon=True).start()
    requests, replies = take_pipes()

    def reply(kind: str, content: Any = None) -> None:
        replies.write(json.dumps([kind, content]).encode() + b"\n")
        replies.flush()

    try:
        limit_memory(int(memory_limit))
    except (OSError, ValueError) as error:
        reply(FAULT, f"its memory cannot be limited on this system ({error})")
        leave()
    host, stopwatch = _Host(), _ReportingStopwatch(reply)
    try:
        reply(DONE)
        while True:
            method, seconds, arguments = pickle.load(requests)
            # The referee keeps the time. This only ends a process that has lost its referee.
            with stopwatch.running(0, seconds):
                answer = _attempt(getattr(host, method), arguments)
            reply(*answer)
    except (EOFError, OSError):
        leave()


def _attempt(call: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[str, Any]:
    try:
        return DONE, call(*arguments)
    except Forfeit as fault:
        return FAULT, str(fault)
    except MemoryError as error:
        return NO_MEMORY, where(error)
    except BaseException as error:
        return FAULT, raised(error)


class _Host:
    """It holds an object of the agent, and a state, for each team that the agent plays."""

    def __init__(self) -> None:
        self._source: Any = None
        self._agents: dict[int, Agent] = {}
        self._states: dict[int, State] = {}

    def load(self, parcel: Parcel) -> None:
        given = parcel.opened()
        self._source = agent_in(given.path) if isinstance(given, Submission) else given

    def make(self, team: int, seed: int) -> None:
        self._agents.pop(team, None)
        seed_globals(seed)
        self._agents[team] = make_agent(copy.deepcopy(self._source))

    def reset(self, team: int, state: State, seats: tuple[int, ...], seed: int) -> None:
        self._states[team] = state
        self._agents[team].reset(state, seats, seed)

    def act(self, team: int, instance: Any, arrays: Games | None, seat: int) -> Move:
        """What is None has not changed since the last call."""
        state = self._states[team]
        if arrays is not None:
            instance = state.instance if instance is None else instance
            state = self._states[team] = State(instance, state.rules, arrays, state.grid)
        move = self._agents[team].act(state, seat)
        try:
            target, x, y = pack_move(move, seat, len(state.present), state.grid is not None)
        except Exception as error:
            raise Forfeit(f"an illegal move: {error}") from None
        return int(target) if target >= WAIT else (x, y)


class _ReportingStopwatch(Stopwatch):
    """Tells the referee when numba is at work, since that time does not count."""

    def __init__(self, reply: Callable[[str], None]) -> None:
        self._reply = reply
        super().__init__(mmap.mmap(-1, 1))

    def on_start(self, event: Any) -> None:
        super().on_start(event)
        if self._compilations == 1:
            self._reply(COMPILING)

    def on_end(self, event: Any) -> None:
        super().on_end(event)
        if self._compilations == 0:
            self._reply(COMPILED)
