"""Ray is started only through loopback.py, in a network namespace of its own."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from training.experience import assert_scored

HERE = Path(__file__).parent
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(importlib.util.find_spec("ray") is None, reason="needs RLlib"),
]


def on_loopback(*script):
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    command = ["unshare", "-n", *as_root, sys.executable, HERE / "loopback.py", *script]
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=600)


def test_example_and_that_rewards_and_masks_reach_each_player():
    if shutil.which("unshare") is None or on_loopback().returncode != 0:
        pytest.skip("Ray needs a network namespace with only loopback, and none can be made here")
    run = on_loopback(HERE / "rllib_checks.py")
    assert run.returncode == 0, run.stderr[-3000:]
    assert_scored(run.stdout)
    assert "reach player_0\nrewards and masks reach player_1\n" in run.stdout
