"""Tells which format a file is in, and reads it as a board."""

import re
from pathlib import Path

from ..game.template import Template
from .board_csv import parse_csv
from .board_json import parse_json
from .movingai import parse_map, parse_scenario
from .text import FilePath, naming, read_text
from .tsplib import parse_tsplib

_SUFFIXES = {
    **dict.fromkeys((".tsp", ".atsp", ".vrp", ".tour"), "tsplib"),
    **dict.fromkeys((".csv", ".tsv"), "csv"),
    **{f".{name}": name for name in ("json", "map", "scen")},
}
_SIGNS = {
    "json": r"\A\s*[{\[]",
    "tsplib": r"^ *(DIMENSION|NODE_COORD_SECTION)\b",
    "map": r"^type +octile",
    "scen": r"\A\s*version +1",
}


def read_template(path: FilePath) -> Template:
    with naming(path):
        text = read_text(path)
        kind = format_of(path, text)
        if kind == "scen":
            return parse_scenario(text, Path(path).expanduser().parent)
        parsers = {"tsplib": parse_tsplib, "csv": parse_csv, "json": parse_json, "map": parse_map}
        return parsers[kind](text)


def format_of(path: FilePath, text: str) -> str:
    """By the file's ending if we know it, and otherwise by how it begins."""
    suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    flags = re.IGNORECASE | re.MULTILINE
    return next(
        (kind for kind, sign in _SIGNS.items() if re.search(sign, text[:4096], flags)), "csv"
    )
