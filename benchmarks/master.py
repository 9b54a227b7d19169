"""The master against champion, itself and ppo; and the baselines against best play.

Each board is played from every side. Each game is added to the file `--out` as it ends, so the
same command goes on where it stopped, and with more `--games` it plays only the new ones.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import RIVALS_PPO, print_table, timed

from tsc_baselines.agents.master.agent import WORK
from tsc_baselines.arena.terms.statistics import score_interval
from tsc_baselines.arena.terms.suites import BASELINES
from tsc_env import State, make_agent, run_game

SEED = 43  # Nothing was tuned on its boards.
BEST_PLAY = "perfect"
# The agent, its rival, the number of teams, and the board.
MATCHES: dict[str, tuple[str, str, int, dict[str, Any]]] = {
    "21": ("master", "champion", 2, {}),
    "41": ("master", "champion", 2, {"objects": 41}),
    "100": ("master", "champion", 2, {"objects": 100}),
    "2v2": ("master", "champion", 2, {"teams": [0, 1, 0, 1]}),
    "walls": ("master", "champion", 2, {"wall_density": 0.2}),
    "three": ("master", "champion", 3, {}),
    "tenth": ("master", f"master:work={WORK // 10}", 2, {"objects": 41}),
    "alone": ("master:work=0", RIVALS_PPO, 2, {}),
    "alone-41": ("master:work=0", RIVALS_PPO, 2, {"objects": 41}),
    **{
        f"7-{name}": (name, BEST_PLAY, 2, {"objects": 7})
        for name in (*BASELINES["competition"], "perfect:mixed=false")
    },
}


class Timed:
    """An agent that adds up the processor time of its moves."""

    def __init__(self, name: str) -> None:
        self.agent, self.seconds = make_agent(name), 0.0

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        self.agent.reset(state, seats, seed)

    def act(self, state: State, seat: int) -> Any:
        move, seconds = timed(self.agent.act, state, seat)
        self.seconds += seconds
        return move


def play(match: str, game: int) -> dict[str, Any]:
    agent, rival, teams, options = MATCHES[match]
    board, side = divmod(game, teams)
    agents = [Timed(agent if team == side else rival) for team in range(teams)]
    result = run_game(agents, seed=SEED << 32 | board, **options)
    winners = {seat % teams for seat in result.winners}
    return {
        "match": match,
        "score": (side in winners) / len(winners),
        "steps": result.steps,
        "seconds": [agents[side].seconds, agents[side - 1].seconds],
    }


def rows(matches: list[str], games: int, out: Path) -> Iterator[list[object]]:
    for match in matches:
        agent, rival, teams, options = MATCHES[match]
        stored = map(json.loads, out.read_text("utf-8").splitlines())
        played = [game for game in stored if game["match"] == match]
        for game in range(len(played), -(-games // teams) * teams):
            played.append(play(match, game))
            with out.open("a", encoding="utf-8") as file:
                print(json.dumps(played[-1]), file=file)
        if not (played := played[: len(played) // teams * teams]):
            continue
        scores = np.reshape([game["score"] for game in played], (-1, teams))
        low, high = score_interval(scores.sum(axis=1), np.full(len(scores), teams))
        score = f"{scores.mean():.3f}" + ("" if low is None else f" [{low:.3f}, {high:.3f}]")
        # The median, since a process's first games compile the agents or load them.
        times = np.median([np.divide(game["seconds"], game["steps"]) for game in played], axis=0)
        yield [agent, rival, teams, options, len(played), score, *np.round(1000 * times, 1)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/master.jsonl"))
    parser.add_argument("--games", type=int, default=400, help="of each match")
    parser.add_argument("--only", nargs="+", choices=list(MATCHES), default=list(MATCHES))
    arguments = parser.parse_args()
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    arguments.out.touch()
    headers = ["Agent", "Rival", "Teams", "Board", "Games", "Score [95%]", "ms a move", "Rival's"]
    print_table("master", headers, rows(arguments.only, arguments.games, arguments.out))
