"""A scorecard's rows as tables, as files for a paper, and as a plot. Labels stay text in each."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import astuple, fields

from tsc_env import InputError

from ..tournament.export import as_text
from ..tournament.tables import Table, with_interval, with_intervals
from .card import Row

_PANELS_ACROSS = 2  # With more, the labels are too small on a page or in a paper's column.
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After a line's end, these would be its options.
}


def tables_of(rows: Sequence[Row]) -> list[Table]:
    """One for each suite, with the best first."""
    tables = []
    for suite, own in _by_suite(rows).items():
        kind = own[0].figure[0]
        figures = [(row.figure[1], row.low, row.high) for row in own]
        columns = {
            "method": [row.method for row in own],
            "runs": ["shipped" if row.shipped else str(row.runs) for row in own],
            f"{kind} [95%]": with_intervals(figures)
            if kind == "cost"
            else [with_interval(*each, 3 if kind == "score" else 2) for each in figures],
        }
        if any(row.below_value is not None for row in own):
            columns["points below the value"] = [
                with_interval(row.below_value, None, None, 2) for row in own
            ]
        for name in ("unfinished", "forfeits"):
            if any(getattr(row, name) for row in own):
                columns[name] = [str(getattr(row, name)) for row in own]
        tables.append(Table.of_columns(suite, columns))
    return tables


def as_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(field.name for field in fields(Row))
    for row in rows:
        writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in astuple(row))
    return text.getvalue()


def as_markdown(rows: Sequence[Row]) -> str:
    def text(label: str) -> str:
        label = re.sub(r"([\\`*_\[\]|~$#!:@])", r"\\\1", " ".join(label.split()))
        return label.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    def line(cells: list[str]) -> str:
        return f"| {' | '.join([text(cells[0]), *cells[1:]])} |\n"

    return "\n".join(
        f"**{text(table.title)}**\n\n{line(table.headers)}|{'---|' * len(table.headers)}\n"
        + "".join(map(line, table.rows))
        for table in tables_of(rows)
    )


def as_latex(rows: Sequence[Row]) -> str:
    """It needs no package."""

    def line(cells: list[str]) -> str:
        plain = (" ".join(cell.split()) for cell in cells)
        return (
            " & ".join("".join(_LATEX.get(sign, sign) for sign in cell) for cell in plain)
            + " \\\\\n"
        )

    return "\n".join(
        f"% {table.title}\n\\begin{{tabular}}{{l{'r' * (len(table.headers) - 1)}}}\n\\hline\n"
        f"{line([table.title, *table.headers[1:]])}\\hline\n{''.join(map(line, table.rows))}"
        "\\hline\n\\end{tabular}\n"
        for table in tables_of(rows)
    )


def require_plotting() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError(
            "a plot needs matplotlib: in tsc-env's folder, pip install '.[plot]'"
        ) from None


def as_plot(rows: Sequence[Row], kind: str) -> bytes:
    """A panel for each suite, with a dot and an interval for each method. The user's are orange."""
    require_plotting()
    from matplotlib.figure import Figure

    suites = _by_suite([row for row in rows if row.low is not None])
    across = min(max(len(suites), 1), _PANELS_ACROSS)
    counts = list(map(len, suites.values())) or [1]
    heights = [1.0 + 0.19 * max(counts[i : i + across]) for i in range(0, len(counts), across)]
    figure = Figure(figsize=(3.8 * across, sum(heights)), layout="constrained")
    panels = figure.add_gridspec(len(heights), across, height_ratios=[h - 0.9 for h in heights])
    for index, (suite, own) in enumerate(suites.items()):
        axes = figure.add_subplot(panels[divmod(index, across)])
        for place, row in enumerate(own):
            colour, value = "#0072b2" if row.shipped else "#d55e00", row.figure[1] or 0.0
            axes.plot([row.low or 0.0, row.high or 0.0], [place, place], color=colour)
            axes.plot(value, place, "o", color=colour, markersize=4)
        labels = [row.method[:24] + " (unfinished)" * bool(row.unfinished) for row in own]
        axes.set_yticks(range(len(own)), labels, parse_math=False)
        axes.set(title=suite, ylim=(len(own) - 0.5, -0.5))
        if own[0].payoff is not None:
            axes.set(xlabel="mean payoff (higher is better)")
        elif own[0].score is None:
            axes.set(xlabel="mean cost (lower is better)", xlim=(0, None))
        else:
            axes.set(xlabel="score (higher is better)", xlim=(0, 1))
        axes.grid(axis="x", alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=140)
    return content.getvalue()


def _by_suite(rows: Sequence[Row]) -> dict[str, list[Row]]:
    suites = dict.fromkeys(row.suite for row in rows)
    return {each: sorted((r for r in rows if r.suite == each), key=Row.merit) for each in suites}
