"""What a file of weights of versions 1 to 3 holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tsc_env import InputError
from tsc_env.kit import brief

from ...array_files import check_shapes
from .features import CONTEXT_FEATURES, ROW_FEATURES
from .homeward import choices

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


def weights_from(arrays: dict[str, np.ndarray], version: int) -> Weights:
    """From what is left of a file once its format and version are taken out."""
    actions, rules = str(arrays.pop("actions", None)), str(arrays.pop("rules", "")).split()
    weights = Weights(actions, arrays, version, tuple(rules))
    _check(weights)
    return weights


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
    check_shapes(weights.arrays, _shapes(width, weights.depth, weights.version))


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
