"""Splits a table's text into rows of cells. What they mean is for `table_layout.py` to decide."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..guards.checks import InputError
from .numbers import looks_numeric
from .text import numbered_lines

DELIMITERS = "\t;,| "
MOST_TITLE_LINES = 50
_LONGEST_LINE = 100_000
# What a spreadsheet writes for a failed or overfull cell, in any language: #N/A, #WERT!, ####
_FAILED_CELL = re.compile(r"#[^a-z\s\d][^a-z\s]*")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def numbers(self) -> int:
        """How many of its cells hold one, or were meant to."""
        return sum(looks_numeric(cell) or is_failed(cell) for cell in self.cells)

    @property
    def is_marked(self) -> bool:
        """Whether it begins as a remark does: with #, or with MATLAB's %."""
        first = self.cells[0]
        return first.startswith(("#", "%")) and not (is_failed(first) and len(self.cells) > 1)

    def unmarked(self) -> "Row":
        first = self.cells[0].lstrip("#% ")
        return Row(self.line, [first] * bool(first) + self.cells[1:])


def is_failed(cell: str) -> bool:
    return bool(_FAILED_CELL.fullmatch(cell))


def head_of(text: str) -> list[str]:
    """The lines among which a table must begin."""
    lines = itertools.islice(numbered_lines(text), MOST_TITLE_LINES)
    return [line[:_LONGEST_LINE] for _, line in lines]


def split_line(line: str, delimiter: str) -> Row:
    return next(split_rows(line, delimiter), Row(0, [""]))


def split_rows(text: str, delimiter: str) -> Iterator[Row]:
    """Those that are not blank."""
    number = 0

    def lines() -> Iterator[str]:
        nonlocal number
        for number, line in numbered_lines(text):
            if len(line) > _LONGEST_LINE:
                raise InputError(f"line {number} is longer than {_LONGEST_LINE:,} characters")
            yield (line.strip() if delimiter == " " else line) + "\n"

    try:
        for raw in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if any(cells := [cell.strip() for cell in raw]):
                yield Row(number, cells)
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
