"""Plays one game between agents. Matches and tournaments are built on this one loop."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .agents.lineup import Lineup, index_agents
from .agents.protocol import AgentLike
from .checks import InputError, brief, seed_number
from .game.arena import Arena
from .game.state import State
from .setup.options import read_options
from .setup.settings import Settings, settle


@dataclass(frozen=True, eq=False)
class Result:
    scores: np.ndarray  # (players,)
    winners: tuple[int, ...]  # the seats of the top teams; more than one team is a draw
    time: float
    travelled: np.ndarray  # (players,)
    cost: float | None  # the makespan or total distance in a cooperative scenario
    finished: bool  # False if `max_cycles` cut the game off
    steps: int
    seed: int


def run_game(
    agents: Sequence[AgentLike],
    *,
    scenario: str = "competition",
    seed: int | None = None,
    **options: Any,
) -> Result:
    """Play one game, with an agent for each team or for each seat.

    The options are the environments', and a seed gives the same board as in `env.reset`.
    """
    if isinstance(agents, str) or not isinstance(agents, Sequence) or not agents:
        raise InputError(f"agents must be a list, one for each team or seat; got {brief(agents)}")
    seed = secrets.randbits(63) if seed is None else seed_number(seed)
    settings = game_settings(scenario, options, len(agents))
    end = play(agents, settings.arena(1), seed)
    return Result(
        end.scores, end.winners, end.time, end.travelled, end.cost, end.finished, end.steps, seed
    )


def game_settings(scenario: str, options: dict[str, Any], agents: int) -> Settings:
    """The settings of a game between this many agents, who are then the usual players."""
    for name in ("bots", "render_mode"):
        if options.get(name) is not None:
            raise InputError(f"{name} is an option of the environments, not of a game of agents")
    is_whole_team = agents == 1 and scenario != "competition"
    return settle(scenario, read_options(options), None if is_whole_team else agents)


def play(agents: Sequence[AgentLike], arena: Arena, seed: int) -> State:
    """Deal a game in the arena and play it to its end."""
    teams = arena.rules.teams
    distinct, holders = index_agents(agents)
    if len(agents) == max(teams) + 1 != len(teams):
        holders = [holders[team] for team in teams]
    elif len(agents) != len(teams):
        raise InputError(
            f"got {len(agents)} agents for {len(teams)} players in {max(teams) + 1} teams; "
            "give one for each team or one for each seat"
        )
    state = arena.start(seed)
    lineup = Lineup(distinct)
    lineup.begin(dict(enumerate(holders)), state.blanked(), arena.agent_seed(0))
    while not state.over:
        state = state.step(list(lineup.moves(state.blanked()).values()))
    return state
