import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import board, opening, rollout, score, walls_of

import tsc_baselines.agents.ppo
import tsc_env
from tsc_baselines.agents.ppo.features import NEAREST, describe, lead
from tsc_baselines.agents.ppo.network import logits
from tsc_baselines.agents.ppo.weights import load_weights, save_weights
from tsc_baselines.arena.terms.suites import SUITES
from tsc_env import InputError, competition_v0, meeting_v0

SHIPPED = Path(tsc_baselines.agents.ppo.__file__).with_name("shipped") / "competition.npz"


def parts_of(instance, module=competition_v0, nearest=NEAREST, **options):
    """Every seat's first observation."""
    env = module.batch_env(1, instance=instance, nearest=nearest, **options)
    return env.split(env.reset(seed=0)[0]["observation"][0])


def test_shipped_weights_are_small_and_beat_greedy():
    assert [path.stat().st_size < 2**20 for path in SHIPPED.parent.iterdir()] == [True] * 6
    assert score("ppo", "greedy", 40) > 0.7


@pytest.mark.slow
@pytest.mark.parametrize(("rival", "least"), [("greedy", 0.80), ("maxmax:depth=4", 0.55)])
def test_strength(rival, least):
    assert score("ppo", rival, 2000, first_seed=1_000_000) >= least


@pytest.mark.parametrize("name", list(SUITES)[: list(SUITES).index("meeting-v1")])
def test_it_finishes_every_suite_against_itself(name):
    suite = SUITES[name]
    seats = suite.options.get("players", 2) if suite.scenario == "competition" else 1
    assert tsc_env.run_game(
        ["ppo"] * seats, scenario=suite.scenario, seed=0, **suite.options
    ).finished


@pytest.mark.parametrize(
    "instance",
    [
        board([[1, 1], [1, 1]], [[1, 1], [1, 1], [1, 1]]),
        board([[0, 0], [0, 0]], [[5, 5], [5, 5], [9, 9]], appear=[0, 0, 40]),
        board([[0, 0]], [[3, 4], [1e9, 1e9]], values=[1e-9, 1e9], size=1e9),
    ],
    ids=["all on one spot", "an empty field", "extremes, alone"],
)
def test_odd_boards(instance):
    assert all(np.isfinite(part).all() for part in describe(parts_of(instance)))
    assert tsc_env.run_game(["ppo"] * len(instance.starts), instance=instance).finished


def test_features_ignore_turning_mirroring_and_scaling():
    points = np.random.default_rng(0).uniform(0, 16, (13, 2))
    first, second = (
        describe(parts_of(board(places[:3], places[3:], size), teams=[0, 1, 0]))
        for places, size in [(points, 16), ((16 - points[:, ::-1]) * 7, 16 * 7)]
    )
    for one, other in zip(first, second, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-5)


def test_only_a_player_that_wins_no_race_may_wait():
    tied = describe(parts_of(board([[0, 0], [6, 0]], [[3, 0]])))
    assert tied.legal.tolist() == [[False, True], [True, True]]
    # The wall makes seat 0 the farther.
    walled = board([[0, 0], [4, 1]], [[2, 0]], walls=walls_of(".#...", ".#...", "....."))
    assert describe(parts_of(walled)).legal[:, 0].tolist() == [True, False]


def test_lead_is_over_the_best_rival_or_the_other_team():
    instance = board([[0, 0], [2, 2], [4, 4], [6, 6]], [[0, 0], [2, 2], [4, 4]], values=[1, 3, 6])
    for teams, expected in [(None, [-0.5, -0.3, 0.3, -0.6]), ([0, 1, 0, 1], [0.4, -0.4] * 2)]:
        env = competition_v0.batch_env(1, instance=instance, teams=teams)
        flat = rollout(env, 1)[1][0, 0]
        np.testing.assert_allclose(lead(env.split(flat)), expected, atol=1e-6)


def test_a_meetings_legal_rows_are_the_environments():
    env = meeting_v0.batch_env(20, size=8, wall_density=0.3)
    observations, _ = env.reset(seed=0)
    flat = observations["observation"].reshape(60, -1)
    masks = observations["action_mask"].reshape(60, 5)
    np.testing.assert_array_equal(describe(env.split(flat)).legal, masks)


def test_a_batch_is_played_as_single_games_are():
    agent = tsc_env.make_agent("ppo")
    batched, one_by_one = (
        rollout(competition_v0.batch_env(3, players=3, objects=30, bots=bot), 40)
        for bot in (agent, lambda state, seat: agent.act(state, seat))
    )
    np.testing.assert_array_equal(batched[1], one_by_one[1])


def test_weights_are_refused_in_the_wrong_scenario(tmp_path):
    with pytest.raises(InputError, match="play no meeting"):
        tsc_env.run_game([f"ppo:weights={SHIPPED}"], scenario="meeting")
    save_weights(tmp_path / "w.npz", replace(load_weights(SHIPPED), actions="compass"))
    agent = tsc_env.make_agent("ppo", weights=tmp_path / "w.npz")
    with pytest.raises(InputError, match="play only a meeting"):
        agent.act(opening(), 0)
    first, again = (
        tsc_env.run_game([agent], scenario="meeting", seed=1, max_cycles=9) for _ in range(2)
    )
    assert first.cost == again.cost > 0


def test_version_1_weights_still_mean_the_same(samples):
    """The sample's probabilities came from torch. If the features change, so must the version."""
    stored = json.loads((samples / "weights-v1.json").read_text())
    seen = describe(parts_of(tsc_env.Instance(**stored["board"]), teams=stored["teams"]))
    odds = np.exp(logits(load_weights(samples / "weights-v1.npz"), seen))
    np.testing.assert_allclose(odds / odds.sum(1, keepdims=True), stored["policy"], atol=1e-5)


@pytest.mark.parametrize("part", ["rows", "links", "context", "present"])
def test_features_whose_parts_do_not_fit_are_refused(part):
    seen = describe(parts_of(opening().instance))
    with pytest.raises(ValueError):
        logits(load_weights(SHIPPED), seen._replace(**{part: getattr(seen, part).repeat(3, 0)}))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": "other"}, "not a file of ppo weights"),
        ({"version": 4}, "have version 4"),
        ({"actions": "heading"}, "neither target nor compass"),
        ({"actor.weight": None}, "lack actor.weight"),
        ({"actor.weight": np.zeros(3, np.float32)}, "must be float32 shaped"),
        ({"embed.bias": np.full(8, np.nan, np.float32)}, "not finite"),
        ({"embed.bias": np.array([print], object)}, "not an .npz of plain arrays"),
        ({"filler": np.zeros(2**26 + 1, np.int8)}, "more than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_foreign_and_newer_files_are_refused(samples, tmp_path, changes, cause):
    with np.load(samples / "weights-v1.npz") as file:
        arrays = {name: part for name, part in {**file, **changes}.items() if part is not None}
    np.savez(tmp_path / "w.npz", **arrays)
    with pytest.raises(InputError, match=f"w.npz: .*{cause}"):
        tsc_env.make_agent(f"ppo:weights={tmp_path / 'w.npz'}")


def test_missing_and_damaged_files_are_refused(samples, tmp_path):
    path, whole = tmp_path / "w.npz", (samples / "weights-v1.npz").read_bytes()
    with pytest.raises(InputError, match="cannot read the file"):
        load_weights(path)
    for content in (b"", b"text", whole[:-1], whole[:999], whole[:999] + bytes(999) + whole[1998:]):
        path.write_bytes(content)
        with pytest.raises(InputError, match="cut off, damaged"):
            load_weights(path)


def test_diverged_weights_do_not_replace_good_ones(samples, tmp_path):
    path, good = tmp_path / "w.npz", load_weights(samples / "weights-v1.npz")
    save_weights(path, good)
    with pytest.raises(InputError, match="not finite"):
        save_weights(path, replace(good, arrays={k: v * np.nan for k, v in good.arrays.items()}))
    np.testing.assert_equal(load_weights(path).arrays, good.arrays)


@pytest.mark.slow
def test_without_the_train_extra_ppo_plays_and_sb3_says_what_to_install():
    script = """
import sys
sys.modules.update(torch=None, stable_baselines3=None)
import pytest, tsc_env
assert tsc_env.run_game(["ppo", "greedy"]).finished
for attempt in (lambda: tsc_env.make_agent("sb3:path=model"), lambda: __import__("tsc_env.sb3")):
    with pytest.raises((tsc_env.InputError, ImportError)) as refusal:
        attempt()
    assert "pip install '.[train]'" in str(refusal.value)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_version_2_weights_still_play_the_same(samples):
    agent = f"ppo:weights={samples / 'weights-v2.npz'}"
    moves = tsc_env.run_game([agent], scenario="tour", players=3, objects=12, seed=0).replay.moves
    assert list(map(list, moves)) == json.loads((samples / "weights-v2.json").read_text())


@pytest.mark.parametrize(
    "rule",
    [{"home": "start"}, {"deadline": 9}, {"travel_cost": 1}, {"speeds": [1, 2]}, {"ties": "share"}],
    ids=lambda rule: next(iter(rule)),
)
@pytest.mark.parametrize("name", ["ppo", f"ppo:weights={SHIPPED}"], ids=["shipped", "a file"])
def test_a_rule_that_the_weights_never_met_is_refused_by_name(name, rule):
    agent, env = tsc_env.make_agent(name), competition_v0.batch_env(2, **rule)
    env.reset(seed=0)
    for attempt in (
        lambda: agent.reset(env.games[0], (0,), 0),
        lambda: agent.act(env.games[0], 0),
        lambda: agent.act_batch(env.as_batch(), np.ones((2, 2), bool)),
    ):
        with pytest.raises(InputError, match=f"ppo does not know the rule {next(iter(rule))}"):
            attempt()
