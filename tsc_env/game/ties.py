"""Rule 6, the one tie rule: of those who arrive at the same instant, the lowest seat is first."""

from typing import Any

import numpy as np

from ..jit import lanes
from ..jit.compiler import inline
from ..jit.lanes import Lanes
from .arrays import Games

TOLERANCE = 1e-6  # what is the same instant, as a share of the field's longer side


@inline
def instant_of(games: Games, g: int) -> float:
    """The tolerance as a time: how long the fastest player takes to cover it."""
    return games.game[g].tolerance * games.rules[0].per_fastest


@inline
def is_in_time(time: Any, earliest: Any, tolerance: float) -> Any:
    """Whether `time` is no later than the instant of `earliest`. For numbers, lanes or arrays."""
    return time <= earliest + tolerance


@inline
def beats(time: float, has_advantage: bool, other_time: float, tolerance: float) -> bool:
    """Whether a player gets an object before one other. The lower seat has the advantage."""
    if has_advantage:
        return is_in_time(time, other_time, tolerance)
    return not is_in_time(other_time, time, tolerance)


@inline
def would_be_first(games: Games, g: int, seat: int, block: int) -> Lanes:
    """For a block of objects, whether the seat would get each if everyone went for it."""
    lower, earliest = lanes.full(np.inf), lanes.full(np.inf)
    for other in range(games.players.shape[1]):
        theirs = lanes.load(games.distances, (g, other, block))
        lower = lanes.minimum(lower, theirs) if other < seat else lower
        earliest = lanes.minimum(earliest, theirs)
    own, tolerance = lanes.load(games.distances, (g, seat, block)), games.game[g].tolerance
    return is_in_time(own, earliest, tolerance) & ~is_in_time(lower, earliest, tolerance)
