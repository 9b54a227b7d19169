import zipfile

import gymnasium
import numpy as np
import pytest
from helpers import legal_actions
from training.experience import assert_learnable

import tsc_env
from tsc_env import InputError, competition_v0

sb3 = pytest.importorskip("stable_baselines3")
contrib = pytest.importorskip("sb3_contrib")
from stable_baselines3.common.monitor import Monitor  # noqa: E402

from tsc_env.sb3 import Sb3VecEnv  # noqa: E402

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "options",
    [{}, {"max_cycles": 5}, {"observation": "entities", "wall_density": 0.1}],
    ids=["finished", "cut off", "entities"],
)
def test_vec_env_equals_sb3s_own_over_single_games(options):
    ours = Sb3VecEnv(3, nearest=4, **options)
    theirs = sb3.common.vec_env.DummyVecEnv(
        [lambda: Monitor(gymnasium.make("TSC/Competition-v0", nearest=4, mask="info", **options))]
        * 3
    )
    ours.seed(7), theirs.seed(7)
    np.testing.assert_equal(ours.reset(), theirs.reset())
    generator, ends = np.random.default_rng(0), 0
    for _ in range(60):
        masks = np.stack(ours.env_method("action_masks"))
        np.testing.assert_array_equal(masks, theirs.env_method("action_masks"))
        actions = legal_actions(masks, generator)
        (*got, infos), (*wanted, wanted_infos) = ours.step(actions), theirs.step(actions)
        np.testing.assert_equal(got, wanted)
        for info, wanted_info in zip(infos, wanted_infos, strict=True):
            del wanted_info["action_mask"]
            if "episode" in wanted_info:
                wanted_info["episode"]["t"] = info["episode"]["t"]
            np.testing.assert_equal(info, wanted_info)
            ends += "terminal_observation" in info
    assert ends >= 6


def test_self_play_has_a_row_for_each_seat_that_no_bot_holds():
    options = {"players": 3, "bots": {1: "greedy"}, "max_cycles": 4}
    rows, game = Sb3VecEnv(2, self_play=True, **options), competition_v0.parallel_env(**options)
    rows.seed(10)
    rows.reset()
    game.reset(seed=11)
    for step in range(4):
        _, rewards, dones, infos = rows.step(np.array([0, 0, step, 20 - step]))
        last, paid, *_ = game.step({"player_0": step, "player_2": 20 - step})
        assert rewards[2:].tolist() == list(paid.values())
    assert dones.all()
    np.testing.assert_array_equal(infos[3]["terminal_observation"], last["player_2"]["observation"])


def test_vec_env_refuses_what_rows_cannot_do():
    env = Sb3VecEnv(2)
    env.reset()
    with pytest.raises(InputError, match="each of 2 rows"):
        env.step(np.zeros(3, int))
    with pytest.raises(InputError, match="share max_cycles"):
        env.set_attr("max_cycles", 3, indices=0)
    env.set_attr("max_cycles", 3)
    assert env.get_attr("max_cycles") == [3, 3]
    with pytest.raises(InputError, match="mask in an Sb3VecEnv"):
        Sb3VecEnv(2, mask="observation")


@pytest.mark.parametrize("self_play", [False, True])
def test_rewards_and_masks_reach_each_row(example, monkeypatch, self_play):
    script = example("sb3_maskable_ppo")
    monkeypatch.setattr(script, "GAMES", 8)
    monkeypatch.setattr(script, "ROLLOUT", 32)  # So that a game ends in it.
    model = script.train(1, seed=0, self_play=self_play)
    buffer = model.rollout_buffer
    for row in (0, 1):  # Training has flattened some of these, row by row.
        own = slice(row * buffer.buffer_size, (row + 1) * buffer.buffer_size)
        dones = np.roll(buffer.episode_starts[:, row], -1)
        entities = {name: part[own] for name, part in buffer.observations.items()}
        seen = entities, buffer.action_masks[own], buffer.actions[own]
        assert_learnable(*seen, buffer.rewards[:, row], dones)


def test_example_saves_a_model_that_plays_in_matches(run_example, cli):
    printed = run_example("sb3_maskable_ppo", "--steps", 100_000, "--boards", 60)
    assert float(printed.split()[-1]) > 0.6  # Untrained, the network plays as greedy does.
    status, out, err = cli("tournament", "sb3:path=sb3_model.zip", "greedy", "--games", 2)
    assert (status, "sb3" in out) == (0, True), err


def test_agent_plays_the_models_own_actions(tmp_path):
    model = contrib.MaskablePPO("MlpPolicy", Sb3VecEnv(1, nearest=5), seed=0)
    model.save(tmp_path / "model")
    agent = tsc_env.make_agent("sb3", path=tmp_path / "model")
    env = gymnasium.make("TSC/Competition-v0", nearest=5, objects=9)
    observation, _ = env.reset(seed=0)
    while not env.unwrapped.game.over:
        flat, mask = observation["observation"], observation["action_mask"]
        action, _ = model.predict(flat, action_masks=mask, deterministic=True)
        assert env.unwrapped.action_of(agent) == action
        observation, *_ = env.step(action)
    with pytest.raises(InputError, match="the model takes observations shaped"):
        tsc_env.run_game([agent, "greedy", "greedy"])


def test_agent_plays_other_algorithms_and_encodings(tmp_path):
    path, game = tmp_path / "model.zip", {"seed": 0, "max_cycles": 5}
    sb3.SAC("MlpPolicy", Sb3VecEnv(2, actions="heading"), buffer_size=99).learn(20).save(path)
    result = tsc_env.run_game([f"sb3:path={path}", "greedy"], actions="heading", **game)
    assert result.travelled[0] > 0
    env = gymnasium.make("TSC/Competition-v0", nearest=3)
    sb3.DQN("MultiInputPolicy", env, buffer_size=99).save(path)
    assert tsc_env.run_game([f"sb3:path={path},nearest=3", "greedy"], **game).steps == 5
    with pytest.raises(InputError, match="nearest=K"):
        tsc_env.run_game([f"sb3:path={path}", "greedy"], **game)


def test_agent_refuses_other_files(tmp_path):
    path = tmp_path / "model.zip"
    with pytest.raises(InputError, match="no such file"):
        tsc_env.make_agent("sb3", path=path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("notes.txt", "no model")
    with pytest.raises(InputError, match="not a Stable-Baselines3 model"):
        tsc_env.make_agent("sb3", path=path)
    path.write_bytes(path.read_bytes()[:30])
    with pytest.raises(InputError, match="cut off"):
        tsc_env.make_agent("sb3", path=path)


def wrapped_models():
    vec = sb3.common.vec_env
    options = {"nearest": 4, "seat": 0, "objects": 9}

    def single(wrapper):
        return vec.DummyVecEnv([lambda: wrapper(gymnasium.make("TSC/Competition-v0", **options))])

    return {
        "normalized": lambda: vec.VecNormalize(Sb3VecEnv(1, **options)),
        "stacked": lambda: vec.VecFrameStack(Sb3VecEnv(1, **options), 3),
        "stacked, then normalized": lambda: vec.VecNormalize(
            vec.VecFrameStack(Sb3VecEnv(1, **options), 2)
        ),
        "normalized, then stacked": lambda: vec.VecFrameStack(
            vec.VecNormalize(Sb3VecEnv(1, **options)), 2
        ),
        "recurrent": lambda: Sb3VecEnv(1, **options),
        "flattened": lambda: single(gymnasium.wrappers.FlattenObservation),
    }


@pytest.mark.parametrize("kind", wrapped_models())
def test_a_model_plays_in_a_match_as_in_its_own_training(kind, tmp_path):
    env, options = wrapped_models()[kind](), {"path": tmp_path / "model.zip"}
    algorithm, policy = (
        (contrib.RecurrentPPO, "MlpLstmPolicy") if kind == "recurrent" else (sb3.PPO, "MlpPolicy")
    )
    model = algorithm(policy, env, n_steps=64, n_epochs=1, seed=0).learn(64)
    for weights in model.policy.parameters():  # So that its choices hang on all that it sees.
        weights.data.normal_(0, 0.3)
    model.policy.action_net.bias.data[-1] = -99  # It never waits.
    model.save(options["path"])
    if normalizer := model.get_vec_normalize_env():
        with pytest.raises(InputError, match="VecNormalize"):
            tsc_env.make_agent("sb3", **options)
        normalizer.training, options["normalize"] = False, tmp_path / "normalize.pkl"
        normalizer.save(options["normalize"])
    agent = tsc_env.make_agent("sb3", **options | ({"nearest": 4} if kind == "flattened" else {}))
    for seed in (1, 2):
        env.seed(seed)
        seen, memory = env.reset(), None
        *states, _ = (
            game := tsc_env.run_game([agent, "greedy"], seed=seed, objects=9)
        ).replay.states()
        for state, moves in zip(states, game.replay.moves, strict=True):
            action, memory = model.predict(seen, memory, deterministic=True)
            listed = np.argsort(state.distances[0].round(6), kind="stable")[: state.present.sum()]
            assert moves[0] == (listed[action[0]] if action[0] < len(listed) else tsc_env.WAIT)
            seen = env.step(action)[0]


def test_a_success_rate_is_logged_and_set_attr_changes_the_rival():
    env = Sb3VecEnv(4, nearest=4, objects=5, bots="maxmax")
    env.set_attr("bots", lambda state, seat: tsc_env.WAIT)
    model = contrib.MaskablePPO("MlpPolicy", env, n_steps=32, seed=0).learn(128)
    assert len(model.ep_success_buffer) > 4 and np.mean(model.ep_success_buffer) > 0.9
    with pytest.raises(InputError, match="reset"):
        env.set_attr("objects", 3)


def test_tensors_are_actions():
    import torch

    env = competition_v0.batch_env(2, actions="heading")
    env.reset(seed=0)
    env.step(torch.full((2, 2, 2), 0.5, dtype=torch.bfloat16, requires_grad=True))
    assert env.games[0].travelled[0] == pytest.approx(0.5**0.5)


def test_the_league_grows_its_pool_and_learns(example):
    model, pool = example("league").train(3 * 16_384, seed=0, rounds=3)
    assert len(pool) == 4 and model.env.batch.games[0].instance.size == (16, 16)
    assert example("scoring").score(pool.agents[-1], "random", 20) > 0.9
