"""Rule 9: a game that is cut off is charged for what is left, so that giving up never pays.

The charge depends on how much is left and not on where it is. So it tells nothing of where an
object would have appeared, and a team is no worse off for having set out toward one.
"""

import numpy as np

from ..jit.compiler import inline, kernel
from . import homes
from .arrays import (
    CUT_OFF,
    HOME,
    LEAST_MAKESPAN,
    LEAST_WAITING,
    TRAVEL_COST,
    Games,
    Grid,
    Scratch,
    allocate_scratch,
    board_of,
)


@inline
def count_left(games: Games, g: int) -> int:
    """The objects that are there or to come, or in a meeting the players."""
    if games.rules[0].meeting:
        return games.players.shape[1]
    return games.game[g].on_field + games.game[g].to_come


@inline
def cost_at_cut_off(games: Games, g: int) -> float:
    """The team's whole cost: the most that it could be, had the game ended at `_latest_end`."""
    objective = games.rules[0].objective
    end = _latest_end(games, g)
    if objective == LEAST_MAKESPAN:
        return end
    if objective == LEAST_WAITING:
        return _waits_until(games, g, end) / games.game[g].objects
    # Standing still saves nothing. If it did, it would beat being cut off halfway to an object.
    all_speeds = 0.0
    for seat in range(games.players.shape[1]):
        all_speeds += games.rules[0].speeds[seat]
    return end * all_speeds


@inline
def charge_ways_home(games: Games, grid: Grid | None, scratch: Scratch, g: int) -> None:
    """For a game with homes and a travel cost."""
    for seat in range(games.players.shape[1]):
        cost = _cost_of_way_home(games, grid, scratch, g, seat)
        games.players[g, seat].gained -= cost
        games.players[g, seat].score -= cost


def home_charges(games: Games, grid: Grid | None) -> np.ndarray:
    """(players,) what the cut-off took from each score of a single game. Usually it is nothing."""
    charges = np.zeros(games.players.shape[1])
    game, rules = games.game[0], games.rules[0]
    # Gymnasium's time limit gives the same status, and changes no score.
    is_cut_off = game["status"] == CUT_OFF and game["steps"] >= rules["max_cycles"]
    if is_cut_off and rules["extras"] & HOME and rules["extras"] & TRAVEL_COST:
        _write_home_charges(games, grid, allocate_scratch(games, grid), charges)
    return charges


@inline
def _latest_end(games: Games, g: int) -> float:
    """When the slowest player would be done, if each trip that is left were a span long.

    It sets out once every step so far has had its full `max_dt`, and the last object has appeared.
    """
    game, rules = games.game[g], games.rules[0]
    start = game.time
    if rules.max_dt < np.inf:
        start = game.steps * rules.max_dt
    for obj in range(game.objects):
        start = max(start, games.appear[board_of(games, g), obj])
    slowest = np.inf
    for seat in range(games.players.shape[1]):
        slowest = min(slowest, rules.speeds[seat])
    trips = count_left(games, g) + int(rules.extras & HOME != 0)
    return start + trips * game.span / slowest


@inline
def _waits_until(games: Games, g: int, end: float) -> float:
    """Of all the objects together, if those that are left were collected only at `end`."""
    game = games.game[g]
    waits = game.waited + game.on_field * (end - game.time)
    for obj in range(game.objects):
        appear = games.appear[board_of(games, g), obj]
        if appear >= game.next_arrival:
            waits += end - appear
    return waits


@inline
def _cost_of_way_home(
    games: Games, grid: Grid | None, scratch: Scratch, g: int, seat: int
) -> float:
    return games.rules[0].travel_cost * homes.distance_home(games, grid, scratch, g, seat)


@kernel
def _write_home_charges(
    games: Games, grid: Grid | None, scratch: Scratch, charges: np.ndarray
) -> None:
    for seat in range(len(charges)):
        charges[seat] = _cost_of_way_home(games, grid, scratch, 0, seat)
