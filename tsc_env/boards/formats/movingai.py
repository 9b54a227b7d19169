"""Sturtevant's MovingAI maps and scenario files."""

import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from ...files.numbers import read_count
from ...files.text import legible, naming, numbered_lines, read_text, warn
from ...guards.checks import InputError, brief
from ...guards.limits import MAX_MAP_SIDE, MAX_PLAYERS
from ..recipe import Recipe, make_recipe
from ..validation import at_points, frozen, label_regions

_FREE = ".GSE"  # The League of Robot Runners' warehouses add E, a delivery point.
_BLOCKED = "@OTW"
_STRANGE_CELL = re.compile(f"[^{_FREE}{_BLOCKED}]")
_MOST_HEADER_LINES = 50


def parse_map(text: str) -> Recipe:
    lines = numbered_lines(text)
    sides: dict[str, int] = {}
    for _, (line, content) in zip(range(_MOST_HEADER_LINES), lines, strict=False):
        key, *value = content.lower().replace(":", " ").split(maxsplit=1) or [""]
        if key == "map" and not value:
            break
        if key in ("width", "height"):
            sides[key] = read_count("".join(value), line, key, 1, MAX_MAP_SIDE)
    else:
        raise InputError("it has no line 'map' before its rows, which a MovingAI map needs")
    if missing := {"width", "height"} - set(sides):
        raise InputError(f"it has no {min(missing)} line, which a MovingAI map needs")

    rows: list[str] = []
    for line, content in lines:
        row = content.strip()
        if row.startswith("#") and (" " in row or len(rows) == sides["height"]):
            continue  # It is a remark, and no row that draws its walls as #.
        if len(rows) == sides["height"]:
            raise InputError(f"line {line}: there are more rows than the height, {len(rows)}")
        if len(row) != sides["width"]:
            raise InputError(
                f"line {line}: row {len(rows)} has {len(row)} cells, "
                f"and the width is {sides['width']}"
            )
        if strange := _STRANGE_CELL.search(row):
            raise InputError(
                f"line {line}: the cell at ({strange.start()}, {len(rows)}) is {strange[0]!r}; "
                f"free cells are {_FREE} and walls are {_BLOCKED}"
            )
        rows.append(row)
    if len(rows) < sides["height"]:
        raise InputError(
            f"the height is {sides['height']}, but there are {len(rows)} rows; is it cut off?"
        )
    cells = np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1)
    return make_recipe(walls=np.isin(cells, list(_BLOCKED.encode())))


def parse_scenario(text: str, folder: Path) -> Recipe:
    """The map that the file names, with its first rows' starts. Goals and lengths are not ours."""
    name, size, starts = parse_starts(text)
    candidates = [folder / PureWindowsPath(name).name, folder / name]
    found = [path for plain in candidates for path in (plain, Path(f"{plain}.gz")) if _exists(path)]
    if not found:
        raise InputError(f"its map {brief(name)} must be in the same folder")
    with naming(found[0]):
        board = parse_map(read_text(found[0]))
    return with_starts(board, size, starts)


def with_starts(board: Recipe, size: tuple[int, int], starts: np.ndarray) -> Recipe:
    if board.size != size:
        width, height = board.size
        raise InputError(
            f"it is for a {size[0]}×{size[1]} map, and this one is {width:g}×{height:g}"
        )
    return replace(board, starts=None, spare_starts=starts)


def first_starts(board: Recipe, players: int) -> np.ndarray:
    """Of a scenario file's rows. One that is cut off from the rest is passed over."""
    starts, walls = np.asarray(board.spare_starts), np.asarray(board.walls)
    if len(starts) < players:
        raise InputError(f"the file has {len(starts)} starts for {players} players")
    if (starts >= board.size).any():
        return starts[:players]  # Whoever places them says which is off the map.
    regions = label_regions(walls)
    own = at_points(regions, starts)
    if own[0] and (own[:players] == own[0]).all() and (regions == own[0]).sum() > 1:
        return starts[:players]
    cells = np.bincount(regions.ravel())
    rows = np.flatnonzero(own == max(own, key=lambda r: (r > 0, (own == r).sum(), cells[r])))
    if len(rows) < players:
        return starts[:players]
    if skipped := sorted(set(range(rows[players - 1])) - set(rows)):
        listed = ", ".join(f"({starts[row, 0]:g}, {starts[row, 1]:g})" for row in skipped)
        warn(
            f"the scenario's start at {listed} is walled off from the others, and was passed over; "
            "give starts of your own to choose others"
        )
    return starts[rows[:players]]


def parse_starts(text: str) -> tuple[str, tuple[int, int], np.ndarray]:
    """A scenario file's map, its size, and as many starts as a game can use."""
    maps, starts = set(), []
    for line, content in numbered_lines(text):
        if content.lstrip().lower().startswith(("version", "#")):
            continue
        # Bucket, map, width, height, start x and y, goal x and y, length. Names may have spaces.
        cells = content.split(maxsplit=100)
        if len(cells) < 9:
            raise InputError(f"line {line}: a scenario's row has 9 columns; got {brief(content)}")
        names = "the width", "the height", "the start's x", "the start's y"
        width, height, x, y = (
            read_count(cell, line, name, 0, MAX_MAP_SIDE)
            for cell, name in zip(cells[-7:-3], names, strict=True)
        )
        maps.add((legible(" ".join(cells[1:-7]), line), (width, height)))
        if len(maps) > 1:
            raise InputError(f"line {line} is for another map than the rows before it")
        starts.append((x, y))
        if len(starts) == MAX_PLAYERS:
            break
    if not starts:
        raise InputError("the scenario file has no rows")
    return *maps.pop(), frozen(np.array(starts, np.float64))


def _exists(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # The name is too long for this system.
        return False
