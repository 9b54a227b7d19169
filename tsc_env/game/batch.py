"""Many games at one moment, for agents that move in all of them at once."""

from functools import cached_property

import numpy as np

from .arena import Arena
from .validation import frozen


class Batch:
    """What `act_batch` is handed: the games as read-only arrays, good until it returns.

    Boards with fewer objects than the largest are padded with objects that are never there.
    `arrays` and `grid` are the kernels' own form, for the baselines, and are not public.
    """

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self.rules, self.arrays, self.grid = arena.rules, arena.games, arena.grid

    def __len__(self) -> int:
        return len(self.arrays.game)

    @cached_property
    def positions(self) -> np.ndarray:
        """(games, players, 2) x, y."""
        return frozen(np.stack((self.arrays.players["x"], self.arrays.players["y"]), axis=-1))

    @cached_property
    def scores(self) -> np.ndarray:
        """(games, players)."""
        return frozen(self.arrays.players["score"].copy())

    @cached_property
    def values(self) -> np.ndarray:
        """(games, objects), and 0 for an object that is not there."""
        return frozen(self.arrays.worth[:, : self._objects])

    @cached_property
    def present(self) -> np.ndarray:
        """(games, objects)."""
        return frozen(self.values > 0)

    @cached_property
    def objects(self) -> np.ndarray:
        """(games, objects, 2) x, y, and (0, 0) for an object that is not there."""
        places = np.stack((self.arrays.object_x, self.arrays.object_y), axis=-1)
        return frozen(places[:, : self._objects] * self.present[..., None])

    @cached_property
    def distances(self) -> np.ndarray:
        """(games, players, objects), and inf for an object that is not there."""
        return frozen(self.arrays.distances[:, :, : self._objects])

    @cached_property
    def steps(self) -> np.ndarray:
        """(games,), and 0 marks a game that has just begun."""
        return frozen(self.arrays.game["steps"].copy())

    @cached_property
    def seeds(self) -> np.ndarray:
        """(games,) uint64: the seed that `reset` would have been given in each game."""
        return frozen(self._arena.agent_seeds())

    @property
    def _objects(self) -> int:
        return int(self._arena.deck.cards["objects"].max())
