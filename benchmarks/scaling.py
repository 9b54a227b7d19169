"""How speed and memory go with threads, objects, games and time; and how long a start takes."""

import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import data_file, print_table, random_legal, time_batch, timed

import tsc_env
from tsc_env import competition_v0

PATHS = {
    "The default": {},
    "`nearest=8`": {"nearest": 8},
    '`actions="compass"`': {"actions": "compass"},
    "`wall_density=0.2`": {"wall_density": 0.2},
}
FIRST_STEP = """
import time
began = time.perf_counter()
from tsc_env import competition_v0
env = competition_v0.parallel_env()
env.reset(seed=0)
env.step({"player_0": 0, "player_1": 1})
print(time.perf_counter() - began)
"""


def threads() -> Iterator[list[str]]:
    for games in (1024, 4096, 16_384):
        envs = [competition_v0.batch_env(num_envs=games, threads=count) for count in (1, 2)]
        steps, clock = 2**20 // games, time.perf_counter
        speeds = np.array([[time_batch(env, steps, clock) for env in envs] for _ in range(12)])[1:]
        one, two = (f"{speed:,.0f}" for speed in np.median(speeds, axis=0))
        yield [f"{games:,}", one, two, f"{np.median(speeds[:, 1] / speeds[:, 0]):.2f}×"]


def call_and_memory(options: dict) -> np.ndarray:
    env, games = competition_v0.batch_env(**options), options["num_envs"]
    seconds = games / np.median([time_batch(env, 44) for _ in range(3)])
    tracemalloc.start()
    env = competition_v0.batch_env(**options)
    env.step(random_legal(env.reset(seed=0)[0]["action_mask"]))
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, memory])


def sizes() -> Iterator[list[str]]:
    small = {"num_envs": 200, "objects": 21, "size": 20}
    for name, path in PATHS.items():
        base, row = call_and_memory(small | path), [name]
        for larger in ({"num_envs": 2000}, {"objects": 210}, {"size": 63}):
            seconds, memory = call_and_memory(small | path | larger) / base
            row.append(f"{seconds:.1f}× and {memory:.1f}×")
        yield row


def large_boards() -> Iterator[list[str]]:
    def opening(**options: Any) -> tsc_env.State:
        (env := competition_v0.parallel_env(**options)).reset(seed=0)
        return env.game

    def maxmax_moves(**options: Any) -> float:
        """The mean of a game's first five, before the smaller board runs short of objects."""
        state, spent = opening(players=3, **options), 0.0
        agents = [tsc_env.make_agent("maxmax") for _ in range(3)]
        for _ in range(5):
            moves, seconds = zip(
                *(timed(a.act, state, s) for s, a in enumerate(agents)), strict=True
            )
            state, spent = state.step(list(moves)), spent + sum(seconds)
        return spent / 15

    maxmax_moves()  # compiles
    large = maxmax_moves(instance=data_file("tsplib/pr1002.tsp"))
    yield ["`maxmax` with three teams, on pr1002", f"{1000 * large:.2f}"]
    yield ["The same on the default board", f"{1000 * maxmax_moves():.2f}"]
    for name, moves in (("a point", [(1000, 1000), (40, 2000)]), ("an object", [0, 1])):
        state, spent = opening(size=2048, objects=4, wall_density=0.1, max_dt=1), []
        for _ in range(20):
            state, seconds = timed(state.step, moves)
            spent.append(seconds)
        yield [f"A step toward {name}, among walls on 2048×2048", f"{1000 * np.median(spent):.2f}"]


def long_run() -> Iterator[list[str]]:
    env = competition_v0.batch_env(num_envs=1000)
    observations, _ = env.reset(seed=0)
    for call in range(1, 10_001):
        observations, *_ = env.step(random_legal(observations["action_mask"]))
        if call in (100, 10_000):
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            yield [f"{1000 * call:,}", f"{peak:.1f}"]


def starts() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as cache:
        seconds, environment = [], os.environ | {"NUMBA_CACHE_DIR": cache}
        for _ in range(6):
            command = [sys.executable, "-c", FIRST_STEP]
            seconds.append(float(subprocess.check_output(command, env=environment)))
    yield [f"{seconds[0]:.1f}", f"{np.median(seconds[1:]):.2f}"]


if __name__ == "__main__":
    print_table("A long run", ["steps", "peak MB"], long_run())  # First, before any higher peak.
    print_table("Steps a second", ["games", "1 thread", "2 threads", "gain"], threads())
    print_table(
        "Time and memory for ten times", ["", "the games", "the objects", "the cells"], sizes()
    )
    print_table("Large boards", ["", "ms"], large_boards())
    print_table("Seconds from import to first step", ["cold", "warm"], starts())
