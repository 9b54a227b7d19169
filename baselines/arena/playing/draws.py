"""What an agent may draw from: its seed, and the global generators of Python, numpy and torch."""

import contextlib
import random
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np


def private_seed(board_seed: int, team: int) -> int:
    """For a test's rival. With the seed that all agents get, a copy of it would draw as it does."""
    return int(np.random.SeedSequence(board_seed, spawn_key=[team]).generate_state(1)[0]) // 2


def seed_globals(seed: int) -> None:
    """Without it, an agent's draws would depend on which worker played what before."""
    random.seed(seed)
    np.random.seed(divmod(seed, 2**32))  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        # Its generator for the CPU reads only 32 bits, and a run's seed is in the others.
        torch.manual_seed(int(np.random.SeedSequence(seed).generate_state(1)[0]))


class Draws:
    """Where the global generators stand for one game, while others are played in between."""

    def __init__(self, seed: int) -> None:
        seed_globals(seed)
        self._keep()

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        random.setstate(self._plain)
        np.random.set_state(self._arrays)  # noqa: NPY002
        if self._tensors is not None:
            sys.modules["torch"].set_rng_state(self._tensors)
        yield
        self._keep()

    def _keep(self) -> None:
        torch = sys.modules.get("torch")
        self._plain, self._arrays = random.getstate(), np.random.get_state()  # noqa: NPY002
        self._tensors: Any = torch.get_rng_state() if torch else None
