"""The real packages' own wrappers, our two adapters, and what they refuse."""

import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from gymnax.wrappers import purerl
from helpers import board, walls_of
from jaxmarl.wrappers import baselines

import tsc_env
from tsc_baselines.agents.ppo.agent import RIVALS_WEIGHTS
from tsc_env import InputError
from tsc_env.jax import make, make_gymnax

KEY = jax.random.key(0)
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


def test_jaxmarls_rollout_manager_has_our_masks_and_pays_a_team_once():
    inner = make("orienteering", objects=6, deadline=150)
    env = baselines.CTRolloutManager(inner, batch_size=16)
    seen, state = env.batch_reset(KEY)
    earned = 0
    for _ in range(2):
        masks = env.get_valid_actions(state)
        is_in_time = inner.split(seen["player_0"][:, : -len(env.agents)])["objects"][..., -1]
        np.testing.assert_array_equal(masks["player_0"][:, :-1], is_in_time)
        actions = {agent: mask.argmax(axis=1) for agent, mask in masks.items()}
        seen, state, rewards, dones, _ = env.batch_step(KEY, state, actions)
        earned += rewards["__all__"]
    assert not dones["__all__"].any() and earned.all() and not is_in_time.all()
    np.testing.assert_allclose(earned, state.game.scores.sum(axis=1))


@pytest.mark.slow
def test_rejax_learns_on_it():
    """At first it names an object that is gone, or waits, in most steps."""
    rejax = pytest.importorskip("rejax")
    env, params = make_gymnax(objects=6, nearest=3, bots="greedy", reward="points")
    settings = {"total_timesteps": 2**15, "eval_freq": 2**15, "num_envs": 32, "num_steps": 16}
    ppo = rejax.PPO.create(
        env=env.with_one_done(), env_params=params, learning_rate=3e-3, **settings
    )
    _, (_, returns) = jax.jit(ppo.train)(jax.random.PRNGKey(0))
    assert returns[-1].mean() > 1.3 * returns[0].mean()


def test_jaxmarls_info_tells_a_cut_off_from_a_finish():
    env = make(objects=2, max_cycles=1)
    for objects, is_cut_off in ([[1, 0]], False), ([[1, 0], [5, 5]], True):
        _, state = env.reset_to(board([[0, 0], [9, 9]], objects))
        *_, dones, infos = env.step_env(KEY, state, {"player_0": 0, "player_1": 2})
        assert dones["__all__"] and infos["truncated"].tolist() == [is_cut_off] * 2


@pytest.mark.parametrize("limit", [2, 4, 7])
def test_gymnaxs_time_limit_is_the_one_in_its_params(limit):
    env, params = make_gymnax("tour", players=1, objects=2, max_cycles=4)
    params = params.replace(max_steps_in_episode=limit)
    _, state = env.reset(KEY, params)
    for step in range(1, limit + 1):
        seen, state, _, terminated, truncated, info = env.step(KEY, state, 2, params)
        assert not terminated and truncated == (step == limit)
    steps_used = [env.split(each)["header"][0] for each in (info["final_observation"], seen)]
    assert steps_used == [limit / max(limit, 4), 0]


def test_gymnaxs_log_wrapper_scans_in_float64():
    with jax.enable_x64():
        inner, params = make_gymnax(objects=1, starts=[[0, 0], [0, 0]], seat=0)
        env = purerl.LogWrapper(inner)

        def play(state, key):
            _, state, *_, info = env.step(key, state, 0, params)
            return state, info["returned_episode_returns"]

        assert (jax.lax.scan(play, env.reset(KEY, params)[1], KEYS)[1] > 0).all()


def test_rounding_takes_no_observation_out_of_its_space():
    env = make(objects=1, home="start")
    corners = [(width, height) for width in range(2, 25) for height in range(2, 25)]
    boards = [tsc_env.Instance(objects=[far], starts=[(0, 0)] * 2, size=far) for far in corners]
    seen = env.reset_to(boards)[0]["player_0"]
    assert np.abs(seen).max() == 1


@pytest.mark.parametrize("maker", [make, make_gymnax])
def test_entities_are_the_parts_of_the_flat_observation(maker):
    def first_observation(**options):
        made = maker(objects=4, bots="greedy", **options)
        env = made if maker is make else made[0]
        seen, space = env.reset(KEY)[0], env.observation_space("player_0")
        return env, space, seen["player_0"] if maker is make else seen

    env, _, flat = first_observation()
    _, space, entities = first_observation(observation="entities")
    assert space.contains(entities) and entities.keys() == {"header", "players", "objects"}
    jax.tree.map(np.testing.assert_array_equal, env.split(flat), entities)


def test_importing_needs_only_jax_and_making_leaves_the_streams_alone():
    script = """
import io, sys
real = sys.stdout
sys.stdout, sys.stderr = own = io.StringIO(), io.StringIO()
import tsc_env.jax
print({"jaxmarl", "gymnax"} & set(sys.modules), file=real)
tsc_env.jax.make(), tsc_env.jax.make_gymnax()
print((sys.stdout, sys.stderr) == own, repr(own[0].getvalue()), file=real)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\nTrue ''\n"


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
        ({"order": "listed"}, "order='listed'"),
        ({"deadline": 1e100}, "in float32 the deadline"),
        ({"max_dt": 1e-30}, "in float32 max_dt"),
        ({"bots": lambda state, seat: 0}, r"must take \(key, observation, mask\)"),
        ({"bots": f"ppo:weights={RIVALS_WEIGHTS}"}, "weights of version 1 do not play in JAX"),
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
