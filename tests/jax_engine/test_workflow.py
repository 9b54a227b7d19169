"""The guide, the example, and a policy's way from JAX back to the main engine."""

import re
import runpy
import sys
from pathlib import Path

import cloudpickle
import jax
import pytest

import tsc_env
from tsc_baselines.arena.entrants.contents import digest_contents
from tsc_env.jax import make

ROOT, KEY = Path(__file__).parents[2], jax.random.key(0)


def test_a_policy_in_jax_plays_the_same_game_in_the_main_engine(tmp_path):
    env = make(nearest=5, bots="greedy")

    @jax.jit
    def policy(observation):
        objects = env.split(observation)["objects"]
        return (objects[..., 2] / (0.1 + objects[..., 4])).argmax(axis=-1)

    result = tsc_env.run_game(
        [tsc_env.PolicyAgent(policy, nearest=5, mask="info"), "greedy"], seed=3
    )
    seen, state = env.reset_to(result.replay.board)
    while not state.game.over:
        seen, state, *_ = env.step_env(KEY, state, {"player_0": policy(seen["player_0"])})
    assert (state.game.scores.tolist(), state.game.steps) == (result.scores.tolist(), result.steps)


@pytest.mark.slow
def test_the_guide_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = (ROOT / "docs" / "guides" / "jax.md").read_text("utf-8"), {}
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, names)
    assert (tmp_path / "game.html").exists()


@pytest.mark.slow
def test_the_example_learns_to_beat_greedy(monkeypatch, capsys, tmp_path):
    """Untrained, it goes for the nearest object, and so scores 0.5."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["jax_ippo", "--updates", "40", "--games", "600"])
    runpy.run_path(str(ROOT / "examples" / "training" / "jax_ippo.py"), run_name="__main__")
    assert float(re.search(r"greedy: ([\d.]+)", capsys.readouterr().out)[1]) > 0.6


def test_a_jitted_policy_is_known_by_its_weights_in_a_worker_too():
    def agent(weight):
        return tsc_env.PolicyAgent(jax.jit(lambda seen: (weight * seen["action_mask"]).argmax()))

    sent = cloudpickle.loads(cloudpickle.dumps(agent(1.0)))
    assert digest_contents(sent) == digest_contents(agent(1.0)) != digest_contents(agent(2.0))
