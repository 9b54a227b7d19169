"""Plays the baselines through the scorecard, and writes the rows that ship, their page and plot.

It resumes from the folder `--out`. The rows that are complete are written after each. With
`--missing` it plays only the rows that do not ship yet, or whose agent has a new version.
"""

import argparse
from collections import Counter
from pathlib import Path

from common import IMAGES, ROOT

from tsc_baselines import run_scorecard
from tsc_baselines.arena.entrants.identity import identify
from tsc_baselines.arena.results.gathering import Venue
from tsc_baselines.arena.scorecard.card import Row, shipped_trials, write_shipped
from tsc_baselines.arena.scorecard.edition import ENDGAME
from tsc_baselines.arena.scorecard.tables import by_suite, tables_of
from tsc_baselines.arena.scorecard.trials import run_trial, settings_of
from tsc_baselines.arena.terms.suites import BASELINES, SUITES
from tsc_baselines.arena.tournament import refusals

PAGE = ROOT / "docs" / "leaderboard.md"
NOTES = "## About these figures"  # The page is written up to this heading, and kept from it on.
AGENT_PAGES = {
    "maxmax": "algorithms.md#max-max",
    "gaisd": "algorithms.md#gaisd",
    "lns": "algorithms.md#ruin-and-recreate",
    "ea": "algorithms.md#mdea",
    "cmdea": "algorithms.md#mdea",
    "dmdea": "algorithms.md#mdea",
    "mmstar": "algorithms.md#mm",
    "champion": "algorithms.md#the-champion",
    "master": "master.md",
    "perfect": "guides/truth.md#the-agent-perfect",
    "ppo": "ppo.md",
}
HOW_TO_READ = (
    "In a competition the agents do not meet each other, but [the scorecard's rivals]"
    "(benchmarking.md#the-rivals).\nA *score* counts a win as 1 and a draw as ½, and *worst* is "
    "the figure against the hardest of those rivals."
)
COSTS = {"makespan": "makespan", "distance": "total distance", "waiting": "objects' mean wait"}
PLOT = "![Each baseline's figure on each suite, with 95% intervals](images/leaderboard.png)"


def baselines_of(suite: str, chosen: list[str] | None) -> list[str]:
    found = SUITES[suite]
    names = [*BASELINES[found.scenario], *["perfect"] * (suite == ENDGAME)]
    if found.scenario == "competition" and "teams" not in found.options:
        names.remove("dmdea")  # With one player a team it is cmdea.
    names = [name for name in names if chosen is None or name in chosen]
    refused = refusals(names, settings_of(found))
    return [name for name in names if name not in refused]


def is_shipped(name: str, suite: str) -> bool:
    return (name, suite, identify(name).version) in [row[:3] for row in shipped_trials()]


def play_row(name: str, suite: str, venue: Venue) -> None:
    trial = run_trial(name, name, suite, venue)
    print(suite, name, trial.left_out or "done", flush=True)
    rows = [row for row in shipped_trials() if row[:2] != (name, suite)]
    rows += [] if trial.left_out else [(name, suite, identify(name).version, trial)]
    write_shipped(rows)


def linked(agent: str) -> str:
    name = agent.partition(":")[0]
    return f"[`{agent}`]({AGENT_PAGES.get(name, 'baselines.md')})"


def markdown_table(headers: list[str], rows: list[list[str]]) -> str:
    head, *body = (f"| {' | '.join(cells)} |" for cells in (headers, *rows))
    return "\n".join([head, "|---" * len(headers) + "|", *body])


def leaders(rows: list[Row]) -> list[str]:
    """The agents with the best figure. `rows` are one suite's, with the best first."""
    return [row.method for row in rows if row.merit() == rows[0].merit()]


def runners_up(rows: list[Row]) -> list[str]:
    """The other agents whose figure lies within the best one's interval."""
    best = rows[0]
    others = rows[len(leaders(rows)) :]
    return [row.method for row in others if best.low <= row.figure[1] <= best.high]


def who_is_best(suites: dict[str, list[Row]]) -> str:
    firsts = Counter(agent for rows in suites.values() for agent in leaders(rows))
    (best, most), *others = firsts.most_common()
    opening = f"**{linked(best)} is best on {most} of the {len(suites)} suites**"
    clauses = [opening, *(f"{linked(agent)} on {count}" for agent, count in others)]
    ties = " Agents that share first place each count it." if firsts.total() > len(suites) else ""
    lines = [
        [
            f"[{suite}](#{suite})",
            ", ".join(map(linked, leaders(rows))),
            ", ".join(map(linked, runners_up(rows))),
        ]
        for suite, rows in suites.items()
    ]
    table = markdown_table(["Suite", "Best", "Within the best one's 95% interval"], lines)
    return f"{', '.join(clauses)}.{ties}\n\n{table}"


def section_of(suite: str, rows: list[Row]) -> str:
    measure = rows[0].measure
    rules = settings_of(SUITES[suite]).rules
    if measure.is_share:
        meaning = f"even play scores {1 / len(set(rules.teams)):.2g}"
    elif measure.kind == "cost":
        meaning = f"the cost is the {COSTS[rules.objective]}, and {measure.direction}"
    else:
        meaning = measure.direction
    (table,) = tables_of(rows)
    _method, _runs, *headers = table.headers
    lines = [[linked(method), *cells] for method, _runs, *cells in table.rows]
    about = f"On [this suite](benchmarking.md#suites), {meaning}."
    return f"## {suite}\n\n{about}\n\n{markdown_table(['agent', *headers], lines)}"


def write_page() -> None:
    card = run_scorecard()
    card.save(IMAGES / "leaderboard.png")
    suites = by_suite(card.rows)
    sections = [section_of(suite, rows) for suite, rows in suites.items()]
    old = PAGE.read_text("utf-8")
    opening = ["# The leaderboard", who_is_best(suites), HOW_TO_READ, PLOT]
    parts = [*opening, *sections, old[old.index(NOTES) :]]
    PAGE.write_text("\n\n".join(parts), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/leaderboard"))
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--agents", nargs="*", help="only these; with none, only write the page")
    parser.add_argument("--suites", nargs="+", default=list(SUITES))
    parser.add_argument("--missing", action="store_true", help="keep the rows that are up to date")
    arguments = parser.parse_args()
    for suite in arguments.suites:
        venue = Venue(arguments.out / f"{suite}.db", arguments.workers)
        for name in baselines_of(suite, arguments.agents):
            if not (arguments.missing and is_shipped(name, suite)):
                arguments.out.mkdir(parents=True, exist_ok=True)
                play_row(name, suite, venue)
    write_page()
