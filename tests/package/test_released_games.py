"""A seed gives the same boards, observations and rewards in every release.

The digests in samples/games-0.1.json were taken with release 0.1, and never change. Two results
have been mended since, so dispatch names the objective of then, and a cut-off's charge is left out.
"""

import hashlib
import json

import gymnasium
import numpy as np
import pytest
from helpers import MODULES, legal_actions, opening, walls_of

import tsc_env

MAZE = walls_of(*[".........", "########.", ".........", ".########"] * 3, ".........")
ON_MAZE = tsc_env.Instance(objects=[[8, 12], [4, 6], [0, 2]], starts=[[0, 0], [8, 8]], walls=MAZE)
ON_CLEAR = tsc_env.Instance(objects=[[3, 1]], starts=[[0, 0], [4, 4]], walls=np.zeros((5, 6)))
BY_DISTANCE = {"objective": "distance"}
SETTINGS = {
    "default": ("competition", {}),
    "teams": ("competition", {"teams": [0, 1, 0, 1], "objects": 41, "reward": "margin"}),
    "three": ("competition", {"players": 3, "reward": "win", "reach": 1}),
    "nearest 1": ("competition", {"nearest": 1}),
    "nearest 8": ("competition", {"nearest": 8}),
    "nearest 13": ("competition", {"nearest": 13, "objects": 100}),
    "nearest 30": ("competition", {"nearest": 30}),
    "nearest on a vast field": ("competition", {"nearest": 8, "size": (10**6, 2), "objects": 70}),
    "nearest among walls": ("competition", {"nearest": 5, "wall_density": 0.3}),
    "compass": ("competition", {"actions": "compass"}),
    "compass, oblong": ("competition", {"actions": "compass", "size": (70, 3), "reach": 2}),
    "compass among walls": ("competition", {"actions": "compass", "wall_density": 0.2}),
    "heading": ("competition", {"actions": "heading"}),
    "walls": ("competition", {"wall_density": 0.2}),
    "dense walls": ("competition", {"wall_density": 0.5, "size": (23, 11), "starts": "random"}),
    "wide walls": ("competition", {"wall_density": 0.4, "size": (90, 40), "objects": 35}),
    "walls with reach": ("competition", {"wall_density": 0.1, "reach": 2, "max_dt": 3}),
    "given maps": ("competition", {"instance": [ON_MAZE, ON_CLEAR]}),
    "tour": ("tour", {}),
    "tour among walls": ("tour", {"size": 20, "wall_density": 0.2, "reward": "cost"}),
    "dispatch": ("dispatch", {"nearest": 8, **BY_DISTANCE}),
    "dispatch by compass": (
        "dispatch",
        {"actions": "compass", "size": 12, "arrival_interval": 3, **BY_DISTANCE},
    ),
    "meeting": ("meeting", {}),
    "meeting, clear": ("meeting", {"wall_density": 0, "size": 5, "objective": "makespan"}),
    "meeting of five": ("meeting", {"players": 5, "size": 12, "wall_density": 0.3}),
    "meeting, soonest": ("meeting", {"size": 14, "objective": "makespan"}),
}


def digest(parts):
    found = hashlib.sha256()
    for part in parts:
        found.update((np.asarray(part, np.float64) + 0.0).tobytes())
    return found.hexdigest()[:16]


def uncharged_progress(env):
    """(games,) for the last step."""
    games = env.unwrapped.as_batch()
    game = games.arrays.game
    cost = game["dt"] if games.rules.objective == "makespan" else game["covered"]
    return game["collected"] - cost * game["per_span"]


def batch_course(env, steps):
    generator = np.random.default_rng(0)
    seen, _ = env.reset(seed=11)
    for _ in range(steps):
        if isinstance(seen, dict):
            actions = legal_actions(seen["action_mask"], generator)
        else:
            actions = generator.uniform(-1, 1, env.action_space.shape)
        seen, rewards, finished, cut_off, infos = env.step(actions)
        if cut_off.any() and "cost" in infos:
            rewards = np.where(cut_off.T, uncharged_progress(env), rewards.T).T
        parts = (seen["observation"], seen["action_mask"]) if isinstance(seen, dict) else (seen,)
        yield from (*parts, rewards, finished, cut_off, infos["dt"], env.state())


def course_to_points(scenario, options):
    generator, state = np.random.default_rng(0), opening(scenario, 5, **options)
    while not state.over and state.steps < 30:
        points = generator.integers(-1, np.add(state.instance.size, 1), (len(state.positions), 2))
        state = state.step(points.tolist())
        yield from (state.positions, state.scores, state.time, state.distances)


def digests_of(name, games=6):
    scenario, options = SETTINGS[name]
    among_bots = gymnasium.make_vec(f"TSC/{scenario.title()}-v0", games, **options)
    return {
        "every seat": digest(batch_course(MODULES[scenario].batch_env(games, **options), 170)),
        "among bots": digest(batch_course(among_bots, 170)),
        "to points": digest(course_to_points(scenario, options)),
    }


@pytest.mark.parametrize("name", SETTINGS)
def test_a_seed_plays_as_it_was_released(name, samples):
    assert digests_of(name) == json.loads((samples / "games-0.1.json").read_text())[name]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["default", "nearest 8", "compass", "walls", "meeting"])
def test_so_does_a_batch_that_is_compiled_for_its_shape(name, samples):
    released = json.loads((samples / "games-0.1.json").read_text())
    assert digests_of(name, games=256) == released[f"{name}, 256 games"]
