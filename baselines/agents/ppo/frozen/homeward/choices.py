"""Describes each choice of the player whose turn it is: going home, or one of a few free objects.

Lengths are in hops or in the field's size, so moving or scaling a board changes nothing.
The *horizon* is the time that is left: until the deadline, or else until the latest guessed finish.
"""

import math
from typing import NamedTuple

import numpy as np

from tsc_env import WAIT
from tsc_env.kit import Games, Grid, Record, inline, is_available, kernel, record, subroutine

from ..objects import FAR, apart, closeness, squash
from .scene import Scene, measure, new_scene, place_of
from .turns import Turns

CHOICES = 12
ROW_FEATURES, CONTEXT_FEATURES = 28, 20
_HOME = -1  # in place of a stop
_OUTSIDE = 1.5  # In picking the choices, an object in another's slice counts as this much farther.

_CHOOSER = record(
    seat=np.int64,
    horizon=np.float64,
    bound=np.float64,  # the soonest that the team could be home with the hardest stop
    per_value=np.float64,  # 1 over the stops' mean value
    nearest=np.float64,  # the distance of the first choice
    place=np.float64,  # round the pie
    prospects=np.float64,  # from where it stands
    share_x=np.float64,  # the way to its share's centre
    share_y=np.float64,
    reach=np.float64,  # from its home to the farthest of its share
)


class Choices(NamedTuple):
    """The kernel's arrays, with a view for each game that is asked. Row 0 is going home."""

    asked: np.ndarray  # (views,) the game
    seats: np.ndarray  # (views,)
    team_targets: np.ndarray  # (games, players)
    rows: np.ndarray  # (views, CHOICES + 1, ROW_FEATURES)
    links: np.ndarray  # (views, CHOICES + 1, CHOICES + 1)
    context: np.ndarray  # (views, CONTEXT_FEATURES)
    targets: np.ndarray  # (views, CHOICES + 1) each row's object, or WAIT
    has_share: np.ndarray  # (views,) whether any free object is left in its slice
    chooser: np.ndarray  # (1,) _CHOOSER scratch
    picked: np.ndarray  # (CHOICES,) scratch: the stops that are offered
    gaps: np.ndarray  # (CHOICES,) scratch


def list_choices(turns: Turns) -> Choices:
    views, size = len(turns.asked), CHOICES + 1
    choices = Choices(
        turns.asked,
        turns.seats[turns.asked],
        turns.targets,
        rows=np.zeros((views, size, ROW_FEATURES), np.float32),
        links=np.zeros((views, size, size), np.float32),
        context=np.zeros((views, CONTEXT_FEATURES), np.float32),
        targets=np.full((views, size), WAIT),
        has_share=np.zeros(views, np.bool_),
        chooser=np.zeros(1, _CHOOSER),
        picked=np.zeros(CHOICES, np.int64),
        gaps=np.zeros(CHOICES),
    )
    _describe(choices, new_scene(turns.games, turns.grid is not None), turns.games, turns.grid)
    return choices


@kernel
def _describe(choices: Choices, scene: Scene, games: Games, grid: Grid | None) -> None:
    chooser = choices.chooser[0]
    for view in range(len(choices.asked)):
        g, seat, count = choices.asked[view], choices.seats[view], 0
        measure(scene, games, choices.team_targets, g, seat)
        for index in range(scene.field[0].stops):
            stop = scene.stops[index]
            if is_available(games, grid, g, seat, stop.obj):
                gap = stop.mine * (1.0 if stop.owner == seat else _OUTSIDE)
                _keep_nearest(choices.picked, choices.gaps, count, index, gap)
                count += 1
        picked = choices.picked[: min(count, CHOICES)]
        chooser.seat, chooser.nearest = seat, scene.stops[picked[0]].mine
        choices.has_share[view] = scene.mates[seat].count > 0
        _size_up(scene, chooser)
        _write_context(scene, chooser, games.game[g], choices.context[view])
        _write_home(scene, chooser, choices.rows[view, 0])
        _write_links(scene, picked, choices.links[view])
        for place, index in enumerate(picked):
            choices.targets[view, place + 1] = scene.stops[index].obj
            _write_stop(scene, chooser, index, choices.rows[view, place + 1])


@inline
def _keep_nearest(kept: np.ndarray, gaps: np.ndarray, count: int, item: int, gap: float) -> None:
    """Put an item in its place in a list of limited room, to which `count` have been offered."""
    place = min(count, len(kept))
    while place > 0 and gaps[place - 1] > gap:
        if place < len(kept):
            kept[place], gaps[place] = kept[place - 1], gaps[place - 1]
        place -= 1
    if place < len(kept):
        kept[place], gaps[place] = item, gap


@subroutine
def _size_up(scene: Scene, chooser: Record) -> None:
    field, me = scene.field[0], scene.mates[chooser.seat]
    chooser.horizon = chooser.bound = total = 0.0
    for seat in range(len(scene.mates)):
        mate = scene.mates[seat]
        chooser.horizon = max(chooser.horizon, mate.finish)
        chooser.bound = max(chooser.bound, mate.delay + mate.way_home)
    for index in range(field.stops):
        stop = scene.stops[index]
        total += stop.value
        chooser.bound = max(chooser.bound, min(stop.mine + stop.way_home, stop.their_finish))
    if field.time_left < np.inf:
        chooser.horizon = field.time_left
    chooser.bound = min(chooser.bound, field.time_left)
    chooser.per_value = field.stops / total
    chooser.place = place_of(scene, me.x, me.y)
    chooser.prospects = _prospects(scene, chooser, me.x, me.y, 0.0)
    chooser.share_x = chooser.share_y = 0.0
    chooser.reach = field.hop
    for index in range(field.stops):
        stop = scene.stops[index]
        if stop.is_mine:
            chooser.share_x += stop.x - me.x
            chooser.share_y += stop.y - me.y
            chooser.reach = max(chooser.reach, stop.way_home)


@subroutine
def _prospects(scene: Scene, chooser: Record, x: float, y: float, trip: float) -> float:
    """The value that is still within the horizon after a trip to this point.

    A stop counts for less as its detour uses up the spare time, and if a teammate passes nearer.
    """
    me, hop, total = scene.mates[chooser.seat], scene.field[0].hop, 0.0
    way_home = apart(scene.on_grid, x - me.home_x, y - me.home_y)
    spare = max(chooser.horizon - trip - way_home, 0.0) + 0.1 * hop
    for index in range(scene.field[0].stops):
        stop = scene.stops[index]
        detour = apart(scene.on_grid, stop.x - x, stop.y - y) + stop.way_home - way_home
        if detour < spare:
            is_mine = stop.owner == chooser.seat or stop.their_detour > detour + hop
            total += stop.value * (1.0 - detour / spare) * (1.0 if is_mine else 0.3)
    return total * chooser.per_value


@subroutine
def _write_context(scene: Scene, chooser: Record, game: Record, out: np.ndarray) -> None:
    field, me, players = scene.field[0], scene.mates[chooser.seat], len(scene.mates)
    latest, finishes, ways, scatter, at_work, in_time = 0.0, 0.0, 0.0, 0.0, 0, 0.0
    for seat in range(players):
        mate = scene.mates[seat]
        latest, finishes = max(latest, mate.finish), finishes + mate.finish
        ways += mate.delay + mate.way_home
        scatter += apart(scene.on_grid, mate.home_x - field.x, mate.home_y - field.y)
        at_work += mate.delay > 0.0
    for index in range(field.stops):
        stop = scene.stops[index]
        if min(stop.mine + stop.way_home, stop.their_finish) <= field.time_left:
            in_time += stop.value * game.per_total_value
    per_size, per_hop = 1 / field.size, 1 / field.hop
    out[0] = min(chooser.horizon * per_size, 6.0) - 1
    out[1] = min(chooser.bound * per_size, 6.0) - 1
    out[2] = min(finishes / players * per_size, 6.0) - 1
    out[3] = min(me.finish * per_size, 6.0) - 1
    out[4] = min(ways / players * per_size, 3.0) * 2 - 1
    out[5] = min(me.way_home * per_size, 3.0) * 2 - 1
    out[6] = squash((chooser.horizon - me.finish) * per_hop / 2)
    out[7] = squash((latest - finishes / players) * per_hop / 2)
    out[8] = squash((chooser.horizon - me.bound) * per_hop / 3)
    out[9] = math.log1p(min(me.count, 60)) - 1.5
    out[10] = math.log1p(min(field.stops / players, 60)) - 1.5
    out[11] = 2 * in_time - 1
    out[12] = math.log1p(min(chooser.prospects, 60)) - 1.5
    out[13] = squash(_from_my_slice(scene, me, chooser.place))
    out[14] = _turn(me.home_x - me.x, me.home_y - me.y, chooser.share_x, chooser.share_y)[1]
    out[15], out[16] = 2 / players - 0.5, at_work / players
    out[17] = min(scatter / players * per_size * 3, 3.0)
    out[18] = 4 * field.hop * per_size - 0.5
    out[19] = min(field.size / max(game.width, game.height), 2.0) * 4 - 4  # Rewards are in sides.


@subroutine
def _write_home(scene: Scene, chooser: Record, row: np.ndarray) -> None:
    me = scene.mates[chooser.seat]
    row[0] = 1.0
    _write_way(scene, chooser, me.home_x, me.home_y, me.way_home, row)
    _write_what_is_left(scene, chooser, _HOME, me.home_x, me.home_y, row)


@subroutine
def _write_stop(scene: Scene, chooser: Record, index: int, row: np.ndarray) -> None:
    """What it is worth, whose it is, and who else could have it."""
    stop, me, per_hop = scene.stops[index], scene.mates[chooser.seat], 1 / scene.field[0].hop
    _write_way(scene, chooser, stop.x, stop.y, stop.mine, row)
    _write_what_is_left(scene, chooser, index, stop.x, stop.y, row)
    aside = _from_my_slice(scene, me, stop.place)
    row[18] = min(stop.value * chooser.per_value, 5.0) - 1.0
    row[19] = 1.0 if stop.owner == chooser.seat else -1.0
    row[20], row[21] = 2 * squash(aside), 2 * squash(2 * abs(aside)) - 1
    row[22] = squash(2 * (aside - _from_my_slice(scene, me, chooser.place)))
    row[23] = squash((scene.mates[stop.owner].finish - me.finish) * per_hop / 2)
    row[24] = squash(min((stop.theirs - stop.mine) * per_hop, FAR) / 2)
    row[25] = 2 * squash(min(stop.their_detour * per_hop, FAR)) - 1
    row[26] = squash(max((chooser.horizon - stop.their_finish) * per_hop, -FAR) / 3)
    row[27] = squash((stop.mine - chooser.nearest) * per_hop * 2)


@subroutine
def _write_way(
    scene: Scene, chooser: Record, x: float, y: float, trip: float, row: np.ndarray
) -> None:
    """How far a point is, and which way it lies from home and from the player's share."""
    me, field = scene.mates[chooser.seat], scene.field[0]
    way_home, hops = apart(scene.on_grid, x - me.home_x, y - me.home_y), trip / field.hop
    row[1], row[2] = math.log1p(min(hops, FAR)) * 2 - 2, 2 * closeness(hops) - 1
    row[3] = (way_home - me.way_home) / (trip + 0.01 * field.hop)
    row[4] = 2 * squash((trip + way_home - me.way_home) / field.hop) - 1
    row[5] = min(way_home / chooser.reach, 2.0) * 2 - 1
    row[6] = squash((chooser.horizon - trip - way_home) / field.hop / 2)
    cosine, sine = _turn(chooser.share_x, chooser.share_y, x - me.x, y - me.y)
    row[7], row[8] = cosine, sine
    # A round trip keeps its share on one hand, and the side on which home lies says which.
    home_side = _turn(chooser.share_x, chooser.share_y, me.home_x - me.x, me.home_y - me.y)[1]
    row[9] = sine * squash(8 * home_side)
    prospects = _prospects(scene, chooser, x, y, trip)
    row[10] = squash((prospects - chooser.prospects) / 2)
    row[11] = 2 * min((prospects + 1) / (chooser.prospects + 1), 2.0) - 2


@subroutine
def _write_what_is_left(
    scene: Scene, chooser: Record, index: int, x: float, y: float, row: np.ndarray
) -> None:
    """How the other stops, and the rest of the player's share, lie from a stop or from home."""
    me, hop = scene.mates[chooser.seat], scene.field[0].hop
    per_hop = 1 / hop
    trip = me.way_home if index == _HOME else scene.stops[index].mine
    way_home = apart(scene.on_grid, x - me.home_x, y - me.home_y)
    nearest, close_by, around = FAR * hop, 0.0, 0.0
    link, bound, team_bound = way_home, way_home, trip + way_home
    for other in range(scene.field[0].stops):
        if other != index:
            stop = scene.stops[other]
            gap = apart(scene.on_grid, stop.x - x, stop.y - y)
            nearest = min(nearest, gap)
            team_bound = max(team_bound, min(trip + gap + stop.way_home, stop.their_finish))
            close_by += stop.value * closeness(2 * gap * per_hop)
            nearness = closeness(0.7 * gap * per_hop)
            around += stop.value * nearness * nearness
            if stop.is_mine:
                link, bound = min(link, gap), max(bound, gap + stop.way_home)
    row[12] = 4 * squash(nearest * per_hop) - 1.5
    row[13] = math.log1p(close_by * chooser.per_value) * 2 - 2
    row[14] = math.log1p(around * chooser.per_value) * 2 - 3
    row[15] = 2 * squash((min(team_bound, scene.field[0].time_left) - chooser.bound) * per_hop)
    row[16] = 4 * squash(link * per_hop) - 2
    row[17] = 2 * squash((trip + bound - me.bound) * per_hop)


@subroutine
def _write_links(scene: Scene, picked: np.ndarray, links: np.ndarray) -> None:
    """How much each row hears of each other: mostly of those within a hop."""
    per_hop = 1 / scene.field[0].hop
    for row in range(len(picked)):
        one = scene.stops[picked[row]]
        links[0, row + 1] = 0.5 * closeness(one.mine * per_hop / 2)
        for column in range(row):
            other = scene.stops[picked[column]]
            gap = apart(scene.on_grid, one.x - other.x, one.y - other.y)
            links[row + 1, column + 1] = links[column + 1, row + 1] = closeness(gap * per_hop) ** 2


@inline
def _from_my_slice(scene: Scene, me: Record, place: float) -> float:
    """In slices from its middle, the shorter way round."""
    players = len(scene.mates)
    return (place - me.slice - 0.5 + players / 2) % players - players / 2


@inline
def _turn(from_x: float, from_y: float, to_x: float, to_y: float) -> tuple[float, float]:
    """The cosine and sine of the angle between two ways, and zeros if either has no length."""
    lengths = math.sqrt((from_x * from_x + from_y * from_y) * (to_x * to_x + to_y * to_y))
    if lengths == 0.0:
        return 0.0, 0.0
    return (from_x * to_x + from_y * to_y) / lengths, (from_x * to_y - from_y * to_x) / lengths
