"""Writes the replay file. docs/viewing.md describes it."""

import json
from typing import Any

from ..boards.formats.board_json import format_parts
from ..boards.instance import as_recipe
from ..files.json_document import as_list, as_object, count_entries
from ..game.rules import FIRST_RULE_OPTIONS, RULE_OPTIONS
from ..guards.checks import InputError
from ..guards.limits import MAX_FILE_BYTES

FORMAT, VERSION = "tsc-env replay", 2
MOST_ENTRIES = 4_000_000
KEYS = ("format", "version", "scenario", "names", "options", "board", "moves", "result")


def options_in(version: int) -> tuple[str, ...]:
    return FIRST_RULE_OPTIONS if version == 1 else RULE_OPTIONS


def format_replay(replay: Any) -> str:
    """The text of a `Replay`."""
    # Version 2 adds the extra rules. Without them, earlier releases can read the file too.
    version = VERSION if replay.rules.extras else 1
    options = {name: getattr(replay.rules, name) for name in options_in(version)}
    header = FORMAT, version, replay.scenario, replay.names, options
    parts = (
        *map(json.dumps, header),
        as_object(format_parts(as_recipe(replay.board))),
        as_list(map(json.dumps, replay.moves)),
        json.dumps(replay.ending._asdict()),
    )
    text = as_object(dict(zip(KEYS, parts, strict=True))) + "\n"
    if len(text) > MAX_FILE_BYTES or count_entries(text) > MOST_ENTRIES:
        raise InputError(f"a game of {len(replay.moves):,} steps is too long for a replay file")
    return text
