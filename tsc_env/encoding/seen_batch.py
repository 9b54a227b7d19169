"""The games as one seat may see them, for a user's encoder. What is hidden is not in the arrays."""

import numpy as np

from ..game.arrays import UNSEEN, WAIT, Games, Grid, Scratch, allocate_scratch, copy_records
from ..game.nearest import list_nearest
from ..jit.compiler import kernel
from ..jit.lanes import padded
from ..states.state import Batch
from ..states.successors import Stepper
from .sight import is_hidden, sees

_OF_THE_GAME = "seed", "random", "waited", "waiting", "covered", "collected"


def seen_batch(batch: Batch, seat: int, listed: int, is_ranked: bool, sight: float | None) -> Batch:
    """With `listed` objects: the nearest in order if `is_ranked`, and else each in its place."""
    source, grid = batch.arrays, batch.terrain
    is_whole = sight is None and not is_ranked and listed == batch.values.shape[1]
    if is_whole and not source.game["to_come"].any():
        return batch
    (count, players), slots = source.players.shape, padded(listed)
    object_x, object_y, worth, appear = np.zeros((4, count, slots))
    seen = Games(
        rules=source.rules,
        game=copy_records(source.game),
        players=copy_records(source.players),
        object_x=object_x,
        object_y=object_y,
        values=worth,
        appear=appear,
        worth=worth,
        distances=np.full((count, players, slots), np.inf),
    )
    seen.game["board"] = seen.game["table"] = np.arange(count)
    seen.game["objects"] = listed
    _copy_objects(source, seen, seat, sight, is_ranked, np.empty(slots, np.int64))
    if is_ranked or sight is not None:  # A last move may name an object that is hidden or moved.
        seen.players["target"][seen.players["target"] >= 0] = WAIT
    if sight is not None:
        hidden = np.empty((count, players), np.bool_)
        _find_hidden(source, grid, allocate_scratch(source, grid), seat, sight, hidden)
        _blank_players(seen, seat, hidden)
    if grid is not None:  # The tables are of other objects.
        grid = Grid(grid.stride, grid.walls, grid.paths[:0], True)
    return Batch(batch.rules, seen, grid, listed, Stepper())


def _blank_players(seen: Games, seat: int, hidden: np.ndarray) -> None:
    """As in the flat observation, a hidden player has no points, and is no distance from `seat`."""
    players = seen.players
    blank = np.zeros_like(players)
    blank["team"], blank["target"] = players["team"], UNSEEN
    for axis in "xy":
        blank[axis] = blank[f"home_{axis}"] = players[axis][:, seat, None]
    players[hidden] = blank[hidden]
    for axis in "xy":
        players[f"goal_{axis}"] = players[f"start_{axis}"] = players[axis]
    seen.distances[hidden] = np.inf
    for name in _OF_THE_GAME:
        seen.game[name] = 0


@kernel
def _copy_objects(
    source: Games,
    seen: Games,
    seat: int,
    sight: float | None,
    is_ranked: bool,
    listing: np.ndarray,
) -> None:
    for g in range(len(source.game)):
        game, board = seen.game[g], source.game[g].board
        count = min(game.objects, source.game[g].objects)
        if is_ranked:
            count = list_nearest(source.distances[g, seat], game.tolerance, listing, game.objects)
        game.on_field, game.value_on_field = 0, 0.0
        for place in range(count):
            obj = listing[place] if is_ranked else place
            if source.worth[g, obj] > 0.0 and sees(source, sight, g, seat, obj):
                seen.object_x[g, place] = source.object_x[board, obj]
                seen.object_y[g, place] = source.object_y[board, obj]
                seen.worth[g, place] = source.worth[g, obj]
                for other in range(seen.players.shape[1]):
                    seen.distances[g, other, place] = source.distances[g, other, obj]
                game.on_field += 1
                game.value_on_field += source.worth[g, obj]


@kernel
def _find_hidden(
    games: Games, grid: Grid | None, scratch: Scratch, seat: int, sight: float, hidden: np.ndarray
) -> None:
    for g in range(len(hidden)):
        for other in range(hidden.shape[1]):
            hidden[g, other] = is_hidden(games, grid, scratch, sight, g, seat, other)
