"""A square table of distances, with or without the places' names along its top and side."""

import itertools
import unicodedata
from typing import Any, NamedTuple

import numpy as np

from ..guards.checks import InputError, brief
from ..guards.limits import MAX_OBJECTS
from .columns import names_axes
from .numbers import NumberReader, as_number, looks_numeric
from .rows import DELIMITERS, MOST_TITLE_LINES, Row, head_of, split_line, split_rows
from .text import legible

_LEAST = 3  # Two rows of two numbers are two points.


class Distances(NamedTuple):
    ids: list[Any]
    table: np.ndarray


def parse_distances(text: str) -> Distances | None:
    """None unless the evidence is there: the table is square, and its diagonal is 0 or blank."""
    for delimiter in DELIMITERS:
        last = [row for line in head_of(text) if (row := split_line(line, delimiter)).line][-1:]
        if last and _LEAST <= (width := len(last[0].cells)) <= MAX_OBJECTS + 2:
            unmarked = (row for row in split_rows(text, delimiter) if not row.is_marked)
            rows = list(itertools.islice(unmarked, width + MOST_TITLE_LINES))
            untitled = list(itertools.dropwhile(_is_title, rows))
            # Lines may end with a delimiter. A blank triangle can look like that, or like a title.
            widths = [width] if any(row.cell(width - 1) for row in rows) else [width, width - 1]
            tries = itertools.product((untitled, rows), widths)
            return next(filter(None, itertools.starmap(_read, tries)), None)
    return None


def _is_title(row: Row) -> bool:
    return not row.numbers and not any(row.cells[1:])


def _read(rows: list[Row], width: int) -> Distances | None:
    for has_top, has_side in ((True, True), (False, False), (True, False), (False, True)):
        count, body = width - has_side, rows[has_top:]
        if len(body) != count or count < _LEAST or names_axes(rows[0].cells):
            continue
        top, side = rows[0].cells[:width][-count:], [row.cells[0] for row in body]
        diagonal = [row.cell(index + has_side) for index, row in enumerate(body)]
        # Names may be numbers, but then a blank corner sets them off from a diagonal of zeros.
        is_set_off = has_top and has_side and not looks_numeric(rows[0].cells[0]) and all(diagonal)
        edges = [top] * has_top + [side] * has_side
        if not is_set_off and not all(map(_are_names, edges)):
            continue
        strays = [
            row.line
            for row, cell in zip(body, diagonal, strict=True)
            if cell not in ("", "-") and as_number(cell) != 0
        ]
        are_alike = has_top and has_side and _are_alike(top, side)
        if strays and are_alike and _are_names(top):
            raise InputError(f"line {strays[0]}: the distance from a place to itself must be 0")
        if not strays:
            for row in rows:
                legible("".join(row.cells).replace("\n", ""), row.line)
            if has_top and has_side and not are_alike:
                raise InputError(
                    f"its rows are {brief(side)} and its columns {brief(top)}; a table of "
                    "distances needs the same places in the same order"
                )
            names = side if has_side else top if has_top else []
            return Distances(_ids(names, count), _numbers(body, has_side))
    return None


def _are_names(cells: list[str]) -> bool:
    return not all(looks_numeric(cell) or not cell for cell in cells)


def _are_alike(top: list[str], side: list[str]) -> bool:
    """R calls the column of row 1 V1 or X1."""
    is_from_r = [name.lstrip("VX") for name in top] == side
    return is_from_r or list(map(_folded, top)) == list(map(_folded, side))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()


def _ids(names: list[str], count: int) -> list[Any]:
    if len(set(names)) < len(names):
        raise InputError("two places have the same name; give each its own")
    if all(name.isascii() and name.isdigit() for name in names):
        return list(map(int, names)) or list(range(1, count + 1))
    return names


def _numbers(body: list[Row], skipped: int) -> np.ndarray:
    """A blank is the same as the cell across the diagonal."""
    reader, table = NumberReader(), np.full((len(body),) * 2, np.nan)
    np.fill_diagonal(table, 0)
    for index, row in enumerate(body):
        if any(row.cells[len(body) + skipped :]):
            raise InputError(f"line {row.line} has more cells than there are places")
        for other in range(len(body)):
            if other != index and (cell := row.cell(other + skipped)):
                table[index, other] = reader.read(cell, row.line, "a distance")
    reader.finish()
    return np.where(np.isnan(table), table.T, table)
