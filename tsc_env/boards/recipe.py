"""A board with gaps, as a file or a scenario gives it. Each game's seed fills the gaps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..guards.checks import InputError
from ..guards.limits import require_memory
from .validation import (
    Size,
    check_appear,
    check_deadline,
    check_homes,
    check_objects,
    check_placement,
    check_size,
    check_starts,
    check_values,
    check_walls,
    enclosing_size,
)

# What a set costs once it is prepared and packed. Most of a board's share is Python's own objects.
_BYTES_PER_BOARD = 3000
_BYTES_PER_OBJECT = 64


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
    homes: np.ndarray | None = None  # Without starts, it may hold one point for all.
    deadline: float | None = None
    has_depot: bool = False  # Whether the starts that are drawn are all one point.
    goes_back: bool = False  # Whether the starts that are drawn are the homes.
    is_moved: bool = False  # Whether its points were shifted, scaled or projected onto the field.

    @property
    def has_home(self) -> bool:
        return self.goes_back or self.homes is not None


def require_room_for_boards(boards: int, objects: int) -> None:
    """Refuse a set that would not fit, before its recipes are made. `objects` is their total."""
    require_memory(
        f"a set of {boards:,} boards",
        _BYTES_PER_BOARD * boards + _BYTES_PER_OBJECT * objects,
        "use fewer, or give a function that picks one from your array",
    )


def make_recipe(
    *,
    objects: Any = None,
    values: Any = None,
    appear: Any = None,
    starts: Any = None,
    size: Any = None,
    walls: Any = None,
    homes: Any = None,
    deadline: Any = None,
    is_moved: bool = False,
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
    if homes is not None:
        homes = check_homes(homes, None if starts is None else len(starts))
    deadline = None if deadline is None else check_deadline("deadline", deadline)
    if size is None:
        size = enclosing_size(objects, starts, homes) if walls is None else walls.shape[::-1]
    size = check_size(size)
    check_placement(size, walls, objects, starts, appear, homes)
    return Recipe(
        size,
        objects,
        values,
        appear,
        starts,
        walls,
        homes=homes,
        deadline=deadline,
        is_moved=is_moved,
    )
