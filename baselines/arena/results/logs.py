"""Keeps each agent's log small. The log is spread over its games, and stored with them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from ..terms.outcome import Outcome
from ..terms.schedule import GameKey

MOST_LETTERS = 32_000  # from the games that an agent played out; and as many from its forfeits


class LogLimit:
    """Forfeits have room of their own, so an agent that prints much still shows its errors."""

    def __init__(self, stored: Mapping[GameKey, Outcome]) -> None:
        self._letters = Counter[tuple[str, bool]]()
        self._seen = set[tuple[str, str]]()
        for key, game in stored.items():
            self.trimmed(key, game)

    def trimmed(self, key: GameKey, game: Outcome) -> Outcome:
        logs = list(game.logs)
        for team, text in enumerate(logs):
            name = key[1][team]
            room = name, team in game.faults
            if (name, text) in self._seen or self._letters[room] + len(text) > MOST_LETTERS:
                logs[team] = ""
            else:
                self._seen.add((name, text))
                self._letters[room] += len(text)
        return replace(game, logs=logs if any(logs) else []) if logs else game
