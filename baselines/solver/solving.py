"""`solve`: narrows two proofs, one for each seat, until their bounds meet."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any

from tsc_env import WAIT, InputError, State
from tsc_env.kit import brief, positive_number, refuse_rules

from .. import clock
from ..geometry import nearest_object
from .proof import MOST_OBJECTS, new_proof, prove, set_goal

_STEPS_BETWEEN_LOOKS = 50_000  # at the clock, and for Ctrl-C
_ROUNDING = 1e-9  # as a share of all the value
_BOLDNESS = 0.2  # A modest goal is far quicker to settle, so each asks this share of the doubt.


@dataclass(frozen=True)
class Solution:
    """`low` ≤ seat 0's final margin under best play ≤ `high`.

    With `moves[0]` seat 0 is sure of `low`, and with `moves[1]` seat 1 is sure of `high`.
    """

    low: float
    high: float
    moves: tuple[int, int]
    is_complete: bool  # whether the search ended. If the bounds then differ, best play is random.
    seconds: float


class Guarantee:
    """What one seat can be sure of lies from `sure` to `most`, as its own margin.

    Unless players `may_stall`, a game ends as it stands once both wait.
    """

    def __init__(self, state: State, seat: int, may_stall: bool = True) -> None:
        margin = float(state.scores[seat] - state.scores[1 - seat])
        left = 0.0 if state.over else float(state.instance.values[state.present].sum())
        self.secured = margin - left, WAIT if state.over else nearest_object(state, seat)
        self.most, self._goal = margin + left, math.nan
        self._noise = _ROUNDING * float(state.instance.values.sum())
        self._proof, self._grid = new_proof(state, seat, may_stall), state.grid

    @property
    def sure(self) -> float:
        return self.secured[0]

    @property
    def is_settled(self) -> bool:
        return self.most - self.sure <= 2 * self._noise

    def narrow(self) -> None:
        """Work for a moment. Each bound changes in one assignment, so Ctrl-C leaves it true."""
        if not self.sure < self._goal <= self.most:
            self._goal = self.sure + max(_BOLDNESS * (self.most - self.sure), self._noise)
            set_goal(self._proof, self._goal)
        if prove(self._proof, self._grid, _STEPS_BETWEEN_LOOKS):
            best, move = self._proof.frames[["best", "move"]][0].tolist()
            if best >= self._goal:
                self.secured = best, move
            else:
                self.most = max(best, self.sure)


def solve(state: State, seconds: float | None = None) -> Solution:
    """Prove bounds on seat 0's final margin, in a game of two players who go for objects or wait.

    `state` is the position to solve, with its step limit: a player may stall until that ends the
    game. The bounds narrow until they meet, `seconds` have passed or Ctrl-C is pressed, and they
    are true at every moment. Returns them in a `Solution`, with the move that secures each.
    """
    check_solvable(state, "solve")
    limit = math.inf if seconds is None else positive_number("seconds", seconds)
    sides, began = [Guarantee(state, seat) for seat in (0, 1)], clock.now()
    with contextlib.suppress(KeyboardInterrupt):
        while not all(side.is_settled for side in sides) and clock.seconds_since(began) < limit:
            for side, other in (sides, sides[::-1]):
                side.most = max(min(side.most, -other.sure), side.sure)
                if not side.is_settled:
                    side.narrow()
    (low, first), (rivals, second) = (side.secured for side in sides)
    high = low if abs(low + rivals) <= _ROUNDING * state.instance.values.sum() else 0.0 - rivals
    is_complete = low == high or all(side.is_settled for side in sides)
    return Solution(low, high, (first, second), is_complete, clock.seconds_since(began))


def check_solvable(state: Any, who: str) -> None:
    if not isinstance(state, State):
        raise InputError(f"solve needs a State, such as env.unwrapped.game; got {brief(state)}")
    refuse_rules(state, who, known=("speeds", "ties"))
    rules, objects = state.rules, int(state.present.sum())
    reasons = {
        "it is cooperative; use plan_routes or find_meeting": rules.cooperative,
        "it is not between two players who are rivals": sorted(rules.teams) != [0, 1],
        "it has a max_dt, as compass and heading actions do, and so lets players turn between "
        "objects": rules.max_dt is not None,
        "objects are yet to appear, and the players do not know where": bool(
            state.arrays.game["to_come"].item()
        ),
        f"it has {objects} objects, and the limit is {MOST_OBJECTS}": objects > MOST_OBJECTS,
    }
    for reason, holds in reasons.items():
        if holds:
            raise InputError(f"this game cannot be solved: {reason}")
