"""Movement and distance on a grid: shortest paths. `open_field.py` is its counterpart."""

import numpy as np

from ..jit import lanes
from ..jit.compiler import inline, subroutine, unsigned
from ..jit.lanes import WIDTH, Lanes
from .arrays import HOME, WAIT, Games, Grid, Scratch, board_of
from .floods import steps_between
from .paths import UNREACHED, cell_at, nearer_cell, position_of

Place = tuple[float, float]
_AHEAD = 5  # cells


@inline
def is_clear(grid: Grid) -> bool:
    """Whether there are no walls, and so no tables."""
    return grid.paths.shape[1] == 0


@inline
def steps_to_block(games: Games, grid: Grid, g: int, block: int, x: float, y: float) -> Lanes:
    if is_clear(grid):
        dx = lanes.load(games.object_x, (board_of(games, g), block)) - x
        dy = lanes.load(games.object_y, (board_of(games, g), block)) - y
        return lanes.absolute(dx) + lanes.absolute(dy)
    return lanes.load(grid.paths, (games.game[g].table, cell_at(grid.stride, x, y), block))


@inline
def steps_to_object(games: Games, grid: Grid, g: int, obj: int, x: float, y: float) -> float:
    if is_clear(grid):
        board = board_of(games, g)
        return abs(games.object_x[board, obj] - x) + abs(games.object_y[board, obj] - y)
    return float(grid.paths[unsigned(games.game[g].table), cell_at(grid.stride, x, y), obj])


@inline
def walk_to_object(games: Games, grid: Grid, g: int, obj: int, start: Place, count: int) -> Place:
    """Where so many steps along the way lead."""
    if is_clear(grid):
        board = board_of(games, g)
        return _walk_clear(start, (games.object_x[board, obj], games.object_y[board, obj]), count)
    return _walk_down(grid.paths[games.game[g].table, :, obj], grid.stride, start, count)


@inline
def measure(games: Games, grid: Grid, g: int, seat: int) -> None:
    """Bring the player's distances to the objects up to date."""
    x, y = games.players[g, seat].x, games.players[g, seat].y
    for block in range(0, games.worth.shape[1], WIDTH):
        there = lanes.load(games.worth, (g, block)) > 0.0
        steps = lanes.where(there, steps_to_block(games, grid, g, block, x, y), np.inf)
        lanes.store(games.distances, (g, seat, block), steps, WIDTH)


@inline
def prefetch_way(games: Games, grid: Grid, g: int, seat: int) -> None:
    """A batch's tables outgrow the cache, and a walk would wait for them cell by cell."""
    player = games.players[g, seat]
    if grid.fixed_paths or is_clear(grid) or player.target < 0:
        return
    here, last = cell_at(grid.stride, player.x, player.y), grid.paths.shape[1] - 1
    across = 1 if player.goal_x > player.x else -1
    down = grid.stride if player.goal_y > player.y else -grid.stride
    for row in range(-1, _AHEAD):
        for column in range(-1, _AHEAD - max(row, 0)):
            cell = min(max(here + row * down + column * across, 0), last)
            lanes.prefetch(grid.paths, (games.game[g].table, cell, player.target))


@inline
def first_arrival(games: Games, g: int) -> float:
    """When a player first gets to its own target. No step is longer, so no look need go further."""
    soonest = np.inf
    for seat in range(games.players.shape[1]):
        target = games.players[g, seat].target
        if target >= 0:
            soonest = min(soonest, games.distances[g, seat, unsigned(target)])
    return soonest


@inline
def time_to_reach(
    games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, limit: float
) -> float:
    """Rule 5: follow the player, for up to `limit`, to the first objects that it would reach."""
    player = games.players[g, seat]
    reach = float(int(min(games.rules[0].reach, games.game[g].span)))
    _plot_course(games, grid, scratch, g, seat)
    limit = min(player.trip, limit)
    # Nothing can be reached sooner than the nearest object, so no cell before needs a look.
    x, y, elapsed = player.x, player.y, 0.0
    while True:
        nearest = lanes.full(np.inf)
        for block in range(0, games.worth.shape[1], WIDTH):
            there = lanes.load(games.worth, (g, block)) > 0.0
            steps = lanes.where(there, steps_to_block(games, grid, g, block, x, y), np.inf)
            when = lanes.where(steps <= reach, elapsed, np.inf)
            lanes.store(scratch.reached_at, (seat, block), when, WIDTH)
            nearest = lanes.minimum(nearest, steps)
        gap = lanes.least(nearest) - reach
        if gap <= 0:
            return elapsed
        elapsed += gap
        if elapsed > limit:
            return np.inf
        x, y = _walk(games, grid, scratch, g, seat, (x, y), int(gap))


@inline
def advance(games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, dt: float) -> None:
    """Rule 2: go one cell a time unit toward the goal, and stand there once it is reached."""
    player = games.players[g, seat]
    if player.trip <= dt:
        has_trip = player.trip > 0.0
        player.x += has_trip * (player.goal_x - player.x)
        player.y += has_trip * (player.goal_y - player.y)
    else:
        player.x, player.y = _walk(games, grid, scratch, g, seat, (player.x, player.y), int(dt))


@subroutine
def way_to_turn(
    games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, left: float
) -> float:
    """Rule 11: how much of the time that is `left` the player can spend before it turns home."""
    player = games.players[g, seat]
    _plot_course(games, grid, scratch, g, seat)
    place, elapsed = (player.x, player.y), 0.0
    while elapsed < player.trip:
        place = _walk(games, grid, scratch, g, seat, place, 1)
        if elapsed + 1.0 + steps_home(games, grid, scratch, g, seat, place) > left:
            return elapsed
        elapsed += 1.0
    return left - steps_home(games, grid, scratch, g, seat, place)


@inline
def steps_home(
    games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, place: Place
) -> float:
    player = games.players[g, seat]
    if is_clear(grid):
        return abs(player.home_x - place[0]) + abs(player.home_y - place[1])
    home = cell_at(grid.stride, player.home_x, player.home_y)
    here, flood = cell_at(grid.stride, place[0], place[1]), _flood_of(games, scratch, g, seat, True)
    return float(steps_between(grid, scratch, flood, games.game[g], home, here, np.inf))


@inline
def _plot_course(games: Games, grid: Grid, scratch: Scratch, g: int, seat: int) -> None:
    """Set the length of the player's trip. A point that no path leads to is no trip at all."""
    game, player = games.game[g], games.players[g, seat]
    goal = cell_at(grid.stride, player.goal_x, player.goal_y)
    apart = abs(player.goal_x - player.x) + abs(player.goal_y - player.y)
    if is_clear(grid) or apart <= 1.0:
        player.trip = apart * (not grid.walls[unsigned(game.map), goal])
    elif player.target >= 0:
        player.trip = games.distances[g, seat, player.target]
    elif grid.walls[game.map, goal]:
        player.trip = 0.0
    else:
        here = cell_at(grid.stride, player.x, player.y)
        flood = _flood_of(games, scratch, g, seat, player.target == WAIT)
        steps = steps_between(grid, scratch, flood, game, goal, here, np.inf)
        player.trip = steps if steps < UNREACHED else 0.0


@inline
def _walk(
    games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, start: Place, count: int
) -> Place:
    player = games.players[g, seat]
    if is_clear(grid) or player.trip == 1.0:
        return _walk_clear(start, (player.goal_x, player.goal_y), count)
    if player.target < 0:
        steps = scratch.flooded[_flood_of(games, scratch, g, seat, player.target == WAIT), 0]
        return _walk_down(steps, grid.stride, start, count)
    return walk_to_object(games, grid, g, player.target, start, count)


@inline
def _flood_of(games: Games, scratch: Scratch, g: int, seat: int, is_of_home: bool) -> int:
    player = g * games.players.shape[1] + seat
    flood = 2 * player + is_of_home if games.rules[0].extras & HOME else player
    return flood % (len(scratch.floods) - 1)


@subroutine
def _walk_down(steps: np.ndarray, stride: int, start: Place, count: int) -> Place:
    cell = cell_at(stride, start[0], start[1])
    for _ in range(count):
        cell = nearer_cell(steps, stride, cell)
    return position_of(stride, cell)


@inline
def _walk_clear(start: Place, goal: Place, count: int) -> Place:
    """With nothing in the way, rule 2's order takes all of -y, and then of +x, +y and -x."""
    dx, dy, left = goal[0] - start[0], goal[1] - start[1], float(count)
    up = min(max(-dy, 0.0), left)
    right = min(max(dx, 0.0), left - up)
    down = min(max(dy, 0.0), left - up - right)
    back = min(max(-dx, 0.0), left - up - right - down)
    return start[0] + right - back, start[1] + down - up
