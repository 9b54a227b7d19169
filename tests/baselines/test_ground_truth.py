"""`solve` and `perfect`."""

import json

import numpy as np
import pytest
from helpers import board, opening

from tsc_baselines import solve
from tsc_baselines.agents.solver import solving
from tsc_env import WAIT, InputError, make_agent, run_game


def matrices(state, known):
    """By full search: seat 0's margin for each pair of moves, if it or its rival goes first."""
    moves = [*np.flatnonzero(state.present), WAIT]
    return moves, np.array([[bounds(state.step([a, b]), known) for b in moves] for a in moves])


def bounds(state, known):
    if state.over:
        return (state.scores[0] - state.scores[1],) * 2
    key = state.steps, state.positions.tobytes(), state.present.tobytes(), state.scores.tobytes()
    if key not in known:
        cells = matrices(state, known)[1]
        known[key] = cells[..., 0].min(axis=1).max(), cells[..., 1].max(axis=0).min()
    return known[key]


def agree_with_full_search(boards, objects, **options):
    options = {"max_cycles": objects + 2} | options  # Enough to stall, and few enough to search.
    for seed in range(boards):
        values = np.random.default_rng(seed).choice([1, 1, 2, 0.3], objects)
        state = opening(seed=seed, objects=objects, values=values, starts="random", **options)
        assert_solved(state)


def assert_solved(state):
    found, (moves, cells) = solve(state), matrices(state, {})
    low, high = cells[..., 0].min(axis=1), cells[..., 1].max(axis=0)
    assert found.is_complete and (found.low, found.high) == pytest.approx((low.max(), high.min()))
    secured = low[moves.index(found.moves[0])], high[moves.index(found.moves[1])]
    assert secured == pytest.approx((found.low, found.high))


def test_it_agrees_with_a_full_search_on_boards_full_of_ties():
    agree_with_full_search(20, 3, size=3)


@pytest.mark.parametrize("max_cycles", [1, 2, 3, 4, None])
@pytest.mark.parametrize(
    ("starts", "objects"),
    [
        ([[4, 4], [4, 4]], [[0, 4], [8, 4]]),
        ([[4, 4], [4, 4]], [[4, 1], [1, 6], [7, 6]]),
        ([[2, 2], [6, 2]], [[6, 2], [4, 5]]),
    ],
    ids=["in a shadow", "in a shadow, among three", "on an object"],
)
def test_it_agrees_where_waiting_matters(starts, objects, max_cycles):
    assert_solved(opening(instance=board(starts, objects), max_cycles=max_cycles))


def worst_for_perfect(state, seat, perfect):
    """Seat 0's margin after the best line of all against `perfect` in this seat."""
    if state.over:
        return state.scores[0] - state.scores[1]
    own, margins = perfect.act(state, seat), []
    for reply in [*np.flatnonzero(state.present), WAIT]:
        after = state.step([reply, own] if seat else [own, reply])
        margins.append(worst_for_perfect(after, seat, perfect))
    return max(margins) if seat else min(margins)


@pytest.mark.slow
def test_no_line_gains_on_perfects_pure_moves():
    generator = np.random.default_rng(0)
    for _ in range(40):
        start, *objects = generator.integers(7, size=(4, 2))
        instance = board([start, start], objects, values=generator.integers(1, 4, 3))
        state = opening(instance=instance, max_cycles=5)
        found = solve(state)
        assert worst_for_perfect(state, 0, make_agent("perfect:mixed=false")) == found.low
        assert worst_for_perfect(state, 1, make_agent("perfect:mixed=false")) == found.high


@pytest.mark.slow
@pytest.mark.parametrize(
    ("boards", "objects", "options"),
    [
        (100, 3, {"size": 3}),
        (50, 3, {"size": 4, "wall_density": 0.2}),
        (50, 3, {"size": 5, "reach": 1}),
        (30, 3, {"size": 4, "max_cycles": 2}),
        (30, 3, {"size": 3, "ties": "share"}),
        (30, 3, {"size": 5, "speeds": [0.5, 1.5]}),
        (20, 3, {"size": 5, "speeds": [2, 1], "ties": "share"}),
        (6, 4, {"size": 4}),
    ],
)
def test_and_on_hundreds_more(boards, objects, options):
    agree_with_full_search(boards, objects, **options)


def test_the_bounds_stay_true_when_it_is_stopped(monkeypatch):
    state = opening(objects=9, seed=1)
    whole, narrow, widths = solve(state), solving.Guarantee.narrow, []
    for allowed in (0, 2, 6):
        calls = iter(range(allowed))

        def interrupted(side, calls=calls):
            if next(calls, None) is None:
                raise KeyboardInterrupt
            narrow(side)

        monkeypatch.setattr(solving.Guarantee, "narrow", interrupted)
        part = solve(state)
        assert part.low <= whole.low <= whole.high <= part.high and not part.is_complete
        widths.append(part.high - part.low)
    assert widths[0] > widths[1] > widths[2]


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"players": 3}, "two players"),
        ({"actions": "compass"}, "max_dt"),
        ({"arrivals": 1}, "yet to appear"),
        ({"objects": 63}, "the limit is 62"),
        ({"scenario": "tour"}, "cooperative"),
        ({"home": "start"}, "home"),
        ({"deadline": 9}, "deadline"),
        ({"travel_cost": 0.1}, "travel_cost"),
    ],
)
def test_what_cannot_be_solved_is_refused(options, why):
    with pytest.raises(InputError, match=why):
        solve(opening(**options))


@pytest.mark.parametrize("rival", ["greedy", "random", "voronoi"])
def test_perfect_gets_what_was_proved(rival):
    pure = "perfect:mixed=false"
    for seed in range(6):
        found = solve(opening(objects=6, seed=seed))
        first, second = (
            run_game(two, objects=6, seed=seed).scores for two in ([pure, rival], [rival, pure])
        )
        assert first[0] - first[1] >= found.low and second[0] - second[1] <= found.high
    with pytest.raises(InputError, match="up to 12 objects"):
        run_game(["perfect", rival])


def test_the_solve_command(cli):
    status, out, _ = cli("solve", "--objects", 5, "--seed", 3, "--json")
    assert (status, json.loads(out)["low"]) == (0, solve(opening(objects=5, seed=3)).low)
