"""The weights file: a versioned .npz of plain arrays, which loads without running any code."""

import io

import numpy as np

from tsc_env import InputError
from tsc_env.internal.toolbox import at_home, naming, write_bytes
from tsc_env.kit import FilePath

from ..ppo.weights import read_arrays
from .network import SHAPES, Weights

FORMAT, VERSION = "tsc-env-master", 1
_LARGEST = 100  # Training gives under 10, and far larger ones would overflow in the network.


def save_weights(path: FilePath, weights: Weights) -> None:
    content = io.BytesIO()
    arrays = {name: array.astype(np.float32) for name, array in weights._asdict().items()}
    np.savez(content, format=FORMAT, version=VERSION, **arrays)
    write_bytes(path, content.getvalue())


def load_weights(path: FilePath) -> Weights:
    with naming(path):
        arrays = read_arrays(at_home(path))
        if str(arrays.get("format")) != FORMAT:
            raise InputError(
                "this is not a file of master's weights; examples/training/master.py makes one"
            )
        if (version := str(arrays.get("version"))) != str(VERSION):
            raise InputError(
                f"these weights have version {version[:20]}, and this release reads version "
                f"{VERSION}; upgrade tsc-env"
            )
        for name, shape in SHAPES.items():
            if (array := arrays.get(name)) is None:
                raise InputError(f"the weights lack {name}")
            if array.shape != shape or array.dtype != np.float32:
                raise InputError(
                    f"{name} must be float32 shaped {shape}; got {array.dtype} shaped {array.shape}"
                )
            if not (np.abs(array) <= _LARGEST).all():
                raise InputError(f"{name} holds huge numbers or NaN; the training diverged")
    return Weights(**{name: np.ascontiguousarray(arrays[name], np.float64) for name in SHAPES})
