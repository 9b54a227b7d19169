"""A scorecard's rows as CSV, as Markdown and as a plot. Labels stay text in each."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

from tsc_env import InputError

from ..figures.axes import span_of
from ..figures.tables import Table
from ..pages.export import as_text
from .card import Row
from .tables import by_suite

_PANELS_ACROSS = 2  # With more, the labels are too small on a page or in a paper's column.


def as_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, [field.name for field in fields(Row)])
    writer.writeheader()
    for row in rows:
        version = row.version if isinstance(row.version, int | float) else as_text(str(row.version))
        cells = {"method": as_text(row.method), "version": version, "by_run": _listed(row.by_run)}
        writer.writerow(asdict(row) | cells)
    return text.getvalue()


def _listed(figures: Sequence[float]) -> str:
    """A spreadsheet would work "-2 -3" out as a sum. After a space it is text, and still splits."""
    listed = " ".join(map(str, figures))
    return f" {listed}" if len(figures) > 1 and listed.startswith("-") else listed


def as_markdown(tables: Sequence[Table], notes: Sequence[str] = ()) -> str:
    def text(label: str) -> str:
        label = re.sub(r"([\\`*_\[\]|~$#!:@])", r"\\\1", " ".join(label.split()))
        return label.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    def line(cells: list[str]) -> str:
        return f"| {' | '.join([text(cells[0]), *cells[1:]])} |\n"

    return "\n".join(
        f"**{text(table.title)}**\n\n{line(table.headers)}|{'---|' * len(table.headers)}\n"
        + "".join(map(line, table.rows))
        for table in tables
    ) + "".join(f"\n{text(note)}\n" for note in notes)


def require_plotting() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError(
            "a plot needs matplotlib: in tsc-env's folder, pip install '.[plot]'"
        ) from None


def as_plot(rows: Sequence[Row], kind: str) -> bytes:
    """A panel for each suite, with a dot and an interval for each method. The user's are orange."""
    from matplotlib.figure import Figure

    suites = by_suite([row for row in rows if row.low is not None])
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
        labels = [row.method[:24] for row in own]
        axes.set_yticks(range(len(own)), labels, parse_math=False)
        axes.set(title=suite, ylim=(len(own) - 0.5, -0.5))
        measure = own[0].measure
        axes.set(xlabel=f"mean {measure.kind} ({measure.direction})")
        _fit(axes, own)
        axes.grid(axis="x", alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=140)
    return content.getvalue()


def _fit(axes: Any, rows: Sequence[Row]) -> None:
    """A figure that is far off is written at the edge."""
    figures = [(row.figure[1], row.low, row.high) for row in rows]
    low, high = (0.0, 1.0) if rows[0].measure.is_share else span_of(figures)
    axes.set_xlim(low, high)
    for place, (value, _, _) in enumerate(figures):
        style = {"va": "center", "fontsize": "small", "bbox": {"color": "white", "pad": 0}}
        if value > high:
            axes.text(high, place, f"{value:.5g} →", ha="right", **style)
        elif value < low:
            axes.text(low, place, f"← {value:.5g}", ha="left", **style)
