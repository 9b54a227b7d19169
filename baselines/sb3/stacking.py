"""How the wrappers of Stable-Baselines3 and Gymnasium turn frames into a model's observation."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Stacking:
    """The last `count` frames, oldest first."""

    count: int = 1
    axis: int | None = 0  # along which `VecFrameStack` joins them, or None for Gymnasium's new one
    is_transposed: bool = False  # whether a picture's channels were moved to the front

    def first_frames(self, frame: np.ndarray) -> list[np.ndarray]:
        """`VecFrameStack` begins with zeros, and Gymnasium's with copies of the first frame."""
        return [frame if self.axis is None else np.zeros_like(frame)] * self.count

    def join(self, frames: list[np.ndarray]) -> np.ndarray:
        if self.is_transposed:
            frames = [frame.transpose(2, 0, 1) for frame in frames]
        if self.axis is None:
            return np.stack(frames)
        return frames[0] if self.count == 1 else np.concatenate(frames, self.axis)

    def newest(self, joined: np.ndarray) -> np.ndarray:
        """The last of the frames that `join` was given."""
        if self.axis is None:
            return joined[-1]
        frame = joined if self.count == 1 else np.split(joined, self.count, self.axis)[-1]
        return frame.transpose(1, 2, 0) if self.is_transposed else frame


def find_stacking(frame: np.ndarray, shape: tuple[int, ...]) -> Stacking | None:
    """The way from such frames to an observation of this shape, if there is one."""
    if frame.shape == shape:
        return Stacking()
    count, rest = divmod(math.prod(shape), frame.size)
    if rest or not count or not frame.ndim:
        return None
    ways = [Stacking(count, axis) for axis in (-1, 0, None)]
    if frame.ndim == 3 and frame.dtype == np.uint8:
        ways.append(Stacking(count, is_transposed=True))
    return next((way for way in ways if way.join([frame] * count).shape == shape), None)
