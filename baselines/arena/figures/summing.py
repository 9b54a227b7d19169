"""Sums a tournament's games up for each agent."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tsc_env.internal.toolbox import Settings

from ..terms.boards import is_one_board, period_of
from ..terms.measures import BY_KIND, SCORE, Measure, measure_of
from ..terms.outcome import Outcome, Played, game_results
from ..terms.statistics import LEAST_BOARDS
from .ratings import rating_intervals, ratings
from .standings import Standing, Standings

_EQUAL_COST = 1e-9
Held = tuple[int, Outcome]  # the team that an agent held in a game, and that game
Contest = tuple[int, dict[int, int], set[int]]  # a board, `game_results`, and who forfeited


def sum_up(
    names: Sequence[str], played: list[Played], shown: dict[str, Any], settings: Settings
) -> Standings:
    period = period_of(settings) or math.inf

    def unit(board: int) -> int:
        """A board that comes again says little that is new, so intervals count it once."""
        return int(board % period)

    boards, count = max(unit(fixture.board) for fixture, _ in played) + 1, len(names)
    results, wins = np.zeros((boards, count, 3)), np.zeros((boards, count, count))
    measure = measure_of(settings.rules)
    contests = _duels(played, measure) if settings.rules.is_one_team else _contests(played)
    for board, halves, failed in contests:
        board = unit(board)
        for entrant, own in halves.items():
            results[board, entrant, own] += 1  # losses, draws, wins
            for rival, theirs in halves.items():
                # One that forfeits is level with nobody, not even with another loser.
                if own >= theirs and rival != entrant and entrant not in failed:
                    wins[board, entrant, rival] += 1 if own > theirs or rival in failed else 0.5
    teams_of: list[list[Held]] = [[] for _ in names]
    by_board = np.zeros((count, 2, boards))
    for fixture, game in played:
        for team, entrant in enumerate(fixture.entrants):
            teams_of[entrant].append((team, game))
        for entrant, figure in measure.figures(fixture, game):
            by_board[entrant, 0, unit(fixture.board)] += figure
            by_board[entrant, 1, unit(fixture.board)] += 1

    note = _why_no_intervals(played, boards, is_one_board(settings))
    rated, none = ratings(wins.sum(axis=0)).tolist(), (None, None)
    rating_bounds = [none] * count if note else rating_intervals(wins)
    agents = []
    for entrant, name in enumerate(names):
        losses, draws, won = results[:, entrant].sum(axis=0).astype(int).tolist()
        scored, games = results[:, entrant] @ [0, 0.5, 1], results[:, entrant].sum(axis=1)
        figures: dict[str, Any] = {n: None for each in BY_KIND.values() for n in each.fields()}
        for each, sums in {SCORE: (scored, games), measure: by_board[entrant]}.items():
            interval = none if note else each.interval(*sums)
            mean = _ratio(sums[0].sum(), sums[1].sum())
            figures.update(zip(each.fields(), (mean, *interval), strict=True))
        agents.append(
            Standing(
                name=name,
                wins=won,
                draws=draws,
                losses=losses,
                rating=rated[entrant],
                rating_low=rating_bounds[entrant][0],
                rating_high=rating_bounds[entrant][1],
                **figures,
                **_tallies(teams_of[entrant]),
            )
        )
    total = wins.sum(axis=0)
    cross = [
        [_ratio(won, won + lost) for won, lost in zip(*sides, strict=True)]
        for sides in zip(total, total.T, strict=True)
    ]
    return Standings(
        len(played), agents, cross, shown, note, played, measure=measure, _by_board=by_board
    )


def _contests(played: list[Played]) -> Iterator[Contest]:
    for fixture, game in played:
        failed = {fixture.entrants[team] for team in game.faults}
        yield fixture.board, game_results(fixture, game), failed


def _duels(played: list[Played], measure: Measure) -> Iterator[Contest]:
    """Each pair's games on each board, as one that the better figure wins."""
    costs: dict[int, dict[int, float]] = {}
    for fixture, game in played:
        for entrant, figure in measure.figures(fixture, game):
            cost = math.inf if game.faults else -measure.sign * figure
            costs.setdefault(fixture.board, {})[entrant] = cost
    for board, by_entrant in costs.items():
        for (first, mine), (second, theirs) in itertools.combinations(by_entrant.items(), 2):
            if mine == theirs == math.inf:  # Both forfeited, and that is not a draw.
                continue
            halves = 1 if math.isclose(mine, theirs, rel_tol=_EQUAL_COST) else 2 * (mine < theirs)
            yield board, {first: halves, second: 2 - halves}, set()


def _tallies(own: list[Held]) -> dict[str, Any]:
    points = [game.points[team] for team, game in own if game.forfeiter is None]
    reasons = Counter(game.faults[team] for team, game in own if team in game.faults)
    seconds = sum(game.seconds[team] for team, game in own)
    return {
        "points": _ratio(sum(points), len(points)),
        "unfinished": sum(not game.finished for _, game in own if game.forfeiter is None),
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


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
