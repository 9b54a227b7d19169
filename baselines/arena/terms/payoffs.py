"""What a game is worth to each team: its figures at the end, and the price of a forfeit.

A game has payoffs where its points count and not only who won. That is so for one team that plays
for points, and under a travel cost, where all can lose at once.
"""

import functools
from dataclasses import replace

import numpy as np

from tsc_env import State
from tsc_env.internal.toolbox import Settings
from tsc_env.kit import Rules

from .outcome import Outcome
from .schedule import GameKey


def has_payoffs(rules: Rules) -> bool:
    return not rules.cooperative and (rules.is_one_team or rules.travel_cost > 0)


def least_figure(rules: Rules) -> float:
    """Where an interval ends. Only a payoff that pays for travel can lie below 0."""
    return -np.inf if rules.travel_cost else 0.0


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
        payoffs=list(points) if has_payoffs(end.rules) else [],
    )


class ForfeitPrices:
    """A forfeit counts as the worst that any play could do, so that no game is worth giving up."""

    def __init__(self, settings: Settings) -> None:
        self._rules = settings.rules
        self._live = functools.cache(lambda: settings.live_games(1))

    def charged(self, key: GameKey, game: Outcome) -> Outcome:
        """The other agents get no payoff, since their game was not played out."""
        if game.forfeiter is not None and self._rules.cooperative:
            return replace(game, cost=_most_cost(self._live().start(game.seed)))
        if game.forfeiter is None or not has_payoffs(self._rules):
            return game
        names, least = key[1], _least_scores(self._live().start(game.seed))
        by_team = zip(names, np.bincount(self._rules.teams, least).tolist(), strict=True)
        payoffs = [own if name == names[game.forfeiter] else None for name, own in by_team]
        return replace(game, payoffs=payoffs)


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
