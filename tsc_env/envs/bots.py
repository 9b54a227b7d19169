"""Asks an environment's bots for their moves."""

from typing import Any

import numpy as np

from ..agents.lineup import Lineup
from ..agents.registry import make_agent
from ..checks import InputError
from ..game.arena import Arena
from ..game.arrays import PLAYING, POINT, WAIT
from ..game.batch import Batch
from ..game.moves import pack_move
from ..jit.compiler import kernel
from .seating import Seating


class Bots:
    """An agent with `act_batch` moves in every game at once; any other is made for each game."""

    def __init__(self, seating: Seating, games: int) -> None:
        self._holders = seating.holders
        made: list[Any] = [make_agent(bot) for bot in seating.bots]
        self._batched = {who: bot for who, bot in enumerate(made) if hasattr(bot, "act_batch")}
        self._plain = set(range(len(made))) - set(self._batched)
        count = games if self._plain else 0
        self._lineups = [Lineup(seating.bots, copy_all=games > 1) for _ in range(count)]

    def choose(self, arena: Arena, learner_seats: np.ndarray, moves: np.ndarray) -> None:
        """Write each bot's move in every game that is in play."""
        game = arena.games.game
        for who, bot in self._batched.items():
            seats = np.empty(moves.shape, np.bool_)
            _mark_seats(game, self._holders, learner_seats, who, seats)
            seats.flags.writeable = False
            _accept(bot.act_batch(Batch(arena), seats), seats, arena, moves)
        for g, lineup in enumerate(self._lineups):
            if game["status"][g] == PLAYING:
                self._choose_one(lineup, arena, g, self._holders[learner_seats[g, 0]], moves)

    def _choose_one(
        self, lineup: Lineup, arena: Arena, g: int, holders: np.ndarray, moves: np.ndarray
    ) -> None:
        state = arena.snapshot(g).blanked()
        if state.steps == 0:
            seating = {seat: who for seat, who in enumerate(holders.tolist()) if who in self._plain}
            lineup.begin(seating, state, arena.agent_seed(g))
        objects, on_grid = len(state.instance.objects), state.grid is not None
        for seat, move in lineup.moves(state).items():
            moves[g, seat] = pack_move(move, seat, objects, on_grid)


def _accept(answer: Any, seats: np.ndarray, arena: Arena, moves: np.ndarray) -> None:
    """Check what `act_batch` returned, and copy the moves that were asked for."""
    answer = np.asarray(answer)
    game, on_grid = arena.games.game, arena.grid is not None
    if answer.shape == seats.shape and answer.dtype.kind in "iu":
        wrong = _copy_targets(game, np.array(answer, np.int64, order="C"), seats, moves)
    elif answer.shape == (*seats.shape, 2) and answer.dtype.kind in "iuf":
        wrong = _copy_points(np.array(answer, np.float64, order="C"), on_grid, seats, moves)
    else:
        raise InputError(
            f"act_batch must return objects shaped {seats.shape} or points shaped "
            f"{(*seats.shape, 2)}; got {answer.dtype} shaped {answer.shape}"
        )
    if wrong >= 0:
        g, seat = divmod(wrong, seats.shape[1])
        pack_move(answer[g, seat], seat, int(game["objects"][g]), on_grid)  # Raises, saying why.


@kernel
def _mark_seats(
    game: np.ndarray, holders: np.ndarray, learner_seats: np.ndarray, who: int, seats: np.ndarray
) -> None:
    for g in range(len(game)):
        for seat in range(seats.shape[1]):
            seats[g, seat] = game[g].status == PLAYING and holders[learner_seats[g, 0], seat] == who


@kernel
def _copy_targets(
    game: np.ndarray, targets: np.ndarray, seats: np.ndarray, moves: np.ndarray
) -> int:
    """Returns the flat index of the first illegal move, or -1."""
    for g in range(len(game)):
        for seat in range(seats.shape[1]):
            if seats[g, seat]:
                if not WAIT <= targets[g, seat] < game[g].objects:
                    return g * seats.shape[1] + seat
                moves[g, seat].target = targets[g, seat]
    return -1


@kernel
def _copy_points(points: np.ndarray, on_grid: bool, seats: np.ndarray, moves: np.ndarray) -> int:
    """Returns the flat index of the first illegal move, or -1."""
    for g in range(len(seats)):
        for seat in range(seats.shape[1]):
            if seats[g, seat]:
                move, x, y = moves[g, seat], points[g, seat, 0], points[g, seat, 1]
                if not (np.isfinite(x) and np.isfinite(y)) or (on_grid and (x % 1 or y % 1)):
                    return g * seats.shape[1] + seat
                move.target, move.x, move.y = POINT, x, y
    return -1
