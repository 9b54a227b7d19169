"""Watches the other players, to tell whether a simple model explains their moves."""

import numpy as np

from tsc_env import WAIT, State

from .simulation import MODELS, VORONOI, predict

_STEPS_PER_MISS = 12  # A model that is wrong this rarely still counts as right.


class Rivals:
    def __init__(self, state: State, own_seats: tuple[int, ...]) -> None:
        teams = state.rules.teams
        self._own_seats = list(own_seats)
        self._seats = [seat for seat, team in enumerate(teams) if team != teams[own_seats[0]]]
        self._misses = np.zeros((len(MODELS), len(teams)), np.int64)
        self.predicted = np.full_like(self._misses, WAIT)  # (models, players) in the last state
        self._predicted_at = -2
        self.evidence = 0  # how many steps have set the models a new question

    def watch(self, state: State) -> None:
        """Call it once with each state."""
        predicted = predict(state)
        if state.steps == self._predicted_at + 1:
            self._misses += self.predicted != state.arrays.players["target"]
            self.evidence += bool((predicted != self.predicted)[:, self._seats].any())
        self.predicted, self._predicted_at = predicted, state.steps

    @property
    def are_explained(self) -> bool:
        return bool(
            self._misses[:, self._seats].min(axis=0).max() <= self.evidence // _STEPS_PER_MISS
        )

    def models(self) -> np.ndarray:
        """(players,) the best model of each, and for our own seats a fair way to play on."""
        models = self._misses.argmin(axis=0)
        models[self._own_seats] = VORONOI
        return models

    def under_way(self, state: State) -> np.ndarray:
        """(players,) the object that each other player last went for, or WAIT. Most keep to it."""
        targets = np.maximum(state.arrays.players["target"][0], WAIT)
        targets[self._own_seats] = WAIT
        return targets
