"""Says who in a team has a choice to make, and keeps the choices that stand.

A player keeps its target until that is gone. Those who need a new one choose in the order of their
seats, and each sees the targets of the others. That is how players on one spot part ways.
"""

import numpy as np

from tsc_env import WAIT, Batch, State
from tsc_env.kit import Games, Grid, inline, is_available, kernel


class Turns:
    """One step of some games. `playing` is a mask of those that need moves."""

    def __init__(self, games: State | Batch, playing: np.ndarray) -> None:
        self.games, self.grid = games.arrays, games.grid
        count, players = self.games.players.shape
        self.targets = np.full((count, players), WAIT)  # the moves, once nobody is left to choose
        self.seats = np.where(playing, -1, players)  # whose turn it is in each game
        self.asked = np.zeros(0, np.int64)  # the games in which it is someone's turn
        _keep_targets(self.games, self.grid, self.targets)

        game, has_waited = self.games.game, self.games.players["target"] == WAIT
        last_step = (game["time"] - game["dt"])[:, None]
        is_new = (self.games.appear[game["board"]] >= last_step) & (self.games.worth > 0)
        has_news = is_new.any(axis=1)
        is_stalled = has_waited.all(axis=1) & ~has_news
        # One that has set off for home is called back only by a new object, or if all have.
        self._is_done = has_waited & ~(has_news | is_stalled)[:, None]
        # Under a deadline, going on costs nothing.
        self.must_go = is_stalled | games.rules.has_deadline

    def advance(self) -> bool:
        """Move on to each game's next chooser. Returns whether any game has one."""
        _find_choosers(self.games, self.grid, self.targets, self._is_done, self.seats)
        self.asked = np.flatnonzero(self.seats < self.targets.shape[1])
        return len(self.asked) > 0

    def choose(self, targets: np.ndarray) -> None:
        """Take an object or WAIT for each game that was asked."""
        self.targets[self.asked, self.seats[self.asked]] = targets


@inline
def is_free(games: Games, targets: np.ndarray, g: int, obj: int) -> bool:
    """Whether the object is there, and nobody's target."""
    is_taken = False
    for seat in range(targets.shape[1]):
        is_taken |= targets[g, seat] == obj
    return games.worth[g, obj] > 0.0 and not is_taken


@kernel
def _keep_targets(games: Games, grid: Grid | None, targets: np.ndarray) -> None:
    for g in range(len(targets)):
        for seat in range(targets.shape[1]):
            last = games.players[g, seat].target
            if last >= 0 and is_available(games, grid, g, seat, last):
                targets[g, seat] = last


@kernel
def _find_choosers(
    games: Games, grid: Grid | None, targets: np.ndarray, is_done: np.ndarray, seats: np.ndarray
) -> None:
    players = targets.shape[1]
    for g in range(len(targets)):
        begin, seats[g] = seats[g] + 1, players
        for seat in range(begin, players):
            is_idle = targets[g, seat] == WAIT and not is_done[g, seat]
            if is_idle and _has_choice(games, grid, targets, g, seat):
                seats[g] = seat
                break


@inline
def _has_choice(games: Games, grid: Grid | None, targets: np.ndarray, g: int, seat: int) -> bool:
    for obj in range(games.game[g].objects):
        if is_free(games, targets, g, obj) and is_available(games, grid, g, seat, obj):
            return True
    return False
