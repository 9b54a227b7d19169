"""`observation="entities"`, and a user's encoder."""

import gymnasium
import numpy as np
import pytest
from envs.forms import FORMS, Driven
from gymnasium.spaces import Box, Dict
from gymnasium.utils.env_checker import check_env
from helpers import MODULES, assert_same, board, legal_actions, opening

import tsc_env
from tsc_env import InputError, competition_v0

SIDE = 17


class Image:
    def space(self, batch):
        return Box(0, 99, (3, SIDE, SIDE), np.float32)

    def __call__(self, batch, seat):
        image = np.zeros((len(batch), 3, SIDE, SIDE))
        games = np.arange(len(batch))[:, None]
        x, y = batch.objects.astype(int).transpose(2, 0, 1)
        np.add.at(image, (games, 0, y, x), batch.values)
        x, y = batch.positions.astype(int).transpose(2, 0, 1)
        layers = np.where(np.arange(x.shape[1]) == seat, 1, 2)
        np.add.at(image, (games, layers, y, x), batch.visible)
        return image


def slow_image(state, seat):
    image = np.zeros((3, SIDE, SIDE), np.float32)
    for obj in np.flatnonzero(state.present):
        x, y = state.instance.objects[obj]
        image[0, int(y), int(x)] += state.instance.values[obj]
    for other, (x, y) in enumerate(state.positions):
        image[1 if other == seat else 2, int(y), int(x)] += 1
    return image


class Everything:
    """All that an encoder can read."""

    NAMES = "positions", "scores", "travelled", "values", "objects", "distances", "visible"

    def space(self, batch):
        parts = self(batch, 0).items()
        return Dict({k: Box(-np.inf, np.inf, v.shape[1:], np.float64) for k, v in parts})

    def __call__(self, batch, seat):
        boards = [state.instance for state in batch]
        return {name: getattr(batch, name) for name in self.NAMES} | {
            "places": np.array([each.objects for each in boards]),
            "worth": np.array([each.values for each in boards]),
            "starts": np.array([each.starts for each in boards]),
        }


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("competition", {}),
        pytest.param(
            "competition",
            {"nearest": 4, "sight": 5, "wall_density": 0.2, "mask": "info"},
            marks=pytest.mark.slow,
        ),
        ("meeting", {"size": 5}),
    ],
)
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_entities_are_the_flat_observations_parts(scenario, options, mode):
    flat, parts = (
        MODULES[scenario].batch_env(3, observation=each, autoreset_mode=mode, **options)
        for each in ("flat", "entities")
    )
    (one, info), (other, _) = flat.reset(seed=0), parts.reset(seed=0)
    generator = np.random.default_rng(0)
    for _ in range(40):
        assert other in parts.observation_space
        names = ["header", "players", "objects", *["walls"] * ("walls" in other)]
        rows = [other[n] if n in ("header", "walls") else other[n].swapaxes(-1, -2) for n in names]
        joined = np.concatenate([row.reshape(*row.shape[:2], -1) for row in rows], axis=-1)
        np.testing.assert_array_equal(joined, one if "mask" in options else one["observation"])
        actions = legal_actions((info if "mask" in options else other)["action_mask"], generator)
        (one, *_, info), (other, *_) = flat.step(actions), parts.step(actions)


@pytest.mark.parametrize("form", FORMS)
def test_an_image_is_the_same_in_every_form_and_through_resets(form):
    driven = Driven(form, observation=Image(), objects=6)
    for seed in (0, 5):
        driven.reset(seed=seed)
        while True:
            seen = driven.env.observe("player_0") if form == "aec" else driven.seen
            image = seen.get("player_0", seen)["observation"].reshape(-1, 3, SIDE, SIDE)[0]
            np.testing.assert_array_equal(image, slow_image(driven.game, 0))
            if driven.game.over:
                break
            driven.step()


@pytest.mark.parametrize("mode", ["NextStep", "SameStep", "Disabled"])
def test_each_game_of_a_vector_is_seen_from_its_own_seat_in_each_autoreset_mode(mode):
    options = {"observation": Image(), "objects": 4, "players": 3, "autoreset_mode": mode}
    envs = gymnasium.make_vec("TSC/Competition-v0", 5, **options)
    seen, ended = envs.reset(seed=0)[0], 0
    for _ in range(20):
        for image, game, seat in zip(seen["observation"], envs.games, envs.seats, strict=True):
            np.testing.assert_array_equal(image, slow_image(game, seat))
        seen, _, done, _, info = envs.step(seen["action_mask"].argmax(axis=-1))
        ended += done.sum()
        for final in info["final_obs"][done] if mode == "SameStep" and done.any() else ():
            assert final["observation"][0].sum() == 0 and final["observation"][1:].sum() == 3
        if mode == "Disabled" and done.any():
            seen, _ = envs.reset(options={"reset_mask": done})
    assert ended > 5


@pytest.mark.parametrize("observation", ["entities", Image()])
def test_gymnasiums_checker_passes(observation):
    env = gymnasium.make("TSC/Competition-v0", observation=observation).unwrapped
    check_env(env, skip_render_check=True)


@pytest.mark.parametrize("walls", [{}, {"walls": np.eye(16, k=9)}])
@pytest.mark.parametrize("nearest", [None, pytest.param(3, marks=pytest.mark.slow)])
def test_an_encoder_cannot_tell_apart_games_that_differ_only_out_of_sight(walls, nearest):
    def seen(far_start, far_objects, far_value):
        own = board(
            [[0, 1], [2, 2], far_start],
            [[1, 3], *far_objects, [2, 1]],
            values=[2, far_value, 1, 1],
            appear=[0, 0, 0, 50],
            **walls,
        )
        options = {"observation": Everything(), "sight": 4, "nearest": nearest, "max_dt": 1}
        env = competition_v0.parallel_env(instance=own, **options)
        env.reset(seed=0)
        wait = env.action_space("player_0").n - 1
        actions = {"player_0": wait, "player_1": wait, "player_2": env.action_of("greedy", 2)}
        return env.step(actions)[0]["player_0"]["observation"]

    one, other = seen([12, 12], [[12, 13], [9, 9]], 5), seen([3, 14], [[5, 14], [14, 14]], 7)
    assert_same(one, other)
    assert one["visible"].tolist() == [1, 1, 0] and one["values"].sum() == 2


def test_an_encoder_is_not_shown_where_objects_will_appear():
    own = board([[0, 0]], [[1, 3], [7, 7]], appear=[0, 50])
    seen = competition_v0.batch_env(1, instance=own, observation=Everything()).reset()[0]
    assert seen["observation"]["places"].tolist() == [[[[1, 3], [0, 0]]]]


def test_with_nearest_an_encoders_objects_are_those_of_the_actions():
    own, ours = (
        competition_v0.batch_env(4, nearest=5, sight=9, observation=each)
        for each in (Everything(), "entities")
    )
    (one, _), (other, _) = own.reset(seed=1), ours.reset(seed=1)
    for _ in range(30):
        seen, span = one["observation"], np.hypot(16, 16)
        me = seen["positions"][:, [0, 1], [0, 1], None]
        offsets = (seen["objects"] - me) * (seen["values"] > 0)[..., None] / span
        np.testing.assert_allclose(offsets, other["objects"][..., :2], atol=1e-6)
        actions = one["action_mask"].argmax(axis=-1)
        one, other = own.step(actions)[0], ours.step(actions)[0]


def test_with_nearest_no_last_move_names_an_object_by_its_old_number():
    class Moves(Image):
        def __call__(self, batch, seat):
            shown.append(batch[0].moves)
            return super().__call__(batch, seat)

    shown = []
    (env := competition_v0.batch_env(1, nearest=3, observation=Moves())).reset(seed=0)
    env.step([[0, 0]])
    assert min(env.games[0].moves) >= 0 and shown[-1] == (tsc_env.WAIT,) * 2


@pytest.mark.parametrize("observation", ["entities", Image(), Everything()])
@pytest.mark.parametrize("options", [{}, {"nearest": 4, "sight": 7}])
def test_a_policy_agent_is_shown_what_its_training_showed(observation, options):
    shown = []

    def policy(seen):
        shown.append(seen)
        return seen["action_mask"].argmax(axis=-1)

    game = {"objects": 6, "max_cycles": 8}
    agent = tsc_env.PolicyAgent(policy, observation=observation, **options)
    tsc_env.run_game(["greedy", agent], seed=2, **game)
    env = gymnasium.make("TSC/Competition-v0", seat=1, observation=observation, **game, **options)
    seen, _ = env.reset(seed=2)
    for each in shown:
        assert_same(each, seen)
        seen = env.step(seen["action_mask"].argmax())[0]

    courses = []
    for batched in (False, True):
        bot = tsc_env.PolicyAgent(policy, observation=observation, batched=batched, **options)
        (envs := competition_v0.batch_env(3, players=3, bots=bot, **game)).reset(seed=0)
        courses.append(tuple(envs.step(np.full((3, 1), n % 6))[0] for n in range(12)))
    assert_same(*courses)


class Fickle(Image):
    def __init__(self):
        self.calls_left, self.spoil = -1, None

    def __call__(self, batch, seat):
        self.calls_left -= 1
        image = super().__call__(batch, seat)
        return self.spoil(image) if self.calls_left == 0 else image


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda image: image[0], r"must return numbers shaped \(3, 3, 17, 17\)"),
        (lambda image: image * np.nan, "returned nan in game 0"),
        (lambda image: image + np.inf, "returned inf in game 0"),
        (lambda image: np.full(image.shape, 1e60), "returned numbers that its space's float32"),
    ],
)
def test_a_bad_observation_is_named_and_the_games_stay_as_they_were(spoil, message):
    encoder = Fickle()
    good, bad = (
        competition_v0.batch_env(3, observation=each, objects=3, autoreset_mode="SameStep")
        for each in (Image(), encoder)
    )
    encoder.spoil, (seen, _) = spoil, good.reset(seed=0)
    bad.reset(seed=0)
    for _ in range(8):
        expected = good.step(actions := seen["action_mask"].argmax(axis=-1))
        encoder.calls_left = 2
        with pytest.raises(InputError, match=f"the encoder Fickle {message}"):
            bad.reset(seed=7, options={"size": 9})
        encoder.calls_left = 4 if expected[2].any() else 2  # In the reset, if the step has one.
        with pytest.raises(InputError, match=f"the encoder Fickle {message}"):
            bad.step(actions)
        assert_same(bad.step(actions)[:4], expected[:4])
        seen = expected[0]


@pytest.mark.parametrize(
    ("observation", "message"),
    [
        (Image, r"give an object of it, Image\(\)"),
        (slow_image, "an object with space"),
        ("entity", "one of 'flat', 'entities'"),
    ],
)
def test_what_is_no_encoder_is_refused_at_once(observation, message):
    with pytest.raises(InputError, match=message):
        competition_v0.env(observation=observation)


class Picture:
    """3 MB, in one array or in a dict."""

    def __init__(self, is_dict):
        self.is_dict = is_dict

    def space(self, batch):
        box = Box(0, 1, (3, 512, 512), np.float32)
        return Dict({"picture": box}) if self.is_dict else box

    def __call__(self, batch, seat):
        raise AssertionError("it was asked for more than fits")


@pytest.mark.parametrize("is_dict", [False, True])
def test_observations_that_cannot_fit_are_refused_before_any_is_made(is_dict, monkeypatch):
    monkeypatch.setattr("tsc_env.guards.limits._limits", lambda: [(2**28, 0)])
    encoder, id_ = Picture(is_dict), "TSC/Competition-v0"
    policy = tsc_env.PolicyAgent(print, observation=encoder, batched=True)
    for make in (
        lambda: competition_v0.batch_env(100, observation=encoder),
        lambda: gymnasium.make_vec(id_, 100, observation=encoder),
        lambda: policy.act_batch(opening().repeat(100), np.ones((100, 2), bool)),
    ):
        with pytest.raises(InputError, match="observations of the encoder would take"):
            make()
    # These observations would fit, and the bounds of their space do not.
    with pytest.raises(InputError, match="the space of 20 games would take"):
        gymnasium.make_vec(id_, 20, observation=encoder)
