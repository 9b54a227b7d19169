"""Reads a saved model, and what it tells of the environment that it last trained on."""

import ast
import contextlib
import json
import pickle
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tsc_env import InputError
from tsc_env.internal.toolbox import at_home, naming
from tsc_env.kit import FilePath

from .stacking import find_stackings

Parts = dict[str, np.ndarray]  # an observation that is no dict has the one part "observation"
# A model's other attributes are not unpickled: a user may have hung anything on it.
_NEEDED = {
    *("policy_class", "policy_kwargs", "use_sde", "observation_space", "action_space"),
    *("_last_obs", "_last_original_obs", "_last_episode_starts"),
}


@dataclass(frozen=True)
class SavedModel:
    policy: Any
    training: dict[str, Any]  # what `Sb3VecEnv` noted of itself, or nothing
    is_doubtful: bool  # whether it may have gone on to train in another environment
    is_unstacked: bool  # whether it is known to take one frame
    is_changed: bool | None  # whether a wrapper changed the numbers that it saw, if it tells
    last_seen: Parts  # with a row for each game, or empty if it never trained
    has_kept_originals: bool  # whether `VecNormalize` may have stood between it and the games

    def was_changed(self, is_encoded: bool) -> bool:
        """Where the model does not tell: ours lie within ±1, and say 1 for "on my own team"."""
        if self.is_changed is not None:
            return self.is_changed
        if is_encoded:
            return self.has_kept_originals
        flat = self.last_seen.get("players", self.last_seen.get("observation"))
        return flat is not None and bool(np.abs(flat).max() > 1 or not (flat == 1).any())


@dataclass(frozen=True)
class Normalizer:
    """What `VecNormalize` does to observations."""

    spreads: dict[str, Any]  # each part's `mean` and `var`
    epsilon: float = 0.0
    clip: float = 0.0

    def fits(self, name: str, part: np.ndarray) -> bool:
        return name in self.spreads and self.spreads[name].mean.shape == part.shape

    def apply(self, name: str, part: np.ndarray) -> np.ndarray:
        spread = self.spreads[name]
        scaled = (part - spread.mean) / np.sqrt(spread.var + self.epsilon)
        return np.clip(scaled, -self.clip, self.clip).astype(np.float32)


def as_parts(observation: Any) -> Parts:
    if observation is None:
        return {}
    return dict(observation) if isinstance(observation, dict) else {"observation": observation}


def file_named(name: FilePath | float) -> Path:
    """In an agent's name, a file such as 5000 or 1e5 has been read as a number."""
    if isinstance(name, bool) or not isinstance(name, int | float):
        with naming(name):
            return at_home(name)
    found = set()
    for text in (file.name.removesuffix(".zip") for file in Path.cwd().iterdir()):
        with contextlib.suppress(ValueError, SyntaxError, TypeError):
            if text[:1] in "+-.0123456789" and repr(ast.literal_eval(text)) == repr(name):
                found.add(text)
    if len(found) > 1:
        raise InputError(f"{name} could be the file {' or '.join(sorted(found))}; put ./ before it")
    return Path(found.pop() if found else str(name))


def load_normalizer(path: Path) -> Normalizer:
    try:
        saved = pickle.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    except Exception:  # Unpickling can raise anything.
        saved = None
    if "norm_obs" not in getattr(saved, "__dict__", {}):
        raise InputError("this is not a file that VecNormalize.save wrote")
    spreads = as_parts(saved.obs_rms) if saved.norm_obs else {}
    return Normalizer(spreads, saved.epsilon, saved.clip_obs)


def load_model(path: Path) -> SavedModel:
    policy, data = _load_policy(path)
    on_observations = getattr(policy.observation_space, "tsc_encoding", None)
    first = getattr(policy.action_space, "tsc_encoding", None) or on_observations or {}
    last, frame = _last_step(data)
    training, last_seen = last or first, as_parts(data.get("_last_obs"))
    original, is_changed = as_parts(data.get("_last_original_obs")), None
    if last_seen and any(part.any() for part in frame.values()):  # Zeros may stay zeros.
        is_changed = not all(_ends_with(rows[0], frame.get(k)) for k, rows in last_seen.items())
    elif _looks_normalized(last_seen, original):
        is_changed = True
    return SavedModel(
        policy=policy,
        training=training,
        is_doubtful="shapes" in first and bool(last_seen) and not last,
        is_unstacked=bool(on_observations),  # Stacking makes a new space.
        is_changed=is_changed,
        last_seen=last_seen,
        has_kept_originals=any(
            not np.array_equal(original[name], last_seen[name])
            for name in original.keys() & last_seen.keys()
        ),
    )


def _last_step(data: dict[str, Any]) -> tuple[dict[str, Any], Parts]:
    """The environment's note on the last arrays that it returned, and its first row's frame."""
    if note := _note_on(data.get("_last_episode_starts")):
        return note["tsc_encoding"], as_parts(note["frame"])
    for name in ("_last_obs", "_last_original_obs"):
        parts = as_parts(data.get(name))
        notes = list(map(_note_on, parts.values()))
        if notes and all(notes):
            return notes[0]["tsc_encoding"], {name: rows[0] for name, rows in parts.items()}
    return {}, {}


def _note_on(array: Any) -> dict[str, Any]:
    note = dict(array.dtype.metadata or {}) if isinstance(array, np.ndarray) else {}
    return note if "tsc_encoding" in note else {}


def _ends_with(seen: np.ndarray, frame: np.ndarray | None) -> bool:
    if frame is None:
        return False
    ways = find_stackings(frame, seen.shape).values()
    return any(np.array_equal(way.newest(seen), frame) for way in ways)


def _looks_normalized(last_seen: Parts, original: Parts) -> bool:
    """By an observation that `VecNormalize` kept as it was: what is always 1 becomes nearly 0."""
    for name in last_seen.keys() & original.keys():
        if original[name].ndim > 1 and original[name].shape[:-1] == last_seen[name].shape[:-1]:
            newest = np.abs(last_seen[name][..., -original[name].shape[-1] :])
            if ((original[name] == 1) & (newest > 0) & (newest < 0.01)).all(axis=0).any():
                return True
    return False


def _load_policy(path: Path) -> tuple[Any, dict[str, Any]]:
    """The policy, which is made in nearly the same way for every algorithm, and its data."""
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
        with zipfile.ZipFile(path) as archive:
            skipped = dict.fromkeys(json.loads(archive.read("data")).keys() - _NEEDED)
        data, parameters, _ = load_from_zip_file(path, custom_objects=skipped, device="cpu")
        options = data["policy_kwargs"] | ({"use_sde": True} if data.get("use_sde") else {})
        arguments = [data["observation_space"], data["action_space"]]
        if "n_delta" not in data:  # ARS has no optimizer, and so no learning rate.
            arguments.append(lambda _: 0.0)
        policy = data["policy_class"](*arguments, **options)
        policy.load_state_dict(parameters["policy"])
    except Exception as error:  # Unpickling can raise anything.
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise InputError(f"this is not a Stable-Baselines3 model that loads ({cause})") from error
    return policy, data
