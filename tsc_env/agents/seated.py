"""Gives seats to agents: one object for each team's seats that the same agent holds."""

import copy
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from ..game.moves import Move
from ..guards.checks import InputError
from ..states.state import State
from .protocol import Agent, AgentLike
from .registry import make_agent


def index_agents(mentions: Iterable[AgentLike]) -> tuple[list[AgentLike], list[int]]:
    """The distinct agents, and which of them each mention is: the same name or the same object."""
    listed = list(mentions)
    keys = [agent if isinstance(agent, str) else id(agent) for agent in listed]
    distinct = list(dict.fromkeys(keys))
    return [listed[keys.index(key)] for key in distinct], [distinct.index(key) for key in keys]


class SeatedAgents:
    """The agents of one game at a time.

    An object that holds seats of several teams is copied, so that no plan is shared between rivals.
    With `copy_all` every object is, which lets several games be played at once.
    """

    def __init__(self, given: Mapping[int, AgentLike], copy_all: bool = False) -> None:
        self._given, self._copy_all = given, copy_all
        self._made: dict[tuple[int, int], Agent] = {}
        self.agents: dict[int, Agent] = {}

    def begin(self, roles: Mapping[int, int], state: State, seed: int) -> None:
        """Start a game in which each seat of `roles` is held by that one of the given agents."""
        held: dict[tuple[int, int], list[int]] = {}
        for seat, who in roles.items():
            held.setdefault((who, state.rules.teams[seat]), []).append(seat)
        self.agents = {}
        self._made = {key: agent for key, agent in self._made.items() if key[0] in self._given}
        teams_served: dict[int, int] = {}
        for (who, _), seats in held.items():
            ordinal = teams_served[who] = teams_served.get(who, -1) + 1
            if (who, ordinal) not in self._made:
                self._made[who, ordinal] = own_agent(
                    self._given[who], self._copy_all or ordinal > 0
                )
            self.agents.update(dict.fromkeys(seats, self._made[who, ordinal]))
        self.agents = dict(sorted(self.agents.items()))
        for seats in held.values():
            self.agents[seats[0]].reset(state, tuple(seats), seed)

    def moves(self, state: State) -> dict[int, Move]:
        return {seat: agent.act(state, seat) for seat, agent in self.agents.items()}


def own_agent(agent: AgentLike, as_copy: bool) -> Agent:
    if as_copy and hasattr(agent, "act") and not getattr(agent, "batched", False):
        agent = _copy(agent, {})
    return make_agent(agent)


def warn_of_frozen_network(agent: AgentLike) -> None:
    """Of an agent that will be copied. One that loads its network from a file is frozen anyway."""
    if hasattr(agent, "act") and not isinstance(agent, type) and not hasattr(agent, "files"):
        copies: dict[int, Any] = {}
        _copy(agent, copies)
        signs = "state_dict", "trainable_variables"  # of torch and of Keras
        if any(hasattr(type(part), sign) for part in copies.values() for sign in signs):
            warnings.warn(
                f"{type(agent).__name__} holds a network, and each game gets a copy of it, which "
                "will never see new weights. To play the live network, once a step for all games, "
                "use PolicyAgent(policy, batched=True), or give the bot an act_batch",
                stacklevel=2,
            )


def _copy(agent: Any, copies: dict[int, Any]) -> Any:
    try:
        return copy.deepcopy(agent, copies)
    except Exception as error:
        raise InputError(
            f"{type(agent).__name__} plays for several teams or games at once and cannot be "
            f"copied ({error}); give its class or name, or give it act_batch"
        ) from error
