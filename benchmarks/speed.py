"""Steps a second beside other environments, on one core, taking turns.

Everyone gets legal random actions, made outside the timed part, and computes every observation and
reset.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from common import pin_to_one_core, print_table, random_legal, time_batch, timed

import tsc_env
from tsc_env import competition_v0, dispatch_v0, tour_v0

GAMES = 1024
Trial = Callable[[], float]  # returns steps a second


def batch(module: Any = competition_v0, steps: int = 300, **options: Any) -> Trial:
    env = module.batch_env(num_envs=GAMES, **options)
    return lambda: time_batch(env, steps)


def meeting_vector() -> Trial:
    env = gymnasium.make_vec("tsc_env:TSC/Meeting-v0", num_envs=GAMES)
    return lambda: time_batch(env, steps=300)


def search_batch() -> Trial:
    """Whole games, whose rows are shuffled after each step as a beam search's are."""
    (env := competition_v0.parallel_env()).reset(seed=0)
    generator = np.random.default_rng(0)

    def trial() -> float:
        spent, counted = 0.0, 0
        for _ in range(10):
            games = env.game.repeat(GAMES)
            while not games.over.all():
                moves = random_legal(np.repeat(games.present[:, None], 2, axis=1))
                indices, counted = (
                    generator.integers(GAMES, size=GAMES),
                    counted + (~games.over).sum(),
                )
                began = time.perf_counter()
                games = games.step(moves)[indices]
                spent += time.perf_counter() - began
        return counted / spent

    return trial


def floor() -> Trial:
    observations, _ = (env := competition_v0.batch_env(num_envs=GAMES)).reset(seed=0)
    *outputs, infos = env.step(random_legal(observations["action_mask"]))
    arrays = [*outputs[0].values(), *outputs[1:], *infos.values()]

    def trial() -> float:
        began = time.perf_counter()
        for _ in range(300):
            kept = [np.ones(array.shape, array.dtype) for array in arrays]  # noqa: F841
        return 300 * GAMES / (time.perf_counter() - began)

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


def ours_in_jax(steps: int = 100, **options: Any) -> Trial:
    """As Jumanji is run, in float32. `step` also deals a board at every step, in case it is due."""
    import jax

    from tsc_env.jax import make

    env = make(**options)
    keys = jax.random.split(jax.random.key(0), (steps + 1, GAMES))

    @jax.jit
    def choose(keys: jax.Array) -> dict:
        def step(state: object, keys: jax.Array) -> tuple:
            masks = jax.vmap(env.get_avail_actions)(state)
            actions = {
                agent: jax.random.categorical(keys[seat], jax.numpy.log(masks[agent]))
                for seat, agent in enumerate(env.agents)
            }
            return jax.vmap(env.step)(keys, state, actions)[1], actions

        return jax.lax.scan(step, jax.vmap(env.reset)(keys[0])[1], keys[1:])[1]

    def play(keys: jax.Array, actions: dict) -> jax.Array:
        def step(state: object, given: tuple) -> tuple:
            seen, state, rewards, _, _ = jax.vmap(env.step)(given[0], state, given[1])
            outputs = jax.tree.leaves((seen, jax.vmap(env.get_avail_actions)(state), rewards))
            return state, sum(each.sum() for each in outputs)

        return jax.lax.scan(step, jax.vmap(env.reset)(keys[0])[1], (keys[1:], actions))[1]

    actions = choose(keys)
    jax.clear_caches()
    compiled, seconds = timed(lambda: jax.jit(play).lower(keys, actions).compile())
    print(f"Compiling tsc_env.jax with the options {options} took {seconds:.1f} s.")

    def trial() -> float:
        began = time.perf_counter()
        compiled(keys, actions).block_until_ready()
        return GAMES * steps / (time.perf_counter() - began)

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

    return parallel_trial(competition_v0.parallel_env(), choose, 5000)


def gymnasium_env() -> Trial:
    (env := gymnasium.make("tsc_env:TSC/Competition-v0")).reset(seed=0)

    def step(action: int) -> object:
        observation, _, ended, cut_off, _ = env.step(action)
        return None if ended or cut_off else observation

    def choose(seen: dict) -> int:
        return int(random_legal(seen["action_mask"]))

    return one_at_a_time(lambda: env.reset()[0], choose, step, 5000)


def state_step() -> Trial:
    (env := competition_v0.parallel_env()).reset(seed=0)

    def reset() -> tsc_env.State:
        env.reset()
        return env.game

    def choose(state: tsc_env.State) -> tuple:
        return state, random_legal(np.array([state.present] * 2)).tolist()

    def step(chosen: tuple) -> object:
        return None if (state := chosen[0].step(chosen[1])).over else state

    return one_at_a_time(reset, choose, step, 5000)


def whole_games() -> Trial:
    def trial() -> float:
        began = time.perf_counter()
        steps = sum(tsc_env.run_game(["greedy", "voronoi"], seed=seed).steps for seed in range(200))
        return steps / (time.perf_counter() - began)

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


def batches() -> dict[str, Trial]:
    return {
        "Jumanji LBF": jumanji(),
        "The default": batch(),
        "`nearest=8`": batch(nearest=8),
        '`actions="compass"`': batch(actions="compass"),
        "`wall_density=0.2`": batch(wall_density=0.2),
        "`make_vec` of the meeting, with its default bots": meeting_vector(),
        "`batch.step(moves)[indices]`": search_batch(),
        "Only filling arrays of the default's size": floor(),
    }


def nearby() -> dict[str, Trial]:
    return {
        "Jumanji LBF": jumanji(),
        "`nearest=4`": batch(nearest=4),
        "`nearest=16`": batch(nearest=16),
        '`actions="compass", size=25`': batch(actions="compass", size=25),
        "`wall_density=0.1`": batch(wall_density=0.1),
        "`wall_density=0.4`": batch(wall_density=0.4),
        "`wall_density=0.2, size=25`": batch(steps=100, wall_density=0.2, size=25),
        '`actions="heading"`': batch(actions="heading"),
        "Tour": batch(tour_v0, 100),
        "Dispatch": batch(dispatch_v0, 100),
    }


def shaped(before: tsc_env.Batch, after: tsc_env.Batch) -> np.ndarray:
    return after.scores - before.scores - 0.1 * (after.travelled - before.travelled)


def own_parts() -> dict[str, Trial]:
    """The boards of the set are the default's, so that only their source differs."""
    (env := competition_v0.batch_env(10_000)).reset(seed=0)
    boards = [game.instance for game in env.games]
    return {
        "The default": batch(),
        "A shaped reward, as a function": batch(reward=shaped),
        '`observation="entities"`': batch(observation="entities"),
        "A set of 10,000 boards": batch(instance=boards),
        'The same, with `order="listed"`': batch(instance=boards, order="listed"),
        "Boards a second, from a function": board_function(),
    }


def board_function() -> Trial:
    """Boards a second, from a function that takes no time of its own."""
    board = tsc_env.run_game(["greedy", "greedy"], seed=0).replay.board
    env = competition_v0.batch_env(GAMES, instance=lambda rng: board)

    def trial() -> float:
        began = time.perf_counter()
        env.reset(seed=0)
        return GAMES / (time.perf_counter() - began)

    return trial


def extra_rules() -> dict[str, Trial]:
    return {
        "The default": batch(),
        '`home="start"`': batch(home="start"),
        "`deadline=40`": batch(deadline=40),
        "Both": batch(home="start", deadline=40),
        "`travel_cost=0.2`": batch(travel_cost=0.2),
        "`speeds=[1, 2]`": batch(speeds=[1, 2]),
        '`ties="share"`': batch(ties="share"),
        '`starts="depot"`': batch(starts="depot"),
    }


def in_jax() -> dict[str, Trial]:
    return {
        "Jumanji LBF": jumanji(),
        "`tsc_env.jax`": ours_in_jax(),
        "`nearest=8`": ours_in_jax(nearest=8),
    }


def single_games() -> dict[str, Trial]:
    return {
        "lbforaging": lbforaging(),
        "Parallel": single(),
        "`gymnasium.make`, against greedy": gymnasium_env(),
        "`State.step`": state_step(),
        '`run_game(["greedy", "voronoi"])`, set-up included': whole_games(),
        "mpe2's simple spread": mpe2(),
    }


GROUPS = {
    "batches": batches,
    "nearby": nearby,
    "own": own_parts,
    "rules": extra_rules,
    "jax": in_jax,
    "single": single_games,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=11)
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS)
    arguments = parser.parse_args()
    pin_to_one_core()
    for group in arguments.only:
        trials, repeats = GROUPS[group](), arguments.repeats
        speeds = np.array([[trial() for trial in trials.values()] for _ in range(repeats + 1)])[1:]
        rows = [
            [name, f"{np.median(own):,.0f}", f"{np.median(r):.2f} ({r.min():.2f} to {r.max():.2f})"]
            for name, own, r in zip(trials, speeds.T, (speeds / speeds[:, :1]).T, strict=True)
        ]
        headers = ["", "Steps a second", f"As a multiple of {next(iter(trials))}"]
        print_table(f"{group}, median of {repeats}", headers, rows)
