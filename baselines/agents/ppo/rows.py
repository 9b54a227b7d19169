"""Turns an observation into the network's input: a row for each player, object and compass way.

It reads nothing but the observation, and is written on the array API, so numpy, torch and JAX all
run it. Stored weights rely on every number here: a change needs a new version of their file.

Most lengths are in *hops*, the usual gap between the things in view, and places are given in a
frame that faces those things. So on an open field, turning or mirroring a board changes no row, and
a crowded board looks much like a sparse one.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from array_api_compat import array_namespace

from tsc_env.kit import COMPASS_X, COMPASS_Y, OBJECTIVES, TOLERANCE, WINDOW_RADIUS

Array = Any  # of numpy, torch or JAX
Entities = Mapping[str, Array]  # observation="entities", with one leading axis of views

# The columns of an observation, as docs/reference/observations.md lists them.
STEPS_USED, VALUE_LEFT, TO_COME, NEXT_ARRIVAL, TIME_LEFT, RANGE_LEFT = range(6)
X, Y, SCORE, IS_TEAMMATE, HAS_ADVANTAGE, HOME_X, HOME_Y = range(7)
VALUE, IS_THERE, MY_DISTANCE, THEIR_DISTANCE, WAY_HOME = range(2, 7)
_PLAIN_HEADER, _PLAIN_PLAYER = 4, 5  # how many columns they have without extra rules

WAYS = len(COMPASS_X)
_WINDOW_CELLS = (2 * WINDOW_RADIUS + 1) ** 2

# How many numbers each group of features has. A game has only the groups that its rules need.
CONTEXT_FEATURES = 13 + len(OBJECTIVES)
FEATURES = {
    "common": 21,
    "home": 13,
    "fan": 2,
    "deadline": 4,
    "travel_cost": 3,
    "speeds": 2,
    "ways": 8 + _WINDOW_CELLS,
}

_TIE = 2 * TOLERANCE  # in spans; it covers the rounding to float32 too
_TINY = 1e-6
_OUT_OF_EARSHOT = 1e3  # hops


class Rows(NamedTuple):
    """The rows are the players, with me first; then the objects; then any compass ways."""

    features: dict[str, Array]  # by group: (views, rows, FEATURES[group])
    context: Array  # (views, CONTEXT_FEATURES): what holds for the whole view
    places: Array  # (views, 2, rows): x and y in hops from me
    present: Array  # (views, rows): 1, or 0 for padding and for what is out of sight
    leaning: Array  # (views, choices): the logits of a network that has learned nothing


class Layout(NamedTuple):
    """What the views of one game have in common."""

    players: int
    on_grid: bool
    is_compass: bool


def layout_of(seen: Entities, is_compass: bool) -> Layout:
    return Layout(seen["players"].shape[1], "walls" in seen, is_compass)


def describe(seen: Entities, objective: str, is_compass: bool) -> Rows:
    """The network's input for a batch of observations, from games with this `objective`."""
    view = _View(seen, is_compass)
    header_extras = seen["header"].shape[1] - _PLAIN_HEADER
    player_extras = seen["players"].shape[2] - _PLAIN_PLAYER
    # Each extra rule adds its own number of columns, so the shapes tell which are in use.
    has_home = player_extras >= 2
    detour = _detour(view) if has_home else view.mine
    groups = {"common": _common(view)}
    if has_home:
        groups["home"] = _home(view, detour)
    elif objective != "points" and not is_compass:
        groups["fan"] = _fan(view)
    if header_extras >= 2:
        groups["deadline"] = _deadline(view, has_home)
    if header_extras % 2:
        groups["travel_cost"] = _travel_cost(view, detour)
    if player_extras % 2:
        groups["speeds"] = _speeds(view)

    xp = view.xp
    features = {name: xp.stack(columns, axis=2) for name, columns in groups.items()}
    if is_compass:
        features["ways"], leaning = _ways(view)
    else:
        waiting = xp.full_like(view.hop, -4.0)
        nearness = -2.0 * view.behind_my_nearest[:, view.first_object :]
        leaning = xp.concat((nearness, waiting), axis=1)
    return Rows(
        features=features,
        context=_context(view, objective),
        places=xp.stack((view.x / view.hop, view.y / view.hop), axis=1),
        present=view.present,
        leaning=leaning,
    )


def gaps_between(rows: Rows, on_grid: bool) -> Array:
    """(views, rows, rows) in hops. No row is near to one that is not present."""
    xp = array_namespace(rows.places)
    x, y = rows.places[:, 0], rows.places[:, 1]
    gaps = _length(xp, x[:, :, None] - x[:, None], y[:, :, None] - y[:, None], on_grid)
    return gaps + (_OUT_OF_EARSHOT * (1 - rows.present))[:, None]


def _length(xp: Any, dx: Array, dy: Array, on_grid: bool) -> Array:
    """On a grid this leaves out the detours, which an observation gives only for some pairs."""
    return xp.abs(dx) + xp.abs(dy) if on_grid else xp.sqrt(dx * dx + dy * dy)


class _View:
    """What several features need. Arrays are (views, rows) or (views, 1), and lengths in spans."""

    def __init__(self, seen: Entities, is_compass: bool) -> None:
        self.seen = seen
        self.header = seen["header"]
        self.players = players = seen["players"]
        self.objects = objects = seen["objects"]
        self.xp = xp = array_namespace(players)
        self.on_grid = "walls" in seen
        self.first_object = players.shape[1]
        self._no_players = xp.zeros_like(players[..., X])
        self._no_objects = xp.zeros_like(objects[..., X])
        self._no_ways = xp.zeros_like(self.header[:, : WAYS * is_compass])

        # A player that is out of sight has a row of zeros. I am my own teammate, so mine is not.
        in_sight = xp.sign(xp.sum(xp.abs(players), axis=2))
        others = xp.concat((self._no_players[:, :1], in_sight[:, 1:]), axis=1)
        self.is_me = self.join(players=in_sight - others)
        self.is_teammate = self.join(players=others * players[..., IS_TEAMMATE])
        self.is_rival = self.join(players=others) - self.is_teammate
        self.is_object = self.join(objects=objects[..., IS_THERE])
        self.has_advantage = self.join(players=players[..., HAS_ADVANTAGE])
        self.score = self.join(players=players[..., SCORE])
        self.value = self.join(objects=objects[..., VALUE])
        self.theirs = self.join(objects=objects[..., THEIR_DISTANCE])
        self.objects_seen = self.total(self.is_object)
        self.others_seen = self.total(others)

        # My own row holds my place on the field, and every other a place from me.
        their_x = others * players[..., X]
        their_y = others * players[..., Y]
        self.x = self.join(players=their_x, objects=objects[..., X])
        self.y = self.join(players=their_y, objects=objects[..., Y])
        self.mine = self.join(self.length(their_x, their_y), objects[..., MY_DISTANCE])
        things = self.objects_seen + self.others_seen + _TINY
        self.hop = (self.total(self.mine) + self.total(self.theirs)) / things**1.5 / 2 + 1e-4
        self.behind_my_nearest = self._behind_nearest(self.mine)
        self.behind_their_nearest = self._behind_nearest(self.theirs)
        self.present = self.join(in_sight, objects[..., IS_THERE], self._no_ways + 1)
        self._face_the_crowd()
        if is_compass:
            one = xp.ones_like(self.hop)
            self.way_x = xp.concat([one * dx for dx in COMPASS_X], axis=1)
            self.way_y = xp.concat([one * dy for dy in COMPASS_Y], axis=1)
            self.x = self.x + self.join(ways=self.hop * self.way_x / 2)
            self.y = self.y + self.join(ways=self.hop * self.way_y / 2)

    def join(self, players: Array = None, objects: Array = None, ways: Array = None) -> Array:
        """One column over all the rows, with 0 in the kinds of row that are not given."""
        parts = (
            self._no_players if players is None else players,
            self._no_objects if objects is None else objects,
            self._no_ways if ways is None else ways,
        )
        return self.xp.concat(parts, axis=1)

    def total(self, column: Array) -> Array:
        return self.xp.sum(column, axis=1, keepdims=True)

    def length(self, dx: Array, dy: Array) -> Array:
        return _length(self.xp, dx, dy, self.on_grid)

    def in_frame(self, dx: Array, dy: Array) -> tuple[Array, Array]:
        """An offset as hops ahead and hops to the side."""
        ahead = dx * self._facing_x + dy * self._facing_y
        aside = (dy * self._facing_x - dx * self._facing_y) * self._mirror
        return ahead / self.hop, aside / self.hop

    def _face_the_crowd(self) -> None:
        """Ahead is toward the middle of all that I see, and the other players are on the right."""
        xp = self.xp
        # The nudge decides when I stand in the very middle.
        middle_x = self.total(self.x) + 1e-4
        middle_y = self.total(self.y)
        apart = xp.sqrt(middle_x * middle_x + middle_y * middle_y) + _TINY
        self._facing_x = middle_x / apart
        self._facing_y = middle_y / apart
        aside = self.y * self._facing_x - self.x * self._facing_y
        self._mirror = xp.sign(self.total(aside[:, : self.first_object]) + 1e-3)

    def _behind_nearest(self, distances: Array) -> Array:
        """How many hops farther each object is than the nearest one."""
        nearest = self.xp.min(distances + 2 * (1 - self.is_object), axis=1, keepdims=True)
        return self.is_object * (distances - nearest) / self.hop


def _squash(view: _View, numbers: Array) -> Array:
    """Into (-1, 1)."""
    return numbers / (1 + view.xp.abs(numbers))


def _common(view: _View) -> list[Array]:
    xp, is_object = view.xp, view.is_object
    share_of_value = view.value / (view.total(view.value) + _TINY)
    # On the same instant, the advantage decides who is first.
    share_ahead_of_me = view.total(view.has_advantage) / (view.others_seen + _TINY)
    head_start = is_object * (view.theirs - view.mine + _TIE * (1 - 2 * share_ahead_of_me))
    ahead, aside = view.in_frame(view.x, view.y)
    return [
        view.is_me,
        view.is_teammate,
        view.is_rival,
        is_object,
        view.has_advantage,
        2 * view.score,
        xp.log1p(share_of_value * view.objects_seen) * 2 - 1.4 * is_object,
        2 * share_of_value,
        0.3 * ahead,
        0.3 * aside,
        xp.log1p(view.mine / view.hop),
        xp.log1p(view.theirs / view.hop),
        xp.exp(-view.mine / view.hop),
        xp.exp(-view.behind_my_nearest) * is_object,
        xp.exp(-view.behind_their_nearest) * is_object,
        xp.exp(-8 * view.behind_their_nearest) * is_object,
        _squash(view, head_start / view.hop) * 2,
        _squash(view, head_start * (4 / _TIE)),
        4 * view.mine,
        4 * view.theirs,
        8 * xp.minimum(view.mine, view.theirs),
    ]


def _detour(view: _View) -> Array:
    """How much each object lengthens my way home."""
    straight_home = view.length(view.players[:, :1, HOME_X], view.players[:, :1, HOME_Y])
    way_home = view.join(objects=view.objects[..., WAY_HOME])
    return view.is_object * (view.mine + way_home - straight_home)


def _home(view: _View, detour: Array) -> list[Array]:
    xp, is_object = view.xp, view.is_object
    is_player = view.is_me + view.is_teammate + view.is_rival
    home_x = view.join(players=view.players[..., HOME_X])
    home_y = view.join(players=view.players[..., HOME_Y])
    way_home = is_player * view.length(home_x - view.x, home_y - view.y)
    way_home = way_home + view.join(objects=view.objects[..., WAY_HOME])
    ahead, aside = view.in_frame(view.x - home_x[:, :1], view.y - home_y[:, :1])
    # Nobody can fetch an object and be home sooner than this.
    round_trip = is_object * (xp.minimum(view.mine, view.theirs) + way_home)
    longest = xp.max(round_trip + is_player * way_home, axis=1, keepdims=True)
    return [
        4 * way_home,
        _squash(view, detour / view.hop) * 2,
        0.3 * ahead,
        0.3 * aside,
        _squash(view, (way_home - way_home[:, :1]) / view.hop) * 2,
        view.present * 3 * longest,
        is_object * xp.exp(8 * (round_trip - longest)),
        is_object * _squash(view, 8 * (view.mine + way_home - longest)) * 2,
        *_bearings(view, ahead, aside),
    ]


def _bearings(view: _View, ahead: Array, aside: Array) -> list[Array]:
    """Where each row lies round my home, which is how a team from one depot shares the field."""
    xp = view.xp
    radius = xp.sqrt(ahead * ahead + aside * aside) + 0.05
    ahead, aside = ahead / radius, aside / radius
    players = view.first_object
    cosines = ahead[:, :players, None] * ahead[:, None] + aside[:, :players, None] * aside[:, None]
    angles = xp.sqrt(xp.abs(1 - cosines))  # (views, players, rows), from 0 to the root of 2
    my_angle = angles[:, 0]
    their_angle = xp.min(angles + 2 * (1 - view.is_teammate[:, :players, None]), axis=1)
    sine = ahead[:, :1] * aside - aside[:, :1] * ahead
    is_at_home = xp.exp(-radius[:, :1])  # Those who are have no bearing yet.
    return [
        2 * my_angle - 1,
        _squash(view, 6 * (their_angle - my_angle)) * 2,
        _squash(view, 3 * sine),
        *(is_at_home * column for column in _slices(view, ahead, aside)),
    ]


def _fan(view: _View) -> list[Array]:
    """How a team that stands together, and has no home, can fan out."""
    xp = view.xp
    gaps = view.mine / view.hop + _OUT_OF_EARSHOT * (1 - view.is_teammate)
    has_company = xp.exp(-4 * xp.min(gaps, axis=1, keepdims=True).clip(0, 10))
    return [has_company * column for column in _slices(view, *view.in_frame(view.x, view.y))]


def _slices(view: _View, ahead: Array, aside: Array) -> list[Array]:
    """The objects are cut like a pie, by seats. This is how far each lies from my slice."""
    xp = view.xp
    bearing = xp.atan2(aside, ahead + _TINY)
    is_before = xp.sign(bearing[:, :, None] - bearing[:, None] - 1e-4) + 1
    share_before = xp.sum(is_before * view.is_object[:, None], axis=2) / (2 * view.objects_seen + 1)
    my_slice = view.total(view.has_advantage * view.is_teammate) + 0.5
    off_my_slice = share_before * (view.total(view.is_teammate) + 1) - my_slice
    return [
        view.is_object * _squash(view, 2 * off_my_slice) * 2,
        view.is_object * _squash(view, 4 * xp.abs(off_my_slice) - 2) * 3,
    ]


def _deadline(view: _View, has_home: bool) -> list[Array]:
    range_left = view.header[:, RANGE_LEFT, None]
    needed = view.mine + view.join(objects=view.objects[..., WAY_HOME]) if has_home else view.mine
    spare = _unsquash(range_left) - needed
    return [
        view.present * view.header[:, TIME_LEFT, None],
        view.present * range_left * 2,
        view.join(objects=view.objects[..., -1]),  # whether it is in time
        view.is_object * _squash(view, 4 * spare) * 2,
    ]


def _travel_cost(view: _View, detour: Array) -> list[Array]:
    cost = view.header[:, -1:]
    gain = view.is_object * (view.value - _unsquash(cost) * detour)
    return [view.present * cost, _squash(view, 2 * gain) * 2, _squash(view, 30 * gain)]


def _speeds(view: _View) -> list[Array]:
    speeds = view.join(players=view.players[..., -1])
    mine = speeds[:, :1]
    theirs = (view.total(speeds) - mine + _TINY) / (view.others_seen + _TINY)
    head_start = view.theirs * mine / theirs - view.mine
    is_other = view.is_teammate + view.is_rival
    return [
        is_other * (speeds - mine) * 2,
        view.is_object * _squash(view, 4 * head_start / view.hop)
        - view.is_object * _squash(view, 4 * (view.theirs - view.mine) / view.hop),
    ]


def _unsquash(share: Array) -> Array:
    """An observation shows a number x that has no bound as x / (x + 1)."""
    return share / (1 + _TINY - share)


def _ways(view: _View) -> tuple[Array, Array]:
    """Each way's features, as seen when facing it; and the leaning of staying and of each way."""
    xp, views = view.xp, view.header.shape[0]
    way_x = view.way_x[:, :, None]
    way_y = view.way_y[:, :, None]
    ahead = view.x[:, None] * way_x + view.y[:, None] * way_y  # (views, WAYS, rows)
    aside = view.y[:, None] * way_x - view.x[:, None] * way_y
    nears = xp.sign(xp.sign(ahead) - 0.5)  # 1 if a step brings the row nearer, and else -1

    def mean_over(weights: Array, numbers: Array) -> Array:
        return xp.sum(numbers * (weights / (view.total(weights) + _TINY))[:, None], axis=2)

    is_other = view.is_teammate + view.is_rival
    toward_objects = mean_over(view.is_object * xp.exp(-4 * view.behind_my_nearest), nears)
    toward_players = mean_over(is_other, xp.sign(ahead))
    my_x, my_y = view.players[:, :1, X], view.players[:, :1, Y]
    columns = [
        xp.ones_like(toward_objects),
        toward_objects,
        toward_players,
        mean_over(is_other, nears),
        # Two who step toward each other swap cells for ever, unless their seats tell them apart.
        mean_over(is_other, nears * (2 * view.has_advantage[:, None] - 1)),
        mean_over(is_other, _squash(view, 30 * ahead)),
        mean_over(is_other, _squash(view, 30 * aside)),
        4 * ((my_x - 0.25) * view.way_x + (my_y - 0.25) * view.way_y),
    ]
    windows = [view.seen["walls"]]
    while len(windows) < WAYS:  # The compass turns clockwise, so the window turns the other way.
        windows.append(xp.flip(windows[-1].mT, axis=1))
    walls = xp.stack(windows, axis=1)
    own = xp.concat((xp.stack(columns, axis=2), xp.reshape(walls, (views, WAYS, -1))), axis=2)
    of_other_rows = xp.zeros_like(view.present[:, :-WAYS, None]) * own[:, :1]
    pull = toward_objects + toward_players * (1 - xp.sign(view.objects_seen))
    leaning = xp.concat((xp.zeros_like(view.hop), 2 * pull), axis=1)
    return xp.concat((of_other_rows, own), axis=1), leaning


def _context(view: _View, objective: str) -> Array:
    xp, header = view.xp, view.header
    value_left = header[:, VALUE_LEFT, None] + header[:, TO_COME, None]
    rivals = view.total(view.is_rival)
    teammates = view.total(view.is_teammate)
    # An observation does not say which rivals are a team, so teams are judged by the mean rival.
    ours = view.total(view.score * (view.is_me + view.is_teammate))
    best_rival = xp.max(view.score * view.is_rival, axis=1, keepdims=True)
    mean_team = view.total(view.score * view.is_rival) * (teammates + 1) / (rivals + _TINY)
    lead = xp.sign(rivals) * (ours - xp.where(teammates > 0, mean_team, best_rival))
    one = xp.ones_like(lead)
    columns = [
        header[:, STEPS_USED, None],
        2 * header[:, VALUE_LEFT, None] - 1,
        2 * header[:, TO_COME, None],
        _squash(view, 10 * header[:, NEXT_ARRIVAL, None]),
        _squash(view, 2 * lead / (value_left + 1e-3)) * 2,
        _squash(view, 20 * lead),
        xp.log1p(view.objects_seen) - 2,
        10 * view.hop - 1,
        xp.log1p(rivals) - 0.7,
        xp.log1p(teammates),
        2 * view.total(view.has_advantage) / (view.others_seen + _TINY) - 1,
        one * view.on_grid,
        one,
        *(one * (objective == each) for each in OBJECTIVES),
    ]
    return xp.concat(columns, axis=1)
