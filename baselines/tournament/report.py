"""The standings as one web page, with no script and nothing to fetch."""

from html import escape

import numpy as np

import tsc_env
from tsc_env.internal.toolbox import write_text
from tsc_env.kit import FilePath

from .standings import Standings
from .tables import Table, payoff_name, tables_of

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; max-width: 60em; margin: 2em auto;
       padding: 0 1em }
h2 { font-size: 1.1em; margin: 2em 0 .5em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .7em; text-align: right; border-bottom: 1px solid #d8dde3 }
.text { text-align: left; overflow-wrap: anywhere }
svg { max-width: 100%; font-size: 13px }
"""
_COSTS = {
    "makespan": "the mean time until the team is done",
    "distance": "the mean of the distance that all the players cover together",
    "waiting": "the mean time from an object's appearing to its collection",
}
_ROW, _LEFT, _WIDTH = 24, 200, 500  # of a plot, in pixels


def write_report(standings: Standings, path: FilePath) -> None:
    summary, *others = tables_of(standings)
    agents = [standings.agents[place] for place in standings.ranking()]
    if standings.is_cooperative:
        first = f"Mean {standings.settings['objective']}"
        plots = {first: [(a.name, a.cost, a.cost_low, a.cost_high) for a in agents]}
    elif standings.is_by_payoff:
        first = f"Mean {payoff_name(standings.settings)}"
        plots = {first: [(a.name, a.payoff, a.payoff_low, a.payoff_high) for a in agents]}
    else:
        plots = {"Score": [(a.name, a.score, a.low, a.high) for a in agents]}
    plots["Rating"] = [(a.name, a.rating, a.rating_low, a.rating_high) for a in agents]
    settings = {**standings.settings, "tsc-env": tsc_env.__version__}
    rows = [[name, str(value)] for name, value in settings.items() if value is not None]
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        "<meta http-equiv=Content-Security-Policy "
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        '<meta name="viewport" content="width=device-width">',
        f"<title>{escape(summary.title)}</title><style>{_STYLE}</style><h1>Tournament</h1>",
        _table(summary),
        *(f"<p>{meaning}</p>" for meaning in _meanings(standings)),
        f"<p>{escape(standings.note)}</p>" if standings.note else "",
        *(
            f"<h2>{escape(name)}, with 95% intervals</h2>{_plot(dots)}"
            for name, dots in plots.items()
        ),
        *map(_table, [*others, Table("Settings", ["name", "value"], rows, text_columns=2)]),
        "</html>",
    ]
    write_text(path, "\n".join(parts) + "\n")


def _meanings(standings: Standings) -> list[str]:
    first = "<b>Score</b> is the share of its games that an agent won, with a draw as half a win."
    if standings.is_cooperative:
        cost = _COSTS[standings.settings["objective"]]
        first = f"<b>Cost</b> is {cost}, over the games that the team finished. Lower is better."
    if standings.is_by_payoff:
        paid = ", less the cost of its travel" if standings.settings.get("travel_cost") else ""
        payoff = (
            f"<b>{payoff_name(standings.settings).capitalize()}</b> is the mean value that a team "
            f"collects{paid}. Agents are ranked by it. A forfeit counts as the least that any play "
            "could earn."
        )
        first = payoff if standings.is_one_team else f"{payoff}</p><p>{first}"
    return [
        first,
        "<b>Rating</b> is on the Elo scale, with a mean of 1500. A lead of 200 means scoring about "
        "three in four against the other agent.",
        "Brackets hold 95% intervals: where the figure may lie over all boards of this kind.",
    ]


def _table(table: Table) -> str:
    def row(tag: str, cells: list[str]) -> str:
        kinds = [' class="text"'] * table.text_columns + [""] * len(cells)
        return "".join(f"<{tag}{k}>{escape(c)}</{tag}>" for k, c in zip(kinds, cells, strict=False))

    rows = [row("th", table.headers), *(row("td", cells) for cells in table.rows)]
    return f"<h2>{escape(table.title)}</h2><table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def _plot(dots: list[tuple[str, float | None, float | None, float | None]]) -> str:
    """A dot and a bar for each agent's (name, value, low, high)."""
    ticks = _ticks([number for _, *numbers in dots for number in numbers if number is not None])

    def x(value: float) -> str:
        return f"{_LEFT + _WIDTH * (value - ticks[0]) / (ticks[-1] - ticks[0]):.1f}"

    bottom, shapes = _ROW * len(dots), []
    for tick in ticks:
        shapes.append(f'<path d="M{x(tick)} 0V{bottom}" stroke="#d8dde3"/>')
        shapes.append(f'<text x="{x(tick)}" y="{bottom + 16}" text-anchor="middle">{tick:g}</text>')
    for index, (name, value, low, high) in enumerate(dots):
        y, label = _ROW * (index + 0.5), escape(name if len(name) < 28 else name[:26] + "…")
        shapes.append(f'<text x="{_LEFT - 12}" y="{y + 4}" text-anchor="end">{label}</text>')
        if low is not None and high is not None:
            shapes.append(f'<path d="M{x(low)} {y}H{x(high)}" stroke="#0072b2" stroke-width="2"/>')
        if value is not None:
            shapes.append(f'<circle cx="{x(value)}" cy="{y}" r="4" fill="#0072b2"/>')
    width, height = _LEFT + _WIDTH + 40, bottom + _ROW
    return f'<svg role="img" width="{width}" viewBox="0 0 {width} {height}">{"".join(shapes)}</svg>'


def _ticks(values: list[float]) -> np.ndarray:
    """A few round numbers that enclose the values."""
    low, high = min(values, default=0.0), max(values, default=1.0)
    rough = (high - low) / 6 or abs(high) / 10 or 1.0
    unit = 10 ** np.floor(np.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    return np.arange(np.floor(low / step), np.floor(high / step - 1e-9) + 2 + (low == high)) * step
