"""The engine under JAX's own transformations: gradients, nested maps and several devices."""

import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from tsc_env.jax import make, make_gymnax

KEY = jax.random.key(0)
KEYS = jax.random.split(KEY, 16)


def test_no_gradient_passes_through_a_step():
    env, params = make_gymnax(objects=3, actions="heading")
    _, state = env.reset(KEY, params)

    def loss(heading):
        seen, _, reward, *_ = jax.vmap(env.step, (0, None, None))(KEYS, state, heading)
        return seen.sum() + reward.sum() + heading.sum()

    assert jax.grad(loss)(jnp.array([0.3, 0.2])).tolist() == [1, 1]


def test_one_game_and_vmaps_within_vmaps_give_the_same():
    env = make(objects=5, nearest=3, bots="random")

    def play(key):
        _, state = env.reset(key)
        seen, state, *_ = env.step(key, state, {"player_0": 1})
        return seen["player_0"], state.game.present

    keys = KEYS[:6].reshape(2, 3)
    nested = jax.jit(jax.vmap(jax.vmap(play), in_axes=1, out_axes=1))(keys)
    for place in np.ndindex(2, 3):
        for many, one in zip(nested, play(keys[place]), strict=True):
            np.testing.assert_allclose(many[place], one, atol=1e-6)


SHARDED = """
import jax, numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from tsc_env.jax import make

env = make(nearest=4, bots="random")

@jax.jit
@jax.vmap
def play(key):
    def step(state, key):
        seen, state, rewards, _, _ = env.step(key, state, {"player_0": 1})
        return state, (seen["player_0"], rewards["player_0"])
    return jax.lax.scan(step, env.reset(key)[1], jax.random.split(key, 50))[1]

keys = jax.random.split(jax.random.key(0), 64)
spread = NamedSharding(Mesh(np.array(jax.devices()), ("games",)), PartitionSpec("games"))
one, many = play(keys), play(jax.device_put(keys, spread))
print(len(many[0].sharding.device_set), one[1].sum() > 0, *map(np.array_equal, one, many))
"""


@pytest.mark.slow
def test_it_gives_the_same_results_sharded_over_devices():
    devices = os.environ | {"XLA_FLAGS": "--xla_force_host_platform_device_count=4"}
    printed = subprocess.check_output([sys.executable, "-c", SHARDED], env=devices, text=True)
    assert printed.splitlines()[-1] == "4 True True True"
