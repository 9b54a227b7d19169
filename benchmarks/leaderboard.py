"""Plays the baselines through the scorecard, and writes the rows that ship, their page and plot.

It resumes from the folder `--out`. The rows that are complete are written after each. With
`--missing` it plays only the rows that do not ship yet, or whose agent has a new version.
"""

import argparse
import re
from pathlib import Path

from common import IMAGES, ROOT

from tsc_baselines import run_scorecard
from tsc_baselines.arena.entrants.identity import identify
from tsc_baselines.arena.results.gathering import Venue
from tsc_baselines.arena.scorecard.card import shipped_trials, write_shipped
from tsc_baselines.arena.scorecard.edition import ENDGAME
from tsc_baselines.arena.scorecard.tables import tables_of
from tsc_baselines.arena.scorecard.trials import run_trial, settings_of
from tsc_baselines.arena.scorecard.writers import as_markdown
from tsc_baselines.arena.terms.suites import BASELINES, SUITES
from tsc_baselines.arena.tournament import refusals

PAGE, HEADING = ROOT / "docs" / "leaderboard.md", "## The rows\n\n"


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


def write_page() -> None:
    card = run_scorecard()
    card.save(IMAGES / "leaderboard.png")
    words = PAGE.read_text("utf-8").partition(HEADING)[0]
    tables = as_markdown(tables_of(card.rows))
    tables = tables.replace(" runs |", "").replace(" shipped |", "")
    tables = re.sub(r"^\*\*(.*)\*\*$", r"### \1", tables, flags=re.MULTILINE)
    PAGE.write_text(words + HEADING + tables.replace("\n|---|", "\n|"), "utf-8")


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
