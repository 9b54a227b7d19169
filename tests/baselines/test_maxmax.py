import math

import numpy as np
import pytest
from helpers import board, opening, score

from tsc_baselines.agents.maxmax.last_move import MOST_SLOTS
from tsc_env import make_agent, run_game


def choose(state, seat, **options):
    seats = np.arange(len(state.positions))[None] == seat
    choice = make_agent("maxmax", **options).choose(state, seats)
    return choice.targets[0, seat], choice.values[0, seat], choice


def midgame(seed, **options):
    state, generator = opening(seed=seed, **options), np.random.default_rng(seed)
    for _ in range(seed % 4):
        state = state.step(generator.choice(np.flatnonzero(state.present), len(state.positions)))
    return state


def plain_search(state, seat, depth, width, k, radius):
    """Algorithm 1 for players on their own, written for clarity. Real coordinates make no ties."""
    objects, values = state.instance.objects, state.instance.values

    def value(players, left, turn, levels):
        if not levels or not left:
            own = [
                points + k * sum(values[o] for o in left if abs(objects[o] - at).max() <= radius)
                for at, _, points in players
            ]
            return [2 * each - sum(own) for each in own]
        at, clock, points = players[turn]
        outcomes = []
        for obj in sorted(left, key=lambda o: math.dist(at, objects[o]))[:width]:
            arrivals = [time + math.dist(place, objects[obj]) for place, time, _ in players]
            after, first = list(players), min(arrivals)
            if first == arrivals[turn]:
                after[turn], rest = (objects[obj], first, points + values[obj]), left - {obj}
            else:  # A half-move.
                share = (first - clock) / (arrivals[turn] - clock)
                after[turn], rest = (at + (objects[obj] - at) * share, first + 1e-9, points), left
            clocks = [time for _, time, _ in after]
            outcomes.append(value(after, rest, clocks.index(min(clocks)), levels - 1))
        return max(outcomes, key=lambda outcome: outcome[turn])

    players = [(at, 0.0, points) for at, points in zip(state.positions, state.scores, strict=True)]
    return value(players, set(np.flatnonzero(state.present)), seat, depth)[seat]


@pytest.mark.parametrize("players", [2, 3])
def test_the_search_agrees_with_a_plain_version(players):
    for seed in range(25):
        generator = np.random.default_rng(seed)
        starts, objects = np.split(generator.random((players + 7, 2)) * 16, [players])
        state = opening(instance=board(starts, objects, values=generator.random(7) + 0.5))
        seat, depth = seed % players, 1 + seed % 5
        _, value, _ = choose(state, seat, depth=depth, width=3, k=0.5, territory=0.25)
        assert value == pytest.approx(plain_search(state, seat, depth, 3, 0.5, radius=4))


@pytest.mark.parametrize("options", [{}, {"teams": [0, 1, 0, 1]}, {"wall_density": 0.2}])
def test_pruning_changes_neither_value_nor_move(options):
    nodes = np.zeros(2)
    for seed in range(40):
        state = midgame(seed, objects=14, **options)
        pruned, whole = (choose(state, seed % 2, depth=5, prune=prune) for prune in (True, False))
        assert pruned[:2] == whole[:2]
        nodes += pruned[2].nodes, whole[2].nodes
    assert nodes[0] < nodes[1] / 3


@pytest.mark.parametrize("teams", [[0, 1], [0, 1, 2], [0, 1, 1, 0]])
def test_last_moves_judged_together_give_what_making_each_does(teams):
    """On crowded boards full of ties. Room for many objects turns the judging off."""
    generator = np.random.default_rng(len(teams))
    for trial in range(30):
        points = np.divmod(generator.permutation(36)[: len(teams) + 14], 6)
        starts, objects = np.split(np.transpose(points), [len(teams)])
        given = board(starts, objects, size=6, values=generator.integers(1, 4, 14))
        states = [
            opening(instance=lambda _, given=given: given, objects=most, teams=teams)
            for most in (14, MOST_SLOTS + 1)
        ]
        assert states[1].arrays.worth.shape[1] > MOST_SLOTS
        options = {"depth": 1 + trial % 3, "width": 3 + trial % 10, "territory": trial % 4 / 6}
        together, each = (choose(state, trial % len(teams), **options)[:2] for state in states)
        assert together == each


@pytest.mark.parametrize("options", [{}, {"players": 3}, {"wall_density": 0.2}])
def test_depth_one_and_width_one_is_greedy(options):
    for seed in range(15):
        games = [
            run_game([name] * options.get("players", 2), seed=seed, **options).replay.states()
            for name in ("maxmax:depth=1,width=1", "greedy")
        ]
        assert [state.moves for state in games[0]] == [state.moves for state in games[1]]


def test_it_takes_the_contested_object_before_its_own():
    state = opening(instance=board([[4, 0], [9, 0]], [[3, 0], [6, 0]]))
    assert choose(state, 0, depth=4)[:2] == (1, 2)


def test_seconds_deepen_until_the_depth_or_the_games_end():
    target, value, choice = choose(opening(), 0, seconds=60, depth=5)
    assert choice.depth == 5 and (target, value) == choose(opening(), 0, depth=5)[:2]
    assert choose(opening(objects=3), 0, seconds=60)[2].depth < 20


def test_it_beats_greedy():
    assert score("maxmax", "greedy", 100) > 0.7


def test_it_knows_that_the_lower_seat_wins_a_tie():
    state = opening(instance=board([[0, 0], [6, 0]], [[3, 0]]))
    assert [choose(state, seat, depth=2)[1] for seat in (0, 1)] == [1, -1]


def test_the_unit_of_value_changes_no_move():
    for seed in range(10):
        given = opening(seed=seed).instance
        games = [
            run_game(
                ["maxmax:depth=4,k=0.7", "greedy"],
                instance=board(given.starts, given.objects, values=given.values * unit),
            )
            for unit in (10, 0.1)
        ]
        assert games[0].replay.moves == games[1].replay.moves


def test_a_territory_leaves_out_its_edge():
    def value(x):
        state = opening(instance=board([[0, 0], [16, 16]], [[1, 0], [x, 0]]))
        return choose(state, 0, depth=1, width=1, k=1, territory=0.25)[1]

    assert (value(4.9), value(5)) == (2, 1)
