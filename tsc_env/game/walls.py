"""Draws walls at random, so that every free cell stays reachable from every other."""

import numpy as np

from ..jit.compiler import inline, subroutine
from .arrays import Games, Grid, Record, Scratch
from .paths import cell_at
from .randomness import shuffle


@subroutine
def draw_walls(games: Games, grid: Grid, scratch: Scratch, card: Record, g: int) -> None:
    """Wall up cells in random order, passing over given starts and cells that a path needs."""
    walls, order, cells = grid.walls[games.game[g].map], scratch.queue, 0
    for y in range(int(card.height)):
        for x in range(int(card.width)):
            order[cells] = cell_at(grid.stride, x, y)
            walls[order[cells]] = False
            cells += 1
    shuffle(games.game[g], order, cells)

    wanted, wanted_before = card.walls_to_draw, -1
    while 0 < wanted != wanted_before:  # A cell that was passed over may be spare by now.
        wanted_before = wanted
        for index in range(cells):
            cell = order[index]
            if wanted == 0:
                break
            if walls[cell] or not _has_way_around(walls, grid.stride, cell):
                continue
            if card.draw_starts or not _is_start(games, grid, g, cell):
                walls[cell] = True
                wanted -= 1


@inline
def _has_way_around(walls: np.ndarray, stride: int, cell: int) -> bool:
    """Whether the cell's free neighbours are joined within the ring of eight around it."""
    ways = (-stride, 1, stride, -1)
    groups = 0
    for way in range(4):
        side, next_side = ways[way], ways[(way + 1) % 4]
        if not walls[cell + side] and (walls[cell + side + next_side] or walls[cell + next_side]):
            groups += 1
    return groups <= 1


@inline
def _is_start(games: Games, grid: Grid, g: int, cell: int) -> bool:
    for seat in range(games.players.shape[1]):
        if cell == cell_at(grid.stride, games.players[g, seat].x, games.players[g, seat].y):
            return True
    return False
