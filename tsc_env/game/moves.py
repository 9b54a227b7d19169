"""A move as users give it, and its checked form in a MOVE array."""

from typing import Any

import numpy as np

from ..checks import InputError, brief, is_whole
from .arrays import POINT, WAIT

Move = int | tuple[float, float]  # an object's index, WAIT, or a point (x, y)


def pack_move(move: Any, seat: int, objects: int, on_grid: bool) -> tuple[int, float, float]:
    """Check a move, and return it as the fields of a MOVE."""
    if type(move) is int or is_whole(move):
        if WAIT <= move < objects:
            return move, 0.0, 0.0
    elif (point := _as_point(move)) is not None:
        if on_grid and any(coordinate % 1 for coordinate in point):
            raise InputError(f"seat {seat} moves to {brief(move)}, which is not a cell of the grid")
        return POINT, *point
    an_object = f"an object from 0 to {objects - 1}, " if objects else ""
    raise InputError(
        f"seat {seat} gave the move {brief(move)}; "
        f"a move is {an_object}a finite point (x, y), or WAIT"
    )


def _as_point(move: Any) -> tuple[float, float] | None:
    try:
        point = np.asarray(move)
    except Exception:  # Such as from a tensor that holds gradients.
        return None
    if point.shape != (2,) or point.dtype.kind not in "iuf" or not np.isfinite(point).all():
        return None
    return float(point[0]), float(point[1])
