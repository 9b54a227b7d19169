import numpy as np
import pytest
from scipy import optimize, special, stats

from tsc_baselines.tournament.statistics import (
    ELO_PER_LOGIT,
    mean_interval,
    rating_intervals,
    ratings,
    score_interval,
)


def coverage(intervals, truth):
    low, high = np.moveaxis(np.array(intervals), -1, 0)
    return ((low <= truth) & (truth <= high)).mean()


@pytest.mark.parametrize("truth", [0.5, 0.8, 0.95])
@pytest.mark.parametrize("board_effect", [0.1, 3, 1000])
def test_score_intervals_cover_the_truth_however_alike_a_boards_games_are(truth, board_effect):
    generator = np.random.default_rng(0)
    chances = generator.beta(truth * board_effect, (1 - truth) * board_effect, (1500, 60))
    scored = generator.binomial(2, chances)
    assert 0.93 < coverage([score_interval(s, np.full(60, 2)) for s in scored], truth) < 0.98


def test_rating_intervals_cover_known_strengths():
    generator, strengths = np.random.default_rng(1), np.array([-0.9, -0.1, 0.2, 0.8])
    chances, intervals = special.expit(strengths[:, None] - strengths), []
    for _ in range(200):
        won = np.triu(generator.binomial(1, chances, (40, 4, 4)), 1)  # Both seats' games agree.
        lost = np.triu(1 - won, 1).swapaxes(1, 2)
        intervals.append(rating_intervals(2.0 * (won + lost), resamples=200))
    assert 0.92 < coverage(intervals, 1500 + ELO_PER_LOGIT * strengths) < 0.98


def test_ratings_are_the_likeliest():
    wins = np.array([[0, 700, 900], [300, 0, 550], [100, 450, 0]]) * 100.0

    def surprise(free):
        strengths = np.append(free, -free.sum())
        return -(wins * special.log_expit(strengths[:, None] - strengths)).sum() / wins.sum()

    best = optimize.minimize(surprise, np.zeros(2), tol=1e-10).x
    assert ratings(wins)[:2] == pytest.approx(1500 + ELO_PER_LOGIT * best, abs=0.05)
    assert np.ptp(ratings(np.array([[0, 1e6], [1e5, 0]]))) == pytest.approx(400, abs=0.01)


def test_an_agent_that_never_loses_has_a_finite_rating():
    rated = ratings(np.triu(np.full((3, 3), 1000.0), 1))
    assert np.isfinite(rated).all() and rated[0] > rated[1] > rated[2]
    low, high = score_interval(np.full(50, 2.0), np.full(50, 2))
    assert 0.9 < low < high == 1


def test_a_means_interval_is_students():
    samples = np.array([3.0, 5, 4, 9, 6])
    assert mean_interval(samples) == pytest.approx(
        stats.ttest_1samp(samples, 0).confidence_interval()
    )
