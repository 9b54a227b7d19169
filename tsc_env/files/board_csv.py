"""A board from a table: x and y (or latitude and longitude), and optionally value, kind, appear."""

import re

import numpy as np

from ..checks import InputError, brief
from ..game.template import Template, make_template
from ..limits import MAX_OBJECTS, MAX_PLAYERS
from .coordinates import onto_field, project
from .numbers import NumberReader
from .table import read_table


def parse_csv(text: str) -> Template:
    rows = read_table(text, MAX_OBJECTS + MAX_PLAYERS)
    names = {name for _, cells in rows for name in cells}
    axes = ("x", "y") if "x" in names or "latitude" not in names else ("latitude", "longitude")
    numbers = NumberReader()
    points, is_start, values, appear = [], [], [], []
    for line, cells in rows:
        points.append([_coordinate(numbers, cells, line, axis) for axis in axes])
        is_start.append(_is_start(cells, line))
        if not is_start[-1]:
            values.append(numbers.read(cells.get("value") or "1", line, "value"))
            appear.append(numbers.read(cells.get("appear") or "0", line, "appear"))
            if values[-1] <= 0 or appear[-1] < 0:
                problem = "value must be above 0" if values[-1] <= 0 else "appear must be 0 or more"
                raise InputError(f"line {line}: {problem}")
    numbers.finish()
    if not values:
        raise InputError("the board is empty: no row is an object")

    places, starts = np.array(points), np.array(is_start)
    places = onto_field(places if axes[0] == "x" else project(*places.T))
    return make_template(
        objects=places[~starts],
        starts=places[starts] if starts.any() else None,
        values=values if "value" in names else None,
        appear=appear,
    )


def parse_ids(text: str) -> list[int] | list[str] | None:
    """The column `id`, if there is one: the objects' and then the starts'."""
    rows = read_table(text, MAX_OBJECTS + MAX_PLAYERS)
    if not any("id" in cells for _, cells in rows):
        return None
    ids: dict[str, int] = {}
    for line, cells in sorted(rows, key=lambda row: _is_start(row[1], row[0])):
        name = cells.get("id", "")
        if not name or name in ids:
            problem = f"{brief(name)} is also on line {ids[name]}" if name else "is missing"
            raise InputError(f"line {line}: the id {problem}")
        ids[name] = line
    is_numbered = all(re.fullmatch("0|[1-9][0-9]{0,17}", name) for name in ids)
    return list(map(int, ids)) if is_numbered else list(ids)


def _coordinate(numbers: NumberReader, cells: dict[str, str], line: int, axis: str) -> float:
    number = numbers.read(cells.get(axis, ""), line, axis)
    most = {"latitude": 90, "longitude": 360}.get(axis, np.inf)
    if abs(number) > most:
        raise InputError(f"line {line}: {axis} is {number:g}, beyond {most} degrees")
    return number


def _is_start(cells: dict[str, str], line: int) -> bool:
    kind = cells.get("kind", "").lower() or "object"
    if kind not in ("object", "start"):
        raise InputError(f"line {line}: kind must be object or start; got {brief(cells['kind'])}")
    return kind == "start"
