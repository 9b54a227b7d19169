"""Bots that play from observations: `ppo`, and a user's function."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from helpers import MODULES, legal_actions

from tsc_baselines.training import first_weights, forward, save_weights
from tsc_env import InputError
from tsc_env.jax import make, make_gymnax

KEY = jax.random.key(0)
GAMES = 60


def restless_weights():
    """Their choices depend on every array, and they often wait."""
    rng = np.random.default_rng(0)
    weights = first_weights(16, 2)
    return {name: array + rng.normal(0, 0.4, array.shape) for name, array in weights.items()}


def games_that_differ(scenario, bot, **options):
    ours = MODULES[scenario].batch_env(GAMES, bots=bot, **options)
    seen, _ = ours.reset(seed=0)
    rng = np.random.default_rng(0)
    with jax.enable_x64():
        env = make(scenario, bots=bot, **options)
        _, state = env.reset_to([game.instance for game in ours.games])
        step = jax.jit(jax.vmap(env.step_env, (None, 0, 0)))
        playing, differs = np.ones(GAMES, bool), np.zeros(GAMES, bool)
        while playing.any():
            actions = legal_actions(seen["action_mask"], rng)
            actions[::2] = ours.single_action_space.n - 1  # It waits, so some games stall.
            seen = ours.step(actions)[0]
            state = step(KEY, state, {"player_0": actions[:, 0]})[1]
            games = ours.as_batch()
            differs |= playing & ~np.isclose(state.game.positions, games.positions).all(axis=(1, 2))
            playing &= ~games.over
    return differs.sum()


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("competition", {}),
        pytest.param(
            "dispatch", {"objects": 6, "arrivals": 4, "home": "start"}, marks=pytest.mark.slow
        ),
        pytest.param("tour", {"objects": 12, "starts": "depot"}, marks=pytest.mark.slow),
        pytest.param("orienteering", {"objects": 12, "nearest": 3}, marks=pytest.mark.slow),
    ],
)
def test_the_shipped_ppo_plays_as_in_the_main_engine(scenario, options):
    assert games_that_differ(scenario, "ppo", **options) <= 1  # Rounding may turn a near tie.


@pytest.mark.slow
@pytest.mark.parametrize("sight", [None, 7])
def test_so_do_any_weights_even_as_a_game_drags_on(tmp_path, sight):
    save_weights(tmp_path / "own.npz", restless_weights(), nearest=5, sight=sight)
    options = {"players": 3, "objects": 9, "max_cycles": 16, "max_dt": 2, "speeds": [1, 2, 1]}
    assert games_that_differ("competition", f"ppo:weights={tmp_path}/own.npz", **options) <= 1


def test_the_forward_pass_is_numpys():
    env = MODULES["orienteering"].batch_env(8, observation="entities", travel_cost=0.1, nearest=9)
    seen = {name: part[:, 0] for name, part in env.reset(seed=0)[0].items()}
    mask, weights = seen.pop("action_mask"), restless_weights()
    in_jax = jax.jit(forward)(weights, seen, mask)
    for ours, theirs in zip(forward(weights, seen, mask), in_jax, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=1e-3)


@pytest.mark.slow
def test_a_function_that_takes_the_nearest_object_is_greedy_from_any_seat():
    def nearest_one(key, observation, mask):
        return jnp.where(mask[:-1], observation["objects"][:, 4], jnp.inf).argmin()

    def positions_after_some_steps(bots):
        env, _ = make_gymnax(players=3, bots=bots, observation="entities", nearest=4)
        keys = jax.random.split(KEY, 32)
        _, states = jax.vmap(env.reset)(keys)
        step = jax.jit(jax.vmap(env.step, (0, 0, None)))
        for _ in range(5):
            states = step(keys, states, 1)[1]
        assert set(states.seats[:, 0].tolist()) == {0, 1, 2}
        return states.game.positions

    expected = positions_after_some_steps(["greedy", "voronoi"])
    np.testing.assert_allclose(positions_after_some_steps([nearest_one, "voronoi"]), expected)


def test_a_function_has_a_key_for_each_seat_and_may_hold_what_is_traced():
    def ways_gone(pace):
        def wander(key, observation, mask):
            return pace * jax.random.uniform(key, (2,), minval=0.1, maxval=0.5)

        env = make(players=3, starts="depot", size=100, actions="heading", bots=wander)
        _, state = env.reset(KEY)
        return env.step(KEY, state, {"player_0": jnp.zeros(2)})[1].game.travelled

    slow, quick = jax.vmap(ways_gone)(jnp.array([0.5, 1.0]))
    assert slow[0] == 0 and len(set(slow.tolist())) == 3
    np.testing.assert_allclose(2 * slow, quick, rtol=1e-3)


def test_a_functions_wrong_answer_is_refused():
    env, _ = make_gymnax(bots=lambda key, observation, mask: mask)
    with pytest.raises(InputError, match="the action of the bot <lambda> must be a whole number"):
        env.step(KEY, env.reset(KEY)[1], 0)
