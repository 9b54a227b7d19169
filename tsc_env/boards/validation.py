"""Checks of a board's parts. Each returns a read-only copy, or says which entry is wrong."""

from typing import Any

import numpy as np

from ..guards.checks import InputError, brief, is_list, real_number
from ..guards.limits import MAX_MAGNITUDE, MAX_MAP_SIDE, MAX_OBJECTS, MAX_PLAYERS, MIN_MAGNITUDE

Size = tuple[float, float]


def frozen(array: np.ndarray) -> np.ndarray:
    array.setflags(write=False)
    return array


def check_objects(objects: Any) -> np.ndarray:
    return _check_points("object", objects, MAX_OBJECTS)


def check_starts(starts: Any) -> np.ndarray:
    starts = _check_points("start", starts, MAX_PLAYERS)
    if not len(starts):
        raise InputError("starts is empty; a board needs at least one player")
    return starts


def check_homes(homes: Any, players: int | None) -> np.ndarray:
    """One point for all, or one for each of `players`, if their number is known."""
    points = _check_points("home", np.atleast_2d(_numbers("homes", homes)), MAX_PLAYERS)
    if not len(points) or (players is not None and len(points) not in (1, players)):
        raise InputError(f"give one home, or one for each seat; got {len(points)} homes")
    return frozen(points.repeat(players, axis=0)) if players and len(points) == 1 else points


def check_deadline(name: str, deadline: Any) -> float:
    return real_number(name, deadline, MIN_MAGNITUDE, MAX_MAGNITUDE)


def check_values(values: Any, count: int) -> np.ndarray:
    return _check_amounts("values", values, count, MIN_MAGNITUDE, "above 0")


def check_appear(appear: Any, count: int) -> np.ndarray:
    return _check_amounts("appear", appear, count, 0.0, "0 or more")


def check_size(size: Any) -> Size:
    sides = _numbers("size", size)
    if sides.shape not in ((), (2,)) or not ((sides > 0) & (sides <= MAX_MAGNITUDE)).all():
        raise InputError(
            f"size must be a number or (width, height), above 0 and at most {MAX_MAGNITUDE:g}; "
            f"got {brief(size)}"
        )
    if sides.max() < MIN_MAGNITUDE:
        raise InputError(f"size must be at least {MIN_MAGNITUDE:g}; got {brief(size)}")
    width, height = np.broadcast_to(sides, 2).tolist()
    return width, height


def check_grid_size(size: Size) -> tuple[int, int]:
    if any(side % 1 or side > MAX_MAP_SIDE for side in size):
        raise InputError(
            f"a grid's size must be whole and at most {MAX_MAP_SIDE}×{MAX_MAP_SIDE}; "
            f"got {size[0]:g}×{size[1]:g}"
        )
    return int(size[0]), int(size[1])


def check_walls(walls: Any) -> np.ndarray:
    is_text = is_list(walls) and len(walls) and all(isinstance(row, str) for row in walls)
    cells = _walls_from_text(walls) if is_text else _numbers("walls", walls)
    if cells.ndim != 2 or not cells.size or not ((cells == 0) | (cells == 1)).all():
        raise InputError("walls must be rows of true and false (or 1 and 0), indexed [y, x]")
    check_grid_size((cells.shape[1], cells.shape[0]))
    return frozen(cells.astype(np.bool_))


def enclosing_size(*groups: np.ndarray | None) -> Size:
    """The smallest field from the origin that holds these points, and has an area."""
    width, height = np.vstack([[0, 0], *(g for g in groups if g is not None)]).max(axis=0)
    fallback = max(width, height) or 1.0
    return check_size((width or fallback, height or fallback))


def check_placement(
    size: Size,
    walls: np.ndarray | None,
    objects: np.ndarray | None,
    starts: np.ndarray | None,
    appear: np.ndarray | None,
    homes: np.ndarray | None = None,
) -> None:
    """Everything lies on the field; on a grid, on free cells that are all connected."""
    groups = [
        (kind, points)
        for kind, points in (("start", starts), ("object", objects), ("home", homes))
        if points is not None and len(points)
    ]
    if walls is None:
        field = f"lies outside the field, [0, {size[0]:g}] × [0, {size[1]:g}]"
        for kind, points in groups:
            _refuse(kind, points, ((points < 0) | (points > size)).any(axis=1), field)
        return

    if walls.shape != (size[1], size[0]):
        raise InputError(
            f"size is {size[0]:g}×{size[1]:g}, but walls is {walls.shape[1]}×{walls.shape[0]}"
        )
    if appear is not None and (late := np.flatnonzero(appear % 1)).size:
        raise InputError(f"object {late[0]} appears at {appear[late[0]]:g}; grid times are whole")
    off_map = f"is off the {size[0]:g}×{size[1]:g} map"
    for kind, points in groups:
        _refuse(kind, points, (points % 1 != 0).any(axis=1), "is not on a whole cell of the grid")
        _refuse(kind, points, ((points < 0) | (points >= size)).any(axis=1), off_map)
        _refuse(kind, points, at_points(walls, points), "is on a wall")
    if groups and walls.any():
        regions = label_regions(walls)
        first_kind, first = groups[0][0], groups[0][1][:1]
        cut_off = f"cannot be reached from {first_kind} 0 at {_place(first[0])}"
        for kind, points in groups:
            _refuse(kind, points, at_points(regions, points) != at_points(regions, first), cut_off)


def label_regions(walls: np.ndarray) -> np.ndarray:
    """Number the connected regions from 1, with 0 on walls."""
    from scipy import ndimage  # Slow to import, and an open field never needs it.

    return ndimage.label(~walls)[0]


def at_points(cells: np.ndarray, points: np.ndarray) -> np.ndarray:
    x, y = points.astype(np.intp).T
    return cells[y, x]


def _walls_from_text(rows: Any) -> np.ndarray:
    for y, row in enumerate(rows):
        if len(row) != len(rows[0]) or row.strip("#."):
            raise InputError(
                f"row {y} of walls must be {len(rows[0])} of '#' and '.'; got {brief(row)}"
            )
    check_grid_size((len(rows[0]), len(rows)))
    return np.array([np.frombuffer(row.encode(), np.uint8) == ord("#") for row in rows])


def _numbers(name: str, given: Any) -> np.ndarray:
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold numbers only; got {brief(given)}")
    return np.array(array, np.float64, order="C")


def _check_points(kind: str, given: Any, most: int) -> np.ndarray:
    points = _numbers(f"{kind}s", given)
    if points.shape == (0,):
        points = points.reshape(0, 2)
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"{kind}s must be a list of (x, y) pairs; got {brief(given)}")
    if len(points) > most:
        raise InputError(f"there are {len(points):,} {kind}s, and the limit is {most:,}")
    _refuse(kind, points, ~np.isfinite(points).all(axis=1), "is not finite (NaN or infinity)")
    return frozen(points)


def _check_amounts(name: str, given: Any, count: int, least: float, allowed: str) -> np.ndarray:
    amounts = _numbers(name, given)
    if amounts.shape != (count,):
        raise InputError(f"{name} needs one number for each of {count} objects; got {brief(given)}")
    wrong = np.flatnonzero(~((amounts >= least) & (amounts <= MAX_MAGNITUDE)))
    if wrong.size:
        raise InputError(
            f"{name} must be {allowed} and at most {MAX_MAGNITUDE:g}; "
            f"object {wrong[0]} has {amounts[wrong[0]]:g}"
        )
    return frozen(amounts)


def _refuse(kind: str, points: np.ndarray, wrong: Any, problem: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        raise InputError(f"{kind} {index} at {_place(points[index])} {problem}")


def _place(point: np.ndarray) -> str:
    return f"({point[0]:.10g}, {point[1]:.10g})"
