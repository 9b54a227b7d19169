import numpy as np
import pytest
from training.experience import assert_learnable, assert_scored

from tsc_env import Pool, competition_v0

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


@pytest.mark.parametrize("form", ["parallel_env", "env"])
def test_the_last_info_reaches_torchrl_and_no_one_else_gets_it_early(form):
    from torchrl.envs import PettingZooWrapper

    game = getattr(competition_v0, form)(bots={1: Pool(["random"])}, objects=5, reward="win")
    wrapped = PettingZooWrapper(game, categorical_actions=True, use_mask=True, seed=0)
    last = wrapped.rollout(100)[-1]["next", *wrapped.group_map]
    assert last["info", "points"].item() == game.game.scores[0]
    assert last["info", "outcome"].item() == last["reward"].item()
    assert competition_v0.parallel_env().reset()[1]["player_0"] == {"dt": 0}


def test_example(run_example):
    assert_scored(run_example("torchrl_mappo", "--steps", 3000, "--boards", 20))
