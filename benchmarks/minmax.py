"""The longest of five closed tours: `lns` as an agent, on the papers' own 100 boards."""

import argparse
import time

import numpy as np
from common import pin_to_one_core, print_table, timed

from tsc_baselines.agents.routes import budget
from tsc_env import run_game

BEST_KNOWN = 2.1893  # the hybrid genetic algorithm's mean, as papers on learned routing report it
POINTS = np.random.RandomState(3333).uniform(size=(100, 100, 2))
OPTIONS = {"instance": POINTS, "order": "listed", "starts": "depot", "home": "start", "players": 5}


def longest_tour(agent: str, board: int) -> float:
    result = run_game([agent], scenario="tour", seed=board, **OPTIONS)
    assert result.finished and (result.replay.board.objects == POINTS[board, 1:]).all()
    return result.cost


def row(agent: str) -> list[str]:
    longest_tour(agent, 0)  # compiles
    costs, seconds = np.transpose([timed(longest_tour, agent, b) for b in range(len(POINTS))])
    gap = costs.mean() / BEST_KNOWN - 1
    return [f"`{agent}`", f"{costs.mean():.4f}", f"{gap:+.2%}", f"{seconds.mean():.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2.0, help="of processor time, a board")
    agents = ["voronoi", "lns", f"lns:seconds={parser.parse_args().seconds:g}"]
    pin_to_one_core()
    budget.clock = time.process_time
    headers = ["agent", "mean longest tour", f"gap to {BEST_KNOWN}", "seconds a game"]
    print_table("Five tours from one depot, through 99 points", headers, map(row, agents))
