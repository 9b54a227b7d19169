"""A scorecard as LaTeX that needs no package. Labels stay text."""

from collections.abc import Callable, Iterable, Sequence

from ..tournament.tables import Table
from .card import Row
from .tables import overview_of

_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After a line's end, these would be its options.
}


def as_latex(tables: Sequence[Table]) -> str:
    return "\n".join(f"% {table.title}\n{_tabular(table, _escaped)}" for table in tables)


def as_one_latex_table(rows: Sequence[Row], edition: int) -> str:
    """Its print is small enough for a page's width."""

    def stacked(cell: str) -> str:
        lines = list(map(_escaped, cell.split("\n")))
        return "\\shortstack[r]{" + "\\\\".join(lines) + "}" if lines[1:] else lines[0]

    return (
        f"% The tsc-env scorecard, edition {edition}. A lower cost is better.\n"
        f"{{\\tiny\\setlength{{\\tabcolsep}}{{2pt}}\n{_tabular(overview_of(rows), stacked)}}}\n"
    )


def _tabular(table: Table, written: Callable[[str], str]) -> str:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + " \\\\\n"

    columns = "l" * table.text_columns + "r" * (len(table.headers) - table.text_columns)
    head = line(map(_escaped, [table.title, *table.headers[1:]]))
    body = "".join(line(map(written, cells)) for cells in table.rows)
    return "\\hline\n".join((f"\\begin{{tabular}}{{{columns}}}\n", head, body, "\\end{tabular}\n"))


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(sign, sign) for sign in " ".join(text.split()))
