"""Follows one game, so that it can be drawn as it goes and kept as a replay."""

from collections.abc import Sequence
from dataclasses import replace

from ..game.moves import Move
from ..guards.checks import InputError
from ..states.state import State, last_moves
from .replay import Replay, ending_of


class GameLog:
    """Follows one game, given each of its states in turn."""

    def __init__(self, scenario: str, names: Sequence[str]) -> None:
        self.scenario, self.names = scenario, tuple(names)
        self.moves: list[tuple[Move, ...]] = []
        self.opening: State
        self.latest: State

    def add(self, state: State) -> None:
        if hasattr(self, "opening"):
            self.moves.append(last_moves(state.arrays.players))
        else:
            self.opening = state
        self.latest = state

    def replay(self) -> Replay:
        """The game so far."""
        end = self.latest
        if self.opening.steps:
            raise InputError("this game was played on from a state, so its first moves are unknown")
        # A limit that was lowered in mid-game may lie before the step that it cut off.
        rules = replace(end.rules, max_cycles=max(end.rules.max_cycles, end.steps))
        return Replay(
            self.scenario, self.names, end.instance, rules, tuple(self.moves), ending_of(end)
        )
