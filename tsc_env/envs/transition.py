"""The one compiled call of every environment: actions in; deals, steps and observations out."""

from typing import NamedTuple

import numpy as np

from ..boards.deal import NEXT_GAME, deal
from ..boards.packed_recipes import PackedRecipes
from ..encoding.actions import decode, write_mask
from ..encoding.layout import Learners
from ..encoding.listing import list_objects
from ..encoding.observations import observe
from ..encoding.rewards import reward_of
from ..game.arrays import (
    CUT_OFF,
    FINISHED,
    GROUP,
    MOST_POINTS,
    PLAYING,
    Games,
    Grid,
    Scratch,
    record,
)
from ..game.outcome import cost_so_far, points_of, standing
from ..game.randomness import derive_seed
from ..game.step import step_by
from ..jit import lanes
from ..jit.compiler import inline, kernel, unsigned

# What a reset asks of each game.
KEEP = 0
DEAL_NEXT = 1  # from the seed that follows its last
DEAL_SEEDED = 2  # from the seed that Python has put in its record
_LONG_ROW = 256  # entries of an observation
_ENTRIES_IN_A_LINE = 16  # of the cache
ENDING = record(outcome=np.int64, points=np.float64, cost=np.float64, is_success=np.bool_)


class Shard(NamedTuple):
    """One thread's games, from `first` up to `last`, and all that it needs to play them."""

    first: int
    last: int
    next_deal: int  # what a step asks for a game that has ended: DEAL_SEEDED if Python seeds it
    draw_seat: bool  # whether the one learner's seat is drawn for each game
    most_steps: int  # Gymnasium's time limit, which unlike the cut-off the game knows nothing of
    games: Games
    scratch: Scratch
    recipes: PackedRecipes
    taken: np.ndarray  # working space for dealing
    learners: Learners
    moves: np.ndarray  # (games, players) MOVE, with the bots' filled in
    requests: np.ndarray  # (games,) int8: KEEP, DEAL_NEXT or DEAL_SEEDED
    rewards: np.ndarray  # (games, learners)
    dt: np.ndarray  # (games, learners)
    terminated: np.ndarray  # (games, learners) bool
    truncated: np.ndarray  # (games, learners) bool
    endings: np.ndarray  # (games, learners) ENDING: how a game ended, and 0 until it has


@inline
def dimensions(shard: Shard, observations: np.ndarray, masks: np.ndarray) -> tuple[int, ...]:
    """The numbers that bound the inner loops and choose their branches."""
    games = shard.games
    learners = shard.learners
    return (
        *games.object_x.shape[1:],
        *games.object_y.shape[1:],
        *games.worth.shape[1:],
        *games.distances.shape[1:],
        *games.players.shape[1:],
        *shard.scratch.reached_at.shape,
        *shard.scratch.keys.shape,
        *shard.scratch.ranked.shape,
        *_sizes(learners.listing),
        *shard.moves.shape[1:],
        *learners.seats.shape[1:],
        *shard.endings.shape[1:],
        *learners.choices.shape[1:],
        *observations.shape[1:],
        *masks.shape[1:],
        learners.actions,
        learners.reward,
        learners.listed,
        _or_zero(learners.extras),
    )


@inline
def _sizes(listing: np.ndarray | None) -> tuple[int, int]:
    if listing is None:
        return 0, 0
    return listing.shape[1], listing.shape[2]


@inline
def _or_zero(extras: int | None) -> int:
    if extras is None:
        return 0
    return extras


@kernel
def transition(
    shard: Shard,
    grid: Grid | None,
    is_reset: bool,
    observations: np.ndarray,
    masks: np.ndarray,
    known: tuple[int, ...] | None,
) -> None:
    """Step the games in play and deal those that have ended; or, in a reset, deal those asked for.

    `known` may give the `dimensions` as constants. Past the check below the compiler relies on
    them, so it unrolls the short loops and drops the branches that are never taken.
    """
    if known is not None and dimensions(shard, observations, masks) != known:
        raise AssertionError("this kernel was compiled for other dimensions")
    games = shard.games
    learners = shard.learners
    rows = learners.seats.shape[1]
    for first in range(shard.first, shard.last, GROUP):
        last = min(first + GROUP, shard.last)
        # Play the actions.
        if not is_reset:
            for index in range(first, last):
                g = unsigned(index)
                shard.requests[g] = KEEP if games.game[g].status == PLAYING else shard.next_deal
                for row in range(rows):
                    decode(games, learners, shard.moves, g, row)
            step_by(games, grid, shard.scratch, shard.moves, first, last, learners.extras)
        # Deal the games that are asked for, and choose the objects to show.
        for index in range(first, last):
            g = unsigned(index)
            if shard.requests[g] != KEEP:
                _deal_next(shard, grid, g)
        list_objects(games, grid, shard.scratch, learners, learners.listing, first, last)
        # Report to each learner.
        for index in range(first, last):
            g = unsigned(index)
            game = games.game[g]
            for row in range(rows):
                if index + 1 < shard.last:
                    _prefetch_row(observations, g + 1, row)
                observe(games, grid, shard.scratch, learners, observations, g, row)
                write_mask(games, grid, learners, masks, g, row)
                seat = unsigned(learners.seats[g, row])
                shard.rewards[g, row] = reward_of(games, learners.reward, g, seat)
                shard.dt[g, row] = game.dt
            if game.status == PLAYING and game.steps >= shard.most_steps:
                game.status = CUT_OFF
            for row in range(rows):
                shard.terminated[g, row] = game.status == FINISHED
                shard.truncated[g, row] = game.status == CUT_OFF
            if game.status != PLAYING:
                for row in range(rows):
                    _note_ending(games, shard.endings, g, row, learners.seats[g, row])


@inline
def _prefetch_row(observations: np.ndarray, g: int, row: int) -> None:
    """A long row is written in six places at once, and the processor does not foresee that."""
    if observations.shape[2] > _LONG_ROW:
        for entry in range(0, observations.shape[2], _ENTRIES_IN_A_LINE):
            lanes.prefetch(observations, (g, row, entry))


@inline
def _note_ending(games: Games, endings: np.ndarray, g: int, row: int, seat: int) -> None:
    """Write how the game ended for the learner in `seat` into `endings[g, row]`."""
    ending = endings[g, row]
    team = games.players[g, unsigned(seat)].team
    if games.rules[0].objective == MOST_POINTS:
        ending.outcome = standing(games, g, team)
        ending.points = points_of(games, g, team)
        ending.is_success = ending.outcome > 0
        if games.rules[0].teams == 1:  # It has nobody to beat.
            ending.is_success = games.game[g].status == FINISHED
    else:
        ending.cost = cost_so_far(games, g)
        ending.is_success = games.game[g].status == FINISHED


@inline
def _deal_next(shard: Shard, grid: Grid | None, g: int) -> None:
    """Deal game `g` as its request says, and clear how the last one ended."""
    game = shard.games.game[g]
    if shard.requests[g] == DEAL_NEXT:
        game.seed = derive_seed(game.seed, NEXT_GAME)
    deal(shard.games, grid, shard.scratch, shard.recipes, shard.taken, g)
    for row in range(shard.endings.shape[1]):
        ending = shard.endings[g, row]
        ending.outcome = 0
        ending.points = 0.0
        ending.cost = 0.0
        ending.is_success = False
    if shard.draw_seat:
        shard.learners.seats[g, 0] = game.drawn_seat
