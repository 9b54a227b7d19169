"""The policy's forward pass in numpy: the twin of `Network` in examples/training/ppo.py."""

import numpy as np

from .features import Features
from .weights import Weights

__all__ = ["logits"]


def logits(weights: Weights, seen: Features) -> np.ndarray:
    """(views, rows) how much the policy favours each row, and -inf where it is not legal."""

    def linear(name: str, inputs: np.ndarray) -> np.ndarray:
        flat = inputs.reshape(-1, inputs.shape[-1]) @ weights.arrays[f"{name}.weight"].T
        if (bias := weights.arrays.get(f"{name}.bias")) is not None:
            flat += bias
        return flat.reshape(*inputs.shape[:-1], -1)

    # Sums are made in place, since new arrays would take as long as the products.
    rows = linear("embed", seen.rows)
    rows += linear("situate", seen.context)[:, None]
    _relu(rows)
    for block in (f"blocks.{index}" for index in range(weights.depth)):
        shares = _softmax(linear(f"{block}.summary.attend", rows), seen.present)
        means = (shares.swapaxes(1, 2) @ rows).reshape(len(rows), -1)
        summary = _relu(linear(f"{block}.summary.mix", np.hstack((means, seen.context))))
        heard = linear(f"{block}.own", rows)
        heard += linear(f"{block}.neighbours", seen.links @ rows)
        heard += linear(f"{block}.overall", summary)[:, None]
        rows += _relu(heard)
    return np.where(seen.legal, linear("actor", rows)[..., 0], -np.inf)


def _relu(inputs: np.ndarray) -> np.ndarray:
    return np.maximum(inputs, 0, out=inputs)


def _softmax(scores: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Over the rows that are present. Numpy is quickest at that with the rows first."""
    scores = np.where(present.T[..., None], scores.swapaxes(0, 1), -np.inf).copy()
    shares = np.exp(scores - scores.max(axis=0))
    return np.ascontiguousarray((shares / shares.sum(axis=0)).swapaxes(0, 1))
