"""Observations, masks and actions, entry for entry as docs/environments.md lists them."""

from collections.abc import Iterable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ..encoding.codec import Codec
from ..game.arrays import POINT, WAIT
from ..game.rules import Rules
from .game import Game, Moves, apart, available, heeded, length, nearest, range_left, speeds_of


def observe(rules: Rules, codec: Codec, game: Game, seats: Iterable[ArrayLike]) -> list[Array]:
    """A float32 vector for each of these seats."""
    players = _player_features(rules, game)
    objects = _object_features(rules, game)
    if codec.nearest:
        listing = _listing(codec, game)
        objects = [_listed(feature, listing, 0.0) for feature in objects]
    features = [*_header(rules, game), *players, *objects]
    count = len(rules.teams)
    rows = [
        jnp.broadcast_to(each, (count, each.shape[-1] if each.ndim else 1)) for each in features
    ]
    return [jnp.concatenate([row[seat].astype(jnp.float32) for row in rows]) for seat in seats]


def legal_actions(rules: Rules, codec: Codec, game: Game) -> Array:
    """(players, objects + 1) bool, for target actions."""
    legal = heeded(rules, game)
    if codec.nearest:
        legal = _listed(legal, _listing(codec, game), False)
    return jnp.pad(legal, ((0, 0), (0, 1)), constant_values=True)


def decode(rules: Rules, codec: Codec, game: Game, actions: Array) -> Moves:
    """Every seat's action as its move. Traced code cannot raise, so one out of range waits."""
    if codec.actions == "heading":
        scale = (rules.max_dt or 1.0) / jnp.maximum(length(actions), 1.0)
        waits = ~jnp.isfinite(actions).all(axis=1)
        if rules.has_home:
            waits |= (actions == 0).all(axis=1) | ~(game.present | game.to_come).any()
        return Moves(jnp.where(waits, WAIT, POINT), game.positions + actions * scale[:, None])
    targets = actions
    if codec.nearest:
        targets = _listing(codec, game)[jnp.arange(len(actions)), actions]
    is_object = (actions >= 0) & (actions < codec.listed)
    return Moves(jnp.where(is_object, targets, WAIT), game.positions)


def _header(rules: Rules, game: Game) -> list[Array]:
    board = game.board
    until_arrival = jnp.minimum((game.next_arrival - game.time) / board.span, 1.0)
    features = [
        jnp.minimum(game.steps / board.max_cycles, 1.0),
        (board.values * game.present).sum() / board.values.sum(),
        game.to_come.sum(dtype=float) / (board.values > 0).sum(dtype=float),
        jnp.where(game.next_arrival < jnp.inf, until_arrival, 0.0),
    ]
    if rules.has_deadline:
        left = range_left(rules, game)[:, None]
        features += [1 - game.time / board.deadline, left / (left + board.span)]
    if rules.travel_cost:
        cost = rules.travel_cost * board.span
        features.append(cost / (cost + board.values.max()))
    return features


def _player_features(rules: Rules, game: Game) -> list[Array]:
    """Each is (players, players): a seat's view of itself, and then of the following seats."""
    board, teams, me = game.board, np.array(rules.teams), np.arange(len(rules.teams))[:, None]
    others = (me + me.T) % len(teams)
    origins = game.positions[:, None] * (others != me)[..., None]
    places = (game.positions[others] - origins) / board.span
    features = [
        places[..., 0],
        places[..., 1],
        jnp.maximum(game.scores[others] / board.values.sum(), -1.0),
        jnp.array(teams[others] == teams[me]),
        jnp.array((others < me) & (rules.ties != "share")),
    ]
    if rules.has_home:
        homes = (board.homes[others] - game.positions[:, None]) / board.span
        features += [homes[..., 0], homes[..., 1]]
    if rules.speeds:
        features.append(speeds_of(rules)[others] / max(rules.speeds))
    return features


def _object_features(rules: Rules, game: Game) -> list[Array]:
    """Each is (players, objects)."""
    board, per_span, distances = game.board, 1 / game.board.span, game.distances
    theirs = jnp.full_like(distances, jnp.inf)
    for turn in range(1, len(distances)):
        theirs = jnp.minimum(theirs, jnp.roll(distances, turn, axis=0))
    features = [
        (board.objects[:, 0] - game.positions[:, 0, None]) * per_span,
        (board.objects[:, 1] - game.positions[:, 1, None]) * per_span,
        board.values / board.values.max(),
        jnp.ones_like(distances),
        distances * per_span,
        jnp.minimum(theirs * per_span, 1.0),
    ]
    if rules.has_home:
        features.append(apart(board.homes, board.objects) * per_span)
    if rules.has_deadline:
        features.append(available(rules, game))
    return [jnp.where(game.present, each, jnp.zeros_like(distances)) for each in features]


def _listing(codec: Codec, game: Game) -> Array:
    """(players, nearest) each seat's objects, nearest first, and WAIT where they have run out."""

    def take_nearest(distances: Array, _: None) -> tuple[Array, Array]:
        found = nearest(distances, game.board.tolerance)
        rest = jnp.where(jnp.arange(distances.shape[1]) == found[:, None], jnp.inf, distances)
        return rest, jnp.where(distances.min(axis=1) < jnp.inf, found, WAIT)

    return jax.lax.scan(take_nearest, game.distances, length=codec.nearest)[1].T


def _listed(table: Array, listing: Array, blank: float) -> Array:
    return jnp.where(listing >= 0, jnp.take_along_axis(table, listing, axis=1), blank)
