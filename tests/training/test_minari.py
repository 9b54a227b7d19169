import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

minari = pytest.importorskip("minari")
EXAMPLE = Path(__file__).parents[2] / "examples" / "training" / "minari_dataset.py"


def test_a_dataset_reads_back_and_its_games_play_again(monkeypatch, tmp_path):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    # In a process of its own, since Minari leaves a temporary folder to the garbage collector.
    command = [sys.executable, EXAMPLE, "--teacher", "voronoi", "--games", "3"]
    assert "has 3 games" in subprocess.check_output(command, text=True)
    dataset = minari.load_dataset("tsc/maxmax-v0")
    env = dataset.recover_environment()
    for seed, episode in enumerate(dataset.iterate_episodes()):
        first, _ = env.reset(seed=seed)
        steps = [env.step(action) for action in episode.actions]
        seen = [first["observation"], *(step[0]["observation"] for step in steps)]
        np.testing.assert_array_equal(episode.observations["observation"], seen)
        assert episode.rewards.sum() == episode.infos["points"][-1] == steps[-1][4]["points"] > 0
