import numpy as np
import pytest
from helpers import MODULES, legal_actions

from tsc_baselines.agents.ppo.playing import numpy_policy
from tsc_baselines.agents.ppo.weights import load_weights
from tsc_env import InputError, competition_v0, run_game

torch = pytest.importorskip("torch")
from tsc_baselines.training import Network  # noqa: E402

pytestmark = pytest.mark.slow

EVERY_RULE = {
    "home": "start",
    "deadline": 40,
    "travel_cost": 0.1,
    "speeds": [1, 2],
    "ties": "share",
}


def views_of(env):
    """Of every seat, at each step of a few games of random moves."""
    seen, _ = env.reset(seed=0)
    steps, generator = [], np.random.default_rng(0)
    for _ in range(25):
        steps.append({name: np.concatenate(part) for name, part in seen.items()})
        seen, *_ = env.step(legal_actions(seen["action_mask"], generator))
    return {name: np.concatenate([step[name] for step in steps]) for name in seen}


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("competition", {"teams": [0, 1, 0, 1], "nearest": 9}),
        ("competition", EVERY_RULE),
        ("competition", {"actions": "compass", "sight": 6, "wall_density": 0.2}),
        ("dispatch", {}),
        ("meeting", {}),
    ],
    ids=str,
)
def test_numpy_gives_torchs_answers(scenario, options, tmp_path):
    env = MODULES[scenario].batch_env(2, observation="entities", **options)
    torch.manual_seed(0)
    network = Network(24, 3, actions=env.actions, objective=env.objective)
    for array in network.parameters():  # Many begin at 0, which would hide a difference.
        array.data += 0.1 * torch.randn_like(array)
    network.save(tmp_path / "w.npz")
    seen = views_of(env)
    mask = seen.pop("action_mask")
    tensors = {name: torch.from_numpy(part) for name, part in seen.items()}
    logits, values = network(tensors, torch.from_numpy(mask))

    policy = numpy_policy(load_weights(tmp_path / "w.npz"))
    ours = policy.logits(seen, env.objective, env.actions == "compass")
    np.testing.assert_allclose(np.where(mask, ours, -1e9), logits.detach(), atol=5e-3, rtol=1e-4)
    assert values.shape == (len(mask),) and values.std() > 0
    loaded = Network.load(tmp_path / "w.npz", objective=env.objective)
    assert torch.equal(loaded(tensors)[1], values)


def test_untrained_it_goes_for_the_nearest_object(tmp_path):
    Network().save(tmp_path / "w.npz")
    for seed in range(3):
        ours, greedys = (
            run_game([name, "voronoi"], seed=seed).replay.moves
            for name in (f"ppo:weights={tmp_path / 'w.npz'}", "greedy")
        )
        assert ours == greedys


def test_wrong_input_is_named(samples):
    seen, _ = competition_v0.batch_env(2, observation="entities").reset(seed=0)
    batch = {name: torch.from_numpy(part[:, 0]) for name, part in seen.items()}
    for attempt, cause in [
        (lambda: Network()(torch.zeros(2, 140)), "takes observation='entities'"),
        (lambda: Network()(seen), "header must be a tensor"),
        (lambda: Network()(batch, torch.ones(2, 5)), r"mask must be shaped \(2, 22\)"),
        (lambda: Network(actions="compass")(batch), "need a grid"),
        (lambda: Network(actions="heading"), "actions must be one of"),
        (lambda: Network(width=0), "width must be"),
        (lambda: Network.load(samples / "weights-v1.npz"), "another network"),
    ]:
        with pytest.raises(InputError, match=cause):
            attempt()
