"""Movement and distance on a grid: shortest paths. `open_field.py` is its counterpart."""

import numpy as np

from ..jit.compiler import inline
from .arrays import POINT, Games, Grid, Scratch
from .paths import cell_at, flood, nearer_cell, position_of


@inline
def chart(games: Games, grid: Grid, scratch: Scratch, g: int) -> None:
    """Fill the game's path table: every cell's distance from each object."""
    game = games.game[g]
    for obj in range(game.objects):
        cell = cell_at(grid.stride, games.object_x[g, obj], games.object_y[g, obj])
        flood(grid.walls[game.map], grid.stride, cell, grid.paths[game.table, obj], scratch.queue)


@inline
def measure(games: Games, grid: Grid, g: int, seat: int) -> None:
    """Bring the player's distances to the objects up to date."""
    cell = cell_at(grid.stride, games.players[g, seat].x, games.players[g, seat].y)
    for obj in range(games.worth.shape[1]):
        there = games.worth[g, obj] > 0.0
        steps = grid.paths[games.game[g].table, obj, cell] if there else np.inf
        games.distances[g, seat, obj] = steps


@inline
def foresee(games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, limit: float) -> float:
    """Rule 5: follow the player, for up to `limit`, to the first objects that it would reach."""
    game, player = games.game[g], games.players[g, seat]
    reach = int(min(games.rules[0].reach, game.span))
    _plot_course(games, grid, scratch, g, seat)
    cell, elapsed = cell_at(grid.stride, player.x, player.y), 0.0
    while True:
        gap = np.inf
        for obj in range(games.worth.shape[1]):
            there = games.worth[g, obj] > 0.0
            to_go = grid.paths[game.table, obj, cell] - reach if there else np.inf
            scratch.reached_at[seat, obj] = elapsed if to_go <= 0 else np.inf
            gap = min(gap, to_go)
        if gap <= 0:
            return elapsed
        # Nothing can be reached sooner than the nearest object, so no cell before needs a look.
        elapsed += gap
        if elapsed > min(player.trip, limit):
            return np.inf
        cell = _walk(games, grid, scratch, g, seat, cell, int(gap))


@inline
def advance(games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, dt: float) -> None:
    """Rule 2: go one cell a time unit toward the goal, and stand there once it is reached."""
    player = games.players[g, seat]
    cell = cell_at(grid.stride, player.x, player.y)
    cell = _walk(games, grid, scratch, g, seat, cell, int(min(dt, player.trip)))
    player.x, player.y = position_of(grid.stride, cell)


@inline
def _plot_course(games: Games, grid: Grid, scratch: Scratch, g: int, seat: int) -> None:
    """Set the length of the player's trip. A point that no path leads to is no trip at all."""
    player, walls = games.players[g, seat], grid.walls[games.game[g].map]
    goal = cell_at(grid.stride, player.goal_x, player.goal_y)
    apart = abs(player.goal_x - player.x) + abs(player.goal_y - player.y)
    if walls[goal]:
        player.trip = 0.0
    elif apart <= 1.0:  # Every compass move is this case, and needs no search.
        player.trip = apart
    elif player.target == POINT:
        flood(walls, grid.stride, goal, scratch.point_paths[seat], scratch.queue)
        player.trip = max(scratch.point_paths[seat, cell_at(grid.stride, player.x, player.y)], 0)
    else:
        player.trip = games.distances[g, seat, player.target]


@inline
def _walk(
    games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, cell: int, count: int
) -> int:
    player = games.players[g, seat]
    if count == 0:
        return cell
    if player.trip == 1.0:
        return cell_at(grid.stride, player.goal_x, player.goal_y)
    table, is_point = games.game[g].table, player.target == POINT
    steps = scratch.point_paths[seat] if is_point else grid.paths[table, player.target]
    for _ in range(count):
        cell = nearer_cell(steps, grid.stride, cell)
    return cell
