"""A tournament's standings, and the tables in which the terminal and the pages show them."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ..terms.measures import SCORE, Measure, number, with_interval
from ..terms.outcome import Played
from .comparison import Comparison, check_pair, compare_results
from .tables import Table, Tabular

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
class Standings(Tabular):
    """What a tournament found.

    - `games`: How many were played, or read from the results file.
    - `agents`: Each one's figures, in the order named.
    - `cross_table`: The row's score against the column, in that order.
    - `settings`: The suite, scenario, seed and rules.
    - `note`: Why there are no intervals, if there are none.
    - `played`: Each game's fixture and outcome.
    - `left_out`: The baselines that a default tournament left out, with the rule that each refuses;
      or what a folder held besides entries.
    - `measure`: What the agents are judged by. Its `kind` is "score", "payoff" or "cost".
    """

    games: int
    agents: list[Standing]
    cross_table: list[list[float | None]]
    settings: dict[str, Any]
    note: str | None
    played: list[Played] = field(repr=False, compare=False)
    left_out: dict[str, str] = field(default_factory=dict)
    measure: Measure = field(repr=False, kw_only=True)
    # (agents, 2, boards): the sum of the figures that rank each on a board, and how many they are
    _by_board: np.ndarray = field(repr=False, compare=False, kw_only=True)

    @property
    def is_cooperative(self) -> bool:
        """Whether agents are ranked by cost, and not by games won."""
        return self.measure.kind == "cost"

    @property
    def is_by_payoff(self) -> bool:
        """Whether agents are ranked by payoff: in orienteering, and under a travel cost."""
        return self.measure.kind == "payoff"

    @property
    def is_one_team(self) -> bool:
        """Whether each agent played alone, and is compared with the others board by board."""
        return max(self.settings["teams"]) == 0

    def ranks(self) -> list[int]:
        """The rank of each of `agents`, from 1. Those that are level share the better one."""
        merits = [self.measure.merit_of(agent) for agent in self.agents]
        return [1 + sum(other < own for other in merits) for own in merits]

    def ranking(self) -> list[int]:
        """The places of `agents`, best first."""
        return sorted(range(len(self.agents)), key=self.ranks().__getitem__)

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
            measure=self.measure,
            games=games.max(axis=0).clip(min=1),
            with_interval=not self.note,
        )

    def _tables(self) -> list[Table]:
        return tables_of(self)

    def _notes(self) -> list[str]:
        return [self.note] if self.note else []

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "games": self.games,
            "agents": [asdict(agent) for agent in self.agents],
            "ranks": self.ranks(),
            "cross_table": self.cross_table,
            "settings": self.settings,
            "note": self.note,
            "left_out": self.left_out,
        }


def tables_of(standings: Standings, is_match: bool = False) -> list[Table]:
    """A match keeps the order named, and leaves out what only compares many agents."""
    order = list(range(len(standings.agents))) if is_match else standings.ranking()
    agents = [standings.agents[place] for place in order]
    tables = [_summary(standings, order, is_match)]
    if not is_match and len(agents) > 1:
        rows = [
            [f"{index} {agent.name}", *(number(standings.cross_table[row][c], 2) for c in order)]
            for index, (row, agent) in enumerate(zip(order, agents, strict=True), 1)
        ]
        title = "Share of boards on which the row does better than the column"
        title = title if standings.is_one_team else "The row's score against the column"
        tables.append(Table(title, ["agent", *map(str, range(1, len(order) + 1))], rows))
    if forfeits := [row for agent in agents for row in forfeits_of(agent)]:
        tables.append(Table("Forfeits", ["agent", "cause", "games"], forfeits, text_columns=2))
    if left_out := list(map(list, standings.left_out.items())):
        tables.append(Table("Left out", ["agent", "cause"], left_out, text_columns=2))
    return tables


def _summary(standings: Standings, order: list[int], is_match: bool) -> Table:
    measure, ranks = standings.measure, standings.ranks()
    agents = [standings.agents[place] for place in order]
    columns = {} if is_match else {"rank": [str(ranks[place]) for place in order]}
    columns["agent"] = [agent.name for agent in agents]
    text_columns = len(columns)
    for name in ("wins", "draws", "losses") if is_match and not standings.is_one_team else ():
        columns[name] = [str(getattr(agent, name)) for agent in agents]
    for each in [measure] if standings.is_one_team else [measure, SCORE]:
        columns[f"{each.name} [95%]"] = each.cells(list(map(each.read, agents)))
    if not is_match:
        rated = [with_interval(a.rating, a.rating_low, a.rating_high, 0) for a in agents]
        columns["rating [95%]"] = rated
    if measure.is_share:  # A score does not tell by how much.
        columns["points"] = [number(agent.points, 2) for agent in agents]
    for name in ("unfinished", "forfeits"):
        if any(getattr(agent, name) for agent in agents):
            columns[name] = [str(getattr(agent, name)) for agent in agents]
    columns["ms/move"] = [number(agent.ms_per_move, 2) for agent in agents]
    where = standings.settings["suite"] or standings.settings["scenario"]
    played = "1 game" if standings.games == 1 else f"{standings.games:,} games"
    return Table.of_columns(f"{where}: {played}", columns, text_columns)


def forfeits_of(agent: Standing) -> list[list[str]]:
    reasons = list(agent.forfeit_reasons.items())
    if others := sum(count for _, count in reasons[_MOST_REASONS:]):
        reasons[_MOST_REASONS:] = [("other causes", others)]
    return [[agent.name, reason, str(count)] for reason, count in reasons]
