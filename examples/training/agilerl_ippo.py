"""AgileRL: IPPO. Each player has a policy of its own, which reads the mask from `info`."""

import numpy as np
import torch
from agilerl.algorithms import IPPO
from scoring import read_arguments, report

import tsc_env
from tsc_env import competition_v0

STEPS = 50_000
NEAREST, ROLLOUT = 8, 500
# IPPO shares a policy among names with one prefix. It then pairs their observations with the wrong
# rewards, and learns nothing.
NAMES = {"player_0": "first", "player_1": "second"}


def renamed(by_player):
    return {NAMES[player]: value for player, value in by_player.items()}


def masks_as_lists(infos):
    """IPPO cannot take a mask that is an array."""
    return {player: {"action_mask": info["action_mask"].tolist()} for player, info in infos.items()}


def collect(env, learner):
    """A rollout from a new game, in the order that `learn` wants."""
    observations, infos = map(renamed, env.reset())
    players, steps = list(NAMES.values()), []
    has_ended = dict.fromkeys(players, np.zeros(1))
    for _ in range(ROLLOUT):
        actions, log_probs, _, values = learner.get_action(observations, masks_as_lists(infos))
        chosen = {player: actions[name].item() for player, name in NAMES.items()}
        after, rewards, _, _, infos = map(renamed, env.step(chosen))
        steps.append((observations, actions, log_probs, rewards, has_ended, values))
        has_ended = dict.fromkeys(players, np.array([float(not env.agents)]))
        observations, infos = (after, infos) if env.agents else map(renamed, env.reset())
    parts = [{p: [step[p] for step in part] for p in players} for part in zip(*steps, strict=True)]
    return *parts, observations, has_ended


def train(steps, seed):
    torch.manual_seed(seed)
    np.random.seed(seed)  # noqa: NPY002 (AgileRL shuffles with it.)
    env = competition_v0.parallel_env(nearest=NEAREST, reward="margin", mask="info")
    env.reset(seed=seed)
    players = env.possible_agents
    learner = IPPO(
        [env.observation_space(player) for player in players],
        [env.action_space(player) for player in players],
        list(NAMES.values()),
        batch_size=250,
        lr=2e-3,
        gamma=0.9,
        gae_lambda=0.7,
    )
    for done in range(ROLLOUT, steps + ROLLOUT, ROLLOUT):
        rollout = collect(env, learner)
        print(f"{done:,} steps: loss {learner.learn(rollout)['first']:.2f}")
    return learner, rollout


def as_agent(learner):
    @torch.no_grad()
    def act(observation):
        actor = learner.actors["first"]
        features = actor.extract_features(torch.from_numpy(observation["observation"])[None])
        is_illegal = torch.from_numpy(observation["action_mask"]) == 0
        return actor.head_net.wrapped(features).masked_fill(is_illegal, -torch.inf).argmax().item()

    return tsc_env.PolicyAgent(act, nearest=NEAREST)


if __name__ == "__main__":
    arguments = read_arguments(__doc__, STEPS)
    trained, _ = train(arguments.steps, arguments.seed)
    report(as_agent(trained), arguments.boards)
