"""Logs an environment's games, for pictures and replays. Until one is asked for there is none."""

from collections.abc import Callable, Mapping

from ..guards.checks import InputError
from ..states.live_games import LiveGames
from .log import GameLog


class Recorder:
    def __init__(self) -> None:
        # Each is called with a game's index and its log, whenever that game is dealt or stepped.
        self.watchers: list[Callable[[int, GameLog], None]] = []
        self._logs: dict[int, GameLog] = {}

    def follow(self, live: LiveGames, dealt: Mapping[int, GameLog]) -> None:
        """The games have been stepped, but for the `dealt`, which begin these logs."""
        self._logs |= dealt
        steps = live.games.game["steps"].tolist()
        for g, log in self._logs.items():
            if g in dealt or steps[g] > log.latest.steps:
                log.add(live.snapshot(g))
                for watcher in self.watchers:
                    watcher(g, log)

    def log_of(self, g: int) -> GameLog:
        if g not in self._logs:
            raise InputError("this game began before the recording did; call reset()")
        return self._logs[g]
