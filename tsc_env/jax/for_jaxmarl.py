"""JaxMARL's interface: dicts by agent."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Unpack

import jax
import jax.numpy as jnp
from jax import Array
from jaxmarl.environments import spaces
from jaxmarl.environments.multi_agent_env import MultiAgentEnv

from ..boards.instance import Instance
from ..envs.roles import player_name, seat_many
from ..guards.checks import InputError, brief
from ..setup.options import EnvOptions
from .engine import Engine, EnvState
from .options import read_settings

ByAgent = dict[str, Array]
Transition = tuple[ByAgent, EnvState, ByAgent, ByAgent, dict[str, Array]]


def make(scenario: str = "competition", **options: Unpack[EnvOptions]) -> "JaxMarlEnv":
    """Return JaxMARL's `MultiAgentEnv` for `scenario`, with every seat that no bot holds.

    `options` are those of the other forms. One that this engine lacks raises an `InputError`.
    """
    settings = read_settings(scenario, options)
    return JaxMarlEnv(Engine(settings, seat_many(settings.options.bots, settings.codec.players)))


class JaxMarlEnv(MultiAgentEnv):
    """One game. Every method but `reset_to` works under `jit`, `vmap` and `scan`."""

    def __init__(self, engine: Engine) -> None:
        super().__init__(len(engine.roles.learners))
        self._engine, codec = engine, engine.codec
        self.agents = [player_name(seat) for seat in engine.roles.learners]
        seen = spaces.Box(-1.0, 1.0, (codec.observation_size,))
        is_heading = codec.actions == "heading"
        chosen = spaces.Box(-1.0, 1.0, (2,)) if is_heading else spaces.Discrete(codec.choices)
        self.observation_spaces = dict.fromkeys(self.agents, seen)
        self.action_spaces = dict.fromkeys(self.agents, chosen)

    @property
    def name(self) -> str:
        """The scenario's, as PettingZoo's form has it."""
        return f"{self._engine.settings.scenario.name}_v0"

    @property
    def agent_classes(self) -> dict[str, list[str]]:
        """The agents of each team."""
        classes: dict[str, list[str]] = {}
        for agent, seat in zip(self.agents, self._engine.roles.learners, strict=True):
            classes.setdefault(f"team_{self._engine.rules.teams[seat]}", []).append(agent)
        return classes

    @partial(jax.jit, static_argnums=0)
    def reset(self, key: Array) -> tuple[ByAgent, EnvState]:
        """Deal a board from `key`. Returns the observations and the state."""
        state = self._engine.reset(key)
        return self.get_obs(state), state

    def reset_to(self, instance: Instance | Sequence[Instance]) -> tuple[ByAgent, EnvState]:
        """Begin on `instance`, one of our boards. Returns the observations and the state.

        Given a list of boards, both have a row for each, as `vmap` takes them.
        """
        if isinstance(instance, Instance):
            return jax.tree.map(lambda part: part[0], self.reset_to([instance]))
        return self._begin(self._engine.boards(instance))

    @partial(jax.jit, static_argnums=0)
    def step(
        self,
        key: Array,
        state: EnvState,
        actions: Mapping[str, Array],
        reset_state: EnvState | None = None,
    ) -> Transition:
        """As `step_env`, but a game that ends gives way to `reset_state`, or to one from `key`."""
        # Splitting a key is dear on a CPU, and only bots draw anything in a step.
        stepping, dealing = jax.random.split(key) if self._engine.roles.bots else (key, key)
        _, state, rewards, dones, infos = self.step_env(stepping, state, actions)
        # JaxMARL's own would work out the observations of both games, and then choose.
        new = self._engine.reset(dealing) if reset_state is None else reset_state
        state = jax.tree.map(partial(jnp.where, dones["__all__"]), new, state)
        return self.get_obs(state), state, rewards, dones, infos

    @partial(jax.jit, static_argnums=0)
    def step_env(self, key: Array, state: EnvState, actions: Mapping[str, Array]) -> Transition:
        """Play `actions`, one for each agent, in `state`. Only a random bot uses `key`.

        Returns the observations, the next state, the rewards, the dones and the infos.
        """
        if not isinstance(actions, Mapping) or actions.keys() != set(self.agents):
            got = brief(list(actions)) if isinstance(actions, Mapping) else "no dict"
            raise InputError(
                f"actions must be a dict with one for each of {self.agents}; got {got}"
            )
        chosen = [
            self._engine.checked_action(f"the action of {a}", actions[a]) for a in self.agents
        ]
        state, rewards, infos = self._engine.step(key, state, jnp.stack(chosen))
        dones = dict.fromkeys([*self.agents, "__all__"], state.game.over)
        return self.get_obs(state), state, self._by_agent(rewards), dones, infos

    @partial(jax.jit, static_argnums=0)
    def get_obs(self, state: EnvState) -> ByAgent:
        """Return each agent's flat observation of `state`."""
        return self._by_agent(self._engine.observe(state))

    @partial(jax.jit, static_argnums=0)
    def get_avail_actions(self, state: EnvState) -> ByAgent:
        """Return each agent's mask of the actions that are legal in `state`."""
        return self._by_agent(self._engine.legal_actions(state))

    def split(self, observation: Any) -> dict[str, Any]:
        """Return the parts of an `observation`, or of many, by name: header, players, objects."""
        return self._engine.codec.split(observation)

    @partial(jax.jit, static_argnums=0)
    def _begin(self, boards: Any) -> tuple[ByAgent, EnvState]:
        states = jax.vmap(self._engine.begin)(boards)
        return jax.vmap(self.get_obs)(states), states

    def _by_agent(self, rows: Iterable[Array]) -> ByAgent:
        return dict(zip(self.agents, rows, strict=True))
