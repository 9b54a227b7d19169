"""Puts removed stops back, each where it costs least."""

import numpy as np

from tsc_env.kit import MOST_POINTS, Record, inline, subroutine, uniform, unsigned

from ..routes.problem import Problem, distance
from ..routes.routes import cheapest_edge, first_edge
from .draft import REMOVED, Draft, detour_at, enqueue, put

_NEIGHBOURS_TRIED = 6
_P_BLINK = 0.01  # of passing over a good spot, so that the same ruin can end differently
_P_BLINK_IN_A_RACE = 0.2  # The shortest detour is only a hint of what wins.
_P_SHUN, _LAST_RESORT = 0.03, 1e6  # likewise, of passing over a whole route if there is another
# With few stops, who goes where decides a plan, and a player's first stop never looks cheap. So a
# stop may be sent to a route at random: the first with this chance, the second with half of it…
_FEW_STOPS, _P_SEND = 30, 0.5
_OVERTIME = 1.5  # the extra charge on length past the ceiling


@subroutine
def recreate(problem: Problem, draft: Draft, stream: Record, count: int) -> None:
    """Going past the draft's ceilings is charged extra, which is how a makespan steers it."""
    routes, shortfall = draft.routes, 0
    _sort_removed(problem, draft, stream, count)
    for row in range(problem.routes):
        shortfall += max(problem.min_stops - routes.counts[row], 0)
    for index in range(count):
        stop = draft.removed[index]
        # The last stops must go to the routes that have too few.
        most = problem.min_stops if count - index <= shortfall else problem.max_stops
        row = problem.routes
        if problem.stops <= _FEW_STOPS and problem.routes > 1:
            row = int(uniform(stream) / _P_SEND * (index + 1) * problem.routes)
        if row < problem.routes and routes.counts[row] < most:
            edge, added = cheapest_edge(problem, routes, row, stop)
        else:
            row, edge, added = best_spot(problem, draft, stream, stop, most, _OVERTIME)
        shortfall -= routes.counts[row] < problem.min_stops
        put(problem, draft, row, edge, stop, added)


@inline
def _sort_removed(problem: Problem, draft: Draft, stream: Record, count: int) -> None:
    """At random, or by distance from a start, far or near first."""
    choice = uniform(stream)
    choice = 0.0 if count == problem.stops else choice  # From nothing, the far stops shape a plan.
    origin = int(uniform(stream) * (problem.nowhere - problem.stops)) + problem.stops
    for index in range(count):
        stop, priority = draft.removed[index], uniform(stream)
        if choice < 0.4 and origin != problem.nowhere:
            priority = distance(problem, origin, stop) * (1 if choice < 0.25 else -1)
        enqueue(draft, index, stop, priority)


@inline
def best_spot(
    problem: Problem, draft: Draft, stream: Record, stop: int, most: int, overtime: float
) -> tuple[int, int, float]:
    """The row, edge and detour. It looks beside the stop's neighbours and at the routes' ends."""
    routes, best, least, seen = draft.routes, (0, 0, 0.0), np.inf, 0
    blink = _P_BLINK_IN_A_RACE if problem.objective == MOST_POINTS else _P_BLINK
    shunned = int(uniform(stream) / _P_SHUN * problem.routes)  # Most often no route at all.
    for neighbour in problem.neighbours[stop]:
        spot = draft.spots[unsigned(neighbour)]
        if spot.row != REMOVED and routes.counts[unsigned(spot.row)] < most:
            row = unsigned(spot.row)
            before = spot.place - 1 if spot.place > first_edge(problem) else routes.counts[row]
            for edge in (before, spot.place):
                added = detour_at(problem, draft, row, edge, stop)
                charge = _charge(draft, row, added, overtime, row == shunned)
                if charge < least and uniform(stream) >= blink:
                    best, least = (row, edge, added), charge
            seen += 1
            if seen == _NEIGHBOURS_TRIED:
                break
    is_lost = least == np.inf
    for row in range(problem.routes):
        if routes.counts[row] < most:
            for end in range(1 if is_lost else 2):
                if is_lost:
                    edge, added = cheapest_edge(problem, routes, row, stop)
                else:
                    last = routes.counts[row]
                    edge = last if end else min(first_edge(problem), last)
                    added = detour_at(problem, draft, row, edge, stop)
                charge = _charge(draft, row, added, overtime, row == shunned)
                if charge < least:
                    best, least = (row, edge, added), charge
    return best


@inline
def excess(draft: Draft, row: int, added: float) -> float:
    """How much of what is added to a route lies past its ceiling."""
    length = draft.routes.costs[row]
    return max(length + added - max(draft.ceilings[row], length), 0.0)


@inline
def _charge(draft: Draft, row: int, added: float, overtime: float, is_shunned: bool) -> float:
    charge = added + overtime * excess(draft, row, added)
    return (charge + draft.routes.costs[row]) * _LAST_RESORT if is_shunned else charge
