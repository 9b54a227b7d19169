"""A game as text, for a terminal or a log."""

import math
import string

import numpy as np

from ..states.state import State, paid_for_travel

_MOST_CELLS = 40  # A larger field is scaled down to this many cells a side.
_SEATS = string.ascii_uppercase + string.ascii_lowercase + "!$%&()+/<=>?"


def describe(state: State) -> str:
    """A map, the same way up as the pictures, and the standings.

    A letter is a seat, A the first; a digit is an object's value, `*` any other, `#` a wall, and
    `@` a home.
    """
    board = state.instance
    longest = max(board.size)
    scale = 1.0 if 8 <= longest <= _MOST_CELLS else _MOST_CELLS / longest
    if board.walls is not None:
        scale = min(_MOST_CELLS / longest, 1.0)
    width, height = (max(math.ceil(side * scale), 1) for side in board.size)
    cells = np.full((height, width), ".")
    if board.walls is not None:
        rows, columns = ((np.arange(side) / scale).astype(int) for side in (height, width))
        cells[board.walls.take(rows, 0, mode="clip").take(columns, 1, mode="clip")] = "#"

    values = board.values[state.present]
    marks = [f"{value:.0f}" if value in range(1, 10) else "*" for value in values]
    homes = np.zeros((0, 2)) if board.homes is None else board.homes
    marks = ["@"] * len(homes) + marks + [*_SEATS[: len(state.scores)][::-1]]
    points = np.vstack((homes, board.objects[state.present], state.positions[::-1]))
    places = np.minimum((points * scale).round(), (width - 1, height - 1)).astype(int)
    for (x, y), mark in zip(places, marks, strict=True):
        cells[y, x] = mark
    cells = cells[::-1] if board.walls is None else cells
    return "\n".join([*map(" ".join, cells), _standings(state)])


def _standings(state: State) -> str:
    deadline = state.instance.deadline
    costs = paid_for_travel(state)
    left = "" if deadline is None else f" ({deadline - state.time:g} left)"
    parts = [f"time {state.time:g}{left}"]
    for seat, score in enumerate(state.scores):
        paid = f" ({costs[seat]:g} paid)" if state.rules.travel_cost else ""
        parts.append(f"{_SEATS[seat]} {score:g}{paid}")
    return "  ".join(parts)
