import pytest
from training.experience import assert_learnable, assert_scored

pytest.importorskip("skrl")
pytestmark = pytest.mark.slow


def test_rewards_and_masks_reach_each_player(example):
    script = example("skrl_ippo")
    learners = script.train(script.ROLLOUT, seed=0)
    for player in ("player_0", "player_1"):
        flat, *others = (
            learners.memories[player].get_tensor_by_name(name)[:, 0]
            for name in ("observations", "actions", "rewards", "terminated")
        )
        seen = script.unflatten_tensorized_space(learners.observation_spaces[player], flat)
        assert_learnable(seen["observation"], seen["action_mask"], *others)


def test_example(run_example):
    assert_scored(run_example("skrl_ippo", "--steps", 3000, "--boards", 20))
