"""`solve`: narrows two proofs, one for each seat, and then the gap that they leave."""

import contextlib
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tsc_env import InputError, State
from tsc_env.kit import brief, flag, one_of, positive_number, refuse_rules

from .. import clock
from .guarantee import ROUNDING, Guarantee
from .mixed import Payoff, Position, narrow_value
from .proof import MOST_OBJECTS


@dataclass(frozen=True)
class Solution:
    """`low` ≤ seat 0's payoff under best play ≤ `high`. The payoff is its margin, or its win.

    With `moves[0]` seat 0 is sure of `low`, and with `moves[1]` seat 1 is sure of `high`. The rest
    is None unless `mixed` was asked for:

    - `value`: Seat 0's expected payoff when both draw their moves as well as can be.
    - `odds`: (2, objects + 1) each seat's chance of going for each object, and last of waiting.
    - `error`: The true value, and what each seat's odds secure, are within this of `value`. Once
      the search is complete, it is 0 but for rounding.
    """

    low: float
    high: float
    moves: tuple[int, int]
    is_complete: bool  # whether the search ended. If the bounds then differ, best play is random.
    seconds: float
    value: float | None = None
    odds: np.ndarray | None = field(default=None, compare=False)
    error: float | None = None


def solve(
    state: State, seconds: float | None = None, *, mixed: bool = False, payoff: str = "margin"
) -> Solution:
    """Prove bounds on seat 0's payoff, in a game of two players who go for objects or wait.

    `state` is the position to solve, with its step limit: a player may stall until that ends the
    game. The `payoff` is the final "margin"; or "win", which is 1, 0 or -1. With `mixed` it also
    finds the game's value, which lies between the bounds, and the odds that best play draws by.

    The bounds narrow until they meet, `seconds` have passed or Ctrl-C is pressed, and they are true
    at every moment. Returns them in a `Solution`, with the move that secures each.
    """
    check_solvable(state, "solve")
    limit = math.inf if seconds is None else positive_number("seconds", seconds)
    mixed, worth = flag("mixed", mixed), Payoff(state, one_of("payoff", payoff, ("margin", "win")))
    sides, began = [Guarantee(state, seat) for seat in (0, 1)], clock.now()

    def is_late() -> bool:
        return clock.seconds_since(began) >= limit

    with contextlib.suppress(KeyboardInterrupt):
        while not all(side.is_settled for side in sides) and not is_late():
            for side, other in (sides, sides[::-1]):
                side.most = max(min(side.most, -other.sure), side.sure)
                if not side.is_settled:
                    side.narrow()
    (low, first), (rivals, second) = (side.secured for side in sides)
    high = low if abs(low + rivals) <= ROUNDING * state.instance.values.sum() else 0.0 - rivals
    low, high = float(worth(low)), float(worth(high))
    is_complete = low == high or all(side.is_settled for side in sides)
    found = Solution(low, high, (first, second), is_complete, clock.seconds_since(began))
    if not mixed:
        return found

    root = Position(state, sides, worth)
    if is_complete:
        with contextlib.suppress(KeyboardInterrupt):
            narrow_value(root, worth, is_late)
    odds = np.zeros((2, len(state.present) + 1))
    odds[:, root.moves] = root.odds
    return replace(
        found,
        is_complete=root.is_settled,
        seconds=clock.seconds_since(began),
        value=min(max((root.low + root.high) / 2, low), high),
        odds=odds,
        error=max(root.high - root.low, 0.0) / 2,
    )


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
