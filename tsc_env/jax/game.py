"""One game as JAX holds it, and what can be read off it. `jax.vmap` makes a batch of them."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..game.rules import Rules
from ..game.ties import TOLERANCE


class Board(NamedTuple):
    objects: Array  # (objects, 2) x, y
    values: Array  # (objects,), and 0 for a spare one, which is never there
    appear: Array  # (objects,) time
    starts: Array  # (players, 2)
    homes: Array  # (players, 2), which count only with that rule
    size: Array  # (2,) width, height
    deadline: Array  # inf when unset
    max_cycles: Array

    @property
    def tolerance(self) -> Array:
        return TOLERANCE * self.size.max()

    @property
    def span(self) -> Array:
        return length(self.size)


class Game(NamedTuple):
    board: Board
    positions: Array  # (players, 2)
    scores: Array  # (players,)
    travelled: Array  # (players,)
    present: Array  # (objects,) bool
    to_come: Array  # (objects,) bool
    time: Array
    steps: Array
    waited: Array  # by all objects together
    finished: Array  # without the cut-off

    @property
    def over(self) -> Array:
        return self.finished | (self.steps >= self.board.max_cycles)

    @property
    def is_cut_off(self) -> Array:
        return self.over & ~self.finished

    @property
    def count_left(self) -> Array:
        """The objects that are there or to come."""
        return (self.present | self.to_come).sum()

    @property
    def next_arrival(self) -> Array:
        return jnp.where(self.to_come, self.board.appear, jnp.inf).min()

    @property
    def distances(self) -> Array:
        """(players, objects), and inf for an object that is not there."""
        return jnp.where(self.present, apart(self.positions, self.board.objects), jnp.inf)


class Moves(NamedTuple):
    targets: Array  # (players,) an object, WAIT or POINT
    points: Array  # (players, 2), which count only for a POINT


def length(offsets: Array) -> Array:
    return jnp.sqrt(offsets[..., 0] ** 2 + offsets[..., 1] ** 2)


def apart(places: Array, objects: Array) -> Array:
    """(places, objects) distances."""
    dx, dy = (objects[:, axis] - places[:, axis, None] for axis in (0, 1))
    return jnp.sqrt(dx**2 + dy**2)


def speeds_of(rules: Rules) -> Array:
    return jnp.array(rules.speeds or [1.0] * len(rules.teams))


def instant_of(rules: Rules, board: Board) -> Array:
    """The tolerance as a time: how long the fastest player takes to cover it."""
    return board.tolerance / max(rules.speeds or [1.0])


def range_left(rules: Rules, game: Game) -> Array:
    """(players,) how far each can still go before the deadline."""
    return (game.board.deadline - game.time) * speeds_of(rules)


def available(rules: Rules, game: Game) -> Array:
    """(players, objects) whether each is there, and can be had without missing a deadline."""
    board = game.board
    if not rules.has_deadline:
        return _present_by_seat(rules, game)
    beyond = apart(board.homes, board.objects) if rules.has_home else -rules.reach
    return game.distances + beyond <= range_left(rules, game)[:, None] + board.tolerance


def heeded(rules: Rules, game: Game) -> Array:
    """(players, objects) those that a player goes for if it names them. Any other is waiting."""
    return available(rules, game) if rules.has_home else _present_by_seat(rules, game)


def _present_by_seat(rules: Rules, game: Game) -> Array:
    return jnp.broadcast_to(game.present, (len(rules.teams), len(game.present)))


def nearest(distances: Array, tolerance: Array) -> Array:
    """Along the last axis. Within the tolerance, the lower index is nearer."""
    return jnp.argmax(distances <= distances.min(axis=-1, keepdims=True) + tolerance, axis=-1)
