"""Rule 9: what a cut-off charges, and that it leaves no gain in giving up."""

import collections
import copy
import random

import gymnasium
import numpy as np
import pytest
from helpers import MODULES, board, opening, walls_of

import tsc_env
from tsc_env import WAIT

COOPERATIVE = [
    (scenario, objective)
    for scenario in ("tour", "dispatch", "meeting")
    for objective in ("makespan", "distance", "waiting")
    if (scenario, objective) != ("meeting", "waiting")
]
# Grids and extra rules each compile a kernel of their own.
TERRAINS = [
    pytest.param(False, False, id="open"),
    pytest.param(True, False, id="walls"),
    pytest.param(False, True, id="open, extra rules"),
    pytest.param(True, True, id="walls, extra rules", marks=pytest.mark.slow),
]


class Episode:
    """An environment in which all seats learn, with seat 0's return."""

    def __init__(self, scenario, seed, **options):
        self.env = MODULES[scenario].parallel_env(**options)
        self.env.reset(seed=seed)
        self.total, self.info = 0.0, {}

    @property
    def game(self):
        return self.env.unwrapped.game

    def play(self, agent, steps=10**6):
        while self.env.agents and self.game.steps < steps:
            actions = {name: self.env.unwrapped.action_of(agent, name) for name in self.env.agents}
            _, rewards, _, _, infos = self.env.step(actions)
            self.total += rewards["player_0"]
            self.info = infos["player_0"]
        return self


def wait(state, seat):
    return WAIT


def wanderer(draw):
    def act(state, seat):
        if state.rules.meeting:
            return draw.randrange(6), draw.randrange(6)
        return draw.randrange(-1, len(state.present))

    return act


def fetcher(fetching, order):
    """One seat fetches the objects in this order, however bad. A meeting gathers on it in turn."""

    def act(state, seat):
        if state.rules.meeting:
            place = state.positions[fetching]
            is_away = (state.positions != place).any(axis=1)
            return tuple(place) if seat == is_away.argmax() else WAIT
        wanted = [obj for obj in order if state.available[seat, obj]]
        return wanted[0] if wanted and seat == fetching else WAIT

    return act


def random_options(draw, scenario, on_grid, has_extras):
    """Few enough steps that a team which goes on is often cut off too, even in mid-trip."""
    players = draw.randint(2 if scenario in ("competition", "meeting") else 1, 4)
    options = {"players": players, "size": draw.randint(6, 12), "starts": "random"}
    options |= {"wall_density": 0.3 * on_grid, "max_cycles": draw.choice([2, 3, 5, 8, 40])}
    if scenario == "meeting":
        return options
    options |= {"objects": draw.randint(1, 6), "reach": draw.choice([0, 0, 1])}
    options |= {"max_dt": draw.choice([None, 1, 3, 50]), "arrivals": draw.choice([0, 2])}
    if options["arrivals"]:
        options["arrival_interval"] = draw.choice([1, 4, 90])
    if has_extras:
        options |= {"home": draw.choice([None, "start", (2, 2)]), "ties": "share"}
        if not on_grid:
            options["speeds"] = [draw.choice([0.2, 1, 3]) for _ in range(players)]
    return options


def stop_and_go_on(draw, start):
    """After the same random steps, one team waits to the end and one fetches the rest."""
    start.play(wanderer(draw), steps=draw.randrange(min(start.game.rules.max_cycles, 6)))
    order = draw.sample(range(len(start.game.present)), len(start.game.present))
    going_on = fetcher(draw.choice(start.game.rules.teammates(0)), order)
    return copy.deepcopy(start).play(wait), copy.deepcopy(start).play(going_on)


def count_left(state):
    return (state.present | (state.instance.appear > state.time + 1e-4)).sum()


@pytest.mark.parametrize(("on_grid", "has_extras"), TERRAINS)
def test_a_team_that_stops_never_does_better_than_one_that_goes_on(on_grid, has_extras):
    draw, met = random.Random(0), collections.Counter()
    for scenario, objective in COOPERATIVE * 8:
        if scenario == "meeting" and (has_extras or not on_grid):
            continue
        options = random_options(draw, scenario, on_grid, has_extras)
        reward = draw.choice(["cost", "progress"])
        start = Episode(
            scenario, draw.randrange(999), objective=objective, reward=reward, **options
        )
        stopped, went_on = stop_and_go_on(draw, start)
        if start.game.over or count_left(stopped.game) < count_left(start.game):
            continue  # Those who come upon objects as they wait have not stopped collecting.
        assert stopped.info["cost"] >= went_on.info["cost"] - 1e-9
        assert stopped.total <= went_on.total + 1e-9
        for episode in (stopped, went_on):  # So any two episodes rank as their costs do.
            end = episode.game
            all_done = len(end.positions if end.rules.meeting else end.present)
            returns = {"cost": -end.cost, "progress": all_done - end.cost / end.repeat(1).span[0]}
            assert episode.total == pytest.approx(returns[reward], abs=1e-9)
            assert episode.info["cost"] == end.cost
        met[went_on.game.finished] += 1
    assert min(met[True], met[False]) >= 5


@pytest.mark.parametrize("on_grid", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_nor_does_being_cut_off_save_the_way_home(on_grid):
    """Against the same steps with time to walk home. Only a rival could collect on that walk."""
    draw, charged = random.Random(0), 0
    for scenario, reward in [
        *(("competition", reward) for reward in ("points", "margin", "win")),
        ("orienteering", "points"),
    ] * 8:
        options = random_options(draw, scenario, on_grid, has_extras=True)
        options |= {"home": "start", "travel_cost": 0.3, "deadline": draw.choice([None, 200])}
        options |= {"reward": reward, "arrivals": 0, "arrival_interval": None}
        seed, steps = draw.randrange(999), draw.randint(1, 3)
        cut_off, walked = (
            Episode(scenario, seed, **options | {"max_cycles": most}).play(
                wanderer(random.Random(seed)), steps
            )
            for most in (steps, 999)
        )
        before = walked.game
        if (walked.play(wait).game.present == before.present).all():
            assert cut_off.game.scores == pytest.approx(walked.game.scores)
            assert cut_off.total == pytest.approx(walked.total)
            assert cut_off.info["points"] == pytest.approx(walked.info["points"])
            charged += (cut_off.game.scores < before.scores).any()
    assert charged >= 10


@pytest.mark.parametrize(
    ("objective", "cost"), [("makespan", 60), ("distance", 120), ("waiting", (3 + 60 + 40) / 3)]
)
def test_the_charge_by_hand(objective, cost):
    """The span is 20. From the last arrival, at 20, two objects are left: the end is at 60."""
    own = board([[0, 0], [9, 9]], [[3, 0], [5, 5], [7, 2]], (12, 16), appear=[0, 0, 20])
    state = opening("tour", instance=own, objective=objective, max_cycles=1).step([0, WAIT])
    assert (state.time, state.finished, state.cost) == (3, False, pytest.approx(cost))


def test_a_meeting_is_charged_a_span_for_each_player():
    own = board([[0, 0], [4, 0], [0, 4]], walls=np.zeros((5, 5)))
    state = opening("meeting", instance=own, objective="makespan", max_cycles=1)
    assert state.step([WAIT] * 3).cost == 1 + 3 * 10


def test_the_way_home_goes_round_the_walls():
    own = board([[0, 0]], [[2, 0], [2, 1]], walls=walls_of(".#.", ".#.", "..."))
    state = opening(instance=own, home="start", travel_cost=0.5, max_cycles=1).step([1])
    assert (state.scores[0], state.travelled[0]) == (1 - 0.5 * (5 + 5), 5)


def test_the_charge_tells_nothing_of_where_an_object_would_appear():
    for objective in ("makespan", "distance", "waiting"):
        boards = [board([[0, 0]], [[1, 0], place], appear=[0, 9]) for place in ([1, 1], [15, 15])]
        states = [opening("tour", instance=b, objective=objective, max_cycles=1) for b in boards]
        assert len({state.step([0]).cost for state in (*states, states[0].blanked())}) == 1


@pytest.mark.parametrize("is_resumed", [False, True])
def test_gymnasiums_time_limit_charges_the_info_and_no_reward(is_resumed):
    own = board([[0, 0]], [[3, 0], [3, 4]], (12, 16))
    envs = gymnasium.make_vec("TSC/Tour-v0", 2, instance=own, reward="cost", max_episode_steps=2)
    envs.reset(seed=0, options={"state": opening("tour", instance=own)} if is_resumed else None)
    envs.step(np.array([0, 0]))
    envs.reset(options={"reset_mask": np.array([False, True])})
    _, rewards, _, truncated, infos = envs.step(np.array([2, 2]))
    assert (rewards[0], truncated[0], infos["cost"][0]) == (-1, True, 4 + 20)
    _, rewards, _, truncated, _ = envs.step(np.array([2, 2]))  # The first game is dealt anew.
    assert (rewards.tolist(), truncated.tolist()) == ([0, -1], [False, True])


def test_a_result_has_the_charge():
    idle = tsc_env.run_game([wait], scenario="tour", objective="distance", seed=1)
    honest = tsc_env.run_game(["random"], scenario="tour", objective="distance", seed=1)
    assert not idle.travelled.any() and idle.cost > honest.cost == sum(honest.travelled)
