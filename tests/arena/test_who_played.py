"""A results file never mixes the games of two agents under one name."""

import contextlib
import shutil
import sqlite3

import pytest

from tsc_baselines import run_tournament
from tsc_baselines.arena.entrants.identity import Identity, identify
from tsc_baselines.arena.results.store import stored_game
from tsc_env import InputError, make_agent


class Nearest:
    def __init__(self, table=None):
        self.table = table

    def act(self, state, seat):
        return int(state.distances[seat].argmin())


def test_another_version_option_or_file_is_refused_and_the_games_are_kept(tmp_path):
    out, table, moved = tmp_path / "results.db", tmp_path / "table.txt", tmp_path / "moved.txt"

    def run(agent):
        return run_tournament({"mine": agent, "greedy": "greedy"}, games=2, objects=4, out=out)

    table.write_text("old")
    first, before = run(Nearest(table)), out.read_bytes()
    newer = Nearest(table)
    newer.version = 2
    moved.write_text("new")
    for agent, change in (
        (newer, "its version was 1 and is now 2"),
        (Nearest([1, 2]), r"its option table was the default and is now \[1, 2\]"),
        (Nearest(moved), "its file, or one that it loads, has changed"),
        (make_agent("maxmax", depth=1), "its option depth"),
    ):
        with pytest.raises(InputError, match=f"'mine', and {change}"):
            run(agent)
    assert out.read_bytes() == before and run(Nearest(table.replace(moved))) == first


def test_a_file_of_version_1_is_migrated_and_resumes_only_unchanged_agents(samples, tmp_path):
    path = shutil.copy(samples / "results-v1.db", tmp_path)
    old = stored_game(path, 0, ["greedy"])
    with pytest.raises(InputError, match="'voronoi', and its version was 1 and is now 2"):
        run_tournament(["greedy", "voronoi=lns"], games=4, out=path)
    with pytest.raises(InputError, match="'voronoi', which may have been another agent"):
        run_tournament(["greedy", "voronoi=maxmax"], games=4, out=path)
    run_tournament({"greedy": "greedy", "voronoi": make_agent("voronoi")}, games=6, out=path)
    with contextlib.closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (5,)
        assert database.execute("SELECT count(*) FROM games").fetchone() == (6,)
    assert stored_game(path, 0, ["greedy"]) == old


@pytest.mark.parametrize(
    ("rules", "is_reused"),
    [
        ({"travel_cost": 0.2, "home": "start"}, True),
        ({"teams": [0, 1, 0], "home": "start"}, True),
        ({"travel_cost": 0.2, "teams": [0, 1, 0]}, False),
        pytest.param(
            {"travel_cost": 0.2, "home": "start", "wall_density": 0.2},
            False,
            marks=pytest.mark.slow,
        ),
    ],
    ids=str,
)
def test_greedys_first_version_is_reused_only_where_it_played_alike(rules, is_reused, tmp_path):
    options = {"games": 2, "objects": 4, "out": tmp_path / "results.db", **rules}
    first = run_tournament(["greedy", "random"], **options)
    with contextlib.closing(sqlite3.connect(options["out"])) as database, database:
        database.execute("UPDATE agents SET version = '1'")
    if is_reused:
        assert run_tournament(["greedy", "random"], **options) == first
    else:
        with pytest.raises(InputError, match="'greedy', and its version was 1 and is now 2"):
            run_tournament(["greedy", "random"], **options)


def test_a_label_does_not_pass_from_one_baseline_to_another(tmp_path):
    options = {"games": 2, "objects": 4, "out": tmp_path / "results.db"}
    run_tournament(["mine=greedy", "random"], **options)
    with pytest.raises(InputError, match="'mine', and it is another agent"):
        run_tournament(["mine=voronoi", "random"], **options)


def test_options_that_were_not_recorded_are_known_only_from_the_name():
    deep = identify("maxmax:depth=2")
    assert deep.doubt_since(Identity(), "maxmax:depth=2") is None
    assert identify("maxmax").doubt_since(Identity(), "mine") is None
    assert "did not record options" in deep.doubt_since(Identity(), "deep")


def test_the_stored_results_of_version_2_open_whole(samples, tmp_path):
    path, calls = shutil.copy(samples / "results-v2.db", tmp_path), []
    agents, options = ["greedy", "deep=maxmax:depth=2"], {"games": 4, "objects": 5, "out": path}
    standings = run_tournament(agents, progress=lambda *at: calls.append(at), **options)
    assert calls == [(4, 4)] and standings.played[0][1].replay.names == ("deep", "greedy")
    with pytest.raises(InputError, match="depth was 2 and is now 3"):
        run_tournament(["greedy", "deep=maxmax:depth=3"], **options)


@pytest.mark.slow
def test_a_reader_does_not_hold_up_a_run(tmp_path):
    run_tournament(["greedy", "random"], games=4, out=(out := tmp_path / "results.db"))
    with contextlib.closing(sqlite3.connect(out)) as database:
        (reader := database.execute("SELECT * FROM games")).fetchone()
        assert run_tournament(["greedy", "random"], games=8, out=out).games == 8
        reader.close()
    calls = []
    run_tournament(["greedy", "random"], games=8, out=out, progress=lambda *at: calls.append(at))
    assert calls == [(8, 8)] and list(tmp_path.iterdir()) == [out]
    assert stored_game(out, 3, ["greedy"])[0].names == ("greedy", "random")


def test_ppo_is_a_new_agent_and_a_file_of_old_weights_is_the_same(samples):
    assert "version was 2" in identify("ppo").change_since(Identity(2, {}, None))
    made = make_agent("ppo", weights=samples / "weights-v1.npz")
    recorded = Identity(
        1, {"weights": "e02a2ddc0f47fba8"}, ["2553fc7ec2978219"], {}
    )  # by release 0.3
    assert identify(made).change_since(recorded) is None
