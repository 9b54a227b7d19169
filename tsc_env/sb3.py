"""A Stable-Baselines3 `VecEnv` over the native batch. It needs the `train` extra."""

import time
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
from gymnasium.spaces import Dict
from gymnasium.vector import AutoresetMode

from .encoding.own_observations import Seen
from .envs.batched import BatchEnv, GymnasiumVectorEnv
from .envs.forms import Forms
from .guards.checks import InputError, as_array, flag, one_of
from .setup.options import EnvOptions

try:
    from stable_baselines3.common.vec_env import VecEnv
except ImportError as error:
    raise ImportError(
        "tsc_env.sb3 needs Stable-Baselines3; in a clone, run pip install '.[train]'"
    ) from error

__all__ = ["Sb3VecEnv"]

Indices = int | list[int] | None
_TRAINED_WITH = "actions", "nearest", "sight", "max_dt", "reach"
_LAST_INFOS = "outcome", "points", "cost", "is_success", "rival"


class _VectorOptions(EnvOptions, total=False):
    seat: int | None
    threads: int
    max_episode_steps: int | None
    autoreset_mode: AutoresetMode | str


class _AsBytes:
    """Saves an encoder as bytes, so that a model is saved and loaded even where that cannot be."""

    def __init__(self, encoder: Any) -> None:
        self.encoder = encoder

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        try:
            return bytes, (cloudpickle.dumps(self.encoder),)
        except Exception:  # Pickling can raise anything. The `sb3` agent will ask for the encoder.
            return bytes, ()


class Sb3VecEnv(VecEnv):
    """`games` games of `scenario` in one compiled call, with `action_masks`.

    Each game is one row, a learner among bots. With `self_play` each seat that no bot holds is a
    row, game by game, so one policy learns from all of them. The options are the environments'.
    Observations come without the mask, so a dict of them suits `MultiInputPolicy` as it is.
    """

    def __init__(
        self,
        games: int,
        scenario: str = "competition",
        *,
        self_play: bool = False,
        **options: Unpack[_VectorOptions],
    ) -> None:
        one_of("mask in an Sb3VecEnv", options.get("mask") or "info", ["info"])
        if options.get("autoreset_mode") not in (None, AutoresetMode.SAME_STEP, "SameStep"):
            raise InputError("an Sb3VecEnv always resets in the same step; drop autoreset_mode")
        given: Any = {**options, "mask": "info", "autoreset_mode": AutoresetMode.DISABLED}
        self.batch: BatchEnv | GymnasiumVectorEnv = (
            Forms(scenario).batch_env(games, **given)
            if flag("self_play", self_play)
            else GymnasiumVectorEnv(scenario, games, **given)
        )
        self._seats = len(self.batch.possible_agents) if isinstance(self.batch, BatchEnv) else 1
        self._masks: np.ndarray | None = None
        space: Any = self.batch.single_observation_space
        # A saved model keeps its spaces, so the `sb3` agent finds there how to show it a game.
        space.tsc_encoding = self._encoding = self._describe()
        # Wrappers such as VecFrameStack make a new observation space, and keep this one.
        vars(self.batch.single_action_space)["tsc_encoding"] = space.tsc_encoding
        super().__init__(games * self._seats, space, self.batch.single_action_space)
        self.metadata["render_fps"] = self.batch.metadata["render_fps"]
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, int)
        self._began = time.time()

    def reset(self) -> Seen:
        """A seed given to `seed()` goes to game 0, and game i gets that + i."""
        if any(options != self._options[0] for options in self._options):
            raise InputError("the games of a batch share their reset options; give one dict")
        observations, infos = self.batch.reset(seed=self._seeds[0], options=self._options[0])
        self._reset_seeds()
        self._reset_options()
        self._encoding = self._describe()  # The options may have changed it.
        self._returns[:] = self._lengths[:] = 0
        return self._rows(observations, infos)

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = as_array(actions)

    def step_wait(self) -> tuple[Seen, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        actions, shape = self._actions, self.batch.action_space.shape or ()
        if actions.shape[:1] != (self.num_envs,) or actions.size != np.prod(shape):
            raise InputError(
                f"give an action for each of {self.num_envs} rows; got {actions.shape}"
            )
        observations, rewards, terminated, truncated, info = self.batch.step(actions.reshape(shape))
        rows, dones = self._rows(observations, info), (terminated | truncated).ravel()
        infos = [
            {"dt": dt, "TimeLimit.truncated": is_cut_off}
            for dt, is_cut_off in zip(
                info["dt"].ravel().tolist(), truncated.ravel().tolist(), strict=True
            )
        ]
        self._returns += rewards.ravel()
        self._lengths += 1
        if dones.any():
            last = {name: info[name].ravel().tolist() for name in _LAST_INFOS if name in info}
            for row in np.flatnonzero(dones).tolist():
                infos[row] |= {name: values[row] for name, values in last.items()}
                infos[row]["terminal_observation"] = _row_of(rows, row)
                infos[row]["episode"] = self._end_episode(row)
            rows = self._rows(*self.batch.reset(options={"reset_mask": dones[:: self._seats]}))
        return (
            rows,
            rewards.ravel().astype(np.float32),
            self._noted(dones, frame=_row_of(rows, 0)),
            infos,
        )

    def action_masks(self) -> np.ndarray:
        """(rows, actions) which are legal now."""
        if self._masks is None:
            raise InputError("there is no mask before reset(), and none for heading actions")
        return self._masks.reshape(self.num_envs, -1).astype(np.bool_)

    def get_images(self) -> list[Any]:
        return list(self.batch.render())

    def close(self) -> None:
        self.batch.close()

    def env_method(
        self, method_name: str, *arguments: Any, indices: Indices = None, **keywords: Any
    ) -> list[Any]:
        rows = list(self._get_indices(indices))
        if method_name == "action_masks":
            return list(self.action_masks()[rows])
        if method_name == "set_wrapper_attr":  # which is how Stable-Baselines3's docs set one
            self.set_attr(arguments[0], arguments[1], indices)
            return [True] * len(rows)
        if method_name == "render":
            frames = self.batch.render()
            return [frames and frames[row // self._seats] for row in rows]
        raise AttributeError(f"a row has no method {method_name!r} of its own; use env.batch")

    def get_attr(self, attr_name: str, indices: Indices = None) -> list[Any]:
        owner = self if attr_name == "action_masks" else self.batch
        return [getattr(owner, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Indices = None) -> None:
        if len(set(self._get_indices(indices))) != self.num_envs:
            raise InputError(f"the games of a batch share {attr_name}; set it for every row")
        self.batch.set_attr(attr_name, value)

    def env_is_wrapped(self, wrapper_class: type, indices: Indices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def _rows(self, observations: Seen, info: dict[str, Any]) -> Seen:
        self._masks = info.get("action_mask")
        leading = 2 if isinstance(self.batch, BatchEnv) else 1

        def as_rows(part: np.ndarray) -> np.ndarray:
            return self._noted(part.reshape(self.num_envs, *part.shape[leading:]))

        return _each_part(as_rows, observations)

    def _end_episode(self, row: int) -> dict[str, float]:
        """Its return, length and time, as Stable-Baselines3's `Monitor` reports them."""
        episode = {"r": self._returns.item(row), "l": self._lengths.item(row)}
        self._returns[row] = self._lengths[row] = 0
        return episode | {"t": round(time.time() - self._began, 6)}

    def _describe(self) -> dict[str, Any]:
        """What the `sb3` agent needs, in types that load without this package."""
        settings, space = self.batch._engine.settings, self.batch.single_observation_space
        parts = space.spaces if isinstance(space, Dict) else {"observation": space}
        encoder = settings.codec.encoder
        return {name: getattr(self.batch, name) for name in _TRAINED_WITH} | {
            "observation": settings.codec.observation if encoder is None else _AsBytes(encoder),
            "rules": settings.rules.extras,
            "players": settings.codec.players,
            "shapes": {name: part.shape for name, part in parts.items()},
        }

    def _noted(self, array: np.ndarray, **more: Any) -> np.ndarray:
        """The array, with a note of this environment on its dtype.

        A model that moves to another environment keeps the spaces of its first. All that it saves
        of the new one is the last observations and `dones`, so those must tell what it trains on.
        """
        return array.view(np.dtype(array.dtype, metadata={"tsc_encoding": self._encoding, **more}))


def _each_part(change: Callable[[np.ndarray], np.ndarray], seen: Seen) -> Seen:
    if isinstance(seen, dict):
        return {name: change(part) for name, part in seen.items()}
    return change(seen)


def _row_of(rows: Seen, row: int) -> Seen:
    """A copy, which does not keep the other rows alive."""
    return _each_part(lambda part: np.array(part[row], part.dtype.type), rows)
