"""The trained network as an agent. It needs no torch."""

import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tsc_env import Batch, InputError, State
from tsc_env.kit import FilePath, Rules, one_of, seat_mask

from ..simple import Reflex
from .choosing import Situation, choose
from .frozen import agent as frozen
from .functions import forward
from .playing import check_playable, choose_moves, numpy_policy
from .rows import Array
from .weights import Weights, load_weights

__all__ = ["Ppo"]

SIZES = "small", "large"
SHIPPED = Path(__file__).with_name("shipped")
# The weights that `ppo` had at version 2. The scorecard's rivals keep them.
RIVALS_WEIGHTS = Path(__file__).with_name("frozen") / "competition.npz"


class Ppo(Reflex):
    """A network trained by PPO, which plays every game and searches nothing.

    In a race `size="large"` is stronger than the default, "small", and slower. `weights` is a file
    that `tsc-env train` has left. Without it, the shipped weights that suit the game are used.
    """

    _team: tuple[int, ...] = ()  # the seats that one pass of the network serves
    _decided: tuple[State, np.ndarray] | None = None

    def __init__(self, weights: FilePath | None = None, size: str | None = None) -> None:
        if weights is not None and size is not None:
            raise InputError("size chooses among ppo's shipped weights, so give weights or size")
        self.size = None if size is None else one_of("size", size, SIZES)
        self.weights = None if weights is None else load_weights(weights)
        self.version = 3 if weights is None else 1
        self.files = sorted(SHIPPED.glob("*.npz")) if weights is None else [weights]

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        super().reset(state, seats, seed)
        weights = self._weights_for(state.rules)
        if isinstance(weights, Weights):
            check_playable(weights.actions, state)
            self._team = tuple(seats)
        else:
            frozen.check_playable(weights, state)
        self._decided = None

    def in_jax(self, rules: Rules) -> tuple[int, float | None, Callable[..., Array]]:
        """For `tsc_env.jax`: the `nearest` and `sight` that it is shown, and how it chooses."""
        weights = self._weights_for(rules)
        if not isinstance(weights, Weights):
            raise InputError(
                f"ppo weights of version {weights.version} do not play in JAX; tsc-env train can "
                "learn from them, with --teacher ppo:weights=FILE"
            )
        if weights.actions == "compass":
            raise InputError("these ppo weights move by the compass, and JAX has no grids")

        def act(chances: Array, *facts: Array) -> Array:
            situation = Situation(*facts)
            logits, _ = forward(weights.arrays, situation.seen, objective=rules.objective)
            return choose(rules, False, situation, logits, chances)

        return weights.nearest, weights.sight, act

    def _moves_with(self, state: State, seat: int) -> np.ndarray:
        """A pass of the network takes hardly longer for a whole team than for one seat."""
        if seat not in self._team or max(self._team) >= len(state.rules.teams):
            return super()._moves_with(state, seat)
        if self._decided is None or self._decided[0] is not state:
            self._decided = state, self._choose(state, seat_mask(state, list(self._team)))
        return self._decided[1]

    def _choose(self, games: State | Batch, seats: np.ndarray) -> np.ndarray:
        weights = self._weights_for(games.rules)
        seeds = self._seeds_of(games)
        if isinstance(weights, Weights):
            return choose_moves(numpy_policy(weights), games, seats, seeds)
        return frozen.choose_moves(weights, games, seats, seeds)

    def _weights_for(self, rules: Rules) -> Weights | frozen.Weights:
        return self.weights or _shipped(_name_for(rules, self.size or "small"))


def _name_for(rules: Rules, size: str) -> str:
    if rules.meeting:
        return "meeting"
    if not rules.is_one_team:
        return size
    return "homes" if rules.has_home or rules.has_deadline or rules.travel_cost else "tours"


_shipped = functools.cache(lambda name: load_weights(SHIPPED / f"{name}.npz"))
