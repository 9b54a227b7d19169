"""Turns our observations into a model's, as the wrappers of its training did, or refuses them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from tsc_env import InputError
from tsc_env.kit import Codec

from .saved import Normalizer, Parts, SavedModel
from .stacking import BY_SB3, MASK, MEANINGS, UNSTACKED, Stacking, find_stackings

Frames = dict[str, list[np.ndarray]]  # each part's last frames
_SAME_TEAM = 3  # among a player's features


class Misfit(InputError):
    """The game's observations are not those of the model."""


class _Form(NamedTuple):
    """One observation, as the wrappers may have left it before any stacking."""

    frames: Parts
    cuts: tuple[int, ...] | None = None  # if it is flattened: the places between its parts
    has_mask: bool = False  # whether the mask is flattened in


class _Fit(NamedTuple):
    frames: Parts
    stackings: dict[str, Stacking]  # for each part that the model takes


class Presenter:
    def __init__(self, saved: SavedModel, normalizer: Normalizer, stacking: str | None) -> None:
        self._saved, self._normalizer = saved, normalizer
        self._stacking = stacking
        self._choices = getattr(saved.policy.action_space, "n", 0)
        self._space = space = saved.policy.observation_space
        parts = space.spaces if isinstance(space, spaces.Dict) else {"observation": space}
        self._shapes = {name: part.shape or () for name, part in parts.items()}

    def show(self, parts: Parts, codec: Codec, before: Frames) -> tuple[Parts | np.ndarray, Frames]:
        """The model's observation, and the frames to keep. `codec` is the game's."""
        parts, stackings = self._fit(parts, codec)
        normalizer, seen, frames = self._normalizer, {}, {}
        waiting = set(normalizer.spreads)  # Each frame may have been normalized, or the stack.
        for name, stacking in stackings.items():
            frame = parts[name]
            if normalizer.fits(name, frame):
                frame = normalizer.apply(name, frame)
                waiting.remove(name)
            frames[name] = [*before.get(name, stacking.first_frames(frame))[1:], frame]
            seen[name] = stacking.join(frames[name])
            if name in waiting and normalizer.fits(name, seen[name]):
                seen[name] = normalizer.apply(name, seen[name])
                waiting.remove(name)
        if waiting:
            raise InputError("the VecNormalize file is of observations of another size")
        return seen if isinstance(self._space, spaces.Dict) else seen["observation"], frames

    def _fit(self, parts: Parts, codec: Codec) -> _Fit:
        """The only way that fits the model, or the one that the user named."""
        fits = self._fits(parts, codec)
        if self._stacking in fits:
            return fits[self._stacking]
        if self._stacking is None and len(fits) == 1:
            return next(iter(fits.values()))
        raise self._undecided(list(fits)) if fits else self._misfit(parts, codec)

    def _fits(self, parts: Parts, codec: Codec) -> dict[str, _Fit]:
        fits: dict[str, _Fit] = {}
        if self._choices != codec.choices:
            return fits
        for frames, cuts, has_mask in self._ways_to_show(parts, codec):
            if not self._shapes.keys() <= frames.keys():
                continue
            ways = {k: find_stackings(frames[k], shape, cuts) for k, shape in self._shapes.items()}
            for name in next(iter(ways.values())):
                if self._saved.training and name not in (UNSTACKED, BY_SB3):
                    continue  # Gymnasium's wrappers do not go round an `Sb3VecEnv`.
                stackings = {part: found[name] for part, found in ways.items() if name in found}
                if len(stackings) == len(ways) and self._is_as_trained(frames, stackings, codec):
                    key = name + MASK if has_mask and name in fits else name
                    fits.setdefault(key, _Fit(frames, stackings))
        return fits

    def _undecided(self, names: list[str]) -> InputError:
        problem = (
            "the model does not tell how its frames were stacked"
            if self._stacking is None
            else f"stacking={self._stacking} does not fit the model"
        )
        options = " or ".join(f"stacking={name}" for name in names)
        meanings = "".join(f". {k} means that {v}" for k, v in MEANINGS.items() if k in options)
        return InputError(f"{problem}; give the agent what it trained under: {options}{meanings}")

    def _misfit(self, parts: Parts, codec: Codec) -> Misfit:
        shapes = {name: part.shape for name, part in parts.items() if name != "action_mask"}
        taken = _in_words(self._shapes, self._saved.training.get("players"), self._choices)
        return Misfit(
            f"the model takes observations shaped {taken}, and this game's are "
            f"{_in_words(shapes, codec.players, codec.choices)}; play with the players, objects "
            "and walls that it was trained on. If that was with nearest=K, give "
            "sb3:path=FILE,nearest=K; and to pad a smaller board to N objects, give objects=N"
        )

    def _ways_to_show(self, parts: Parts, codec: Codec) -> Iterator[_Form]:
        """As it is; or as Gymnasium's `FlattenObservation` joins its parts, in order of name."""
        space = self._space
        if self._saved.training or not isinstance(space, spaces.Box):
            yield _Form(parts)
            return
        # Our own numbers go down to -1, and so the mask's least of 0 shows whether it is there.
        is_ours = codec.encoder is None and space.low.min() == -1
        has_mask = bool(space.low.max() == 0) if is_ours else None
        names = sorted(parts.keys() - {"action_mask"})
        if not has_mask:
            yield _Form(parts)
            yield _flattened(parts, names, space.dtype)
        if has_mask is not False and "action_mask" in parts and _may_begin_with_mask(space, codec):
            yield _flattened(parts, ["action_mask", *names], space.dtype)

    def _is_as_trained(self, frames: Parts, stackings: dict[str, Stacking], codec: Codec) -> bool:
        """Another game's observation may happen to have the model's size, or a share of it."""
        saved = self._saved
        if "shapes" in saved.training:
            shapes = {name: frames[name].shape for name in frames if name != "action_mask"}
            is_alike = codec.encoder is not None or codec.players == saved.training["players"]
            return is_alike and saved.training["shapes"].items() >= shapes.items()
        counts = {stacking.count for stacking in stackings.values()}
        if len(counts) > 1 or (saved.is_unstacked and counts != {1}):
            return False
        is_flat = codec.observation == "flat" and "observation" in saved.last_seen
        if not is_flat or saved.was_changed(is_encoded=False):
            return True
        # Read as this game's, what it last saw must say that it is on its own team.
        last = [stackings["observation"].newest(row) for row in saved.last_seen["observation"]]
        players = codec.split(np.array(last)[:, -codec.observation_size :])["players"]
        return bool((players[:, 0, _SAME_TEAM] == 1).all())


def _flattened(parts: Parts, names: list[str], dtype: Any) -> _Form:
    flat = np.concatenate([parts[name] for name in names], axis=None).astype(dtype)
    cuts = np.cumsum([parts[name].size for name in names])[:-1]
    return _Form({"observation": flat}, tuple(cuts.tolist()), "action_mask" in names)


def _may_begin_with_mask(space: spaces.Box, codec: Codec) -> bool:
    low, high = space.low.ravel()[: codec.choices], space.high.ravel()[: codec.choices]
    return bool((low == 0).all() and (high == 1).all())


def _in_words(shapes: dict[str, tuple[int, ...]], players: int | None, choices: int) -> str:
    shape = shapes["observation"] if shapes.keys() == {"observation"} else shapes
    actions = f"{choices} actions" if choices else "headings"
    return (
        f"{shape}, with {players} players and {actions}" if players else f"{shape}, with {actions}"
    )
