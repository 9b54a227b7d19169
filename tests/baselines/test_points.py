"""`plan_routes` for the most points by a deadline, and for routes that end at a home."""

import itertools
import json
import math

import numpy as np
import pytest

from tsc_baselines import plan_routes
from tsc_baselines.agents.lns.planner import collect
from tsc_baselines.agents.routes.budget import Budget
from tsc_baselines.agents.routes.metric import Places
from tsc_baselines.agents.routes.prizes import Prizes, payoff
from tsc_baselines.agents.routes.problem import OPEN_PATHS, PATHS_HOME, make_problem
from tsc_env import InputError

pytestmark = pytest.mark.slow  # The search for points has kernels of its own.
LINE = [[0, 0], [1, 0], [2, 0], [3, 0], [0, 5]]


def length_of(points, path):
    return sum(math.dist(points[a], points[b]) for a, b in itertools.pairwise(path))


def shares(points, stops, starts, homes):
    """For each way to share out some of the stops: those taken, and each route's least length."""
    least = {
        (row, share): min(
            length_of(points, [start, *order, *homes[row : row + 1]])
            for order in itertools.permutations(share)
        )
        for row, start in enumerate(starts)
        for size in range(len(stops) + 1)
        for share in itertools.combinations(stops, size)
    }
    for owners in itertools.product(range(-1, len(starts)), repeat=len(stops)):
        owned = list(zip(stops, owners, strict=True))
        routes = [
            tuple(stop for stop, owner in owned if owner == row) for row in range(len(starts))
        ]
        yield list(itertools.chain(*routes)), [least[each] for each in enumerate(routes)]


@pytest.mark.parametrize("seed", range(18))
def test_the_most_points_are_those_of_brute_force(seed):
    generator = np.random.default_rng(seed)
    points, values = generator.uniform(0, 10, (10, 2)), generator.integers(0, 9, 10)
    values[:4] = 0
    starts, homes = [([0, 1], [2, 3]), ([0, 0], [0, 0]), ([0, 1], [])][seed % 3]
    direct = [length_of(points, pair) for pair in zip(starts, homes, strict=False)]
    deadline = max(direct, default=0) + generator.uniform(2, 14)
    options = {"starts": starts, "home": homes or None, "deadline": deadline, "values": values}
    plan = plan_routes(points, generations=3000, seed=seed, **options)
    assert plan.cost == max(
        values[taken].sum()
        for taken, lengths in shares(points, range(4, 10), starts, homes)
        if max(lengths) <= deadline
    )
    paths = [route + route[: plan.closed] for route in plan.routes]
    assert plan.lengths == pytest.approx([length_of(points, path) for path in paths])
    assert max(plan.lengths) <= deadline and [path[0] for path in paths] == starts
    assert [path[-1] for path in paths if homes] == homes
    assert plan.cost == sum(values[path].sum() for path in paths)


@pytest.mark.parametrize("seed", range(16))
def test_the_best_payoff_with_a_travel_cost_is_that_of_brute_force(seed):
    generator = np.random.default_rng(seed)
    homes = [8, 9] if seed % 2 else []
    points = generator.uniform(0, 10, (8 + len(homes), 2))
    values, price = generator.uniform(1, 5, 6), generator.uniform(0.05, 1.5)
    limits = generator.uniform(14, 20, 2) if seed % 4 > 1 else np.full(2, np.inf)
    problem = make_problem(Places(points), PATHS_HOME if homes else OPEN_PATHS, 2, "distance")
    prizes = Prizes(values, limits, price)
    best = max(
        values[taken].sum() - price * sum(lengths)
        for taken, lengths in shares(points, range(6), [6, 7], homes)
        if (lengths <= limits).all()
    )
    assert payoff(prizes, collect(problem, prizes, Budget(3000), seed)) == pytest.approx(best)


@pytest.mark.parametrize("method", ["lns", "gaisd", "ea", "cmdea"])
@pytest.mark.parametrize(("objective", "total"), [("makespan", max), ("distance", sum)])
def test_every_method_plans_paths_to_a_home(method, objective, total):
    points = np.random.default_rng(5).uniform(0, 10, (9, 2))
    options = {"method": method, "objective": objective, "min_stops": 0, "generations": 2000}
    plan = plan_routes(points, starts=[0, 1], home=[2, 3], **options)
    assert [(route[0], route[-1]) for route in plan.routes] == [(0, 2), (1, 3)]
    assert plan.cost == pytest.approx(total(length_of(points, route) for route in plan.routes))
    ways = shares(points, range(4, 9), [0, 1], [2, 3])
    best = min(total(lengths) for taken, lengths in ways if len(taken) == 5)
    assert best - 1e-9 <= plan.cost <= best * (1 + 1e-9 if method == "lns" else 1.1)


def test_a_route_may_take_the_whole_deadline_and_no_more():
    assert plan_routes(LINE, depot=0, deadline=6, generations=200).cost == 3
    assert plan_routes(LINE, depot=0, deadline=5.999, generations=200).cost == 2
    assert plan_routes(LINE, depot=0, deadline=1, generations=200).routes == [[0]]
    assert plan_routes(LINE, depot=0, deadline=99, max_stops=2, generations=200).cost == 2
    assert plan_routes(LINE[:1], depot=0, deadline=1, generations=200).cost == 0


def test_a_large_plan_is_in_time_and_the_same_for_a_seed():
    points = np.random.default_rng(0).uniform(0, 100, (3000, 2))  # too many for a table
    options = {"depot": 0, "home": 1, "deadline": 300}
    first, plan, again = (plan_routes(points, 3, generations=n, **options) for n in (0, 9000, 9000))
    assert plan.routes == again.routes and plan.cost > 1.2 * first.cost > 0
    assert max(length_of(points, route) for route in plan.routes) <= 300 + 1e-9
    assert plan.cost == len(set(itertools.chain(*plan.routes))) - 2


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"objective": "points", "deadline": None}, "needs a deadline"),
        ({"objective": "makespan"}, "would ignore a deadline"),
        ({"deadline": None, "values": [1] * 5}, "values are for the objective 'points'"),
        ({"deadline": 0}, "deadline must be"),
        ({"home": 4, "deadline": 4.9}, "too short to get home"),
        ({"home": [1, 2]}, "2 homes for 1 routes"),
        ({"depot": None}, "needs a depot or starts"),
        ({"depot": None, "home": 1}, "need a depot or starts"),
        ({"min_stops": 1}, "min_stops"),
        ({"values": [1, 2]}, "one number for each of 5"),
        ({"values": [1, 2, -1, 1, 1]}, "city 2 has -1"),
        *(({"method": name}, f"{name} .* deadline") for name in ("gaisd", "ea", "cmdea")),
    ],
)
def test_what_cannot_be_planned_is_refused_with_the_cause(options, why):
    with pytest.raises(InputError, match=why):
        plan_routes(LINE, **{"depot": 0, "deadline": 6, "generations": 9} | options)


def test_the_command_plans_for_a_tables_values_and_draws_it(tmp_path, cli):
    (path := tmp_path / "sights.csv").write_text(
        "id,x,y,value\ninn,0,0,0\nfort,0,4,9\nmill,1,0,2\npond,2,0,2\nquay,3,0,0\n"
    )
    flags = "--depot", "inn", "--home", "quay", "--deadline", 9, "--generations", 300
    status, out, err = cli("plan", path, *flags, "--json", "--plot", tmp_path / "plan.svg")
    assert (status, err) == (0, "")
    assert (json.loads(out)["cost"], json.loads(out)["routes"]) == (9, [["inn", "fort", "quay"]])
    assert "left out" in (tmp_path / "plan.svg").read_text()
