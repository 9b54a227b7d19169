"""The network's one forward pass. Torch trains it, and numpy or JAX plays it.

Every row attends to every other, and more to those that lie near it. A choice's logit then comes
from its own row, so one set of weights plays with any number of players and objects.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from array_api_compat import array_namespace

from .rows import CONTEXT_FEATURES, FEATURES, WAYS, Array, Layout, Rows, gaps_between

Arrays = Mapping[str, Array]
LAYER_PARTS = "slopes", "attend", "mix", "expand", "contract"
_HEAD_WIDTH, _MOST_HEADS = 12, 4
_LOUDEST = 30.0  # It keeps exp finite, with no pass to find each row's greatest score.


def heads_for(width: int) -> int:
    return min(max(width // _HEAD_WIDTH, 1), _MOST_HEADS)


def shapes_for(width: int, depth: int) -> dict[str, tuple[int, ...]]:
    """Every array of a network with `width` numbers to a row, and `depth` layers."""
    heads = heads_for(width)
    attended = width // heads * heads
    shapes: dict[str, tuple[int, ...]] = {
        **{f"embed_{group}": (count, width) for group, count in FEATURES.items()},
        "situate": (CONTEXT_FEATURES, width),
        "choose": (width, 1),
        "judge": (3 * width, width),
        "value": (width, 1),
    }
    for layer in range(depth):
        shapes |= {
            f"slopes_{layer}": (heads, 1, 1),
            f"attend_{layer}": (width, 3 * attended),
            f"mix_{layer}": (attended, width),
            f"expand_{layer}": (width, 2 * width),
            f"contract_{layer}": (2 * width, width),
        }
    return shapes


def depth_of(weights: Arrays) -> int:
    return sum(name.startswith("slopes_") for name in weights)


def layer(
    xp: Any,
    hidden: Array,
    gaps: Array,
    slopes: Array,
    attend: Array,
    mix: Array,
    expand: Array,
    contract: Array,
) -> Array:
    """Attention among the rows, and then a small network on each.

    `xp` is the array library, and `hidden` is (views, rows, width). Each head has a slope, by which
    its attention falls with the gap between two rows.
    """
    views, rows, _ = hidden.shape
    softer = (attend.shape[1] / 3 / slopes.shape[0]) ** -0.25  # It scales queries and keys alike.
    parts = xp.reshape(
        _times(_normed(xp, hidden), attend * softer), (views, rows, 3, slopes.shape[0], -1)
    )
    queries, keys, values = xp.unstack(xp.permute_dims(parts, (2, 0, 3, 1, 4)))
    scores = queries @ keys.mT - xp.exp(slopes) * gaps[:, None]
    shares = xp.exp(scores.clip(-_LOUDEST, _LOUDEST))
    # With the 1, a row hears more from a crowd than from a few, so it can tell how many are near.
    heard = shares @ values / (1 + _sum_of_last(xp, shares))
    hidden = hidden + _times(
        xp.reshape(xp.permute_dims(heard, (0, 2, 1, 3)), (views, rows, -1)), mix
    )
    return hidden + _times(_rectified(xp, _times(_normed(xp, hidden), expand)), contract)


def encode(
    weights: Arrays, rows: Rows, layout: Layout, run_layer: Callable[..., Array] = layer
) -> Array:
    """(views, rows, width) what the network makes of each row. A trainer may compile the layer."""
    xp = array_namespace(rows.context)
    hidden = (rows.context @ weights["situate"])[:, None]
    for group, features in rows.features.items():
        hidden = hidden + _times(features, weights[f"embed_{group}"])
    gaps = gaps_between(rows, layout.on_grid)
    for index in range(depth_of(weights)):
        hidden = run_layer(xp, hidden, gaps, *(weights[f"{part}_{index}"] for part in LAYER_PARTS))
    return _normed(xp, hidden)


def logits_of(weights: Arrays, encoded: Array, rows: Rows, layout: Layout) -> Array:
    """(views, choices) in the order of the environment's actions. Waiting is my own row's."""
    xp = array_namespace(encoded)
    by_row = _times(encoded, weights["choose"])[..., 0]
    waiting = by_row[:, :1]
    if layout.is_compass:
        return rows.leaning + xp.concat((waiting, by_row[:, -WAYS:]), axis=1)
    return rows.leaning + xp.concat((by_row[:, layout.players :], waiting), axis=1)


def value_of(weights: Arrays, encoded: Array, rows: Rows) -> Array:
    """(views,) the return that is still to come, from my own row, and the sum and peak of all."""
    xp = array_namespace(encoded)
    shares = rows.present / 16
    peaks = xp.max(encoded * rows.present[:, :, None], axis=1)
    summary = xp.concat((encoded[:, 0], (shares[:, None] @ encoded)[:, 0], peaks / 2), axis=1)
    return (_rectified(xp, summary @ weights["judge"]) @ weights["value"])[:, 0]


def _rectified(xp: Any, numbers: Array) -> Array:
    """Twice the ReLU. It needs no comparison, which is slow in numpy and in torch's gradient."""
    return numbers + xp.abs(numbers)


def _times(numbers: Array, matrix: Array) -> Array:
    """As one product. Numpy would make a small one for each view."""
    flat = numbers.reshape(-1, numbers.shape[-1]) @ matrix
    return flat.reshape(*numbers.shape[:-1], matrix.shape[1])


def _sum_of_last(xp: Any, numbers: Array) -> Array:
    if isinstance(numbers, np.ndarray):  # Its own sum is ten times slower along a short axis.
        ones = np.ones(numbers.shape[-1], numbers.dtype)
        return (numbers.reshape(-1, len(ones)) @ ones).reshape(*numbers.shape[:-1], 1)
    return xp.sum(numbers, axis=-1, keepdims=True)


def _normed(xp: Any, hidden: Array) -> Array:
    return hidden * (1 / xp.sqrt(_sum_of_last(xp, hidden * hidden) / hidden.shape[-1] + 1e-6))
