"""The test itself: which games a run plays on a suite, and what is kept of them."""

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
from .editions import ENDGAME, FIRST, Edition, rival_named

_DECIMALS = 4


@dataclass(frozen=True)
class Trial:
    """One run on one suite."""

    results: list[float | None]  # by board: a score, a payoff, a cost, or None if it did not finish
    forfeits: int = 0
    below_value: float | None = None  # against edition 1's `perfect`
    left_out: str | None = None  # why it cannot play the suite
    cut_off: int = 0  # games that did not finish, and have a payoff even so


def settings_of(suite: Suite) -> Settings:
    is_competition = suite.scenario == "competition"
    settings = game_settings(suite.scenario, suite.options, 2 if is_competition else 1)
    if is_competition and max(settings.rules.teams) == 0:
        raise InputError(f"{suite.name} is a competition, so it needs at least two teams")
    return settings


def fixtures_of(
    boards: Sequence[int], teams: int, rivals: Sequence[int], plays_every_seat: bool
) -> list[Fixture]:
    """The run is entrant 0, alone among copies of one rival. The `rivals` take the boards in turn.

    Unless it plays every seat, the seats take turns too.
    """
    games = [
        (board, rivals[board % len(rivals)], own)
        for board in boards
        for own in (range(teams) if plays_every_seat else [board // len(rivals) % teams])
    ]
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
    edition: Edition = FIRST,
) -> Trial:
    found = find_suite(suite)
    settings, is_competition = settings_of(found), found.scenario == "competition"
    if boards is None:  # No board of a listed set is played twice.
        most = edition.boards_for(found)
        boards = range(min(most, period_of(settings) or most))
    turns = edition.panel_for(found, settings.rules)
    rivals = list(dict.fromkeys(turns))
    panel = {f"panel: {rival}": rival_named(rival) for rival in rivals}
    named = [(name, agent), *panel.items()]
    if is_competition:
        # In the endgame both seats are always played, so that a board's value cancels out.
        plays_every_seat = edition.plays_every_seat or found.name == ENDGAME
        entrants = [1 + rivals.index(rival) for rival in turns]
        fixtures = fixtures_of(boards, max(settings.rules.teams) + 1, entrants, plays_every_seat)
    else:
        fixtures = [Fixture(board, (0,)) for board in boards]

    def by_board(results: list[float]) -> list[float | None]:
        means = np.reshape(results, (len(boards), -1)).mean(axis=1)
        return [round(mean, _DECIMALS) for mean in means.tolist()]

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
        return Trial(by_board(payoffs), forfeits, cut_off=cut_off)
    if not is_competition:
        costs = [round(game.cost or 0, _DECIMALS) if game.finished else None for _, game in played]
        return Trial(costs, forfeits)
    has_value = edition is FIRST and found.name == ENDGAME and not forfeits
    scores = by_board([game_results(*game)[0] / 2 for game in played])
    return Trial(scores, forfeits, _below_value(played) if has_value else None)


def _has_forfeited(fixture: Fixture, game: Outcome) -> bool:
    return game.forfeiter is not None and fixture.entrants[game.forfeiter] == 0


def _below_value(played: list[Played]) -> float:
    margins = [np.diff(game.points)[0] * (1, -1)[fixture.entrants[0]] for fixture, game in played]
    return round(float(np.mean(margins)), _DECIMALS)
