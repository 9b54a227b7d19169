"""What a game is judged by: a score, a payoff or a cost. All else asks a `Measure`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from tsc_env import State
from tsc_env.kit import Rules

from . import statistics
from .outcome import Outcome, game_results
from .schedule import Fixture
from .statistics import Interval

Figure = tuple[float | None, float | None, float | None]  # a mean, and its interval's ends
Deal = Callable[[], State]  # It gives a game's opening.
_SMALL_COST = 5
_COSTS = {
    "makespan": "The mean time until the team is done",
    "distance": "The mean of the distance that all the players cover together",
    "waiting": "The mean time from an object's appearing to its collection",
}


@dataclass(frozen=True)
class Measure:
    name: str  # as tables head its column
    explanation: str = ""
    least: float = 0.0

    kind: ClassVar[str]  # what results call it: "score", "payoff" or "cost"
    sign: ClassVar[int] = 1  # -1 where less is better
    decimals: ClassVar[int]
    is_share: ClassVar[bool] = False  # whether it is a share of games, from 0 to 1

    @property
    def direction(self) -> str:
        return f"{'higher' if self.sign > 0 else 'lower'} is better"

    def figures(self, fixture: Fixture, game: Outcome) -> Iterator[tuple[int, float]]:
        """Each entrant that has a figure in this game, with that figure."""
        raise NotImplementedError

    def charged(self, game: Outcome, names: Sequence[str], deal: Deal) -> Outcome:
        """A forfeit is worth the worst that any play could do, so no game is worth giving up."""
        return game

    def interval(self, totals: np.ndarray, counts: np.ndarray) -> Interval:
        """95% for a mean, from each board's total and number of figures."""
        if self.is_share:
            return statistics.score_interval(totals, counts)
        low, high = statistics.grouped_interval(totals, counts)
        return low and max(low, self.least), high

    def interval_over_runs(self, results: np.ndarray) -> Interval:
        return statistics.runs_interval(results, self.is_share, self.least)

    def interval_of_gap(self, first: np.ndarray, second: np.ndarray, games: np.ndarray) -> Interval:
        return statistics.difference_interval(first, second, games, self.is_share)

    def fields(self) -> tuple[str, str, str]:
        """Those of a `Standing` that hold its figure."""
        prefix = "" if self.is_share else f"{self.kind}_"
        return self.kind, f"{prefix}low", f"{prefix}high"

    def read(self, standing: Any) -> Figure:
        value, low, high = (getattr(standing, name) for name in self.fields())
        return value, low, high

    def merit(self, value: float | None) -> float:
        """Lower is better. Only an agent whose rivals forfeited all its games has no figure."""
        return -np.inf if value is None else float(f"{-self.sign * value:.10g}")

    def merit_of(self, standing: Any) -> tuple[float, ...]:
        """What a tournament ranks an agent by."""
        return (self.merit(getattr(standing, self.kind)),)

    def cells(self, figures: Sequence[Figure]) -> list[str]:
        """A column of figures, each with its interval."""
        return [with_interval(*figure, self.decimals) for figure in figures]


class Score(Measure):
    kind, decimals, is_share = "score", 3, True

    def figures(self, fixture: Fixture, game: Outcome) -> Iterator[tuple[int, float]]:
        return ((entrant, halves / 2) for entrant, halves in game_results(fixture, game).items())

    def merit_of(self, standing: Any) -> tuple[float, ...]:
        return -round(standing.rating, 4), self.merit(standing.score or 0.0)


class Payoff(Measure):
    """For one team that plays for points; and under a travel cost, where all can lose at once."""

    kind, decimals = "payoff", 2

    def figures(self, fixture: Fixture, game: Outcome) -> Iterator[tuple[int, float]]:
        paid = zip(fixture.entrants, game.payoffs, strict=True)
        return ((entrant, payoff) for entrant, payoff in paid if payoff is not None)

    def charged(self, game: Outcome, names: Sequence[str], deal: Deal) -> Outcome:
        """The other agents get no payoff, since their game was not played out."""
        opening, at_fault = deal(), {names[team] for team in game.faults}
        least = np.bincount(opening.rules.teams, _least_scores(opening)).tolist()
        by_team = zip(names, least, strict=True)
        return replace(game, payoffs=[own if name in at_fault else None for name, own in by_team])


class Cost(Measure):
    kind, sign, decimals = "cost", -1, 1

    def figures(self, fixture: Fixture, game: Outcome) -> Iterator[tuple[int, float]]:
        yield fixture.entrants[0], game.cost or 0.0

    def charged(self, game: Outcome, names: Sequence[str], deal: Deal) -> Outcome:
        return replace(game, cost=_most_cost(deal()))

    def cells(self, figures: Sequence[Figure]) -> list[str]:
        """Small costs, such as those on the unit square, get more decimals."""
        is_small = 0 < min((cost for cost, _, _ in figures if cost), default=0.0) < _SMALL_COST
        return [with_interval(*figure, 4 if is_small else self.decimals) for figure in figures]


SCORE = Score("score", "The share of its games that an agent won, with a draw as half a win.")
BY_KIND = {each.kind: each for each in (SCORE, Payoff("payoff"), Cost("cost"))}


def measure_of(rules: Rules) -> Measure:
    if rules.cooperative:
        return Cost(
            rules.objective,
            f"{_COSTS[rules.objective]}. Lower is better. A game that ran out of steps is charged "
            "for what was left, and a forfeit costs the most that any play could.",
        )
    if not rules.is_one_team and not rules.travel_cost:
        return SCORE
    paid = ", less the cost of its travel" if rules.travel_cost else ""
    return Payoff(
        "payoff" if rules.travel_cost else "points",
        f"The mean value that a team collects{paid}. Agents are ranked by it. A forfeit counts as "
        "the least that any play could earn.",
        least=-np.inf if rules.travel_cost else 0.0,
    )


def ended_at(game: Outcome, end: State) -> Outcome:
    """The game, with the figures of its last state."""
    teams = end.rules.teams
    points = np.bincount(teams, end.scores).tolist()
    return replace(
        game,
        points=points,
        winners=sorted({teams[seat] for seat in end.winners}),
        cost=end.cost,
        finished=end.finished,
        time=end.time,
        payoffs=list(points) if isinstance(measure_of(end.rules), Payoff) else [],
    )


def number(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"


def with_interval(value: float | None, low: float | None, high: float | None, decimals: int) -> str:
    interval = "" if low is None else f" [{number(low, decimals)}, {number(high, decimals)}]"
    return number(value, decimals) + interval


def _most_cost(opening: State) -> float:
    """If each step took as long as it can, and all was left to be charged for at the cut-off."""
    rules, board = opening.rules, opening.instance
    speeds = _speeds(rules)
    longest_trip = _span(opening) / speeds.min()
    trips_left = len(speeds) if rules.meeting else len(board.objects)
    steps = rules.max_cycles * (rules.max_dt or longest_trip)
    end = board.appear.max(initial=0) + steps + (trips_left + rules.has_home) * longest_trip
    return float(end * speeds.sum() if rules.objective == "distance" else end)


def _least_scores(opening: State) -> np.ndarray:
    """Each seat's, if it collected nothing and went as far as it could, and then home."""
    rules = opening.rules
    speeds = _speeds(rules)
    longest_step = np.minimum(speeds * (rules.max_dt or np.inf), _span(opening))
    by_deadline = speeds * (opening.instance.deadline or np.inf)
    farthest = np.minimum(longest_step * rules.max_cycles, by_deadline)
    return 0.0 - rules.travel_cost * (farthest + _span(opening) * rules.has_home)


def _speeds(rules: Rules) -> np.ndarray:
    return np.array(rules.speeds or [1.0] * len(rules.teams))


def _span(state: State) -> float:
    return state.arrays.game["span"].item()
