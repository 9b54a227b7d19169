"""Two agents of your own, and a match against greedy.

From this folder they also play by name: tsc-env match own_agent.LookAhead own_agent.best_value
"""

import numpy as np

import tsc_baselines
import tsc_env


def best_value(state, seat):
    """A function will do. It goes for the most value for the distance."""
    if not state.present.any():
        return tsc_env.WAIT
    return int(np.argmin(state.distances[seat] / state.instance.values))


class LookAhead:
    """Tries each of its nearest objects, and plays the game out with everyone greedy."""

    def __init__(self, width=3):
        self.width = width

    def reset(self, state, seats, seed):
        pass

    def act(self, state, seat):
        choices = np.argsort(state.distances[seat])[: min(self.width, state.present.sum())]
        return max(choices, key=lambda obj: self.score(state, seat, obj), default=tsc_env.WAIT)

    def score(self, state, seat, obj):
        moves = state.distances.argmin(axis=1)
        moves[seat] = obj
        state = state.step(moves)
        while not state.over:
            state = state.step(state.distances.argmin(axis=1))
        return state.scores[seat]


if __name__ == "__main__":
    standings = tsc_baselines.run_tournament([best_value, LookAhead, "greedy"], games=10)
    for agent in standings.agents:
        print(f"{agent.name:<12}{agent.score:.2f} [{agent.low:.2f}, {agent.high:.2f}]")
