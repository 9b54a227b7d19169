"""Steps games into new arrays, and leaves the old ones as they are: for a `State` and a `Batch`."""

from typing import Any

import numpy as np

from ..game.arrays import (
    GAME,
    GROUP,
    PLAYER,
    Games,
    Grid,
    Scratch,
    allocate_scratch,
    new_records,
    with_states,
)
from ..game.step import step
from ..jit import lanes
from ..jit.compiler import direct, inline, unsigned
from ..jit.lanes import WIDTH


class Stepper:
    """Shared by all that descend from one snapshot, so that working space is made once."""

    def __init__(self) -> None:
        self._spare: list[Scratch] = []  # Taking one out is what keeps threads apart.

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Stepper, ()

    def successors(self, games: Games, grid: Grid | None, moves: np.ndarray) -> Games:
        game = new_records(moves.shape[:1], GAME)
        players = new_records(moves.shape, PLAYER)
        worth = np.empty(games.worth.shape)
        distances = np.empty(games.distances.shape)
        after = with_states(games, game, players, worth, distances)
        try:
            scratch = self._spare.pop()
        except IndexError:
            scratch = allocate_scratch(games, grid)
        _copy_and_step(after, grid, scratch, moves, changing(games))
        self._spare.append(scratch)
        return after


@direct
def _copy_and_step(
    games: Games,
    grid: Grid | None,
    scratch: Scratch,
    moves: np.ndarray,
    before: tuple[np.ndarray, ...],
) -> None:
    for first in range(0, len(moves), GROUP):
        last = min(first + GROUP, len(moves))
        for g in range(first, last):
            copy_game(before, unsigned(g), changing(games), unsigned(g))
        step(games, grid, scratch, moves, first, last)


@inline
def changing(games: Any) -> tuple[np.ndarray, ...]:
    """The arrays that a step writes to, of `Games` or of anything that names them alike."""
    return games.game, games.players, games.worth, games.distances


@inline
def copy_game(
    source: tuple[np.ndarray, ...], g: int, target: tuple[np.ndarray, ...], to: int
) -> None:
    """From one set of `changing` arrays to another, or to another row of the same."""
    game, players, worth, distances = source
    slots = worth.shape[1]
    target[0][to] = game[g]
    for block in range(0, slots, WIDTH):
        lanes.store(target[2], (to, block), lanes.load(worth, (g, block)), WIDTH)
    for seat in range(players.shape[1]):
        target[1][to, seat] = players[g, seat]
        for block in range(0, slots, WIDTH):
            lanes.store(
                target[3], (to, seat, block), lanes.load(distances, (g, seat, block)), WIDTH
            )
