"""How long the standings of a large tournament take to work out, from games that are made up."""

import time

import numpy as np
from scipy import special

from tsc_baselines.arena.figures.summing import sum_up
from tsc_baselines.arena.results.gathering import describe
from tsc_baselines.arena.terms.outcome import Outcome
from tsc_baselines.arena.terms.schedule import schedule
from tsc_env.internal.toolbox import game_settings

AGENTS, GAMES = 30, 100
SPREADS = {"close": 0.3, "as the baselines": 1.5, "far apart": 6.0}  # of strengths, in logits


def made_up_games(names: list[str], spread: float) -> list:
    generator = np.random.default_rng(0)
    strengths, played = generator.normal(0, spread, len(names)), []
    for fixture in schedule(names, 2, GAMES, together=False):
        first, second = strengths[list(fixture.entrants)]
        winner = int(generator.random() < special.expit(second - first))
        points = [11.0 - winner, 10.0 + winner]
        played.append((fixture, Outcome(0, [0.01, 0.01], [21, 21], points, [winner], None, True)))
    return played


if __name__ == "__main__":
    names, settings = [f"agent {n}" for n in range(AGENTS)], game_settings("competition", {}, 2)
    shown = describe(settings, 0, None)
    for label, spread in SPREADS.items():
        played, began = made_up_games(names, spread), time.process_time()
        sum_up(names, played, shown, settings)
        print(f"{AGENTS} agents, {label}: {time.process_time() - began:.1f} s of processor time")
