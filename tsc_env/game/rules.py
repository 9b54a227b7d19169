"""The settings of the rules: all that defines a game apart from its board."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..guards.checks import InputError
from .arrays import (
    DEADLINE,
    HOME,
    LEAST_DISTANCE,
    LEAST_MAKESPAN,
    LEAST_WAITING,
    MOST_POINTS,
    RULES,
    SHARED_TIES,
    SPEEDS,
    TRAVEL_COST,
)

OBJECTIVES = {
    "points": MOST_POINTS,
    "makespan": LEAST_MAKESPAN,
    "distance": LEAST_DISTANCE,
    "waiting": LEAST_WAITING,
}
# The options that, with the scenario and the board, settle the rules.
FIRST_RULE_OPTIONS = ("teams", "objective", "max_dt", "reach", "max_cycles")
RULE_OPTIONS = (*FIRST_RULE_OPTIONS, "travel_cost", "speeds", "ties")
EXTRAS = {
    "home": HOME,
    "deadline": DEADLINE,
    "travel_cost": TRAVEL_COST,
    "speeds": SPEEDS,
    "ties": SHARED_TIES,
}


@dataclass(frozen=True)
class Rules:
    teams: tuple[int, ...]  # each seat's team, numbered from 0
    objective: str  # "points"; or a team's cost: "makespan", "distance" or "waiting"
    meeting: bool  # whether the game ends when all stand on one cell
    max_dt: float | None
    reach: float
    max_cycles: int
    has_home: bool = False  # The homes and the deadline themselves are the board's.
    has_deadline: bool = False
    travel_cost: float = 0.0
    speeds: tuple[float, ...] | None = None
    ties: str = "advantage"

    @property
    def cooperative(self) -> bool:
        """Whether one team is after the least cost. In orienteering it is after points instead."""
        return self.objective != "points"

    @property
    def is_one_team(self) -> bool:
        """Whether nobody has a rival."""
        return max(self.teams) == 0

    @cached_property
    def extras(self) -> tuple[str, ...]:
        """Which of "home", "deadline", "travel_cost", "speeds" and "ties" are in use."""
        in_use = {
            "home": self.has_home,
            "deadline": self.has_deadline,
            "travel_cost": self.travel_cost > 0,
            "speeds": self.speeds is not None,
            "ties": self.ties == "share",
        }
        return tuple(name for name in EXTRAS if in_use[name])

    @property
    def extra_bits(self) -> int:
        """`extras` as kernels read them."""
        return sum(EXTRAS[name] for name in self.extras)

    def teammates(self, seat: int) -> tuple[int, ...]:
        """The seats of this seat's team, itself included."""
        return tuple(other for other, team in enumerate(self.teams) if team == self.teams[seat])


def refuse_rules(game: Any, who: str, known: Collection[str] = ()) -> None:
    """Raise if a State or Batch has an extra rule that is not among those `known` to `who`."""
    for name in game.rules.extras:
        if name not in known:
            shown = "ties='share'" if name == "ties" else name
            raise InputError(f"{who} does not know the rule {shown}, and so cannot play this game")


def pack_rules(rules: Rules) -> np.ndarray:
    """The rules as kernels read them."""
    packed = np.zeros(1, RULES)
    packed["max_dt"] = np.inf if rules.max_dt is None else rules.max_dt
    packed["reach"] = rules.reach
    packed["max_cycles"] = rules.max_cycles
    packed["objective"] = OBJECTIVES[rules.objective]
    packed["meeting"] = rules.meeting
    packed["teams"] = max(rules.teams) + 1
    packed["extras"] = rules.extra_bits
    packed["travel_cost"] = rules.travel_cost
    packed["speeds"][0, : len(rules.teams)] = rules.speeds or 1.0
    packed["per_fastest"] = 1 / max(rules.speeds or [1.0])
    return packed
