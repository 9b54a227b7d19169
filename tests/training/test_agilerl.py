import numpy as np
import pytest
from training.experience import assert_learnable, assert_scored

pytest.importorskip("agilerl")
# The framework warns of its own deprecated parts.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]


def test_rewards_and_masks_reach_each_player(example, monkeypatch):
    script, masks = example("agilerl_ippo"), []
    extract = script.IPPO.extract_action_masks

    def recorded(learner, infos):
        masks.append(extract(learner, infos))
        return masks[-1]

    monkeypatch.setattr(script.IPPO, "extract_action_masks", recorded)
    _, (observations, actions, _, rewards, had_ended, *_) = script.train(1, seed=0)
    for player in script.NAMES.values():
        own = [np.ravel(each[player]) for each in masks]
        ends = np.roll(had_ended[player], -1)  # AgileRL marks the step after an end.
        assert_learnable(observations[player], own, actions[player], rewards[player], ends)


def test_example(run_example):
    assert_scored(run_example("agilerl_ippo", "--steps", 3000, "--boards", 20))
