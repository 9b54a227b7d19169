"""What stops are worth, for a plan that may leave some out. Its problem's costs are lengths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsc_env.kit import kernel

from ..detours import pays
from .problem import Problem, distance
from .routes import Routes, cheapest_edge, insert, make_routes, measure, remove

NO_STOPS = np.zeros(0, np.int64)


class Prizes(NamedTuple):
    values: np.ndarray  # (stops,)
    limits: np.ndarray  # (routes,) the longest that each may be, and no less than it is when empty
    travel_cost: float  # for each unit of length


def payoff(prizes: Prizes, routes: Routes) -> float:
    points = prizes.values[np.concatenate(routes.listed())].sum()
    return float(points - prizes.travel_cost * routes.costs.sum())


def direct_lengths(problem: Problem) -> np.ndarray:
    """(routes,) the length of each with no stops."""
    return make_routes(problem, [NO_STOPS] * problem.routes).costs


def lengths_alone(problem: Problem) -> np.ndarray:
    """(routes, stops) the length of each route with only that stop on it."""
    lengths = np.empty((problem.routes, problem.stops))
    _measure_alone(problem, make_routes(problem, [NO_STOPS] * problem.routes), lengths)
    return lengths


def usual_gap(problem: Problem) -> float:
    """The mean distance from a stop to its second nearest: the scale of a detour. It is above 0."""
    gap = _mean_gap(problem) if problem.neighbours.shape[1] else 0.0
    return gap or float(lengths_alone(problem).max(initial=0)) or 1.0


def plan_in_time(problem: Problem, prizes: Prizes, plan: Sequence[np.ndarray]) -> Routes:
    """The plan, with any route that is too long left empty."""
    is_late = make_routes(problem, plan).costs > prizes.limits
    return make_routes(
        problem, [NO_STOPS if is_late[row] else plan[row] for row in range(len(plan))]
    )


def fill(problem: Problem, prizes: Prizes, routes: Routes) -> Routes:
    """A copy of the plan with each further stop that fits and pays, the most valuable first."""
    left_out = np.setdiff1d(np.flatnonzero(prizes.values), np.concatenate(routes.listed()))
    filled = routes.copy()
    _fill(problem, prizes, filled, left_out[np.argsort(-prizes.values[left_out], kind="stable")])
    return filled


@kernel
def _fill(problem: Problem, prizes: Prizes, routes: Routes, stops: np.ndarray) -> None:
    for stop in stops:
        best_row = -1
        best_edge = 0
        least = np.inf
        for row in range(problem.routes):
            edge, added = cheapest_edge(problem, routes, row, stop)
            fits = routes.costs[row] + added <= prizes.limits[row]
            if fits and added < least and routes.counts[row] < problem.max_stops:
                best_row = row
                best_edge = edge
                least = added
        if best_row >= 0 and pays(prizes.values[stop], prizes.travel_cost, least):
            insert(problem, routes, best_row, best_edge, stop)
            measure(problem, routes, best_row)
            if routes.costs[best_row] > prizes.limits[best_row]:  # by rounding
                remove(problem, routes, best_row, best_edge + 1, 1)
                measure(problem, routes, best_row)


@kernel
def _measure_alone(problem: Problem, empty: Routes, lengths: np.ndarray) -> None:
    for row in range(problem.routes):
        start = empty.nodes[row, 0]
        end = empty.nodes[row, 1]
        for stop in range(problem.stops):
            lengths[row, stop] = distance(problem, start, stop) + distance(problem, stop, end)


@kernel
def _mean_gap(problem: Problem) -> float:
    total = 0.0
    second = min(1, problem.neighbours.shape[1] - 1)
    for stop in range(problem.stops):
        total += distance(problem, stop, problem.neighbours[stop, second])
    return total / problem.stops
