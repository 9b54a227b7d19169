"""The timeline that every picture is drawn from, against the plain twin of the rules."""

import copy
import itertools
from dataclasses import replace

import numpy as np
import pytest
from helpers import board
from twin import Twin

import tsc_env
from tsc_env.view.timeline import Tie, Timeline
from tsc_env.view.wording import figure, less, verdict


def timeline_of(replay):
    return Timeline.of_states(replay.states(), replay.scenario, replay.names)


def restless(state, seat):
    """Mostly an object, whether it is there or not; sometimes a near point, or a wait."""
    generator = np.random.default_rng([state.steps, seat])
    if generator.random() < 0.3:
        return tuple(state.positions[seat] + generator.integers(-3, 4, 2))
    return int(generator.integers(-1, len(state.present)))


BOARDS = [
    {},
    {"reach": 1.5, "arrivals": 3, "arrival_interval": 4},
    {"wall_density": 0.25},
    {"wall_density": 0.25, "reach": 1, "arrivals": 3, "arrival_interval": 4},
    {"home": "start", "deadline": 60, "ties": "share", "travel_cost": 0.1},
    {"home": "start", "deadline": 60, "ties": "share", "wall_density": 0.25},
]


@pytest.mark.parametrize("options", [*BOARDS, {"speeds": [0.5, 2, 1], "home": [3, 3]}], ids=str)
def test_within_a_step_players_are_where_the_twin_stops_them(options):
    replay = tsc_env.run_game([restless, restless, "greedy"], seed=1, **options).replay
    timeline, twin, checked = timeline_of(replay), Twin(replay.board, replay.rules), 0
    for moves, (start, stop) in zip(replay.moves, itertools.pairwise(timeline.times), strict=True):
        for elapsed in np.arange(1, stop - start - 1e-3).tolist():
            early = copy.copy(twin)
            early.positions, early.travelled = twin.positions.copy(), twin.travelled.copy()
            early.rules = replace(replay.rules, max_dt=elapsed)
            early.step(moves)
            found = np.array([timeline.track_until(s, start + elapsed)[-1] for s in range(3)])
            np.testing.assert_allclose(found[:, 1:3], early.positions, atol=1e-6)
            np.testing.assert_allclose(found[:, 3], early.travelled, atol=1e-6)
            assert np.flatnonzero(timeline.present_at(start + elapsed)).tolist() == early.present
            checked += 1
        twin.step(moves)
    assert checked > 10


@pytest.mark.parametrize("options", BOARDS, ids=str)
def test_takers_and_ties_are_the_twins(options):
    ties, options = 0, options | {"size": 8, "starts": [[0, 0], [7, 7], [0, 0], [0, 7]]}
    for seed in range(5):
        replay = tsc_env.run_game(["greedy"] * 4, seed=seed, **options).replay
        timeline, twin = timeline_of(replay), Twin(replay.board, replay.rules)
        for moves in replay.moves:
            twin.step(moves)
        costs = replay.rules.travel_cost * np.array(twin.travelled)
        assert timeline.collected[-1] == pytest.approx(twin.scores + costs)
        assert sum(len(tie.seats) - 1 for tie in timeline.ties) == twin.ties
        ties += twin.ties
    assert ties


def test_a_tie_counts_only_between_rivals():
    level = board([[0, 0], [6, 0], [15, 15]], [[3, 0]])

    def ties(teams):
        result = tsc_env.run_game(["greedy"] * 3, instance=level, teams=teams)
        return timeline_of(result.replay).ties

    assert ties([0, 1, 1]) == [Tie(3.0, 0, (0, 1))]
    assert ties([0, 0, 1]) == []


@pytest.mark.parametrize(
    ("agents", "options", "words"),
    [
        (["greedy", "greedy"], {}, "a draw"),
        (["greedy", "greedy"], {"max_cycles": 1}, "cut off: seat 1 wins"),
        (["greedy"], {"teams": [0, 0]}, "2 of 2 points"),
        (["voronoi"], {"scenario": "tour"}, "makespan 2"),
        (["voronoi"], {"scenario": "tour", "max_cycles": 1}, "cut off: makespan 23.6"),
        (["voronoi"], {"scenario": "orienteering", "deadline": 3}, "1 of 2 points"),
        (["voronoi"], {"scenario": "orienteering", "travel_cost": 0.1}, "1.4 points after costs"),
    ],
)
def test_verdict(agents, options, words):
    level = board([[0, 0], [9, 0]], [[2, 0], [8, 0]])
    replay = tsc_env.run_game(agents, instance=level, **options).replay
    assert verdict(timeline_of(replay).latest) == words


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "seat 2 (cy) wins by 2: 4 to 2"),
        ({"teams": [0, 1, 0]}, "team 0 (ada, cy) wins by 3: 5 to 2"),
        ({"travel_cost": 5}, "seat 2 (cy) wins by 2: -1 to -3"),
    ],
)
def test_a_verdict_with_names_gives_the_margin_over_the_second(options, words):
    level = board([[0, 0], [5, 0], [9, 0]], [[0, 1], [5, 1], [9, 1]], values=[1, 2, 4])
    replay = tsc_env.run_game([lambda state, seat: seat] * 3, instance=level, **options).replay
    assert verdict(timeline_of(replay).latest, ["ada", "bo", "cy"]) == words


def test_a_player_that_waits_is_shown_heading_home():
    level = board([[0, 0], [9, 0]], [[9, 9]], homes=[[0, 4], [9, 0]])
    replay = tsc_env.run_game([lambda state, seat: tsc_env.WAIT, "greedy"], instance=level).replay
    assert timeline_of(replay).moves_at(1) == ((0, 4), 0)


def test_negative_figures_and_rounding():
    assert list(map(figure, (-0.25, -13.456, -259045.2))) == ["-0.25", "-13.5", "-259,045"]
    assert figure(less(0.3, 0.1 * 3)) == "0"


def test_figures_are_short_at_any_scale():
    numbers = 0, 3, 0.25, 13.456, 259045.2, 1.234e-5, 1e30
    assert list(map(figure, numbers)) == ["0", "3", "0.25", "13.5", "259,045", "1.23e-05", "1e+30"]


def test_a_winning_team_is_named_with_the_scores():
    own = board([[0, 0], [9, 0], [15, 15]], [[2, 0], [8, 0]])
    replay = tsc_env.run_game(["greedy"] * 2, instance=own, teams=[0, 0, 1]).replay
    assert verdict(timeline_of(replay).latest) == "team 0 wins, 2 to 0"
