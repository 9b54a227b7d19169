"""Turns our observations into a model's, as the wrappers of its training did, or refuses them."""

from collections.abc import Iterator

import numpy as np
from gymnasium import spaces

from tsc_env import InputError
from tsc_env.kit import Codec

from .saved import Normalizer, Parts, SavedModel
from .stacking import Stacking, find_stacking

Frames = dict[str, list[np.ndarray]]  # each part's last frames
_SAME_TEAM = 3  # among a player's features


class Misfit(InputError):
    """The game's observations are not those of the model."""


class Presenter:
    def __init__(self, saved: SavedModel, normalizer: Normalizer) -> None:
        self._saved, self._normalizer = saved, normalizer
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

    def _fit(self, parts: Parts, codec: Codec) -> tuple[Parts, dict[str, Stacking]]:
        """The model's frames of this observation, and how each is stacked."""
        choices = getattr(self._saved.policy.action_space, "n", 0)
        for frames in self._ways_to_show(parts, codec) if choices == codec.choices else ():
            stackings = {
                name: stacking
                for name, shape in self._shapes.items()
                if name in frames and (stacking := find_stacking(frames[name], shape))
            }
            is_whole = stackings.keys() == self._shapes.keys()
            if is_whole and self._is_as_trained(frames, stackings, codec):
                return frames, stackings
        shapes = {name: part.shape for name, part in parts.items() if name != "action_mask"}
        taken = _in_words(self._shapes, self._saved.training.get("players"), choices)
        raise Misfit(
            f"the model takes observations shaped {taken}, and this game's are "
            f"{_in_words(shapes, codec.players, codec.choices)}; play with the players, objects "
            "and walls that it was trained on. If that was with nearest=K, give "
            "sb3:path=FILE,nearest=K; and to pad a smaller board to N objects, give objects=N"
        )

    def _ways_to_show(self, parts: Parts, codec: Codec) -> Iterator[Parts]:
        """As it is; or as Gymnasium's `FlattenObservation` joins its parts, in order of name."""
        space = self._space
        if self._saved.training or not isinstance(space, spaces.Box):
            yield parts
            return
        # Our own numbers go down to -1, and so the mask's least of 0 shows whether it is there.
        is_ours = codec.encoder is None and space.low.min() == -1
        has_mask = bool(space.low.max() == 0) if is_ours else None
        if not has_mask:
            yield parts
        for names in (sorted(parts), sorted(parts.keys() - {"action_mask"})):
            if has_mask in (None, "action_mask" in names):
                flat = np.concatenate([parts[name].ravel() for name in names])
                yield {"observation": flat.astype(space.dtype)}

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


def _in_words(shapes: dict[str, tuple[int, ...]], players: int | None, choices: int) -> str:
    shape = shapes["observation"] if shapes.keys() == {"observation"} else shapes
    actions = f"{choices} actions" if choices else "headings"
    return (
        f"{shape}, with {players} players and {actions}" if players else f"{shape}, with {actions}"
    )
