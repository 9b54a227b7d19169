"""Describes a meeting's five compass actions, each as seen when facing that way."""

import numpy as np

from tsc_env.kit import COMPASS_X, COMPASS_Y, WINDOW_RADIUS

from .objects import HAS_ADVANTAGE, ROW_FEATURES, X, Y


def describe_ways(players: np.ndarray, walls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows shaped (views, 5, ROW_FEATURES), and which of them are legal."""
    rows = np.zeros((len(players), 5, ROW_FEATURES), np.float32)
    legal = np.ones((len(players), 5), np.bool_)
    rows[:, 0, 0] = 1
    others, count = players[:, 1:], max(players.shape[1] - 1, 1)
    for way, (dx, dy) in enumerate(zip(COMPASS_X, COMPASS_Y, strict=True)):
        ahead = others[..., X] * dx + others[..., Y] * dy
        right = others[..., Y] * dx - others[..., X] * dy
        # Two who step toward each other swap cells for ever, unless their seats tell them apart.
        rank = 2 * others[..., HAS_ADVANTAGE] - 1
        of_others = [
            np.sign(ahead),
            np.sign(right),
            ahead > 0,
            (ahead > 0) * rank,
            (ahead == 0) & (right == 0),
            np.sqrt(np.abs(ahead)) * np.sign(ahead),
            np.sqrt(np.abs(right)),
            np.exp(-50 * (np.abs(ahead) + np.abs(right))),
        ]
        facing = np.rot90(walls, way, axes=(1, 2))  # The compass turns clockwise from -y.
        in_front = facing[:, : WINDOW_RADIUS + 1, WINDOW_RADIUS - 1 : WINDOW_RADIUS + 2]
        columns = np.column_stack(
            [*(part.sum(axis=1) / count for part in of_others), in_front.reshape(len(walls), -1)]
        )
        rows[:, 1 + way, 1 : 1 + columns.shape[1]] = columns
        legal[:, 1 + way] = facing[:, WINDOW_RADIUS - 1, WINDOW_RADIUS] == 0
    return rows, legal
