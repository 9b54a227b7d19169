"""A race played out on paper, which is how a planner with rivals rates a plan.

Each *runner* keeps to an *order* of stops. It passes over those that are gone, turns at once when
it is beaten to one, and with none left in its order goes to the nearest. Rivals have a pool of
orders, each of which was improved against our plan as it then stood.

Under a deadline or a travel cost, a runner also passes over a stop that would make it late, or that
is not worth the way that it adds. The first stops of an order may be *firm*: it goes to those at
any price. With no stop left to want, it goes home.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tsc_env.kit import (
    Record,
    beats,
    below,
    derive_seed,
    inline,
    kernel,
    record,
    subroutine,
    uniform,
    unsigned,
)

from ..detours import pays

HORIZON = 48  # the most stops in a race, so that those that are left fit in the bits of a number
POOL = 6
TRIAL = POOL  # the slot, after the pool's, of an order that is being rated
END = -1  # ends an order, and is the target of a runner that has finished
_BETWEEN = -1  # where a runner is that has turned on its way
_RATINGS = 2**12
_HASTE = 0.04  # Points are worth this share less for each usual gap between stops that they take.

_COURSE = record(
    squares=(np.float64, (HORIZON, HORIZON)),  # squared distances between the stops
    values=(np.float64, HORIZON),
    stops=np.int64,
    tolerance=np.float64,
    haste=np.float64,
    team=np.int64,  # ours
    slots=np.int64,  # how many of the pool's are filled
    answers=np.int64,  # how often the pool has changed
    random=np.uint64,
    time_left=np.float64,
    travel_cost=np.float64,
    is_choosy=np.bool_,  # whether either of those two counts
    are_ties_shared=np.bool_,
    firm_routes=np.int64,  # Our routes up to this one are firm.
)
_RUNNER = record(
    start=(np.float64, HORIZON),  # squared distances to the stops
    orders=(np.int8, (POOL + 1, HORIZON + 1)),
    team=np.int64,
    slot=np.int64,  # of the order that it keeps to
    firm=(np.int8, POOL + 1),  # how many of each order's stops are
    speed=np.float64,
    pace=np.float64,  # 1 / speed, since dividing is slow
    homeward=(np.float64, HORIZON),  # distances from the stops to its home, or 0 if it has none
    first_way_home=np.float64,
    # In the course of a race.
    squares=(np.float64, HORIZON),  # from where it last turned, if that was between stops
    origin=np.int64,  # the stop where it last turned, or _BETWEEN
    place=np.int64,  # in its order
    target=np.int64,
    departure=np.float64,
    arrival=np.float64,
    way_home=np.float64,  # from where it last turned
)
_TEAM = record(score=np.float64, points=np.float64)

_RATING = record(plan=np.uint64, margin=np.float64)  # `plan` is a hash


class Race(NamedTuple):
    course: np.ndarray  # (1,) _COURSE
    runners: np.ndarray  # (players,) _RUNNER, by seat
    teams: np.ndarray  # (teams,) _TEAM
    seats: np.ndarray  # (routes,) whose each of our routes is; a seat takes its routes in turn
    ratings: np.ndarray  # (_RATINGS,) _RATING: a search comes back to the same plans many times


class Terms(NamedTuple):
    """The extra rules, as they stand at the start of a race."""

    speeds: np.ndarray  # (players,)
    time_left: float
    travel_cost: float
    are_ties_shared: bool
    ways_home: Any  # (players,), or 0
    homeward: Any  # (players, stops), or 0


NO_RACE = Race(*(np.zeros(0, kind) for kind in (_COURSE, _RUNNER, _TEAM, np.int64, _RATING)))


def make_race(
    gaps: np.ndarray,
    trips: np.ndarray,
    values: np.ndarray,
    teams: tuple[int, ...],
    scores: np.ndarray,
    seats: np.ndarray,
    tolerance: float,
    stream: int,
) -> Race:
    """`gaps` are (stops, stops) distances, and `trips` (players, stops)."""
    course = np.zeros(1, _COURSE)
    runners = np.zeros(len(teams), _RUNNER)
    stops = len(values)
    course["squares"][0, :stops, :stops] = gaps**2
    course["values"][0, :stops] = values
    usual_gap = np.sort(gaps, axis=1)[:, 1:2].sum() / max(stops, 1)
    course["haste"] = _HASTE / max(usual_gap, trips.max(initial=0) / HORIZON, tolerance)
    course["stops"] = stops
    course["tolerance"] = tolerance
    course["random"] = stream
    course["team"] = teams[seats[0]]
    runners["start"][:, :stops] = trips**2
    runners["team"] = teams
    runners["orders"] = END
    runners["speed"] = runners["pace"] = 1.0
    standing = np.zeros(max(teams) + 1, _TEAM)
    standing["score"] = np.bincount(teams, scores)
    return Race(course, runners, standing, seats, np.zeros(_RATINGS, _RATING))


def set_terms(race: Race, terms: Terms) -> None:
    """Have the race run under these extra rules."""
    course = race.course
    runners = race.runners
    ours = np.unique(race.seats)
    course["time_left"] = terms.time_left
    course["travel_cost"] = terms.travel_cost
    course["is_choosy"] = terms.time_left < np.inf or terms.travel_cost > 0
    course["are_ties_shared"] = terms.are_ties_shared
    course["tolerance"] /= terms.speeds.max()
    course["haste"] *= terms.speeds[ours].mean()
    # A player needs a further route, for the stops that it does not want.
    course["firm_routes"] = len(race.seats) - len(ours)
    runners["speed"] = terms.speeds
    runners["pace"] = 1 / terms.speeds
    runners["first_way_home"] = terms.ways_home
    runners["homeward"][:, : course["stops"].item()] = terms.homeward


@kernel
def aim(race: Race, nodes: np.ndarray, counts: np.ndarray) -> None:
    """Give each of our runners the `target` that it has at the start, with this plan."""
    _take_orders(race, nodes, counts, TRIAL)
    _line_up(race)


@subroutine
def expected_margin(race: Race, nodes: np.ndarray, counts: np.ndarray) -> float:
    """Our mean margin against the pool. Teammates with no row here keep to their last plan."""
    plan = np.uint64(race.course[0].answers)
    for row in range(len(counts)):
        for place in range(counts[row] + 1):
            plan = derive_seed(plan, nodes[row, place])
    rating = race.ratings[plan % np.uint64(_RATINGS)]
    if rating.plan != plan:
        rating.plan = plan
        rating.margin = _race_the_pool(race, nodes, counts)
    return rating.margin


@inline
def _race_the_pool(race: Race, nodes: np.ndarray, counts: np.ndarray) -> float:
    """`expected_margin`, for a plan that has not been rated yet."""
    course = race.course[0]
    total = 0.0
    for seat in range(len(race.runners)):
        race.runners[seat].slot = max(course.slots - 1, 0)
    _take_orders(race, nodes, counts, TRIAL)
    for slot in range(max(course.slots, 1)):
        for seat in range(len(race.runners)):
            if race.runners[seat].team != course.team:
                race.runners[seat].slot = slot
        total += margin(race, course.team)
    return total / max(course.slots, 1)


@kernel
def answer(race: Race, nodes: np.ndarray, counts: np.ndarray, changes: int) -> None:
    """Fill the pool's next slot: the rivals try this many changes to beat our plan."""
    course = race.course[0]
    runners = race.runners
    rivals = 0
    slot = min(course.slots, POOL - 1)
    course.slots = slot + 1
    course.answers = course.answers + 1
    _take_orders(race, nodes, counts, slot)
    for seat in range(len(runners)):
        runners[seat].slot = slot
        if runners[seat].team != course.team:
            rivals += 1
            _chain_nearest(course, runners[seat], slot)
    for seat in range(len(runners)):
        if runners[seat].team != course.team:
            _improve(race, runners[seat], changes // rivals)


@subroutine
def margin(race: Race, team: int) -> float:
    """Run the race. Returns the team's points at the end, less the best other team's.

    Where travel costs, a rival's loss is no gain, and it returns the team's own payoff.
    """
    course = race.course[0]
    runners = race.runners
    teams = race.teams
    left = _line_up(race)
    while left:
        first = 0
        for seat in range(1, len(runners)):
            if beats(runners[seat].arrival, False, runners[first].arrival, course.tolerance):
                first = seat
        if runners[first].target == END:
            break
        stop = unsigned(runners[first].target)
        now = runners[first].arrival
        left &= ~(1 << stop)
        worth = course.values[stop] / (1.0 + course.haste * now)
        if course.are_ties_shared:
            _share(race, stop, now, worth)
        else:
            teams[unsigned(runners[first].team)].points += worth
        for seat in range(len(runners) if left or course.is_choosy else 0):
            runner = runners[seat]
            if runner.target == stop:
                way = (now - runner.departure) * runner.speed
                _turn(course, runner, now)
                _set_out(course, runner, left, now)
                _pay(race, runner, way, now)
    if course.travel_cost > 0.0:
        return teams[team].points
    best_other = -np.inf
    for each in range(len(teams)):
        best_other = best_other if each == team else max(best_other, teams[each].points)
    return teams[team].points - best_other


@inline
def _line_up(race: Race) -> int:
    """Put the runners at their starts, and send them off. Returns the stops' bits."""
    course = race.course[0]
    left = (1 << race.course[0].stops) - 1
    for each in range(len(race.teams)):
        race.teams[each].points = race.teams[each].score
    for seat in range(len(race.runners)):
        runner = race.runners[seat]
        runner.origin = _BETWEEN
        runner.place = 0
        runner.way_home = runner.first_way_home
        for stop in range(course.stops):
            runner.squares[stop] = runner.start[stop]
        _set_out(course, runner, left, 0.0)
        _pay(race, runner, 0.0, 0.0)
    return left


@inline
def _share(race: Race, stop: int, now: float, worth: float) -> None:
    """Split a stop's `worth` among the runners that reach it `now`."""
    runners = race.runners
    by = now + race.course[0].tolerance
    takers = 0
    for seat in range(len(runners)):
        takers += runners[seat].target == stop and runners[seat].arrival <= by
    for seat in range(len(runners)):
        if runners[seat].target == stop and runners[seat].arrival <= by:
            race.teams[runners[seat].team].points += worth / takers


@inline
def _pay(race: Race, runner: Record, way: float, now: float) -> None:
    """For the way that it has just come, and if it has finished, for the way home."""
    course = race.course[0]
    if course.travel_cost > 0.0:
        way += runner.way_home if runner.target == END else 0.0
        race.teams[runner.team].points -= course.travel_cost * way / (1.0 + course.haste * now)


@inline
def _has(stops: int, stop: int) -> bool:
    """Whether a set of stops, kept as bits, has this one."""
    return bool((stops >> stop) & 1)


@inline
def _square(course: Record, runner: Record, stop: int) -> float:
    """The squared distance to a stop from where the runner last turned."""
    if runner.origin == _BETWEEN:
        return runner.squares[unsigned(stop)]
    return course.squares[unsigned(runner.origin), unsigned(stop)]


@inline
def _set_out(course: Record, runner: Record, left: int, now: float) -> None:
    """Give the runner its next target. `left` has a bit for each stop that is still there."""
    if course.is_choosy:
        runner.target = _choose(course, runner, left, now)
    else:
        runner.target = _next_left(course, runner, left)
    runner.departure = now
    runner.arrival = np.inf
    if runner.target != END:
        runner.arrival = now + math.sqrt(_square(course, runner, runner.target)) * runner.pace


@inline
def _next_left(course: Record, runner: Record, left: int) -> int:
    """The next stop of its order that is still there, or else the nearest."""
    slot = unsigned(runner.slot)
    target = int(runner.orders[slot, unsigned(runner.place)])
    while target != END and not _has(left, target):
        runner.place += 1
        target = int(runner.orders[slot, unsigned(runner.place)])
    return _nearest(course, runner, left) if target == END else target


@subroutine
def _choose(course: Record, runner: Record, left: int, now: float) -> int:
    """The next stop of its order that it wants, or else the nearest, or END."""
    while runner.orders[runner.slot, runner.place] != END:
        stop = int(runner.orders[runner.slot, runner.place])
        is_firm = runner.place < runner.firm[runner.slot]
        if _has(left, stop) and _wants(course, runner, stop, now, is_firm):
            return stop
        runner.place += 1
    wanted = 0
    for stop in range(course.stops):
        if _has(left, stop) and _wants(course, runner, stop, now, False):
            wanted |= 1 << stop
    return _nearest(course, runner, wanted) if wanted else END


@inline
def _wants(course: Record, runner: Record, stop: int, now: float, is_firm: bool) -> bool:
    """Whether the stop is in time, and either firm or worth the way that it adds."""
    way = math.sqrt(_square(course, runner, stop)) + runner.homeward[stop]
    if now + way * runner.pace > course.time_left + course.tolerance:
        return False
    return is_firm or pays(course.values[stop], course.travel_cost, way - runner.way_home)


@inline
def _nearest(course: Record, runner: Record, left: int) -> int:
    nearest = 0
    least = np.inf
    for stop in range(course.stops):
        if _has(left, stop) and _square(course, runner, stop) < least:
            nearest = stop
            least = _square(course, runner, stop)
    return nearest


@inline
def _turn(course: Record, runner: Record, now: float) -> None:
    """Stop on the way to the target. Stewart's theorem gives the distances from there.

    That is exact on an open field, and an estimate along a grid's paths.
    """
    trip = runner.arrival - runner.departure
    target = unsigned(runner.target)
    if runner.arrival <= now:
        runner.origin = target
        runner.way_home = runner.homeward[target]
        return
    share = max(now - runner.departure, 0.0) / trip
    slack = share * (1.0 - share) * trip * trip * runner.speed**2
    if course.travel_cost > 0.0:
        behind = runner.way_home**2
        ahead = runner.homeward[target] ** 2
        runner.way_home = math.sqrt(max((1.0 - share) * behind + share * ahead - slack, 0.0))
    for stop in range(course.stops):
        behind = _square(course, runner, stop)
        ahead = course.squares[target, stop]
        runner.squares[stop] = max((1.0 - share) * behind + share * ahead - slack, 0.0)
    runner.origin = _BETWEEN


@inline
def _take_orders(race: Race, nodes: np.ndarray, counts: np.ndarray, slot: int) -> None:
    """Write these rows of routes as their seats' orders. A row's first node says which it is."""
    stops = race.course[0].stops
    for row in range(len(counts)):
        race.runners[race.seats[nodes[row, 0] - stops]].place = 0
    for row in range(len(counts)):
        runner = race.runners[race.seats[nodes[row, 0] - stops]]
        for index in range(counts[row]):
            runner.orders[slot, unsigned(runner.place + index)] = nodes[row, index + 1]
        runner.place += counts[row]
        if nodes[row, 0] - stops < race.course[0].firm_routes:
            runner.firm[slot] = runner.place
        runner.orders[slot, runner.place] = END
        runner.slot = slot


@inline
def _chain_nearest(course: Record, runner: Record, slot: int) -> None:
    """A rival's first order, before it is improved."""
    left = (1 << course.stops) - 1
    runner.origin = _BETWEEN
    for stop in range(course.stops):
        runner.squares[stop] = runner.start[stop]
    for place in range(course.stops):
        runner.origin = runner.orders[slot, place] = _nearest(course, runner, left)
        left &= ~(1 << runner.origin)


@inline
def _improve(race: Race, runner: Record, changes: int) -> None:
    """Bring a stop forward, alone or by turning a stretch round, and keep what does no harm."""
    course = race.course[0]
    slot = runner.slot
    best = margin(race, runner.team)
    runner.slot = TRIAL
    for _ in range(changes if course.stops > 1 else 0):
        for place in range(course.stops):
            runner.orders[TRIAL, place] = runner.orders[slot, place]
        first = below(course, 1 + below(course, course.stops - 1))  # The near future matters most.
        last = first + 1 + below(course, course.stops - 1 - first)
        is_turned = uniform(course) < 0.5
        for place in range(first + 1, last + 1):
            source = first + last - place if is_turned else place - 1
            runner.orders[TRIAL, place] = runner.orders[slot, source]
        runner.orders[TRIAL, first] = runner.orders[slot, last]
        tried = margin(race, runner.team)
        if tried >= best:
            best = tried
            for place in range(first, last + 1):
                runner.orders[slot, place] = runner.orders[TRIAL, place]
    runner.slot = slot
