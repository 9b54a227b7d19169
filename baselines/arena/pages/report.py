"""The standings as one web page, with no script and nothing to fetch."""

from html import escape

import numpy as np

import tsc_env
from tsc_env.internal.toolbox import write_text
from tsc_env.kit import FilePath

from ..figures.axes import span_of
from ..figures.standings import Standings, tables_of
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
td.text { white-space: normal }
.wide:not(.fitted) .text { min-width: 10em }
small { color: #555b63; font-size: 1em }
.remark { display: block; font-size: .87em }
.remark a { color: #a33c00 }
nav a { display: inline-block; padding: .75em 1em .75em 0 }
td a { display: inline-block; min-width: 2.6em }
pre { white-space: pre-wrap; background: #f4f5f7; padding: .6em; font-size: 13px }
dt { font-weight: bold; float: left; margin-right: .6em }
dd { margin: 0 0 .4em }
.plot { width: 100%; max-width: 740px; font-size: 13px }
@media (max-width: 600px) {
  body { margin: .5em auto; padding: 0 .6em }
  th, td { padding: .25em .35em; vertical-align: baseline }
  td a { padding: .65em 0 }
  .remark a { padding: .4em 0 }
  small { display: block; font-size: .8em }
  .fitted table { width: 100% }
  .minor { display: none }
}
"""
Dot = tuple[str, float | None, float | None, float | None]  # name, value, low and high
GENERATOR = '<meta name="generator" content="tsc-env">'
_FEW_COLUMNS = 4  # They fit a phone, if their texts wrap.
_ROW = 24  # pixels, for an agent in a plot
_LEFT, _WIDTH = 32, 62  # per cent of a plot's width, for the names and for the axis


def write_report(standings: Standings, path: FilePath) -> None:
    """A contest's report may be passed round, so it lacks the seed."""
    is_contest = "memory_limit" in standings.settings
    write_text(path, report_of(standings, tables_of(standings), shows_seed=not is_contest))


def report_of(standings: Standings, tables: list[Table], shows_seed: bool) -> str:
    summary, *others = tables
    settings = {**standings.settings, "tsc-env": tsc_env.__version__}
    settings = {name: value for name, value in settings.items() if value is not None}
    if not shows_seed:
        del settings["seed"]
    rows = [[name, str(value)] for name, value in settings.items()]
    return page_of(
        summary.title,
        "<h1>Tournament</h1>",
        section_of(summary),
        legend_of(meanings_of_columns(standings, summary.headers)),
        f"<p>{escape(standings.note)}</p>" if standings.note else "",
        *(
            f"<h2>{escape(name)}, with 95% intervals</h2>{_plot(dots, is_share)}"
            for name, dots, is_share in _plots(standings)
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
    kind = "wide fitted" if table.minor or len(table.headers) <= _FEW_COLUMNS else "wide"
    return f'<h2>{escape(table.title)}</h2><div class="{kind}" tabindex="0">{cells}</div>'


def legend_of(meanings: dict[str, str]) -> str:
    entries = (f"<dt>{escape(word)}</dt><dd>{escape(text)}</dd>" for word, text in meanings.items())
    return f"<dl>{''.join(entries)}</dl>"


def _plots(standings: Standings) -> list[tuple[str, list[Dot], bool]]:
    agents = [standings.agents[place] for place in standings.ranking()]
    measure = standings.measure
    figures = [(agent.name, *measure.read(agent)) for agent in agents]
    rated: list[Dot] = [(a.name, a.rating, a.rating_low, a.rating_high) for a in agents]
    return [(f"Mean {measure.name}", figures, measure.is_share), ("Rating", rated, False)]


def _plot(dots: list[Dot], is_share: bool) -> str:
    """A dot and a bar for each. Places are shares of the width, so the text never shrinks."""
    least, most = (0.0, 1.0) if is_share else span_of([dot[1:] for dot in dots])
    ticks = _ticks(least, most)

    def x(value: float) -> str:
        return f"{np.interp(value, ticks[[0, -1]], [_LEFT, _LEFT + _WIDTH]):.2f}%"

    bottom, shapes = _ROW * len(dots), []
    for tick in ticks:
        shapes.append(f'<line x1="{x(tick)}" x2="{x(tick)}" y2="{bottom}" stroke="#d8dde3"/>')
        shapes.append(f'<text x="{x(tick)}" y="{bottom + 16}" text-anchor="middle">{tick:g}</text>')
    for index, (name, value, low, high) in enumerate(dots):
        y = _ROW * (index + 0.5)
        label = f'<text y="{y + 4}"><title>{escape(name)}</title>{escape(name)}</text>'
        shapes.append(f'<svg width="{_LEFT - 2}%">{label}</svg>')  # It cuts a long name off.
        if value is not None and not ticks[0] <= value <= ticks[-1]:
            text, end = (
                (f"← {value:.5g}", "start") if value < ticks[0] else (f"{value:.5g} →", "end")
            )
            shapes.append(f'<text x="{x(value)}" y="{y + 4}" text-anchor="{end}">{text}</text>')
            continue
        if low is not None and high is not None:
            ends = f'x1="{x(low)}" x2="{x(high)}" y1="{y}" y2="{y}"'
            shapes.append(f'<line {ends} stroke="#0072b2" stroke-width="2"/>')
        if value is not None:
            shapes.append(f'<circle cx="{x(value)}" cy="{y}" r="4" fill="#0072b2"/>')
    return f'<svg class="plot" role="img" height="{bottom + _ROW}">{"".join(shapes)}</svg>'


def _ticks(low: float, high: float) -> np.ndarray:
    """A few round numbers that enclose the two."""
    rough = (high - low) / 4
    unit = 10 ** np.floor(np.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    return np.arange(np.floor(low / step), np.floor(high / step - 1e-9) + 2) * step
