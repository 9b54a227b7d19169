"""Ruin and recreate as a function of problem, budget and seed."""

import numpy as np

from ..routes.budget import Budget
from ..routes.first_plans import greedy_plan
from ..routes.problem import Problem
from ..routes.routes import Routes
from .annealing import new_annealing

GENERATIONS = 500_000


def lns(problem: Problem, budget: Budget, seed: int, plan: Routes | None = None) -> Routes:
    """Improve `plan`, or a greedy start."""
    generator = np.random.default_rng(seed)
    plan = greedy_plan(problem, generator) if plan is None else plan
    return budget.spend_on(new_annealing(problem, plan, int(generator.integers(2**63))))
