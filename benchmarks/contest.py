"""A contest of 30 entries: what their own processes cost, and whether its standings hold.

The standings must be the same with one worker, with two, and after a kill and a resume.
"""

import contextlib
import json
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tsc_baselines import run_tournament

ENTRIES = 30
# It thinks for 1 ms, draws from a generator of its own, and remembers in a global.
SOUND = """
import random, time

DRAWS, SEEN = random.Random({number}), []

def act(state, seat):
    until = time.perf_counter() + 0.001
    while time.perf_counter() < until:
        pass
    SEEN.append(state.steps)
    order = state.distances[seat].argsort()
    is_bold = DRAWS.random() < {number} / 60 and len(SEEN) < 15 and state.present.sum() > 1
    return int(order[int(is_bold)])
"""
LATE = """
import ctypes, os, time

def act(state, seat):
    if state.steps == 3:
        {}
    return 0
"""
BROKEN = {
    "syntax": "def act(state, seat)\n",
    "missing": "import no_such_module\nact = None",
    "leaves": "raise SystemExit(0)\nact = None",
    "raises": LATE.format("raise KeyError(seat)"),
    "illegal": LATE.format("return 'north'"),
    "exits": LATE.format("os._exit(3)"),
    "segfaults": LATE.format("ctypes.string_at(0)"),
    "hangs": LATE.format("while True: pass"),
    "hoards": LATE.format("hoard = b'x' * 2**30; time.sleep(9)"),
    "shouts": LATE.format("print('x' * 10**7); 1 / 0"),
}


def write_entries(folder: Path, sources: dict[str, str]) -> Path:
    folder.mkdir()
    for name, source in sources.items():
        (folder / f"{name}.py").write_text(source)
    return folder


def sound_entries(count: int) -> dict[str, str]:
    return {f"entry{number:02}": SOUND.format(number=number) for number in range(count)}


def compare_times(home: Path) -> None:
    sources = sound_entries(ENTRIES)
    folder = write_entries(home / "sound", sources)
    sys.path.append(str(folder))
    for games in (1, 2):
        seconds = []
        for agents in ([f"{name}.act" for name in sources], folder):
            began = time.perf_counter()
            played = run_tournament(agents, games=games, seed=0).games
            seconds.append(time.perf_counter() - began)
        together, apart = seconds
        print(
            f"{played:,} games: {together:.1f} s in one process, and {apart:.1f} s as entries, "
            f"which is {apart / together:.2f} times as long"
        )


def games_in(file: Path) -> int:
    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(file)) as database:
        return database.execute("SELECT count(*) FROM games").fetchone()[0]
    return 0


def compare_standings(home: Path) -> None:
    folder = write_entries(home / "mixed", sound_entries(ENTRIES - len(BROKEN)) | BROKEN)
    command = [sys.executable, "-c", "import tsc_baselines.cli as cli; cli.main()", "tournament"]
    command += [str(folder), "--games", "2", "--seed", "1", "--memory-limit", "500", "--json"]

    def standings(*flags: str) -> list[dict]:
        printed = subprocess.check_output([*command, *flags], stderr=subprocess.DEVNULL)
        return [agent | {"ms_per_move": None} for agent in json.loads(printed)["agents"]]

    one = standings()
    failed = [agent["name"] for agent in one if agent["forfeits"]]
    print(f"{len(failed)} of {len(one)} entries forfeit: {', '.join(failed)}")

    def compare(label: str, others: list[dict]) -> None:
        print(f"{label} gives the same standings:", others == one)
        for first, other in zip(one, others, strict=True):
            if changes := {
                key: (first[key], other[key]) for key in first if first[key] != other[key]
            }:
                print(" ", first["name"], changes)

    compare("A run on two workers", standings("--workers", "2"))
    out = home / "results.db"
    with subprocess.Popen([*command, "--out", str(out)]) as run:
        while run.poll() is None and (not out.exists() or games_in(out) < 400):
            time.sleep(0.2)
        run.kill()
    compare(f"A resume after a kill at {games_in(out)} games", standings("--out", str(out)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        for part in (compare_times, compare_standings):
            if part.__name__.removeprefix("compare_") in (sys.argv[1:] or ["times", "standings"]):
                part(Path(home))
