"""Bradley-Terry ratings, on the Elo scale, and their intervals."""

import numpy as np

from ..terms.statistics import LEAST_BOARDS, RESAMPLES, Interval, reweighed

ELO_PER_LOGIT, MEAN_RATING = 400 / np.log(10), 1500.0
# Each agent gets one drawn game, spread over its rivals, so that no rating is infinite.
_PRIOR_GAMES = 1.0
_FAINT_PRIOR = 1e-3  # An interval must reach far, for an agent that has won every game.
_MOST_STEPS = 200
# In logits. After such a step, Newton's method is off by about half its square.
_LAST_STEP, _LAST_ROUGH_STEP = 1e-6, 0.04
_CHUNK = 2**15  # numbers in the tables that are fitted at once, which then stay in the cache


def ratings(
    wins: np.ndarray, prior: float = _PRIOR_GAMES, near: np.ndarray | None = None
) -> np.ndarray:
    """`wins[..., i, j]` is what i scored against j.

    Given ratings that are `near` these, it starts from them, and stops within about 0.2.
    """
    agents = wins.shape[-1]
    strengths = np.zeros(wins.shape[:-1]) if near is None else (near - MEAN_RATING) / ELO_PER_LOGIT
    tables, rows = wins.reshape(-1, agents, agents), strengths.reshape(-1, agents)
    drawn = (1 - np.eye(agents)) * prior / 2 / max(agents - 1, 1)
    size = max(_CHUNK // agents**2, 1)
    for first in range(0, len(tables), size):
        chunk = slice(first, first + size)
        _fit(tables[chunk] + drawn, rows[chunk], _LAST_STEP if near is None else _LAST_ROUGH_STEP)
    return MEAN_RATING + ELO_PER_LOGIT * strengths


def _fit(wins: np.ndarray, strengths: np.ndarray, last_step: float) -> None:
    """Newton's method on the log-likelihood, in place."""
    games, scored = wins + wins.swapaxes(1, 2), wins.sum(axis=2)
    left, diagonal = np.arange(len(wins)), np.arange(wins.shape[1])
    for _ in range(_MOST_STEPS):
        odds = np.exp(strengths[left].clip(-300, 300))
        chances = odds[:, :, None] / (odds[:, :, None] + odds[:, None])
        expected = games * chances
        weights = expected * chances.swapaxes(1, 2)
        curvature = 1 - weights  # The 1 pins the mean, which the likelihood leaves free.
        curvature[:, diagonal, diagonal] += weights.sum(axis=2)
        steps = np.linalg.solve(curvature, (scored - expected.sum(axis=2))[..., None])[..., 0]
        longest = np.abs(steps).max(axis=1)
        strengths[left] += steps / np.maximum(longest, 1)[:, None]
        if not (goes_on := longest >= last_step).any():
            return
        left, games, scored = left[goes_on], games[goes_on], scored[goes_on]


def rating_intervals(wins_by_board: np.ndarray, resamples: int = RESAMPLES) -> list[Interval]:
    """95% for each rating, from a (boards, agents, agents) array, by a score's method."""
    boards, agents, _ = wins_by_board.shape
    if boards < LEAST_BOARDS:
        return [(None, None)] * agents
    totals, extra = reweighed(wins_by_board.reshape(boards, -1), resamples)
    totals = totals.reshape(-1, agents, agents)
    games = (wins_by_board + wins_by_board.swapaxes(1, 2)).max(axis=0)
    rated = ratings(wins_by_board.sum(axis=0))
    near = ratings(totals, _FAINT_PRIOR, np.tile(rated, (len(totals), 1)))

    def with_a_sweep(agent: int, wins: np.ndarray) -> np.ndarray:
        """Its ratings with one more board, whose games all go to `wins`, a view of the totals."""
        before = wins.copy()
        wins += extra[:, None] * games[agent]
        found = ratings(totals, _FAINT_PRIOR, near)[:, agent]
        wins[:] = before
        return found

    intervals: list[Interval] = []
    for agent in range(agents):
        low = np.quantile(with_a_sweep(agent, totals[:, :, agent]), 0.025)
        high = np.quantile(with_a_sweep(agent, totals[:, agent]), 0.975)
        intervals.append((float(min(low, rated[agent])), float(max(high, rated[agent]))))
    return intervals
