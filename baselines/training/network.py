"""The `ppo` network as a torch module."""

import math
from collections.abc import Mapping

import torch
from torch import Tensor, nn

from tsc_env import InputError
from tsc_env.kit import OBJECTIVES, FilePath, brief, one_of, whole_number

from ..agents.ppo.network import depth_of, encode, logits_of, shapes_for, value_of
from ..agents.ppo.rows import describe, layout_of
from ..agents.ppo.weights import ACTIONS, Weights, load_weights, save_weights

MASKED = -1e9  # as a logit. Minus infinity would turn an entropy into NaN.
MOST_WIDTH, MOST_DEPTH = 384, 12  # The largest still fits the limit on a file's size.


class Network(nn.Module):
    """The network that `tsc-env train` trains and `ppo` plays, for a training loop of your own.

    It has `depth` layers, with `width` numbers for each player and object, and takes any number of
    either. `actions` is "target" or "compass", and `objective` is the game's. Untrained, it leans
    toward the nearest object.
    """

    def __init__(
        self, width: int = 32, depth: int = 2, *, actions: str = "target", objective: str = "points"
    ) -> None:
        super().__init__()
        width = whole_number("width", width, 1, MOST_WIDTH)
        depth = whole_number("depth", depth, 1, MOST_DEPTH)
        self.actions = one_of("the network's actions", actions, ACTIONS)
        self.objective = one_of("objective", objective, OBJECTIVES)
        for name, shape in shapes_for(width, depth).items():
            self.register_parameter(name, nn.Parameter(_first_values(name, shape)))

    @property
    def arrays(self) -> dict[str, Tensor]:
        """Its parameters, by name."""
        return dict(self.named_parameters())

    def forward(
        self, entities: Mapping[str, Tensor], mask: "Tensor | None" = None
    ) -> tuple[Tensor, Tensor]:
        """The logits of the actions, shaped (views, actions), and the values, shaped (views,).

        `entities` is a batch of observations from an environment with `observation="entities"`, as
        tensors with one leading axis. An action that `mask` rules out gets a logit of -1e9.
        """
        self._check(entities)
        is_compass, arrays = self.actions == "compass", self.arrays
        rows = describe(entities, self.objective, is_compass)
        layout = layout_of(entities, is_compass)
        encoded = encode(arrays, rows, layout)
        logits = logits_of(arrays, encoded, rows, layout)
        if mask is not None:
            if mask.shape != logits.shape:
                raise InputError(
                    f"with {self.actions} actions the mask must be shaped {tuple(logits.shape)}; "
                    f"got {tuple(mask.shape)}"
                )
            logits = logits.masked_fill(mask == 0, MASKED)
        return logits, value_of(arrays, encoded, rows)

    def save(self, path: FilePath, *, nearest: int = 32, sight: float | None = None) -> None:
        """Write the file at `path`, for `ppo:weights=`.

        The agent will look at the `nearest` objects within its `sight`: give those of the training.
        """
        arrays = {name: array.detach().float().cpu().numpy() for name, array in self.arrays.items()}
        save_weights(
            path, Weights(arrays, whole_number("nearest", nearest, 1), self.actions, sight)
        )

    @classmethod
    def load(cls, path: FilePath, *, objective: str = "points") -> "Network":
        """The network in the file of weights at `path`, for games with this `objective`."""
        weights = load_weights(path)
        if not isinstance(weights, Weights):
            raise InputError(
                f"{path}: weights of version {weights.version} are of another network; "
                "tsc-env train can learn from them, with --teacher ppo:weights=FILE"
            )
        width, depth = len(weights.arrays["choose"]), depth_of(weights.arrays)
        network = cls(width, depth, actions=weights.actions, objective=objective)
        network.load_state_dict(
            {name: torch.tensor(weights.arrays[name]) for name in network.arrays}
        )
        return network

    def _check(self, entities: Mapping[str, Tensor]) -> None:
        axes = {"header": 2, "players": 3, "objects": 3}
        for name, count in axes.items():
            part = entities.get(name) if hasattr(entities, "get") else None
            if not isinstance(part, Tensor) or part.ndim != count:
                got = tuple(part.shape) if isinstance(part, Tensor) else brief(part)
                raise InputError(
                    "the network takes observation='entities', as tensors with one leading axis, "
                    f"so {name} must be a tensor with {count} axes; got {got}"
                )
        if self.actions == "compass" and "walls" not in entities:
            raise InputError("compass actions need a grid, and this observation has no walls")


def _first_values(name: str, shape: tuple[int, ...]) -> Tensor:
    if name.startswith("slopes"):  # The heads begin by listening at different ranges.
        return torch.linspace(math.log(1.5), math.log(0.15), shape[0]).reshape(shape)
    # A rule that training never shows keeps its zeros, and so does not disturb the rest.
    is_for_a_rule = name.startswith("embed") and name != "embed_common"
    if is_for_a_rule or name in ("choose", "value"):
        return torch.zeros(shape)
    spread = {"contract": 0.25, "situate": 0.5, "judge": 0.5}.get(name.split("_")[0], 1.0)
    values = torch.randn(shape) * spread / math.sqrt(shape[0])
    if name == "situate":  # So does an objective. Those come last.
        values[-len(OBJECTIVES) :] = 0
    return values
