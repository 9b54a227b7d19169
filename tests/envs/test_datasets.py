"""What a dataset of an agent's games needs: the same keys in every info, and its actions."""

import gymnasium
import numpy as np
import pytest
from envs.forms import FORMS, Driven
from helpers import MODULES

import tsc_env


@pytest.mark.parametrize("form", FORMS)
def test_every_info_has_the_last_steps_keys_if_asked(form):
    driven = Driven(form, outcome="always", objects=4)
    driven.reset(seed=0)
    steps = [driven.step()[2]]
    while not driven.game.over:
        steps.append(driven.step()[2])
    assert all(info.keys() == {"dt", "outcome", "points", "is_success"} for info in steps)
    assert [info["points"] for info in steps] == [0] * len(steps[1:]) + [driven.game.scores[0]]
    answer = driven.env.reset()
    first = driven.env.infos if answer is None else answer[1]
    assert first.get("player_0", first).keys() >= steps[0].keys()


def farthest(state, seat):
    return int(np.where(state.present, state.distances[seat], -1).argmax())


@pytest.mark.parametrize("agent", ["voronoi", farthest])
@pytest.mark.parametrize(
    "options", [{}, {"nearest": 6}, {"actions": "compass"}, {"actions": "heading"}]
)
def test_a_vectors_actions_are_those_of_each_game_alone(agent, options):
    options = {"objects": 5, "size": 6, **options}
    envs = gymnasium.make_vec("TSC/Competition-v0", 3, **options)
    singles = [gymnasium.make("TSC/Competition-v0", **options).unwrapped for _ in range(3)]
    envs.reset(seed=0)
    for seed, env in enumerate(singles):
        env.reset(seed=seed)
    for _ in range(25):
        actions = envs.action_of(agent)
        envs.step(actions)
        for action, env in zip(actions, singles, strict=True):
            if env.game.over:
                env.reset()
            else:
                np.testing.assert_array_equal(action, env.action_of(agent))
                env.step(action)


def test_a_batch_that_follows_a_planner_plays_the_planners_games():
    options, agent = {"objects": 8, "players": 2}, "lns:generations=20"
    (env := MODULES["tour"].batch_env(2, autoreset_mode="Disabled", **options)).reset(seed=0)
    games = [tsc_env.run_game([agent], scenario="tour", seed=s, **options) for s in range(2)]
    for moves in zip(*(game.replay.moves for game in games), strict=False):
        actions = env.action_of(agent)
        np.testing.assert_array_equal(actions, np.array(moves) % 9)
        np.testing.assert_array_equal(env.action_of(agent, "player_1"), actions[:, 1])
        env.step(actions)
