"""What users of Gymnasium's own vectors, and of Hydra, do out of habit."""

from collections import UserDict, UserList

import gymnasium
import numpy as np
import pytest
from helpers import assert_same, rollout

import tsc_env
from tsc_env import InputError, competition_v0

ID = "TSC/Competition-v0"


@pytest.mark.parametrize("seed", [3, [9, 4, 7]])
def test_each_game_has_its_own_attributes_as_in_gymnasiums_vector(seed):
    ours, theirs = gymnasium.make_vec(ID, 3), gymnasium.make_vec(ID, 3, "sync")
    for envs in (ours, theirs):
        envs.reset(seed=seed)
    for name in ("seat", "np_random_seed", "max_cycles"):
        assert ours.get_attr(name) == theirs.get_attr(name)
    assert [g.instance for g in ours.get_attr("game")] == [
        g.instance for g in theirs.get_attr("game")
    ]


def test_a_value_for_each_game_is_taken_if_all_agree():
    envs = gymnasium.make_vec(ID, 2)
    envs.set_attr("max_cycles", (7, 7))
    assert envs.max_cycles == 7
    with pytest.raises(InputError, match="share max_cycles"):
        envs.set_attr("max_cycles", [7, 8])
    with pytest.raises(InputError, match="one numpy Generator"):
        envs.np_random = [np.random.default_rng(0)] * 2


@pytest.mark.parametrize(("name", "value"), [("max_dt", 2), ("sight", 3), ("wall_density", 0.2)])
def test_none_at_a_reset_means_the_default_until_the_next(name, value):
    env = competition_v0.parallel_env(**{name: value})
    env.reset(seed=0, options={name: None, "state": None})
    assert not getattr(env, name)
    env.reset()
    assert getattr(env, name) == value


@pytest.mark.parametrize("call", ["reset", "step"])
def test_a_pool_refuses_its_weights_before_any_game_is_dealt(call):
    pool = tsc_env.Pool(["greedy", "random"])
    (envs := gymnasium.make_vec(ID, 2, bots=pool, max_cycles=1)).reset(seed=0)
    envs.step([0, 0])
    boards, pool.weights[:] = [game.instance for game in envs.games], [0, 0]
    with pytest.raises(InputError, match="weight"):
        envs.reset(seed=5) if call == "reset" else envs.step([0, 0])
    assert [game.instance for game in envs.games] == boards


def test_any_sequence_is_a_list_and_any_mapping_a_dict(samples):
    plain = {
        "teams": [0, 1, 1],
        "size": [9, 7],
        "values": [1, 2, 3],
        "starts": [[0, 0], [1, 5], [4, 4]],
        "bots": {"player_2": "greedy"},
    }
    other = {k: UserDict(v) if isinstance(v, dict) else UserList(v) for k, v in plain.items()}
    assert_same(*(rollout(competition_v0.batch_env(2, objects=3, **o), 9) for o in (plain, other)))
    envs = gymnasium.make_vec(ID, 2, instance=UserList([samples / "board-v1.json"]))
    envs.bots = UserList(["random"])
    envs.reset(seed=UserList([4, 5]), options=UserDict(bots=UserList(["voronoi"])))
    assert envs.get_attr("np_random_seed") == (4, 5)


def test_a_board_takes_walls_as_text():
    parts = {"starts": [[0, 0]], "objects": [[2, 0]]}
    as_text = tsc_env.Instance(walls=[".#.", "..."], **parts)
    assert as_text == tsc_env.Instance(walls=[[0, 1, 0], [0, 0, 0]], **parts)
