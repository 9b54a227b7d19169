"""Whether a stop is worth the way that it adds. Every agent that weighs a travel cost asks here."""

import numpy as np

from tsc_env import Batch, State
from tsc_env.kit import (
    HOME,
    Games,
    Grid,
    Scratch,
    allocate_scratch,
    direct,
    distance_home,
    inline,
    way_home,
)


@inline
def pays(value: float, travel_cost: float, added: float) -> bool:
    """Whether a stop of this value is worth a way that is longer by `added`."""
    return value > travel_cost * added


@inline
def way_to_go(games: Games, grid: Grid | None, scratch: Scratch, g: int, seat: int) -> float:
    """What the player has to pay for in any case: its way home, if it has one."""
    if _pays_to_go_home(games):
        return distance_home(games, grid, scratch, g, seat)
    return 0.0


def ways_to_go(games: State | Batch) -> np.ndarray:
    """(games, players) each one's `way_to_go`."""
    ways = np.zeros(games.arrays.players.shape)
    if games.rules.has_home and games.rules.travel_cost:
        _write_ways(games.arrays, games.grid, allocate_scratch(games.arrays, games.grid), ways)
    return ways


@direct
def _write_ways(games: Games, grid: Grid | None, scratch: Scratch, ways: np.ndarray) -> None:
    for g in range(len(ways)):
        for seat in range(ways.shape[1]):
            ways[g, seat] = way_to_go(games, grid, scratch, g, seat)


@inline
def detour_to(games: Games, grid: Grid | None, g: int, seat: int, obj: int, to_go: float) -> float:
    """What fetching the object adds to the player's `way_to_go`."""
    added = games.distances[g, seat, obj]
    if _pays_to_go_home(games):
        added += way_home(games, grid, g, seat, obj) - to_go
    return max(added, 0.0)


@inline
def _pays_to_go_home(games: Games) -> bool:
    return games.rules[0].extras & HOME != 0 and games.rules[0].travel_cost > 0.0
