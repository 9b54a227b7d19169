"""Homes, deadlines, travel costs, speeds, shared ties and depots."""

import collections
import json
import math
import random

import numpy as np
import pytest
from helpers import board, opening, walls_of
from twin import Twin

import tsc_env
from tsc_env import WAIT, InputError


def random_opening(draw, on_grid, **fixed):
    """Small crowded boards, with each rule on half of them."""
    players, size = draw.randint(1, 4), (draw.randint(5, 7), draw.randint(5, 7))
    corners = [[0, 0], [size[0] - 1, 0], [2, size[1] - 1], [3, 3]]
    choices = {
        "home": ["start", "start", corners[1], corners[:players]],
        "deadline": [4, 7, 10, 14, 20] + [8.5, math.sqrt(32)] * (not on_grid),
        "travel_cost": [0.1, 0.5],
        "speeds": [None if on_grid else [draw.choice([0.5, 1, 2]) for _ in range(players)]],
        "ties": ["share"],
        "teams": [[draw.randrange(2) for _ in range(players)]],
        "reach": [0, 0.7, 1.3],
        "max_dt": [None, 1, 2] + [0.7] * (not on_grid),
        "arrivals": [0, 3],
    }
    options = {name: draw.choice(each) for name, each in choices.items() if draw.random() < 0.5}
    options |= {"arrival_interval": 2} if options.get("arrivals") else {}
    options |= {"players": players, "size": size, "objects": draw.randint(1, 10), "max_cycles": 30}
    options |= {"starts": draw.choice(["random", "border", "depot", "depot"]), **fixed}
    if on_grid:  # Drawn first, since a deadline is refused where walls might make it too short.
        of_board = {"players", "size", "objects", "starts", "arrivals", "arrival_interval"}
        parts = {name: options.pop(name) for name in of_board & options.keys()}
        drawn = opening(seed=draw.randrange(10**6), wall_density=draw.choice([0.03, 0.3]), **parts)
        options["instance"] = drawn.instance
    try:
        return opening(seed=draw.randrange(10**6), **options)
    except InputError as error:
        assert "too short" in str(error) or "home" in str(error)
        return random_opening(draw, on_grid, **fixed)


def random_moves(draw, state):
    moves = []
    for place in state.positions.tolist():
        kind = draw.random()
        if kind < 0.25:
            moves.append((draw.randint(-1, 8), draw.randint(-1, 8)))
        elif kind < 0.3:
            moves.append(tuple(place))
        elif kind < 0.5 and moves:
            moves.append(moves[-1])
        else:
            moves.append(draw.randrange(-1, len(state.present)))
    return [WAIT] * len(moves) if draw.random() < 0.1 else moves


@pytest.mark.parametrize(
    ("on_grid", "games"),
    [
        (False, 300),
        (True, 100),
        pytest.param(False, 4000, marks=pytest.mark.slow),
        pytest.param(True, 1200, marks=pytest.mark.slow),
    ],
)
def test_the_kernel_agrees_with_its_twin_with_the_rules_mixed(on_grid, games):
    draw, met = random.Random(on_grid), collections.Counter()
    for _ in range(games):
        state = random_opening(draw, on_grid)
        twin = Twin(state.instance, state.rules)
        while not state.over:
            moves = random_moves(draw, state)
            state = state.step(moves)
            twin.step(moves)
            assert np.flatnonzero(state.present).tolist() == twin.present
            assert (state.over, state.finished) == (twin.over, twin.finished)
            ours = [state.time, *state.scores, *state.travelled, *state.positions.flat]
            theirs = [twin.time, *twin.scores, *twin.travelled, *np.ravel(twin.positions)]
            assert np.abs(np.subtract(ours, theirs)).max() < 1e-6
            assert np.flatnonzero(state.available[-1]).tolist() == twin.available(-1)
        met.update(
            state.rules.extras, turns=twin.turns, shared=twin.ties * (twin.rules.ties == "share")
        )
    assert len(met) == 7 - on_grid and min(met.values()) >= games / 20


@pytest.mark.parametrize("on_grid", [False, True])
def test_no_sequence_of_moves_brings_a_player_home_late(on_grid):
    draw, at_the_deadline = random.Random(5), 0
    for _ in range(150):
        home = draw.choice(["start", [2, 2]])
        deadline = draw.randint(3, 15)
        state = random_opening(draw, on_grid, home=home, deadline=deadline, max_cycles=10**4)
        while not state.over:
            state = state.step(random_moves(draw, state))
        assert state.finished and state.time <= deadline
        np.testing.assert_allclose(state.positions, state.instance.homes, atol=1e-9)
        assert (state.travelled <= np.multiply(state.rules.speeds or 1, deadline) + 1e-9).all()
        at_the_deadline += state.time == deadline
    assert at_the_deadline > 40


def test_a_closed_tour_counts_the_way_home():
    state = opening("tour", instance=board([[0, 0]], [[0.3, 0.4]], size=1), home="start")
    state = state.step([0])
    assert not state.over
    state = state.step([WAIT])
    assert state.finished and state.cost == 1 and state.travelled.tolist() == [1]


def test_an_object_that_is_just_in_time_is_collected_and_a_later_one_is_waiting():
    state = opening(instance=board([[0, 0]], [[3, 4], [0, 5.001]]), home="start", deadline=10)
    assert state.available.tolist() == [[True, False]]
    assert state.step([1]).positions.tolist() == [[0, 0]]
    end = state.step([0]).step([1])
    assert (end.finished, end.time, end.scores.tolist()) == (True, 10, [1])


def test_a_player_turns_home_at_the_last_moment():
    state = opening(instance=board([[0, 0]], [[1, 1]]), home=(2, 0), deadline=10)
    turned = state.step([(15, 0)])
    assert (turned.time, turned.positions.tolist()) == (6, [[6, 0]])
    assert turned.step([(15, 0)]).positions.tolist() == [[2, 0]]


def test_without_a_home_the_game_ends_once_nothing_is_in_time():
    state = opening(instance=board([[0, 0]], [[3, 0], [9, 0]]), deadline=8)
    assert (state.step([0]).finished, state.step([0]).time) == (True, 3)


def test_travel_is_paid_for_and_standing_still_ends_the_game():
    state = opening(instance=board([[0, 0], [9, 9]], [[4, 0], [15, 0]]), travel_cost=0.5)
    state = state.step([0, (9, 8)])
    assert state.scores.tolist() == [-1, -0.5] and state.winners == (1,)
    assert not state.over and state.step([WAIT, WAIT]).finished


def test_an_object_that_appears_while_all_stand_still_can_be_had():
    own = board([[0, 0]], [[1, 0]], appear=[5])
    assert opening(instance=own, travel_cost=0.1).step([WAIT]).step([0]).scores.tolist() == [0.9]


def test_the_faster_player_shares_a_tie_from_twice_as_far():
    own = board([[0, 0], [9, 0], [3, 3]], [[3, 0], [9, 9]], values=[6, 1])
    after = opening(instance=own, speeds=[1, 2, 1], ties="share").step([0, 0, 0])
    assert (after.time, after.scores.tolist()) == (3, [2, 2, 2])
    assert after.travelled.tolist() == [3, 6, 3] and after.distances[1, 1] == math.hypot(6, 9)


def test_a_depot_is_drawn_or_is_the_first_point():
    for options in ({}, {"wall_density": 0.3}):
        starts = [opening(seed=s, starts="depot", players=3, **options).positions for s in (0, 1)]
        assert all((each == each[0]).all() for each in starts) and (starts[0] != starts[1]).any()
    points = np.array([[4, 4], [1, 2], [3, 0]])
    own = opening("tour", instance=points, starts="depot", players=2, home="start").instance
    assert own.starts.tolist() == own.homes.tolist() == [[4, 4]] * 2
    assert own.objects.tolist() == [[1, 2], [3, 0]]


def test_drawn_walls_leave_a_home_free():
    for seed in range(20):
        assert not opening(seed=seed, home=(3, 5), wall_density=0.5).instance.walls[5, 3]


MAZE = board([[0, 0]], [[0, 2]], walls=walls_of(".#.#.", ".#.##", "...#."))


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ("competition", {"home": (8, 12), "deadline": 11}, "too short: seat 0 takes 12"),
        ("competition", {"home": (8, 8), "deadline": 9, "speeds": [1, 0.5]}, "seat 1 takes 14"),
        ("orienteering", {"home": (0, 0), "deadline": 140}, "may take.*141.4"),
        ("competition", {"instance": MAZE, "home": (2, 0), "deadline": 5}, "seat 0 takes 6"),
        ("competition", {"instance": MAZE, "home": (1, 0)}, "home 0 .* is on a wall"),
        ("competition", {"instance": MAZE, "home": (4, 0)}, "cannot be reached"),
        ("competition", {"instance": MAZE, "deadline": 5.5}, "whole"),
        ("competition", {"home": (17, 0)}, "outside the field"),
        ("competition", {"home": [[0, 0]] * 3}, "one for each seat"),
        ("competition", {"home": "depot"}, "'start'"),
        ("competition", {"deadline": 0}, "deadline must be"),
        ("competition", {"speeds": [1, 0]}, "each of speeds"),
        ("competition", {"speeds": [1, 2], "players": 3}, "2 from speeds"),
        ("competition", {"speeds": [1, 2], "wall_density": 0.1}, "open field"),
        ("competition", {"travel_cost": -1}, "travel_cost must be"),
        (
            "competition",
            {"instance": [board([[0, 0]], [[1, 1]], deadline=d) for d in (3, None)]},
            "mixes",
        ),
        ("tour", {"deadline": 50}, "giving up would then be best"),
        ("dispatch", {"travel_cost": 1}, "giving up would then be best"),
        ("meeting", {"home": "start"}, "home cannot be set in a meeting"),
        ("meeting", {"starts": "depot"}, "cannot be set in a meeting"),
        ("orienteering", {"objective": "makespan"}, "'points'"),
    ],
)
def test_what_cannot_be_played_is_refused_with_the_cause(scenario, options, message):
    with pytest.raises(InputError, match=message):
        opening(scenario, **options)


EVERY_RULE = {
    "home": "start",
    "deadline": 25,
    "travel_cost": 0.4,
    "speeds": [1, 2],
    "ties": "share",
}


def test_boards_and_replays_keep_the_rules(tmp_path):
    replay = tsc_env.run_game(["random", "voronoi"], seed=1, objects=5, **EVERY_RULE).replay
    replay.save(tmp_path / "game.json")
    replay.board.save(tmp_path / "board.json")
    assert tsc_env.load_replay(tmp_path / "game.json") == replay and min(replay.ending.scores) < 0
    assert tsc_env.load(tmp_path / "board.json") == replay.board
    assert opening(instance=tmp_path / "board.json").rules.extras == ("home", "deadline")


def test_an_older_replay_of_a_cut_off_opens_and_is_charged(samples, tmp_path):
    """Both players stand 2 from home, at 0.25 a cell. The file has 1.5 and 3.5."""
    replay = tsc_env.load_replay(samples / "replay-v2-cut-off.json")
    assert replay.ending == (2, (1, 3), (2, 2), False)
    replay.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (samples / "replay-v3.json").read_text()
    assert tsc_env.load_replay(samples / "replay-v3.json") == replay

    *_, end = tsc_env.load_replay(samples / "replay-v1-cut-off.json").states()
    assert end.rules.objective == "distance"
    assert end.cost == pytest.approx(2 * (50 + 3 * math.hypot(20, 20)))


@pytest.mark.parametrize(("name", "version"), [("v2-cut-off", 3), ("v3", 2)])
def test_a_cut_offs_scores_are_held_to_their_own_version(name, version, samples, tmp_path):
    document = json.loads((samples / f"replay-{name}.json").read_text()) | {"version": version}
    (tmp_path / "game.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match='it gives "scores"'):
        tsc_env.load_replay(tmp_path / "game.json")


def test_version_2_of_each_file_opens_and_is_written_only_when_needed(samples, tmp_path):
    replay = tsc_env.load_replay(samples / "replay-v2.json")
    assert replay.rules.extras == tuple(EVERY_RULE)
    assert tsc_env.load(samples / "board-v2.json") == replay.board
    tsc_env.load_replay(samples / "replay-v1.json").save(tmp_path / "old.json")
    old = [json.loads(p.read_text()) for p in (samples / "replay-v1.json", tmp_path / "old.json")]
    assert old[0] == old[1]


@pytest.mark.slow
def test_one_at_home_with_no_way_to_its_point_does_not_keep_the_step_going():
    walls = np.zeros((3, 3), bool)
    walls[2, 2] = True
    state = opening(instance=board([[0, 0], [2, 0]], [[1, 2]], 3, walls=walls), home="start")
    state = opening(instance=state.instance, max_dt=2).step([(0, 1), WAIT])
    assert state.step([WAIT, (2, 2)]).time == state.time + 1
