"""Ray is started only through loopback.py, in a network namespace of its own."""

import importlib.util
from pathlib import Path

import pytest
from isolation import run_isolated
from training.experience import assert_scored

HERE = Path(__file__).parent
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(importlib.util.find_spec("ray") is None, reason="needs RLlib"),
]


def test_example_and_that_rewards_and_masks_reach_each_player():
    printed = run_isolated(HERE / "loopback.py", HERE / "rllib_checks.py")
    assert_scored(printed)
    assert "reach player_0\nrewards and masks reach player_1\n" in printed
