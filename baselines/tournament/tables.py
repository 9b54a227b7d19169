"""The standings as tables of text, which the terminal and the report page both show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .standings import Standing, Standings

_MOST_REASONS = 3
_SMALL_COST = 5


@dataclass(frozen=True)
class Table:
    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # The rest are numbers.


def tables_of(standings: Standings, is_match: bool = False) -> list[Table]:
    """A match keeps the order named, and leaves out what only compares many agents."""
    order = list(range(len(standings.agents))) if is_match else standings.ranking()
    agents = [standings.agents[place] for place in order]
    tables = [_summary(standings, agents, is_match)]
    if not is_match and len(agents) > 1:
        rows = [
            [f"{rank} {agent.name}", *(_number(standings.cross_table[row][c], 2) for c in order)]
            for rank, (row, agent) in enumerate(zip(order, agents, strict=True), 1)
        ]
        better = "costs less" if standings.is_cooperative else "earns more"
        title = f"Share of boards on which the row {better} than the column"
        title = title if standings.is_one_team else "The row's score against the column"
        tables.append(Table(title, ["agent", *map(str, range(1, len(order) + 1))], rows))
    if forfeits := [row for agent in agents for row in _forfeit_rows(agent)]:
        tables.append(Table("Forfeits", ["agent", "cause", "games"], forfeits, text_columns=2))
    if left_out := list(map(list, standings.left_out.items())):
        tables.append(Table("Left out", ["agent", "cause"], left_out, text_columns=2))
    return tables


def _summary(standings: Standings, agents: list[Standing], is_match: bool) -> Table:
    columns = {"agent": [agent.name for agent in agents]}
    if standings.is_cooperative:
        costs = [(a.cost, a.cost_low, a.cost_high) for a in agents]
        columns[f"{standings.settings['objective']} [95%]"] = with_intervals(costs)
    elif standings.is_by_payoff:
        payoffs = [with_interval(a.payoff, a.payoff_low, a.payoff_high, 2) for a in agents]
        columns[f"{payoff_name(standings.settings)} [95%]"] = payoffs
    if standings.is_one_team or any(a.unfinished for a in agents if standings.is_by_payoff):
        columns["unfinished"] = [str(agent.unfinished) for agent in agents]
    if (standings.is_one_team or standings.is_by_payoff) and any(a.forfeits for a in agents):
        columns["forfeits"] = [str(agent.forfeits) for agent in agents]
    if not standings.is_one_team:
        for name in ("wins", "draws", "losses") if is_match else ():
            columns[name] = [str(getattr(agent, name)) for agent in agents]
        columns["score [95%]"] = [with_interval(a.score, a.low, a.high, 3) for a in agents]
    if not is_match:
        rated = [with_interval(a.rating, a.rating_low, a.rating_high, 0) for a in agents]
        columns["rating [95%]"] = rated
    if not standings.is_cooperative and not standings.is_by_payoff:
        columns["points"] = [_number(agent.points, 2) for agent in agents]
    columns["ms/move"] = [_number(agent.ms_per_move, 2) for agent in agents]
    where = standings.settings["suite"] or standings.settings["scenario"]
    rows = list(map(list, zip(*columns.values(), strict=True)))
    return Table(f"{where}: {standings.games:,} games", list(columns), rows)


def payoff_name(settings: Mapping[str, Any]) -> str:
    return "payoff" if settings.get("travel_cost") else "points"


def _forfeit_rows(agent: Standing) -> list[list[str]]:
    reasons = list(agent.forfeit_reasons.items())
    if others := sum(count for _, count in reasons[_MOST_REASONS:]):
        reasons[_MOST_REASONS:] = [("other causes", others)]
    return [[agent.name, reason, str(count)] for reason, count in reasons]


def _number(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"


def with_intervals(costs: Sequence[tuple[float | None, float | None, float | None]]) -> list[str]:
    """A column of costs. Small ones, such as those on the unit square, get more decimals."""
    least = min((cost for cost, _, _ in costs if cost), default=0.0)
    return [with_interval(*each, 4 if 0 < least < _SMALL_COST else 1) for each in costs]


def with_interval(value: float | None, low: float | None, high: float | None, decimals: int) -> str:
    interval = "" if low is None else f" [{_number(low, decimals)}, {_number(high, decimals)}]"
    return _number(value, decimals) + interval
