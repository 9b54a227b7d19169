"""Movement and distance on an open field: straight lines. `grid.py` is its counterpart."""

import math

import numpy as np

from ..jit import lanes
from ..jit.compiler import inline
from ..jit.lanes import WIDTH, Lanes
from .arrays import Games, Record, Scratch, board_of

# A share of the tolerance that only rounding falls within. A player this near its goal is on it.
_ROUNDING = 1e-6


@inline
def length(dx: float, dy: float) -> float:
    """Of the vector (dx, dy)."""
    return math.sqrt(dx * dx + dy * dy)


@inline
def squared_distances(games: Games, board: int, block: int, x: float, y: float) -> Lanes:
    """From (x, y) to a block of the objects of a board, whether they are there or not."""
    dx = lanes.load(games.object_x, (board, block)) - x
    dy = lanes.load(games.object_y, (board, block)) - y
    return dx * dx + dy * dy


@inline
def measure(games: Games, g: int, seat: int) -> None:
    """Bring the player's distances to the objects up to date."""
    x = games.players[g, seat].x
    y = games.players[g, seat].y
    board = board_of(games, g)
    for block in range(0, games.worth.shape[1], WIDTH):
        there = lanes.load(games.worth, (g, block)) > 0.0
        distance = lanes.sqrt(squared_distances(games, board, block, x, y))
        lanes.store(games.distances, (g, seat, block), lanes.where(there, distance, np.inf), WIDTH)


@inline
def plot_course(player: Record) -> None:
    """Set the length and the heading of the player's trip to its goal."""
    dx = player.goal_x - player.x
    dy = player.goal_y - player.y
    player.trip = length(dx, dy)
    divisor = player.trip if player.trip > 0.0 else 1.0
    player.heading_x = dx / divisor
    player.heading_y = dy / divisor


@inline
def time_to_reach(games: Games, scratch: Scratch, g: int, seat: int, speed: float) -> float:
    """Rule 5: work out when the player would reach each object on its way. Returns the earliest."""
    player = games.players[g, seat]
    reach = games.rules[0].reach
    tolerance = games.game[g].tolerance
    x = player.x
    y = player.y
    trip = player.trip
    heading_x, heading_y = player.heading_x, player.heading_y
    touch = (reach + tolerance) * (reach + tolerance)  # as a squared distance
    per_speed = 1.0 / speed

    earliest = lanes.full(np.inf)
    board = board_of(games, g)
    for block in range(0, games.worth.shape[1], WIDTH):
        dx = lanes.load(games.object_x, (board, block)) - x
        dy = lanes.load(games.object_y, (board, block)) - y
        along = dx * heading_x + dy * heading_y
        when = _on_trip(along, trip, tolerance)  # the closest approach
        miss_x = dx - when * heading_x
        miss_y = dy - when * heading_y
        there = lanes.load(games.worth, (g, block)) > 0.0
        reached = there & (miss_x * miss_x + miss_y * miss_y <= touch)
        if reach > 0.0:
            across = dx * heading_y - dy * heading_x
            half_chord = lanes.sqrt(lanes.maximum(reach * reach - across * across, 0.0))
            when = _on_trip(along - half_chord, trip, tolerance)
        when = lanes.where(reached, when * per_speed, np.inf)
        lanes.store(scratch.reached_at, (seat, block), when, WIDTH)
        earliest = lanes.minimum(earliest, when)
    return lanes.least(earliest)


@inline
def advance(game: Record, player: Record, way: float) -> None:
    """Rule 2: go this far straight toward the goal, and stand there once it is reached."""
    arrived = player.trip <= way + _ROUNDING * game.tolerance
    x = min(max(player.x + player.heading_x * way, 0.0), game.width)
    y = min(max(player.y + player.heading_y * way, 0.0), game.height)
    player.x = _either(arrived, player.goal_x, x)
    player.y = _either(arrived, player.goal_y, y)


@inline
def _either(is_first: bool, first: float, second: float) -> float:
    """Both are worked out beforehand, so the processor has no branch to guess."""
    return first if is_first else second


@inline
def way_to_turn(player: Record, left: float, tolerance: float) -> float:
    """Rule 11: how much of the range that is `left` the player can spend before it turns home."""
    from_goal = length(player.home_x - player.goal_x, player.home_y - player.goal_y)
    if player.trip + from_goal <= left + tolerance:  # It gets there, and can stand for a while.
        return max(left - from_goal, player.trip)
    dx = player.home_x - player.x
    dy = player.home_y - player.y
    apart = length(dx, dy)
    if left <= apart + tolerance:
        return 0.0
    # The way s after which home is exactly left - s away. Squaring both sides makes it linear.
    along = dx * player.heading_x + dy * player.heading_y
    return (left - apart) * (left + apart) / (2.0 * (left - along))


@inline
def _on_trip(when: Lanes, trip: float, tolerance: float) -> Lanes:
    """Distances along the player's line, kept between the start and the end of its trip."""
    return lanes.where(when > trip - _ROUNDING * tolerance, trip, lanes.maximum(when, 0.0))
