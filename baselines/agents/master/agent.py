"""The master as an agent. It needs no torch."""

from pathlib import Path

import numpy as np

from tsc_env import Batch, InputError, State
from tsc_env.kit import FilePath, check_mask, refuse_rules, whole_number

from ..team import TeamAgent
from .features import MOST_OBJECTS
from .search import Style, search
from .weights import load_weights

_SHIPPED = Path(__file__).with_name("shipped.npz")
WORK = 1000
_DEFAULT_ROWS = 42  # players × objects, by which the time of a line goes


class Master(TeamAgent):
    """Our strongest agent: a network, trained on its own games, that guides a search.

    `work` is the most lines that it plays ahead for a move on the default board, and is scaled down
    on larger ones. With 0 the network plays alone. `weights` is the file that
    `tsc-env train --method master` leaves.
    """

    version = 1

    def __init__(self, work: int = WORK, weights: FilePath | None = None) -> None:
        self.work = whole_number("work", work, 0, 10**7)
        self.files = [_SHIPPED if weights is None else weights]
        self.weights = load_weights(self.files[0])

    def begin(self, state: State) -> None:
        _check_playable(state)

    def decide(self, state: State) -> list[int]:
        return self._choose(state, self.seat_mask(state))[0].tolist()

    def act_batch(self, batch: Batch, seats: np.ndarray) -> np.ndarray:
        return self._choose(batch, check_mask(batch, seats))

    def _choose(self, games: State | Batch, seats: np.ndarray) -> np.ndarray:
        _check_playable(games)
        rows = seats.shape[1] * np.minimum(games.arrays.game["on_field"], MOST_OBJECTS)
        lines = np.int64(self.work * _DEFAULT_ROWS) // np.maximum(rows, _DEFAULT_ROWS)
        return search(games, seats, self.weights, lines, Style()).best


def _check_playable(games: State | Batch) -> None:
    refuse_rules(games, "master")
    if games.rules.is_one_team:
        game = "a meeting; use mmstar" if games.rules.meeting else "one team alone; use lns"
        raise InputError(f"master plays a competition between rivals, and this is {game}")
