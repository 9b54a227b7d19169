"""Steps a second beside other environments, on one core, taking turns.

Everyone gets legal random actions, made outside the timed part, and computes every observation.
With a GPU, `--only jax` measures JAX on it. The other groups then need JAX_PLATFORMS=cpu.
"""

import argparse

import numpy as np
from common import RIVALS_PPO, pin_to_one_core, print_table
from jax_trials import jumanji, ours_in_jax
from peers import lbforaging, mpe2
from trials import (
    Trial,
    batch,
    board_function,
    floor,
    gymnasium_env,
    search_batch,
    single,
    state_step,
    vector,
    whole_games,
)

import tsc_env
from tsc_env import competition_v0, dispatch_v0, tour_v0


def batches() -> dict[str, Trial]:
    return {
        "Jumanji LBF": jumanji(),
        "The default": batch(),
        "`nearest=8`": batch(nearest=8),
        "`objects=100, nearest=8`": batch(objects=100, nearest=8),
        "The tour": batch(tour_v0, 100),
        "The tour, with `nearest=8`": batch(tour_v0, 100, nearest=8),
        '`actions="compass", sight=5`': batch(actions="compass", sight=5),
        "`wall_density=0.2`": batch(wall_density=0.2),
        "The same with `size=25`": batch(steps=100, wall_density=0.2, size=25),
        "No game: only writing the default's outputs": floor(),
    }


def against_bots() -> dict[str, Trial]:
    return {
        "Jumanji LBF": jumanji(),
        "`make_vec` against `greedy`": vector(bots="greedy"),
        "`make_vec` against `ppo`": vector(steps=30, bots="ppo"),
        "`make_vec` against `ppo:size=large`": vector(steps=30, bots="ppo:size=large"),
        "`make_vec` against the frozen `ppo`": vector(steps=30, bots=RIVALS_PPO),
        "`make_vec` against `maxmax:depth=4`": vector(steps=30, bots="maxmax:depth=4"),
        "`make_vec` of the meeting, with its default bots": vector("Meeting"),
    }


def nearby() -> dict[str, Trial]:
    return {
        "Jumanji LBF": jumanji(),
        "`nearest=4`": batch(nearest=4),
        "`nearest=16`": batch(nearest=16),
        "`players=4, nearest=8`": batch(players=4, nearest=8),
        "`players=3, objects=50, nearest=12`": batch(players=3, objects=50, nearest=12),
        '`actions="compass"`': batch(actions="compass"),
        '`actions="heading"`': batch(actions="heading"),
        "`wall_density=0.1`": batch(wall_density=0.1),
        "`wall_density=0.4`": batch(wall_density=0.4),
        "Dispatch": batch(dispatch_v0, 100),
        "A beam search's `batch.step(moves)[indices]`": search_batch(),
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
        "The default": ours_in_jax(),
        "`nearest=8`": ours_in_jax(nearest=8),
        "`objects=100, nearest=8`": ours_in_jax(objects=100, nearest=8),
        "The tour, with `nearest=8`": ours_in_jax("tour", nearest=8),
    }


def single_games() -> dict[str, Trial]:
    return {
        "lbforaging": lbforaging(),
        "PettingZoo Parallel": single(),
        "`gymnasium.make`, against greedy": gymnasium_env(),
        "`State.step`": state_step(),
        '`run_game(["greedy", "voronoi"])`, set-up included': whole_games(),
        "mpe2's simple spread": mpe2(),
    }


GROUPS = {
    "batches": batches,
    "bots": against_bots,
    "nearby": nearby,
    "own": own_parts,
    "rules": extra_rules,
    "jax": in_jax,
    "single": single_games,
}


def row_of(name: str, speeds: np.ndarray, ratios: np.ndarray) -> list[str]:
    """Each array has a number for each round."""
    speed = float(f"{np.median(speeds):.3g}")
    ratio = f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
    return [name, f"{speed:,.0f}", ratio if np.ptp(ratios) else "1"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=11)
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS)
    arguments = parser.parse_args()
    pin_to_one_core()
    for group in arguments.only:
        trials, repeats = GROUPS[group](), arguments.repeats
        speeds = np.array([[trial() for trial in trials.values()] for _ in range(repeats + 1)])[1:]
        ratios = speeds / speeds[:, :1]
        rows = map(row_of, trials, speeds.T, ratios.T)
        headers = ["", "Steps a second", "Ratio to the first row"]
        print_table(f"{group}, median of {repeats}", headers, rows)
