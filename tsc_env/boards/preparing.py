"""Turns the board options into boards that leave only places to be drawn."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..guards.checks import (
    InputError,
    brief,
    is_list,
    one_of,
    positive_number,
    whole_number,
    with_article,
)
from ..guards.limits import MAX_MAP_SIDE, MAX_OBJECTS, MAX_PLAYERS, require_memory
from .formats.movingai import first_starts
from .homecoming import with_homecoming
from .recipe import Recipe
from .request import BoardRequest
from .validation import (
    at_points,
    check_appear,
    check_grid_size,
    check_placement,
    check_size,
    check_starts,
    check_values,
    frozen,
    label_regions,
)

_MAX_WHOLE_SIDE = 10**9


def count_players(request: BoardRequest, boards: list[Recipe], default: int) -> int:
    """The number of players, on which every option that implies one must agree."""
    claims = {}
    if request.given["players"] is not None:
        claims["the option players"] = request.given["players"]
    if is_list(request.given["teams"]):
        claims["teams"] = whole_number(
            "the length of teams", len(request.given["teams"]), 1, MAX_PLAYERS
        )
    if request.given["speeds"] is not None:
        claims["speeds"] = len(request.given["speeds"])
    if request.given["starts"] is None:
        for index, board in enumerate(boards):
            if board.starts is not None:
                name = "the instance" if len(boards) == 1 else f"instance {index}"
                claims[f"the starts of {name}"] = len(board.starts)
    elif not isinstance(request.given["starts"], str):
        claims["starts"] = len(check_starts(request.given["starts"]))
    elif request.scenario == "orienteering" and boards and boards[0].starts is not None:
        default = len(boards[0].starts)  # The team's size is part of such a problem.
    first, count = next(iter(claims.items()), ("", default))
    for other, other_count in claims.items():
        if other_count != count:
            raise InputError(
                f"the number of players is {count} from {first}, but {other_count} from {other}"
            )
    return count


def prepare_boards(
    request: BoardRequest, given: list[Recipe], players: int, needs_grid: bool
) -> list[Recipe]:
    for name in ("size", "wall_density") if given else ():
        if request.given[name] is not None:
            raise InputError(f"{name} cannot be set with an instance, which fixes the field")
    boards = given or [_blank_board(request)]
    on_grid = needs_grid or all(board.walls is not None for board in boards)
    if not on_grid and any(board.walls is not None for board in boards):
        raise InputError("instance mixes grids and open fields, whose observations differ")
    if on_grid:
        sides = np.minimum([board.size for board in boards], MAX_MAP_SIDE)
        require_memory("the boards' maps", int(sides.prod(axis=1).sum()), "use fewer boards")

    prepared = [prepare_board(request, board, players, on_grid, not given) for board in boards]
    if len({rules_of(board) for board in prepared}) > 1:
        raise InputError("instance mixes boards with and without homes or a deadline")
    return prepared


def rules_of(board: Recipe) -> tuple[bool, bool]:
    """Whether it brings homes, and a deadline."""
    return board.has_home, board.deadline is not None


def prepare_board(
    request: BoardRequest, board: Recipe, players: int, on_grid: bool, is_generated: bool = False
) -> Recipe:
    given = board
    for name in ("starts", "home") if board.is_moved else ():
        if not isinstance(request.given[name], str | bool | None):
            raise InputError(
                f"the board's points were shifted or projected onto a field, so points in {name} "
                "could be in your coordinates or the field's. Put the starts in the file, or give "
                "an Instance, such as tsc_env.load returns, and points in its coordinates"
            )
    if on_grid and board.walls is None:
        board = _as_grid(board)
    starts = request.settled("starts") if is_generated else request.given["starts"]
    if isinstance(starts, str) and starts == "depot":
        board, starts = _with_depot(board, players), None
    board = _with_starts(_with_objects(board, request, is_generated), starts, players)
    # What came with the board was checked when it was made.
    if board.starts is not given.starts or board.walls is not given.walls:
        check_placement(board.size, board.walls, board.objects, board.starts, board.appear)
    return with_homecoming(board, request, players)


def border_starts(board: Recipe, players: int) -> np.ndarray:
    """Evenly round the edge, from the middle of the side y = 0.

    Where places are whole, the edge is the ring of outermost whole coordinates.
    """
    is_whole = board.whole or board.walls is not None
    right, top = np.ceil(board.size) - 1 if is_whole else board.size
    corners = [0, right, right, 0, 0], [0, 0, top, top, 0]
    along = np.cumsum([0, right, top, right, top])
    turns = np.arange(players) * along[-1] / players
    places = (right + 1) // 2 + np.round(turns) if is_whole else right / 2 + turns
    starts = np.column_stack([np.interp(places % (along[-1] or 1), along, c) for c in corners])
    return starts.round() if is_whole else starts


def _nearest_free(board: Recipe, points: np.ndarray) -> np.ndarray:
    """For each point the nearest cell of the objects' region, or else of the largest."""
    if board.walls is None or not board.walls.any() or board.walls.all():
        return points
    regions = label_regions(board.walls)
    if board.objects is not None and len(board.objects):
        region = at_points(regions, board.objects[:1])[0]
    else:
        region = np.bincount(regions[regions > 0]).argmax()
    cells = np.argwhere(regions == region)[:, ::-1]
    return np.array([cells[((cells - point) ** 2).sum(axis=1).argmin()] for point in points], float)


def _as_grid(board: Recipe) -> Recipe:
    """An open field includes its far edges, so a piece on one needs a further row or column."""
    size = np.array(board.size)
    for points in (board.objects, board.starts, board.homes):
        if points is not None and len(points):
            size = np.maximum(np.ceil(size), np.floor(points.max(axis=0)) + 1)
    width, height = check_grid_size(check_size(size))
    return replace(board, size=check_size(size), walls=np.zeros((height, width), np.bool_))


def _blank_board(request: BoardRequest) -> Recipe:
    size = check_size(request.settled("size"))
    if density := request.settled("wall_density"):
        width, height = check_grid_size(size)
        walls = np.zeros((height, width), np.bool_)
        return Recipe(size, walls=walls, walls_to_draw=round(density * width * height))
    if request.whole and not 1 <= min(size) <= max(size) <= _MAX_WHOLE_SIDE:
        raise InputError(
            f"size must be from 1 to {_MAX_WHOLE_SIDE:g} for a generated {request.scenario}, whose "
            f"objects lie on whole coordinates; got {brief(request.given['size'])}"
        )
    return Recipe(size, whole=request.whole)


def _with_objects(board: Recipe, request: BoardRequest, is_generated: bool) -> Recipe:
    """Settle how many objects there are, what they are worth, and when they appear."""
    if request.meeting:
        for name in ("objects", "values", "arrivals", "arrival_interval", "nearest", "reach"):
            if request.given[name] is not None and not np.array_equal(request.given[name], 0):
                raise InputError(f"{name} cannot be set in a meeting, which has no objects")
        return replace(board, objects=np.zeros((0, 2)), values=np.zeros(0), appear=np.zeros(0))

    arrivals = request.given["arrivals"] or 0
    if board.objects is None:
        arrivals = request.settled("arrivals")
    count = _count_objects(board, request, arrivals)
    if request.given["values"] is not None and board.values is not None:
        raise InputError("values cannot be set with an instance that has its own")
    values = board.values
    if values is None:
        is_equal = not is_generated and request.given["values"] is None
        values = _values("equal" if is_equal else request.settled("values"), count)
    return replace(board, values=values, appear=_appear(board, request, count, arrivals))


def _count_objects(board: Recipe, request: BoardRequest, arrivals: int) -> int:
    if board.objects is None:
        count = request.settled("objects") + arrivals
        count = whole_number("objects plus arrivals", count, 0, MAX_OBJECTS)
    else:
        count = len(board.objects)
        if request.given["objects"] not in (None, count):
            raise InputError(f"objects is {request.given['objects']}, but the instance has {count}")
    if not count:
        raise InputError(
            f"the board is empty; {with_article(request.scenario)} needs at least one object"
        )
    return count


def _values(values: Any, count: int) -> np.ndarray:
    if not isinstance(values, str):
        return check_values(values, count)
    best = [3.0, 2.0, 2.0, 2.0] if one_of("values", values, ("mixed", "equal")) == "mixed" else []
    return np.concatenate((best, np.ones(count)))[:count]


def _appear(board: Recipe, request: BoardRequest, count: int, arrivals: int) -> np.ndarray:
    """The last `arrivals` objects come one by one, unless the board has times of its own."""
    if request.given["arrival_interval"] is not None and not arrivals:
        raise InputError("arrival_interval needs arrivals, the number of objects that come later")
    if board.appear is not None and board.appear.any():
        if request.given["arrivals"] is not None:
            raise InputError("arrivals cannot be set with an instance that has its own times")
        return board.appear
    if not arrivals:
        return np.zeros(count)
    if arrivals > count:
        raise InputError(f"arrivals is {arrivals}, but the instance has only {count} objects")
    interval = request.settled("arrival_interval")
    if board.walls is not None and positive_number("arrival_interval", interval) % 1:
        raise InputError(
            f"times are whole on a grid, so arrival_interval must be; got {interval:g}"
        )
    turns = np.maximum(np.arange(count) - (count - arrivals - 1), 0)
    return check_appear(turns * positive_number("arrival_interval", interval), count)


def _with_depot(board: Recipe, players: int) -> Recipe:
    """The board's first start; or its first point, which is then no object; or one to be drawn."""
    starts = board.spare_starts if board.starts is None else board.starts
    if starts is None and (board.objects is None or not len(board.objects)):
        return replace(board, has_depot=True)
    if starts is None:
        parts = {name: getattr(board, name) for name in ("objects", "values", "appear")}
        others: Any = {name: part[1:] for name, part in parts.items() if part is not None}
        starts, board = parts["objects"], replace(board, **others)
    return replace(board, starts=frozen(starts[:1].repeat(players, axis=0)), spare_starts=None)


def _with_starts(board: Recipe, starts: Any, players: int) -> Recipe:
    if starts is None:
        if board.spare_starts is None:
            return board
        return replace(board, starts=first_starts(board, players))
    if not isinstance(starts, str):
        return replace(board, starts=check_starts(starts))
    if one_of("starts", starts, ("border", "random", "depot")) == "random":
        return replace(board, starts=None)
    return replace(board, starts=_nearest_free(board, border_starts(board, players)))
