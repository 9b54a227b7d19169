"""Plays one game between agents. Matches and tournaments are built on this one loop."""

import functools
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, Unpack

import numpy as np

from ..agents.protocol import Agent, AgentLike
from ..agents.registry import labelled
from ..agents.seated import index_agents, own_agent
from ..guards.checks import InputError, brief, one_of, seed_number
from ..replays.log import GameLog
from ..replays.replay import Replay
from ..setup.declaring import show_options
from ..setup.options import MATCH_OPTIONS, MatchOptions, read_options
from ..setup.scenarios import SCENARIOS
from ..setup.settings import Settings, settle
from ..states.copies import OwnStates
from ..states.live_games import LiveGames
from ..states.state import State

Entry = TypeVar("Entry")


@dataclass(frozen=True, eq=False)
class Result:
    """How a game of :func:`run_game` ended.

    - `scores`, `travelled`: Each seat's points, and the distance that it covered.
    - `winners`: The seats of the teams with the most points. More than one team is a draw.
    - `time`, `steps`: How long the game lasted.
    - `cost`: The team's cost by its objective, or None where the objective is points.
    - `finished`: False if `max_cycles` cut the game off. `cost` and `scores` then include the
      charge for what was left.
    - `seed`: It plays the same game again.
    - `replay`: The game as a :class:`Replay`.
    """

    scores: np.ndarray  # (players,)
    winners: tuple[int, ...]
    time: float
    travelled: np.ndarray  # (players,)
    cost: float | None
    finished: bool
    steps: int
    seed: int
    replay: Replay = field(repr=False)


def run_game(
    agents: Sequence[AgentLike],
    *,
    scenario: str = "competition",
    seed: int | None = None,
    **options: Unpack[MatchOptions],
) -> Result:
    """Play one game. Returns its :class:`Result`.

    - `agents`: An agent for each seat, or for each team if there are fewer of those. Each is a
      name, a class, an object with `act`, or a function (state, seat) -> move.
    - `scenario`: The game, such as "competition" or "tour".
    - `seed`: It gives the same board as in `env.reset`. With none, one is drawn.
    - `options`: The game's, listed below. Agents see the whole state, so `nearest`, `mask`,
      `reward`, `observation` and `outcome` are checked and change nothing.
    """
    if isinstance(agents, str) or not isinstance(agents, Sequence) or not agents:
        raise InputError(f"agents must be a list, one for each team or seat; got {brief(agents)}")
    seed = secrets.randbits(63) if seed is None else seed_number(seed)
    if all(type(value) in (int, float, bool) for value in options.values()):
        numbers: dict[str, Any] = dict(options)
        settings = _plain_settings(one_of("scenario", scenario, SCENARIOS), len(agents), **numbers)
    else:
        settings = game_settings(scenario, options, len(agents))
    names, agents = zip(*map(labelled, agents), strict=True)
    log = GameLog(scenario, by_seat(names, settings.rules.teams))
    end = play(agents, settings.live_games(1), seed, log.add)
    figures = end.scores, end.winners, end.time, end.travelled, end.cost, end.finished, end.steps
    return Result(*figures, seed, log.replay())


show_options(run_game, MATCH_OPTIONS)


def game_settings(scenario: str, options: Mapping[str, Any], agents: int) -> Settings:
    """The settings of a game between this many agents, who are then the usual players."""
    for name in ("bots", "render_mode", "sight"):
        if options.get(name) is not None:
            hint = "; give it to the PolicyAgent that it should limit" if name == "sight" else ""
            raise InputError(
                f"{name} is an option of the environments, not of a game of agents{hint}"
            )
    is_whole_team = agents == 1 and scenario != "competition"
    return settle(scenario, read_options(options), None if is_whole_team else agents)


@functools.lru_cache(maxsize=8, typed=True)
def _plain_settings(scenario: str, agents: int, /, **options: Any) -> Settings:
    """Settling takes as long as a short game. Numbers, unlike files and lists, cannot change."""
    return game_settings(scenario, options, agents)


def play(
    agents: Sequence[AgentLike], live: LiveGames, seed: int, watch: Callable[[State], None]
) -> State:
    """Deal a game and play it to its end. `watch` is given every state."""
    return next(state for state in turns(agents, live, seed, watch) if state.over)


def turns(
    agents: Sequence[AgentLike], live: LiveGames, seed: int, watch: Callable[[State], None]
) -> Iterator[State]:
    """Deal a game and play it, yielding each state once the agents are ready to move in it.

    `watch` is given every state before any agent is. Agents get copies, each its own.
    """
    state, agent_seed = live.start(seed), live.agent_seed(0)
    watch(state)
    sides = _sides(agents, live.rules.teams)
    views = [_view_for(agent, state) for agent, _ in sides]
    for (agent, seats), view in zip(sides, views, strict=True):
        agent.reset(view(state), seats, agent_seed)
    yield state
    askings = sorted((seat, side) for side, (_, seats) in enumerate(sides) for seat in seats)
    while not state.over:
        shown = [view(state) for view in views]
        state = state.step([sides[side][0].act(shown[side], seat) for seat, side in askings])
        watch(state)
        yield state


def _view_for(agent: Agent, opening: State) -> Callable[[State], State]:
    """Our simplest agents write nothing, and a copy would slow their games by a quarter."""
    is_trusted = type(agent).__module__ == "tsc_baselines.agents.simple"
    return State.blanked if is_trusted else OwnStates(opening).of


def _sides(
    agents: Sequence[AgentLike], teams: tuple[int, ...]
) -> list[tuple[Agent, tuple[int, ...]]]:
    """Each agent with its seats. One that plays for several teams is copied for all but one."""
    distinct, holders = index_agents(by_seat(agents, teams))
    held: dict[tuple[int, int], list[int]] = {}
    for seat, who in enumerate(holders):
        held.setdefault((who, teams[seat]), []).append(seat)
    return [
        (own_agent(distinct[who], as_copy=seats[0] > holders.index(who)), tuple(seats))
        for (who, _), seats in held.items()
    ]


def by_seat(agents: Sequence[Entry], teams: tuple[int, ...]) -> list[Entry]:
    """Each seat's agent, given one for each team or one for each seat."""
    if len(agents) == len(teams):
        return list(agents)
    if len(agents) != max(teams) + 1:
        raise InputError(
            f"got {len(agents)} agents for {len(teams)} players in {max(teams) + 1} teams; "
            "give one for each team or one for each seat"
        )
    return [agents[team] for team in teams]
