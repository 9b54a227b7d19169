"""Tells which format a file is in, and reads it as a board."""

import re
from pathlib import Path

from ...files.foreign import PICKLE
from ...files.text import FilePath, as_text, at_home, naming, read_bytes
from ...guards.checks import InputError
from ..recipe import Recipe
from .board_csv import parse_csv
from .board_json import parse_json, write_board
from .movingai import parse_map, parse_scenario
from .npy import board_of_array, is_from_numpy, read_array, read_boards
from .orienteering import is_orienteering, parse_orienteering_board
from .tsplib import parse_tsplib

_SUFFIXES = {
    **dict.fromkeys((".tsp", ".atsp", ".vrp", ".tour", ".oplib"), "tsplib"),
    **dict.fromkeys((".csv", ".tsv"), "csv"),
    **{f".{name}": name for name in ("json", "map", "scen")},
    **dict.fromkeys((".npy", ".npz"), "npy"),
    **dict.fromkeys((".pkl", ".pickle"), "pickle"),
}
_SIGNS = {
    "json": r"\A\s*[{\[]",
    "tsplib": r"^ *(DIMENSION|NODE_COORD_SECTION)\b",
    "map": r"^type +octile",
    "scen": r"\A\s*version +1",
}
_PARSERS = {
    "tsplib": parse_tsplib,
    "orienteering": parse_orienteering_board,
    "csv": parse_csv,
    "json": parse_json,
    "map": parse_map,
}


def save_board(board: Recipe, path: FilePath) -> None:
    with naming(path):
        if format_by_name(path) not in (None, "json"):
            raise InputError("a board is saved as JSON, and this name means another format")
    write_board(board, path)


def read_recipe(path: FilePath) -> Recipe:
    with naming(path):
        return parse_recipe(path, read_bytes(path))


def read_recipes(path: FilePath) -> list[Recipe]:
    """A file of arrays may hold a set of boards. Any other holds one."""
    with naming(path):
        content = read_bytes(path)
        return read_boards(content) if is_array(path, content) else [parse_recipe(path, content)]


def parse_recipe(path: FilePath, content: bytes) -> Recipe:
    if is_array(path, content):
        return board_of_array(read_array(content))
    kind = format_of(path, text := as_text(content))
    if kind == "scen":
        return parse_scenario(text, at_home(path).parent)
    return _PARSERS[kind](text)


def is_array(path: FilePath, content: bytes) -> bool:
    return is_from_numpy(content) or format_by_name(path) == "npy"


def format_by_name(path: FilePath) -> str | None:
    return _SUFFIXES.get(Path(Path(path).name.lower().removesuffix(".gz")).suffix)


def format_of(path: FilePath, text: str) -> str:
    """By the file's ending if we know it, and otherwise by how it begins."""
    if format_by_name(path) == "pickle":  # The oldest kind is text.
        raise InputError(PICKLE)
    flags = re.IGNORECASE | re.MULTILINE
    signs = (kind for kind, sign in _SIGNS.items() if re.search(sign, text[:4096], flags))
    kind = format_by_name(path) or next(signs, "csv")
    return "orienteering" if kind == "csv" and is_orienteering(text) else kind
