"""How speed and memory go with threads, objects, games and time; and how long a start takes."""

import os
import resource
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator

import numpy as np
from common import print_table, random_legal, time_batch

from tsc_env import competition_v0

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
        speeds = np.array([[time_batch(env, 2**20 // games) for env in envs] for _ in range(12)])[
            1:
        ]
        one, two = (f"{speed:,.0f}" for speed in np.median(speeds, axis=0))
        yield [f"{games:,}", one, two, f"{np.median(speeds[:, 1] / speeds[:, 0]):.2f}×"]


def sizes() -> Iterator[list[str]]:
    base = None
    for games, objects in ((1024, 21), (1024, 210), (10_240, 21), (102_400, 21)):
        options = {"num_envs": games, "objects": objects, "size": 16 if objects == 21 else 50}
        env = competition_v0.batch_env(**options)
        seconds = games / np.median([time_batch(env, max(100_000 // games, 22)) for _ in range(5)])
        tracemalloc.start()
        env = competition_v0.batch_env(**options)
        env.step(random_legal(env.reset(seed=0)[0]["action_mask"]))
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        base = base or (seconds, memory)
        time_cell = f"{1000 * seconds:.2f} ({seconds / base[0]:.1f}×)"
        yield [
            f"{games:,}",
            str(objects),
            time_cell,
            f"{memory / 2**20:.1f} ({memory / base[1]:.1f}×)",
        ]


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
    print_table("Size", ["games", "objects", "ms a call", "MB"], sizes())
    print_table("Seconds from import to first step", ["cold", "warm"], starts())
