"""An agent in a process of its own, as the referee sees it."""

from collections.abc import Collection, Mapping
from typing import Any

from tsc_env import State

from ...terms.outcome import OVERRAN
from ..brief import Parcel
from ..faults import Forfeit
from .channel import Channel

_LOADING_SECONDS = 30.0  # more than for a move, to run its file or to make its object
_WARM_UP_SECONDS = 10.0  # more than usual for a new process's first move, which is only a trial
_MOST_PROCESSES = 8  # of a worker's, unless one game needs more


class Isolated:
    """Its process lasts from game to game, and is replaced if it hangs, dies or grows too big."""

    def __init__(self, parcel: Parcel, seconds: float, megabytes: int) -> None:
        self._parcel, self._seconds, self._megabytes = parcel, seconds, megabytes
        self._channel: Channel | None = None
        self._shown: dict[int, State] = {}
        self._has_overrun = self.has_ended_a_game = False
        self.barred = ""  # why it forfeits every game without being asked

    @property
    def is_running(self) -> bool:
        return self._channel is not None and self._channel.is_open

    def reset(self, team: int, state: State, seats: tuple[int, ...], seed: int) -> float:
        """Returns the seconds that it took."""
        if self.barred:
            raise Forfeit(self.barred)
        if not self.is_running:
            self._start()
            self._warm_up(team, state, seats, seed)
        return self._begin(team, state, seats, seed, self._seconds)

    def act(self, team: int, state: State, seat: int) -> tuple[Any, float]:
        """Its move, unchecked, and the seconds that it took."""
        shown, self._shown[team] = self._shown[team], _without_secrets(state)
        instance = None if state.instance is shown.instance else state.instance
        arrays = None if state is shown else state.arrays
        return self._ask("act", self._seconds, team, instance, arrays, seat)

    def close(self) -> None:
        if self._channel is not None:
            self._channel.close()

    def _start(self) -> None:
        self._channel = Channel(self._megabytes)
        try:
            self._load("load", self._parcel)
        except Forfeit as fault:
            self.close()
            if not self.has_ended_a_game:  # Or else it has loaded before, and may again.
                self.barred = str(fault)
            raise

    def _warm_up(self, team: int, state: State, seats: tuple[int, ...], seed: int) -> None:
        """For what it loads on first use. One that only ever hangs is waited for just once."""
        is_hopeless = self._has_overrun and not self.has_ended_a_game
        seconds = self._seconds + (0 if is_hopeless else _WARM_UP_SECONDS)
        self._begin(team, state, seats, seed, seconds)
        self._ask("act", seconds, team, None, None, seats[0])

    def _begin(
        self, team: int, state: State, seats: tuple[int, ...], seed: int, seconds: float
    ) -> float:
        self._shown[team] = _without_secrets(state)
        self._load("make", team, seed)
        return self._ask("reset", seconds, team, state, seats, seed)[1]

    def _load(self, method: str, *arguments: Any) -> None:
        seconds = self._seconds + _LOADING_SECONDS
        try:
            self._ask(method, seconds, *arguments)
        except Forfeit as fault:
            if str(fault) == OVERRAN:
                raise Forfeit(f"took more than {seconds:g} s to load") from None
            raise

    def _ask(self, method: str, seconds: float, *arguments: Any) -> tuple[Any, float]:
        assert self._channel is not None
        try:
            return self._channel.ask(method, seconds, *arguments), self._channel.elapsed
        except Forfeit as fault:
            self._has_overrun |= str(fault) == OVERRAN
            raise


def _without_secrets(state: State) -> State:
    """With the game's seed, an agent could deal the board again and see what is yet to appear.

    The state is already the agent's own copy.
    """
    state.arrays.game["seed"] = state.arrays.game["random"] = 0
    return state


def make_room(agents: Mapping[str, Isolated], needed: Collection[str]) -> None:
    """End processes that the next game does not need, if there are many."""
    idle = [agent for name, agent in agents.items() if agent.is_running and name not in needed]
    for agent in idle[max(_MOST_PROCESSES - len(set(needed)), 0) :]:
        agent.close()
