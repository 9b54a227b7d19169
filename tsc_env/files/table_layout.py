"""Decides from evidence how a table is laid out: its delimiter, its header and its rows.

Clear evidence is followed in silence. Where it is not clear, the file is refused. The user is told
what was left out.
"""

import itertools
import math
import re
from dataclasses import dataclass

from ..guards.checks import InputError, brief
from .columns import Columns, column_of, counts_up, named_columns, names_axes, unnamed_columns
from .numbers import as_number, looks_numeric
from .rows import DELIMITERS, MOST_TITLE_LINES, Row, head_of, split_line, split_rows
from .text import warn

_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|average|mean):?", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"(V|Var|Column ?|X)[0-9]+")  # as R, MATLAB and spreadsheets make up
_SETTING = re.compile(
    r"[nmkp]|t_?max|budget|deadline|(\w+_)?limit|capacity|depot|home|start"
    r"|vehicles|routes|paths|tours|players|agents|salesmen",
    re.IGNORECASE,
)
_MOST_LISTED = 5


@dataclass(frozen=True)
class TableLayout:
    delimiter: str
    columns: Columns
    rows: list[Row]

    def records(self) -> list[tuple[int, dict[str, str]]]:
        """Each row's line number, and its cells by our names for the columns."""
        return [
            (line, {name: cell for name, cell in zip(self.columns, cells, strict=False) if name})
            for line, cells in self.rows
        ]


def find_layout(text: str, most_rows: int) -> TableLayout:
    delimiter = find_delimiter(head := head_of(text))
    rows = list(itertools.islice(split_rows(text, delimiter), most_rows + MOST_TITLE_LINES + 1))
    header, above, body = _find_header(rows, head, delimiter)
    if len(body) > most_rows or len(rows) > most_rows + MOST_TITLE_LINES:
        raise InputError(f"it has more than the limit of {most_rows:,} rows")
    body = _without_remarks(header, body)
    if header is None:
        body = _without_made_up_header(above, body)
        columns = unnamed_columns(body)
    else:
        header = _with_row_names(header, body)
        columns = named_columns(header, body)
    _check_above(above, len(columns), len(body))
    _check_widths(columns, body)
    _check_totals(columns, body)
    return TableLayout(delimiter, columns, body)


def find_delimiter(head: list[str]) -> str:
    """That of the header, or where there is none but a remark, of the first row of numbers."""
    plain = [line for line in head if not line.lstrip().startswith(("#", "%"))]
    for line, delimiter in itertools.product(plain, DELIMITERS):
        is_title = delimiter == " " and re.search(r"[,;\t|]", plain[-1])  # It mentions x and y.
        if not is_title and names_axes(split_line(line, delimiter).cells):
            return delimiter
    for test in (_begins_with_numbers, lambda row: row.numbers >= 2):
        for line, delimiter in itertools.product(plain or head, DELIMITERS):
            if test(split_line(line, delimiter)):
                return delimiter
    raise _no_table(head)


def _find_header(
    rows: list[Row], head: list[str], delimiter: str
) -> tuple[Row | None, list[Row], list[Row]]:
    """The header if there is one, the rows above the table, and those in it."""
    top = rows[:MOST_TITLE_LINES]
    for index, row in enumerate(top):
        if names_axes(row.cells) and not row.is_marked:
            return row, rows[:index], rows[index + 1 :]
    first = next((i for i, row in enumerate(top) if row.numbers >= 2 and not row.is_marked), None)
    for index in reversed(range(len(top) if first is None else first)):
        below = rows[index + 1 :] if first is None else rows[first:]
        if top[index].is_marked and (header := _header_in_remark(top[index], delimiter, below)):
            return header, rows[:index], rows[index + 1 :]
    start = next((i for i, row in enumerate(top) if _begins_with_numbers(row)), None)
    if start is None:
        if any('"' in line for line in head) and len(rows) < len(head):
            raise InputError("a quotation mark above the table is never closed")
        raise _no_table(head)
    return None, rows[:start], rows[start:]


def _header_in_remark(remark: Row, delimiter: str, below: list[Row]) -> Row | None:
    """As numpy.savetxt writes it, with a delimiter of its own. It must name every column."""
    width = len(below[0].cells) if below else 0
    text = delimiter.join(remark.cells)
    readings = [remark, *(Row(remark.line, split_line(text, each).cells) for each in DELIMITERS)]
    readings = [
        each for row in readings for each in (row.unmarked(), row) if names_axes(each.cells)
    ]
    for row in readings:
        is_numbered = row.cells[0] != "#" or delimiter != " " or counts_up(below)
        if len(row.cells) == width and is_numbered:
            return row
    for row in readings:
        if below and all(map(column_of, row.cells)):
            raise InputError(
                f"line {row.line} names {len(row.cells)} columns, and the rows have {width}; "
                "name them all"
            )
    return None


def _without_remarks(header: Row | None, body: list[Row]) -> list[Row]:
    """A row that begins with # is a remark, unless it is a name such as #2."""
    width = len(header.cells) if header else len(body[0].cells)
    is_named = header is not None and names_axes(header.cells[1:])
    like_rows = [row for row in body if row.is_marked and row.unmarked().numbers >= 2]
    is_usual = 2 * len(like_rows) >= len(body)
    kept = [
        row
        for row in like_rows
        if is_named and len(row.cells) >= width - 1 and (is_usual or row.cells[0][1:2].isdigit())
    ]
    lines = {row.line for row in kept}
    name_remarked(
        [r for r in like_rows if r.line not in lines and len(r.unmarked().cells) <= width]
    )
    return [row for row in body if not row.is_marked or row.line in lines]


def _without_made_up_header(above: list[Row], body: list[Row]) -> list[Row]:
    """Programs name columns that have no names: pandas 0 and 1, R V1 and V2."""
    first, rest = body[0], body[1:]
    for title in (row for row in above if not row.is_marked):
        is_like_header = sum(map(bool, title.cells)) >= 2 and len(title.cells) == len(first.cells)
        if is_like_header and not all(map(_PLACEHOLDER.fullmatch, title.cells)):
            raise _unknown_header(title)
    if rest and first.cells == list(map(str, range(len(first.cells)))):
        if not all("." in cell for row in rest for cell in row.cells[:2]):
            raise _doubtful_place(first, "may be pandas' numbers for the columns")
        warn(
            f"line {first.line} looks like pandas' numbers for the columns, and was read as a "
            "header; give the file a header such as x,y"
        )
        return rest
    if len(rest) > 1 and first.cells[:2] == [str(len(rest)), str(len(rest[0].cells))]:
        raise _doubtful_place(first, "may count the rows and columns")
    if _is_unlike(first, rest):
        raise _doubtful_place(first, "is unlike the rest, so it may hold counts or a budget")
    return body


def _is_unlike(first: Row, rest: list[Row]) -> bool:
    """Whether a first row has a width all its own, or counts rows whose own x are not whole."""
    own, widths = first.numbers, {row.numbers for row in rest}
    if len(rest) < 2 or any(row.cell(3).lower() == "start" for row in (first, *rest)):
        return False
    is_count = as_number(first.cells[0]) == len(rest)
    fractions = sum(as_number(row.cells[0]) % 1 > 0 for row in rest)
    return (len(widths) == 1 and own not in widths) or (is_count and 2 * fractions > len(rest))


def _check_above(above: list[Row], width: int, rows: int) -> None:
    with_data = [row for row in above if _holds_data(row, width, rows)]
    for row in with_data:
        if not row.is_marked:
            raise InputError(
                f"line {row.line} has numbers above the table, which we would ignore; move a place "
                "into the table, give a setting as an option, and put # before the rest"
            )
    name_remarked(with_data)


def _holds_data(row: Row, width: int, rows: int) -> bool:
    """Whether a line above the table is more than a title, or a count of its rows."""
    if row.is_marked:
        return row.numbers >= 2 and len(row.unmarked().cells) == width
    words = re.findall(r"[^\s,;|:=]+", " ".join(row.cells))
    numbers = [as_number(word) for word in words if looks_numeric(word)]
    if numbers in ([], [rows]):
        return False
    is_setting = any(map(_SETTING.fullmatch, words[:2]))
    return (
        is_setting or len(numbers) == len(words) or (row.numbers >= 2 and len(row.cells) == width)
    )


def _with_row_names(header: Row, body: list[Row]) -> Row:
    """R's write.table begins each row with its name, and has no header for those."""
    if len(body) > 1 and all(len(row.cells) == len(header.cells) + 1 for row in body):
        are_names = not any(looks_numeric(row.cells[0]) for row in body)
        if (are_names or counts_up(body)) and all(row.cells[-1] for row in body):
            return Row(header.line, ["", *header.cells])
    return header


def _check_widths(columns: Columns, body: list[Row]) -> None:
    for line, cells in body:
        if any(cells[len(columns) :]):
            raise InputError(
                f"line {line} has {len(cells)} cells for {len(columns)} columns; "
                "if its numbers have decimal commas, separate the cells with semicolons"
            )
    is_short = len(body) > 1 and any(columns[len(body[-1].cells) :])
    if is_short and all(len(row.cells) >= len(columns) for row in body[:-1]):
        raise InputError(
            f"line {body[-1].line} has fewer cells than the rest; is the file cut off?"
        )


def _check_totals(columns: Columns, body: list[Row]) -> None:
    """A shop may be called Total. A row is one of totals when its numbers say so too."""
    axes = [i for i, name in enumerate(columns) if name in ("x", "y", "latitude", "longitude")]
    sums = [0.0] * len(axes)
    for count, row in enumerate(body):
        numbers = [as_number(row.cell(axis)) for axis in axes]
        is_last, is_sum = row is body[-1], count > 1 and _are_close(numbers, sums)
        if label := next(filter(_SUMMARY.fullmatch, row.cells), None):
            is_mean = count > 1 and _are_close(numbers, [total / count for total in sums])
            is_mean = is_mean and label.lower().startswith(("average", "mean"))
            if is_sum or is_mean or any(map(math.isnan, numbers)):
                raise InputError(
                    f"line {row.line}: {brief(label)} marks a row of totals; delete that row"
                )
            if row.cells[0] == label and (is_last or "sub" in label.lower()):
                raise InputError(
                    f"line {row.line}, {brief(label)}, may be a place or hold totals; delete it "
                    "if it holds totals, or else rename it"
                )
        elif is_last and is_sum and count > 2 and all(numbers):
            warn(
                f"line {row.line} is the sum of the rows above, and was read as a place; delete it "
                "if it holds totals, or else move it up"
            )
        sums = [total + each for total, each in zip(sums, numbers, strict=True)]


def _are_close(numbers: list[float], others: list[float]) -> bool:
    return all(math.isclose(a, b, rel_tol=5e-3) for a, b in zip(numbers, others, strict=True))


def name_remarked(rows: list[Row]) -> None:
    """Warn of rows of numbers that are passed over because they are marked as remarks."""
    if rows:
        listed = ", ".join(str(row.line) for row in rows[:_MOST_LISTED])
        more = f" and {len(rows) - _MOST_LISTED} more" if len(rows) > _MOST_LISTED else ""
        warn(
            f"line {listed}{more}: numbers that are marked as a remark, and left out; delete the "
            "mark to use such a row, or else the row"
        )


def _begins_with_numbers(row: Row) -> bool:
    return len(row.cells) >= 2 and all(map(looks_numeric, row.cells[:2]))


def _doubtful_place(row: Row, doubt: str) -> InputError:
    return InputError(
        f"line {row.line} {doubt}; delete it if so, or else give the file a header such as x,y"
    )


def _unknown_header(row: Row) -> InputError:
    return InputError(
        f"line {row.line}: {brief(row.cells)} is neither numbers nor a known header; give it a "
        "header with our names for the columns, such as x,y,value"
    )


def _no_table(head: list[str]) -> InputError:
    return InputError(
        "found neither the columns x and y (or latitude and longitude) nor rows of numbers; "
        f"the file begins with {brief(head[0])}. A header such as id,x,y says what is what"
    )
