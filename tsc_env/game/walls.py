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
    groups = scratch.point_paths[0]  # A union-find of the walls that touch, even at a corner.
    for cell in range(len(groups)):
        groups[cell] = 0  # the ring around the map

    wanted, wanted_before = card.walls_to_draw, -1
    while 0 < wanted != wanted_before:  # A cell that was passed over may be spare by now.
        wanted_before = wanted
        for index in range(cells):
            cell = order[index]
            if wanted == 0:
                break
            if walls[cell] or _closes_a_ring(walls, groups, grid.stride, cell):
                continue
            if card.draw_starts or not _is_start(games, grid, g, cell):
                _build(walls, groups, grid.stride, cell)
                wanted -= 1


@inline
def _closes_a_ring(walls: np.ndarray, groups: np.ndarray, stride: int, cell: int) -> bool:
    """Whether a wall here would cut a path: it does if it joins a group of walls to itself."""
    for way in range(4):
        group = _group_after(walls, groups, stride, cell, way)
        for other in range(way):
            if group >= 0 and group == _group_after(walls, groups, stride, cell, other):
                return True
    return False


@subroutine
def _group_after(walls: np.ndarray, groups: np.ndarray, stride: int, cell: int, way: int) -> int:
    """The group of the wall that ends a free stretch around the cell at this side, or -1."""
    ways = (-stride, 1, stride, -1)
    side, next_side = ways[way], ways[(way + 1) % 4]
    if not walls[cell + side]:
        for beyond in (cell + side + next_side, cell + next_side):
            if walls[beyond]:
                return _root(groups, beyond)
    return -1


@inline
def _build(walls: np.ndarray, groups: np.ndarray, stride: int, cell: int) -> None:
    walls[cell], groups[cell] = True, cell
    for middle in range(cell - stride, cell + stride + 1, stride):
        for neighbour in range(middle - 1, middle + 2):
            if walls[neighbour]:
                groups[_root(groups, cell)] = _root(groups, neighbour)


@inline
def _root(groups: np.ndarray, cell: int) -> int:
    while groups[cell] != cell:
        groups[cell] = groups[groups[cell]]
        cell = groups[cell]
    return cell


@inline
def _is_start(games: Games, grid: Grid, g: int, cell: int) -> bool:
    for seat in range(games.players.shape[1]):
        if cell == cell_at(grid.stride, games.players[g, seat].x, games.players[g, seat].y):
            return True
    return False
