"""Trains one of the files that `ppo` ships, as in: python benchmarks/shipped_weights.py large

It leaves runs/NAME/weights.npz, which is then copied to the package as NAME.npz.
"""

import argparse
import subprocess
from pathlib import Path

import numpy as np

from tsc_baselines import Suite, train
from tsc_env import make_agent

OLD_RELEASE = "0cdcf6d"  # Its hand-made features for homes teach a network how to share a field.
OLD_WEIGHTS = Path("runs", "old")


def like(name, scenario="competition", **options):
    return Suite(name, scenario=scenario, options=options)


class OldHomes:
    """The old release's weights, in the games that they play; and in the others, voronoi."""

    def reset(self, state, seats, seed):
        names = {("home",): "minmax", ("home", "deadline"): "orienteering"}
        name = names.get(state.rules.extras)
        self.agent = make_agent(f"ppo:weights={old_file(name)}" if name else "voronoi")
        self.step = None

    def act(self, state, seat):
        if self.step != state.steps:
            self.step = state.steps
            everyone = np.ones((1, len(state.scores)), bool)
            self.moves = self.agent.act_batch(state.repeat(1), everyone)[0].tolist()
        return self.moves[seat]


def old_file(name):
    path = OLD_WEIGHTS / f"{name}.npz"
    if not path.exists():
        command = ["git", "show", f"{OLD_RELEASE}:baselines/ppo/shipped/{name}.npz"]
        content = subprocess.check_output(command, cwd=Path(__file__).parent)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return path


RACES = [
    *["objects21-v1"] * 12,
    *["objects41-v1"] * 4,
    *["walls-v1"] * 4,
    *["players3-v1", "teams2v2-v1", "profit-v1"] * 2,
    "objects100-v1",
    "players4-v1",
    like("timed", home="start", deadline=40, speeds=[1, 1.5], arrivals=5, arrival_interval=5),
    like("costly", home="start", travel_cost=0.15, wall_density=0.2, teams=[0, 1, 0, 1]),
]
TOURS = [
    *["tour-v1"] * 8,
    *["dispatch-waiting-v1"] * 5,
    like("walled", "tour", players=3, objects=30, size=20, wall_density=0.2),
    like("shortest", "tour", players=3, objects=30, objective="distance", speeds=[1, 1, 2]),
]
HOMES = [
    *["minmax100-v1"] * 7,
    *["orienteering-v1"] * 4,
    like("own-homes", "tour", players=3, objects=30, home="start"),
    like("costly", "orienteering", players=2, objects=30, travel_cost=0.05),
]
MEETINGS = [
    *["meeting-v1"] * 2,
    like("crowded", "meeting", players=4, size=12, wall_density=0.2),
]
ON_A_GPU = {"minutes": 15.5, "device": "cuda"}
RUNS = {
    "small": {"suites": RACES, "width": 24, "depth": 2, "nearest": 24, **ON_A_GPU},
    "large": {"suites": RACES, "nearest": 46, **ON_A_GPU},
    "tours": {"suites": TOURS, **ON_A_GPU},
    "homes": {"suites": HOMES, "nearest": 99, "teacher": OldHomes, **ON_A_GPU},
    "meeting": {"suites": MEETINGS, "steps": 8_000_000, "device": "cpu"},
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", choices=RUNS)
    name = parser.parse_args().name
    train(out=Path("runs", name), **RUNS[name])
