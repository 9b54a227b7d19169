"""The five planners as agents, with homes, deadlines, travel costs, speeds and shared ties."""

import itertools
import math

import numpy as np
import pytest
from helpers import opening, states_of
from numba import njit

from tsc_baselines.agents.routes.race import expected_margin
from tsc_baselines.agents.routes.routes import make_routes
from tsc_env import WAIT, InputError, Instance, make_agent, run_game

pytestmark = pytest.mark.slow  # The extra rules have kernels of their own.
PLANNERS = ["lns", "gaisd", "ea", "cmdea", "dmdea"]


@njit
def on_paper(race, nodes, counts):
    return expected_margin(race, nodes, counts)


def some_rules(generator, players):
    rules = {
        "home": generator.uniform(4, 12, (players, 2)),
        "deadline": generator.uniform(18, 30),
        "travel_cost": generator.uniform(0.1, 0.5),
        "speeds": generator.choice([1, 1, 2.5], players),
        "ties": "share",
    }
    return {name: rule for name, rule in rules.items() if generator.random() < 0.6}


def wanted(state, seat, objects, is_firm=False):
    """Those of the objects that are in time, and unless they are firm, that pay for their way."""
    board, added = state.instance, state.distances[seat]
    if board.homes is not None:
        home = board.homes[seat]
        added = added + np.hypot(*(board.objects - home).T) - math.dist(state.positions[seat], home)
    return [
        obj
        for obj in objects
        if state.available[seat, obj]
        and (is_firm or board.values[obj] > state.rules.travel_cost * added[obj])
    ]


@pytest.mark.parametrize("teams", [[0, 1], [1, 0, 2]])
def test_a_race_on_paper_ends_as_the_real_game_does(teams):
    generator, us = np.random.default_rng(0), teams.index(0)
    for _ in range(80):
        starts = generator.random((len(teams), 2)) * 16
        starts[1] = starts[0] if generator.random() < 0.4 else starts[1]  # Then ties abound.
        objects, values = generator.random((9, 2)) * 16, generator.integers(1, 4, 9)
        instance = Instance(objects=objects, values=values, starts=starts, size=16)
        state = opening(instance=instance, teams=teams, **some_rules(generator, len(teams)))
        agent = make_agent("lns:generations=1")
        agent.act(state, us)
        routes = np.split(generator.permutation(len(agent.tasks)), [generator.integers(4)])
        problem = agent.problem(state)
        problem.race.course["haste"], plan = 0, make_routes(problem, routes)
        firm, order = agent.tasks[routes[0]], list(agent.tasks[np.concatenate(routes)])
        targets = [None] * len(teams)
        while not state.over:
            for seat, target in enumerate(targets):
                if target is None or (target != WAIT and not state.present[target]):
                    while (
                        seat == us and order and not wanted(state, us, order[:1], order[0] in firm)
                    ):
                        order.pop(0)
                    nearest = wanted(state, seat, state.distances[seat].argsort())
                    targets[seat] = [*order[: seat == us], *nearest, WAIT][0]
            state = state.step(targets)
        points = np.bincount(teams, state.scores)
        result = points[0] - (0 if state.rules.travel_cost else points[1:].max())
        assert on_paper(problem.race, plan.nodes, plan.counts) == pytest.approx(result, abs=1e-4)


def best_for_two(board, speeds, rate):
    """The greatest `rate(points, lengths, times)` over all plans, by brute force."""
    count = len(board.objects)
    best = -math.inf
    for owners in itertools.product((0, 1, None), repeat=count):
        lengths = np.zeros(2)
        for seat in (0, 1):
            own = [board.objects[obj] for obj in range(count) if owners[obj] == seat]
            ends = [] if board.homes is None else [board.homes[seat]]
            paths = ([board.starts[seat], *order, *ends] for order in itertools.permutations(own))
            lengths[seat] = min(sum(map(math.dist, path, path[1:])) for path in paths)
        points = board.values[[owner is not None for owner in owners]].sum()
        best = max(best, rate(points, lengths, lengths / speeds))
    return best


@pytest.mark.parametrize("seed", range(12))
def test_alone_lns_earns_the_most_that_any_plan_can(seed):
    generator = np.random.default_rng(seed)
    rules = {"deadline": 22} | some_rules(generator, 2)
    options = {"size": 16, "objects": 6, "players": 2, "values": generator.uniform(1, 3, 6)}
    result = run_game(["lns"], scenario="orienteering", seed=seed, **options, **rules)

    def payoff(points, lengths, times):
        is_late = times.max() > rules["deadline"]
        return -math.inf if is_late else points - rules.get("travel_cost", 0) * lengths.sum()

    best = best_for_two(result.replay.board, rules.get("speeds", 1), payoff)
    assert result.finished and result.scores.sum() == pytest.approx(best)


@pytest.mark.parametrize("name", PLANNERS)
def test_each_plans_tours_for_homes_and_speeds(name):
    def saving(points, lengths, times):
        return -times.max() if points == 6 else -math.inf

    options = {"objects": 6, "home": [[0, 0], [100, 50]], "speeds": [1, 3]}
    name += ":radius=200" * (name == "dmdea")
    games = [run_game([name], scenario="tour", seed=seed, **options) for seed in range(6)]
    ratios = [game.cost / -best_for_two(game.replay.board, [1, 3], saving) for game in games]
    assert min(ratios) > 1 - 1e-6 and np.mean(ratios) < (1 + 1e-6 if name == "lns" else 1.1)


@pytest.mark.parametrize("name", PLANNERS[1:])
@pytest.mark.parametrize("rule", ["deadline", "travel_cost"])
def test_those_that_visit_everything_refuse_to_choose_by_name(name, rule):
    with pytest.raises(InputError, match=f"{name}, with no rivals, does not know the rule {rule}"):
        make_agent(name).act(opening(teams=[0, 0], **{rule: 9}), 0)


@pytest.mark.parametrize("options", [{}, {"size": 24, "wall_density": 0.2}, {"max_dt": 3}])
def test_lns_plans_its_orienteering_once_and_earns_what_it_planned(options):
    for seed in range(3):
        state, agent = opening("orienteering", seed, **options), make_agent("lns:generations=2000")
        agent.reset(state, (0, 1, 2), seed)
        agent.act(state, 0)
        planned = state.instance.values[agent.tasks[np.concatenate(agent.routes)]].sum()
        end = states_of(agent, state, seed)[-1]
        assert end.finished and end.scores.sum() == pytest.approx(planned)


def test_lns_goes_for_a_cluster_that_pays_only_as_a_whole():
    objects = [[10, 0], [10, 1], [11, 1], [11, 0], [0, 12]]
    board = Instance(objects=objects, starts=[[0, 0], [40, 40]], size=40)
    for teams in ([0, 0], [0, 1]):
        result = run_game(["lns"] * len(set(teams)), instance=board, teams=teams, travel_cost=0.25)
        assert result.scores.tolist() == pytest.approx([4 - 0.25 * 13, 0])


def test_it_stays_out_for_what_is_to_come_where_the_way_home_costs():
    board = Instance(objects=[[9, 0], [10, 0]], appear=[0, 50], starts=[[0, 0]])
    result = run_game(
        ["lns"], scenario="dispatch", objective="distance", instance=board, home="start"
    )
    assert result.finished and result.cost == pytest.approx(20)


def test_a_budget_in_seconds_is_spent_on_the_first_plan():
    state, agent = opening("orienteering"), make_agent("lns:seconds=0.05")
    end = states_of(agent, state)[-1]
    assert agent.budget(is_mending=False).generations is None
    assert end.scores.sum() > states_of(make_agent("voronoi"), state)[-1].scores.sum()


def mean_payoff(name, boards, options):
    """Of a team in each seat in turn, with greedy in any others."""
    teams = options.get("teams", [0] if "scenario" in options else [0, 1])
    total = 0.0
    for seed in range(boards):
        ours = seed % (max(teams) + 1)
        agents = [name if team == ours else "greedy" for team in range(max(teams) + 1)]
        scores = run_game(agents, seed=seed, **options).scores
        total += np.bincount(teams, scores)[ours] if len(agents) > 1 else scores.sum()
    return total / boards


ALL_AT_ONCE = {"home": "start", "deadline": 30, "travel_cost": 0.2, "ties": "share"}
LATER = {"arrivals": 6, "arrival_interval": 3}


@pytest.mark.parametrize(
    "options",
    [
        {"scenario": "orienteering", "arrivals": 20, "arrival_interval": 4, "travel_cost": 0.02},
        {"teams": [0, 1, 0, 1], "wall_density": 0.15, **LATER, **ALL_AT_ONCE},
        {"teams": [0, 1, 2], "travel_cost": 0.3, "ties": "share"},
        {"speeds": [1, 2], "home": "start", "deadline": 20},
    ],
)
def test_lns_earns_more_than_greedy(options):
    assert mean_payoff("lns", 12, options) > 1.1 * mean_payoff("greedy", 12, options) > 0


@pytest.mark.parametrize("name", PLANNERS[1:-1])
def test_so_does_each_of_the_others_in_a_race_by_all_the_rules(name):
    options = {"speeds": [1, 1.5], **ALL_AT_ONCE}
    assert mean_payoff(name, 12, options) > 1.1 * mean_payoff("greedy", 12, options) > 0
