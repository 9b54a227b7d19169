"""Movement and distance on a grid: shortest paths. `open_field.py` is its counterpart."""

import numpy as np

from ..jit import lanes
from ..jit.compiler import inline, subroutine, unsigned
from ..jit.lanes import WIDTH, Lanes
from .arrays import HOME, STEPS, WAIT, Games, Grid, Scratch, board_of
from .floods import steps_between
from .paths import UNREACHED, cell_at, nearer_cell, position_of
from .signs import count_steps, follow_move, parity_at, way_toward

Place = tuple[float, float]


@inline
def is_clear(grid: Grid) -> bool:
    """Whether there are no walls, and so no tables."""
    return grid.paths.shape[1] == 0


@inline
def steps_to_block(games: Games, grid: Grid, g: int, block: int, x: float, y: float) -> Lanes:
    """The distances from (x, y) to a block of objects. Among walls it needs the path tables."""
    if is_clear(grid):
        dx = lanes.load(games.object_x, (board_of(games, g), block)) - x
        dy = lanes.load(games.object_y, (board_of(games, g), block)) - y
        return lanes.absolute(dx) + lanes.absolute(dy)
    return lanes.load(grid.paths, (games.game[g].table, cell_at(grid.stride, x, y), block))


@inline
def steps_to_object(games: Games, grid: Grid, g: int, obj: int, x: float, y: float) -> float:
    """The distance from (x, y) to an object. Among walls it needs the path tables."""
    if is_clear(grid):
        board = board_of(games, g)
        return abs(games.object_x[board, obj] - x) + abs(games.object_y[board, obj] - y)
    return float(grid.paths[unsigned(games.game[g].table), cell_at(grid.stride, x, y), obj])


@inline
def walk_to_object(games: Games, grid: Grid, g: int, obj: int, start: Place, count: int) -> Place:
    """The place that `count` steps lead to, on the way from `start` to an object."""
    if is_clear(grid):
        board = board_of(games, g)
        return _walk_clear(start, (games.object_x[board, obj], games.object_y[board, obj]), count)
    x, y = start
    cell = cell_at(grid.stride, x, y)
    parity = parity_at(x, y)
    for step in range(count):
        offset = way_toward(grid, games, g, obj, cell, (parity + step) & 1)
        if offset == 0:
            break
        cell = unsigned(cell + offset)
    return position_of(grid.stride, cell)


@inline
def measure(games: Games, grid: Grid, g: int, seat: int) -> None:
    """Bring the player's distances to the objects up to date."""
    if _can_look_up(grid):
        _look_up_distances(games, grid, g, seat)
    else:
        _count_new_distances(games, grid, g, seat)


@inline
def _look_up_distances(games: Games, grid: Grid, g: int, seat: int) -> None:
    x = games.players[g, seat].x
    y = games.players[g, seat].y
    for block in range(0, games.worth.shape[1], WIDTH):
        there = lanes.load(games.worth, (g, block)) > 0.0
        steps = steps_to_block(games, grid, g, block, x, y)
        lanes.store(games.distances, (g, seat, block), lanes.where(there, steps, np.inf), WIDTH)


@inline
def _count_new_distances(games: Games, grid: Grid, g: int, seat: int) -> None:
    """The player's moves have kept them right, but for the objects that have just come or gone."""
    x = games.players[g, seat].x
    y = games.players[g, seat].y
    for block in range(0, games.worth.shape[1], WIDTH):
        there = lanes.load(games.worth, (g, block)) > 0.0
        steps = lanes.load(games.distances, (g, seat, block))
        lanes.store(games.distances, (g, seat, block), lanes.where(there, steps, np.inf), WIDTH)
        new_ones = lanes.bits(there & ~(steps < np.inf))
        while new_ones:
            obj = block + lanes.lowest_bit(new_ones)
            games.distances[g, seat, obj] = count_steps(grid, games, g, obj, x, y)
            new_ones &= new_ones - 1  # Clear the lowest bit.


@inline
def move_all(games: Games, grid: Grid, scratch: Scratch, g: int, limit: float) -> float:
    """Rules 2 and 5: all go toward their goals, until one has an object in reach or `limit` is up.

    Returns when the object was reached, or inf. `scratch.reached_at` then says who reached what.
    """
    reach = float(int(min(games.rules[0].reach, games.game[g].span)))
    longest_trip = 0.0
    for seat in range(games.players.shape[1]):
        _plot_course(games, grid, scratch, g, seat)
        longest_trip = max(longest_trip, games.players[g, seat].trip)
    most_steps = int(min(longest_trip, limit))
    if _can_look_up(grid):
        steps = _move_by_leaps(games, grid, scratch, g, reach, most_steps)
    else:
        steps = _move_cell_by_cell(games, grid, scratch, g, reach, most_steps)
    any_reached = 0
    for seat in range(games.players.shape[1]):
        for block in range(0, games.worth.shape[1], WIDTH):
            is_reached = lanes.load(games.distances, (g, seat, block)) <= reach
            when = lanes.where(is_reached, float(steps), np.inf)
            lanes.store(scratch.reached_at, (seat, block), when, WIDTH)
            any_reached |= lanes.bits(is_reached)
    return float(steps) if any_reached else np.inf


@subroutine
def way_to_turn(
    games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, left: float
) -> float:
    """Rule 11: how much of the time that is `left` the player can spend before it turns home."""
    player = games.players[g, seat]
    _plot_course(games, grid, scratch, g, seat)
    place = (player.x, player.y)
    elapsed = 0.0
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
    """The distance from `place` to the player's home."""
    player = games.players[g, seat]
    x, y = place
    if is_clear(grid):
        return abs(player.home_x - x) + abs(player.home_y - y)
    home = cell_at(grid.stride, player.home_x, player.home_y)
    here = cell_at(grid.stride, x, y)
    flood = _flood_of(games, scratch, g, seat, True)
    return float(steps_between(grid, scratch, flood, games.game[g], home, here, np.inf))


@inline
def _plot_course(games: Games, grid: Grid, scratch: Scratch, g: int, seat: int) -> None:
    """Set the length of the player's trip. A point that no path leads to is no trip at all."""
    game = games.game[g]
    player = games.players[g, seat]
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
def _can_look_up(grid: Grid) -> bool:
    """Whether a formula or a table gives the distances from any cell."""
    return is_clear(grid) or len(grid.paths) > 0


@inline
def _move_by_leaps(
    games: Games, grid: Grid, scratch: Scratch, g: int, reach: float, most_steps: int
) -> int:
    """Returns the steps gone. Nothing is reached sooner than the nearest object, so it leaps."""
    steps = 0
    while True:
        leap = int(min(_least_distance(games, g) - reach, most_steps - steps))
        if leap <= 0:
            return steps
        for seat in range(games.players.shape[1]):
            player = games.players[g, seat]
            if steps < player.trip:
                start = player.x, player.y
                count = min(leap, int(player.trip) - steps)
                player.x, player.y = _walk(games, grid, scratch, g, seat, start, count)
                _look_up_distances(games, grid, g, seat)
        steps += leap


@inline
def _move_cell_by_cell(
    games: Games, grid: Grid, scratch: Scratch, g: int, reach: float, most_steps: int
) -> int:
    """Returns the steps gone. The players go a cell in turn, so that their work overlaps."""
    seats = games.players.shape[1]
    cells = scratch.cells
    for seat in range(seats):
        cells[seat] = cell_at(grid.stride, games.players[g, seat].x, games.players[g, seat].y)
    steps = 0
    while steps < most_steps and not _is_any_within(games, g, reach):
        for seat in range(seats):
            player = games.players[g, seat]
            if steps < player.trip:
                cell = unsigned(cells[seat])
                parity = (parity_at(player.x, player.y) + steps) & 1  # x and y are still the start.
                beside = _next_cell(games, grid, scratch, g, seat, cell, parity)
                follow_move(grid, games, g, cell, parity, beside, games.distances[g, seat])
                cells[seat] = beside
        steps += 1
    for seat in range(seats):
        games.players[g, seat].x, games.players[g, seat].y = position_of(grid.stride, cells[seat])
    return steps


@inline
def _walk(
    games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, start: Place, count: int
) -> Place:
    """The place that `count` steps from `start` lead to. The player's course must be that long."""
    player = games.players[g, seat]
    if is_clear(grid):
        return _walk_clear(start, (player.goal_x, player.goal_y), count)
    x, y = start
    cell = cell_at(grid.stride, x, y)
    for step in range(count):
        cell = _next_cell(games, grid, scratch, g, seat, cell, (parity_at(x, y) + step) & 1)
    return position_of(grid.stride, cell)


@inline
def _next_cell(
    games: Games, grid: Grid, scratch: Scratch, g: int, seat: int, cell: int, parity: int
) -> int:
    """The cell after `cell` on the player's course among walls.

    To an object it follows the signs. To a point or home it follows `_plot_course`'s flood.
    """
    player = games.players[g, seat]
    if player.target >= 0:
        return unsigned(cell + way_toward(grid, games, g, player.target, cell, parity))
    if player.trip == 1.0:
        return cell_at(grid.stride, player.goal_x, player.goal_y)
    flood = _flood_of(games, scratch, g, seat, player.target == WAIT)
    return nearer_cell(scratch.flooded[flood, STEPS], grid.stride, cell)


@inline
def _is_any_within(games: Games, g: int, reach: float) -> bool:
    return lanes.bits(_least_in_each_lane(games, g) <= reach) != 0


@inline
def _least_distance(games: Games, g: int) -> float:
    return lanes.least(_least_in_each_lane(games, g))


@inline
def _least_in_each_lane(games: Games, g: int) -> Lanes:
    """The least distance from any player to any object that falls in each lane."""
    least = lanes.full(np.inf)
    for seat in range(games.players.shape[1]):
        for block in range(0, games.worth.shape[1], WIDTH):
            least = lanes.minimum(least, lanes.load(games.distances, (g, seat, block)))
    return least


@inline
def _flood_of(games: Games, scratch: Scratch, g: int, seat: int, is_of_home: bool) -> int:
    """The index of the player's flood from its home or its goal. The last flood is nobody's."""
    player = g * games.players.shape[1] + seat
    flood = (2 * player + is_of_home) if games.rules[0].extras & HOME else player
    return flood % (len(scratch.floods) - 1)


@inline
def _walk_clear(start: Place, goal: Place, count: int) -> Place:
    """The place that `count` steps toward `goal` lead to, with nothing in the way.

    Rule 2's order then takes all of -y, and after it all of +x, +y and -x.
    """
    x, y = start
    goal_x, goal_y = goal
    dx = goal_x - x
    dy = goal_y - y
    left = float(count)
    up = min(max(-dy, 0.0), left)
    right = min(max(dx, 0.0), left - up)
    down = min(max(dy, 0.0), left - up - right)
    back = min(max(-dx, 0.0), left - up - right - down)
    return x + right - back, y + down - up
