import random

import numpy as np
import pytest
from helpers import board, opening, walls_of
from twin import Twin

from tsc_env import WAIT, InputError

A, B, FAR = (0, 0), (9, 9), (15, 15)

WORKED_EXAMPLES = [
    ([A, (6, 0)], [(3, 0), B], {}, [0, 0], 3, [1, 0], [(3, 0), (3, 0)]),
    ([A, (5, 0)], [(3, 0), B], {}, [0, 0], 2, [0, 1], [(2, 0), (3, 0)]),
    ([A, B], [(2, 0), (4, 0)], {}, [1, WAIT], 2, [1, 0], [(2, 0), B]),
    ([A, B], [(3, 4), (9, 4), FAR], {}, [0, 1], 5, [1, 1], [(3, 4), (9, 4)]),
    ([A, B], [(3, 4)], {}, [WAIT, WAIT], 1, [0, 0], [A, B]),
    ([A, B], [(3, 4)], {"max_dt": 1}, [0, WAIT], 1, [0, 0], [(0.6, 0.8), B]),
]
EDGES = [
    ([A, B], [B, FAR], {}, [1, 1], 0, [0, 1], [A, B]),  # Starting on an object.
    ([A, B], [FAR], {}, [(0, 3), (9, 2)], 7, [0, 0], [(0, 3), (9, 2)]),  # Until the last stops.
    ([A, B], [FAR], {}, [(-5, 2), (9, 99)], 7, [0, 0], [(0, 2), (9, 16)]),  # The field's edge.
    ([A, B], [(5, 0)], {"reach": 2}, [0, WAIT], 3, [1, 0], [(3, 0), B]),
    ([A, B], [(8, 3)], {"reach": 5}, [(16, 0), WAIT], 4, [1, 0], [(4, 0), B]),
    ([A, B], [(2, 0), (2, 0)], {}, [0, WAIT], 2, [2, 0], [(2, 0), B]),  # Two on one spot.
]


@pytest.mark.parametrize("case", WORKED_EXAMPLES + EDGES)
def test_one_step(case):
    starts, objects, options, moves, time, scores, positions = case
    after = opening(instance=board(starts, objects), **options).step(moves)
    assert after.time == pytest.approx(time)
    assert after.scores.tolist() == scores
    np.testing.assert_allclose(after.positions, positions)


@pytest.mark.parametrize(("lead", "winner"), [(0.9 * 16e-6, 0), (1.1 * 16e-6, 1)])
def test_the_tolerance_decides_what_is_a_tie(lead, winner):
    state = opening(instance=board([A, (6 - lead, 0)], [(3, 0)]))
    assert state.step([0, 0]).winners == (winner,)


@pytest.mark.parametrize(("aside", "taken"), [(0.9 * 16e-6, 1), (1.1 * 16e-6, 0)])
def test_the_tolerance_decides_what_is_passed_over(aside, taken):
    state = opening(instance=board([A, B], [(3, aside)]))
    assert state.step([(6, 0), WAIT]).scores[0] == taken


def test_an_arrival_ends_the_step_and_can_then_be_collected():
    state = opening(instance=board([A, B], [(10, 0), (3, 0)], appear=[0, 2]))
    state = state.step([0, 1])
    assert (state.time, state.present.tolist()) == (2, [True, True])
    assert state.positions.tolist() == [[2, 0], [9, 9]]
    assert state.step([0, WAIT]).present.tolist() == [True, False]


def test_a_grid_takes_the_first_way_that_leads_nearer():
    walls = walls_of("...", ".#.", "...")
    state = opening(instance=board([(0, 2), (0, 0)], [(2, 0), (2, 2)], walls=walls), max_dt=1)
    assert state.distances.tolist() == [[4, 2], [2, 4]]
    assert state.step([0, 1]).positions.tolist() == [[0, 1], [1, 0]]


def test_teams_sum_their_points_and_equal_tops_draw():
    places = [(1, 1), (3, 3), (5, 5), (7, 7)]
    for values, winners in ([3, 2, 1, 3], (1, 3)), ([0.1, 0.15, 0.2, 0.15], (0, 1, 2, 3)):
        state = opening(instance=board(places, places, values=values), teams=[0, 1, 0, 1])
        assert state.step([WAIT] * 4).winners == winners


def test_the_cut_off_ends_a_game_unfinished():
    state = opening(max_cycles=2).step([WAIT, WAIT])
    assert not state.over
    state = state.step([WAIT, WAIT])
    assert state.over and not state.finished
    with pytest.raises(InputError, match="over"):
        state.step([WAIT, WAIT])


@pytest.mark.parametrize("move", [21, -2, 1.0, True, None, "0", (1,), (np.nan, 0), (1, 2, 3)])
def test_a_bad_move_is_refused(move):
    with pytest.raises(InputError, match="seat 1"):
        opening().step([0, move])


def test_a_state_is_read_only_and_stepping_leaves_it_alone():
    state = opening()
    after = state.step([0, (1.5, 2)])
    assert after.moves == (0, (1.5, 2)) and state.moves == (WAIT, WAIT)
    assert state.time == 0 and state.present.all()
    with pytest.raises(AttributeError):
        state.time = 3
    with pytest.raises(ValueError, match="read-only"):
        state.scores[0] = 3


def random_opening(draw, on_grid):
    """Small crowded boards, on which ties and passing over are common."""
    options = {
        "players": draw.randint(1, 4),
        "size": (draw.randint(5, 8), draw.randint(5, 8)),
        "starts": draw.choice(["random", "border"]),
        "max_cycles": 25,
    }
    if on_grid:
        options["wall_density"] = draw.choice([0.05, 0.3])
        if draw.random() < 0.2:
            return opening("meeting", draw.randrange(10**6), **options)
    options |= {
        "objects": draw.randint(1, 10),
        "reach": draw.choice([0, 0, 0.7, 1.3]),
        "max_dt": draw.choice([None, None, 1, 2] + [0.7] * (not on_grid)),
    }
    if draw.random() < 0.3:
        options |= {"arrivals": 3, "arrival_interval": 2 if on_grid else 1.9}
    objective = draw.choice(["points"] * 9 + ["makespan", "distance", "waiting"])
    scenario = "competition" if objective == "points" else "tour"
    return opening(scenario, draw.randrange(10**6), objective=objective, **options)


def random_moves(draw, state):
    objects, moves = len(state.present), []
    for _ in state.positions:
        kind = draw.random()
        if kind < 0.2 or not objects:
            moves.append((draw.randint(-1, 9), draw.randint(-1, 9)))
        elif kind < 0.4 and moves:
            moves.append(moves[-1])
        else:
            moves.append(draw.randrange(-1, objects))
    return moves


@pytest.mark.parametrize(
    ("on_grid", "games", "least_ties"),
    [
        (False, 400, 10),
        (True, 120, 10),
        pytest.param(False, 2000, 50, marks=pytest.mark.slow),
        pytest.param(True, 600, 50, marks=pytest.mark.slow),
    ],
)
def test_the_kernel_agrees_with_its_twin(on_grid, games, least_ties):
    draw, ties, passed_over = random.Random(on_grid), 0, 0
    for _ in range(games):
        state = random_opening(draw, on_grid)
        twin = Twin(state.instance, state.rules)
        while not state.over:
            moves = random_moves(draw, state)
            state = state.step(moves)
            twin.step(moves)
            assert state.scores.tolist() == twin.scores
            assert np.flatnonzero(state.present).tolist() == twin.present
            assert (state.over, state.finished) == (twin.over, twin.finished)
            ours = [state.time, *state.travelled, *state.positions.flat]
            theirs = [twin.time, *twin.travelled, *np.ravel(twin.positions)]
            assert np.abs(np.subtract(ours, theirs)).max() < 1e-6
        assert state.cost == pytest.approx(twin.cost)
        ties, passed_over = ties + twin.ties, passed_over + twin.passed_over
    assert ties >= least_ties and passed_over > games / 2


def test_a_point_off_a_grid_leads_to_its_last_cell():
    state = opening(instance=board([[0, 0]], [[0, 2]], walls=walls_of("....", "....", "....")))
    assert state.step([(9, 0)]).positions.tolist() == [[3, 0]]
