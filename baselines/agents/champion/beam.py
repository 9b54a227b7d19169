"""The best reply to rivals whose moves are known: a beam search over the team's own moves.

A *line* is the team's orders, step by step. Its worth is the lead that it ends with when every seat
follows its model from there on.
"""

from typing import NamedTuple

import numpy as np

from tsc_env import WAIT, State
from tsc_env.kit import PLAYING, Games, Grid, inline, kernel, lead_of, list_nearest, subroutine

from .simulation import HORIZON, Shelf, Simulator, advance, new_shelf, new_simulator, restore, save

_CHOICES = 8  # the nearest objects, for each seat


class Beam(NamedTuple):
    """Each array has two halves, which take turns at holding a level and the next."""

    shelf: Shelf  # (2 × width + 1) states; the last place is for the one being judged
    lines: np.ndarray  # (2 × width, HORIZON, players) int32: objects, or WAIT for no order
    worths: np.ndarray  # (2 × width,)
    ranked: np.ndarray  # (width,) the next level's places, best first
    seats: np.ndarray  # those that take orders
    choices: np.ndarray  # (_CHOICES,) int32
    no_orders: np.ndarray  # (players,) int32
    last_objects: int  # how many are on the field at the horizon


def best_line(
    state: State, seats: tuple[int, ...], models: np.ndarray, known: np.ndarray, work: int
) -> tuple[np.ndarray, float]:
    """The best line found in about `work` simulated steps, or the `known` one; and its worth."""
    simulator, objects = new_simulator(state, models), int(state.present.sum())
    players, ahead = len(models), min(objects, HORIZON)
    width = max(work // (len(seats) * _CHOICES * (ahead + 2) ** 2 // 2), min(work, 1))
    beam = Beam(
        shelf=new_shelf(simulator.games, 2 * width + 1),
        lines=np.full((2 * width, HORIZON, players), WAIT, np.int32),
        worths=np.zeros(2 * width),
        ranked=np.zeros(width, np.int64),
        seats=np.array(seats),
        choices=np.zeros(_CHOICES, np.int32),
        no_orders=np.full(players, WAIT, np.int32),
        last_objects=objects - ahead,
    )
    line = known.copy()
    return line, _search(beam, simulator, state.grid, line)


def no_line(players: int) -> np.ndarray:
    return np.full((HORIZON, players), WAIT, np.int32)


@kernel
def _search(beam: Beam, simulator: Simulator, grid: Grid | None, line: np.ndarray) -> float:
    """Improve `line` in place."""
    games, width = simulator.games, len(beam.ranked)
    save(games, beam.shelf, 0)
    for level in range(HORIZON):
        if _goes_on(beam, games):
            advance(simulator, grid, line[level])
    best, count = _play_out(beam, simulator, grid), min(width, 1)
    for level in range(HORIZON):
        first, kept = level % 2 * width, 0
        for parent in range(first, first + count):
            kept = _expand(beam, simulator, grid, level, parent, kept)
        count = kept
        if count and beam.worths[beam.ranked[0]] > best:
            best = beam.worths[beam.ranked[0]]
            _copy_line(beam.lines[beam.ranked[0]], line, level + 1)
            for later in range(level + 1, HORIZON):
                for seat in beam.seats:
                    line[later, seat] = WAIT
    return best


@inline
def _expand(
    beam: Beam, simulator: Simulator, grid: Grid | None, level: int, parent: int, kept: int
) -> int:
    """Try each order for each seat, and keep the lines that rank. Returns how many are kept."""
    games, orders = simulator.games, beam.lines[parent, level]
    for seat in beam.seats:
        restore(games, beam.shelf, parent)
        if not _goes_on(beam, games):
            break
        tolerance = games.game[0].tolerance
        for choice in range(
            list_nearest(games.distances[0, seat], tolerance, beam.choices, _CHOICES)
        ):
            _give_order(beam, level, parent, seat, beam.choices[choice])
            restore(games, beam.shelf, parent)
            advance(simulator, grid, orders)
            save(games, beam.shelf, len(beam.worths))
            worth = _play_out(beam, simulator, grid)
            kept = _rank(beam, games, level, parent, worth, kept)
    return kept


@inline
def _give_order(beam: Beam, level: int, parent: int, seat: int, target: int) -> None:
    """The other seats keep to their last orders."""
    for other in beam.seats:
        last = beam.lines[parent, level - 1, other] if level else WAIT
        beam.lines[parent, level, other] = target if other == seat else last


@inline
def _rank(beam: Beam, games: Games, level: int, parent: int, worth: float, kept: int) -> int:
    """Keep the state just judged, if it is among the best and is not there already."""
    ranked, width, place = beam.ranked, len(beam.ranked), kept
    while place and beam.worths[ranked[place - 1]] < worth:
        place -= 1
    if place == width or (place and beam.worths[ranked[place - 1]] == worth):
        return kept
    child = ranked[kept - 1] if kept == width else (level + 1) % 2 * width + kept
    kept = min(kept + 1, width)
    for later in range(kept - 1, place, -1):
        ranked[later] = ranked[later - 1]
    ranked[place], beam.worths[child] = child, worth
    _copy_line(beam.lines[parent], beam.lines[child], level + 1)
    restore(games, beam.shelf, len(beam.worths))
    save(games, beam.shelf, child)
    return kept


@subroutine
def _play_out(beam: Beam, simulator: Simulator, grid: Grid | None) -> float:
    """The team's lead, as a share of all the value. Time tells apart lines with equal leads."""
    games = simulator.games
    while _goes_on(beam, games):
        advance(simulator, grid, beam.no_orders)
    game = games.game[0]
    lead = lead_of(games, 0, games.players[0, beam.seats[0]].team)
    return lead * game.per_total_value - 1e-9 * game.time * game.per_span


@inline
def _goes_on(beam: Beam, games: Games) -> bool:
    return games.game[0].status == PLAYING and games.game[0].on_field > beam.last_objects


@inline
def _copy_line(source: np.ndarray, target: np.ndarray, levels: int) -> None:
    for level in range(levels):
        for seat in range(source.shape[1]):
            target[level, seat] = source[level, seat]
