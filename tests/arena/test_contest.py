"""A folder of agents, each in a process of its own, and the site of their tournament."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
from helpers import ends_soon

from tsc_baselines import run_tournament
from tsc_baselines.arena.pages import site
from tsc_baselines.arena.results import logs, store
from tsc_baselines.arena.terms.outcome import Outcome
from tsc_env import InputError

NEAREST = "int(state.distances[seat].argmin())"
SOUND = f"def act(state, seat):\n    print('noise' * 9999)\n    return {NEAREST}\n"
LOOP = "def act(state, seat):\n    while state.steps:\n        pass\n    return 0\n"
HOG = """
import mmap

def act(state, seat):
    table = mmap.mmap(-1, 10**9)  # It is shared memory, which a limit on data would miss.
    for place in range(0, len(table), 4096):
        table[place] = 1
    while True:
        pass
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
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / f"{name}.py").write_text(source, "utf-8")
    return folder


@pytest.mark.slow
def test_each_fault_is_named_and_harms_only_its_agent(tmp_path, cli):
    faulty = {"syntax": "def act(state, seat)\n", "loop": LOOP, "hog": HOG, "cheat": CHEAT}
    folder = folder_of(tmp_path, sound=SOUND, **faulty)
    limits = "--move-timeout", 0.2, "--memory-limit", 400, "--site", tmp_path / "results"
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
        "hog": "overran the memory limit of 400 MB",
        "cheat": "an illegal move",
    }.items():
        assert cause in "".join(agents[name]["forfeit_reasons"]) and cause in front_page
    assert (agents["syntax"]["wins"], agents["syntax"]["forfeits"]) == (0, 8)
    assert "loop.py&quot;, line" in (tmp_path / "results" / "log-2.html").read_text("utf-8")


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
        time.sleep(0.35)
    return {NEAREST}
"""
    folder = folder_of(tmp_path, moody=moody)
    found = run_tournament([folder, "greedy"], games=4, seed=1, move_timeout=0.3).agents[0]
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
    found = run_tournament([folder_of(tmp_path, crash=crash), "greedy"], games=20)
    reason = "crashed its process, with status 7, and failed all 6 trial games, so it was barred"
    assert found.agents[0].forfeit_reasons == {reason: 20}
    assert (tmp_path / "starts").read_text() == "x" * 6


@pytest.mark.slow
def test_one_that_crashes_only_on_the_first_boards_plays_the_rest(tmp_path):
    games = run_tournament(["greedy", "voronoi"], games=6, objects=3).played
    boards = [outcome.replay.board.objects.tolist() for _, outcome in games]
    unlucky = f"""
import os

def act(state, seat):
    if state.instance.objects.tolist() in {boards}:
        os._exit(1)
    return {NEAREST}
"""
    agents = [folder_of(tmp_path, unlucky=unlucky), "greedy"]
    found = run_tournament(agents, games=10, objects=3, seed=0).agents[0]
    assert found.forfeit_reasons == {"crashed its process, with status 1": 6}


REMEMBERS = """
import numpy as np
DRAWS, SEEN = np.random.default_rng(1), []
with open("loads", "a") as file:
    file.write("x")

def act(state, seat):
    assert len(SEEN) == state.steps, "it remembers another game or team"
    SEEN.append(seat)
    return int(DRAWS.choice(state.present.nonzero()[0]))
"""
THREADED = """
import threading, time
threading.Thread(target=time.sleep, args=(999,), daemon=True).start()
"""


@pytest.mark.slow
def test_each_game_and_team_starts_from_the_entry_as_it_was_loaded(tmp_path):
    sources = {"plain/agent": REMEMBERS, "threaded/agent": THREADED + REMEMBERS}
    folder = folder_of(tmp_path, **sources)
    options = {"games": 6, "players": 3, "objects": 4, "seed": 2}
    one = run_tournament(folder, **options)
    assert not any(agent.forfeits for agent in one.agents)
    loads = [len((folder / name / "loads").read_text()) for name in ("plain", "threaded")]
    assert loads == [1 if hasattr(os, "fork") else 10, 10]  # a trial, and nine teams
    assert run_tournament(folder, workers=2, **options).played == one.played


@pytest.mark.slow
def test_an_entry_runs_as_it_did_for_its_author(tmp_path, cli, monkeypatch):
    source = """
import os, pickle, sys
import numpy as np
from helper import nearest

class Model: ...
class Agent:
    def __init__(self):
        self.log, self.scale = open(os.devnull, "w"), np.load("scale.npy")
        assert type(pickle.loads(b"cana\\nModel\\n)\\x81.")) is Model and len(sys.argv) == 1
    def act(self, state, seat):
        print("at step", state.steps)
        return nearest(state, seat)
"""
    folder = folder_of(tmp_path, ana=source, helper=f"nearest = lambda state, seat: {NEAREST}")
    np.save(folder / "scale.npy", [1])
    monkeypatch.chdir(tmp_path)
    status, out, err = cli("match", "submissions/ana.py", "greedy", "--games", 2, "--json")
    ana = json.loads(out)["agents"][0]
    assert (status, ana["name"], ana["forfeits"], ana["score"]) == (0, "ana", 0, 0.5)
    assert "ana printed this on board 0:\nat step 0" in err


@pytest.mark.slow
def test_an_entry_does_not_run_between_its_moves(tmp_path):
    ticking = f"""
import threading, time
TICKS = []

def tick():
    while True:
        TICKS.append(time.sleep(0.002))

def act(state, seat):
    if not state.steps:
        threading.Thread(target=tick, daemon=True).start()
    assert len(TICKS) < 30
    return {NEAREST}
"""
    slow = f"import time\ndef act(state, seat):\n    time.sleep(0.2)\n    return {NEAREST}"
    found = run_tournament(folder_of(tmp_path, a=ticking, b=slow), games=1, objects=6, seed=0)
    assert found.played[0][1].moves[0] > 1 and not found.played[0][1].faults


ONE_CORE = "import os, sys, time\nos.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
CROWD = """
while True:
    if not os.path.exists(sys.argv[1]):
        time.sleep(0.01)
"""
THINKER = """
def act(state, seat):
    if state.steps == 1 and seat == 0:
        open("busy", "w").close()
        began, until = time.perf_counter(), time.process_time() + 0.2
        while time.process_time() < until:
            pass
        print(time.perf_counter() - began)
        os.remove("busy")
    return int(state.distances[seat].argmin())
"""


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/schedstat").exists(), reason="only Linux tells")
def test_an_entry_is_not_charged_for_the_time_that_others_have_its_core(tmp_path):
    folder = folder_of(tmp_path, a=ONE_CORE + THINKER)
    command = [sys.executable, "-S", "-c", ONE_CORE + CROWD, folder / "busy"]
    with contextlib.ExitStack() as crowd:
        for _ in range(6):  # Linux may share a core out by session.
            other = crowd.enter_context(subprocess.Popen(command, start_new_session=True))
            crowd.callback(other.kill)
        _, game = run_tournament([folder, "greedy"], games=1, move_timeout=0.3).played[0]
    assert game.faults == {}
    assert float(game.logs[0]) > 0.8  # By the wall clock it overran, and its grace too.


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it forks")
def test_making_room_for_an_entry_ends_none_that_is_playing(tmp_path):
    # The worker opens this agent, which leaves it no room to keep any entry loaded.
    class Cramped:
        def __setstate__(self, _):
            sys.modules["tsc_baselines.arena.playing.isolation"]._KEPT_BYTES = -1

        def __getstate__(self):
            return True

        def act(self, state, seat):
            return 0

    source = f"open('loads', 'a').write('.')\ndef act(state, seat): return {NEAREST}"
    folder = folder_of(tmp_path, a=source, b=source, c=source)
    standings = run_tournament([folder, Cramped()], games=1, objects=3)
    assert [agent.forfeit_reasons for agent in standings.agents] == [{}] * 4
    assert len((folder / "loads").read_text()) > 3


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
def test_compiling_is_free_and_a_hang_after_it_is_ended_and_shown(tmp_path):
    source = """
import time
from numba.core.compiler_lock import global_compiler_lock

def act(state, seat):
    if state.steps == 1 and seat == 1:
        with global_compiler_lock:
            time.sleep(1)
    if state.steps == 2 and seat == 1:
        with global_compiler_lock:
            pass
        time.sleep(999)
    return 0
"""
    folder = folder_of(tmp_path, mine=source)
    _, game = run_tournament([folder, "greedy"], games=1, move_timeout=0.1).played[0]
    assert (game.faults, game.moves[1]) == ({1: "overran the move timeout"}, 3)
    assert 'File "mine.py", line 12 in act' in game.logs[1]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it forks")
def test_an_entry_is_not_charged_for_the_memory_of_its_other_teams(tmp_path):
    source = """
print("loaded", file=open("loads", "a"), flush=True)
HELD = []
# So that the loaded entry is looked at, whenever it is forked.
import os, time
os.register_at_fork(after_in_parent=lambda: time.sleep(0.06))

def act(state, seat):
    return int(state.distances[seat].argmin())

class Agent:
    act = staticmethod(act)

    def reset(self, state, seats, seed):
        HELD.append(b"x" * 220 * 2**20)
"""
    folder = folder_of(tmp_path, mine=source)
    options = {"players": 4, "objects": 4, "memory_limit": 400}
    standings = run_tournament([folder, "greedy"], games=2, **options)
    assert standings.agents[0].forfeits == 0
    assert (folder / "loads").read_text() == "loaded\n"


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
def test_an_entry_that_hangs_with_the_gil_dies_with_the_run(tmp_path):
    source = "import ctypes, os\nprint(os.getpid(), file=open('pid', 'w'), flush=True)\n"
    folder = folder_of(tmp_path, mine=f"{source}act = ctypes.PyDLL(None).sleep(999)")
    script = f"import tsc_baselines as b; b.run_tournament([{str(folder)!r}, 'greedy'])"
    with subprocess.Popen([sys.executable, "-c", script]) as run:
        while not (folder / "pid").exists() or not (folder / "pid").read_text():
            assert run.poll() is None
            time.sleep(0.05)
        run.send_signal(signal.SIGKILL)
    assert ends_soon((folder / "pid").read_text().strip())


@pytest.fixture(scope="module")
def contest(tmp_path_factory):
    sources = {
        "random": f"from random import random\ndef act(state, seat): return {NEAREST}",
        "classy/agent": "from tsc_env import Agent as Base\nfrom _helper import nearest\n",
        "classy/_helper": f"def nearest(state, seat): return {NEAREST}",
        "lost": "import no_such_module\ndef act(state, seat): ...",
        "slip": "import utils\ndef act(:",
        "utils": "from tsc_env import Agent\ndef one(state, seat): ...",
        "also": "import utils\nraise SystemExit\nact = None",
        ODD: f"def agent(state, seat): return {{}}[{MESSAGE!r}] if state.steps else 0",
        "_helper": "",
    }
    sources["classy/agent"] += "class Agent(Base):\n    act = staticmethod(nearest)"
    folder = folder_of(tmp_path_factory.mktemp("contest"), **sources)
    (folder / "notes.txt").touch()
    return run_tournament(folder, games=4, objects=5, seed=987654321)


def test_each_entry_is_an_agent_and_the_rest_are_named(contest):
    faults = {agent.name: "".join(agent.forfeit_reasons) for agent in contest.agents}
    assert (faults["random"], faults["classy"], len(faults)) == ("", "", 6)
    assert "no_such_module" in faults["lost"] and MESSAGE in faults[ODD]
    assert list(contest.left_out) == ["_helper.py", "notes.txt", "utils.py"]


def test_level_entries_share_a_rank_and_one_that_never_loads_wins_nothing(contest):
    names = [agent.name for agent in contest.agents]
    ranks = {"classy": 1, "random": 1, ODD: 3, "also": 4, "lost": 4, "slip": 4}
    assert dict(zip(names, contest.ranks(), strict=True)) == ranks
    assert {(a.score, a.forfeits) for a in contest.agents if ranks[a.name] == 4} == {(0, 20)}
    assert str(contest).splitlines()[3].split()[:2] == ["1", "random"]


@pytest.mark.slow
def test_a_file_that_shows_no_agent_is_tried_where_it_harms_nothing(tmp_path):
    sources = {"train": "open('w.txt', 'w')", "odd": "globals()['act'] = lambda state, seat: 0"}
    (folder := folder_of(tmp_path, **sources)).joinpath("w.txt").write_text("weights")
    found = run_tournament([folder, "greedy"], games=1, objects=1)
    assert found.agents[0].name == "odd" and "defines no act" in found.left_out["train.py"]
    assert (folder / "w.txt").read_text() == "weights"


@pytest.mark.slow
def test_a_contests_seed_is_drawn_kept_and_shown_only_to_the_organiser(tmp_path, cli):
    command = "tournament", folder_of(tmp_path, a=SOUND), "greedy", "--games", 2, "--json"
    flags = "--out", tmp_path / "r.db", "--site", tmp_path / "site", "--report", tmp_path / "r.html"
    runs = [cli(*command, *more) for more in ((), flags, flags)]
    other, seed, again = (json.loads(out)["settings"]["seed"] for _, out, _ in runs)
    assert other != seed == again and f"The seed is {seed}." in runs[1][2]
    pages = {page.name: page.read_text("utf-8") for page in tmp_path.rglob("*.html")}
    assert "noise" in pages["log-0.html"] and ">seed<" not in pages["index.html"] + pages["r.html"]


def test_a_log_is_bounded_and_keeps_room_for_errors():
    limit, kept = logs.LogLimit({}), ""
    for board in range(100):
        forfeiter = 0 if board == 99 else None
        game = Outcome(0, [0], [0], forfeiter=forfeiter, logs=[f"{board:1000}"])
        kept += "".join(limit.trimmed((board, ("a",)), game).logs)
    assert kept.split() == [*map(str, range(32)), "99"]


def test_the_stored_results_of_version_5_open_whole(samples, tmp_path):
    folder = folder_of(tmp_path, a="def act(:", b="import lost\nact = None")
    path, calls = shutil.copy(samples / "results-v5.db", tmp_path), []
    found = run_tournament(folder, games=2, out=path, progress=lambda *at: calls.append(at))
    assert calls == [(2, 2)] and [agent.forfeits for agent in found.agents] == [2, 2]
    assert "SyntaxError" in found.played[0][1].logs[0]


def test_a_file_on_a_windows_share_has_an_address_that_sqlite_takes():
    assert store.address_of(PureWindowsPath(r"\\host\a b\r.db")) == "file:////host/a%20b/r.db"
    assert store.address_of(PureWindowsPath(r"C:\r?.db")) == "file:///C:/r%3F.db"


@pytest.mark.slow
def test_a_run_can_be_read_through_a_link(tmp_path):
    (tmp_path / "run").mkdir()
    (link := tmp_path / "latest.db").symlink_to(out := tmp_path / "run" / "results.db")
    seen = []

    def look(done, total):
        seen.extend([store.stored_game(link, 0, ["greedy"])[1]] if done == total else [])

    run_tournament(["greedy", "random"], games=1, out=out, progress=look)
    assert seen[0].startswith("greedy wins")


def test_a_large_site_has_replays_of_its_first_boards_and_says_so(contest, tmp_path, monkeypatch):
    site.write_site(contest, tmp_path)
    monkeypatch.setattr(site, "MOST_REPLAYS", 30)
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
def test_on_a_phone_a_student_finds_a_lost_game_and_an_error(contest, tmp_path, browser):
    def check_that_it_fits():
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        first = page.locator(".wide").first
        assert not page.locator(".wide").count() or first.evaluate("e => e.scrollWidth") <= 390
        assert not page.locator("img, script").count()

    site.write_site(contest, tmp_path)
    assert not [each for each in tmp_path.iterdir() if "987654321" in each.read_text("utf-8")]
    page, faults = browser.new_page(viewport={"width": 390, "height": 700}), []
    page.on("pageerror", faults.append)
    page.on("console", faults.append)
    page.goto((tmp_path / "index.html").as_uri())
    check_that_it_fits()
    rows = page.locator("table").first.locator("tr")
    assert rows.locator("td:first-child").all_inner_texts() == list("113444")
    assert ["failed" in text for text in rows.all_inner_texts()[1:]] == [False] * 2 + [True] * 4
    rows.nth(3).locator(".remark a").click()
    check_that_it_fits()
    trace = page.inner_text("pre >> nth=0")
    assert f'File "{ODD}.py", line 1' in trace and MESSAGE in trace
    page.click("nav a >> nth=1")
    check_that_it_fits()
    assert page.inner_text("h1") == ODD and "Its losses" in page.inner_text("body")
    row = page.locator("tr", has_text="watch").first
    listed = row.inner_text()
    row.locator("a").click()
    result = page.inner_text("#result")
    assert result in listed and result.startswith(f"classy wins. {ODD} forfeits: raised KeyError")
    assert page.locator("#result").bounding_box()["y"] < 100
    assert min(each.bounding_box()["height"] for each in page.locator("#controls > *").all()) >= 44
    page.click("#return")
    check_that_it_fits()
    assert page.inner_text("h2") == f"{ODD} against classy" and not faults
    page.close()


@pytest.mark.slow
def test_two_teams_of_one_agent_that_share_the_lead_win_in_the_list_and_the_replay(tmp_path):
    board = {"instance": [[8, 1], [8, 15]], "starts": [[0, 8], [8, 2], [8, 14]], "players": 3}
    found = run_tournament({"a": lambda state, seat: -1, "b": "greedy"}, games=1, **board)
    site.write_site(found, tmp_path)
    for name in ("games-0-1.html", "replay-0.html"):
        assert "b wins: 2 of its teams share the lead" in (tmp_path / name).read_text("utf-8")


def test_what_cannot_be_done_is_refused_before_any_game(tmp_path, cli):
    (tmp_path / "index.html").write_text("my own page")
    for arguments, message in (
        ([f"{tmp_path}/lost/"], "cannot read it as an entry"),
        ([tmp_path], "holds no entry"),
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
    folder = folder_of(tmp_path, mine=loading.format("'w.%s' % 'npy'"), broken="def act(:")
    np.save(folder / "w.npy", [1])
    for _ in range(2):
        run_tournament([folder], games=2, out=tmp_path / "games.db")
    np.save(folder / "w.npy", [2])
    with pytest.raises(InputError, match="its weights"):
        run_tournament([folder], games=2, out=tmp_path / "games.db")
    (folder / "mine.py").write_text(loading.format("chr(119) + '.npy'"))
    run_tournament([folder], games=2, out=tmp_path / "other.db")
    with pytest.raises(InputError, match="a file whose name we cannot find"):
        run_tournament([folder], games=2, out=tmp_path / "other.db")
