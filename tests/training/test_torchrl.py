import numpy as np
import pytest
from training.experience import assert_learnable, assert_scored

pytest.importorskip("torchrl")
# The framework warns of its own deprecated parts.
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:::torchrl", "ignore::DeprecationWarning"),
]


def test_rewards_masks_and_state_reach_each_player(example):
    _, batch = example("torchrl_mappo").train(1, seed=0)
    for seat in (0, 1):
        now, after = batch["player"][:, seat], batch["next", "player"][:, seat]
        seen = now["observation", "observation"], now["action_mask"], now["action"]
        assert_learnable(*seen, after["reward"], after["done"])
        advantages = batch["advantage"][:, seat].ravel()
        assert np.corrcoef(advantages, after["reward"].ravel())[0, 1] > 0.3
    # The header is the same in every view, and the state lists all 21 objects.
    header = batch["player", "observation", "observation"][:, 0, :4]
    np.testing.assert_array_equal(batch["state"][:, :4], header)
    assert batch["state"].shape[1] == 4 + 2 * 5 + 21 * 6


def test_example(run_example):
    assert_scored(run_example("torchrl_mappo", "--steps", 2000, "--boards", 2))
