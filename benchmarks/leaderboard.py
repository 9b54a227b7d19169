"""Plays the baselines through the scorecard, and writes the rows that ship, their page and plot.

It resumes from the folder `--out`. The rows that are complete are written after each.
"""

import argparse
from pathlib import Path

from common import IMAGES, ROOT

from tsc_baselines import run_scorecard
from tsc_baselines.scorecard.card import shipped_trials, write_shipped
from tsc_baselines.scorecard.trials import ENDGAME, run_trial
from tsc_baselines.scorecard.writers import as_markdown
from tsc_baselines.tournament.identity import identify
from tsc_baselines.tournament.playing import Venue
from tsc_baselines.tournament.suites import BASELINES, SUITES

PAGE, HEADING = ROOT / "docs" / "leaderboard.md", "## The rows\n\n"


def baselines_of(suite: str) -> list[str]:
    found = SUITES[suite]
    names = [*BASELINES[found.scenario], *["perfect"] * (suite == ENDGAME)]
    if found.scenario == "competition" and "teams" not in found.options:
        names.remove("dmdea")  # With one player a team it is cmdea.
    return names


def play_row(name: str, suite: str, venue: Venue) -> None:
    trial = run_trial(name, name, suite, venue)
    print(suite, name, trial.left_out or "done", flush=True)
    rows = [row for row in shipped_trials() if row[:2] != (name, suite)]
    rows += [] if trial.left_out else [(name, suite, identify(name).version, trial)]
    write_shipped(sorted(rows, key=lambda row: (list(SUITES).index(row[1]), row[0])))


def write_page() -> None:
    card = run_scorecard()
    card.save(IMAGES / "leaderboard.png")
    words = PAGE.read_text("utf-8").partition(HEADING)[0]
    tables = as_markdown(card.rows).replace(" runs |", "").replace(" shipped |", "")
    PAGE.write_text(words + HEADING + tables.replace("\n|---|", "\n|"), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/leaderboard"))
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--agents", nargs="*", help="only these; with none, only write the page")
    parser.add_argument("--suites", nargs="+", default=list(SUITES))
    arguments = parser.parse_args()
    for suite in arguments.suites:
        for name in baselines_of(suite):
            if arguments.agents is None or name in arguments.agents:
                arguments.out.mkdir(parents=True, exist_ok=True)
                play_row(name, suite, Venue(arguments.out / f"{suite}.db", arguments.workers))
    write_page()
