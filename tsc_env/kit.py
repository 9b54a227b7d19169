"""The one door for those who write agents and compiled searches.

With the package's public names, it is all that the baselines' algorithms import. Each name here
keeps its meaning in later releases. The fields of the kernels' arrays may grow, so read them by
name. Compiled functions take what they are given on trust: check seats, shapes and indices first.
docs/guides/compiled.md shows how they fit together.
"""

from .agents.protocol import Adapter, AgentLike
from .agents.seats import check_mask, check_reset, check_seat, seat_mask
from .boards.formats.tsplib import geo_degrees
from .encoding.codec import Codec
from .encoding.layout import WINDOW_RADIUS
from .files.coordinates import on_sphere
from .files.text import FilePath
from .game.arrays import (
    DEADLINE,
    GAME,
    HOME,
    LEAST_DISTANCE,
    LEAST_MAKESPAN,
    LEAST_WAITING,
    MOST_POINTS,
    MOVE,
    PLAYER,
    PLAYING,
    SHARED_TIES,
    Games,
    Grid,
    Record,
    Scratch,
    allocate_scratch,
    board_of,
    record,
    select,
)
from .game.grid import steps_to_block, steps_to_object, walk_to_object
from .game.homes import distance_home, in_time, is_available, way_home
from .game.moves import Move, pack_move
from .game.nearest import list_nearest, nearest
from .game.open_field import length, squared_distances
from .game.outcome import lead_of
from .game.paths import COMPASS_X, COMPASS_Y, cell_at, flood, position_of, ringed
from .game.randomness import below, derive_seed, shuffle, to_fraction, uniform
from .game.rules import OBJECTIVES, Rules, refuse_rules
from .game.step import step
from .game.ties import TOLERANCE, beats, is_in_time, would_be_first
from .guards.checks import (
    brief,
    flag,
    one_of,
    positive_number,
    real_number,
    refuse_unknown,
    seed_number,
    whole_number,
)
from .guards.limits import MAX_MAGNITUDE, MAX_PLAYERS, require_memory
from .jit import lanes
from .jit.compiler import bit_length, direct, inline, kernel, subroutine, unsigned
from .jit.lanes import WIDTH
from .states.successors import changing, copy_game

__all__ = [
    "COMPASS_X",
    "COMPASS_Y",
    "DEADLINE",
    "GAME",
    "HOME",
    "LEAST_DISTANCE",
    "LEAST_MAKESPAN",
    "LEAST_WAITING",
    "MAX_MAGNITUDE",
    "MAX_PLAYERS",
    "MOST_POINTS",
    "MOVE",
    "OBJECTIVES",
    "PLAYER",
    "PLAYING",
    "SHARED_TIES",
    "TOLERANCE",
    "WIDTH",
    "WINDOW_RADIUS",
    "Adapter",
    "AgentLike",
    "Codec",
    "FilePath",
    "Games",
    "Grid",
    "Move",
    "Record",
    "Rules",
    "Scratch",
    "allocate_scratch",
    "beats",
    "below",
    "bit_length",
    "board_of",
    "brief",
    "cell_at",
    "changing",
    "check_mask",
    "check_reset",
    "check_seat",
    "copy_game",
    "derive_seed",
    "direct",
    "distance_home",
    "flag",
    "flood",
    "geo_degrees",
    "in_time",
    "inline",
    "is_available",
    "is_in_time",
    "kernel",
    "lanes",
    "lead_of",
    "length",
    "list_nearest",
    "nearest",
    "on_sphere",
    "one_of",
    "pack_move",
    "position_of",
    "positive_number",
    "real_number",
    "record",
    "refuse_rules",
    "refuse_unknown",
    "require_memory",
    "ringed",
    "seat_mask",
    "seed_number",
    "select",
    "shuffle",
    "squared_distances",
    "step",
    "steps_to_block",
    "steps_to_object",
    "subroutine",
    "to_fraction",
    "uniform",
    "unsigned",
    "walk_to_object",
    "way_home",
    "whole_number",
    "would_be_first",
]
