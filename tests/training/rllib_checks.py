"""Runs RLlib's example, and then checks what it samples. Only loopback.py may run this."""

import runpy
import sys
from pathlib import Path

import ray
from experience import assert_learnable

EXAMPLE = Path(__file__).parents[2] / "examples" / "training" / "rllib_multi_agent.py"

assert ray.is_initialized(), "start Ray through loopback.py"
sys.path.insert(0, str(EXAMPLE.parent))
sys.argv = [EXAMPLE.name, "--steps", "6000", "--boards", "20"]
example = runpy.run_path(str(EXAMPLE), run_name="__main__")

algorithm = example["train"](1, seed=0)
episodes = algorithm.env_runner.sample(num_episodes=3)
for player in ("player_0", "player_1"):
    rows = [
        (seen["observation"], seen["action_mask"], action, reward, step == len(own) - 1)
        for own in (episode.agent_episodes[player] for episode in episodes)
        for step in range(len(own))
        for seen, action, reward in [
            (own.get_observations(step), own.get_actions(step), own.get_rewards(step))
        ]
    ]
    assert_learnable(*zip(*rows, strict=True))
    print(f"rewards and masks reach {player}")
algorithm.stop()
