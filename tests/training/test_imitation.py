import gymnasium
import numpy as np
import pytest


def test_collected_actions_are_the_teachers_and_replay(run_example):
    run_example("imitation_data", "--teacher", "greedy", "--rival", "voronoi", "--games", 2)
    with np.load("imitation.npz") as file:
        data = dict(file)
    env = gymnasium.make("TSC/Competition-v0", bots="voronoi")
    distances = env.unwrapped.split(data["observations"])["objects"][..., 4]
    distances = np.where(data["masks"][:, :-1], distances, np.inf)
    chosen = distances[np.arange(len(distances)), data["actions"]]
    np.testing.assert_allclose(chosen, distances.min(axis=1), atol=1e-5)

    env.reset(seed=1)
    second = data["seeds"] == 1
    replayed = [env.step(action)[1:3] for action in data["actions"][second]]
    assert replayed == list(zip(data["rewards"][second], data["dones"][second], strict=True))
    with pytest.raises(SystemExit):  # It keeps the file that is there.
        run_example("imitation_data")
