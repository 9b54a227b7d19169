"""What an agent is."""

from collections.abc import Callable
from typing import Any, Protocol

from ..game.moves import Move
from ..states.state import State


class Agent(Protocol):
    """One object serves all the seats of a team that it holds.

    It may also have `act_batch(batch, seats)`, which environments then call once a step in place of
    `reset` and `act`. `seats` is a (games, players) mask of the moves wanted. It returns objects or
    WAIT shaped (games, players), or points shaped (games, players, 2).

    It may have a `version`, a whole number that is raised when its play changes. The default is 1.
    """

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        """A game begins in `state`, and this agent holds `seats`. `seed` is for its own draws."""

    def act(self, state: State, seat: int) -> Move:
        """The move of `seat` in `state`: an object's index, a point (x, y), or WAIT."""


# Wherever an agent is wanted, its name or a function (state, seat) -> move will do.
AgentLike = Agent | str | Callable[..., Any]


class Adapter:
    """A function (state, seat) -> move, as an agent."""

    def __init__(self, act: Callable[[State, int], Move]) -> None:
        self.source = act

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        pass

    def act(self, state: State, seat: int) -> Move:
        return self.source(state, seat)
