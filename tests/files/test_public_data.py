import contextlib

import pytest
from scipy import ndimage

from tsc_env import InputError, load, run_game

# Each reason for refusing a file, and what the file must then say.
REASONS = {
    "no coordinates": "EXPLICIT",
    "asymmetric": "ATSP",
    "a capacity": "CAPACITY",
    "fixed edges": "FIXED_EDGES_SECTION",
    "its TYPE is 'TOUR'": "TOUR_SECTION",
    "a TOUR_SECTION": "TOUR_SECTION",
    "neither the columns": "berlin52 : 7542",
    "is too short: seat 0": "tmax",
    "nor rows of numbers": "p1.2.c 20",
}


def map_of(scenario):
    return scenario.with_name(scenario.read_text().splitlines()[1].split()[1].split("/")[-1])


def starts_are_apart(scenario):
    regions = ndimage.label(~load(map_of(scenario), objects=0).walls)[0]
    rows = [line.split() for line in scenario.read_text().splitlines()[1:3]]
    return len({regions[int(row[5]), int(row[4])] for row in rows}) == 2


@pytest.mark.slow
def test_every_file_loads_or_is_refused_for_a_true_reason(data):
    loaded = 0
    for path in sorted(data.glob("*/*")):
        try:
            doubt = "walled off" if path.suffix == ".scen" and starts_are_apart(path) else None
            doubt = "rounded distances" if path.suffix == ".oplib" else doubt
            with pytest.warns(match=doubt) if doubt else contextlib.nullcontext():
                instance = load(path, objects=2 if path.parent.name == "movingai" else None)
        except InputError as error:
            text = path.read_text()
            assert any(why in str(error) and sign in text for why, sign in REASONS.items()), error
        else:
            loaded += 1
            if path.suffix == ".tsp":
                assert path.stem.endswith(str(len(instance.objects)))
    assert loaded > 100


@pytest.mark.slow
def test_greedy_finishes_every_board_within_the_default_cut_off(data):
    for path in [*data.glob("tsplib/*.tsp"), *data.glob("movingai/*.map")]:
        text = path.read_text()
        if "EXPLICIT" not in text and "FIXED_EDGES" not in text:
            assert run_game(["greedy", "greedy"], instance=path, seed=0).finished, path.name


@pytest.mark.slow
def test_nobody_is_ever_on_a_wall(data):
    result = run_game(
        ["maxmax", "greedy"], instance=data / "movingai" / "den312d.map", seed=0, max_dt=3
    )
    for state in result.replay.states():
        x, y = state.positions.astype(int).T
        assert not state.instance.walls[y, x].any()
    assert result.finished
