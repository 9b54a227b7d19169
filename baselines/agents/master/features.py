"""What the network sees of a position: a row of features for each seat and object.

Lengths are in units of the usual gap between objects, and values in units of the usual value, so
that one network serves every board. Only distances are used, and so walls need nothing more.
"""

import math
from typing import NamedTuple

import numpy as np

from tsc_env.kit import (
    WIDTH,
    Games,
    Grid,
    beats,
    board_of,
    inline,
    lanes,
    length,
    list_nearest,
    nearest,
    record,
    steps_to_object,
    subroutine,
    unsigned,
)

MOST_OBJECTS = 128  # Of a larger board a search sees those that are nearest to a player.
FEATURES, CONTEXT, LINKS = 24, 8, 4
NEARNESS = 0  # the feature that falls with the seat's distance to the object
_AROUND = 24  # neighbours listed at the root, so that LINKS are left deep in a line
_FAR = 1e6  # gaps away: where a teammate or a second rival is, if there is none
_DISTRICT, _REGION = 4.0, 9.0  # radii, in gaps

_SIZES = record(
    listed=np.int64,
    left=np.int64,
    per_gap=np.float64,
    usual_value=np.float64,
    tolerance=np.float64,
)
# What an object's row says that is the same for every seat.
_SPOT = record(
    loneliness=np.float64,
    neighbours=np.float64,
    district=np.float64,
    region=np.float64,
    racer=np.int64,  # the seat that gets it if all are greedy
    raced_at=np.float64,
)
_RACER = record(place=np.int64, clock=np.float64, target=np.int64, arrival=np.float64)


class View(NamedTuple):
    """The objects are listed at a search's root. An `item` counts those, and a `row` those left."""

    sizes: np.ndarray  # (1,) _SIZES
    objects: np.ndarray  # (items,) int32
    gaps: np.ndarray  # (items + players, items) from each item, and then from each player
    around: np.ndarray  # (items, _AROUND) int32: the nearest other items
    worth: np.ndarray  # (items,) in usual values, and 0 once it is gone
    items: np.ndarray  # (rows,) each row's item
    rows: np.ndarray  # (items,) each item's row
    spots: np.ndarray  # (items,) _SPOT
    racers: np.ndarray  # (players,) _RACER
    barred: np.ndarray  # (items,) inf for those that are out of the race, and else 0
    rivals: np.ndarray  # (items,) the distance of one seat's nearest rival
    room: np.ndarray  # (slots,) working space
    # What the network reads.
    features: np.ndarray  # (players, rows, FEATURES)
    context: np.ndarray  # (players, CONTEXT)
    links: np.ndarray  # (rows, LINKS) the rows of the nearest objects
    strengths: np.ndarray  # (rows, LINKS)


def new_view(games: Games) -> View:
    _, players, slots = games.distances.shape
    items = min(slots, MOST_OBJECTS)
    return View(
        sizes=np.zeros(1, _SIZES),
        objects=np.zeros(items, np.int32),
        gaps=np.zeros((items + players, items)),
        around=np.zeros((items, _AROUND), np.int32),
        worth=np.zeros(items),
        items=np.zeros(items, np.int64),
        rows=np.zeros(items, np.int64),
        spots=np.zeros(items, _SPOT),
        racers=np.zeros(players, _RACER),
        barred=np.zeros(items),
        rivals=np.zeros(items),
        room=np.zeros(slots),
        features=np.zeros((players, items, FEATURES)),
        context=np.zeros((players, CONTEXT)),
        links=np.zeros((items, LINKS), np.int64),
        strengths=np.zeros((items, LINKS)),
    )


@subroutine
def list_objects(view: View, games: Games, grid: Grid | None, g: int) -> None:
    """Begin a search: choose its objects, and measure the gaps between them."""
    sizes, board = view.sizes[0], board_of(games, g)
    for obj in range(len(view.room)):
        view.room[obj] = np.inf
        for seat in range(games.players.shape[1]):
            view.room[obj] = min(view.room[obj], games.distances[g, seat, obj])
    sizes.tolerance = games.game[g].tolerance
    sizes.listed = list_nearest(view.room, sizes.tolerance, view.objects, len(view.objects))
    for item in range(sizes.listed):
        x, y = games.object_x[board, view.objects[item]], games.object_y[board, view.objects[item]]
        for other in range(sizes.listed):
            obj = view.objects[other]
            if grid is None:
                gap = length(games.object_x[board, obj] - x, games.object_y[board, obj] - y)
            else:
                gap = steps_to_object(games, grid, g, obj, x, y)
            view.gaps[item, other] = gap
    for item in range(sizes.listed):
        ways = view.room[: _padded(view)]
        for other in range(len(ways)):
            is_other = other < sizes.listed and other != item
            ways[other] = view.gaps[item, other] if is_other else np.inf
        list_nearest(ways, sizes.tolerance, view.around[item], _AROUND)


@subroutine
def describe(view: View, games: Games, g: int) -> int:
    """Write what the network reads, of a game that has gone on from the root. Returns the rows."""
    _take_stock(view, games, g)
    if view.sizes[0].left:
        _link(view)
        _survey(view)
        _race(view)
        for seat in range(games.players.shape[1]):
            _describe_seat(view, games, g, seat)
    return view.sizes[0].left


@inline
def object_of(view: View, row: int) -> int:
    return unsigned(view.objects[unsigned(view.items[row])])


@inline
def _take_stock(view: View, games: Games, g: int) -> None:
    sizes, left, total = view.sizes[0], 0, 0.0
    for item in range(_padded(view)):
        obj = unsigned(view.objects[item])
        worth = games.worth[g, obj] if item < sizes.listed else 0.0
        view.worth[item], view.barred[item] = worth, 0.0 if worth > 0.0 else np.inf
        for seat in range(games.players.shape[1]):
            way = games.distances[g, seat, obj] if worth > 0.0 else 0.0
            view.gaps[_place_of(view, seat), item] = way
        if worth > 0.0:
            view.items[left], view.rows[item] = item, left
            left, total = left + 1, total + worth
    sizes.left, sizes.usual_value = left, total / max(left, 1)
    for row in range(left):
        view.worth[view.items[row]] /= sizes.usual_value


@inline
def _link(view: View) -> None:
    """Join each object to its nearest, and take the usual gap from those links."""
    sizes, total, count = view.sizes[0], 0.0, 0
    for row in range(sizes.left):
        item, found = unsigned(view.items[row]), 0
        for link in range(LINKS):
            view.links[row, link], view.strengths[row, link] = row, np.inf
        for index in range(min(sizes.listed - 1, _AROUND)):
            other = unsigned(view.around[item, index])
            if view.worth[other] > 0.0:
                view.links[row, found] = view.rows[other]
                view.strengths[row, found] = view.gaps[item, other]
                if found < 2:
                    total, count = total + view.gaps[item, other], count + 1
                found += 1
                if found == LINKS:
                    break
    for seat in range(len(view.racers)):
        racer = view.racers[seat]
        racer.place, racer.clock = _place_of(view, seat), 0.0
        _aim(view, seat)
        total, count = total + racer.arrival, count + 1
    sizes.per_gap = 1.0 / (total / count + sizes.tolerance)
    for row in range(sizes.left):
        for link in range(LINKS):
            gap = view.strengths[row, link] * sizes.per_gap
            view.strengths[row, link] = 1.0 / (1.0 + 2.0 * gap * gap)


@inline
def _survey(view: View) -> None:
    """How much value lies round each object, at three scales."""
    per_gap = view.sizes[0].per_gap
    for row in range(view.sizes[0].left):
        item = unsigned(view.items[row])
        district, region = lanes.full(0.0), lanes.full(0.0)
        for block in range(0, _padded(view), WIDTH):
            gap = lanes.load(view.gaps, (item, block)) * per_gap
            worth = lanes.load(view.worth, (block,))
            district = district + worth * lanes.maximum(_DISTRICT - gap, 0.0)
            region = region + worth * lanes.maximum(_REGION - gap, 0.0)
        spot = view.spots[item]
        spot.district = lanes.total(district) * (1.5 / _DISTRICT**3)
        spot.region = lanes.total(region) * (3.0 / _REGION**3)
        spot.loneliness, spot.neighbours = 1.0 - view.strengths[row, 0], 0.0
        for link in range(LINKS):
            neighbour = unsigned(view.items[unsigned(view.links[row, link])])
            spot.neighbours += view.strengths[row, link] * view.worth[neighbour]


@inline
def _race(view: View) -> None:
    """Play the game out roughly: each goes on to its nearest, and loses no time if it is beaten."""
    racers = view.racers
    for _ in range(view.sizes[0].left):
        first = 0
        for seat in range(1, len(racers)):
            if beats(racers[seat].arrival, False, racers[first].arrival, view.sizes[0].tolerance):
                first = seat
        winner = racers[first]
        item = unsigned(winner.target)
        view.spots[item].racer, view.spots[item].raced_at = first, winner.arrival
        view.barred[item], winner.place, winner.clock = np.inf, item, winner.arrival
        for seat in range(len(racers)):
            if racers[seat].target == item:
                _aim(view, seat)


@subroutine
def _aim(view: View, seat: int) -> None:
    racer, ways = view.racers[seat], view.room[: _padded(view)]
    for block in range(0, len(ways), WIDTH):
        way = lanes.load(view.gaps, (unsigned(racer.place), block))
        lanes.store(ways, (block,), way + lanes.load(view.barred, (block,)), WIDTH)
    racer.target = nearest(ways, view.sizes[0].tolerance)
    racer.arrival = racer.clock + ways[racer.target]


@inline
def _describe_seat(view: View, games: Games, g: int, seat: int) -> None:
    sizes, players = view.sizes[0], games.players[g]
    own_least, their_least, apart, mates = np.inf, np.inf, 0.0, 0
    for item in range(_padded(view)):
        view.rivals[item] = _FAR
    for other in range(len(players)):
        if players[other].team == players[seat].team:
            mates += 1
            continue
        for item in range(_padded(view)):
            way = view.gaps[_place_of(view, other), item] * sizes.per_gap
            view.rivals[item] = min(view.rivals[item], way)
    for row in range(sizes.left):
        item = unsigned(view.items[row])
        own, theirs = view.gaps[_place_of(view, seat), item] * sizes.per_gap, view.rivals[item]
        own_least, their_least = min(own_least, own), min(their_least, theirs)
        apart = max(apart, abs(own - theirs))
    for row in range(sizes.left):
        _describe_distances(view, players, seat, row, own_least, their_least)
        _describe_prospects(view, players, seat, row)
    context = view.context[seat]
    context[0], context[1] = 1.0, 2.0 / math.sqrt(sizes.left + 1.0)
    context[2], context[3] = sizes.left / 50.0, 2.0 - 4.0 / len(players)
    context[4], context[5] = 2.0 - 2.0 / mates, _fading(apart, 2.0)
    context[6], context[7] = _fading(own_least, 1.0), _fading(their_least, 1.0)


@inline
def _describe_distances(
    view: View, players: np.ndarray, seat: int, row: int, own_least: float, their_least: float
) -> None:
    sizes, item, features = view.sizes[0], unsigned(view.items[row]), view.features[seat, row]
    way, theirs = view.gaps[_place_of(view, seat), item], view.rivals[item]
    own, mate, first, second, is_first = way * sizes.per_gap, _FAR, _FAR, _FAR, True
    for other in range(len(players)):
        if other != seat:
            other_way = view.gaps[_place_of(view, other), item]
            is_first &= beats(way, seat < other, other_way, sizes.tolerance)
            other_way *= sizes.per_gap
            if players[other].team == players[seat].team:
                mate = min(mate, other_way)
            else:
                first, second = min(first, other_way), min(second, max(first, other_way))
    features[NEARNESS], features[1] = _fading(own, 1.0), _fading(own, 5.0)
    features[2], features[3] = _fading(theirs, 1.0), _fading(theirs, 5.0)
    features[4], features[5] = _signed(theirs - own, 0.5), _signed(theirs - own, 3.0)
    features[6], features[7] = _fading(own - own_least, 0.5), _fading(theirs - their_least, 0.5)
    features[8], features[9] = _fading(mate, 2.0), 1.0 - _signed(mate - own, 1.5)
    features[10], features[11] = 1.0 - _signed(second - own, 2.0), 1.0 if is_first else 0.0


@inline
def _describe_prospects(view: View, players: np.ndarray, seat: int, row: int) -> None:
    """What lies round the object, and what the seat would still be first to if it went there."""
    sizes, item, features = view.sizes[0], unsigned(view.items[row]), view.features[seat, row]
    place, spot = _place_of(view, seat), view.spots[item]
    own, their_way = view.gaps[place, item] * sizes.per_gap, view.rivals[item]
    kept, kept_near, sooner = lanes.full(0.0), lanes.full(0.0), lanes.full(0.0)
    their_sooner = lanes.full(0.0)
    for block in range(0, _padded(view), WIDTH):
        worth, theirs = lanes.load(view.worth, (block,)), lanes.load(view.rivals, (block,))
        gap = lanes.load(view.gaps, (item, block)) * sizes.per_gap
        hold = worth * _ramp(theirs - gap - own)
        kept, kept_near = kept + hold, kept_near + hold * lanes.maximum(3.0 - gap, 0.0)
        sooner = sooner + worth * _ramp(own - lanes.load(view.gaps, (place, block)) * sizes.per_gap)
        their_sooner = their_sooner + worth * _ramp(their_way - theirs)
    features[12], features[13] = min(view.worth[item], 4.0) - 1.0, 2.0 * spot.loneliness - 1.0
    features[14], features[15], features[16] = spot.neighbours, spot.district, spot.region
    features[17] = 2.0 * lanes.total(kept) / sizes.left
    features[18] = 0.12 * lanes.total(kept_near)
    features[19] = 2.0 * lanes.total(sooner) / sizes.left - 1.0
    features[20] = 2.0 * lanes.total(their_sooner) / sizes.left - 1.0
    features[21] = 1.0 if players[spot.racer].team == players[seat].team else -1.0
    features[22] = _fading(spot.raced_at * sizes.per_gap, 4.0)
    features[23] = 2.0 * features[22] if spot.racer == seat else 0.0


@inline
def _fading(distance: float, half: float) -> float:
    """From 1 at no distance toward 0."""
    return half / (half + distance)


@inline
def _signed(lead: float, half: float) -> float:
    """From -1 to 1."""
    return lead / (half + abs(lead))


@inline
def _ramp(lead: np.ndarray) -> np.ndarray:
    """From 0 to 1, as a lead goes from minus a gap to plus a gap."""
    return lanes.minimum(lanes.maximum(lead * 0.5 + 0.5, 0.0), 1.0)


@inline
def _place_of(view: View, seat: int) -> int:
    return unsigned(len(view.objects) + seat)


@inline
def _padded(view: View) -> int:
    return (view.sizes[0].listed + WIDTH - 1) // WIDTH * WIDTH
