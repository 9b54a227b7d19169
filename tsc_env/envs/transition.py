"""The one compiled call of every environment: actions in; deals, steps and observations out."""

from typing import NamedTuple

import numpy as np

from ..encoding.actions import decode, write_mask
from ..encoding.layout import Learners
from ..encoding.observations import observe
from ..encoding.rewards import reward_of
from ..game.arrays import PLAYING, Games, Grid, Scratch
from ..game.deal import NEXT_GAME, SEAT, deal
from ..game.deck import Deck
from ..game.randomness import derive_seed, to_fraction
from ..game.step import step
from ..jit.compiler import inline, kernel

# What a reset asks of each game.
KEEP, DEAL_NEXT, DEAL_SEEDED = 0, 1, 2

# Games pass through each stage in groups. Neighbours do not depend on each other, so the processor
# overlaps their work, and a group is small enough to stay in the first-level cache.
_GROUP = 8


class Shard(NamedTuple):
    """One thread's games, from `first` up to `last`, and all that it needs to play them."""

    first: int
    last: int
    draw_seat: bool  # whether the one learner's seat is drawn for each game
    games: Games
    scratch: Scratch
    deck: Deck
    taken: np.ndarray
    learners: Learners
    moves: np.ndarray  # (games, players) MOVE, with the bots' filled in
    requests: np.ndarray  # (games,) int8: KEEP, DEAL_NEXT or DEAL_SEEDED


@kernel
def transition(
    shard: Shard, grid: Grid | None, is_reset: bool, observations: np.ndarray, masks: np.ndarray
) -> None:
    """Step the games in play and deal those that have ended; or, in a reset, deal those asked for."""
    games, learners = shard.games, shard.learners
    rows = learners.seats.shape[1]
    for first in range(max(shard.first, 0), shard.last, _GROUP):
        last = min(first + _GROUP, shard.last)
        for g in range(first, last):
            if not is_reset and games.game[g].status == PLAYING:
                _play(shard, grid, g)
            elif not is_reset or shard.requests[g] != KEEP:
                _deal(shard, grid, g, is_seeded=is_reset and shard.requests[g] == DEAL_SEEDED)
        for g in range(first, last):
            for row in range(rows):
                observe(games, grid, learners, observations, g, row)
                write_mask(games, grid, learners, masks, g, row)


@inline
def _play(shard: Shard, grid: Grid | None, g: int) -> None:
    games, learners = shard.games, shard.learners
    for row in range(learners.seats.shape[1]):
        decode(games, learners, shard.moves, g, row)
    step(games, grid, shard.scratch, shard.moves, g)
    for row in range(learners.seats.shape[1]):
        kind, seat = learners.settings[0].reward, learners.seats[g, row]
        learners.rewards[g, row] = reward_of(games, kind, g, seat)


@inline
def _deal(shard: Shard, grid: Grid | None, g: int, is_seeded: bool) -> None:
    games, learners = shard.games, shard.learners
    game = games.game[g]
    if not is_seeded:
        game.seed = derive_seed(game.seed, NEXT_GAME)
    deal(games, grid, shard.scratch, shard.deck, shard.taken, g)
    if shard.draw_seat:
        share = to_fraction(derive_seed(game.seed, SEAT))
        learners.seats[g, 0] = int(share * games.players.shape[1])
    for row in range(learners.seats.shape[1]):
        learners.rewards[g, row] = 0.0
