"""The policy's forward pass in numpy: the twin of `Network` in examples/training/ppo.py."""

import numpy as np

from .features import Features
from .weights import Weights

__all__ = ["logits"]


def logits(weights: Weights, seen: Features) -> np.ndarray:
    """(views, rows) how much the policy favours each row, and -inf where it is not legal."""

    def linear(name: str, inputs: np.ndarray) -> np.ndarray:
        flat = inputs.reshape(-1, inputs.shape[-1]) @ weights.arrays[f"{name}.weight"].T
        return flat.reshape(*inputs.shape[:-1], -1) + weights.arrays.get(f"{name}.bias", 0)

    rows = _relu(linear("embed", seen.rows) + linear("situate", seen.context)[:, None])
    for block in (f"blocks.{index}" for index in range(weights.depth)):
        shares = _softmax(linear(f"{block}.summary.attend", rows), seen.present)
        means = (shares.swapaxes(1, 2) @ rows).reshape(len(rows), -1)
        summary = _relu(linear(f"{block}.summary.mix", np.hstack((means, seen.context))))
        heard = linear(f"{block}.own", rows) + linear(f"{block}.neighbours", seen.links @ rows)
        rows = rows + _relu(heard + linear(f"{block}.overall", summary)[:, None])
    return np.where(seen.legal, linear("actor", rows)[..., 0], -np.inf)


def _relu(inputs: np.ndarray) -> np.ndarray:
    return np.maximum(inputs, 0)


def _softmax(scores: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Over the rows that are present."""
    scores = np.where(present[..., None], scores, -np.inf)
    shares = np.exp(scores - scores.max(axis=1, keepdims=True))
    return shares / shares.sum(axis=1, keepdims=True)
