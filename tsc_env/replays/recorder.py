"""Logs an environment's games, for pictures and replays. Until one is asked for there is none."""

from collections.abc import Callable, Mapping

from ..guards.checks import InputError
from ..states.live_games import LiveGames
from ..states.state import State
from .log import GameLog


class Recorder:
    def __init__(self) -> None:
        # Each is called with a game's index and its log, whenever that game is dealt or stepped.
        self.watchers: list[Callable[[int, GameLog], None]] = []
        self._logs: dict[int, GameLog] = {}
        self._untold: list[tuple[int, GameLog | None, State]] = []

    def look(self, live: LiveGames, dealt: Mapping[int, GameLog], has_stepped: bool) -> None:
        """Note how the games stand. The `dealt` begin these logs. Nothing counts until `tell`."""
        games = sorted(self._logs.keys() | dealt.keys()) if has_stepped else dealt
        self._untold += [(g, dealt.get(g), live.snapshot(g)) for g in games]

    def tell(self) -> None:
        untold, self._untold = self._untold, []
        for g, new_log, state in untold:
            log = self._logs[g] = new_log or self._logs[g]
            log.add(state)
            for watcher in self.watchers:
                watcher(g, log)

    def forget(self) -> None:
        """What was noted has been undone."""
        self._untold = []

    def log_of(self, g: int) -> GameLog:
        if g not in self._logs:
            raise InputError("this game began before the recording did; call reset()")
        return self._logs[g]
