"""The rivals of edition 2. Each move is drawn, so their first moves do not tell the next."""

from collections.abc import Sequence

import numpy as np

from tsc_env import WAIT, State, make_agent
from tsc_env.kit import AgentLike, Move

from ...agents.master.agent import Master
from ...agents.master.search import Style, search
from ...agents.ppo.agent import RIVALS_WEIGHTS, Ppo
from ...agents.team import TeamAgent

_LINES = 600  # a move, divided by the number of players
_SHARPNESS = 3  # A move that is tried half as often is drawn an eighth as often.


class Fickle(TeamAgent):
    """At each step, one of its `agents` is drawn to move for the team."""

    def __init__(self, agents: Sequence[AgentLike]) -> None:
        self.agents = agents

    def begin(self, state: State) -> None:
        self._made = [make_agent(agent) for agent in self.agents]
        for agent in self._made:
            agent.reset(state, self.seats, self.seed)

    def decide(self, state: State) -> list[Move]:
        drawn = np.random.default_rng([self.seed, state.steps]).integers(len(self._made))
        moves = {seat: self._made[drawn].act(state, seat) for seat in self.seats}
        return [moves.get(seat, WAIT) for seat in range(len(state.rules.teams))]


class SecondPpo(Ppo):
    """`ppo` as it played at its version 2, when the scorecard was fixed."""

    def __init__(self) -> None:
        super().__init__(weights=RIVALS_WEIGHTS)


class DrawingMaster(TeamAgent):
    """The master's search, which draws its move among those that it has tried."""

    def __init__(self) -> None:
        self._master = Master()
        self.version, self.files = self._master.version, self._master.files

    def begin(self, state: State) -> None:
        self._master.begin(state)

    def decide(self, state: State) -> list[int]:
        lines = np.array([_LINES // len(state.rules.teams)])
        found = search(state, self.seat_mask(state), self._master.weights, lines, Style())
        rng = np.random.default_rng([self.seed, state.steps])
        return found.drawn(rng, _SHARPNESS)[0].tolist()
