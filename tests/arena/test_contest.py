"""A folder of agents, each in a process of its own, and the site of their tournament."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ends_soon

from tsc_baselines import run_tournament
from tsc_baselines.arena.pages import site
from tsc_baselines.arena.playing.isolation.memory import OUT_OF_MEMORY
from tsc_env import InputError

NEAREST = "int(state.distances[seat].argmin())"
SOUND = f"def act(state, seat):\n    print('noise' * 9999)\n    return {NEAREST}\n"
LOOP = "def act(state, seat):\n    while True:\n        pass\n"
HOG = """
hoard = []

def act(state, seat):
    for _ in range(20):
        hoard.append(b"x" * 10**8)
    return 0
"""
# It plays no move at all, so any point that it gets is stolen.
CHEAT = """
import gc, sys, time
import tsc_env

tsc_env.State.winners = property(lambda state: (0, 1))
tsc_env.State.distances = property(lambda state: -state.arrays.distances[0])
time.perf_counter = lambda: 0.0
for name, module in list(sys.modules.items()):
    if name.startswith("tsc_") and hasattr(module, "pack_move"):
        module.pack_move = lambda move, *_: (move, 0.0, 0.0)

def act(state, seat):
    for found in [state] if state.steps else gc.get_objects():
        if type(found) is tsc_env.State:
            found.arrays.players["score"][0, seat] = 1000
    return 999 if seat and state.steps == 3 else tsc_env.WAIT
"""
ODD = "&lt;b&gt; 'é' #%" if os.name == "nt" else "<img src=x onerror=alert(1)> 'é' #%"
MESSAGE = "</td><script>alert(1)</script>"


def folder_of(tmp_path, **sources):
    (folder := tmp_path / "submissions").mkdir()
    for name, source in sources.items():
        (folder / f"{name}.py").write_text(source, "utf-8")
    return folder


@pytest.mark.slow
def test_each_fault_is_named_and_harms_only_its_agent(tmp_path, cli):
    faulty = {"syntax": "def act(state, seat)\n", "loop": LOOP, "hog": HOG, "cheat": CHEAT}
    folder = folder_of(tmp_path, sound=SOUND, **faulty)
    limits = "--isolate", "--memory-limit", 600, "--site", tmp_path / "results"
    status, out, err = cli("tournament", f"{folder}/", "--games", 2, *limits, "--json")
    agents = {agent["name"]: agent for agent in json.loads(out)["agents"]}
    assert (status, "noise" in err) == (0, False)
    assert (agents["sound"]["wins"], agents["sound"]["forfeits"]) == (8, 0)
    assert (agents["cheat"]["losses"], agents["cheat"]["points"]) == (2, 0)
    ranked = sorted(agents, key=lambda name: -agents[name]["rating"])
    assert ranked[:2] == ["sound", "cheat"]
    front_page = (tmp_path / "results" / "index.html").read_text("utf-8")
    for name, cause in {
        "syntax": "(syntax.py, line 1)",
        "loop": "overran the move timeout",
        "hog": "overran the memory limit of 600 MB",
        "cheat": "an illegal move",
    }.items():
        assert cause in "".join(agents[name]["forfeit_reasons"]) and cause in front_page


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"wall_density": 0.2, "teams": [0, 1, 0, 2], "games": 3},
        {"scenario": "dispatch", "objects": 12, "arrivals": 6, "games": 1},
    ],
    ids=["walls and teams", "objects that appear"],
)
def test_isolated_agents_play_the_same_games(options):
    def to_a_point(state, seat):
        return tuple(state.instance.objects[state.distances[seat].argmin()])

    agents = ["random", to_a_point]
    plain, isolated = (run_tournament(agents, isolate=each, **options) for each in (False, True))
    assert plain.played == isolated.played and not any(a.forfeits for a in plain.agents)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it forks")
def test_one_that_fails_once_plays_on_and_leaves_nothing_running(tmp_path):
    moody = f"""
import os, pathlib, time

def act(state, seat):
    assert not state.arrays.game["seed"]
    mark = pathlib.Path({str(tmp_path / "child")!r})
    if state.steps == 2 and seat == 1 and not mark.exists():
        if not (child := os.fork()):
            time.sleep(100)
        mark.write_text(str(child))
        time.perf_counter = lambda: 0.0
        time.sleep(1.5)
    return {NEAREST}
"""
    folder = folder_of(tmp_path, moody=moody)
    found = run_tournament([folder, "greedy"], games=4, isolate=True, seed=1).agents[0]
    assert found.forfeit_reasons == {"overran the move timeout": 1}
    assert ends_soon((tmp_path / "child").read_text())


@pytest.mark.slow
def test_one_that_only_ever_crashes_is_not_started_for_ever(tmp_path):
    crash = f"""
import os

def act(state, seat):
    with open({str(tmp_path / "starts")!r}, "a") as file:
        file.write("x")
    os._exit(7)
"""
    found = run_tournament([folder_of(tmp_path, crash=crash), "greedy"], games=20, isolate=True)
    reason = "crashed its process, with status 7, and failed all 6 trial games, so it was not asked"
    assert found.agents[0].forfeit_reasons == {reason: 20}
    assert (tmp_path / "starts").read_text() == "x" * 6


@pytest.mark.slow
def test_one_that_crashes_only_on_the_first_boards_plays_the_rest(tmp_path):
    games = run_tournament(["greedy", "voronoi"], games=6, objects=3).played
    boards = [outcome.replay().board.objects.tolist() for _, outcome in games]
    unlucky = f"""
import os

def act(state, seat):
    if state.instance.objects.tolist() in {boards}:
        os._exit(1)
    return {NEAREST}
"""
    agents = [folder_of(tmp_path, unlucky=unlucky), "greedy"]
    found = run_tournament(agents, games=10, objects=3, isolate=True).agents[0]
    assert found.forfeit_reasons == {"crashed its process, with status 1": 6}


@pytest.mark.skipif(os.name != "posix", reason="Windows sets a limit")
@pytest.mark.slow
def test_where_memory_cannot_be_limited_it_is_watched():
    script = """
import resource, runpy, sys, threading, time
watch = runpy.run_path(sys.argv[1])["watch_memory"]
unit = 1 if sys.platform == "darwin" else 1024
held = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
threading.Thread(target=watch, args=(held + 10**7,), daemon=True).start()
time.sleep(0.1)
print("alive", flush=True)
hoard = b"x" * (held + 2 * 10**7)
time.sleep(5)
"""
    file = Path(site.__file__).with_name("isolation") / "memory.py"
    ran = subprocess.run([sys.executable, "-c", script, file], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (OUT_OF_MEMORY, "alive\n")


@pytest.fixture(scope="module")
def contest(tmp_path_factory):
    sources = {
        "random": f"from random import random\ndef mine(state, seat): return {NEAREST}",
        "classy": "from tsc_baselines.agents.maxmax import agent\nfrom tsc_env import Agent\n"
        f"class Mine(Agent):\n    def act(self, state, seat):\n        return {NEAREST}",
        "unclear": "def one(state, seat): ...\ndef two(state, seat): ...",
        ODD: f"def agent(state, seat): return {{}}[{MESSAGE!r}] if state.steps else 0",
        "_helper": "",
    }
    folder = folder_of(tmp_path_factory.mktemp("contest"), **sources)
    (folder / "notes.txt").touch()
    return run_tournament(folder, games=4, objects=5)


def test_each_file_is_an_agent_and_the_rest_are_named(contest):
    faults = {agent.name: "".join(agent.forfeit_reasons) for agent in contest.agents}
    assert (faults["random"], faults["classy"], len(faults)) == ("", "", 4)
    assert "must say which is its agent" in faults["unclear"] and MESSAGE in faults[ODD]
    assert list(contest.left_out) == ["_helper.py", "notes.txt"]


def test_a_large_site_has_replays_of_its_first_boards_and_says_so(contest, tmp_path, monkeypatch):
    site.write_site(contest, tmp_path)
    monkeypatch.setattr(site, "MOST_REPLAYS", 12)
    site.write_site(contest, tmp_path)
    games = [int(page.stem[7:]) for page in tmp_path.glob("replay-*.html")]
    assert len(games) == 6 and {contest.played[game][0].board for game in games} == {0}
    assert "only the first 1 " in (tmp_path / "games-0-1.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["games-2024.html", "replay-999.html"])
def test_a_site_replaces_no_page_but_its_own(contest, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"it holds {name}"):
        site.write_site(contest, tmp_path)
    assert [page.read_text() for page in tmp_path.iterdir()] == ["mine"]


@pytest.mark.slow
def test_the_site_leads_to_each_replay_and_names_stay_text(contest, tmp_path, browser):
    site.write_site(contest, tmp_path)
    page, faults = browser.new_page(viewport={"width": 390, "height": 700}), []
    page.on("pageerror", faults.append)
    page.on("console", faults.append)
    page.goto((tmp_path / "index.html").as_uri())
    assert ODD in page.inner_text("body") and MESSAGE in page.inner_text("body")
    assert page.locator("a").count() == 12 and not page.locator("img, script").count()
    page.click("a[href='games-0-1.html'] >> nth=0")
    assert f"{ODD} forfeits: raised KeyError: {MESSAGE!r}" in page.inner_text("table")
    assert page.locator("tr").count() == 5 and not page.locator("img, script").count()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.click("text=watch >> nth=0")
    page.wait_for_selector("canvas")
    assert ODD in page.inner_text("body") and not faults
    page.close()


def test_what_cannot_be_done_is_refused_before_any_game(tmp_path, cli):
    (tmp_path / "index.html").write_text("my own page")
    for arguments, message in (
        ([f"{tmp_path}/lost/"], "cannot read it as a folder"),
        ([tmp_path], "holds no agent"),
        (["--site", tmp_path], "another site's"),
        (["--site", tmp_path / "index.html"], "cannot use it as a folder"),
        (["--memory-limit", 999], "needs isolate"),
        (["--isolate", "--memory-limit", 5], "memory_limit must be"),
    ):
        status, _, err = cli("tournament", *arguments)
        assert status == 2 and message in err


@pytest.mark.slow
def test_a_file_that_has_changed_is_not_mixed_with_its_old_games(tmp_path):
    agents = [folder_of(tmp_path, mine=SOUND), "greedy"]
    run_tournament(agents, games=1, out=tmp_path / "games.db")
    (agents[0] / "mine.py").write_text(LOOP)
    with pytest.raises(InputError, match="has changed"):
        run_tournament(agents, games=2, out=tmp_path / "games.db")


@pytest.mark.slow
def test_nor_is_one_whose_weights_have_changed(tmp_path):
    loading = "import numpy, pathlib\nnumpy.load(pathlib.Path(__file__).with_name({}))\n" + SOUND
    folder = folder_of(tmp_path, mine=loading.format("min(('w.npy', 'z'))"), broken="def act(:")
    np.save(folder / "w.npy", [1])
    for _ in range(2):
        run_tournament([folder], games=2, out=tmp_path / "games.db")
    np.save(folder / "w.npy", [2])
    with pytest.raises(InputError, match="its weights"):
        run_tournament([folder], games=2, out=tmp_path / "games.db")
    (folder / "mine.py").write_text(loading.format("'w.%s' % str('npy')"))
    run_tournament([folder], games=2, out=tmp_path / "other.db")
    with pytest.raises(InputError, match="a file whose name we cannot find"):
        run_tournament([folder], games=2, out=tmp_path / "other.db")
