"""TSPLIB's symmetric problems, as Reinelt's "TSPLIB 95" defines them, and OPLib's."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...files.coordinates import onto_field, project, within_limit
from ...files.numbers import NumberReader, read_count
from ...files.text import numbered_lines, warn
from ...guards.checks import InputError, brief
from ...guards.limits import MAX_MAGNITUDE, MAX_OBJECTS
from ..recipe import Recipe, make_recipe
from .orienteering import Orienteering, orienteering_board, read_amount

METRICS = ("EUC_2D", "CEIL_2D", "ATT", "GEO", "EXPLICIT")

# A line that starts with a letter is a key and its value, or the name of a section.
_KEYWORD = re.compile(r"^[^\S\n]*([A-Za-z]\w*)[^\S\n]*:?(.*)", re.MULTILINE)
_REMARK = re.compile(r"[#%](?<!\S.).*")  # from a mark that begins a word, to the end of its line
_MOST_KEYWORDS = 1000
_SKIPPED_SECTIONS = ("DISPLAY_DATA_SECTION",)
_CONSTRAINTS = {
    "CAPACITY": "a capacity",
    "DEMAND_SECTION": "demands",
    "FIXED_EDGES_SECTION": "fixed edges",
}
_OPLIB_KEYS = ("COST_LIMIT", "NODE_SCORE_SECTION", "DEPOT_SECTION")
_UNUSED_KEYS = ("COST_LIMIT", "DISTANCE", "SALESMEN", "SERVICE_TIME", "TMAX", "VEHICLES")
# For each triangle: whether its numbers run as the upper one's rows, and if it has the diagonal.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}


@dataclass(frozen=True, eq=False)
class TsplibProblem:
    ids: list[int]  # the file's own
    metric: str
    coordinates: np.ndarray | None  # (cities, 2) as in the file, unless the metric is EXPLICIT
    matrix: np.ndarray | None  # (cities, cities) if it is
    orienteering: Orienteering | None = None  # in OPLib's files


@dataclass
class _Entry:
    line: int
    value: str
    body: str = field(default="", repr=False)  # the lines up to the next keyword


def parse_tsplib(text: str) -> Recipe:
    """The cities as a board's objects."""
    cities = parse_cities(text)
    if cities.coordinates is None:
        raise InputError(
            "it has a distance matrix but no coordinates, so it can be planned on but not played on"
        )
    is_geo = cities.metric == "GEO"
    points = geo_map(cities.coordinates) if is_geo else cities.coordinates
    if cities.orienteering is None:
        objects, is_shifted = onto_field(points)
        return make_recipe(objects=objects, is_moved=is_shifted or is_geo)
    ours = "on a flat map" if is_geo else "exact"
    warn(
        f"its published totals are for rounded distances, and a game's are {ours}, so they may "
        "differ; a plan for the game needs exact=True or --exact"
    )
    # The deadline is in the metric's own unit.
    points = points / math.sqrt(10) if cities.metric == "ATT" else points
    board = orienteering_board(points, cities.orienteering, cities.ids)
    return replace(board, is_moved=True) if cities.metric in ("GEO", "ATT") else board


def parse_cities(text: str) -> TsplibProblem:
    entries = _split(_REMARK.sub("", text))
    kind = _word(entries, "TYPE", "OP" if "NODE_SCORE_SECTION" in entries else "TSP")
    _refuse_other_problems(entries, kind)
    if "DIMENSION" not in entries:
        raise InputError("it has no DIMENSION line, which a TSPLIB file needs")
    dimension = entries["DIMENSION"]
    count = read_count(dimension.value, dimension.line, "DIMENSION", 1, MAX_OBJECTS)
    usual = "EXPLICIT" if "EDGE_WEIGHT_SECTION" in entries else "EUC_2D"
    metric = _word(entries, "EDGE_WEIGHT_TYPE", usual)
    if metric not in METRICS:
        raise InputError(f"EDGE_WEIGHT_TYPE is {brief(metric)}; we read {', '.join(METRICS)}")
    needed = "EDGE_WEIGHT_SECTION" if metric == "EXPLICIT" else "NODE_COORD_SECTION"
    if needed not in entries:
        raise InputError(f"it has no {needed}; is the file cut off?")
    if metric == "EXPLICIT":
        matrix = _read_matrix(entries[needed], count, _word(entries, "EDGE_WEIGHT_FORMAT", ""))
        ids, coordinates = list(range(1, count + 1)), None
    else:
        ids, coordinates = _read_coordinates(entries[needed], count)
        matrix = None
    orienteering = _read_orienteering(entries, ids) if kind == "OP" else None
    return TsplibProblem(ids, metric, coordinates, matrix, orienteering)


def geo_degrees(coordinates: np.ndarray) -> np.ndarray:
    """GEO's DDD.MM, degrees and minutes, as degrees."""
    degrees = np.trunc(coordinates)
    return degrees + (coordinates - degrees) * 5 / 3


def geo_map(coordinates: np.ndarray) -> np.ndarray:
    """GEO's cities on the flat map that a game is played on, in kilometres."""
    return project(*geo_degrees(coordinates).T)


def _split(text: str) -> dict[str, _Entry]:
    entries: dict[str, _Entry] = {}
    entry, end, line = _Entry(0, ""), 0, 1
    for index, found in enumerate(_KEYWORD.finditer(text)):
        entry.body = text[end : found.start()]
        line += entry.body.count("\n")
        key, end = found[1].upper(), found.end()
        entry = _Entry(line, found[2].strip())
        if key == "EOF":
            return entries
        if index > _MOST_KEYWORDS:
            raise InputError(f"line {line}: this is text, not a TSPLIB file")
        if key in entries and (key.endswith("_SECTION") or key in ("DIMENSION", "COST_LIMIT")):
            raise InputError(f"line {line}: {key} is given twice")
        entries[key] = entry
    entry.body = text[end:]
    return entries


def _word(entries: dict[str, _Entry], key: str, default: str) -> str:
    """A key's value, without the remark that some files put after it."""
    words = entries[key].value.upper().split() if key in entries else []
    return words[0] if words else default


def _refuse_other_problems(entries: dict[str, _Entry], kind: str) -> None:
    if kind == "ATSP":
        raise InputError(
            "its distances are asymmetric (TYPE: ATSP), and ours are the same both ways"
        )
    for key, what in _CONSTRAINTS.items():
        if key in entries:
            raise InputError(
                f"line {entries[key].line}: it has {what} ({key}), which we would ignore"
            )
    if kind not in ("TSP", "OP"):
        raise InputError(f"its TYPE is {brief(kind)}, and we read only TSP and OP")
    for key, entry in entries.items():
        if kind == "OP" and key in _OPLIB_KEYS:
            continue
        if key in _UNUSED_KEYS:
            raise InputError(
                f"line {entry.line}: it has {key}, which we would ignore; put # before it, and "
                "give what it sets as an option"
            )
        known = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", *_SKIPPED_SECTIONS)
        if key.endswith("_SECTION") and key not in known:
            raise InputError(f"line {entry.line}: it has a {key}, which we would ignore")


def _read_coordinates(section: _Entry, count: int) -> tuple[list[int], np.ndarray]:
    numbers, cities = NumberReader(), dict[int, tuple[float, float]]()
    for line, text, cells in _lines_of(section):
        if len(cells) != 3:
            raise InputError(f"line {line}: a city is an id, x and y; got {brief(text)}")
        city = read_count(cells[0], line, "the id", 0, 2**62)
        if city in cities:
            raise InputError(f"line {line}: city {city} is listed twice")
        if len(cities) == count:
            raise InputError(f"line {line}: there are more cities than DIMENSION's {count}")
        cities[city] = numbers.read(cells[1], line, "x"), numbers.read(cells[2], line, "y")
    numbers.finish()
    if len(cities) < count:
        raise InputError(
            f"DIMENSION is {count}, but {len(cities)} cities are listed; is it cut off?"
        )
    return list(cities), within_limit(np.array(list(cities.values())))


def _read_orienteering(entries: dict[str, _Entry], ids: list[int]) -> Orienteering:
    """One closed tour from the depot, which is the first city unless the file names another."""
    for key in ("COST_LIMIT", "NODE_SCORE_SECTION"):
        if key not in entries:
            raise InputError(f"it has no {key}, which an OP needs; is the file cut off?")
    numbers, limit = NumberReader(), entries["COST_LIMIT"]
    deadline = read_amount(numbers, limit.value, limit.line, "COST_LIMIT")
    scores = _read_scores(entries["NODE_SCORE_SECTION"], ids, numbers)
    numbers.finish()
    depot = 0
    if section := entries.get("DEPOT_SECTION"):
        depots = [cell for cell in (section.value + section.body).split() if cell != "-1"]
        if len(depots) != 1 or depots[0] not in map(str, ids):
            raise InputError(
                f"line {section.line}: the depot is one city's id; got {brief(depots)}"
            )
        depot = ids.index(int(depots[0]))
    return Orienteering(scores, depot, depot, 1, deadline)


def _read_scores(section: _Entry, ids: list[int], numbers: NumberReader) -> np.ndarray:
    scores, unscored = dict[int, float](), set(ids)
    for line, text, cells in _lines_of(section):
        if len(cells) != 2:
            raise InputError(f"line {line}: a score is an id and a number; got {brief(text)}")
        city = read_count(cells[0], line, "the id", 0, 2**62)
        if city not in unscored:
            raise InputError(f"line {line}: city {city} is not listed, or has a score already")
        unscored.remove(city)
        scores[city] = read_amount(numbers, cells[1], line, "the score")
    if unscored:
        raise InputError(f"city {min(unscored)} has no score; is the file cut off?")
    return np.array([scores[city] for city in ids])


def _lines_of(section: _Entry) -> Iterator[tuple[int, str, list[str]]]:
    """The number, text and first few cells of each."""
    for offset, text in numbered_lines(section.value + section.body):
        yield section.line + offset - 1, text, text.split(maxsplit=3)


def _read_matrix(section: _Entry, count: int, layout: str) -> np.ndarray:
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        known = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise InputError(f"EDGE_WEIGHT_FORMAT is {brief(layout)}; we read {known}")
    is_upper, has_diagonal = _TRIANGLES.get(layout, (True, True))
    wanted = count**2 if layout == "FULL_MATRIX" else math.comb(count + has_diagonal, 2)
    weights = _read_stream(section, wanted, layout)
    if layout == "FULL_MATRIX":
        matrix = weights.reshape(count, count)
        if (matrix != matrix.T).any():
            first, second = np.argwhere(matrix != matrix.T)[0] + 1
            raise InputError(f"the matrix is asymmetric, first between cities {first} and {second}")
    else:
        matrix = np.zeros((count, count))
        lower = np.tri(count, k=0 if has_diagonal else -1, dtype=np.bool_)
        matrix[lower.T if is_upper else lower] = weights
        matrix = np.maximum(matrix, matrix.T)
    np.fill_diagonal(matrix, 0)
    return matrix


def _read_stream(section: _Entry, wanted: int, layout: str) -> np.ndarray:
    """A matrix is one stream of numbers, whatever its line breaks."""
    text = section.value + section.body
    mismatch = f"a {layout} of this DIMENSION has {wanted:,} numbers, and the file has"
    if len(text) < 2 * wanted - 1:
        raise InputError(f"{mismatch} fewer; is it cut off?")
    numbers, weights, found = NumberReader(), np.empty(wanted), 0
    for offset, row in numbered_lines(text):
        line = section.line + offset - 1
        for cell in re.finditer(r"\S+", row):
            if found == wanted:
                raise InputError(f"line {line}: {mismatch} more")
            is_plain = cell[0].isascii() and cell[0].isdigit() and len(cell[0]) < 20
            weights[found] = int(cell[0]) if is_plain else numbers.read(cell[0], line, "a distance")
            if not 0 <= weights[found] <= MAX_MAGNITUDE:
                raise InputError(
                    f"line {line}: the distance {brief(cell[0])} is negative or too large"
                )
            found += 1
    numbers.finish()
    if found < wanted:
        raise InputError(f"{mismatch} {found:,}; is it cut off?")
    return weights
