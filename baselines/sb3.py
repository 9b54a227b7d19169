"""A saved Stable-Baselines3 model as an agent."""

import inspect
import pickle
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from gymnasium import spaces

from tsc_env import InputError, PolicyAgent, State
from tsc_env.internal.toolbox import at_home, naming
from tsc_env.kit import FilePath, Move, check_seat

__all__ = ["Sb3"]

_STATISTICS = "norm_obs", "obs_rms", "epsilon", "clip_obs"


@dataclass(frozen=True)
class _Memory:
    """What a seat carries into a step."""

    frames: dict[str, list[np.ndarray]] = field(default_factory=dict)
    recurrent: Any = None


class Sb3(PolicyAgent):
    """The Stable-Baselines3 model saved at `path`. Loading unpickles it, so trust the file.

    `normalize` is the file that its `VecNormalize` saved. Stacked frames, flattened observations
    and a recurrent state are found from the model. One that was trained on `Sb3VecEnv` also knows
    its `actions`, `nearest`, `sight`, `max_dt` and `reach`. For any other, give those that it had.
    """

    def __init__(
        self,
        path: FilePath,
        actions: str | None = None,
        nearest: int | None = None,
        *,
        normalize: FilePath | bool | None = None,
        sight: float | None = None,
        max_dt: float | None = None,
        reach: float | None = None,
    ) -> None:
        with naming(path):
            self.files = [_with_suffix(at_home(path))]
            self._model, last_seen = _load_policy(self.files[0])
            if normalize in (None, True) and _is_normalized(last_seen):
                raise InputError(
                    "this model was trained on normalized observations. Save its VecNormalize, and "
                    "give sb3:path=FILE,normalize=FILE; or to play it without, normalize=false"
                )
        self._normalizer = None
        if normalize is not None and not isinstance(normalize, bool):
            with naming(normalize):
                self.files.append(at_home(normalize))
                self._normalizer = _load_normalizer(self.files[1])
        self._is_masked = "action_masks" in inspect.signature(self._model.predict).parameters
        self._saved = getattr(self._model.observation_space, "tsc_encoding", None) or getattr(
            self._model.action_space, "tsc_encoding", {}
        )
        given = {"actions": actions, "nearest": nearest, "sight": sight}
        given |= {"max_dt": max_dt, "reach": reach}
        settled: Any = {k: self._saved.get(k) if v is None else v for k, v in given.items()}
        super().__init__(self._predict, **settled)
        # By seat: the last step that it saw, with its memory before and after.
        self._memories: dict[int, tuple[int, _Memory, _Memory]] = {}

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        super().reset(state, seats, seed)
        if "max_dt" in self._saved and self.max_dt is None and state.rules.max_dt is not None:
            raise InputError(
                f"this model was trained with no max_dt, and the game has {state.rules.max_dt:g}; "
                "to play it even so, give the agent that max_dt"
            )
        self._memories = {}

    def act(self, state: State, seat: int) -> Move:
        seat = check_seat(state, seat)
        step, before, after = self._memories.get(seat, (-1, _Memory(), _Memory()))
        self._memory = before if step == state.steps else after if step < state.steps else _Memory()
        before, move = self._memory, super().act(state, seat)
        self._memories[seat] = state.steps, before, self._memory
        return move

    def _predict(self, observation: Any) -> np.ndarray:
        parts = observation if isinstance(observation, dict) else {"observation": observation}
        space, frames = self._model.observation_space, dict[str, list[np.ndarray]]()
        takes_dict = isinstance(space, spaces.Dict)
        shapes = (
            {k: v.shape for k, v in space.items()} if takes_dict else {"observation": space.shape}
        )
        seen, size = dict(parts), np.prod(shapes.get("observation") or 1)
        if not takes_dict and size % len(seen["observation"]) and len(parts) > 1:
            # Gymnasium's FlattenObservation puts the parts in the order of their names.
            seen = {
                "observation": np.concatenate([parts[k] for k in sorted(parts)], dtype=np.float32)
            }
        raw, seen = seen, dict(self._normalized(seen))
        was_normalized = any(seen[name] is not part for name, part in raw.items())
        for name, shape in shapes.items():
            seen[name], frames[name] = self._stacked(name, seen.get(name), shape or (), parts)
        if self._normalizer and self._normalizer.norm_obs and not was_normalized:
            raw, seen = seen, self._normalized(seen)
            if all(seen[name] is part for name, part in raw.items()):
                raise InputError("the VecNormalize file is of observations of another size")
        options: dict[str, Any] = {"action_masks": parts["action_mask"]} if self._is_masked else {}
        if hasattr(self._model, "lstm_actor"):
            options["state"] = self._memory.recurrent
        given = {name: seen[name] for name in shapes} if takes_dict else seen["observation"]
        action, recurrent = self._model.predict(given, deterministic=True, **options)
        self._memory = _Memory(frames, recurrent)
        return action

    def _stacked(
        self, name: str, frame: Any, shape: tuple[int, ...], parts: Any
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """`VecFrameStack` begins with zeros, and Gymnasium's with copies of the first frame."""
        count, rest = divmod(int(np.prod(shape)), 1 if frame is None else len(frame))
        if frame is None or rest or not count or (len(shape) > 1 and shape[-1] != len(frame)):
            raise InputError(
                f"the model takes observations shaped {shape}, and this game's are "
                f"{parts['observation'].shape}; play with the players, objects and walls that it "
                "was trained on, and if that was with nearest=K, give sb3:path=FILE,nearest=K"
            )
        first = [frame if len(shape) > 1 else np.zeros_like(frame)] * count
        frames = [*self._memory.frames.get(name, first)[1:], frame]
        return np.concatenate(frames).reshape(shape), frames

    def _normalized(self, seen: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Those parts that have the statistics' shape, which may be one frame's or the stack's."""
        if (normalizer := self._normalizer) is None or not normalizer.norm_obs:
            return seen
        spreads = normalizer.obs_rms
        spreads = spreads if isinstance(spreads, dict) else {"observation": spreads}
        return seen | {
            name: np.clip(
                (seen[name] - spread.mean) / np.sqrt(spread.var + normalizer.epsilon),
                -normalizer.clip_obs,
                normalizer.clip_obs,
            ).astype(np.float32)
            for name, spread in spreads.items()
            if name in seen and seen[name].shape == spread.mean.shape
        }


def _is_normalized(last_seen: Any) -> bool:
    """A model keeps its last observation. Ours lie within ±1, and say 1 for "on my own team"."""
    flat = last_seen.get("observation") if isinstance(last_seen, dict) else last_seen
    return flat is not None and (np.abs(flat).max() > 1 or not (flat == 1).any())


def _with_suffix(path: Path) -> Path:
    """`model.save` adds it, so users leave it out."""
    return path if path.is_file() else path.with_name(f"{path.name}.zip")


def _load_normalizer(path: Path) -> Any:
    try:
        normalizer = pickle.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    except Exception:  # Unpickling can raise anything.
        normalizer = None
    if "norm_obs" not in getattr(normalizer, "__dict__", {}):
        raise InputError("this is not a file that VecNormalize.save wrote")
    return SimpleNamespace(**{name: vars(normalizer).get(name) for name in _STATISTICS})


def _load_policy(path: Path) -> tuple[Any, Any]:
    """The policy, which is made the same way for every algorithm, and its last observation."""
    try:
        from stable_baselines3.common.save_util import load_from_zip_file
    except ImportError:
        raise InputError(
            "the sb3 agent needs Stable-Baselines3; in a clone, run pip install '.[train]'"
        ) from None
    if not path.is_file():
        raise InputError("there is no such file")
    if not zipfile.is_zipfile(path):
        raise InputError("the file is cut off, or is not a zip that Stable-Baselines3 saved")
    try:
        data, parameters, _ = load_from_zip_file(path, device="cpu")
        options = data["policy_kwargs"] | ({"use_sde": True} if data.get("use_sde") else {})
        arguments = data["observation_space"], data["action_space"], lambda _: 0.0
        policy = data["policy_class"](*arguments, **options)
        policy.load_state_dict(parameters["policy"])
    except Exception as error:  # Unpickling can raise anything.
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise InputError(f"this is not a Stable-Baselines3 model that loads ({cause})") from error
    return policy, data.get("_last_obs")
