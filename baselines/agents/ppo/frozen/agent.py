"""The moves of weights of versions 1 to 3."""

import numpy as np

from tsc_env import WAIT, Batch, InputError, State
from tsc_env.kit import COMPASS_X, COMPASS_Y, Codec, refuse_rules

from .features import NEAREST, TEAM_NEAREST, describe, describe_teamwork, describe_turns
from .homeward.turns import Turns
from .network import logits
from .weights import HOME_VERSION, TEAM_VERSION, VERSION, Weights

_PART = 128  # views
_WAYS = np.column_stack(((0, *COMPASS_X), (0, *COMPASS_Y)))


def check_playable(weights: Weights, games: State | Batch) -> None:
    """These weights play only the rules that they were trained for."""
    refuse_rules(games, "ppo", weights.rules)
    for rule in weights.rules:
        if rule not in games.rules.extras:
            raise InputError(f"these ppo weights play only with the rule {rule}")
    if games.rules.meeting != (weights.actions == "compass"):
        plays = "only a meeting" if weights.actions == "compass" else "no meeting"
        raise InputError(f"these ppo weights play {plays}; tsc-env train makes some that play all")
    if weights.version != VERSION and not games.rules.is_one_team:
        raise InputError("these ppo weights are for a team with no rivals")


def choose_moves(
    weights: Weights, games: State | Batch, seats: np.ndarray, seeds: np.ndarray
) -> np.ndarray:
    check_playable(weights, games)
    if games.rules.meeting:
        return _walk(weights, games, seats, seeds.tolist())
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


def _walk(
    weights: Weights, games: State | Batch, seats: np.ndarray, seeds: list[int]
) -> np.ndarray:
    """Ways are drawn, since a policy with no memory would never leave a dead end otherwise."""
    codec = Codec("compass", None, None, seats.shape[1], 0, on_grid=True)
    steps, players = games.arrays.game["steps"].tolist(), games.arrays.players
    points = np.stack((players["x"], players["y"]), axis=-1)
    for seat in np.flatnonzero(seats.any(axis=0)).tolist():
        views = codec.view_all(games.arrays, games.grid, seat)[0][:, 0]
        noise = [
            np.random.default_rng([seed, step, seat]).gumbel(size=len(_WAYS))
            for seed, step in zip(seeds, steps, strict=True)
        ]
        favour = logits(weights, describe(codec.split(views))) + noise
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
