"""The planners in a race, and the teams' agents by waiting, on small tours and in meetings."""

import argparse
import itertools
import sys
from collections.abc import Iterator

import numpy as np
from common import ROOT, print_table

from tsc_baselines import run_tournament
from tsc_env import WAIT, make_agent, run_game

sys.path.append(str(ROOT / "tests"))
from exact import least_makespan

PLANNERS = ["gaisd", "lns", "ea", "cmdea", "dmdea"]
TEN_TIMES = {"gaisd": 24_000, "lns": 15_000, "cmdea": 2400}
SEED = 31  # Nothing was tuned on its boards.


def match(name: str, rival: str, games: int, suite: str | None = None) -> tuple[str, float]:
    boards = {"suite": suite} if suite else {"seed": SEED}
    own = run_tournament([name, rival], games=games, **boards).agents[0]
    return f"{own.score:.3f} [{own.low:.3f}, {own.high:.3f}]", own.ms_per_move


def races() -> None:
    def rows() -> Iterator[list[str]]:
        for name in PLANNERS[:-1]:  # With one player a team, dmdea is cmdea.
            (greedy, ms), (voronoi, _) = (match(name, each, 1000) for each in ("greedy", "voronoi"))
            yield [name, greedy, voronoi, f"{ms:.1f}"]

    print_table("1,000 default games", ["", "greedy", "voronoi", "ms a move"], rows())


def suites() -> None:
    names = ["objects41-v1", "teams2v2-v1", "players3-v1", "walls-v1"]
    rows = (
        [name, *(match(name, "greedy", 120, suite)[0] for suite in names)] for name in PLANNERS[:-1]
    )
    print_table("Against greedy, 120 games", ["", *names], rows)
    print_table("", ["", names[1]], [["dmdea", match("dmdea", "greedy", 120, names[1])[0]]])
    rows = ([name, match(name, "maxmax", 200)[0]] for name in PLANNERS[:-1])
    print_table("200 default games", ["", "maxmax"], rows)


def budgets() -> None:
    rows = (
        [name, *(match(f"{name}:generations={each}", name, 200)[0] for each in (ten // 100, ten))]
        for name, ten in TEN_TIMES.items()
    )
    print_table("Against the default budget, 200 games", ["", "a tenth", "ten times"], rows)
    moves = {
        name: [run_game([name, "greedy"], seed=SEED << 32 | b).replay.moves for b in range(40)]
        for name in TEN_TIMES
    }
    rows = (
        [f"{a}, {b}", sum(one == other for one, other in zip(moves[a], moves[b], strict=True))]
        for a, b in itertools.combinations(moves, 2)
    )
    print_table("Games played alike, of 40", ["", "games"], rows)


class Idler:
    """Waits for the last arrival, and then plays as lns."""

    def __init__(self) -> None:
        self.planner = make_agent("lns")

    def act(self, state, seat):
        return WAIT if state.time < state.instance.appear.max() else self.planner.act(state, seat)


def teams() -> None:
    def play(agent: object, boards: int, **options: object) -> tuple[float, int]:
        """The mean cost, and how many games were finished."""
        games = [run_game([agent], seed=SEED << 32 | b, **options) for b in range(boards)]
        return np.mean([game.cost for game in games]), sum(game.finished for game in games)

    def rows() -> Iterator[list[str]]:
        for title, boards, yardstick, agents, options in (
            ("dispatch by waiting", 20, "voronoi", [Idler()], {"objective": "waiting"}),
            ("tour", 300, "lns", ["ppo"], {}),
            ("meeting", 300, "mmstar", ["ppo"], {}),
        ):
            options["scenario"] = title.split()[0]
            usual, _ = play(yardstick, boards, **options)
            for agent in agents:
                cost, finished = play(agent, boards, **options)
                name = agent if isinstance(agent, str) else "idling"
                yield [
                    title,
                    name,
                    f"{cost / usual:.3f} of {yardstick}'s",
                    f"{finished} of {boards}",
                ]
        for objects in (4, 6, 8, 10, 12, 14):
            seeds = [SEED << 32 | board for board in range(40 if objects < 14 else 15)]
            games = [run_game(["lns"], scenario="tour", objects=objects, seed=s) for s in seeds]
            best = [least_makespan(g.replay.board.objects, g.replay.board.starts) for g in games]
            ratio = np.mean([game.cost for game in games] / np.array(best))
            yield [f"tour of {objects}", "lns", f"{ratio:.4f} of the optimum", f"all {len(games)}"]

    print_table("Teams", ["task", "agent", "cost", "finished"], rows())


if __name__ == "__main__":
    parts = {"races": races, "suites": suites, "budgets": budgets, "teams": teams}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    for part in parser.parse_args().only:
        parts[part]()
