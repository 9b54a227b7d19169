"""Distances on a board that the game itself has no need of. On a grid they are path lengths."""

import numpy as np
from scipy.spatial.distance import cdist

from tsc_env import State
from tsc_env.kit import Games, Grid, flood, is_in_time, kernel, nearest, require_memory


def cells_of(stride: int, points: np.ndarray) -> np.ndarray:
    """The numbers of the cells at these (x, y)."""
    return (points.astype(np.int64) + 1) @ np.array([1, stride])


def from_objects(state: State, objects: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(objects, points) distances."""
    require_memory("the distances", 20 * len(objects) * len(points), "use fewer objects")
    if state.grid is None:
        return cdist(state.instance.objects[objects], points)
    if not state.grid.paths.size:
        return cdist(state.instance.objects[objects], points, "cityblock")
    return state.grid.paths[0][np.ix_(cells_of(state.grid.stride, points), objects)].T * 1.0


def between_players(state: State, seats: list[int]) -> np.ndarray:
    """(seats, seats) distances."""
    points = state.positions[seats]
    if state.grid is None:
        return cdist(points, points)
    apart = np.empty((len(seats),) * 2)
    room = np.empty((2, state.grid.walls.shape[1]), np.int32)
    _walk_between(state.grid, cells_of(state.grid.stride, points), room, apart)
    return apart


def nearest_object(state: State, seat: int) -> int:
    return int(_nearest_object(state.arrays, seat))


def first_to_arrive(state: State) -> np.ndarray:
    """(objects,) the seat that would get each if everyone went for it."""
    tolerance = state.arrays.game["tolerance"][0]
    return is_in_time(state.distances, state.distances.min(axis=0), tolerance).argmax(axis=0)


@kernel
def _nearest_object(games: Games, seat: int) -> int:
    return nearest(games.distances[0, seat], games.game[0].tolerance)


@kernel
def _walk_between(grid: Grid, cells: np.ndarray, room: np.ndarray, apart: np.ndarray) -> None:
    for first in range(len(cells)):
        flood(grid.walls[0], grid.stride, cells[first], room[0], room[1])
        for second in range(len(cells)):
            apart[first, second] = room[0, cells[second]]
