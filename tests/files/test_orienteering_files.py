"""The layouts of Chao, Tsiligirides and OPLib: read, planned on and played."""

import json

import numpy as np
import pytest

from tsc_baselines import plan_routes
from tsc_baselines.agents.routes.cities import find_cities
from tsc_env import WAIT, InputError, Instance, load, orienteering_v0

CHAO = "n 5\nm 2\ntmax 12.5\n-1\t0\t0\n2\t4\t7\n2\t0\t3\n30\t9\t50\n5\t0\t0\n"
TSILIGIRIDES = "12.5\t2\n-1\t0\t0\n5\t0\t0\n2\t  4\t7\n2\t0\t3\n30\t9\t50\n"
BOARD = Instance(
    objects=[[3, 4], [3, 0], [31, 9]],
    values=[7, 3, 50],
    starts=[[0, 0]] * 2,
    homes=[6, 0],
    deadline=12.5,
)
# The way to city 3 and back is 10.8, which OPLib rounds to 10.
OPLIB = """NAME : three
TYPE : OP
DIMENSION : 3
COST_LIMIT : 10
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 1
2 0 4
3 5.4 4
NODE_SCORE_SECTION
1 2
2 4
3 9
DEPOT_SECTION
2
-1
EOF
"""
HABITS = {
    "as published": lambda text: text,
    "Windows": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "commas": lambda text: "\n".join(",".join(line.split()) for line in text.splitlines()),
    "a spreadsheet": lambda text: "\n".join(
        ";".join([*line.replace(".", ",").split(), "", ""][:4]) for line in text.splitlines()
    ),
    "a title and remarks": lambda text: f"Problem 7\n\n# x y score\n{text.upper()}\n# the end\n",
}


@pytest.fixture
def saved(tmp_path):
    def save(text, name="problem.txt"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("text", [CHAO, TSILIGIRIDES], ids=["chao", "tsiligirides"])
@pytest.mark.parametrize("name", ["problem.txt", "problem.csv"])
def test_a_file_gives_its_players_ends_deadline_and_values(saved, text, habit, name):
    assert load(saved(HABITS[habit](text), name)) == BOARD


def test_oplibs_depot_keeps_its_score_and_the_rounding_is_named(saved):
    with pytest.warns(UserWarning, match="rounded distances"):
        board = load(saved(OPLIB))
    assert board.objects.tolist() == [[0, 1], [0, 4], [5.4, 4]]
    assert (board.values.tolist(), board.deadline) == ([2, 4, 9], 10)
    assert board.starts.tolist() == board.homes.tolist() == [[0, 4]]


def test_a_place_worth_nothing_is_named_as_it_is_left_out(saved):
    with pytest.warns(UserWarning, match=r"places \[3\] are worth 0"):
        assert load(saved(CHAO.replace("\t3\n", "\t0\n"))).values.tolist() == [7, 50]


def test_a_place_in_a_remark_is_named_as_it_is_left_out(saved):
    with pytest.warns(UserWarning, match="line 7: numbers that are marked as a remark"):
        assert load(saved(TSILIGIRIDES + "# 4 4 1\n")) == BOARD


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (CHAO.replace("n 5", "n 6"), "n is 6, but 5 places"),
        (CHAO.replace("m 2\n", ""), "no line for m"),
        (CHAO.replace("m 2", "m 65"), "line 2: m is 65, and the limit"),
        (CHAO.replace("12.5", "5.5"), "too short"),
        (CHAO.replace("12.5", "soon"), "line 3: tmax is 'soon'"),
        (CHAO.replace("\t7", "\t-7"), "line 5: the score is '-7', which is negative"),
        (CHAO.replace("\t7", "\t7\t1"), "line 5: a place is x, y and a score"),
        (TSILIGIRIDES.replace("\t2\n", "\t1.5\n"), "line 1: the number of players"),
        (TSILIGIRIDES + "#N/A\t4\t1\n", "line 7: x is '#N/A'"),
        (TSILIGIRIDES + "4\t4\n", "line 7: a place is"),
        ("9 1\n0 0 0\n1 1 0\n", "no place has a score"),
        (OPLIB.replace("COST_LIMIT : 10\n", ""), "no COST_LIMIT"),
        (OPLIB.replace("3 9\n", ""), "city 3 has no score"),
        (OPLIB.replace("3 9\n", "2 9\n"), "line 13: city 2 is not listed, or has a score"),
        (OPLIB.replace("2\n-1", "2\n3\n-1"), "the depot is one city's id"),
        (OPLIB.replace("TYPE : OP", "TYPE : TSP"), "COST_LIMIT, which we would ignore"),
        (OPLIB.replace("OP\n", "TSP\n").replace("COST", "# COST"), "NODE_SCORE_SECTION, which we"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_damaged_file_is_refused_with_the_cause(saved, text, why):
    with pytest.raises(InputError, match=why):
        load(saved(text))


@pytest.mark.parametrize("key", ["SALESMEN", "DISTANCE"])
def test_a_setting_in_a_tsplib_file_is_refused_until_it_is_a_remark(saved, key):
    text = f"DIMENSION: 2\n{key}: 3\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"
    with pytest.raises(InputError, match=f"line 2: it has {key}, which we would ignore"):
        load(saved(text))
    assert len(load(saved(text.replace(key, f"# {key}"))).objects) == 2


POINT = {"type": "Point", "coordinates": [8, 50]}
FEATURE = {"type": "Feature", "geometry": POINT, "properties": {}}


@pytest.mark.parametrize("name", ["places.json", "places.geojson"])
@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"type": "FeatureCollection", "features": [FEATURE]}, indent=2),
        json.dumps({"coordinates": [[8, 50], [9, 51]], "type": "MultiPoint"}),
        json.dumps([POINT, POINT]),
        f"{json.dumps(FEATURE)}\n" * 2,
    ],
    ids=["collection", "geometry", "list", "one to a line"],
)
def test_geojson_is_refused_by_name(saved, name, text):
    for read in (load, plan_routes):
        with pytest.raises(InputError, match=r"GeoJSON.*latitude and longitude"):
            read(saved(text, name))


def played(path, plan):
    """The last state of the file's game, in which each player keeps to its route."""
    env = orienteering_v0.parallel_env(instance=path)
    env.reset(seed=0)
    state, cities = env.unwrapped.game, find_cities(path, None, exact=True)
    objects = [city for city, value in zip(cities.ids, cities.values, strict=True) if value]
    routes = [[objects.index(city) for city in route if city in objects] for route in plan.routes]
    while not state.over:
        state = state.step([next((o for o in r if state.present[o]), WAIT) for r in routes])
    assert state.finished and np.allclose(state.positions, state.instance.homes)
    return state


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*rounded distances")
def test_a_plan_keeps_the_files_ids_and_distances(saved):
    chao, other = (plan_routes(saved(t), 1, generations=99) for t in (CHAO, TSILIGIRIDES))
    assert (chao.cost, chao.routes in ([[1, 2, 3, 5]], [[1, 3, 2, 5]])) == (10, True)
    assert (other.cost, other.routes[0][0], other.routes[0][-1]) == (10, 1, 2)
    assert plan_routes(BOARD, generations=99).cost == 10
    rounded, exact = (plan_routes(saved(OPLIB), exact=e, generations=99) for e in (False, True))
    assert (rounded.cost, rounded.routes, exact.cost, exact.routes) == (13, [[2, 3]], 6, [[2, 1]])
    with pytest.raises(InputError, match="would ignore these cities' own deadline"):
        plan_routes(saved(CHAO), objective="makespan")
    for text in (OPLIB, OPLIB.replace("EUC_2D", "ATT")):
        plan = plan_routes(path := saved(text), exact=True, generations=99)
        assert played(path, plan).scores.sum() == plan.cost == (15 if "ATT" in text else 6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*rounded distances")
@pytest.mark.parametrize("metric", ["EUC_2D", "CEIL_2D", "ATT", "GEO"])
@pytest.mark.parametrize("spread", [2, 70])
def test_an_exact_plan_is_as_long_in_the_game_under_every_metric(saved, metric, spread):
    places = np.random.default_rng(spread).uniform(-spread, spread, (8, 2))

    def problem(deadline):
        lines = ["TYPE: OP", "DIMENSION: 8", f"COST_LIMIT: {deadline}"]
        lines += [f"EDGE_WEIGHT_TYPE: {metric}", "NODE_COORD_SECTION"]
        lines += [f"{city} {x:.2f} {y:.2f}" for city, (x, y) in enumerate(places)]
        return saved("\n".join([*lines, "NODE_SCORE_SECTION", *(f"{c} 1" for c in range(8))]))

    (whole,) = plan_routes(problem(10**7), exact=True, generations=99).lengths
    for share in (0.7, 1.000001):
        plan = plan_routes(path := problem(share * whole), exact=True, generations=99)
        state = played(path, plan)
        assert state.scores.sum() == plan.cost > 1
        assert state.travelled.tolist() == pytest.approx(plan.lengths)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*rounded distances")
def test_each_public_plan_earns_in_the_game_what_it_claims(data):
    folder = data / "orienteering"
    listed = dict(map(str.split, (folder / "solutions.txt").read_text().splitlines()))
    shares = []
    for path in sorted(set(folder.iterdir()) - {folder / "solutions.txt"}):
        if listed.get(path.stem) == "0":
            for read in (load, plan_routes):
                with pytest.raises(InputError, match="too short"):
                    read(path)
            continue
        plan = plan_routes(path, exact=True, generations=5000)
        state = played(path, plan)
        assert state.scores.sum() == plan.cost, path.name
        assert state.time <= state.instance.deadline
        shares += [plan.cost / float(listed[path.stem])] if path.stem in listed else []
    assert len(shares) > 70 and np.mean(shares) > 0.97 and max(shares) < 1.01


@pytest.mark.slow
def test_the_commands_play_and_plan_a_file(saved, cli):
    status, out, err = cli("plan", saved(CHAO), "--generations", 99)
    assert (status, err) == (0, "") and "points 10," in out
    flags = "--scenario", "orienteering", "--instance", saved(CHAO), "--json"
    status, out, err = cli("match", "lns", "--games", 1, *flags)
    assert (status, err) == (0, "") and json.loads(out)["agents"][0]["payoff"] == 10


@pytest.mark.parametrize("starts", ["depot", "random"])
@pytest.mark.parametrize(("given", "players"), [(None, 2), (4, 4)])
def test_other_starts_keep_a_files_team_and_its_home(tmp_path, starts, given, players):
    (path := tmp_path / "chao.txt").write_text(CHAO)
    env = orienteering_v0.parallel_env(instance=path, starts=starts, players=given, deadline=99)
    env.reset(seed=0)
    assert env.game.instance.homes.tolist() == [[6, 0]] * players
