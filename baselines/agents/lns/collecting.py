"""Ruin and recreate for the most points, where time is short or travel has a price.

A plan leaves stops out. The search lets a route run late, at a fine that it raises and lowers so
that about half its plans are in time; only those can become the record. Which part of the board a
route serves is settled early, so most of the budget goes to short rounds that each start from
nothing, and the rest to refining the best plan of them all.
"""

import math
from typing import NamedTuple

import numpy as np

from tsc_env.kit import Record, below, inline, kernel, record, subroutine, uniform, unsigned

from ..routes.prizes import Prizes, fill, lengths_alone, payoff, usual_gap
from ..routes.problem import Problem
from ..routes.routes import Routes, copy_route
from .draft import REMOVED, Draft, enqueue, measure_changed, new_draft, put, settle
from .recreate import best_spot, excess
from .ruin import ruin, ruin_all

_ROUND = 30  # generations for each stop within reach
_ROUNDS_SHARE = 0.6  # of the budget
# In a stop's usual value: a round's first and last, and the refining's first and last.
_TEMPERATURES = 0.5, 0.05, 0.5, 0.03
_COLDEST_IN_TRAVEL = 0.01  # in the cost of a usual gap, which may be far below a stop's value
# These are in a stop's usual value for a usual gap.
_FIRST_FINE, _LEAST_FINE, _MOST_FINE = 2.0, 1e-3, 1e3
_SLACK_PRICE = 0.1  # Time that is saved may be spent on another stop later.
_SLACK_SHARE = 0.1  # The price is at most this share of the fine, which is low if time is ample.
_LATE_SHARE, _FINE_STEP = 0.4, 0.01
_MOST_OFFERED = 30  # of the ruin's neighbours
_P_ANY_ORDER = 0.3  # Otherwise the stops that are worth more tend to go back first.
_P_VENTURE = 0.1  # of taking one stop at a loss, since a trip may pay only for several
_OFFERED = -1  # the place of a stop that is waiting to be put back
_TIE_BREAK = 1e-9  # Of equal payoffs, the shorter plan is better.

_CONTROL = record(
    random=np.uint64,
    temperatures=(np.float64, 4),
    rate=np.float64,  # a stop's usual value for a usual gap
    fine=np.float64,  # for each unit of length past a limit
    is_refining=np.bool_,
)


class Collecting(NamedTuple):
    problem: Problem
    prizes: Prizes
    in_reach: np.ndarray  # the stops that some route has the time for
    plan: Routes
    draft: Draft  # the same as `plan` between generations
    record: Routes  # the best plan so far that is in time
    control: np.ndarray  # (1,) _CONTROL

    def advance(self, first: int, last: int, share: float, share_each: float) -> None:
        _anneal(self, first, last, share, share_each)

    def best(self) -> Routes:
        return fill(self.problem, self.prizes, self.record)

    def cost(self) -> float:
        return payoff(self.prizes, self.record)


def new_collecting(problem: Problem, prizes: Prizes, plan: Routes, stream: int) -> Collecting:
    """`plan` must be in time."""
    in_reach = np.flatnonzero((lengths_alone(problem) <= prizes.limits[:, None]).any(axis=0))
    value = prizes.values[in_reach].sum() / max(len(in_reach), 1) or 1.0
    gap = usual_gap(problem)
    temperatures = value * np.array(_TEMPERATURES)
    if prizes.travel_cost:
        temperatures[3] = min(temperatures[3], _COLDEST_IN_TRAVEL * prizes.travel_cost * gap)
    rate = value / gap
    control = np.array([(stream, temperatures, rate, _FIRST_FINE * rate, False)], _CONTROL)
    draft = new_draft(problem, plan)
    draft.ceilings[:] = prizes.limits
    return Collecting(problem, prizes, in_reach, plan.copy(), draft, plan.copy(), control)


@kernel
def _anneal(search: Collecting, first: int, last: int, share: float, share_each: float) -> None:
    control, trial = search.control[0], search.draft.routes
    length_of_round = _ROUND * len(search.in_reach)
    points, length, late = _totals(search, search.plan)
    best = _merit(search, _totals(search, search.record))
    for generation in range(first, last if length_of_round else first):
        used = max(share, generation * share_each)
        if used >= _ROUNDS_SHARE and not control.is_refining:
            control.is_refining = True
            _return_to_record(search)
            points, length, late = _totals(search, search.plan)

        is_afresh = not control.is_refining and generation % length_of_round == 0
        if is_afresh:
            _start_afresh(search)
        else:
            _rebuild(search)
        tried = _totals(search, trial)
        if tried[2] == 0.0 and _merit(search, tried) > best:
            best = _merit(search, tried)
            for row in range(search.problem.routes):
                copy_route(trial, row, search.record, row)

        gain = tried[0] - points - _price(search) * (tried[1] - length)
        gain -= control.fine * (tried[2] - late)
        temperature = _temperature(control, generation, length_of_round, used)
        is_kept = is_afresh or gain >= temperature * math.log(1.0 - uniform(control))
        _settle(search, is_kept)
        if is_kept:
            points, length, late = tried
        _adjust_fine(control, late > 0.0)


@subroutine
def _start_afresh(search: Collecting) -> None:
    """Leave each route with one stop, drawn at random, to grow from."""
    problem, draft = search.problem, search.draft
    ruin_all(problem, draft)
    for row in range(problem.routes):
        stop = _any_stop(search)
        if draft.spots[stop].row == REMOVED:
            put(problem, draft, row, 0, stop, 0.0)
    measure_changed(problem, draft)


@subroutine
def _rebuild(search: Collecting) -> None:
    """Ruin a part of the plan, and put in each stop from around there that is worth its detour."""
    problem, draft, control = search.problem, search.draft, search.control[0]
    centre, price = _any_stop(search), _price(search)
    count = ruin(problem, draft, control, centre)
    measure_changed(problem, draft)
    count = _offer_more(search, centre, count)
    is_any_order = uniform(control) < _P_ANY_ORDER
    for index in range(count):
        stop, chance = draft.removed[index], uniform(control)
        draft.spots[stop].place = 0
        worth = 1.0 if is_any_order else search.prizes.values[stop]
        enqueue(draft, index, stop, worth * (1.0 + chance))

    is_venture = uniform(control) < _P_VENTURE
    for index in range(count):
        stop, most = draft.removed[index], problem.max_stops
        row, edge, added = best_spot(problem, draft, control, stop, most, control.fine / price)
        charge = control.fine * excess(draft, row, added)
        charge += 0.0 if is_venture and index == 0 else price * added
        if search.prizes.values[stop] > charge and draft.routes.counts[row] < most:
            put(problem, draft, row, edge, stop, added)
    measure_changed(problem, draft)


@inline
def _offer_more(search: Collecting, centre: int, count: int) -> int:
    """Add stops that were left out to the `count` that were removed. Returns how many there are."""
    problem, draft = search.problem, search.draft
    for index in range(count):
        draft.spots[draft.removed[index]].place = _OFFERED
    count = _offer(draft, count, centre)
    count = _offer(draft, count, _any_stop(search))
    nearest = 1 + below(search.control[0], _MOST_OFFERED)
    for index in range(min(nearest, problem.neighbours.shape[1])):
        count = _offer(draft, count, problem.neighbours[centre, index])
    return count


@inline
def _offer(draft: Draft, count: int, stop: int) -> int:
    spot = draft.spots[unsigned(stop)]
    if spot.row != REMOVED or spot.place == _OFFERED:
        return count
    spot.place, draft.removed[count] = _OFFERED, stop
    return count + 1


@inline
def _any_stop(search: Collecting) -> int:
    return search.in_reach[below(search.control[0], len(search.in_reach))]


@inline
def _totals(search: Collecting, routes: Routes) -> tuple[float, float, float]:
    """A plan's points, its length, and how much of that is past the limits."""
    points, length, late = 0.0, 0.0, 0.0
    for row in range(search.problem.routes):
        for place in range(1, routes.counts[row] + 1):
            points += search.prizes.values[unsigned(routes.nodes[row, place])]
        length += routes.costs[row]
        late += max(routes.costs[row] - search.prizes.limits[row], 0.0)
    return points, length, late


@inline
def _merit(search: Collecting, totals: tuple[float, float, float]) -> float:
    price = search.prizes.travel_cost + _TIE_BREAK * search.control[0].rate
    return totals[0] - price * totals[1]


@inline
def _price(search: Collecting) -> float:
    """What the search charges for a unit of length that is in time."""
    control = search.control[0]
    slack = min(_SLACK_PRICE * control.rate, _SLACK_SHARE * control.fine)
    return max(search.prizes.travel_cost, slack)


@inline
def _adjust_fine(control: Record, is_late: bool) -> None:
    fine = control.fine * (1.0 + _FINE_STEP * (is_late - _LATE_SHARE))
    control.fine = min(max(fine, _LEAST_FINE * control.rate), _MOST_FINE * control.rate)


@inline
def _temperature(control: Record, generation: int, length_of_round: int, used: float) -> float:
    if control.is_refining:
        hot, cold = control.temperatures[2], control.temperatures[3]
        cooled = (used - _ROUNDS_SHARE) / (1.0 - _ROUNDS_SHARE)
    else:
        hot, cold = control.temperatures[0], control.temperatures[1]
        cooled = generation % length_of_round / length_of_round
        if generation < length_of_round:
            cooled = max(cooled, used / _ROUNDS_SHARE)
    return hot * (cold / hot) ** cooled


@inline
def _settle(search: Collecting, is_kept: bool) -> None:
    """As `settle`, where the draft may hold stops that the plan leaves out."""
    draft = search.draft
    for row in range(0 if is_kept else search.problem.routes):
        if draft.is_changed[row]:
            for place in range(1, draft.routes.counts[row] + 1):
                draft.spots[unsigned(draft.routes.nodes[row, place])].row = REMOVED
    settle(search.problem, draft, search.plan, is_kept)


@inline
def _return_to_record(search: Collecting) -> None:
    for row in range(search.problem.routes):
        copy_route(search.record, row, search.plan, row)
        search.draft.is_changed[row] = True
    _settle(search, False)
