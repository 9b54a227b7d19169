"""Intervals. Games on one board are not independent, so the board is the unit."""

import numpy as np
from scipy import special

Interval = tuple[float | None, float | None]

RESAMPLES = 1000
LEAST_BOARDS = 4  # With fewer, an interval would say next to nothing.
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
    totals, extra = reweighed(boards, 20 * RESAMPLES)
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


def grouped_interval(totals: np.ndarray, counts: np.ndarray) -> Interval:
    """95% for a mean, from each board's total and its number of values, which may be any."""
    totals, counts = totals[counts > 0], counts[counts > 0]
    if not len(counts):
        return None, None
    mean = totals.sum() / counts.sum()
    # Each board stands for how far it pulls the mean. With equal counts, that is its own mean.
    return mean_interval(mean + (totals - mean * counts) / counts.mean())


def runs_interval(results: np.ndarray, is_score: bool, least: float = 0.0) -> Interval:
    """95% for the mean of (runs, boards) results, over other runs and other boards alike.

    The doubt that is left by the boards and the doubt between the runs add as squares. The mean
    cannot be below `least`.
    """
    by_board = results.mean(axis=0)
    low, high = (
        score_interval(by_board, np.ones(len(by_board))) if is_score else mean_interval(by_board)
    )
    if low is None or high is None:
        return low, high
    low, high = _widened(by_board.mean(), low, high, _doubt_between(results))
    return max(low, least), min(high, 1.0) if is_score else high


def difference_interval(
    first: np.ndarray, second: np.ndarray, games: np.ndarray, is_score: bool
) -> Interval:
    """95% for the mean of `first` less that of `second`, each (runs, boards) on the same boards.

    What a board does to both cancels out. `games` is how many each board stands for.
    """
    gaps = first.mean(axis=0) - second.mean(axis=0)
    mean = np.average(gaps, weights=games)
    if is_score:  # A gap lies from -1 to 1, so half of one more is itself like a score.
        ends = score_interval((gaps + 1) / 2 * games, games)
        low, high = (None if end is None else 2 * end - 1 for end in ends)
    else:
        low, high = mean_interval(mean + (gaps - mean) * games / games.mean())
    if low is None or high is None or len(gaps) < LEAST_BOARDS:
        return None, None
    low, high = _widened(mean, low, high, np.hypot(_doubt_between(first), _doubt_between(second)))
    return (max(low, -1.0), min(high, 1.0)) if is_score else (low, high)


def _doubt_between(results: np.ndarray) -> float:
    """How far Student's interval over the runs reaches to each side."""
    if (runs := len(results)) == 1:
        return 0.0
    return special.stdtrit(runs - 1, 0.975) * results.mean(axis=1).std(ddof=1) / np.sqrt(runs)


def _widened(mean: float, low: float, high: float, doubt: float) -> tuple[float, float]:
    if not doubt:
        return low, high
    return float(mean - np.hypot(mean - low, doubt)), float(mean + np.hypot(high - mean, doubt))


def reweighed(boards: np.ndarray, draws: int) -> tuple[np.ndarray, np.ndarray]:
    """Sums of the rows under random weights, as in Rubin's bootstrap; and a weight for one more."""
    kinds, counts = np.unique(boards, axis=0, return_counts=True)
    generator, draws = np.random.default_rng(0), min(draws, max(2**21 // len(kinds), RESAMPLES))
    chunks = np.array_split(np.arange(draws), 1 + draws * len(kinds) // 2**21)
    totals = [generator.gamma(counts, size=(len(chunk), len(kinds))) @ kinds for chunk in chunks]
    return np.concatenate(totals), generator.exponential(size=draws)
