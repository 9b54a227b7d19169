"""A batched policy's moves in many games, each exactly as its `act` would give it."""

import numpy as np

from ..game.arrays import POINT, WAIT
from ..game.moves import Move
from ..states.state import Batch
from .policy import PolicyAgent


def policy_moves(agent: PolicyAgent, batch: Batch, seats: np.ndarray) -> list[list[Move]]:
    """By game and seat. `act_batch` would not do, since its array cannot mix points and WAIT."""
    rows, asked = np.nonzero(seats)
    packed = agent._ask(agent._codec(batch, batch.values.shape[1]), batch, asked, rows)
    moves: list[list[Move]] = np.full(seats.shape, WAIT).tolist()
    for g, seat, (target, x, y) in zip(rows, asked, packed.tolist(), strict=True):
        moves[g][seat] = (x, y) if target == POINT else target
    return moves
