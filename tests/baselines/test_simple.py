import numpy as np
import pytest
from helpers import board, opening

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
