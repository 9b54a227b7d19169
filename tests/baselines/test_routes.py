"""The route model, its planners through `plan_routes`, and TSPLIB's distances."""

import itertools
import math

import numpy as np
import pytest
from numba import njit

from tsc_baselines import plan_routes
from tsc_baselines.agents.gaisd.evolution import _best_and_worst
from tsc_baselines.agents.routes import problem as problems
from tsc_baselines.agents.routes.cities import find_cities
from tsc_baselines.agents.routes.metric import Places
from tsc_baselines.agents.routes.problem import DEPOT_TOURS, FREE_TOURS, OPEN_PATHS, make_problem
from tsc_baselines.agents.routes.routes import edge_lengths, make_routes
from tsc_baselines.agents.routes.two_opt import new_marks, two_opt
from tsc_env import InputError, Instance

BUDGETS = {"lns": 3000, "gaisd": 3000, "ea": 30, "cmdea": 30}
FORMS = {
    "free": lambda m: {},
    "depot": lambda m: {"depot": 0},
    "open": lambda m: {"starts": range(m)},
}
TOTALS = {"distance": sum, "makespan": max}


def length_of(points, route, closed):
    path = [points[city] for city in route + route[:closed]]
    return sum(map(math.dist, path, path[1:]))


def check(plan, points, players, form, objective, least=1, most=math.inf):
    origins = {"free": [], "depot": [0] * players, "open": list(range(players))}[form]
    stops = [route[bool(origins) :] for route in plan.routes]
    assert len(stops) == players and [r[0] for r in plan.routes if origins] == origins
    assert sorted(itertools.chain(*stops)) == sorted(set(range(len(points))) - set(origins))
    assert all(least <= len(route) <= most for route in stops)
    lengths = [length_of(points, route, form != "open") for route in plan.routes]
    assert plan.lengths == pytest.approx(lengths) and plan.closed == (form != "open")
    assert plan.cost == pytest.approx(TOTALS[objective](lengths))


def brute_force(points, players, form, objective, least, most):
    origins = {"free": [[]] * players, "depot": [[0]] * players}.get(
        form, [[m] for m in range(players)]
    )
    stops = sorted(set(range(len(points))) - set(itertools.chain(*origins)))
    costs = []
    for owners in itertools.product(range(players), repeat=len(stops)):
        shares = [
            [s for s, owner in zip(stops, owners, strict=True) if owner == m]
            for m in range(players)
        ]
        if all(least <= len(share) <= most for share in shares):
            lengths = (
                min(
                    length_of(points, [*origin, *order], form != "open")
                    for order in itertools.permutations(share)
                )
                for origin, share in zip(origins, shares, strict=True)
            )
            costs.append(TOTALS[objective](lengths))
    return min(costs)


@pytest.mark.parametrize("method", BUDGETS)
def test_every_plan_covers_the_cities_within_its_limits(method):
    generator = np.random.default_rng(0)
    for case, (form, objective) in enumerate(list(itertools.product(FORMS, TOTALS)) * 6):
        players, count = int(generator.integers(1, 6)), int(generator.integers(16, 70))
        points = generator.integers(5 if case % 5 == 0 else 100, size=(count, 2))
        limits = [(0, count), (1, count), (2, math.ceil(count / players))][case // 6 % 3]
        options = {"min_stops": limits[0], "max_stops": limits[1], **FORMS[form](players)}
        options |= {"method": method, "objective": objective, "generations": BUDGETS[method]}
        check(
            plan_routes(points, players, seed=case, **options),
            points,
            players,
            form,
            objective,
            *limits,
        )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("objective", TOTALS)
def test_lns_equals_brute_force_on_tiny_problems(form, objective):
    generator = np.random.default_rng(1)
    for players, least, most in [(1, 1, 9), (2, 0, 9), (2, 1, 9), (2, 3, 4), (3, 1, 3), (3, 0, 9)]:
        points = generator.random((6 + {"free": 0, "depot": 1, "open": players}[form], 2))
        options = {"min_stops": least, "max_stops": most, **FORMS[form](players)}
        plan = plan_routes(points, players, objective=objective, generations=8000, **options)
        assert plan.cost == pytest.approx(
            brute_force(points, players, form, objective, least, most)
        )


@pytest.mark.parametrize("method", BUDGETS)
def test_a_search_only_improves_and_its_seed_fixes_it(method):
    points, costs = np.random.default_rng(2).random((40, 2)), []
    options = {"method": method, "depot": 0, "generations": 10 * BUDGETS[method]}
    plan = plan_routes(points, 3, progress=lambda share, cost: costs.append(cost), **options)
    assert all(later <= cost * 1.01 for cost, later in itertools.pairwise(costs))
    assert plan.cost == costs[-1] < 0.9 * costs[0]
    assert plan_routes(points, 3, **options).routes == plan.routes
    stopped = plan_routes(points, 3, method=method, depot=0, seconds=1e6, progress=lambda *_: True)
    check(stopped, points, 3, "depot", "makespan")


@njit
def untangle(problem, routes, marks):
    two_opt(problem, routes, 0, marks)


@pytest.mark.parametrize("form", [FREE_TOURS, DEPOT_TOURS, OPEN_PATHS])
def test_two_opt_leaves_no_exchange_that_gains(form):
    generator = np.random.default_rng(3)
    for count in (1, 2, 3, 12, 40, 90):
        # Far clusters, and stops of another route, make the neighbour lists run out.
        points = generator.random((202, 2)) + 5 * generator.integers(2, size=(202, 1))
        problem = make_problem(
            Places(points[: 200 if form == FREE_TOURS else 202]), form, 2, "distance"
        )
        routes = make_routes(problem, np.split(generator.permutation(200), [count]))
        before = sorted(routes.stops(0))
        untangle(problem, routes, new_marks(problem))
        route, closed = [200] * (form != FREE_TOURS) + routes.stops(0).tolist(), form != OPEN_PATHS
        length = length_of(points, route, closed)
        assert sorted(routes.stops(0)) == before and routes.costs[0] == pytest.approx(length)
        for first, last in itertools.combinations(range(1, len(route) + 1), 2):
            turned = route[:first] + route[first:last][::-1] + route[last:]
            assert length_of(points, turned, closed) >= length - 1e-9


def test_computed_distances_give_the_same_plan_as_a_table(monkeypatch):
    points = np.random.default_rng(4).random((80, 2))
    with_table = plan_routes(points, 3, depot=0, generations=2000)
    monkeypatch.setattr(problems, "_LARGEST_TABLE", 0)
    assert plan_routes(points, 3, depot=0, generations=2000).routes == with_table.routes


def test_gaisd_can_start_from_a_split_tour():
    points = np.random.default_rng(5).random((30, 2))
    plan = plan_routes(
        points, 4, method="gaisd", start="tsp", generations=0, min_stops=7, max_stops=8
    )
    check(plan, points, 4, "free", "makespan", 7, 8)


def test_a_board_plans_from_its_own_starts_and_a_table_by_its_rows():
    plan = plan_routes(Instance(objects=[[1, 0], [8, 0]], starts=[[9, 0], [0, 0]]), generations=99)
    assert (plan.routes, plan.cost) == ([[2, 1], [3, 0]], 1)
    table = [[0, 1, 9], [1, 0, 2], [9, 2, 0]]
    assert plan_routes(distances=table, starts=[0], generations=99).routes == [[0, 1, 2]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"players": 5, "depot": 0}, "5 players with at least 1 stop each need 5 cities .* are 4"),
        ({"players": 2, "max_stops": 2}, "can visit 4 cities, and there are 5"),
        ({"depot": 5}, "there is no city 5"),
        ({"depot": 0, "starts": [1]}, "not both"),
        ({"players": 2, "starts": [1]}, "players is 2, but there are 1 starts"),
        ({"method": "tabu"}, "method must be one of"),
        ({"boost": 0.1}, "unknown option of lns 'boost'"),
        ({"method": "gaisd", "start": "tsp", "depot": 0}, "no depot or starts"),
        ({"seconds": 0}, "seconds must be"),
        (
            {"cities": None, "distances": [[0, 1], [2, 0]]},
            "asymmetric, first between cities 0 and 1",
        ),
        ({"cities": None, "distances": [[0, -1], [-1, 0]]}, "negative"),
        ({"cities": [[0, np.nan]]}, "not finite"),
        ({"cities": []}, "there are no cities"),
    ],
)
def test_bad_input_is_refused_before_any_search(options, message):
    with pytest.raises(InputError, match=message):
        plan_routes(**{"cities": np.eye(5, 2), "progress": pytest.fail, **options})


@pytest.mark.parametrize("largest_table", [2500, 0])
def test_each_optimal_tour_has_its_published_length(data, monkeypatch, largest_table):
    monkeypatch.setattr(problems, "_LARGEST_TABLE", largest_table)
    lines = (data / "tsplib" / "solutions.txt").read_text().splitlines()
    optimum = {line.split()[0]: int(line.split()[2]) for line in lines if line.strip()}
    lengths = {}
    for path in sorted(data.glob("tsplib/*.opt.tour")):
        name = path.name.removesuffix(".opt.tour")
        cities = find_cities(path.with_name(f"{name}.tsp"), None, exact=False)
        words = path.read_text().split("TOUR_SECTION")[1].replace(":", " ").split()
        tour = np.array(words[: len(cities.ids)], int)
        problem = make_problem(cities.places, FREE_TOURS, 1, "distance")
        lengths[name] = edge_lengths(problem, tour - tour.min()).sum()
    assert len(lengths) > 30 and lengths == {name: optimum[name] for name in lengths}


@pytest.mark.parametrize(
    ("name", "optimum"), [("gr17", 2085), ("burma14", 3323), ("att48", 10628), ("swiss42", 1273)]
)
def test_lns_finds_small_problems_optimal_tours(data, name, optimum):
    assert plan_routes(data / "tsplib" / f"{name}.tsp", generations=60_000).cost == optimum


def test_ceiling_distances_round_up_and_exact_ones_do_not(tmp_path):
    path = tmp_path / "two.tsp"
    path.write_text("DIMENSION: 2\nEDGE_WEIGHT_TYPE: CEIL_2D\nNODE_COORD_SECTION\n7 0 0\n3 1 1\n")
    plans = [plan_routes(path, starts=[3], exact=exact, generations=1) for exact in (False, True)]
    assert [(plan.routes, plan.cost) for plan in plans] == [([[3, 7]], 2), ([[3, 7]], 2**0.5)]


@pytest.mark.parametrize("method", BUDGETS)
def test_a_limit_holds_where_breaking_it_would_pay(method):
    points = [[0, 0], [99, 0], [1, 0], [2, 0], [3, 0], [40, 0]]
    options = {"method": method, "objective": "distance", "generations": BUDGETS[method] // 10}
    plan = plan_routes(points, starts=[0, 1], max_stops=2, **options)
    assert list(map(len, plan.routes)) == [3, 3]


@njit
def best_and_worst(lengths):
    return _best_and_worst(lengths)


def test_gaisd_mates_the_shortest_route_with_the_longest():
    assert best_and_worst(np.array([5.0, 2, 9, 3])) == (1, 2)
    assert len(set(best_and_worst(np.ones(3)))) == 2


@pytest.mark.slow
def test_on_a_large_problem_the_smooth_maximum_beats_the_plain_one(monkeypatch):
    points = np.random.default_rng(0).random((800, 2))
    options = {"depot": 0, "generations": 100_000, "seed": 0}
    smooth = plan_routes(points, 3, **options).cost
    monkeypatch.setattr("tsc_baselines.agents.lns.annealing._LEAST_STOPS_FOR_SOFTNESS", 10**6)
    assert smooth < plan_routes(points, 3, **options).cost
