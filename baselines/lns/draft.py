"""A plan that is being ruined and recreated, with an index of where each stop is."""

from typing import NamedTuple

import numpy as np

from tsc_env.game.arrays import record
from tsc_env.jit.compiler import inline, unsigned

from ..routes.problem import Problem
from ..routes.routes import Routes

REMOVED = -1
_SPOT = record(row=np.int64, place=np.int64)  # The row is REMOVED while a stop is on no route.


class Draft(NamedTuple):
    routes: Routes
    spots: np.ndarray  # (stops,) _SPOT
    is_changed: np.ndarray  # (routes,) bool
    removed: np.ndarray  # (stops,) int32: the stops to put back
    priorities: np.ndarray  # (stops,) for sorting them


def new_draft(problem: Problem, plan: Routes) -> Draft:
    spots = np.zeros(problem.stops, _SPOT)
    for row, stops in enumerate(plan.listed()):
        spots["row"][stops], spots["place"][stops] = row, np.arange(1, len(stops) + 1)
    is_changed, removed = np.zeros(problem.routes, np.bool_), np.zeros(problem.stops, np.int32)
    return Draft(plan.copy(), spots, is_changed, removed, np.zeros(problem.stops))


@inline
def note_change(draft: Draft, row: int, first: int) -> None:
    """Bring the index up to date for a route that has changed from this place on."""
    nodes = draft.routes.nodes[row]
    for place in range(first, draft.routes.counts[row] + 1):
        spot = draft.spots[unsigned(nodes[unsigned(place)])]
        spot.row, spot.place = row, place
    draft.is_changed[row] = True
