"""The standings as one web page, with no script and nothing to fetch."""

from html import escape

import numpy as np

import tsc_env
from tsc_env.internal.toolbox import write_text
from tsc_env.kit import FilePath

from ..figures.standings import Standings, payoff_name, tables_of
from ..figures.tables import Table, html_of_cells
from .legend import meanings_of_columns, meanings_of_settings

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; max-width: 60em; margin: 2em auto;
       padding: 0 1em; overflow-wrap: anywhere }
h2 { font-size: 1.1em; margin: 2em 0 .5em }
a { color: #0072b2 }
.wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .7em; text-align: right; border-bottom: 1px solid #d8dde3;
         white-space: nowrap; vertical-align: top }
.text { white-space: normal; min-width: 10em }
dt { font-weight: bold; float: left; margin-right: .6em }
dd { margin: 0 0 .4em }
.plot { width: 100%; max-width: 740px; font-size: 13px }
"""
Dot = tuple[str, float | None, float | None, float | None]  # name, value, low and high
GENERATOR = '<meta name="generator" content="tsc-env">'
_ROW = 24  # pixels, for an agent in a plot
_LEFT, _WIDTH = 32, 62  # per cent of a plot's width, for the names and for the axis


def write_report(standings: Standings, path: FilePath) -> None:
    write_text(path, report_of(standings, tables_of(standings)))


def report_of(standings: Standings, tables: list[Table]) -> str:
    summary, *others = tables
    settings = {**standings.settings, "tsc-env": tsc_env.__version__}
    settings = {name: value for name, value in settings.items() if value is not None}
    rows = [[name, str(value)] for name, value in settings.items()]
    return page_of(
        summary.title,
        "<h1>Tournament</h1>",
        section_of(summary),
        legend_of(meanings_of_columns(standings, summary.headers)),
        f"<p>{escape(standings.note)}</p>" if standings.note else "",
        *(
            f"<h2>{escape(name)}, with 95% intervals</h2>{_plot(dots)}"
            for name, dots in _plots(standings).items()
        ),
        *map(section_of, others),
        section_of(Table("Settings", ["name", "value"], rows, text_columns=2)),
        legend_of(meanings_of_settings(settings)),
    )


def page_of(title: str, *parts: str) -> str:
    head = (
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        "<meta http-equiv=Content-Security-Policy "
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        '<meta name="viewport" content="width=device-width">',
        GENERATOR,
        f"<title>{escape(title)}</title><style>{_STYLE}</style>",
    )
    return "\n".join((*head, *parts, "</html>\n"))


def section_of(table: Table) -> str:
    """A table that is too wide for the screen scrolls by itself."""
    cells = html_of_cells(table)
    return f'<h2>{escape(table.title)}</h2><div class="wide" tabindex="0">{cells}</div>'


def legend_of(meanings: dict[str, str]) -> str:
    entries = (f"<dt>{escape(word)}</dt><dd>{escape(text)}</dd>" for word, text in meanings.items())
    return f"<dl>{''.join(entries)}</dl>"


def _plots(standings: Standings) -> dict[str, list[Dot]]:
    agents = [standings.agents[place] for place in standings.ranking()]
    if standings.is_cooperative:
        first = f"Mean {standings.settings['objective']}"
        plots = {first: [(a.name, a.cost, a.cost_low, a.cost_high) for a in agents]}
    elif standings.is_by_payoff:
        first = f"Mean {payoff_name(standings.settings)}"
        plots = {first: [(a.name, a.payoff, a.payoff_low, a.payoff_high) for a in agents]}
    else:
        plots = {"Score": [(a.name, a.score, a.low, a.high) for a in agents]}
    return plots | {"Rating": [(a.name, a.rating, a.rating_low, a.rating_high) for a in agents]}


def _plot(dots: list[Dot]) -> str:
    """A dot and a bar for each. Places are shares of the width, so the text never shrinks."""
    ticks = _ticks([number for _, *numbers in dots for number in numbers if number is not None])

    def x(value: float) -> str:
        return f"{_LEFT + _WIDTH * (value - ticks[0]) / (ticks[-1] - ticks[0]):.2f}%"

    bottom, shapes = _ROW * len(dots), []
    for tick in ticks:
        shapes.append(f'<line x1="{x(tick)}" x2="{x(tick)}" y2="{bottom}" stroke="#d8dde3"/>')
        shapes.append(f'<text x="{x(tick)}" y="{bottom + 16}" text-anchor="middle">{tick:g}</text>')
    for index, (name, value, low, high) in enumerate(dots):
        y = _ROW * (index + 0.5)
        label = f'<text y="{y + 4}"><title>{escape(name)}</title>{escape(name)}</text>'
        shapes.append(f'<svg width="{_LEFT - 2}%">{label}</svg>')  # It cuts a long name off.
        if low is not None and high is not None:
            ends = f'x1="{x(low)}" x2="{x(high)}" y1="{y}" y2="{y}"'
            shapes.append(f'<line {ends} stroke="#0072b2" stroke-width="2"/>')
        if value is not None:
            shapes.append(f'<circle cx="{x(value)}" cy="{y}" r="4" fill="#0072b2"/>')
    return f'<svg class="plot" role="img" height="{bottom + _ROW}">{"".join(shapes)}</svg>'


def _ticks(values: list[float]) -> np.ndarray:
    """A few round numbers that enclose the values."""
    low, high = min(values, default=0.0), max(values, default=1.0)
    rough = (high - low) / 4 or abs(high) / 10 or 1.0
    unit = 10 ** np.floor(np.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    return np.arange(np.floor(low / step), np.floor(high / step - 1e-9) + 2 + (low == high)) * step
