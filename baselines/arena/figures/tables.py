"""Tables of text, which the terminal, the pages and a notebook all show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape

_SMALL_COST = 5


@dataclass(frozen=True)
class Table:
    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # The rest are numbers.
    links: Mapping[tuple[int, int], str] = field(default_factory=dict)  # by row and column

    @classmethod
    def of_columns(
        cls, title: str, columns: Mapping[str, list[str]], text_columns: int = 1
    ) -> "Table":
        rows = list(map(list, zip(*columns.values(), strict=True)))
        return cls(title, list(columns), rows, text_columns)


def as_html(*tables: Table, notes: Sequence[str] = ()) -> str:
    """For a notebook, which has styles of its own."""
    parts = [f"<p><b>{escape(table.title)}</b></p>{html_of_cells(table)}" for table in tables]
    parts += [f"<p>{escape(note)}</p>" for note in notes]
    # Those classes keep a notebook from taking a name's dollar signs for mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def html_of_cells(table: Table) -> str:
    def cell(tag: str, row: int, column: int, text: str) -> str:
        content = escape(text)
        if link := table.links.get((row, column)):
            content = f'<a href="{escape(link)}">{content}</a>'
        kind = ' class="text" style="text-align: left"' if column < table.text_columns else ""
        return f"<{tag}{kind}>{content}</{tag}>"

    rows = [
        "".join(cell("td" if row >= 0 else "th", row, *each) for each in enumerate(cells))
        for row, cells in enumerate([table.headers, *table.rows], start=-1)
    ]
    return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def number(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"


def with_intervals(costs: Sequence[tuple[float | None, float | None, float | None]]) -> list[str]:
    """A column of costs. Small ones, such as those on the unit square, get more decimals."""
    least = min((cost for cost, _, _ in costs if cost), default=0.0)
    return [with_interval(*each, 4 if 0 < least < _SMALL_COST else 1) for each in costs]


def with_interval(value: float | None, low: float | None, high: float | None, decimals: int) -> str:
    interval = "" if low is None else f" [{number(low, decimals)}, {number(high, decimals)}]"
    return number(value, decimals) + interval
