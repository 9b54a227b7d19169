"""The objects that `nearest` shows are those of a plain insertion sort, even among near ties."""

from itertools import product

import numpy as np
import pytest

import tsc_env


def plainly_sorted(distances, tolerance, most):
    listed = []
    for obj, distance in enumerate(distances):
        place = len(listed)
        while place and distance < distances[listed[place - 1]] - tolerance:
            place -= 1
        listed.insert(place, obj)
        del listed[most:]
    return listed


# The tolerance is 1e-5. Among over 1,024 objects there are no keys, so no rounding to go wrong.
@pytest.mark.parametrize(
    ("objects", "jitter"), [*product([5, 21, 100], [0, 0.4e-5, 0.7e-5, 3e-5]), (1100, 3e-5)]
)
def test_rings_of_objects_that_nearly_tie(objects, jitter):
    generator, most = np.random.default_rng(objects), 8
    angles = generator.uniform(0, 2 * np.pi, (20, objects))
    radii = generator.integers(1, 5, angles.shape) + jitter * generator.integers(0, 6, angles.shape)
    points = 5 + radii[..., None] * np.stack((np.cos(angles), np.sin(angles)), axis=-1)
    boards = [tsc_env.Instance(objects=each, starts=[[5, 5], [0, 0]], size=10) for each in points]
    env = tsc_env.competition_v0.batch_env(20, instance=boards, nearest=most)
    seen, batch = env.split(env.reset(seed=0)[0]["observation"])["objects"], env.as_batch()
    for g, seat in np.ndindex(20, 2):
        wanted = plainly_sorted(batch.distances[g, seat], 1e-5, most)
        offsets = (batch.objects[g, wanted] - batch.positions[g, seat]) / batch.span[g]
        np.testing.assert_allclose(seen[g, seat, : len(wanted), :2], offsets, atol=1e-6)
