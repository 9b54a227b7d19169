"""The weights file: a versioned .npz of plain arrays, which loads without running any code."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tsc_env import InputError
from tsc_env.internal.toolbox import MAX_FILE_BYTES, at_home, naming, write_bytes
from tsc_env.kit import FilePath, brief

from .features import CONTEXT_FEATURES, ROW_FEATURES
from .homeward import choices

__all__ = ["Weights", "load_weights", "save_weights"]

FORMAT = "tsc-env-ppo"
# The version says what the network looks at: the features of `describe`, `describe_teamwork` or
# `describe_turns`. Here is how many there are in a row, and in the context.
VERSION, TEAM_VERSION, HOME_VERSION = 1, 2, 3
FEATURES = {
    VERSION: (ROW_FEATURES, CONTEXT_FEATURES),
    TEAM_VERSION: (ROW_FEATURES, CONTEXT_FEATURES),
    HOME_VERSION: (choices.ROW_FEATURES, choices.CONTEXT_FEATURES),
}
HOME_RULES = ("home",), ("home", "deadline")  # what weights of HOME_VERSION can be trained for
HEADS = 3  # how many weighted means of the rows a summary holds


@dataclass(frozen=True)
class Weights:
    actions: str  # "target", or "compass" for a meeting
    arrays: Mapping[str, np.ndarray]  # float32, named as in torch's state dict
    version: int = VERSION
    # The extra rules that they were trained for. Older results hold a digest that lacks this.
    rules: tuple[str, ...] = field(default=(), metadata={"counts_only_if_set": True})

    @property
    def depth(self) -> int:
        return len({name.split(".")[1] for name in self.arrays if name.startswith("blocks.")})


def save_weights(path: FilePath, weights: Weights) -> None:
    with naming(path):
        _check(weights)
    content = io.BytesIO()
    labels = {"format": FORMAT, "version": weights.version, "actions": weights.actions}
    if weights.rules:
        labels["rules"] = " ".join(weights.rules)
    np.savez(content, **labels, **weights.arrays)  # type: ignore[arg-type]
    write_bytes(path, content.getvalue())


def load_weights(path: FilePath) -> Weights:
    with naming(path):
        arrays = read_arrays(at_home(path))
        if str(arrays.pop("format", None)) != FORMAT:
            raise InputError(
                "this is not a file of ppo weights; examples/training/ppo.py makes one"
            )
        if (version := str(arrays.pop("version", None))) not in map(str, FEATURES):
            raise InputError(
                f"these weights have version {version[:20]}, and this release reads up to "
                f"version {max(FEATURES)}; upgrade tsc-env"
            )
        actions, rules = str(arrays.pop("actions", None)), str(arrays.pop("rules", "")).split()
        weights = Weights(actions, arrays, int(version), tuple(rules))
        _check(weights)
    return weights


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) <= MAX_FILE_BYTES:
                return {
                    name.removesuffix(".npy"): np.lib.format.read_array(
                        io.BytesIO(archive.read(name)), allow_pickle=False
                    )
                    for name in archive.namelist()
                    if name.endswith(".npy")
                }
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, MemoryError):
        raise InputError("the file is cut off, damaged, or not an .npz of plain arrays") from None
    raise InputError(f"the file unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")


def _check(weights: Weights) -> None:
    if weights.actions not in ("target", "compass"):
        raise InputError("the weights are for neither target nor compass actions")
    if weights.actions == "compass" and weights.version != VERSION:
        raise InputError(f"weights of version {weights.version} are for target actions")
    if weights.rules not in (HOME_RULES if weights.version == HOME_VERSION else [()]):
        raise InputError(
            f"weights of version {weights.version} cannot be for the rules {brief(weights.rules)}"
        )
    width = np.size(weights.arrays.get("embed.bias", ()))
    for name, shape in _shapes(width, weights.depth, weights.version).items():
        if (array := weights.arrays.get(name)) is None:
            raise InputError(f"the weights lack {name}")
        if array.shape != shape or array.dtype != np.float32:
            raise InputError(
                f"{name} must be float32 shaped {shape}; got {array.dtype} shaped {array.shape}"
            )
        if not np.isfinite(array).all():
            raise InputError(f"{name} holds numbers that are not finite; the training diverged")


def _shapes(width: int, depth: int, version: int) -> dict[str, tuple[int, ...]]:
    """Every array that playing needs."""
    in_a_row, in_context = FEATURES[version]
    shapes: dict[str, tuple[int, ...]] = {
        "embed.weight": (width, in_a_row),
        "embed.bias": (width,),
        "situate.weight": (width, in_context),
        "actor.weight": (1, width),
    }
    for block in range(depth):
        shapes |= {
            f"blocks.{block}.summary.attend.weight": (HEADS, width),
            f"blocks.{block}.summary.mix.weight": (width, HEADS * width + in_context),
            f"blocks.{block}.summary.mix.bias": (width,),
            f"blocks.{block}.own.weight": (width, width),
            f"blocks.{block}.neighbours.weight": (width, width),
            f"blocks.{block}.overall.weight": (width, width),
            f"blocks.{block}.overall.bias": (width,),
        }
    return shapes
