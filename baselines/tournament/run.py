"""Runs a tournament, or a match, which is a tournament with one table."""

import contextlib
import itertools
import os
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

import tsc_env
from tsc_env import InputError, make_agent
from tsc_env.internal.toolbox import Settings, game_settings, labelled
from tsc_env.kit import AgentLike, FilePath, brief, one_of, real_number, whole_number

from .execution import play_games
from .identity import Identity, identify
from .schedule import Fixture, schedule
from .standings import Played, Standings, sum_up
from .store import Store, digest_boards
from .suites import BASELINES, find_suite
from .supervisor import Brief

Agents = Sequence[AgentLike] | Mapping[str, AgentLike]
MAX_GAMES = 10_000_000
OPENING = 6  # games


def run_tournament(
    agents: Agents | None = None,
    *,
    games: int = 100,
    scenario: str | None = None,
    suite: str | None = None,
    seed: int | None = None,
    out: FilePath | None = None,
    workers: int = 1,
    cluster: str | None = None,
    move_timeout: float | None = None,
    together: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Standings:
    """Have every pair of agents play `games` games, on the same boards, from every seat.

    `agents` is a list, or a dict by name, and defaults to the baselines. With `together` they play
    a match, all in the same games. In a cooperative scenario each plays `games` boards as the team.
    `out` keeps the games in SQLite, and those that it already holds are not played again.
    `progress` is called with the games done and their total. `options` are the game's.
    """
    scenario, seed, options = apply_suite(suite, scenario, seed, options)
    named = _name_agents(BASELINES[scenario] if agents is None else agents, together)
    names = [name for name, _ in named]
    for _, agent in named:
        make_agent(agent)  # A misspelt name or option is an error now, not a forfeit later.
    games = whole_number("games", games, 1, MAX_GAMES)
    if move_timeout is not None:
        move_timeout = real_number("move_timeout", move_timeout, 1e-6, 1e6)

    is_competition = scenario == "competition"
    settings = game_settings(
        scenario, options, (len(names) if together else 2) if is_competition else 1
    )
    teams = max(settings.rules.teams) + 1
    if is_competition and len(names) > len(settings.rules.teams) == 1:
        raise InputError("the board has one start; add one for each rival, or give starts=random")
    if is_competition and teams < 2:
        raise InputError("a competition needs at least two agents, and two teams for them to play")
    fixtures = schedule(names, teams, games, together)
    venue = Venue(out, workers, cluster, move_timeout)
    played = play_fixtures(settings, named, fixtures, seed, venue, progress)
    first = settings.boards[0]
    is_fixed = len(settings.boards) == 1 and first.objects is not None and first.starts is not None
    shown = {"suite": suite, **_describe(settings, seed, move_timeout), **_board_options(options)}
    return sum_up(names, played, shown, is_fixed and not first.walls_to_draw)


@dataclass(frozen=True)
class Venue:
    """Where games are played and kept."""

    out: FilePath | None = None
    workers: int = 1
    cluster: str | None = None
    move_timeout: float | None = None

    def __post_init__(self) -> None:
        if whole_number("workers", self.workers, 1, 1024) != 1 and self.cluster is not None:
            raise InputError("give workers or a cluster, not both; a cluster has its own workers")


def play_fixtures(
    settings: Settings,
    named: Sequence[tuple[str, AgentLike]],
    fixtures: Sequence[Fixture],
    seed: int,
    venue: Venue,
    progress: Callable[[int, int], None] | None,
    gives_up: Callable[[list[Played]], bool] = lambda opening: False,
) -> list[Played]:
    """Play those that the venue's file lacks, unless `gives_up` says so of the first few."""
    names, identities = [name for name, _ in named], {name: identify(each) for name, each in named}
    plain = {n for n, each in named if each == n and not (":" in n and identities[n].files)}
    briefing = _brief(settings, dict(named), identities, venue)
    description = _describe(settings, seed, venue.move_timeout)
    keys = [fixture.key(names) for fixture in fixtures]
    with contextlib.closing(Store(venue.out, description, identities, plain)) as store:
        outcomes, wanted = store.outcomes(), dict.fromkeys(keys)
        missing = [key for key in wanted if key not in outcomes]
        done, batches = (
            len(wanted) - len(missing),
            play_games(briefing, missing, seed, venue.workers, venue.cluster),
        )
        with contextlib.closing(batches):
            for batch in itertools.chain([{}], batches):
                store.add(batch)
                outcomes |= batch
                done += len(batch)
                if progress:
                    progress(done, len(wanted))
                if all(key in outcomes for key in keys[:OPENING]):
                    opening = list(
                        zip(fixtures, map(outcomes.__getitem__, keys[:OPENING]), strict=False)
                    )
                    if gives_up(opening):
                        return opening
    return [(fixture, outcomes[key]) for fixture, key in zip(fixtures, keys, strict=True)]


def apply_suite(
    suite: str | None, scenario: str | None, seed: int | None, options: dict[str, Any]
) -> tuple[str, int, dict[str, Any]]:
    if suite is None:
        scenario = one_of("scenario", scenario or "competition", BASELINES)
        return scenario, whole_number("seed", 0 if seed is None else seed, 0, 2**31 - 1), options
    for name, value in {"scenario": scenario, "seed": seed, **options}.items():
        if value is not None:
            raise InputError(
                f"a suite fixes its boards and rules, so {name} cannot be set with one"
            )
    found = find_suite(suite)
    return found.scenario, found.seed, found.options


def _name_agents(agents: Agents, may_repeat: bool) -> list[tuple[str, AgentLike]]:
    if isinstance(agents, str) or not isinstance(agents, Sequence | Mapping) or not agents:
        raise InputError(f"agents must be a list, or a dict by name; got {brief(agents)}")
    if isinstance(agents, Mapping):
        named = [(str(name), agent) for name, agent in agents.items()]
    else:
        named = list(map(labelled, agents))
    first_named: dict[str, AgentLike] = {}
    for name, agent in named:
        if name in first_named and not (may_repeat and first_named[name] == agent):
            raise InputError(f"two agents are named {name!r}; each needs a name of its own")
        first_named[name] = agent
    return named


def _describe(settings: Settings, seed: int, move_timeout: float | None) -> dict[str, Any]:
    """All that decides a game besides its board's number and its agents."""
    rules = asdict(settings.rules)
    return {
        "scenario": settings.scenario.name,
        "seed": seed,
        "players": len(settings.rules.teams),
        "objects": settings.codec.objects,
        "size": list(settings.boards[0].size),
        "teams": list(settings.rules.teams),
        **{name: rules[name] for name in ("objective", "max_dt", "reach", "max_cycles")},
        "boards": digest_boards(settings.boards),
        "move_timeout": move_timeout,
    }


def _board_options(options: dict[str, Any]) -> dict[str, Any]:
    """For a reader, what the digest of the boards stands for."""

    def shown(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return list(map(shown, value))
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, str | os.PathLike):
            return Path(value).name
        return value if isinstance(value, int | float) else repr(value)

    names = (
        "instance",
        "values",
        "starts",
        "wall_density",
        "arrivals",
        "arrival_interval",
        "actions",
    )
    return {name: shown(options[name]) for name in names if options.get(name) is not None}


def _brief(
    settings: Settings,
    agents: dict[str, AgentLike],
    identities: dict[str, Identity],
    venue: Venue,
) -> Brief:
    try:
        referee = cloudpickle.dumps((settings, agents, identities, venue.move_timeout))
    except Exception as error:
        raise InputError(
            f"an agent cannot be sent to a worker process ({error}); give its dotted path instead"
        ) from None
    has_timeout, is_remote = venue.move_timeout is not None, venue.cluster is not None
    return Brief(secrets.token_hex(8), referee, has_timeout, tsc_env.__version__, is_remote)
