"""Stable-Baselines3: MaskablePPO trains our network against greedy. It saves sb3_model.zip."""

import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from scoring import read_arguments, report
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor

import tsc_env
from tsc_baselines.training import Network
from tsc_env.sb3 import Sb3VecEnv

STEPS = 1_000_000
GAMES, ROLLOUT = 256, 16
NEAREST = 10


class LogitsAndValue(BaseFeaturesExtractor):
    """The network does all the work, and hands its answers on as one vector."""

    def __init__(self, observation_space):
        actions = observation_space["objects"].shape[0] + 1
        super().__init__(observation_space, features_dim=actions + 1)
        self.network = Network()

    def forward(self, observations):
        logits, values = self.network(observations)
        return torch.column_stack((logits, values))


class Columns(torch.nn.Module):
    def __init__(self, columns):
        super().__init__()
        self.columns = columns

    def forward(self, features):
        return features[:, self.columns]


class Policy(MaskableMultiInputActorCriticPolicy):
    """With no layers of its own after the network."""

    def __init__(self, *arguments, **options):
        own = {"net_arch": [], "ortho_init": False, "features_extractor_class": LogitsAndValue}
        super().__init__(*arguments, **options | own)
        self.action_net = Columns(slice(None, -1))
        self.value_net = Columns(slice(-1, None))


def train(steps, seed, **options):
    """With `self_play=True` both seats learn, and there is no bot."""
    env = Sb3VecEnv(GAMES, observation="entities", nearest=NEAREST, reward="margin", **options)
    model = MaskablePPO(
        Policy,
        env,
        n_steps=ROLLOUT,
        batch_size=512,
        n_epochs=1,
        learning_rate=lambda left: 5e-3 * left,
        gamma=1.0,
        gae_lambda=0.8,
        ent_coef=0.01,
        vf_coef=0.05,
        seed=seed,
        device="cpu",
        verbose=1,
    )
    return model.learn(steps, log_interval=50)


if __name__ == "__main__":
    arguments = read_arguments(__doc__, STEPS)
    torch.set_num_threads(1)  # With so small a network, more threads mostly wait for each other.
    train(arguments.steps, arguments.seed).save("sb3_model.zip")
    report(tsc_env.make_agent("sb3:path=sb3_model.zip"), arguments.boards)
