"""A board from a table: x and y (or latitude and longitude), and optionally value, kind, appear."""

import re
from typing import NamedTuple

import numpy as np

from ...files.coordinates import onto_field, project
from ...files.distance_table import parse_distances
from ...files.numbers import NumberReader, as_number
from ...files.table_layout import find_layout
from ...files.text import legible, warn
from ...guards.checks import InputError, brief
from ...guards.limits import MAX_OBJECTS, MAX_PLAYERS
from ..recipe import Recipe, make_recipe

Records = list[tuple[int, dict[str, str]]]


class Listing(NamedTuple):
    board: Recipe
    records: Records
    values: list[float] | None  # the objects', as they are written, if there is such a column

    def ids(self) -> list[int] | list[str] | None:
        """The column `id`, if there is one: the objects' and then the starts'."""
        if not any("id" in cells for _, cells in self.records):
            return None
        ids: dict[str, int] = {}
        for line, cells in sorted(self.records, key=lambda row: _is_start(row[1], row[0])):
            name = legible(cells.get("id", ""), line)
            if not name or name in ids:
                problem = f"{brief(name)} is also on line {ids[name]}" if name else "is missing"
                raise InputError(f"line {line}: the id {problem}")
            ids[name] = line
        if all("e+" in name and as_number(name) % 1 == 0 for name in ids):  # as numpy writes them
            return [int(as_number(name)) for name in ids]
        is_numbered = all(re.fullmatch("0|[1-9][0-9]{0,17}", name) for name in ids)
        return list(map(int, ids)) if is_numbered else list(ids)


def parse_csv(text: str) -> Recipe:
    if parse_distances(text) is not None:
        raise InputError("it is a table of distances, so it can be planned on but not played on")
    return parse_listing(text).board


def parse_listing(text: str, needs_values: bool = True) -> Listing:
    """Without `needs_values` the board has none, so a place may be worth 0, as in a plan."""
    layout = find_layout(text, MAX_OBJECTS + MAX_PLAYERS)
    axes = ("x", "y") if "x" in layout.columns else ("latitude", "longitude")
    records, numbers = layout.records(), NumberReader()
    points, is_start, values, appear = [], [], [], []
    for line, cells in records:
        points.append([_coordinate(numbers, cells, line, axis) for axis in axes])
        is_start.append(_is_start(cells, line))
        if not is_start[-1]:
            values.append(numbers.read(cells.get("value") or "1", line, "value"))
            appear.append(numbers.read(cells.get("appear") or "0", line, "appear"))
            if values[-1] <= 0 and needs_values:
                raise InputError(f"line {line}: value must be above 0")
            if appear[-1] < 0:
                raise InputError(f"line {line}: appear must be 0 or more")
        elif any(cells.get(name, "").strip("0.,NA-") for name in ("value", "appear")):
            warn(f"line {line}: a start has no value or time, so those were left out; blank them")
    numbers.finish()
    if layout.delimiter in ";\t":
        numbers.doubt_points()
    if not values:
        raise InputError("the board is empty: no row is an object")

    places, starts = np.array(points), np.array(is_start)
    places, is_shifted = onto_field(places if axes[0] == "x" else project(*places.T))
    board = make_recipe(
        objects=places[~starts],
        starts=places[starts] if starts.any() else None,
        values=values if needs_values and "value" in layout.columns else None,
        appear=appear,
        is_moved=is_shifted or axes[0] != "x",
    )
    return Listing(board, records, values if "value" in layout.columns else None)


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
