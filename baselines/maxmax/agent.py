"""MAX-MAX as a function of a position, and as an agent."""

import math
import time
from dataclasses import dataclass

import numpy as np

from tsc_env.checks import flag, positive_number, real_number, whole_number
from tsc_env.game.batch import Batch
from tsc_env.game.state import State

from ..team import TeamAgent
from .search import Search, new_search, restart, think

DEFAULT_DEPTH, MAX_DEPTH = 6, 64
_NODES_BETWEEN_LOOKS = 20_000  # at the clock, and for Ctrl-C


@dataclass(frozen=True)
class Choice:
    targets: np.ndarray  # (games, players) objects, or WAIT
    values: np.ndarray  # (games, players) each one's value for its seat's team
    depth: int
    nodes: int


class MaxMax(TeamAgent):
    """The competition paper's search, `depth` moves deep over the `width` nearest objects.

    `k` weighs the objects within `territory` of a player, a share of the field's side. `seconds`
    deepens the search for that long a move, as far as `depth` if that is given too.
    """

    def __init__(
        self,
        depth: int | None = None,
        width: int = 8,
        k: float = 1.0,
        territory: float = 0.25,
        seconds: float | None = None,
        prune: bool = True,
    ) -> None:
        usual_depth = DEFAULT_DEPTH if seconds is None else MAX_DEPTH
        self.depth = whole_number("depth", usual_depth if depth is None else depth, 1, MAX_DEPTH)
        self.width = whole_number("width", width, 1, 1000)
        self.k = real_number("k", k, 0, 1000)
        self.territory = real_number("territory", territory, 0, 1)
        self.seconds = None if seconds is None else positive_number("seconds", seconds)
        self.prune = flag("prune", prune)

    def decide(self, state: State) -> list[int]:
        return self.choose(state, self.seat_mask(state)).targets[0].tolist()

    def act_batch(self, batch: Batch, seats: np.ndarray) -> np.ndarray:
        return self.choose(batch, np.array(seats, np.bool_)).targets

    def choose(self, games: State | Batch, seats: np.ndarray) -> Choice:
        """The best object for each of `seats`, a (games, players) mask."""
        search = new_search(
            games.arrays, self.depth, self.width, self.k, self.territory, self.prune
        )
        allowed = math.inf if self.seconds is None else self.seconds * seats.sum()
        reached = self.depth if self.seconds is None else 1
        _complete(search, games, seats, reached, math.inf)
        deadline = time.perf_counter() + allowed
        targets, values = search.targets.copy(), search.outlooks.copy()
        while reached < self.depth and not search.control["is_exhaustive"][0]:
            # Even depths end with a reply, and are cheaper to prune than the odd ones between.
            deeper = min(reached + 2 - reached % 2, self.depth)
            if not _complete(search, games, seats, deeper, deadline):
                break
            targets, values, reached = search.targets.copy(), search.outlooks.copy(), deeper
        return Choice(targets, values, reached, int(search.control["nodes"][0]))


def _complete(
    search: Search, games: State | Batch, seats: np.ndarray, depth: int, deadline: float
) -> bool:
    """Search to this depth. Returns whether that was done by the deadline."""
    restart(search, depth)
    while time.perf_counter() < deadline:
        if think(search, games.arrays, games.grid, seats, _NODES_BETWEEN_LOOKS):
            return True
    return False
