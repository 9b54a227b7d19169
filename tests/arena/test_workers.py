"""Results do not depend on who plays the games, or on what goes wrong with them."""

import contextlib
import json
import signal
import sqlite3
import subprocess
import sys

import pytest
from helpers import ends_soon
from isolation import run_isolated

from tsc_baselines import run_tournament

AGENTS, GAMES = ["random", "voronoi", "greedy"], 8
MINE = """
import contextlib, ctypes, os, pathlib, random, signal, sqlite3, sys, time, psutil

def raises(state, seat):
    print("this must not reach the JSON")
    raise KeyError("oops")

def cheats(state, seat):
    return 99

class Tensor:
    def __array__(self, *_, **__):
        raise RuntimeError("it holds gradients")

def garbles(state, seat):
    return Tensor()

def exits(state, seat):
    sys.exit(3)

def dawdles(state, seat):
    time.sleep(1.1 * (state.steps == 5))
    return int(state.distances[seat].argmin())

def hangs(state, seat):
    if state.steps == 5:
        ctypes.PyDLL(None).sleep(1000)  # In C, and holding the GIL.
    return int(state.distances[seat].argmin())

def leaves_a_child(state, seat):
    if state.steps == 5:
        if not (child := os.fork()):
            time.sleep(1000)
        pathlib.Path(f"child-{child}").touch()
        time.sleep(1.1 if seat else 1000)
    return int(state.distances[seat].argmin())

def crashes(state, seat):
    os.kill(os.getpid(), signal.SIGKILL)

def games_stored():
    with contextlib.closing(sqlite3.connect("rough.db")) as database:
        return database.execute("SELECT count(*) FROM games").fetchone()[0]

def is_killed_once(state, seat):
    victim = pathlib.Path("victim")
    if victim.exists() and state.steps == 6 and games_stored() >= 10:
        whom = victim.read_text()
        victim.unlink()
        os.kill(psutil.Process().parent().ppid() if whom == "run" else os.getpid(), signal.SIGKILL)
    return random.choice(state.present.nonzero()[0].tolist())
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """A user's agents, in the current folder."""
    (tmp_path / "mine.py").write_text(MINE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    sys.modules.pop("mine", None)


def test_two_workers_give_the_same_results_as_one():
    one, two = (run_tournament(AGENTS, games=GAMES, workers=count) for count in (1, 2))
    assert one.played == two.played


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results():
    script = f"""
from distributed import LocalCluster
from tsc_baselines import run_tournament

addresses = dict(host="127.0.0.1", dashboard_address=None, worker_dashboard_address="127.0.0.1:0")
with LocalCluster(n_workers=2, threads_per_worker=1, **addresses) as cluster:
    there = run_tournament({AGENTS}, games={GAMES}, cluster=cluster.scheduler_address)
print(there.games, there.played == run_tournament({AGENTS}, games={GAMES}).played)
"""
    assert run_isolated("-c", script) == "24 True\n"


def test_an_agent_that_fails_forfeits_and_the_run_goes_on(mine, cli):
    names = ["greedy", "mine.raises", "mine.cheats", "mine.garbles", "mine.exits"]
    status, out, _ = cli("tournament", *names, "--games", 2, "--json", "--report", "page.html")
    greedy, *failing = json.loads(out)["agents"]
    assert (status, greedy["wins"], greedy["forfeits"]) == (0, 8, 0)
    causes = "raised KeyError: 'oops' (mine.py, line 6)", *["an illegal move"] * 2, "SystemExit"
    for agent, cause in zip(failing, causes, strict=True):
        assert agent["forfeits"] == 5 and all(cause in why for why in agent["forfeit_reasons"])
    assert "an illegal move" in (mine / "page.html").read_text()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("dawdles", "overran"),
        pytest.param("hangs", "overran", marks=pytest.mark.slow),
        pytest.param("crashes", "crashed its process", marks=pytest.mark.slow),
    ],
)
def test_an_agent_that_overruns_hangs_or_crashes_forfeits(mine, name, cause):
    greedy, other = run_tournament(["greedy", f"mine.{name}"], games=2, move_timeout=1).agents
    assert (greedy.wins, other.forfeits) == (2, 2)
    assert all(cause in why for why in other.forfeit_reasons)


@pytest.mark.slow
def test_a_timeout_also_ends_an_agents_child_processes(mine):
    standings = run_tournament(["greedy", "mine.leaves_a_child"], games=2, move_timeout=1)
    children = [path.name.removeprefix("child-") for path in mine.glob("child-*")]
    assert standings.agents[1].forfeits == len(children) == 2
    assert all(ends_soon(child) for child in children)


def rows_of(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        columns = "board, agents, seed, moves, points, winners, time, forfeiter, record"
        return database.execute(f"SELECT {columns} FROM games ORDER BY 1, 2").fetchall()


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["run", "worker"])
def test_kill_9_changes_no_result(mine, victim):
    main = "import sys; from tsc_baselines.cli import main; sys.exit(main())"
    command = [
        sys.executable,
        "-c",
        main,
        "tournament",
        "greedy",
        "mine.is_killed_once",
        "--games",
        "60",
        "--out",
    ]
    subprocess.run([*command, "calm.db"], check=True)
    (mine / "victim").write_text(victim)
    status = subprocess.run([*command, "rough.db"], check=False).returncode
    assert not (mine / "victim").exists() and status == (-signal.SIGKILL if victim == "run" else 0)
    if victim == "run":
        assert 10 <= len(rows_of("rough.db")) < 60
        # The agent names the file "victim", which has gone since.
        subprocess.run([*command, "rough.db", "--workers", "2", "--assume-same"], check=True)
    assert rows_of("rough.db") == rows_of("calm.db")


@pytest.mark.slow
def test_json_stays_json_and_files_are_written_though_nobody_reads(tmp_path):
    (tmp_path / "loud.py").write_text(
        "import atexit, os\nos.write(1, b'hello')\natexit.register(print, 'bye')\n"
        "class Odd(Exception):\n    __str__ = None\ndef act(state, seat): raise Odd"
    )
    main = "from tsc_baselines.cli import main; main()"
    command = [sys.executable, "-c", main, "tournament", "loud.act", "greedy", "--games", "2"]
    loud, _ = json.loads(subprocess.check_output([*command, "--json"], cwd=tmp_path))["agents"]
    assert "raised Odd" in "".join(loud["forfeit_reasons"])
    command[4] = "voronoi"
    with subprocess.Popen(
        [*command, "--csv", "g.csv"], cwd=tmp_path, stdout=subprocess.PIPE
    ) as run:
        run.stdout.close()
    assert (tmp_path / "g.csv").exists()
