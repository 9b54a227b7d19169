"""The learned policy as an agent. It needs no torch."""

import functools
from pathlib import Path

import numpy as np

from tsc_env import WAIT, Batch, InputError, State
from tsc_env.kit import COMPASS_X, COMPASS_Y, Codec, FilePath, Rules, refuse_rules

from ..simple import Reflex
from .features import NEAREST, TEAM_NEAREST, describe, describe_teamwork, describe_turns
from .homeward.turns import Turns
from .network import logits
from .weights import HOME_VERSION, TEAM_VERSION, VERSION, Weights, load_weights

__all__ = ["Ppo"]

_SHIPPED = Path(__file__).with_name("shipped")
_PART = 128  # views
_WAYS = np.column_stack(((0, *COMPASS_X), (0, *COMPASS_Y)))


class Ppo(Reflex):
    """A network trained by PPO, which looks at the nearest objects and searches nothing.

    `weights` is the file that a run of examples/training/ppo.py leaves. Without it, the shipped
    weights that suit the game are used.
    """

    def __init__(self, weights: FilePath | None = None) -> None:
        self._is_shipped = weights is None
        self.weights = shipped_weights("competition") if weights is None else load_weights(weights)
        self.version = 2 if weights is None else 1
        self.files = sorted(_SHIPPED.glob("*.npz")) if weights is None else [weights]

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        super().reset(state, seats, seed)
        self._weights_for(state)

    def _weights_for(self, games: State | Batch) -> Weights:
        """Those that play these games, if they were trained for their rules."""
        weights = shipped_weights(_task_of(games.rules)) if self._is_shipped else self.weights
        refuse_rules(games, "ppo", weights.rules)
        for rule in weights.rules:
            if rule not in games.rules.extras:
                raise InputError(f"these ppo weights play only with the rule {rule}")
        if games.rules.meeting != (weights.actions == "compass"):
            plays = "only a meeting" if weights.actions == "compass" else "no meeting"
            raise InputError(
                f"these ppo weights play {plays}; train for this scenario with "
                "examples/training/ppo.py, and give ppo:weights=FILE"
            )
        if weights.version != VERSION and not games.rules.is_one_team:
            raise InputError("these ppo weights are for a team with no rivals")
        return weights

    def _choose(self, games: State | Batch, seats: np.ndarray) -> np.ndarray:
        weights = self._weights_for(games)
        if games.rules.meeting:
            return self._walk(weights, games, seats)
        if weights.version == HOME_VERSION:
            return _take_turns(weights, games, seats)
        is_team = weights.version == TEAM_VERSION
        nearest, features = (TEAM_NEAREST, describe_teamwork) if is_team else (NEAREST, describe)
        codec = Codec("target", nearest, None, seats.shape[1], 0, games.grid is not None)
        targets, (by_seat, by_game) = np.full(seats.shape, WAIT), np.nonzero(seats.T)
        if not len(by_game):
            return targets
        views, listings = _views_of(codec, games, seats)
        for part in _alike_parts(games.arrays.game["on_field"][by_game]):
            rows = logits(weights, features(codec.split(views[part]))).argmax(axis=1)
            targets[by_game[part], by_seat[part]] = np.where(rows, listings[part, rows - 1], WAIT)
        return targets

    def _walk(self, weights: Weights, games: State | Batch, seats: np.ndarray) -> np.ndarray:
        """Ways are drawn, since a policy with no memory would never leave a dead end otherwise."""
        codec = Codec("compass", None, None, seats.shape[1], 0, on_grid=True)
        seeds = games.seeds.tolist() if isinstance(games, Batch) else [self._seed]
        steps, players = games.arrays.game["steps"].tolist(), games.arrays.players
        points = np.stack((players["x"], players["y"]), axis=-1)
        # A meeting that takes long has someone in a dead end, so the draws then grow wilder.
        game = games.arrays.game
        heat = np.clip(6.4 * game["steps"] / (game["width"] + game["height"]) - 1.5, 1, 3)
        heat = heat if self._is_shipped else np.ones_like(heat)
        for seat in np.flatnonzero(seats.any(axis=0)).tolist():
            views = codec.view_all(games.arrays, games.grid, seat)[0][:, 0]
            noise = [
                np.random.default_rng([seed, step, seat]).gumbel(size=len(_WAYS))
                for seed, step in zip(seeds, steps, strict=True)
            ]
            favour = logits(weights, describe(codec.split(views))) / heat[:, None] + noise
            points[:, seat] += _WAYS[favour.argmax(axis=1)]
        return points


def _views_of(codec: Codec, games: State | Batch, seats: np.ndarray) -> list[np.ndarray]:
    """The observations of `seats`, and the objects that they list, seat after seat."""
    views, listings = [], []
    for seat in np.flatnonzero(seats.any(axis=0)).tolist():
        seen, _, learners = codec.view_all(games.arrays, games.grid, seat)
        assert learners.listing is not None
        views.append(seen[seats[:, seat], 0])
        listings.append(learners.listing[seats[:, seat], 0])
    return [np.concatenate(views), np.concatenate(listings)]


def _alike_parts(objects: np.ndarray) -> list[np.ndarray]:
    """Views of about as many objects need little padding, and a part stays in the cache."""
    order = np.argsort(objects, kind="stable")
    return [order[first : first + _PART] for first in range(0, len(order), _PART)]


def _take_turns(weights: Weights, games: State | Batch, seats: np.ndarray) -> np.ndarray:
    """A teammate that another agent plays is expected to choose as we would."""
    turns = Turns(games, np.asarray(seats.any(axis=1)))
    while turns.advance():
        seen, moves = describe_turns(turns)
        turns.choose(moves[np.arange(len(moves)), logits(weights, seen).argmax(axis=1)])
    return turns.targets


@functools.cache
def shipped_weights(task: str) -> Weights:
    return load_weights(_SHIPPED / f"{task}.npz")


def _task_of(rules: Rules) -> str:
    if rules.meeting:
        return "meeting"
    if rules.has_home and rules.is_one_team:
        return "orienteering" if rules.has_deadline else "minmax"
    return {"points": "competition", "waiting": "dispatch"}.get(rules.objective, "tour")
