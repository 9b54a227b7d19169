"""Prints what must be the same on every machine, and fails unless the recorded games are.

python .ci/digests.py games maxmax agents readme tournament
"""

import contextlib
import io
import json
import re
import sys
import tempfile
from pathlib import Path

import tsc_env
from tsc_baselines.cli import main

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT / "tests"), str(ROOT / "tests" / "package")]

from test_released_games import SETTINGS, digest, digests_of  # noqa: E402


def games(names=SETTINGS):
    """The settings that release 0.1 recorded on Linux."""
    released = json.loads((ROOT / "tests" / "samples" / "games-0.1.json").read_text("utf-8"))
    for name in names:
        found = digests_of(name)
        print(name, *found.values())
        assert found == released[name], f"release 0.1 has {released[name]}"


def some_games():
    """Each kind of move, on an open field and among walls, from few kernels."""
    games(["default", "teams", "nearest 8", "heading", "dispatch", "walls", "compass among walls"])


def play(agents, **options):
    states = tsc_env.run_game(agents, seed=3, **options).replay.states()
    print(*agents, digest(part for state in states for part in (state.positions, state.time)))


def maxmax():
    play(["maxmax:depth=4", "voronoi"])


def agents():
    """The other kinds of search, and a batch that is compiled for its shape."""
    play(["champion", "gaisd"])
    play(["lns"], scenario="tour", teams=[0, 0])
    play(["mmstar"], scenario="meeting")
    print("256 games", *digests_of("default", games=256).values())


def readme():
    """Its actions are unseeded, so all that must be the same is that it ends with an outcome."""
    names = {}
    with contextlib.redirect_stdout(io.StringIO()):
        exec(
            re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1],
            names,
        )
    assert names["info"]["outcome"] in (-1, 0, 1)
    print("the README's loop ends")


def tournament():
    """With two workers and a file of results; and then again, which reads that file."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["tournament", "greedy", "voronoi", "maxmax:depth=4", "--games", "8"]
        command += ["--workers", "2", "--out", str(Path(folder, "results.db")), "--json"]
        for _ in range(2):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                assert main(command) == 0
            for agent in json.loads(printed.getvalue())["agents"]:
                print(agent["name"], agent["score"])
                assert agent["forfeits"] == 0, agent


def contest():
    """Of entries: one remembers, one hangs and one hoards."""
    nearest = "    return int(state.distances[seat].argmin())"
    acts = {
        "sound": f"    SEEN.append(seat)\n    assert len(SEEN) == state.steps + 1\n{nearest}",
        "waits": f"    while state.steps and seat: pass\n{nearest}",
        "takes": f"    while state.steps and seat: SEEN.append(b'x' * 10**7)\n{nearest}",
    }
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name, body in acts.items():
            Path(folder, f"{name}.py").write_text(f"SEEN = []\ndef act(state, seat):\n{body}")
        command = ["tournament", folder, "--games", "1", "--seed", "0", "--memory-limit", "400"]
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main([*command, "--move-timeout", "2", "--json"]) == 0
    for agent in json.loads(printed.getvalue())["agents"]:
        print(agent["name"], agent["score"], agent["forfeit_reasons"])


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (games, some_games, maxmax, agents, readme, tournament, contest)
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
