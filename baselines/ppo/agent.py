"""The learned policy as an agent. It needs no torch."""

import functools
from pathlib import Path

import numpy as np

from tsc_env.checks import InputError
from tsc_env.encoding.codec import Codec
from tsc_env.files.text import FilePath
from tsc_env.game.arrays import WAIT
from tsc_env.game.batch import Batch
from tsc_env.game.paths import COMPASS_X, COMPASS_Y
from tsc_env.game.state import State

from ..simple import Reflex
from .features import NEAREST, describe
from .network import logits
from .weights import Weights, load_weights

__all__ = ["Ppo"]

_WAYS = np.column_stack(((0, *COMPASS_X), (0, *COMPASS_Y)))


class Ppo(Reflex):
    """A network trained by PPO, which looks at the nearest objects and searches nothing.

    `weights` is the file that a run of examples/training/ppo.py leaves.
    """

    def __init__(self, weights: FilePath | None = None) -> None:
        self.weights = _shipped_weights() if weights is None else load_weights(weights)

    def _choose(self, games: State | Batch, seats: np.ndarray) -> np.ndarray:
        if games.rules.meeting != (self.weights.actions == "compass"):
            plays = "only a meeting" if self.weights.actions == "compass" else "no meeting"
            raise InputError(
                f"these ppo weights play {plays}; train for this scenario with "
                "examples/training/ppo.py, and give ppo:weights=FILE"
            )
        if games.rules.meeting:
            return self._walk(games, seats)
        codec = Codec("target", NEAREST, None, seats.shape[1], 0, games.grid is not None)
        targets = np.full(seats.shape, WAIT)
        for seat in np.flatnonzero(seats.any(axis=0)).tolist():
            asked = np.flatnonzero(seats[:, seat])
            views, _, learners = codec.view_all(games.arrays, games.grid, seat)
            rows = logits(self.weights, describe(codec.split(views[asked, 0]))).argmax(axis=1)
            assert learners.listing is not None
            targets[asked, seat] = np.where(rows > 0, learners.listing[asked, 0, rows - 1], WAIT)
        return targets

    def _walk(self, games: State | Batch, seats: np.ndarray) -> np.ndarray:
        """Ways are drawn, since a policy with no memory would never leave a dead end otherwise."""
        codec = Codec("compass", None, None, seats.shape[1], 0, on_grid=True)
        seeds = games.seeds.tolist() if isinstance(games, Batch) else [self._seed]
        steps, players = games.arrays.game["steps"].tolist(), games.arrays.players
        points = np.stack((players["x"], players["y"]), axis=-1)
        for seat in np.flatnonzero(seats.any(axis=0)).tolist():
            views = codec.view_all(games.arrays, games.grid, seat)[0][:, 0]
            noise = [
                np.random.default_rng([seed, step, seat]).gumbel(size=len(_WAYS))
                for seed, step in zip(seeds, steps, strict=True)
            ]
            favour = logits(self.weights, describe(codec.split(views))) + noise
            points[:, seat] += _WAYS[favour.argmax(axis=1)]
        return points


@functools.cache
def _shipped_weights() -> Weights:
    return load_weights(Path(__file__).with_name("weights.npz"))
