"""The paper's three methods, each of which carries its plans from one step to the next."""

import math
from typing import Protocol

import numpy as np

from tsc_env.kit import require_memory

from ..routes.problem import Problem
from ..routes.routes import is_gain
from ..routes.two_opt import new_marks
from .knowledge import update
from .member import DEME_OFFSPRING, DEME_SIZE, Member
from .population import evolve, new_population, scramble

GENERATIONS_A_STEP = 5
EA_SIZE, EA_OFFSPRING = 50, 25
LOOK_AHEAD = 10.0  # Demes evolve for agents that are this much beyond the radius.


class Method(Protocol):
    def update(
        self, problem: Problem, renumbered: np.ndarray, new_tasks: np.ndarray, owners: np.ndarray
    ) -> None:
        """The world has moved on. `renumbered` gives each old task's number now, or DONE."""

    def evolve(self, generations: int, apart: np.ndarray) -> None:
        """`apart` is (agents, agents) distances."""

    def routes(self) -> list[np.ndarray]: ...


class SinglePopulation:
    """The EA: each individual plans for every agent."""

    _problem: Problem

    def __init__(self, agents: int, most_tasks: int, seed: int) -> None:
        _require_room((EA_SIZE + EA_OFFSPRING) * agents, most_tasks)
        stream = int(np.random.default_rng(seed).integers(2**63))
        self.population = new_population(range(agents), EA_SIZE, EA_OFFSPRING, most_tasks, stream)

    def update(
        self, problem: Problem, renumbered: np.ndarray, new_tasks: np.ndarray, owners: np.ndarray
    ) -> None:
        self._problem = problem
        update(problem, self.population, renumbered, new_tasks, owners)
        if len(new_tasks) == problem.stops:
            scramble(problem, self.population)

    def evolve(self, generations: int, apart: np.ndarray) -> None:
        evolve(self._problem, self.population, new_marks(self._problem), generations)

    def routes(self) -> list[np.ndarray]:
        return self.population.best()[0]


class MultiDemic:
    """cMDEA, or with a radius dMDEA. This class only carries messages between the members."""

    def __init__(
        self,
        agents: int,
        most_tasks: int,
        seed: int,
        radius: float | None = None,
        are_partners: np.ndarray | None = None,
    ) -> None:
        """Only those that `are_partners`, by default all, share demes and exchange tasks."""
        _require_room((DEME_SIZE + DEME_OFFSPRING) * 2 * agents**2, most_tasks)
        self._generator = np.random.default_rng(seed)
        self._is_central, self._radius = radius is None, math.inf if radius is None else radius
        self._are_partners = np.ones((agents,) * 2, bool) if are_partners is None else are_partners
        streams = self._generator.integers(2**63, size=(agents, agents))
        self.members = [
            Member(agent, np.flatnonzero(partners).tolist(), most_tasks, streams[agent])
            for agent, partners in enumerate(self._are_partners)
        ]

    def update(
        self, problem: Problem, renumbered: np.ndarray, new_tasks: np.ndarray, owners: np.ndarray
    ) -> None:
        for member in self.members:
            member.update(problem, renumbered, new_tasks[owners == member.agent])
            if len(new_tasks) == problem.stops:
                member.scramble()

    def evolve(self, generations: int, apart: np.ndarray) -> None:
        are_near = self._are_partners & (apart <= self._radius + LOOK_AHEAD)
        for member, partners in zip(self.members, are_near, strict=True):
            member.evolve(np.flatnonzero(partners), generations)
        in_touch = np.argwhere(np.triu(self._are_partners & (apart <= self._radius), 1))
        self._exchange([(self.members[first], self.members[second]) for first, second in in_touch])

    def routes(self) -> list[np.ndarray]:
        return [member.route for member in self.members]

    def _exchange(self, pairs: list[tuple[Member, Member]]) -> None:
        """Section 3's five stages. The fourth is `Member.route`."""
        offers = []
        for first, second in pairs:
            standing = _share_knowledge(first, second)
            offer, fitness = first.proposal(second.agent)
            counter, counter_fitness = second.proposal(first.agent)
            first.receive(second.agent, counter)
            second.receive(first.agent, offer)
            if counter_fitness < fitness:
                offer, fitness = counter[::-1], counter_fitness
            if is_gain(fitness, standing):
                offers.append((fitness - standing, first, second, offer))

        # Only a centre can see which gain is greatest. Without one, the order is random.
        if self._is_central:
            order = np.argsort([offer[0] for offer in offers], kind="stable")
        else:
            order = self._generator.permutation(len(offers))
        committed: set[Member] = set()
        for _, first, second, offer in (offers[index] for index in order):
            if not committed & {first, second}:  # Or the offer is for tasks that one no longer has.
                first.adopt(offer[0])
                second.adopt(offer[1])
                committed |= {first, second}
        for first, second in pairs:
            if committed & {first, second}:
                _share_knowledge(first, second)


def _share_knowledge(first: Member, second: Member) -> float:
    first.learn(second.agent, second.route)
    return second.learn(first.agent, first.route)


def _require_room(rows: int, most_tasks: int) -> None:
    require_memory("the populations", 4 * rows * (most_tasks + 2), "use fewer players or objects")
