"""Intervals and ratings. Games on one board are not independent, so the board is the unit."""

from collections.abc import Sequence

import numpy as np
from scipy import special

Interval = tuple[float | None, float | None]

ELO_PER_LOGIT, MEAN_RATING = 400 / np.log(10), 1500.0
RESAMPLES = 1000
LEAST_BOARDS = 4  # With fewer, an interval would say next to nothing.
# Each agent gets one drawn game, spread over its rivals, so that no rating is infinite.
_PRIOR_GAMES = 1.0
_FAINT_PRIOR = 1e-3  # An interval must reach far, for an agent that has won every game.
_MANY_BOARDS = 20
_MOST_RESAMPLED = 2000  # boards. With more, a mean is as good as normal.


def score_interval(scored: np.ndarray, played: np.ndarray) -> Interval:
    """95% for a score, from each board's total and number of games.

    It is Gaffke's (2005): boards get random weights, beside one more that is all lost, for the
    lower end, or all won. With one game a board and no draws, that is Clopper and Pearson's.
    """
    boards = np.column_stack((scored, played))[played > 0]
    if len(boards) < LEAST_BOARDS:
        return None, None
    totals, extra = _reweighed(boards, 20 * RESAMPLES)
    extra = extra * played.max()
    low, high = ((totals[:, 0] + won * extra) / (totals[:, 1] + extra) for won in (0, 1))
    return float(np.quantile(low, 0.025)), float(np.quantile(high, 0.975))


def mean_interval(samples: np.ndarray) -> Interval:
    """95% for a mean cost. Costs have a long tail, for which Student's interval alone is too short.

    From 20 boards it is widened to the bootstrap-t's. With fewer it is Student's at 99.5%.
    """
    count = len(samples)
    if count < 2:
        return None, None
    mean, error = samples.mean(), samples.std(ddof=1) / np.sqrt(count)
    below = above = special.stdtrit(count - 1, 0.975 if count >= _MANY_BOARDS else 0.9975)
    if _MANY_BOARDS <= count <= _MOST_RESAMPLED and error > 0:
        drawn = np.random.default_rng(0).choice(samples, (2 * RESAMPLES, count))
        errors = np.maximum(drawn.std(axis=1, ddof=1) / np.sqrt(count), error / 10)
        least, most = np.quantile((drawn.mean(axis=1) - mean) / errors, [0.02, 0.98])
        below, above = max(below, most), max(above, -least)
    return float(mean - below * error), float(mean + above * error)


def grouped_interval(samples: Sequence[tuple[int, float]]) -> Interval:
    """95% for the mean of (board, value) pairs, where a board may have any number of values."""
    if not samples:
        return None, None
    boards, values = map(np.array, zip(*samples, strict=True))
    places = np.unique(boards, return_inverse=True)[1]
    totals, counts, mean = np.bincount(places, values), np.bincount(places), values.mean()
    # Each board stands for how far it pulls the mean. With equal counts, that is its own mean.
    return mean_interval(mean + (totals - mean * counts) / counts.mean())


def runs_interval(results: np.ndarray, is_score: bool, least: float = 0.0) -> Interval:
    """95% for the mean of (runs, boards) results, over other runs and other boards alike.

    The doubt that is left by the boards and the doubt between the runs add as squares. The mean
    cannot be below `least`.
    """
    by_board, runs = results.mean(axis=0), len(results)
    low, high = (
        score_interval(by_board, np.ones(len(by_board))) if is_score else mean_interval(by_board)
    )
    if low is None or high is None:
        return low, high
    if runs == 1:
        return max(low, least), high
    mean, error = by_board.mean(), results.mean(axis=1).std(ddof=1) / np.sqrt(runs)
    between = special.stdtrit(runs - 1, 0.975) * error
    low, high = mean - np.hypot(mean - low, between), mean + np.hypot(high - mean, between)
    return float(max(low, least)), float(min(high, 1) if is_score else high)


def _reweighed(boards: np.ndarray, draws: int) -> tuple[np.ndarray, np.ndarray]:
    """Sums of the rows under random weights, as in Rubin's bootstrap; and a weight for one more."""
    kinds, counts = np.unique(boards, axis=0, return_counts=True)
    generator, draws = np.random.default_rng(0), min(draws, max(2**21 // len(kinds), RESAMPLES))
    chunks = np.array_split(np.arange(draws), 1 + draws * len(kinds) // 2**21)
    totals = [generator.gamma(counts, size=(len(chunk), len(kinds))) @ kinds for chunk in chunks]
    return np.concatenate(totals), generator.exponential(size=draws)


def ratings(wins: np.ndarray, prior: float = _PRIOR_GAMES) -> np.ndarray:
    """Bradley-Terry ratings on the Elo scale. `wins[..., i, j]` is what i scored against j."""
    agents = wins.shape[-1]
    identity = np.eye(agents)
    wins = wins + (1 - identity) * prior / 2 / max(agents - 1, 1)
    games, strength = wins + wins.swapaxes(-1, -2), np.zeros(wins.shape[:-1])
    for _ in range(200):  # Newton's method on the log-likelihood.
        expected = special.expit(strength[..., :, None] - strength[..., None, :])
        slope = (wins - games * expected).sum(axis=-1)
        weight = games * expected * (1 - expected)
        # Adding 1 everywhere pins the mean, which the likelihood leaves free.
        curvature = identity * weight.sum(axis=-1, keepdims=True) - weight + 1
        change = np.linalg.solve(curvature, slope[..., None])[..., 0]
        strength += change / np.maximum(np.abs(change).max(axis=-1, keepdims=True), 1)
        if np.abs(change).max() < 1e-7:
            break
    return MEAN_RATING + ELO_PER_LOGIT * strength


def rating_intervals(wins_by_board: np.ndarray, resamples: int = RESAMPLES) -> list[Interval]:
    """95% for each rating, from a (boards, agents, agents) array, by a score's method."""
    boards, agents, _ = wins_by_board.shape
    if boards < LEAST_BOARDS:
        return [(None, None)] * agents
    totals, extra = _reweighed(wins_by_board.reshape(boards, -1), resamples)
    totals, extra = totals.reshape(-1, agents, agents), extra[:, None, None]
    games, rated = (
        (wins_by_board + wins_by_board.swapaxes(1, 2)).max(axis=0),
        ratings(wins_by_board.sum(axis=0)),
    )
    intervals: list[Interval] = []
    for agent in range(agents):
        sweep = games * (np.arange(agents) == agent)[:, None]  # a board on which it wins every game
        lower, upper = (ratings(totals + extra * each, _FAINT_PRIOR) for each in (sweep.T, sweep))
        low, high = np.quantile(lower[:, agent], 0.025), np.quantile(upper[:, agent], 0.975)
        intervals.append((float(min(low, rated[agent])), float(max(high, rated[agent]))))
    return intervals
