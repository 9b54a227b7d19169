"""A fault of the cluster is never scored against an agent. Each runs on a real local Dask."""

import pytest
from isolation import run_isolated

pytestmark = pytest.mark.slow

SCRIPT = """
import contextlib, logging, os, pathlib, pickle, shutil, sqlite3, sys, threading, time
from distributed import Client, LocalCluster
import tsc_baselines.agents.ppo, tsc_env
from tsc_baselines import run_tournament

folder = pathlib.Path(sys.argv[1])
(folder / "here").mkdir()
os.chdir(folder)
sys.stderr = sys.stdout

def attempt(name, agents, games=4, **options):
    try:
        options |= dict(games=games, cluster=address, out=folder / name)
        print(name, run_tournament(agents, **options).games)
    except tsc_env.InputError as error:
        print(name, error)
    with contextlib.closing(sqlite3.connect(folder / name)) as database:
        print(name, "holds", *database.execute("SELECT count(*) FROM games").fetchone())

def set_version(version):
    import tsc_env
    tsc_env.__version__ = version

loopback = dict(host="127.0.0.1", dashboard_address=None, worker_dashboard_address="127.0.0.1:0")
cluster = LocalCluster(n_workers=0, threads_per_worker=1, silence_logs=logging.CRITICAL, **loopback)
address = cluster.scheduler_address
threading.Timer(4, cluster.scale, [1]).start()
attempt("late", ["greedy", "random"])

weights, sizes = bytes(2**20), []
def heavy(state, seat):
    return weights[0]
def weigh(done, total):
    sizes.append(sum(len(pickle.dumps(t.run_spec)) for t in list(cluster.scheduler.tasks.values())))
attempt("heavy", [heavy, "greedy"], games=30, progress=weigh)
print("copies", max(sizes) // len(weights))

os.chdir("here")  # The worker stays where it was, and does not have these files.
pathlib.Path("mine.py").write_text("def first(state, seat): return 0")
shipped = pathlib.Path(tsc_baselines.agents.ppo.__file__).with_name("shipped")
shutil.copy(shipped / "small.npz", "w.npz")
attempt("import", ["greedy", "mine.first"])
attempt("weights", ["greedy", "ppo:weights=w.npz"])
with Client(address) as client:
    client.run(set_version, "0.0.1")
    attempt("version", ["greedy", "random"])
    client.run(set_version, tsc_env.__version__)

closing = threading.Thread(target=cluster.close)
def close_once(done, total):
    if done and closing.ident is None:
        closing.start()
attempt("lost", ["greedy", "random"], games=100_000, progress=close_once)
closing.join()
"""


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    return run_isolated("-c", SCRIPT, tmp_path_factory.mktemp("cluster"))


def test_an_agents_weights_go_to_the_scheduler_once(said):
    assert "heavy holds 30" in said and "copies 1\n" in said


def test_each_fault_of_a_cluster_is_named_and_scores_nothing(said):
    lines = {}
    for line in said.splitlines():
        lines.setdefault(line.partition(" ")[0], []).append(line.partition(" ")[2])
    assert "Waiting for a worker" in said and lines["late"] == ["4", "holds 4"]
    for name, cause in (("import", "cannot import"), ("weights", "w.npz"), ("version", "0.0.1")):
        assert cause in lines[name][0] and "tcp://127.0.0.1" in lines[name][0]
        assert lines[name][1] == "holds 0"
    assert "lost the Dask scheduler" in lines["lost"][0] and "--out" in lines["lost"][0]
    assert lines["lost"][1] != "holds 0"
