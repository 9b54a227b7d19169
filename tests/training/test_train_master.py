import zipfile
from dataclasses import replace

import numpy as np
import pytest
from helpers import score

from tsc_baselines import train
from tsc_baselines.agents.master import self_play
from tsc_baselines.agents.master.search import Style, search
from tsc_baselines.agents.master.weights import load_weights
from tsc_env import InputError, competition_v0, make_agent

torch = pytest.importorskip("torch")
from tsc_baselines.training import master, run  # noqa: E402
from tsc_baselines.training.master_network import MasterNetwork  # noqa: E402

pytestmark = pytest.mark.slow


@pytest.fixture
def small_rounds(monkeypatch):
    def shrink(positions=30, lines=6, updates=3):
        monkeypatch.setattr(master, "POSITIONS_IN_A_ROUND", positions)
        monkeypatch.setattr(master, "LINES", lines)
        monkeypatch.setattr(master, "UPDATES", updates)

    return shrink


def deal(games, options):
    env = competition_v0.batch_env(games, **options)
    env.reset(seed=0)
    return env.as_batch()


@pytest.mark.parametrize("options", [{}, {"teams": [0, 1, 0, 1], "wall_density": 0.2}], ids=str)
def test_the_compiled_network_equals_torchs(options):
    weights, network = make_agent("master").weights, MasterNetwork()
    network.load_state_dict({k: torch.from_numpy(v) for k, v in weights._asdict().items()})
    games = deal(1, options)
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


def test_a_lessons_takers_add_up_to_the_scores(monkeypatch):
    monkeypatch.setattr(self_play, "_TRACE", 1.0)  # The gains are then the game's own.
    games, weights = deal(6, {"players": 3}), make_agent("master").weights
    for lessons in self_play.play(games, weights, 5, np.random.default_rng(0)):
        taken = (lessons.takers[:, None] == np.arange(3)[:, None]) * lessons.worth[:, None]
        np.testing.assert_allclose(taken.sum(axis=2), lessons.gains, atol=1e-4)


def test_a_resumed_run_goes_on_as_if_it_had_not_stopped(small_rounds, monkeypatch, tmp_path):
    small_rounds()
    monkeypatch.setattr(master, "_WINDOW", 2)
    options = {"method": "master", "objects": 9, "quiet": True}
    train(steps=120, out=tmp_path / "whole", **options)
    early = train(steps=90, out=tmp_path / "parts", **options).weights
    train(steps=120, out=tmp_path / "parts", **options)
    whole, parts = (load_weights(tmp_path / name / "weights.npz") for name in ("whole", "parts"))
    assert all(map(np.array_equal, whole, parts)) and not np.array_equal(early.heads, parts.heads)
    assert len(list(tmp_path.glob("parts/round-*.pt"))) == 1
    with pytest.raises(InputError, match="its seed is 0"):
        train(steps=150, out=tmp_path / "parts", seed=1, **options)


def test_it_learns(small_rounds, tmp_path):
    options = {"method": "master", "out": tmp_path, "quiet": True}
    agent = f"master:work=0,weights={tmp_path / 'weights.npz'}"
    small_rounds(positions=400, lines=20, updates=1)
    train(steps=1, objects=21, **options)
    before = score(agent, "voronoi", 200)
    small_rounds(positions=400, lines=20, updates=40)
    train(steps=1200, objects=21, **options)
    assert score(agent, "voronoi", 200) > before + 0.1


def test_a_run_of_the_old_script_goes_on_and_stays_whole(
    small_rounds, samples, monkeypatch, tmp_path
):
    """The script went on from the sample for one more round, to the weights in `next.npz`."""
    small_rounds()
    one_game = replace(run.masters_games()[0], in_a_round=1)
    monkeypatch.setattr(run, "masters_games", lambda: [one_game])
    with zipfile.ZipFile(samples / "master-run-v1.zip") as sample:
        sample.extractall(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="a run of the method master"):
        train(out=tmp_path)
    agent = train(method="master", steps=4001, out=tmp_path, quiet=True)
    for ours, theirs in zip(agent.weights, load_weights(tmp_path / "next.npz"), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-3)
    assert not np.array_equal(agent.weights.heads, load_weights(tmp_path / "weights.npz").heads)
    assert {path: path.read_bytes() for path in before} == before
