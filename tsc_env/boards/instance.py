"""A complete board."""

import os
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .formats.choosing import save_board
from .recipe import Recipe, make_recipe
from .validation import Size, check_objects, check_starts, frozen


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """A board. It is checked when made, and never changes.

    `objects` and `starts` list points (x, y). `values` gives each object's worth, by default 1, and
    `appear` its time, by default 0. `walls` makes the board a grid: it has rows of booleans, or of
    '#' and '.'. `size` defaults to that of `walls`, or to the least that holds every position.
    With `homes`, one point or one for each seat, or with a `deadline`, the board brings that rule.
    """

    objects: np.ndarray  # (objects, 2) x, y
    values: np.ndarray  # (objects,)
    starts: np.ndarray  # (players, 2) x, y
    size: Size  # width, height
    walls: np.ndarray | None  # (height, width) bool, or None on an open field
    appear: np.ndarray  # (objects,) time
    homes: np.ndarray | None  # (players, 2) x, y
    deadline: float | None

    def __init__(
        self,
        *,
        objects: ArrayLike = (),
        values: ArrayLike | None = None,
        starts: ArrayLike,
        size: ArrayLike | None = None,
        walls: ArrayLike | None = None,
        appear: ArrayLike | None = None,
        homes: ArrayLike | None = None,
        deadline: float | None = None,
    ) -> None:
        board = make_recipe(
            objects=check_objects(objects),
            starts=check_starts(starts),
            values=values,
            size=size,
            walls=walls,
            appear=appear,
            homes=homes,
            deadline=deadline,
        )
        parts = {field.name: getattr(board, field.name) for field in fields(self)}
        count = len(parts["objects"])
        parts["values"] = np.ones(count) if board.values is None else board.values
        parts["appear"] = np.zeros(count) if board.appear is None else board.appear
        self.__setstate__(parts)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the board to `path` as versioned JSON, which `tsc_env.load` reads back exactly."""
        save_board(as_recipe(self), path)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in fields(self)
        )

    def __hash__(self) -> int:
        return hash((self.size, len(self.objects), *self.starts.flat))

    def __repr__(self) -> str:
        kind = "field" if self.walls is None else "grid"
        return (
            f"<Instance: {len(self.objects)} objects and {len(self.starts)} players "
            f"on a {self.size[0]:g}×{self.size[1]:g} {kind}>"
        )

    def __setstate__(self, parts: dict[str, Any]) -> None:
        for name, part in parts.items():
            object.__setattr__(self, name, frozen(part) if isinstance(part, np.ndarray) else part)


def trusted_instance(**parts: Any) -> Instance:
    """An instance of parts that are known to be valid, made without checking or copying them."""
    instance = object.__new__(Instance)
    instance.__setstate__(parts)
    return instance


def as_recipe(instance: Instance) -> Recipe:
    return Recipe(**vars(instance))
