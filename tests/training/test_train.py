import csv
import re
import shlex
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import score

import tsc_env
from tsc_baselines import Suite, train
from tsc_baselines.agents.ppo.weights import load_weights
from tsc_baselines.arena.terms.suites import SUITES
from tsc_baselines.training.games import games_of
from tsc_env import WAIT, InputError, run_game

torch = pytest.importorskip("torch")
from tsc_baselines.training import Network, folder, judging, ppo, rollout  # noqa: E402
from tsc_baselines.training.learner import Learner  # noqa: E402

pytestmark = pytest.mark.slow

TINY = {"objects": 6, "width": 8, "depth": 1, "quiet": True}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(judging, "_MOVES_FOR_A_POINT", 200)
    monkeypatch.setattr(judging, "_MOVES_FOR_THE_VERDICT", 400)


def files_in(path):
    return {each: each.read_bytes() for each in Path(path).iterdir() if each.is_file()}


def mean_of(figure, agent, games, **options):
    return np.mean([figure(run_game([agent], seed=seed, **options)) for seed in range(games)])


def test_it_learns_to_race_without_meeting_a_bot():
    assert score(train(steps=100_000, quiet=True), "greedy", 200) > 0.68


def test_a_team_learns_to_share_its_work():
    game = {"scenario": "tour", "players": 3, "objects": 12}
    ours, greedys = (
        mean_of(lambda result: result.cost, agent, 50, **game)
        for agent in (train(steps=40_000, quiet=True, **game), "greedy")
    )
    assert ours < 0.85 * greedys


def test_it_learns_a_reward_of_any_size_on_a_users_boards():
    """Here it pays to stay put, which is far from where the network starts."""

    def laziness(before, after):
        return -1e6 * (after.travelled - before.travelled)

    def two_heaps(generator):
        return generator.uniform(0, 5, (4, 2)) + np.array([[0], [0], [10], [10]])

    game = {"instance": two_heaps, "max_cycles": 4}
    agent = train(steps=60_000, reward=laziness, quiet=True, **game)
    results = [run_game([agent, "greedy"], seed=seed, **game) for seed in range(10)]
    assert [result.replay.moves[0][0] for result in results] == [WAIT] * 10


def test_a_teacher_is_imitated(monkeypatch):
    def farthest(state, seat):
        return int(np.where(state.present, state.distances[seat], -1).argmax())

    monkeypatch.setattr(ppo, "_TEACHERS_SHARE", 2)
    agent = train(steps=40_000, teacher=farthest, objects=6, quiet=True)
    states = [
        s
        for seed in range(10)
        for s in run_game([farthest] * 2, seed=seed, objects=6).replay.states()
    ]
    assert np.mean([agent.act(s, 0) == farthest(s, 0) for s in states if s.present.sum() > 1]) > 0.7


def test_a_teacher_takes_a_fifth_of_a_small_budget_and_one_with_nothing_to_teach_is_named():
    train(steps=3000, teacher="voronoi", out="run", **TINY)
    assert torch.load("run/checkpoint.pt")["trainer"]["descents"] > 0
    with pytest.raises(InputError, match="nothing to imitate"):
        train(steps=3000, teacher=lambda state, seat: (1.5, 1.5), **TINY)


def test_rivals_are_met(monkeypatch):
    asked = []

    def rival(state, seat):
        asked.append(seat)
        return WAIT

    monkeypatch.setattr(ppo, "ON_CPU", replace(ppo.ON_CPU, decisions=50, minibatch=50))
    train(steps=1500, rivals=[rival], out="run", **TINY)
    assert min(asked.count(0), asked.count(1)) > 20


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("competition", {"players": 3}),
        ("dispatch", {"objects": 5, "arrivals": 3}),
        ("meeting", {"size": 8}),
    ],
)
def test_each_learner_is_paid_its_own_result(scenario, options):
    """With no discount and a λ of 1, a first advantage and its value add up to the return."""
    (game,) = games_of(scenario, None, options)
    learner = Learner(Network(8, 1), torch.device("cpu"), (0, 0))
    env = game.env(1, reward=rollout.reward_for(game))
    (stretch,) = rollout.play(learner, game, env, np.random.default_rng(1), None, 10**9)
    first = stretch.steps[0]
    returns = ppo.estimate_advantages(stretch, scale=1.0, trace=1.0)[0] + first.values

    end = env.games[0]
    if scenario == "competition":
        scores = end.scores
        outcomes = np.where(scores < scores.max(), -1, len(end.winners) == 1)
        wanted = outcomes + 1.5 * (scores - (scores.sum() - scores) / 2) / 26
    else:
        wanted = np.full(len(end.scores), -end.cost / env.as_batch().span[0])
    np.testing.assert_allclose(returns, wanted, atol=1e-4)


def test_a_long_game_is_learned_in_stretches(monkeypatch):
    monkeypatch.setattr(ppo, "ON_CPU", replace(ppo.ON_CPU, decisions=20, minibatch=40))
    train(steps=100, out="run", **TINY | {"objects": 200, "size": 30})
    assert 100 <= torch.load("run/checkpoint.pt")["steps"] < 200  # A whole game has about 400.


@pytest.mark.parametrize(
    "options",
    [
        {"actions": "compass", "sight": np.int64(5), "wall_density": 0.2, "teacher": "greedy"},
        {
            "teams": [0, 1, 0, 1],
            "home": "start",
            "deadline": 30,
            "travel_cost": 0.1,
            "ties": "share",
        },
        {"scenario": "meeting", "size": 8, "objects": None},
        {"scenario": "dispatch", "speeds": [1, 2], "arrivals": 3, "teacher": "lns:generations=20"},
    ],
    ids=str,
)
def test_other_games_train_and_play(options):
    agent = train(steps=4000, out="run", **TINY | options)
    game = {name: options[name] for name in options.keys() - {"sight", "teacher"}}
    result = run_game([agent] * (1 if "scenario" in game else 2), seed=0, **{"objects": 6} | game)
    assert result.travelled.sum() > 0 and agent.weights.sight == options.get("sight")
    assert np.abs(agent.weights.arrays["choose"]).max() > 0


def test_a_suites_own_boards_are_never_trained_on():
    (game,) = games_of(None, ["minmax100-v1"], {})
    env = game.env(50)
    env.reset(seed=rollout.training_seed(np.random.default_rng(0)))
    points = np.asarray(SUITES["minmax100-v1"].options["instance"])
    drawn = env.as_batch().objects
    assert drawn.shape == (50, 99, 2) and not np.isin(drawn, points).any()
    assert game.rules.extras == ("home",) and np.ptp(env.as_batch().positions, axis=1).max() == 0


def test_the_command_trains_on_suites_reports_and_says_how_to_watch(cli):
    sys.modules["suites_of_a_test"] = sys.modules[__name__]
    flags = "--suite", "endgame-v1", "--suite", "suites_of_a_test.SMALL_TOUR", "--steps", 6000
    status, out, err = cli("train", *flags, "--width", 8, "--out", 'my, "run"')
    assert status == 0 and "steps; score against greedy" in err
    assert len(re.findall(r"\d \[\d.*, \d.*\]", out)) == 5
    assert all(word in out for word in ("endgame-v1", "against ppo", "small-tour", "voronoi"))
    rows = list(csv.reader(Path('my, "run"/curve.csv').read_text().splitlines()))
    assert rows[0] == ["steps", "seconds", "score against greedy"] and int(rows[-1][0]) >= 6000
    assert Path('my, "run"/curve.png').read_bytes().startswith(b"\x89PNG")
    assert cli(*shlex.split(re.findall("To watch it: tsc-env (.*)", out)[0]))[0] == 0
    assert Path('my, "run"/game.html').exists()


SMALL_TOUR = Suite("small-tour", scenario="tour", options={"players": 2, "objects": 5})


def test_the_command_to_watch_repeats_the_games_flags(cli):
    flags = "--teams", "0,1,0", "--size", "9x12", "--starts", "0,0 8,8 3,3", "--objects", 5
    _, out, _ = cli("train", *flags, "--minutes", 0.001, "--width", 8)
    assert (
        cli(*shlex.split(re.findall("To watch it: tsc-env (.*)", out)[0]), "--replay", "game.json")[
            0
        ]
        == 0
    )
    board = tsc_env.load_replay("game.json").board
    assert board.starts.tolist() == [[0, 0], [8, 8], [3, 3]]
    assert tuple(board.size) == (9, 12)


def test_a_killed_run_ends_with_the_weights_of_an_unbroken_one(cli):
    flags = [
        "train",
        "--steps=40000",
        "--objects=6",
        "--width=8",
        "--teacher=voronoi",
        "--rival=greedy",
    ]
    assert cli(*flags, "--out=unbroken")[0] == 0
    program = "import sys, tsc_baselines.cli as cli; sys.exit(cli.main())"
    curve = Path("killed/curve.csv")
    with subprocess.Popen([sys.executable, "-c", program, *flags, "--out=killed"]) as run:
        while run.poll() is None and not (curve.exists() and curve.read_text().count("\n") > 5):
            time.sleep(0.01)
        run.kill()
    assert 0 < torch.load("killed/checkpoint.pt")["steps"] < 40_000
    status, _, err = cli(*flags, "--out=killed")
    assert status == 0 and "Going on from" in err
    first, second = (load_weights(f"{name}/weights.npz") for name in ("unbroken", "killed"))
    np.testing.assert_equal(first.arrays, second.arrays)


def test_it_leaves_torch_as_it_found_it():
    threads, state = torch.get_num_threads(), torch.get_rng_state()
    train(steps=1, **TINY)
    assert torch.get_num_threads() == threads and torch.equal(torch.get_rng_state(), state)


def test_each_run_has_its_own_folder_and_none_is_overwritten():
    def fining(fine):
        """It differs only in a step in which a player idles, and is partly random."""
        return lambda before, after: (
            after.scores
            - before.scores
            - fine * (after.travelled == before.travelled)
            + time.time() % 0.01
        )

    same = TINY | {"reward": fining(0)}
    first = train(steps=1, **same)
    assert train(steps=1, **TINY | {"reward": fining(0)}).files == first.files
    assert train(steps=1, **TINY | {"reward": fining(5)}).files != first.files
    out = first.files[0].parent
    before = files_in(out)
    for changes, cause in [
        ({"reward": fining(5)}, "its reward is <lambda>, and this one has other code"),
        ({"objects": 7}, "its max_cycles is 44"),
        ({"size": 9}, "it has other boards"),
        ({"rivals": ["greedy"]}, "it has 0 rivals"),
        ({"method": "master", "width": None, "depth": None, "reward": None}, "its method is 'ppo'"),
    ]:
        with pytest.raises(InputError, match=f"holds another run: {cause}"):
            train(steps=1, out=out, **same | changes)
    assert files_in(out) == before

    with folder.claimed(Path("busy")), pytest.raises(InputError, match="another training"):
        train(steps=1, out="busy", **TINY)
    checkpoint = out / "checkpoint.pt"
    for damaged in (before[checkpoint][:5000], b"", b"some text"):
        checkpoint.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            train(steps=1, out=out, **TINY)
    checkpoint.unlink()
    with pytest.raises(InputError, match=r"weights\.npz would be overwritten"):
        train(steps=1, out=out, **TINY)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--actions heading", "cannot play actions='heading'"),
        ("--steps 5 --minutes 1", "not as both"),
        ("--minutes 0", "minutes must be"),
        ("--scenario race", "scenario must be one of"),
        ("--rival gredy", "did you mean 'greedy'"),
        ("--rival maxmax --ties share", "does not know the rule ties"),
        ("--scenario tour --rival greedy", "no seat for a rival"),
        ("--scenario tour --teacher master", "one team alone"),
        ("--suite tour-v1 --objects 3", "a suite fixes"),
        ("--sight 2", "Give actions='compass'"),
        ("--players 1", "needs two teams"),
        ("--width 100000", "width must be"),
        ("--device tpu", "device must be"),
        ("--device cuda:99", "there is no cuda:99"),
        ("--method master --teacher lns", "takes no teacher"),
        ("--method master --scenario tour", "one team alone"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(cli, flags, cause):
    status, _, err = cli("train", "--out", "run", *flags.split())
    assert status == 2 and cause in err and not Path("run").exists()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_old_run_teaches_the_new_network_and_stays_whole(samples, version):
    Path("old").mkdir()
    shutil.copy(samples / f"checkpoint-v{version}.pt", "old/checkpoint.pt")
    shutil.copy(samples / f"weights-v{version}.npz", "old/weights.npz")
    before, old = files_in("old"), torch.load("old/checkpoint.pt")
    for steps in (1, 8000):  # The second call resumes the first.
        agent = train(steps=steps, out="old", width=8, sight=200, quiet=True)
    assert files_in("old") == before and agent.files == [Path("old/continued/weights.npz")]
    teacher = load_weights("old/continued/teacher.npz")
    assert teacher.version == version
    np.testing.assert_equal(teacher.arrays, {k: v.numpy() for k, v in old["network"].items()})
    new = torch.load("old/continued/checkpoint.pt")
    assert new["steps"] >= 8000 and '"name": "tour"' in new["run"] and '"Ppo"' in new["run"]


def test_a_checkpoint_of_version_4_resumes(samples):
    Path("run").mkdir()
    shutil.copy(samples / "checkpoint-v4.pt", "run/checkpoint.pt")
    old = torch.load("run/checkpoint.pt")
    train(steps=old["steps"] + 1, out="run", **TINY)
    new = torch.load("run/checkpoint.pt")
    assert new["curve"][: len(old["curve"])] == old["curve"] and new["steps"] > old["steps"]
