"""A game's board and extra rules, in the planners' terms. *Tasks* are the objects planned for."""

import numpy as np

from tsc_env import State
from tsc_env.kit import Grid, flood, kernel

from ..geometry import cells_of, from_objects
from .metric import Places
from .race import Terms


def places_of(state: State, tasks: np.ndarray, seats: np.ndarray, with_homes: bool) -> Places:
    """The tasks, where each of these seats is, and then perhaps their homes."""
    homes = np.asarray(state.instance.homes)[seats] if with_homes else np.zeros((0, 2))
    points = np.vstack((state.instance.objects[tasks], state.positions[seats], homes))
    if state.grid is None:
        return Places(points)
    table = np.zeros((len(points),) * 2)  # No route goes from one start to another.
    table[: len(tasks)] = from_objects(state, tasks, points)
    if with_homes:
        starts = len(tasks) + np.arange(len(seats))
        table[starts, starts + len(seats)] = ways_home(state)[seats]
    return Places(table=np.maximum(table, table.T))


def speeds_of(state: State) -> np.ndarray:
    return np.array(state.rules.speeds or [1.0] * len(state.rules.teams))


def time_left(state: State) -> float:
    deadline = state.instance.deadline
    return np.inf if deadline is None else deadline - state.time


def ways_home(state: State) -> np.ndarray:
    """(players,) how far each is from its home, and 0 without that rule."""
    homes = state.instance.homes
    ways = np.zeros(len(state.rules.teams))
    if homes is None:
        return ways
    if state.grid is None:
        return np.hypot(*(homes - state.positions).T)
    stride = state.grid.stride
    room = np.empty((2, state.grid.walls.shape[1]), np.int32)
    _walk_home(state.grid, cells_of(stride, state.positions), cells_of(stride, homes), room, ways)
    return ways


def terms_of(state: State, tasks: np.ndarray) -> Terms:
    homes = state.instance.homes
    price = state.rules.travel_cost
    return Terms(
        speeds=speeds_of(state),
        time_left=time_left(state),
        travel_cost=price,
        are_ties_shared=state.rules.ties == "share",
        ways_home=ways_home(state) if price else 0.0,
        homeward=0.0 if homes is None else from_objects(state, tasks, homes).T,
    )


@kernel
def _walk_home(
    grid: Grid, cells: np.ndarray, homes: np.ndarray, room: np.ndarray, ways: np.ndarray
) -> None:
    for seat in range(len(cells)):
        if seat == 0 or homes[seat] != homes[seat - 1]:
            flood(grid.walls[0], grid.stride, homes[seat], room[0], room[1])
        ways[seat] = room[0, cells[seat]]
