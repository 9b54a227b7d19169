import numpy as np
import pytest
from training.experience import assert_learnable, assert_scored

pytest.importorskip("tianshou")
torch = pytest.importorskip("torch")
# The framework warns of its own deprecated parts.
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:::tianshou", "ignore::DeprecationWarning"),
]


def test_rewards_and_masks_reach_each_player(example):
    algorithm, buffer = example("tianshou_dqn").train(5000, seed=0)
    indices = np.arange(len(buffer.buffers[0]) // 2 * 2)  # the first environment's whole steps
    turns = buffer[indices]
    # With no discount and no value for what follows, its targets are the rewards that it sees.
    learner = algorithm.get_algorithm("player_0")
    learner.gamma, learner._target_q = 1.0, lambda _, rows: torch.zeros(len(rows))
    targets = algorithm._preprocess_batch(turns, buffer, indices)
    for player in ("player_0", "player_1"):
        own = targets[player]
        paid = own.returns.numpy().ravel()
        assert_learnable(own.obs.obs, own.obs.mask, own.act, paid, turns.done[1::2])


def test_example(run_example):
    assert_scored(run_example("tianshou_dqn", "--steps", 16_000, "--boards", 20))
