"""Stable-Baselines3: MaskablePPO against greedy, on the native VecEnv. It saves sb3_model.zip."""

from sb3_contrib import MaskablePPO
from scoring import read_arguments, report
from stable_baselines3.common.vec_env import VecMonitor

import tsc_env
from tsc_env.sb3 import Sb3VecEnv

STEPS = 2_000_000
GAMES, ROLLOUT = 256, 32


def train(steps, seed, **options):
    """With `self_play=True` both seats learn, and there is no bot."""
    env = Sb3VecEnv(GAMES, nearest=8, reward="margin", **options)
    model = MaskablePPO(
        "MlpPolicy",
        VecMonitor(env),
        n_steps=ROLLOUT,
        batch_size=1024,
        n_epochs=3,
        learning_rate=lambda left: 3e-3 * left,
        gae_lambda=0.8,
        ent_coef=0.01,
        seed=seed,
        device="cpu",
        verbose=1,
    )
    return model.learn(steps, log_interval=25)


if __name__ == "__main__":
    arguments = read_arguments(__doc__, STEPS)
    train(arguments.steps, arguments.seed).save("sb3_model.zip")
    report(tsc_env.make_agent("sb3:path=sb3_model.zip"), arguments.boards)
