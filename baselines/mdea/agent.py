"""The paper's three methods as agents."""

import numpy as np

from tsc_env.checks import real_number, whole_number
from tsc_env.game.state import State

from ..geometry import between_players
from ..routes.agent import RouteAgent
from .methods import GENERATIONS_A_STEP, Method, MultiDemic, SinglePopulation


class _Evolving(RouteAgent):
    """Each step runs the update stage, and then `generations` of reproduction and selection."""

    method: Method

    def __init__(self, generations: int = GENERATIONS_A_STEP) -> None:
        self.generations = whole_number("generations", generations, 1, 10**6)

    def begin(self, state: State) -> None:
        super().begin(state)
        self.method = self._new_method(len(self.team), len(state.present))

    def plan(self, state: State, renumbered: np.ndarray) -> list[np.ndarray]:
        new_tasks = np.setdiff1d(np.arange(len(self.tasks)), renumbered)
        nearest = state.distances[self.team][:, self.tasks[new_tasks]].argmin(axis=0)
        self.method.update(self.problem(state), renumbered, new_tasks, nearest)
        if len(self.tasks):
            self.method.evolve(self.generations, self._apart(state))
        return self.method.routes()

    def _apart(self, state: State) -> np.ndarray:
        return np.zeros((len(self.team),) * 2)  # Only a radius makes it matter.

    def _new_method(self, agents: int, most_tasks: int) -> Method:
        raise NotImplementedError


class Ea(_Evolving):
    """The MDEA paper's single population of plans for the whole team."""

    def _new_method(self, agents: int, most_tasks: int) -> Method:
        return SinglePopulation(agents, most_tasks, self.seed)


class Cmdea(_Evolving):
    """The centralised MDEA: a population for each pair of players, who exchange tasks."""

    def _new_method(self, agents: int, most_tasks: int) -> Method:
        return MultiDemic(agents, most_tasks, self.seed)


class Dmdea(_Evolving):
    """The decentralised MDEA: players exchange tasks only within `radius` of each other."""

    def __init__(self, radius: float = 75.0, generations: int = GENERATIONS_A_STEP) -> None:
        super().__init__(generations)
        self.radius = real_number("radius", radius)

    def _apart(self, state: State) -> np.ndarray:
        return between_players(state, self.team)

    def _new_method(self, agents: int, most_tasks: int) -> Method:
        return MultiDemic(agents, most_tasks, self.seed, self.radius)
