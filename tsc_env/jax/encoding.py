"""Observations, masks and actions, entry for entry as docs/environments.md lists them."""

from collections.abc import Iterable
from typing import TypeAlias

import jax
import jax.numpy as jnp
from jax import Array

from ..encoding.codec import Codec
from ..game.arrays import POINT, WAIT
from ..game.rules import Rules
from .game import Game, Moves, apart, available, heeded, length, nearest, range_left, speeds_of

Seat: TypeAlias = "int | Array"  # It is traced if each game draws it.


def observe(rules: Rules, codec: Codec, game: Game, seats: Iterable[Seat]) -> list[Array]:
    """A float32 vector for each of these seats."""
    listing, seen = _listing(rules, codec, game) if codec.nearest else None, []
    for seat in seats:
        objects = _object_features(rules, game, seat)
        if listing is not None:
            objects = [_listed(feature, listing[seat], 0.0) for feature in objects]
        features = [*_header(rules, game, seat), *_player_features(rules, game, seat), *objects]
        seen.append(jnp.hstack(features, dtype=jnp.float32))
    return seen


def legal_actions(rules: Rules, codec: Codec, game: Game) -> Array:
    """(players, objects + 1) bool, for target actions."""
    legal = heeded(rules, game)
    if codec.nearest:
        legal = _listed(legal, _listing(rules, codec, game), False)
    return jnp.pad(legal, ((0, 0), (0, 1)), constant_values=True)


def decode(rules: Rules, codec: Codec, game: Game, actions: Array) -> Moves:
    """Every seat's action as its move. Traced code cannot raise, so one out of range waits."""
    if codec.actions == "heading":
        scale = (rules.max_dt or 1.0) * speeds_of(rules) / jnp.maximum(length(actions), 1.0)
        waits = ~jnp.isfinite(actions).all(axis=1)
        if rules.has_home:
            waits |= (actions == 0).all(axis=1) | ~(game.present | game.to_come).any()
        return Moves(jnp.where(waits, WAIT, POINT), game.positions + actions * scale[:, None])
    targets = actions
    if codec.nearest:
        targets = _listing(rules, codec, game)[jnp.arange(len(actions)), actions]
    is_object = (actions >= 0) & (actions < codec.listed)
    return Moves(jnp.where(is_object, targets, WAIT), game.positions)


def _header(rules: Rules, game: Game, seat: Seat) -> list[Array]:
    board = game.board
    until_arrival = jnp.minimum((game.next_arrival - game.time) / board.span, 1.0)
    features = [
        jnp.minimum(game.steps / board.max_cycles, 1.0),
        (board.values * game.present).sum() / board.values.sum(),
        game.to_come.sum(dtype=float) / (board.values > 0).sum(dtype=float),
        jnp.where(game.next_arrival < jnp.inf, until_arrival, 0.0),
    ]
    if rules.has_deadline:
        left = range_left(rules, game)[seat]
        features += [1 - game.time / board.deadline, left / (left + board.span)]
    if rules.travel_cost:
        cost = rules.travel_cost * board.span
        features.append(cost / (cost + board.values.max()))
    return features


def _player_features(rules: Rules, game: Game, seat: Seat) -> list[Array]:
    """Each has the seat itself first, and then the following seats, round the table."""
    board, me, seats = game.board, game.positions[seat], jnp.arange(len(rules.teams))
    teams = jnp.array(rules.teams)
    features = [
        *((game.positions - me * (seats != seat)[:, None]) / board.span).T,
        jnp.maximum(game.scores / board.values.sum(), -1.0),
        teams == teams[seat],
        (seats < seat) & (rules.ties != "share"),
    ]
    if rules.has_home:
        features += [*((board.homes - me) / board.span).T]
    if rules.speeds:
        features.append(speeds_of(rules) / max(rules.speeds))
    return [jnp.roll(feature, -seat) for feature in features]


def _object_features(rules: Rules, game: Game, seat: Seat) -> list[Array]:
    board, per_span, distances = game.board, 1 / game.board.span, game.distances
    theirs = jnp.full_like(board.values, jnp.inf)
    for turn in range(1, len(distances)):
        theirs = jnp.minimum(theirs, distances[(seat + turn) % len(distances)])
    features = [
        (board.objects[:, 0] - game.positions[seat, 0]) * per_span,
        (board.objects[:, 1] - game.positions[seat, 1]) * per_span,
        board.values * (1 / board.values.max()),
        jnp.ones_like(board.values),
        distances[seat] * per_span,
        jnp.minimum(theirs * per_span, 1.0),
    ]
    if rules.has_home:
        features.append(apart(board.homes, board.objects)[seat] * per_span)
    if rules.has_deadline:
        features.append(available(rules, game)[seat])
    return [jnp.where(game.present, feature, 0.0) for feature in features]


def _listing(rules: Rules, codec: Codec, game: Game) -> Array:
    """(players, nearest) each seat's objects, nearest first, and WAIT where they have run out.

    Under a deadline those that are in time come before the rest.
    """
    is_in_time = available(rules, game)

    def take_nearest(distances: Array, _: None) -> tuple[Array, Array]:
        choices = distances
        if rules.has_deadline:
            in_time = jnp.where(is_in_time, distances, jnp.inf)
            choices = jnp.where(in_time.min(axis=1, keepdims=True) < jnp.inf, in_time, distances)
        found = nearest(choices, game.board.tolerance)
        rest = jnp.where(jnp.arange(distances.shape[1]) == found[:, None], jnp.inf, distances)
        return rest, jnp.where(distances.min(axis=1) < jnp.inf, found, WAIT)

    return jax.lax.scan(take_nearest, game.distances, length=codec.nearest)[1].T


def _listed(table: Array, listing: Array, blank: float) -> Array:
    return jnp.where(listing >= 0, jnp.take_along_axis(table, listing, axis=-1), blank)
