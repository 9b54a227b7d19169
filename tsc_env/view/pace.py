"""How fast a game is shown. Steps differ in length, so the pace is in game time, not in steps."""

from typing import Any

from ..guards.checks import real_number
from ..states.state import State

_SECONDS_TO_CROSS = 4.0
_LONGEST_SHOWING = 20.0  # seconds


def pace_of(state: State, duration: float = 0.0) -> float:
    """Game time a second. A game whose duration is known goes faster if it would drag on."""
    time_to_cross = max(state.instance.size) / max(state.rules.speeds or [1.0])
    return max(time_to_cross / _SECONDS_TO_CROSS, duration / _LONGEST_SHOWING)


def check_speed(speed: Any) -> float:
    return real_number("speed", speed, 0.01, 1e6)
