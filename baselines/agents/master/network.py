"""The network's forward pass: the twin of training/master_network.py.

Each seat's rows go through the same layers. In a block, a row hears from its nearest objects and
from a summary of all. It ends as two numbers: the seat's *urge* to go for the object next, and its
*claim* to it. An object's claims, as shares, say who is likely to get it, and so give the value.
"""

import math
from typing import NamedTuple

import numpy as np

from tsc_env.kit import WIDTH, inline, lanes, subroutine, unsigned

from .features import CONTEXT, FEATURES, LINKS, NEARNESS, View

CHANNELS, BLOCKS = 6 * WIDTH, 3


class Weights(NamedTuple):
    embed: np.ndarray
    situate: np.ndarray
    blocks: np.ndarray
    summaries: np.ndarray
    heads: np.ndarray  # for the urge and for the claim
    persistence: np.ndarray  # what a seat's last target adds to its urge


SHAPES = {
    "embed": (FEATURES, CHANNELS),
    "situate": (CONTEXT, CHANNELS),
    "blocks": (BLOCKS, 2 * CHANNELS, CHANNELS),
    "summaries": (BLOCKS, 2 * CHANNELS + CONTEXT, CHANNELS),
    "heads": (2, CHANNELS),
    "persistence": (1,),
}


class Network(NamedTuple):
    weights: Weights
    hidden: np.ndarray  # (rows, 2 × CHANNELS) each row's own, and then what it hears
    summary: np.ndarray  # (2 × CHANNELS + CONTEXT,)
    bias: np.ndarray  # (CHANNELS,) what the summary adds to each row
    urges: np.ndarray  # (players, rows) above 0
    claims: np.ndarray  # (players, rows) above 0


def new_network(weights: Weights, view: View) -> Network:
    players, rows, _ = view.features.shape
    return Network(
        weights=weights,
        hidden=np.zeros((rows, 2 * CHANNELS)),
        summary=np.zeros(2 * CHANNELS + CONTEXT),
        bias=np.zeros(CHANNELS),
        urges=np.zeros((players, rows)),
        claims=np.zeros((players, rows)),
    )


@subroutine
def judge(network: Network, view: View, seat: int, kept_row: int) -> None:
    """Write the seat's urges and claims. `kept_row` is that of its last target, or -1."""
    weights, hidden, rows = network.weights, network.hidden, view.sizes[0].left
    _set_bias(network, view.context[seat], weights.situate)
    for row in range(rows):
        sums = _layer(view.features[seat, row], weights.embed, _load(network.bias, 0))
        _store(hidden[row], 0, _relu(sums))
    for block in range(BLOCKS):
        _listen(network, view, seat)
        _set_bias(network, network.summary, weights.summaries[block])
        for row in range(rows):
            sums = _layer(hidden[row], weights.blocks[block], _load(network.bias, 0))
            _store(hidden[row], 0, _add(_load(hidden[row], 0), _relu(sums), 1.0))
    for row in range(rows):
        own, near = _load(hidden[row], 0), view.features[seat, row, NEARNESS]
        urge = _dot(own, weights.heads[0]) + (weights.persistence[0] if row == kept_row else 0.0)
        network.urges[seat, row] = near * near * near * soft_exp(urge)
        network.claims[seat, row] = near * near * soft_exp(_dot(own, weights.heads[1]))


@inline
def soft_exp(power: float) -> float:
    """exp(8 asinh(power / 8)). Unlike exp it is quick, and the same on every machine."""
    root = math.sqrt(1.0 + power * power / 64.0) + abs(power) / 8.0
    root = root * root * (root * root)
    return root * root if power >= 0.0 else 1.0 / (root * root)


@inline
def _listen(network: Network, view: View, seat: int) -> None:
    """Sum each row's neighbours; and take two means of all rows, of which one favours the near."""
    hidden, rows = network.hidden, view.sizes[0].left
    everywhere, nearby, nearness = _zeros(), _zeros(), 0.0
    for row in range(rows):
        heard = _zeros()
        for link in range(LINKS):
            neighbour = hidden[unsigned(view.links[row, link])]
            heard = _add(heard, _load(neighbour, 0), view.strengths[row, link])
        _store(hidden[row], CHANNELS, heard)
    for row in range(rows):
        own, near = _load(hidden[row], 0), view.features[seat, row, NEARNESS] ** 3
        everywhere, nearby = _add(everywhere, own, 1.0), _add(nearby, own, near)
        nearness += near
    _store(network.summary, 0, _add(_zeros(), everywhere, 1.0 / rows))
    _store(network.summary, CHANNELS, _add(_zeros(), nearby, 1.0 / nearness))
    for index in range(CONTEXT):
        network.summary[2 * CHANNELS + index] = view.context[seat, index]


# A row's channels are six blocks of lanes, which stay in the processor's registers.
Channels = tuple[np.ndarray, ...]


@inline
def _set_bias(network: Network, inputs: np.ndarray, matrix: np.ndarray) -> None:
    _store(network.bias, 0, _layer(inputs, matrix, _zeros()))


@inline
def _layer(inputs: np.ndarray, matrix: np.ndarray, sums: Channels) -> Channels:
    for index in range(len(matrix)):
        sums = _add(sums, _load(matrix[unsigned(index)], 0), inputs[unsigned(index)])
    return sums


@inline
def _zeros() -> Channels:
    zero = lanes.full(0.0)
    return zero, zero, zero, zero, zero, zero


@inline
def _load(vector: np.ndarray, first: int) -> Channels:
    return (
        lanes.load(vector, (first,)),
        lanes.load(vector, (first + WIDTH,)),
        lanes.load(vector, (first + 2 * WIDTH,)),
        lanes.load(vector, (first + 3 * WIDTH,)),
        lanes.load(vector, (first + 4 * WIDTH,)),
        lanes.load(vector, (first + 5 * WIDTH,)),
    )


@inline
def _store(vector: np.ndarray, first: int, channels: Channels) -> None:
    for block in range(len(channels)):
        lanes.store(vector, (first + block * WIDTH,), channels[block], WIDTH)


@inline
def _add(sums: Channels, more: Channels, factor: float) -> Channels:
    return (
        sums[0] + more[0] * factor,
        sums[1] + more[1] * factor,
        sums[2] + more[2] * factor,
        sums[3] + more[3] * factor,
        sums[4] + more[4] * factor,
        sums[5] + more[5] * factor,
    )


@inline
def _relu(sums: Channels) -> Channels:
    return (
        lanes.maximum(sums[0], 0.0),
        lanes.maximum(sums[1], 0.0),
        lanes.maximum(sums[2], 0.0),
        lanes.maximum(sums[3], 0.0),
        lanes.maximum(sums[4], 0.0),
        lanes.maximum(sums[5], 0.0),
    )


@inline
def _dot(channels: Channels, vector: np.ndarray) -> float:
    total = lanes.full(0.0)
    for block in range(len(channels)):
        total = total + channels[block] * lanes.load(vector, (block * WIDTH,))
    return lanes.total(total)
