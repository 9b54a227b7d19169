"""Finds the header and the rows of a CSV file, however a spreadsheet or a person laid it out."""

import csv
import itertools
import re
from collections.abc import Iterator

from ..checks import InputError, brief
from .numbers import looks_numeric
from .text import numbered_lines

Row = tuple[int, list[str]]  # its line's number, and its cells

_DELIMITERS = "\t;,| "
_MOST_TITLE_LINES = 50
_LONGEST_LINE = 100_000
_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|average):?", re.IGNORECASE)
# What a spreadsheet writes for a failed or overfull cell, in any language: #N/A, #WERT!, ####
_FAILED_CELL = re.compile(r"#[^a-z\s\d][^a-z\s]*")
_UNNAMED = ("x", "y", "value", "kind", "appear")
_SPELLINGS = {
    **{name: name for name in (*_UNNAMED, "latitude", "longitude", "id")},
    "values": "value",
    "appears": "appear",
    "lat": "latitude",
    **dict.fromkeys(("lon", "lng", "long"), "longitude"),
}


def read_table(text: str, most_rows: int) -> list[tuple[int, dict[str, str]]]:
    """Each row's line number and its cells by column. Columns that we do not know are left out."""
    head = [
        line[:_LONGEST_LINE]
        for _, line in itertools.islice(numbered_lines(text), _MOST_TITLE_LINES)
    ]
    delimiter, has_header = _find_delimiter(head)
    rows = list(itertools.islice(_rows(text, delimiter), most_rows + _MOST_TITLE_LINES + 1))
    is_start = _is_header if has_header else _is_data
    start = next((index for index, (_, cells) in enumerate(rows) if is_start(cells)), None)
    if start is None:
        raise InputError("a quotation mark above the table is never closed")
    body = rows[start + has_header :]
    if len(body) > most_rows:
        raise InputError(f"it has more than the limit of {most_rows:,} rows")
    columns = _named_columns(*rows[start]) if has_header else _unnamed_columns(rows, start)
    for line, cells in body:
        if label := next(filter(_SUMMARY.fullmatch, cells), None):
            raise InputError(f"line {line}: {brief(label)} marks a row of totals; delete that row")
        if any(cells[len(columns) :]):
            raise InputError(
                f"line {line} has {len(cells)} cells for {len(columns)} columns; "
                "if its numbers have decimal commas, separate the cells with semicolons"
            )
    if has_header and "kind" not in columns:
        _refuse_misnamed_kind(*rows[start], body)
    if len(body) > 1 and any(columns[len(body[-1][1]) :]):
        line, whole_rows = body[-1][0], [len(cells) >= len(columns) for _, cells in body[:-1]]
        if all(whole_rows):
            raise InputError(f"line {line} has fewer cells than the rest; is the file cut off?")
    return [
        (line, {name: cell for name, cell in zip(columns, cells, strict=False) if name})
        for line, cells in body
    ]


def _find_delimiter(head: list[str]) -> tuple[str, bool]:
    """The delimiter, and whether there is a header."""
    for has_header, test in (True, _is_header), (False, _is_data):
        for line, delimiter in itertools.product(head, _DELIMITERS):
            if delimiter == " " and has_header and re.search(r"[,;\t|]", "".join(head[-1:])):
                continue  # A title that happens to mention x and y.
            if any(test(cells) for _, cells in _rows(line, delimiter)):
                return delimiter, has_header
    raise InputError(
        f"found neither the columns x and y (or latitude and longitude) nor rows of numbers; "
        f"the file begins with {brief(head[0])}"
    )


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are neither blank nor # remarks."""
    number = 0

    def lines() -> Iterator[str]:
        nonlocal number
        for number, line in numbered_lines(text):
            if len(line) > _LONGEST_LINE:
                raise InputError(f"line {number} is longer than {_LONGEST_LINE:,} characters")
            yield (line.strip() if delimiter == " " else line) + "\n"

    try:
        for raw in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            cells = [cell.strip() for cell in raw]
            if any(cells) and (not cells[0].startswith("#") or _is_table_row(cells)):
                yield number, cells
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None


def _is_table_row(cells: list[str]) -> bool:
    failed = [bool(_FAILED_CELL.fullmatch(cell)) for cell in cells]
    has_numbers = sum(map(looks_numeric, cells)) + sum(failed) >= 2
    return _is_header(cells) or has_numbers or (failed[0] and len(cells) > 1)


def _column(cell: str) -> str | None:
    """Our name for a header such as "X", "# x" or "Value (points)"."""
    return _SPELLINGS.get(re.split(r"[(\[]", cell)[0].strip("#'\": \xa0").lower())


def _is_header(cells: list[str]) -> bool:
    names = set(map(_column, cells))
    return names >= {"x", "y"} or names >= {"latitude", "longitude"}


def _is_data(cells: list[str]) -> bool:
    return len(cells) >= 2 and all(map(looks_numeric, cells[:2]))


def _named_columns(line: int, cells: list[str]) -> list[str | None]:
    columns = list(map(_column, cells))
    for name in filter(None, columns):
        if columns.count(name) > 1:
            raise InputError(f"line {line}: two columns are named {name}")
    return columns


def _refuse_misnamed_kind(line: int, header: list[str], body: list[Row]) -> None:
    """Ignoring such a column would make objects of the starts."""
    for index, name in enumerate(header):
        entries = {"".join(cells[index : index + 1]).lower() for _, cells in body}
        if {"start", "object"} == entries - {""}:
            raise InputError(f"line {line}: the column {brief(name)} marks starts; name it kind")


def _unnamed_columns(rows: list[Row], start: int) -> list[str | None]:
    """Without a header the order is x, y, value, kind, appear, unless that is in doubt."""
    fix = "give it a header with our names for the columns, such as x,y,value"
    line, cells = rows[start]
    width = max(index for _, row in rows[start:] for index, cell in enumerate(row) if cell) + 1
    for above, title in rows[:start]:
        if sum(map(bool, title)) >= 2 and len(title) == len(cells):
            raise InputError(
                f"line {above}: {brief(title)} is neither numbers nor a known header; {fix}"
            )
    firsts = [row[0] for _, row in rows[start:]]
    counts_up = any(firsts == [str(n + first) for n in range(len(firsts))] for first in (0, 1))
    if width > 2 and counts_up and len(firsts) > 1:
        raise InputError(f"line {line}: the first column counts up, so it may be an id or x; {fix}")
    if width > len(_UNNAMED) or (width > 3 and any(map(looks_numeric, cells[3:4]))):
        raise InputError(f"line {line} has {width} columns and no names for them; {fix}")
    return list(_UNNAMED[:width])
