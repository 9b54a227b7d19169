"""Where the `instance` option's boards come from: files, arrays, lists, or a user's function."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..guards.checks import InputError, as_array, brief, is_list, name_of, require_arguments
from .formats.choosing import read_recipes
from .formats.npy import boards_of_array
from .instance import Instance, as_recipe
from .preparing import count_players, prepare_board, rules_of
from .recipe import Recipe, require_room_for_boards
from .request import BoardRequest
from .validation import check_grid_size, check_size

BoardFunction = Callable[[np.random.Generator], Instance | np.ndarray]


def given_boards(instance: Any) -> list[Recipe]:
    """None, one or a set. Of a function it is the board of seed 0, as a sample of them all."""
    if instance is None:
        return []
    if callable(instance):
        require_arguments(f"the board function {name_of(instance)}", instance, "rng")
        return [_call(instance, 0)]
    if not is_list(instance) or isinstance(instance, np.ndarray) or _is_point(instance[:1]):
        return _boards_in(instance)
    if not instance:
        raise InputError("instance is an empty list; give at least one board")
    coordinates = sum(each.size for each in instance if isinstance(each, np.ndarray))
    require_room_for_boards(len(instance), coordinates // 2)
    return [board for each in instance for board in _boards_in(each)]


@dataclass(frozen=True)
class BoardMaker:
    """Makes each game's board with a user's function, and holds it to what the games can take."""

    function: BoardFunction
    request: BoardRequest
    players: int
    objects: int  # the most
    map_size: tuple[int, int] | None  # the largest, on a grid
    has_walls: bool
    rules: tuple[bool, bool]  # as `rules_of` gives them

    def __call__(self, seed: int) -> Recipe:
        board = _call(self.function, seed)
        try:
            return self._fitted(board)
        except InputError as error:
            raise _blame(self.function, seed, error) from None

    def _fitted(self, board: Recipe) -> Recipe:
        if (players := count_players(self.request, [board], self.players)) != self.players:
            raise InputError(f"it has {players} starts, and the game has {self.players} players")
        if board.walls is not None and not self.has_walls:
            raise InputError("it has walls, and the board of seed 0 had none")
        board = prepare_board(self.request, board, self.players, self.map_size is not None)
        if rules_of(board) != self.rules:
            raise InputError("it differs from the board of seed 0 in having homes or a deadline")
        if (count := len(np.asarray(board.values))) > self.objects:
            raise InputError(
                f"it has {count} objects, and there is room for {self.objects}; "
                "give the most that a board can have as objects="
            )
        if self.map_size is not None and np.greater(board.size, self.map_size).any():
            raise InputError(
                f"its map is {board.size[0]:g}×{board.size[1]:g}, and there is room for "
                f"{self.map_size[0]}×{self.map_size[1]}; give the largest as size="
            )
        return board


def without_limits(request: BoardRequest) -> BoardRequest:
    """With a function, `objects` and `size` are the most that a board has, and not what it has."""
    return replace(request, given={**request.given, "objects": None, "size": None})


def board_maker(request: BoardRequest, sample: Recipe, has_walls: bool, players: int) -> BoardMaker:
    """`sample` is the prepared board of seed 0, and sets the limits that are not given."""
    objects, size = request.given["objects"], request.given["size"]
    if size is not None and sample.walls is None:
        raise InputError("size cannot be set with a function's open fields, which have their own")
    maker = BoardMaker(
        function=request.given["instance"],
        request=without_limits(request),
        players=players,
        objects=len(np.asarray(sample.values)) if objects is None else objects,
        map_size=None
        if sample.walls is None
        else check_grid_size(sample.size if size is None else check_size(size)),
        has_walls=has_walls,
        rules=rules_of(sample),
    )
    maker(0)  # The sample must fit the limits too.
    return maker


def _call(function: BoardFunction, seed: int) -> Recipe:
    try:
        board = function(np.random.default_rng(seed))
        if isinstance(board, Instance):
            return as_recipe(board)
        if (points := as_array(board)).ndim != 2:
            raise InputError(f"it is {brief(board)}; return an Instance, or points (objects, 2)")
        return boards_of_array(points)[0]
    except InputError as error:
        raise _blame(function, seed, error) from error


def _blame(function: BoardFunction, seed: int, error: InputError) -> InputError:
    return InputError(f"the board that {name_of(function)} made for seed {seed}: {error}")


def _is_point(first: Any) -> bool:
    """Whether a list begins with a point, and so is one board and not several."""
    return bool(first) and is_list(first[0]) and as_array(first[0]).shape == (2,)


def _boards_in(given: Any) -> list[Recipe]:
    if isinstance(given, Recipe):
        return [given]
    if isinstance(given, Instance):
        return [as_recipe(given)]
    if isinstance(given, str | os.PathLike):
        return read_recipes(given)
    if (points := as_array(given)).dtype.kind not in "iuf" or not points.ndim:
        raise InputError(
            "instance must be an Instance, a path, an array of points, a list of those, "
            f"or a function that makes a board; got {brief(given)}"
        )
    try:
        return boards_of_array(points)
    except InputError as error:
        raise InputError(f"instance: {error}") from None
