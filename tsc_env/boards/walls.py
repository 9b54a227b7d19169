"""Draws walls at random, so that every free cell stays reachable from every other."""

import numpy as np

from ..game.arrays import Games, Grid, Record, Scratch
from ..game.paths import cell_at
from ..game.randomness import shuffle
from ..jit import lanes
from ..jit.compiler import inline, subroutine, unsigned


@subroutine
def draw_walls(games: Games, grid: Grid, scratch: Scratch, recipe: Record, g: int) -> None:
    """Wall up cells in random order, but no given start or home, or cell that a path needs."""
    walls = grid.walls[games.game[g].map]
    order = scratch.work[1]
    cells = 0
    for y in range(int(recipe.height)):
        for x in range(int(recipe.width)):
            order[cells] = cell_at(grid.stride, x, y)
            walls[order[cells]] = False
            cells += 1
    shuffle(games.game[g], order, cells)
    groups = scratch.work[0]  # A union-find of the walls that touch, even at a corner.
    for cell in range(len(groups)):
        groups[cell] = 0  # the ring around the map

    wanted = recipe.walls_to_draw
    wanted_before = -1
    while 0 < wanted != wanted_before:  # A cell that was passed over may be spare by now.
        wanted_before = wanted
        for index in range(cells):
            cell = order[index]
            if wanted == 0:
                break
            if walls[cell] or _closes_a_ring(walls, groups, grid.stride, cell):
                continue
            if not _is_given(games, grid, recipe, g, cell):
                _build(walls, groups, grid.stride, cell)
                wanted -= 1


@inline
def _closes_a_ring(walls: np.ndarray, groups: np.ndarray, stride: int, cell: int) -> bool:
    """Whether a wall here would cut a path: it does if it joins a group of walls to itself."""
    north = _group_after(walls, groups, cell, -stride, 1)
    east = _group_after(walls, groups, cell, 1, stride)
    south = _group_after(walls, groups, cell, stride, -1)
    west = _group_after(walls, groups, cell, -1, -stride)
    return (
        (north >= 0) & ((north == east) | (north == south) | (north == west))
        | (east >= 0) & ((east == south) | (east == west))
        | (south >= 0) & (south == west)
    )


@inline
def _group_after(walls: np.ndarray, groups: np.ndarray, cell: int, side: int, onward: int) -> int:
    """The group of the wall that ends a free stretch around the cell at this side, or -1."""
    corner = unsigned(cell + side + onward)
    beside = unsigned(cell + onward)
    if (not walls[unsigned(cell + side)]) & (walls[corner] | walls[beside]):
        return _root(groups, corner if walls[corner] else beside)
    return -1


@inline
def _build(walls: np.ndarray, groups: np.ndarray, stride: int, cell: int) -> None:
    root = cell
    touching = 0
    for place in range(9):  # As bits, so that only the few that are walls cost a branch.
        touching |= int(walls[unsigned(_around(cell, stride, place))]) << place
    while touching:
        other = _root(groups, _around(cell, stride, lanes.lowest_bit(touching)))
        groups[unsigned(root)] = other
        root = other
        touching = touching & touching - 1
    walls[cell] = True
    groups[cell] = root


@inline
def _around(cell: int, stride: int, place: int) -> int:
    row = unsigned(place) // 3
    return cell + (row - 1) * stride + place - 3 * row - 1


@inline
def _root(groups: np.ndarray, cell: int) -> int:
    cell = unsigned(groups[unsigned(cell)])  # Most are a step from their root, if not on it.
    while groups[cell] != cell:
        groups[cell] = groups[unsigned(groups[cell])]
        cell = unsigned(groups[cell])
    return cell


@inline
def _is_given(games: Games, grid: Grid, recipe: Record, g: int, cell: int) -> bool:
    for seat in range(games.players.shape[1]):
        player = games.players[g, seat]
        if not recipe.draw_starts and cell == cell_at(grid.stride, player.x, player.y):
            return True
        if recipe.has_homes and cell == cell_at(grid.stride, player.home_x, player.home_y):
            return True
    return False
