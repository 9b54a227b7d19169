"""Collects a baseline's observations and actions, for imitation learning. It needs no torch.

The file has a row for each decision. `dones` marks each game's last, and `seeds` names its board.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import gymnasium
import numpy as np
from rich.progress import track

import tsc_env


def collect(teacher, rival, games, seed):
    # Without `nearest`, so that every object that the teacher may go for has an action.
    env = gymnasium.make("tsc_env:TSC/Competition-v0", bots=rival)
    agent, columns = tsc_env.make_agent(teacher), defaultdict(list)
    for board in track(range(seed, seed + games), "playing"):
        observation, _ = env.reset(seed=board)
        done = False
        while not done:
            action = env.unwrapped.action_of(agent)
            columns["observations"].append(observation["observation"])
            columns["masks"].append(observation["action_mask"])
            observation, reward, terminated, truncated, _ = env.step(action)
            done = terminated or truncated
            columns["actions"].append(action)
            columns["rewards"].append(reward)
            columns["dones"].append(done)
            columns["seeds"].append(board)
    return {name: np.array(column) for name, column in columns.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--teacher", default="maxmax:depth=6")
    parser.add_argument("--rival", default="greedy")
    parser.add_argument("--games", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default="imitation.npz")
    arguments = parser.parse_args()
    if arguments.out.exists():
        parser.error(f"{arguments.out} exists; give another --out")
    data = collect(arguments.teacher, arguments.rival, arguments.games, arguments.seed)
    np.savez_compressed(arguments.out, **data)
    print(f"{len(data['actions']):,} decisions of {arguments.teacher} are in {arguments.out}")
