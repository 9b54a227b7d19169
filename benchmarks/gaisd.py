"""The GAISD paper's Tables 1 to 4, and its largest problem's memory."""

import argparse
import resource
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import data_file, gap, pin_to_one_core, print_table, timed
from route_cases import TABLE_1, TABLE_4, TABLES_2_AND_3

from tsc_baselines import plan_routes

FIRST_SEED = 1000


def repeat(runs: int, cities: Any, players: int, **options: Any) -> tuple[np.ndarray, float]:
    """Each run's cost, and the mean seconds."""
    results = [
        timed(plan_routes, cities, players, method="gaisd", seed=FIRST_SEED + run, **options)
        for run in range(runs)
    ]
    return np.array([plan.cost for plan, _ in results]), np.mean([spent for _, spent in results])


def table_1(runs: int) -> Iterator[list[Any]]:
    for name, (cap, _, mean, _) in TABLE_1.items():
        path = data_file(f"tsplib/{name}.tsp")
        costs, seconds = repeat(runs, path, 5, objective="distance", depot=1, max_stops=cap)
        figures = (f"{figure:,.0f}" for figure in (costs.min(), costs.mean(), mean))
        yield [name, *figures, gap(costs.mean(), mean), f"{seconds:.1f}"]


def tables_2_and_3(runs: int) -> Iterator[list[Any]]:
    for (name, players), means in TABLES_2_AND_3.items():
        row: list[Any] = [name, players]
        for start, mean in zip(("greedy", "tsp"), means, strict=True):
            costs, _ = repeat(runs, data_file(f"tsplib/{name}.tsp"), players, start=start)
            row += [f"{costs.mean():,.0f}", f"{mean:,.0f}", gap(costs.mean(), mean)]
        yield row


def table_4(runs: int) -> Iterator[list[Any]]:
    for (targets, players, boost), mean in TABLE_4.items():
        boards = np.random.default_rng(FIRST_SEED).random((runs, targets + players, 2))
        options = {"starts": range(players), "min_stops": 2, "boost": boost}
        means = [
            np.mean([repeat(1, b, players, objective=objective, **options)[0] for b in boards])
            for objective in ("distance", "makespan")
        ]
        yield [targets, players, boost, f"{means[0]:.2f}", f"{means[1]:.2f}", mean]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    runs = parser.parse_args().runs
    pin_to_one_core()
    plan_routes(np.eye(4, 2), 2, method="gaisd", start="tsp", generations=1)  # compiles
    headers = ["problem", "best", "mean", "paper's mean", "gap", "seconds"]
    print_table(f"Table 1, {runs} runs a row", headers, table_1(runs))
    headers = ["problem", "agents", "greedy start", "paper", "gap", "TSP start", "paper", "gap"]
    print_table("Tables 2 and 3", headers, tables_2_and_3(runs))
    headers = ["targets", "agents", "2-opt", "least total", "least longest", "paper"]
    print_table("Table 4", headers, table_4(runs))
    _, seconds = repeat(
        1, data_file("tsplib/usa13509.tsp"), 5, objective="distance", depot=1, generations=15_000
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"\nusa13509, 15,000 generations: {seconds:.0f} s, and at most {peak:.0f} MB")
