"""The forward pass of weights of versions 1 to 3.

Numpy makes the products. Kernels do what lies between them, for which numpy would take as long.
"""

import math

import numpy as np

from tsc_env import InputError
from tsc_env.kit import kernel

from .features import Features
from .weights import Weights

__all__ = ["logits"]


def logits(weights: Weights, seen: Features) -> np.ndarray:
    """(views, rows) how much the policy favours each row, and -inf where it is not legal."""

    def linear(name: str, inputs: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        flat, weight = inputs.reshape(-1, inputs.shape[-1]), weights.arrays[f"{name}.weight"]
        flat = np.matmul(flat, weight.T, out=None if out is None else out.reshape(len(flat), -1))
        return flat.reshape(*inputs.shape[:-1], -1)

    def bias(name: str) -> np.ndarray:
        return weights.arrays[f"{name}.bias"]

    # These serve every layer, since the system would have to hand out and clear new ones.
    rows, heard, around, more = np.empty((4, *seen.rows.shape[:2], len(bias("embed"))), np.float32)
    rows[:] = 0
    situation = linear("situate", seen.context) + bias("embed")
    _activate(rows, linear("embed", seen.rows, heard), situation)
    for block in (f"blocks.{index}" for index in range(weights.depth)):
        shares = _softmax(linear(f"{block}.summary.attend", rows), seen.present)
        means = (shares.swapaxes(1, 2) @ rows).reshape(len(rows), -1)
        summary = linear(f"{block}.summary.mix", np.concatenate((means, seen.context), axis=1))
        summary = np.maximum(summary + bias(f"{block}.summary.mix"), 0)
        linear(f"{block}.own", rows, heard)
        heard += linear(f"{block}.neighbours", np.matmul(seen.links, rows, out=around), more)
        _activate(rows, heard, linear(f"{block}.overall", summary) + bias(f"{block}.overall"))
    return np.where(seen.legal, linear("actor", rows)[..., 0], -np.inf)


def _activate(rows: np.ndarray, heard: np.ndarray, common: np.ndarray) -> None:
    """Add to each row the ReLU of what it has heard and what is common to its view."""
    if heard.shape != rows.shape or common.shape != (len(rows), rows.shape[-1]):
        raise InputError("the weights and the features' rows and context do not fit each other")
    _add_relu(rows, heard, common)


def _softmax(scores: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Over the rows that are present, in place."""
    _share_out(scores, np.broadcast_to(present, scores.shape[:2]))
    return scores


@kernel
def _add_relu(rows: np.ndarray, heard: np.ndarray, common: np.ndarray) -> None:
    views, count, width = rows.shape
    for view in range(views):
        for row in range(count):
            for channel in range(width):
                total = heard[view, row, channel] + common[view, channel]
                rows[view, row, channel] += max(total, np.float32(0))


@kernel
def _share_out(scores: np.ndarray, present: np.ndarray) -> None:
    views, count, heads = scores.shape
    for view in range(views):
        for head in range(heads):
            shares, most, total = scores[view, :, head], np.float32(-np.inf), np.float32(0)
            for row in range(count):
                most = max(most, shares[row]) if present[view, row] else most
            for row in range(count):
                shares[row] = math.exp(shares[row] - most) if present[view, row] else 0
                total += shares[row]
            for row in range(count):
                shares[row] /= total
