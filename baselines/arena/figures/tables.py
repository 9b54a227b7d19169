"""Tables of text, which the terminal, the pages and a notebook all show."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape

Cell = tuple[int, int]  # a row and a column


@dataclass(frozen=True)
class Table:
    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # The rest are numbers.
    # For pages only: where a cell leads; a line below it, with a link; what a phone may leave out.
    links: Mapping[Cell, str] = field(default_factory=dict)
    remarks: Mapping[Cell, tuple[str, str]] = field(default_factory=dict)
    minor: Collection[str] = ()

    @classmethod
    def of_columns(
        cls, title: str, columns: Mapping[str, list[str]], text_columns: int = 1
    ) -> "Table":
        rows = list(map(list, zip(*columns.values(), strict=True)))
        return cls(title, list(columns), rows, text_columns)


def printable(text: str) -> str:
    """Spells out control characters, which could steer a terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


class Tabular:
    """A result that shows as tables, both when it is printed and in a notebook."""

    def _tables(self) -> Sequence[Table]:
        raise NotImplementedError

    def _notes(self) -> Sequence[str]:
        return ()

    def __str__(self) -> str:
        return "\n\n".join([*map(_as_plain_text, self._tables()), *map(printable, self._notes())])

    def _repr_html_(self) -> str:
        parts = [f"<p><b>{escape(t.title)}</b></p>{html_of_cells(t)}" for t in self._tables()]
        parts += [f"<p>{escape(note)}</p>" for note in self._notes()]
        # Those classes keep a notebook from taking a name's dollar signs for mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _as_plain_text(table: Table) -> str:
    rows = [list(map(printable, row)) for row in (table.headers, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    forms = [f"{'<' if n < table.text_columns else '>'}{w}" for n, w in enumerate(widths)]
    lines = ["  ".join(map(format, row, forms)).rstrip() for row in rows]
    return "\n".join([printable(table.title), *lines])


def link(text: str, address: str | None) -> str:
    return f'<a href="{escape(address)}">{escape(text)}</a>' if address else escape(text)


def html_of_cells(table: Table) -> str:
    def cell(tag: str, row: int, column: int, text: str) -> str:
        content, header = link(text, table.links.get((row, column))), table.headers[column]
        if header.endswith("]") and " [" in text:  # A phone sets the interval below its figure.
            content = content.replace(" [", " <small>[") + "</small>"
        if remark := table.remarks.get((row, column)):
            content += f' <small class="remark">{link(*remark)}</small>'
        kind = ' class="minor"' if header in table.minor else ""
        if column < table.text_columns and header != "rank":
            kind = ' class="text" style="text-align: left"'
        return f"<{tag}{kind}>{content}</{tag}>"

    rows = [
        "".join(cell("td" if row >= 0 else "th", row, *each) for each in enumerate(cells))
        for row, cells in enumerate([table.headers, *table.rows], start=-1)
    ]
    return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"
