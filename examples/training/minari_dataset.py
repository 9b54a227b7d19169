"""Writes a baseline's games as a Minari dataset, for offline learning, and reads it back.

It needs `pip install 'minari[create,hdf5]'`. Minari keeps its datasets in ~/.minari/datasets, or
in the folder that MINARI_DATASETS_PATH names.
"""

import argparse

import gymnasium
import minari
import numpy as np

import tsc_env


def write(name, teacher, rival, games):
    # Minari wants the same keys in every info, and options that it can write as JSON.
    env = gymnasium.make("tsc_env:TSC/Competition-v0", bots=rival, outcome="always")
    collector, agent = minari.DataCollector(env, record_infos=True), tsc_env.make_agent(teacher)
    for seed in range(games):
        collector.reset(seed=seed)
        while not env.unwrapped.game.over:
            collector.step(env.unwrapped.action_of(agent))
    collector.create_dataset(
        name,
        eval_env=env.spec,
        algorithm_name=teacher,
        description=f"{teacher} against {rival}, on the boards of seeds 0 to {games - 1}",
    )
    collector.close()


def read(name):
    dataset = minari.load_dataset(name)
    outcomes = [episode.infos["outcome"][-1] for episode in dataset.iterate_episodes()]
    print(f"{name} has {dataset.total_episodes:,} games and {dataset.total_steps:,} steps")
    print(f"the teacher scored {(np.mean(outcomes) + 1) / 2:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--name", default="tsc/maxmax-v0")
    parser.add_argument("--teacher", default="maxmax:depth=6")
    parser.add_argument("--rival", default="greedy")
    parser.add_argument("--games", type=int, default=200)
    arguments = parser.parse_args()
    write(arguments.name, arguments.teacher, arguments.rival, arguments.games)
    read(arguments.name)
