import pytest
from training.experience import assert_learnable, assert_scored

pytest.importorskip("benchmarl")
# The framework warns of its own deprecated parts.
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:::torch", "ignore:::torchrl", "ignore::DeprecationWarning"),
]


def test_rewards_and_masks_reach_each_player(example, monkeypatch):
    script, batches = example("benchmarl_mappo"), []
    monkeypatch.setattr(
        script.Experiment, "_on_batch_collected", lambda _, batch: batches.append(batch.reshape(-1))
    )
    script.train(script.BATCH, seed=0)
    for group in script.GROUPS:
        now, after = batches[0][group][:, 0], batches[0]["next", group][:, 0]
        seen = now["observation"], now["action_mask"], now["action"]
        assert_learnable(*seen, after["reward"], after["done"])


def test_example(run_example):
    assert_scored(run_example("benchmarl_mappo", "--steps", 4000, "--boards", 20))
