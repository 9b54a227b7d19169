import json
import signal
from xml.etree import ElementTree

import numpy as np
import pytest

from tsc_baselines.agents.lns.annealing import Annealing


@pytest.fixture
def towns(tmp_path):
    path = tmp_path / "$towns$.csv"
    path.write_text("id,x,y\nhome,0,0\nmill,3,0\ninn,3,4\nfarm,-1,0\n")
    return path


def test_routes_list_the_files_own_ids(cli, towns):
    status, out, _ = cli(
        "plan", towns, "--players", 2, "--depot", "home", "--generations", 999, "--json"
    )
    plan = json.loads(out)
    assert status == 0 and plan.keys() == {"cost", "routes", "lengths", "seconds"}
    assert sorted(map(sorted, plan["routes"])) == [["farm", "home", "mill"], ["home", "inn"]]
    assert plan["cost"] == 10 and [route[0] for route in plan["routes"]] == ["home", "home"]


def test_a_route_is_empty_only_if_that_is_allowed(cli, towns):
    arguments = (
        "plan",
        towns,
        "--players",
        2,
        "--depot",
        "home",
        "--objective",
        "distance",
        "--json",
    )
    for least, shortest in ((1, 2), (0, 1)):
        plan = json.loads(cli(*arguments, "--min-stops", least, "--generations", 999)[1])
        assert min(map(len, plan["routes"])) == shortest


def test_it_draws_the_routes(cli, towns, tmp_path):
    picture = tmp_path / "routes.svg"
    status, out, _ = cli(
        "plan", towns, "--starts", "home,inn", "--generations", 999, "--plot", picture
    )
    assert status == 0 and "home farm" in out and "inn mill" in out
    assert ElementTree.parse(picture).getroot().tag.endswith("svg")
    assert "$towns$.csv: makespan 4" in picture.read_text()


def test_the_picture_has_each_route_with_its_ids_direction_units_and_key(cli, towns, monkeypatch):
    drawn = []
    monkeypatch.setattr("tsc_baselines.cli.plots._save", lambda axes, path: drawn.append(axes))
    cli("plan", towns, "--starts", "home,inn", "--generations", 999, "--plot", "routes.png")
    lines, labels = drawn[0].get_legend_handles_labels()
    ids = {text.get_text(): tuple(text.xy) for text in drawn[0].texts}
    routes = [list(map(tuple, line.get_xydata())) for line in lines[:2]]
    assert routes == [[ids["home"], ids["farm"]], [ids["inn"], ids["mill"]]]
    arrows = [np.subtract(text.xy, text.xyann) for text in drawn[0].texts if text.arrow_patch]
    assert [
        arrow @ np.subtract(*route[::-1]) > 0 for arrow, route in zip(arrows, routes, strict=True)
    ] == [True] * 2
    assert labels[2:] == ["start"] and "units" in drawn[0].get_xlabel()


def test_ctrl_c_prints_the_best_plan_so_far(cli, towns, monkeypatch):
    advance, handler = Annealing.advance, signal.getsignal(signal.SIGINT)

    def interrupted(search, first, *rest):
        advance(search, first, *rest)
        if first:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Annealing, "advance", interrupted)
    status, out, err = cli("plan", towns, "--seconds", 1000, "--json")
    assert status == 0 and len(json.loads(out)["routes"][0]) == 4 and "best plan so far" in err
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["br17.atsp"], "asymmetric"),
        (["eil22.vrp"], "a capacity"),
        (["linhp318.tsp"], "fixed edges"),
        (["gr17.tsp", "--players", 18], "there are 17"),
        (["gr17.tsp", "--depot", 0], "there is no city '0'"),
        (["gr17.tsp", "--plot", "routes.png"], "no coordinates"),
        (["berlin52.tsp", "--plot", "routes.doc"], "--plot writes"),
        (["../movingai/arena.map"], "walls"),
    ],
)
def test_what_cannot_be_planned_is_one_line(cli, data, arguments, message):
    status, out, err = cli("plan", data / "tsplib" / arguments[0], *arguments[1:])
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_a_coordinate_past_the_limit_is_refused(cli, tmp_path):
    head = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    (path := tmp_path / "far.tsp").write_text(head + "1 0 0\n2 1e200 0\n")
    status, _, err = cli("plan", path)
    assert status == 2 and "beyond the limit" in err
