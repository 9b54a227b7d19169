"""Tianshou: one masked DQN that learns in both seats of the AEC environment."""

import numpy as np
import torch
from scoring import read_arguments, report
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.multiagent.marl import MultiAgentOffPolicyAlgorithm
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Batch, Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv, PettingZooEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

import tsc_env
from tsc_env import competition_v0

STEPS = 100_000  # turns: a step of the game is one for each player
NEAREST, GAMES, EPOCHS = 8, 32, 4


def make_env():
    return PettingZooEnv(competition_v0.env(nearest=NEAREST, reward="margin"))


def train(steps, seed):
    torch.manual_seed(seed)
    np.random.seed(seed)  # noqa: NPY002 - Tianshou explores with the global generator
    env, envs = make_env(), DummyVectorEnv([make_env] * GAMES)
    size = env.observation_space["observation"].shape
    network = Net(state_shape=size, action_shape=env.action_space.n, hidden_sizes=[128, 128])
    policy = DiscreteQLearningPolicy(model=network, action_space=env.action_space)
    learner = DQN(
        policy=policy,
        optim=AdamOptimizerFactory(lr=1e-3),
        gamma=0.9,
        # Pay comes on the last player's turn. A shorter horizon would hide it from the others,
        # and would go on from the next player's view.
        n_step_return_horizon=len(env.agents),
        target_update_freq=100,
    )
    both = MultiAgentOffPolicyAlgorithm(algorithms=[learner] * len(env.agents), env=env)
    # Tianshou scans its whole buffer after each collection, so that is small and they are long.
    collector = Collector(both, envs, VectorReplayBuffer(20_000, GAMES), exploration_noise=True)
    envs.seed(seed)
    both.run_training(
        OffPolicyTrainerParams(
            training_collector=collector,
            max_epochs=EPOCHS,
            epoch_num_steps=max(steps // EPOCHS, 1),
            collection_step_num_env_steps=32 * GAMES,
            update_step_num_gradient_steps_per_sample=1 / 64,
            batch_size=256,
            training_fn=lambda _, step: policy.set_eps_training(max(0.05, 1 - 4 * step / steps)),
            multi_agent_return_reduction=lambda returns: returns[:, 0],
        )
    )
    return both, collector.buffer


def as_agent(policy):
    @torch.no_grad()
    def act(observation):
        seen = Batch(obs=observation["observation"][None], mask=observation["action_mask"][None])
        return policy(Batch(obs=seen, info={})).act[0]

    return tsc_env.PolicyAgent(act, nearest=NEAREST)


if __name__ == "__main__":
    arguments = read_arguments(__doc__, STEPS)
    algorithm, _ = train(arguments.steps, arguments.seed)
    report(as_agent(algorithm.get_algorithm("player_0").policy), arguments.boards)
