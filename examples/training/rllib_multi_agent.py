"""RLlib: masked PPO, with one policy that learns in both seats of the Parallel environment."""

import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.columns import Columns
from ray.rllib.core.rl_module.apis import ValueFunctionAPI
from ray.rllib.core.rl_module.rl_module import RLModuleSpec
from ray.rllib.core.rl_module.torch import TorchRLModule
from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
from ray.tune import register_env
from scoring import read_arguments, report
from torch import nn

import tsc_env
from tsc_env import competition_v0

STEPS = 50_000
NEAREST, BATCH = 8, 2000


def perceptron(inputs, outputs):
    hidden = nn.Linear(inputs, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh()
    return nn.Sequential(*hidden, nn.Linear(64, outputs))


class MaskedModule(TorchRLModule, ValueFunctionAPI):
    """RLlib's default model takes no mask."""

    def setup(self):
        (size,) = self.observation_space["observation"].shape
        self.actor, self.critic = perceptron(size, self.action_space.n), perceptron(size, 1)

    def _forward(self, batch, **_):
        seen = batch[Columns.OBS]
        logits = self.actor(seen["observation"]).masked_fill(seen["action_mask"] == 0, -1e9)
        return {Columns.ACTION_DIST_INPUTS: logits}

    def compute_values(self, batch, embeddings=None):
        return self.critic(batch[Columns.OBS]["observation"]).squeeze(-1)


def make_env(_):
    return ParallelPettingZooEnv(competition_v0.parallel_env(nearest=NEAREST, reward="margin"))


def train(steps, seed):
    register_env("competition", make_env)
    algorithm = (
        PPOConfig()
        .environment("competition")
        .env_runners(num_env_runners=0, num_envs_per_env_runner=16)
        .multi_agent(policies={"shared"}, policy_mapping_fn=lambda *_, **__: "shared")
        .rl_module(rl_module_spec=RLModuleSpec(module_class=MaskedModule))
        .training(
            train_batch_size_per_learner=BATCH,
            minibatch_size=500,
            num_epochs=4,
            lr=2e-3,
            lambda_=0.7,
            use_kl_loss=False,
            vf_clip_param=100.0,
        )
        .debugging(seed=seed)
        .build_algo()
    )
    for done in range(0, steps, BATCH):
        entropy = algorithm.train()["learners"]["shared"]["entropy"]
        print(f"{done + BATCH:,} steps: entropy {entropy:.2f}")
    return algorithm


def as_agent(module):
    @torch.no_grad()
    def act(observation):
        seen = {name: torch.from_numpy(part)[None] for name, part in observation.items()}
        logits = module.forward_inference({Columns.OBS: seen})[Columns.ACTION_DIST_INPUTS]
        return logits.argmax().item()

    return tsc_env.PolicyAgent(act, nearest=NEAREST)


if __name__ == "__main__":
    arguments = read_arguments(__doc__, STEPS)
    trained = train(arguments.steps, arguments.seed)
    report(as_agent(trained.get_module("shared")), arguments.boards)
    trained.stop()
