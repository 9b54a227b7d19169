"""The base of agents that decide for a whole team at once."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from tsc_env import State
from tsc_env.kit import Move, check_reset, check_seat, seat_mask


class TeamAgent:
    """Calls `decide` once for each state, however many seats ask."""

    seats: tuple[int, ...] = ()
    seed = 0
    _board: object = None
    _steps = 0
    _decided: tuple[object, Sequence[Move]] = (None, ())

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        self.seats, self.seed = check_reset(state, seats, seed)
        self._decided = None, ()
        self._board = None
        self._steps = state.steps
        self.begin(state)
        self._board = _board_of(state)  # Had `begin` refused the game, `act` would ask it again.

    def act(self, state: State, seat: int) -> Move:
        seat = check_seat(state, seat)
        moment = (
            *(state.instance, state.rules, state.steps),
            *(state.positions.tobytes(), state.present.tobytes()),
        )
        if moment != self._decided[0] or seat not in self.seats:
            # A user's own loop may not call `reset`, and kernels rely on the board's sizes.
            if seat not in self.seats or _board_of(state) != self._board:
                self.reset(state, state.rules.teammates(seat), self.seed)
            elif state.steps < self._steps:
                self.reset(state, self.seats, self.seed)
            self._decided = moment, self.decide(state)
            self._steps = state.steps
        return self._decided[1][seat]

    def seat_mask(self, state: State) -> np.ndarray:
        """(1, players) true for the seats held."""
        return seat_mask(state, self.seats)

    def begin(self, state: State) -> None:
        """Forget the last game."""

    def decide(self, state: State) -> Sequence[Move]:
        """A move for every seat. Only those of the seats held are used."""
        raise NotImplementedError


def _board_of(state: State) -> object:
    """What tells boards apart, and stays the same while objects appear."""
    board = state.instance
    first_objects = board.objects[board.appear == 0].tobytes()
    walls = None if board.walls is None else board.walls.shape
    rules = dataclasses.replace(state.rules, max_cycles=0)  # That can be set in mid-game.
    homes = None if board.homes is None else board.homes.tobytes()
    return rules, homes, board.deadline, board.size, walls, len(board.objects), first_objects
