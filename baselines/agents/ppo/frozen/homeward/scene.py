"""Measures one game for the player whose turn it is: its team, and a first guess at the shares.

The field is cut like a pie round the homes, with a *slice* for each player. The cuts go by every
object that has appeared, collected or not, so they stay put while the game goes on. A player's
*share* is the free objects in its slice that it has time for. It may take others, and others may
take these.
"""

import math
from typing import NamedTuple

import numpy as np

from tsc_env import WAIT
from tsc_env.kit import Games, Record, board_of, inline, record, subroutine

from ..objects import apart
from .turns import is_free

_WEDGES = 90  # Angles are counted in this many, which is quicker than sorting them.
_DETOUR = 0.4  # hops: about what one more stop adds to a route

_FIELD = record(
    x=np.float64,  # the homes' centre
    y=np.float64,
    cut=np.float64,  # the angle at which the first slice begins
    size=np.float64,  # the side of a square that objects and homes would fill as widely
    hop=np.float64,  # the gap between objects, if they filled that square evenly
    time_left=np.float64,  # inf with no deadline
    stops=np.int64,  # how many
)
# A stop is a free object.
_STOP = record(
    obj=np.int64,
    owner=np.int64,  # the seat in whose slice it lies
    is_mine=np.bool_,  # whether it is in my share
    x=np.float64,
    y=np.float64,
    value=np.float64,
    place=np.float64,  # round the pie, in slices
    mine=np.float64,  # my distance
    way_home=np.float64,  # to my home
    theirs=np.float64,  # the soonest that a teammate could be there
    their_detour=np.float64,  # the least that it adds to a teammate's way home
    their_finish=np.float64,  # the soonest that a teammate could be home with it
)
# A player as it will stand at its target, or as it stands if it has none.
_MATE = record(
    x=np.float64,
    y=np.float64,
    home_x=np.float64,
    home_y=np.float64,
    delay=np.float64,  # until it stands there
    way_home=np.float64,
    slice=np.int64,
    count=np.int64,  # of its share
    bound=np.float64,  # the longest way home by one stop of its share
    finish=np.float64,  # a guess at when it would be home with all its share
)


class Scene(NamedTuple):
    """Scratch, which `measure` fills."""

    on_grid: bool
    field: np.ndarray  # (1,) _FIELD
    stops: np.ndarray  # (slots,) _STOP
    mates: np.ndarray  # (players,) _MATE, by seat
    wedges: np.ndarray  # (_WEDGES + 1,) how much of the pie comes before each
    angles: np.ndarray  # (slots,) each object's, in turns from the cut


def new_scene(games: Games, on_grid: bool) -> Scene:
    _, players, slots = games.distances.shape
    return Scene(
        on_grid,
        field=np.zeros(1, _FIELD),
        stops=np.zeros(slots, _STOP),
        mates=np.zeros(players, _MATE),
        wedges=np.zeros(_WEDGES + 1),
        angles=np.zeros(slots),
    )


@subroutine
def measure(scene: Scene, games: Games, targets: np.ndarray, g: int, seat: int) -> None:
    _place_mates(scene, games, targets, g)
    _measure_field(scene, games, g)
    _cut_pie(scene, games, g)
    _list_stops(scene, games, targets, g, seat)
    for other in range(len(scene.mates)):
        mate = scene.mates[other]
        mate.finish = mate.delay + mate.bound + _DETOUR * mate.count * scene.field[0].hop


@inline
def place_of(scene: Scene, x: float, y: float) -> float:
    """How far round the pie a point lies, in slices."""
    return _place_at(scene, _angle_of(scene.field[0], x, y))


@inline
def _angle_of(field: Record, x: float, y: float) -> float:
    turns = (math.atan2(y - field.y, x - field.x) - field.cut) / (2 * math.pi)
    return min(turns - math.floor(turns), 1 - 1e-9)


@inline
def _place_at(scene: Scene, angle: float) -> float:
    wedge = int(angle * _WEDGES)
    before, after = scene.wedges[wedge], scene.wedges[wedge + 1]
    pie = (before + (after - before) * (angle * _WEDGES - wedge)) / scene.wedges[_WEDGES]
    return min(pie, 1 - 1e-9) * len(scene.mates)


@inline
def _has_appeared(games: Games, g: int, obj: int) -> bool:
    return games.worth[g, obj] > 0.0 or games.appear[board_of(games, g), obj] <= games.game[g].time


@inline
def _place_mates(scene: Scene, games: Games, targets: np.ndarray, g: int) -> None:
    field, board = scene.field[0], board_of(games, g)
    field.x = field.y = 0.0
    for seat in range(len(scene.mates)):
        mate, player, target = scene.mates[seat], games.players[g, seat], targets[g, seat]
        mate.x, mate.y, mate.delay = player.x, player.y, 0.0
        if target != WAIT:
            mate.x, mate.y = games.object_x[board, target], games.object_y[board, target]
            mate.delay = games.distances[g, seat, target]
        mate.home_x, mate.home_y = player.home_x, player.home_y
        mate.way_home = apart(scene.on_grid, mate.x - mate.home_x, mate.y - mate.home_y)
        mate.count, mate.bound = 0, mate.way_home
        field.x += (mate.home_x - field.x) / (seat + 1)
        field.y += (mate.home_y - field.y) / (seat + 1)


@inline
def _measure_field(scene: Scene, games: Games, g: int) -> None:
    """The first cut points away from the objects' centre, where it parts the fewest."""
    field, game, board = scene.field[0], games.game[g], board_of(games, g)
    count, sum_x, sum_y, squares = 1, 0.0, 0.0, 0.0  # The homes' centre counts as one.
    for obj in range(game.objects):
        if _has_appeared(games, g, obj):
            dx, dy = games.object_x[board, obj] - field.x, games.object_y[board, obj] - field.y
            count, sum_x, sum_y = count + 1, sum_x + dx, sum_y + dy
            squares += dx * dx + dy * dy
    variance = squares / count - (sum_x * sum_x + sum_y * sum_y) / count**2
    field.size = max(math.sqrt(6 * max(variance, 0.0)), game.tolerance)
    field.hop = field.size / math.sqrt(count)
    field.cut = math.atan2(-sum_y, -sum_x)
    field.time_left = game.deadline - game.time


@inline
def _cut_pie(scene: Scene, games: Games, g: int) -> None:
    """An object weighs its distance from the centre, so a slice that reaches far is narrow."""
    field, game, board = scene.field[0], games.game[g], board_of(games, g)
    for wedge in range(_WEDGES + 1):
        scene.wedges[wedge] = game.tolerance * (wedge > 0)
    for obj in range(game.objects):
        if _has_appeared(games, g, obj):
            x, y = games.object_x[board, obj], games.object_y[board, obj]
            scene.angles[obj] = _angle_of(field, x, y)
            radius = apart(scene.on_grid, x - field.x, y - field.y)
            if 2 * radius <= game.deadline:
                scene.wedges[int(scene.angles[obj] * _WEDGES) + 1] += radius
    for wedge in range(_WEDGES):
        scene.wedges[wedge + 1] += scene.wedges[wedge]
    # Slices go round in the order of the homes, and of the seats where those are the same.
    for seat in range(len(scene.mates)):
        mate = scene.mates[seat]
        mate.slice, angle = 0, _angle_of(field, mate.home_x, mate.home_y)
        for other in range(len(scene.mates)):
            theirs = _angle_of(field, scene.mates[other].home_x, scene.mates[other].home_y)
            mate.slice += theirs < angle or (theirs == angle and other < seat)


@inline
def _list_stops(scene: Scene, games: Games, targets: np.ndarray, g: int, seat: int) -> None:
    field, me, board = scene.field[0], scene.mates[seat], board_of(games, g)
    field.stops = 0
    for obj in range(games.game[g].objects):
        if is_free(games, targets, g, obj):
            stop = scene.stops[field.stops]
            field.stops += 1
            stop.obj, stop.value = obj, games.worth[g, obj]
            stop.x, stop.y = games.object_x[board, obj], games.object_y[board, obj]
            stop.place = _place_at(scene, scene.angles[obj])
            stop.mine = games.distances[g, seat, obj]
            stop.way_home = apart(scene.on_grid, stop.x - me.home_x, stop.y - me.home_y)
            _measure_teammates(scene, stop, seat)


@inline
def _measure_teammates(scene: Scene, stop: Record, seat: int) -> None:
    """It also adds the stop to its owner's share."""
    stop.theirs = stop.their_detour = stop.their_finish = np.inf
    for other in range(len(scene.mates)):
        mate = scene.mates[other]
        trip = apart(scene.on_grid, stop.x - mate.x, stop.y - mate.y)
        way = trip + apart(scene.on_grid, stop.x - mate.home_x, stop.y - mate.home_y)
        is_in_time = mate.delay + way <= scene.field[0].time_left
        if mate.slice == int(stop.place):
            stop.owner, stop.is_mine = other, is_in_time and other == seat
            if is_in_time:
                mate.count, mate.bound = mate.count + 1, max(mate.bound, way)
        if is_in_time and other != seat:
            stop.theirs = min(stop.theirs, mate.delay + trip)
            stop.their_detour = min(stop.their_detour, way - mate.way_home)
            stop.their_finish = min(stop.their_finish, mate.delay + way)
