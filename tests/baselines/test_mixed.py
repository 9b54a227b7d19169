"""`solve(mixed=True)` and `perfect`."""

import json

import numpy as np
import pytest
from helpers import board, opening
from scipy.optimize import linprog

from tsc_baselines import solve
from tsc_baselines.agents.solver import mixed
from tsc_baselines.agents.solver.matrix_game import best_odds
from tsc_env import WAIT, InputError, make_agent

# Seat 1 loses every tie, so it gets an object only if it guesses which seat 0 leaves for last.
SHADOW = board([[4, 4], [4, 4]], [[0, 4], [8, 4]])


def value_of(payoffs):
    rows, columns = payoffs.shape
    secured = np.column_stack((-payoffs.T, np.ones(columns))), np.zeros(columns)
    bounds = [(0, 1)] * rows + [(None, None)]
    return -linprog([0] * rows + [-1], *secured, [[1] * rows + [0]], [1], bounds).fun


def full_search(state, payoff, known):
    """The value of each pair of moves, with no bound, no pruning, and scipy's linear programs."""

    def value(state):
        if state.over:
            margin = round(state.scores[0] - state.scores[1], 9)
            return np.sign(margin) if payoff == "win" else margin
        key = state.steps, *(a.tobytes() for a in (state.positions, state.present, state.scores))
        if key not in known:
            cells = full_search(state, payoff, known)
            low, high = cells.min(axis=1).max(), cells.max(axis=0).min()
            known[key] = low if low == high else value_of(cells)
        return known[key]

    moves = [*np.flatnonzero(state.present), WAIT]
    return np.array([[value(state.step([a, b])) for b in moves] for a in moves])


def assert_solved(state, payoff):
    """Returns whether the value needed a matrix game."""
    found, cells = solve(state, mixed=True, payoff=payoff), full_search(state, payoff, {})
    assert found.is_complete and found.error < 1e-6 and found.low <= found.value <= found.high
    assert found.odds.sum(axis=1) == pytest.approx([1, 1]) and found.odds.min() >= 0
    secured = (found.odds[0] @ cells).min(), (cells @ found.odds[1]).max()
    assert secured == pytest.approx((found.value, found.value), abs=1e-6)
    return found.low < found.value < found.high


def crowded(seed, objects, **options):
    """Starts that are together or nearly, which is where best play is random."""
    generator = np.random.default_rng(seed)
    start, *places = generator.integers(6, size=(objects + 1, 2))
    starts = [start, np.add(start, [seed % 2, 0])]
    instance = board(starts, places, values=generator.choice([1, 1, 2, 0.3], objects))
    return opening(instance=instance, **{"max_cycles": objects + 2} | options)


def test_neither_side_of_a_matrix_game_can_gain():
    generator = np.random.default_rng(0)
    for _ in range(500):
        shape = generator.integers(1, 14, 2)
        payoffs = generator.integers(-1, 2, shape) / generator.choice([1, 1, 3], shape)
        rows, columns = best_odds(payoffs)
        assert min(*rows, *columns) >= 0 and (rows.sum(), columns.sum()) == pytest.approx((1, 1))
        assert (rows @ payoffs).min() == pytest.approx((payoffs @ columns).max(), abs=1e-9)


@pytest.mark.parametrize("payoff", ["margin", "win"])
def test_it_agrees_with_a_full_search(payoff):
    assert sum(assert_solved(crowded(seed, 3), payoff) for seed in range(6)) > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"max_cycles": 2}, {"max_cycles": 8}, {"reach": 1}, {"ties": "share"}, {"speeds": [1, 1.2]}],
    ids=str,
)
def test_and_by_other_rules(options):
    for seed in range(10, 20):
        assert_solved(crowded(seed, 3, **options), ("margin", "win")[seed // 2 % 2])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")  # cvxpy's, of its solvers
@pytest.mark.parametrize("payoff", ["margin", "win"])
def test_it_agrees_with_open_spiels_solver(payoff, monkeypatch):
    pyspiel = pytest.importorskip("pyspiel")
    from open_spiel.python.algorithms.lp_solver import solve_zero_sum_matrix_game

    def by_open_spiel(payoffs):
        game = pyspiel.create_matrix_game(payoffs.tolist(), (-payoffs).tolist())
        return round(float(solve_zero_sum_matrix_game(game)[2]), 7)

    monkeypatch.setitem(globals(), "value_of", by_open_spiel)
    assert sum(assert_solved(crowded(seed, 3), payoff) for seed in range(6)) > 0


def test_in_a_shadow_the_answer_is_to_draw():
    """Seat 0 wins if both go the same way, and half the time if both wait. Otherwise it draws."""
    found = solve(opening(instance=SHADOW, max_cycles=2), mixed=True, payoff="win")
    assert (found.low, found.value, found.high) == pytest.approx((0, 0.25, 1))
    assert found.odds[0] == pytest.approx([0.25, 0.25, 0.5])


def test_perfect_draws_by_the_odds_and_its_seed():
    state, perfect = opening(instance=SHADOW, max_cycles=2), make_agent("perfect")
    odds, drawn = solve(state, mixed=True, payoff="win").odds, []
    for seed in [*range(60), *range(5)]:
        perfect.reset(state, (0, 1), seed)
        drawn.append([perfect.act(state, seat) for seat in (0, 1)])
    assert drawn[:5] == drawn[60:]
    shares = (np.array(drawn[:60]).T[..., None] == [0, 1, WAIT]).mean(axis=1)
    assert shares == pytest.approx(odds, abs=0.2) and ((shares > 0) == (odds > 0)).all()
    assert 15 < sum(first == second for first, second in drawn[:60]) < 45


def test_the_error_is_true_when_it_is_stopped(monkeypatch):
    state = crowded(0, 5)
    whole, prove_more, errors = solve(state, mixed=True), mixed.Position.prove_more, []
    for allowed in (0, 20, 100):
        calls = iter(range(allowed))

        def interrupted(position, is_late, calls=calls):
            if next(calls, None) is None:
                raise KeyboardInterrupt
            prove_more(position, is_late)

        monkeypatch.setattr(mixed.Position, "prove_more", interrupted)
        part = solve(state, mixed=True)
        assert abs(part.value - whole.value) <= part.error + 1e-9 and not part.is_complete
        errors.append(part.error)
    assert errors[0] > errors[2] > 0


def test_it_takes_a_game_that_is_over_or_in_play_and_refuses_bad_options():
    state = opening(instance=SHADOW).step([0, 0])
    assert solve(state, mixed=True).odds[:, 0].tolist() == [0, 0] and solve(state).odds is None
    assert solve(state.step([1, 1]), mixed=True).value == 2
    for name in ("mixed", "payoff"):
        with pytest.raises(InputError, match=name):
            solve(state, **{name: "points"})


def test_the_command(cli):
    flags = "solve", "--objects", 4, "--seed", 3, "--mixed", "--payoff", "win"
    found = solve(opening(objects=4, seed=3), mixed=True, payoff="win")
    shown = json.loads(cli(*flags, "--json")[1])
    assert (shown["value"], shown["odds"]) == (found.value, found.odds.tolist())
    assert "seat 1:" in cli(*flags)[1]
