"""The test itself: which games a run plays on a suite, and what is kept of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tsc_env import InputError
from tsc_env.internal.toolbox import Settings, game_settings
from tsc_env.kit import AgentLike

from ..entrants.versions import is_played_as_before
from ..results.gathering import Venue, play_fixtures
from ..terms.boards import period_of
from ..terms.measures import measure_of
from ..terms.outcome import Outcome, Played
from ..terms.schedule import Fixture
from ..terms.suites import Suite, SuiteLike, find_suite
from .edition import boards_for, panel_for, rival_named

_DECIMALS = 4


@dataclass(frozen=True)
class Trial:
    """One run on one suite."""

    results: list[float]  # by board: a score, a payoff or a cost
    forfeits: int = 0
    left_out: str | None = None  # why it cannot play the suite
    cut_off: int = 0  # games that did not finish, where the figure is a cost or a payoff


def settings_of(suite: Suite) -> Settings:
    is_competition = suite.scenario == "competition"
    settings = game_settings(suite.scenario, suite.options, 2 if is_competition else 1)
    if is_competition and max(settings.rules.teams) == 0:
        raise InputError(f"{suite.name} is a competition, so it needs at least two teams")
    return settings


def fixtures_of(boards: Sequence[int], teams: int, rivals: Sequence[int]) -> list[Fixture]:
    """The run is entrant 0. It plays each board from every seat, alone among copies of one rival.

    The `rivals` take the boards in turn.
    """
    games = [(board, rivals[board % len(rivals)], own) for board in boards for own in range(teams)]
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
        most = boards_for(found)
        boards = range(min(most, period_of(settings) or most))
    turns = panel_for(found, settings.rules)
    rivals = list(dict.fromkeys(turns))
    # The rivals are made of baselines. Where those have changed, their old games are not used.
    prefix = "panel" if is_played_as_before(settings) else "panel 2"
    panel = {f"{prefix}: {rival}": rival_named(rival) for rival in rivals}
    named = [(name, agent), *panel.items()]
    if is_competition:
        entrants = [1 + rivals.index(rival) for rival in turns]
        fixtures = fixtures_of(boards, max(settings.rules.teams) + 1, entrants)
    else:
        fixtures = [Fixture(board, (0,)) for board in boards]

    def has_failed(games: list[Played]) -> bool:
        return all(_has_forfeited(*game) for game in games)

    played = play_fixtures(
        settings, named, fixtures, found.seed, venue, progress, gives_up=has_failed, panel=panel
    )
    if has_failed(played):
        return Trial([], left_out=played[0][1].reason)
    measure = measure_of(settings.rules)
    figures = [dict(measure.figures(*game))[0] for game in played]
    means = np.reshape(figures, (len(boards), -1)).mean(axis=1)
    cut_off = sum(not game.finished and not game.faults for _, game in played)
    return Trial(
        results=[round(mean, _DECIMALS) for mean in means.tolist()],
        forfeits=sum(_has_forfeited(*game) for game in played),
        cut_off=0 if measure.is_share else cut_off,
    )


def _has_forfeited(fixture: Fixture, game: Outcome) -> bool:
    return game.forfeiter is not None and fixture.entrants[game.forfeiter] == 0
