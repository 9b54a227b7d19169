"""The MDEA paper's Figure 2: distance and run time on the dispatch scenario, by radius."""

import argparse
from typing import Any

import numpy as np
from common import IMAGES, new_figure, pin_to_one_core, print_table, timed

import tsc_env
from tsc_baselines import plan_routes
from tsc_baselines.arena.terms.statistics import mean_interval
from tsc_env.view.palette import plot_colour

FIRST_SEED = 1000
RADII = range(25, 201, 25)
OFFLINE = "offline plan"


def play(agent: str, seed: int) -> float:
    """The offline plan is made with every task known, as a team that waits for the last could."""
    if agent != OFFLINE:
        result = tsc_env.run_game([agent], scenario="dispatch", objective="distance", seed=seed)
        assert result.finished
        return result.cost
    env = tsc_env.dispatch_v0.parallel_env()
    env.reset(seed=seed)
    board = env.unwrapped.game.instance
    known = tsc_env.Instance(objects=board.objects, starts=board.starts)
    return plan_routes(known, objective="distance", min_stops=0, generations=100_000).cost


def plot(results: dict[str, np.ndarray]) -> None:
    figure, panels = new_figure(2)
    for column, (axes, label) in enumerate(
        zip(panels, ("distance", "seconds a problem"), strict=True)
    ):
        samples = [results[f"dmdea:radius={radius}"][:, column] for radius in RADII]
        means = np.mean(samples, axis=1)
        spread = means - [mean_interval(sample)[0] for sample in samples]
        axes.errorbar(
            RADII, means, spread, fmt="o-", color=plot_colour(0), capsize=3, label="dmdea"
        )
        for index, name in enumerate(("ea", "cmdea", "voronoi", "lns", OFFLINE), 1):
            mean = results[name][:, column].mean()
            axes.axhline(mean, color=plot_colour(index), linestyle="--", label=name, zorder=1)
        axes.set(xlabel="communication radius", ylabel=label, xticks=RADII)
    panels[1].set_ylim(bottom=0)
    panels[1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(IMAGES / "mdea.png", dpi=130)


def row(name: str, results: dict[str, np.ndarray]) -> list[Any]:
    distances, seconds = results[name].T
    cells = [f"`{name}`" if name != OFFLINE else name, f"{distances.mean():.0f}"]
    for other in ("ea", "cmdea"):
        excess = distances - results[other][:, 0]
        cells.append(
            ""
            if name == other
            else f"{excess.mean():+.0f} ± {excess.mean() - mean_interval(excess)[0]:.0f}"
        )
    return [*cells, f"{seconds.mean():.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=50)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().problems)
    pin_to_one_core()
    names = [
        "ea",
        "cmdea",
        *(f"dmdea:radius={radius}" for radius in RADII),
        "voronoi",
        "lns",
        OFFLINE,
    ]
    for name in names:
        play(name, 0)  # compiles
    runs = np.array([[timed(play, name, seed) for name in names] for seed in seeds])
    results = dict(zip(names, runs.swapaxes(0, 1), strict=True))
    headers = ["team", "distance", "minus `ea`", "minus `cmdea`", "seconds"]
    print_table(f"Means of {len(seeds)} problems", headers, (row(name, results) for name in names))
    plot(results)
