import numpy as np
import pytest

from tsc_baselines.agents.master import self_play
from tsc_baselines.agents.master.search import Style, search
from tsc_baselines.agents.master.weights import load_weights
from tsc_env import InputError, make_agent

torch = pytest.importorskip("torch")
pytestmark = pytest.mark.slow

SMALL = {"games": 0.01, "lines": 6, "updates": 3, "seed": 0}


@pytest.fixture
def master(example):
    return example("master")


@pytest.mark.parametrize("options", [{}, {"teams": [0, 1, 0, 1], "wall_density": 0.2}], ids=str)
def test_the_compiled_network_equals_torchs(master, options):
    weights, network = make_agent("master").weights, master.Network()
    network.load_state_dict({k: torch.from_numpy(v) for k, v in weights._asdict().items()})
    games = master.deal(1, 0, options)
    everyone = np.ones(games.scores.shape, bool)
    games = games.step(make_agent("greedy").act_batch(games, everyone))  # Some keep a target.
    found = search(games, everyone, weights, np.ones(1, np.int64), Style(evenness=0.0))
    (seen,) = self_play.lessons_of(games, found, np.zeros(games.present.shape), games.scores)
    urges, claims = network(self_play.Lessons(*map(torch.from_numpy, seen)))

    alone = search(games, everyone, weights, np.zeros(1, np.int64), Style(evenness=0.0))
    priors = urges.topk(alone.visits.shape[2]).values.softmax(dim=2).detach()
    np.testing.assert_allclose(alone.visits, priors, atol=0.003)
    gains = (claims.softmax(dim=1).detach().numpy() * seen.worth[:, None]).sum(axis=2)
    usual = games.values[games.present].mean()
    np.testing.assert_allclose(alone.points, games.scores + gains * usual, atol=0.01)


def test_a_lessons_takers_add_up_to_the_scores(master, monkeypatch):
    monkeypatch.setattr(self_play, "_TRACE", 1.0)  # The gains are then the game's own.
    games, weights = master.deal(6, 0, {"players": 3}), make_agent("master").weights
    for lessons in self_play.play(games, weights, 5, np.random.default_rng(0)):
        taken = (lessons.takers[:, None] == np.arange(3)[:, None]) * lessons.worth[:, None]
        np.testing.assert_allclose(taken.sum(axis=2), lessons.gains, atol=1e-4)


def test_a_resumed_run_goes_on_as_if_it_had_not_stopped(master, monkeypatch, tmp_path):
    monkeypatch.setattr(master, "BOARDS", [(1, {"objects": 9}), (1, {"players": 3})])
    master.train(tmp_path / "whole", 5, **SMALL)
    master.train(tmp_path / "parts", 4, **SMALL)
    early = load_weights(tmp_path / "parts" / "weights.npz")
    master.train(tmp_path / "parts", 5, **SMALL)
    whole, parts = (load_weights(tmp_path / run / "weights.npz") for run in ("whole", "parts"))
    assert all(map(np.array_equal, whole, parts)) and not np.array_equal(early.heads, parts.heads)
    with pytest.raises(InputError, match="--seed 0"):
        master.train(tmp_path / "parts", 6, **SMALL | {"seed": 1})


def test_it_learns(master, tmp_path):
    master.train(tmp_path, 1, games=0.1, lines=20, updates=1, seed=0)
    before = master.score_against_ppo(tmp_path / "weights.npz", 50)
    master.train(tmp_path, 3, games=0.1, lines=20, updates=40, seed=0)
    assert master.score_against_ppo(tmp_path / "weights.npz", 50) > before
