"""The competition paper's Figures 5, 6 and 7, the advantage of seat 0, and the depth in 2 s."""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import IMAGES, new_figure, print_table, timed

import tsc_env
from tsc_baselines import run_tournament
from tsc_baselines.arena.terms.statistics import score_interval
from tsc_env.view.palette import plot_colour

SEED = 1000
BOARDS = {
    "21 objects, mixed": {},
    "41 objects, mixed": {"objects": 41},
}
DEPTHS = {2: (1, 2, 4, 6, 8, 10, 12), 3: (1, 2, 3, 4, 5), 4: (1, 2, 3, 4, 5)}


def match(agents: list[str], **options: Any) -> tuple[float, float, float]:
    """The first agent's score and interval. Each board is played from every seat."""
    common = {"games": ARGUMENTS.games, "workers": ARGUMENTS.workers, "seed": SEED}
    first = run_tournament(agents, together=True, **common, **options).agents[0]
    return first.score, first.low, first.high


def draw(axes: Any, title: str, labels: tuple[str, str], curves: dict[str, dict]) -> None:
    for index, (name, points) in enumerate(curves.items()):
        score, low, high = np.transpose(list(points.values()))
        axes.plot(list(points), score, "o-", color=plot_colour(index), label=name, markersize=4)
        axes.fill_between(list(points), low, high, color=plot_colour(index), alpha=0.2, linewidth=0)
    axes.set(title=title, xlabel=labels[0], ylabel=labels[1])
    axes.axhline(0.5, color="grey", linestyle=":", label="even play for two", zorder=0)
    axes.legend(frameon=False)
    columns = sorted({x for points in curves.values() for x in points})
    rows = [
        [name, *(f"{points[x][0]:.3f}" if x in points else "" for x in columns)]
        for name, points in curves.items()
    ]
    print_table(title, [labels[0], *map(str, columns)], rows)


def figures() -> None:
    figure, panels = new_figure(3)
    by_k = {
        name: {k: match([f"maxmax:k={k}", "maxmax:k=0"], **board) for k in (0.25, 0.5, 1, 2)}
        for name, board in BOARDS.items()
    }
    draw(panels[0], "Figure 5: territory, at depth 6", ("K", "score against K = 0"), by_k)
    by_depth = {
        name: {depth: match([f"maxmax:depth={depth}", "greedy"], **board) for depth in DEPTHS[2]}
        for name, board in BOARDS.items()
    }
    draw(panels[1], "Figure 6: depth", ("depth", "score against greedy"), by_depth)
    by_players = {"2 players": {d: by_depth["21 objects, mixed"][d] for d in DEPTHS[2][:4]}}
    for players in (3, 4):
        rivals = ["greedy"] * (players - 1)
        by_players[f"{players} players"] = {
            d: match([f"maxmax:depth={d}", *rivals]) for d in DEPTHS[players]
        }
    draw(panels[2], "Figure 7: players", ("depth", "score among greedy rivals"), by_players)
    figure.savefig(IMAGES / "maxmax.png", dpi=110)


def seat_advantage() -> Iterator[list[str]]:
    for actions in ("target", "compass", "heading"):
        games = range(SEED, SEED + 2000)
        results = [tsc_env.run_game(["greedy"] * 2, seed=seed, actions=actions) for seed in games]
        scored = np.array([(0 in result.winners) / len(result.winners) for result in results])
        low, high = score_interval(scored, np.ones(len(scored)))
        yield [actions, f"{scored.mean():.3f} [{low:.3f}, {high:.3f}]"]


def depth_in_two_seconds() -> Iterator[list[str]]:
    env, seats = tsc_env.competition_v0.parallel_env(objects=41), np.array([[True, False]])
    for prune in (True, False):
        depths, speeds = [], []
        for seed in range(SEED, SEED + 10):
            env.reset(seed=seed)
            choice = tsc_env.make_agent("maxmax", seconds=2, prune=prune).choose(env.game, seats)
            again = tsc_env.make_agent("maxmax", depth=choice.depth - 2, prune=prune)
            counted, seconds = timed(again.choose, env.game, seats)
            depths.append(choice.depth)
            speeds.append(counted.nodes / seconds)
        yield [str(prune), " ".join(map(str, sorted(depths))), f"{np.median(speeds):,.0f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=360, help="for each point of a figure")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--only", choices=["figures", "seats", "depth"])
    ARGUMENTS = parser.parse_args()
    if ARGUMENTS.only in (None, "figures"):
        figures()
    if ARGUMENTS.only in (None, "seats"):
        print_table("Greedy against greedy", ["actions", "seat 0's score"], seat_advantage())
    if ARGUMENTS.only in (None, "depth"):
        headers = ["pruning", "depths on ten openings", "nodes a second"]
        print_table("41 objects, 2 s", headers, depth_in_two_seconds())
