"""What the route planners share as agents: a board as a problem, and following a plan."""

from collections.abc import Callable

import numpy as np

from tsc_env.game.arrays import WAIT
from tsc_env.game.state import State

from ..geometry import first_to_arrive, from_objects, nearest_object
from ..team import TeamAgent
from .budget import Budget, make_budget
from .first_plans import completed_plan
from .metric import Places
from .problem import OPEN_PATHS, Problem, make_problem
from .routes import DONE, Routes

_MOST_TASKS, _URGENCY, _SLACK = 6, 0.5, 1.5  # for each player in a race
_REPLAN_SHARE = 4  # Mending a plan gets a quarter of the generations that making it did.


class RouteAgent(TeamAgent):
    """Sends each player of its team along a route of *tasks*: objects that the team is after."""

    team: list[int]
    tasks: np.ndarray  # A task's number is its place in this list of objects.
    routes: list[np.ndarray]  # of tasks, for each seat of `team`

    def begin(self, state: State) -> None:
        self.team = list(state.rules.teammates(self.seats[0]))
        self.tasks = np.zeros(0, np.int64)
        self.routes = [self.tasks] * len(self.team)
        self._moves = [WAIT] * len(state.rules.teams)

    def decide(self, state: State) -> list[int]:
        tasks = choose_tasks(state, self.team)
        numbers = np.full(len(state.present), DONE)
        numbers[tasks] = np.arange(len(tasks))
        renumbered, self.tasks = numbers[self.tasks], tasks
        self.routes = self.plan(state, renumbered)
        for seat, route in zip(self.team, self.routes, strict=True):
            if len(route):
                self._moves[seat] = int(tasks[route[0]])
            elif state.rules.cooperative or not state.present.any():
                self._moves[seat] = WAIT
            else:  # In a race, waiting gains nothing.
                self._moves[seat] = nearest_object(state, seat)
        return list(self._moves)

    def plan(self, state: State, renumbered: np.ndarray) -> list[np.ndarray]:
        """This step's routes. `renumbered` gives each of the last step's tasks now, or DONE."""
        raise NotImplementedError

    def has_strayed(self, state: State) -> bool:
        """Whether a teammate did something else than the last plan said."""
        return any(state.moves[seat] != self._moves[seat] for seat in self.team)

    def problem(self, state: State) -> Problem:
        points = np.vstack((state.instance.objects[self.tasks], state.positions[self.team]))
        places = Places(points)
        if state.grid is not None:
            table = np.zeros((len(points),) * 2)  # No route goes from one start to another.
            table[: len(self.tasks)] = from_objects(state, self.tasks, points)
            places = Places(table=np.maximum(table, table.T))
        objective = state.rules.objective if state.rules.cooperative else "makespan"
        return make_problem(places, OPEN_PATHS, len(self.team), objective)


class Replanner(RouteAgent):
    """Plans once, and again from the old plan whenever the board departs from it."""

    def __init__(
        self,
        planner: Callable[[Problem, Budget, int, Routes | None], Routes],
        usual_generations: Callable[[int], int],
        generations: int | None,
        seconds: float | None,
    ) -> None:
        make_budget(generations, seconds, 0)
        self._planner, self._usual = planner, usual_generations
        self.generations, self.seconds = generations, seconds

    def plan(self, state: State, renumbered: np.ndarray) -> list[np.ndarray]:
        kept = [renumbered[route][renumbered[route] != DONE] for route in self.routes]
        planned = sum(map(len, kept))
        is_on_course = state.rules.cooperative and not self.has_strayed(state)
        if not len(self.tasks) or (planned == len(self.tasks) and is_on_course):
            return kept
        budget = make_budget(self.generations, self.seconds, self._usual(len(self.tasks)))
        if planned and budget.generations:
            budget = Budget(-(-budget.generations // _REPLAN_SHARE), budget.seconds)
        problem = self.problem(state)
        old_plan = completed_plan(problem, kept) if planned else None
        return self._planner(problem, budget, self.seed << 32 | state.steps, old_plan).listed()


def choose_tasks(state: State, team: list[int]) -> np.ndarray:
    """Without rivals, every object. With them a long plan is worthless, since they take its end.

    Then each player brings a few objects that it would reach first: those that are near, valuable,
    and soonest lost to a rival.
    """
    if len(team) == len(state.rules.teams):
        return np.flatnonzero(state.present)
    owners, chosen = first_to_arrive(state), []
    rival_distances = np.delete(state.distances, team, axis=0).min(axis=0)
    for seat in team:
        own = np.flatnonzero(state.present & (owners == seat))
        burden = state.distances[seat, own] + _URGENCY * rival_distances[own]
        burden /= state.instance.values[own]
        best = np.argsort(burden, kind="stable")[:_MOST_TASKS]
        chosen.append(own[best[burden[best] <= _SLACK * burden.min(initial=np.inf)]])
    return np.sort(np.concatenate(chosen))
