"""A plan that is being ruined and recreated, with an index of where each stop is."""

from typing import NamedTuple

import numpy as np

from tsc_env.kit import LEAST_WAITING, inline, kernel, record, unsigned

from ..routes.problem import Problem, distance
from ..routes.routes import Routes, copy_route, detour, insert, measure

REMOVED = -1
# The row is REMOVED while a stop is on no route. Times are kept only where waiting counts.
_SPOT = record(row=np.int64, place=np.int64, time=np.float64)


class Draft(NamedTuple):
    routes: Routes
    spots: np.ndarray  # (nodes,) _SPOT
    is_changed: np.ndarray  # (routes,) bool
    removed: np.ndarray  # (stops,) int32: the stops to put back
    priorities: np.ndarray  # (stops,) for sorting them
    ceilings: np.ndarray  # (routes,) the cost past which recreating is charged extra


def new_draft(problem: Problem, plan: Routes) -> Draft:
    spots, is_changed = np.zeros(problem.nowhere + 1, _SPOT), np.zeros(problem.routes, np.bool_)
    removed, priorities = np.zeros(problem.stops, np.int32), np.zeros(problem.stops)
    spots["row"] = REMOVED
    ceilings = np.full(problem.routes, np.inf)
    draft = Draft(plan.copy(), spots, is_changed, removed, priorities, ceilings)
    _index(problem, draft)
    return draft


@inline
def note_change(problem: Problem, draft: Draft, row: int, first: int) -> None:
    """Bring the index up to date for a route that has changed from this place on."""
    nodes = draft.routes.nodes[row]
    for place in range(first, draft.routes.counts[row] + 1):
        spot = draft.spots[unsigned(nodes[unsigned(place)])]
        spot.row, spot.place = row, place
    if problem.objective == LEAST_WAITING:
        for place in range(first, draft.routes.counts[row] + 1):
            leg = distance(problem, nodes[place - 1], nodes[place])
            draft.spots[nodes[place]].time = draft.spots[nodes[place - 1]].time + leg
    draft.is_changed[row] = True


@inline
def put(problem: Problem, draft: Draft, row: int, edge: int, stop: int, added: float) -> None:
    insert(problem, draft.routes, row, edge, stop)
    draft.routes.costs[row] += added
    note_change(problem, draft, row, edge + 1)


@inline
def measure_changed(problem: Problem, draft: Draft) -> None:
    for row in range(problem.routes):
        if draft.is_changed[row]:
            measure(problem, draft.routes, row)


@inline
def detour_at(problem: Problem, draft: Draft, row: int, edge: int, stop: int) -> float:
    time = draft.spots[unsigned(draft.routes.nodes[row, unsigned(edge)])].time
    return detour(problem, draft.routes, row, edge, stop, time)


@inline
def settle(problem: Problem, draft: Draft, plan: Routes, is_kept: bool) -> None:
    """Make the draft and the plan the same again."""
    for row in range(problem.routes):
        if draft.is_changed[row]:
            if is_kept:
                copy_route(draft.routes, row, plan, row)
            else:
                copy_route(plan, row, draft.routes, row)
                note_change(problem, draft, row, 1)
            draft.is_changed[row] = False


@inline
def enqueue(draft: Draft, count: int, stop: int, priority: float) -> None:
    """Put a stop among the first `count` to put back, which are sorted from the most urgent."""
    removed, priorities, place = draft.removed, draft.priorities, count
    while place and priorities[place - 1] < priority:
        removed[place], priorities[place] = removed[place - 1], priorities[place - 1]
        place -= 1
    removed[place], priorities[place] = stop, priority


@kernel
def _index(problem: Problem, draft: Draft) -> None:
    for row in range(problem.routes):
        note_change(problem, draft, row, 1)
        draft.is_changed[row] = False
