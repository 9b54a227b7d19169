"""The solver as an agent."""

import math

import numpy as np

from tsc_env import WAIT, InputError, State
from tsc_env.kit import Move, flag, positive_number

from .. import clock
from ..team import TeamAgent
from .guarantee import Guarantee
from .solving import check_solvable, solve

_MOST_OBJECTS = 12  # Past this, one move may take hours.


class Perfect(TeamAgent):
    """Draws its move by the best odds of winning, in a game of two players and up to 12 objects.

    With `seconds` it takes larger boards, and plays the best that it has proved in that time.
    Without `mixed` it plays the move that is sure of the widest margin, which a rival can foresee.
    """

    version = 2

    def __init__(self, seconds: float | None = None, mixed: bool = True) -> None:
        self.mixed = flag("mixed", mixed)
        self.seconds = None if seconds is None else positive_number("seconds", seconds)

    def begin(self, state: State) -> None:
        check_solvable(state, "perfect")
        if self.seconds is None and state.present.sum() > _MOST_OBJECTS:
            raise InputError(
                f"perfect solves up to {_MOST_OBJECTS} objects, and this board has "
                f"{state.present.sum()}; use the suite endgame-v1, or give perfect:seconds=1"
            )

    def decide(self, state: State) -> list[Move]:
        self.begin(state)
        if self.mixed:
            return self._draw(state)
        moves: list[Move] = [0, 0]
        for seat in self.seats:
            side, began = Guarantee(state, seat), clock.now()
            while not side.is_settled and clock.seconds_since(began) < (self.seconds or math.inf):
                side.narrow()
            moves[seat] = side.secured[1]
        return moves

    def _draw(self, state: State) -> list[Move]:
        odds = solve(state, self.seconds, mixed=True, payoff="win").odds
        assert odds is not None
        moves, rng = (
            [*range(len(state.present)), WAIT],
            np.random.default_rng([self.seed, state.steps]),
        )
        return [int(rng.choice(moves, p=own)) for own in odds]
