"""The real packages' own wrappers, what is refused, devices, and the way back."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import cloudpickle
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from gymnax.wrappers import purerl
from helpers import board, walls_of
from jaxmarl.wrappers import baselines

import tsc_env
from tsc_baselines.arena.entrants.contents import digest_contents
from tsc_env import InputError
from tsc_env.jax import make, make_gymnax

ROOT, KEY = Path(__file__).parents[2], jax.random.key(0)
KEYS = jax.random.split(KEY, 16)


def test_jaxmarls_log_wrapper_sums_whole_games_under_scan_and_vmap():
    env = baselines.LogWrapper(make(nearest=3))

    def play(state, key):
        _, state, _, _, infos = env.step(key, state, dict.fromkeys(env.agents, 0))
        return state, infos

    infos = jax.vmap(lambda k: jax.lax.scan(play, env.reset(k)[1], jax.random.split(k, 70))[1])(
        KEYS
    )
    ended = infos["returned_episode"][..., 0]
    assert ended.sum() >= 48 and (infos["returned_episode_returns"][ended].sum(axis=-1) == 26).all()
    np.testing.assert_array_equal(infos["returned_episode_returns"][ended], infos["points"][ended])


def test_jaxmarls_rollout_manager_batches_it():
    env = baselines.CTRolloutManager(make("orienteering", objects=6), batch_size=4)
    seen, state = env.batch_reset(KEY)
    actions = {agent: env.batch_sample(KEY, agent) for agent in env.agents}
    seen, _, rewards, dones, _ = env.batch_step(KEY, state, actions)
    assert seen["__all__"].shape[0] == len(rewards["__all__"]) == len(dones["__all__"]) == 4


def test_gymnaxs_wrappers_take_it_and_a_cut_off_is_a_truncation():
    inner, params = make_gymnax(objects=5, nearest=2, max_cycles=3)
    env = purerl.LogWrapper(purerl.FlattenObservationWrapper(inner))
    (seen, state), ends = env.reset(KEY, params), []
    for key in KEYS[:6]:
        assert env.observation_space(params).contains(seen)
        seen, state, _, terminated, truncated, info = env.step(key, state, 2, params)
        ends.append((bool(terminated), bool(truncated)))
    assert ends == [(False, False), (False, False), (False, True)] * 2
    assert info["outcome"] == -1 and info["returned_episode_lengths"] == 3


def test_a_game_that_is_over_stays_so_and_a_wild_action_waits():
    env = make(objects=1)
    _, state = env.reset_to(board([[0, 0], [9, 9]], [[1, 0]]))
    waited = env.step_env(KEY, state, {"player_0": -1, "player_1": 7})[1]
    assert waited.game.positions.tolist() == [[0, 0], [9, 9]]
    for expected in (1, 0):
        _, state, rewards, dones, _ = env.step_env(KEY, state, dict.fromkeys(env.agents, 0))
        assert dones["__all__"] and rewards["player_0"] == expected and state.game.time == 1


ON_A_GRID = board([[0, 0], [1, 0]], [[1, 1]], walls=walls_of("..", "#."))


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"scenario": "meeting"}, "the meeting"),
        ({"wall_density": 0.1}, "wall_density=0.1"),
        ({"actions": "compass"}, "actions='compass'"),
        ({"instance": ON_A_GRID}, "walls"),
        ({"instance": lambda rng: ON_A_GRID}, "function as the instance"),
        ({"reward": lambda before, after: 0}, "function as the reward"),
        ({"observation": "entities"}, "observation='entities'"),
        ({"sight": 0}, "sight=0"),
        ({"bots": "maxmax"}, "the bot 'maxmax'"),
        ({"size": 10**6}, "size"),
        ({"scenario": "tour", "size": 1e30}, "float32"),
        ({"nearst": 3}, "did you mean 'nearest'"),
    ],
)
@pytest.mark.parametrize("maker", [make, make_gymnax])
def test_what_it_lacks_is_refused_by_name(maker, options, named):
    with pytest.raises(InputError, match=named):
        maker(**options)


def test_a_board_or_an_action_that_does_not_fit_is_refused():
    env = make(objects=2, nearest=1)
    for wrong, message in [
        (ON_A_GRID, "walls"),
        (board([[0, 0]] * 2, [[1, 1]] * 3), "3 objects"),
        (board([[0, 0]] * 3, [[1, 1]]), "players"),
        (board([[0, 0]] * 2, [[1, 1]], deadline=3), "deadline"),
    ]:
        with pytest.raises(InputError, match=message):
            env.reset_to(wrong)
    _, state = env.reset(KEY)
    for actions in ({"player_0": 0}, dict.fromkeys(env.agents, 0.5), jnp.zeros(2, int)):
        with pytest.raises(InputError, match="must be"):
            env.step(KEY, state, actions)


def test_a_policy_in_jax_plays_the_same_game_in_the_main_engine(tmp_path):
    env = make(nearest=5, bots="greedy")

    @jax.jit
    def policy(observation):
        objects = env.split(observation)["objects"]
        return (objects[..., 2] / (0.1 + objects[..., 4])).argmax(axis=-1)

    result = tsc_env.run_game(
        [tsc_env.PolicyAgent(policy, nearest=5, mask="info"), "greedy"], seed=3
    )
    seen, state = env.reset_to(result.replay.board)
    while not state.game.over:
        seen, state, *_ = env.step_env(KEY, state, {"player_0": policy(seen["player_0"])})
    assert (state.game.scores.tolist(), state.game.steps) == (result.scores.tolist(), result.steps)


SHARDED = """
import jax, numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from tsc_env.jax import make

env = make(nearest=4, bots="random")

@jax.jit
@jax.vmap
def play(key):
    def step(state, key):
        seen, state, rewards, _, _ = env.step(key, state, {"player_0": 1})
        return state, (seen["player_0"], rewards["player_0"])
    return jax.lax.scan(step, env.reset(key)[1], jax.random.split(key, 50))[1]

keys = jax.random.split(jax.random.key(0), 64)
spread = NamedSharding(Mesh(np.array(jax.devices()), ("games",)), PartitionSpec("games"))
one, many = play(keys), play(jax.device_put(keys, spread))
print(len(many[0].sharding.device_set), one[1].sum() > 0, *map(np.array_equal, one, many))
"""


@pytest.mark.slow
def test_it_gives_the_same_results_sharded_over_devices():
    devices = os.environ | {"XLA_FLAGS": "--xla_force_host_platform_device_count=4"}
    printed = subprocess.check_output([sys.executable, "-c", SHARDED], env=devices, text=True)
    assert printed.splitlines()[-1] == "4 True True True"


@pytest.mark.slow
def test_the_guide_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = (ROOT / "docs" / "guides" / "jax.md").read_text("utf-8"), {}
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, names)
    assert (tmp_path / "game.html").exists()


@pytest.mark.slow
def test_the_example_learns_to_beat_greedy(monkeypatch, capsys):
    """Untrained, it goes for the nearest object, and so scores 0.5."""
    monkeypatch.setattr(sys, "argv", ["jax_ippo", "--updates", "60", "--games", "600"])
    runpy.run_path(str(ROOT / "examples" / "training" / "jax_ippo.py"), run_name="__main__")
    assert float(re.search(r"greedy: ([\d.]+)", capsys.readouterr().out)[1]) > 0.56


def test_a_jitted_policy_is_known_by_its_weights_in_a_worker_too():
    def agent(weight):
        return tsc_env.PolicyAgent(jax.jit(lambda seen: (weight * seen["action_mask"]).argmax()))

    sent = cloudpickle.loads(cloudpickle.dumps(agent(1.0)))
    assert digest_contents(sent) == digest_contents(agent(1.0)) != digest_contents(agent(2.0))
