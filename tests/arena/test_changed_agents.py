"""Wherever an agent keeps its weights, new ones never get the old ones' games in silence."""

import functools
import os
import shutil
import subprocess
import sys
import time
import types
from pathlib import Path

import numpy as np
import pytest

from tsc_baselines import run_tournament
from tsc_baselines.arena.entrants.identity import identify
from tsc_env import InputError, PolicyAgent, Pool, make_agent


def module_of(text, **names):
    module = types.ModuleType("mine")
    vars(module).update(names)
    exec(text, vars(module))
    return module


class Net:
    __slots__ = ("layers",)

    def __init__(self, weight):
        self.layers = [{"bias": np.full(3, weight)}]

    def __call__(self, *seen):
        return self.layers[0]["bias"].argmax()

    def predict(self, seen):
        return self(seen)


def in_a_closure(weight):
    net = Net(weight)
    return lambda state, seat: net(state)


HIDING_PLACES = {
    "method": lambda w: PolicyAgent(Net(w).predict),
    "callable": lambda w: PolicyAgent(Net(w)),
    "closure": in_a_closure,
    "default": lambda w: lambda state, seat, net=Net(w): net(state),  # noqa: B008
    "partial": lambda w: PolicyAgent(functools.partial(Net.predict, Net(w))),
    "built-in method": lambda w: PolicyAgent(np.full(3, w).dot),
    "wrapper": lambda w: functools.cache(in_a_closure(w)),
    "pool": lambda w: Pool(["greedy", in_a_closure(w)]),
    "namespace": lambda w: types.SimpleNamespace(act=in_a_closure(w)),
    "global": lambda w: module_of("def f(): return W\ndef act(state, seat): return f()", W=w).act,
    "inner class": lambda w: module_of("def act(state, seat):\n class A: w = W", W=w).act,
    "module": lambda w: module_of("act = lambda s, seat: c.W", c=module_of("", W=w)).act,
    "class": lambda w: module_of(f"class A:\n W = {w}\n def act(self, s, seat): ...").A,
    "code": lambda w: module_of(f"def act(state, seat): return [{w} for _ in state][0]").act,
}


@pytest.mark.parametrize("place", HIDING_PLACES)
def test_a_change_is_seen_wherever_it_is_and_no_change_is_not(place):
    old, same, new = (identify(HIDING_PLACES[place](weight)) for weight in (1, 1, 2))
    assert new.change_since(old) and not same.change_since(old) and not same.doubt_since(old)


def test_a_global_that_is_only_named_like_an_attribute_does_not_count():
    text = "def act(state, seat): return state.scores.argmax()"
    old, new = (identify(module_of(text, scores=[each]).act) for each in (1, 2))
    assert old == new


@pytest.mark.slow
def test_a_torch_network_counts_by_its_weights_and_not_by_its_use():
    torch = pytest.importorskip("torch")
    net = torch.nn.Sequential(torch.nn.Linear(2, 2))
    agent = PolicyAgent(torch.no_grad()(lambda seen: net(seen)))
    old = identify(agent)
    net.eval()(torch.ones(2)).sum().backward()
    assert identify(agent) == old and not old.doubt_since(old)
    torch.optim.SGD(net.parameters(), lr=1e-3).step()
    assert "its weights" in identify(agent).change_since(old)


@pytest.mark.slow
def test_a_stable_baselines3_model_is_the_same_after_it_predicts():
    model = pytest.importorskip("stable_baselines3").PPO("MlpPolicy", "CartPole-v1", seed=0).policy
    agent = PolicyAgent(lambda seen: model.predict(seen))
    old = identify(agent)
    model.predict(np.zeros(4, np.float32))
    assert identify(agent) == old


def test_comments_are_no_change_and_an_edit_under_a_version_is_a_doubt():
    text = "class A:\n version = 1\n def act(self, state, seat):\n  {}\n  return {}"
    old, commented, edited = (
        identify(module_of(text.format(*parts)).A) for parts in (("", 0), ("# Why", 0), ("", 1))
    )
    assert commented == old and not edited.change_since(old)
    assert "its version has not" in edited.doubt_since(old)


def test_weights_that_are_loaded_in_play_are_seen_or_doubted(tmp_path):
    def loader(name):
        path = str(tmp_path / name)
        return lambda state, seat: np.load(path)

    def after_an_edit(name):
        (tmp_path / name).write_text("old")
        old = identify(loader(name))
        (tmp_path / name).write_text("new")
        return identify(loader(name)).change_since(old), identify(loader(name)).doubt_since(old)

    assert "its weights" in after_an_edit("w.npy")[0]
    assert after_an_edit("log.txt") == (None, "a file that it names has changed")
    unknown = identify(lambda state, seat: np.load(f"run{seat}"))
    assert "may load a file" in unknown.doubt_since(unknown)


class Stamped:
    def __init__(self):
        self.made = time.perf_counter_ns()

    def act(self, state, seat):
        return 0


def test_what_cannot_be_compared_is_a_doubt_and_no_change():
    sealed = module_of("def act(state, seat): return next(MOVES)", MOVES=(m for m in [0])).act
    for agent, doubt in ((Stamped, "each time"), (sealed, "cannot look into")):
        old, new = identify(agent), identify(agent)
        assert not new.change_since(old) and doubt in new.doubt_since(old)


@pytest.mark.slow
def test_a_script_resumes_in_a_new_process_until_its_weights_change(tmp_path):
    (tmp_path / "script.py").write_text("""
import dataclasses, logging, sys, numpy as np, tsc_baselines

@dataclasses.dataclass
class Config:
    rank: int
    tags = {"a", "b", "c"}

CONFIG, LOG, RNG = Config(int(sys.argv[1])), logging.getLogger("mine"), np.random.default_rng()

def act(state, seat):
    LOG.debug(RNG.random() if state.steps in {"x", "y"} else "")
    return int(state.distances[seat].argsort()[CONFIG.rank])

tsc_baselines.run_tournament([act, "greedy"], games=2, out="r.db", progress=print)
""")

    def run(rank, hashes):
        command = [sys.executable, "-W", "error::UserWarning", "script.py", str(rank)]
        environment = os.environ | {"PYTHONHASHSEED": hashes}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    assert run(0, "1").stdout.startswith("0 2") and run(0, "2").stdout == "2 2\n"
    assert "its weights, or other values that it holds, have changed" in run(1, "1").stderr


def test_an_agent_that_may_have_changed_is_refused_until_the_user_vouches(samples, tmp_path):
    class Own:
        def act(self, state, seat):
            return 0

    path, calls = shutil.copy(samples / "results-v2.db", tmp_path), []
    agents = {"greedy": Own(), "deep": "maxmax:depth=2"}
    options = {"objects": 5, "out": path, "progress": lambda *at: calls.append(at)}
    with pytest.raises(InputError, match=r"'greedy'.* did not record weights.*--assume-same"):
        run_tournament(agents, games=6, **options)
    assert Path(path).read_bytes() == (samples / "results-v2.db").read_bytes()
    run_tournament(agents, games=4, assume_same=True, **options)
    assert calls == [(4, 4)]
    with pytest.raises(InputError, match="depth was 2"):  # Nobody can vouch for a known change.
        run_tournament(agents | {"deep": "maxmax:depth=3"}, assume_same=True, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", [("tournament", "greedy", "--games", 2), ("scorecard", "--suite", "edited.SMALL")]
)
def test_edited_code_is_refused_though_its_version_is_the_same(cli, tmp_path, monkeypatch, command):
    def run(move, *flags):
        (tmp_path / "edited.py").write_text(
            "import tsc_baselines\n"
            "SMALL = tsc_baselines.Suite('small', scenario='tour', options={'objects': 1})\n"
            f"class Mine:\n version = 1\n def act(self, state, seat): return {move}\n"
        )
        answer = cli(command[0], "edited.Mine", *command[1:], "--out", tmp_path / "games", *flags)
        del sys.modules["edited"]
        return answer

    monkeypatch.syspath_prepend(tmp_path)
    assert run("0")[0] == run("0")[0] == 0
    status, _, err = run("int(0)")
    assert status == 2 and "its code has changed" in err and "Those games are kept" in err
    assert run("int(0)", "--assume-same")[0] == 0


def test_a_pool_changes_with_its_members(monkeypatch):
    old = identify(Pool(["greedy", "maxmax"]))
    monkeypatch.setattr(type(make_agent("maxmax")), "version", 7, raising=False)
    assert "its version was" in identify(Pool(["greedy", "maxmax"])).change_since(old)


class Restless:
    """It is not quite the same after each trip, as a whole model of Stable-Baselines3 is not."""

    trips = 0

    def __getstate__(self):
        return {"trips": self.trips + 1}

    def act(self, state, seat):
        return 0


def test_what_is_sent_to_a_worker_is_not_held_to_be_the_same_there():
    assert run_tournament([Restless(), "greedy"], games=1, objects=2).games == 1


@pytest.mark.slow
def test_weights_that_a_worker_would_not_import_are_refused(tmp_path, monkeypatch):
    (tmp_path / "tuned.py").write_text("RANK = 0\ndef act(state, seat): return RANK\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "tuned", tuned := __import__("tuned"))
    run_tournament([tuned.act, "greedy"], games=2, out=tmp_path / "r.db")
    tuned.RANK = 1
    with pytest.raises(InputError, match="'act' holds other values there"):
        run_tournament([tuned.act, "greedy"], games=2)
    with pytest.raises(InputError, match="holds other values there"):
        run_tournament([lambda state, seat: tuned.RANK, "greedy"], games=2)
    assert run_tournament([tuned.act, "greedy"], games=2, assume_same=True).games == 2
    with pytest.raises(InputError, match="its weights"):
        run_tournament([tuned.act, "greedy"], games=2, out=tmp_path / "r.db")
