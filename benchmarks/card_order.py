"""Whether the scorecard orders the baselines as a full round robin does.

It resumes from the folder `--out`.
"""

import argparse
from pathlib import Path

from common import print_table
from scipy import stats

from tsc_baselines import run_scorecard, run_tournament
from tsc_baselines.arena.terms.suites import SUITES

# For each pair: whole boards, from every seat. Long games get fewer.
GAMES = {
    "objects21-v1": 20,
    "objects41-v1": 8,
    "objects100-v1": 4,
    "players3-v1": 12,
    "players4-v1": 24,
    "teams2v2-v1": 6,
    "walls-v1": 16,
    "endgame-v1": 40,
    "profit-v1": 24,
}


def agreement(suite: str, games: int, out: Path, workers: int) -> list[object]:
    card = {row.method: row.figure[1] for row in run_scorecard(suites=suite).rows}
    seed = SUITES[suite].seed + 1000  # Other boards, so that the two share no luck.
    standings = run_tournament(
        list(card),
        games=games,
        seed=seed,
        out=out / f"{suite}.db",
        workers=workers,
        **SUITES[suite].options,
    )
    played = {a.name: a.payoff if standings.is_by_payoff else a.score for a in standings.agents}
    correlation = stats.spearmanr(list(card.values()), [played[name] for name in card]).statistic
    return [suite, len(card), standings.games, f"{correlation:.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/card_order"))
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--suites", nargs="+", default=list(GAMES))
    parser.add_argument("--times", type=int, default=1, help="play this many times the games")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    print_table(
        "Spearman's rank correlation with a round robin",
        ["Suite", "Agents", "Games", "Correlation"],
        (
            agreement(suite, GAMES[suite] * arguments.times, arguments.out, arguments.workers)
            for suite in arguments.suites
        ),
    )
