"""Weights of versions 1 to 3 play as they did in the releases that trained them."""

import json

import numpy as np
import pytest
from helpers import opening

import tsc_env
from tsc_baselines.agents.ppo.agent import RIVALS_WEIGHTS
from tsc_baselines.agents.ppo.frozen.features import NEAREST, describe
from tsc_baselines.agents.ppo.frozen.network import logits
from tsc_baselines.agents.ppo.weights import load_weights
from tsc_env import InputError, competition_v0, make_agent, run_game

DEPOT = {"starts": "depot", "home": "start"}


def features_of(instance, **options):
    """Of every seat's first observation."""
    env = competition_v0.batch_env(1, instance=instance, nearest=NEAREST, **options)
    return describe(env.split(env.reset(seed=0)[0]["observation"][0]))


def relabelled(path, folder, **labels):
    with np.load(path) as file:
        np.savez(folder / "w.npz", **{**file, **labels})
    return folder / "w.npz"


@pytest.mark.slow
def test_version_1_weights_still_mean_the_same(samples):
    """The sample's probabilities came from torch."""
    stored = json.loads((samples / "weights-v1.json").read_text())
    seen = features_of(tsc_env.Instance(**stored["board"]), teams=stored["teams"])
    odds = np.exp(logits(load_weights(samples / "weights-v1.npz"), seen))
    np.testing.assert_allclose(odds / odds.sum(1, keepdims=True), stored["policy"], atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "options"), [(2, {"objects": 12}), (3, {"objects": 20, **DEPOT})]
)
def test_a_teams_weights_still_play_the_same(samples, version, options):
    agent = f"ppo:weights={samples / f'weights-v{version}.npz'}"
    moves = run_game([agent], scenario="tour", players=3, seed=0, **options).replay.moves
    assert list(map(list, moves)) == json.loads((samples / f"weights-v{version}.json").read_text())


@pytest.mark.slow
def test_the_scorecards_rival_and_a_meetings_weights_play_the_recorded_games(samples, tmp_path):
    compass = relabelled(samples / "weights-v1.npz", tmp_path, actions="compass")
    for game in json.loads((samples / "ppo-games-0.3.json").read_text()):
        agent = make_agent(
            "ppo", weights=compass if "scenario" in game["options"] else RIVALS_WEIGHTS
        )
        moves = run_game([agent] * game["agents"], **game["options"]).replay.moves
        assert json.loads(json.dumps(moves)) == game["moves"]


@pytest.mark.slow
@pytest.mark.parametrize("part", ["rows", "links", "context", "present"])
def test_features_whose_parts_do_not_fit_are_refused(part):
    seen = features_of(opening().instance)
    with pytest.raises(ValueError):
        logits(
            load_weights(RIVALS_WEIGHTS), seen._replace(**{part: getattr(seen, part).repeat(3, 0)})
        )


@pytest.mark.slow
def test_they_play_only_the_games_that_they_were_trained_for(samples):
    for version, state, cause in [
        (1, opening("meeting"), "play no meeting"),
        (1, opening(ties="share"), "does not know the rule ties"),
        (3, opening("tour"), "play only with the rule home"),
        (3, opening("orienteering"), "does not know the rule deadline"),
        (3, opening(home="start"), "a team with no rivals"),
    ]:
        agent = make_agent("ppo", weights=samples / f"weights-v{version}.npz")
        with pytest.raises(InputError, match=cause):
            agent.reset(state, (0,), 0)
        with pytest.raises(InputError, match=cause):
            agent.act(state, 0)


@pytest.mark.parametrize(
    ("version", "labels", "cause"),
    [
        (1, {"actions": "heading"}, "neither target nor compass"),
        (1, {"actor.weight": np.zeros(3, np.float32)}, "must be float32 shaped"),
        (2, {"rules": "home"}, "cannot be for the rules"),
        (3, {"rules": ""}, "cannot be for the rules"),
    ],
)
def test_damaged_files_are_refused(samples, tmp_path, version, labels, cause):
    with pytest.raises(InputError, match=f"w.npz: .*{cause}"):
        load_weights(relabelled(samples / f"weights-v{version}.npz", tmp_path, **labels))
