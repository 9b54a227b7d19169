"""Independent PPO in JAX, with the whole loop compiled. It needs the `jax` extra.

Both players learn from their own observations and rewards, with one network between them. They
never meet greedy. At the end the policy plays greedy in the main engine.
"""

import argparse
import time
from typing import NamedTuple

import jax
import jax.numpy as jnp
import optax
from flax import linen as nn

import tsc_env
from tsc_baselines import run_tournament
from tsc_env.jax import make

NEAREST, GAMES, STEPS = 8, 256, 16
EPOCHS, MINIBATCHES, CLIP, LAMBDA, ENTROPY = 2, 4, 0.2, 0.9, 0.01

env = make("competition", nearest=NEAREST, reward="margin")


class Network(nn.Module):
    """Reads each object in the same way, beside its neighbours, and gives it a mark."""

    width: int = 32

    @nn.compact
    def __call__(self, observation):
        objects = env.split(observation)["objects"]
        there, mine, theirs = jnp.split(objects[..., 3:], 3, axis=-1)
        features = jnp.concatenate((4 * objects, jnp.tanh(20 * (theirs - mine))), axis=-1)
        rows = nn.relu(nn.Dense(self.width)(features)) * there
        offsets = objects[..., None, :2] - objects[..., None, :, :2]
        nearness = jnp.exp(-10 * jnp.linalg.norm(offsets, axis=-1))
        hidden = nn.relu(nn.Dense(self.width)(jnp.concatenate((rows, nearness @ rows), axis=-1)))
        marks = nn.Dense(1, kernel_init=nn.initializers.zeros)(hidden) - 10 * mine
        value = nn.Dense(1)((hidden * there).mean(axis=-2))
        return jnp.where(there > 0, marks, -1e9)[..., 0], value[..., 0]


class Experience(NamedTuple):
    observation: jax.Array
    action: jax.Array
    log_odds: jax.Array
    value: jax.Array
    reward: jax.Array
    done: jax.Array


network = Network()


def stacked(by_agent):
    return jnp.stack([by_agent[agent] for agent in env.agents], axis=1)


def log_odds_of(marks, action):
    return jnp.take_along_axis(jax.nn.log_softmax(marks), action[..., None], axis=-1)[..., 0]


def collect(weights, games, key):
    def play(games, key):
        observations, states = games
        choosing, stepping = jax.random.split(key)
        marks, value = network.apply(weights, seen := stacked(observations))
        action = jax.random.categorical(choosing, marks)
        actions = dict(zip(env.agents, action.T, strict=True))
        keys = jax.random.split(stepping, GAMES)
        *games, rewards, dones, _ = jax.vmap(env.step)(keys, states, actions)
        odds = log_odds_of(marks, action)
        return tuple(games), Experience(seen, action, odds, value, stacked(rewards), stacked(dones))

    return jax.lax.scan(play, games, jax.random.split(key, STEPS))


def advantages_of(experience, last_value):
    def look_back(later, step):
        advantage, next_value = later
        advantage = step.reward - step.value + ~step.done * (next_value + LAMBDA * advantage)
        return (advantage, step.value), advantage

    start = jnp.zeros_like(last_value), last_value
    return jax.lax.scan(look_back, start, experience, reverse=True)[1]


def loss_of(weights, batch):
    step, advantage = batch
    marks, value = network.apply(weights, step.observation)
    ratio = jnp.exp(log_odds_of(marks, step.action) - step.log_odds)
    scaled = (advantage - advantage.mean()) / (advantage.std() + 1e-8)
    gain = jnp.minimum(ratio * scaled, ratio.clip(1 - CLIP, 1 + CLIP) * scaled)
    entropy = -(jax.nn.softmax(marks) * jax.nn.log_softmax(marks)).sum(axis=-1)
    return (0.1 * (value - step.value - advantage) ** 2 - gain - ENTROPY * entropy).mean()


def train(key, updates, learning_rate):
    optimizer = optax.adam(optax.linear_schedule(learning_rate, 0, updates * EPOCHS * MINIBATCHES))

    def learn(learner, batch):
        weights, moments = learner
        changes, moments = optimizer.update(jax.grad(loss_of)(weights, batch), moments)
        return (optax.apply_updates(weights, changes), moments), None

    def update(carried, key):
        learner, games = carried
        playing, shuffling = jax.random.split(key)
        games, experience = collect(learner[0], games, playing)
        advantages = advantages_of(experience, network.apply(learner[0], stacked(games[0]))[1])
        order = jnp.tile(jax.random.permutation(shuffling, advantages.size), EPOCHS)
        order = order.reshape(EPOCHS * MINIBATCHES, -1)
        batches = jax.tree.map(
            lambda x: x.reshape(-1, *x.shape[3:])[order], (experience, advantages)
        )
        return (jax.lax.scan(learn, learner, batches)[0], games), None

    dealing, starting, training = jax.random.split(key, 3)
    games = jax.vmap(env.reset)(jax.random.split(dealing, GAMES))
    weights = network.init(starting, stacked(games[0]))
    carried = (weights, optimizer.init(weights)), games
    return jax.lax.scan(update, carried, jax.random.split(training, updates))[0][0][0]


def as_agent(weights):
    """The same observations come from the main engine, so the policy plays there as it is."""
    choose = jax.jit(lambda observation: network.apply(weights, observation)[0].argmax(axis=-1))
    return tsc_env.PolicyAgent(choose, nearest=NEAREST, mask="info")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--updates", type=int, default=300)
    parser.add_argument("--learning-rate", type=float, default=5e-3)
    parser.add_argument("--games", type=int, default=1000, help="against greedy, at the end")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    began, compiled = time.perf_counter(), jax.jit(train, static_argnums=(1, 2))
    weights = compiled(jax.random.key(arguments.seed), arguments.updates, arguments.learning_rate)
    agents = {"mine": as_agent(jax.device_get(weights)), "greedy": "greedy"}
    print(f"{arguments.updates * GAMES * STEPS:,} steps in {time.perf_counter() - began:.0f} s")
    mine = run_tournament(agents, games=arguments.games).agents[0]
    print(f"score against greedy: {mine.score:.3f} [{mine.low:.3f}, {mine.high:.3f}]")
