"""The door for the command line, the tournament, and the baselines' readers of files.

It is released together with `tsc_baselines`, and promises nothing to other programs.
"""

from ..agents.registry import find_by_path, is_dotted_path, labelled, parse_name, registered_agents
from ..boards.formats.board_csv import parse_listing
from ..boards.formats.choosing import format_of, is_array, parse_recipe, read_recipe
from ..boards.formats.movingai import parse_starts, with_starts
from ..boards.formats.npy import board_of_array, is_distances, read_array
from ..boards.formats.orienteering import Orienteering, parse_orienteering
from ..boards.formats.tsplib import geo_map, parse_cities
from ..boards.instance import as_recipe
from ..boards.recipe import Recipe
from ..boards.validation import check_objects, check_placement, check_starts, check_walls
from ..envs.batched import unfitted
from ..files.coordinates import within_limit
from ..files.distance_table import parse_distances
from ..files.text import (
    as_text,
    at_home,
    is_stream,
    naming,
    read_bytes,
    read_text,
    warn,
    write_bytes,
    write_text,
)
from ..guards.checks import InputWarning, as_array, as_plain, is_list, name_of
from ..guards.limits import MAX_FILE_BYTES, MAX_OBJECTS
from ..play.match import game_settings, play, turns
from ..play.policy_moves import policy_moves
from ..replays.log import GameLog
from ..replays.reading import parse_replay
from ..replays.replay import kind_of_file, save_game
from ..replays.writing import format_replay
from ..setup.declaring import Option
from ..setup.options import GAME_OPTIONS, OPTIONS, Number, Whole
from ..setup.scenarios import SCENARIOS
from ..setup.settings import Settings
from ..states.copies import Stack
from ..view.pace import check_speed

__all__ = [
    "GAME_OPTIONS",
    "MAX_FILE_BYTES",
    "MAX_OBJECTS",
    "OPTIONS",
    "SCENARIOS",
    "GameLog",
    "InputWarning",
    "Number",
    "Option",
    "Orienteering",
    "Recipe",
    "Settings",
    "Stack",
    "Whole",
    "as_array",
    "as_plain",
    "as_recipe",
    "as_text",
    "at_home",
    "board_of_array",
    "check_objects",
    "check_placement",
    "check_speed",
    "check_starts",
    "check_walls",
    "find_by_path",
    "format_of",
    "format_replay",
    "game_settings",
    "geo_map",
    "is_array",
    "is_distances",
    "is_dotted_path",
    "is_list",
    "is_stream",
    "kind_of_file",
    "labelled",
    "name_of",
    "naming",
    "parse_cities",
    "parse_distances",
    "parse_listing",
    "parse_name",
    "parse_orienteering",
    "parse_recipe",
    "parse_replay",
    "parse_starts",
    "play",
    "policy_moves",
    "read_array",
    "read_bytes",
    "read_recipe",
    "read_text",
    "registered_agents",
    "save_game",
    "turns",
    "unfitted",
    "warn",
    "with_starts",
    "within_limit",
    "write_bytes",
    "write_text",
]
