"""Greedy and voronoi under the extra rules, where not every object is worth going for."""

import numpy as np

from tsc_env import WAIT, Batch, State
from tsc_env.kit import (
    HOME,
    SHARED_TIES,
    Games,
    Grid,
    beats,
    direct,
    inline,
    is_available,
    length,
    nearest,
    way_home,
)


def nearest_worthwhile(games: State | Batch, seats: np.ndarray, is_voronoi: bool) -> np.ndarray:
    """(games, players) targets, for the seats of the mask."""
    targets, distances = np.full(seats.shape, WAIT), np.empty((2, games.arrays.worth.shape[1]))
    _choose(games.arrays, games.grid, seats, is_voronoi, distances, targets)
    return targets


@direct
def _choose(
    games: Games,
    grid: Grid | None,
    seats: np.ndarray,
    is_voronoi: bool,
    distances: np.ndarray,
    targets: np.ndarray,
) -> None:
    worthwhile, mine = distances[0], distances[1]
    for g in range(len(seats)):
        for seat in range(seats.shape[1]):
            if not seats[g, seat]:
                continue
            for obj in range(len(mine)):
                worthwhile[obj] = mine[obj] = np.inf
                if _is_worthwhile(games, grid, g, seat, obj):
                    worthwhile[obj] = games.distances[g, seat, obj]
                    if not is_voronoi or _would_be_first(games, grid, g, seat, obj):
                        mine[obj] = worthwhile[obj]
            targets[g, seat] = nearest(mine, games.game[g].tolerance)
            # A race that is lost still costs nothing, unless there are no rivals or travel is paid.
            may_wait = games.rules[0].teams == 1 or games.rules[0].travel_cost > 0.0
            if targets[g, seat] == WAIT and not may_wait:
                targets[g, seat] = nearest(worthwhile, games.game[g].tolerance)


@inline
def _is_worthwhile(games: Games, grid: Grid | None, g: int, seat: int, obj: int) -> bool:
    """Whether the object is in time, and pays for the way that it adds."""
    if not is_available(games, grid, g, seat, obj):
        return False
    rules, player, added = games.rules[0], games.players[g, seat], games.distances[g, seat, obj]
    if rules.extras & HOME and rules.travel_cost > 0.0:
        dx, dy = player.home_x - player.x, player.home_y - player.y
        straight_home = length(dx, dy) if grid is None else abs(dx) + abs(dy)
        added += way_home(games, grid, g, seat, obj) - straight_home
    return games.worth[g, obj] > rules.travel_cost * added


@inline
def _would_be_first(games: Games, grid: Grid | None, g: int, seat: int, obj: int) -> bool:
    """Among those that can have the object. A tie that is shared with a rival counts as first."""
    rules, players = games.rules[0], games.players[g]
    own = games.distances[g, seat, obj] / rules.speeds[seat]
    instant = games.game[g].tolerance * rules.per_fastest
    for other in range(len(players)):
        if other != seat and is_available(games, grid, g, other, obj):
            is_shared = (
                rules.extras & SHARED_TIES != 0 and players[other].team != players[seat].team
            )
            theirs = games.distances[g, other, obj] / rules.speeds[other]
            if not beats(own, seat < other or is_shared, theirs, instant):
                return False
    return True
