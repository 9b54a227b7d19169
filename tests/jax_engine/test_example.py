"""The IPPO example learns, and its policy plays in the main engine."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "training" / "jax_ippo.py"


@pytest.mark.slow
def test_it_learns_to_beat_greedy():
    command = [sys.executable, EXAMPLE, "--updates", "80"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert float(re.search(r"\[([\d.]+),", ran.stdout)[1]) > 0.53
    assert "tsc-env: warning" not in ran.stderr
