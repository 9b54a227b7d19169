"""Runs a tournament, or a match, which is a tournament with one table."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tsc_env import InputError, make_agent
from tsc_env.internal.toolbox import Settings, game_settings
from tsc_env.kit import AgentLike, FilePath, one_of, whole_number

from .entrants.contents import holds_users_code
from .entrants.entries import Entry
from .entrants.roll import name_agents
from .figures.standings import Standings
from .figures.summing import sum_up
from .playing.isolation import USUAL_MEGABYTES, USUAL_SECONDS, makes_an_agent
from .results.gathering import Venue, describe, play_fixtures
from .results.store import stored_settings
from .terms.boards import board_options
from .terms.schedule import schedule
from .terms.suites import BASELINES, MAX_SEED, SuiteLike, find_suite

Agents = Sequence[AgentLike | FilePath] | Mapping[str, AgentLike | FilePath] | FilePath
_USUAL_LIMITS = {"move_timeout": USUAL_SECONDS, "memory_limit": USUAL_MEGABYTES}
MAX_GAMES = 10_000_000


def run_tournament(
    agents: Agents | None = None,
    *,
    games: int | None = None,
    scenario: str | None = None,
    suite: SuiteLike | None = None,
    seed: int | None = None,
    out: FilePath | None = None,
    assume_same: bool = False,
    workers: int = 1,
    cluster: str | None = None,
    move_timeout: float | None = None,
    isolate: bool = False,
    memory_limit: int | None = None,
    together: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Standings:
    """Have every pair of agents play on the same boards, from every seat.

    - `agents`: A list, or a dict by name. The default is the baselines that know the game's rules.
      A path names an entry, which is a .py file or a folder with an agent.py, or else a folder of
      entries. An entry always plays in a process of its own.
    - `games`: How many each pair plays. With one team, each agent plays this many as that team.
      The default is 100, rounded up so that the last board too is played from every seat.
    - `scenario`: The game. The default is "competition".
    - `suite`: A suite's name, or a `Suite`. It fixes the scenario, the seed and the options.
    - `seed`: It chooses the boards. The default is 0. A tournament with entries draws a secret one,
      or takes that of `out`, and gives it in its `settings`.
    - `out`: A SQLite file that keeps the games. Those that it already holds are not played again.
    - `assume_same`: Whether to go on with an agent that may differ from the one that played the
      stored games, or from its copy in a worker. By default such a run is refused.
    - `workers`: How many processes play at once.
    - `cluster`: The address of a Dask scheduler to play on.
    - `move_timeout`: An agent that takes more seconds for a move forfeits the game.
    - `isolate`: Whether all agents play in processes of their own, as entries do. With either,
      `move_timeout` is 1 by default. It contains accidents, and is no sandbox against hostile code.
    - `memory_limit`: The most megabytes for each such agent. The default is 2048.
    - `together`: Whether the agents play a match, all in the same games.
    - `progress`: It is called with the games done and their total.
    - `options`: The game's, as for `run_game`.

    It returns the `Standings`: each agent's figures, with intervals, and every game.
    """
    suite = None if suite is None else find_suite(suite)
    is_seed_given = seed is not None or suite is not None
    scenario, seed, options = apply_suite(suite, scenario, seed, options)
    named, left_out = name_agents(
        BASELINES[scenario] if agents is None else agents, together, makes_an_agent
    )
    # A misspelt name or option is an error now, and not a forfeit later.
    made = {name: make_agent(agent) for name, agent in named if not isinstance(agent, Entry)}
    ours = [a for n, a in named if isinstance(a, str) and not holds_users_code(made[n])]
    games = None if games is None else whole_number("games", games, 1, MAX_GAMES)
    has_entries = any(isinstance(agent, Entry) for _, agent in named)
    stored = stored_settings(out) if has_entries else {}
    if has_entries and not is_seed_given and not together:
        seed = stored["seed"] if stored else secrets.randbelow(MAX_SEED + 1)
    limits: dict[str, Any] = {"move_timeout": move_timeout, "memory_limit": memory_limit}
    if has_entries or isolate:  # A contest goes on under the limits that it began with.
        usual = stored or _USUAL_LIMITS
        limits = {name: usual.get(name) if own is None else own for name, own in limits.items()}
    elif memory_limit is not None:
        raise InputError("memory_limit needs isolate, which gives each agent a process to limit")
    venue = Venue(out, workers, cluster, assume_same=assume_same, isolate=isolate, **limits)

    is_competition = scenario == "competition"
    settings = game_settings(
        scenario, options, (len(named) if together else 2) if is_competition else 1
    )
    refused = refusals(ours, settings)
    if agents is None:
        left_out = refused
        named = [(name, agent) for name, agent in named if name not in left_out]
    elif refused:  # One of ours that cannot play would only hand its rivals free wins.
        raise InputError(next(iter(refused.values())))
    names, teams = [name for name, _ in named], max(settings.rules.teams) + 1
    if is_competition and len(names) > len(settings.rules.teams) == 1:
        for name in ("players", "teams", "speeds"):
            if options.get(name) is not None:
                raise InputError(f"{name} makes it a game of one player, and rivals need seats too")
        raise InputError("the board has one start; add one for each rival, or give starts=random")
    if is_competition and teams < 2:
        raise InputError("a competition needs at least two agents, and two teams for them to play")
    fixtures = schedule(names, teams, games, together)
    played = play_fixtures(settings, named, fixtures, seed, venue, progress)
    shown = {
        "suite": suite and suite.name,
        **describe(settings, seed, venue.move_timeout, venue.memory_limit),
        **board_options(settings, options),
    }
    return replace(sum_up(names, played, shown, settings), left_out=left_out)


def apply_suite(
    suite: SuiteLike | None, scenario: str | None, seed: int | None, options: dict[str, Any]
) -> tuple[str, int, dict[str, Any]]:
    if suite is None:
        scenario = one_of("scenario", scenario or "competition", BASELINES)
        return scenario, whole_number("seed", 0 if seed is None else seed, 0, MAX_SEED), options
    for name, value in {"scenario": scenario, "seed": seed, **options}.items():
        if value is not None:
            raise InputError(
                f"a suite fixes its boards and rules, so {name} cannot be set with one"
            )
    found = find_suite(suite)
    return found.scenario, found.seed, dict(found.options)


def refusals(names: Sequence[str], settings: Settings) -> dict[str, str]:
    """Those of our agents that refuse the game, and what each says."""
    if not names:
        return {}
    opening, refused = settings.live_games(1).start(0).blanked(), {}
    for name in dict.fromkeys(names):
        try:
            agent = make_agent(name)
            agent.reset(opening, opening.rules.teammates(0), 0)
            agent.act(opening, 0)
        except InputError as error:
            refused[name] = str(error)
    return refused
