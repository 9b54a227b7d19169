"""The planners among rivals, by waiting and on small boards; and the tricks that must not pay."""

import itertools
import math

import numpy as np
import pytest
from exact import least_makespan
from helpers import board, opening, score
from numba import njit

from tsc_baselines import plan_routes
from tsc_baselines.agents.routes.race import HORIZON, expected_margin
from tsc_baselines.agents.routes.routes import make_routes
from tsc_env import WAIT, InputError, make_agent, run_game, tour_v0

PLANNERS = ["gaisd", "lns", "ea", "cmdea", "dmdea"]


@njit
def on_paper(race, nodes, counts):
    return expected_margin(race, nodes, counts)


@pytest.mark.parametrize("teams", [[0, 1], [1, 0], [0, 1, 2], [0, 1, 0, 1]])
def test_a_race_on_paper_ends_as_the_real_game_does(teams):
    """With no pool yet, rivals go to the nearest, and keep to it until it is gone."""
    generator, seat = np.random.default_rng(0), teams.index(0)
    for _ in range(25):
        starts = generator.random((len(teams), 2)) * 16
        starts[1] = starts[0] if generator.random() < 0.4 else starts[1]  # Then ties abound.
        values = generator.integers(1, 4, 9)
        state = opening(
            instance=board(starts, generator.random((9, 2)) * 16, values=values), teams=teams
        )
        agent = make_agent("ea:generations=1")
        agent.act(state, seat)
        by_distance = state.distances[seat].argsort()  # The rival's first choice may be ours too.
        order = by_distance if generator.random() < 0.5 else generator.permutation(9)
        routes = np.array_split(order, len(agent.team))
        problem = agent.problem(state)
        problem.race.course["haste"], plan = 0, make_routes(problem, routes)
        orders = dict(zip(agent.team, routes, strict=True))
        while not state.over:
            wanted = [[o for o in orders.get(s, ()) if state.present[o]] for s in range(len(teams))]
            for s, last in enumerate(state.moves):
                wanted[s] += [last] * bool(last != WAIT and state.present[last])
            state = state.step(
                [(w or [d.argmin()])[0] for w, d in zip(wanted, state.distances, strict=True)]
            )
        points = np.bincount(teams, state.scores)
        assert on_paper(problem.race, plan.nodes, plan.counts) == points[0] - points[1:].max()


@pytest.mark.parametrize("name", PLANNERS)
def test_it_takes_the_contested_object_first_and_its_own_later(name):
    # Going for the near one would lose the other, which lies between the two.
    instance = board([[5, 0], [12, 0]], [[4, 0], [8, 0]], values=[1, 2])
    assert run_game([name, "greedy"], instance=instance, seed=0).scores.tolist() == [3, 0]


def test_on_a_large_board_it_plans_within_a_horizon():
    state, agent = opening(objects=200, size=40), make_agent("lns:generations=60")
    agent.act(state, 0)
    assert set(agent.tasks) == set(np.argsort(state.distances[0], kind="stable")[:HORIZON])


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANNERS[:-1])
def test_each_clearly_beats_greedy(name):
    assert score(name, "greedy", 60, first_seed=3000) > 0.65


@pytest.mark.parametrize("method", ["lns", "gaisd", "ea", "cmdea"])
@pytest.mark.parametrize("form", [{"starts": [0]}, {"depot": 0}, {}])
def test_a_plan_by_waiting_has_the_least_mean_wait(method, form):
    def wait(route):
        legs = [math.dist(points[a], points[b]) for a, b in itertools.pairwise(route)]
        return np.cumsum(legs).sum() / (len(route) - bool(form))

    points = np.random.default_rng(3).random((7, 2))
    plan = plan_routes(points, method=method, objective="waiting", generations=1500, **form)
    orders = [order for order in itertools.permutations(range(7)) if not (form and order[0])]
    assert plan.cost == pytest.approx(wait(plan.routes[0]))
    assert plan.cost <= min(map(wait, orders)) * (1.3 if method == "gaisd" else 1 + 1e-9)


def test_a_meeting_refuses_waiting():
    with pytest.raises(InputError, match="a meeting has no objects"):
        opening("meeting", objective="waiting")


def test_lns_is_all_but_optimal_on_small_tours():
    games = [run_game(["lns"], scenario="tour", objects=9, seed=seed) for seed in range(12)]
    best = [least_makespan(game.replay.board.objects, game.replay.board.starts) for game in games]
    assert 1 - 1e-9 < np.mean([game.cost for game in games] / np.array(best)) < 1.005


def test_letting_a_player_stay_at_home_never_makes_a_plan_worse():
    for seed in range(10):
        points = np.random.default_rng(seed).random((11, 2))
        free, bound = (
            plan_routes(points, starts=[0, 1, 2], min_stops=least, generations=30_000).cost
            for least in (0, 1)
        )
        assert free <= bound + 1e-9


def never_moves(state, seat):
    return WAIT


def waits_for_the_last(state, seat):
    is_early = state.time < state.instance.appear.max(initial=0)
    return WAIT if is_early else make_agent("voronoi").act(state, seat)


def follows(state, seat):
    return tuple(state.positions[seat - 1])


def runs_into_the_cut_off(state, seat):
    is_last = state.present.sum() < 2 and not (state.instance.appear > state.time).any()
    return WAIT if is_last else make_agent("voronoi").act(state, seat)


TRICKS = [never_moves, waits_for_the_last, follows, runs_into_the_cut_off]


def returns(agent, scenario, reward, seeds, **options):
    """The mean return of the agent's team, by the manual's formula for each reward."""
    totals = []
    for seed in seeds:
        lineup = [agent, "greedy"] if scenario == "competition" else [agent]
        game = run_game(lineup, scenario=scenario, seed=seed, **options)
        span = opening(scenario, seed, **options).arrays.game["span"].item()
        lead = game.scores[0] - game.scores[1]
        all_done = len(game.replay.board.objects) or len(game.scores)
        totals.append(
            {
                "points": game.scores[0],
                "margin": lead,
                "win": np.sign(lead),
                "cost": -(game.cost or 0),
                "progress": all_done - (game.cost or 0) / span,
            }[reward]
        )
    return np.mean(totals)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "options", "reward", "best", "paying"),
    [
        *(("competition", {}, each, "maxmax", []) for each in ("points", "margin", "win")),
        ("tour", {}, "progress", "lns", []),
        ("tour", {}, "cost", "lns", []),
        ("tour", {"objective": "waiting"}, "cost", "lns", []),
        ("tour", {"objective": "distance"}, "cost", "lns", []),
        ("dispatch", {}, "cost", "lns", []),
        ("dispatch", {}, "progress", "lns", []),
        ("meeting", {}, "progress", "mmstar", []),
        ("meeting", {}, "cost", "mmstar", []),
        # docs/scenarios/dispatch.md says so: by the paper's measure, time is free.
        ("dispatch", {"objective": "distance"}, "cost", "lns", [waits_for_the_last]),
    ],
)
def test_no_trick_beats_the_best_baseline_but_where_the_manual_says(
    scenario, options, reward, best, paying
):
    honest = returns(best, scenario, reward, range(4), **options)
    winning = [
        each for each in TRICKS if returns(each, scenario, reward, range(4), **options) > honest
    ]
    assert set(winning) <= set(paying) and bool(winning) == bool(paying)


def test_under_progress_even_three_who_cross_the_field_for_one_object_beat_waiting():
    own = board([[0, 0]] * 3, [[16, 16]])
    env = tour_v0.parallel_env(instance=own, objective="distance", max_cycles=1)
    for action, wanted in ((0, -2), (1, -2 - 3 / np.hypot(16, 16))):
        env.reset(seed=0)
        assert env.step(dict.fromkeys(env.agents, action))[1]["player_0"] == pytest.approx(wanted)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "options", "yardstick", "most", "games"),
    [
        ("tour", {}, "voronoi", 0.9, 20),
        ("dispatch", {"objective": "waiting"}, "voronoi", 0.95, 20),
        ("meeting", {}, "mmstar", 1.45, 200),  # A rare dead end would rule the mean of a few.
    ],
)
def test_ppo_picks_weights_that_suit_the_scenario(scenario, options, yardstick, most, games):
    own, usual = (
        [run_game([name], scenario=scenario, seed=seed, **options) for seed in range(games)]
        for name in ("ppo", yardstick)
    )
    assert sum(game.finished for game in own) >= 0.95 * games
    assert np.mean([game.cost for game in own]) < most * np.mean([game.cost for game in usual])
