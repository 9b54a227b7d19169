import copy
import pickle

import numpy as np
import pytest
from helpers import MODULES, assert_same, board, legal_actions, opening
from hypothesis import given
from hypothesis import strategies as st

import tsc_env

seeds = st.integers(0, 2**64 - 1)
options = st.fixed_dictionaries(
    {"players": st.integers(1, 5), "objects": st.integers(1, 30)},
    optional={
        "reach": st.floats(0, 3),
        "max_dt": st.integers(1, 4),
        "arrivals": st.integers(0, 4),
        "wall_density": st.sampled_from([0.1, 0.4]),
    },
)


def random_steps(state, seed):
    generator = np.random.default_rng(seed)
    while not state.over:
        moves = generator.integers(-1, len(state.present), len(state.positions)).tolist()
        before, state = state, state.step(moves)
        yield before, moves, state


@given(seeds, options)
def test_points_are_conserved_and_nobody_outruns_speed_one(seed, options):
    for before, _, after in random_steps(opening(seed=seed, **options), seed):
        instance = after.instance
        left = after.present | (instance.appear > after.time + 1e-4)
        assert after.scores.sum() + instance.values[left].sum() == instance.values.sum()
        covered = after.travelled - before.travelled
        assert (np.hypot(*(after.positions - before.positions).T) <= covered + 1e-9).all()
        assert (covered <= after.time - before.time + 1e-9).all()
        assert ((after.positions >= 0) & (after.positions <= instance.size)).all()
        if instance.walls is not None:
            x, y = after.positions.astype(int).T
            assert not instance.walls[y, x].any()


@given(seeds, st.sampled_from([1e-60, 1e-7, 1 / 3, 7.1, 1e9, 1e60]), st.sampled_from([0, 0.7]))
def test_scaling_a_board_changes_no_score(seed, factor, reach):
    state = opening(seed=seed, players=3, size=8, reach=reach)
    plain = state.instance
    large = board(plain.starts * factor, plain.objects * factor, 8 * factor, values=plain.values)
    scaled = opening(instance=large, reach=reach * factor)
    for _, moves, after in random_steps(state, seed):
        scaled = scaled.step(moves)
        assert scaled.scores.tolist() == after.scores.tolist()


def test_the_same_seed_gives_the_same_game_and_another_does_not():
    first, again, other = (tsc_env.run_game(["random"] * 2, seed=seed) for seed in (5, 5, 6))
    assert_same(vars(first), vars(again))
    assert first.time != other.time


def play_on(env, observations, steps):
    generator, seen = np.random.default_rng(0), []
    for _ in range(steps):
        if not env.agents:
            observations, _ = env.reset()
        masks = {agent: observations[agent]["action_mask"] for agent in env.agents}
        seen.append(env.step({a: legal_actions(mask, generator) for a, mask in masks.items()}))
        observations = seen[-1][0]
    return tuple(seen)


@pytest.mark.parametrize("scenario", MODULES)
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_game_plays_on_identically(scenario, clone):
    env = MODULES[scenario].parallel_env(players=3, bots={"player_1": "random"}, max_cycles=20)
    observations = play_on(env, env.reset(seed=1)[0], 5)[-1][0]
    twin = clone(env)
    assert_same(play_on(env, observations, 50), play_on(twin, observations, 50))
