"""The options as `help` and a user's mypy see them."""

import pydoc
import subprocess
import sys

import pytest

import tsc_env


def lines_flagged(program, folder):
    pytest.importorskip("mypy")
    (folder / "mine.py").write_text(program)
    root = tsc_env.__path__[0].removesuffix("tsc_env")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", folder / "mine.py"]
    report = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False).stdout
    return {int(line.split(":")[1]) - 1 for line in report.splitlines() if ": error" in line}


def test_help_shows_the_options_with_the_scenarios_defaults():
    shown = " ".join(pydoc.render_doc(tsc_env.tour_v0.parallel_env).split())
    assert "`objects`: How many objects are there at first. Default: 50." in shown


@pytest.mark.slow
def test_a_users_mypy_flags_wrong_options(tmp_path):
    calls = [
        "tsc_env.tour_v0.parallel_env(",
        "tsc_env.tour_v0.env(",
        "tsc_env.tour_v0.batch_env(2, ",
    ]
    options = [
        'objects=3, size=(4, 5), actions="compass"',
        "object=3",
        'actions="compas"',
        'objects="many"',
    ]
    lines = [
        f"{call}{each})" for call in (*calls, 'tsc_env.run_game(["lns"], ') for each in options
    ]
    flagged = lines_flagged("\n".join(["import tsc_env", *lines]), tmp_path)
    assert flagged == {index + 1 for index in range(16) if index % 4}


MINE = """
import numpy as np
from gymnasium.spaces import Box
from tsc_env import Batch, PolicyAgent, State, competition_v0

def shaped(before: Batch, after: Batch) -> np.ndarray: return after.scores - before.scores
def too_few(after: Batch) -> np.ndarray: return after.scores
def of_states(before: State, after: State) -> np.ndarray: return after.scores

class Spaced:
    def space(self, batch: Batch) -> Box: return Box(0, 1, (2,))
class Good(Spaced):
    def __call__(self, batch: Batch, seat: int) -> np.ndarray: return batch.scores
class NoSeat(Spaced):
    def __call__(self, batch: Batch) -> np.ndarray: return batch.scores

competition_v0.batch_env(2, reward=shaped, observation=Good())
competition_v0.env(instance=lambda rng: rng.random((3, 2)))
competition_v0.batch_env(2, reward=too_few)  # wrong
competition_v0.env(reward=of_states)  # wrong
competition_v0.env(observation=NoSeat())  # wrong
competition_v0.env(observation=shaped)  # wrong
PolicyAgent(print, observation=NoSeat())  # wrong
"""


@pytest.mark.slow
def test_a_users_mypy_flags_a_reward_or_an_encoder_with_a_wrong_signature(tmp_path):
    wrong = {index for index, line in enumerate(MINE.splitlines()) if line.endswith("# wrong")}
    assert lines_flagged(MINE, tmp_path) == wrong
