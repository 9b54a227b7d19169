"""Greedy and voronoi under the extra rules, where not every object is worth going for."""

import numpy as np

from tsc_env import WAIT, Batch, State
from tsc_env.kit import (
    DEADLINE,
    SHARED_TIES,
    WIDTH,
    Games,
    Grid,
    beats,
    direct,
    in_time,
    inline,
    is_available,
    lanes,
    nearest,
)

from .detours import detour_to, pays, ways_to_go


def nearest_worthwhile(games: State | Batch, seats: np.ndarray, is_voronoi: bool) -> np.ndarray:
    """(games, players) targets, for the seats of the mask."""
    targets = np.full(seats.shape, WAIT)
    room = np.empty((seats.shape[1] + 1, games.arrays.worth.shape[1]))
    _choose(games.arrays, games.grid, ways_to_go(games), seats, is_voronoi, room, targets)
    return targets


@direct
def _choose(
    games: Games,
    grid: Grid | None,
    to_go: np.ndarray,
    seats: np.ndarray,
    is_voronoi: bool,
    room: np.ndarray,
    targets: np.ndarray,
) -> None:
    rules = games.rules[0]
    players = seats.shape[1]
    worthwhile = room[:players]
    mine = room[players]
    # Teammates who all went for one object would each pay for the way, and gain it only once.
    leaves_to_mates = not is_voronoi and rules.travel_cost > 0.0 and rules.teams < players
    # A race that is lost still costs nothing, unless there are no rivals or travel is paid.
    may_wait = rules.teams == 1 or rules.travel_cost > 0.0
    for g in range(len(seats)):
        for seat in range(players):
            if seats[g, seat] or leaves_to_mates:
                _measure_worthwhile(games, grid, g, seat, to_go[g, seat], worthwhile[seat])
        for seat in range(players):
            if not seats[g, seat]:
                continue
            tolerance = games.game[g].tolerance
            for obj in range(len(mine)):
                distance = worthwhile[seat, obj]
                is_mine = distance < np.inf
                if is_mine and is_voronoi:
                    is_mine = _would_be_first(games, grid, g, seat, obj)
                elif is_mine and leaves_to_mates:
                    is_mine = _is_first_of_team(games, worthwhile, g, seat, obj)
                mine[obj] = distance if is_mine else np.inf
            targets[g, seat] = nearest(mine, tolerance)
            if targets[g, seat] == WAIT and not may_wait:
                targets[g, seat] = nearest(worthwhile[seat], tolerance)


@inline
def _measure_worthwhile(
    games: Games, grid: Grid | None, g: int, seat: int, to_go: float, distances: np.ndarray
) -> None:
    """Write the distance of each object that is in time and pays for its detour, and else inf."""
    for block in range(0, len(distances), WIDTH):
        own = lanes.load(games.distances, (g, seat, block))
        if games.rules[0].extras & DEADLINE:
            is_in_time = in_time(games, grid, g, seat, block, games.rules[0].extras)
            own = lanes.where(is_in_time, own, np.inf)
        lanes.store(distances, (block,), own, WIDTH)
    cost = games.rules[0].travel_cost
    for obj in range(len(distances) if cost > 0.0 else 0):
        if distances[obj] < np.inf:
            added = detour_to(games, grid, g, seat, obj, to_go)
            if not pays(games.worth[g, obj], cost, added):
                distances[obj] = np.inf


@inline
def _is_first_of_team(games: Games, worthwhile: np.ndarray, g: int, seat: int, obj: int) -> bool:
    """Among the teammates for whom the object is worthwhile."""
    rules = games.rules[0]
    players = games.players[g]
    own = worthwhile[seat, obj] / rules.speeds[seat]
    instant = games.game[g].tolerance * rules.per_fastest
    for other in range(len(players)):
        if other != seat and players[other].team == players[seat].team:
            theirs = worthwhile[other, obj] / rules.speeds[other]
            if not beats(own, seat < other, theirs, instant):
                return False
    return True


@inline
def _would_be_first(games: Games, grid: Grid | None, g: int, seat: int, obj: int) -> bool:
    """Among those that can have the object. A tie that is shared with a rival counts as first."""
    rules = games.rules[0]
    players = games.players[g]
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
