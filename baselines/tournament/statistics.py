"""Intervals and ratings. Games on one board are not independent, so the board is the unit."""

import numpy as np
from scipy import special

Interval = tuple[float | None, float | None]

ELO_PER_LOGIT, MEAN_RATING = 400 / np.log(10), 1500.0
RESAMPLES = 1000
# Each agent gets one drawn game, spread over its rivals, so that no rating is infinite.
_PRIOR_GAMES = 1.0


def score_interval(scored: np.ndarray, played: np.ndarray) -> Interval:
    """95% for a score, from each board's total and number of games.

    It is Wilson's interval, on as many independent games as would vary this much between boards.
    """
    scored, played = scored[played > 0], played[played > 0]
    boards, games = len(played), played.sum()
    if boards < 2:
        return None, None
    score = scored.sum() / games
    variance = ((scored - score * played) ** 2).sum() / games**2 * boards / (boards - 1)
    effective = score * (1 - score) / variance if variance > 1e-15 else boards
    spread = special.stdtrit(boards - 1, 0.975) ** 2 / effective
    half_width = np.sqrt(spread * score * (1 - score) + spread**2 / 4)
    low, high = (score + spread / 2 + np.array([-half_width, half_width])) / (1 + spread)
    return float(np.clip(low, 0, score)), float(np.clip(high, score, 1))


def mean_interval(samples: np.ndarray) -> Interval:
    """Student's 95% for a mean."""
    if len(samples) < 2:
        return None, None
    error = samples.std(ddof=1) / np.sqrt(len(samples))
    half_width = special.stdtrit(len(samples) - 1, 0.975) * error
    return float(samples.mean() - half_width), float(samples.mean() + half_width)


def ratings(wins: np.ndarray) -> np.ndarray:
    """Bradley-Terry ratings on the Elo scale. `wins[..., i, j]` is what i scored against j."""
    agents = wins.shape[-1]
    identity = np.eye(agents)
    wins = wins + (1 - identity) * _PRIOR_GAMES / 2 / max(agents - 1, 1)
    games, strength = wins + wins.swapaxes(-1, -2), np.zeros(wins.shape[:-1])
    for _ in range(200):  # Newton's method on the log-likelihood.
        expected = special.expit(strength[..., :, None] - strength[..., None, :])
        slope = (wins - games * expected).sum(axis=-1)
        weight = games * expected * (1 - expected)
        # Adding 1 everywhere pins the mean, which the likelihood leaves free.
        curvature = identity * weight.sum(axis=-1, keepdims=True) - weight + 1
        change = np.linalg.solve(curvature, slope[..., None])[..., 0]
        strength += change / np.maximum(np.abs(change).max(axis=-1, keepdims=True), 1)
        if np.abs(change).max() < 1e-10:
            break
    return MEAN_RATING + ELO_PER_LOGIT * strength


def rating_intervals(wins_by_board: np.ndarray, resamples: int = RESAMPLES) -> list[Interval]:
    """95% for each rating, by resampling the boards of a (boards, agents, agents) array."""
    boards, agents, _ = wins_by_board.shape
    if boards < 2:
        return [(None, None)] * agents
    generator, flat = np.random.default_rng(0), wins_by_board.reshape(boards, -1)
    totals = [
        np.bincount(generator.integers(boards, size=boards), minlength=boards) @ flat
        for _ in range(resamples)
    ]
    resampled = ratings(np.reshape(totals, (resamples, agents, agents)))
    # Percentiles of few boards are too narrow, by the gap between Student's and the normal.
    tail = special.ndtr(-special.stdtrit(boards - 1, 0.975) * np.sqrt(boards / (boards - 1)))
    return [
        (low, high) for low, high in np.quantile(resampled, [tail, 1 - tail], axis=0).T.tolist()
    ]
