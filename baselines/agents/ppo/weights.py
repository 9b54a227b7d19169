"""The weights file: a versioned .npz of plain arrays, which loads without running any code."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tsc_env import InputError
from tsc_env.internal.toolbox import MAX_OBJECTS, naming
from tsc_env.kit import FilePath, one_of

from ..array_files import check_shapes, read_arrays, write_arrays
from .frozen import weights as frozen
from .network import depth_of, shapes_for

FORMAT, VERSION = "tsc-env-ppo", 4
ACTIONS = "target", "compass"


@dataclass(frozen=True)
class Weights:
    """A network, and how it was shown its games."""

    arrays: Mapping[str, np.ndarray]  # float32, as `shapes_for` lists them
    nearest: int  # the most objects that it looks at
    actions: str = "target"  # A meeting is always played by the compass.
    sight: float | None = None


def save_weights(path: FilePath, weights: Weights) -> None:
    with naming(path):
        _check(weights)
    labels = {
        "format": FORMAT,
        "version": VERSION,
        "actions": weights.actions,
        "nearest": weights.nearest,
        "sight": math.inf if weights.sight is None else weights.sight,
    }
    write_arrays(path, labels | dict(weights.arrays))


def load_weights(path: FilePath) -> Weights | frozen.Weights:
    with naming(path):
        arrays = read_arrays(path)
        if str(arrays.pop("format", None)) != FORMAT:
            raise InputError("this is not a file of ppo weights; tsc-env train makes one")
        version = str(arrays.pop("version", None))
        if version in map(str, frozen.FEATURES):
            return frozen.weights_from(arrays, int(version))
        if version != str(VERSION):
            raise InputError(
                f"these weights have version {version[:20]}, and this release reads up to "
                f"version {VERSION}; upgrade tsc-env"
            )
        actions = str(arrays.pop("actions", None))
        nearest = _take_number(arrays, "nearest", "iu")
        sight = _take_number(arrays, "sight", "iuf")
        weights = Weights(arrays, int(nearest), actions, None if sight == math.inf else sight)
        _check(weights)
    return weights


def _take_number(arrays: dict[str, np.ndarray], name: str, kinds: str) -> float:
    number = arrays.pop(name, np.zeros(0))
    if number.shape != () or number.dtype.kind not in kinds:
        raise InputError(f"the weights lack the number {name}")
    return float(number)


def _check(weights: Weights) -> None:
    one_of("the weights' actions", weights.actions, ACTIONS)
    if not 1 <= weights.nearest <= MAX_OBJECTS:
        raise InputError(f"nearest must be from 1 to {MAX_OBJECTS}; got {weights.nearest}")
    if weights.sight is not None and not weights.sight >= 0:
        raise InputError(f"sight must be 0 or more; got {weights.sight}")
    width = max(np.size(weights.arrays.get("choose", ())), 1)
    check_shapes(weights.arrays, shapes_for(width, depth_of(weights.arrays)))
