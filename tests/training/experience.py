"""What must hold of one player's experience, as a framework's own buffer has it."""

import re

import numpy as np

from tsc_env import competition_v0

NEAREST = 8


def assert_learnable(observations, masks, actions, rewards, dones):
    """Each argument has a row for each decision, in order. The reward is "margin"."""
    masks, actions, rewards, dones = map(np.asarray, (masks, actions, rewards, dones))
    if not isinstance(observations, dict):
        observations = np.asarray(observations)
    parts = competition_v0.parallel_env(nearest=NEAREST).split(observations)
    np.testing.assert_array_equal(masks[:, :-1], parts["objects"][..., 3])
    assert not masks.all(), "no mask ever ruled anything out"
    assert masks[np.arange(len(actions)), actions.ravel().astype(int)].all()

    # The next observation shows what each player scored, so it says what the reward had to be.
    points = 26 * parts["players"][..., 2]
    change = np.diff(points[:, 0] - points[:, 1])
    goes_on = ~dones.ravel()[:-1].astype(bool)
    np.testing.assert_allclose(rewards.ravel()[:-1][goes_on], change[goes_on], atol=1e-4)
    assert rewards.any()
    assert dones.any()


def assert_scored(printed):
    """A short run learns to take the nearest object, which scores 0.5 against greedy.

    Beating random play would show nothing, since many an untrained policy does. With a learning
    rate of 0, each example scores under 0.1 against greedy.
    """
    found = re.search(r"against random: ([01]\.\d+)\nscore against greedy: ([01]\.\d+)\n", printed)
    assert float(found[1]) >= 0.9 and float(found[2]) >= 0.2, found[0]
