"""Copies games out of a batch's arrays, with boards of their own."""

import numpy as np

from ..boards.instance import Instance, trusted_instance
from ..game.arrays import (
    DEADLINE,
    HOME,
    Games,
    Grid,
    allocate_scratch,
    copy_records,
    grid_with_room,
    with_states,
)
from ..game.path_tables import fill_all_paths


def copy_board(games: Games, grid: Grid | None, g: int) -> tuple[Instance, Games, Grid | None]:
    """The parts that are fixed for a game, which all of its states share."""
    game = games.game[g]
    row = slice(game["board"], game["board"] + 1)
    board = games._replace(
        rules=copy_records(games.rules),
        object_x=games.object_x[row].copy(),
        object_y=games.object_y[row].copy(),
        values=games.values[row].copy(),
        appear=games.appear[row].copy(),
    )
    arrays = on_board(board, games, g)
    if grid is not None:
        table = game["table"]
        map_row = game["map"]
        own = Grid(
            stride=grid.stride,
            walls=grid.walls[map_row : map_row + 1].copy(),
            paths=grid.paths[table : table + 1],
            fixed_paths=True,
            signs=grid.signs[table : table + 1],
        )
        if not grid.fixed_paths:
            own = own._replace(paths=own.paths.copy(), signs=own.signs.copy())
        grid = with_paths(arrays, own)
    return _instance_of(arrays, grid), arrays, grid


def on_board(board: Games, games: Games, g: int) -> Games:
    """A copy of `games[g]` on the fixed parts that `copy_board` gave."""
    row = slice(g, g + 1 or None)
    game = copy_records(games.game[row])
    players = copy_records(games.players[row])
    game["board"] = game["map"] = game["table"] = 0
    return with_states(board, game, players, games.worth[row].copy(), games.distances[row].copy())


def copy_games(games: Games) -> Games:
    return Games(*[copy_records(part) if part.dtype.names else part.copy() for part in games])


def without_paths(grid: Grid | None) -> Grid | None:
    """For a copy of games in play. Their own path tables are large, and are seldom needed."""
    if grid is None or grid.fixed_paths:
        return grid
    return grid_with_room(grid.stride, grid.walls.copy(), grid.paths[:0], fixed_paths=True)


def with_paths(games: Games, grid: Grid | None) -> Grid | None:
    """The grid with the tables of these games, if it lacks them."""
    if grid is None or len(grid.paths):
        return grid
    tables = games.game["table"].max(initial=0) + 1
    cells = grid.paths.shape[1]
    paths = np.empty((tables, cells, games.worth.shape[1]), grid.paths.dtype)
    grid = grid_with_room(grid.stride, grid.walls, paths, grid.fixed_paths)
    if paths.size:
        fill_all_paths(games, grid, allocate_scratch(games, grid))
    return grid


def blanked(games: Games) -> Games:
    """Objects yet to appear lie at (0, 0), worth nothing. Each game must have its own board."""
    hidden = games.appear >= games.game["next_arrival"][:, None]
    x, y, values = (
        np.where(hidden, 0.0, part) for part in (games.object_x, games.object_y, games.values)
    )
    return games._replace(object_x=x, object_y=y, values=values)


def _instance_of(games: Games, grid: Grid | None) -> Instance:
    game = games.game[0]
    players = games.players[0]
    count = int(game["objects"])
    width = float(game["width"])
    height = float(game["height"])
    walls = None
    extras = games.rules["extras"].item()
    if grid is not None:
        walls = grid.walls.reshape(-1, grid.stride)[1 : int(height) + 1, 1 : int(width) + 1].copy()
    return trusted_instance(
        objects=_points(games.object_x[0, :count], games.object_y[0, :count]),
        values=games.values[0, :count].copy(),
        starts=_points(players["start_x"], players["start_y"]),
        size=(width, height),
        walls=walls,
        appear=games.appear[0, :count].copy(),
        homes=_points(players["home_x"], players["home_y"]) if extras & HOME else None,
        deadline=float(game["deadline"]) if extras & DEADLINE else None,
    )


def _points(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """As np.column_stack, in a third of the time."""
    points = np.empty((len(x), 2))
    points[:, 0] = x
    points[:, 1] = y
    return points
