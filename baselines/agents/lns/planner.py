"""Ruin and recreate as a function of problem, budget and seed."""

from collections.abc import Sequence

import numpy as np

from ..routes.budget import Budget
from ..routes.first_plans import greedy_plan
from ..routes.prizes import NO_STOPS, Prizes, fill, plan_in_time
from ..routes.problem import Problem
from ..routes.routes import Routes
from .annealing import new_annealing
from .collecting import new_collecting

GENERATIONS = 500_000


def lns(problem: Problem, budget: Budget, seed: int, plan: Routes | None = None) -> Routes:
    """Improve `plan`, or a greedy start."""
    generator = np.random.default_rng(seed)
    plan = greedy_plan(problem, generator) if plan is None else plan
    return budget.spend_on(new_annealing(problem, plan, int(generator.integers(2**63))))


def collect(
    problem: Problem,
    prizes: Prizes,
    budget: Budget,
    seed: int,
    plan: Sequence[np.ndarray] | None = None,
) -> Routes:
    """Choose stops and routes for the best payoff, and do no worse than each route of `plan`."""
    first = plan_in_time(problem, prizes, plan or [NO_STOPS] * problem.routes)
    stream = int(np.random.default_rng(seed).integers(2**63))
    return budget.spend_on(new_collecting(problem, prizes, fill(problem, prizes, first), stream))
