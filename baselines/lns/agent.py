"""Ruin and recreate as an agent."""

from ..routes.agent import Replanner
from .planner import lns


class Lns(Replanner):
    """Plans the team's routes by ruin and recreate: near the best there is.

    A plan gets `generations`, by default 400 an object, or `seconds`.
    """

    def __init__(self, generations: int | None = None, seconds: float | None = None) -> None:
        super().__init__(lns, _usual_generations, generations, seconds)


def _usual_generations(tasks: int) -> int:
    return min(8 * tasks**2, 400 * tasks, 400_000)
