import numpy as np
import pytest
from helpers import board, opening, walls_of

from tsc_env import WAIT, make_agent, run_game


def move_of(name, state, seat):
    agent = make_agent(name)
    agent.reset(state, (seat,), 0)
    return agent.act(state, seat)


def test_greedy_takes_the_nearest_and_among_equals_the_lowest():
    state = opening(instance=board([[5, 5], [0, 0]], [[9, 9], [5, 8], [2, 5], [0, 1]]))
    assert [move_of("greedy", state, seat) for seat in (0, 1)] == [1, 3]


@pytest.mark.parametrize("options", [{"players": 3}, {"players": 4, "wall_density": 0.2}])
def test_voronoi_agrees_with_its_definition(options):
    for seed in range(40):
        state = opening(seed=seed, objects=6, size=7, **options)
        distances = state.distances.round(6)
        for seat, own in enumerate(distances):
            mine = np.where(distances.argmin(axis=0) == seat, own, np.inf)
            wanted = mine.argmin() if mine.min() < np.inf else own.argmin()
            assert move_of("voronoi", state, seat) == wanted


def test_voronoi_with_nothing_of_its_own_waits_only_in_a_team():
    instance = board([[0, 0], [9, 0]], [[8, 0]])
    assert move_of("voronoi", opening("tour", instance=instance), 0) == WAIT
    assert move_of("voronoi", opening(instance=instance), 0) == 0


def test_random_chooses_evenly_among_the_objects_that_are_there():
    state = opening(instance=board([[0, 0]], [[1, 0], [5, 5], [7, 7], [9, 1]])).step([0])
    agent, counts = make_agent("random"), np.zeros(4)
    for seed in range(900):
        agent.reset(state, (0,), seed)
        counts[agent.act(state, 0)] += 1
    assert counts[0] == 0 and np.abs(counts[1:] - 300).max() < 50


def test_greedy_finishes_the_default_boards_in_every_action_mode():
    for actions in ("target", "compass", "heading"):
        assert run_game(["greedy", "greedy"], seed=1, actions=actions).finished


ONE_TEAM = {"teams": [0] * 4, "starts": "depot"}


@pytest.mark.parametrize("name", ["greedy", "voronoi"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"deadline": 12, "speeds": [1, 2, 1, 0.5]},
        {"home": "start", "deadline": 25, "arrivals": 6, "arrival_interval": 2},
        pytest.param({"wall_density": 0.3}, marks=pytest.mark.slow),
        pytest.param({"wall_density": 0.3, "home": "start"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_under_a_travel_cost_a_team_earns_more_than_by_staying_at_home(name, options):
    for cost in (0.05, 0.3, 0.6):
        options = {**ONE_TEAM, **options, "travel_cost": cost}
        payoffs = [run_game([name], seed=seed, **options).scores.sum() for seed in range(20)]
        assert np.mean(payoffs) > 0


def test_greedy_leaves_an_object_only_to_a_teammate_who_wants_it():
    """Seat 1 is nearer. It has no way to go but for the object, which lies on seat 0's way home."""
    own = board([[0, 0], [5, 2]], [[5, 0]], homes=[[9, 0], [5, 2]])
    for cost, teams, moves in [
        (0.1, [0, 0], [WAIT, 0]),
        (0.3, [0, 0], [0, WAIT]),
        (0.1, [0, 1], [0, 0]),
        (0, [0, 0], [0, 0]),
    ]:
        state = opening(instance=own, teams=teams, travel_cost=cost)
        assert [move_of("greedy", state, seat) for seat in (0, 1)] == moves


@pytest.mark.slow
@pytest.mark.parametrize("name", ["greedy", "voronoi"])
def test_a_detour_is_measured_against_the_way_home_round_the_walls(name):
    """Home is 2 away as the crow flies, and 6 on foot. The object adds 2 to that, and not 6."""
    walls = walls_of(".#.", ".#.", "...", "#.#")
    own = board([[0, 0]], [[1, 3]], walls=walls, homes=[[2, 0]])
    for cost, move in ((0.45, 0), (0.55, WAIT)):
        assert move_of(name, opening(instance=own, travel_cost=cost), 0) == move
