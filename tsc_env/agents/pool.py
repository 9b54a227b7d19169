"""A pool of rivals, from which each episode draws one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..game.moves import Move
from ..game.randomness import derive_seed, to_fraction
from ..guards.checks import InputError, brief, is_list, real_number
from ..jit.compiler import direct
from ..states.state import State
from .protocol import Agent, AgentLike
from .registry import make_agent
from .seats import check_reset, check_seat

_DRAW = 2**32  # What the agents' seed is used for here. They use small numbers themselves.


class Pool:
    """Give it as `bots`. Each episode's seed draws one of `agents`, as `weights` say.

    With no weights, all are drawn equally often. It is live: what you add or reweigh counts from
    each game's next episode on. The last step's `info["rival"]` is the index that was drawn.
    """

    def __init__(self, agents: Sequence[AgentLike], weights: Sequence[float] | None = None) -> None:
        if not is_list(agents) or not len(agents):
            raise InputError(f"a pool needs a list of at least one agent; got {brief(agents)}")
        self._agents = tuple(map(_checked, agents))
        self.weights = [1.0] * len(agents) if weights is None else weights
        self._playing: Agent | None = None

    def __len__(self) -> int:
        return len(self._agents)

    @property
    def agents(self) -> tuple[AgentLike, ...]:
        """The members, in the order in which they came."""
        return self._agents

    @property
    def weights(self) -> list[float]:
        """How often each is drawn, beside the others. A member with 0 is never drawn."""
        return self._weights

    @weights.setter
    def weights(self, weights: Sequence[float]) -> None:
        self._weights = self._checked_weights(weights)

    def add(self, agent: AgentLike, weight: float = 1) -> None:
        """Add a member."""
        weight = real_number("weight", weight)
        self._agents += (_checked(agent),)
        self._weights = [*self._weights, weight]

    def draw(self, seeds: Any) -> np.ndarray:
        """The index of the member that each of these agents' seeds draws."""
        seeds, bounds = np.array(seeds, np.uint64).ravel(), self._checked_weights(self._weights)
        fractions = np.empty(len(seeds))
        _fractions(seeds, fractions)
        return np.searchsorted(np.cumsum(bounds) / np.cumsum(bounds)[-1], fractions, side="right")

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        """As an agent in `run_game`, it draws the member that an environment would."""
        seats, seed = check_reset(state, seats, seed)
        self._playing = make_agent(self._agents[self.draw(seed)[0]])
        self._playing.reset(state, seats, seed)

    def act(self, state: State, seat: int) -> Move:
        """The move of the member that `reset` drew."""
        seat = check_seat(state, seat)
        if self._playing is None:
            raise InputError("a pool draws its member in reset; call that first")
        return self._playing.act(state, seat)

    def __repr__(self) -> str:
        return f"<Pool of {len(self)} agents>"

    def _checked_weights(self, weights: Any) -> list[float]:
        if not is_list(weights) or len(weights) != len(self):
            raise InputError(f"weights must list {len(self)} numbers; got {brief(weights)}")
        checked = [real_number("a weight", weight) for weight in weights]
        if not any(checked):
            raise InputError("at least one weight must be above 0")
        return checked


def _checked(agent: AgentLike) -> AgentLike:
    if isinstance(agent, Pool):
        raise InputError("a pool cannot hold a pool; add its members")
    make_agent(agent)  # A mistake shows now, and not when it is first drawn.
    return agent


@direct
def _fractions(seeds: np.ndarray, fractions: np.ndarray) -> None:
    for index in range(len(seeds)):
        fractions[index] = to_fraction(derive_seed(seeds[index], _DRAW))
