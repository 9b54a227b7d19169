"""With `nearest`, chooses the objects that each learner is shown, in `game/nearest.py`'s order.

Under a deadline those that are in time come first, so that late ones never crowd them out.

Each object gets a *key*: its distance in *ticks* of one tolerance, above the bits of its index. The
keys are then in that order, and the next of them can be found with no branch to mispredict.
"""

import numpy as np

from ..game.arrays import DEADLINE, Games, Grid, Scratch
from ..game.homes import in_time
from ..game.nearest import list_by_insertion
from ..jit import lanes
from ..jit.compiler import inline, unsigned
from ..jit.lanes import WIDTH, Lanes
from .layout import Learners
from .sight import range_of

_TICK = 2**10
_FARTHEST = 2**31 - 2 * _TICK
_LATE = 2**30  # added to the key of a late object: a little over the field's longer side
_ROUNDER = 1.5 * 2**52 * _TICK  # A float this large keeps only whole ticks.


@inline
def list_objects(
    games: Games,
    grid: Grid | None,
    scratch: Scratch,
    learners: Learners,
    listing: np.ndarray | None,
    first: int,
    last: int,
) -> None:
    """Fill `listing` for a group of games, from `first` up to `last`. Call it before `observe`.

    Each learner of each of those games is a *view*, and has a row of the scratch's keys.
    """
    if listing is None:
        return
    rows = listing.shape[1]
    can_have_keys = games.worth.shape[1] <= _TICK
    unsure = 0  # a bit for each game whose keys cannot be trusted
    if can_have_keys:
        most = 0
        for index in range(first, last):
            g = unsigned(index)
            most = max(most, games.game[g].on_field)
            for row in range(rows):
                keys = scratch.keys[unsigned(index - first) * rows + row]
                seat = unsigned(learners.seats[g, row])
                _write_keys(games, g, seat, keys)
                if not _put_late_last(games, grid, learners.sight, learners.extras, g, seat, keys):
                    unsure |= 1 << (index - first)
        _rank_least(scratch, (last - first) * rows, min(learners.listed, most))
    for index in range(first, last):
        g = unsigned(index)
        count = min(learners.listed, games.game[g].on_field)
        has_keys = can_have_keys and not (unsure >> (index - first)) & 1
        for row in range(rows):
            view = unsigned(index - first) * rows + row
            if not (has_keys and _turn_into_objects(scratch, view, count, listing[g, row])):
                _list_slowly(games, grid, scratch, learners, learners.extras, g, row, listing)


@inline
def _list_slowly(
    games: Games,
    grid: Grid | None,
    scratch: Scratch,
    learners: Learners,
    extras: int | None,
    g: int,
    row: int,
    listing: np.ndarray,
) -> None:
    """Fill `listing[g, row]` without keys."""
    seat = unsigned(learners.seats[g, row])
    places = listing[g, row, : learners.listed]
    if extras is not None and extras & DEADLINE:
        list_in_time_first(games, grid, learners.sight, g, seat, scratch.reached_at[0], places)
    else:
        list_by_insertion(games.distances[g, seat], games.game[g].tolerance, places, len(places))


@inline
def list_in_time_first(
    games: Games,
    grid: Grid | None,
    sight: float | None,
    g: int,
    seat: int,
    room: np.ndarray,
    listing: np.ndarray,
) -> int:
    """Fill `listing` as far as the objects go, and return how far. `room` is working space."""
    count = 0
    wanted = min(len(listing), games.game[g].on_field)
    for is_late in range(2):
        if count < wanted:
            for block in range(0, len(room), WIDTH):
                distances = lanes.load(games.distances, (g, seat, block))
                is_first = _comes_first(games, grid, sight, g, seat, block)
                is_listed = ~is_first if is_late else is_first
                lanes.store(room, (block,), lanes.where(is_listed, distances, np.inf), WIDTH)
            count += list_by_insertion(
                room, games.game[g].tolerance, listing[count:], wanted - count
            )
    return count


@inline
def _comes_first(
    games: Games, grid: Grid | None, sight: float | None, g: int, seat: int, block: int
) -> Lanes:
    """For a block of objects, whether each is in time and in sight.

    An object out of sight counts as late, or its blank row would tell that it is in time.
    """
    is_in_time = in_time(games, grid, g, seat, block, games.rules[0].extras)
    if sight is None:
        return is_in_time
    return is_in_time & (lanes.load(games.distances, (g, seat, block)) <= range_of(games, sight, g))


@inline
def _write_keys(games: Games, g: int, seat: int, keys: np.ndarray) -> None:
    """Fill (slots,) `keys` for one player."""
    scale = _TICK / games.game[g].tolerance
    for block in range(0, len(keys), WIDTH):
        distances = lanes.load(games.distances, (g, seat, block))
        ticks = lanes.minimum(distances * scale + _ROUNDER - _ROUNDER, _FARTHEST)
        lanes.store(keys, (block,), ticks + lanes.counting_from(block), WIDTH)


@inline
def _put_late_last(
    games: Games,
    grid: Grid | None,
    sight: float | None,
    extras: int | None,
    g: int,
    seat: int,
    keys: np.ndarray,
) -> bool:
    """Raise the keys of any late objects. Returns whether they are now above all the others."""
    too_far = 0
    if extras is not None and extras & DEADLINE:
        for block in range(0, len(keys), WIDTH):
            own = lanes.load(keys, (block,))
            is_first = _comes_first(games, grid, sight, g, seat, block)
            raised = lanes.minimum(own + _LATE, lanes.counting_from(block) + _FARTHEST)
            lanes.store(keys, (block,), lanes.where(is_first, own, raised), WIDTH)
            too_far |= lanes.bits(is_first & (own > _LATE - _TICK - 1))
    return too_far == 0


@inline
def _rank_least(scratch: Scratch, views: int, count: int) -> None:
    """Fill each view's row of `ranked` with its `count` least keys, in order.

    The views take turns, so that the processor can overlap their work.
    """
    for place in range(count):
        for view in range(views):
            floor = scratch.ranked[view, unsigned(place - 1)] + 1 if place else 0
            scratch.ranked[view, place] = lanes.least_from(scratch.keys, view, floor)


@inline
def _turn_into_objects(scratch: Scratch, view: int, count: int, listing: np.ndarray) -> bool:
    """List the objects of a view's first `count` ranked keys. Returns whether their order is sure.

    Objects that are one tick apart may be tied or not.
    """
    if count == 0:
        return True
    close = 0
    for block in range(0, min(len(listing), scratch.keys.shape[1]), WIDTH):
        places = lanes.counting_from(block)
        keys = lanes.load(scratch.ranked, (view, block))
        ticks = _without_index(keys)
        lanes.store(listing, (block,), lanes.where(places < count, keys - ticks, 0.0), WIDTH)
        gaps = _without_index(lanes.load(scratch.ranked, (view, block + 1))) - ticks
        close |= lanes.bits((places < count - 1) & (gaps > 0.0) & (gaps <= _TICK))
    last_tick = scratch.ranked[view, unsigned(count - 1)] // _TICK
    next_tick = lanes.least_from(scratch.keys, view, (last_tick + 1) * _TICK) // _TICK
    return (close == 0) & (next_tick != last_tick + 1) & (last_tick < _FARTHEST // _TICK)


@inline
def _without_index(keys: Lanes) -> Lanes:
    """Rounded down to whole ticks."""
    return keys - (_TICK - 1) / 2 + _ROUNDER - _ROUNDER
