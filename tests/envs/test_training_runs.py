"""What a second training script does: log outcomes, change rivals, raise the difficulty."""

import math

import gymnasium
import numpy as np
import pytest
from envs.forms import FORMS, Driven, first_legal
from helpers import assert_same, board, opening
from twin import Twin

from tsc_env import WAIT, InputError, PolicyAgent, Pool, run_game

ID = "tsc_env:TSC/Competition-v0"
each_form = pytest.mark.parametrize("form", FORMS)


def idle(state, seat):
    return WAIT


@each_form
def test_the_last_info_says_how_the_game_ended(form):
    outcomes = set()
    for bots in (idle, "greedy"):
        game = Driven(form, teams=[0, 1, 0, 1], bots=[bots, "voronoi", bots])
        game.reset(seed=3)
        _, info = game.finish()
        ours, theirs = game.game.scores[::2].sum(), game.game.scores[1::2].sum()
        assert (info["outcome"], info["points"]) == (np.sign(ours - theirs), ours)
        assert info["is_success"] == (ours > theirs) and "cost" not in info
        outcomes.add(info["outcome"])
    assert 1 in outcomes
    game = Driven(form, "tour", objects=9, max_cycles=2)
    game.reset(seed=0)
    _, info = game.finish()
    charge = game.game.present.sum() * np.hypot(100, 100)
    assert (info["cost"], info["is_success"]) == (pytest.approx(game.game.time + charge), False)


@each_form
def test_a_draw_is_no_success(form):
    game = Driven(form, instance=board([[0, 0], [9, 0]], [[1, 0], [7, 0]]), bots="greedy")
    game.reset(seed=0)
    _, info = game.finish()
    assert (info["outcome"], info["points"], info["is_success"]) == (0, 1, False)


@each_form
def test_the_waiting_cost_is_the_twins_mean_wait(form):
    game = Driven(form, "dispatch", objects=4, arrivals=5, objective="waiting", reward="cost")
    game.reset(seed=1)
    twin, total, is_over = Twin(game.game.instance, game.game.rules), 0.0, False
    while not is_over:
        reward, is_over, info = game.step()
        twin.step(game.game.moves)
        total += reward
    wait = np.mean(list(twin.waits.values()))
    assert len(twin.waits) == 9 and info["is_success"]
    assert [-total, info["cost"], game.game.cost] == pytest.approx([wait] * 3)


@each_form
def test_new_bots_come_in_with_the_next_episode(form):
    game = Driven(form, bots="greedy", objects=6)
    game.reset(seed=0)
    game.base.bots = idle
    game.finish()
    assert game.game.travelled[1] > 0
    game.step() if form in ("vector", "batch") else game.reset()
    game.finish()
    assert game.game.travelled[1] == 0 and game.base.bots is idle
    for name, value in (("bots", "maxmix"), ("objects", 3), ("reward", "win"), ("sight", 1)):
        with pytest.raises(InputError):
            setattr(game.base, name, value)
    assert game.base.bots is idle and game.base.objects == 6


@each_form
def test_a_pool_draws_by_the_seed_as_run_game_does_and_can_grow(form):
    pool, drawn = Pool([idle, "greedy"]), set()
    game = Driven(form, bots=pool, objects=4)
    for seed in range(8):
        game.reset(seed=seed)
        rival = game.finish()[1]["rival"]
        alone = run_game(["greedy", pool], seed=seed, objects=4)
        assert rival == (game.game.travelled[1] > 0) == (alone.travelled[1] > 0)
        drawn.add(rival)
    pool.add("voronoi")
    pool.weights = [0, 0, 1]
    game.reset()
    assert drawn == {0, 1} and game.finish()[1]["rival"] == 2


def test_a_pool_follows_its_weights_and_refuses_bad_ones():
    pool = Pool(["greedy", "random", "voronoi"], weights=[1, 0, 3])
    shares = np.bincount(pool.draw(np.arange(8000))) / 8000
    assert shares == pytest.approx([0.25, 0, 0.75], abs=0.02)
    (grown := Pool(["greedy"])).add("random", weight=3)
    assert grown.draw(np.arange(8000)).mean() == pytest.approx(0.75, abs=0.02)
    for weights in ([1, 1], [0, 0, 0], [1, -1, 1], [1, math.nan, 1]):
        with pytest.raises(InputError, match="weight"):
            pool.weights = weights


@pytest.mark.parametrize("options", [{"nearest": 4}, {"actions": "compass"}])
def test_each_batched_member_is_called_once_a_step_and_plays_as_it_would_alone(options):
    calls = []

    def policy(seen):
        calls.append(len(seen["observation"]))
        return (seen["action_mask"] * (2 + np.sin(99 * seen["observation"][..., 4:9]))).argmax(-1)

    pool = Pool([PolicyAgent(policy, batched=True, **options) for _ in range(8)])
    envs = [
        gymnasium.make_vec(ID, 40, bots=bots, players=3, max_cycles=9, **options)
        for bots in (pool, PolicyAgent(policy, **options))
    ]
    seen = [env.reset(seed=0)[0] for env in envs]
    for _ in range(9):
        calls.clear()
        seen[0] = envs[0].step(first_legal(seen[0]))[0]
        assert len(calls) <= 8 and sum(calls) == 80
        seen[1] = envs[1].step(first_legal(seen[1]))[0]
        assert_same(*seen)


def test_a_network_that_would_be_frozen_is_warned_of():
    class Network:
        def state_dict(self):
            return {}

        def __call__(self, seen):
            return first_legal(seen)

    with pytest.warns(UserWarning, match="batched"):
        gymnasium.make_vec(ID, 2, bots=PolicyAgent(Network()))
    gymnasium.make(ID, bots=PolicyAgent(Network()))  # One game plays the network itself.


@each_form
def test_a_resets_options_hold_until_the_next_reset(form):
    game, options = Driven(form, "tour", nearest=4), {"objects": 6, "size": 8, "reward": "cost"}
    game.reset(seed=2, options=options)
    assert game.game.instance == opening("tour", 2, **options).instance
    assert game.finish()[0] == pytest.approx(-game.game.cost)
    if form in ("vector", "batch"):
        game.step()
        assert game.game.present.sum() == 6
    game.reset(seed=2)
    before = game.game
    for wrong in (
        {"players": 2},
        {"nearest": 5},
        {"wall_density": 0.1},
        {"objets": 3},
        {"size": 0},
    ):
        with pytest.raises(InputError):
            game.reset(options=wrong)
    assert game.game.instance == before.instance and before.present.sum() == 50


@each_form
def test_a_snapshot_plays_on_as_the_original_does(form):
    options = {"objects": 4, "arrivals": 3, "arrival_interval": 9, "wall_density": 0.2}
    original = Driven(form, bots="random", **options)
    other = Driven(form, bots="random", objects=7, wall_density=0.1, size=9)
    original.reset(seed=4)
    original.step(), original.step()
    snapshot = original.game
    other.reset(options={"state": snapshot})
    assert other.finish() == original.finish()
    assert other.game.positions.tolist() == original.game.positions.tolist()
    for wrong, why in ((snapshot.blanked(), "handed to an agent"), (other.game, "over")):
        with pytest.raises(InputError, match=why):
            other.reset(options={"state": wrong})
