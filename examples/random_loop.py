"""One game through PettingZoo's Parallel API, with random legal actions."""

from tsc_env import competition_v0

env = competition_v0.parallel_env(players=2, objects=21, render_mode="ansi")
observations, infos = env.reset(seed=0)
print(env.render())

while env.agents:
    actions = {
        player: env.action_space(player).sample(observations[player]["action_mask"])
        for player in env.agents
    }
    observations, rewards, terminations, truncations, infos = env.step(actions)

print("scores:", env.unwrapped.game.scores)
