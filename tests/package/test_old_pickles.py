"""What was pickled with an earlier release names that release's modules."""

import base64
import importlib
import json
import pickle
import zipfile

import numpy as np
import pytest

import tsc_env
from tsc_env.internal.moved import MOVED


@pytest.fixture
def notes(samples):
    """What a user hung on a model of Stable-Baselines3, which pickled it with release 0.2."""
    with zipfile.ZipFile(samples / "model-0.2.zip") as model:
        stored = json.loads(model.read("data"))["notes"][":serialized:"]
    if np.lib.NumpyVersion(np.__version__) < "2.0.0":
        pytest.skip("numpy 2 wrote the sample's arrays")
    return pickle.loads(base64.b64decode(stored))


def test_our_objects_in_a_saved_model_come_back_whole(notes):
    again = tsc_env.run_game(["greedy", "greedy"], seed=0, objects=3)
    assert notes["error"] is tsc_env.InputError
    assert notes["board"] == again.replay.board
    assert notes["result"].replay == again.replay
    first_moves = again.replay.moves[0]
    after = list(again.replay.states())[1]
    assert notes["state"].step(first_moves).positions.tolist() == after.positions.tolist()


def test_an_environment_in_a_saved_model_still_splits_and_plays(notes):
    old = notes["split"].__self__
    seen, _ = old.reset(seed=4)
    assert notes["split"](seen)["objects"].shape == (1, 2, 6)
    new = type(old)("competition", 1, nearest=2, objects=3, mask="info")
    np.testing.assert_array_equal(seen, new.reset(seed=4)[0])
    np.testing.assert_array_equal(old.step([0])[0], new.step([0])[0])


@pytest.mark.parametrize("old", MOVED)
def test_a_module_that_moved_has_the_same_classes_under_its_old_name(old):
    held, moved = (
        vars(importlib.import_module(f"tsc_env.{name}")) for name in (MOVED[old][0], old)
    )
    names = [name for name in held if not name.startswith("_")]
    assert names and all(moved[name] is held[name] for name in names)
