"""The cities to plan on, from a file, from coordinates or from a table of distances."""

import os
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tsc_env import InputError, Instance
from tsc_env.internal.toolbox import (
    MAX_OBJECTS,
    Orienteering,
    Recipe,
    as_recipe,
    as_text,
    board_of_array,
    check_objects,
    format_of,
    geo_map,
    is_array,
    is_distances,
    naming,
    parse_cities,
    parse_distances,
    parse_listing,
    parse_orienteering,
    parse_recipe,
    read_array,
    read_bytes,
    within_limit,
)
from tsc_env.kit import MAX_MAGNITUDE, FilePath, brief

from .metric import GEO, METRICS, Places


@dataclass(frozen=True, eq=False)
class Cities:
    ids: list[Any]
    places: Places
    starts: list[Any] | None = None  # the ids of a board's own starts
    homes: list[Any] | None = None  # and of its homes
    values: np.ndarray | None = None  # (cities,)
    deadline: float | None = None
    unit: str = "the file's units"

    def index(self, city: Any) -> int:
        names = list(map(_spelling, self.ids))
        wanted = _spelling(city).strip()
        if wanted not in names:
            raise InputError(f"there is no city {brief(city)}; the ids are {brief(self.ids)}")
        return names.index(wanted)

    def places_for_a_deadline(self) -> Places:
        """An exact plan must be in time in the game too, which is on a flat map of GEO's globe."""
        if self.places.metric == GEO and self.places.exact:
            return Places(geo_map(np.asarray(self.places.points)))
        return self.places


def _spelling(city: Any) -> str:
    """A letter and its accent may be one character in the file, and two where they are typed."""
    return unicodedata.normalize("NFC", str(city))


def find_cities(source: Any, distances: Any, exact: bool) -> Cities:
    if (source is None) == (distances is None):
        raise InputError("give either cities or distances")
    if distances is not None:
        table = _check_table(distances)
        return Cities(list(range(len(table))), Places(table=table))
    if isinstance(source, Cities):
        return source
    if isinstance(source, str | os.PathLike):
        return _read(source, exact)
    if isinstance(source, Instance):
        return _of_board(as_recipe(source), first_id=0)
    points = within_limit(check_objects(source))
    return Cities(list(range(len(points))), Places(points))


def _read(path: FilePath, exact: bool) -> Cities:
    with naming(path):
        content = read_bytes(path)
        if is_array(path, content):
            array = read_array(content)
            if is_distances(array):
                return find_cities(None, array, exact)
            return _of_board(board_of_array(array), first_id=0)
        kind = format_of(path, text := as_text(content))
        if kind == "tsplib":
            found = parse_cities(text)
            if not exact and found.coordinates is not None and found.metric != "GEO":
                _check_rounding(found.coordinates / (10**0.5 if found.metric == "ATT" else 1))
            metric = METRICS.get(found.metric, 0)
            places = Places(found.coordinates, found.matrix, metric, exact)
            return _with_terms(Cities(found.ids, places), found.orienteering)
        if kind == "orienteering":
            points, terms = parse_orienteering(text)
            return _with_terms(Cities(list(range(1, len(points) + 1)), Places(points)), terms)
        if kind != "csv":
            return _of_board(parse_recipe(path, content), first_id=1)
        if (square := parse_distances(text)) is not None:
            return Cities(square.ids, Places(table=_check_table(square.table, square.ids)))
        listing = parse_listing(text, needs_values=False)
        values = None if listing.values is None else np.array(listing.values)
        cities = _of_board(replace(listing.board, values=values), first_id=1, ids=listing.ids())
        return replace(cities, unit="km") if "latitude" in listing.records[0][1] else cities


def _with_terms(cities: Cities, terms: Orienteering | None) -> Cities:
    if terms is None:
        return cities
    return replace(
        cities,
        starts=[cities.ids[terms.start]] * terms.players,
        homes=[cities.ids[terms.home]] * terms.players,
        values=terms.scores,
        deadline=terms.deadline,
    )


def _check_rounding(points: np.ndarray) -> None:
    from scipy.spatial import KDTree  # Slow to import.

    distinct = np.unique(points, axis=0)
    if len(distinct) > 1 and (gap := KDTree(distinct).query(distinct, 2)[0][:, 1].mean()) < 1:
        raise InputError(
            f"TSPLIB rounds distances to whole numbers, and these cities are {gap:.2g} apart, so "
            "little would be left of them; give exact=True or --exact, or scale the coordinates up"
        )


def _of_board(board: Recipe, first_id: int, ids: list[Any] | None = None) -> Cities:
    """A board's objects, its starts, and then its homes unless they are the starts."""
    if board.objects is None or board.walls is not None or np.any(board.appear):
        scenario = "tour" if board.deadline is None else "orienteering"
        raise InputError(
            "a plan would ignore this board's walls or times of arrival; "
            f"have the planner play it instead, in the {scenario} scenario"
        )
    starts, homes = (
        np.zeros((0, 2)) if part is None else part for part in (board.starts, board.homes)
    )
    goes_back = np.array_equal(starts, homes)
    points = np.vstack((board.objects, starts) if goes_back else (board.objects, starts, homes))
    ids = ids or list(range(first_id, first_id + len(points)))
    count = len(board.objects)
    return Cities(
        ids,
        Places(points),
        starts=ids[count : count + len(starts)] or None,
        homes=ids[len(ids) - len(homes) :] or None,
        values=None if board.values is None else np.pad(board.values, (0, len(points) - count)),
        deadline=board.deadline,
    )


def _check_table(distances: Any, ids: list[Any] | None = None) -> np.ndarray:
    try:
        table = np.array(distances, np.float64)
    except (TypeError, ValueError):
        table = np.zeros(0)
    if table.ndim != 2 or table.shape[0] != table.shape[1] or len(table) > MAX_OBJECTS:
        raise InputError(
            f"distances must be a square table of up to {MAX_OBJECTS:,} rows of numbers; "
            f"got {brief(distances)}"
        )
    np.fill_diagonal(table, 0)
    for problem, wrong in (
        ("negative, NaN or too large", ~((table >= 0) & (table <= MAX_MAGNITUDE))),
        ("asymmetric", ~np.isclose(table, table.T, rtol=1e-9, atol=0)),
    ):
        if wrong.any():
            first, second = (ids[city] if ids else city for city in np.argwhere(wrong)[0])
            raise InputError(f"distances is {problem}, first between cities {first} and {second}")
    return np.minimum(table, table.T)  # They may differ by rounding.
