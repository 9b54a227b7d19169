"""A batch of games as the kernels see it. A single game is a batch of one.

Throughout, `g` indexes a game, `seat` a player and `obj` an object. Lengths and times share a unit
where speed is 1. `slots` is the number of objects, padded to whole lanes; a spare slot is an object
that is never there.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from ..guards.limits import MAX_PLAYERS
from ..jit.compiler import inline, unsigned
from ..jit.lanes import WIDTH, padded

Record = Any  # One element of a structured array. Kernels read and write its fields in place.

# A move's target is an object's index, or one of these.
WAIT = -1
POINT = -2
UNSEEN = -3  # in place of the last target, of a player that an encoder may not see
# A game's status.
PLAYING, FINISHED, CUT_OFF = range(3)
# What the players are after.
MOST_POINTS, LEAST_MAKESPAN, LEAST_DISTANCE, LEAST_WAITING = range(4)
# The extra rules, as bits of `extras`. Kernels that get None for it leave their code out.
HOME = 1 << 0
DEADLINE = 1 << 1
TRAVEL_COST = 1 << 2
SPEEDS = 1 << 3
SHARED_TIES = 1 << 4
# Games pass through each stage in groups. Neighbours do not depend on each other, so the processor
# overlaps their work, and a group is small enough to stay in the first-level cache.
GROUP = 8


def record(**fields: Any) -> np.dtype:
    """The type of a structured array, from each field's name and type."""
    layout = np.dtype(list(fields.items()), align=True)
    # Uncompiled, only numpy's slower kind of record has its fields as attributes.
    return np.dtype((np.record, layout)) if numba.config.DISABLE_JIT else layout


RULES = record(
    max_dt=np.float64,  # inf when unset
    reach=np.float64,
    max_cycles=np.int64,
    objective=np.int64,
    meeting=np.bool_,
    teams=np.int64,  # how many
    extras=np.int64,
    travel_cost=np.float64,
    per_fastest=np.float64,  # 1 over the highest speed
    speeds=(np.float64, MAX_PLAYERS),  # by seat
)

GAME = record(
    # The board, fixed for the game.
    width=np.float64,
    height=np.float64,
    span=np.float64,  # a bound on the longest trip
    tolerance=np.float64,
    deadline=np.float64,  # inf when unset
    # Observations scale by these, and multiplying is several times quicker than dividing.
    per_span=np.float64,
    per_total_value=np.float64,
    per_largest_value=np.float64,
    objects=np.int32,  # there, gone or to come
    board=np.int32,  # its row of the objects' places, values and times, which copies share
    map=np.int32,  # its row of Grid.walls
    table=np.int32,  # its row of Grid.signs and Grid.paths
    seed=np.uint64,
    agent_seed=np.uint32,  # 32 bits, since some generators that agents use take no more
    drawn_seat=np.int32,  # the learner's, where the game draws it
    random=np.uint64,  # the stream that the board is drawn from
    # How it stands.
    time=np.float64,
    next_arrival=np.float64,  # inf when no object is to come
    value_on_field=np.float64,
    waited=np.float64,  # by all objects together
    steps=np.int64,
    on_field=np.int32,
    to_come=np.int32,
    status=np.int32,
    # The last step.
    collected=np.int32,
    was_still=np.bool_,  # whether nobody moved or collected, with no object to come
    dt=np.float64,
    covered=np.float64,  # by all players together
    waiting=np.float64,  # by all objects together
)

PLAYER = record(
    start_x=np.float64,
    start_y=np.float64,
    home_x=np.float64,
    home_y=np.float64,
    x=np.float64,
    y=np.float64,
    score=np.float64,
    travelled=np.float64,
    team=np.int32,
    # The last step.
    target=np.int32,
    goal_x=np.float64,
    goal_y=np.float64,
    trip=np.float64,  # the distance to the goal when it began
    heading_x=np.float64,  # on an open field, the unit vector toward the goal
    heading_y=np.float64,
    gained=np.float64,
)

MOVE = record(target=np.int64, x=np.float64, y=np.float64)  # x and y count only for a POINT

FLOOD = record(
    source=np.int64,  # the cell that it spreads from, or NO_SOURCE
    map=np.int64,
    seed=np.uint64,  # of the game, whose map may since have been dealt anew
    done=np.int64,  # how many cells of its queue it has spread from
    reached=np.int64,  # how many cells its queue holds
)
NO_SOURCE = -1  # A flood with this source starts again when it is next asked.
STEPS, QUEUE = range(2)  # the two rows of a flood's working space
SIGNS_IN_A_WORD = 32
_FLOOD_CELLS = 2**22  # Past this many in all, games take turns with the floods.
_CACHE_LINE = 64  # bytes
_FLOAT_BYTES = 8


class Games(NamedTuple):
    """The rules, the boards and how each game stands."""

    rules: np.ndarray  # (1,) RULES
    game: np.ndarray  # (games,) GAME
    players: np.ndarray  # (games, players) PLAYER
    object_x: np.ndarray  # (boards, slots)
    object_y: np.ndarray  # (boards, slots)
    values: np.ndarray  # (boards, slots)
    appear: np.ndarray  # (boards, slots) time
    worth: np.ndarray  # (games, slots) the value while the object is there, else 0
    distances: np.ndarray  # (games, players, slots) inf unless the object is there


class Grid(NamedTuple):
    """What a grid adds. Kernels get None on an open field, and numba then drops the grid's code.

    Cells are numbered row by row, with a ring of walls around the map so that no path leaves it.
    """

    stride: int  # cells in a row, with the ring
    walls: np.ndarray  # (maps, cells) bool
    # (tables, cells, slots) whole: steps to each object. With no walls there are no cells here,
    # since the distance is then Manhattan's. Games in play have no tables until one is needed.
    paths: np.ndarray
    fixed_paths: bool  # whether tables belong to boards and never change, or to games
    signs: np.ndarray  # (tables, words, cells) int32: a bit for each object, as `signs.py` says


class Scratch(NamedTuple):
    """Working space, of which each thread has its own."""

    reached_at: np.ndarray  # (players, slots) how long until the player reaches the object
    work: np.ndarray  # (2, cells) int32, for laying out a board
    floods: np.ndarray  # (floods,) FLOOD: searches from points, kept from step to step
    flooded: np.ndarray  # (floods, 2, cells) int32: each one's STEPS and QUEUE
    # For listing the nearest objects. Both have a row for each player of a group of games.
    keys: np.ndarray  # (rows, slots) int32
    ranked: np.ndarray  # (rows, slots + WIDTH) int32: the least keys, in order
    cells: np.ndarray  # (players,) int64: where each has got to, among walls


@inline
def board_of(games: Games, g: int) -> int:
    """The game's row of `object_x`, `object_y`, `values` and `appear`."""
    return unsigned(games.game[g].board)


@inline
def speed_of(games: Games, seat: int, extras: int | None) -> float:
    """Rule 13: the way that the player goes in a unit of time."""
    if extras is not None and extras & SPEEDS:
        return games.rules[0].speeds[seat]
    return 1.0


def allocate_games(rules: np.ndarray, count: int, players: int, objects: int) -> Games:
    """`count` blank games under packed `rules`, each with a board of its own."""
    slots = padded(objects)
    game = np.zeros(count, GAME)
    game["board"] = np.arange(count)
    return Games(
        rules=rules,
        game=game,
        players=np.zeros((count, players), PLAYER),
        object_x=_zeros_on_cache_line(count, slots),
        object_y=_zeros_on_cache_line(count, slots),
        values=_zeros_on_cache_line(count, slots),
        appear=_zeros_on_cache_line(count, slots),
        worth=_zeros_on_cache_line(count, slots),
        distances=_zeros_on_cache_line(count, players, slots),
    )


def bytes_of_a_game(players: int, slots: int) -> int:
    """The memory that the changing parts of one game take."""
    return GAME.itemsize + players * PLAYER.itemsize + _FLOAT_BYTES * slots * (1 + players)


def allocate_scratch(games: Games, grid: Grid | None) -> Scratch:
    """Working space for one thread that plays these games."""
    count, players, slots = games.distances.shape
    cells = 0 if grid is None else grid.walls.shape[1]
    flood_cells = 0 if grid is None else grid.paths.shape[1]  # none where there are no walls
    rows = min(count, GROUP) * players
    floods = 0
    if cells:  # One for each player of a game, one for each home, and the last for looking round.
        each = players * (2 if games.rules["extras"].item() & HOME else 1)
        games_at_once = min(count, max(_FLOOD_CELLS // (each * cells), 1))
        floods = each * games_at_once + 1
    return Scratch(
        reached_at=np.empty((players, slots)),
        keys=np.empty((rows, slots), np.int32),
        ranked=np.empty((rows, slots + WIDTH), np.int32),
        cells=np.empty(players, np.int64),
        work=np.empty((2, cells), np.int32),
        floods=np.zeros(floods, FLOOD),
        flooded=np.zeros((floods, 2, flood_cells), np.int32),  # Untouched, it takes no memory.
    )


def grid_with_room(stride: int, walls: np.ndarray, paths: np.ndarray, fixed_paths: bool) -> Grid:
    """A grid with room for signs beside each table of `paths`. Neither is filled in yet."""
    tables, cells, slots = paths.shape
    words = math.ceil(slots / SIGNS_IN_A_WORD)
    signs = np.empty((tables, words, cells), np.int32)
    return Grid(stride=stride, walls=walls, paths=paths, fixed_paths=fixed_paths, signs=signs)


def new_records(shape: tuple[int, ...], kind: np.dtype) -> np.ndarray:
    """Zeros. Numpy's own ways go through the fields, which takes longer than a step."""
    return np.ndarray(shape, kind, bytearray(math.prod(shape) * kind.itemsize))


def copy_records(records: np.ndarray) -> np.ndarray:
    """A copy, made as bytes, since numpy would go through the fields."""
    if len(records) <= 1:
        return np.ndarray(records.shape, records.dtype, bytearray(records.tobytes()))
    return records.view(np.uint8).copy().view(records.dtype)


def with_states(
    board: Games, game: np.ndarray, players: np.ndarray, worth: np.ndarray, distances: np.ndarray
) -> Games:
    """Games on `board`'s fixed parts, given what changes."""
    fixed = board.object_x, board.object_y, board.values, board.appear
    return tuple.__new__(Games, (board.rules, game, players, *fixed, worth, distances))  # quicker


def select(games: Games, rows: Any) -> Games:
    """Copies of these games, which share the fixed parts."""
    changing = games.game, games.players, games.worth, games.distances
    return with_states(games, *[part.take(rows, axis=0) for part in changing])


def _zeros_on_cache_line(*shape: int) -> np.ndarray:
    """Zeros placed so that each block of lanes is one cache line and not two."""
    size = math.prod(shape)
    spare = np.zeros(size + _CACHE_LINE // _FLOAT_BYTES)
    address, _ = spare.__array_interface__["data"]
    skip = (-address % _CACHE_LINE) // _FLOAT_BYTES
    return spare[skip : skip + size].reshape(shape)
