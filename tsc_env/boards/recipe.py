"""A board with gaps, as a file or a scenario gives it. Each game's seed fills the gaps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..guards.checks import InputError
from .validation import (
    Size,
    check_appear,
    check_objects,
    check_placement,
    check_size,
    check_starts,
    check_values,
    check_walls,
    enclosing_size,
)


@dataclass(frozen=True, eq=False)
class Recipe:
    """The parts are those of `Instance`, with None for what is left out."""

    size: Size
    objects: np.ndarray | None = None
    values: np.ndarray | None = None
    appear: np.ndarray | None = None
    starts: np.ndarray | None = None
    walls: np.ndarray | None = None
    spare_starts: np.ndarray | None = None  # A list from which the first few are taken as needed.
    walls_to_draw: int = 0
    whole: bool = False  # Whether an open field's draws are distinct whole coordinates.


def make_recipe(
    *,
    objects: Any = None,
    values: Any = None,
    appear: Any = None,
    starts: Any = None,
    size: Any = None,
    walls: Any = None,
) -> Recipe:
    """Check the parts that are given, alone and together."""
    objects = None if objects is None else check_objects(objects)
    starts = None if starts is None else check_starts(starts)
    if objects is None and not (values is None and appear is None):
        raise InputError("values and appear need objects, to which they belong")
    count = 0 if objects is None else len(objects)
    values = None if values is None else check_values(values, count)
    appear = None if appear is None else check_appear(appear, count)
    walls = None if walls is None else check_walls(walls)
    if size is None:
        size = enclosing_size(objects, starts) if walls is None else walls.shape[::-1]
    size = check_size(size)
    check_placement(size, walls, objects, starts, appear)
    return Recipe(size, objects, values, appear, starts, walls)
