"""Steps a second beside other environments, on one core, taking turns.

Everyone gets legal random actions, made outside the timed part, and computes every observation and
reset.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
from common import pin_to_one_core, print_table, random_legal, time_batch

from tsc_env import competition_v0

GAMES = 1024
Trial = Callable[[], float]  # returns steps a second


def batch() -> Trial:
    env = competition_v0.batch_env(num_envs=GAMES)
    return lambda: time_batch(env, steps=1000)


def floor() -> Trial:
    observations, _ = (env := competition_v0.batch_env(num_envs=GAMES)).reset(seed=0)
    *outputs, infos = env.step(random_legal(observations["action_mask"]))
    arrays = [*outputs[0].values(), *outputs[1:], *infos.values()]

    def trial() -> float:
        began = time.perf_counter()
        for _ in range(1000):
            kept = [np.ones(array.shape, array.dtype) for array in arrays]  # noqa: F841
        return 1000 * GAMES / (time.perf_counter() - began)

    return trial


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
        began = time.perf_counter()
        play(keys, actions).block_until_ready()
        return GAMES * env.time_limit / (time.perf_counter() - began)

    return trial


def one_at_a_time(reset: Callable, choose: Callable, step: Callable, steps: int) -> Trial:
    """`step` returns what `choose` needs, or None at the end of an episode."""

    def trial() -> float:
        spent, seen = 0.0, None
        for _ in range(steps):
            if seen is None:
                began = time.perf_counter()
                seen = reset()
                spent += time.perf_counter() - began
            actions = choose(seen)
            began = time.perf_counter()
            seen = step(actions)
            spent += time.perf_counter() - began
        return steps / spent

    return trial


def parallel_trial(env: object, choose: Callable, steps: int) -> Trial:
    def step(actions: dict) -> object:
        observations = env.step(actions)[0]
        return observations if env.agents else None

    env.reset(seed=0)
    return one_at_a_time(lambda: env.reset()[0], choose, step, steps)


def single() -> Trial:
    def choose(seen: dict) -> dict:
        return {agent: int(random_legal(own["action_mask"])) for agent, own in seen.items()}

    return parallel_trial(competition_v0.parallel_env(), choose, 20_000)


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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=11)
    repeats = parser.parse_args().repeats
    pin_to_one_core()
    groups = {
        f"{GAMES:,} games": {"tsc-env": batch(), "Jumanji LBF": jumanji(), "the floor": floor()},
        "One game": {"tsc-env": single(), "lbforaging": lbforaging(), "mpe2 spread": mpe2()},
    }
    for title, trials in groups.items():
        speeds = np.array([[trial() for trial in trials.values()] for _ in range(repeats + 1)])[1:]
        rows = []
        for name, own, ratios in zip(trials, speeds.T, (speeds[:, :1] / speeds).T, strict=True):
            spread = f"{np.median(ratios):.2f}× ({ratios.min():.2f} to {ratios.max():.2f})"
            rows.append([name, f"{np.median(own):,.0f}", "" if name == "tsc-env" else spread])
        print_table(f"{title}, median of {repeats}", ["", "steps a second", "ours ÷ theirs"], rows)
