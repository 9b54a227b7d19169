"""Trials of other environments, for speed.py."""

import time

import numpy as np
from common import random_legal
from trials import GAMES, Trial, one_at_a_time, parallel_trial


def jumanji() -> Trial:
    """Whole episodes under jit, vmap and scan. Every action is legal there, or stands still."""
    import jax
    from jumanji.environments import LevelBasedForaging
    from jumanji.environments.routing.lbf.generator import RandomGenerator

    env = LevelBasedForaging(RandomGenerator(grid_size=16, num_agents=2, num_food=21, fov=16))
    keys = jax.random.split(jax.random.PRNGKey(0), GAMES)

    @jax.jit
    def choose(keys: jax.Array) -> jax.Array:
        def step(carry: tuple, key: jax.Array) -> tuple:
            state, seen = carry
            actions = jax.random.categorical(key, jax.numpy.log(seen.observation.action_mask))
            return jax.vmap(env.step)(state, actions), actions

        return jax.lax.scan(step, jax.vmap(env.reset)(keys), keys[: env.time_limit])[1]

    @jax.jit
    def play(keys: jax.Array, actions: jax.Array) -> jax.Array:
        def step(state: object, action: jax.Array) -> tuple:
            state, seen = jax.vmap(env.step)(state, action)
            # Using the outputs keeps the compiler from leaving them out.
            view, mask = seen.observation.agents_view, seen.observation.action_mask
            return state, view.sum() + mask.sum() + seen.reward.sum()

        return jax.lax.scan(step, jax.vmap(env.reset)(keys)[0], actions)[1]

    actions = choose(keys)

    def trial() -> float:
        began = time.process_time()
        play(keys, actions).block_until_ready()
        return GAMES * env.time_limit / (time.process_time() - began)

    return trial


def mpe2() -> Trial:
    from mpe2 import simple_spread_v4

    def choose(seen: dict) -> dict:
        return {agent: int(random_legal(np.ones(5))) for agent in seen}

    return parallel_trial(simple_spread_v4.parallel_env(), choose, 1000)


def lbforaging() -> Trial:
    from lbforaging.foraging import ForagingEnv

    levels = {
        "min_player_level": 1,
        "max_player_level": 2,
        "min_food_level": 1,
        "max_food_level": None,
    }
    size = {"players": 2, "field_size": (16, 16), "max_num_food": 21, "sight": 16}
    env = ForagingEnv(**levels, **size, max_episode_steps=50, force_coop=False)
    env.reset(seed=0)

    def choose(_: object) -> list[int]:
        legal = [env._valid_actions[player] for player in env.players]
        return [each[random_legal(np.ones(len(each)))].value for each in legal]

    def step(actions: list[int]) -> object:
        observations, _, done, cut_off, _ = env.step(actions)
        return None if done or cut_off else observations

    return one_at_a_time(lambda: env.reset()[0], choose, step, 2000)
