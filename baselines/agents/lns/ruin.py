"""Takes part of a plan apart, after Christiaens and Vanden Berghe's string removals (2020)."""

from tsc_env.kit import Record, below, inline, subroutine, uniform

from ..routes.problem import OPEN_PATHS, Problem
from ..routes.routes import close, is_allowed, remove, reverse, swap_tails
from .draft import REMOVED, Draft, note_change

_MOST_STRINGS, _STRING, _LONG_STRING = 5, 6, 30  # The last two are the most stops in one.
_P_LONG_STRING, _P_RECONNECT = 0.15, 0.15


@subroutine
def ruin(problem: Problem, draft: Draft, stream: Record, centre: int) -> int:
    """Remove a few strings of stops that lie near `centre`. Returns how many stops that is."""
    count = 0
    if problem.neighbours.shape[1] and uniform(stream) < _P_RECONNECT:
        centre = _reconnect(problem, draft, stream, centre)
    strings = 1 + below(stream, _MOST_STRINGS)
    for index in range(problem.neighbours.shape[1] + 1):
        stop = problem.neighbours[centre, index - 1] if index else centre
        if draft.spots[stop].row != REMOVED:
            count = _remove_string(problem, draft, stream, stop, count)
            strings -= 1
            if not strings:
                break
    return count


@inline
def ruin_all(problem: Problem, draft: Draft) -> int:
    for stop in range(problem.stops):
        draft.removed[stop], draft.spots[stop].row = stop, REMOVED
    for row in range(problem.routes):
        remove(problem, draft.routes, row, 1, draft.routes.counts[row])
        draft.is_changed[row] = True
    return problem.stops


@inline
def _remove_string(problem: Problem, draft: Draft, stream: Record, stop: int, count: int) -> int:
    row, place = draft.spots[stop].row, draft.spots[stop].place
    stops = draft.routes.counts[row]
    longest = _LONG_STRING if uniform(stream) < _P_LONG_STRING else _STRING
    size = 1 + below(stream, min(longest, stops))
    first = min(max(place - below(stream, size), 1), stops - size + 1)
    for index in range(size):
        draft.removed[count + index] = draft.routes.nodes[row, first + index]
        draft.spots[draft.removed[count + index]].row = REMOVED
    remove(problem, draft.routes, row, first, size)
    note_change(problem, draft, row, first)
    return count + size


@inline
def _reconnect(problem: Problem, draft: Draft, stream: Record, stop: int) -> int:
    """Join a stop to a neighbour, by turning part of a route round or by swapping two routes' ends.

    No string is long enough to do that. Returns a stop beside the other new edge, often a poor one.
    """
    routes, listed = draft.routes, problem.neighbours.shape[1]
    neighbour = problem.neighbours[stop, int(uniform(stream) ** 3 * listed)]
    row, other = draft.spots[stop].row, draft.spots[neighbour].row
    if row == REMOVED or other == REMOVED:  # A plan for points leaves some stops out.
        return stop
    if problem.form != OPEN_PATHS and uniform(stream) < 0.5:  # A tour is the same either way round.
        reverse(routes.nodes[other], 1, routes.counts[other])
        close(problem, routes, other)
        note_change(problem, draft, other, 1)
    place, other_place = draft.spots[stop].place, draft.spots[neighbour].place
    if row == other:
        low, high = min(place, other_place), max(place, other_place)
        loose = routes.nodes[row, low + 1]
        reverse(routes.nodes[row], low + 1, high)
        note_change(problem, draft, row, low + 1)
        return loose
    after = place + routes.counts[other] - other_place + 1
    rest = routes.counts[row] + routes.counts[other] - after
    if not (is_allowed(problem, after) and is_allowed(problem, rest)):
        return stop
    loose = routes.nodes[row, min(place + 1, routes.counts[row])]
    swap_tails(routes, row, place, other, other_place - 1)
    for changed in (row, other):
        close(problem, routes, changed)
        note_change(problem, draft, changed, 1)
    return loose
