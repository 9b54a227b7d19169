"""The replay file."""

import gzip
import json
import math
import random
import sys

import numpy as np
import pytest

import tsc_env
from tsc_env import InputError, load_replay
from tsc_env.replays import reading, writing


def wander(state, seat):
    """Goes to points that no short decimal can write, and some that are off the field."""
    point = np.random.default_rng([state.steps, seat]).uniform(-2, 20, 2)
    return tuple(point if state.grid is None else point.round())


GAMES = [
    (["greedy", "random"], {}),
    (["voronoi", "random"], {"teams": [0, 1, 0, 1], "wall_density": 0.2, "reach": 1}),
    ([wander, "greedy"], {"actions": "heading", "size": (9.5, 7)}),
    ([wander, "greedy"], {"actions": "compass", "max_cycles": 9}),
    (["voronoi"], {"scenario": "tour", "objective": "distance"}),
    (["voronoi"], {"scenario": "dispatch"}),
    (["mmstar"], {"scenario": "meeting"}),
    ([wander], {"scenario": "meeting", "max_cycles": 12}),
]


@pytest.fixture
def document(samples):
    return json.loads((samples / "replay-v1.json").read_text())


@pytest.mark.parametrize(("agents", "options"), GAMES)
def test_round_trip_is_exact(agents, options, tmp_path):
    result = tsc_env.run_game(agents, seed=5, **options)
    result.replay.save(tmp_path / "game.json")
    loaded = load_replay(tmp_path / "game.json")
    assert loaded == result.replay
    *_, end = loaded.states()
    assert (end.time, end.steps, end.cost) == (result.time, result.steps, result.cost)
    assert (end.winners, end.finished) == (result.winners, result.finished)
    assert end.scores.tolist() == result.scores.tolist()
    assert end.travelled.tolist() == result.travelled.tolist()
    loaded.save(tmp_path / "again.json.gz")
    again = gzip.decompress((tmp_path / "again.json.gz").read_bytes())
    assert again == (tmp_path / "game.json").read_bytes()


def test_version_1_is_still_read(samples):
    replay = load_replay(samples / "replay-v1.json")
    assert replay.names == ("ada", "maxmax:depth=4")
    times = [state.time for state in replay.states()]
    assert times == pytest.approx([0, 3, 5, 7, 5 + math.hypot(4, 4)])
    assert replay.ending.scores == (4, 2)
    *_, end = load_replay(samples / "replay-v1-meeting.json").states()
    assert (end.positions.tolist(), end.cost, end.finished) == ([[2, 0], [2, 0]], 4, True)


def test_a_file_saved_on_windows_is_read(samples, tmp_path):
    text = (samples / "replay-v1.json").read_text().replace("\n", "\r\n")
    (tmp_path / "game.json").write_bytes(text.encode("utf-16"))
    assert load_replay(tmp_path / "game.json") == load_replay(samples / "replay-v1.json")


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["version"], 4, "replay version 4 is newer"),
        (["format"], "tsc-env board", "not a replay"),
        (
            ["result", "scores", 1],
            5,
            r'gives "scores" \(4.0, 2.0\) where the file has \(4.0, 5.0\)',
        ),
        (["result", "finished"], False, 'gives "finished" True'),
        (["result", "time"], "soon", "time must be a number"),
        (["moves", 0, 0], -1, "the result differs"),
        (["moves", 1, 0], 7, "step 2: seat 0 gave the move 7"),
        (["moves", 2], [1], "step 3: the moves must be a list of 2"),
        (["moves"], [[0, 0]], "the result differs"),
        (["board", "objects", 2], [9, 5], "the result differs"),
        (["board", "starts"], None, 'needs its "objects" and "starts"'),
        (["options", "max_cycles"], 2, "ends after 2 of its 4 steps"),
        (["options", "instance"], "other.json", "unknown key 'instance'"),
        (["options"], {}, 'has no "teams"'),
        (["scenario"], "chess", "scenario must be one of"),
        (["names"], ["ada"], "names must be a list of 2"),
        (["names", 0], 3, "names must be text"),
    ],
    ids=str,
)
def test_an_edited_file_is_refused(place, value, message, document, tmp_path):
    part = document
    for key in place[:-1]:
        part = part[key]
    part[place[-1]] = value
    (tmp_path / "game.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=f"game.json: .*{message}"):
        load_replay(tmp_path / "game.json")


def test_a_file_cut_off_anywhere_is_refused(samples):
    text = (samples / "replay-v1.json").read_text().rstrip()
    for length in range(len(text)):
        with pytest.raises(InputError, match="damaged or cut off"):
            reading.parse_replay(text[:length])


def test_names_are_never_looked_up(document, tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("class Agent: ...")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "game.json").write_text(json.dumps(document | {"names": ["planted.Agent"] * 2}))
    load_replay(tmp_path / "game.json").save(tmp_path / "game.html")
    assert "planted" not in sys.modules


def test_what_could_not_be_read_is_not_written(samples, tmp_path, monkeypatch):
    replay = load_replay(samples / "replay-v1.json")
    for module in (reading, writing):
        monkeypatch.setattr(module, "MOST_ENTRIES", 20)
    with pytest.raises(InputError, match="more entries"):
        load_replay(samples / "replay-v1.json")
    with pytest.raises(InputError, match="too long"):
        replay.save(tmp_path / "game.json")
    assert not list(tmp_path.iterdir())


ODD_VALUES = [
    *(None, True, "", "#", "meeting", "tour", -1, 0, 1, 2, 0.5, 1e-320, 1e308, 10**400, 2**63),
    *(math.nan, math.inf, [], {}, [[]], [0], [0, 0], [1e9, 1e9], [[0, 0]], ["##", "##"], [None, 1]),
]


def mutated(part, generator):
    if not isinstance(part, dict | list) or not part or generator.random() < 0.1:
        return generator.choice(ODD_VALUES)
    changed = part.copy()
    key = generator.choice(list(part) if isinstance(part, dict) else range(len(part)))
    if generator.random() < 0.1:
        del changed[key]
    else:
        changed[key] = mutated(part[key], generator)
    return changed


@pytest.mark.parametrize("sample", ["replay-v1.json", "replay-v1-meeting.json"])
def test_any_input_gives_a_replay_or_our_error(sample, samples):
    generator, document = random.Random(0), json.loads((samples / sample).read_text())
    refused = 0
    for _ in range(1500):
        text = json.dumps(mutated(document, generator))
        if generator.random() < 0.2:
            at = generator.randrange(len(text))
            text = text[:at] + generator.choice('[]{}",:-e9\\') + text[at + 1 :]
        try:
            reading.parse_replay(text)
        except InputError:
            refused += 1
    assert 1000 < refused < 1500
