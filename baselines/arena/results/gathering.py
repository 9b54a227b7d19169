"""Plays the fixtures that a results file lacks, and stores them."""

import contextlib
import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tsc_env import InputError, make_agent
from tsc_env.internal.toolbox import Settings, naming
from tsc_env.kit import AgentLike, FilePath, flag, real_number, whole_number

from ..entrants.identity import identify
from ..figures.standings import Played
from ..playing.brief import Brief, pack_agents, pack_settings
from ..playing.execution import play_games
from ..playing.lockstep import group_sizes
from ..terms.boards import BoardCheck, digest_boards
from ..terms.outcome import Outcome
from ..terms.payoffs import ForfeitPrices
from ..terms.schedule import Fixture, GameKey, in_groups
from .store import Store

OPENING = 6  # games
ISOLATED_SECONDS, ISOLATED_MEGABYTES = 1.0, 2048  # the limits, unless others are given
_LEAST_MEGABYTES = 400  # Python, numpy and numba take much of that.


@dataclass(frozen=True)
class Venue:
    """Where games are played and kept."""

    out: FilePath | None = None
    workers: int = 1
    cluster: str | None = None
    move_timeout: float | None = None
    memory_limit: int | None = None  # in MB. With one, each agent has a process of its own.
    assume_same: bool = False  # whether the user vouches for an agent that may have changed

    def __post_init__(self) -> None:
        flag("assume_same", self.assume_same)
        if whole_number("workers", self.workers, 1, 1024) != 1 and self.cluster is not None:
            raise InputError("give workers or a cluster, not both; a cluster has its own workers")
        if self.move_timeout is not None:
            seconds = real_number("move_timeout", self.move_timeout, 1e-6, 1e6)
            object.__setattr__(self, "move_timeout", seconds)
        if self.memory_limit is not None:
            megabytes = whole_number("memory_limit", self.memory_limit, _LEAST_MEGABYTES, 2**30)
            object.__setattr__(self, "memory_limit", megabytes)

    def isolating(self) -> "Venue":
        return replace(
            self,
            move_timeout=self.move_timeout or ISOLATED_SECONDS,
            memory_limit=self.memory_limit or ISOLATED_MEGABYTES,
        )


def play_fixtures(
    settings: Settings,
    named: Sequence[tuple[str, AgentLike]],
    fixtures: Sequence[Fixture],
    seed: int,
    venue: Venue,
    progress: Callable[[int, int], None] | None,
    *,
    gives_up: Callable[[list[Played]], bool] = lambda opening: False,
    panel: Collection[str] = (),
) -> list[Played]:
    """Play those that the venue's file lacks, unless `gives_up` says so of the first few.

    The agents of the `panel` are part of a test. They have no timeout, never forfeit, and get
    seeds that the others are not told. The file knows them by name alone.
    """
    agents, names = dict(named), [name for name, _ in named]
    brief = Brief(
        seed=seed,
        settings=pack_settings(settings),
        agents=pack_agents(agents),
        identities={name: identify(agent) for name, agent in agents.items()},
        move_timeout=venue.move_timeout,
        panel=frozenset(panel),
        is_remote=venue.cluster is not None,
        memory_limit=venue.memory_limit,
        assume_same=venue.assume_same,
    )
    tested = {name: each for name, each in brief.identities.items() if name not in panel}
    keys, boards = [fixture.key(names) for fixture in fixtures], BoardCheck(settings, seed)
    description = describe(settings, seed, venue.move_timeout, venue.memory_limit)
    prices = ForfeitPrices(settings)
    store = Store(venue.out, description, tested, venue.assume_same, settings)
    with contextlib.closing(store):
        stored, wanted = store.outcomes(), dict.fromkeys(keys)
        with naming(venue.out or ""):
            boards.of_stored(stored)
        outcomes = {key: prices.charged(key, stored[key]) for key in wanted if key in stored}
        store.open_for_games(len(outcomes) < len(wanted))
        # Groups are formed before the stored games are taken out, so a stop does not change them.
        every_group = _groups_of(wanted, settings, agents, venue)
        groups = ([key for key in each if key not in outcomes] for each in every_group)
        batches = play_games(brief, filter(None, groups), venue.workers, venue.cluster)
        with contextlib.closing(batches):
            for found in map(boards.of_new, itertools.chain([{}], batches)):
                batch = {key: prices.charged(key, game) for key, game in found.items()}
                _refuse_forfeits_by(panel, batch)
                store.add(batch)
                outcomes |= batch
                if progress:
                    progress(len(outcomes), len(wanted))
                first = zip(fixtures, keys[:OPENING], strict=False)
                opening = [(fixture, outcomes[key]) for fixture, key in first if key in outcomes]
                if len(opening) == len(keys[:OPENING]) and gives_up(opening):
                    return opening
    return [(fixture, outcomes[key]) for fixture, key in zip(fixtures, keys, strict=True)]


def _groups_of(
    keys: Collection[GameKey], settings: Settings, agents: Mapping[str, AgentLike], venue: Venue
) -> list[list[GameKey]]:
    if venue.memory_limit:  # Pair after pair, so that few agents' processes are needed at a time.
        return [[key] for key in sorted(keys, key=lambda key: sorted(set(key[1])))]
    made = {name: make_agent(agent) for name, agent in agents.items()}
    return in_groups(keys, group_sizes(settings, made))


def describe(
    settings: Settings, seed: int, move_timeout: float | None, memory_limit: int | None = None
) -> dict[str, Any]:
    """All that decides a game besides its board's number and its agents.

    What a later release added is listed only where it is used, so that older files still fit.
    """
    rules = settings.rules
    extras = {
        "home": True,  # The digest of the boards holds the places, and each board's deadline.
        "deadline": settings.boards[0].deadline,
        "travel_cost": rules.travel_cost,
        "speeds": list(rules.speeds or ()),
        "ties": rules.ties,
    }
    return {
        "scenario": settings.scenario.name,
        "seed": seed,
        "players": len(rules.teams),
        "objects": settings.codec.objects,
        "size": list(settings.boards[0].size),
        "teams": list(rules.teams),
        **{name: getattr(rules, name) for name in ("objective", "max_dt", "reach", "max_cycles")},
        **{name: extras[name] for name in rules.extras},
        "boards": digest_boards(settings.boards),
        **({"boards_from": "a function"} if settings.maker else {}),
        **({"order": "listed"} if settings.is_listed else {}),
        "move_timeout": move_timeout,
        **({"memory_limit": memory_limit} if memory_limit else {}),
    }


def _forfeiter(key: GameKey, game: Outcome) -> str | None:
    return None if game.forfeiter is None else key[1][game.forfeiter]


def _refuse_forfeits_by(panel: Collection[str], outcomes: Mapping[GameKey, Outcome]) -> None:
    for key, game in outcomes.items():
        if (name := _forfeiter(key, game)) in panel:
            raise InputError(
                f"the test's own rival ({name}) failed on board {key[0]}, which earns nobody a "
                f"score: {game.reason}"
            )
