"""Gives a board the homes and the deadline that the options ask for, if all can keep them."""

from dataclasses import replace

import numpy as np

from ..game.paths import UNREACHED, distances_from
from ..game.ties import TOLERANCE
from ..guards.checks import InputError
from .recipe import Recipe
from .request import BoardRequest
from .validation import at_points, check_homes, check_placement


def with_homecoming(board: Recipe, request: BoardRequest, players: int) -> Recipe:
    """An option takes the place of what the board has, and a scenario's default does not."""
    home = request.given["home"] if board.has_home else request.settled("home")
    if home is False:
        board = replace(board, homes=None, goes_back=False)
    elif isinstance(home, str):
        board = replace(board, homes=board.starts, goes_back=board.starts is None)
    elif home is not None or board.homes is not None:
        if home is None and board.homes is not None:  # One that all share serves any number.
            home = board.homes[:1] if (board.homes == board.homes[0]).all() else board.homes
        homes = check_homes(home, players)
        board = replace(board, homes=homes)
        check_placement(board.size, board.walls, board.objects, board.starts, None, homes)
    if request.given["deadline"] is not None:
        board = replace(board, deadline=request.given["deadline"] or None)
    elif board.deadline is None and request.deadline_in_sides:
        deadline = request.deadline_in_sides * max(board.size)
        board = replace(board, deadline=deadline if board.walls is None else float(round(deadline)))
    if board.deadline is not None:
        _check_deadline(board, board.deadline, _speeds(request, players))
    return board


def _speeds(request: BoardRequest, players: int) -> np.ndarray:
    return (
        np.ones(players) if request.given["speeds"] is None else np.array(request.given["speeds"])
    )


def _check_deadline(board: Recipe, deadline: float, speeds: np.ndarray) -> None:
    if board.walls is not None and deadline % 1:
        raise InputError(f"times are whole on a grid, so deadline must be too; got {deadline:g}")
    if board.homes is None:
        return
    ways = _longest_ways(board, board.homes)
    for seat in np.flatnonzero(ways > deadline * speeds + TOLERANCE * max(board.size))[:1]:
        is_drawn = board.starts is None or board.walls_to_draw
        takes = "may take, as its board is drawn," if is_drawn else "takes"
        raise InputError(
            f"the deadline {deadline:g} is too short: seat {seat} {takes} "
            f"{ways[seat] / speeds[seat]:g} to get from its start to its home"
        )


def _longest_ways(board: Recipe, homes: np.ndarray) -> np.ndarray:
    """From each seat's start to its home, however the board's gaps are filled."""
    if board.starts is not None and np.array_equal(board.starts, homes):
        return np.zeros(len(homes))
    if board.walls is None:
        corners = np.where(homes < np.divide(board.size, 2), board.size, 0)
        return np.hypot(*(homes - (corners if board.starts is None else board.starts)).T)
    if board.walls_to_draw:
        return np.full(len(homes), board.walls.size - board.walls_to_draw - 1.0)
    tables = (distances_from(board.walls, home) for home in homes)
    if board.starts is None:
        return np.array([steps[steps < UNREACHED].max() for steps in tables], float)
    return np.array([at_points(steps, board.starts)[s] for s, steps in enumerate(tables)], float)
