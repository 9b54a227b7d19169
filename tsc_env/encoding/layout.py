"""The encoding as kernels see it: its settings, and the arrays that it reads and writes.

A *learner* is a seat that is played through the environment rather than by a bot, and `row` is its
place in the arrays.
"""

from typing import NamedTuple

import numpy as np

from ..game.arrays import DEADLINE, HOME, SPEEDS, TRAVEL_COST, Games
from ..jit.compiler import inline, unsigned

ACTIONS = ("target", "compass", "heading")
TARGET, COMPASS, HEADING = range(3)

REWARDS = ("points", "margin", "win", "progress", "cost")
POINTS, MARGIN, WIN, PROGRESS, COST = range(5)

# An observation is these parts in order, each laid out feature by feature.
# An extra rule adds features after these.
HEADER_FEATURES, PLAYER_FEATURES, OBJECT_FEATURES = 4, 5, 6
WINDOW_RADIUS = 3
WINDOW_SIDE = 2 * WINDOW_RADIUS + 1


class Learners(NamedTuple):
    actions: int
    reward: int
    listed: int  # how many objects an observation has rows for
    seats: np.ndarray  # (games, learners) int64
    # (games, learners, listed, padded) int64: the object in each row, or None without `nearest`
    listing: np.ndarray | None
    sight: float | None
    choices: np.ndarray  # (games, learners) int64: discrete actions
    velocities: np.ndarray  # (games, learners, 2): heading actions
    extras: int | None = None  # the extra rules, or None if there are none


@inline
def count_features(extras: int | None) -> tuple[int, int, int]:
    """How many the header, a player and an object have."""
    if extras is None:
        return HEADER_FEATURES, PLAYER_FEATURES, OBJECT_FEATURES
    home, deadline = int(extras & HOME != 0), int(extras & DEADLINE != 0)
    return (
        HEADER_FEATURES + 2 * deadline + int(extras & TRAVEL_COST != 0),
        PLAYER_FEATURES + 2 * home + int(extras & SPEEDS != 0),
        OBJECT_FEATURES + home + deadline,
    )


@inline
def seat_after(games: Games, seat: int, turns: int) -> int:
    """Players are listed with the learner first, and then the following seats, round the table."""
    players = games.players.shape[1]
    return unsigned(seat + turns if seat + turns < players else seat + turns - players)
