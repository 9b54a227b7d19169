"""ppo in a team that must end at home."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import board, opening, states_of, walls_of

from tsc_baselines.agents.ppo.agent import shipped_weights
from tsc_baselines.agents.ppo.features import describe_turns
from tsc_baselines.agents.ppo.homeward.turns import Turns
from tsc_baselines.agents.ppo.weights import load_weights, save_weights
from tsc_env import WAIT, InputError, make_agent, orienteering_v0, run_game, tour_v0

DEPOT = {"starts": "depot", "home": "start"}
RULES = {"home": "start", "deadline": 150, "travel_cost": 0.01, "speeds": [1, 2], "ties": "share"}


def played_out(agent, env):
    env.reset(seed=1_000_000)
    batch = env.as_batch()
    while not batch.over.all():
        batch = batch.step(agent.act_batch(batch, np.ones(batch.scores.shape, bool)))
    return batch


def first_view(instance, **options):
    turns = Turns(opening("tour", instance=instance, **options), np.ones(1, bool))
    assert turns.advance()
    return describe_turns(turns)


@pytest.mark.slow
def test_it_beats_voronoi_and_owes_that_to_its_weights(tmp_path):
    tours = tour_v0.batch_env(30, objects=99, **DEPOT)
    hunts, generator = orienteering_v0.batch_env(60), np.random.default_rng(0)

    def merits(task, env, merit):
        weights = shipped_weights(task)
        arrays = {name: generator.permuted(array) for name, array in weights.arrays.items()}
        save_weights(tmp_path / "shuffled.npz", replace(weights, arrays=arrays))
        names = "ppo", "voronoi", f"ppo:weights={tmp_path / 'shuffled.npz'}"
        return [merit(played_out(make_agent(name), env)) for name in names]

    ours, *others = merits("minmax", tours, lambda end: end.travelled.max(axis=1).mean())
    assert ours < 0.8 * min(others)
    ours, *others = merits("orienteering", hunts, lambda end: end.scores.sum())
    assert ours > 1.15 * max(others)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["competition", "tour", "dispatch", "orienteering"])
def test_every_mix_of_rules_is_played_or_refused_by_name(scenario):
    played = set()
    for count in range(1, len(RULES) + 1):
        for names in itertools.combinations(RULES, count):
            try:
                state = opening(scenario, players=2, objects=6, **{n: RULES[n] for n in names})
            except InputError:
                continue  # There is no such game.
            try:
                end = states_of(make_agent("ppo"), state)[-1]
            except InputError as error:
                assert any(f"the rule {name}" in str(error) for name in state.rules.extras)
            else:
                assert end.finished and end.scores.sum() > 0
                played.add(state.rules.extras)
    assert played <= {("home",), ("home", "deadline")}
    assert bool(played) == (scenario != "competition")


def test_weights_play_only_the_rules_that_they_were_trained_for(samples, tmp_path):
    agent = make_agent("ppo", weights=samples / "weights-v3.npz")
    for state, cause in [
        (opening("tour"), "play only with the rule home"),
        (opening("orienteering"), "does not know the rule deadline"),
        (opening(home="start"), "a team with no rivals"),
    ]:
        with pytest.raises(InputError, match=cause):
            agent.reset(state, (0,), 0)
    for name, rules in [("weights-v3", ()), ("weights-v3", ("ties",)), ("weights-v2", ("home",))]:
        weights = replace(load_weights(samples / f"{name}.npz"), rules=rules)
        with pytest.raises(InputError, match="cannot be for the rules"):
            save_weights(tmp_path / "w.npz", weights)


@pytest.mark.slow
def test_version_3_weights_still_play_the_same(samples):
    agent = f"ppo:weights={samples / 'weights-v3.npz'}"
    moves = run_game([agent], scenario="tour", players=3, objects=20, seed=0, **DEPOT).replay.moves
    assert list(map(list, moves)) == json.loads((samples / "weights-v3.json").read_text())


@pytest.mark.slow
def test_a_batch_is_played_as_single_games_are_and_no_two_share_a_target():
    agent, env = make_agent("ppo"), orienteering_v0.batch_env(4)
    together = played_out(agent, env)
    env.reset(seed=1_000_000)
    for game, scores in zip(env.games, together.scores, strict=True):
        states = states_of(agent, game)
        np.testing.assert_array_equal(states[-1].scores, scores)
        for state in states[1:]:
            targets = [move for move in state.moves if move != WAIT]
            assert len(set(targets)) == len(targets)


@pytest.mark.slow
def test_features_ignore_moving_and_scaling():
    points = np.random.default_rng(0).uniform(0, 16, (21, 2))
    (first, moves), (second, same_moves) = (
        first_view(board([places[0]] * 3, places[1:], size), home="start")
        for places, size in [(points, 32), ((points + 9) * 7, 32 * 7)]
    )
    np.testing.assert_array_equal(moves, same_moves)
    for one, other in zip(first, second, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("deadline", [None, 1e9])
@pytest.mark.parametrize(
    "instance",
    [
        board([[1, 1], [1, 1]], [[1, 1], [1, 1], [2, 1], [2, 1]]),
        board([[0, 0], [0, 0]], [[5, 5], [5, 5], [9, 9]], appear=[0, 0, 40]),
        board([[0, 0]], [[3, 4], [1e8, 1e8]], values=[1e-9, 1e9], size=1e9),
        board([[3, 3]] * 9, [[8, 8], [0, 9]]),
        board([[0, 0], [4, 1]], [[2, 0], [0, 2]], walls=walls_of(".#...", ".#...", ".....")),
    ],
    ids=["on one spot", "an empty field", "extremes, alone", "a crowd", "walls"],
)
def test_it_clears_odd_boards(instance, deadline):
    scenario = "orienteering" if deadline else "tour"
    result = run_game(
        ["ppo"], scenario=scenario, instance=instance, home="start", deadline=deadline
    )
    assert result.finished and result.scores.sum() == pytest.approx(instance.values.sum())


@pytest.mark.slow
@pytest.mark.parametrize("seat", [0, 1])
def test_it_does_the_work_of_a_teammate_that_stays_at_home(seat):
    agent, state = make_agent("ppo"), opening("tour", players=2, objects=8, **DEPOT)
    while not state.over:
        state = state.step([agent.act(state, seat) if own == seat else WAIT for own in (0, 1)])
    assert state.finished


@pytest.mark.slow
def test_an_object_to_come_changes_no_move_before_it_appears():
    points, courses = np.random.default_rng(0).uniform(0, 20, (13, 2)), []
    for points[-1] in (1, 18):
        instance = board(points[:2], points[2:], 20, appear=[0] * 10 + [25])
        state, agent = opening("tour", instance=instance, home="start"), make_agent("ppo")
        courses.append([])
        while state.time < 25:  # The states are not blanked, as they are not in training.
            courses[-1].append([agent.act(state, seat) for seat in (0, 1)])
            state = state.step(courses[-1][-1])
    assert courses[0] == courses[1] and len(courses[0]) > 5
