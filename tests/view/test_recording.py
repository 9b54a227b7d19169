"""Replays from environments."""

import gymnasium
import numpy as np
import pytest
from helpers import MODULES, legal_actions

import tsc_env
from tsc_env import InputError, competition_v0, load_replay, record_replays

ID = "tsc_env:TSC/Competition-v0"


def written(folder):
    return [load_replay(path) for path in sorted(folder.iterdir())]


@pytest.mark.parametrize(
    ("scenario", "options"),
    [*((name, {}) for name in MODULES), ("competition", {"actions": "heading"})],
)
def test_a_parallel_game_is_played_again_exactly(scenario, options, tmp_path):
    env = record_replays(MODULES[scenario].parallel_env(max_cycles=25, **options), tmp_path)
    env.reset(seed=4)
    for seat, agent in enumerate(env.agents):
        env.action_space(agent).seed(seat)
    seen = [env.game]
    while env.agents:
        env.step({agent: env.action_space(agent).sample() for agent in env.agents})
        seen.append(env.game)
    assert [path.name for path in tmp_path.iterdir()] == ["000000-seed-4.json"]
    assert written(tmp_path) == [env.replay]
    for again, state in zip(env.replay.states(), seen, strict=True):
        assert (again.time, again.positions.tolist()) == (state.time, state.positions.tolist())


def test_an_aec_game_is_the_game_of_run_game():
    env = record_replays(competition_v0.env())
    env.reset(seed=2)
    while not env.game.over:
        env.step(env.action_of("greedy", env.agent_selection))
    assert env.replay.moves == tsc_env.run_game(["greedy", "greedy"], seed=2).replay.moves


def test_under_wrappers_games_ended_by_a_time_limit_are_kept(tmp_path):
    env = record_replays(gymnasium.make(ID, bots="voronoi", max_episode_steps=2), tmp_path, every=2)
    seats = []
    for seed in range(6):
        env.reset(seed=seed)
        seats.append(env.unwrapped.seat)
        env.step(0)
        assert env.step(1)[3]
    for replay, seat in zip(written(tmp_path), seats[::2], strict=True):
        assert (replay.names[seat], replay.names[1 - seat]) == (f"player_{seat}", "voronoi")
        assert len(replay.moves) == 2


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_every_game_of_a_vector_is_written_whole(mode, tmp_path):
    env = gymnasium.make_vec(ID, 3, objects=4, seat=0, autoreset_mode=mode)
    observations, _ = record_replays(env, tmp_path).reset(seed=0)
    returns, ended, generator = np.zeros(3), [], np.random.default_rng(0)
    for _ in range(20):
        actions = legal_actions(observations["action_mask"], generator)
        observations, rewards, terminated, _, _ = env.step(actions)
        returns += rewards
        ended += returns[terminated].tolist()
        returns[terminated] = 0
    assert len(ended) > 6
    assert [replay.ending.scores[0] for replay in written(tmp_path)] == ended


def test_errors(tmp_path):
    env = competition_v0.parallel_env()
    env.reset()
    with pytest.raises(InputError, match="give it to record_replays"):
        _ = env.replay
    with pytest.raises(InputError, match="began before the recording"):
        _ = record_replays(env).replay
    with pytest.raises(InputError, match="one of tsc-env's environments"):
        record_replays(gymnasium.make("CartPole-v1"))
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="taken: cannot make the folder"):
        record_replays(env, tmp_path / "taken")


def test_a_limit_lowered_in_mid_game_leaves_a_replay_that_plays(tmp_path):
    env = record_replays(competition_v0.parallel_env(), tmp_path)
    env.reset(seed=0)
    for limit in (50, 50, 1):
        env.max_cycles = limit
        env.step(dict.fromkeys(env.agents, 21))
    assert len(load_replay(next(tmp_path.iterdir())).moves) == 3


def test_a_second_run_with_the_same_seed_keeps_the_first_ones_games(tmp_path):
    played = []
    for agent in ("greedy", "random"):
        env = record_replays(gymnasium.make(ID), tmp_path)
        env.reset(seed=7)
        while not env.unwrapped.game.over:
            env.step(env.unwrapped.action_of(agent))
        played.append(env.unwrapped.replay)
    names = "000000-seed-7.json", "000000-seed-7-2.json"
    assert [load_replay(tmp_path / name) for name in names] == played and played[0] != played[1]
