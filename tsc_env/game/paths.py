"""Shortest paths on a grid of cells, numbered as `Grid` describes."""

import numpy as np

from ..jit.compiler import inline, kernel, subroutine

UNREACHED = -1
# Among equally short ways, a player takes the first of these: -y, +x, +y, -x.
COMPASS_X = (0, 1, 0, -1)
COMPASS_Y = (-1, 0, 1, 0)


def ringed(walls: np.ndarray, width: int, height: int) -> np.ndarray:
    """`walls[y, x]` as the cells of a map of this size, with walls wherever it does not cover."""
    cells = np.ones((height + 2, width + 2), np.bool_)
    cells[1 : walls.shape[0] + 1, 1 : walls.shape[1] + 1] = walls
    return cells.ravel()


def span_of(walls: np.ndarray, start: np.ndarray) -> float:
    """A bound on the longest path in the region of `start`, for `walls[y, x]`."""
    height, width = walls.shape
    cells = ringed(walls, width, height)
    steps, queue = np.empty((2, len(cells)), np.int32)
    x, y = start.astype(np.float64)
    return _span_of(cells, width + 2, width, height, x, y, steps, queue)


@inline
def cell_at(stride: int, x: float, y: float) -> int:
    return (int(y) + 1) * stride + int(x) + 1


@inline
def position_of(stride: int, cell: int) -> tuple[float, float]:
    return float(cell % stride - 1), float(cell // stride - 1)


@subroutine
def flood(walls: np.ndarray, stride: int, source: int, steps: np.ndarray, queue: np.ndarray) -> int:
    """Fill `steps` with each cell's distance from `source`.

    Returns how many cells were reached. `queue` then lists them, nearest first.
    """
    for cell in range(len(steps)):
        steps[cell] = UNREACHED
    steps[source], queue[0] = 0, source
    done, reached = 0, 1
    while done < reached:
        cell = queue[done]
        done += 1
        for neighbour in (cell - stride, cell + 1, cell + stride, cell - 1):
            if steps[neighbour] == UNREACHED and not walls[neighbour]:
                steps[neighbour] = steps[cell] + 1
                queue[reached] = neighbour
                reached += 1
    return reached


@inline
def nearer_cell(steps: np.ndarray, stride: int, cell: int) -> int:
    """Rule 2: the first neighbour that is nearer to where `steps` counts from."""
    for way in range(4):
        neighbour = cell + COMPASS_Y[way] * stride + COMPASS_X[way]
        if 0 <= steps[neighbour] < steps[cell]:
            return neighbour
    return cell


@subroutine
def bound_paths(
    walls: np.ndarray,
    stride: int,
    size: tuple[float, float],
    start: int,
    steps: np.ndarray,
    queue: np.ndarray,
) -> float:
    """The span: no path is longer than the way in to the region's middle cell and out again."""
    width, height = size
    middle, least = start, np.inf
    for index in range(flood(walls, stride, start, steps, queue)):
        x, y = position_of(stride, queue[index])
        offset = abs(x - width // 2) + abs(y - height // 2)
        if offset < least or (offset == least and queue[index] < middle):
            middle, least = int(queue[index]), offset
    farthest = queue[flood(walls, stride, middle, steps, queue) - 1]
    return max(2.0 * steps[farthest], width + height)


@kernel
def _span_of(
    walls: np.ndarray,
    stride: int,
    width: int,
    height: int,
    x: float,
    y: float,
    steps: np.ndarray,
    queue: np.ndarray,
) -> float:
    size = float(width), float(height)
    return bound_paths(walls, stride, size, cell_at(stride, x, y), steps, queue)
