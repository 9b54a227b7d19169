import itertools
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from helpers import MODULES, board, opening, rollout, score, states_of, walls_of

import tsc_env
from tsc_baselines.agents.ppo.agent import RIVALS_WEIGHTS, SHIPPED
from tsc_baselines.agents.ppo.playing import numpy_policy
from tsc_baselines.agents.ppo.rows import describe
from tsc_baselines.agents.ppo.weights import load_weights, save_weights
from tsc_baselines.arena.terms.suites import SUITES
from tsc_env import WAIT, InputError, competition_v0, make_agent, meeting_v0, run_game

RULES = {"home": "start", "deadline": 150, "travel_cost": 0.01, "speeds": [1, 2], "ties": "share"}


def entities_of(module=competition_v0, games=1, **options):
    """Every seat's first observation, and its mask."""
    seen, _ = module.batch_env(games, observation="entities", **options).reset(seed=0)
    seen = {name: np.concatenate(part) for name, part in seen.items()}
    return seen, seen.pop("action_mask")


def logits_of(seen, name="small", is_compass=False):
    return numpy_policy(load_weights(SHIPPED / f"{name}.npz")).logits(seen, "points", is_compass)


def test_shipped_weights_are_small_and_beat_greedy():
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 6 * 2**20
    assert score("ppo", "greedy", 40) > 0.7


@pytest.mark.slow
def test_it_beats_the_weights_that_it_replaced():
    assert score("ppo", make_agent("ppo", weights=RIVALS_WEIGHTS), 600, 1_000_000) > 0.53


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("dispatch", {}),
        ("dispatch", {"home": "start"}),
        ("tour", {"speeds": [1, 1, 1, 2, 2]}),
        ("tour", {"starts": "depot"}),
        ("tour", {"starts": "depot", "objective": "distance"}),
        ("tour", {"home": "start"}),
        ("tour", {"home": "start", "objective": "distance"}),
        ("dispatch", {"starts": "depot"}),
        ("orienteering", {}),
        ("orienteering", {"home": False}),
        ("orienteering", {"travel_cost": 0.05}),
    ],
)
def test_a_team_gets_weights_that_beat_voronoi_under_its_rules(scenario, options):
    def worth_of(agent):
        games = [run_game([agent], scenario=scenario, seed=seed, **options) for seed in range(12)]
        return sum(game.scores.sum() if game.cost is None else -game.cost for game in games)

    assert worth_of("ppo") > worth_of("voronoi")


@pytest.mark.slow
def test_the_large_one_beats_the_small_one():
    assert score("ppo:size=large", "ppo", 600, 1_000_000) > 0.52


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"size": "huge"}, "small.*large"),
        ({"size": "large", "weights": "w.npz"}, "weights or size"),
    ],
)
def test_a_size_that_it_cannot_have_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        make_agent("ppo", **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", SUITES)
def test_it_finishes_every_suite_and_one_file_takes_them_all(name):
    suite = SUITES[name]
    seats = suite.options.get("players", 2) if suite.scenario == "competition" else 1
    for agent in ("ppo", f"ppo:weights={SHIPPED / 'small.npz'}"):
        result = run_game([agent] * seats, scenario=suite.scenario, seed=0, **suite.options)
        assert result.finished


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["competition", "tour", "dispatch", "orienteering"])
def test_every_mix_of_rules_is_played(scenario):
    played = 0
    for count in range(1, len(RULES) + 1):
        for names in itertools.combinations(RULES, count):
            try:
                state = opening(scenario, players=2, objects=6, **{n: RULES[n] for n in names})
            except InputError:
                continue  # There is no such game.
            end = states_of(make_agent("ppo"), state)[-1]
            assert end.finished and end.scores.sum() > 0, names
            played += 1
    assert played >= 7


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["competition", "tour"])
@pytest.mark.parametrize("home", [None, "start"])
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
def test_it_clears_odd_boards(instance, home, scenario):
    """A NaN would be a warning, and so an error."""
    result = run_game(
        ["ppo"] * len(instance.starts), scenario=scenario, instance=instance, home=home
    )
    assert result.finished and result.scores.sum() == pytest.approx(instance.values.sum())


@pytest.mark.slow
@pytest.mark.parametrize("seat", [0, 1])
@pytest.mark.parametrize(
    ("scenario", "weights"), [("tour", "homes"), ("tour", "small"), ("dispatch", "homes")]
)
def test_it_does_the_work_of_a_teammate_that_stays_at_home(scenario, weights, seat):
    agent = make_agent("ppo", weights=SHIPPED / f"{weights}.npz")
    state = opening(scenario, players=2, objects=8, starts="depot", home="start")
    while not state.over:
        state = state.step([agent.act(state, seat) if own == seat else WAIT for own in (0, 1)])
    assert state.finished


@pytest.mark.slow
def test_teammates_on_one_spot_part_though_ties_are_shared():
    for seed in range(3):
        result = run_game(
            ["ppo"], scenario="tour", players=2, starts="depot", ties="share", seed=seed
        )
        assert result.travelled[0] != result.travelled[1] or result.scores[0] != result.scores[1]


@pytest.mark.slow
def test_an_object_to_come_changes_no_move_before_it_appears():
    points, courses = np.random.default_rng(0).uniform(0, 20, (13, 2)), []
    for points[-1] in (1, 18):
        instance = board(points[:2], points[2:], 20, appear=[0] * 10 + [25])
        state, agent = opening("tour", instance=instance, home="start"), make_agent("ppo")
        courses.append([])
        while state.time < 25:  # These states are not blanked.
            courses[-1].append([agent.act(state, seat) for seat in (0, 1)])
            state = state.step(courses[-1][-1])
    assert courses[0] == courses[1] and len(courses[0]) > 5


def test_turning_mirroring_and_scaling_change_no_logit():
    points = np.random.default_rng(0).uniform(0, 16, (13, 2))
    first, second = (
        logits_of(entities_of(instance=board(places[:3], places[3:], size), teams=[0, 1, 0])[0])
        for places, size in [(points, 16), ((16 - points[:, ::-1]) * 7, 16 * 7)]
    )
    np.testing.assert_allclose(first, second, atol=0.02)
    assert np.ptp(first) > 1


def test_the_order_of_objects_and_empty_rows_change_no_logit():
    seen, _ = entities_of(objects=9)
    order = np.random.default_rng(0).permutation(14)
    padded = np.pad(seen["objects"], ((0, 0), (0, 5), (0, 0)))[:, order]
    shuffled = logits_of({**seen, "objects": padded})
    np.testing.assert_allclose(
        shuffled[:, [*np.argsort(order)[:9], -1]], logits_of(seen), atol=1e-3
    )


@pytest.mark.slow
def test_each_way_is_shown_the_wall_that_blocks_it():
    seen, mask = entities_of(meeting_v0, 20, size=8, wall_density=0.3)
    windows = describe(seen, "distance", True).features["ways"][:, -4:, -49:].reshape(-1, 4, 7, 7)
    np.testing.assert_array_equal(windows[:, :, 2, 3], 1 - mask[:, 1:])


@pytest.mark.slow
def test_weights_with_a_sight_are_shown_nothing_beyond_it(tmp_path):
    save_weights(tmp_path / "w.npz", replace(load_weights(SHIPPED / "small.npz"), sight=3))
    state = opening(instance=board([[0, 0], [9, 9]], [[2, 0], [9, 1]]))
    agent = make_agent("ppo", weights=tmp_path / "w.npz")
    assert [agent.act(state, seat) for seat in (0, 1)] == [0, WAIT]


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("competition", {"players": 3, "objects": 30}),
        pytest.param("meeting", {}, marks=pytest.mark.slow),
    ],
)
def test_a_batch_is_played_as_single_games_are(scenario, options):
    class OneByOne:
        def __init__(self):
            own = make_agent("ppo")
            self.reset, self.act = own.reset, own.act

    batched, one_by_one = (
        rollout(MODULES[scenario].batch_env(3, bots=bot, **options), 40)
        for bot in ("ppo", OneByOne)
    )
    np.testing.assert_array_equal(batched[1], one_by_one[1])


@pytest.mark.slow
def test_compass_weights_play_only_where_a_step_is_one_cell(tmp_path):
    save_weights(
        tmp_path / "w.npz", replace(load_weights(SHIPPED / "small.npz"), actions="compass")
    )
    agent = make_agent("ppo", weights=tmp_path / "w.npz")
    for options in ({}, {"wall_density": 0.1}):
        with pytest.raises(InputError, match="actions='compass'"):
            agent.act(opening(**options), 0)
    result = run_game([agent, "greedy"], actions="compass", home="start", seed=0)
    assert result.scores[0] > 0 and result.steps == result.time


@pytest.mark.slow
def test_version_4_weights_still_mean_the_same(samples):
    """The sample's odds came from torch. If the rows or the network change, so must the version."""
    policy = numpy_policy(load_weights(samples / "weights-v4.npz"))
    for case in json.loads((samples / "weights-v4.json").read_text()):
        seen = {name: np.array(part, np.float32) for name, part in case["seen"].items()}
        seen["objects"] = (
            seen["objects"] if seen["objects"].size else np.zeros((1, 0, 6), np.float32)
        )
        found = policy.logits(seen, case["objective"], case["is_compass"])
        np.testing.assert_allclose(found, case["logits"], atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": "other"}, "not a file of ppo weights"),
        ({"version": 5}, "have version 5"),
        ({"actions": "heading"}, "actions must be one of"),
        ({"nearest": 0}, "nearest must be from 1"),
        ({"nearest": np.ones(2, int)}, "lack the number nearest"),
        ({"sight": np.nan}, "sight must be 0 or more"),
        ({"mix_0": None}, "lack mix_0"),
        ({"situate": np.zeros(3, np.float32)}, "must be float32 shaped"),
        ({"value": np.full((8, 1), np.nan, np.float32)}, "not finite"),
        ({"value": np.array([print], object)}, "not an .npz of plain arrays"),
        ({"filler": np.zeros(2**26 + 1, np.int8)}, "more than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_foreign_and_newer_files_are_refused(samples, tmp_path, changes, cause):
    with np.load(samples / "weights-v4.npz") as file:
        arrays = {name: part for name, part in {**file, **changes}.items() if part is not None}
    np.savez(tmp_path / "w.npz", **arrays)
    with pytest.raises(InputError, match=f"w.npz: .*{cause}"):
        tsc_env.make_agent(f"ppo:weights={tmp_path / 'w.npz'}")


def test_missing_and_damaged_files_are_refused(samples, tmp_path):
    path, whole = tmp_path / "w.npz", (samples / "weights-v4.npz").read_bytes()
    with pytest.raises(InputError, match="cannot read the file"):
        load_weights(path)
    for content in (b"", b"text", whole[:-1], whole[:999], whole[:999] + bytes(999) + whole[1998:]):
        path.write_bytes(content)
        with pytest.raises(InputError, match="cut off, damaged"):
            load_weights(path)


def test_diverged_weights_do_not_replace_good_ones(samples, tmp_path):
    path, good = tmp_path / "w.npz", load_weights(samples / "weights-v4.npz")
    save_weights(path, good)
    with pytest.raises(InputError, match="not finite"):
        save_weights(path, replace(good, arrays={k: v * np.nan for k, v in good.arrays.items()}))
    np.testing.assert_equal(load_weights(path).arrays, good.arrays)


@pytest.mark.slow
def test_without_the_train_extra_ppo_plays_and_the_rest_say_what_to_install():
    script = """
import sys
sys.modules.update(torch=None, stable_baselines3=None)
import pytest, tsc_env, tsc_baselines.training
assert tsc_env.run_game(["ppo", "greedy"]).finished
for attempt in (
    lambda: tsc_env.make_agent("sb3:path=model"),
    lambda: __import__("tsc_env.sb3"),
    tsc_baselines.train,
    lambda: tsc_baselines.training.Network,
):
    with pytest.raises((tsc_env.InputError, ImportError)) as refusal:
        attempt()
    assert "pip install '.[train]'" in str(refusal.value)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_a_team_that_is_decided_at_once_moves_as_each_seat_would_alone():
    state = opening("tour", players=3, objects=12)
    team, alone = make_agent("ppo"), make_agent("ppo")
    team.reset(state, (0, 1, 2), 0)
    while not state.over:
        moves = [team.act(state, seat) for seat in range(3)]
        assert moves == [alone.act(state, seat) for seat in range(3)]
        state = state.step(moves)
