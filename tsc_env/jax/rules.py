"""The rules of a step, on an open field. Numbers are docs/rules.md's.

This is the only copy of the rules besides the kernel in `game/step.py`, and a test holds the two
together. `rules` is fixed when a function is traced, so each `if` on it costs nothing.
"""

import jax.numpy as jnp
from jax import Array

from ..game.arrays import POINT
from ..game.rules import Rules
from .game import Board, Game, Moves, available, heeded, instant_of, length, range_left, speeds_of


def begin(rules: Rules, board: Board) -> Game:
    zero, zeros = jnp.zeros_like(board.deadline), jnp.zeros_like(board.starts[:, 0])
    to_come = board.appear > instant_of(rules, board)
    return Game(
        board=board,
        positions=board.starts,
        scores=zeros,
        travelled=zeros,
        present=(board.values > 0) & ~to_come,
        to_come=to_come,
        time=zero,
        steps=jnp.zeros_like(board.max_cycles),
        waited=zero,
        finished=jnp.array(False),
    )


def step(rules: Rules, game: Game, moves: Moves) -> Game:
    """Rule 4: all move until an object is reached, one appears, or `max_dt` has passed."""
    board, speeds, instant = game.board, speeds_of(rules), instant_of(rules, game.board)
    goals, first_turn = _aim(rules, game, moves)
    trips, headings = _course(game, goals)
    reached_at = _way_to_reach(rules, game, trips, headings) / speeds[:, None]
    earliest, longest_trip = reached_at.min(), (trips / speeds).max()
    is_still = (longest_trip <= instant) & (earliest == jnp.inf)

    until_arrival = game.next_arrival - game.time
    dt = jnp.minimum(jnp.minimum(earliest, until_arrival), rules.max_dt or jnp.inf)
    dt = jnp.where(dt == jnp.inf, jnp.maximum(longest_trip, 1.0), dt)  # Nothing will happen.
    dt = jnp.minimum(jnp.minimum(dt, first_turn), board.deadline - game.time)
    if rules.has_home:
        is_last_way = _are_home(board, goals) & (longest_trip > instant)
        dt = jnp.where(is_last_way, jnp.minimum(dt, longest_trip), dt)

    ways = jnp.minimum(dt * speeds, trips)
    on_the_way = jnp.clip(game.positions + headings * ways[:, None], 0.0, board.size)
    has_arrived = trips <= ways + _rounding(board)
    has_reached = (reached_at <= earliest + instant) & (earliest <= dt + instant)
    time = jnp.where(dt == until_arrival, game.next_arrival, game.time + dt)
    time = jnp.where(board.deadline <= time + instant, board.deadline, time)
    appears = game.to_come & (board.appear <= time + instant)
    after = game._replace(
        positions=jnp.where(has_arrived[:, None], goals, on_the_way),
        scores=game.scores + _gains(rules, board, has_reached) - rules.travel_cost * ways,
        travelled=game.travelled + ways,
        present=game.present & ~has_reached.any(axis=0) | appears,
        to_come=game.to_come & ~appears,
        time=time,
        steps=game.steps + 1,
        waited=game.waited + dt * game.present.sum(),
    )
    after = after._replace(finished=_is_finished(rules, after, is_still & ~_is_any_due(game)))
    if rules.has_home and rules.travel_cost:  # Rule 9
        ways_home = jnp.where(after.is_cut_off, length(board.homes - after.positions), 0.0)
        after = after._replace(scores=after.scores - rules.travel_cost * ways_home)
    return after


def _aim(rules: Rules, game: Game, moves: Moves) -> tuple[Array, Array]:
    """Rules 3, 10 and 11: where each goes, and how long it is until the first must turn home."""
    board, seats = game.board, jnp.arange(len(rules.teams))
    is_object = (moves.targets >= 0) & heeded(rules, game)[seats, moves.targets]
    is_point, points = moves.targets == POINT, jnp.clip(moves.points, 0.0, board.size)
    first_turn = jnp.array(jnp.inf)
    if rules.has_home and rules.has_deadline:
        turns = _way_to_turn(rules, game, points) / speeds_of(rules)
        is_point &= turns > instant_of(rules, board)
        first_turn = jnp.where(is_point, turns, jnp.inf).min()
    goals = jnp.where(is_point[:, None], points, board.homes if rules.has_home else game.positions)
    return jnp.where(is_object[:, None], board.objects[moves.targets], goals), first_turn


def _course(game: Game, goals: Array) -> tuple[Array, Array]:
    """Each player's distance to its goal, and the unit vector toward it."""
    trips = length(goals - game.positions)
    return trips, (goals - game.positions) / jnp.where(trips > 0, trips, 1.0)[:, None]


def _way_to_turn(rules: Rules, game: Game, goals: Array) -> Array:
    """Rule 11: how much of its range each player can spend on its goal before it turns home."""
    board, left = game.board, range_left(rules, game)
    trips, headings = _course(game, goals)
    from_goal, to_home = length(board.homes - goals), board.homes - game.positions
    apart, along = length(to_home), (to_home * headings).sum(axis=1)
    # The way s after which home is exactly left - s away. Squaring both sides makes it linear.
    on_the_way = (left - apart) * (left + apart) / (2 * (left - along))
    on_the_way = jnp.where(left <= apart + board.tolerance, 0.0, on_the_way)
    gets_there = trips + from_goal <= left + board.tolerance
    return jnp.where(gets_there, jnp.maximum(left - from_goal, trips), on_the_way)


def _way_to_reach(rules: Rules, game: Game, trips: Array, headings: Array) -> Array:
    """Rule 5: (players, objects) how far each goes until it has the object in reach, or inf."""
    board, trips = game.board, trips[:, None]
    dx, dy = (board.objects[:, axis] - game.positions[:, axis, None] for axis in (0, 1))
    heading_x, heading_y = headings[:, 0, None], headings[:, 1, None]

    def on_trip(way: Array) -> Array:
        return jnp.where(way > trips - _rounding(board), trips, jnp.maximum(way, 0.0))

    along = dx * heading_x + dy * heading_y
    way = on_trip(along)  # the closest approach
    squared_miss = (dx - way * heading_x) ** 2 + (dy - way * heading_y) ** 2
    is_reached = game.present & (squared_miss <= (rules.reach + board.tolerance) ** 2)
    if rules.reach:
        across = dx * heading_y - dy * heading_x
        way = on_trip(along - jnp.sqrt(jnp.maximum(rules.reach**2 - across**2, 0.0)))
    return jnp.where(is_reached, way, jnp.inf)


def _gains(rules: Rules, board: Board, has_reached: Array) -> Array:
    """Rules 6 and 14: an object goes to the lowest seat that reaches it, or is split."""
    if rules.ties == "share":
        shares = has_reached / jnp.maximum(has_reached.sum(axis=0), 1)
    else:
        shares = has_reached & (jnp.arange(len(has_reached))[:, None] == has_reached.argmax(axis=0))
    return (shares * board.values).sum(axis=1)


def _is_finished(rules: Rules, game: Game, has_stood_still: Array) -> Array:
    is_done = ~available(rules, game).any() & ~_is_any_due(game)
    if rules.travel_cost:
        is_done |= has_stood_still
    if rules.has_home:
        is_done &= _are_home(game.board, game.positions)
    return is_done | (game.time == game.board.deadline)


def _is_any_due(game: Game) -> Array:
    """Whether an object is yet to appear, by any deadline."""
    return (game.next_arrival < jnp.inf) & (game.next_arrival <= game.board.deadline)


def _are_home(board: Board, places: Array) -> Array:
    return (jnp.abs(places - board.homes).sum(axis=1) <= board.tolerance).all()


def _rounding(board: Board) -> Array:
    """A length that only rounding falls within. A player this near its goal is on it."""
    return board.tolerance * (1e-6 if board.size.dtype == jnp.float64 else 0.25)
