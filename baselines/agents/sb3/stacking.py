"""How the wrappers of Stable-Baselines3 and Gymnasium turn frames into a model's observation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

UNSTACKED, BY_SB3, BY_GYMNASIUM = "none", "VecFrameStack", "FrameStackObservation"
# What may follow a wrapper's name, in this order.
FLAT, ZERO, MASK = "+flat", "+zero", "+mask"
MEANINGS = {
    UNSTACKED: "frames were not stacked",
    FLAT: "FlattenObservation came before the stacking as well as after it",
    ZERO: "padding_type was 'zero'",
    MASK: "the action mask was flattened in",
}


@dataclass(frozen=True)
class Stacking:
    """The last `count` frames, oldest first."""

    count: int = 1
    axis: int | None = 0  # along which they are joined, or None for a new one
    is_transposed: bool = False  # whether a picture's channels were moved to the front
    begins_with_zeros: bool = True  # or else with copies of the first frame
    cuts: tuple[int, ...] = ()  # between the parts of a flat frame, if each was stacked by itself

    def first_frames(self, frame: np.ndarray) -> list[np.ndarray]:
        return [np.zeros_like(frame) if self.begins_with_zeros else frame] * self.count

    def join(self, frames: list[np.ndarray]) -> np.ndarray:
        if self.is_transposed:
            frames = [frame.transpose(2, 0, 1) for frame in frames]
        if self.axis is None:
            return np.stack(frames)
        if self.cuts:
            return np.concatenate(np.split(np.stack(frames), self.cuts, axis=1), axis=None)
        return frames[0] if self.count == 1 else np.concatenate(frames, self.axis)

    def newest(self, joined: np.ndarray) -> np.ndarray:
        """The last of the frames that `join` was given."""
        if self.axis is None:
            return joined[-1]
        if self.cuts:
            parts = np.split(joined, [self.count * cut for cut in self.cuts])
            return np.concatenate([np.split(part, self.count)[-1] for part in parts])
        frame = joined if self.count == 1 else np.split(joined, self.count, self.axis)[-1]
        return frame.transpose(1, 2, 0) if self.is_transposed else frame


def find_stackings(
    frame: np.ndarray, shape: tuple[int, ...], cuts: tuple[int, ...] | None = None
) -> dict[str, Stacking]:
    """Every way from such frames to an observation of this shape, by its name.

    `cuts` is given if the stack may have been flattened. They lie between the flat frame's parts.
    """
    if frame.shape == shape:
        return {UNSTACKED: Stacking()}
    count, rest = divmod(math.prod(shape), frame.size)
    if rest or not count or not frame.ndim:
        return {}
    found: dict[str, Stacking] = {}
    for name, way in _all_ways(frame, count, cuts):
        if way.join([frame] * count).shape == shape:
            found.setdefault(name if count > 1 else UNSTACKED, way)
    return found


def _all_ways(
    frame: np.ndarray, count: int, cuts: tuple[int, ...] | None
) -> Iterator[tuple[str, Stacking]]:
    yield BY_SB3, Stacking(count, axis=-1)
    yield BY_SB3, Stacking(count, axis=0)
    if frame.ndim == 3 and frame.dtype == np.uint8:
        yield BY_SB3, Stacking(count, is_transposed=True)
    layouts = [(BY_GYMNASIUM, Stacking(count, axis=None))]
    if cuts is not None:
        layouts.append((BY_GYMNASIUM, Stacking(count, cuts=cuts)))
    if cuts:
        layouts.append((BY_GYMNASIUM + FLAT, Stacking(count)))
    for name, layout in layouts:
        yield name, replace(layout, begins_with_zeros=False)
        yield name + ZERO, layout
