"""`plan_routes`: the planners for users, with no game around them."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tsc_env import InputError
from tsc_env.kit import (
    LEAST_DISTANCE,
    MAX_MAGNITUDE,
    brief,
    flag,
    one_of,
    positive_number,
    refuse_unknown,
    seed_number,
    whole_number,
)

from . import clock
from .gaisd import planner as gaisd
from .lns import planner as lns
from .mdea import planner as mdea
from .routes.budget import Budget, Progress, make_budget
from .routes.cities import Cities, find_cities
from .routes.ends import Ends, settle_ends
from .routes.prizes import Prizes, direct_lengths, payoff
from .routes.problem import DEPOT_TOURS, FREE_TOURS, Problem, make_problem
from .routes.routes import ROUNDING, Routes, make_routes, plan_cost

# Each method's function, and its usual generations.
METHODS: dict[str, tuple[Callable[..., Routes], int]] = {
    "lns": (lns.lns, lns.GENERATIONS),
    "gaisd": (gaisd.gaisd, gaisd.GENERATIONS),
    "ea": (mdea.ea, mdea.GENERATIONS),
    "cmdea": (mdea.cmdea, mdea.GENERATIONS),
}
OBJECTIVES = ("makespan", "distance", "waiting", "points")


@dataclass(frozen=True)
class Plan:
    """What `plan_routes` found: the players' `routes`, their `lengths`, and the objective's `cost`.

    It took `seconds`. If it is `closed`, each route returns to its start.
    """

    cost: float  # For the objective "points" it is the points collected, so more is better.
    routes: list[list[Any]]  # of ids: the start, the stops, and the home unless it is closed
    lengths: list[float]
    seconds: float
    closed: bool  # whether each route returns to its start


def plan_routes(
    cities: Any = None,
    players: int | None = None,
    *,
    distances: Any = None,
    method: str = "lns",
    objective: str | None = None,
    depot: Any = None,
    starts: Sequence[Any] | None = None,
    home: Any = None,
    deadline: float | None = None,
    values: Any = None,
    min_stops: int | None = None,
    max_stops: int | None = None,
    exact: bool = False,
    generations: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **method_options: Any,
) -> Plan:
    """Share the cities among `players` routes, and return the best `Plan` that `method` finds.

    `cities` is a file, an `Instance`, or (x, y) pairs; or give a symmetric table of `distances`.
    `exact` leaves out TSPLIB's rounding. With a deadline it measures GEO on the game's flat map.

    The `objective` is the least "makespan", the longest route; "distance", the total; or "waiting",
    the mean time until a stop is reached. Or it is the most "points", with no route longer than
    `deadline`. Then each city is worth its entry in `values`, or what its file says, or 1. The
    default is "points" where there is a deadline, and otherwise "makespan".

    Routes are closed tours from `depot`, open paths from `starts`, or with neither, closed tours
    from anywhere. With `home`, one city or a list with one for each route, they end there instead.
    A route has from `min_stops` to `max_stops` stops, which do not count its start or home. The
    least is 1 by default, and 0 for points.

    The search ends after `generations` or `seconds`, and with generations alone `seed` fixes the
    plan. `progress` gets the share of the budget used and the best cost, and ends the search if it
    returns True. `method_options` go to the method.
    """
    began = clock.now()
    planner, usual_generations = METHODS[one_of("method", method, METHODS)]
    parameters = inspect.signature(planner).parameters.values()
    allowed = [
        parameter.name for parameter in parameters if parameter.kind == parameter.KEYWORD_ONLY
    ]
    refuse_unknown(f"option of {method}", method_options, allowed)
    min_stops = None if min_stops is None else whole_number("min_stops", min_stops)
    max_stops = None if max_stops is None else whole_number("max_stops", max_stops, 1)
    budget, seed = make_budget(generations, seconds, usual_generations, progress), seed_number(seed)

    found = find_cities(cities, distances, flag("exact", exact))
    objective = settle_objective(found, objective, deadline)
    ends = settle_ends(found, players, depot, starts, home)
    stops = np.setdiff1d(np.arange(len(found.ids)), ends.cities)
    places = found.places_for_a_deadline() if objective == "points" else found.places
    places = places.select(np.concatenate((stops, ends.cities)))
    if objective == "points":
        _check_points(method, ends, min_stops)
        problem = make_problem(places, ends.form, ends.routes, "distance", 0, None)
        problem = problem._replace(max_stops=min(max_stops or len(stops), len(stops)))
        worth, at_ends = _settle_values(found, values, ends)
        prizes = Prizes(worth[stops], _limits(problem, deadline or found.deadline), 0.0)
        best = lns.collect(problem, prizes, _counting_from(at_ends, budget), seed)
        cost = at_ends + payoff(prizes, best)
    else:
        if values is not None:
            raise InputError(f"values are for the objective 'points', and this is {objective!r}")
        least = 1 if min_stops is None else min_stops
        problem = make_problem(places, ends.form, ends.routes, objective, least, max_stops)
        best = planner(problem, budget, seed, **method_options)
        cost = plan_cost(problem, best)
    return Plan(
        cost=cost,
        routes=[
            [found.ids[city] for city in ends.around(row, stops[route])]
            for row, route in enumerate(best.listed())
        ],
        lengths=make_routes(
            problem._replace(objective=LEAST_DISTANCE), best.listed()
        ).costs.tolist(),
        seconds=clock.seconds_since(began),
        closed=ends.form in (DEPOT_TOURS, FREE_TOURS),
    )


def settle_objective(cities: Cities, objective: str | None, deadline: float | None) -> str:
    """The objective, which goes with a deadline if and only if it is points."""
    if deadline is not None:
        positive_number("deadline", deadline)
    has_deadline = deadline is not None or cities.deadline is not None
    if objective is None:
        return "points" if has_deadline else "makespan"
    if one_of("objective", objective, OBJECTIVES) == "points" and not has_deadline:
        raise InputError("the objective 'points' needs a deadline: the longest that a route may be")
    if objective != "points" and has_deadline:
        whose = "a" if deadline is not None else "these cities' own"
        raise InputError(
            f"the objective {objective!r} visits every city, and would ignore {whose} deadline; "
            "use the objective 'points'"
        )
    return objective


def _check_points(method: str, ends: Ends, min_stops: int | None) -> None:
    if method != "lns":
        raise InputError(f"{method} visits every city, and cannot plan for a deadline; use lns")
    if ends.form == FREE_TOURS:
        raise InputError("the objective 'points' needs a depot or starts")
    if min_stops:
        raise InputError("min_stops cannot be set for points, where a route may have to stay empty")


def _settle_values(cities: Cities, given: Any, ends: Ends) -> tuple[np.ndarray, float]:
    """Each city's value, and the points that lie on the routes' ends, which every plan gets."""
    if given is None and cities.values is None:
        return np.ones(len(cities.ids)), 0.0
    try:
        values = np.array(cities.values if given is None else given, np.float64)
    except (TypeError, ValueError):
        values = np.zeros(())
    if values.shape != (len(cities.ids),):
        raise InputError(
            f"values needs one number for each of {len(cities.ids)} cities; got {brief(given)}"
        )
    for city in np.flatnonzero(~((values >= 0) & (values <= MAX_MAGNITUDE)))[:1]:
        raise InputError(
            f"values must be from 0 to {MAX_MAGNITUDE:g}; "
            f"city {brief(cities.ids[city])} has {values[city]:g}"
        )
    return values, float(values[np.unique(ends.cities)].sum())


def _limits(problem: Problem, deadline: Any) -> np.ndarray:
    limit, direct = deadline * (1 + ROUNDING), direct_lengths(problem).max()
    if direct > limit:
        raise InputError(
            f"the deadline, {deadline:g}, is too short to get home: the way is {direct:g} long"
        )
    return np.full(problem.routes, limit)


def _counting_from(points: float, budget: Budget) -> Budget:
    """The same budget, whose reports of progress include the points that every plan has."""
    if (progress := budget.progress) is None:
        return budget
    return replace(budget, progress=lambda share, best: progress(share, points + best))
