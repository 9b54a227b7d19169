"""Orienteering problems, in the layouts of Chao, Golden and Wasil (1996) and Tsiligirides (1984).

Both list an x, a y and a score for each place. OPLib's are TSPLIB files, which `tsplib.py` reads.
"""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...files.columns import names_axes
from ...files.coordinates import onto_field, within_limit
from ...files.numbers import NumberReader, as_number, looks_numeric, read_count
from ...files.rows import MOST_TITLE_LINES, Row
from ...files.table_layout import name_remarked
from ...files.text import numbered_lines, warn
from ...guards.checks import InputError, brief
from ...guards.limits import MAX_MAGNITUDE, MAX_OBJECTS, MAX_PLAYERS
from ..recipe import Recipe, make_recipe

_CHAO_KEYS = ("n", "m", "tmax")
_MOST_PLACES = MAX_OBJECTS + 2
_MOST_CELLS = 20  # that are told apart in a line


class Orienteering(NamedTuple):
    """What such a problem has besides its places."""

    scores: np.ndarray  # (places,) 0 or more
    start: int  # the index of a place
    home: int
    players: int
    deadline: float


def is_orienteering(text: str) -> bool:
    head = [row for row in itertools.islice(_rows(text), MOST_TITLE_LINES) if not row.is_marked]
    return _is_chao(head) or _is_tsiligirides(head)


def parse_orienteering(text: str) -> tuple[np.ndarray, Orienteering]:
    """The (places, 2) coordinates as in the file, and the rest."""
    rows = list(itertools.islice(_rows(text), _MOST_PLACES + MOST_TITLE_LINES))
    if len(rows) == _MOST_PLACES + MOST_TITLE_LINES:
        raise InputError(f"it has more than the limit of {_MOST_PLACES:,} places")
    name_remarked([row for row in rows if row.is_marked])
    rows, numbers = [row for row in rows if not row.is_marked], NumberReader()
    if is_chao := _is_chao(rows):
        keys, body = _chao_header(rows)
        count = read_count(keys["n"].cells[1], keys["n"].line, "n", 2, _MOST_PLACES)
        if count != len(body):
            raise InputError(f"n is {count}, but {len(body)} places are listed; is it cut off?")
        players = read_count(keys["m"].cells[1], keys["m"].line, "m", 1, MAX_PLAYERS)
        deadline = read_amount(numbers, keys["tmax"].cells[1], keys["tmax"].line, "tmax")
    else:
        (line, cells), *body = rows
        players = _read_players(cells[1], line)
        deadline = read_amount(numbers, cells[0], line, "the deadline")
    places = np.array([_read_place(numbers, row) for row in body])
    numbers.finish()
    home = len(body) - 1 if is_chao else 1
    return within_limit(places[:, :2]), Orienteering(places[:, 2], 0, home, players, deadline)


def parse_orienteering_board(text: str) -> Recipe:
    points, terms = parse_orienteering(text)
    return orienteering_board(points, terms, list(range(1, len(points) + 1)))


def orienteering_board(points: np.ndarray, terms: Orienteering, ids: list[int]) -> Recipe:
    """Each place with a score is an object, even the start or the home: then it lies there."""
    (places, is_shifted), has_score = onto_field(points), terms.scores > 0
    if not has_score.any():
        raise InputError("the board is empty: no place has a score")
    worthless = np.setdiff1d(np.flatnonzero(~has_score), (terms.start, terms.home))
    if len(worthless):
        warn(
            f"the places {brief([ids[place] for place in worthless])} are worth 0, and were left "
            "out, since an object is worth more; delete them, or give them a score"
        )
    return make_recipe(
        objects=places[has_score],
        values=terms.scores[has_score],
        starts=places[[terms.start] * terms.players],
        homes=places[terms.home],
        deadline=terms.deadline,
        is_moved=is_shifted,
    )


def _read_players(text: str, line: int) -> int:
    """A program that writes every number alike writes one player as 1.0."""
    number = as_number(text)
    whole = f"{number:.0f}" if number % 1 == 0 else text
    return read_count(whole, line, "the number of players", 1, MAX_PLAYERS)


def read_amount(numbers: NumberReader, text: str, line: int, what: str) -> float:
    amount = numbers.read(text, line, what)
    if not 0 <= amount <= MAX_MAGNITUDE:
        raise InputError(f"line {line}: {what} is {brief(text)}, which is negative or too large")
    return amount


def _rows(text: str) -> Iterator[Row]:
    """Without titles, and remarks that hold no place. The published files mix tabs and spaces."""
    has_begun = False
    for number, line in numbered_lines(text):
        plain = line.replace('"', "").strip().rstrip(",;")
        cells = re.split(r",?[\s;|:=]+", plain, maxsplit=_MOST_CELLS)
        cells = list(filter(None, cells if len(cells) > 1 else plain.split(",", _MOST_CELLS)))
        row = Row(number, cells)
        if not cells or (row.is_marked and not (has_begun and row.unmarked().numbers == 3)):
            continue
        has_begun = has_begun or looks_numeric(cells[0]) or cells[0].lower() in _CHAO_KEYS
        if has_begun:
            yield row
        elif number > MOST_TITLE_LINES or names_axes(cells) or row.numbers > 1:
            return  # It is a table.


def _is_chao(head: list[Row]) -> bool:
    return any(row.cells[0].lower() == "tmax" and len(row.cells) == 2 for row in head[:3])


def _is_tsiligirides(head: list[Row]) -> bool:
    """Two numbers, and then a start and a home, which are worth 0."""
    if [(row.numbers, len(row.cells)) for row in head[:3]] != [(2, 2), (3, 3), (3, 3)]:
        return False
    return all(as_number(row.cells[2]) == 0 for row in head[1:3])


def _chao_header(rows: list[Row]) -> tuple[dict[str, Row], list[Row]]:
    keys = {row.cells[0].lower(): row for row in rows[:3] if len(row.cells) == 2}
    for key in _CHAO_KEYS:
        if key not in keys:
            raise InputError(
                f"it has no line for {key}; Chao's layout begins with n (the places), m (the "
                "players) and tmax (the deadline), each with its number"
            )
    return keys, rows[3:]


def _read_place(numbers: NumberReader, row: Row) -> tuple[float, float, float]:
    line, cells = row
    if len(cells) != 3:
        raise InputError(f"line {line}: a place is x, y and a score; got {brief(cells)}")
    x, y = numbers.read(cells[0], line, "x"), numbers.read(cells[1], line, "y")
    return x, y, read_amount(numbers, cells[2], line, "the score")
