"""How far `solve` reaches, and what `exploit` can win against each agent."""

import argparse
import itertools
import time
from collections.abc import Iterator

import numpy as np
from common import RIVALS_PPO, print_table

from tsc_baselines import exploit, solve
from tsc_env import State, competition_v0

SEED = 41  # Nothing was tuned on its boards.


def nearest_by_blocks(state: State, seat: int) -> int:
    blocks = np.abs(state.instance.objects - state.positions[seat]).sum(axis=1)
    return int(np.where(state.present, blocks, np.inf).argmin())


def richest_first(state: State, seat: int) -> int:
    return int((state.distances[seat] - 100 * state.instance.values).argmin())


def away_from_the_rival(state: State, seat: int) -> int:
    return int((state.distances[seat] - 0.3 * state.distances[1 - seat].clip(max=99)).argmin())


# Each with its games and the search's width, which is narrow where a question takes long.
RIVALS = [
    *((rule, 40, 4096) for rule in (nearest_by_blocks, richest_first, away_from_the_rival)),
    ("greedy", 400, 4096),
    *((name, 40, 4096) for name in ("random", "voronoi")),
    *((name, 40, 64) for name in ("maxmax", "mmstar", RIVALS_PPO)),
    *((name, 20, 4) for name in ("gaisd", "lns", "ea", "cmdea", "champion", "master")),
]


def solved(cases: list[tuple[int, int, float]]) -> Iterator[list[object]]:
    for objects, boards, seconds in cases:
        env, found = competition_v0.parallel_env(objects=objects), []
        for board in range(boards):
            env.reset(seed=SEED << 32 | board)
            found.append(solve(env.game, seconds))
        complete, met = sum(f.is_complete for f in found), sum(f.low == f.high for f in found)
        gap, median = (
            np.mean([f.high - f.low for f in found]),
            np.median([f.seconds for f in found]),
        )
        yield [objects, seconds, boards, complete, met, f"{gap:.1f}", f"{median:.2f}"]


def mixed(cases: list[tuple[int, int, float]]) -> Iterator[list[object]]:
    for (objects, boards, seconds), payoff in itertools.product(cases, ("win", "margin")):
        env, found = competition_v0.parallel_env(objects=objects), []
        for board in range(boards):
            env.reset(seed=SEED << 32 | board)
            found.append(solve(env.game, seconds, mixed=True, payoff=payoff))
        assert all(f.low <= f.value <= f.high for f in found)
        complete = [f for f in found if f.is_complete]
        drawn = sum(f.low < f.high for f in complete)
        yield [objects, payoff, seconds, boards, len(complete), drawn]


def exploited(cases: list[tuple[object, int, int]]) -> Iterator[list[object]]:
    for agent, games, width in cases:
        began = time.perf_counter()
        response, rival = exploit(agent, games=games, width=width, seed=SEED).agents
        score = f"{response.score:.3f} [{response.low:.3f}, {response.high:.3f}]"
        each = f"{(time.perf_counter() - began) / games:.1f}"
        yield [f"`{rival.name}`", width, games, response.wins, score, each]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["solve", "mixed", "exploit"])
    only = parser.parse_args().only
    if only in (None, "solve"):
        headers = ["Objects", "Seconds allowed", "Boards", "Complete", "Bounds met", "Mean gap"]
        cases = [(8, 100, 5.0), (10, 40, 5.0), (12, 3, 60.0)]
        print_table("solve", [*headers, "Median seconds"], solved(cases))
    if only in (None, "mixed"):
        headers = ["Objects", "Payoff", "Seconds allowed", "Boards", "Solved", "With a matrix game"]
        print_table("solve, mixed", headers, mixed([(8, 50, 5.0), (10, 20, 5.0)]))
    if only in (None, "exploit"):
        headers = ["Against", "Width", "Games", "Wins", "Score [95%]", "Seconds a game"]
        print_table("exploit", headers, exploited(RIVALS))
