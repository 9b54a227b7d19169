"""Boards that are dealt in JAX have the same odds as ours."""

import jax
import numpy as np
import pytest
from helpers import MODULES, board
from scipy import stats

from tsc_env.jax import make, make_gymnax

GAMES = 4000
KEYS = jax.random.split(jax.random.key(0), GAMES)
POINTS = np.random.default_rng(0).uniform(2, 9, (3, 5, 2))


def dealt(scenario, **options):
    return jax.device_get(jax.vmap(make(scenario, **options).reset)(KEYS)[1].game)


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("competition", {"size": (4, 3), "objects": 6}),
        ("competition", {"size": 3, "objects": 5, "players": 3, "starts": "random"}),
        ("competition", {"size": 3, "objects": 4, "starts": [[0.5, 1], [3, 3], [1, 1], [1, 1]]}),
        ("orienteering", {"size": (9, 4), "objects": 3}),
        ("tour", {"instance": POINTS, "players": 2}),
    ],
)
def test_each_place_and_each_distance_has_the_same_distribution(scenario, options):
    env = MODULES[scenario].batch_env(250, **options)
    batches = [(env.reset(seed=seed), env.as_batch())[1] for seed in range(0, GAMES, 250)]
    ours = np.concatenate([np.hstack((b.positions, b.objects)) for b in batches])
    game = dealt(scenario, **options)
    theirs = np.hstack((game.positions, game.board.objects))

    def measures(places):
        apart = np.linalg.norm(places - np.roll(places, 1, axis=1), axis=2)
        return np.hstack((places.reshape(GAMES, -1), apart)).astype(float).round(3).T

    for first, second in zip(measures(ours), measures(theirs), strict=True):
        assert stats.ks_2samp(first, second, method="asymp").pvalue > 1e-4
    if scenario == "orienteering":
        np.testing.assert_array_equal(game.board.homes, game.positions)


@pytest.mark.parametrize("kind", ["threefry2x32", "rbg"])
def test_keys_of_seeds_in_a_row_give_unrelated_boards(kind):
    keys = jax.vmap(lambda seed: jax.random.key(seed, impl=kind))(np.arange(GAMES))
    objects = np.asarray(jax.vmap(make().reset)(keys)[1].game.board.objects, int)
    assert len(np.unique(objects, axis=0)) == GAMES
    quarters = objects // 8 @ [1, 2]
    for first, second in (
        (quarters[1:], quarters[:-1]),
        (quarters[:, 1:], quarters[:, :-1]),
        (quarters[1:, 1:], quarters[:-1, :-1]),
    ):
        assert stats.chisquare(np.bincount((4 * first + second)[:2000].ravel())).pvalue > 1e-4


def test_a_full_board_has_every_free_cell_once():
    objects = dealt("competition", size=3, objects=7, starts=[[1, 0], [2, 2]]).board.objects
    assert (np.sort(objects @ [1, 3], axis=1) == [0, 2, 3, 4, 5, 6, 7]).all()


def test_a_smaller_board_of_a_set_is_padded():
    boards = [board([[0, 0], [1, 1]], [[2, 2]] * count) for count in (1, 3)]
    counts = dealt("competition", instance=boards).present.sum(axis=1)
    assert set(counts.tolist()) == {1, 3} and abs((counts == 1).mean() - 0.5) < 0.05


def test_the_learners_seat_and_a_random_bots_object_are_drawn_evenly():
    own = board([[0, 0], [0, 0], [0, 0]], [[9, 0], [0, 9], [9, 9]])
    env, params = make_gymnax(instance=own, bots="random", max_dt=1)
    _, states = jax.vmap(env.reset)(KEYS)
    assert stats.chisquare(np.bincount(states.seats[:, 0])).pvalue > 1e-4
    after = jax.vmap(lambda key, state: env.step(key, state, 3, params)[1])(KEYS, states)
    places, counts = np.unique(after.game.positions.reshape(-1, 2), axis=0, return_counts=True)
    assert len(places) == 4 and counts[0] == GAMES and stats.chisquare(counts[1:]).pvalue > 1e-4
