"""Describes each object in an observation by its distances to players and to other objects.

Lengths are counted in *hops*, the mean distance from an object to its nearest neighbour. So nothing
here changes when a board is moved, turned, mirrored or scaled, and one network fits all boards.
"""

import math
from typing import NamedTuple

import numpy as np

from tsc_env.kit import TOLERANCE, beats, inline, kernel

# The columns of an observation's players and objects.
X, Y = 0, 1
SCORE, IS_TEAMMATE, HAS_ADVANTAGE = 2, 3, 4
VALUE, IS_THERE, MY_DISTANCE, THEIR_DISTANCE = 2, 3, 4, 5

RIVALS, TEAMMATES = 0, 1
_OWN_FEATURES, _SIDE_FEATURES = 10, 7
ROW_FEATURES = _OWN_FEATURES + 2 * _SIDE_FEATURES

# The rules' tolerance goes by the field's side, which an observation does not show. So this is a
# share of the span, and covers the rounding to float32 too. Stored weights rely on it.
TIE = 2 * TOLERANCE
FAR = 50.0  # hops


class Sheet(NamedTuple):
    """The kernel's arrays. Row 0 stands for waiting, so object `i` has row `i + 1`."""

    players: np.ndarray  # (views, players, 5) as observed
    objects: np.ndarray  # (views, listed, 6) as observed, nearest first
    counts: np.ndarray  # (views,) how many objects are there
    on_grid: bool
    rows: np.ndarray  # (views, rows, ROW_FEATURES) zeros, to be filled
    links: np.ndarray  # (views, rows, rows) zeros, to be filled
    hops: np.ndarray  # (views,) in spans, to be filled
    may_wait: np.ndarray  # (views,) to be filled
    gaps: np.ndarray  # (rows, rows) scratch: spans between rows, where row 0 is the player
    trips: np.ndarray  # (players, listed) scratch: spans from each player to each object
    targets: np.ndarray  # (players,) scratch: each player's nearest object


@kernel
def describe_objects(sheet: Sheet) -> None:
    for view in range(len(sheet.counts)):
        sheet.rows[view, 0, 0] = sheet.hops[view] = 1.0
        sheet.may_wait[view] = True
        if sheet.counts[view] > 0:
            sheet.hops[view] = _measure_gaps(sheet, view)
            _measure_trips(sheet, view)
            _write_links(sheet, view)
            for obj in range(sheet.counts[view]):
                _write_own(sheet, view, obj)
                beats_rivals = _write_side(sheet, view, obj, RIVALS)
                beats_teammates = _write_side(sheet, view, obj, TEAMMATES)
                # Someone is always first at some object, so no game can stall.
                if beats_rivals and beats_teammates:
                    sheet.may_wait[view] = False


@inline
def apart(on_grid: bool, dx: float, dy: float) -> float:
    """On a grid this leaves out detours, which an observation does not show."""
    return abs(dx) + abs(dy) if on_grid else math.sqrt(dx * dx + dy * dy)


@inline
def closeness(hops: float) -> float:
    """From 1 on the spot toward 0."""
    return 1.0 / (1.0 + hops * hops)


@inline
def squash(hops: float) -> float:
    """Any number, into (-1, 1)."""
    return hops / (1.0 + abs(hops))


@inline
def _measure_gaps(sheet: Sheet, view: int) -> float:
    """Returns the hop. A row's gap to itself holds the gap to its nearest neighbour."""
    objects, gaps, count = sheet.objects[view], sheet.gaps, sheet.counts[view]
    total = 0.0
    for obj in range(count):
        nearest = gaps[0, obj + 1] = gaps[obj + 1, 0] = objects[obj, MY_DISTANCE]
        for other in range(count):
            dx, dy = objects[obj, X] - objects[other, X], objects[obj, Y] - objects[other, Y]
            gap = gaps[obj + 1, other + 1] = apart(sheet.on_grid, dx, dy)
            nearest = nearest if other == obj else min(nearest, gap)
        gaps[obj + 1, obj + 1] = nearest
        total += nearest
    return max(total / count, TIE)


@inline
def _measure_trips(sheet: Sheet, view: int) -> None:
    players, objects, trips = sheet.players[view], sheet.objects[view], sheet.trips
    for obj in range(sheet.counts[view]):
        shortest = np.inf
        for other in range(1, len(players)):
            dx, dy = objects[obj, X] - players[other, X], objects[obj, Y] - players[other, Y]
            trips[other, obj] = apart(sheet.on_grid, dx, dy)
            shortest = min(shortest, trips[other, obj])
        # Only the nearest player's detour round walls is observed. Take it for everyone's.
        detour = objects[obj, THEIR_DISTANCE] - shortest
        for other in range(1, len(players)):
            trips[other, obj] += detour
            if obj == 0 or trips[other, obj] < trips[other, sheet.targets[other]]:
                sheet.targets[other] = obj


@inline
def _write_links(sheet: Sheet, view: int) -> None:
    """How much each row hears of each other: mostly of those within two hops."""
    links, per_hop = sheet.links[view], 1.0 / sheet.hops[view]
    for row in range(sheet.counts[view] + 1):
        for other in range(1, sheet.counts[view] + 1):
            links[row, other] = 0.5 * closeness(0.5 * sheet.gaps[row, other] * per_hop) ** 2
        links[row, row] = 0.0


@inline
def _write_own(sheet: Sheet, view: int, obj: int) -> None:
    """What the object is worth, how far it is from the player, and what lies around it."""
    objects, count, per_hop = sheet.objects[view], sheet.counts[view], 1.0 / sheet.hops[view]
    total, close_by, around, remoteness = 0.0, 0.0, 0.0, 0.0
    for other in range(count):
        value = objects[other, VALUE]
        gap = 0.0 if other == obj else sheet.gaps[obj + 1, other + 1] * per_hop
        total += value
        close_by += value * closeness(gap)
        around += value * closeness(gap / 3)
        remoteness += gap
    mine = objects[obj, MY_DISTANCE] * per_hop
    beyond_nearest = mine - objects[0, MY_DISTANCE] * per_hop
    row, per_value = sheet.rows[view, obj + 1], count / total
    row[1] = min(objects[obj, VALUE] * per_value, 5.0) - 1.0
    row[2] = objects[obj, VALUE] / total
    row[3] = math.log1p(min(mine, FAR)) - 1.0
    row[4] = closeness(mine)
    row[5] = 1.0 / (1.0 + 2.0 * beyond_nearest)
    row[6] = 2.0 * squash(sheet.gaps[obj + 1, obj + 1] * per_hop) - 1.0
    row[7] = 0.5 * close_by * per_value - 1.0
    row[8] = 0.25 * around * per_value - 1.0
    row[9] = math.log1p(min(remoteness / count, FAR)) - 1.0


@inline
def _write_side(sheet: Sheet, view: int, obj: int, side: int) -> bool:
    """The race for the object against rivals or teammates. Returns whether the player wins it."""
    players, trips, per_hop = sheet.players[view], sheet.trips, 1.0 / sheet.hops[view]
    mine = sheet.objects[view, obj, MY_DISTANCE]
    theirs, beyond_nearest, after_nearest = np.inf, np.inf, np.inf
    is_first, is_target = True, False
    for other in range(1, len(players)):
        if players[other, IS_TEAMMATE] == side:
            trip, target = trips[other, obj], sheet.targets[other]
            onward = 0.0 if target == obj else sheet.gaps[target + 1, obj + 1]
            theirs = min(theirs, trip)
            beyond_nearest = min(beyond_nearest, trip - trips[other, target])
            after_nearest = min(after_nearest, trips[other, target] + onward)
            is_first &= not beats(trip, players[other, HAS_ADVANTAGE] > 0, mine, TIE)
            is_target |= target == obj
    if theirs < np.inf:
        row, at = sheet.rows[view, obj + 1], _OWN_FEATURES + side * _SIDE_FEATURES
        row[at] = 1.0 if is_first else -1.0
        row[at + 1] = is_target
        row[at + 2] = squash((theirs - mine) * per_hop)
        row[at + 3] = squash((after_nearest - mine) * per_hop)
        row[at + 4] = math.log1p(min(theirs * per_hop, FAR)) - 1.0
        row[at + 5] = closeness(theirs * per_hop)
        row[at + 6] = 1.0 / (1.0 + 2.0 * beyond_nearest * per_hop)
    return is_first
