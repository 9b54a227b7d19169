"""A tournament's games, summed up for each agent."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from tsc_env.internal.toolbox import Settings
from tsc_env.kit import Rules

from .boards import is_one_board, period_of
from .outcome import Outcome
from .payoffs import least_figure
from .schedule import Fixture
from .statistics import LEAST_BOARDS, grouped_interval, rating_intervals, ratings, score_interval

Played = tuple[Fixture, Outcome]
_EQUAL_COST = 1e-9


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
    cost: float | None  # in a cooperative scenario, the mean of the games that it finished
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
    - `left_out`: The baselines that a default tournament left out, with the rule that each refuses.
    """

    games: int
    agents: list[Standing]
    cross_table: list[list[float | None]]
    settings: dict[str, Any]
    note: str | None
    played: list[Played] = field(repr=False, compare=False)
    left_out: dict[str, str] = field(default_factory=dict)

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
                return agent.unfinished + agent.forfeits, agent.cost or 0.0
            if self.is_by_payoff:
                return (math.inf if agent.payoff is None else -agent.payoff,)
            return -round(agent.rating, 6), -(agent.score or 0.0)

        return sorted(range(len(self.agents)), key=merit)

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


def sum_up(
    names: Sequence[str], played: list[Played], shown: dict[str, Any], settings: Settings
) -> Standings:
    period = period_of(settings) or math.inf

    def unit(board: int) -> int:
        """A board that comes again says little that is new, so intervals count it once."""
        return int(board % period)

    boards, count = max(unit(fixture.board) for fixture, _ in played) + 1, len(names)
    results = np.zeros((boards, count, 3))  # losses, draws, wins
    wins = np.zeros((boards, count, count))
    for board, halves in _duels(played) if settings.rules.is_one_team else _contests(played):
        for entrant, own in halves.items():
            results[unit(board), entrant, own] += 1
        for first, second in itertools.permutations(halves, 2):
            wins[unit(board), first, second] += (1 + np.sign(halves[first] - halves[second])) / 2

    note = _why_no_intervals(played, boards, is_one_board(settings))
    rated, none = ratings(wins.sum(axis=0)).tolist(), (None, None)
    rating_bounds = [none] * count if note else rating_intervals(wins)
    agents = []
    for entrant, name in enumerate(names):
        losses, draws, won = results[:, entrant].sum(axis=0).astype(int).tolist()
        scored, games = results[:, entrant] @ [0, 0.5, 1], results[:, entrant].sum(axis=1)
        agents.append(
            Standing(
                name,
                won,
                draws,
                losses,
                _ratio(scored.sum(), games.sum()),
                *(none if note else score_interval(scored, games)),
                rated[entrant],
                *rating_bounds[entrant],
                **_own_figures(entrant, played, unit, settings.rules, with_interval=not note),
            )
        )
    total = wins.sum(axis=0)
    cross = [
        [_ratio(won, won + lost) for won, lost in zip(*sides, strict=True)]
        for sides in zip(total, total.T, strict=True)
    ]
    return Standings(len(played), agents, cross, shown, note, played)


def game_results(fixture: Fixture, outcome: Outcome) -> dict[int, int]:
    """For each agent in a competition: 2 for a win, 1 for a draw and 0 for a loss."""
    if outcome.forfeiter is None:
        tops = {fixture.entrants[team] for team in outcome.winners}
    else:
        tops = set(fixture.entrants) - {fixture.entrants[outcome.forfeiter]}
    return {
        entrant: (entrant in tops) * (1 if len(tops) > 1 else 2) for entrant in fixture.entrants
    }


def _contests(played: list[Played]) -> Iterator[tuple[int, dict[int, int]]]:
    return ((fixture.board, game_results(fixture, outcome)) for fixture, outcome in played)


def _duels(played: list[Played]) -> Iterator[tuple[int, dict[int, int]]]:
    """Each pair's games on each board, as one that the lower cost or the higher payoff wins."""
    costs: dict[int, dict[int, float]] = {}
    for fixture, outcome in played:
        cost = outcome.cost if outcome.finished and outcome.cost is not None else math.inf
        if outcome.payoffs and outcome.forfeiter is None:
            cost = -(outcome.payoffs[0] or 0.0)
        costs.setdefault(fixture.board, {})[fixture.entrants[0]] = cost
    for board, by_entrant in costs.items():
        for (first, mine), (second, theirs) in itertools.combinations(by_entrant.items(), 2):
            if mine == theirs == math.inf:  # Neither finished, and that is not a draw.
                continue
            halves = 1 if math.isclose(mine, theirs, rel_tol=_EQUAL_COST) else 2 * (mine < theirs)
            yield board, {first: halves, second: 2 - halves}


def _own_figures(
    entrant: int,
    played: list[Played],
    unit: Callable[[int], int],
    rules: Rules,
    with_interval: bool,
) -> dict[str, Any]:
    games = [(fixture, game) for fixture, game in played if entrant in fixture.entrants]
    own = [(team, game) for fixture, game in games for team in fixture.teams_of(entrant)]
    completed = [(team, game) for team, game in own if game.forfeiter is None]
    costs = [(unit(f.board), g.cost) for f, g in games if g.finished and g.cost is not None]
    reasons = Counter(str(game.reason) for team, game in own if game.forfeiter == team)
    payoffs = [
        (unit(fixture.board), payoff)
        for fixture, game in games
        for holder, payoff in zip(fixture.entrants, game.payoffs, strict=False)
        if holder == entrant and payoff is not None
    ]
    low, high = grouped_interval(costs) if with_interval else (None, None)
    payoff_low, payoff_high = grouped_interval(payoffs) if with_interval else (None, None)
    seconds = sum(game.seconds[team] for team, game in own)
    return {
        "points": _ratio(sum(game.points[team] for team, game in completed), len(completed)),
        "cost": _mean(costs),
        "cost_low": low and max(low, 0.0),
        "cost_high": high,
        "payoff": _mean(payoffs),
        "payoff_low": payoff_low and max(payoff_low, least_figure(rules)),
        "payoff_high": payoff_high,
        "unfinished": sum(not game.finished for _, game in completed),
        "forfeits": reasons.total(),
        "forfeit_reasons": dict(reasons.most_common()),
        "ms_per_move": _ratio(1000 * seconds, sum(game.moves[team] for team, game in own)),
    }


def _why_no_intervals(played: list[Played], boards: int, is_fixed_board: bool) -> str | None:
    courses = {
        (fixture.entrants, *game.points, game.time, game.forfeiter) for fixture, game in played
    }
    if is_fixed_board and boards > 1 and len(courses) == len({f.entrants for f, _ in played}):
        return (
            "The board is fixed and the agents play it the same way each time, so every game from "
            "a seat is the same, and there is no interval. Vary the board with starts=random."
        )
    if boards < LEAST_BOARDS:
        is_repeated = max(fixture.board for fixture, _ in played) >= boards
        more = "list more boards" if is_repeated else "play more games"
        return f"Fewer than {LEAST_BOARDS} boards give no interval; {more}."
    return None


def _mean(by_board: list[tuple[int, float]]) -> float | None:
    return float(np.mean([value for _, value in by_board])) if by_board else None


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
