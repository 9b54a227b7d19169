"""Copies of games for agents, so that what an agent writes reaches neither a game nor a rival.

Arrays that cannot be written would not do: to numba they are another type.
"""

from collections.abc import Sequence

import numpy as np

from ..boards.instance import trusted_instance
from ..game.arrays import Games, copy_records, with_states
from .snapshots import blanked, copy_games
from .state import Batch, State
from .successors import Stepper


class OwnStates:
    """One agent's copies of a game's states. The board is copied only once."""

    def __init__(self, opening: State) -> None:
        parts = vars(opening.instance).items()
        own = {name: part.copy() if isinstance(part, np.ndarray) else part for name, part in parts}
        self._instance = trusted_instance(**own)
        self._board = copy_games(opening.arrays)
        grid = opening.grid
        self._grid = grid and grid._replace(
            walls=grid.walls.copy(), paths=grid.paths.copy(), signs=grid.signs.copy()
        )
        self._stepper = Stepper()

    def of(self, state: State) -> State:
        games = state.arrays
        game = copy_records(games.game)
        players = copy_records(games.players)
        arrays = with_states(self._board, game, players, games.worth.copy(), games.distances.copy())
        return State(self._instance, state.rules, arrays, self._grid, self._stepper).blanked()


class Stack:
    """One agent's copies of several games as a batch. All were dealt under the same settings."""

    def __init__(self, openings: Sequence[State], objects: int) -> None:
        self._objects = objects
        self._grid = None
        if grids := [state.grid for state in openings if state.grid is not None]:
            self._grid = grids[0]._replace(
                walls=_joined([grid.walls for grid in grids]),
                paths=_joined([grid.paths for grid in grids]),
                signs=_joined([grid.signs for grid in grids]),
            )

    def batch(self, states: Sequence[State]) -> Batch:
        """`states` are those of the same games as the openings, in the same order."""
        games = Games(*map(_joined, zip(*(state.arrays for state in states), strict=True)))
        games = games._replace(rules=games.rules[:1])
        games.game["board"] = games.game["map"] = games.game["table"] = np.arange(len(states))
        return Batch(states[0].rules, blanked(games), self._grid, self._objects, Stepper())


def _joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """As np.concatenate, which is slow with records."""
    content = bytearray().join([part.tobytes() for part in parts])
    return np.ndarray((len(parts), *parts[0].shape[1:]), parts[0].dtype, content)
