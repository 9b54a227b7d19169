import numpy as np
import pytest
from helpers import board, opening, states_of, walls_of

from tsc_baselines.agents.routes.routes import make_routes
from tsc_env import WAIT, make_agent, run_game

PLANNERS = ["lns", "gaisd:generations=5000"]


@pytest.mark.parametrize("name", PLANNERS)
@pytest.mark.parametrize("options", [{}, {"size": 20, "wall_density": 0.25}, {"reach": 3}])
def test_no_team_finishes_later_than_its_plan_said(name, options):
    for seed in range(4):
        state, agent = opening("tour", seed, objects=20, **options), make_agent(name)
        agent.reset(state, tuple(range(5)), seed)
        agent.act(state, 0)
        promised = make_routes(agent.problem(state), agent.routes).costs.max()
        end = states_of(agent, state, seed)[-1]
        assert end.finished and end.cost <= promised + 1e-9


@pytest.mark.parametrize("name", [*PLANNERS, "ea", "cmdea", "dmdea"])
def test_plans_go_by_paths_where_there_are_walls(name):
    walls = walls_of(".#.....", ".#.....", ".#.....", ".#.....", ".......")
    instance = board([[0, 0], [6, 0]], [[2, 0]], walls=walls)
    result = run_game([name], scenario="tour", instance=instance, seed=0)
    assert result.travelled.tolist() == [0, 4]


def test_it_plans_once_and_again_only_when_the_board_departs():
    agent, calls = make_agent("lns"), []
    planner = agent._planner
    agent._planner = lambda *arguments: calls.append(arguments[3] is None) or planner(*arguments)
    states_of(agent, opening("dispatch", objects=8, arrivals=2, arrival_interval=7))
    assert calls == [True, False, False]  # from nothing, and then from the old plan


@pytest.mark.parametrize("name", PLANNERS)
def test_it_takes_over_from_a_teammate_who_strays(name):
    def wanders_off(state, seat):
        return 99.0, 0.0

    instance = board([[0, 0], [20, 0]], [[1, 0], [15, 0]], size=100)
    result = run_game([name, wanders_off], scenario="tour", instance=instance, max_dt=1, seed=0)
    assert result.finished and result.scores.tolist() == [2, 0]


def test_in_a_race_it_leaves_what_the_rival_will_take_first():
    state = opening(instance=board([[4, 0], [7, 0]], [[6, 0], [1, 0], [0, 15]], values=[3, 1, 1]))
    assert make_agent("lns").act(state, 0) == 1


def test_a_player_with_no_route_waits():
    state = opening("dispatch", instance=board([[0, 0], [9, 0]], [[1, 0], [2, 0]]))
    assert [make_agent("lns").act(state, seat) for seat in (0, 1)] == [0, WAIT]


def mean_cost(name, scenario, boards):
    return np.mean([run_game([name], scenario=scenario, seed=s).cost for s in range(boards)])


@pytest.mark.slow
def test_planning_teams_beat_a_voronoi_team():
    assert mean_cost("lns", "tour", 5) < 0.8 * mean_cost("voronoi", "tour", 5)
    assert mean_cost("cmdea", "dispatch", 3) < mean_cost("voronoi", "dispatch", 3)
