"""The rules of a step, for every scenario and both kinds of board. Numbers are docs/rules.md's.

An extra rule keeps its helpers in a file of its own, such as `homes.py` or `travel_cost.py`. They
are called from here under `extras is not None`, so that a game with no extra rule compiles none.
"""

import numpy as np

from ..jit import lanes
from ..jit.compiler import inline, unsigned
from ..jit.lanes import WIDTH
from . import grid as on_grid
from . import homes, open_field, travel_cost
from .arrays import (
    CUT_OFF,
    DEADLINE,
    FINISHED,
    HOME,
    PLAYING,
    POINT,
    SHARED_TIES,
    TRAVEL_COST,
    WAIT,
    Games,
    Grid,
    Scratch,
    board_of,
    speed_of,
)
from .ties import TOLERANCE, instant_of, is_in_time, share


@inline
def begin(games: Games, grid: Grid | None, g: int) -> None:
    """Start a game on the board that has been laid out in its row."""
    game = games.game[g]
    game.tolerance = TOLERANCE * max(game.width, game.height)
    game.per_span = 1.0 / game.span
    game.status = PLAYING
    game.time = 0.0
    game.steps = 0
    game.waited = 0.0
    game.dt = game.covered = game.waiting = 0.0  # There is no last step.
    game.collected = 0
    # The field is empty, until the objects of time 0 arrive.
    game.on_field = 0
    game.value_on_field = 0.0
    game.next_arrival = 0.0
    for obj in range(games.worth.shape[1]):
        games.worth[g, obj] = 0.0
    _reveal(games, g, instant_of(games, g))
    for seat in range(games.players.shape[1]):
        player = games.players[g, seat]
        player.start_x, player.start_y = player.x, player.y
        player.score = player.travelled = player.gained = 0.0
        player.target = WAIT
        _measure(games, grid, g, seat)


@inline
def step(
    games: Games, grid: Grid | None, scratch: Scratch, moves: np.ndarray, first: int, last: int
) -> None:
    """Play `moves` in those games from `first` up to `last` that are not over."""
    step_by(games, grid, scratch, moves, first, last, games.rules[0].extras)


@inline
def step_by(
    games: Games,
    grid: Grid | None,
    scratch: Scratch,
    moves: np.ndarray,
    first: int,
    last: int,
    extras: int | None,
) -> None:
    """`step`, for a caller that knows the games' `extras`, which are None if they have none.

    Each stage runs through all the games, so that the processor can overlap their square roots.
    """
    seats = games.players.shape[1]
    for g in range(first, last):
        if games.game[unsigned(g)].status == PLAYING:
            for seat in range(seats):
                _aim(games, grid, moves, unsigned(g), seat, extras)
    for g in range(first, last):
        if games.game[unsigned(g)].status == PLAYING:
            _run(games, grid, scratch, unsigned(g), extras)
    for g in range(first, last):
        game = games.game[unsigned(g)]
        if game.status == PLAYING:
            for seat in range(seats):
                _measure(games, grid, unsigned(g), seat)
            game.steps += 1
            if _is_finished(games, grid, unsigned(g), extras):
                game.status = FINISHED
            elif game.steps >= games.rules[0].max_cycles:  # Rule 9
                game.status = CUT_OFF
                if extras is not None and extras & HOME and extras & TRAVEL_COST:
                    travel_cost.charge_ways_home(games, grid, scratch, unsigned(g))


@inline
def _run(games: Games, grid: Grid | None, scratch: Scratch, g: int, extras: int | None) -> None:
    """Rule 4: all move until an object is reached, one appears, or `max_dt` has passed."""
    game = games.game[g]
    seats = games.players.shape[1]
    until_arrival = game.next_arrival - game.time
    limit = min(games.rules[0].max_dt, until_arrival)
    instant = game.tolerance
    until_due = np.inf
    if extras is not None:
        instant = instant_of(games, g)
        until_due = homes.until_due(games, grid, scratch, g, extras)

    if games.rules[0].meeting and _have_met(games, g):  # They began on one cell.
        limit = 0.0

    # On a grid, to find when an object is reached is to go there. So there the players move now.
    earliest = np.inf
    if grid is not None:
        earliest = on_grid.move_all(games, grid, scratch, g, min(limit, until_due))
    longest_trip = 0.0
    for seat in range(seats):
        speed = speed_of(games, seat, extras)
        if grid is None:
            earliest = min(earliest, open_field.time_to_reach(games, scratch, g, seat, speed))
        longest_trip = max(longest_trip, games.players[g, seat].trip / speed)

    dt = min(earliest, limit)
    if dt == np.inf:  # Nothing will happen.
        dt = max(longest_trip, 1.0)
    if extras is not None:
        dt = min(dt, until_due)
        if extras & HOME and longest_trip > instant and homes.are_going_home(games, g):
            dt = min(dt, longest_trip)
        game.was_still = longest_trip <= instant and earliest == np.inf

    _move(games, grid, g, dt, extras)
    game.waiting = dt * game.on_field
    game.waited += game.waiting
    game.collected = 0
    if is_in_time(earliest, dt, instant):
        _collect(games, scratch, g, earliest + instant, extras)
    game.dt = dt
    game.time = game.next_arrival if dt == until_arrival else game.time + dt
    if extras is not None:
        game.was_still &= game.next_arrival == np.inf or game.next_arrival > game.deadline
        if game.deadline <= game.time + instant:
            game.time = game.deadline
        if extras & TRAVEL_COST:
            travel_cost.charge_step(games, g, dt, extras)
    if game.next_arrival <= game.time + instant:
        _reveal(games, g, instant)


@inline
def _aim(
    games: Games, grid: Grid | None, moves: np.ndarray, g: int, seat: int, extras: int | None
) -> None:
    """Rule 3: turn a move into the place that the player goes to."""
    game = games.game[g]
    player = games.players[g, seat]
    move = moves[g, seat]
    player.target = move.target
    is_object = move.target >= 0 and games.worth[g, move.target] > 0.0
    if extras is not None and extras & HOME and extras & DEADLINE and is_object:
        is_object = homes.is_one_in_time(games, grid, g, seat, move.target, extras)
    if is_object:
        player.goal_x = games.object_x[board_of(games, g), move.target]
        player.goal_y = games.object_y[board_of(games, g), move.target]
    elif move.target == POINT:
        margin = 0.0 if grid is None else 1.0  # A grid's last cell is at size - 1.
        player.goal_x = min(max(move.x, 0.0), game.width - margin)
        player.goal_y = min(max(move.y, 0.0), game.height - margin)
    elif extras is not None and extras & HOME:
        homes.head_home(player)
    else:
        player.goal_x, player.goal_y = player.x, player.y
    if grid is None:
        open_field.plot_course(player)


@inline
def _move(games: Games, grid: Grid | None, g: int, dt: float, extras: int | None) -> None:
    """Rule 2: move the players on an open field, and on any board count the ways that they go."""
    covered = 0.0
    for seat in range(games.players.shape[1]):
        player = games.players[g, seat]
        way = dt * speed_of(games, seat, extras)
        if grid is None:
            open_field.advance(games.game[g], player, way)
        player.gained = 0.0
        player.travelled += min(way, player.trip)
        covered += min(way, player.trip)
    games.game[g].covered = covered


@inline
def _collect(games: Games, scratch: Scratch, g: int, by: float, extras: int | None) -> None:
    """Rules 5 and 6: what is reached `by` then goes to the lowest seat that reaches it."""
    game = games.game[g]
    remaining = lanes.full(0.0)
    collected = lanes.full(0.0)
    if extras is not None and extras & SHARED_TIES:
        share(games, scratch, g, by)
    for seat in range(games.players.shape[1]):
        gained = lanes.full(0.0)
        remaining = lanes.full(0.0)  # What the last seat leaves is what stays.
        for block in range(0, games.worth.shape[1], WIDTH):
            worth = lanes.load(games.worth, (g, block))
            taken = (lanes.load(scratch.reached_at, (seat, block)) <= by) & (worth > 0.0)
            gained = gained + lanes.where(taken, worth, 0.0)
            collected = collected + lanes.where(taken, 1.0, 0.0)
            worth = lanes.where(taken, 0.0, worth)
            remaining = remaining + worth
            lanes.store(games.worth, (g, block), worth, WIDTH)
        player = games.players[g, seat]
        if extras is None or not (extras & SHARED_TIES):
            player.gained = lanes.total(gained)
        player.score += player.gained
    game.value_on_field = lanes.total(remaining)
    game.collected = int(lanes.total(collected))
    game.on_field -= game.collected


@inline
def _reveal(games: Games, g: int, instant: float) -> None:
    """Put the objects whose time has come on the field, and note when the next is due."""
    game = games.game[g]
    board = board_of(games, g)
    due = game.next_arrival
    now = game.time + instant
    next_arrival = np.inf
    to_come = 0
    shown = 0
    shown_value = 0.0
    for obj in range(game.objects):
        appear = games.appear[board, obj]
        value = games.values[board, obj]
        if appear > now:
            next_arrival = min(next_arrival, appear)
            to_come += 1
        elif appear >= due and value > 0.0:  # A blanked state holds 0 for what it cannot place.
            games.worth[g, obj] = value
            shown += 1
            shown_value += value
    game.next_arrival = next_arrival
    game.to_come = to_come
    game.on_field += shown
    game.value_on_field += shown_value


@inline
def _measure(games: Games, grid: Grid | None, g: int, seat: int) -> None:
    """Bring the player's distances to the objects up to date."""
    if grid is None:
        open_field.measure(games, g, seat)
    else:
        on_grid.measure(games, grid, g, seat)


@inline
def _is_finished(games: Games, grid: Grid | None, g: int, extras: int | None) -> bool:
    """Whether the game has come to its own end, which a cut-off is not."""
    game = games.game[g]
    if games.rules[0].meeting:
        return _have_met(games, g)
    if extras is not None:
        if game.time == game.deadline:
            return True
        if extras & HOME and not homes.are_home(games, g):
            return False
        if extras & TRAVEL_COST and game.was_still:
            return True
        if extras & DEADLINE:
            return not homes.is_any_in_time(games, grid, g, extras)
    return game.on_field + game.to_come == 0


@inline
def _have_met(games: Games, g: int) -> bool:
    first = games.players[g, 0]
    for seat in range(1, games.players.shape[1]):
        if games.players[g, seat].x != first.x or games.players[g, seat].y != first.y:
            return False
    return True
