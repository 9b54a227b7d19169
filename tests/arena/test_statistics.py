import numpy as np
import pytest
from scipy import optimize, special, stats

from tsc_baselines.arena.figures.ratings import ELO_PER_LOGIT, rating_intervals, ratings
from tsc_baselines.arena.terms import statistics
from tsc_baselines.arena.terms.statistics import (
    difference_interval,
    mean_interval,
    runs_interval,
    score_interval,
)


def coverage(intervals, truth):
    low, high = np.moveaxis(np.array(intervals), -1, 0)
    return ((low <= truth) & (truth <= high)).mean()


@pytest.mark.slow
@pytest.mark.parametrize("boards", [4, 20, 200])
@pytest.mark.parametrize(
    ("truth", "board_effect"), [(0.5, 0.1), (0.55, 1000), (0.8, 3), (0.995, 0.1)]
)
def test_score_intervals_cover_the_truth_however_alike_a_boards_games_are(
    boards, truth, board_effect
):
    generator = np.random.default_rng(0)
    chances = generator.beta(truth * board_effect, (1 - truth) * board_effect, (400, boards))
    intervals = [score_interval(s, np.full(boards, 2)) for s in generator.binomial(2, chances)]
    assert (
        coverage(intervals, truth) >= 0.93 and np.ptp(intervals, axis=1).mean() < 2.1 / boards**0.5
    )


def test_with_one_game_a_board_it_is_clopper_and_pearsons():
    for wins in (0, 3, 17, 30):
        exact = stats.binomtest(wins, 30).proportion_ci()
        assert score_interval(1.0 * (np.arange(30) < wins), np.ones(30)) == pytest.approx(
            exact, abs=0.004
        )


@pytest.mark.slow
@pytest.mark.parametrize("boards", [4, 20, 200])
@pytest.mark.parametrize("spread", [0.2, 3])
def test_rating_intervals_cover_known_strengths(boards, spread):
    generator, strengths = np.random.default_rng(1), spread * np.array([-1, -0.1, 1.1])
    chances, intervals = special.expit(strengths[:, None] - strengths), []
    for _ in range(150):
        won = np.triu(generator.binomial(1, chances, (boards, 3, 3)), 1)  # Both seats' games agree.
        lost = np.triu(1 - won, 1).swapaxes(1, 2)
        intervals.append(rating_intervals(2.0 * (won + lost), resamples=200))
    assert coverage(intervals, 1500 + ELO_PER_LOGIT * strengths) >= 0.93


@pytest.mark.slow
@pytest.mark.parametrize("boards", [4, 20, 200])
def test_cost_intervals_cover_a_mean_with_a_long_tail(boards):
    costs = np.random.default_rng(2).lognormal(0, 0.7, (600, boards))
    assert coverage(list(map(mean_interval, costs)), np.exp(0.7**2 / 2)) >= 0.93


@pytest.mark.slow
def test_an_interval_over_runs_covers_the_method_and_not_only_these_runs():
    generator = np.random.default_rng(3)
    runs = generator.binomial(1, generator.uniform(0.5, 0.8, (300, 3, 1)), (300, 3, 200))
    assert coverage([runs_interval(each * 1.0, True) for each in runs], 0.65) >= 0.93


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_it_agrees_with_rliable():
    library = pytest.importorskip("rliable.library")
    generator = np.random.default_rng(4)
    results = generator.binomial(1, generator.beta(2, 1, 216), (10, 216)) * 1.0
    _, theirs = library.get_interval_estimates(
        {"mine": results}, lambda drawn: np.array([drawn.mean()]), task_bootstrap=True, reps=2000
    )
    assert runs_interval(results, True) == pytest.approx(theirs["mine"].ravel(), abs=0.012)


def test_too_few_boards_give_no_interval():
    assert score_interval(np.ones(3), np.full(3, 2)) == (None, None)
    low, high = rating_intervals(np.ones((4, 2, 2)) - np.eye(2))[0]
    assert high - low > 100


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


def test_a_means_interval_is_near_students_for_many_normal_costs():
    samples = np.random.default_rng(0).normal(50, 3, 300)
    students = stats.ttest_1samp(samples, 0).confidence_interval()
    assert mean_interval(samples) == pytest.approx(students, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("runs", "held"), [(3, 0.49), (10, 0.89), (15, 0.95)])
def test_with_runs_that_fail_the_interval_holds_as_often_as_the_guide_says(runs, held):
    generator = np.random.default_rng(4)
    chances = np.where(generator.random((300, runs, 1)) < 0.2, 0.1, 0.8)
    cards = 1.0 * (generator.random((300, runs, 216)) < chances)
    found = coverage([runs_interval(card, True) for card in cards], 0.8 * 0.8 + 0.2 * 0.1)
    assert found == pytest.approx(held, abs=3 * (held * (1 - held) / 300) ** 0.5)


def test_the_ratings_of_many_tables_are_each_ones_own_from_any_start():
    generator = np.random.default_rng(5)
    wins = generator.poisson(3, (4, 30, 30)) * (1 - np.eye(30))
    wins[0, 7] = 0  # It never wins.
    rated = ratings(wins, 0.01)
    assert ratings(wins, 0.01, near=rated[::-1]) == pytest.approx(rated, abs=0.2)
    strengths, with_prior = (rated - 1500) / ELO_PER_LOGIT, wins + (1 - np.eye(30)) * 0.01 / 58
    chances = special.expit(strengths[:, :, None] - strengths[:, None])
    expected = ((with_prior + with_prior.swapaxes(1, 2)) * chances).sum(axis=2)
    assert expected == pytest.approx(with_prior.sum(axis=2), rel=1e-5)
    assert rated.mean(axis=1) == pytest.approx(1500)


TRIALS = 300


@pytest.fixture
def few_resamples(monkeypatch):
    """A tenth of them, which is ten times quicker, and only adds noise to an interval's ends."""
    monkeypatch.setattr(statistics, "RESAMPLES", 100)


@pytest.mark.slow
@pytest.mark.parametrize("boards", [4, 20, 200])
@pytest.mark.parametrize(("lead", "board_effect"), [(0, 0.2), (0.02, 0.2), (0.3, 3), (0.95, 0.1)])
def test_the_difference_of_scores_is_covered(boards, lead, board_effect, few_resamples):
    generator = np.random.default_rng(6)
    chances = generator.beta(board_effect, board_effect, (TRIALS, 1, boards)) * (1 - lead)
    firsts, seconds = (generator.binomial(2, chances + own) / 2 for own in (lead, 0))
    pairs = zip(firsts, seconds, strict=True)
    intervals = [difference_interval(*pair, np.full(boards, 2), True) for pair in pairs]
    assert coverage(intervals, lead) >= 0.93
    assert np.ptp(intervals, axis=1).mean() < 3 / boards**0.5


@pytest.mark.slow
@pytest.mark.parametrize("boards", [4, 20, 200])
def test_the_difference_of_costs_with_long_tails_is_covered(boards, few_resamples):
    generator = np.random.default_rng(7)
    lengths = generator.lognormal(0, 0.5, (TRIALS, 1, boards))
    firsts, seconds = (lengths * generator.lognormal(0, own, lengths.shape) for own in (0.5, 0.1))
    pairs = zip(firsts, seconds, strict=True)
    intervals = [difference_interval(*pair, np.ones(boards), False) for pair in pairs]
    truth = np.exp(0.5**2 / 2) * (np.exp(0.5**2 / 2) - np.exp(0.1**2 / 2))
    assert coverage(intervals, truth) >= 0.93


@pytest.mark.slow
@pytest.mark.parametrize("runs", [(3, 1), (3, 5)])
def test_the_difference_of_methods_is_covered_and_not_only_that_of_their_runs(runs, few_resamples):
    generator, intervals = np.random.default_rng(8), []
    for _ in range(TRIALS):
        ease = generator.uniform(-0.15, 0.15, 100)
        first = generator.uniform(0.5, 0.8, (runs[0], 1))
        second = 0.5 + generator.uniform(-0.1, 0.1, (runs[1], 1)) * (runs[1] > 1)
        pair = [1.0 * generator.binomial(1, chance + ease) for chance in (first, second)]
        intervals.append(difference_interval(*pair, np.ones(100), True))
    assert coverage(intervals, 0.15) >= 0.93
