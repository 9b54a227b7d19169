"""The base of agents that decide for a whole team at once."""

from collections.abc import Sequence

import numpy as np

from tsc_env.game.moves import Move
from tsc_env.game.state import State


class TeamAgent:
    """Calls `decide` once for each state, however many seats ask."""

    seats: tuple[int, ...] = ()
    seed = 0
    _decided: tuple[object, Sequence[Move]] = (None, ())

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        self.seats, self.seed, self._decided = tuple(seats), seed, (None, ())
        self.begin(state)

    def act(self, state: State, seat: int) -> Move:
        if seat not in self.seats:  # Asked without a reset, as from a user's own loop.
            self.reset(state, state.rules.teammates(seat), self.seed)
        moment = state.instance, state.steps, state.positions.tobytes(), state.present.tobytes()
        if moment != self._decided[0]:
            self._decided = moment, self.decide(state)
        return self._decided[1][seat]

    def seat_mask(self, state: State) -> np.ndarray:
        """(1, players) true for the seats held."""
        mask = np.zeros((1, len(state.rules.teams)), np.bool_)
        mask[0, self.seats] = True
        return mask

    def begin(self, state: State) -> None:
        """Forget the last game."""

    def decide(self, state: State) -> Sequence[Move]:
        """A move for every seat. Only those of the seats held are used."""
        raise NotImplementedError
