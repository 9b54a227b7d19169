"""What a new user waits for: each first result, with nothing compiled yet and then again."""

import os
import subprocess
import sys
import tempfile
import time

from common import print_table

_GAME = "import tsc_env; env = tsc_env.competition_v0.parallel_env(); env.reset(seed=0); "
PROGRAMS = {
    "The first step": _GAME + "env.step(dict.fromkeys(env.agents, 0))",
    "`master`'s first move": _GAME + "env.action_of('master', 0)",
    "A scorecard of `greedy` on `tour-v1`": (
        "import tsc_baselines; tsc_baselines.run_scorecard({'mine': 'greedy'}, suites=['tour-v1'])"
    ),
}


def seconds_of(program: str, cache: str) -> str:
    began = time.perf_counter()
    settings = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", program], env=settings, check=True, capture_output=True)
    return f"{time.perf_counter() - began:.1f}"


def row_of(name: str) -> list[str]:
    with tempfile.TemporaryDirectory() as cache:
        return [name, seconds_of(PROGRAMS[name], cache), seconds_of(PROGRAMS[name], cache)]


if __name__ == "__main__":
    headers = ["Result", "Seconds, the first time", "Seconds, later"]
    print_table("Starting", headers, map(row_of, PROGRAMS))
