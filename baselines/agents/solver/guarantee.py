"""What one seat can be sure of if it shows each move first, narrowed one goal at a time."""

import math

from tsc_env import WAIT, State

from ..geometry import nearest_object
from .proof import Proof, new_proof, prove, set_goal

ROUNDING = 1e-9  # as a share of all the value
_STEPS_BETWEEN_LOOKS = 50_000  # at the clock, and for Ctrl-C
_BOLDNESS = 0.2  # A modest goal is far quicker to settle, so each asks this share of the doubt.


class Guarantee:
    """What one seat can be sure of lies from `sure` to `most`, as its own margin."""

    def __init__(self, state: State, seat: int, proof: Proof | None = None) -> None:
        margin = float(state.scores[seat] - state.scores[1 - seat])
        left = 0.0 if state.over else float(state.instance.values[state.present].sum())
        self.secured = margin - left, WAIT if state.over else nearest_object(state, seat)
        self.most, self._goal = margin + left, math.nan
        self._noise = ROUNDING * float(state.instance.values.sum())
        self._state, self._seat = state, seat
        self._proof = new_proof(state, seat) if proof is None else proof

    def later(self, state: State) -> "Guarantee":
        """The same seat's, further on in the game.

        It shares what has been proved, so neither may be narrowed while the other is in mid-proof.
        """
        return Guarantee(state, self._seat, proof=self._proof)

    @property
    def sure(self) -> float:
        return self.secured[0]

    @property
    def is_settled(self) -> bool:
        return self.most - self.sure <= 2 * self._noise

    @property
    def is_in_mid_proof(self) -> bool:
        return self.sure < self._goal <= self.most

    def narrow(self, goal: float | None = None) -> None:
        """Work for a moment, on the goal in hand, or else on this one, or else on a modest one.

        Each bound changes in one assignment, so Ctrl-C leaves it true.
        """
        if not self.is_in_mid_proof:
            modest = self.sure + max(_BOLDNESS * (self.most - self.sure), self._noise)
            self._goal = modest if goal is None else goal
            set_goal(self._proof, self._state, self._goal)
        if prove(self._proof, self._state.grid, _STEPS_BETWEEN_LOOKS):
            best, move = self._proof.frames[["best", "move"]][0].tolist()
            if best >= self._goal:
                self.secured = best, move
            else:
                self.most = max(best, self.sure)
