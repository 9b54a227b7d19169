"""The extra rules as a learner meets them."""

import gymnasium
import numpy as np
import pytest
from envs.forms import FORMS, Driven
from helpers import MODULES, assert_same, board, legal_actions, opening, rollout
from twin import Twin

import tsc_env
from tsc_env import InputError, competition_v0, orienteering_v0

OPEN = {"home": [[0, 0], [9, 3]], "deadline": 30, "travel_cost": 0.6, "speeds": [1, 2]}
WALLED = {"home": "start", "deadline": 24, "wall_density": 0.2, "ties": "share"}


def added_features(state, seat):
    """By the manual's table: the header's, each player's, and each object's."""
    twin, rules, span = Twin(state.instance, state.rules), state.rules, state.repeat(1).span[0]
    twin.time, twin.positions = state.time, list(map(tuple, state.positions.tolist()))
    twin.collected = set(np.flatnonzero(~state.present).tolist())
    left = (twin.deadline - state.time) * twin.speeds[seat]
    header = [1 - state.time / twin.deadline, left / (left + span)]
    if cost := rules.travel_cost * span:
        header.append(cost / (cost + max(twin.values)))
    players = [
        [*(state.instance.homes[other] - state.positions[seat]) / span]
        + ([rules.speeds[other] / max(rules.speeds)] if rules.speeds else [])
        for other in (seat, 1 - seat)
    ]
    objects = [
        [twin.distance(place, twin.homes[seat]) / span, obj in twin.available(seat)]
        for obj, place in enumerate(twin.objects)
    ]
    return header, players, np.array(objects) * state.present[:, None]


@pytest.mark.parametrize("rules", [OPEN, WALLED])
@pytest.mark.parametrize("view", [{}, pytest.param({"nearest": 5}, marks=pytest.mark.slow)])
def test_an_observation_adds_what_each_rule_needs(rules, view):
    env = competition_v0.batch_env(3, observation="entities", objects=11, **rules, **view)
    seen, generator, masked = env.reset(seed=0)[0], np.random.default_rng(0), 0
    for _ in range(30):
        assert seen in env.observation_space
        for g, state in enumerate(env.games):
            for seat in range(2):
                header, players, objects = added_features(state, seat)
                if view:
                    order = np.lexsort((state.distances[seat].round(6), -objects[:, 1]))
                    objects = objects[order[:5]]
                np.testing.assert_allclose(seen["header"][g, seat, 4:], header, atol=1e-6)
                np.testing.assert_allclose(seen["players"][g, seat, :, 5:], players, atol=1e-6)
                np.testing.assert_allclose(seen["objects"][g, seat, :, 6:], objects, atol=1e-6)
                np.testing.assert_array_equal(seen["action_mask"][g, seat, :-1], objects[:, 1])
        masked += (seen["objects"][..., 3] > seen["action_mask"][..., :-1]).sum()
        assert "ties" not in rules or not seen["players"][..., 4].any()
        seen = env.step(legal_actions(seen["action_mask"], generator))[0]
    assert masked > 50


@pytest.mark.slow
def test_an_object_in_time_comes_first_from_the_far_corner_too():
    own = board([[0, 0]], [[1, 0], [15, 15], [0, 0.5]])
    env = competition_v0.batch_env(1, instance=own, home=[16, 16], deadline=22.7, nearest=3)
    assert env.reset()[0]["action_mask"][0, 0].tolist() == [1, 0, 0, 1]


class Offsets:
    def space(self, batch):
        return gymnasium.spaces.Box(-99, 99, batch.objects.shape[1:])

    def __call__(self, batch, seat):
        return (batch.objects - batch.positions[:, [seat]]) * batch.present[..., None]


@pytest.mark.slow
@pytest.mark.parametrize(("sight", "walls"), [(None, 0), (5, 0), (None, 0.2)])
def test_late_objects_never_crowd_out_one_that_is_in_time(sight, walls):
    """Nor does the place of a blank row tell that an unseen object is in time."""
    drawn = opening(objects=40, wall_density=walls).instance
    options = {"instance": drawn, "home": drawn.starts[::-1], "deadline": 25}
    options |= {"nearest": 4, "sight": sight}
    ours = competition_v0.batch_env(6, observation="entities", **options)
    encoded = competition_v0.batch_env(6, observation=Offsets(), **options)
    seen, own = ours.reset(seed=0)[0], encoded.reset(seed=0)[0]
    generator, overtaken = np.random.default_rng(0), 0
    for _ in range(30):
        for g, state in enumerate(ours.games):
            distances = state.distances[0].round(6)
            is_seen = distances <= (sight or 99)
            order = np.lexsort((distances, ~(state.available[0] & is_seen)))[:4]
            offsets = (state.instance.objects - state.positions[0])[order] * is_seen[order, None]
            span = state.repeat(1).span[0]
            np.testing.assert_allclose(seen["objects"][g, 0, :, :2] * span, offsets, atol=1e-4)
            np.testing.assert_allclose(own["observation"][g, 0], offsets, atol=1e-4)
            overtaken += distances[order[0]] > distances.min()
        actions = legal_actions(seen["action_mask"], generator)
        seen, own = ours.step(actions)[0], encoded.step(actions)[0]
    assert overtaken > 5


@pytest.mark.slow
def test_sight_blanks_the_added_features_too():
    own = board([[0, 0], [9, 9]], [[1, 1], [9, 8]])
    env = competition_v0.batch_env(1, instance=own, observation="entities", sight=3, **OPEN)
    seen = env.reset()[0]
    assert seen["players"][0, 0, 0, 7] and seen["objects"][0, 0, 0, 6:].all()
    assert not seen["players"][0, 0, 1].any() and not seen["objects"][0, 0, 1].any()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rules", [OPEN, WALLED])
def test_every_form_plays_what_a_state_does_and_pays_the_score(form, rules):
    driven = Driven(form, **rules)
    tsc_env.record_replays(driven.env)
    driven.reset(seed=2)
    state, total = driven.game, 0.0
    while not state.over:
        reward, _, info = driven.step()
        state, total = state.step(driven.game.moves), total + reward
        np.testing.assert_array_equal(state.scores, driven.game.scores)
    assert driven.game.finished and total == pytest.approx(state.scores[0]) == info["points"]


@pytest.mark.parametrize("actions", ["target", "compass", "heading"])
def test_a_team_that_follows_voronoi_is_home_in_time_with_any_actions(actions):
    (env := orienteering_v0.batch_env(4, actions=actions, size=20, objects=12)).reset(seed=0)
    ended = 0
    for _ in range(60):
        _, _, done, cut_off, info = env.step(env.action_of("voronoi"))
        games, done = env.as_batch(), done[:, 0]
        assert not cut_off.any() and (games.time <= 24).all() and "outcome" not in info
        np.testing.assert_allclose(games.positions[done], games.homes[done], atol=1e-4)
        assert info["is_success"][done].all() and (info["points"][done] > 0).all()
        ended += done.sum()
    assert ended >= 4


def test_any_heading_goes_home_once_all_is_collected():
    own = board([[0, 0]], [[2, 0]])
    (env := gymnasium.make("TSC/Tour-v0", instance=own, home="start", actions="heading")).reset()
    ends = [env.step(np.array([1, 0], np.float32))[2] for _ in range(4)]
    assert ends == [False] * 3 + [True] and env.unwrapped.game.cost == 3


def test_a_reset_can_change_a_rule_or_play_on_under_it_but_cannot_add_one():
    (env := orienteering_v0.parallel_env(travel_cost=0.01)).reset(seed=0, options={"deadline": 60})
    env.step(dict.fromkeys(env.agents, env.action_of("greedy", 0)))
    state = env.game
    env.reset(options={"state": state})
    assert env.game.instance.deadline == 60 and (env.game.scores == state.scores).all()
    for change in ({"speeds": [1, 1, 2]}, {"travel_cost": None}):
        with pytest.raises(InputError, match="cannot add it or take it away"):
            env.reset(options=change)


def test_a_snapshot_of_a_resumed_game_keeps_the_learners_seat():
    env = gymnasium.make("TSC/Competition-v0", players=4).unwrapped
    env.reset(seed=1)
    seat = env.seat
    for seed in range(5):
        env.reset(seed=seed, options={"state": env.game})
        assert env.seat == seat


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "rules"), [("competition", OPEN), ("orienteering", {})])
def test_a_batch_that_is_compiled_for_its_rules_plays_as_a_small_one(scenario, rules):
    few, many = (rollout(MODULES[scenario].batch_env(n, **rules), 40) for n in (3, 256))
    assert_same(few, tuple(part[:, :3] for part in many))


def test_the_command_line_takes_the_rules(cli):
    flags = "--home", "0,0 9,3", "--deadline", 30, "--travel-cost", 0.6, "--speeds", "1,2"
    status, _, _ = cli("match", "greedy", "voronoi", "--games", 2, *flags, "--ties", "share")
    assert status == 0
    assert "too short" in cli("match", "greedy", "voronoi", *flags[:3], 2)[2]


def test_a_heading_is_a_share_of_the_seats_own_speed():
    given = board([[0, 0], [0, 4], [0, 8]], [[15, 15]])
    env = tsc_env.tour_v0.batch_env(1, instance=given, actions="heading", speeds=[3, 0.5, 2])
    env.reset(seed=0)
    env.step([[[1, 0], [0.5, 0], [0.5, 0]]])
    assert env.games[0].positions[:, 0].tolist() == [3, 0.25, 1]
    env.step(env.action_of(lambda state, seat: (2, 4 * seat)))
    assert env.games[0].positions[:, 0] == pytest.approx([2, 0.75, 2])


def test_standing_still_is_never_said_as_going_home():
    def stands(state, seat):
        return tuple(state.positions[seat])

    heading, compass = (
        tsc_env.tour_v0.batch_env(1, instance=board([[5, 0]], [[9, 9]]), actions=each, home=(0, 0))
        for each in ("heading", "compass")
    )
    heading.reset(seed=0), compass.reset(seed=0)
    heading.step(heading.action_of(stands))
    assert heading.games[0].positions[0] == pytest.approx([5, 0])
    with pytest.raises(tsc_env.InputError, match="stands still away from home"):
        compass.action_of(stands)


@pytest.mark.parametrize("off", [("home",), ("deadline",), ("home", "deadline")], ids=str)
def test_false_turns_off_a_scenarios_rule_or_a_boards(off, tmp_path):
    options = dict.fromkeys(off, False)
    kept = tuple(name for name in ("home", "deadline") if name not in off)
    whole = opening("orienteering", objects=5).instance
    for own in ({"objects": 5}, {"instance": whole}):
        game = tsc_env.run_game(["voronoi"], scenario="orienteering", seed=0, **own, **options)
        game.replay.save(tmp_path / "game.json")
        assert tsc_env.load_replay(tmp_path / "game.json") == game.replay
        assert game.replay.rules.extras == kept

    env = orienteering_v0.parallel_env(objects=5, max_cycles=1, **options)
    for changes in ({"instance": whole}, {"state": next(game.replay.states())}, {}):
        env.reset(seed=0, options=changes)
        assert env.unwrapped.game.rules.extras == kept
    infos = env.step(dict.fromkeys(env.agents, 5))[4]
    assert not infos["player_0"]["is_success"]


@pytest.mark.parametrize("name", ["home", "deadline"])
@pytest.mark.parametrize("value", [True, 0, "nowhere"])
def test_any_other_value_is_refused_as_it_was_given(name, value):
    with pytest.raises(InputError, match=f"^{name} must be .*got {value!r}"):
        orienteering_v0.parallel_env(**{name: value})
