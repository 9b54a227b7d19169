"""Ruin and recreate beside the best known plans, and beside PyVRP."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from common import data_file, gap, pin_to_one_core, print_table
from pyvrp.stop import MaxRuntime
from route_cases import LONGEST_TOUR_PLAYERS, LONGEST_TOURS, TABLE_1, UNSEEN_PLAYERS, UNSEEN_TOURS

from tsc_baselines import plan_routes
from tsc_env.boards.formats.tsplib import parse_cities

SEED = 1000


def solve_with_pyvrp(path: Path, cap: int, seconds: float) -> tuple[int, int]:
    """The cost and the number of tours. PyVRP may leave a vehicle at home."""
    points = parse_cities(path.read_text()).coordinates
    table = (np.linalg.norm(points[:, None] - points, axis=2) + 0.5).astype(np.int64)
    problem = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in points],
        clients=[pyvrp.Client(city, delivery=[1]) for city in range(1, len(points))],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(5, capacity=[cap])],
        distance_matrices=[table],
        duration_matrices=[np.zeros_like(table)],
    )
    best = pyvrp.solve(problem, MaxRuntime(seconds), seed=SEED, display=False).best
    assert best.is_feasible()
    return best.distance(), best.num_routes()


def least_totals() -> Iterator[list[Any]]:
    ratios = []
    for name, (cap, _, _, best) in TABLE_1.items():
        path = data_file(f"tsplib/{name}.tsp")
        options = {"objective": "distance", "depot": 1, "max_stops": cap, "seconds": 10}
        ours = plan_routes(path, 5, seed=SEED, **options).cost
        theirs, tours = solve_with_pyvrp(path, cap, 10)
        alike = ours if tours == 5 else plan_routes(path, tours, seed=SEED, **options).cost
        ratios.append(alike / theirs)
        known = f"{ours:,.0f}", f"{best:,}", gap(ours, best)
        yield [name, *known, tours, f"{alike:,.0f}", f"{theirs:,}", gap(alike, theirs)]
    yield ["mean", *[""] * 6, gap(np.mean(ratios), 1)]


def longest_tours(title: str, cases: dict, players: tuple[int, ...], seconds: float) -> None:
    def row(name: str) -> list[str]:
        path, options = data_file(f"tsplib/{name}.tsp"), {"depot": 1, "exact": True, "seed": SEED}
        costs = [plan_routes(path, count, seconds=seconds, **options).cost for count in players]
        return [name, *map(gap, costs, cases[name])]

    headers = ["problem", *(f"{count} tours" for count in players)]
    print_table(f"The gap to the best known longest tour, {title}", headers, map(row, cases))


if __name__ == "__main__":
    pin_to_one_core()
    plan_routes(np.eye(4, 2), 2, generations=1)  # compiles
    headers = [
        "problem",
        "lns",
        "best known",
        "gap",
        "PyVRP's tours",
        "lns with as many",
        "PyVRP",
        "gap",
    ]
    print_table("Five tours with the least total, in 10 s", headers, least_totals())
    longest_tours("in 2 s", LONGEST_TOURS, LONGEST_TOUR_PLAYERS, 2)
    longest_tours("in 10 s, with no tuning", UNSEEN_TOURS, UNSEEN_PLAYERS, 10)
