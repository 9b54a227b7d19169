"""Fills a game's path table: each cell's distance from every object, side by side."""

import numpy as np

from ..jit import lanes
from ..jit.compiler import inline, kernel, subroutine
from ..jit.lanes import WIDTH
from .arrays import Games, Grid, Scratch, board_of
from .paths import cell_at, flood

# A sweep serves all the objects at once, but a path needs one more for each turn from up to down.
_MOST_SWEEPS, _MOST_SWEPT_CELLS = 24, 2**16


@kernel
def fill_all_paths(games: Games, grid: Grid, scratch: Scratch) -> None:
    for g in range(len(games.game)):
        fill_paths(games, grid, scratch, g)


@subroutine
def fill_paths(games: Games, grid: Grid, scratch: Scratch, g: int) -> None:
    game, board = games.game[g], board_of(games, g)
    walls, table = grid.walls[game.map], grid.paths[game.table]
    if not table.size:
        return
    far = np.iinfo(table.dtype).max - 1
    for entry in range(table.size):
        table.flat[entry] = far
    for obj in range(game.objects):
        x, y = games.object_x[board, obj], games.object_y[board, obj]
        table[cell_at(grid.stride, x, y), obj] = 0
    if len(walls) <= _MOST_SWEPT_CELLS and _sweep(walls, grid.stride, table, scratch):
        return
    for obj in range(game.objects):
        source = cell_at(grid.stride, games.object_x[board, obj], games.object_y[board, obj])
        flood(walls, grid.stride, source, scratch.work[0], scratch.work[1])
        for cell in range(len(walls)):
            table[cell, obj] = min(scratch.work[0, cell], far)


@inline
def _sweep(walls: np.ndarray, stride: int, table: np.ndarray, scratch: Scratch) -> bool:
    """Go down the rows and up them, each way along each. Returns whether the table settled."""
    rows, changed_in = len(walls) // stride, scratch.work[1]  # the last sweep that changed each row
    for row in range(rows):
        changed_in[row] = 0
    for sweep in range(_MOST_SWEEPS):
        is_settled, back = sweep > 0, 1 if sweep % 2 else -1
        for turn in range(1, rows - 1):
            row = rows - 1 - turn if sweep % 2 else turn
            if changed_in[row + back] < sweep - 1:  # The row behind has nothing new to offer.
                continue
            if _relax(table, walls, stride, row, 1, back) or not sweep:
                changed_in[row], is_settled = sweep, False
                _relax(table, walls, stride, row, -1, 0)
        if is_settled:
            return True
    return False


@inline
def _relax(table: np.ndarray, walls: np.ndarray, stride: int, row: int, way: int, back: int) -> int:
    """Go one way along a row, with what the row `back` from it has to offer."""
    first, changed = row * stride + (1 if way > 0 else stride - 2), 0
    for block in range(0, table.shape[1], 2 * WIDTH):
        changed |= lanes.relax(table, walls, (first, stride - 2, way, back * stride, block))
    return changed
