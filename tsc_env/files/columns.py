"""Decides what each column of a table holds: by its name, or with no names, by its place."""

import itertools
import re

from ..guards.checks import InputError, brief
from .numbers import as_number, looks_numeric
from .rows import Row
from .text import legible, warn

Columns = list[str | None]  # our name for each, or None for one that is left out

_UNNAMED = ("x", "y", "value", "kind", "appear")
_DEGREES = {
    **dict.fromkeys(("latitude", "lat"), "latitude"),
    **dict.fromkeys(("longitude", "lon", "lng", "long"), "longitude"),
}
_SPELLINGS = {
    **{name: name for name in (*_UNNAMED, "id")},
    "values": "value",
    "appears": "appear",
    **_DEGREES,
}
_ROW_NUMBERS = re.compile(r"|#|index|no\.?|nr\.?|row|unnamed: 0", re.IGNORECASE)
_GROUPING = re.compile(r"type|kind|role|class|category|start|depot|home", re.IGNORECASE)
_WORTH = re.compile(r"(prize|profit|reward|score|worth)s?|points")
_FEW_GROUPS = 3
_ADD_HEADER = "give it a header with our names for the columns, such as x,y,value"


def column_of(cell: str) -> str | None:
    """Our name for a header such as "X", "# x", "Value (points)" or "x (longitude)"."""
    name, *remark = _parts_of(cell)
    if name in ("x", "y"):
        words = re.findall("[a-z]+", " ".join(remark))
        return next((_DEGREES[word] for word in words if word in _DEGREES), name)
    return _SPELLINGS.get(name)


def names_axes(cells: list[str]) -> bool:
    names = set(map(column_of, cells))
    return names >= {"x", "y"} or names >= {"latitude", "longitude"}


def named_columns(header: Row, body: list[Row]) -> Columns:
    columns = list(map(column_of, header.cells))
    for name in filter(None, columns):
        if columns.count(name) > 1:
            raise InputError(f"line {header.line}: two columns are named {name}")
    entries = [[row.cell(index) for row in body] for index in range(len(columns))]
    copies = _choose_axes(header, columns, entries)
    unused, sorting = [], []
    for index, name in enumerate(header.cells):
        if columns[index] or index in copies:
            continue
        label = repr(name) if name else f"column {index + 1}"
        words = {entry.lower() for entry in entries[index]} - {""}
        if "kind" not in columns and "start" in words and words <= {"start", "object"}:
            columns[index] = "kind"
        elif (
            "kind" not in columns and words & {"start", "depot"} and not _is_unique(entries[index])
        ):
            raise InputError(
                f"the column {brief(name)} seems to mark starts or depots; name it kind and write "
                "start or object in it, or else delete it"
            )
        elif "value" not in columns and _names_worth(name) and _are_numbers(words):
            raise InputError(
                f"the column {brief(name)} seems to say what each place is worth; name it value, "
                "or else delete it"
            )
        elif _are_numbers(words):
            is_index = _ROW_NUMBERS.fullmatch(name) and index == 0
            unused += [] if is_index else [label]
        elif _sets_rows_apart(name, entries[index]):
            sorting.append(label)
    if unused:
        warn(
            f"the numbers in {', '.join(unused)} were left out; to use a column, name it value, "
            "appear or id, and otherwise delete it"
        )
    if sorting:
        warn(
            f"the words in {', '.join(sorting)} set some rows apart, and were left out; to mark "
            "starts, name a column kind and write start or object in it, and otherwise delete it"
        )
    return columns


def unnamed_columns(body: list[Row]) -> Columns:
    """The order is x, y, value, kind, appear, unless that is in doubt."""
    line, cells = body[0]
    widest = max(body, key=_width)
    width = _width(widest)
    firsts = [as_number(row.cells[0]) for row in body]
    if width > 2 and counts_up(body) and len(body) > 1:
        raise InputError(
            f"line {line}: the first column counts up, so it may be an id or x; {_ADD_HEADER}"
        )
    if width > len(_UNNAMED) or (width > 3 and any(map(looks_numeric, cells[3:4]))):
        raise InputError(
            f"line {widest.line} has {width} columns and no names for them; {_ADD_HEADER}"
        )
    rises = all(low < high and high % 1 == 0 for low, high in itertools.pairwise(firsts))
    if width == 3 and rises and len(body) > 2:
        raise InputError(
            f"the first column rises as ids do, so it may be an id or x; {_ADD_HEADER} or id,x,y"
        )
    return list(_UNNAMED[:width])


def counts_up(body: list[Row]) -> bool:
    """Whether the first cells number the rows, from 0 or 1."""
    firsts = [as_number(row.cells[0]) for row in body]
    return any(firsts == list(range(first, first + len(body))) for first in (0, 1))


def _parts_of(cell: str) -> list[str]:
    """A header's name, and what follows it in brackets."""
    return [part.strip("#%'\": )]\xa0").lower() for part in re.split(r"[(\[]", cell)]


def _names_worth(cell: str) -> bool:
    return bool(_WORTH.fullmatch(_parts_of(cell)[0]))


def _width(row: Row) -> int:
    """Up to its last cell that is filled."""
    return max(index for index, cell in enumerate(row.cells) if cell) + 1


def _are_numbers(words: set[str]) -> bool:
    return 2 * sum(map(looks_numeric, words)) > len(words)


def _choose_axes(header: Row, columns: Columns, entries: list[list[str]]) -> set[int]:
    """Leave one pair of axes in `columns`. Returns the columns that only repeat them."""
    plane = [columns.index(name) for name in ("x", "y") if name in columns]
    globe = [columns.index(name) for name in ("longitude", "latitude") if name in columns]
    pairs = [[list(map(as_number, entries[index])) for index in axes] for axes in (plane, globe)]
    is_repeat = len(plane) == 2 and pairs[0] in (pairs[1], pairs[1][::-1])
    for index in plane if is_repeat or len(plane) < 2 else globe:
        columns[index] = None
    for index in plane if "x" in columns else ():
        if re.search("deg|°", legible(header.cells[index], header.line), re.IGNORECASE):
            raise InputError(
                f"line {header.line}: x and y seem to be in degrees; name them longitude and "
                "latitude, or to read them as flat, just x and y"
            )
    if "x" in columns and len(globe) == 2:
        warn(
            "it has x and y, so latitude and longitude were left out; delete one pair or the other"
        )
        return set(globe)
    return set(plane) if is_repeat else set()


def _sets_rows_apart(name: str, entries: list[str]) -> bool:
    """Whether a column of text sorts the rows into a few groups, and does not just name each."""
    groups = {entry.lower().rstrip("0123456789 ") for entry in entries}  # "van 1" is a van.
    if len(groups) < 2:
        return False
    is_few = len(groups) < len(entries) and len(groups) <= max(_FEW_GROUPS, len(entries) // 2)
    return is_few or bool(_GROUPING.search(name))


def _is_unique(entries: list[str]) -> bool:
    """As names are. One place may well be called "Depot"."""
    return len(set(entries)) == len(entries) > 2
