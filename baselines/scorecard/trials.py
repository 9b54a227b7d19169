"""The test itself: which games a run plays on a suite, and what is kept of them.

None of this may change without a new VERSION, and neither may the play of the panel.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tsc_env import InputError
from tsc_env.internal.toolbox import Settings, game_settings
from tsc_env.kit import AgentLike

from ..tournament.boards import period_of
from ..tournament.outcome import Outcome
from ..tournament.payoffs import has_payoffs
from ..tournament.playing import Venue, play_fixtures
from ..tournament.schedule import Fixture
from ..tournament.standings import Played, game_results
from ..tournament.suites import Suite, SuiteLike, find_suite

VERSION = 1
BOARDS = 216  # Each of the panel meets each of 2, 3 or 4 seats equally often.
PANEL = ("greedy", "voronoi", "maxmax:depth=4")
EXTRA_RULES_PANEL = PANEL[:2]  # MAX-MAX does not know those.
ENDGAME = "endgame-v1"
_DECIMALS = 4


@dataclass(frozen=True)
class Trial:
    """One run on one suite."""

    results: list[float | None]  # by board: a score, a payoff, a cost, or None if it did not finish
    forfeits: int = 0
    below_value: float | None = None  # against `perfect`
    left_out: str | None = None  # why it cannot play the suite
    cut_off: int = 0  # games that did not finish, and have a payoff even so


def settings_of(suite: Suite) -> Settings:
    is_competition = suite.scenario == "competition"
    settings = game_settings(suite.scenario, suite.options, 2 if is_competition else 1)
    if is_competition and max(settings.rules.teams) == 0:
        raise InputError(f"{suite.name} is a competition, so it needs at least two teams")
    return settings


def fixtures_of(
    suite: str, teams: int, boards: Sequence[int], rivals: int = len(PANEL)
) -> list[Fixture]:
    """The run is entrant 0. It plays a board once, alone among copies of one of the panel.

    Against `perfect` it plays both seats, so that the board's value cancels out of its margin.
    """
    if suite == ENDGAME:
        return [Fixture(board, order) for board in boards for order in ((0, 1), (1, 0))]
    games = [(board, 1 + board % rivals, board // rivals % teams) for board in boards]
    return [
        Fixture(board, tuple(0 if team == own else rival for team in range(teams)))
        for board, rival, own in games
    ]


def run_trial(
    name: str,
    agent: AgentLike,
    suite: SuiteLike,
    venue: Venue,
    progress: Callable[[int, int], None] | None = None,
    boards: Sequence[int] | None = None,
) -> Trial:
    found = find_suite(suite)
    settings, is_competition = settings_of(found), found.scenario == "competition"
    if boards is None:  # No board of a listed set is played twice.
        boards = range(min(BOARDS, period_of(settings) or BOARDS))
    rivals: tuple[str, ...] = EXTRA_RULES_PANEL if settings.rules.extras else PANEL
    rivals = ("perfect",) if found.name == ENDGAME else rivals
    panel = {f"panel: {rival}": rival for rival in rivals if is_competition}
    named = [(name, agent), *panel.items()]
    fixtures = fixtures_of(found.name, max(settings.rules.teams) + 1, boards, len(rivals))

    def has_failed(games: list[Played]) -> bool:
        if is_competition:
            return all(_has_forfeited(*game) for game in games)
        return not any(game.finished for _, game in games)

    played = play_fixtures(
        settings, named, fixtures, found.seed, venue, progress, gives_up=has_failed, panel=panel
    )
    if has_failed(played):
        return Trial([], left_out=played[0][1].reason or "it did not finish its first games")
    forfeits = sum(_has_forfeited(*game) for game in played)
    if has_payoffs(settings.rules):
        payoffs = [game.payoffs[fixture.entrants.index(0)] or 0.0 for fixture, game in played]
        cut_off = sum(not game.finished and game.forfeiter is None for _, game in played)
        return Trial([round(payoff, _DECIMALS) for payoff in payoffs], forfeits, cut_off=cut_off)
    if not is_competition:
        costs = [round(game.cost or 0, _DECIMALS) if game.finished else None for _, game in played]
        return Trial(costs, forfeits)
    scores = np.reshape([game_results(*game)[0] / 2 for game in played], (len(boards), -1))
    below = _below_value(played) if found.name == ENDGAME and not forfeits else None
    return Trial(scores.mean(axis=1).tolist(), forfeits, below)


def _has_forfeited(fixture: Fixture, game: Outcome) -> bool:
    return game.forfeiter is not None and fixture.entrants[game.forfeiter] == 0


def _below_value(played: list[Played]) -> float:
    margins = [np.diff(game.points)[0] * (1, -1)[fixture.entrants[0]] for fixture, game in played]
    return round(float(np.mean(margins)), _DECIMALS)
