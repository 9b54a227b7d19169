"""A saved model is shown exactly what it trained on, or is refused with the reason."""

import copy
import re
import threading

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from helpers import opening

from tsc_env import InputError, make_agent, run_game

sb3 = pytest.importorskip("stable_baselines3")
contrib = pytest.importorskip("sb3_contrib")
from stable_baselines3.common import vec_env as vec  # noqa: E402

from tsc_env.sb3 import Sb3VecEnv  # noqa: E402

pytestmark = pytest.mark.slow

GAME = {"objects": 6}
SMALL = {"nearest": 4, "seat": 0, **GAME}


class Picture:
    """Objects, the player and its rival, each in a channel."""

    def __init__(self, channels_last=False):
        self.order = (0, 2, 3, 1) if channels_last else (0, 1, 2, 3)

    def space(self, batch):
        return spaces.Box(0, 255, self(batch, 0).shape[1:], np.uint8)

    def __call__(self, batch, seat):
        picture = np.zeros((len(batch), 3, 36, 40), np.uint8)
        games, objects = np.nonzero(batch.present)
        picture[games, 0, *(2 * batch.objects[games, objects]).astype(int).T] = 255
        for channel, player in ((1, seat), (2, 1 - seat)):
            places = (2 * batch.positions[:, player]).astype(int).T
            picture[np.arange(len(batch)), channel, *places] = 255
        return picture.transpose(self.order)


class Facts:
    def space(self, batch):
        parts = self(batch, 0)
        return spaces.Dict({k: spaces.Box(0, 99, v.shape[1:]) for k, v in parts.items()})

    def __call__(self, batch, seat):
        return {"worth": batch.values * 3, "places": batch.positions[:, [seat, 1 - seat]]}


def single(wrapper=lambda env: env, **options):
    return vec.DummyVecEnv([lambda: wrapper(gymnasium.make("TSC/Competition-v0", **options))])


def trained(env, policy="MlpPolicy", algorithm=sb3.PPO):
    if algorithm is sb3.DQN:
        return algorithm(policy, env, buffer_size=40, learning_starts=8, seed=0).learn(16)
    return algorithm(policy, env, n_steps=16, batch_size=16, n_epochs=1, seed=0).learn(16)


def saved(model, folder):
    """The agent's options."""
    model.save(folder / "model.zip")
    if normalizer := model.get_vec_normalize_env():
        normalizer.training = False
        normalizer.save(folder / "normalize.pkl")
    return {"path": folder / "model.zip", "normalize": normalizer and folder / "normalize.pkl"}


def assert_shown_the_same(model, agent, **game):
    """Plays the model's own environment beside a match, and compares every observation."""
    shown, predict = [], agent._model.predict

    def watched(seen, **options):
        action, memory = predict(seen, **options)
        shown.append((seen, action))
        return action, memory

    agent._model.predict = watched
    run_game([agent, "greedy"], seed=5, **GAME | game)
    model.env.seed(5)
    wanted = model.env.reset()
    assert len(shown) > 2
    for seen, action in shown:
        if isinstance(wanted, dict):
            np.testing.assert_equal(seen, {name: part[0] for name, part in wanted.items()})
        else:
            np.testing.assert_array_equal(seen, wanted[0], strict=True)
        wanted = model.env.step(np.array([action]))[0]


WRAPPERS = {
    "plain": lambda env: env,
    "stacked": lambda env: vec.VecFrameStack(env, 2),
    "normalized": lambda env: vec.VecNormalize(env, clip_obs=1.0),
    "rewards normalized, stacked": lambda env: vec.VecFrameStack(
        vec.VecNormalize(env, norm_obs=False), 2
    ),
    "stacked, normalized": lambda env: vec.VecNormalize(vec.VecFrameStack(env, 3)),
}
CASES = [
    *(("entities", "MultiInputPolicy", name) for name in WRAPPERS),
    *((Facts(), "MultiInputPolicy", name) for name in WRAPPERS),
    *((Picture(last), "CnnPolicy", name) for last in (False, True) for name in list(WRAPPERS)[:2]),
]


@pytest.mark.parametrize(("observation", "policy", "wrapper"), CASES)
def test_entities_and_encoders_are_shown_as_in_training(observation, policy, wrapper, tmp_path):
    env = WRAPPERS[wrapper](Sb3VecEnv(1, observation=observation, sight=9, **SMALL))
    model = trained(env, policy, contrib.MaskablePPO)
    options = saved(model, tmp_path)
    if wrapper.endswith("normalized"):
        with pytest.raises(InputError, match="VecNormalize"):
            make_agent("sb3", path=options["path"])
    elif wrapper != "plain":
        options["normalize"] = None
    assert_shown_the_same(model, make_agent("sb3", **options))


@pytest.mark.parametrize(
    ("options", "wrapper", "policy", "given"),
    [
        ({"observation": "entities"}, lambda env: env, "MultiInputPolicy", {}),
        ({"observation": "entities"}, gymnasium.wrappers.FlattenObservation, "MlpPolicy", None),
        ({"observation": Facts(), "mask": "info"}, lambda env: env, "MultiInputPolicy", None),
        ({"observation": Facts()}, gymnasium.wrappers.FlattenObservation, "MlpPolicy", None),
    ],
)
def test_so_are_those_of_gymnasium(options, wrapper, policy, given, tmp_path):
    model = trained(single(wrapper, **SMALL, **options), policy)
    given = {"observation": options["observation"]} if given is None else given
    assert_shown_the_same(model, make_agent("sb3", **saved(model, tmp_path), nearest=4, **given))


GYMNASIUMS = {
    "flatten": gymnasium.wrappers.FlattenObservation,
    "stack": lambda env: gymnasium.wrappers.FrameStackObservation(env, 3),
    "zeros": lambda env: gymnasium.wrappers.FrameStackObservation(env, 3, padding_type="zero"),
}
STACKINGS = {
    "stack flatten": "FrameStackObservation",
    "zeros flatten": "FrameStackObservation+zero",
    "flatten stack": "FrameStackObservation",
    "flatten zeros": "FrameStackObservation+zero",
    "flatten stack flatten": "FrameStackObservation+flat",
    "flatten zeros flatten": "FrameStackObservation+flat+zero",
    "flatten vec": "VecFrameStack",
    "stack": "FrameStackObservation",
    "zeros": "FrameStackObservation+zero",
}


def wrapped(wrappers, **options):
    """`wrappers` are named from the inside out."""

    def wrap(env):
        for name in wrappers.removesuffix("vec").split():
            env = GYMNASIUMS[name](env)
        return env

    env = single(wrap, **SMALL, **options)
    return vec.VecFrameStack(env, 3) if wrappers.endswith("vec") else env


@pytest.mark.parametrize("wrappers", STACKINGS)
@pytest.mark.parametrize(
    ("observation", "mask"),
    [("flat", "info"), ("flat", None), ("entities", "info"), (Facts(), None)],
    ids=["one part", "with its mask", "entities", "an encoder"],
)
def test_frames_that_fit_two_ways_are_refused_until_told(wrappers, observation, mask, tmp_path):
    if "flatten" not in wrappers and isinstance(observation, Facts):
        mask = "info"  # Stable-Baselines3 takes no dict in a dict.
    env = wrapped(wrappers, observation=observation, mask=mask)
    is_dict = isinstance(env.observation_space, spaces.Dict)
    model = trained(env, "MultiInputPolicy" if is_dict else "MlpPolicy")
    options = saved(model, tmp_path) | {"nearest": 4, "observation": observation}
    stacking = STACKINGS[wrappers]
    if (observation, mask) == ("flat", "info"):  # Flattening one part first changes nothing.
        stacking = stacking.replace("+flat", "")
    with pytest.raises(InputError, match=rf"does not tell.*={re.escape(stacking)}(?!\+)"):
        run_game([make_agent("sb3", **options), "greedy"], **GAME)
    assert_shown_the_same(model, make_agent("sb3", **options, stacking=stacking))


def test_frames_that_fit_one_way_need_no_word_and_a_wrong_one_is_refused(tmp_path):
    model = trained(wrapped("vec", observation="entities"), "MultiInputPolicy")
    name = f"sb3:path={saved(model, tmp_path)['path']},nearest=4"
    for given in (name, f"{name},stacking=VecFrameStack"):
        assert_shown_the_same(model, make_agent(given))
    with pytest.raises(InputError, match=r"does not fit the model.*: stacking=VecFrameStack$"):
        run_game([f"{name},stacking=FrameStackObservation+zero", "greedy"], **GAME)


class Chances:
    """As many numbers as the mask has, and within its bounds."""

    def space(self, batch):
        return spaces.Box(0, 1, (5,))

    def __call__(self, batch, seat):
        return 1 / (1 + batch.distances[:, seat, [0, 1, 2, 3, 0]])


@pytest.mark.parametrize(
    ("wrappers", "stacking"), [("flatten", "none"), ("flatten vec", "VecFrameStack+mask")]
)
def test_a_flattened_mask_is_not_taken_for_a_frame(wrappers, stacking, tmp_path):
    model = trained(wrapped(wrappers, observation=Chances()))
    options = saved(model, tmp_path) | {"nearest": 4, "observation": Chances()}
    with pytest.raises(InputError, match=re.escape(f"stacking={stacking}")):
        run_game([make_agent("sb3", **options), "greedy"], **GAME)
    assert_shown_the_same(model, make_agent("sb3", **options, stacking=stacking))


def test_another_way_of_resetting_is_refused():
    with pytest.raises(InputError, match="drop autoreset_mode"):
        Sb3VecEnv(1, autoreset_mode="NextStep")


def test_an_encoder_plays_by_headings(tmp_path):
    game = {"actions": "heading", "max_cycles": 6}
    model = trained(Sb3VecEnv(1, observation=Facts(), seat=0, **GAME, **game), "MultiInputPolicy")
    assert_shown_the_same(model, make_agent("sb3", **saved(model, tmp_path)), **game)


@pytest.mark.parametrize("observation", ["entities", Facts(), Picture()])
def test_self_play_gives_each_seat_its_own_row_reward_and_last_observation(observation):
    def by_seat(before, after):
        return after.scores - before.scores + [100, 200]

    options = {"observation": observation, "reward": by_seat, "max_cycles": 2, "mask": "info"}
    rows = Sb3VecEnv(2, self_play=True, **options)
    game = gymnasium.make("TSC/Competition-v0", seat=1, bots=lambda *_: 0, **options)
    rows.seed(3), rows.reset(), game.reset(seed=4)
    total = 0
    for _ in range(2):
        _, rewards, dones, infos = rows.step(np.array([5, 5, 0, 1]))
        last, reward, *_ = game.step(1)
        total += reward
        assert rewards[3] == reward >= 200 > rewards[2]
    assert dones.all() and (infos[3]["episode"]["r"], infos[3]["episode"]["l"]) == (total, 2)
    np.testing.assert_equal(infos[3]["terminal_observation"], last)
    policy = "CnnPolicy" if isinstance(observation, Picture) else "MultiInputPolicy"
    assert trained(rows, policy).ep_info_buffer  # PPO values the last observation of a cut-off.


def test_an_encoder_that_cannot_be_saved_is_asked_for(tmp_path):
    encoder = Facts()
    encoder.lock = threading.Lock()
    model = trained(Sb3VecEnv(1, observation=encoder, **SMALL), "MultiInputPolicy")
    with pytest.raises(InputError, match="encoder that could not be saved"):
        make_agent("sb3", **saved(model, tmp_path))
    assert_shown_the_same(model, make_agent("sb3", **saved(model, tmp_path), observation=Facts()))


@pytest.mark.parametrize(
    ("algorithm", "wrapper"),
    [
        *((sb3.PPO, name) for name in WRAPPERS),
        *((sb3.DQN, name) for name in ("plain", "normalized")),
    ],
)
def test_a_model_that_moved_to_another_environment_knows_it(algorithm, wrapper, tmp_path):
    first, second = (
        WRAPPERS[wrapper](vec.VecMonitor(Sb3VecEnv(1, sight=sight, **SMALL))) for sight in (None, 5)
    )
    model = trained(first, algorithm=algorithm)
    model.set_env(second)
    model.learn(16, reset_num_timesteps=False)
    assert_shown_the_same(model, make_agent("sb3", **saved(model, tmp_path)))


def test_a_model_that_may_have_moved_must_be_told_its_sight(tmp_path):
    model = trained(Sb3VecEnv(1, sight=12, **SMALL))
    model.set_env(single(sight=4, mask="info", **SMALL))
    options = saved(model.learn(16), tmp_path)
    with pytest.raises(InputError, match="sight=12"):
        make_agent("sb3", **options)
    assert_shown_the_same(model, make_agent("sb3", **options, sight=4))


class Halved(vec.VecEnvWrapper):
    def reset(self):
        return np.where((seen := self.venv.reset()) == 1, seen, seen / 2)

    def step_wait(self):
        seen, *rest = self.venv.step_wait()
        return np.where(seen == 1, seen, seen / 2), *rest


@pytest.mark.parametrize("algorithm", [sb3.PPO, sb3.DQN])
@pytest.mark.parametrize("make", [Sb3VecEnv, lambda _, **options: single(mask="info", **options)])
def test_normalizing_is_noticed_however_it_is_clipped(algorithm, make, tmp_path):
    for clip in (0.5, 1.0, 10.0):
        model = trained(vec.VecNormalize(make(1, **SMALL), clip_obs=clip), algorithm=algorithm)
        with pytest.raises(InputError, match="VecNormalize"):
            make_agent("sb3", path=saved(model, tmp_path)["path"])
    model = trained(vec.VecNormalize(make(1, **SMALL), norm_obs=False), algorithm=algorithm)
    assert_shown_the_same(model, make_agent("sb3", path=saved(model, tmp_path)["path"], nearest=4))


def test_a_users_own_change_and_a_stray_normalizer_are_refused(tmp_path):
    stray = saved(trained(vec.VecNormalize(Sb3VecEnv(1, **SMALL))), tmp_path)
    saved(trained(Sb3VecEnv(1, **SMALL)), tmp_path)
    with pytest.raises(InputError, match="drop normalize"):
        make_agent("sb3", **stray)
    with pytest.raises(InputError, match="normalized or changed"):
        make_agent("sb3", **saved(trained(Halved(Sb3VecEnv(1, **SMALL))), tmp_path))


@pytest.mark.parametrize("make", [Sb3VecEnv, lambda _, **options: single(mask="info", **options)])
@pytest.mark.parametrize(
    ("training", "game"),
    [
        ({"nearest": 4, "players": 3}, {}),
        ({"nearest": 5, "players": 3, "wall_density": 0.1}, {"players": 3}),
        ({"players": 8, "objects": 4}, {"objects": 9}),
        (
            {"players": 8, "objects": 4, "actions": "compass"},
            {"objects": 9, "actions": "compass"},
        ),
    ],
    ids=["as if flattened", "as if stacked", "other actions", "the same actions"],
)
def test_a_size_that_fits_by_chance_is_refused(make, training, game, tmp_path):
    given = {name: training[name] for name in ("nearest", "actions") if name in training}
    agent = make_agent("sb3", **saved(trained(make(1, **training)), tmp_path), **given)
    with pytest.raises(InputError, match="shaped"):
        run_game([agent, *["greedy"] * (game.get("players", 2) - 1)], seed=0, **game)


def test_a_smaller_board_is_padded_when_that_is_asked_for(tmp_path):
    boards = [opening(objects=count).instance for count in (6, 9)]
    model = trained(Sb3VecEnv(1, instance=boards, seat=0))
    with pytest.raises(InputError, match="objects=N"):
        run_game([make_agent("sb3", **saved(model, tmp_path)), "greedy"], instance=boards[0])
    agent = make_agent("sb3", **saved(model, tmp_path), objects=9)
    assert run_game([agent, "greedy"], instance=boards[0]).finished


def test_drawn_moves_follow_the_odds_and_the_seed(tmp_path):
    import torch

    model, state = trained(Sb3VecEnv(1, objects=2, seat=0)), opening(objects=2)
    model.policy.action_net.weight.data[:] = 0
    model.policy.action_net.bias.data[:] = torch.tensor([0.7, 0.3, 1e-9]).log()
    agent, moves = make_agent("sb3", **saved(model, tmp_path), deterministic=False), []
    before = torch.get_rng_state()
    for seed in [*range(300), *range(20)]:
        agent.reset(state, (0,), seed)
        moves.append(agent.act(state, 0))
    assert np.mean(moves[:300]) == pytest.approx(0.3, abs=0.08) and moves[300:] == moves[:20]
    assert torch.equal(before, torch.get_rng_state())
    assert copy.deepcopy(agent).act(state, 0) == moves[-1]
    options = saved(trained(Sb3VecEnv(1), algorithm=sb3.DQN), tmp_path)
    with pytest.raises(InputError, match="odds"):
        make_agent("sb3", **options, deterministic=False)


def test_an_ars_model_plays_as_in_training(tmp_path):
    model = contrib.ARS("LinearPolicy", Sb3VecEnv(1, **SMALL), n_delta=2, seed=0).learn(30)
    assert_shown_the_same(model, make_agent("sb3", **saved(model, tmp_path)))


def test_a_file_may_be_named_by_any_number(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = trained(Sb3VecEnv(1, **SMALL))
    for name in ("5000", "1e5", "0.90", "2_000"):
        model.save(f"{name}.zip")
        assert make_agent(f"sb3:path={name}").files[0].name == f"{name}.zip"
    model.save("5_000")
    with pytest.raises(InputError, match="5000 or 5_000"):
        make_agent("sb3", path=5000)


def test_the_releases_model_plays_the_releases_game(samples):
    if np.lib.NumpyVersion(np.__version__) < "2.0.0":
        pytest.skip("numpy 2 wrote the sample's arrays")
    agent = make_agent("sb3", path=samples / "model-0.2.zip")
    moves = run_game([agent, "greedy"], seed=1, objects=9).replay.moves
    assert [own for own, _ in moves] == [8, 1, 8, 1, 1, 6, 6, 4, 2]


def test_a_video_is_as_fast_as_the_other_forms():
    assert Sb3VecEnv(1).metadata["render_fps"] == Sb3VecEnv(1).batch.metadata["render_fps"]


@pytest.mark.parametrize("make", [Sb3VecEnv, lambda _, **options: single(mask="info", **options)])
@pytest.mark.parametrize("rule", [{"ties": "share"}, {"travel_cost": 0.1}])
def test_a_rule_that_it_did_not_train_with_is_refused_by_name(make, rule, tmp_path):
    options, (name,) = saved(trained(make(1, **SMALL)), tmp_path) | {"nearest": 4}, rule
    with pytest.raises(InputError, match=name):
        run_game([make_agent("sb3", **options), "greedy"], **rule)
    with pytest.raises(InputError, match=name):
        make_agent("sb3", **options).act(opening(**rule), 0)
    assert run_game([make_agent("sb3", **options, rules="ties"), "greedy"], ties="share").steps


def test_an_encoder_hides_no_rule_from_the_agent(tmp_path):
    rules = {"deadline": 40, "ties": "share"}
    model = trained(Sb3VecEnv(1, observation=Facts(), **SMALL, **rules), "MultiInputPolicy")
    agent = make_agent("sb3", **saved(model, tmp_path))
    with pytest.raises(InputError, match="rule home"):
        run_game([agent, "greedy"], home="start", **rules)
    with pytest.raises(InputError, match="rule deadline, which the game lacks"):
        run_game([agent, "greedy"], ties="share")
    assert_shown_the_same(model, agent, **rules)


@pytest.mark.parametrize("make", [Sb3VecEnv, lambda _, **options: single(mask="info", **options)])
def test_a_model_plays_the_rules_that_it_trained_with(make, tmp_path):
    rules = {"home": "start", "deadline": 60}
    model = trained(make(1, **SMALL, **rules))
    assert_shown_the_same(model, make_agent("sb3", **saved(model, tmp_path), nearest=4), **rules)
