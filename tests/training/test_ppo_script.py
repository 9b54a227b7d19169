import json
import shutil

import numpy as np
import pytest
from helpers import MODULES, rollout, score

import tsc_env
from tsc_baselines.agents.ppo.features import NEAREST, describe
from tsc_baselines.agents.ppo.network import logits
from tsc_baselines.agents.ppo.weights import Weights, load_weights
from tsc_env import InputError

torch = pytest.importorskip("torch")
pytestmark = pytest.mark.slow

SMALL = {"width": 8, "depth": 1, "games": 8, "batches": 2, "minibatch": 100, "reports": 4}


@pytest.fixture
def ppo(example):
    return example("ppo")


@pytest.mark.parametrize("scenario", ["competition", "tour", "dispatch", "meeting"])
def test_numpy_network_equals_torchs(ppo, scenario):
    torch.manual_seed(0)
    network = ppo.Network(width=16, depth=3)
    weights = Weights("target", {k: v.numpy() for k, v in network.state_dict().items()})
    env = MODULES[scenario].batch_env(2, nearest=None if scenario == "meeting" else NEAREST)
    observations = rollout(env, 30)[1]
    seen = describe(env.split(observations.reshape(-1, observations.shape[-1])))
    ours = torch.from_numpy(logits(weights, seen)).log_softmax(dim=1).exp()
    np.testing.assert_allclose(ours, network(seen)[0].exp().detach(), atol=1e-5)


@pytest.mark.parametrize("rival", ["self", "voronoi", "past"])
def test_each_learner_is_paid_its_own_result(ppo, rival):
    settings = ppo.Settings(games=6, gae_lambda=1.0, shaping=0.0)
    network = ppo.Network(8, 1)
    games = ppo.Games(settings)
    past = games.past_selves(network, [network.state_dict(), ppo.Network(8, 1).state_dict()], {})
    steps = games.play(network, {}, past if rival == "past" else rival, team=1, seed=0)
    ppo.estimate_advantages(steps, settings)
    assert all(step.seen.legal[np.arange(len(step.choices)), step.choices].all() for step in steps)
    # With lambda and gamma at 1, an advantage and its value add up to the game's result.
    results = (steps[0].advantages + steps[0].values).view(6, -1).numpy()
    np.testing.assert_allclose(results, results.round(), atol=1e-5)
    assert results.shape[1] == (2 if rival == "self" else 1)
    assert results.round().any()
    if rival == "self":
        np.testing.assert_allclose(results[:, 0], -results[:, 1], atol=1e-5)


def test_it_learns_and_its_score_is_the_agents(ppo, tmp_path):
    rivals = [[1, "greedy"]]
    ppo.train(
        ppo.Settings(boards=[[1, {}]], rivals=rivals, steps=60_000, **SMALL | {"games": 50}),
        tmp_path,
    )
    agent = tsc_env.make_agent("ppo", weights=tmp_path / "weights.npz")
    assert score(agent, "random", 40) > 0.9
    curve = torch.load(tmp_path / "checkpoint.pt", weights_only=True)["curve"]
    won = 0.0
    for seed in range(200):  # The script's own boards and seats.
        seat = seed // 50 % 2
        winners = tsc_env.run_game([agent, "greedy"][:: 1 - 2 * seat], seed=seed).winners
        won += (seat in winners) / len(winners)
    assert curve[-1][1] == pytest.approx(won / 200, abs=0.01)
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_a_resumed_run_ends_as_an_unbroken_one(ppo, tmp_path, monkeypatch):
    settings = ppo.Settings(steps=6000, **SMALL)
    ppo.train(settings, tmp_path / "unbroken")

    def save_and_stop(*arguments, save=ppo.save):
        save(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(ppo, "save", save_and_stop)
        for _ in range(2):
            with pytest.raises(KeyboardInterrupt):
                ppo.train(settings, tmp_path / "resumed")
    ppo.train(settings, tmp_path / "resumed")
    first, second = (
        load_weights(tmp_path / run / "weights.npz") for run in ("unbroken", "resumed")
    )
    np.testing.assert_equal(first.arrays, second.arrays)

    with pytest.raises(InputError, match="a run with width=8"):
        ppo.train(ppo.Settings(**SMALL | {"width": 9}), tmp_path / "resumed")
    checkpoint = tmp_path / "resumed" / "checkpoint.pt"
    for damaged in (checkpoint.read_bytes()[:5000], b"", b"some text"):
        checkpoint.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            ppo.train(settings, tmp_path / "resumed")


@pytest.mark.parametrize("scenario", ["tour", "dispatch", "meeting"])
def test_cooperative_scenarios_train_and_play(run_example, scenario):
    board = {"players": 2, "size": 6} | ({} if scenario == "meeting" else {"objects": 4})
    flags = [f"--{name}={value}" for name, value in SMALL.items()]
    boards = json.dumps([[1, board]])
    printed = run_example(
        "ppo", "--out=run", "--scenario", scenario, "--steps=2000", "--boards", boards, *flags
    )
    assert "mean cost" in printed
    result = tsc_env.run_game(["ppo:weights=run/weights.npz"], scenario=scenario, seed=0, **board)
    assert result.travelled.sum() > 0


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--scenario=race", "scenario must be one of"),
        ("--games=0", "games must be a whole number"),
        ("--gamma=2", "gamma must be a number from 0 to 1"),
        ('--rivals=["greedy"]', "rivals must be a list of"),
        ('--rivals=[[1, "gredy"]]', "did you mean 'greedy'"),
        ('--boards=[[1, {"nearest": 3}]]', "unknown option of a board"),
        ('--boards=[[1, {"home": "start"}]]', "cannot train for home in a competition"),
    ],
)
def test_bad_settings_are_named(run_example, capsys, flag, cause):
    with pytest.raises(SystemExit):
        run_example("ppo", "--out=run", flag)
    assert cause in capsys.readouterr().err


def test_a_checkpoint_of_version_1_resumes_with_its_own_features(ppo, samples, tmp_path):
    shutil.copy(samples / "checkpoint-v1.pt", tmp_path / "checkpoint.pt")
    old = torch.load(tmp_path / "checkpoint.pt", weights_only=True)
    ppo.train(ppo.Settings(**old["settings"] | {"steps": old["steps"] + 300}), tmp_path)
    new = torch.load(tmp_path / "checkpoint.pt", weights_only=True)
    assert new["curve"][: len(old["curve"])] == old["curve"] and new["steps"] > old["steps"]
    assert load_weights(tmp_path / "weights.npz").version == 1


def test_a_checkpoint_of_version_2_resumes(ppo, samples, tmp_path):
    shutil.copy(samples / "checkpoint-v2.pt", tmp_path / "checkpoint.pt")
    old = torch.load(tmp_path / "checkpoint.pt", weights_only=True)
    ppo.train(ppo.Settings(**old["settings"] | {"steps": old["steps"] + 300}), tmp_path)
    assert load_weights(tmp_path / "weights.npz").version == 2


def test_a_checkpoint_of_version_3_resumes(ppo, samples, tmp_path):
    shutil.copy(samples / "checkpoint-v3.pt", tmp_path / "checkpoint.pt")
    old = torch.load(tmp_path / "checkpoint.pt", weights_only=True)
    ppo.train(ppo.Settings(**old["settings"] | {"steps": old["steps"] + 300}), tmp_path)
    assert load_weights(tmp_path / "weights.npz").rules == ("home",)


def test_it_learns_orienteering_and_its_score_is_the_agents(ppo, tmp_path):
    changes = {"games": 30, "learning_rate": 0.01, "reports": 1}
    ppo.train(ppo.Settings("orienteering", steps=15_000, **SMALL | changes), tmp_path)
    ours, greedys = (
        np.mean(
            [
                tsc_env.run_game([name], scenario="orienteering", seed=s).scores.sum()
                for s in range(30)
            ]
        )
        for name in (f"ppo:weights={tmp_path / 'weights.npz'}", "greedy")
    )
    curve = torch.load(tmp_path / "checkpoint.pt", weights_only=True)["curve"]
    assert curve[-1][1] == pytest.approx(ours, abs=0.1) and ours > 1.8 * greedys


def test_boards_must_share_their_rules(ppo, tmp_path):
    with pytest.raises(InputError, match="the same extra rules"):
        ppo.train(ppo.Settings("tour", boards=[[1, {}], [1, {"home": "start"}]]), tmp_path)
