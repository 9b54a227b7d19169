"""Every baseline on every suite. It keeps its games in a folder, and goes on where it stopped."""

import argparse
from pathlib import Path

from common import print_table

from tsc_baselines import Standings, run_tournament
from tsc_baselines.tournament.standings import Standing
from tsc_baselines.tournament.suites import SUITES, Suite


def games_for(suite: Suite, games: int) -> int:
    if suite.scenario != "competition":
        return 100
    return 2 * games if "players" in suite.options else games  # A board takes 6 or 8 there.


def cell(agent: Standing, is_cooperative: bool) -> str:
    if not is_cooperative:
        return f"{agent.rating:.0f} ± {(agent.rating_high - agent.rating_low) / 2:.0f}"
    if agent.cost_high is None:
        return "unfinished"
    note = f" ({agent.unfinished} unfinished)" * bool(agent.unfinished)
    return f"{agent.cost:.1f} ± {agent.cost_high - agent.cost:.1f}{note}"


def show(title: str, results: dict[str, Standings]) -> None:
    columns = [{a.name: cell(a, s.is_cooperative) for a in s.agents} for s in results.values()]
    names = dict.fromkeys(s.agents[place].name for s in results.values() for place in s.ranking())
    rows = [[f"`{name}`", *(column.get(name, "") for column in columns)] for name in names]
    print_table(title, ["", *results], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=12, help="for each pair, with two teams")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--folder", type=Path, default=Path("leaderboard"))
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    results = {
        name: run_tournament(
            suite=name,
            games=games_for(suite, arguments.games),
            workers=arguments.workers,
            out=arguments.folder / f"{name}.db",
        )
        for name, suite in SUITES.items()
    }
    assert not any(agent.forfeits for each in results.values() for agent in each.agents)
    show("Ratings", {name: each for name, each in results.items() if not each.is_cooperative})
    show("Costs", {name: each for name, each in results.items() if each.is_cooperative})
