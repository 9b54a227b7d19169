"""The weights file: a versioned .npz of plain arrays, which loads without running any code."""

import numpy as np

from tsc_env import InputError
from tsc_env.internal.toolbox import naming
from tsc_env.kit import FilePath

from ..array_files import check_shapes, read_arrays, write_arrays
from .network import SHAPES, Weights

FORMAT, VERSION = "tsc-env-master", 1
_LARGEST = 100  # Training gives under 10, and far larger ones would overflow in the network.


def save_weights(path: FilePath, weights: Weights) -> None:
    arrays = {name: array.astype(np.float32) for name, array in weights._asdict().items()}
    write_arrays(path, {"format": FORMAT, "version": VERSION, **arrays})


def load_weights(path: FilePath) -> Weights:
    with naming(path):
        arrays = read_arrays(path)
        if str(arrays.get("format")) != FORMAT:
            raise InputError(
                "this is not a file of master's weights; tsc-env train --method master makes one"
            )
        if (version := str(arrays.get("version"))) != str(VERSION):
            raise InputError(
                f"these weights have version {version[:20]}, and this release reads version "
                f"{VERSION}; upgrade tsc-env"
            )
        check_shapes(arrays, SHAPES)
        for name in SHAPES:
            if np.abs(arrays[name]).max() > _LARGEST:
                raise InputError(f"{name} holds huge numbers; the training diverged")
    return Weights(**{name: np.ascontiguousarray(arrays[name], np.float64) for name in SHAPES})
