"""Writes what a learner sees. docs/environments.md lists every entry."""

import numpy as np

from ..game.arrays import Games, Grid
from ..game.nearest import list_nearest
from ..game.paths import cell_at
from ..jit import lanes
from ..jit.compiler import inline, unsigned
from ..jit.lanes import WIDTH, Lanes
from .layout import (
    HEADER_FEATURES,
    OBJECT_FEATURES,
    PLAYER_FEATURES,
    WINDOW_RADIUS,
    WINDOW_SIDE,
    Learners,
)


@inline
def observe(
    games: Games, grid: Grid | None, learners: Learners, out: np.ndarray, g: int, row: int
) -> None:
    """Fill `out[g, row]`."""
    seat, listed = unsigned(learners.seats[g, row]), learners.listed
    entries = out[g, row]
    objects_at = HEADER_FEATURES + PLAYER_FEATURES * games.players.shape[1]
    _write_header(games, entries, g)
    _write_players(games, entries, g, seat)
    _write_objects(games, learners.listing, entries[objects_at:], g, row, seat, listed)
    if grid is not None:
        _write_window(games, grid, entries[objects_at + OBJECT_FEATURES * listed :], g, seat)


@inline
def _write_header(games: Games, entries: np.ndarray, g: int) -> None:
    game = games.game[g]
    entries[0] = min(game.steps / games.rules[0].max_cycles, 1.0)
    entries[1] = game.value_on_field * game.per_total_value
    entries[2] = entries[3] = 0.0
    if game.to_come > 0:
        entries[2] = game.to_come / game.objects
        entries[3] = min((game.next_arrival - game.time) * game.per_span, 1.0)


@inline
def _write_players(games: Games, entries: np.ndarray, g: int, seat: int) -> None:
    """Self first, then the following seats, round the table."""
    me, count = games.players[g, seat], games.players.shape[1]
    per_span, per_total = games.game[g].per_span, games.game[g].per_total_value
    for turn in range(count):
        other_seat, place = _seat_after(games, seat, turn), HEADER_FEATURES + turn
        other = games.players[g, other_seat]
        entries[place] = (other.x - me.x if turn else me.x) * per_span
        entries[place + count] = (other.y - me.y if turn else me.y) * per_span
        entries[place + 2 * count] = other.score * per_total
        entries[place + 3 * count] = other.team == me.team
        entries[place + 4 * count] = other_seat < seat


@inline
def _seat_after(games: Games, seat: int, turns: int) -> int:
    players = games.players.shape[1]
    return unsigned(seat + turns if seat + turns < players else seat + turns - players)


@inline
def _write_objects(
    games: Games,
    listing: np.ndarray | None,
    entries: np.ndarray,
    g: int,
    row: int,
    seat: int,
    listed: int,
) -> None:
    if listing is None:
        _write_all(games, entries, g, seat, listed)
    else:
        _write_nearest(games, listing[g, row], entries, g, seat, listed)


@inline
def _write_all(games: Games, entries: np.ndarray, g: int, seat: int, listed: int) -> None:
    scales = _scales(games, g, seat)
    for block in range(0, listed, WIDTH):
        theirs = lanes.full(np.inf)
        for turn in range(1, games.players.shape[1]):
            other = _seat_after(games, seat, turn)
            theirs = lanes.minimum(theirs, lanes.load(games.distances, (g, other, block)))
        x, y = lanes.load(games.object_x, (g, block)), lanes.load(games.object_y, (g, block))
        worth, mine = (
            lanes.load(games.worth, (g, block)),
            lanes.load(games.distances, (g, seat, block)),
        )
        _write_block(entries, block, listed, listed, scales, (x, y, worth, mine, theirs))


@inline
def _write_nearest(
    games: Games, listing: np.ndarray, entries: np.ndarray, g: int, seat: int, listed: int
) -> None:
    found = list_nearest(games.distances[g, seat], games.game[g].tolerance, listing, listed)
    for entry in range(OBJECT_FEATURES * listed):
        entries[entry] = 0.0
    scales = _scales(games, g, seat)
    for block in range(0, found, WIDTH):
        theirs = lanes.full(np.inf)
        for turn in range(1, games.players.shape[1]):
            distances = games.distances[g, _seat_after(games, seat, turn)]
            theirs = lanes.minimum(theirs, lanes.gather(distances, listing, block))
        x = lanes.gather(games.object_x[g], listing, block)
        y = lanes.gather(games.object_y[g], listing, block)
        worth = lanes.gather(games.worth[g], listing, block)
        mine = lanes.gather(games.distances[g, seat], listing, block)
        _write_block(entries, block, found, listed, scales, (x, y, worth, mine, theirs))


@inline
def _scales(games: Games, g: int, seat: int) -> tuple[float, float, float, float]:
    game, me = games.game[g], games.players[g, seat]
    return me.x, me.y, game.per_span, game.per_largest_value


@inline
def _write_block(
    entries: np.ndarray,
    block: int,
    end: int,
    listed: int,
    scales: tuple[float, float, float, float],
    objects: tuple[Lanes, Lanes, Lanes, Lanes, Lanes],
) -> None:
    """Write the rows from `block` up to `end`, at most a lane's width of them."""
    my_x, my_y, per_span, per_value = scales
    x, y, worth, mine, theirs = objects
    there, count = worth > 0.0, end - block
    theirs = lanes.minimum(theirs * per_span, 1.0)  # With no other player it is inf.
    lanes.store(entries, (block,), lanes.where(there, (x - my_x) * per_span, 0.0), count)
    lanes.store(entries, (block + listed,), lanes.where(there, (y - my_y) * per_span, 0.0), count)
    lanes.store(entries, (block + 2 * listed,), worth * per_value, count)
    lanes.store(entries, (block + 3 * listed,), lanes.where(there, 1.0, 0.0), count)
    lanes.store(entries, (block + 4 * listed,), lanes.where(there, mine * per_span, 0.0), count)
    lanes.store(entries, (block + 5 * listed,), lanes.where(there, theirs, 0.0), count)


@inline
def _write_window(games: Games, grid: Grid, entries: np.ndarray, g: int, seat: int) -> None:
    game, me = games.game[g], games.players[g, seat]
    for down in range(WINDOW_SIDE):
        for across in range(WINDOW_SIDE):
            x, y = me.x + across - WINDOW_RADIUS, me.y + down - WINDOW_RADIUS
            on_map = 0 <= x < game.width and 0 <= y < game.height
            is_wall = not on_map or grid.walls[game.map, cell_at(grid.stride, x, y)]
            entries[down * WINDOW_SIDE + across] = is_wall
