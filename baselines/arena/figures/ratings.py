"""Bradley-Terry ratings, on the Elo scale. Their intervals take 2,000 fits for each agent."""

import math

import numpy as np

from tsc_env.kit import WIDTH, inline, kernel, lanes, unsigned

ELO_PER_LOGIT, MEAN_RATING = 400 / np.log(10), 1500.0
# Each agent gets one drawn game, spread over its rivals, so that no rating is infinite.
_PRIOR_GAMES = 1.0
_MOST_STEPS = 200
# In logits. After such a step, Newton's method is off by about half its square.
_LAST_STEP, _LAST_ROUGH_STEP = 1e-4, 0.04
_MOST_LOGITS = 700.0  # Beyond it, the odds would overflow.


def ratings(
    wins: np.ndarray, prior: float = _PRIOR_GAMES, near: np.ndarray | None = None
) -> np.ndarray:
    """`wins[..., i, j]` is what i scored against j.

    Given ratings that are `near` these, it starts from them, and stops within about 0.2.
    """
    agents = wins.shape[-1]
    strengths = np.zeros(wins.shape[:-1]) if near is None else (near - MEAN_RATING) / ELO_PER_LOGIT
    _fit(
        np.ascontiguousarray(wins, float).reshape(-1, agents, agents),
        prior / 2 / max(agents - 1, 1),
        _LAST_STEP if near is None else _LAST_ROUGH_STEP,
        strengths.reshape(-1, agents),
        np.zeros((agents, (agents // WIDTH + 1) * WIDTH)),
        np.empty(agents),
    )
    return MEAN_RATING + ELO_PER_LOGIT * strengths


@kernel
def _fit(
    wins: np.ndarray,
    prior: float,
    last_step: float,
    strengths: np.ndarray,
    system: np.ndarray,
    odds: np.ndarray,
) -> None:
    """Newton's method on the log-likelihood. `system` and `odds` are working space."""
    agents = len(odds)
    for table in range(len(wins)):
        for _ in range(_MOST_STEPS):
            for i in range(agents):
                odds[i] = math.exp(min(max(strengths[table, i], -_MOST_LOGITS), _MOST_LOGITS))
            _write_system(wins, table, prior, odds, system)
            _solve(system)
            longest = 0.0
            for i in range(agents):
                longest = max(longest, abs(system[i, agents]))
            for i in range(agents):
                strengths[table, i] += system[i, agents] / max(longest, 1.0)
            if longest < last_step:
                break


@inline
def _write_system(
    wins: np.ndarray, table: int, prior: float, odds: np.ndarray, system: np.ndarray
) -> None:
    """The curvature, with the slope as one more column.

    Adding 1 to all the curvature pins the mean, which the likelihood leaves free.
    """
    agents = len(odds)
    for i in range(agents):
        system[i, i], system[i, agents] = 1.0, 0.0
    for i in range(agents):
        for other in range(i + 1, agents):
            j = unsigned(other)
            won, lost = wins[table, i, j] + prior, wins[table, j, i] + prior
            per_odds = 1 / (odds[i] + odds[j])
            chance, against = odds[i] * per_odds, odds[j] * per_odds
            slope, weight = won * against - lost * chance, (won + lost) * chance * against
            system[i, j] = system[j, i] = 1 - weight
            system[i, i] += weight
            system[j, j] += weight
            system[i, agents] += slope
            system[j, agents] -= slope


@inline
def _solve(system: np.ndarray) -> None:
    """Elimination on the upper half, by symmetry. The answer takes the place of the slope."""
    size = len(system)
    for pivot in range(size):
        per_pivot = 1 / system[pivot, pivot]
        for row in range(pivot + 1, size):
            factor = system[pivot, row] * per_pivot
            for block in range(row - row % WIDTH, size + 1, WIDTH):
                less = lanes.load(system, (pivot, block)) * factor
                lanes.store(system, (row, block), lanes.load(system, (row, block)) - less, WIDTH)
    for row in range(size - 1, -1, -1):
        rest = system[row, size]
        for column in range(row + 1, size):
            rest -= system[row, unsigned(column)] * system[unsigned(column), size]
        system[row, size] = rest / system[row, row]
