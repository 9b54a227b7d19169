import numpy as np
import pytest

minari = pytest.importorskip("minari")


@pytest.mark.filterwarnings("ignore:`(code_permalink|author|author_email)` is set to None")
def test_a_dataset_reads_back_and_its_games_play_again(run_example, monkeypatch, tmp_path):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    assert "has 3 games" in run_example("minari_dataset", "--teacher", "voronoi", "--games", 3)
    dataset = minari.load_dataset("tsc/maxmax-v0")
    env = dataset.recover_environment()
    for seed, episode in enumerate(dataset.iterate_episodes()):
        first, _ = env.reset(seed=seed)
        steps = [env.step(action) for action in episode.actions]
        seen = [first["observation"], *(step[0]["observation"] for step in steps)]
        np.testing.assert_array_equal(episode.observations["observation"], seen)
        assert episode.rewards.sum() == episode.infos["points"][-1] == steps[-1][4]["points"] > 0
