"""Ruin and recreate as an agent."""

import numpy as np

from tsc_env import State

from ..routes.agent import CHOOSY_RULES, Replanner
from ..routes.boards import speeds_of, time_left
from ..routes.prizes import Prizes, direct_lengths
from ..routes.routes import DONE, ROUNDING
from .planner import collect, lns


class Lns(Replanner):
    """Plans the team's routes by ruin and recreate: near the best there is.

    A plan gets `generations`, by default 400 an object, or `seconds`.
    """

    generations_in_a_race = 1500
    can_leave_objects = True

    def __init__(self, generations: int | None = None, seconds: float | None = None) -> None:
        super().__init__(lns, _usual_generations, generations, seconds)

    def plan(self, state: State, renumbered: np.ndarray) -> list[np.ndarray]:
        if self.has_rivals or not CHOOSY_RULES.intersection(state.rules.extras):
            return super().plan(state, renumbered)
        kept, known = self.kept_routes(renumbered), int((renumbered != DONE).sum())
        if not len(self.tasks) or (known == len(self.tasks) and not self.has_strayed(state)):
            return kept
        problem = self.problem(state)
        ranges = time_left(state) * speeds_of(state)[self.owners] * (1 + ROUNDING)
        prizes = Prizes(
            values=state.instance.values[self.tasks],
            limits=np.maximum(ranges, direct_lengths(problem)),
            travel_cost=state.rules.travel_cost,
        )
        budget = self.budget(is_mending=known > 0)
        return collect(problem, prizes, budget, self.seed_of(state), kept).listed()


def _usual_generations(tasks: int) -> int:
    return min(max(400 * tasks, min(1600 * tasks, 20_000)), 400_000)
