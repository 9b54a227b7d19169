"""TorchRL: MAPPO. The players share a masked actor, and one critic sees the whole `state()`."""

import torch
from scoring import read_arguments, report
from tensordict.nn import TensorDictModule
from torch import nn
from torchrl.collectors import Collector
from torchrl.envs import PettingZooWrapper
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss

import tsc_env
from tsc_env import competition_v0

STEPS = 50_000
NEAREST, BATCH, MINIBATCH, EPOCHS = 8, 1000, 250, 4
GROUP = "player"  # TorchRL stacks player_0 and player_1 under this key.


def make_env(seed):
    game = competition_v0.parallel_env(nearest=NEAREST, reward="margin")
    return PettingZooWrapper(
        game, categorical_actions=True, use_mask=True, return_state=True, seed=seed
    )


def train(steps, seed):
    torch.manual_seed(seed)
    env = make_env(seed)
    observation = GROUP, "observation", "observation"
    players, size = env.observation_spec[observation].shape
    network = MLP(size, NEAREST + 1, num_cells=[64, 64])
    actor = ProbabilisticActor(
        TensorDictModule(network, [observation], [(GROUP, "logits")]),
        in_keys={"logits": (GROUP, "logits"), "mask": (GROUP, "action_mask")},
        out_keys=[env.action_key],
        distribution_class=MaskedCategorical,
        return_log_prob=True,
    )
    values = MLP(env.observation_spec["state"].shape[-1], players, num_cells=[64, 64])
    critic = TensorDictModule(
        nn.Sequential(values, nn.Unflatten(-1, (players, 1))), ["state"], [(GROUP, "state_value")]
    )
    loss = ClipPPOLoss(actor, critic, entropy_coeff=0.003)
    loss.set_keys(
        action=env.action_key,
        reward=env.reward_key,
        value=(GROUP, "state_value"),
        done=(GROUP, "done"),
        terminated=(GROUP, "terminated"),
    )
    loss.make_value_estimator(gamma=0.9, lmbda=0.7)
    optimizer = torch.optim.Adam(loss.parameters(), lr=2e-3)

    total = -(-steps // BATCH) * BATCH
    collector = Collector(
        env,
        actor,
        frames_per_batch=BATCH,
        total_frames=total,
        auto_register_policy_transforms=False,
    )
    for update, batch in enumerate(collector, start=1):
        with torch.no_grad():
            loss.value_estimator(batch)
        for _ in range(EPOCHS):
            for chosen in torch.randperm(BATCH).split(MINIBATCH):
                terms = loss(batch[chosen])
                optimizer.zero_grad()
                (terms["loss_objective"] + terms["loss_critic"] + terms["loss_entropy"]).backward()
                optimizer.step()
        print(f"{update * BATCH:,} steps: entropy {terms['entropy']:.2f}")
    return network, batch


def as_agent(network):
    @torch.no_grad()
    def act(observation):
        logits = network(torch.from_numpy(observation["observation"]))
        is_illegal = torch.from_numpy(observation["action_mask"]) == 0
        return logits.masked_fill(is_illegal, -torch.inf).argmax().item()

    return tsc_env.PolicyAgent(act, nearest=NEAREST)


if __name__ == "__main__":
    arguments = read_arguments(__doc__, STEPS)
    trained, _ = train(arguments.steps, arguments.seed)
    report(as_agent(trained), arguments.boards)
