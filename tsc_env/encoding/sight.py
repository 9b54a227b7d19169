"""Blanks what lies beyond a learner's `sight`. With no such limit, none of it is compiled."""

import numpy as np

from ..game.arrays import Games, Grid, Scratch
from ..game.floods import steps_between
from ..game.grid import is_clear
from ..game.open_field import length
from ..game.paths import cell_at
from ..jit.compiler import inline, unsigned
from .layout import OBJECT_FEATURES, Learners, count_features, seat_after


@inline
def sees(games: Games, sight: float | None, g: int, seat: int, obj: int) -> bool:
    """Whether an object that is there is within sight."""
    if sight is None:
        return True
    return games.distances[g, seat, obj] <= range_of(games, sight, g)


@inline
def hide_players(
    games: Games,
    grid: Grid | None,
    scratch: Scratch,
    learners: Learners,
    sight: float | None,
    table: np.ndarray,
    g: int,
    seat: int,
) -> int:
    """Returns a bit for each seat that it hid."""
    if sight is None:
        return 0
    hidden, players = 0, games.players.shape[1]
    for turn in range(1, players):
        other = seat_after(games, seat, turn)
        if is_hidden(games, grid, scratch, sight, g, seat, other):
            hidden |= 1 << other
            for feature in range(count_features(learners.extras)[1]):
                table[feature * players + turn] = 0.0
    return hidden


@inline
def range_of(games: Games, sight: float, g: int) -> float:
    """The distance of the farthest that is seen."""
    return sight + games.game[g].tolerance


@inline
def hide_objects(
    games: Games,
    learners: Learners,
    sight: float | None,
    entries: np.ndarray,
    table: np.ndarray,
    g: int,
    row: int,
) -> None:
    """Count only the value that is seen, and blank the extra rules' features of the rest."""
    if sight is None:
        return
    seat, listed, value = unsigned(learners.seats[g, row]), learners.listed, 0.0
    for obj in range(games.worth.shape[1]):
        value += games.worth[g, obj] * sees(games, sight, g, seat, obj)
    entries[1] = value * games.game[g].per_total_value
    for feature in range(OBJECT_FEATURES, count_features(learners.extras)[2]):
        for place in range(listed):
            if not sees(games, sight, g, seat, object_at(learners.listing, g, row, place)):
                table[feature * listed + place] = 0.0


@inline
def object_at(listing: np.ndarray | None, g: int, row: int, place: int) -> int:
    if listing is None:
        return place
    return listing[g, row, place]


@inline
def hide_from_mask(
    games: Games, learners: Learners, sight: float | None, masks: np.ndarray, g: int, row: int
) -> None:
    if sight is None:
        return
    for place in range(learners.listed):
        obj = object_at(learners.listing, g, row, place)
        masks[g, row, place] *= sees(games, sight, g, learners.seats[g, row], obj)


@inline
def is_hidden(
    games: Games, grid: Grid | None, scratch: Scratch, sight: float, g: int, seat: int, other: int
) -> bool:
    limit = range_of(games, sight, g)
    return _apart(games, grid, scratch, g, seat, other, limit) > limit


@inline
def _apart(
    games: Games, grid: Grid | None, scratch: Scratch, g: int, seat: int, other: int, limit: float
) -> float:
    """Two players' distance, or anything over `limit` if it is."""
    me, it = games.players[g, seat], games.players[g, other]
    if grid is None:
        return length(it.x - me.x, it.y - me.y)
    straight = abs(it.x - me.x) + abs(it.y - me.y)
    if is_clear(grid) or straight > limit:
        return straight
    here, there = cell_at(grid.stride, me.x, me.y), cell_at(grid.stride, it.x, it.y)
    last = len(scratch.floods) - 1
    return float(steps_between(grid, scratch, last, games.game[g], here, there, limit))
