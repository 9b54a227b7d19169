"""Boards from a function, and sets of boards."""

import copy

import gymnasium
import numpy as np
import pytest
from envs.forms import FORMS, Driven
from helpers import assert_same, opening, rollout

import tsc_env
from tsc_env import InputError, Instance, competition_v0, tour_v0

POINTS = np.random.default_rng(0).uniform(size=(25, 4, 2))


def scattered(rng):
    count = rng.integers(2, 7)
    places, values = rng.uniform(0, 9, (count, 2)), rng.integers(1, 4, count)
    return Instance(objects=places, values=values, starts=rng.uniform(0, 9, (2, 2)), size=9)


def rooms(rng):
    walls = np.zeros((rng.integers(5, 9), 7), bool)
    walls[1:, rng.integers(1, 5)] = True
    return Instance(objects=[[6, 4], [0, 2], [6, 1]], starts=[[0, 4], [5, 0]], walls=walls)


def boards_played(env, games):
    """The first boards that a batch deals, in order of step and then of game."""
    seen, boards = env.reset(seed=0)[0], []
    while len(boards) < games:
        boards += [game for game in env.games if game.steps == 0]
        seen, _, done, *_ = env.step(seen["action_mask"].argmax(axis=-1))
        if env.autoreset_mode.value == "Disabled" and done.any():
            seen = env.reset(options={"reset_mask": done[:, 0]})[0]
    return boards[:games]


def place_in_set(state):
    (place,) = np.flatnonzero((state.instance.objects == POINTS).all(axis=(1, 2)))
    return place


@pytest.mark.parametrize("form", FORMS)
def test_a_function_makes_the_board_of_a_seed_in_every_form(form):
    driven = Driven(form, instance=scattered, objects=6)
    for seed in (0, 11):
        driven.reset(seed=seed)
        assert driven.game.instance == scattered(np.random.default_rng(seed))
        driven.finish()
    result = tsc_env.run_game(["greedy", "random"], seed=11, instance=scattered, objects=6)
    assert result.replay.board == driven.game.instance


@pytest.mark.parametrize("mode", ["NextStep", "SameStep", "Disabled"])
@pytest.mark.parametrize(("make", "most"), [(scattered, {"objects": 6}), (rooms, {"size": 8})])
def test_each_later_game_is_the_functions_board_for_its_seed(mode, make, most):
    env = competition_v0.batch_env(3, instance=make, autoreset_mode=mode, **most)
    for state in boards_played(env, 20):
        own = make(np.random.default_rng(state.arrays.game["seed"].item()))
        assert state.instance == own
        np.testing.assert_array_equal(state.distances, opening(instance=own).distances)


def test_a_functions_games_do_not_depend_on_the_batch_or_its_threads_or_a_copy():
    options = {"instance": scattered, "objects": 6}
    few = rollout(competition_v0.batch_env(2, **options), 25)
    many = rollout(copy.deepcopy(competition_v0.batch_env(5, threads=2, **options)), 25)
    assert_same(few, tuple(part[:, :2] for part in many))


def test_a_function_may_give_points_alone_and_be_given_to_a_reset():
    env = tour_v0.parallel_env(objects=9, players=2)
    env.reset(seed=4, options={"instance": lambda rng: rng.uniform(size=(7, 2))})
    expected = np.random.default_rng(4).uniform(size=(7, 2))
    np.testing.assert_array_equal(env.game.instance.objects, expected)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (lambda: Instance(objects=np.ones((9, 2)), starts=[[0, 0]] * 2), "9 objects.*objects="),
        (lambda: Instance(objects=[[1, 1]], starts=[[0, 0]] * 3), "3 starts.*2 players"),
        (lambda: rooms(np.random.default_rng(0)), "it has walls"),
        (lambda: Instance(objects=[[np.nan, 1]], starts=[[0, 0]] * 2), "not finite"),
        (lambda: None, "return an Instance"),
    ],
)
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_a_board_that_does_not_fit_is_named_and_the_games_stay_as_they_were(wrong, message, mode):
    faults = []

    def fickle(rng):
        return faults.pop()() if faults else scattered(rng)

    good, bad = (
        competition_v0.batch_env(3, instance=each, objects=6, autoreset_mode=mode)
        for each in (scattered, fickle)
    )
    seen, refused = good.reset(seed=0)[0], 0
    bad.reset(seed=0)
    for _ in range(15):
        expected = good.step(actions := seen["action_mask"].argmax(axis=-1))
        faults.append(wrong)
        with pytest.raises(InputError, match=f"fickle made for seed 5: .*{message}"):
            bad.reset(seed=5)
        if (good.as_batch().steps == 0).any():
            faults.append(wrong)
            with pytest.raises(InputError, match=f"the board that fickle made.*{message}"):
                bad.step(actions)
            refused += 1
        assert_same(bad.step(actions)[:4], expected[:4])
        seen = expected[0]
    assert refused


@pytest.mark.parametrize("mode", ["NextStep", "SameStep", "Disabled"])
@pytest.mark.parametrize(("games", "threads"), [(1, 1), (7, 2)])
def test_in_listed_order_no_board_comes_again_until_all_have(mode, games, threads):
    options = {"players": 2, "autoreset_mode": mode, "threads": threads}
    env = tour_v0.batch_env(games, instance=POINTS, order="listed", **options)
    assert list(map(place_in_set, boards_played(env, 50))) == [*range(25)] * 2


@pytest.mark.parametrize("form", FORMS[:3])
def test_a_list_begins_at_its_first_board_or_at_the_seeds(form):
    driven, places = Driven(form, "tour", instance=POINTS, order="listed"), []
    for seed in (None, None, None, 24, None, 7 << 32 | 3):
        driven.reset(seed=seed)
        places.append(place_in_set(driven.game))
    assert places == [0, 1, 2, 24, 0, 3]


def test_a_set_is_the_same_as_an_array_a_list_or_a_file(tmp_path):
    np.save(tmp_path / "set.npy", np.asfortranarray(POINTS))
    np.savez_compressed(tmp_path / "one.npz", locs=POINTS)
    np.savez(tmp_path / "each.npz", *POINTS)
    files = sorted(tmp_path.iterdir())
    for given in (POINTS, list(POINTS), POINTS.tolist(), [POINTS[:5], POINTS[5:]], *files):
        assert place_in_set(opening("tour", 13, instance=given, order="listed")) == 13
    for given in (POINTS[13], POINTS[13].tolist()):
        assert place_in_set(opening("tour", instance=given)) == 13


def test_a_set_that_could_be_misread_is_refused(tmp_path):
    np.savez(tmp_path / "parts.npz", depot=POINTS[:, 0], locs=POINTS)
    np.savez(tmp_path / "pickled.npz", np.array([{}], object))
    np.save(tmp_path / "set.npy", POINTS)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "parts.npz").read_bytes()[:-30])
    spoilt = POINTS.copy()
    spoilt[6, 2, 0] = np.nan
    for given, message in [
        (tmp_path / "parts.npz", "holds the arrays depot, locs"),
        (tmp_path / "pickled.npz", "holds object"),
        (tmp_path / "cut.npz", "damaged"),
        (POINTS.swapaxes(1, 2), r"shaped \(25, 2, 4\)"),
        (spoilt, "board 6: object 2 .* not finite"),
    ]:
        with pytest.raises(InputError, match=message):
            tour_v0.env(instance=given)
    with pytest.raises(InputError, match="holds 25 boards"):
        tsc_env.load(tmp_path / "set.npy")
    for given in (None, scattered):
        with pytest.raises(InputError, match="needs a set of boards"):
            gymnasium.make("TSC/Competition-v0", instance=given, order="listed")


@pytest.mark.parametrize("options", [{"starts": [[1, 1]]}, {"home": [1, 1], "players": 1}])
@pytest.mark.parametrize("points", [[[-3, 0], [3, 4]], [[90, 90], [92, 92]]])
def test_points_are_refused_beside_a_board_that_was_shifted(points, options, tmp_path):
    (path := tmp_path / "board.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in points))
    for instance in (np.array(points), lambda rng: np.array(points), path):
        with pytest.raises(InputError, match=f"points in {next(iter(options))} could be"):
            tour_v0.parallel_env(instance=instance, **options)
    env = tour_v0.parallel_env(instance=tsc_env.load(path, players=1), **options)
    env.reset(seed=0)
    board = env.unwrapped.game.instance
    assert (board.homes if "home" in options else board.starts).tolist() == [[1, 1]]
