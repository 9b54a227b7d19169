"""MM* as an agent: optimal in a meeting, and a seeker of clusters where there are objects."""

import numpy as np

from tsc_env.checks import real_number, whole_number
from tsc_env.game.arrays import WAIT
from tsc_env.game.moves import Move
from tsc_env.game.state import State
from tsc_env.limits import MAX_PLAYERS

from ..geometry import cells_of, first_to_arrive, from_objects, nearest_object
from ..team import TeamAgent
from .clusters import meeting_place, richest_cluster
from .graph import board_graph
from .meeting import meet_on

_PULL = 0.3  # how much the way on to the place counts, beside the way to an object


class MmStar(TeamAgent):
    """Meets at least cost. Among objects, collects its way to where the richest cluster meets.

    A cluster is up to `cluster` objects within `radius` of one, as a share of the field's side.
    """

    def __init__(self, cluster: int = 5, radius: float = 0.25) -> None:
        self.cluster = whole_number("cluster", cluster, 1, MAX_PLAYERS)
        self.radius = real_number("radius", radius, 0, 2)

    def begin(self, state: State) -> None:
        self._paths: list[np.ndarray] = []
        self._places: dict[bytes, np.ndarray] = {}

    def decide(self, state: State) -> list[Move]:
        return self._meet(state) if state.rules.meeting else self._collect(state)

    def _meet(self, state: State) -> list[Move]:
        if not self._paths or not np.array_equal([p[0] for p in self._paths], state.positions):
            graph = board_graph(state)
            starts = cells_of(graph.stride, state.positions)
            self._paths = meet_on(graph, starts, state.rules.objective).paths
        self._paths = [path[1:] if len(path) > 1 else path for path in self._paths]
        return [(float(path[0, 0]), float(path[0, 1])) for path in self._paths]

    def _collect(self, state: State) -> list[Move]:
        owners, radius = first_to_arrive(state), self.radius * max(state.instance.size)
        moves: list[Move] = [WAIT] * len(state.rules.teams)
        for seat in self.seats:
            own = np.flatnonzero(state.present & (owners == seat))
            if len(own):
                members = richest_cluster(state, seat, own, self.cluster, radius)
                moves[seat] = _on_the_way(state, seat, own, self._place_of(state, members))
            elif state.present.any() and not state.rules.cooperative:
                moves[seat] = nearest_object(state, seat)
        return moves

    def _place_of(self, state: State, members: np.ndarray) -> np.ndarray:
        if members.tobytes() not in self._places:
            self._places[members.tobytes()] = meeting_place(state, members)
        return self._places[members.tobytes()]


def _on_the_way(state: State, seat: int, objects: np.ndarray, place: np.ndarray) -> int:
    """The object that is nearest for its value, counting also how far it lies from the place."""
    onward = from_objects(state, objects, place[None])[:, 0]
    burden = state.distances[seat, objects] + _PULL * onward
    return int(objects[(burden / np.sqrt(state.instance.values[objects])).argmin()])
