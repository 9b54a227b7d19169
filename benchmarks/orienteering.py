"""Team orienteering: `lns` beside the published totals, and beside PyVRP."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from common import data_file, pin_to_one_core, print_table

from tsc_baselines import plan_routes
from tsc_baselines.agents.routes import budget
from tsc_env.boards.formats.orienteering import parse_orienteering

SEED = 1000
TUNED_ON = "p4.2.e p4.2.h p4.2.k p4.2.n p4.2.q p4.3.g p4.3.j p4.3.m p4.3.p p4.4.k p4.4.n p4.4.q"
# PyVRP takes whole numbers, and weighs prizes against length, so a point must outweigh its detour.
# With no cost for length it did far worse.
LENGTH_SCALE, PRIZE_SCALE = 10_000, 100_000


def solve_with_pyvrp(path: Path, seconds: float) -> float:
    points, terms = parse_orienteering(path.read_text())
    table = np.rint(np.linalg.norm(points[:, None] - points, axis=2) * LENGTH_SCALE).astype(
        np.int64
    )
    clients = [
        pyvrp.Client(place, prize=round(score * PRIZE_SCALE), required=False)
        for place, score in enumerate(terms.scores)
        if score
    ]
    limit = round(terms.deadline * LENGTH_SCALE)
    problem = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in points],
        clients=clients,
        depots=[pyvrp.Depot(terms.start), pyvrp.Depot(terms.home)],
        vehicle_types=[pyvrp.VehicleType(terms.players, end_depot=1, max_distance=limit)],
        distance_matrices=[table],
        duration_matrices=[np.zeros_like(table)],
    )
    end = time.process_time() + seconds
    best = pyvrp.solve(problem, lambda _: time.process_time() > end, SEED, display=False).best
    return best.prizes() / PRIZE_SCALE if best.is_feasible() else 0.0


def summary(name: str, totals: list[tuple[float, float, float]]) -> list[Any]:
    published, *found = np.transpose(totals)
    row: list[Any] = [name, len(totals)]
    for ours in found:
        gaps = 1 - ours / published
        row += [f"{gaps.mean():.2%}", f"{gaps.max():.1%}", (gaps <= 0).sum()]
    return row


def rows(seconds: float) -> Iterator[list[Any]]:
    """A published total of 0 means that the deadline is too short to get home. We refuse those."""
    listed = map(str.split, data_file("orienteering/solutions.txt").read_text().splitlines())
    totals = {}
    for name, published in ((name, float(total)) for name, total in listed if float(total)):
        path = data_file(f"orienteering/{name}.txt")
        ours = plan_routes(path, seconds=seconds, seed=SEED).cost
        totals[name] = published, ours, solve_with_pyvrp(path, seconds)
    fourth = [name for name in totals if name.startswith("p4")]
    groups = {
        "set 4": fourth,
        "set 4, those not tuned on": [name for name in fourth if name not in TUNED_ON.split()],
        "sets 1 to 3, not tuned on": [name for name in totals if name not in fourth],
    }
    for title, names in groups.items():
        yield summary(title, [totals[name] for name in names])
    better = [name for name, (published, ours, _) in totals.items() if ours > published]
    print("\nlns is above the published total on:", ", ".join(better) or "none")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2.0, help="of processor time, a problem")
    seconds = parser.parse_args().seconds
    pin_to_one_core()
    budget.clock = time.process_time
    measures = "mean gap", "worst gap", "matched"
    headers = ["problems", "count", *(f"{who}: {m}" for who in ("lns", "PyVRP") for m in measures)]
    print_table(f"The gap to the published totals, in {seconds:g} s", headers, rows(seconds))
