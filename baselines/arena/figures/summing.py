"""Sums a tournament's games up for each agent."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tsc_env.internal.toolbox import Settings
from tsc_env.kit import Rules

from ..terms.boards import is_one_board, period_of
from ..terms.outcome import Outcome
from ..terms.payoffs import has_payoffs, least_figure
from ..terms.statistics import LEAST_BOARDS, grouped_interval, rating_intervals, score_interval
from .ratings import ratings
from .standings import Played, Standing, Standings, game_results

_EQUAL_COST = 1e-9
ByBoard = list[tuple[int, float]]  # figures, each with its board
Held = tuple[int, int, Outcome]  # a board, the team that an agent held on it, and that game


def sum_up(
    names: Sequence[str], played: list[Played], shown: dict[str, Any], settings: Settings
) -> Standings:
    period = period_of(settings) or math.inf

    def unit(board: int) -> int:
        """A board that comes again says little that is new, so intervals count it once."""
        return int(board % period)

    boards, count = max(unit(fixture.board) for fixture, _ in played) + 1, len(names)
    results, wins = np.zeros((boards, count, 3)), np.zeros((boards, count, count))
    contests = _duels(played) if settings.rules.is_one_team else _contests(played)
    for board, halves in contests:
        board = unit(board)
        for entrant, own in halves.items():
            results[board, entrant, own] += 1  # losses, draws, wins
            for rival, theirs in halves.items():
                if own >= theirs and rival != entrant:
                    wins[board, entrant, rival] += 1 if own > theirs else 0.5
    teams_of: list[list[Held]] = [[] for _ in names]
    for fixture, game in played:
        board = unit(fixture.board)
        for team, entrant in enumerate(fixture.entrants):
            teams_of[entrant].append((board, team, game))

    note = _why_no_intervals(played, boards, is_one_board(settings))
    rated, none = ratings(wins.sum(axis=0)).tolist(), (None, None)
    rating_bounds = [none] * count if note else rating_intervals(wins)
    agents, by_board = [], np.zeros((count, 2, boards))
    for entrant, name in enumerate(names):
        losses, draws, won = results[:, entrant].sum(axis=0).astype(int).tolist()
        scored, games = results[:, entrant] @ [0, 0.5, 1], results[:, entrant].sum(axis=1)
        costs, payoffs = _costs_and_payoffs(teams_of[entrant])
        if settings.rules.cooperative or has_payoffs(settings.rules):
            for board, figure in costs if settings.rules.cooperative else payoffs:
                by_board[entrant, :, board] += figure, 1
        else:
            by_board[entrant] = scored, games
        low, high = none if note else score_interval(scored, games)
        agents.append(
            Standing(
                name=name,
                wins=won,
                draws=draws,
                losses=losses,
                score=_ratio(scored.sum(), games.sum()),
                low=low,
                high=high,
                rating=rated[entrant],
                rating_low=rating_bounds[entrant][0],
                rating_high=rating_bounds[entrant][1],
                **_means(costs, payoffs, settings.rules, with_interval=not note),
                **_tallies(teams_of[entrant]),
            )
        )
    total = wins.sum(axis=0)
    cross = [
        [_ratio(won, won + lost) for won, lost in zip(*sides, strict=True)]
        for sides in zip(total, total.T, strict=True)
    ]
    return Standings(len(played), agents, cross, shown, note, played, _by_board=by_board)


def _contests(played: list[Played]) -> Iterator[tuple[int, dict[int, int]]]:
    return ((fixture.board, game_results(fixture, outcome)) for fixture, outcome in played)


def _duels(played: list[Played]) -> Iterator[tuple[int, dict[int, int]]]:
    """Each pair's games on each board, as one that the lower cost or the higher payoff wins."""
    costs: dict[int, dict[int, float]] = {}
    for fixture, outcome in played:
        cost = -(outcome.payoffs[0] or 0.0) if outcome.cost is None else outcome.cost
        if outcome.forfeiter is not None:
            cost = math.inf
        costs.setdefault(fixture.board, {})[fixture.entrants[0]] = cost
    for board, by_entrant in costs.items():
        for (first, mine), (second, theirs) in itertools.combinations(by_entrant.items(), 2):
            if mine == theirs == math.inf:  # Both forfeited, and that is not a draw.
                continue
            halves = 1 if math.isclose(mine, theirs, rel_tol=_EQUAL_COST) else 2 * (mine < theirs)
            yield board, {first: halves, second: 2 - halves}


def _costs_and_payoffs(own: list[Held]) -> tuple[ByBoard, ByBoard]:
    costs = [(board, game.cost) for board, _, game in own if game.cost is not None]
    payoffs = [(board, game.payoffs[team]) for board, team, game in own if game.payoffs]
    return costs, [(board, payoff) for board, payoff in payoffs if payoff is not None]


def _means(costs: ByBoard, payoffs: ByBoard, rules: Rules, with_interval: bool) -> dict[str, Any]:
    low, high = grouped_interval(costs) if with_interval else (None, None)
    payoff_low, payoff_high = grouped_interval(payoffs) if with_interval else (None, None)
    return {
        "cost": _mean(costs),
        "cost_low": low and max(low, 0.0),
        "cost_high": high,
        "payoff": _mean(payoffs),
        "payoff_low": payoff_low and max(payoff_low, least_figure(rules)),
        "payoff_high": payoff_high,
    }


def _tallies(own: list[Held]) -> dict[str, Any]:
    points = [game.points[team] for _, team, game in own if game.forfeiter is None]
    reasons = Counter(str(game.reason) for _, team, game in own if game.forfeiter == team)
    seconds = sum(game.seconds[team] for _, team, game in own)
    return {
        "points": _ratio(sum(points), len(points)),
        "unfinished": sum(not game.finished for _, _, game in own if game.forfeiter is None),
        "forfeits": reasons.total(),
        "forfeit_reasons": dict(reasons.most_common()),
        "ms_per_move": _ratio(1000 * seconds, sum(game.moves[team] for _, team, game in own)),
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


def _mean(by_board: ByBoard) -> float | None:
    return float(np.mean([value for _, value in by_board])) if by_board else None


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
