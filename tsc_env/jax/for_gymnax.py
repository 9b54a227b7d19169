"""gymnax's interface: one learner among bots."""

from __future__ import annotations  # So that the manual builds without JAX.

from typing import Any, Unpack

from gymnax.environments import spaces
from gymnax.environments.environment import Environment, EnvParams
from jax import Array

from ..envs.roles import seat_one
from ..setup.options import EnvOptions
from .engine import Engine, EnvState
from .options import read_settings


def make_gymnax(
    scenario: str = "competition", *, seat: int | None = None, **options: Unpack[EnvOptions]
) -> tuple[GymnaxEnv, EnvParams]:
    """Return gymnax's `Environment` for `scenario`, and its parameters.

    `seat` fixes the learner's seat. Otherwise each game draws it. `options` are those of the other
    forms, and one that this engine lacks raises an `InputError`.
    """
    settings = read_settings(scenario, options)
    bots = settings.options.settled("bots", scenario)
    env = GymnaxEnv(Engine(settings, seat_one(bots, seat, settings.codec.players)))
    return env, env.default_params


class GymnaxEnv(Environment):
    """One game. gymnax's own `reset` and `step` call these methods."""

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self._engine = engine

    @property
    def name(self) -> str:
        """The scenario's id in Gymnasium."""
        return self._engine.settings.scenario.gymnasium_id

    @property
    def default_params(self) -> EnvParams:
        """Its time limit is `max_cycles`. A lower one changes no observation or reward."""
        return EnvParams(max_steps_in_episode=min(self._engine.rules.max_cycles, 2**31 - 1))

    @property
    def num_actions(self) -> int:
        """How many there are to choose from, or 2 for the numbers of a heading."""
        return self._engine.codec.choices or 2

    def action_space(self, params: EnvParams | None = None) -> spaces.Space:
        """Return the learner's, which no `params` change."""
        choices = self._engine.codec.choices
        return spaces.Discrete(choices) if choices else spaces.Box(-1.0, 1.0, (2,))

    def observation_space(self, params: EnvParams | None = None) -> spaces.Box:
        """Return the learner's, which no `params` change."""
        return spaces.Box(-1.0, 1.0, (self._engine.codec.observation_size,))

    def reset_env(self, key: Array, params: EnvParams) -> tuple[Array, EnvState]:
        state = self._engine.reset(key)
        return self.get_obs(state), state

    def step_env(
        self, key: Array, state: EnvState, action: Array, params: EnvParams
    ) -> tuple[Array, EnvState, Array, Array, dict[str, Array]]:
        actions = self._engine.checked_action("the action", action)[None]
        state, rewards, infos = self._engine.step(key, state, actions)
        own_infos = {name: info[0] for name, info in infos.items()}
        return self.get_obs(state), state, rewards[0], state.game.finished, own_infos

    def get_obs(self, state: EnvState, params: Any = None, key: Any = None) -> Array:
        """Return the learner's flat observation of `state`. It needs no `params` or `key`."""
        return self._engine.observe(state)[0]

    def get_avail_actions(self, state: EnvState) -> Array:
        """Return the learner's mask of the actions that are legal in `state`."""
        return self._engine.legal_actions(state)[0]

    def split(self, observation: Any) -> dict[str, Any]:
        """Return the parts of an `observation`, or of many, by name: header, players, objects."""
        return self._engine.codec.split(observation)

    def is_terminated(self, state: EnvState, params: EnvParams) -> Array:
        return state.game.finished

    def is_truncated(self, state: EnvState, params: EnvParams) -> Array:
        is_late = state.game.over | (state.game.steps >= params.max_steps_in_episode)
        return is_late & ~state.game.finished
