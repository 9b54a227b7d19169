"""Our own board format. docs/files.md describes it."""

import json
from typing import Any

import numpy as np

from ..checks import InputError, brief, is_whole, refuse_unknown
from ..game.instance import Instance
from ..game.template import Template, make_template
from ..game.validation import check_grid_size
from .text import FilePath, write_text

FORMAT, VERSION = "tsc-env board", 1
_PARTS = ("size", "starts", "objects", "values", "appear", "walls")
# No valid board comes near this. Past it, parsing alone could take gigabytes.
_MOST_ENTRIES = 500_000


def write_board(board: Instance, path: FilePath) -> None:
    document: dict[str, Any] = {"format": FORMAT, "version": VERSION, "size": board.size}
    for name in ("starts", "objects", "values", "appear"):
        document[name] = getattr(board, name).tolist()
    lines = [f'  "{name}": {json.dumps(part)}' for name, part in document.items()]
    if board.walls is not None:
        rows = ",\n".join(f'    "{"".join(row)}"' for row in np.where(board.walls, "#", "."))
        lines.append(f'  "walls": [\n{rows}\n  ]')
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def parse_json(text: str) -> Template:
    document = _parse_object(text)
    if document.pop("format", FORMAT) != FORMAT:
        raise InputError(f'this is not a board: its "format" is not "{FORMAT}"')
    version = document.pop("version", VERSION)
    if not is_whole(version) or version < 1:
        raise InputError(f"version must be a whole number from 1 up; got {brief(version)}")
    if version > VERSION:
        raise InputError(f"board version {version} is newer than this tsc-env reads; upgrade it")
    refuse_unknown("key", document, _PARTS)
    if document.get("objects") is None and document.get("walls") is None:
        raise InputError('the board is empty: it needs "objects" or "walls"')
    if document.get("walls") is not None:
        document["walls"] = _parse_walls(document["walls"])
    return make_template(**document)


def _parse_object(text: str) -> dict[str, Any]:
    if sum(map(text.count, ",[{")) > _MOST_ENTRIES:
        raise InputError("it has more entries than a board within the limits can have")
    try:
        document = json.loads(text, object_pairs_hook=_distinct_keys)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}: the JSON is damaged or cut off ({error.msg})"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds an endless number") from None
    if not isinstance(document, dict):
        raise InputError('a board is a JSON object, such as {"objects": [[3, 0], [9, 9]]}')
    return document


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = {}
    for key, value in pairs:
        if key.strip().lower() in document:
            raise InputError(f"the key {brief(key)} is given twice")
        document[key.strip().lower()] = value
    return document


def _parse_walls(rows: Any) -> Any:
    """Rows of # and . as an array. Rows of numbers are left to the board's own check."""
    if not isinstance(rows, list) or not rows or not all(isinstance(row, str) for row in rows):
        return rows
    for y, row in enumerate(rows):
        if len(row) != len(rows[0]) or row.strip("#."):
            raise InputError(
                f"row {y} of walls must be {len(rows[0])} of '#' and '.'; got {brief(row)}"
            )
    check_grid_size((len(rows[0]), len(rows)))
    return np.array([np.frombuffer(row.encode(), np.uint8) == ord("#") for row in rows])
