"""Plays a game ahead by the real rules, with each other player moving as its model says."""

from typing import NamedTuple

import numpy as np

from tsc_env import WAIT, State
from tsc_env.kit import (
    GAME,
    MOVE,
    PLAYER,
    Games,
    Grid,
    Scratch,
    allocate_scratch,
    changing,
    copy_game,
    inline,
    kernel,
    nearest,
    select,
    step,
    subroutine,
)

from ..simple import voronoi_target

MODELS = GREEDY, VORONOI = 0, 1
HORIZON = 32  # objects collected: a game is judged there, if it goes on


class Simulator(NamedTuple):
    games: Games  # one game, which is changed in place
    scratch: Scratch
    moves: np.ndarray  # (1, players) MOVE
    models: np.ndarray  # (players,) how each moves when it is not told to
    room: np.ndarray  # (slots,) working space


class Shelf(NamedTuple):
    """Saved states of the simulator's game."""

    game: np.ndarray  # (states,) GAME
    players: np.ndarray  # (states, players) PLAYER
    worth: np.ndarray  # (states, slots)
    distances: np.ndarray  # (states, players, slots)


def new_simulator(state: State, models: np.ndarray) -> Simulator:
    games = select(state.arrays._replace(rules=state.arrays.rules.copy()), [0])
    games.rules["max_dt"] = np.inf  # Nothing that the models react to happens between collections.
    moves, room = np.zeros(games.players.shape, MOVE), np.empty(games.worth.shape[1])
    return Simulator(games, allocate_scratch(games, state.grid), moves, models, room)


def new_shelf(games: Games, states: int) -> Shelf:
    _, players, slots = games.distances.shape
    return Shelf(
        np.empty(states, GAME),
        np.empty((states, players), PLAYER),
        np.empty((states, slots)),
        np.empty((states, players, slots)),
    )


def predict(state: State) -> np.ndarray:
    """(models, players) the object that each model would go for."""
    targets = np.empty((len(MODELS), len(state.rules.teams)), np.int64)
    _predict(state.arrays, np.empty(state.arrays.worth.shape[1]), targets)
    return targets


@subroutine
def advance(simulator: Simulator, grid: Grid | None, orders: np.ndarray) -> None:
    """One step. A seat whose order is WAIT, or an object that is gone, follows its model."""
    games = simulator.games
    for seat in range(len(orders)):
        target = orders[seat]
        if target == WAIT or games.worth[0, target] == 0.0:
            target = _model_target(games, seat, simulator.models[seat], simulator.room)
        simulator.moves[0, seat].target = target
    step(games, grid, simulator.scratch, simulator.moves, 0, 1)


@inline
def save(games: Games, shelf: Shelf, index: int) -> None:
    copy_game(changing(games), 0, changing(shelf), index)


@inline
def restore(games: Games, shelf: Shelf, index: int) -> None:
    copy_game(changing(shelf), index, changing(games), 0)


@inline
def _model_target(games: Games, seat: int, model: int, room: np.ndarray) -> int:
    if model == GREEDY:
        return nearest(games.distances[0, seat], games.game[0].tolerance)
    return voronoi_target(games, 0, seat, False, room)


@kernel
def _predict(games: Games, room: np.ndarray, targets: np.ndarray) -> None:
    for model in MODELS:
        for seat in range(targets.shape[1]):
            targets[model, seat] = _model_target(games, seat, model, room)
