"""A tournament's standings, and the tables in which the terminal and the pages show them."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ..terms.outcome import Outcome
from ..terms.schedule import Fixture
from .comparison import Comparison, check_pair, compare_results
from .tables import Table, as_html, number, with_interval, with_intervals

Played = tuple[Fixture, Outcome]
_MOST_REASONS = 3


@dataclass(frozen=True)
class Standing:
    """One agent's results. Intervals are 95%, and None where there can be none."""

    name: str
    wins: int
    draws: int
    losses: int
    score: float | None  # a win counts 1 and a draw ½
    low: float | None
    high: float | None
    rating: float
    rating_low: float | None
    rating_high: float | None
    points: float | None  # a team's mean
    cost: float | None  # in a cooperative scenario, the mean of all its games
    cost_low: float | None
    cost_high: float | None
    unfinished: int
    forfeits: int
    forfeit_reasons: dict[str, int]
    ms_per_move: float | None
    payoff: float | None = None  # where agents rank by it: a team's mean, with forfeits charged
    payoff_low: float | None = None
    payoff_high: float | None = None


@dataclass(frozen=True)
class Standings:
    """What a tournament found.

    - `games`: How many were played, or read from the results file.
    - `agents`: Each one's figures, in the order named.
    - `cross_table`: The row's score against the column, in that order.
    - `settings`: The suite, scenario, seed and rules.
    - `note`: Why there are no intervals, if there are none.
    - `played`: Each game's fixture and outcome.
    - `left_out`: The baselines that a default tournament left out, with the rule that each refuses;
      or what a folder held besides agents.
    """

    games: int
    agents: list[Standing]
    cross_table: list[list[float | None]]
    settings: dict[str, Any]
    note: str | None
    played: list[Played] = field(repr=False, compare=False)
    left_out: dict[str, str] = field(default_factory=dict)
    # (agents, 2, boards): the sum of the figures that rank each on a board, and how many they are
    _by_board: np.ndarray = field(repr=False, compare=False, kw_only=True)

    @property
    def is_cooperative(self) -> bool:
        """Whether agents are ranked by cost, and not by games won."""
        return self.settings["objective"] != "points"

    @property
    def is_by_payoff(self) -> bool:
        """Whether agents are ranked by payoff: in orienteering, and under a travel cost."""
        return any(agent.payoff is not None for agent in self.agents)

    @property
    def is_one_team(self) -> bool:
        """Whether each agent played alone, and is compared with the others board by board."""
        return max(self.settings["teams"]) == 0

    def ranking(self) -> list[int]:
        """The places of `agents`, best first."""

        def merit(place: int) -> tuple[float, ...]:
            agent = self.agents[place]
            if self.is_cooperative:
                return (agent.cost or 0.0,)
            if self.is_by_payoff:
                return (math.inf if agent.payoff is None else -agent.payoff,)
            return -round(agent.rating, 6), -(agent.score or 0.0)

        return sorted(range(len(self.agents)), key=merit)

    def compare(self, first: str, second: str) -> Comparison:
        """The first's figure less the second's, paired by board, with its 95% interval.

        The figure is the one that the tables lead with: the score, the cost or the payoff. It is
        from all their games, against the other agents too.
        """
        names = [agent.name for agent in self.agents]
        check_pair(first, second, names)
        sums, games = self._by_board[[names.index(first), names.index(second)]].swapaxes(0, 1)
        # Where its rivals forfeited every game of a board, an agent has no payoff. Its mean stands
        # in, so that their forfeits still count.
        with np.errstate(invalid="ignore"):
            usual = sums.sum(axis=1, keepdims=True) / games.sum(axis=1, keepdims=True)
            means = np.where(games > 0, sums / games, usual)
        return compare_results(
            {first: means[:1], second: means[1:]},
            suite=self.settings["suite"] or self.settings["scenario"],
            figure="cost" if self.is_cooperative else "payoff" if self.is_by_payoff else "score",
            games=games.max(axis=0).clip(min=1),
            with_interval=not self.note,
        )

    def _repr_html_(self) -> str:
        return as_html(*tables_of(self), notes=[self.note] if self.note else [])

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "games": self.games,
            "agents": [asdict(agent) for agent in self.agents],
            "cross_table": self.cross_table,
            "settings": self.settings,
            "note": self.note,
            "left_out": self.left_out,
        }


def game_results(fixture: Fixture, outcome: Outcome) -> dict[int, int]:
    """For each agent in a competition: 2 for a win, 1 for a draw and 0 for a loss."""
    if outcome.forfeiter is None:
        tops = {fixture.entrants[team] for team in outcome.winners}
    else:
        tops = set(fixture.entrants) - {fixture.entrants[outcome.forfeiter]}
    return {
        entrant: (entrant in tops) * (1 if len(tops) > 1 else 2) for entrant in fixture.entrants
    }


def tables_of(standings: Standings, is_match: bool = False) -> list[Table]:
    """A match keeps the order named, and leaves out what only compares many agents."""
    order = list(range(len(standings.agents))) if is_match else standings.ranking()
    agents = [standings.agents[place] for place in order]
    tables = [_summary(standings, agents, is_match)]
    if not is_match and len(agents) > 1:
        rows = [
            [f"{rank} {agent.name}", *(number(standings.cross_table[row][c], 2) for c in order)]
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
        columns["points"] = [number(agent.points, 2) for agent in agents]
    columns["ms/move"] = [number(agent.ms_per_move, 2) for agent in agents]
    where = standings.settings["suite"] or standings.settings["scenario"]
    return Table.of_columns(f"{where}: {standings.games:,} games", columns)


def payoff_name(settings: Mapping[str, Any]) -> str:
    return "payoff" if settings.get("travel_cost") else "points"


def _forfeit_rows(agent: Standing) -> list[list[str]]:
    reasons = list(agent.forfeit_reasons.items())
    if others := sum(count for _, count in reasons[_MOST_REASONS:]):
        reasons[_MOST_REASONS:] = [("other causes", others)]
    return [[agent.name, reason, str(count)] for reason, count in reasons]
