"""Trains one of the files that `ppo` ships, as in: python benchmarks/shipped_weights.py small

It leaves runs/NAME/weights.npz, which is then copied to the package as NAME.npz.
"""

import argparse
from pathlib import Path

import numpy as np

from tsc_baselines import Suite, train
from tsc_baselines.agents.lns.agent import Lns


def like(name, scenario="competition", **options):
    return Suite(name, scenario=scenario, options=options)


class TidyLns(Lns):
    """A teacher that makes the same choice each time among plans that are equally good.

    From one depot any seat could take any route, and a round trip could go either way. No pupil
    could guess which. So the routes are given out in the order of their bearings, as the network's
    rows have them, and each round trip goes a way that the pupil can tell.
    """

    def __init__(self):
        super().__init__(generations=2500)

    def plan(self, state, renumbered):
        routes = super().plan(state, renumbered)
        rules = state.rules
        if state.steps > 0 or not len(self.tasks):
            return routes
        places = state.instance.objects[self.tasks] @ [1, 1j]
        starts = state.positions @ [1, 1j]
        may_turn = rules.has_home and rules.objective != "waiting"
        if len(starts) == 1 or (starts != starts[0]).any():
            if not may_turn:
                return routes
            return [nearer_end_first(r, places - s) for r, s in zip(routes, starts, strict=True)]

        places -= starts[0]
        places /= places.mean()  # Ahead is toward their middle.
        if may_turn:
            routes = [anticlockwise(route, places) for route in routes]
        if "speeds" in rules.extras:
            return routes
        return sorted(routes, key=lambda route: np.angle(places[route].sum()))


def nearer_end_first(route, places):
    is_turned = len(route) and abs(places[route[-1]]) < abs(places[route[0]])
    return route[::-1] if is_turned else route


def anticlockwise(route, places):
    area = (places[route[:-1]].conj() * places[route[1:]]).imag.sum()
    return route if area >= 0 else route[::-1]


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
    *["tour-v1"] * 11,
    *["dispatch-waiting-v1"] * 3,
    "dispatch-v1",
    *[like("depot", "tour", starts="depot")] * 2,
    *[like("called-out", "dispatch", starts="depot", objective="waiting")] * 2,
    like("walled", "tour", players=3, objects=30, size=20, wall_density=0.2, starts="depot"),
    like("walled-calls", "dispatch", players=3, size=15, wall_density=0.2, objective="waiting"),
    like("shortest", "tour", players=3, objects=30, objective="distance"),
    like("unequal", "tour", players=3, objects=24, speeds=[1, 1, 2], starts="depot"),
    like("long", "tour", players=2, objects=110),
    like("alone", "tour", players=1, objects=30),
]
HOMES = [
    *["minmax100-v1"] * 7,
    *["orienteering-v1"] * 6,
    *[like("own-homes", "tour", home="start")] * 3,
    like("shortest", "tour", players=4, objects=36, home="start", objective="distance"),
    like("few", "tour", players=3, objects=30, home="start", starts="depot"),
    like("alone", "tour", players=1, objects=30, home="start"),
    like("walled", "tour", players=2, objects=24, size=15, wall_density=0.2, home="start"),
    like("calls", "dispatch", players=3, objects=20, home="start", objective="waiting"),
    like("costly", "orienteering", objects=30, travel_cost=0.05, home=False, starts="depot"),
    like("lone-walk", "orienteering", players=1),
    like("unequal", "orienteering", players=2, objects=30, speeds=[1, 1.5]),
]
MEETINGS = [
    *["meeting-v1"] * 2,
    like("crowded", "meeting", players=4, size=12, wall_density=0.2),
]
FOR_A_TEAM = {"width": 40, "depth": 3, "teacher": TidyLns}
RUNS = {
    "small": {"suites": RACES, "width": 24, "depth": 2, "steps": 24_000_000},
    "large": {"suites": RACES, "width": 48, "depth": 3, "steps": 18_000_000},
    "tours": {"suites": TOURS, "nearest": 50, "steps": 15_000_000, **FOR_A_TEAM},
    "homes": {"suites": HOMES, "nearest": 43, "steps": 13_000_000, **FOR_A_TEAM},
    "meeting": {"suites": MEETINGS, "steps": 8_000_000},
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", choices=RUNS)
    name = parser.parse_args().name
    train(out=Path("runs", name), device="cpu", **RUNS[name])
