"""A user's reward function, and `as_batch`."""

import pickle

import gymnasium
import numpy as np
import pytest
from envs.forms import FORMS, Driven
from helpers import MODULES, assert_same, rollout

import tsc_env
from tsc_env import InputError, competition_v0


def by_team(batch, amounts):
    """(games, teams)."""
    return amounts @ np.eye(max(batch.rules.teams) + 1)[list(batch.rules.teams)]


def points(before, after):
    return by_team(after, after.scores - before.scores)[:, after.rules.teams]


def margin(before, after):
    gains = by_team(after, after.scores - before.scores)
    others = (gains.sum(axis=1, keepdims=True) - gains) / (gains.shape[1] - 1)
    return (gains - others)[:, after.rules.teams]


def win(before, after):
    totals = by_team(after, after.scores)
    is_top = totals == totals.max(axis=1, keepdims=True)
    results = np.where(is_top, is_top.sum(axis=1, keepdims=True) == 1, -1)
    return results[:, after.rules.teams] * after.over[:, None]


def cost(before, after):
    return np.broadcast_to((before.cost - after.cost)[:, None], after.scores.shape)


def progress(before, after):
    done = (before.present & ~after.present).sum(axis=1)
    if after.rules.meeting:
        done = after.over * len(after.rules.teams)
    else:
        done += after.over * after.present.sum(axis=1)
    return done[:, None] + cost(before, after) / after.span[:, None]


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize(
    ("twin", "scenario", "options"),
    [
        (points, "competition", {"teams": [0, 1, 0]}),
        (margin, "competition", {"teams": [0, 1, 2, 0], "wall_density": 0.2}),
        (win, "competition", {"players": 3, "objects": 5}),
        (win, "competition", {"max_cycles": 7}),
        (cost, "dispatch", {"objective": "waiting", "objects": 3, "arrivals": 2, "size": 20}),
        (progress, "tour", {"objects": 6}),
        (progress, "meeting", {"size": 4, "players": 2}),
    ],
)
def test_each_reward_of_ours_can_be_written_as_a_function(twin, scenario, options, mode):
    ours, theirs = (
        rollout(MODULES[scenario].batch_env(5, reward=r, autoreset_mode=mode, **options), 60)
        for r in (twin.__name__, twin)
    )
    assert (ours[4] | ours[5]).any() and ours[3].any()
    np.testing.assert_allclose(theirs[3], ours[3], atol=1e-9)
    assert_same(theirs[:3] + theirs[4:], ours[:3] + ours[4:])


@pytest.mark.parametrize("limit", [None, 4])
def test_a_learner_among_bots_is_paid_for_its_own_seat(limit):
    options = {"players": 3, "objects": 5, "max_episode_steps": limit}
    for twin in (margin, win):
        ours, theirs = (
            rollout(gymnasium.make_vec("TSC/Competition-v0", 6, reward=r, **options), 30)
            for r in (twin.__name__, twin)
        )
        np.testing.assert_allclose(theirs[3], ours[3], atol=1e-9)


def test_after_is_never_the_next_board_and_a_reset_pays_nothing():
    pairs = []

    def one(before, after):
        pairs.append((before, after))
        return np.ones(after.scores.shape)

    _, _, _, rewards, terminated, *_ = rollout(competition_v0.batch_env(4, reward=one), 50)
    assert terminated.any()
    np.testing.assert_array_equal(rewards[1:], ~terminated[:-1])
    for before, after in pairs:  # They were kept, and later steps have left them alone.
        np.testing.assert_array_equal(after.steps, before.steps + ~before.over)
        assert [state.instance for state in after] == [state.instance for state in before]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_takes_a_function_and_gives_its_games_as_a_batch(form):
    driven = Driven(form, reward=lambda before, after: before.travelled - after.travelled)
    driven.reset(seed=3)
    first, opening = driven.base.as_batch(), driven.game
    assert len(first) == (3 if form in ("vector", "batch") else 1)
    assert driven.finish()[0] == pytest.approx(-driven.game.travelled[0])
    assert driven.base.as_batch().over[0]
    driven.reset(seed=4)
    assert first[0].instance == opening.instance
    np.testing.assert_array_equal(first.distances[0], opening.distances)


@pytest.mark.parametrize(
    ("scenario", "options"), [("dispatch", {}), ("competition", {"wall_density": 0.3})]
)
def test_a_batch_of_the_games_plays_on_as_they_do(scenario, options):
    env = MODULES[scenario].batch_env(3, **options)
    env.reset(seed=0)
    batch, actions = env.as_batch(), []
    for _ in range(9):
        actions.append(env.as_batch().distances.argmin(axis=2))
        env.step(actions[-1])
    end = env.as_batch()
    env.reset(seed=9)
    batch = pickle.loads(pickle.dumps(batch))[::-1]
    for moves in actions:
        batch = batch.step(moves[::-1])
    np.testing.assert_array_equal(batch.distances[::-1], end.distances)


def test_a_pickled_batch_is_read_only():
    (env := competition_v0.batch_env(2)).reset(seed=0)
    batch = env.as_batch()
    assert not batch.scores.flags.writeable and not batch.values.flags.writeable
    copy = pickle.loads(pickle.dumps(batch))
    assert not copy.scores.flags.writeable and not copy.values.flags.writeable


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (np.zeros(4), r"must return numbers shaped \(4, 2\).*got float64 shaped \(4,\)"),
        (np.full((4, 2), np.nan), "returned nan for seat 0 of game"),
        (None, "must return numbers.*got None"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"wall_density": 0.2, "nearest": 2}])
def test_a_bad_reward_is_named_and_the_games_stay_as_they_were(answer, message, options, tmp_path):
    faults = []

    def fickle(before, after):
        return faults.pop() if faults else points(before, after)

    ours, theirs = (
        tsc_env.record_replays(
            competition_v0.batch_env(4, reward=reward, objects=4, **options), tmp_path / name
        )
        for reward, name in (("points", "ours"), (fickle, "theirs"))
    )
    seen, _ = ours.reset(seed=0)
    theirs.reset(seed=0)
    for _ in range(12):
        actions = seen["action_mask"].argmax(axis=-1)
        if not theirs.as_batch().over.all():
            faults.append(answer)
            with pytest.raises(InputError, match=f"the reward fickle {message}"):
                theirs.step(actions)
        assert_same(theirs.step(actions), expected := ours.step(actions))
        seen = expected[0]
    written = [
        {path.name: path.read_text() for path in (tmp_path / name).iterdir()}
        for name in ("ours", "theirs")
    ]
    assert written[0] and written[0] == written[1]


def test_a_function_with_other_arguments_is_refused_at_once():
    with pytest.raises(InputError, match=r"the reward <lambda> must take \(before, after\)"):
        competition_v0.env(reward=lambda after: 0)
